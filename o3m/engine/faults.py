"""Faults that stay hidden until they are found, and failures that come again soon after their repair."""

from collections.abc import Callable, Iterator

from o3m.engine.assets import Asset
from o3m.engine.clocks import Clocks
from o3m.engine.jobs import Job, Owner, Step
from o3m.engine.timer import call_at
from o3m.engine.trace import Phase
from o3m.events import NONE, Kind
from o3m.inputs.tasks import Task


class Discovery(Step):
    """The time for which nobody knows of a fault. Its asset's `Maintenance` calls `end` when it is found."""

    def begin(self, job: Job) -> None:
        world = job.asset.world
        job.log.phase(job.id, Phase.HIDDEN, world.now)
        job.wait_row = job.log.open_row(Kind.HIDDEN, world.now, job.id)

    def end(self, job: Job) -> None:
        """For those who plan and who order vessels, the job is raised only now."""
        world = job.asset.world
        job.end_wait()
        job.raised_s, job.planned_s = world.now, world.now + job.task.planning_s
        job.log.phase(job.id, Phase.WAITING, world.now)
        job.advance()


def is_hidden(job: Job) -> bool:
    return isinstance(job.step, Discovery)


class ObservantJob(Job):
    """A job on an asset whose faults any team can find. `visited` is called at the end of each interval of its work."""

    def __init__(
        self,
        owner: Owner,
        asset: Asset,
        task: Task,
        steps: list[Step],
        whole_s: int,
        work_s: int,
        visited: Callable[[], None],
    ) -> None:
        super().__init__(owner, asset, task, steps, whole_s, work_s)
        self._visited = visited

    def book_work(self, vessel: int, taken_s: int, start_s: int, end_s: int) -> None:
        super().book_work(vessel, taken_s, start_s, end_s)
        if vessel != NONE:
            call_at(self.asset.world, end_s, self._visited)


class Relapse:
    """The repeats of one mode on one asset. Its clock halts as the mode's does, but follows no load, wind or age."""

    def __init__(self, asset: Asset, mode: Task, delays_s: Iterator[int], fail: Callable[[int], None]) -> None:
        self._index, self._delays_s, self._fail = mode.index, delays_s, fail
        self._clocks = Clocks(asset.world, self._run_out)
        if not mode.on_calendar:
            asset.operating_clocks.append(self._clocks)
        self._due_s: int | None = None

    @property
    def left_s(self) -> int | None:
        """The time on its clock until the repeat, if one is to come."""
        return None if self._due_s is None else self._due_s - self._clocks.reading_s()

    def draw(self) -> bool:
        """Decide whether the repair that has just been done will have a repeat."""
        delay_s = next(self._delays_s)
        if delay_s:
            self.schedule(delay_s)
        return delay_s > 0

    def schedule(self, delay_s: int) -> None:
        self._due_s = self._clocks.schedule(self._index, delay_s)

    def cancel(self) -> None:
        self._clocks.cancel(self._index)
        self._due_s = None

    def _run_out(self, index: int) -> None:
        self._due_s = None
        self._fail(index)
