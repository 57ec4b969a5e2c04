"""The routine of a vessel that takes several teams out, and brings them back within one window of one shift."""

from math import inf

from o3m.engine.claims import claims_against, unclaimed
from o3m.engine.fleets import Vessel
from o3m.engine.jobs import Job
from o3m.engine.routes import Route
from o3m.engine.teams import Teams
from o3m.engine.world import Process
from o3m.events import NONE, Kind


def next_trip(vessel: Vessel) -> Process | None:
    """Pick a team for each job that the seats, the free technicians and the window allow. None if there is none."""
    fleet, now_s = vessel.fleet, vessel.world.now
    start_s, end_s, carry_s = vessel.type.windows.at(now_s)
    if end_s > vessel.base.until_s:
        end_s = vessel.base.until_s
    if now_s < start_s or end_s - now_s < vessel.type.least_overhead_s:
        return None
    if fleet.crew.free < vessel.type.smallest_team:
        return None
    leg_s = vessel.base.leg_s(now_s)
    timetable = Route if vessel.type.hops or fleet.partners else Teams
    teams = timetable(vessel, now_s + leg_s, end_s - leg_s, carry_s)
    technicians = teams.drop(vessel.type.seats, fleet.crew.free, _share_of_crew(vessel), claims_against(vessel, end_s))
    return _day_trip(vessel, teams, technicians, leg_s, end_s) if teams.at_work else None


def _day_trip(vessel: Vessel, teams: Teams, technicians: int, leg_s: int, end_s: int) -> Process:
    """One trip, from boarding to the return. All is booked ahead, so it wakes only while it has choices to make."""
    world, fleet, reassigns = vessel.world, vessel.fleet, vessel.type.spec.reassign_teams
    vessel.board(technicians)
    if fleet.partners and reassigns and isinstance(teams, Route):
        vessel.could_reassign = lambda job: teams.could_drop(
            job, teams.idle + _on_call(vessel, job, technicians, end_s)
        )
    mission = world.log.open_row(Kind.MISSION, world.now, NONE, vessel.index, technicians)
    vessel.base.sail_out(world.now, leg_s)
    while teams.at_work if fleet.is_on_call else teams.has_choices(reassigns):
        next_done_s = teams.at_work[0][0]
        if reassigns and (teams.idle or fleet.is_on_call or fleet.partners):
            yield fleet.new_job.wait(vessel.index, next_done_s)
        else:
            yield world.until(next_done_s)
        teams.collect_finished()
        if fleet.backlog.jobs and reassigns:  # No other fleet can claim technicians who are out already.
            teams.idle -= teams.drop(teams.idle, teams.idle, inf, ())
        if fleet.is_on_call and (called := _call_more(vessel, teams, technicians, end_s)):
            technicians += called
            mission = world.log.split_row(Kind.MISSION, mission, world.now, technicians)
    vessel.could_reassign = None
    teams.collect_rest()
    yield world.until(vessel.base.sail_back(teams.transfers_end_s, leg_s))
    world.log.close_row(mission, world.now)
    vessel.disembark(technicians)


def _call_more(vessel: Vessel, teams: Teams, technicians: int, end_s: int) -> int:
    """Form teams with technicians who have stayed aboard a service vessel so far. Returns how many of those joined."""
    idle, seats, free = teams.idle, vessel.type.seats - technicians, vessel.fleet.crew.free
    dropped = teams.drop(idle + seats, idle + free, inf, claims_against(vessel, end_s))
    teams.idle = max(idle - dropped, 0)
    vessel.board(called := max(dropped - idle, 0))
    return called


def _on_call(vessel: Vessel, job: Job, technicians: int, end_s: int) -> int:
    """How many more technicians `_call_more` could find for this job."""
    fleet = vessel.fleet
    if not fleet.is_on_call:
        return 0
    return min(vessel.type.seats - technicians, unclaimed(fleet, job, fleet.crew.free, claims_against(vessel, end_s)))


def _share_of_crew(vessel: Vessel) -> float:
    """The head count at which a vessel takes no further team.

    Teams are dropped one at a time. So if that takes any time, it is quicker to share them among the idle vessels.
    """
    fleet = vessel.fleet
    if not vessel.type.transfer_s or len(fleet.backlog.jobs) == 1:
        return inf
    # Where vessels queue for work, the queue holds just the idle ones. That saves a look at each of a large fleet.
    idle = len(fleet.queue) or sum(other.is_idle for other in fleet.vessels)
    return max(fleet.crew.free / idle, 1) if idle > 1 else inf
