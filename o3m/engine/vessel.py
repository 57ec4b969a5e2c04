"""What every vessel can do and be asked, however it works its day."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import simpy

from o3m.engine.bases import BASES
from o3m.engine.farm import Farm
from o3m.engine.jobs import Job
from o3m.engine.recorder import OpenRow
from o3m.engine.stations import Station
from o3m.events import NONE, Kind
from o3m.inputs.access import Access
from o3m.timebase import NEVER_S

if TYPE_CHECKING:
    from o3m.engine.fleets import Fleet


class JobPlan:
    """How a vessel could do a job if it were sent now. Nothing is booked until `Vessel.start` carries it out."""

    def __init__(self, vessel: Vessel, job: Job, start_s: int, stop_s: int, pickup: int = 0) -> None:
        self.vessel, self.job = vessel, job
        self.start_s = start_s  # The work starts at this time.
        self.stop_s = stop_s  # It stops at this time, whether or not it is finished.
        self.pickup = pickup  # On a day trip, so many other teams are collected before this one.


class Vessel(ABC):
    """One vessel. Each routine, or way of working a day, is a subclass. `index` is its place in its fleet."""

    def __init__(self, fleet: Fleet, index: int) -> None:
        self.world, self.fleet, self.type, self.index = fleet.world, fleet, fleet.type, index
        self.base = BASES[self.type.base](self.type, fleet.home, index, fleet.ask_for_turn)
        self.crew = fleet.crew  # Its trip's technicians come from here, although a day off gives its fleet others.
        self.free_seats = self.type.seats  # So many more technicians may board now.
        self.spare_technicians = 0  # So many are aboard and may be given a job.
        self._standby: tuple[Station, bool, OpenRow] | None = None  # It began at this farm, or in its port.
        self.arrives_s = NEVER_S  # Its present or coming hire starts at this time.
        self.leaves_at_s = NEVER_S  # It starts no trip from this time on, even with jobs waiting.

    @property
    def on_trip(self) -> bool:
        return self.base.is_on_trip

    @property
    def station(self) -> Station:
        return self.base.station

    @property
    def farm(self) -> Farm:
        return self.base.station.farm

    @property
    def access(self) -> Access:
        return self.base.access

    @property
    def is_free_to_choose(self) -> bool:
        """Whether it is a shared vessel in port, whose next trip may go to any of its farms."""
        return self.fleet.is_shared and not (self.on_trip or self.type.moves_between_trips)

    def number_at(self, farm: Farm) -> int:
        """Its number in that farm's log."""
        return self.fleet.stations[farm].numbers[self.index]

    def log_everywhere(self, kind: int, start_s: int, end_s: int) -> list[OpenRow]:
        """Log a row of its charter for each of its farms. Its end can still be changed."""
        rows = []
        for farm in self.fleet.stations:
            rows.append(farm.log.open_row(kind, start_s, NONE, self.number_at(farm)))
            farm.log.close_row(rows[-1], end_s)
        return rows

    def serves(self, farm: Farm) -> bool:
        """Whether it is at this farm, on its way there, or free to go there on its next trip."""
        if not (self.on_trip or self.type.moves_between_trips):
            return True
        goal = self.base.station if self.on_trip else self.base.goal
        return farm in goal.near if self.type.makes_day_trips else farm is goal.farm

    def longest_job_at_s(self, farm: Farm, now_s: int) -> int:
        """`longest_job_s` for the jobs of one farm. A vessel in port will then plan its trip for that farm."""
        if self.is_free_to_choose:
            self.base.head_for(self.fleet.stations[farm])
        return self.longest_job_s(now_s) if farm is self.farm else -1

    @abstractmethod
    def longest_job_s(self, now_s: int) -> int:
        """No job with more work left than this can be planned now. It is negative if none can."""

    @abstractmethod
    def plan(self, job: Job, now_s: int) -> JobPlan | None:
        """How it could do the job if it were sent now, given that the job is no longer than `longest_job_s`."""

    @abstractmethod
    def start(self, plan: JobPlan) -> None:
        """Carry out a plan. Its job has been taken from the backlog."""

    def hops_s(self) -> list[int] | None:
        """The time to each asset from where the vessel lies, or None if it is no nearer to one than to another."""
        return None

    def within_reach(self, jobs: list[Job], now_s: int) -> list[Job]:
        """The jobs that are not too far away to plan. In a large farm, this saves trying each."""
        return jobs

    def end_turn(self) -> None:  # noqa: B027
        """The vessel is on a trip, and has had all the jobs that it gets in this turn."""

    def can_start(self, job: Job, from_s: int, until_s: int) -> bool:
        """Whether a window lets the vessel set out for the job between these times."""
        type, base, station = self.type, self.base, self.fleet.stations[job.farm]
        access = job.step.own_access.get(type, station.access)
        while from_s < min(until_s, NEVER_S):
            start_s, end_s, carry_s = access.windows.at(from_s)
            start_s = max(start_s, from_s)
            moving_s = 2 * base.leg_s(station, start_s) + self.hop_s(job, start_s)
            usable_s = min(end_s, base.until_s) - start_s - moving_s - type.transfers_per_job * type.transfer_s
            if start_s < until_s and job.remaining_s <= type.longest_job_s(usable_s, carry_s):
                work_starts_s = start_s + moving_s + type.transfer_s
                if access.outlook_allows(start_s, work_starts_s, job.remaining_s, self.world.now):
                    return True
            from_s = end_s
        return False

    def hop_s(self, job: Job, time_s: int) -> int:
        """The time from where it lies to a job's asset. A passage or a transit to a far farm ends at any asset."""
        if job.farm not in self.station.near:
            return 0
        return self.access.hop_times(time_s)[self.base.beside(time_s)][job.asset.place]

    def leave(self) -> None:
        """Begin a trip."""
        self.end_standby()
        self.crew = self.fleet.crew
        self.base.is_on_trip, self.base.has_just_come, self.base.goal = True, False, self.base.station
        self.fleet.idle.remove(self)
        self.fleet.on_trips = [vessel for vessel in self.fleet.vessels if vessel.on_trip]

    def come_back(self, technicians: int) -> None:
        """End a trip, and let the technicians go."""
        fleet = self.fleet
        self.base.is_on_trip, self.free_seats = False, self.type.seats
        fleet.on_trips.remove(self)
        fleet.idle.append(self)
        self.crew.release(technicians)
        if fleet.queues and self.crew is not fleet.crew:
            fleet.look_for_work(also_on_trips=False)
        if fleet.mothers:
            fleet.mothers.ask_for_turn()
        if fleet.type.is_chartered or fleet.type.moves_between_trips:
            fleet.ask_for_turn()
        elif len(fleet.idle) == 1:
            fleet.log_wait()

    def stand_by(self) -> None:
        """Log that it stands by from now on. A shared vessel gets a new row when it has changed its place."""
        if self.fleet.is_shared and self._standby and self._standby[:2] != (self.station, self.base.at_farm):
            self.end_standby()
        if self._standby is None:
            row = self.station.log.open_row(Kind.STANDBY, self.world.now, NONE, self.base.number)
            self._standby = self.station, self.base.at_farm, row

    def end_standby(self) -> None:
        if self._standby:
            station, _, row = self._standby
            station.log.close_row(row, self.world.now)
            self._standby = None

    def spend(self, kind: int, duration_s: int, job: int = NONE) -> simpy.Event:
        """Log an activity that starts now. The event is its end."""
        now_s = self.world.now
        self.station.log.row(kind, now_s, now_s + duration_s, job, self.base.number)
        return self.world.until(now_s + duration_s)
