"""Power by wind speed, direction and turbine, and the energy that follows from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from o3m.farm.stops import StopTable
from o3m.intervals import ranges
from o3m.timebase import HOUR_S, YEAR_S, Flags, Floats, Ints

_CHUNK_STEPS = 16_000  # Chunks of this size keep the arrays in the CPU's cache, however long the outages are.
_NEARLY_RATED = 0.99  # Many power curves creep up to their highest power, long after the blades have begun to pitch.


@dataclass(frozen=True)
class PowerTable:
    """Linear in speed and zero outside `speed_ms`; equal sectors, the first centred on north."""

    speed_ms: Floats
    power_kw_sdt: Floats
    free_kw_s: Floats  # This is the power of a turbine without wakes.
    capped_kw_sd: Floats | None = None  # This is the farm's power without wakes, if set-points cap some turbines.
    stops: StopTable | None = None

    @cached_property
    def farm_kw_sd(self) -> Floats:
        """Summed as differences from a lone turbine, so that a farm without wakes loses exactly nothing."""
        free_kw = self.free_kw_s[:, None]
        return np.asarray(free_kw * self.power_kw_sdt.shape[2] + (self.power_kw_sdt - free_kw[:, None]).sum(axis=2))

    @cached_property
    def is_uniform(self) -> bool:
        """Whether all turbines make the same power, whichever of them are stopped."""
        return self.stops is None and bool((self.power_kw_sdt == self.power_kw_sdt[:, :, :1]).all())

    @cached_property
    def is_below_rated_sdt(self) -> Flags:
        """Whether each speed is below the first at which the turbine, in that sector, nearly has its highest power."""
        is_rated = self.power_kw_sdt >= _NEARLY_RATED * self.power_kw_sdt.max(axis=0)
        return np.asarray(~np.logical_or.accumulate(is_rated, axis=0))

    @cached_property
    def below_rated_kw_tc(self) -> tuple[Floats, Floats]:
        """By turbine and cell, the power at the cell's lower and upper speed. Both are 0 from rated wind on."""
        power_kw, is_below, turbines = self.power_kw_sdt, self.is_below_rated_sdt[:-1], self.power_kw_sdt.shape[2]
        lower_kw, upper_kw = (power_kw[:-1] * is_below, power_kw[1:] * is_below)
        return lower_kw.reshape(-1, turbines).T.copy(), upper_kw.reshape(-1, turbines).T.copy()


class GrowingLoss(NamedTuple):
    """Faults that each take a share of a turbine's power below rated wind. It grows from `onset_s` on."""

    turbine: Ints
    onset_s: Ints
    per_s: Floats
    at_most: Floats

    def of(self, rows: Ints) -> "GrowingLoss":
        return GrowingLoss(self.turbine[rows], self.onset_s[rows], self.per_s[rows], self.at_most[rows])


class Output:
    """What the turbines could produce in one series of hub-height wind."""

    def __init__(self, table: PowerTable, wind_ms: Floats, direction_deg: Floats | None, step_s: int) -> None:
        speeds, sectors, self._turbines = table.power_kw_sdt.shape
        position = np.interp(wind_ms, table.speed_ms, np.arange(speeds))
        below = np.minimum(position.astype(np.int64), speeds - 2)
        running = (wind_ms >= table.speed_ms[0]) & (wind_ms <= table.speed_ms[-1])
        sector = (
            0
            if direction_deg is None or sectors == 1
            else np.floor(direction_deg * (sectors / 360) + 0.5).astype(np.int64) % sectors
        )
        self._table, self._step_s, self._sectors = table, step_s, sectors
        self._sector, self._cell = np.broadcast_to(sector, below.shape), below * sectors + sector
        self._upper = (position - below) * running
        self._lower = running - self._upper

    def farm_mwh(self) -> Floats:
        """The whole farm's potential energy in each weather step."""
        return self._mwh(self._table.farm_kw_sd)

    def _mwh(self, farm_kw_sd: Floats) -> Floats:
        farm_kw = farm_kw_sd.ravel()
        power_kw: Floats = self._lower * farm_kw[self._cell] + self._upper * farm_kw[self._cell + self._sectors]
        return power_kw * (self._step_s / HOUR_S / 1000)

    def gross_mwh(self) -> Floats:
        """The same if every turbine stood alone."""
        if self._table.capped_kw_sd is not None:
            return self._mwh(self._table.capped_kw_sd)
        free_kw, below = self._table.free_kw_s * self._turbines, self._cell // self._sectors
        power_kw: Floats = self._lower * free_kw[below] + self._upper * free_kw[below + 1]
        return power_kw * (self._step_s / HOUR_S / 1000)

    def power_kw_nt(self) -> Floats:
        """By weather step and turbine."""
        table_kw = self._table.power_kw_sdt.reshape(-1, self._turbines)
        below_kw, above_kw = table_kw[self._cell], table_kw[self._cell + self._sectors]
        return np.asarray(self._lower[:, None] * below_kw + self._upper[:, None] * above_kw)

    def frequency_sd(self) -> Floats:
        """The share of time that each of the table's conditions stands for."""
        shape = self._table.farm_kw_sd.shape
        lower = np.bincount(self._cell, self._lower, shape[0] * shape[1])
        upper = np.bincount(self._cell + self._sectors, self._upper, shape[0] * shape[1])
        return np.asarray((lower + upper).reshape(shape) / len(self._cell), float)

    def lost_mwh(
        self, turbine: Ints, start_s: Ints, end_s: Ints, cap_kw: Floats | None = None, group: Ints | None = None
    ) -> tuple[Floats, Floats]:
        """The farm's net loss while turbines are stopped, or else capped: per interval, and per weather step.

        `group` is each interval's column in the stop table, by default its turbine's. None may span a year's end.
        """
        if cap_kw is None and self._table.is_uniform:
            return self._lost_by_any_turbine_mwh(start_s, end_s)
        table_kw, step_s, turbines = self._table.power_kw_sdt.ravel(), self._step_s, self._turbines
        above_kw, first_cell = table_kw[self._sectors * turbines :], self._cell * turbines
        first, last = start_s // step_s, (end_s - 1) // step_s
        by_interval, by_step = np.zeros(len(first)), np.zeros(len(self._cell))
        for rows in self._batches(start_s, last - first + 1):
            row, step = ranges(first[rows], last[rows])
            begins_s, own = step * step_s, turbine[rows][row]
            inside_s = np.minimum(end_s[rows][row], begins_s + step_s) - np.maximum(start_s[rows][row], begins_s)
            cell = first_cell[step] + own
            lower_kw = self._lower[step] * table_kw[cell]
            lost_kw = power_kw = lower_kw + self._upper[step] * above_kw[cell]
            if cap_kw is not None:
                own_cap_kw = cap_kw[rows][row]
                lost_kw = np.maximum(power_kw - own_cap_kw, 0)
            energy = lost_kw * inside_s
            stops = self._table.stops
            if stops and len(step):
                held_s = inside_s if cap_kw is None else inside_s * (power_kw >= own_cap_kw)
                column, lower = own if group is None else group[rows][row], lower_kw / np.maximum(power_kw, 1e-9)
                # A mild cap weakens a wake little, so the share won back goes with the share given up.
                given_up = 1 if cap_kw is None else lost_kw / np.maximum(power_kw, 1e-9)
                energy *= 1 - given_up * self._won_back(stops, step, own, column, lower, held_s)
            by_interval[rows] = np.bincount(row, energy)
            np.add.at(by_step, step, energy)
        return by_interval / (HOUR_S * 1000), by_step / (HOUR_S * 1000)

    def growing_loss_mwh(self, loss: GrowingLoss, start_s: Ints, end_s: Ints) -> tuple[Floats, Floats]:
        """What the faults take from turbines that run freely: per interval, and per weather step.

        Throughout a weather step, a fault has the share that it has in the middle of that step.
        """
        step_s, steps = self._step_s, len(self._cell)
        middle_s = (np.arange(steps) + 0.5) * step_s
        alike_kw = self._below_rated_kw(0, slice(None)) if self._table.is_uniform else None
        by_interval, by_step = np.zeros(len(start_s)), np.zeros(steps)
        # These intervals last for months, so a slice for each is quicker than one index for all.
        for row, (from_s, until_s) in enumerate(zip(start_s.tolist(), end_s.tolist(), strict=True)):
            own = slice(from_s // step_s, (until_s - 1) // step_s + 1)
            whole_kw = self._below_rated_kw(int(loss.turbine[row]), own) if alike_kw is None else alike_kw[own]
            lost_kw = whole_kw * ((middle_s[own] - loss.onset_s[row]) * loss.per_s[row]).clip(0, loss.at_most[row])
            before_kw, after_kw = lost_kw[0] * (from_s % step_s) / step_s, lost_kw[-1] * (-until_s % step_s) / step_s
            lost_kw[0] -= before_kw
            lost_kw[-1] -= after_kw
            by_interval[row] = lost_kw.sum()
            by_step[own] += lost_kw
        return by_interval * (step_s / HOUR_S / 1000), by_step * (step_s / HOUR_S / 1000)

    def spared_mwh(self, loss: GrowingLoss, start_s: Ints, end_s: Ints, cap_kw: Floats) -> tuple[Floats, Floats]:
        """The part of that loss which does not arise in these intervals, because the turbine has reached a cap."""
        step_s, (lower_kw_tc, upper_kw_tc) = self._step_s, self._table.below_rated_kw_tc
        row, step = ranges(start_s // step_s, (end_s - 1) // step_s)
        own, begins_s, cell = loss.of(row), step * step_s, self._cell[step]
        power_kw = (
            self._lower[step] * lower_kw_tc[own.turbine, cell] + self._upper[step] * upper_kw_tc[own.turbine, cell]
        )
        share = ((begins_s + step_s / 2 - own.onset_s) * own.per_s).clip(0, own.at_most)
        inside_s = np.minimum(end_s[row], begins_s + step_s) - np.maximum(start_s[row], begins_s)
        energy_mwh = power_kw * (power_kw >= cap_kw[row]) * share * inside_s / (HOUR_S * 1000)
        by_interval, by_step = (
            np.bincount(row, energy_mwh, len(start_s)),
            np.bincount(step, energy_mwh, len(self._cell)),
        )
        return by_interval.astype(float), by_step.astype(float)

    def _below_rated_kw(self, turbine: int, steps: slice) -> Floats:
        lower_kw_tc, upper_kw_tc = self._table.below_rated_kw_tc
        cell = self._cell[steps]
        power_kw: Floats = self._lower[steps] * lower_kw_tc[turbine].take(cell)
        power_kw += self._upper[steps] * upper_kw_tc[turbine].take(cell)
        return power_kw

    def _lost_by_any_turbine_mwh(self, start_s: Ints, end_s: Ints) -> tuple[Floats, Floats]:
        """One running total serves turbines that are alike, so a long stop takes no more work than a short one."""
        step_mwh = np.append(self._mwh(self._table.power_kw_sdt[:, :, 0]), 0)
        before_mwh, steps = np.append(0, np.cumsum(step_mwh)), len(step_mwh)

        def up_to(time_s: Ints) -> tuple[Floats, Floats]:
            """One turbine's energy before each time, and for each step the summed share of it that lies after them."""
            step = time_s // self._step_s
            share = (time_s - step * self._step_s) / self._step_s
            after = np.bincount(step, None, steps).cumsum() - np.bincount(step, share, steps)
            return before_mwh[step] + step_mwh[step] * share, after

        (start_mwh, started), (end_mwh, ended) = up_to(start_s), up_to(end_s)
        return np.maximum(end_mwh - start_mwh, 0), (step_mwh * (started - ended))[:-1]

    def _batches(self, start_s: Ints, steps: Ints) -> Iterator[Ints | slice]:
        """Stops that overlap must be seen together, so with wakes a batch is a year."""
        if self._table.stops:
            year = (start_s // YEAR_S).astype(np.int16)
            order = np.argsort(year, kind="stable")
            return iter(np.split(order, np.flatnonzero(np.diff(year[order])) + 1))
        totals = np.cumsum(steps)
        edges = np.searchsorted(totals, np.arange(0, totals.max(initial=0), _CHUNK_STEPS), "right").tolist()
        return starmap(slice, pairwise([*edges, len(steps)]))

    def _won_back(self, stops: StopTable, step: Ints, own: Ints, column: Ints, lower: Floats, held_s: Ints) -> Floats:
        """For each step of a turbine's loss, the share that others gain. `lower` is the lower speed's part in it."""
        groups, shares = len(stops.groups), stops.share_sdg.ravel()
        place = self._cell[step] * groups + column
        share = lower * shares[place] + (1 - lower) * shares[place + self._sectors * groups]
        first = (step - step.min()) * self._turbines
        held_nt = np.zeros(first.max() + self._turbines, np.float32)
        np.add.at(held_nt, first + own, held_s.astype(np.float32))
        matters = np.flatnonzero(share)
        first, entry = first[matters], self._sector[step[matters]] * groups + column[matters]
        own_s = np.maximum(held_nt[first + own[matters]], 1)
        blocked = np.zeros(len(matters))
        # Within one step, an heir's stop is taken to overlap as far as it can. That is exact for a common cause.
        for heirs, weights in zip(*stops.by_heir, strict=True):
            blocked += weights.take(entry) * np.minimum(held_nt.take(first + heirs.take(entry)), own_s)
        share[matters] *= 1 - blocked / own_s
        return np.asarray(share)
