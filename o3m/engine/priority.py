"""Which job goes first. Vessels, tugs, berths and the crews at a quay all go by the functions here.

To add a rule of priority, add a term to the tuple that `rank` returns. An earlier term overrules the later ones.
"""

from o3m.engine.jobs import Job
from o3m.inputs.tasks import ROUTINE
from o3m.timebase import NEVER_S

Rank = tuple[float, ...]


def rank(job: Job) -> Rank:
    """The job with the lowest rank goes first. Among equals, a vessel takes the nearest, and then the oldest.

    A job is ranked when it starts to wait. If a term depends on the time, say when it changes in `rank_changes_s`.
    """
    own_priority = 0 if job.started else job.task.priority
    return job.urgency, not job.started, -own_priority


def rank_changes_s(job: Job) -> int:
    """The time at which a waiting job must be ranked again. One that has passed has no effect."""
    return NEVER_S


def rank_and_age(job: Job) -> tuple[Rank, int]:
    """The order of jobs where distance plays no part."""
    return rank(job), job.serial


def is_more_urgent(job: Job, other: Job) -> bool:
    """Whether a job matters so much more than another that technicians are kept from the other for it."""
    return job.urgency < other.urgency


def can_wait_for_service(job: Job) -> bool:
    """Whether a team that could do this job may stay on its turbine for a service instead."""
    return job.urgency == ROUTINE
