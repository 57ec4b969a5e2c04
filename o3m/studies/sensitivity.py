"""`o3m sensitivity`: how much each input matters, one at a time or by Sobol's indices."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from o3m.errors import InputError
from o3m.inputs.input_cache import InputCache
from o3m.inputs.portfolio_reading import read_any
from o3m.results.frames import as_frame
from o3m.results.kpi_registry import KPIS, more_is_better
from o3m.results.parties import contract_kpis
from o3m.results.rarity import in_words, unseen_in_difference
from o3m.results.statistics import sharpest
from o3m.results.study import Study
from o3m.results.study_summaries import (
    CaseValues,
    InputEffects,
    InputIndices,
    OneAtATimeFindings,
    SensitivityFacts,
    SobolFindings,
    VariedInput,
)
from o3m.scenario.loading import Source
from o3m.scenario.model import PRICES, Scenario, distance_km
from o3m.scenario.portfolio import AnyScenario, Portfolio, currency_of, farms_in, key_in, members, split_at_farm
from o3m.scenario.portfolio_loading import load
from o3m.studies.batch import Batch
from o3m.studies.context import open_context
from o3m.studies.options import Plan, Sample, check_kpi
from o3m.studies.sobol import Sobol, saltelli
from o3m.studies.variants import BaseScenario, check_count, check_size, read_variant

_SOBOL_SAMPLES, _SOBOL_REPLICATIONS = 64, 2
_SIDES: tuple[Literal["low", "high"], ...] = ("low", "high")


class Input(NamedTuple):
    name: str
    pattern: str
    inverse: bool = False  # A travel time is changed through the speed, which moves the other way.

    @property
    def is_price(self) -> bool:
        key = split_at_farm(self.pattern.split("."))[1]
        return (key[0] == "economics" and len(key) > 1) or key[-1] in PRICES

    def summary(self) -> VariedInput:
        return {"input": self.name, "path": self.pattern, "price_only": self.is_price}

    def times(self, factor: float) -> CaseValues:
        return {self.pattern: f"x{1 / factor if self.inverse else factor:.12g}"}


def rank_inputs(
    scenario: Source,
    plan: Plan,
    keep_events: bool,
    vary: Sequence[str] | None,
    change: float,
    kpi: str,
    method: str,
    samples: int | None,
) -> Study:
    memo = InputCache()
    check_kpi(kpi)
    if method not in ("one-at-a-time", "sobol"):
        raise InputError(f"unknown method {method}; choose from one-at-a-time, sobol")
    if not 0 < change < 1:
        raise InputError(f"change must be a fraction between 0 and 1, such as 0.1; got {change:g}")
    has_wrong_option = bool(plan.precision.targets) if method == "sobol" else samples is not None
    if has_wrong_option:
        raise InputError("samples is for the method sobol, and precision for one-at-a-time")
    defaults = {"replications": _SOBOL_REPLICATIONS} if method == "sobol" else {}
    scenario = load(scenario, defaults | plan.settings)
    if KPIS[kpi].needs_capex and any(farm.economics.capex is None for farm in farms_in(scenario)):
        raise InputError(f"{kpi} needs economics.capex")
    base = BaseScenario.of(scenario)
    inputs = [Input(path, path) for path in dict.fromkeys(vary)] if vary else _usual_inputs(scenario, base)
    check_count(len(inputs))
    for each in inputs:
        if base.changes(each.times(1 + change)) == base.numbers(each.pattern):
            raise InputError(f"{each.pattern} is zero, or a count too small to change by {change:.0%}; use sweep")
    points = _SOBOL_SAMPLES if samples is None else samples
    if method == "sobol":
        factors = 1 + change * (2 * saltelli(len(inputs), points, scenario.seed) - 1)
    else:
        steps = np.kron(np.eye(len(inputs)), [[-1], [1]])
        factors = 1 + change * np.vstack([np.zeros(len(inputs)), steps])
    check_size(len(factors), scenario.replications)
    values = [
        {
            path: value
            for each, factor in zip(inputs, row, strict=True)
            if factor != 1
            for path, value in each.times(factor).items()
        }
        for row in factors.tolist()
    ]
    variants = [read_variant(scenario, base, each, memo) for each in values]
    flags = {"vary": list(vary or ()), "change": change, "kpi": kpi, "method": method, "samples": samples}
    asked = plan.settings.get("replications")
    request = {"values": values, "flags": flags | ({"replications": asked} if method == "sobol" else {})}
    blocks = [case % points for case in range(len(values))] if method == "sobol" else None
    findings: OneAtATimeFindings | SobolFindings
    held = open_context("sensitivity", read_any(scenario, memo), variants, plan, request, keep_events, blocks)
    with held as context:
        batch = context.batch

        def facts() -> SensitivityFacts:
            return {"kpi": kpi, "change": change, "replications": len(batch.table(0))}

        def differences(count: int) -> Iterator[Sample]:
            batch.evaluate(range(len(values)), range(count))
            return ((batch.pairs(0, case).summaries(KPIS), batch.risks(0, case)) for case in range(1, len(values)))

        if method == "sobol":
            sobol = Sobol(batch, points, kpi)
            sobol.simulate(scenario.replications, asked is None)
            indices, table = _ranked_indices(sobol, inputs, kpi)
            findings = {"method": "sobol", **facts(), "samples": points, "inputs": indices}
            doubts = sobol.doubts(indices)
        else:
            context.notes += plan.precision.reach(scenario, differences)
            effects, table = _one_at_a_time(batch, inputs, kpi, change)
            findings = {"method": "one-at-a-time", **facts(), "kpis": batch.kpis(0), "inputs": effects}
            doubts = _doubts(batch, sharpest(effects), kpi)
        if contract_kpis(scenario) and KPIS[kpi].is_of_all_parties:
            note = f"{kpi} is that of all parties together, which no contract changes; --kpi owner_npv is the owner's"
            context.notes.append(note)
        return context.conclude(findings, table, doubts, deciding={0: {}})


def _usual_inputs(scenario: AnyScenario, base: BaseScenario) -> list[Input]:
    """The inputs of the study in D4.5, section 7.2.1, as far as the scenario has them."""
    inputs = _inputs_of(scenario) if isinstance(scenario, Scenario) else _inputs_of_all_farms(scenario)
    return [each for each in dict.fromkeys(inputs) if any(base.numbers(each.pattern).values())]


def _inputs_of_all_farms(portfolio: Portfolio) -> Iterator[Input]:
    """An input that is not shared changes in all farms at once."""
    for name, farm in members(portfolio).items():
        for each in _inputs_of(farm):
            of_farm, _ = split_at_farm(key_in(portfolio, name, tuple(each.pattern.split("."))))
            yield each._replace(pattern=f"farms.*.scenario.{each.pattern}") if of_farm else each


def _inputs_of(scenario: Scenario) -> list[Input]:
    inputs = []
    for section, names in ("components", scenario.components), ("balance_of_plant", scenario.balance_of_plant):
        for name in names:
            for what, key in (
                ("failure rates", "rate_per_year"),
                ("repair times", "repair_hours"),
                ("step times", "steps.*.hours"),
                ("material costs", "material_cost"),
            ):
                inputs.append(Input(f"{name} {what}", f"{section}.{name}.failures.*.{key}"))
    for name in scenario.vessels:
        inputs += [
            Input(f"{name} day rate", f"vessels.{name}.day_rate"),
            Input(f"{name} wave limit", f"vessels.{name}.max_wave_m"),
        ]
        if distance_km(scenario, scenario.vessels[name]):
            inputs.append(Input(f"{name} travel time", f"vessels.{name}.speed_*", inverse=True))
    for name, crew in scenario.crews.items():
        inputs.append(Input(f"{name} crew wages", f"crews.{name}.{'annual_cost' if crew.annual_cost else 'day_rate'}"))
    return inputs


def _one_at_a_time(
    batch: Batch, inputs: list[Input], kpi: str, change: float
) -> tuple[list[InputEffects], pd.DataFrame]:
    rows: list[InputEffects] = [
        {
            **each.summary(),
            "low": batch.pairs(0, 2 * n + 1).summaries(KPIS),
            "high": batch.pairs(0, 2 * n + 2).summaries(KPIS),
            "cases": [2 * n + 1, 2 * n + 2],
        }
        for n, each in enumerate(inputs)
    ]
    rows.sort(key=lambda row: -max(abs(row[side][kpi]["expected"] or 0) for side in _SIDES))
    frames = {
        (rank, row["input"], row["price_only"], sign * change, case): as_frame(row[side], "kpi")
        for rank, row in enumerate(rows, 1)
        for side, sign, case in zip(_SIDES, (-1, 1), row["cases"], strict=True)
    }
    table = pd.concat(frames, names=["rank", "input", "price_only", "change", "case"]).reset_index()
    return rows, table.astype({"resolved": bool, "expected_resolved": bool})


def _doubts(batch: Batch, rows: list[InputEffects], kpi: str) -> Iterator[str]:
    count, currency = len(batch.table(0)), currency_of(batch.cases[0].scenario)
    rare, undone = {}, {}
    for row in rows:
        for side, case in zip(_SIDES, row["cases"], strict=True):
            found = unseen_in_difference(batch.risks(0, case), count, kpi, row[side][kpi])
            if found:
                rare[row["input"]] = in_words(found, count, currency, "pairs")
            gains = row[side][kpi]["resolved"] and (row[side][kpi]["mean"] > 0) == more_is_better(kpi)
            text = batch.neglect(case, 0) if gains else None
            if text:
                undone[f"with {side} {row['input']}"] = text
    if rare:
        yield f"the effect of {', '.join(rare)} is not resolved: {next(iter(rare.values()))}"
    yield from (f"{case} the farm gains by neglect: {text}" for case, text in undone.items())


def _ranked_indices(sobol: Sobol, inputs: list[Input], kpi: str) -> tuple[list[InputIndices], pd.DataFrame]:
    rows: list[InputIndices] = [
        {**each.summary(), **indices} for each, indices in zip(inputs, sobol.indices(), strict=True)
    ]
    rows.sort(key=lambda row: -row["total_order"]["mean"])
    flat = [
        (rank, row["input"], row["price_only"], kpi, order, row[order]["mean"], *row[order]["ci95"])
        for rank, row in enumerate(rows, 1)
        for order in ("first_order", "total_order")
    ]
    columns = ["rank", "input", "price_only", "kpi", "index", "value", "ci95_low", "ci95_high"]
    return rows, pd.DataFrame(flat, columns=columns)
