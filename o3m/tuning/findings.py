"""What a tuning has found, as the content of its summary."""

from typing import Any

import numpy as np

from o3m.farm.wakes.problem import DIRECTIONS_DEG
from o3m.results.comparison import Comparison
from o3m.results.statistics import Summary
from o3m.results.wording import with_error
from o3m.tuning.design import Design
from o3m.tuning.search import FOR_MONEY, WEIGHTS
from o3m.tuning.worth import Worth

BASELINE, ENERGY, TUNED = "baseline", "energy-optimal", "tuned"
Gains = dict[str, tuple[float, float]]  # Each controller has a value of added energy and a cost of added wear.
_SHOWN = ("energy_gwh", "availability_time", "failures", "opex", "revenue_discounted", "opex_discounted", "npv")
_MAPS, _APART_DEG, _TRIFLE = 4, 20, 1e-4


def controllers(gains: Gains, names: dict[str, str], pairs: Comparison | None) -> Summary:
    """Each controller against the baseline. `names` are those of the ones that act, in the comparison."""
    found = {}
    for role, (energy, wear) in gains.items():
        kpis = pairs.summary["differences"][names[role]] if pairs and role in names else None
        found[role] = {
            "closed_form": {"energy_value": energy, "wear_cost": wear, "npv": energy - wear},
            "simulated": kpis and {kpi: kpis[kpi] for kpi in _SHOWN},
        }
    return found


def recommended(tuned: Summary) -> str:
    npv = tuned["simulated"] and tuned["simulated"]["npv"]
    return TUNED if npv and tuned["closed_form"]["npv"] > 0 and not (npv["resolved"] and npv["mean"] < 0) else BASELINE


def verdict(tuned: Summary, controller: str, currency: str, pairs: int) -> str:
    if not tuned["simulated"]:
        return f"Doing nothing is best: the search found no {controller} that pays."
    npv, expected = tuned["simulated"]["npv"], f"{tuned['closed_form']['npv'] / 1e6:+.3g} M {currency}"
    measured = f"{with_error(npv, 1e-6, '+')} M {currency} in {pairs:,} fresh pairs of lives"
    if recommended(tuned) == BASELINE:
        return (
            f"Doing nothing is best: the {controller} found changes NPV by {expected} in closed form, and {measured}."
        )
    is_trifle = tuned["closed_form"]["npv"] < _TRIFLE * tuned["simulated"]["revenue_discounted"]["reference_mean"]
    small = f" The gain is negligible, at under {_TRIFLE:.2%} of revenue." * is_trifle
    if npv["resolved"]:
        return f"Tuned {controller} pays: NPV {measured}. The closed form gives {expected}.{small}"
    if npv["std"] is not None and not npv["ci95"][0] <= 0 <= npv["ci95"][1]:
        measured += ", which hold too few of the rare failures that could reverse that"
    return (
        f"Tuned {controller} should add {expected} to NPV, but the simulation does not confirm that: {measured}.{small}"
    )


def holds_for(energy: float, wear: float, worth: Worth) -> Summary:
    """The multiples of the link from load to failure, and of the price, between which a controller still pays."""
    in_energy = worth.energy_share * wear
    return {"link": _positive(energy, -wear), "price": _positive(in_energy - wear, energy - in_energy)}


def _positive(constant: float, slope: float) -> list[float | None] | None:
    """The range of x ≥ 0 in which a straight line is above zero. None stands for no end, or for no such range."""
    if slope >= 0:
        return [0, None] if constant > 0 else [-constant / slope, None] if slope else None
    return [0, -constant / slope] if constant > 0 else None


def front(design: Design, worth: Worth) -> list[Summary]:
    return [
        {
            "wear_weight": float(weight),
            "energy_gwh_per_year": float(power_kw.sum() * 8760 / 1e6),
            "energy_value": float(power_kw.sum() * worth.per_mean_kw),
            "wear_cost": float(wear_kw.sum() * worth.per_mean_kw),
        }
        for weight, power_kw, wear_kw in zip(WEIGHTS, design.power_kw_wsd, design.wear_kw_wsd, strict=True)
    ]


def maps(design: Design) -> dict[str, Any]:
    """The set-points of the few unlike directions that gain most, each at the wind speed that gains most."""
    gain_sd, layout = design.power_kw_wsd[FOR_MONEY] - design.wear_kw_wsd[FOR_MONEY], design.problem.layout
    gain_d, shown = gain_sd.sum(axis=0), list[Summary]()
    while len(shown) < _MAPS and gain_d.max() > 0:
        speed = gain_sd[:, direction := gain_d.argmax()].argmax()
        wind = {"wind_direction_deg": DIRECTIONS_DEG[direction], "wind_speed_ms": design.problem.speeds_ms[speed]}
        setpoints = design.setpoints_sdt(FOR_MONEY)[speed, direction].tolist()
        shown.append({name: float(value) for name, value in wind.items()} | {"setpoints": setpoints})
        gain_d[np.abs((DIRECTIONS_DEG - DIRECTIONS_DEG[direction] + 180) % 360 - 180) < _APART_DEG] = 0
    return {"turbines": list(layout.names), "x_m": layout.x_m.tolist(), "y_m": layout.y_m.tolist(), "winds": shown}
