"""A sample in which a rare, costly event has not happened yet must decide nothing."""

import math
from unittest import mock

import numpy as np
import pytest
from scipy import stats

import o3m
from o3m.executors import Effort
from o3m.inputs.reading import read_inputs
from o3m.results.rarity import risks_between, risks_of
from o3m.studies.case import case_of
from o3m.studies.sobol import Sobol, saltelli
from tests.cases import case
from tests.support import MAJOR, small

pytestmark = pytest.mark.filterwarnings("ignore::o3m.InputWarning")
MODE = "balance_of_plant.substation.failures.transformer"
PAIR = case("rare-risk"), case("rare-risk-replace-now")
LIFE = stats.weibull_min(4, scale=1 / 0.0285 / math.gamma(1.25))
GAIN = 10.7e6  # Of replacing now, from the integral over the Weibull density.


def test_the_scenario_says_how_rare_and_how_dear_a_failure_is():
    (risk,) = risks_of(case_of(read_inputs(o3m.load(PAIR[0])), Effort()).rare_events)
    assert risk.per_replication == pytest.approx(LIFE.cdf(25) - LIFE.cdf(20), rel=0.02)
    year_mwh = o3m.estimate(PAIR[1]).summary["kpis"]["aep_gwh"] * 1000
    assert risk.effects["npv"] == pytest.approx(-3e6 - 90 * year_mwh * 8000 / 8760, rel=0.1)


def test_optimise_does_not_drop_a_candidate_for_a_first_round_without_the_event():
    # With this seed the first ten replications have no failure, so that in them replacing only costs.
    vary = {f"{MODE}.preventive.age_years": [20.1, 99]}
    found = o3m.optimise(PAIR[0], vary, replications=40, seed=5, workers=1).summary
    assert list(found["best"]["values"].values()) == [20.1]


@pytest.mark.long
def test_optimise_keeps_the_candidate_that_avoids_the_risk():
    found = o3m.optimise(PAIR[0], {f"{MODE}.preventive.age_years": [20.1, 24, 99]}, workers=1).summary
    assert (*found["best"]["values"].values(), found["confirmed"]) == (20.1, True)
    (never,) = (each["npv_against_best"] for each in found["cases"] if 99 in each["values"].values())
    assert never["ci95"][0] < -GAIN < never["ci95"][1]


def test_optimise_confirms_nothing_with_too_few_replications():
    vary = {f"{MODE}.preventive.age_years": [20.1, 99]}
    found = o3m.optimise(PAIR[0], vary, replications=4, seed=5, workers=1).summary
    assert not found["confirmed"]
    assert "not resolved" in found["caveats"][0] and MODE in found["caveats"][0]


def test_a_verdict_names_the_mode_that_it_waits_for_also_from_its_folder_and_at_new_prices(tmp_path):
    found = o3m.compare(*PAIR, replications=10, seed=5, workers=1, out=tmp_path)
    assert found.runs["rare-risk"].replications.failures.sum() == 0
    for each in found, o3m.open_comparison(tmp_path), o3m.write_report(tmp_path, set={"economics.price_per_mwh": 80}):
        (verdict,) = each.verdicts.values()
        assert "is not resolved" in verdict and MODE in verdict
        assert not each.differences.resolved["rare-risk-replace-now"][["npv", "energy_gwh"]].any()
        assert each.summary["break_even"]["rare-risk-replace-now"]["pays"] is None


@pytest.mark.parametrize("cap", [40, pytest.param(150, marks=pytest.mark.long)])
def test_precision_goes_on_until_the_event_has_been_met(cap):
    found = o3m.compare(*PAIR, replications=20, seed=5, precision={"npv": 0.001}, max_replications=cap, workers=1)
    low, high = found.summary["differences"]["rare-risk-replace-now"]["npv"]["ci95"]
    assert found.summary["replications"] == cap
    assert low < GAIN < high
    capped = o3m.compare(*PAIR, replications=10, seed=5, precision={"npv": 0.01}, max_replications=10, workers=1)
    assert any("npv is not resolved" in each and "--max-replications" in each for each in capped.warnings)


def test_a_run_a_sweep_and_a_sensitivity_study_name_the_mode_too():
    few = {"replications": 5, "seed": 5, "workers": 1}
    for found in (
        o3m.run(PAIR[0], **few),
        o3m.sweep(PAIR[0], {"economics.price_per_mwh": "50..90"}, samples=2, **few),
        o3m.sensitivity(PAIR[0], [f"{MODE}.rate_per_year"], **few),
    ):
        assert any("replications cannot measure" in each and MODE in each for each in found.summary["warnings"])


def test_a_rare_event_that_cannot_reverse_a_verdict_does_not_withhold_it():
    costlier = o3m.load(PAIR[1], {"name": "costlier", "economics.fixed_cost_per_year": 1e8})
    assert "does not pay" in o3m.compare(PAIR[0], costlier, replications=5, seed=5, workers=1).verdicts["costlier"]


@pytest.mark.parametrize(
    ("slow", "days"),
    [
        ({"charter": {"order_at_jobs": 2, "order_within_days": 100}}, 100),
        ({"charter": {"campaign_months": [7]}}, 334**2 / 2 / 365),
        ({"seasons": {"ice": {"first_day": "01-01", "last_day": "07-19", "closed": True}}}, 200**2 / 2 / 365),
    ],
)
def test_a_rare_failure_is_as_dear_as_its_wait_for_a_vessel(slow, days):
    rare = {f"{MAJOR}.rate_per_year": 0.01, f"{MAJOR}.repair_hours": 1}
    quick, waiting = (
        case_of(read_inputs(small(rare | each)), Effort()).rare_events for each in ({}, {"vessels.ctv": slow})
    )
    (risk,) = risks_between(quick, waiting)
    assert risk.effects["downtime_h"] == pytest.approx(24 * days, rel=0.01)


def test_an_empty_store_is_a_rare_event():
    spares = {"stock": 3, "lead_days": 365}
    scenario = small({f"{MAJOR}.rate_per_year": 0.05, f"{MAJOR}.spares": spares, "farm.turbines": 20, "years": 10})
    (risk,) = risks_of(case_of(read_inputs(scenario), Effort()).rare_events)
    # Ten parts are needed in a life, and one is taken in a mean lead time.
    assert risk.per_replication == pytest.approx(10 * stats.poisson(1).sf(2))


RATES = ["components.gearbox.failures.rare.rate_per_year", "components.pitch.failures.common.rate_per_year"]


def test_sobol_finds_the_two_equal_shares_in_noisy_replications():
    # Poisson counts stand in for the replications of the case, so that thousands of samples take no time.
    samples, replications = 4096, 32
    factors = (0.9 + 0.2 * saltelli(2, samples, 1)).reshape(4, samples, 1, 2)
    rng, opex = np.random.default_rng(1), 0
    for which, (count, cost) in enumerate([(2, 1e6), (200, 1e4)]):
        # A sample's cases are paired: each keeps its share of the failures that the highest rate would bring.
        most = rng.poisson(1.1 * count, (samples, replications))
        order, before, below = np.argsort(factors[..., 0, which], axis=0), 0, 0
        kept = np.empty((4, samples, replications))
        for rank in order:
            share = factors[rank, np.arange(samples), :, which] / 1.1
            before = before + rng.binomial(most - before, np.clip((share - below) / (1 - below), 0, 1))
            kept[rank, np.arange(samples)], below = before, share
        opex = opex + cost * kept
    tables = [{"opex": each} for each in opex.reshape(-1, replications)]
    batch = mock.Mock(cases=[mock.Mock(**{"scenario.seed": 1})] * len(tables), table=tables.__getitem__)
    sobol = Sobol(batch, samples, "opex")
    sobol.simulate(replications, may_add=False)
    for each in sobol.indices():
        for order in "first_order", "total_order":
            low, high = each[order]["ci95"]
            # The interval is four standard errors wide.
            assert abs(each[order]["mean"] - 0.5) < high - low < 0.1


def test_sobol_adds_replications_for_a_rare_event():
    found = o3m.sensitivity(case("sobol"), RATES, method="sobol", samples=4, seed=3, set={"years": 1}, workers=1)
    assert found.summary["replications"] > 10


@pytest.mark.long
def test_sobol_intervals_hold_the_two_equal_shares():
    found = o3m.sensitivity(case("sobol"), RATES, method="sobol", samples=16, seed=3, workers=1).summary
    assert found["replications"] > 10
    for each in found["inputs"]:
        for order in "first_order", "total_order":
            assert each[order]["ci95"][0] <= 0.5 <= each[order]["ci95"][1]
        assert 0.15 < each["total_order"]["mean"] < 0.85


def test_sobol_with_too_few_replications_says_so():
    found = o3m.sensitivity(case("sobol"), RATES, method="sobol", samples=8, replications=2, seed=3, workers=1)
    assert any("not resolved" in each and "gearbox.failures.rare" in each for each in found.summary["warnings"])
    assert any("8 samples are too few" in each for each in found.summary["warnings"])
    # No two samples share a life.
    assert found.replications.replication.nunique() == 8 * 2
