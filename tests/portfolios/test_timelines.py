"""Shared vessels, crews and stocks in cases that are worked by hand."""

import pytest

from tests.portfolios.support import pair, simulate_scripted
from tests.support import JACK_UP, MAJOR, mode

SHARED = ("vessels.ctv", "crews.site")
APART = {"between_km.north.south": 60}  # At 30 km/h, the transit takes two hours.
FAR_SOUTH = {"site.distance_km": 90}
BOTH_FAIL = {("north", "major", 1): [100], ("south", "major", 1): [110]}


def test_a_jack_up_serves_both_farms_in_one_charter():
    result = simulate_scripted(pair(JACK_UP, SHARED, south=FAR_SOUTH, **APART), BOTH_FAIL)
    assert result.rows("mobilisation") == [(100, 148)]
    assert result.rows("sail_out", "farm") == [(148, 149, "north")]
    assert result.rows("work", "farm") == [(149, 179, "north"), (181, 211, "south")]
    assert result.rows("transit", "farm") == [(179, 181, "south")]
    assert result.rows("hire") == [(148, 211)]
    assert result.rows("sail_back", "farm") == [(211, 214, "south")]
    assert result.kpis["opex_by_category.mobilisation"] == pytest.approx(1000)
    assert result.kpis["opex_by_category.vessels"] == pytest.approx(63 * 100)
    assert (result.kpis["farm.north.downtime_h"], result.kpis["farm.south.downtime_h"]) == pytest.approx((79, 101))


def test_a_transit_waits_for_a_storm_to_pass():
    result = simulate_scripted(pair(JACK_UP, SHARED, **APART), BOTH_FAIL, storms=[(180, 190)])
    assert result.rows("transit") == [(190, 192)]
    assert result.rows("work", farm="south") == [(192, 222)]


def test_a_retainer_is_paid_once_and_shortens_the_wait_of_both():
    terms = {"vessels.ctv.charter.retainer": {"annual_cost": 5000, "mobilisation_days": 0.5}}
    result = simulate_scripted(pair(JACK_UP | terms, SHARED, **APART), BOTH_FAIL)
    assert result.rows("work", "farm") == [(113, 143, "north"), (145, 175, "south")]
    assert result.kpis["opex_by_category.mobilisation"] == pytest.approx(6000)


def test_the_more_urgent_job_goes_first_although_it_is_younger_and_at_another_farm():
    changes = JACK_UP | {"components.gearbox.failures.leak": mode(stops_turbine=False, repair_hours=10)}
    failures = {("north", "leak", 1): [100], ("south", "major", 1): [110]}
    result = simulate_scripted(pair(changes, SHARED, **APART), failures)
    assert result.rows("work", "farm") == [(149, 179, "south"), (181, 191, "north")]


@pytest.mark.parametrize(("split", "north_share"), [("use", 1), ("capacity", 3 / 4)])
def test_a_farm_that_never_needs_the_vessel_pays_only_under_a_split_by_capacity(split, north_share):
    portfolio = pair(JACK_UP, SHARED, south={"farm.turbines": 1}, split_costs_by=split, **APART)
    kpis = simulate_scripted(portfolio, {("north", "major", 1): [100]}).kpis
    assert kpis["opex_by_category.vessels"] == pytest.approx(31 * 100)
    assert kpis["opex_by_farm.north"] == pytest.approx(north_share * kpis["opex"])


def test_an_idle_vessel_is_split_by_the_capacity_of_the_farms_that_run():
    changes = {"years": 2, "vessels.ctv.day_rate": 100}
    portfolio = pair(changes, SHARED, south={"farm.turbines": 3, "years": 1}, **{"farms.south.from_year": 2})
    kpis = simulate_scripted(portfolio, {}).kpis
    assert (kpis["opex_by_farm.north"], kpis["opex_by_farm.south"]) == pytest.approx((36_500 * 1.25, 36_500 * 0.75))


@pytest.mark.parametrize(("distance_km", "south_starts_h"), [(7.5, 104.25), (60, 110)])
def test_one_day_trip_serves_two_farms_only_if_they_are_near(distance_km, south_starts_h):
    # Both fail before the shift that starts at 103 h. A trip to one farm lasts six hours, and 7.5 km take 15 minutes.
    failures = {("north", "major", 1): [100], ("south", "major", 1): [101]}
    result = simulate_scripted(pair(shared=SHARED, **{"between_km.north.south": distance_km}), failures)
    assert [start_h for start_h, _ in result.rows("work")] == [104, south_starts_h]


def test_two_vessels_cannot_both_have_a_shared_crews_only_team():
    failures = {("north", "major", 1): [100], ("south", "major", 1): [101]}
    result = simulate_scripted(pair({"crews.site.technicians": 2}, ["crews.site"]), failures)
    assert result.rows("work", "farm") == [(104, 108, "north"), (110, 114, "south")]


def test_the_second_farm_waits_for_the_part_that_the_first_has_reordered():
    spares = {"stock": 1, "lead_days": 10}
    changes = {f"{MAJOR}.spares": spares, f"{MAJOR}.material_cost": 700}
    result = simulate_scripted(pair(changes, spares={"gearbox.major": spares}), BOTH_FAIL)
    assert result.rows("spare_wait", "farm") == [(100, 100, "north"), (110, 340, "south")]
    assert result.kpis["opex_by_category.materials"] == pytest.approx(3 * 700)


def test_a_service_vessel_begins_no_service_while_a_turbine_stands_at_another_farm():
    sov = {"offshore": {"days_at_sea": 300, "port_call_hours": 24}, "dispatch": "on_call", "max_teams": 1}
    service = {"every_months": 12, "from_month": 1, "hours": 30, "technicians": 2, "vessel": "ctv"}
    portfolio = pair({"vessels.ctv": sov}, SHARED, north={"farm.turbines": 4, "services.annual": service}, **APART)
    result = simulate_scripted(portfolio, {("south", "major", 1): [10]})
    # The first service takes three shifts, until 61 h. The repair is done before the second begins.
    assert result.rows("work", farm="south") == [(63, 67)]


def test_a_farm_may_never_need_an_owned_vessel_that_stays_at_sea():
    portfolio = pair({"vessels.ctv.stays_on_site": True}, SHARED, **APART)
    assert simulate_scripted(portfolio, {("north", "major", 1): [100]}).rows("work", "farm") == [(104, 108, "north")]


def test_an_insurer_repays_only_the_farms_own_share_of_a_charter():
    insured = {"contracts.insurance": {"premium_per_year": 0, "deductible": 0}}
    portfolio = pair(JACK_UP, SHARED, north=insured, south={"farm.turbines": 9}, split_costs_by="capacity", **APART)
    kpis = simulate_scripted(portfolio, {("north", "major", 1): [100]}).kpis
    assert -kpis["insurer_npv"] == pytest.approx((1000 + 31 * 100) / 4)
    assert kpis["opex_by_component.gearbox"] >= 1000 + 31 * 100


@pytest.mark.parametrize("resale_share", [1, 0.4, 0])
def test_farms_that_overlap_each_bear_the_stocks_loss_of_value_in_their_own_years(resale_share):
    spares = {"stock": 2, "lead_days": 10, "resale_share": resale_share}
    changes = {"years": 2, f"{MAJOR}.spares": spares, f"{MAJOR}.material_cost": 900}
    portfolio = pair(changes, years=3, spares={"gearbox.major": spares}, **{"farms.south.from_year": 2})
    kpis = simulate_scripted(portfolio, {}).kpis
    # Each has the stock to itself for one of the three years, and shares it for another.
    loss = 2 * 900 * (1 - resale_share)
    assert (kpis["opex_by_farm.north"], kpis["opex_by_farm.south"]) == pytest.approx((loss / 2, loss / 2), abs=1e-6)
