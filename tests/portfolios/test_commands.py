"""A portfolio through the commands that take any scenario, and the refusals of those that do not."""

import json

import pandas as pd
import pytest

import o3m
from o3m.results import folder as layout
from tests.portfolios.support import pair
from tests.support import JACK_UP, MAJOR

pytestmark = pytest.mark.filterwarnings("ignore::o3m.InputWarning")
SHARED = ("vessels.ctv", "crews.site")
TERMS = {
    "contracts": {"service": {"fee_per_year": 9000}, "warranty": {"availability": 0.97}},
    "economics.debt": {"years": 1, "interest_rate": 0.05, "dscr": 1.3},
}


@pytest.fixture(scope="module")
def portfolio():
    spares = {"stock": 1, "lead_days": 40}
    changes = JACK_UP | {"years": 2, f"{MAJOR}.spares": spares, f"{MAJOR}.material_cost": 800}
    changes |= {"economics.discount_rate": 0.07, "vessels.ctv.charter.mobilisation_days": 20}
    south = {"years": 1, "farm.age_years": 1, "farm.turbines": 2, "site.distance_km": 50} | TERMS
    keys = {"between_km.north.south": 30, "farms.south.from_year": 2, "spares": {"gearbox.major": spares}}
    return pair(changes, SHARED, south=south, **keys)


@pytest.fixture(scope="module")
def run(portfolio, tmp_path_factory):
    return o3m.run(portfolio, replications=6, out=tmp_path_factory.mktemp("portfolio") / "run")


def test_the_farms_and_the_cash_flows_add_up_to_the_whole(run):
    table = run.replications
    for kpi in "opex", "energy_gwh", "npv":
        assert table.filter(regex=rf"^{kpi}_by_farm\.").sum(axis=1).to_numpy() == pytest.approx(table[kpi])
    # South has two turbines for one year, and north three for two. South's NPV is discounted for one more year.
    weighted = (6 * table["availability_by_farm.north"] + 2 * table["availability_by_farm.south"]) / 8
    assert weighted.to_numpy() == pytest.approx(table.availability_time)
    assert table["npv_by_farm.south"].to_numpy() == pytest.approx(run.farms["south"].replications.npv / 1.07)
    flows = run.cash_flows(1)
    north = flows[flows.farm == "north"]
    assert north.present_value.sum() == pytest.approx(table["npv_by_farm.north"][1])


def test_the_gain_of_sharing_is_the_paired_difference_from_the_farms_on_their_own(run, portfolio):
    alone = o3m.run(portfolio, replications=6, set=dict.fromkeys(("vessels", "crews", "spares", "between_km")))
    sharing = run.summary["sharing"]
    for farm in "north", "south":
        gap = run.replications[f"opex_by_farm.{farm}"] - alone.replications[f"opex_by_farm.{farm}"]
        assert sharing["farms"][farm]["opex"]["mean"] == pytest.approx(gap.mean())
    assert sharing["decided_by"] == "owner_npv"
    assert sharing["verdict"] in (run.folder / layout.REPORT).read_text("utf-8").replace("&#39;", "'")


def test_a_farm_that_pays_for_the_others_vessel_is_named_as_a_loser():
    idle = {f"{MAJOR}.rate_per_year": 0.001}
    keys = {"between_km.north.south": 30, "split_costs_by": "capacity"}
    sharing = o3m.run(pair(JACK_UP, SHARED, south=idle, **keys), replications=20).summary["sharing"]
    assert sharing["losers"] == ["south"]
    assert "It is a loss for south" in sharing["verdict"]


def test_its_folder_opens_passes_the_audit_and_runs_again_to_the_same_results(run):
    assert json.dumps(o3m.open_run(run.folder).summary) == json.dumps(run.summary)
    assert o3m.audit_run(run.folder).empty
    pd.testing.assert_frame_equal(o3m.run(run.folder / layout.SCENARIO).replications, run.replications)


def test_a_run_is_resumed_and_extended_on_several_workers(run, portfolio, tmp_path):
    o3m.run(portfolio, replications=2, out=tmp_path / "run")
    extended = o3m.run(portfolio, replications=6, out=tmp_path / "run", workers=2)
    pd.testing.assert_frame_equal(extended.replications, run.replications)


def test_a_report_at_new_prices_equals_a_run_at_them(run, portfolio, tmp_path):
    prices = {"vessels.ctv.day_rate": 9000, "farms.north.scenario.economics.price_per_mwh": 70}
    repriced = o3m.write_report(run.folder, set=prices, out=tmp_path)
    pd.testing.assert_frame_equal(repriced.replications, o3m.run(portfolio, replications=6, set=prices).replications)
    with pytest.raises(o3m.InputError, match="can only change prices"):
        o3m.write_report(run.folder, set={"between_km.north.south": 1}, out=tmp_path, overwrite=True)


def test_a_comparison_pairs_two_portfolios(run, portfolio, tmp_path):
    dearer = o3m.load(portfolio, {"name": "dearer", "vessels.ctv.day_rate": 4800})
    comparison = o3m.compare(portfolio, dearer, replications=6, out=tmp_path / "both")
    extra = run.replications["opex_by_category.vessels"].mean()
    assert comparison.summary["differences"]["dearer"]["opex"]["mean"] == pytest.approx(extra)
    assert comparison.summary["differences"]["dearer"]["energy_gwh"]["mean"] == 0


def test_studies_vary_shared_keys_and_those_of_the_farms(portfolio, tmp_path):
    vary = {"spares.gearbox.major.stock": [0, 4], "farms.*.scenario.site.distance_km": [30, 60]}
    summary = o3m.sweep(portfolio, vary, replications=4, out=tmp_path / "sweep").summary
    availabilities = [case["kpis"]["availability_time"]["mean"] for case in summary["cases"]]
    assert availabilities[2] > availabilities[0]
    assert (summary["best_cases"]["choices"], summary["best_cases"]["conditions"]) == tuple([path] for path in vary)
    best = o3m.optimise(portfolio, {"spares.gearbox.major.stock": [0, 4]}, replications=8, out=tmp_path / "best")
    assert best.summary["best"]["values"] == {"spares.gearbox.major.stock": 4}
    paths = {each["path"] for each in o3m.sensitivity(portfolio, replications=2).summary["inputs"]}
    assert {"vessels.ctv.day_rate", "farms.*.scenario.components.gearbox.failures.*.rate_per_year"} <= paths


def test_explain_tries_the_shared_stock_and_tells_the_stories_of_one_farm(run):
    found = o3m.explain(run)
    changed = {path for name in ("suggestions", "unresolved") for trial in found[name] for path in trial["changes"]}
    assert {"spares.gearbox.major.stock", "vessels.ctv.charter.mobilisation_days"} <= changed
    assert o3m.explain(run, farm="south")["stories"]
    with pytest.raises(o3m.InputError, match="also name the farm"):
        o3m.explain(run, turbine="T001")


class SouthWaits(o3m.policy.Policy):
    def may_start(self, job, plan, forecast):
        return job.farm != "south"


def test_a_policy_knows_the_farm_of_each_job(portfolio):
    work = o3m.run(portfolio, replications=1, policy=SouthWaits()).events().query("kind == 'work'")
    assert set(work.farm) == {"north"}


@pytest.mark.parametrize(
    "command",
    [
        o3m.estimate,
        o3m.wakes,
        lambda subject: o3m.tune(subject, controller="derating"),
        lambda subject: o3m.plan(subject, vessel="ctv"),
    ],
)
def test_a_command_for_one_farm_says_so(portfolio, command):
    with pytest.raises(o3m.InputError, match="this is a portfolio, but only a single farm"):
        command(portfolio)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"farms.south.scenario.economics.currency": "NOK"}, "same economics.currency.*south has NOK"),
        ({"crews.sight": {"technicians": 2}}, "crews.sight: no farm uses it; did you mean site?"),
        ({"spares": {"gearbox.mayor": {"stock": 1, "lead_days": 1}}}, "no farm uses it; did you mean gearbox.major?"),
        ({"between_km": None}, "lacks the distance from north to south"),
        ({"between_km.south.north": 7}, "the way back is 7"),
        ({"between_km.north.west": 7}, "unknown farm"),
        ({"crews": None}, "a shared vessel's crew is shared too"),
        ({"farms.south.from_year": 3}, "lies beyond the portfolio's 2 years"),
        ({"years": 3}, "no farm runs in year 3"),
        ({"farms.south.scenario.site.time_zone": "UTC+05:30"}, "need the same site.time_zone"),
        ({"farms.south.scenario": "cluster"}, "is a portfolio; list its farms"),
        ({"farms.south.scenario.farm.turbines": -1}, "farm south: .*farm.turbines"),
    ],
)
def test_a_bad_portfolio_is_refused_with_the_cause(portfolio, keys, message):
    with pytest.raises(o3m.InputError, match=message):
        o3m.load(portfolio, keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"farms.north.scenario.vessels.ctv.day_rate": 1}, "in the portfolio, vessels.ctv.day_rate holds"),
        ({"farms.north.scenario.economics.budget_start_month": 4}, "need the same economics.budget_start_month"),
        ({"farms.south.scenario.years": 5}, "ends the life of south after 1 of its 5 years"),
        (
            {
                "farms.south.scenario.site.weather.source": "inland",
                "farms.south.scenario.vessels.ctv.max_wave_m": None,
                "vessels.ctv.max_wave_m": None,
            },
            "does not meet the same storms",
        ),
    ],
)
def test_a_setting_that_cannot_have_its_way_brings_a_warning(portfolio, keys, message):
    assert not any(message in each for each in o3m.check(portfolio))
    assert any(message in each for each in o3m.check(portfolio, keys))


def test_an_uncertain_shared_stock_is_reported_under_its_own_path(portfolio):
    lead = {"spares.gearbox.major.lead_days": {"distribution": "uniform", "low": 10, "high": 50}}
    run = o3m.run(portfolio, replications=2, set=lead | {"compare_alone": False})
    assert list(run.summary["breakdowns"]["input"]) == list(lead)
