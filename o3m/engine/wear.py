"""Failure modes whose part has an age, or is watched: when it fails, and what may come first."""

from __future__ import annotations

from typing import TYPE_CHECKING

from o3m.engine.clocks import Clocks
from o3m.engine.draws import Lifetimes
from o3m.engine.handover import Fate, PartState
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
        self.load_factor, self.upkeep_factor = part.load_factors[asset.number], 1.0
        self._years_per_s = self.load_factor / YEAR_S
        # The times below are readings of the clock.
        age_s, self._worn_years, fate = part.starting_state(asset.number)
        self._worn_at_s = self._drawn_s = clocks.reading_s()
        self._born_s = self._worn_at_s - age_s
        self._fails_s = self._alarm_s = NEVER_S
        self._limit_years = 0.0  # The exposure at which it fails.
        self._detection = 1.0  # An alarm comes first if this is below the detection probability.
        self._job: Job | None = None
        if fate and part.rate_per_year:
            self._watch(self._wind(fate.hazard_left / part.rate_per_year), fate.detection, fate.drawn_ago_s)
        else:
            self._draw()

    def state(self) -> PartState:
        now_s, part = self._clocks.reading_s(), self._part
        hazard_left = max(self._limit_years - self._exposure_years(), 0) * part.rate_per_year
        fate = Fate(hazard_left, self._detection, now_s - self._drawn_s) if part.early else None
        return PartState(now_s - self._born_s, self._wear_years(), fate)

    def wants(self, task: Task) -> bool:
        """A replacement from the farm's past is dropped if the part is too young for today's policy."""
        return task is not self._part.preventive or self._clocks.reading_s() - self._born_s >= self._part.replace_at_s

    def resume(self, job: Job, part_s: int | None) -> None:
        """Go on with a job from the farm's past, whose clock has run out already."""
        self._job, now_s = job, self._clocks.reading_s()
        if job.task is self._mode:
            self._unwind()
            self._fails_s = now_s
        elif job.task is self._part.early:
            self._clocks.unwind(job.task.index)
            self._alarm_s = now_s
        job.set_out(None, 0 if job.started else self._waits_until_s(job.task), part_s)

    def strike(self, index: int) -> None:
        """The clock of the failure, the alarm or the age limit has run out."""
        part, before, task = self._part, self._job, self._asset.tasks[index]
        if before and (before.taken or before.started or task is part.preventive):
            return  # help has come in time, or is already on order
        if task is self._mode:
            self._unwind()
        self._job = job = self._asset.open_jobs[index] = Job(self._asset, task)
        job.set_out(before, self._waits_until_s(task))

    def _waits_until_s(self, task: Task) -> int:
        return self._clocks.time_s(self._fails_s) - self._part.margin_s if task is self._part.early else NEVER_S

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

    def change_speed(self, load_factor: float, upkeep_factor: float) -> None:
        """Wear at another speed from now on. An alarm keeps its lead on the failure."""
        part, clocks, now_s = self._part, self._clocks, self._clocks.reading_s()
        self._worn_years, self._worn_at_s = self._wear_years(), now_s
        self.load_factor, self.upkeep_factor = load_factor, upkeep_factor
        self._years_per_s = load_factor * upkeep_factor / YEAR_S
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
        self._watch(life_s, part.detections.next(number) if part.early else 1, 0)

    def _watch(self, life_s: int, detection: float, drawn_ago_s: int) -> None:
        """Set the clock of the alarm, if one is to come before the failure."""
        part = self._part
        self._detection, self._drawn_s = detection, self._clocks.reading_s() - drawn_ago_s
        quiet_s = max(life_s - min(part.warning_s, (drawn_ago_s + life_s) // 2), 0)
        self._alarm_s = NEVER_S
        if part.early and detection < part.detection_probability and quiet_s < life_s:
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
