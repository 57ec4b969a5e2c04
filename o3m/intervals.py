"""Vectorised arithmetic on time intervals and step functions, in whole seconds."""

from typing import NamedTuple

import numpy as np

from o3m.timebase import Ints

_KEY_S = 2**41  # Keys lie this far apart, so that each key's times have a range of their own.


class Pieces(NamedTuple):
    """Intervals after cutting: each piece's source row, its ends, and how many edges lie at or before it."""

    row: Ints
    start_s: Ints
    end_s: Ints
    segment: Ints


def ranges(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """Every integer from `first[i]` to `last[i]` inclusive, as (i, integer). No range may be empty."""
    counts = last - first + 1
    ends = np.cumsum(counts)
    row = np.zeros(ends[-1] if len(ends) else 0, np.int64)
    row[ends[:-1]] = 1  # This and the sum below are far quicker than np.repeat.
    np.cumsum(row, out=row)
    return row, np.arange(len(row)) + (last + 1 - ends)[row]


def cut(start_s: Ints, end_s: Ints, edges_s: Ints) -> Pieces:
    """Cut intervals at every sorted edge that lies strictly inside them."""
    first = np.searchsorted(edges_s, start_s, "right")
    last, bounds = first.copy(), np.concatenate(([0], edges_s, [np.iinfo(np.int64).max]))
    crossing = np.flatnonzero(end_s > bounds[1:][first])
    if not len(crossing):
        return Pieces(np.arange(len(first)), start_s, end_s, first)
    last[crossing] = np.searchsorted(edges_s, end_s[crossing], "left")
    row, segment = ranges(first, last)
    return Pieces(row, np.maximum(start_s[row], bounds[segment]), np.minimum(end_s[row], bounds[1:][segment]), segment)


def time_before(start_s: Ints, end_s: Ints, edges_s: Ints) -> Ints:
    """How much of the intervals, in sum, lies before each sorted edge."""

    def since(times_s: Ints) -> Ints:
        after, count = np.searchsorted(edges_s, times_s), len(edges_s)
        sums = np.bincount(after, times_s, count + 1).astype(np.int64)
        return np.asarray(np.bincount(after, None, count + 1)[:count].cumsum() * edges_s - sums[:count].cumsum())

    return since(start_s) - since(end_s)


def keyed(key: Ints | int, time_s: Ints) -> Ints:
    """Times that sort by key first, so that one array holds a timeline per key."""
    return key * _KEY_S + time_s


def unkeyed(time_s: Ints) -> Ints:
    return time_s & (_KEY_S - 1)


class Steps(NamedTuple):
    """A step function: `values[i]` holds from `times_s[i]` on. The times are sorted."""

    times_s: Ints
    values: Ints

    @classmethod
    def level(cls, start_s: Ints, end_s: Ints, weight: Ints | int = 1) -> "Steps":
        """The summed weight of the intervals that cover each moment."""
        weights = np.broadcast_to(weight, start_s.shape)
        times = np.concatenate(([0], start_s, end_s))
        order = np.argsort(times, kind="stable")
        return cls(times[order], np.cumsum(np.concatenate(([0], weights, -weights))[order])).simplified()

    def without_instants(self) -> "Steps":
        """The same function without steps of no length."""
        lasts = np.ones(len(self.times_s), bool)
        lasts[:-1] = self.times_s[1:] != self.times_s[:-1]
        return Steps(self.times_s[lasts], self.values[lasts])

    def simplified(self) -> "Steps":
        """The same function without steps of no length and steps that change nothing."""
        times, values = self.without_instants()
        changes = np.append(True, values[1:] != values[:-1])
        return Steps(times[changes], values[changes])

    def at(self, time_s: Ints) -> Ints:
        return self.values[np.searchsorted(self.times_s, time_s, "right") - 1]

    def over(self, start_s: Ints, end_s: Ints) -> tuple[Pieces, Ints]:
        """Cut intervals where the function steps, and give its value on each piece."""
        pieces = cut(start_s, end_s, self.times_s)
        return pieces, self.values[pieces.segment - 1]
