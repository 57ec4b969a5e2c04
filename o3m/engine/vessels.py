"""Vessels, and the fleets that they form."""

from collections import deque
from functools import cache
from typing import Protocol

import numpy as np
import simpy

from o3m.engine.access import Access
from o3m.engine.backlog import Backlog
from o3m.engine.crews import Claim, Pool, rank
from o3m.engine.jobs import Job
from o3m.engine.world import Process, World
from o3m.events import NONE, Kind
from o3m.scenario import resources
from o3m.timebase import DAY_S, NEVER_S, Ints, seconds


class Fleet:
    """The vessels of one type, and the jobs that need them."""

    def __init__(self, world: World, spec: resources.Vessel, distance_km: float, access: Access, pool: Pool) -> None:
        self.world, self.spec, self.pool = world, spec, pool
        self.windows, self.homeward = access.windows, access.homeward
        self._travel_s = list(map(cache(seconds), spec.travel_hours(distance_km)))
        self.transfer_s = seconds(spec.transfer_minutes / 60)
        self.least_overhead_s = int(self.overhead_s(np.arange(365) * DAY_S).min())
        self.min_work_s = max(seconds(spec.min_work_hours), 1)
        self.mobilisation_s = seconds(spec.charter.mobilisation_days * 24) if spec.charter else 0
        self.seats = pool.size if spec.seats is None else spec.seats
        self.vessels: list[Vessel] = []
        self.chartered = spec.charter is not None
        self.reassigns_teams = spec.reassign_teams
        self.smallest_team = self.seats + 1  # of any task that needs it
        self.quay: deque[simpy.Event] = deque()
        # What sleeping vessels wait for, keyed by the order in which to wake them.
        self.idle: dict[int, simpy.Event] = {}
        self.with_free_teams: dict[int, simpy.Event] = {}
        self.backlog = Backlog()
        self.expected: dict[Job, int] = {}  # When each job that is ready within a mobilisation time will be.
        self.held_back_s: list[tuple[int, int]] = []  # When it left technicians to another vessel type.
        pool.fleets.append(self)

    def travel_s(self, departure_s: int) -> int:
        """One way."""
        return self._travel_s[departure_s // DAY_S % 365]

    def passage_s(self, departure_s: Ints) -> Ints:
        """`travel_s` for many departures."""
        return np.array(self._travel_s)[departure_s // DAY_S % 365]

    def overhead_s(self, departure_s: Ints) -> Ints:
        """The part of a window that a visit takes apart from its work."""
        if self.spec.resident:
            return np.full(len(departure_s), self.transfer_s)
        return 2 * (self.passage_s(departure_s) + self.transfer_s)

    def expect(self, job: Job, ready_s: int) -> None:
        self.expected[job] = ready_s
        self.wake()

    def offer(self, job: Job) -> None:
        self.backlog.add(job)
        if self.with_free_teams and not job.started:  # one that comes back from a team is done for the day
            self.world.ring(self.with_free_teams)
        if self.idle:
            self.world.ring(self.idle)

    def withdraw(self, job: Job) -> None:
        self.expected.pop(job, None)
        if job in self.backlog.entries:
            self.backlog.remove(job)
        self.wake()
        self.pool.claims_changed(self)

    def longest_job_s(self, usable_s: int, carry_s: int) -> int:
        """What the weather rule lets a team start with this much time in hand."""
        return usable_s + carry_s if usable_s >= self.min_work_s else usable_s

    def next_job(self, seats: int, free: int, longest_s: int, claims: list[Claim]) -> Job | None:
        """The most urgent job that fits, and leaves enough of the free technicians for more urgent claims."""
        job = self.backlog.first(min(seats, free), longest_s)
        while job and claims:
            own = rank(self, job)
            unclaimed = max(free - sum(claim.technicians for claim in claims if claim.rank < own), 0)
            if job.task.technicians <= unclaimed:
                break
            self.held_back_s.append((self.world.now, self.windows.at(self.world.now)[1]))
            job = self.backlog.first(min(seats, unclaimed), longest_s)
        return job

    def take(self, job: Job) -> None:
        self.backlog.remove(job)
        job.taken = True
        if len(self.pool.fleets) > 1:
            self.pool.claims_changed(self)
        if self.chartered and not self.backlog.entries:
            self.wake()  # another vessel that was waiting for this job can be released

    def wake(self) -> None:
        """Let idle vessels look again."""
        if self.idle:
            self.world.ring(self.idle)


class Vessel:
    def __init__(self, world: World, fleet: Fleet, index: int) -> None:
        self.world, self.fleet, self.index = world, fleet, index
        self.at_farm = False
        self.arrives_s = NEVER_S if fleet.chartered else 0  # When its present or coming hire starts.
        self.busy = False  # on a trip or a job
        self.stays_until_s = NEVER_S  # even with nothing to do
        self.leaves_at_s = NEVER_S  # even with jobs waiting
        fleet.vessels.append(self)

    @property
    def ordered(self) -> bool:
        """Whether it is on its way or on hire."""
        return self.arrives_s < NEVER_S

    def dismiss(self) -> None:
        self.arrives_s = NEVER_S
        self.fleet.wake()  # A job that was counting on this vessel may now need another.
        self.fleet.pool.claims_changed(self.fleet)

    @property
    def on_duty(self) -> bool:
        now_s = self.world.now
        return now_s < self.leaves_at_s and (now_s < self.stays_until_s or bool(self.fleet.backlog.entries))

    def sleep(self, until_s: int = NEVER_S) -> simpy.Event:
        """Wait until that time, or until the fleet's jobs or technicians change."""
        alarm = self.world.until(until_s) if until_s < NEVER_S else self.world.unset()
        self.fleet.idle[self.index - (NEVER_S if self.at_farm else 0)] = alarm  # nearest to the work first
        return alarm

    def spend(self, kind: int, duration_s: int, job: int = NONE) -> simpy.Event:
        """Log an activity that starts now, and wait for its end."""
        end_s = self.world.now + duration_s
        self.world.log.add(kind, self.world.now, end_s, job, self.index)
        return self.world.until(end_s)

    def next_chance(self) -> simpy.Event:
        """No job can start now. With none waiting, idle until one comes; else try again in the next window."""
        world, fleet = self.world, self.fleet
        if not fleet.backlog.entries:
            return self.sleep(self.stays_until_s)
        start_s, end_s, _ = fleet.windows.at(world.now)
        is_open = start_s <= world.now
        if is_open:
            start_s = fleet.windows.at(end_s)[0]
            is_open = end_s - world.now >= fleet.least_overhead_s
        if not fleet.chartered:  # with the window shut, nothing that happens before the next concerns it
            return self.sleep(start_s) if is_open else world.until(start_s)
        alarm = self.sleep(min(start_s, self.leaves_at_s))
        if fleet.backlog.first(fleet.pool.free, NEVER_S):
            row = world.log.open(Kind.STANDBY, world.now, NONE, self.index)
            alarm.callbacks.append(lambda _: world.log.close(row, world.now))
        return alarm


class Routine(Protocol):
    """How a vessel works its day. When it is hired is the business of `hiring`."""

    def serve(self) -> Process:
        """Do jobs for as long as the vessel is on duty."""

    def go_home(self) -> Process:
        """Return to port after the last job."""
