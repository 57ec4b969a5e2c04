"""The generator `markov-joint`: wave height and wind speed in one chain, and a direction that persists.

`markov-joint` has one chain for wave height and wind speed together. Its state is a wave bin of 0.25 m, a wind bin of 2
m/s, and whether each of the two is rising. Within its bin, the wind follows the record's distribution. The direction
has a separate chain, which depends on the wind speed. The state says whether a sea is building or dying down because
long weather windows would otherwise be up to 15% too common.
"""

from bisect import bisect_right
from dataclasses import dataclass
from functools import partial

import numpy as np

from o3m.timebase import Floats, Ints
from o3m.weather import chain, walks
from o3m.weather.record import Record
from o3m.weather.series import Series, Surpluses

WIND_BIN_MS = 2.0
FINE_BINS = 4  # Each wind bin is divided this finely, so that speeds keep the record's distribution.
WAVE_BIN_M = 0.25
# Turns are counted by these classes of wind bins, because light winds veer more.
_CLASS_EDGES = np.array([2, 3, 5, 7, 9])


@dataclass(frozen=True)
class Joint:
    height_m: float
    chain: chain.Chain  # A state is the wind's bin and whether it is rising, and the same for any waves.
    winds_b: Ints  # These are counts in the fine bins.
    turns_cdd: Ints | None  # These are counts by the class of the new wind speed, the sector and the next sector.

    @property
    def has_waves(self) -> bool:
        return len(self.chain.bins_sq.T) == 4

    @property
    def has_directions(self) -> bool:
        return self.turns_cdd is not None

    def sample(self, years: int, rng: np.random.Generator) -> Series:
        chain_u, direction_u, *within = rng.random((chain.steps_per_month(years).sum(), 5)).T
        state = self.chain.walk(years, chain_u)
        bins = self.chain.bins_sq[state].T
        below = np.append(0, np.cumsum(self.winds_b + 1e-6))
        low, high = below[bins[0] * FINE_BINS], below[(bins[0] + 1) * FINE_BINS]
        rank = high - _held(bins[0], within[0]) * (high - low)
        wind = np.interp(rank, below, np.arange(len(below)) * WIND_BIN_MS / FINE_BINS)
        wave = (bins[2] + 1 - _held(bins[2], within[1])) * WAVE_BIN_M if self.has_waves else None
        direction = None
        if self.turns_cdd is not None:
            direction = chain.within_sector_deg(_turn(self.turns_cdd, bins[0], direction_u), within[2])
        return Series(chain.STEP_S, self.height_m, wind, direction, wave, surpluses=partial(self._surpluses, state))

    def _surpluses(self, state: Ints) -> Surpluses:
        waves = self.chain.surplus_of(2, state, WAVE_BIN_M) if self.has_waves else None
        return self.chain.surplus_of(0, state, WIND_BIN_MS), waves


def _held(bins: Ints, uniforms: Floats) -> Floats:
    """A value keeps its place in its bin while it stays there, so that it does not flicker across a limit."""
    entered = np.where(np.diff(bins, prepend=-1) != 0, np.arange(len(bins)), 0)
    return uniforms[np.maximum.accumulate(entered)]


def _turn(turns_cdd: Ints, wind_bins: Ints, uniforms: Floats) -> Ints:
    pooled = chain.filled(turns_cdd.sum(axis=0))
    shares = chain.cumulative(np.where(turns_cdd.any(axis=2, keepdims=True), turns_cdd, pooled)).tolist()
    first = bisect_right(chain.cumulative(turns_cdd.sum(axis=(0, 1))).tolist(), uniforms[0])
    sectors = list(range(chain.SECTORS))
    matrices = [[(sectors, row) for row in matrix] for matrix in shares]
    return walks.walk(first, matrices, np.searchsorted(_CLASS_EDGES, wind_bins[1:], "right"), uniforms[1:])


def _rising(values: Floats, lag: int) -> Floats:
    before = np.append(np.full(lag, np.nan), values)[: len(values)]
    return np.where(np.isnan(before), np.nan, values > before)


def fit(record: Record) -> Joint:
    """Raises InputError if a calendar month has too little data."""
    wind = chain.bins(record.wind_ms, WIND_BIN_MS)
    lag = chain.STEP_S // record.step_s
    columns = [wind, _rising(record.wind_ms, lag)]
    if record.wave_m is not None:
        columns += [chain.bins(record.wave_m, WAVE_BIN_M), _rising(record.wave_m, lag)]
    bins = np.column_stack(columns)
    known, state = ~np.isnan(bins).any(axis=1), np.full(len(wind), np.nan)
    bins_sq, places = np.unique(bins[known].astype(np.int64), axis=0, return_inverse=True)
    state[known] = places.ravel()
    turns_cdd = None
    if record.direction_deg is not None:
        sector = chain.sectors(record.direction_deg)
        moves = np.column_stack([wind[lag:], sector[:-lag], sector[lag:]])
        speed, before, after = moves[~np.isnan(moves).any(axis=1)].astype(np.int64).T
        turns_cdd = np.zeros((len(_CLASS_EDGES) + 1, chain.SECTORS, chain.SECTORS), np.int64)
        np.add.at(turns_cdd, (np.searchsorted(_CLASS_EDGES, speed, "right"), before, after), 1)
    fitted = chain.count_chain(record, state, bins_sq)
    fine = chain.bins(record.wind_ms[known], WIND_BIN_MS / FINE_BINS).astype(np.int64)
    winds_b = np.bincount(fine, minlength=(bins_sq[:, 0].max() + 1) * FINE_BINS)
    return Joint(record.height_m, fitted, winds_b, turns_cdd if turns_cdd is not None and turns_cdd.any() else None)
