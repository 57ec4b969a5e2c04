"""The `o3m wear` commands."""

import json
import math
from typing import TYPE_CHECKING, Annotated, Any

import typer

from o3m.cli import options

if TYPE_CHECKING:
    import pandas as pd

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Estimate the life of a converter or transformer from a time series of power.\n\n"
    "Example: o3m wear transformer power.csv --rated-kw 2300",
)

Series = Annotated[
    str, typer.Argument(metavar="FILE", help="A table: time, power in kW or MW, and optionally ambient_c.")
]
Rated = Annotated[float, typer.Option(help="The rated power behind each series.")]
Columns = Annotated[
    list[str] | None, typer.Option("--column", help="A power column to read. Repeatable. Default: all of them.")
]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key of the model; --json lists them. Repeatable."),
]
DateOrder = Annotated[str | None, typer.Option(help="day-first or month-first.")]
TimeZone = Annotated[str | None, typer.Option(help="Of times without an offset, such as Europe/Berlin. Default: UTC.")]


@app.command()
@options.with_flags(options.TABLE_FLAGS)
def converter(
    series: Series,
    rated_kw: Rated,
    columns: Columns = None,
    settings: Set = None,
    date_order: DateOrder = None,
    time_zone: TimeZone = None,
    as_json: options.Json = False,
    **flags: Any,
) -> None:
    """Count the temperature cycles of a converter's IGBTs, and give their life.

    Example: o3m wear converter power.csv --rated-kw 2300 --set threshold_k=10
    """
    from o3m.api.electrical_life import converter_life
    from o3m.report.electrical_life import converter_text
    from o3m.scenario.loading import parse_settings

    table = converter_life(
        options.pointer(series, flags),
        rated_kw=rated_kw,
        columns=columns,
        set=parse_settings(settings or []),
        date_order=date_order,
        time_zone=time_zone,
    )
    print(_json(table) if as_json else converter_text(table))


@app.command()
@options.with_flags(options.TABLE_FLAGS)
def transformer(
    series: Series,
    rated_kw: Rated,
    years: Annotated[float, typer.Option(help="The age at which to give the degree of polymerisation.")] = 25,
    total: Annotated[bool, typer.Option("--total", help="One transformer carries all series: a substation's.")] = False,
    columns: Columns = None,
    settings: Set = None,
    date_order: DateOrder = None,
    time_zone: TimeZone = None,
    as_json: options.Json = False,
    **flags: Any,
) -> None:
    """Give a transformer's hot-spot temperature, and the life of its paper insulation.

    Example: o3m wear transformer power.csv --rated-kw 2300 --set rating_ratio=1.1 --set paper=upgraded
    """
    from o3m.api.electrical_life import transformer_life
    from o3m.report.electrical_life import transformer_text
    from o3m.scenario.loading import parse_settings

    table = transformer_life(
        options.pointer(series, flags),
        rated_kw=rated_kw,
        years=years,
        total=total,
        columns=columns,
        set=parse_settings(settings or []),
        date_order=date_order,
        time_zone=time_zone,
    )
    print(_json(table) if as_json else transformer_text(table))


def _json(table: "pd.DataFrame") -> str:
    """JSON has no infinity, so an endless life is null."""
    rows = table.reset_index().to_dict("records")
    lives = [row | {"life_years": None} if math.isinf(row["life_years"]) else row for row in rows]
    return json.dumps({**table.attrs, "lives": lives}, indent=2)
