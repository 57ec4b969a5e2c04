"""`o3m estimate`: one scenario's expected results, or two and their difference."""

from dataclasses import dataclass

import pandas as pd

from o3m.errors import announce
from o3m.estimator.accounts import ExpectedAccounts
from o3m.estimator.earned import earned_prices
from o3m.estimator.expectation import Expectation
from o3m.estimator.faults import left_out_of_faults
from o3m.estimator.wear_costs import MODELS, wear_costs
from o3m.executors import Effort
from o3m.inputs.reading import read_inputs
from o3m.results.summaries import EstimateComparison, EstimatedResults, EstimateSummary
from o3m.results.wording import as_html
from o3m.scenario.document import Key, Problems
from o3m.scenario.loading import Settings, Source, load_farm
from o3m.scenario.model import (
    Scenario,
    calendar_of,
    doubts_in_words,
    parts,
    refusal,
    tasks,
    uncertain,
    usable_vessels,
    work_steps,
)
from o3m.scenario.work import Failure, Forestalling, Service
from o3m.studies.pairs import distinct_names
from o3m.studies.variants import BaseScenario

_QUEUES_FROM = 0.5  # Jobs queue once a vessel is needed for this share of the time in which the weather lets it work.
# Each pattern has what the estimate does instead. It brings a warning wherever its key has other than its default.
_LEFT_OUT = {
    "vessels.*.fuel": "the estimate's OPEX has no fuel",
    "vessels.*.hourly_rate": "the estimate's OPEX leaves it out",
    "vessels.*.in_field_speed_knots": "in the estimate, moving in the farm takes no time",
    "vessels.*.mother": "in the estimate, a daughter craft reaches every turbine in no time",
    "vessels.*.max_teams": "in the estimate, every seat can be used",
    "vessels.*.dispatch": "in the estimate, no job waits for a plan or for a vessel's return",
    "vessels.*.tow": "in the estimate, a berth is always free, and a tow can pause for the weather",
    "vessels.*.weather_rule": "in the estimate, every hour within the limits is used",
    "vessels.*.daylight_only": "the estimate uses the whole shift",
    "vessels.*.transit_max_wave_m": "in the estimate, no storm delays a passage",
    "vessels.*.charter.maximum_days": "in the estimate, a charter stays while jobs wait",
    "vessels.*.charter.whole_days": "in the estimate, hire is paid for parts of a day too",
    "vessels.*.abort_cost": "in the estimate, no work is broken off",
    "vessels.*.bundle_jobs": "in the estimate, each job has a visit of its own",
    "crews.*.call_out": "in the estimate, nobody works on the days off",
    "crews.*.night_factor": "the estimate pays the same wage by night as by day",
    "crews.*.overtime_factor": "the estimate pays the same wage for every hour of a shift",
    "site.forecast": "in the estimate, the forecast is perfect",
    "services.*.prefer_wind_below_ms": "in the estimate, a service loses the energy of a mean hour",
    "balance_of_plant.*.services.*.prefer_wind_below_ms": "in the estimate, a service loses the energy of a mean hour",
    "policy": "in the estimate, every job starts as soon as it can",
}
_ONLY = "only a simulation follows this"


@dataclass(frozen=True, repr=False)
class Estimate:
    """A farm's results from formulas, without simulation. `o3m.estimate` returns it."""

    summary: EstimateSummary
    """All results as a dict, the same that `o3m estimate --json` prints."""
    table: pd.DataFrame
    """A DataFrame with one column per scenario, and one row per KPI or entry of a breakdown."""
    cost_models: pd.DataFrame
    """The second scenario's cost of wear minus the first's, by component and cost model. Empty without `other`."""

    def _repr_html_(self) -> str:
        return as_html("Estimate", self.table)


def estimate(scenario: Source, other: Source | None = None, *, set: Settings = None) -> Estimate:
    """Estimate a farm's results from formulas, without simulating, and return an `Estimate`.

    The estimate leaves out queues for vessels and crews, and has no confidence intervals. `set` changes both
    scenarios.

    Args:
        other: A second scenario, to compare with the first.
    """
    sources = [scenario] if other is None else [scenario, other]
    scenarios = [load_farm(source, set) for source in sources]
    first, last = scenarios[0], scenarios[-1]
    if last.economics.currency != first.economics.currency:
        raise refusal(last, ("economics", "currency"), f"cannot be compared with {first.economics.currency}")
    results: dict[str, EstimatedResults] = {}
    accounts, notes = [], []
    for name, each in zip(distinct_names(scenarios, sources), scenarios, strict=True):
        inputs = read_inputs(each, base=None if each is first else first)
        prepared = inputs.prepare(Effort())
        accounts.append(ExpectedAccounts(Expectation(prepared)))
        results[name] = accounts[-1].summary(earned_prices(prepared))
        notes += [*inputs.warnings, *doubts_in_words(each, _left_out(accounts[-1]))]
    if last.years != first.years or len({len(each.expected.plant.turbines) for each in accounts}) > 1:
        notes.append(
            "the scenarios differ in years or turbines, so totals cover different farms, and wear is not priced"
        )
    announce(notes)
    (name, own), *others = results.items()
    costs = wear_costs(*accounts) if others else {}
    comparison: EstimateComparison = {}
    for other_name, theirs in others:
        differences = {key: theirs["kpis"][key] - value for key, value in own["kpis"].items() if key in theirs["kpis"]}
        comparison = {"other": {"name": other_name, **theirs}, "differences": differences, "cost_models": costs}
    summary: EstimateSummary = {
        "name": name,
        "currency": first.economics.currency,
        **own,
        **comparison,
        "warnings": list(dict.fromkeys(notes)),
    }
    columns = {
        name: each["kpis"]
        | {f"{group}.{k}": v for group, found in each["breakdowns"].items() for k, v in found.items()}
        for name, each in results.items()
    }
    by_model = pd.DataFrame.from_dict(costs, orient="index", columns=["wear_ratio", *MODELS], dtype=float)
    return Estimate(summary, pd.DataFrame(columns), by_model)


def _left_out(accounts: ExpectedAccounts) -> Problems:
    """Settings that only a simulation follows, and signs that its results would be far off."""
    scenario = accounts.scenario
    for key in uncertain(scenario):
        yield key, "the estimate takes its mean"
    yield from _steps_left_out(scenario)
    yield from left_out_of_faults(scenario)
    for key, task in tasks(scenario):
        if isinstance(task, Failure) and task.output_limit:
            yield (*key, "output_limit"), _ONLY
        if isinstance(task, Service) and task.opportunity_days is not None:
            yield (*key, "opportunity_days"), _ONLY
        if isinstance(task, Service) and task.overdue:
            yield (*key, "overdue"), "the estimate takes every service to be done on its date"
        if isinstance(task, Failure) and task.replaces_component:
            others = (mode for name, mode in parts(scenario)[key[:2]].failures.items() if name != key[3])
            if any(mode.preventive or (mode.lifetime and mode.lifetime.hazard(1)) for mode in others):
                yield (*key, "replaces_component"), f"{_ONLY}; in the estimate, the other modes' parts get no newer"
    unpriced: dict[Key, object] = {
        ("farm", "export_limit_mw"): scenario.farm.export_limit_mw,
        ("economics", "stop_below_price"): scenario.economics.stop_below_price,
        ("economics", "tax"): scenario.economics.tax,
        ("economics", "debt"): scenario.economics.debt,
        ("end_of_life",): scenario.end_of_life,
    }
    yield from ((key, _ONLY) for key, value in unpriced.items() if value is not None)
    if scenario.contracts.model_dump(exclude_none=True, exclude={"cfd"}):
        yield ("contracts",), "only a simulation prices these; the estimate's NPV is that of all parties together"
    if scenario.farm.state:
        yield ("farm", "state"), "the estimate takes its ages, but leaves out its open jobs and what is on order"
    if scenario.planned_work:
        yield ("planned_work",), _ONLY
    if scenario.ageing.lead_times:
        yield ("ageing", "lead_times"), _ONLY
    if scenario.site.calm_months:
        yield ("site", "calm_months"), f"{_ONLY}; the estimate takes every early repair to be in time"
    yield from _keys_left_out(scenario)
    for name, vessel in scenario.vessels.items():
        if vessel.count and vessel.charter and not vessel.charter.has_campaign:
            if vessel.charter.demobilisation_days:
                effect = "in the estimate, it can be ordered again at once"
                yield ("vessels", name, "charter", "demobilisation_days"), f"{_ONLY}; {effect}"
            if vessel.count > 1:
                yield ("vessels", name, "count"), f"{_ONLY}; in the estimate, one vessel is ordered at a time"
        needed = accounts.use["vessel_utilisation"][name] * accounts.use["hire_days"][name] / calendar_of(scenario).days
        if needed > _QUEUES_FROM * vessel.count * accounts.expected.access[name]:
            yield ("vessels", name), "is so busy that jobs will queue, which the estimate leaves out; use o3m run"


def _keys_left_out(scenario: Scenario) -> Problems:
    given = BaseScenario(scenario.model_dump(exclude_defaults=True), {}, {})
    for pattern, instead in _LEFT_OUT.items():
        for path in given.matches(pattern):
            key = tuple(path.split("."))
            if key[0] != "vessels" or scenario.vessels[key[1]].count:
                yield key, f"{_ONLY}; {instead}"


def _steps_left_out(scenario: Scenario) -> Problems:
    for key, task in work_steps(scenario):
        if isinstance(task, Forestalling) and task.steps:  # Its steps are those of its failure.
            continue
        usable = usable_vessels(scenario, task)
        if len(usable) > 1:
            yield (*key, "vessel"), f"{_ONLY} list; the estimate gives every job to {usable[0]}"
        if usable and task.step and task.step.unbroken:
            vessel = scenario.vessels[usable[0]]
            crew = scenario.crews[vessel.crew]
            if not vessel.resident or crew.has_days_off or crew.shifts * crew.shift_hours < 24:
                yield (*key, "unbroken"), "the estimate waits for a long enough calm, but not for a long enough shift"
