"""The monthly Markov generator of CL-Windcon D4.5, section 3.2.

Wave height is the chain, and wind speed and direction are drawn given the wave height. Without waves,
wind speed is the chain. The model is the record's counts; array names end in their axes: month, state,
next state, bin.
"""

import calendar
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from o3m.errors import InputError
from o3m.timebase import HOUR_S, Floats, Ints, month_edges_s
from o3m.weather.record import Record
from o3m.weather.series import Series

STEP_S = 3 * HOUR_S
WAVE_BIN_M = 0.1
WIND_BIN_MS = 0.5
DIRECTION_BIN_DEG = 10.0
_MIN_TRANSITIONS = 24


@dataclass(frozen=True)
class Markov:
    """A fitted generator. Bins are closed above, so a limit on a bin's edge admits that whole bin."""

    height_m: float
    description: str
    states_ms: Ints
    transitions_msn: Ints
    directions_msb: Ints
    winds_msb: Ints | None  # None where wind speed is itself the chain

    @property
    def has_waves(self) -> bool:
        return self.winds_msb is not None

    def sample(self, years: int, rng: np.random.Generator) -> Series:
        """One life's weather. A longer life starts with the same weather as a shorter one."""
        steps = np.diff(month_edges_s(years)) // STEP_S
        month = np.repeat(np.arange(12 * years) % 12, steps)
        chain_u, wind_u, direction_u, *within = rng.random((len(month), 6)).T
        state = self._walk(steps, chain_u)
        row = month * self.states_ms.shape[1] + state
        direction = (_draw(self._directions, row, direction_u) - 0.5 + within[0]) * DIRECTION_BIN_DEG % 360
        if self._winds is None:
            return Series(STEP_S, self.height_m, (state + 1 - within[1]) * WIND_BIN_MS, direction, None)
        wind = (_draw(self._winds, row, wind_u) + 1 - within[2]) * WIND_BIN_MS
        return Series(STEP_S, self.height_m, wind, direction, (state + 1 - within[1]) * WAVE_BIN_M)

    def _walk(self, steps_per_month: Ints, uniforms: Floats) -> Ints:
        state = bisect_right(_cumulative(self.states_ms[0]).tolist(), uniforms[0])
        states = [state]
        draws = uniforms[1:].tolist()
        first = 0
        for month, steps in enumerate(steps_per_month.tolist()):
            rows = self._chain[month % 12]
            states += [state := bisect_right(rows[state], u) for u in draws[first : first + steps]]
            first += steps
        return np.array(states)

    @cached_property
    def _chain(self) -> list[list[list[float]]]:
        return [_cumulative(_without_traps(counts)).tolist() for counts in self.transitions_msn]

    @cached_property
    def _directions(self) -> Floats:
        return _conditional(self.directions_msb)

    @cached_property
    def _winds(self) -> Floats | None:
        return None if self.winds_msb is None else _conditional(self.winds_msb)


def fit(record: Record, description: str = "") -> Markov:
    """Count the record. Only observations exactly one step apart make a transition, so gaps add none.

    Raises InputError if a calendar month has too little data.
    """
    month = record.month
    wind = _bins(record.wind_ms, WIND_BIN_MS)
    state = wind if record.wave_m is None else _bins(record.wave_m, WAVE_BIN_M)
    sectors = round(360 / DIRECTION_BIN_DEG)
    sector = np.floor(record.direction_deg / DIRECTION_BIN_DEG + 0.5) % sectors
    later = np.minimum(np.searchsorted(record.time_s, record.time_s + STEP_S), len(state) - 1)
    following = np.where(record.time_s[later] == record.time_s + STEP_S, state[later], np.nan)
    states = int(np.nan_to_num(state).max()) + 1

    def count(other: Floats, bins: int, what: str, least: int = 1) -> Ints:
        known = ~np.isnan(state + other)
        flat = ((month * states + state) * bins + other)[known].astype(np.int64)
        counts = np.bincount(flat, minlength=12 * states * bins).reshape(12, states, bins)
        if thin := [calendar.month_name[m + 1] for m in range(12) if counts[m].sum() < least]:
            raise InputError(f"{record.path}: too few {what} in {', '.join(thin)}; every month is needed")
        return counts

    transitions = count(following, states, "observations 3 hours apart", _MIN_TRANSITIONS)
    speeds = int(np.nan_to_num(wind).max()) + 1
    return Markov(
        record.height_m,
        description,
        count(np.zeros_like(state), 1, "observations")[:, :, 0],
        transitions,
        count(sector, sectors, "wind directions"),
        None if record.wave_m is None else count(wind, speeds, "wind speeds"),
    )


def _bins(values: Floats, width: float) -> Floats:
    # Rounding first keeps a value on an edge, such as 1.5 / 0.1, in the bin below it.
    return np.asarray(np.maximum(np.ceil(np.round(values / width, 4)) - 1, 0))


def _cumulative(counts: Ints) -> Floats:
    totals = np.cumsum(counts, axis=-1)
    return totals / totals[..., -1:]


def _nearest(known: Ints, states: int) -> Ints:
    return np.asarray(known[np.abs(np.arange(states)[:, None] - known).argmin(axis=1)])


def _without_traps(counts_sn: Ints) -> Ints:
    """Give each state outside the month's main communicating class the row of the nearest one inside.

    That covers states unseen in the month, and states that the record enters but is never seen to leave.
    """
    from scipy.sparse.csgraph import connected_components

    _, classes = connected_components(counts_sn, connection="strong")
    main = np.bincount(classes, counts_sn.sum(axis=1)).argmax()
    return counts_sn[_nearest(np.flatnonzero(classes == main), len(counts_sn))]


def _conditional(counts_msb: Ints) -> Floats:
    """Cumulative probabilities, each row raised by its number so that one search serves all rows."""
    filled = [month[_nearest(np.flatnonzero(month.any(axis=1)), len(month))] for month in counts_msb]
    rows = _cumulative(np.concatenate(filled))
    return rows + np.arange(len(rows))[:, None]


def _draw(raised: Floats, row: Ints, uniforms: Floats) -> Ints:
    bins = raised.shape[1]
    return np.asarray(np.minimum(np.searchsorted(raised.ravel(), row + uniforms, "right") - row * bins, bins - 1))
