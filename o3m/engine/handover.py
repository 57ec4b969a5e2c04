"""The state in which an aged farm's past leaves it. Times count from the first simulated day."""

from dataclasses import dataclass, field
from typing import NamedTuple

Label = tuple[str, str]  # A task's component and name.


class Fate(NamedTuple):
    """What was drawn for a watched part. It must carry over, as alarms that have or have not come tell of it."""

    hazard_left: float
    detection: float
    drawn_ago_s: int


class PartState(NamedTuple):
    age_s: int
    worn_years: float
    fate: Fate | None = None


class OpenJob(NamedTuple):
    label: Label
    unit: int
    raised_s: int
    share_left: float  # Of its hands-on time.
    started: bool
    part_s: int | None  # When its spare is at hand, or None while it has not asked for one.


class Order(NamedTuple):
    """A chartered vessel that is on its way, or else on hire until at least `stays_until_s`."""

    arrives_s: int
    stays_until_s: int | None


@dataclass(frozen=True)
class Handover:
    """A new farm's is empty."""

    parts: dict[Label, dict[int, PartState]] = field(default_factory=dict)
    jobs: list[OpenJob] = field(default_factory=list)
    spares_s: dict[Label, list[int]] = field(default_factory=dict)  # When each unreserved part is at hand.
    orders: dict[str, list[Order]] = field(default_factory=dict)  # By vessel type.
    served_s: dict[Label, list[int]] = field(default_factory=dict)  # When a service was last done, by unit.
