"""No case may win by something that nobody paid for."""

import numpy as np
import pytest
from scipy import stats

import o3m
from tests.cases import case
from tests.support import MAJOR, small

pytestmark = pytest.mark.filterwarnings("ignore::o3m.InputWarning")
GEARBOX = "components.gearbox.failures.replacement"
ONE = {"workers": 1}


def gaps(study):
    return {next(iter(each["values"].values())): each["npv_against_best"] for each in study.summary["cases"]}


def assert_mean(values, expected):
    assert np.mean(values) == pytest.approx(expected, abs=3.5 * stats.sem(values))


def test_a_replacement_policy_starts_on_the_first_day():
    study = o3m.optimise(case("free-history"), {f"{GEARBOX}.preventive.age_years": [11.9, 12.1, 15, 99]}, **ONE)
    assert list(study.summary["best"]["values"].values()) == [99]
    assert gaps(study)[11.9]["ci95"][0] < -6e6 < gaps(study)[11.9]["ci95"][1]


def test_that_holds_in_a_plain_run_and_in_the_estimate():
    policy = {f"{GEARBOX}.preventive.age_years": 11.9}
    run = o3m.run(case("free-history"), set=policy, replications=20, **ONE).replications
    first = stats.weibull_min(4, scale=20 / 0.906403).sf(12)  # The share of gearboxes that are the original ones.
    assert_mean(run["opex_by_year.1"], 30 * first * 500_000)
    assert_mean(run.opex, o3m.estimate(case("free-history"), set=policy).summary["kpis"]["opex"])


def test_better_repairs_start_on_the_first_day_too():
    mode = {"lifetime": {"shape": 4, "repair": "minimal"}, "repair_hours": 0, "preventive": None}
    patching = o3m.load(case("free-history"), {GEARBOX: mode, "years": 3, "farm.age_years": 25, "farm.turbines": 100})
    renewing = o3m.load(patching, {"name": "renewing", f"{GEARBOX}.lifetime.repair": "renewal"})
    life = stats.weibull_min(4, scale=20 / 0.906403)
    found = o3m.compare(patching, renewing, replications=8, **ONE).runs["renewing"].replications.failures
    assert_mean(found, 100 * (1 - life.sf(28) / life.sf(25)))


def test_the_first_stock_is_paid_for_and_what_is_left_is_stated():
    study = o3m.optimise(case("stock"), {f"{GEARBOX}.spares.stock": [0, 1, 2, 3, 4, 6]}, **ONE)
    assert list(study.summary["best"]["values"].values()) == [2]
    assert gaps(study)[6]["mean"] == pytest.approx(-2.0e6, abs=3.5 * gaps(study)[6]["std"] / 8**0.5)
    assert study.summary["best"]["kpis"]["stock_left_value"]["mean"] == 2 * 592_500


def test_stock_that_is_sold_at_cost_costs_its_interest():
    idle = {f"{GEARBOX}.rate_per_year": 0, f"{GEARBOX}.spares": {"stock": 2, "resale_share": 1}}
    expected = 2 * 592_500 * (1 - 1.06**-10)
    assert o3m.run(case("stock"), set=idle, replications=1).kpis["mean"].opex_discounted == pytest.approx(expected)
    assert o3m.estimate(case("stock"), set=idle).summary["kpis"]["opex_discounted"] == pytest.approx(expected)


NEGLECT = {"vessels.ctv.charter.order_at_jobs": [1, 10], "services.annual.every_months": [12, 120]}


def test_a_winner_by_neglect_says_so(cli):
    flags = [word for path, values in NEGLECT.items() for word in ("--vary", f"{path}={values[0]},{values[1]}")]
    printed = cli("optimise", case("neglect"), *flags, "--min-availability", 0.97, "--workers", 1).out
    (best,) = (line for line in printed.splitlines() if line.startswith("Best:"))
    assert "by neglect: it does 10 services against 100" in best and "leaves faults open" in best


def test_so_do_a_comparison_and_a_sweep():
    lazy = o3m.load(case("neglect"), {"name": "lazy", "services.annual.every_months": 120})
    for pair in (case("neglect"), lazy), (lazy, case("neglect")):
        (verdict,) = o3m.compare(*pair, replications=3, **ONE).verdicts.values()
        assert "lazy gains by neglect" in verdict
    sweep = o3m.sweep("norcowe-offshore", {"crews.site.technicians": [6, 24]}, set={"years": 3}, replications=3, **ONE)
    assert any(
        each.startswith("crews.site.technicians=6 has") and "misses" in each for each in sweep.summary["warnings"]
    )


def test_neglect_is_judged_by_hours_of_service_and_not_by_their_number():
    def verdict(services, other):
        pair = (small({"services": each, "name": name}) for each, name in ((services, "a"), (other, "b")))
        return o3m.compare(*pair, replications=3, **ONE).verdicts["b"]

    yearly, checks = {"hours": 60, "material_cost": 5e4}, {"hours": 0.5, "every_months": 1}
    assert "neglect" in verdict({"a": yearly, "b": yearly, "c": checks}, {"a": yearly, "c": checks})
    merged = verdict({"a": yearly, "b": yearly}, {"a": {"hours": 120, "material_cost": 1e4}})
    assert "b pays" in merged and "neglect" not in merged


def test_with_a_price_neglect_loses():
    priced = {"services.annual.overdue": {"after_months": 15, "rate_factor": 10}}
    study = o3m.optimise(case("neglect"), {"services.annual.every_months": [12, 120]}, set=priced, **ONE)
    assert (*study.summary["best"]["values"].values(), study.summary["caveats"]) == (12, [])


def test_an_overdue_service_multiplies_the_rates_until_it_is_done():
    instant = {f"{MAJOR}.vessel": None, f"{MAJOR}.technicians": None, f"{MAJOR}.repair_hours": 0}
    service = {"hours": 0, "overdue": {"after_months": 9, "rate_factor": 3}}
    for age_years in 0, 5:
        scenario = small(
            instant | {"services.annual": service, "farm.turbines": 50, "years": 2, "farm.age_years": age_years}
        )
        assert_mean(o3m.run(scenario, replications=10, **ONE).replications.failures, 50 * 2 * 4 * (0.75 + 0.25 * 3))


def test_the_estimate_follows_an_overdue_service():
    instant = {f"{MAJOR}.vessel": None, f"{MAJOR}.technicians": None, f"{MAJOR}.repair_hours": 0}
    scenario = small(instant | {"services.annual": {"hours": 0, "overdue": {"after_months": 9, "rate_factor": 3}}})
    assert o3m.estimate(scenario).summary["kpis"]["failures"] == pytest.approx(4 * (0.75 + 0.25 * 3))


def test_every_year_of_an_aged_farm_is_like_the_others():
    run = o3m.run(case("first-year"), **ONE).replications
    up = 1 / (1 + 0.1 * (270 + 100 / 24) / 365)
    for year in 1, 2, 3, 4:
        assert_mean(run[f"opex_by_year.{year}"], 40 * 0.1 * up * 592_500)
        assert_mean(run[f"availability_by_year.{year}"], up)


def test_the_cases_of_a_study_inherit_the_same_open_jobs(tmp_path):
    stocked = o3m.load(case("first-year"), {"name": "stocked", f"{GEARBOX}.spares.stock": 8})
    found = o3m.compare(case("first-year"), stocked, replications=3, out=tmp_path, **ONE)
    before, after = (run.events(range(3)).query("kind == 'carried_over'") for run in found.runs.values())
    assert len(before) > 3
    assert before.asset.tolist() == after.asset.tolist()
    assert o3m.audit_run(tmp_path, **ONE).empty
    again = o3m.run(found.runs["stocked"].folder / "scenario.yaml", **ONE)
    assert again.replications.equals(found.runs["stocked"].replications)


@pytest.mark.parametrize("spares", [{}, {f"{GEARBOX}.spares": None}])
def test_every_vessel_that_arrives_is_paid_its_minimum(spares):
    terms = {"vessels.hlv.count": 2, "vessels.hlv.charter.minimum_days": 28}
    run = o3m.run(case("charter-gap"), set=terms | spares, replications=3, **ONE)
    log, day_h = run.events(range(3)), 24
    arrivals = log[(log.kind == "mobilisation") & (log.end_h % 8760 > 0) & (log.end_h < 5 * 8760 - 28 * day_h)]
    assert len(arrivals) > 20
    for arrival in arrivals.itertuples():
        own = log[(log.kind == "hire") & (log.asset == arrival.asset) & (log.replication == arrival.replication)]
        paid_h = (own.end_h.clip(upper=arrival.end_h + 28 * day_h) - own.start_h.clip(lower=arrival.end_h)).clip(
            lower=0
        )
        assert paid_h.sum() == pytest.approx(28 * day_h)


def test_a_service_renews_only_what_it_names():
    run = o3m.run(case("erosion"), **ONE)
    assert_mean(run.replications.failures, 41)
    assert any("renews nothing, so blades.erosion" in each for each in run.warnings)
    assert o3m.check(case("erosion"), {"services.scada_check.renews": []}) == []


@pytest.mark.parametrize("keys", [{"renews": ["blades"]}, {"renews": ["blades.erosion"]}, {"renews_minor": True}])
def test_the_estimate_and_a_run_agree_on_what_a_service_renews(keys):
    renewing = {"services.scada_check": keys | {"every_months": 60}, "farm.turbines": 200}
    run = o3m.run(case("erosion"), set=renewing, replications=8, **ONE)
    # In each five years a blade fails with this chance, and hardly ever twice.
    expected = 200 * 4 * stats.weibull_min(4, scale=8 / 0.906403).cdf(5)
    assert_mean(run.replications.failures, expected)
    assert o3m.estimate(case("erosion"), set=renewing).summary["kpis"]["failures"] == pytest.approx(expected, rel=0.01)
    assert any("is free" in each or "as good as new" in each for each in run.warnings)


def test_a_service_cannot_renew_what_is_not_there():
    with pytest.raises(o3m.InputError, match=r"unknown component or mode blade; did you mean blades\?"):
        o3m.check(case("erosion"), {"services.scada_check.renews": ["blade"]})
