"""The state of a farm on the first simulated day, from which times count. An aged farm's warm-up makes one."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from o3m.inputs.tasks import Label


class PendingDraw(NamedTuple):
    """What was drawn for a monitored part. It must carry over, because the alarms so far depend on it.

    Of the hazard that the part can still take, only `hazard_unseen` lies beyond the reach of an alarm.
    """

    hazard_left: float
    hazard_unseen: float
    detection: float
    drawn_ago_s: int


class PartState(NamedTuple):
    """`worn_years` is the age at which a part under the baseline's mean load would be as worn."""

    age_s: int
    worn_years: float
    draw: PendingDraw | None = None
    is_defective: bool = False  # It still has a serial defect.


class OpenJob(NamedTuple):
    """`part_s` is when the job's spare is at hand, or None while it has not asked for one."""

    label: Label
    unit: int
    raised_s: int
    work_factor: float  # Its hands-on time is so many times its task's mean.
    share_left: float  # This share of its hands-on time remains.
    started: bool
    part_s: int | None
    is_hidden: bool = False  # Its fault is still to be found.
    onset_s: int | None = None  # Its fault began at this time, if that was before it was found and so raised.


class OpenCharter(NamedTuple):
    """A chartered vessel that is on its way, or else on hire until at least `stays_until_s`."""

    arrives_s: int
    stays_until_s: int | None


@dataclass(frozen=True)
class InitialState:
    """The initial state of a new farm is empty.

    `spares_s` says when each unreserved part is at hand, and `served_s` when a service was last done on each unit.
    `charters` are keyed by the type of vessel. `repeats_s` has the time on a mode's clock until a repeat that is due.
    """

    parts: dict[Label, dict[int, PartState]] = field(default_factory=dict)
    jobs: list[OpenJob] = field(default_factory=list)
    spares_s: dict[Label, list[int]] = field(default_factory=dict)
    charters: dict[str, list[OpenCharter]] = field(default_factory=dict)
    served_s: dict[Label, dict[int, int]] = field(default_factory=dict)
    repeats_s: dict[Label, dict[int, int]] = field(default_factory=dict)

    def at(self, start_s: int) -> "InitialState":
        """The same state, for a first day that lies so far into the simulation. A charter's arrival stays a delay."""

        def moved(time_s: int | None) -> int | None:
            return None if time_s is None else time_s + start_s

        jobs = [
            job._replace(raised_s=job.raised_s + start_s, part_s=moved(job.part_s), onset_s=moved(job.onset_s))
            for job in self.jobs
        ]
        return replace(
            self,
            jobs=jobs,
            spares_s={label: [each + start_s for each in own] for label, own in self.spares_s.items()},
            charters={
                name: [each._replace(stays_until_s=moved(each.stays_until_s)) for each in own]
                for name, own in self.charters.items()
            },
            served_s={
                label: {unit: each + start_s for unit, each in own.items()} for label, own in self.served_s.items()
            },
        )
