"""A user's own rules of dispatch, and what they are shown. Nothing here knows the engine."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from o3m.timebase import Floats

Urgency = Literal["stopped", "fault", "routine"]


@dataclass(frozen=True)
class JobView:
    """A job that waits for a vessel. docs/policies.md describes the attributes of all three views."""

    number: int
    asset: str
    component: str
    task: str
    urgency: Urgency
    is_started: bool
    asset_is_stopped: bool
    technicians: int
    work_left_h: float
    now_h: float
    waited_h: float
    default_rank: tuple[float, ...]
    farm: str | None = None


@dataclass(frozen=True)
class PlanView:
    """How a vessel could do a job if it were sent now."""

    vessel: str
    start_h: float
    stop_h: float


@dataclass(frozen=True)
class ForecastView:
    """Today's forecast. Each function takes a start and an end in hours."""

    wind_ms: Callable[[float, float], Floats] = field(repr=False)
    wave_m: Callable[[float, float], Floats] = field(repr=False)


class Policy:
    """The base class of [your own dispatch policy](policies.md). Override `rank`, `may_start` or both."""

    rank_again_hours: float | None = None
    """Rank a job again each time that it has waited this much longer. It must be at least 1. By default a job is
    ranked only when it starts to wait."""

    def rank(self, job: JobView) -> float | tuple[float, ...]:
        """Return a number or a tuple of numbers. The job with the lowest rank goes first.

        The default is a tuple that gives [the usual order](model.md#which-job-goes-first).

        Args:
            job: The job that waits for a vessel.
        """
        return job.default_rank

    def may_start(self, job: JobView, plan: PlanView, forecast: ForecastView) -> bool:
        """Return whether a plan that is possible is also wanted. The default is True.

        Args:
            job: The job that waits for a vessel.
            plan: The type of vessel that would take the job, and when the work would start and stop.
            forecast: The wind and waves, as they are forecast now.
        """
        return True
