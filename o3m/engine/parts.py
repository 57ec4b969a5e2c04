"""A part that has an age, or is watched: when it fails, and what may come first."""

import math
from collections.abc import Callable, Iterator

from o3m.engine.clocks import Clocks
from o3m.engine.hazards import HazardSource
from o3m.engine.jobs import Job
from o3m.engine.world import World
from o3m.inputs.initial_state import PartState, PendingDraw
from o3m.inputs.tasks import PartType, Task
from o3m.timebase import NEVER_S, YEAR_S

_FOR_EVER_YEARS = 1e9
_DEFECT = "defect"


class Part(HazardSource):
    """One failure mode on one asset. At most one of its jobs is open: the failure, an early repair or a replacement.

    Loads make the part age faster. The draw is the exposure that it can still take: its cumulative hazard, in years
    at the mode's rate. That has no memory, so a part that is renewed unasked keeps what is left of it.
    """

    def __init__(
        self,
        world: World,
        mode: Task,
        type: PartType,
        unit: int,
        lifetimes_s: Iterator[int],
        clocks: Clocks,
        state: PartState | None,
    ) -> None:
        self.cured: Callable[[], None] | None = None
        """This is called when the part loses its serial defect."""
        self.dates_s: list[int] = []
        """The dates of its planned exchanges that are still to come. Each job is raised `notice_s` earlier."""
        self._world, self.notice_s = world, type.notice_s
        self._mode, self._type, self._lifetimes_s, self._clocks = mode, type, lifetimes_s, clocks
        self._detections = type.detections.of(unit)
        self.tasks = [task.index for task in (mode, type.early, type.preventive, type.planned) if task]
        self._first_load_factor = type.load_factors[unit]
        self.factors = {"load": self._first_load_factor}
        """Their product is the speed at which the part wears."""
        defect_factor = type.defect_factors.get(unit)
        if state and type.known_age_s is None:
            age_s, self._worn_years = state.age_s, state.worn_years
            if defect_factor and state.is_defective:
                self.factors[_DEFECT] = defect_factor
        else:
            age_s = type.first_age_s(unit)
            self._worn_years = age_s * type.past_factors[unit] / YEAR_S
            if defect_factor and age_s >= type.farm_age_s:
                self.factors[_DEFECT] = defect_factor
                self._worn_years *= defect_factor
        self._years_per_s = math.prod(self.factors.values()) / YEAR_S
        self._awaits_repeat = False  # While it does, it has no draw and its clocks stand.
        # The times below are readings of the clock.
        self._worn_at_s = self._drawn_s = clocks.reading_s()
        self._born_s = self._worn_at_s - age_s
        self._fails_s = self._alarm_s = NEVER_S
        self._limit_years = 0.0  # The part fails at this exposure.
        self._detection = 1.0  # An alarm comes first if this is below the detection probability.
        self._job: Job | None = None
        # For the tally, a draw is used up as far as an alarm could have revealed it, and `_unseen_years` are the rest.
        self._run_out, self._seen_years, self._unseen_years = 0, 0.0, 0.0
        draw = state.draw if state else None
        if draw and type.rate_per_year:
            self._watch(self._schedule(draw.hazard_left / type.rate_per_year), draw.detection, draw.drawn_ago_s)
            # Only the warm-up knows how far it saw, as it may have had other speeds, and other monitoring.
            self._unseen_years = draw.hazard_unseen / type.rate_per_year
        else:
            self.draw()

    @property
    def is_defective(self) -> bool:
        return _DEFECT in self.factors

    def state(self) -> PartState:
        now_s, type = self._clocks.reading_s(), self._type
        draw = None
        if type.early and not self._awaits_repeat:
            self.tally()
            hazard_left = max(self._limit_years - self._exposure_years(), 0) * type.rate_per_year
            draw = PendingDraw(
                hazard_left, self._unseen_years * type.rate_per_year, self._detection, now_s - self._drawn_s
            )
        return PartState(now_s - self._born_s, self._wear_years(), draw, self.is_defective)

    def tally_at(self, now_s: int) -> tuple[int, float]:
        return self.tally()

    def tally(self) -> tuple[int, float]:
        """How often its draws have run out, and the hazard that they have had, as far as they have been seen.

        A failure that an alarm can announce counts as soon as it lies within the time of warning. Count and hazard have
        the same mean only if nothing that has happened depends on the unseen rest of the draw. So what was once seen
        stays seen.
        """
        if self._unseen_years:
            unseen_years = min(self._beyond_sight_years(), self._unseen_years)
            self._seen_years += self._unseen_years - unseen_years
            self._run_out += not unseen_years
            self._unseen_years = unseen_years
        return self._run_out, self._seen_years * self._type.rate_per_year

    def _beyond_sight_years(self) -> float:
        type = self._type
        ahead_s = type.warning_s if self._detection < type.detection_probability else 0
        if self._fails_s <= self._clocks.reading_s() + ahead_s:
            return 0
        worn_years = self._wear_years() + ahead_s * self._years_per_s
        return max(self._limit_years - (type.hazard.exposure_years(worn_years) if type.hazard else worn_years), 0)

    def wants(self, task: Task) -> bool:
        """A replacement of the initial state is dropped if the part is too young for today's policy."""
        return task is not self._type.preventive or self._clocks.reading_s() - self._born_s >= self._type.replace_at_s

    def resume(self, job: Job) -> None:
        """Go on with a job of the initial state, whose clock has run out already."""
        self._job, now_s = job, self._clocks.reading_s()
        if job.task is not self._type.preventive:
            self._unseen_years = 0.0
        if job.task is self._mode:
            self._cancel()
            self._fails_s = now_s
        elif job.task is self._type.early:
            self._clocks.cancel(job.task.index)
            self._alarm_s = now_s

    def await_repeat(self) -> None:
        """Leave the next failure to a repeat. A draw that the part has been given on the first day goes unused."""
        self._cancel()
        self._awaits_repeat, self._unseen_years = True, 0.0
        self._fails_s, self._alarm_s = self._clocks.reading_s(), NEVER_S

    def needs_no_job(self, task: Task) -> bool:
        """Whether this task needs no job when its clock runs out, as help has come in time or is already on order."""
        job = self._job
        return job is not None and (job.taken or job.started or task is self._type.preventive)

    def set_job(self, job: Job) -> Job | None:
        """Make this the part's job. Returns the one that it replaces, if there was one."""
        if job.task is self._mode:
            self._cancel()
        earlier, self._job = self._job, job
        return earlier

    def deferrable_until_s(self, task: Task) -> int:
        """The latest start of a calm season that a job can wait for. An early repair must come before the failure."""
        return self._clocks.time_s(self._fails_s) - self._type.margin_s if task is self._type.early else NEVER_S

    def date_s(self, job: Job) -> int | None:
        """The date of a planned exchange within a year, if the job forestalls the failure and can wait until then."""
        if not self.dates_s or job.task is self._mode:
            return None
        is_near = self.dates_s[0] <= min(self._world.now + YEAR_S, job.deferrable_until_s)
        return self.dates_s[0] if is_near or job.task is self._type.planned else None

    def exchange_due(self) -> Task | None:
        """The task of a planned exchange, if it is time to raise its job and the part has no other."""
        is_due = self.dates_s and self.dates_s[0] - self.notice_s <= self._world.now
        return self._type.planned if is_due and self._job is None else None

    def close(self, job: Job, done: bool, has_repeat: bool) -> None:
        if job is not self._job:  # Another job has taken its place.
            return
        self._job = None
        self.tally()
        if job.task is self._type.preventive or job.task is self._type.planned:
            later_s = self.dates_s[1:]
            self.renew()
            if job.task is self._type.planned:
                self.dates_s = later_s
            return
        if not (done and self._type.minimal_repair):
            self._make_new()
        if has_repeat:
            self.await_repeat()
        else:
            self.draw()

    def renew(self) -> None:
        """Make the part new, unless a job of its own is open."""
        if self._job:
            return
        self.tally()
        type, clocks = self._type, self._clocks
        left_years = max(self._limit_years - self._exposure_years(), 0)
        was_defective = self.is_defective
        self._make_new()
        if self._awaits_repeat:
            return
        # That no alarm has come says something about an ageing part's draw, so a watched one cannot keep it.
        # Nor can one that now wears more slowly, as its alarm was set for the old speed.
        changes_pace = type.hazard is not None or was_defective
        if min(self._fails_s, self._alarm_s) <= self._born_s or (changes_pace and type.detection_probability):
            self.draw()
        elif changes_pace:
            self._schedule(left_years)
        else:
            self._limit_years = left_years
            if type.preventive:
                clocks.cancel(type.preventive.index)
                clocks.schedule(type.preventive.index, type.replace_at_s)

    def change_speed(self, **factors: float) -> None:
        """Set some of the factors on its speed from now on. An alarm keeps its lead on the failure."""
        self.tally()
        type, clocks, now_s = self._type, self._clocks, self._clocks.reading_s()
        self._worn_years, self._worn_at_s = self._wear_years(), now_s
        self.factors |= factors
        self._years_per_s = math.prod(self.factors.values()) / YEAR_S
        if self._fails_s <= now_s:
            return
        life_s = type.life_s(self._limit_years, self._years_per_s, self._worn_years)
        clocks.cancel(self._mode.index)
        clocks.schedule(self._mode.index, life_s)
        if type.early and now_s < self._alarm_s < NEVER_S:
            self._alarm_s = max(self._alarm_s + now_s + life_s - self._fails_s, now_s)
            clocks.cancel(type.early.index)
            clocks.schedule(type.early.index, self._alarm_s - now_s)
        self._fails_s = now_s + life_s

    def _make_new(self) -> None:
        self._born_s = self._worn_at_s = self._clocks.reading_s()
        self._worn_years = 0.0
        if self.dates_s:  # Nobody would exchange a part that is less than a year old.
            self.dates_s = [date_s for date_s in self.dates_s if date_s > self._world.now + YEAR_S]
        if self.cured and self.is_defective:
            del self.factors[_DEFECT]
            self._years_per_s = math.prod(self.factors.values()) / YEAR_S
            self.cured()

    def draw(self) -> None:
        self._awaits_repeat = False
        drawn_s = next(self._lifetimes_s)  # It is drawn for the loads of the first day.
        self._unseen_years = drawn_s * self._first_load_factor / YEAR_S if drawn_s < NEVER_S else _FOR_EVER_YEARS
        life_s = self._schedule(self._unseen_years)
        self._watch(life_s, next(self._detections) if self._type.early else 1, 0)

    def _watch(self, life_s: int, detection: float, drawn_ago_s: int) -> None:
        """Set the clock of the alarm, if one is to come before the failure."""
        type = self._type
        self._detection, self._drawn_s = detection, self._clocks.reading_s() - drawn_ago_s
        quiet_s = max(life_s - min(type.warning_s, (drawn_ago_s + life_s) // 2), 0)
        self._alarm_s = NEVER_S
        if type.early and detection < type.detection_probability and quiet_s < life_s:
            self._alarm_s = self._clocks.reading_s() + quiet_s
            self._clocks.schedule(type.early.index, quiet_s)

    def _schedule(self, left_years: float) -> int:
        """Set the clocks for this much more exposure, and return the time to failure."""
        type, clocks, now_s = self._type, self._clocks, self._clocks.reading_s()
        self._cancel()
        self._limit_years = self._exposure_years() + left_years
        life_s = type.life_s(self._limit_years, self._years_per_s, self._wear_years())
        self._fails_s = now_s + life_s
        clocks.schedule(self._mode.index, life_s)
        if type.preventive:
            clocks.schedule(type.preventive.index, max(self._born_s + type.replace_at_s - now_s, 1))
        return life_s

    def _cancel(self) -> None:
        for index in self.tasks:
            self._clocks.cancel(index)

    def _wear_years(self) -> float:
        """The age at which a part under the baseline's mean load would be as worn."""
        return self._worn_years + (self._clocks.reading_s() - self._worn_at_s) * self._years_per_s

    def _exposure_years(self) -> float:
        return self._type.hazard.exposure_years(self._wear_years()) if self._type.hazard else self._wear_years()
