"""Monthly statistics of a weather series that matter for access."""

import numpy as np
import pandas as pd

from o3m.timebase import HOUR_S, Flags, Floats, Ints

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
    margin = np.zeros(len(month))
    for values, limit in (wave_m, max_wave_m), (wind_ms, max_wind_ms):
        if values is not None and limit is not None:
            margin = np.maximum(margin, values - limit)
    gap, calm = np.isnan(margin), margin <= 1e-9
    steps = np.arange(len(calm))
    ahead = _next(~calm) - steps
    length_h = (ahead + steps - (len(calm) - _next(~calm[::-1])[::-1])) * step_s / HOUR_S
    columns = {"mean_wind_ms": wind_ms, "mean_wave_m": np.nan if wave_m is None else wave_m}
    columns["access"] = np.where(gap, np.nan, calm)
    for hours in WINDOWS_H:
        columns[f"in_windows_{hours}h"] = np.where(gap, np.nan, calm & (length_h >= hours))
    for hours in WINDOWS_H:
        opens = _next(ahead * step_s >= hours * HOUR_S)
        columns[f"wait_for_{hours}h_h"] = np.where(opens < _next(gap), (opens - steps) * step_s / HOUR_S, np.nan)
    frame = pd.DataFrame(columns)
    table = frame.groupby(month + 1).mean().reindex(range(1, 13))
    table.loc[0] = frame.mean()
    return table.rename_axis("month")


def _next(flags: Flags) -> Ints:
    """The position of the first true flag at or after each position, or the length if there is none."""
    return np.minimum.accumulate(np.where(flags, np.arange(len(flags)), len(flags))[::-1])[::-1]
