"""What another way of operating a farm costs in wear, by component and under each cost model."""

import numpy as np

from o3m.analytic import cost_models as models
from o3m.closed_form.accounts import Accounts
from o3m.scenario.document import Key
from o3m.scenario.model import parts
from o3m.scenario.work import Component, Equipment
from o3m.timebase import YEAR_S

MODELS = ("failure_rate", "lifetime", "investment", "moved_maintenance", "design")


def wear_costs(reference: Accounts, other: Accounts) -> dict[str, dict[str, float | None]]:
    """Other minus reference, for the parts whose loads differ. None where a model lacks its inputs.

    The loads alone are the other's: rates and prices are the reference's.
    """
    found = {}
    for key, part in parts(reference.scenario).items():
        before, after = reference.expected.factors_ya(key[1]), other.expected.factors_ya(key[1])
        if key in parts(other.scenario) and before.shape == after.shape and not np.allclose(before, after, 1e-9):
            costs = [_costs(reference, key, part, each) for each in (reference, other)]
            change = {name: costs[1][name] - costs[0][name] if name in costs[0] else None for name in MODELS}
            found[key[1]] = {"wear_ratio": float(after.sum() / max(before.sum(), 1e-12)), **change}
    return found


def _costs(accounts: Accounts, key: Key, part: Component | Equipment, operated: Accounts) -> dict[str, float]:
    scenario, factors_ya = accounts.scenario, operated.expected.factors_ya(key[1])
    years, design, loads = scenario.years, part.design, part.loads
    known_years = part.age_years if isinstance(part, Component) else None
    age_years = scenario.farm.age_years if known_years is None else known_years
    start_years = min(operated.expected.plant.regimes[-1].start_s // YEAR_S, years)
    costs = dict.fromkeys(("failure_rate", "lifetime"), 0.0)

    def add(model: str, amount: float) -> None:
        costs[model] = costs.get(model, 0) + amount

    for first, last, mean in zip(*factors_ya[[0, -1]].tolist(), factors_ya.mean(axis=0).tolist(), strict=True):
        for name, mode in part.failures.items():
            mode_key = (*key, "failures", name)
            rate, cost = accounts.expected.rate_per_year(mode_key, mode), accounts.cost_per_job.get(mode_key, 0)
            add("failure_rate", by_rate := models.failure_rate_cost(cost, rate, years, mean))
            hazard = mode.lifetime.hazard(rate) if mode.lifetime else None
            # The lifetime model sees a first failure only, so modes that do not wear out stay with their rate.
            add(
                "lifetime",
                cost * models.failure_probability(hazard, rate, age_years, years * mean) if hazard else by_rate,
            )
            if (
                mode.preventive
                and (due_years := mode.preventive.age_years - age_years % mode.preventive.age_years) < years
            ):
                past_years = start_years * first  # of wear, before the control starts
                moved_years = (
                    due_years / first
                    if due_years < past_years
                    else start_years + models.life_with_control(due_years - past_years, last, 0, years - start_years)
                )
                price = accounts.cost_per_job.get((*mode_key, "preventive"), 0)
                add(
                    "moved_maintenance",
                    models.moved_maintenance(
                        price, due_years, moved_years - due_years, scenario.economics.discount_rate
                    ),
                )
        if design:
            add("investment", models.write_off(design.investment_cost, years, mean, design.life_years or years))
        if design and design.driven_by and loads and loads.wohler_exponent:
            ratio = max(1 + (mean - 1) / (loads.share or 1), 0)
            if loads.rule != "del-sum":  # whose factor follows the load, not the damage
                ratio = models.load_ratio(
                    ratio, loads.wohler_exponent if loads.exponent is None else loads.exponent or 1
                )
            add("design", design.investment_cost * models.mass_ratio(ratio, design.driven_by))
    if not any(mode.lifetime for mode in part.failures.values()):
        del costs["lifetime"]
    return costs
