"""Timing a job whose later steps need chartered vessels, so that neither the turbine nor a vessel waits for long."""

from collections.abc import Iterator
from functools import partial

from o3m.engine.fleets import Fleet
from o3m.engine.jobs import Job, Step
from o3m.engine.timer import call_at
from o3m.timebase import NEVER_S


class VesselStep(Step):
    """A step that needs a vessel. `fleets` are those that can do it, in order of preference."""

    def __init__(self, fleets: list[Fleet]) -> None:
        super().__init__()
        self.fleets = fleets


def announce_later_steps(job: Job, start_s: int) -> None:
    """Have chartered vessels ordered in time for the later steps of a job whose next work is ready at this time."""
    world = job.asset.world
    # A service that waits for low wind may start late, but one that then keeps its turbine stopped must not be held up.
    if job.task.prefers_wind_below_ms and not (job.started or job.task.stops_between_steps):
        start_s += job.task.put_off_s
    for step, ready_s in _later_charters(job, start_s):
        fleet = step.fleets[0]
        is_still_there = any(fleet.type in each.vessel_types for each in job.steps[: job.steps.index(job.step)])
        if is_still_there or ready_s - fleet.type.mobilisation_s <= world.now:
            _announce(job, step, ready_s)
        else:
            call_at(world, ready_s - fleet.type.mobilisation_s, partial(_announce, job, step, ready_s))


def worth_starting_s(job: Job, ready_s: int) -> int:
    """When to begin a job whose first work would keep a running turbine stopped until its chartered vessels come."""
    if job.stops_asset or job.started or not job.task.stops_between_steps:
        return ready_s
    delays_s = [_available_s(step.fleets[0], due_s) - due_s for step, due_s in _later_charters(job, ready_s)]
    return min(ready_s + max(delays_s, default=0), NEVER_S)


def _later_charters(job: Job, start_s: int) -> Iterator[tuple[VesselStep, int]]:
    """Each later step that is the first to need some chartered type, and the earliest time at which it can be ready.

    That time allows for the closures, mobilisations and campaigns of the steps before, but not for shifts or weather.
    """
    earlier: list[Step] = []
    for step in job.steps[job.steps.index(job.step) :]:
        if isinstance(step, VesselStep):
            type = step.fleets[0].type
            if earlier and type.is_chartered and not any(type in each.vessel_types for each in earlier):
                yield step, start_s
            start_s = min(_available_s(fleet, start_s) for fleet in step.fleets)
        if step.work:
            start_s += step.work.work_s if earlier else job.remaining_s
            earlier.append(step)


def _available_s(fleet: Fleet, time_s: int) -> int:
    """The first moment from this one on at which a vessel of the fleet could be on hire, outside its closures."""
    now_s, type = fleet.world.now, fleet.type
    if type.spec.charter and type.spec.charter.has_campaign:
        hired_s = next((start_s for start_s, end_s in type.campaigns_s if end_s > time_s), NEVER_S)
    else:
        hired_s = min([now_s + type.mobilisation_s, *[vessel.arrives_s for vessel in fleet.vessels]])
    return fleet.home.access.season_s(max(hired_s, time_s), is_open=True)


def _announce(job: Job, step: VesselStep, ready_s: int) -> None:
    if not job.closed and job.steps.index(job.step) < job.steps.index(step):
        step.fleets[0].upcoming[job] = ready_s
        step.fleets[0].ask_for_turn()
