"""Generators that replay the record itself."""

from dataclasses import dataclass

import numpy as np

from o3m.errors import InputError
from o3m.timebase import DAY_S, HOUR_S, YEAR_S, Floats, month_edges_s
from o3m.weather.record import Record
from o3m.weather.series import Series


@dataclass(frozen=True)
class Historic:
    """The record's whole calendar years in order, over and over: the same weather in every replication."""

    height_m: float
    values_qyh: Floats  # quantity (wind, direction, and waves if any), year, hour

    @property
    def has_waves(self) -> bool:
        return len(self.values_qyh) == 3

    def sample(self, years: int, rng: np.random.Generator) -> Series:
        values = self.values_qyh[:, np.arange(years) % self.values_qyh.shape[1]].reshape(len(self.values_qyh), -1)
        return Series(HOUR_S, self.height_m, values[0], values[1], values[2] if self.has_waves else None)


def historic(record: Record) -> Historic:
    values_qyh = _by_year(record)
    whole = ~np.isnan(values_qyh).any(axis=(0, 2))
    if not whole.any():
        raise InputError(f"{record.path}: the model historic needs a whole calendar year without gaps")
    return Historic(record.height_m, values_qyh[:, whole])


def _by_year(record: Record) -> Floats:
    """Hourly values in years of 365 days, without 29 February; NaN where the record has none."""
    time = record.time_s.astype("datetime64[s]")
    year, month = time.astype("datetime64[Y]"), time.astype("datetime64[M]")
    in_month_s = (time - month).astype(np.int64)
    keep = (record.month != 1) | (in_month_s < 28 * DAY_S)
    hour = (month_edges_s(1)[record.month] + in_month_s) // HOUR_S
    years = (year - year[0]).astype(np.int64)
    columns = [column for column in (record.wind_ms, record.direction_deg, record.wave_m) if column is not None]
    values_qyh = np.full((len(columns), years[-1] + 1, YEAR_S // HOUR_S), np.nan)
    values_qyh[:, years[keep], hour[keep]] = np.array(columns)[:, keep]
    return values_qyh
