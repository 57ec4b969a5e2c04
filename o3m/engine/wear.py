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


class Wear:
    """One mode on one asset. At most one of its jobs is open: the failure, an early repair or a replacement.

    Loads make the part age faster. The draw is the exposure that it can still take, which has no memory, so a part
    that is renewed unasked keeps what is left of it.
    """

    def __init__(self, asset: Asset, mode: Task, part: Part, lifetimes: Lifetimes, clocks: Clocks) -> None:
        self._asset, self._mode, self._part, self._lifetimes, self._clocks = asset, mode, part, lifetimes, clocks
        self.tasks = [task.index for task in (mode, part.early, part.preventive) if task]
        self._years_per_s = part.load_factors[asset.number] / YEAR_S
        self._born_s = -part.starting_age_s(asset.number)  # readings of the clock, like the next two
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
        if task is part.early:
            job.waits_until_s = self._clocks.time_s(self._fails_s) - part.margin_s
        if before:
            job.succeed(before)
        else:
            job.set_out()

    def close(self, job: Job, done: bool) -> None:
        if job is not self._job:  # another has taken its place
            return
        self._job = None
        if job.task is self._part.preventive:
            self.renew()
            return
        if not (done and self._part.minimal_repair):
            self._born_s = self._clocks.reading_s()
        self._draw()

    def renew(self) -> None:
        """Make the part new, unless a job of its own is open."""
        if self._job:
            return
        part, clocks = self._part, self._clocks
        left_years = self._limit_years - self._exposure_years()
        self._born_s = clocks.reading_s()
        # That no alarm has come says something about an ageing part's draw, so a watched one cannot keep it.
        if min(self._fails_s, self._alarm_s) <= self._born_s or (part.hazard and part.detection_probability):
            self._draw()
        elif part.hazard and self._years_per_s:
            self._wind(left_years)
        elif part.preventive:
            clocks.unwind(part.preventive.index)
            clocks.wind(part.preventive.index, part.replace_at_s)

    def _draw(self) -> None:
        part, number = self._part, self._asset.number
        life_s = self._lifetimes.next(number)
        self._wind(life_s * self._years_per_s, life_s if not part.hazard or life_s == NEVER_S else None)
        life_s = self._fails_s - self._clocks.reading_s()
        quiet_s = life_s - min(part.warning_s, life_s // 2)
        self._alarm_s = NEVER_S
        if part.early and part.detections.next(number) < part.detection_probability and quiet_s < life_s:
            self._alarm_s = self._clocks.reading_s() + quiet_s
            self._clocks.wind(part.early.index, quiet_s)

    def _wind(self, left_years: float, life_s: int | None = None) -> None:
        part, clocks = self._part, self._clocks
        self._unwind()
        age_s = clocks.reading_s() - self._born_s
        self._limit_years = self._exposure_years() + left_years
        if life_s is None:
            life_s = max(part.life_s(self._limit_years, self._years_per_s) - age_s, 1)
        self._fails_s = clocks.reading_s() + life_s
        clocks.wind(self._mode.index, life_s)
        if part.preventive:
            clocks.wind(part.preventive.index, max(part.replace_at_s - age_s, 1))

    def _unwind(self) -> None:
        for index in self.tasks:
            self._clocks.unwind(index)

    def _exposure_years(self) -> float:
        age_years = (self._clocks.reading_s() - self._born_s) * self._years_per_s
        return self._part.hazard.exposure_years(age_years) if self._part.hazard else age_years
