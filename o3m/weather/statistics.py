"""Monthly statistics of a weather series that matter for access, and how they differ between years."""

import numpy as np
import pandas as pd

from o3m.timebase import HOUR_S, Flags, Floats, Ints, month_edges_s
from o3m.weather.years import LEAST_YEAR_COVER

WINDOWS_H = (12, 48)


def monthly(
    month: Ints,
    step_s: int,
    wind_ms: Floats,
    wave_m: Floats | None,
    max_wave_m: float | None,
    max_wind_ms: float | None,
) -> pd.DataFrame:
    """Rows 1 to 12, and 0 for the year. Gaps (NaN) end a window, and a wait that meets one is left out."""
    access = within_limits(wind_ms, wave_m, max_wave_m, max_wind_ms)
    gap, calm = np.isnan(access), access == 1
    steps = np.arange(len(calm))
    ahead = _next(~calm) - steps
    length_h = (ahead + steps - (len(calm) - _next(~calm[::-1])[::-1])) * step_s / HOUR_S
    columns = {"mean_wind_ms": wind_ms, "mean_wave_m": np.nan if wave_m is None else wave_m}
    columns["access"] = access
    for hours in WINDOWS_H:
        columns[f"in_windows_{hours}h"] = np.where(gap, np.nan, calm & (length_h >= hours))
    for hours in WINDOWS_H:
        opens = _next(ahead * step_s >= hours * HOUR_S)
        columns[f"wait_for_{hours}h_h"] = np.where(opens < _next(gap), (opens - steps) * step_s / HOUR_S, np.nan)
    frame = pd.DataFrame(columns)
    table = frame.groupby(month + 1).mean().reindex(range(1, 13))
    table.loc[0] = frame.mean()
    return table.rename_axis("month")


def within_limits(
    wind_ms: Floats, wave_m: Floats | None, max_wave_m: float | None, max_wind_ms: float | None
) -> Floats:
    """1 or 0 for each step, and NaN in a gap."""
    margin = np.zeros(len(wind_ms))
    for values, limit in (wave_m, max_wave_m), (wind_ms, max_wind_ms):
        if values is not None and limit is not None:
            margin = np.maximum(margin, values - limit)
    return np.where(np.isnan(margin), np.nan, margin <= 1e-9)


def between_years(step_s: int, wind_ms_ys: Floats, access_ys: Floats) -> pd.DataFrame:
    """Standard deviations of the years' means, in the rows of `monthly`. NaN unless two years have enough data."""
    edges = month_edges_s(1) // step_s
    spans = {month + 1: slice(edges[month], edges[month + 1]) for month in range(12)} | {0: slice(None)}

    def deviation(values_ys: Floats) -> float:
        enough_ys = values_ys[(~np.isnan(values_ys)).mean(axis=1) >= LEAST_YEAR_COVER]
        return float(np.nanmean(enough_ys, axis=1).std()) if len(enough_ys) > 1 else np.nan

    columns = {"wind_spread_ms": wind_ms_ys, "access_spread": access_ys}
    return pd.DataFrame(
        {name: {row: deviation(each[:, span]) for row, span in spans.items()} for name, each in columns.items()}
    )


def _next(flags: Flags) -> Ints:
    """The position of the first true flag at or after each position, or the length if there is none."""
    return np.minimum.accumulate(np.where(flags, np.arange(len(flags)), len(flags))[::-1])[::-1]
