"""A boat that is chartered all year works as an owned one does, and a default that would change that is named."""

import numpy as np
import pytest

import o3m
from o3m import bundled
from o3m.inputs.reading import prepare
from o3m.scenario.portfolio import farms_in
from o3m.scenario.vessel_checks import is_day_boat_kept_on_site
from tests.support import CHARTER, MAJOR, mode, simulate_prepared, small

ALL_YEAR = {CHARTER: {"campaign_months": list(range(1, 13))}}
BUSY = {
    "farm.turbines": 8,
    f"{MAJOR}.rate_per_year": 8,
    "vessels.ctv": {"day_rate": 3500, "transfer_minutes": 15, "fuel": {"transit_l_per_h": 300, "idle_l_per_h": 5}},
    "economics.fuel_price_per_l": 1,
}
BY_DAY = {"vessels.ctv.stays_on_site": False}
RIVAL = {
    "vessels.ctv.stays_on_site": True,
    "crews.site.technicians": 2,
    "vessels.jack_up": {"speed_kmh": 20, "crew": "site", "charter": {"mobilisation_days": 1}},
    "components.gearbox.failures.swap": mode(vessel="jack_up", repair_hours=30),
}
OFFSHORE = {"vessels.ctv.offshore": {"days_at_sea": 14, "port_call_hours": 12}, "vessels.ctv.count": 2}


def doubts(changes):
    return [each for each in o3m.check(small(changes)) if "stays_on_site" in each]


@pytest.mark.parametrize(
    "changes", [BY_DAY, BY_DAY | {"farm.age_years": 5}, RIVAL, OFFSHORE], ids=["new", "aged", "rival", "offshore"]
)
def test_a_charter_of_the_whole_year_changes_no_kpi(changes):
    owned, chartered = (simulate_prepared(prepare(small(BUSY | changes | hire))) for hire in ({}, ALL_YEAR))
    assert chartered.audit() == []
    assert chartered.kpis["hire_days.ctv"] == 365 * chartered.inputs.scenario.vessels["ctv"].count
    kpis = {name: value for name, value in owned.kpis.items() if not name.startswith("control.")}
    assert [name for name, value in kpis.items() if not np.isclose(chartered.kpis[name], value, equal_nan=True)] == []


@pytest.mark.parametrize(
    "changes",
    [
        ALL_YEAR,
        {CHARTER: {"mobilisation_days": 3}},
        ALL_YEAR | {f"{MAJOR}.rate_per_year": 0, "services.annual": {"hours": 50, "technicians": 3, "vessel": "ctv"}},
        ALL_YEAR
        | {"vessels.own": {"speed_kmh": 30, "crew": "site"}, MAJOR: {"vessel": ["own", "ctv"], "repair_hours": 40}},
    ],
    ids=["short repairs", "on demand", "services", "shared with a day boat"],
)
def test_a_day_boat_that_stays_on_site_by_default_gets_a_warning(changes):
    (note,) = doubts(changes)
    assert "vessels.ctv: stays on site with one team" in note


@pytest.mark.parametrize(
    "changes",
    [
        BY_DAY,
        {"vessels.ctv.stays_on_site": True},
        {f"{MAJOR}.repair_hours": 40},
        {f"{MAJOR}.technicians": 8},
        {"site.distance_km": 200},
    ],
    ids=["day trips", "stated", "long jobs", "one team fills it", "too far for a day trip"],
)
def test_no_warning_where_it_is_meant_or_right(changes):
    assert doubts(ALL_YEAR | changes) == []


def test_no_bundled_scenario_keeps_a_day_boat_on_site():
    scenarios = [farm for name in bundled.catalogue("scenario") for farm in farms_in(o3m.load(name))]
    assert not any(is_day_boat_kept_on_site(each, name) for each in scenarios for name in each.vessels)


@pytest.mark.filterwarnings("ignore::o3m.InputWarning")
def test_the_advice_names_the_key_and_not_more_vessels():
    run = o3m.run(small(ALL_YEAR | {"farm.turbines": 30, f"{MAJOR}.rate_per_year": 15}), replications=2, workers=1)
    (note,) = [each for each in run.warnings if "queue" in each]
    assert "vessels.ctv.stays_on_site: false" in note
    assert "vessels.ctv.count" not in note
