"""Failure modes whose part has an age, or is watched: when it fails, and what may come first."""

from __future__ import annotations

from typing import TYPE_CHECKING

from o3m.engine.clocks import Clocks
from o3m.engine.draws import Lifetimes
from o3m.engine.jobs import Job
from o3m.engine.tasks import Part, Task
from o3m.timebase import NEVER_S, YEAR_S

if TYPE_CHECKING:
    from o3m.engine.assets import Asset

_FOR_EVER_YEARS = 1e12


class Wear:
    """One mode on one asset. At most one of its jobs is open: the failure, an early repair or a replacement.

    Loads make the part age faster. The draw is the exposure that it can still take, which has no memory, so a part
    that is renewed unasked keeps what is left of it.
    """

    def __init__(self, asset: Asset, mode: Task, part: Part, lifetimes: Lifetimes, clocks: Clocks) -> None:
        self._asset, self._mode, self._part, self._lifetimes, self._clocks = asset, mode, part, lifetimes, clocks
        self.tasks = [task.index for task in (mode, part.early, part.preventive) if task]
        self._years_per_s = part.load_factors[asset.number] / YEAR_S
        self._worn_years = 0.0  # at the reading `_worn_at_s`
        self._born_s = self._worn_at_s = -part.starting_age_s(asset.number)  # readings of the clock, like the next two
        self._fails_s = self._alarm_s = NEVER_S
        self._limit_years = 0.0  # the exposure at which it fails
        self._job: Job | None = None
        self._draw()

    def strike(self, index: int) -> None:
        """The clock of the failure, the alarm or the age limit has run out."""
        part, before, task = self._part, self._job, self._asset.tasks[index]
        if before and (before.taken or before.started or task is part.preventive):
            return  # help has come in time, or is already on order
        if task is self._mode:
            self._unwind()
        self._job = job = self._asset.open_jobs[index] = Job(self._asset, task)
        job.set_out(before, self._clocks.time_s(self._fails_s) - part.margin_s if task is part.early else NEVER_S)

    def close(self, job: Job, done: bool) -> None:
        if job is not self._job:  # another has taken its place
            return
        self._job = None
        if job.task is self._part.preventive:
            self.renew()
            return
        if not (done and self._part.minimal_repair):
            self._make_new()
        self._draw()

    def renew(self) -> None:
        """Make the part new, unless a job of its own is open."""
        if self._job:
            return
        part, clocks = self._part, self._clocks
        left_years = max(self._limit_years - self._exposure_years(), 0)
        self._make_new()
        # That no alarm has come says something about an ageing part's draw, so a watched one cannot keep it.
        if min(self._fails_s, self._alarm_s) <= self._born_s or (part.hazard and part.detection_probability):
            self._draw()
        elif part.hazard:
            self._wind(left_years)
        else:
            self._limit_years = left_years
            if part.preventive:
                clocks.unwind(part.preventive.index)
                clocks.wind(part.preventive.index, part.replace_at_s)

    def change_load(self, factor: float) -> None:
        """Wear at another speed from now on. An alarm keeps its lead on the failure."""
        part, clocks, now_s = self._part, self._clocks, self._clocks.reading_s()
        self._worn_years, self._worn_at_s, self._years_per_s = self._wear_years(), now_s, factor / YEAR_S
        if self._fails_s <= now_s:
            return
        life_s = part.life_s(self._limit_years, self._years_per_s, self._worn_years)
        clocks.unwind(self._mode.index)
        clocks.wind(self._mode.index, life_s)
        if part.early and now_s < self._alarm_s < NEVER_S:
            self._alarm_s = max(self._alarm_s + now_s + life_s - self._fails_s, now_s)
            clocks.unwind(part.early.index)
            clocks.wind(part.early.index, self._alarm_s - now_s)
        self._fails_s = now_s + life_s

    def _make_new(self) -> None:
        self._born_s = self._worn_at_s = self._clocks.reading_s()
        self._worn_years = 0

    def _draw(self) -> None:
        part, number = self._part, self._asset.number
        drawn_s = self._lifetimes.next(number)  # for the loads at the start
        life_s = self._wind(drawn_s * part.load_factors[number] / YEAR_S if drawn_s < NEVER_S else _FOR_EVER_YEARS)
        quiet_s = life_s - min(part.warning_s, life_s // 2)
        self._alarm_s = NEVER_S
        if part.early and part.detections.next(number) < part.detection_probability and quiet_s < life_s:
            self._alarm_s = self._clocks.reading_s() + quiet_s
            self._clocks.wind(part.early.index, quiet_s)

    def _wind(self, left_years: float) -> int:
        """Set the clocks for this much more exposure, and return the time to failure."""
        part, clocks, now_s = self._part, self._clocks, self._clocks.reading_s()
        self._unwind()
        self._limit_years = self._exposure_years() + left_years
        life_s = part.life_s(self._limit_years, self._years_per_s, self._wear_years())
        self._fails_s = now_s + life_s
        clocks.wind(self._mode.index, life_s)
        if part.preventive:
            clocks.wind(part.preventive.index, max(self._born_s + part.replace_at_s - now_s, 1))
        return life_s

    def _unwind(self) -> None:
        for index in self.tasks:
            self._clocks.unwind(index)

    def _wear_years(self) -> float:
        """The age at which a part under the baseline's mean load would be as worn."""
        return self._worn_years + (self._clocks.reading_s() - self._worn_at_s) * self._years_per_s

    def _exposure_years(self) -> float:
        return self._part.hazard.exposure_years(self._wear_years()) if self._part.hazard else self._wear_years()
