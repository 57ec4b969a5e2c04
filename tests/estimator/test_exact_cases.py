"""The estimate and the rare_events, in cases that have a closed form. Each is worked out in its test."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import o3m
from o3m.executors import Effort
from o3m.inputs.reading import read_inputs
from o3m.studies.case import case_of
from tests.support import CHARTER, MAJOR, mode, small

pytestmark = pytest.mark.filterwarnings("ignore::o3m.InputWarning")

# A job starts at once, at any hour and in any weather, and takes no time.
IDEAL = {
    "years": 2,
    "farm.turbines": 10,
    "site.distance_km": 0,
    "vessels.ctv.max_wave_m": None,
    "crews.site.shift_hours": 24,
    MAJOR: mode(rate_per_year=2, repair_hours=0),
}
RATE, HOURS = f"{MAJOR}.rate_per_year", f"{MAJOR}.repair_hours"
SERVICE = {"hours": 4, "technicians": 2, "vessel": "ctv"}
CABLE = {"kind": "export_cable", "failures": {"cut": {"rate_per_year": 1, "repair_hours": 876, "clock": "calendar"}}}


def estimate(changes):
    return o3m.estimate(small(IDEAL | changes)).table["small"]


def hours_per_failure(found):
    return found["downtime_h"] / found["failures"]


def test_a_turbine_alternates_between_running_and_repair():
    found = estimate({HOURS: 876, f"{MAJOR}.material_cost": 1000})
    up = 4380 / (4380 + 876)
    assert (found["availability_time"], found["failures"]) == pytest.approx((up, 40 * up))
    assert found["opex"] == pytest.approx(40 * up * 1000)
    assert found["energy_gwh"] == pytest.approx(up * estimate({})["energy_gwh"])


@pytest.mark.parametrize(("clock", "up"), [("operating", 1 / (1 + 0.2 + 0.2)), ("calendar", 1 / 1.2**2)])
def test_two_modes_stop_a_turbine_in_turn_or_independently(clock, up):
    each = mode(rate_per_year=2, repair_hours=876, clock=clock)
    found = estimate({MAJOR: each, "components.gearbox.failures.other": each})
    assert found["availability_time"] == pytest.approx(up)


@pytest.mark.parametrize("units", [1, 2])
def test_a_farm_is_cut_off_while_all_its_cables_are_out(units):
    found = estimate({RATE: 0, "balance_of_plant.cable": CABLE | {"in_parallel": units, "capacity_share": 1}})
    up = 1 - (0.1 / 1.1) ** units
    assert found["availability_time"] == pytest.approx(up)
    assert found["energy_gwh"] == pytest.approx(up * estimate({})["energy_gwh"])


@pytest.mark.parametrize("clock", ["operating", "calendar"])
def test_a_life_ends_at_most_once_whatever_a_repair_would_take(clock):
    found = estimate({MAJOR: mode(rate_per_year=0.5, repair_hours=1000, ends_life=True, clock=clock)})
    assert found["failures"] == pytest.approx(10 * (1 - math.exp(-1)))
    assert found["availability_time"] == pytest.approx(1 - math.exp(-1))


@pytest.mark.parametrize("age_years", [0, 3])
def test_minimal_repairs_follow_the_cumulative_hazard(age_years):
    found = estimate({f"{MAJOR}.lifetime": {"shape": 2, "repair": "minimal"}, "farm.age_years": age_years})
    scale_years = 0.5 / math.gamma(1.5)
    assert found["failures"] == pytest.approx(10 * ((age_years + 2) ** 2 - age_years**2) / scale_years**2)


def test_renewals_reach_the_asymptote_of_the_renewal_function():
    # After many lives, the count is t / mean + (cv² - 1) / 2.
    life = stats.weibull_min(3)
    found = estimate({f"{MAJOR}.lifetime": {"shape": 3}, RATE: 5})
    assert found["failures"] == pytest.approx(10 * (10 + (life.var() / life.mean() ** 2 - 1) / 2), rel=1e-4)


def test_replacement_at_an_age_has_the_long_run_cost_of_its_cycle():
    policy = {"lifetime": {"shape": 3}, "material_cost": 1000, "rate_per_year": 1, "repair_hours": 0}
    policy["preventive"] = {"age_years": 0.8, "material_cost": 200, "already_in_force": True}
    found = estimate({MAJOR: mode(**policy), "farm.age_years": 30})
    life = stats.weibull_min(3, scale=1 / math.gamma(4 / 3))
    cycles = 20 / integrate.quad(life.sf, 0, 0.8)[0]
    assert found["failures"] == pytest.approx(cycles * life.cdf(0.8), rel=0.01)
    assert found["opex"] == pytest.approx(cycles * (1000 * life.cdf(0.8) + 200 * life.sf(0.8)), rel=0.01)


def test_monitoring_turns_a_share_of_the_failures_into_early_repairs():
    watched = {"detection_probability": 0.75, "warning_days": 10, "material_cost": 100}
    found = estimate({f"{MAJOR}.monitoring": watched, f"{MAJOR}.material_cost": 1000})
    assert (found["failures"], found["opex"]) == pytest.approx((10, 10 * 1000 + 30 * 100))


def test_costs_are_inflated_and_discounted_as_they_accrue():
    money = {"fixed_cost_per_year": 1000, "inflation_rate": 0.03, "discount_rate": 0.1, "capex": 5000}
    found = estimate({"economics": money})

    def over_the_life(factor):
        return (factor**2 - 1) / math.log(factor)

    assert found["opex"] == pytest.approx(1000 * over_the_life(1.03))
    sales = found["aep_gwh"] * 1000 * 50
    assert found["npv"] == pytest.approx((sales - 1000) * over_the_life(1.03 / 1.1) - 5000)


@pytest.mark.parametrize("work_h", [4, 12, 30])
def test_a_repair_pauses_between_shifts(work_h):
    # This follows a failure in each minute of the day through the shifts from 07:00 to 19:00.
    hours = np.arange(5 * 24 * 60) / 60
    worked_h = np.cumsum((hours % 24 >= 7) & (hours % 24 < 19)) / 60
    ends_h = hours[np.searchsorted(worked_h, worked_h[: 24 * 60] + work_h - 1e-9)]
    found = estimate({HOURS: work_h, "crews.site.shift_hours": 12})
    assert hours_per_failure(found) == pytest.approx(np.mean(ends_h - hours[: 24 * 60]), abs=1 / 30)


@pytest.mark.parametrize(("work_h", "stopped_h"), [(4, 4), (30, 30 + 2 * 12)])
def test_a_service_starts_with_the_shift(work_h, stopped_h):
    found = estimate({RATE: 0, "services.annual": SERVICE | {"hours": work_h}, "crews.site.shift_hours": 12})
    assert found["downtime_h"] == pytest.approx(20 * stopped_h, rel=1e-6)


# Very many turbines, which fail once in ten days between them, make a Poisson process.
POISSON = {"farm.turbines": 1000, RATE: 36.5 / 1000}


def chartered(changes, **terms):
    """The calls that share an order, and the days that one waits."""
    found = estimate(changes | {CHARTER: {"mobilisation_cost": 1} | terms})
    return found["failures"] / found["opex_by_category.mobilisation"], hours_per_failure(found) / 24


@pytest.mark.parametrize(
    ("terms", "calls", "waited_days"),
    [
        # The first call waits for 20 days, and two more come meanwhile and wait for half of them.
        ({"mobilisation_days": 20}, 3, 20 + 2 * 10),
        # Three more find the vessel on hire.
        ({"mobilisation_days": 20, "minimum_days": 30}, 6, 20 + 2 * 10),
        # One, two and then three calls wait for ten days each.
        ({"order_at_jobs": 4}, 4, 10 + 20 + 30),
        ({"order_at_lost_capacity": 0.004}, 4, 10 + 20 + 30),
        # The threshold is out of reach, so the first call's age brings the order.
        ({"order_at_jobs": 100, "order_within_days": 40}, 5, 40 + 4 * 20),
    ],
)
def test_calls_share_a_charter(terms, calls, waited_days):
    assert chartered(POISSON, **terms) == pytest.approx((calls, waited_days / calls), rel=0.01)


def test_a_busy_vessel_serves_a_busy_period_with_each_order():
    # A busy period of the M/G/1 queue serves 1 / (1 - load) calls for each that it starts with.
    calls, _ = chartered(POISSON | {HOURS: 5 * 24}, mobilisation_days=20)
    assert calls == pytest.approx(3 / (1 - 0.5), rel=0.01)


def test_a_lone_turbine_shares_no_mobilisation():
    assert chartered({"farm.turbines": 1, RATE: 6}, mobilisation_days=30) == pytest.approx((1, 30))


def test_a_service_brings_one_order_for_all_turbines():
    terms = {"mobilisation_days": 10, "mobilisation_cost": 1, "minimum_days": 30}
    found = estimate({RATE: 0, "services.annual": SERVICE, CHARTER: terms})
    assert (found["opex_by_category.mobilisation"], found["hire_days.ctv"]) == pytest.approx((2, 60))


@pytest.mark.parametrize(
    ("months", "age_years", "orders"), [([7], 0, 2), ([12, 1], 0, 3), ([12, 1], 5, 2), (list(range(1, 13)), 0, 1)]
)
def test_each_campaign_is_mobilised_once(months, age_years, orders):
    found = estimate({CHARTER: {"campaign_months": months, "mobilisation_cost": 1}, "farm.age_years": age_years})
    assert found["opex_by_category.mobilisation"] == orders


@pytest.mark.parametrize(("years", "between_days"), [([1, 2], 365), ([2], 730)])
def test_a_failure_waits_for_the_next_campaign(years, between_days):
    found = estimate({CHARTER: {"campaign_months": [7], "campaign_years": years}, RATE: 0.01})
    assert hours_per_failure(found) / 24 == pytest.approx((between_days - 31) ** 2 / 2 / between_days)


def rare_events(changes):
    """Each event by the words before its mode."""
    case = case_of(read_inputs(small(IDEAL | changes)), Effort())
    return {each.name.rpartition(" of ")[0] + each.name.partition(".cut")[2]: each for each in case.rare_events}


def test_the_stake_of_a_failure_is_its_parts_its_charter_and_its_downtime():
    terms = {"mobilisation_days": 10, "mobilisation_cost": 500, "minimum_days": 5}
    changes = {"farm.turbines": 1, RATE: 1e-4, HOURS: 48, f"{MAJOR}.material_cost": 7000, CHARTER: terms}
    event = rare_events(changes | {"vessels.ctv.day_rate": 100})["a failure"]
    effects = event.effects
    assert event.per_year == pytest.approx([1e-4, 1e-4])
    assert (effects["opex"], effects["downtime_h"]) == pytest.approx((7000 + 500 + 5 * 100, 12 * 24))
    assert effects["availability_time"] == pytest.approx(-12 / 730)
    assert effects["npv"] == pytest.approx(-8000 + effects["energy_gwh"] * 1000 * 50)


def test_early_repairs_empty_the_store_too():
    watched = {"detection_probability": 0.75, "warning_days": 10}
    found = rare_events({f"{MAJOR}.monitoring": watched, f"{MAJOR}.spares": {"stock": 2, "lead_days": 36.5}})
    assert (found["an alarm"].per_year[0], found["a failure"].per_year[0]) == pytest.approx((15, 5))
    # Two parts are taken within a lead time on average, and the store is empty if two or more are.
    assert found["a wait for the spare"].per_year[0] == pytest.approx(5 * (1 - 3 * math.exp(-2)))


def test_a_second_cable_fails_during_the_first_ones_repair():
    cut = {"rate_per_year": 0.1, "repair_hours": 876}
    cables = CABLE | {"in_parallel": 2, "capacity_share": 1, "failures": {"cut": cut}}
    found = rare_events({RATE: 0, "balance_of_plant.cable": cables})
    assert "downtime_h" not in found["a failure"].effects
    second = found["a second failure during the first"]
    assert (second.per_year[0], second.effects["downtime_h"]) == pytest.approx((2 * 0.1 * 0.1 * 0.1, 10 * 876 / 2))
