"""What every simulating command is told, besides its scenarios."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict

from o3m.errors import InputError, announce, suggest
from o3m.executors import Effort
from o3m.results.folder import Destination
from o3m.results.kpis import KPIS
from o3m.results.statistics import Summary
from o3m.scenario.model import MAX_REPLICATIONS

_FEWEST = 10  # an interval from fewer replications is itself too uncertain to stop on
_DEFAULT_CAP = 2000


class Options(TypedDict, total=False):
    """The keyword arguments of `run`, `compare`, `sweep`, `sensitivity` and `optimise`."""

    replications: int | None
    seed: int | None
    set: Mapping[str, Any] | None
    precision: Mapping[str, float] | None
    max_replications: int | None
    workers: int | None
    scheduler: Any
    out: str | Path | None
    overwrite: bool
    progress: bool


@dataclass(frozen=True)
class Precision:
    """The widest half-width of each KPI's 95% interval, as a share of its mean."""

    targets: dict[str, float]
    cap: int

    def reach(self, count: int, summaries: Callable[[int], Iterable[Mapping[str, Summary]]]) -> list[str]:
        """Ask for the summaries of ever more replications until all are tight enough. Returns warnings."""
        if not self.targets:
            summaries(count)
            return []
        if count > self.cap:
            raise InputError(f"max_replications is {self.cap}, but the run starts with {count} replications")
        count = min(max(count, _FEWEST), self.cap)
        while True:
            excess, kpi = max((self._excess(kpis, name), name) for kpis in summaries(count) for name in self.targets)
            if excess <= 1:
                return []
            if count == self.cap:
                reached = excess * self.targets[kpi]
                note = f"the precision of {kpi} is {reached:.3g} at the cap of {self.cap:,} replications"
                announce(notes := [f"{note}, not {self.targets[kpi]:g}; raise --max-replications"])
                return notes
            count = min(max(math.ceil(count * min(1.1 * excess**2, 4)), count + _FEWEST), self.cap)

    def _excess(self, kpis: Mapping[str, Summary], name: str) -> float:
        kpi = kpis.get(name)
        if kpi is None or kpi["mean"] is None:
            raise InputError(f"precision: this scenario has no {name}")
        if kpi["std"] is None:
            return math.inf
        half, size = kpi["ci95"][1] - kpi["mean"], abs(kpi["reference_mean" if "reference_mean" in kpi else "mean"])
        return float(half / size / self.targets[name]) if size else math.inf if half else 0


@dataclass(frozen=True)
class Plan:
    settings: dict[str, Any]
    precision: Precision
    effort: Effort
    destination: Destination | None

    @classmethod
    def of(cls, options: Options) -> "Plan":
        """`out` may also be a `Destination`, as from the command line."""
        for name in options.keys() - Options.__annotations__.keys():
            raise TypeError(f"unexpected argument {name}; {suggest(name, Options.__annotations__)}")
        targets, cap = dict(options.get("precision") or {}), options.get("max_replications")
        for name, target in targets.items():
            check_kpi(name)
            if not isinstance(target, float | int) or not 0 < target < 1:
                raise InputError(f"precision of {name}: expected a fraction between 0 and 1, such as 0.01")
        if cap is not None and not (targets and 2 <= cap <= MAX_REPLICATIONS):
            raise InputError(f"max_replications needs a precision, and must be from 2 to {MAX_REPLICATIONS:,}")
        out: Any = options.get("out")
        if out is not None and not isinstance(out, Destination):
            out = Destination(Path(out), options.get("overwrite", False))
        return cls(
            settings(options.get("set"), options.get("replications"), options.get("seed")),
            Precision(targets, cap or _DEFAULT_CAP),
            Effort(options.get("workers"), options.get("progress", False), options.get("scheduler")),
            out,
        )


def check_kpi(name: str) -> None:
    if name not in KPIS:
        raise InputError(f"unknown KPI {name}; {suggest(name, KPIS)}")


def settings(set: Mapping[str, Any] | None, replications: int | None, seed: int | None) -> dict[str, Any]:
    merged = dict(set or {})
    for key, value in ("replications", replications), ("seed", seed):
        if value is not None and merged.setdefault(key, value) != value:
            raise InputError(f"{key} is given twice, as {value} and by --set as {merged[key]}")
    return merged
