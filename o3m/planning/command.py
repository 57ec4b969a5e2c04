"""`o3m plan` from start to end: price the jobs, search, confirm on fresh seeds, and write the plan."""

import csv
import io
import math
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import pandas as pd

from o3m.errors import InputError, announce
from o3m.files import quoted
from o3m.inputs.planned_work import PlannedExchange
from o3m.inputs.reading import Inputs, read_inputs
from o3m.planning import findings
from o3m.planning.design import design, exchanges_of, left_out, modes_of
from o3m.results import folder
from o3m.results.advice import UNRESOLVED
from o3m.results.parties import has_finance
from o3m.results.study import Study
from o3m.scenario.loading import load_farm
from o3m.scenario.model import Scenario, calendar_of, doubts_in_words, task_label
from o3m.studies import pairs, recommending
from o3m.studies.options import Plan

_MEMBERS = {"confirmation": f"{folder.RUNS}/confirmation"}
_DESIGN_LIFE_YEARS = 20  # IEC 61400-1 asks for at least this.


def plan(scenario: Scenario, vessel: str, life_years: float | None, options: Plan) -> Study:
    modes, given = modes_of(scenario, vessel), read_inputs(scenario)
    closes_at_years, notes = _closing_age(scenario, life_years)
    labels = set(map(task_label, modes))
    kept = [each for each in given.planned_work if each.label not in labels]
    if len(kept) < len(given.planned_work):
        problem = f"its exchanges by {vessel} are planned anew, and the gain is against having none of them"
        notes += doubts_in_words(scenario, [(("planned_work",), problem)])
    request = {"flags": {"vessel": vessel, "life_years": life_years}}
    with ExitStack() as held:
        scratch = Path(held.enter_context(TemporaryDirectory()))
        doubts = doubts_in_words(scenario, left_out(scenario, vessel, modes))
        simulated = given
        outlasts = any(each and (each.years or math.inf) > scenario.years for _, each in scenario.contracts)
        if doubts or outlasts or has_finance(scenario.economics):
            simulated = _until_closing(given, closes_at_years)
        waiting = _with_plan(simulated, kept, "waiting", scratch)
        notes = [*waiting.warnings, *notes, *doubts]
        announce(notes)
        out = held.enter_context(recommending.claim(given, "plan", request, _MEMBERS, options))

        options.effort.tell("step 1 of 2: pricing jobs and failures, and searching for the best campaign")

        def planned(exchanges: list[PlannedExchange]) -> Inputs:
            return _with_plan(simulated, [*kept, *exchanges], "planned", scratch)

        found = design(waiting, vessel, closes_at_years - scenario.farm.age_years, planned, options.effort)
        tried = exchanges_of(found.names, found.search, found.best[0] if found.best else None)
        options.effort.tell("step 2 of 2: " + ("confirming it on fresh pairs" if tried else "nothing to confirm"))
        confirmed = None
        if tried:
            cases = [waiting.scenario, planned(tried).scenario]
            destination = out.member(_MEMBERS["confirmation"]) if out else None
            confirmed = pairs.compare([*cases], replace(options, destination=destination, logs=options.logs or 1))
        # The verdict says whether the gain is resolved, and it counts the later years too.
        more = [each for each in (confirmed.warnings if confirmed else ()) if not each.startswith(UNRESOLVED)]
        warnings = list(dict.fromkeys([*notes, *more]))
        summary = findings.summary(waiting, vessel, closes_at_years, found, confirmed, warnings)

        table = pd.DataFrame(summary["parts"])
        replications = confirmed.replications if confirmed else pd.DataFrame({"scenario": [], "replication": []})
        if out:
            chosen = (
                tried if summary["recommended"] == findings.EXCHANGE else exchanges_of(found.names, found.search, None)
            )
            changes = {"name": f"{scenario.name}-planned", "planned_work": folder.PLAN if scenario.start_year else None}
            files = {folder.PLAN: _as_csv(scenario, [*kept, *chosen]), **recommending.scenario_file(changes)}
            out.finish(summary, {folder.RESULTS: table, folder.REPLICATIONS: replications}, notes, files)
    return Study(summary, table, replications, out.path if out else None)


def _closing_age(scenario: Scenario, life_years: float | None) -> tuple[float, list[str]]:
    """The farm's age when it closes, and a warning if that had to be assumed."""
    simulated_years = scenario.farm.age_years + scenario.years
    if life_years is None:
        if simulated_years >= _DESIGN_LIFE_YEARS:
            return simulated_years, []
        note = (
            f"the simulated years end when the farm is {simulated_years:g} years old, but the plan takes it to run"
            f" until it is {_DESIGN_LIFE_YEARS}; if it closes at another age, give --life-years"
        )
        return _DESIGN_LIFE_YEARS, [note]
    if isinstance(life_years, bool) or not (
        isinstance(life_years, int | float) and simulated_years <= life_years < math.inf
    ):
        raise InputError(
            f"life_years: expected the farm's age when it closes, which is at least {simulated_years:g}"
            f" (farm.age_years + years); got {life_years!r}"
        )
    return life_years, []


def _until_closing(given: Inputs, closes_at_years: float) -> Inputs:
    """The inputs for all the farm's whole years. The closed form knows no parties, and not every rule."""
    years = math.floor(closes_at_years - given.scenario.farm.age_years + 1e-9)
    if years <= given.scenario.years:
        return given
    try:
        return read_inputs(load_farm(given.scenario, {"years": years}), given.memo)
    except InputError as error:
        raise InputError(f"this plan must be simulated until the farm closes, for {years} years; {error}") from None


def _with_plan(given: Inputs, exchanges: list[PlannedExchange], role: str, scratch: Path) -> Inputs:
    path = Path(mkdtemp(dir=scratch), folder.PLAN)
    path.write_bytes(_as_csv(given.scenario, exchanges))
    changes = {"name": f"{given.scenario.name}-{role}", "planned_work": path if exchanges else None}
    return read_inputs(load_farm(given.scenario, changes), given.memo)


def _as_csv(scenario: Scenario, exchanges: list[PlannedExchange]) -> bytes:
    text, calendar = io.StringIO(), calendar_of(scenario)
    rows = ([*map(quoted, (each.asset, *each.label)), calendar.date(each.date_s)] for each in exchanges)
    csv.writer(text, lineterminator="\n").writerows([["turbine", "component", "mode", "date"], *rows])
    return text.getvalue().encode()
