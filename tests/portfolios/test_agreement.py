"""A portfolio against what is known without it: each farm's own run, one large farm, and the base-stock formula."""

import numpy as np
import pytest
from scipy import stats

import o3m
from tests.portfolios.support import pair
from tests.support import MAJOR, mode, small

pytestmark = pytest.mark.filterwarnings("ignore::o3m.InputWarning")
BUSY = {
    "farm.turbines": 4,
    f"{MAJOR}.rate_per_year": 12,
    "vessels.ctv.day_rate": 100,
    "crews.site": {"technicians": 4, "day_rate": 10},
    "vessels.crane": {"speed_kmh": 15, "crew": "site", "day_rate": 900, "charter": {"mobilisation_days": 20}},
    "components.gearbox.failures.swap": mode(vessel="crane", material_cost=5000, spares={"stock": 1, "lead_days": 60}),
}
KPIS = ("availability_time", "energy_gwh", "opex", "failures")


def assert_agree(first, second):
    """The two runs have the same weather, so their replications are paired. The bound is 3.5 standard errors."""
    for kpi in KPIS:
        gaps = first.replications[kpi] - second.replications[kpi]
        assert abs(gaps.mean()) <= 3.5 * gaps.sem(), kpi


def test_with_nothing_shared_each_farm_agrees_with_its_own_run():
    south = {"site.distance_km": 60, "farm.age_years": 1}
    run = o3m.run(pair(BUSY, south=south), replications=40)
    assert_agree(run.farms["north"], o3m.run(small(BUSY), replications=40))
    assert_agree(run.farms["south"], o3m.run(small(BUSY | south), replications=40))
    assert run.summary["sharing"] is None


def test_two_farms_at_no_distance_that_share_all_agree_with_one_of_twice_the_size():
    shared = "vessels.ctv", "vessels.crane", "crews.site"
    keys = {"between_km.north.south": 0, "spares": {"gearbox.swap": {"stock": 1, "lead_days": 60}}}
    two = o3m.run(pair(BUSY, shared, compare_alone=False, **keys), replications=60)
    assert_agree(two, o3m.run(small(BUSY | {"farm.turbines": 8}), replications=60))


def test_farms_on_one_record_meet_the_same_storms():
    run = o3m.run(pair({"years": 3}, south={"years": 2}, **{"farms.south.from_year": 2}), replications=2)
    months = run.events(1).query("kind == 'production' and start_h >= 8760")
    north, south = (months[months.farm == name].potential_mwh.to_numpy() for name in ("north", "south"))
    assert len(south) == 24
    assert north == pytest.approx(south)


def test_a_shared_stock_is_short_as_often_as_the_base_stock_formula_says():
    """With Poisson demand, a job finds no part if at least `stock` were ordered within one lead time (Palm, 1938)."""
    spares, rate = {"stock": 3, "lead_days": 36.5}, 0.2
    failure = {"vessel": None, "technicians": 0, "clock": "calendar", "rate_per_year": rate, "spares": spares}
    changes = {MAJOR: failure, "years": 6, "farm.turbines": 80}
    portfolio = pair(changes, south={"farm.turbines": 40}, spares={"gearbox.major": spares}, compare_alone=False)
    waits = o3m.run(portfolio, replications=30).events(range(30)).query("kind == 'spare_wait' and start_h > 876")
    is_short = (waits.end_h > waits.start_h).groupby([waits.replication, waits.farm, waits.job], observed=True).max()
    by_replication = is_short.groupby("replication").mean()
    expected = stats.poisson.sf(spares["stock"] - 1, 120 * rate * 0.1)
    assert expected > stats.poisson.sf(spares["stock"] - 1, 80 * rate * 0.1) + 10 * by_replication.sem()
    assert np.isclose(is_short.mean(), expected, atol=3.5 * by_replication.sem())
