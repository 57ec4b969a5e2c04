"""`o3m tune` from start to end: price failures, search, confirm on fresh seeds, and write the scenario."""

import tempfile
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from o3m.errors import InputError, announce
from o3m.executors import Effort
from o3m.inputs.reading import Inputs, read_inputs
from o3m.results import folder
from o3m.results.comparison import Comparison
from o3m.results.parties import contract_kpis, deciding_kpi
from o3m.results.study import Study
from o3m.results.study_summaries import TuningSummary
from o3m.results.summaries import Json
from o3m.scenario.export import INPUTS
from o3m.scenario.loading import Source, load_farm
from o3m.scenario.model import Scenario, load_rules, refusal
from o3m.scenario.site import Controller
from o3m.studies import pairs, recommending, runs
from o3m.studies.options import Plan, Precision
from o3m.tables import column_key
from o3m.tuning import findings
from o3m.tuning.design import Design, design
from o3m.tuning.findings import ENERGY, TUNED, Gains
from o3m.tuning.search import FOR_ENERGY, FOR_MONEY
from o3m.tuning.worth import Worth, worth_of

_MODELS = {"derating": "derating", "steering": "wake-steering"}
_PILOT_REPLICATIONS, _PILOT_SEED = 40, 1_000_003  # The offset keeps the pilot's seed apart from the scenario's.
_MEMBERS = {"pilot": f"{folder.RUNS}/pilot", "confirmation": f"{folder.RUNS}/confirmation"}
_TABLES = f"{INPUTS}/tables"


def tune(source: Source, kind: str, plan: Plan) -> Study:
    scenario = load_farm(source, plan.settings)
    controller, given = _controller(scenario, kind), read_inputs(scenario)
    _check_names(scenario, given.farm.turbines)
    baseline = read_inputs(load_farm(scenario, {"farm.controller": "baseline"}), given.memo)
    notes = [*baseline.warnings, *_doubts(scenario, controller)]
    announce(notes)
    with ExitStack() as held:
        out = held.enter_context(recommending.claim(given, "tune", {"controller": kind}, _MEMBERS, plan))
        scratch = Path(held.enter_context(tempfile.TemporaryDirectory()))

        def within(member: str) -> Plan:
            return replace(
                plan, settings={}, destination=out.member(_MEMBERS[member]) if out else None, logs=plan.logs or 1
            )

        plan.effort.tell(
            f"step 1 of 4: finding the value of energy and failures from {_PILOT_REPLICATIONS} replications"
        )
        first = {"replications": _PILOT_REPLICATIONS, "seed": scenario.seed + _PILOT_SEED}
        pilot = runs.run_of(
            read_inputs(load_farm(baseline.scenario, first), given.memo),
            replace(within("pilot"), precision=Precision({}, 0)),
        )
        worth = worth_of(pilot, baseline.prepare(plan.effort), controller.from_year)
        if worth.per_mean_kw <= 0:
            raise refusal(scenario, ("economics", "price_per_mwh"), "tuning needs energy that has a positive value")
        plan.effort.tell("step 2 of 4: searching for set-points at each wind speed")
        found = design(baseline, given, controller, worth, plan.effort, out.checkpoints if out else None)
        plan.effort.tell("step 3 of 4: valuing them with the full load rules")
        rivals = _rivals(baseline, found, scratch)
        gains = _gains(rivals, worth, plan)
        # The search takes wear to first order. If the two are close, the full wear can put them the other way round.
        if ENERGY in rivals and np.subtract(*gains[ENERGY]) > max(np.subtract(*gains[TUNED]), 0):
            found = found.for_energy_alone()
            rivals = _rivals(baseline, found, scratch)
            gains = _gains(rivals, worth, plan)
        plan.effort.tell("step 4 of 4: " + ("confirming the gain on fresh pairs" if rivals else "nothing to confirm"))
        distinct = {each.scenario.name: each.scenario for each in rivals.values()}
        confirmed = pairs.compare([baseline.scenario, *distinct.values()], within("confirmation")) if rivals else None
        warnings = list(dict.fromkeys([*notes, *_shallow(found), *(confirmed or pilot).warnings]))
        summary = _summary(scenario, kind, found, worth, rivals, gains, confirmed, plan.effort, warnings)
        announce(_shallow(found))
        replications = confirmed.replications if confirmed else pd.DataFrame({"scenario": [], "replication": []})
        if out:
            chosen = rivals[TUNED] if summary["recommended"] == TUNED else None
            tables = {folder.RESULTS: found.table(FOR_MONEY), folder.REPLICATIONS: replications}
            out.finish(summary, tables, notes, _recommendation(scenario, found, chosen, plan))
    return Study(summary, found.table(FOR_MONEY), replications, out.path if out else None)


def _controller(scenario: Scenario, kind: str) -> Controller:
    """The controller to tune. It keeps the scenario's first year, and for steering its limits."""
    if kind not in _MODELS:
        raise InputError(f"controller: expected {' or '.join(_MODELS)}, got {kind}")
    if not scenario.farm.has_wakes:
        raise refusal(scenario, ("farm",), "tuning needs a layout and a wake model")
    if kind == "steering" and scenario.farm.wakes.model != "floris":
        raise refusal(scenario, ("farm", "wakes"), "the built-in model has no yaw; add --set farm.wakes.model=floris")
    if scenario.farm.controller.from_year > scenario.years:
        raise refusal(scenario, ("farm", "controller", "from_year"), "lies beyond the farm's life")
    kept = {"from_year", *(("min_yaw_deg", "max_yaw_deg") if kind == "steering" else ())}
    return Controller.model_validate(scenario.farm.controller.model_dump(include=kept) | {"model": _MODELS[kind]})


def _check_names(scenario: Scenario, turbines: tuple[str, ...]) -> None:
    """Each turbine heads a column of the table, and headers match in any case and punctuation."""
    seen = {name: name for name in ("wind_speed_ms", "wind_direction_deg")}
    for name in turbines:
        key = column_key(name)
        if key in seen:
            raise refusal(scenario, ("farm", "layout"), f"a table of set-points cannot tell {name} from {seen[key]}")
        seen[key] = name


def _doubts(scenario: Scenario, controller: Controller) -> list[str]:
    notes = []
    if not load_rules(scenario):
        notes.append("no component has a load rule, so wear costs nothing and the set-points are tuned for energy")
    own = scenario.farm.controller.model
    if own != "baseline":
        start = "only a starting point" if own == controller.model else "left out"
        consequence = "its set-points are not kept as limits, and gains are against no controller"
        notes.append(f"the scenario's own {own} is {start}: {consequence}")
    return notes


def _shallow(found: Design) -> list[str]:
    if found.depth.rounds:
        return []
    note = "the farm is too large to move single turbines under this wake model, so each wind only takes the best of"
    return [f"{note} the baseline and the starting set-points; a full search may gain more"]


def _rivals(baseline: Inputs, found: Design, scratch: Path) -> dict[str, Inputs]:
    """The scenarios of the controllers that act at all. If both are the same, they share one."""
    rivals: dict[str, Inputs] = {}
    for role, index in (TUNED, FOR_MONEY), (ENERGY, FOR_ENERGY):
        if TUNED in rivals and (found.command_wsdt[index] == found.command_wsdt[FOR_MONEY]).all():
            rivals[role] = rivals[TUNED]
        elif found.command_wsdt[index].any():
            path = Path(tempfile.mkdtemp(dir=scratch), folder.SETPOINTS)
            path.write_text(found.csv(index), "utf-8")
            changes = {"name": f"{baseline.scenario.name}-{role}", "farm.controller": found.controller(path)}
            rivals[role] = read_inputs(load_farm(baseline.scenario, changes), baseline.memo)
    return rivals


def _gains(rivals: dict[str, Inputs], worth: Worth, plan: Plan) -> Gains:
    plants = {role: each.prepare(plan.effort).plant for role, each in rivals.items()}
    nothing = dict.fromkeys((ENERGY, TUNED), (0.0, 0.0))
    return nothing | {role: worth.gains(each.baseline, each.regimes[-1]) for role, each in plants.items()}


def _summary(
    scenario: Scenario,
    kind: str,
    found: Design,
    worth: Worth,
    rivals: dict[str, Inputs],
    gains: Gains,
    confirmed: Comparison | None,
    effort: Effort,
    warnings: list[str],
) -> TuningSummary:
    controllers = findings.controllers(gains, {role: each.scenario.name for role, each in rivals.items()}, confirmed)
    count = confirmed.summary["replications"] if confirmed else scenario.replications
    currency = scenario.economics.currency
    given_up = findings.energy_given_up(rivals.get(TUNED), effort)
    return {
        "study": "tune",
        "name": scenario.name,
        "seed": scenario.seed,
        "currency": currency,
        "replications": count,
        "simulations": _PILOT_REPLICATIONS + (count * len(confirmed.runs) if confirmed else 0),
        "controller": kind,
        "search": found.depth.name,
        "decided_by": deciding_kpi(contract_kpis(scenario)),
        "recommended": findings.recommended(controllers[TUNED]),
        "verdict": findings.verdict(controllers[TUNED], given_up, kind, currency, count),
        "energy_given_up": given_up,
        "baseline": findings.baseline(confirmed),
        "controllers": controllers,
        "holds_for": findings.holds_for(*gains[TUNED], worth),
        "wear_cost_in_energy": worth.energy_share,
        "front": findings.front(found, worth),
        "maps": findings.maps(found),
        "warnings": warnings,
    }


def _recommendation(given: Scenario, found: Design, chosen: Inputs | None, plan: Plan) -> dict[str, bytes]:
    """The files of the recommended scenario, with the tables that it needs."""
    files: dict[str, bytes] = {}
    farm: Json = {"controller": "baseline"}
    if chosen:
        tables = {each.path.name: each.content for each in chosen.tables(plan.effort)} | chosen.stops(plan.effort).files
        files = {f"{_TABLES}/{name}": content for name, content in tables.items()}
        files[folder.SETPOINTS] = found.csv(FOR_MONEY).encode()
        # These keys are emptied, or the given scenario's own set-points would be inherited.
        emptied = dict.fromkeys(given.farm.controller.model_dump(exclude_defaults=True))
        farm = {"controller": emptied | found.controller(folder.SETPOINTS), "wakes": {"table_folder": _TABLES}}
    return files | recommending.scenario_file({"name": f"{given.name}-tuned", "farm": farm})
