"""A Markov chain with one transition matrix per month, and the binning that all generators share."""

import calendar
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from o3m.errors import InputError
from o3m.timebase import HOUR_S, YEAR_S, Flags, Floats, Ints, month_edges_s
from o3m.weather import walks
from o3m.weather.record import Record
from o3m.weather.series import Surplus, shares_in_bins

STEP_S = 3 * HOUR_S
SECTOR_DEG = 10.0
SECTORS = 36
_MIN_TRANSITIONS = 24


@dataclass(frozen=True)
class Chain:
    bins_sq: Ints  # This is each state's bin of each quantity.
    first_s: Ints  # This counts how often each state occurs in January.
    transitions: Ints  # These are sorted rows of (month, state, next state, count).

    def walk(self, years: int, uniforms: Floats) -> Ints:
        """One state per step, each from one uniform number."""
        first = bisect_right(cumulative(self.first_s).tolist(), uniforms[0])
        month_n = np.repeat(np.arange(12 * years) % 12, steps_per_month(years))
        return walks.walk(first, self._months, month_n, uniforms[1:])

    @cached_property
    def visits_yms(self) -> Floats:
        """The expected share of a year in each state, by month, for the first year and for any later one."""
        states = len(self.bins_sq)
        shares, visits_yms = self.first_s / self.first_s.sum(), np.zeros((2, 12, states))
        for month, steps in enumerate(steps_per_month(2).tolist()):
            targets, totals = zip(*self._months[month % 12], strict=True)
            source, target = np.repeat(np.arange(states), list(map(len, targets))), np.concatenate(targets)
            rising = np.concatenate(totals)
            chance = np.where(np.diff(source, prepend=-1), rising, np.diff(rising, prepend=0))
            for _ in range(steps):
                visits_yms[divmod(month, 12)] += shares
                shares = np.bincount(target, shares[source] * chance, states)
        return visits_yms / (YEAR_S // STEP_S)

    def surplus(self, bins_n: Ints, width: float, bins_msb: Floats) -> Surplus:
        """For a walk whose steps lay in these bins. `bins_msb` has each bin's chance in each month and state."""
        count, expected_yb = bins_msb.shape[2], np.tensordot(self.visits_yms, bins_msb, 2)
        shares_yb = shares_in_bins(bins_n.reshape(-1, YEAR_S // STEP_S), count)
        return Surplus(
            (np.arange(count) + 0.5) * width, shares_yb - expected_yb[np.minimum(np.arange(len(shares_yb)), 1)]
        )

    def surplus_of(self, quantity: int, states_n: Ints, width: float) -> Surplus:
        """The same for a quantity that the state fixes."""
        bins_s = self.bins_sq[:, quantity]
        return self.surplus(bins_s[states_n], width, np.tile(np.eye(bins_s.max() + 1)[bins_s], (12, 1, 1)))

    @cached_property
    def _months(self) -> list[list[walks.Row]]:
        """A state outside the month's main communicating class takes the row of the nearest one inside.

        That covers states unseen in the month, and states that the record enters but is never seen to leave.
        """
        months, states = [], len(self.bins_sq)
        for month in range(12):
            _, state, following, count = self.transitions[self.transitions[:, 0] == month].T
            main = _main_class(state, following, np.bincount(state, count, states))
            edges = np.searchsorted(state, np.arange(states + 1)).tolist()
            rows = {}
            for row in main.tolist():
                own = slice(edges[row], edges[row + 1])
                totals = list(accumulate(count[own].tolist()))
                rows[row] = following[own].tolist(), [total / totals[-1] for total in totals]
            months.append([rows[row] for row in nearest(self.bins_sq, main).tolist()])
        return months


def _main_class(state: Ints, following: Ints, weight: Ints) -> Ints:
    """The heaviest set of states that all lead to each other. SciPy's search is slow to import."""

    def reached(first: int, sources: Ints, targets: Ints) -> Flags:
        found: Flags = np.arange(len(weight)) == first
        following = targets[found[sources]]
        while not found[following].all():
            found[following] = True
            following = targets[found[sources]]
        return found

    main, left = np.empty(0, np.int64), weight.copy()
    while left.sum() > weight[main].sum():
        first = int(left.argmax())
        own = np.flatnonzero(reached(first, state, following) & reached(first, following, state))
        main, left[own] = max(main, own, key=lambda each: weight[each].sum()), 0
    return main


def count_chain(record: Record, state: Floats, bins_sq: Ints) -> Chain:
    """Only states exactly one step apart make a transition, so gaps add none. NaN is no state."""
    lag, month = STEP_S // record.step_s, record.month
    moves = np.column_stack([month[:-lag], state[:-lag], state[lag:]])
    distinct, counts = np.unique(moves[~np.isnan(moves).any(axis=1)].astype(np.int64), axis=0, return_counts=True)
    need_every_month(record, np.bincount(distinct[:, 0], counts, 12) >= _MIN_TRANSITIONS, "observations")
    january = state[(month == 0) & ~np.isnan(state)].astype(np.int64)
    return Chain(bins_sq, np.bincount(january, minlength=len(bins_sq)), np.column_stack([distinct, counts]))


def need_every_month(record: Record, enough: Flags, what: str) -> None:
    thin = [calendar.month_name[month + 1] for month in range(12) if not enough[month]]
    if thin:
        raise InputError(f"{record.path}: too few {what} in {', '.join(thin)}; every month is needed")


def steps_per_month(years: int) -> Ints:
    return np.diff(month_edges_s(years)) // STEP_S


def bins(values: Floats, width: float) -> Floats:
    """Each value's bin. Bins include their upper edge, so that a limit on an edge admits that whole bin."""
    # Rounding first keeps a value on an edge, such as 1.5 / 0.1, in the bin below it.
    return np.asarray(np.maximum(np.ceil(np.round(values / width, 4)) - 1, 0))


def sectors(direction_deg: Floats) -> Floats:
    return np.floor(direction_deg / SECTOR_DEG + 0.5) % SECTORS


def within_sector_deg(sector: Ints, uniforms: Floats) -> Floats:
    direction_deg = (sector - 0.5 + uniforms) * SECTOR_DEG
    return np.asarray(direction_deg + 360 * (direction_deg < 0))


def cumulative(counts: Ints) -> Floats:
    totals = np.cumsum(counts, axis=-1)
    return totals / totals[..., -1:]


def nearest(points_sq: Ints, known: Ints) -> Ints:
    """For each point, the closest of the known ones."""
    own = points_sq[known].astype(float)
    return np.asarray(known[((own**2).sum(axis=1) - 2 * points_sq @ own.T).argmin(axis=1)])


def filled(counts_sb: Ints) -> Ints:
    """Each empty row replaced by the nearest that is not."""
    return counts_sb[nearest(np.arange(len(counts_sb))[:, None], np.flatnonzero(counts_sb.any(axis=1)))]
