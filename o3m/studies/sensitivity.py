"""`o3m sensitivity`: how much each input matters, one at a time or by Sobol's indices."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Unpack

import numpy as np
import pandas as pd

from o3m.errors import InputError
from o3m.results.kpis import KPIS, more_is_better
from o3m.results.paired import paired
from o3m.results.statistics import Summary
from o3m.scenario.loading import Source, load
from o3m.scenario.model import PRICES, Scenario
from o3m.streams import stream
from o3m.studies.campaign import Campaign, campaign, read_variant
from o3m.studies.inputs import Memo, read_inputs
from o3m.studies.options import Options, Plan, check_kpi
from o3m.studies.outcome import as_frame
from o3m.studies.study import Study, conclude, kpis_of
from o3m.studies.variants import Base, Values, check_count
from o3m.timebase import Floats

_SOBOL_SAMPLES, _SOBOL_REPLICATIONS, _RESAMPLES = 64, 2, 200


class Input(NamedTuple):
    name: str
    pattern: str
    inverse: bool = False  # a travel time is changed through the speed

    @property
    def is_price(self) -> bool:
        return self.pattern.startswith("economics.") or self.pattern.rpartition(".")[2] in PRICES

    def times(self, factor: float) -> Values:
        return {self.pattern: f"x{1 / factor if self.inverse else factor:.12g}"}


def sensitivity(
    scenario: Source,
    vary: Sequence[str] | None = None,
    *,
    change: float = 0.1,
    kpi: str = "opex",
    method: str = "one-at-a-time",
    samples: int | None = None,
    keep_events: bool = False,
    **options: Unpack[Options],
) -> Study:
    """Change each input by ± `change` and rank them by their effect on `kpi`.

    `vary` lists dotted paths, with wildcards; by default the inputs of D4.5's study. `method="sobol"` varies all
    at once, from `samples` points (a power of two). The options are those of `run`.
    """
    plan, memo = Plan.of(options), Memo()
    check_kpi(kpi)
    if method not in ("one-at-a-time", "sobol"):
        raise InputError(f"unknown method {method}; choose from one-at-a-time, sobol")
    if not 0 < change < 1:
        raise InputError(f"change must be a fraction between 0 and 1, such as 0.1; got {change:g}")
    if plan.precision.targets if method == "sobol" else samples is not None:
        raise InputError("samples is for the method sobol, and precision for one-at-a-time")
    defaults = {"replications": _SOBOL_REPLICATIONS} if method == "sobol" else {}
    scenario = load(scenario, defaults | plan.settings)
    if kpi == "lcoe" and scenario.economics.capex is None:
        raise InputError("lcoe needs economics.capex")
    base = Base.of(scenario)
    inputs = [Input(path, path) for path in dict.fromkeys(vary)] if vary else list(_usual_inputs(scenario, base))
    check_count(len(inputs))
    for each in inputs:
        if base.changes(each.times(1 + change)) == base.numbers(each.pattern):
            raise InputError(f"{each.pattern} is zero, or a count too small to change by {change:.0%}; use sweep")
    if method == "sobol":
        factors = 1 + change * (
            2 * _saltelli(len(inputs), _SOBOL_SAMPLES if samples is None else samples, scenario.seed) - 1
        )
    else:
        steps = np.kron(np.eye(len(inputs)), [[-1], [1]])
        factors = 1 + change * np.vstack([np.zeros(len(inputs)), steps])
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
    request = {"values": values, "flags": flags}
    with campaign("sensitivity", read_inputs(scenario, memo), variants, plan, request, keep_events) as (
        study,
        manifest,
    ):

        def differences(count: int) -> list[dict[str, Summary]]:
            study.evaluate(range(len(values)), range(count))
            return [_difference(study, case) for case in range(1, len(values))] if plan.precision.targets else []

        study.notes += plan.precision.reach(scenario.replications, differences)
        found, table = _sobol(study, inputs, kpi) if method == "sobol" else _one_at_a_time(study, inputs, kpi, change)
        findings = {"method": method, "kpi": kpi, "change": change, "replications": len(study.table(0))}
        return conclude("sensitivity", study, manifest, findings | found, table)


def _usual_inputs(scenario: Scenario, base: Base) -> Iterator[Input]:
    """Those of D4.5, section 7.2.1, that the scenario has."""
    inputs = []
    for section, names in ("components", scenario.components), ("balance_of_plant", scenario.balance_of_plant):
        for name in names:
            for what, key in (
                ("failure rates", "rate_per_year"),
                ("repair times", "repair_hours"),
                ("material costs", "material_cost"),
            ):
                inputs.append(Input(f"{name} {what}", f"{section}.{name}.failures.*.{key}"))
    for name in scenario.vessels:
        inputs += [
            Input(f"{name} day rate", f"vessels.{name}.day_rate"),
            Input(f"{name} wave limit", f"vessels.{name}.max_wave_m"),
        ]
        if scenario.site.distance_km:
            inputs.append(Input(f"{name} travel time", f"vessels.{name}.speed_*", inverse=True))
    for name, crew in scenario.crews.items():
        inputs.append(Input(f"{name} crew wages", f"crews.{name}.{'annual_cost' if crew.annual_cost else 'day_rate'}"))
    return (each for each in inputs if any(base.numbers(each.pattern).values()))


def _difference(study: Campaign, case: int) -> dict[str, Summary]:
    before, after = study.table(0), study.table(case)
    return {
        name: paired(before[name].to_numpy(), after[name].to_numpy(), more_is_better(name))
        for name in KPIS
        if name in before
    }


def _one_at_a_time(study: Campaign, inputs: list[Input], kpi: str, change: float) -> tuple[Summary, pd.DataFrame]:
    rows: list[Summary] = [
        {"input": each.name, "path": each.pattern, "price_only": each.is_price}
        | {"low": _difference(study, 2 * n + 1), "high": _difference(study, 2 * n + 2), "cases": [2 * n + 1, 2 * n + 2]}
        for n, each in enumerate(inputs)
    ]
    rows.sort(key=lambda row: -max(abs(row[side][kpi]["mean"] or 0) for side in ("low", "high")))
    frames = {
        (rank, row["input"], row["price_only"], sign * change, case): as_frame(row[side], "kpi")
        for rank, row in enumerate(rows, 1)
        for side, sign, case in zip(("low", "high"), (-1, 1), row["cases"], strict=True)
    }
    table = pd.concat(frames, names=["rank", "input", "price_only", "change", "case"]).reset_index()
    return {"kpis": kpis_of(study.table(0)), "inputs": rows}, table.astype({"resolved": bool})


def _saltelli(inputs: int, samples: int, seed: int) -> Floats:
    """The rows of A, of B, and for each input of A with that column from B."""
    from scipy.stats import qmc

    if samples < 4 or samples & (samples - 1):
        raise InputError(f"samples must be a power of two from 4 on, got {samples}")
    check_count(samples * (inputs + 2))
    first, second = np.hsplit(qmc.Sobol(2 * inputs, rng=stream(seed, 0, "sobol")).random(samples), 2)
    return np.vstack([first, second, *(np.where(np.arange(inputs) == n, second, first) for n in range(inputs))])


def _sobol(study: Campaign, inputs: list[Input], kpi: str) -> tuple[Summary, pd.DataFrame]:
    from scipy.stats import sobol_indices

    means = np.array([study.table(case)[kpi].mean() for case in range(len(study.cases))]).reshape(len(inputs) + 2, -1)
    samples = means.shape[1]

    def indices(columns: Any) -> Floats:
        f = means[:, None, columns]
        found = sobol_indices(func={"f_A": f[0], "f_B": f[1], "f_AB": f[2:]}, n=samples)
        return np.asarray(np.nan_to_num([found.first_order, found.total_order])).reshape(2, -1)

    draws = stream(study.cases[0].scenario.seed, 0, "resample").integers(samples, size=(_RESAMPLES, samples))
    best, (low, high) = (
        indices(np.arange(samples)),
        np.percentile([indices(each) for each in draws], [2.5, 97.5], axis=0),
    )
    rows: list[Summary] = [
        {"input": each.name, "path": each.pattern, "price_only": each.is_price}
        | {
            order: {"mean": float(best[k, n]), "ci95": [float(low[k, n]), float(high[k, n])]}
            for k, order in enumerate(("first_order", "total_order"))
        }
        for n, each in enumerate(inputs)
    ]
    rows.sort(key=lambda row: -row["total_order"]["mean"])
    flat = [
        (rank, row["input"], row["price_only"], kpi, order, row[order]["mean"], *row[order]["ci95"])
        for rank, row in enumerate(rows, 1)
        for order in ("first_order", "total_order")
    ]
    columns = ["rank", "input", "price_only", "kpi", "index", "value", "ci95_low", "ci95_high"]
    return {"samples": samples, "inputs": rows}, pd.DataFrame(flat, columns=columns)
