"""The `o3m weather` commands."""

from pathlib import Path
from typing import Annotated

import typer

from o3m.cli import options
from o3m.errors import InputError

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Fit and sample weather generators.")

Model = Annotated[str, typer.Option(help="The generator.")]
Height = Annotated[float | None, typer.Option(help="Height of the series' wind, if its header does not say.")]


@app.command()
def fit(
    series: Annotated[Path, typer.Argument(metavar="FILE", help="A time series: CSV or Parquet.")],
    out: Annotated[Path | None, typer.Option(help="The model file. Default: FILE's name with .json.")] = None,
    model: Model = "markov",
    height_m: Height = None,
    description: Annotated[str, typer.Option(help="Origin and limits, kept in the model file.")] = "",
    overwrite: options.Overwrite = False,
) -> None:
    """Fit a generator to a time series, for use as site.weather.source.

    Example: o3m weather fit site.csv --out site.json
    """
    from o3m.weather.verbs import fit_weather

    out = out or Path(f"{series.stem}.json")
    fit_weather(series, out, model=model, height_m=height_m, description=description, overwrite=overwrite)
    print(f"Wrote {out}")


@app.command()
def sample(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="A bundled name, a model or a time series.")],
    out: Annotated[Path, typer.Option(help="A .parquet or .csv file.")],
    model: Model = "markov",
    years: Annotated[int, typer.Option(help="Length of the series.")] = 1,
    seed: Annotated[int, typer.Option(help="As in a run.")] = 1,
    replication: Annotated[int, typer.Option(help="Which replication's weather.")] = 0,
    height_m: Height = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Write the weather that a replication meets.

    Example: o3m weather sample german-bight --years 25 --out weather.parquet
    """
    from o3m.files import atomic, claim
    from o3m.weather.verbs import sample_weather

    if out.suffix.lower() not in (".parquet", ".csv"):
        raise InputError(f"{out}: the name must end in .parquet or .csv")
    frame = sample_weather(source, model=model, years=years, seed=seed, replication=replication, height_m=height_m)
    claim(out, overwrite)
    with atomic(out) as scratch:
        if out.suffix.lower() == ".csv":
            frame.to_csv(scratch, index=False)
        else:
            frame.to_parquet(scratch, index=False)
    print(f"Wrote {out}: {len(frame):,} steps, wind at {frame.attrs['height_m']:g} m")
