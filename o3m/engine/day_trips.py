"""The routine of a vessel that takes several teams out, and brings them back within one window of one shift."""

from math import inf

from o3m.engine.claims import claims_against
from o3m.engine.fleets import Vessel
from o3m.engine.teams import Teams
from o3m.engine.world import Process
from o3m.events import Kind


def next_trip(vessel: Vessel) -> Process | None:
    """Pick a team for each job that the seats, the free technicians and the window allow. None if there is none."""
    fleet, now_s = vessel.fleet, vessel.world.now
    start_s, end_s, carry_s = vessel.type.windows.at(now_s)
    if now_s < start_s or end_s - now_s < vessel.type.least_overhead_s:
        return None
    leg_s = vessel.base.leg_s(now_s)
    teams = Teams(vessel, arrival_s=now_s + leg_s, leave_by_s=end_s - leg_s, carry_s=carry_s)
    technicians = teams.drop(vessel.type.seats, fleet.crew.free, _share_of_crew(vessel), claims_against(fleet, end_s))
    return _day_trip(vessel, teams, technicians, leg_s) if teams.at_work else None


def _day_trip(vessel: Vessel, teams: Teams, technicians: int, leg_s: int) -> Process:
    """One trip, from boarding to the return. Legs and transfers are booked ahead, so it waits only for its teams."""
    world, fleet, reassigns = vessel.world, vessel.fleet, vessel.type.spec.reassign_teams
    vessel.board(technicians)
    with world.during(Kind.MISSION, vessel=vessel.index, technicians=technicians):
        vessel.base.sail_out(world.now, leg_s)
        while teams.at_work:
            next_done_s = teams.at_work[0][0]
            if teams.idle and reassigns:
                yield fleet.new_job.wait(vessel.index, until_s=next_done_s)
            else:
                yield world.until(next_done_s)
            teams.collect_finished()
            if fleet.backlog.jobs and reassigns:
                teams.reassign_idle()
        yield world.until(vessel.base.sail_back(teams.transfers_end_s, leg_s))
    vessel.disembark(technicians)


def _share_of_crew(vessel: Vessel) -> float:
    """The head count at which a vessel takes no further team.

    Teams are dropped one at a time. So if that takes any time, it is quicker to share them among the idle vessels.
    """
    fleet, now_s, idle = vessel.fleet, vessel.world.now, 0
    if not vessel.type.transfer_s or len(fleet.backlog.jobs) == 1:
        return inf
    for other in fleet.vessels:
        idle += not other.on_trip and other.arrives_s <= now_s < other.leaves_at_s
    return max(fleet.crew.free / idle, 1) if idle > 1 else inf
