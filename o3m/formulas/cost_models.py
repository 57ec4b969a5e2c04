"""Ways to put a price on wear, after TotalControl D2.1 (2018), chapters 4 and 5 and appendix C.

A factor is the speed of wear relative to the baseline. Costs are positive and savings negative.
"""

import math

from o3m.formulas.hazard import Hazard

DESIGN_EXPONENTS = {"bending": 2 / 3, "axial": 1.0, "deflection": 1 / 2}


def write_off(investment: float, years: float, factor: float, design_life_years: float) -> float:
    """The price of the share of the design life that is used up (eq. 1)."""
    return investment * years * factor / design_life_years


def failure_rate_cost(cost_per_failure: float, rate_per_year: float, years: float, factor: float) -> float:
    """The cost of the expected failures (eq. 3 and 6). It is too high for a part that should outlive the farm."""
    return cost_per_failure * rate_per_year * years * factor


def failure_probability(hazard: Hazard | None, rate_per_year: float, survived_years: float, more_years: float) -> float:
    """The probability of a first failure (eq. 8). The years are those of wear at the baseline's speed."""
    if hazard:
        more_years = hazard.exposure_years(survived_years + more_years) - hazard.exposure_years(survived_years)
    return -math.expm1(-rate_per_year * more_years)


def moved_maintenance(cost: float, due_years: float, delay_years: float, discount_rate: float) -> float:
    """The cost of moving a task in time (eq. 12), in the form in which a postponed task is a saving."""
    return cost * (math.pow(1 + discount_rate, -due_years - delay_years) - math.pow(1 + discount_rate, -due_years))


def life_with_control(life_years: float, factor: float, from_years: float, until_years: float) -> float:
    """The life of a part whose wear is controlled between two ages (eq. 58 and 61)."""
    if life_years <= from_years:
        return life_years
    if life_years - from_years < factor * (until_years - from_years):
        return from_years + (life_years - from_years) / factor
    return life_years + (1 - factor) * (until_years - from_years)


def mass_ratio(load_ratio: float, driven_by: str) -> float:
    """The ratio of mass, and so of cost, if the part were designed for the new load (eq. 22)."""
    return math.pow(load_ratio, DESIGN_EXPONENTS[driven_by])


def load_ratio(damage_ratio: float, wohler_exponent: float) -> float:
    return math.pow(damage_ratio, 1 / wohler_exponent)
