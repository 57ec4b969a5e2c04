"""Choosing the remedies for a run's leading losses, and trying each in paired replications."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from o3m.errors import InputError
from o3m.events import Events
from o3m.executors import Effort
from o3m.inputs.input_cache import InputCache
from o3m.inputs.portfolio_reading import read_any
from o3m.results.parties import NPV, NPVS
from o3m.results.rarity import ENOUGH_EVENTS
from o3m.results.statistics import sharpest
from o3m.results.summaries import ExpectedDifference
from o3m.scenario import checks
from o3m.scenario.document import Key, Problems
from o3m.scenario.model import Scenario, tasks, uncertain
from o3m.scenario.portfolio import AnyScenario, farms_in, key_in, members, split_at_farm
from o3m.scenario.subject import MAX_REPLICATIONS
from o3m.studies.batch import Batch, open_batch
from o3m.studies.case import case_of
from o3m.studies.checkpoint_stores import CheckpointStore
from o3m.studies.losses import Loss, losses_of
from o3m.studies.remedies import remedies_for, why_no_remedy
from o3m.studies.remedy import Remedy
from o3m.studies.variants import BaseScenario, read_variant

FEWEST_REPLICATIONS = 8
LEADING = 0.05  # A cause leads from this share of the downtime or of the lost energy.
_NOTABLE = 0.02  # From this share, a smaller loss is worth a trial too, while there are fewer than `_USUAL_TRIALS`.
_USUAL_TRIALS = 8
_WORK = ("repair", "service")  # These are no waits, so they are tried only where they lead.
# Computing time is counted in rows of log. The second round may take `_SPARE_ROWS`, which is some seconds of one core.
# A year's weather and energy take about as long as `_ROWS_PER_YEAR` rows.
_SPARE_ROWS, _ROWS_PER_YEAR = 1_000_000, 600
_GROWTH = 4  # An open trial gets this multiple of its replications, which halves its interval.
_RARE_ALLOWANCE = 40  # A trial that rests on rare events may have so many replications, whatever they cost.
_CLEARLY_MORE = 1.5
_AVAILABILITIES = ("availability_time", "availability_energy")


@dataclass
class Trial:
    """A remedy and the losses that it could shorten. The summaries are of its differences from the scenario."""

    remedy: Remedy
    losses: list[Loss]
    vary: dict[str, list[Any]] = field(default_factory=dict)
    """A sweep whose first case is the scenario, and whose last is the remedy."""
    replications: int = FEWEST_REPLICATIONS
    differences: dict[str, ExpectedDifference] = field(default_factory=dict)
    caveats: list[str] = field(default_factory=list)

    @property
    def share(self) -> float:
        return sum(loss.share for loss in self.losses)

    @property
    def needed_replications(self) -> int:
        """How many replications hold enough of the events that it acts on. Unequal losses need more of them."""
        per_task: dict[tuple[str, Key, float], float] = defaultdict(float)
        for loss in self.losses:
            per_task[loss.farm, loss.key, loss.events_per_replication] += loss.share
        spread = sum(share**2 / events for (*_, events), share in per_task.items()) / self.share**2
        return min(math.ceil(ENOUGH_EVENTS * spread), MAX_REPLICATIONS)

    @property
    def is_too_short(self) -> bool:
        return self.replications < self.needed_replications

    @property
    def wanted_replications(self) -> int:
        """The size of a sharper trial."""
        return min(_GROWTH * max(self.replications, self.needed_replications), MAX_REPLICATIONS)

    def expected(self, kpi: str) -> ExpectedDifference:
        return sharpest(self.differences[kpi])

    def surely_raises(self, kpi: str) -> bool:
        return bool(self.expected(kpi)["resolved"] and self.expected(kpi)["mean"] > 0)

    @property
    def helps(self) -> bool:
        return any(map(self.surely_raises, _AVAILABILITIES)) and not self.is_ruled_out

    @property
    def is_ruled_out(self) -> bool:
        """Whether it surely wins back no notable share of what the farm loses."""
        gains = map(self.expected, _AVAILABILITIES)
        is_small = all(gain["ci95"][1] <= _NOTABLE * (1 - gain["reference_mean"]) + 1e-12 for gain in gains)
        return is_small and not self.is_too_short

    def replications_to_settle(self, money: str) -> int:
        """How many it should have in the second round. An unpriced remedy is never said to pay."""
        if self.is_ruled_out:
            return self.replications
        is_clear = self.helps and (self.remedy.unpriced or self.expected(money)["resolved"])
        # A clear result from half of the events that are needed only lacks the other half.
        if is_clear and self.needed_replications <= 2 * self.replications:
            return max(self.needed_replications, self.replications)
        return self.wanted_replications


class Findings(NamedTuple):
    """`untried` has the reason for each leading cause that got no trial."""

    trials: list[Trial]
    untried: dict[str, str]


def try_remedies(scenario: AnyScenario, logs: list[Events], leading_in_run: Iterable[str], effort: Effort) -> Findings:
    """Try a remedy for each cause that leads in these logs, in the estimate or in the whole run."""
    memo, base = InputCache(), BaseScenario.of(scenario)
    cases = [case_of(read_any(scenario, memo), effort)]
    losses = [loss for loss in losses_of(cases[0], logs) if loss.share > 0]
    shares: dict[str, float] = defaultdict(float)
    for loss in losses:
        shares[loss.cause] += loss.share
    leading = list(dict.fromkeys([*leading_in_run, *(cause for cause, share in shares.items() if share >= LEADING)]))

    trials: list[Trial] = []
    untried = {cause: why_no_remedy(cause) for cause in leading}
    for trial in _candidates(scenario, losses, leading):
        causes = {loss.cause for loss in trial.losses}
        is_first = bool(causes & untried.keys())
        if not (is_first or trial.share >= (_NOTABLE if len(trials) < _USUAL_TRIALS else LEADING)):
            continue
        try:
            trial.vary = as_sweep(scenario, base, trial.remedy)
            variants = [read_variant(scenario, base, values, memo) for values in base.grid(trial.vary)[1:]]
        except InputError as error:
            reason = f"the scenario's other keys rule the change out: {str(error).splitlines()[-1]}"
            untried |= dict.fromkeys(causes & untried.keys(), reason)
            continue
        cases.append(case_of(variants[-1], effort))
        trials.append(trial)
        untried = {cause: reason for cause, reason in untried.items() if cause not in causes}

    if trials:
        years = sum(farm.years for farm in farms_in(scenario))
        rows = sum(map(len, logs)) / len(logs) + _ROWS_PER_YEAR * years
        rows *= (
            1 + sum(farm.farm.age_years for farm in farms_in(scenario)) / years
        )  # The warm-up leaves no rows, but takes its time.
        with open_batch(cases, CheckpointStore(), effort) as batch:
            _simulate(batch, dict(enumerate(trials, 1)), int(_SPARE_ROWS / rows))
    return Findings(trials, untried)


def binding_resource(trials: list[Trial]) -> str | None:
    """The resource that regains most energy, of those that surely help. A pair must do clearly more than either."""

    def gain(trial: Trial) -> float:
        # Energy is compared, because availability in time misses the losses to derating.
        return float(trial.expected("availability_energy")["mean"]) if trial.helps else 0

    def is_own_gain(trial: Trial) -> bool:
        parts = (other for other in trials if other.remedy.changes.keys() < trial.remedy.changes.keys())
        return all(gain(trial) > _CLEARLY_MORE * gain(part) for part in parts)

    best = max((trial for trial in trials if trial.helps and is_own_gain(trial)), key=gain, default=None)
    return best.remedy.resource if best else None


def _candidates(scenario: AnyScenario, losses: list[Loss], leading: list[str]) -> list[Trial]:
    """Each remedy once, with the largest share of the losses first."""
    found = defaultdict[Remedy, list[Loss]](list)
    for loss in losses:
        if loss.cause in leading or loss.cause not in _WORK:
            for remedy in dict.fromkeys(_remedies(scenario, loss)):
                found[remedy].append(loss)
    return sorted((Trial(remedy, own) for remedy, own in found.items()), key=lambda trial: -trial.share)


def _remedies(scenario: AnyScenario, loss: Loss) -> list[Remedy]:
    if isinstance(scenario, Scenario):
        return remedies_for(scenario, dict(tasks(scenario))[loss.key], loss)
    return [
        replace(remedy, changes={key_in(scenario, loss.farm, key): each for key, each in remedy.changes.items()})
        for remedy in _remedies(members(scenario)[loss.farm], loss)
    ]


def as_sweep(scenario: AnyScenario, base: BaseScenario, remedy: Remedy) -> dict[str, list[Any]]:
    """The `vary` of a sweep. The keys of one vessel or crew change together, as one alone may be impossible."""
    by_owner: dict[Key, dict[Key, Any]] = defaultdict(dict)
    for key, value in remedy.changes.items():
        by_owner[_owner(key)][key] = value
    vary = {}
    for owner, changes in by_owner.items():
        together: dict[str, Any] = {}
        for key, value in changes.items():
            now = present_value(base, key)
            section = together
            for name in key[len(owner) : -1]:
                section = section.setdefault(name, {})
            distribution = uncertain(scenario).get(key)
            section[key[-1]] = distribution.scaled(value / now) if distribution and value and now else tidy(value)
        if len(changes) == 1 and not distribution and not isinstance(now, dict):
            vary[".".join(key)] = [now, tidy(value)]
        else:
            vary[".".join(owner)] = [{}, together]
    return vary


def _owner(key: Key) -> Key:
    """The section whose keys change together. A job's steps are one section, or each would double the sweep."""
    of_farm, own = split_at_farm(key)
    if own[0] in ("vessels", "crews"):
        return *of_farm, *own[:2]
    return key[:-2] if key[-3:-2] == ("steps",) else key[:-1]


def present_value(base: BaseScenario, key: Key) -> Any:
    value: Any = base.data
    for name in key:
        value = value[name]
    return tidy(value)


def tidy(value: Any) -> Any:
    """A whole number is written without a point."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _simulate(batch: Batch, trials: dict[int, Trial], spare: int) -> None:
    """Give every trial the fewest replications, and share `spare` ones among those that are still open.

    There is no third round, as each look at a growing sample is another chance of a false verdict.
    """
    batch.evaluate([0, *trials], range(FEWEST_REPLICATIONS))
    for case, trial in trials.items():
        _measure(batch, case, trial)
    wanted = {case: trial.replications_to_settle(batch.deciding_kpi) for case, trial in trials.items()}
    still_open = [case for case in trials if wanted[case] > FEWEST_REPLICATIONS]
    affordable = FEWEST_REPLICATIONS + spare // (len(still_open) + 1)
    counts = {
        case: min(wanted[case], max(affordable, _RARE_ALLOWANCE) if trials[case].is_too_short else affordable)
        for case in still_open
    }
    # Pairs need as many replications on both sides, so the scenario's own grow with the trials.
    for case in sorted(counts, key=counts.__getitem__):
        batch.evaluate([0, case], range(counts[case]))
        _measure(batch, case, trials[case])


def _measure(batch: Batch, case: int, trial: Trial) -> None:
    scenario, changed = batch.cases[0].scenario, batch.cases[case].scenario
    trial.replications = len(batch.table(case))
    trial.differences = batch.pairs(0, case).summaries([*_AVAILABILITIES, *NPVS])
    known = set(_doubts(scenario))
    doubts = (each for each in dict.fromkeys(_doubts(changed)) if each not in known)
    trial.caveats = [trial.remedy.caveat] if trial.remedy.caveat else []
    trial.caveats += (f"With this change, {'.'.join(key)}: {problem}." for key, problem in doubts)
    undone = batch.neglect(case, 0)
    if undone:
        trial.caveats.append(f"It gains by neglect: {undone}.")
    whole = trial.expected(NPV)
    if trial.surely_raises(batch.deciding_kpi) and whole["resolved"] and whole["mean"] < 0:
        trial.caveats.append("The other parties lose more than the owner gains, so expect them to ask for new terms.")
    if trial.is_too_short:
        trial.caveats.append(
            f"It acts on about {min(trial.share, 1):.0%} of the expected loss, in events too rare for this trial:"
            f" measuring them takes at least {trial.needed_replications:,} replications."
        )


def _doubts(scenario: AnyScenario) -> Problems:
    if isinstance(scenario, Scenario):
        yield from checks.doubts(scenario)
        return
    for name, farm in members(scenario).items():
        yield from ((key_in(scenario, name, key), problem) for key, problem in checks.doubts(farm))
