"""`o3m weather fit` and `sample`, for Python."""

from pathlib import Path

import numpy as np
import pandas as pd

from o3m import bundled
from o3m.errors import InputError
from o3m.files import claim
from o3m.streams import stream
from o3m.timebase import month_edges_s
from o3m.weather import markov
from o3m.weather.record import read_record
from o3m.weather.storage import open_model, write_model


def fit_weather(
    series: str | Path,
    out: str | Path,
    *,
    model: str = "markov",
    height_m: float | None = None,
    description: str = "",
    overwrite: bool = False,
) -> Path:
    """Fit a generator to a time series file and save it as `out`, a .json file. Raises InputError."""
    _check_model(model)
    out = Path(out)
    if out.suffix.lower() != ".json":
        raise InputError(f"{out}: a fitted model's name must end in .json")
    fitted = markov.fit(read_record(bundled.find(series), height_m), description)
    claim(out, overwrite)
    write_model(fitted, out)
    return out


def sample_weather(
    source: str | Path,
    *,
    model: str = "markov",
    years: int = 1,
    seed: int = 1,
    replication: int = 0,
    height_m: float | None = None,
) -> pd.DataFrame:
    """The weather that a replication with this seed meets: time, wind_speed, wind_direction, wave_height.

    Dates start in 2001 and skip 29 February. `attrs["height_m"]` is the wind's height. Raises InputError.
    """
    _check_model(model)
    if not 1 <= years <= 1000:
        raise InputError(f"years must be from 1 to 1000, got {years}")
    if min(seed, replication) < 0:
        raise InputError("seed and replication cannot be negative")
    generator = open_model(bundled.find(source, kind="weather model"), model, height_m)
    series = generator.sample(years, stream(int(seed), int(replication), "weather"))
    time_s = np.arange(len(series.wind_ms)) * series.step_s
    edges_s = month_edges_s(years)
    month = np.searchsorted(edges_s, time_s, "right") - 1
    month_start = (np.datetime64("2001-01") + month).astype("datetime64[s]")
    frame = pd.DataFrame(
        {
            "time": month_start + (time_s - edges_s[month]),
            "wind_speed": series.wind_ms,
            "wind_direction": series.direction_deg,
            "wave_height": np.nan if series.wave_m is None else series.wave_m,
        }
    )
    frame.attrs["height_m"] = series.height_m
    return frame


def _check_model(model: str) -> None:
    if model != "markov":
        raise InputError(f"unknown weather model {model}; choose from markov")
