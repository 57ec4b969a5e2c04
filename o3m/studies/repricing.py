"""The results in a folder at other prices."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from o3m.errors import InputError, announce
from o3m.executors import Effort, execute
from o3m.inputs.portfolio_reading import AnyPrepared, PreparedPortfolio, read_any
from o3m.inputs.reading import Inputs
from o3m.inputs.repriced import check_new_prices, is_about_prices
from o3m.inputs.shear_law import load_stored
from o3m.results.checkpoints import Checkpoints, DamagedFile, announce_redoing
from o3m.results.comparison import Comparison, Controllers
from o3m.results.folder import COMPARISON, RUN, SCENARIO, STUDY, read_manifest
from o3m.results.kpi_registry import ALONE
from o3m.results.kpis import KpiTable, KpiValues
from o3m.results.parties import NPV
from o3m.results.replay import Totals, recover_log, totals_of
from o3m.results.run import Run, prepared_of
from o3m.results.study import Study
from o3m.scenario.model import PRICES, Scenario
from o3m.scenario.physics import physics
from o3m.scenario.portfolio import AnyScenario, farms_in
from o3m.scenario.portfolio_loading import load
from o3m.studies.case import Case, case_of
from o3m.studies.optimise import race_candidates
from o3m.studies.options import Options, Plan
from o3m.studies.sensitivity import rank_inputs
from o3m.studies.sweep import sweep_cases
from o3m.studies.variants import parse_vary

Result = Run | Comparison | Study


def repriced(result: Result, folder: Path, settings: Mapping[str, Any], effort: Effort) -> Result:
    """The result at new prices. Raises InputError if a setting would change what happens, and not only its cost."""
    if isinstance(result, Study):
        return _study(result.summary["study"], folder, settings, effort)
    if isinstance(result, Run):
        return _run(result, folder, settings, effort)
    runs = {name: _run(run, run.folder or folder, settings, effort) for name, run in result.runs.items()}
    manifest = read_manifest(folder, COMPARISON)
    return Comparison(runs, manifest["warnings"], folder, Controllers.of(manifest, runs))


def _at_prices(scenario: AnyScenario, settings: Mapping[str, Any]) -> AnyScenario:
    changed = load(scenario, settings)
    if physics(changed) != physics(scenario):
        prices = f"economics, contracts, farm.losses, farm.export_limit_mw, start_year, {', '.join(PRICES)}"
        raise InputError(f"--set: a report can only change prices ({prices}); anything else needs a new run")
    return changed


def _study(kind: str, folder: Path, settings: Mapping[str, Any], effort: Effort) -> Study:
    """Run a study again, because it keeps no logs and new prices could change which cases it needs."""
    if kind == "tune":
        raise InputError("--set: other prices call for other set-points; run o3m tune with it, and another --out")
    if kind == "plan":
        raise InputError("--set: other prices call for another plan; run o3m plan with it, and another --out")
    if kind == "calibrate":
        raise InputError("--set: a calibration has no prices; run its scenario.yaml with them")
    manifest = read_manifest(folder, STUDY)
    scenario, request = _at_prices(load_stored(folder / SCENARIO), settings), manifest["request"]
    flags, precision = dict(request["flags"]), request["precision"]
    options = Options(workers=effort.workers, progress=effort.progress, replications=flags.pop("replications", None))
    if precision["targets"]:
        options |= {"precision": precision["targets"], "max_replications": precision["cap"]}
    if kind != "sensitivity":
        flags["vary"] = parse_vary(flags["vary"])
        for path in set(flags["vary"]).union(*(flags.get("strategies") or {}).values()) & settings.keys():
            raise InputError(f"--set {path}: the study varies it")
        if isinstance(scenario, Scenario) and any(path.startswith("site.weather") for path in flags["vary"]):
            law = f"site.shear_exponent: {scenario.site.shear_exponent}"
            announce([f"every case is made again with the stored {law}; its own weather may have chosen another"])
    verbs: dict[str, Callable[..., Study]] = {
        "sweep": sweep_cases,
        "optimise": race_candidates,
        "sensitivity": rank_inputs,
    }
    plan = Plan.of(options)
    if "case_files" in manifest:  # Earlier releases kept no hashes of them.
        plan = replace(plan, known_files=frozenset(manifest["case_files"]))
    return verbs[kind](scenario, plan, keep_events=False, **flags)


def _run(run: Run, folder: Path, settings: Mapping[str, Any], effort: Effort) -> Run:
    scenario = _at_prices(run.scenario, settings)
    inputs = read_any(scenario)
    farms = [inputs] if isinstance(inputs, Inputs) else inputs.farms.values()
    notes = [note for pair in zip(farms_in(run.scenario), farms, strict=True) for note in check_new_prices(*pair)]
    # The farms on their own have left no logs, and a folder holds no policy with which to simulate them again.
    had_alone = f"{ALONE}.{NPV}" in run.replications
    if had_alone and scenario.policy:
        notes.append("--set: what sharing gains is left out, because that needs a new run with the policy")
    case = case_of(inputs, effort, by_month=True, with_alone=had_alone and not scenario.policy)
    has_end_of_life = any(farm.end_of_life for farm in farms_in(scenario))
    if has_end_of_life and _last_repairs_s(case.prepared) != _last_repairs_s(prepared_of(run)):
        raise InputError("--set: these prices change which repairs pay under end_of_life, so they need a new run")
    notes += [note for note in case.warnings if note.startswith("--set") or is_about_prices(note)]
    announce(notes)
    table, totals, damaged = KpiTable(), totals_of(run.replications), []
    work = _Repricing(case, Checkpoints.of(folder))
    for position, (values, damage) in execute(work, totals, effort, f"{scenario.name}, at new prices", "replication"):
        table.add(totals[position].replication, values)
        if damage:
            damaged.append(damage)
    announce_redoing(damaged, is_repaired=False)
    kept = [note for note in read_manifest(folder, RUN)["warnings"] if not is_about_prices(note)]
    return Run(
        scenario, case.finish(table.frame()), [*kept, *notes], folder, case.prepared, case.rare_events, case.of_farms
    )


def _last_repairs_s(prepared: AnyPrepared) -> list[object]:
    farms = prepared.farms.values() if isinstance(prepared, PreparedPortfolio) else [prepared]
    return [each.last_repairs_s for each in farms]


@dataclass(frozen=True)
class _Repricing:
    case: Case
    checkpoints: Checkpoints

    def __call__(self, totals: Totals) -> tuple[KpiValues, DamagedFile | None]:
        events, damage = recover_log(self.checkpoints, totals, lambda: self.case.prepared)
        return self.case.price(events, totals.replication), damage
