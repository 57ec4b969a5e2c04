"""When a vessel is hired. How it then works its day is the business of its routine."""

from collections.abc import Iterator

import numpy as np

from o3m.engine.access import open_steps
from o3m.engine.handover import Order
from o3m.engine.jobs import Job
from o3m.engine.vessels import Fleet, Routine, Vessel
from o3m.engine.world import Process
from o3m.events import Kind
from o3m.intervals import Steps
from o3m.scenario.resources import Charter
from o3m.timebase import NEVER_S, YEAR_S, month_edges_s, seconds


def hire(vessel: Vessel, routine: Routine, turbines: int, years: int, order: Order | None) -> Process:
    """The process of one vessel, under the policy that its keys ask for. `order` is one from the farm's past."""
    charter = vessel.fleet.spec.charter
    if charter is None:
        vessel.world.log.open(Kind.HIRE, 0, vessel=vessel.index)
        return routine.serve()
    if charter.campaign_months:
        return _by_campaign(vessel, routine, charter, years, order is not None and not order.arrives_s)
    return _on_demand(vessel, routine, charter, turbines, open_steps(vessel.fleet.spec, years * YEAR_S), order)


def _on_demand(
    vessel: Vessel, routine: Routine, charter: Charter, turbines: int, is_open: Steps, order: Order | None
) -> Process:
    world, fleet = vessel.world, vessel.fleet
    if order:
        yield from _await(vessel, order.arrives_s)
        yield from _on_arrival(vessel, routine, charter, is_open, order.stays_until_s)
    while True:
        while (order_s := _order_time_s(fleet, charter, turbines, is_open, world.now)) > world.now:
            yield vessel.sleep(order_s)
        yield from _mobilise(vessel, fleet.mobilisation_s)
        yield from _on_arrival(vessel, routine, charter, is_open, None)


def _on_arrival(vessel: Vessel, routine: Routine, charter: Charter, is_open: Steps, minimum_s: int | None) -> Process:
    """`minimum_s` is given for a hire that began in the farm's past."""
    now_s = vessel.world.now
    if now_s in vessel.fleet.expected.values():  # The job that it was timed for gets ready later in this second.
        yield vessel.world.until(now_s)
    if minimum_s is None:
        if charter.can_call_off and not vessel.fleet.backlog.entries:
            vessel.dismiss()
            return
        minimum_s = now_s + seconds(charter.minimum_days * 24)
    yield from _charter(vessel, routine, charter, minimum_s, _next(is_open, 0, max(minimum_s, now_s + 1)))


def _by_campaign(vessel: Vessel, routine: Routine, charter: Charter, years: int, on_hire: bool) -> Process:
    world, mobilisation_s = vessel.world, vessel.fleet.mobilisation_s
    for start_s, end_s in _campaigns_s(charter.campaign_months or [], years):
        # The first campaign was ordered in time, if need be before the farm's first day.
        lead_s = min(mobilisation_s, start_s) if world.now == 0 else mobilisation_s
        order_s = max(start_s - lead_s, world.now)
        if order_s + lead_s < end_s:
            yield world.until(order_s)
            yield from _await(vessel, 0) if on_hire and not start_s else _mobilise(vessel, lead_s)
            yield from _charter(vessel, routine, charter, end_s, end_s)


def _mobilise(vessel: Vessel, duration_s: int) -> Process:
    vessel.world.log.add(Kind.ORDER, vessel.world.now, vessel.world.now, vessel=vessel.index)
    yield from _await(vessel, duration_s)


def _await(vessel: Vessel, duration_s: int) -> Process:
    vessel.arrives_s = min(vessel.world.now + duration_s, NEVER_S - 1)
    yield vessel.spend(Kind.MOBILISATION, duration_s)


def _charter(vessel: Vessel, routine: Routine, charter: Charter, stays_until_s: int, leaves_at_s: int) -> Process:
    world = vessel.world
    vessel.stays_until_s, vessel.leaves_at_s = stays_until_s, leaves_at_s
    row = world.log.open(Kind.HIRE, world.now, vessel=vessel.index)
    yield from routine.serve()
    world.log.close(row, world.now)
    world.log.add(Kind.RELEASE, world.now, world.now, vessel=vessel.index)
    vessel.dismiss()
    yield from routine.go_home()
    if charter.demobilisation_days:
        yield vessel.spend(Kind.DEMOBILISATION, seconds(charter.demobilisation_days * 24))


def _order_time_s(fleet: Fleet, charter: Charter, turbines: int, is_open: Steps, now_s: int) -> int:
    """When to order one more vessel, if nothing changes before then."""
    unemployed = sum(vessel.ordered and not vessel.busy for vessel in fleet.vessels)
    unserved = len(fleet.backlog.entries) + len(fleet.expected) - unemployed
    if unserved <= 0:
        return NEVER_S
    order_s = now_s
    if charter.has_threshold and unserved < (charter.order_at_jobs or np.inf):
        jobs = sorted([*fleet.backlog.entries, *fleet.expected], key=lambda job: job.id)
        # The capacity that waits justifies one vessel, not a second while the first is still to start.
        if unemployed or _lost_turbines(jobs) / turbines < (charter.order_at_lost_capacity or np.inf) - 1e-9:
            oldest_unserved_s = jobs[unemployed].raised_s
            order_s = max(oldest_unserved_s + seconds(charter.longest_wait_days * 24), now_s)
    return _next(is_open, 1, order_s + fleet.mobilisation_s) - fleet.mobilisation_s  # not to arrive in a closure


def _lost_turbines(jobs: list[Job]) -> float:
    worst = {job.asset.index: job.lost_turbines for job in sorted(jobs, key=lambda job: job.lost_turbines)}
    return sum(worst.values())


def _next(steps: Steps, value: int, time_s: int) -> int:
    """The first moment from this one on at which a two-valued step function has that value."""
    index = int(np.searchsorted(steps.times_s, time_s, "right"))
    if steps.values[index - 1] == value:
        return time_s
    return int(steps.times_s[index]) if index < len(steps.times_s) else NEVER_S


def _campaigns_s(months: list[int], years: int) -> Iterator[tuple[int, int]]:
    """Consecutive months make one campaign, also across New Year."""
    hired = np.isin(np.arange(12 * years) % 12 + 1, months)
    edges_s = month_edges_s(years)[np.flatnonzero(np.diff(hired, prepend=False, append=False))].tolist()
    return zip(edges_s[::2], edges_s[1::2], strict=True)
