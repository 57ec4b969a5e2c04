"""`o3m calibrate` from start to end: read the log, fit the inputs, test the forecast, and write the scenario."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace

import pandas as pd

from o3m.calibration import back_test, findings
from o3m.calibration.assignment import assign, modes_of
from o3m.calibration.history import History, Survey, read_history
from o3m.calibration.lives import fit_life
from o3m.calibration.mode_fit import ModeFit, components_of
from o3m.calibration.rates import fit_rates
from o3m.calibration.repairs import fit_repairs
from o3m.calibration.repeats import fit_repeats
from o3m.calibration.simulated import Simulator, simulate_batch
from o3m.calibration.wind import FEWEST_STOPS, fit_wind, wind_speeds
from o3m.calibration.years import YearsFit, fit_years
from o3m.errors import InputError, announce
from o3m.executors import Workers
from o3m.inputs.reading import Inputs, read_inputs
from o3m.records.reading import Source
from o3m.results import folder
from o3m.results.study import Study
from o3m.results.study_summaries import CalibrationSummary
from o3m.results.summaries import Json
from o3m.scenario.document import Problems, RawMapping
from o3m.scenario.loading import load_farm
from o3m.scenario.model import Scenario, calendar_of, doubts_in_words, refusal, uncertain
from o3m.studies import recommending
from o3m.studies.options import Plan
from o3m.tables import TableSource, path_of
from o3m.tables.account import collecting, notes_of
from o3m.timebase import DAYS_PER_YEAR, HOURS_PER_YEAR
from o3m.weather.record import Record, read_record
from o3m.weather.recorded import recorded_in


@dataclass(frozen=True)
class Request:
    """`flags` are the settings as a command would give them, so that a report can show how to repeat it."""

    logs: Sequence[Source]
    survey: Survey
    age_years: float | None
    wind: TableSource | None
    flags: Json


@dataclass(frozen=True)
class _Fit:
    modes: list[ModeFit]
    years: YearsFit
    visits_from_h: float | None
    stops_with_wind: int
    doubts: list[str]

    def keys(self, scenario: Scenario, is_drawn: bool) -> RawMapping:
        keys = {"components": components_of((mode, mode.keys(is_drawn)) for mode in self.modes)}
        if not all(mode.has_lifetime for mode in self.modes):
            keys |= self.years.keys(is_drawn)
        if ("farm", "rate_factor") in uncertain(scenario):  # The fitted rates carry that uncertainty now.
            keys["farm"] = keys.get("farm", {}) | {"rate_factor": scenario.farm.rate_factor}
        return keys


def calibrate(scenario: Scenario, request: Request, options: Plan) -> Study:
    """`options.settings` says whether the user has chosen the number of replications."""
    if not scenario.farm.rate_factor:
        raise refusal(scenario, ("farm", "rate_factor"), "is 0, so no rate can be fitted")
    given = read_inputs(scenario)
    if (request.survey.turbines or math.inf) < len(given.farm.turbines) and scenario.farm.turbine_types:
        raise InputError("--turbines cannot say which types the log covers; give a scenario of just those turbines")
    reading = replace(request.survey.reading, components=[*scenario.components], equipment=[*scenario.balance_of_plant])
    with collecting() as accounts:
        survey, first_day = replace(request.survey, reading=reading), calendar_of(scenario).date(0)
        history = read_history(request.logs, survey, len(given.farm.turbines), first_day)
    age_years, notes = _age_years(scenario, history, request.age_years)
    record = _wind_record(given, history, request.wind)
    notes = [*given.warnings, *notes_of(accounts), *history.doubts, *notes]
    announce(notes)
    stops_digest = folder.sha256(pd.util.hash_pandas_object(history.all_stops).to_numpy().tobytes())
    names = ["DataFrame" if isinstance(each, pd.DataFrame) else path_of(each).name for each in request.logs]
    asked = {"flags": request.flags, "logs": names, "stops": stops_digest}
    with ExitStack() as held:
        out = held.enter_context(recommending.claim(given, "calibrated", asked, {}, options))
        workers = held.enter_context(Workers(simulate_batch, options.effort))
        simulator = Simulator(given, history, age_years, workers, options.effort)
        options.effort.tell("step 1 of 2: fitting failure rates and repair times")
        fit = _fit(scenario, history, age_years, record, simulator)
        if request.wind is not None and fit.stops_with_wind < FEWEST_STOPS:
            fit.doubts.append(f"--wind covers only {fit.stops_with_wind} of the fitted stops, which is too few to use")
        keys = fit.keys(scenario, is_drawn=True)
        read_inputs(load_farm(scenario, keys), given.memo)

        options.effort.tell("step 2 of 2: simulating the log's years with them")
        match = back_test.match(fit.keys(scenario, is_drawn=False), fit.modes, history, simulator)
        test, count, replications = None, 0, pd.DataFrame({"replication": [], "year": []})
        if len(history.tested_years):
            count = (
                scenario.replications if "replications" in options.settings else back_test.usual_replications(history)
            )
            test, replications = back_test.back_test(keys, fit.modes, history, simulator, count)
        doubts = [*fit.doubts, *findings.doubts_of(match)]
        announce(doubts)
        has_years = "rate_variation" in keys.get("farm", {})
        modes = sorted(
            (findings.mode_summary(mode, history) for mode in fit.modes), key=lambda each: -each["downtime_h"]
        )
        summary: CalibrationSummary = {
            "study": "calibrate",
            "name": scenario.name,
            "seed": scenario.seed,
            "currency": scenario.economics.currency,
            "replications": count,
            "simulations": simulator.simulations,
            "start": str(history.date(12)),
            "end": str(history.date(history.years["end_h"].max() + 12)),
            "test_from": str(history.date(history.fitted_h + 12)) if test else None,
            "turbines": history.turbines,
            "turbine_years": history.turbine_years,
            "age_years": age_years,
            "log": history.account,
            "visits_from_hours": fit.visits_from_h,
            "stops_with_wind": fit.stops_with_wind,
            "modes": modes,
            "cv_between_years": round(fit.years.cv, 3) if has_years else 0,
            "level": fit.years.level.summary(),
            "decade_ratio": fit.years.decade_ratio.summary() if has_years and fit.years.decade_ratio else None,
            "fitted_years": findings.fitted_years(history),
            "match": match,
            "back_test": test,
            "warnings": [*notes, *doubts],
        }
        table = findings.modes_table(modes)
        if out:
            files = recommending.scenario_file({"name": f"{scenario.name}-calibrated", **keys})
            files |= {folder.STOPS: findings.stops_csv(history, fit.modes)} if history.has_times else {}
            out.finish(summary, {folder.RESULTS: table, folder.REPLICATIONS: replications}, notes, files)
    return Study(summary, table, replications, out.path if out else None)


def _fit(scenario: Scenario, history: History, age_years: float, record: Record | None, simulator: Simulator) -> _Fit:
    prepared = simulator.prepare({}, 0, history.fitted_h)
    own = modes_of(prepared, history)
    modes, visits_from_h = assign(scenario, own, history, simulator)
    for mode in modes if history.has_times else ():
        fit_repeats(mode, history)
        fit_life(mode, modes, scenario, history, age_years)
    stops_with_wind = fit_wind(modes, history, record) if record else 0
    law, last_years = scenario.ageing.failure_rates, age_years + history.fitted_h / HOURS_PER_YEAR
    growth = float(law.curve.mean(age_years, last_years)) if law else 1
    speeds = {mode: growth * speed for mode, speed in wind_speeds(prepared, modes, history).items()}
    problems = fit_rates(modes, scenario, history, speeds)
    problems += fit_repairs(modes, history, simulator)
    problems += _left_out(scenario, modes)
    years = fit_years(modes, scenario, history, age_years)
    return _Fit(modes, years, visits_from_h, stops_with_wind, doubts_in_words(scenario, problems))


def _left_out(scenario: Scenario, modes: list[ModeFit]) -> Problems:
    """What the scenario has, but the fit cannot allow for."""
    if scenario.farm.rate_variation and any(each.distribution == "gamma" for each in uncertain(scenario).values()):
        given = f"{folder.GIVEN}/{folder.SCENARIO}"
        yield ("components",), f"were calibrated before; if that was on these years, they count twice, so use {given}"
    for mode in (mode for mode in modes if mode.is_shown):
        if mode.spec.monitoring or mode.spec.preventive:
            told = "its logged stops count as failures, so leave early repairs and replacements by age out of the log"
            yield mode.key, told
        if mode.spec.serial_defect:
            told = "is not fitted, though the log may show whether the farm has it; set its probability or remove it"
            yield (*mode.key, "serial_defect"), told


def _age_years(scenario: Scenario, history: History, given_years: float | None) -> tuple[float, list[str]]:
    """The farm's age at the start of the log, and a warning if the scenario contradicts the log's dates."""
    if given_years is not None or not scenario.start_year:
        return scenario.farm.age_years if given_years is None else given_years, []
    first_day = calendar_of(scenario).date(0)
    age_years = scenario.farm.age_years + (history.date(12) - first_day).days / (DAYS_PER_YEAR + 0.25)
    if age_years > -1:
        return max(age_years, 0), []
    problem = (
        f"is {scenario.farm.age_years:g} on {first_day}, so the farm was not yet built when the log began; the log is"
        " taken to be that of another farm from when it was new, unless you give --age-years"
    )
    return 0, doubts_in_words(scenario, [(("farm", "age_years"), problem)])


def _wind_record(given: Inputs, history: History, source: TableSource | None) -> Record | None:
    """The wind at the time of the stops: the given record, or else the scenario's own if it replays one."""
    if source is not None and not history.has_times:
        raise InputError("--wind: only for a log of stops, and this table has yearly totals")
    if source is not None:
        return read_record(source)
    weather = given.scenario.site.weather
    return read_record(weather.source, weather) if history.has_times and recorded_in(given.generator) else None
