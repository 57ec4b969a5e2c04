"""The options that every simulating command takes, besides its scenarios."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict, cast

from o3m.errors import InputError, announce, suggest
from o3m.executors import Effort
from o3m.policy import Policy
from o3m.results.destination import Destination
from o3m.results.kpi_registry import KPIS
from o3m.results.rarity import Risk, in_words, unseen
from o3m.results.statistics import sharpest
from o3m.results.summaries import Difference, KpiSummary
from o3m.scenario.policy_code import pack
from o3m.scenario.portfolio import AnyScenario, currency_of
from o3m.scenario.subject import MAX_REPLICATIONS

_FEWEST = 10  # An interval from fewer replications is itself too uncertain to stop on.
_DEFAULT_CAP = 2000

# A sample holds the KPIs or differences so far, and the rare events that affect them.
Sample = tuple[Mapping[str, KpiSummary | Difference], list[Risk]]


class Options(TypedDict, total=False):
    """The keyword arguments of `run`, `compare`, `sweep`, `sensitivity`, `optimise`, `tune`, `plan` and `calibrate`."""

    replications: int | None
    """How many times to simulate the farm's life. The default is the scenario's `replications`."""
    seed: int | None
    """The seed of the random numbers. The same seed gives the same results. The default is the scenario's `seed`."""
    set: Mapping[str, Any] | None
    """Changes to the scenario, as a dict from dotted paths to new values, such as `{"vessels.ctv.count": 3}`."""
    policy: Policy | None
    """[A dispatch policy of your own](policies.md), for every scenario. If `compare` gets only one scenario, it
    compares that scenario without and with the policy."""
    precision: Mapping[str, float] | None
    """Add replications until these KPIs are precise enough. With `{"opex": 0.01}`, o3m stops when the 95% confidence
    interval of OPEX is within ±1% of its expected value."""
    max_replications: int | None
    """The most replications that `precision` may lead to. The default is 2,000."""
    workers: int | None
    """How many processes to use. The default is one for each core."""
    scheduler: Any
    """A Dask client, or the address of a Dask scheduler. The replications then run on that cluster."""
    out: str | Path | None
    """The folder for the results and the report. Without it, no files are written."""
    overwrite: bool
    """Whether to replace other results that `out` already holds."""
    logs: int | None
    """Keep the event logs of only this many first replications. It needs `out`. By default a run keeps them all."""
    progress: bool
    """Whether to show a progress bar. By default there is none."""


@dataclass(frozen=True)
class Precision:
    """The precision asked for: each KPI's widest 95% half-width as a share of its mean, and a cap on replications."""

    targets: dict[str, float]
    cap: int

    def reach(self, scenario: AnyScenario, samples: Callable[[int], Iterable[Sample]]) -> list[str]:
        """Ask for more replications until every sample is precise enough and has met its rare events.

        Returns a warning if the cap is reached first.
        """
        count = scenario.replications
        if not self.targets:
            samples(count)
            return []
        if count > self.cap:
            raise InputError(f"max_replications is {self.cap}, but the run starts with {count} replications")
        count = min(max(count, _FEWEST), self.cap)
        while True:
            found = [(sharpest(kpis), risks) for kpis, risks in samples(count)]
            excess, kpi = max((self._excess(kpis, name), name) for kpis, _ in found for name in self.targets)
            unseen_by_kpi = [
                (name, unseen(risks, count, name, target * _size(kpis[name])))
                for kpis, risks in found
                for name, target in self.targets.items()
            ]
            rare = [(name, lacking) for name, lacking in unseen_by_kpi if lacking]
            if excess <= 1 and not rare:
                return []
            if count == self.cap:
                if rare:
                    note = f"{rare[0][0]} is not resolved: {in_words(rare[0][1], count, currency_of(scenario))}"
                else:
                    reached = f"{excess * self.targets[kpi]:.3g} at the cap of {self.cap:,} replications"
                    note = f"the precision of {kpi} is {reached}, not {self.targets[kpi]:g}"
                notes = [f"{note}; raise --max-replications"]
                announce(notes)
                return notes
            least = max((risk.least_replications for _, lacking in rare for risk in lacking), default=0)
            # A short run misjudges how many replications are needed, so each step goes only about half the way.
            count = min(max(math.ceil(count * min(excess, 4)), count + max(_FEWEST, count // 20), least), self.cap)

    def _excess(self, kpis: Mapping[str, KpiSummary | Difference], name: str) -> float:
        kpi = kpis.get(name)
        if kpi is None or kpi["mean"] is None:
            raise InputError(f"precision: this scenario has no {name}")
        if kpi["std"] is None:
            return math.inf
        half, size = max(kpi["ci95"][1] - kpi["mean"], kpi["mean"] - kpi["ci95"][0]), _size(kpi)
        if not size:
            return math.inf if half else 0
        return float(half / size / self.targets[name])


def _size(kpi: KpiSummary | Difference) -> float:
    """What a precision is a share of: the mean of a KPI, or the reference's mean for a difference."""
    return float(abs(cast(float, kpi.get("reference_mean", kpi["mean"]))))


@dataclass(frozen=True)
class Plan:
    settings: dict[str, Any]
    precision: Precision
    effort: Effort
    destination: Destination | None
    logs: int | None  # Only the logs of this many first replications are kept.
    known_files: frozenset[str] | None = None  # A study that is priced anew may vary only files with these hashes.

    @classmethod
    def of(cls, options: Options) -> "Plan":
        """Check the options, and make a plan of them. The command line passes a `Destination` as `out`."""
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
        logs = options.get("logs")
        if logs is not None and (out is None or logs < 1):
            raise InputError(
                "logs needs an output folder, and must be at least 1, because the report shows the first replication"
            )
        changes = settings(options.get("set"), options.get("replications"), options.get("seed"))
        if options.get("policy") is not None:
            if "policy" in changes:
                raise InputError("policy is given twice, once by --set")
            changes["policy"] = pack(options["policy"])
        return cls(
            changes,
            Precision(targets, cap or _DEFAULT_CAP),
            Effort(options.get("workers"), options.get("progress", False), options.get("scheduler")),
            out,
            logs,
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
