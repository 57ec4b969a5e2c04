"""Albers' laws and earnings. The farms are made up."""

import json
import math
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import o3m
from o3m.formulas.ageing import Law
from o3m.formulas.trend import fit_trend

YEARS = np.arange(1, 13)
# Yearly means of each law with a doubling from the first decade to the second, and a mean of 1 in the first.
LIFE_YEARS = 10 * (3 + math.sqrt(5)) / 2  # the root of (L - 10)^3 = L^2 (L - 20)
SHAPES = {
    "step": np.where(YEARS <= 10, 1.0, 2.0),
    "exponential": 10 * (2 ** (YEARS / 10) - 2 ** ((YEARS - 1) / 10)),
    "logarithmic": 10 * np.log((LIFE_YEARS - YEARS + 1) / (LIFE_YEARS - YEARS)) / -math.log(1 - 10 / LIFE_YEARS),
}


def farm(law="exponential"):
    return pd.DataFrame({"year": YEARS, "cost": 1e6 * SHAPES[law], "loss": 0.03 * SHAPES[law]})


def test_the_logarithmic_law_ends_at_26_18_years_and_the_forecast_with_it():
    table = o3m.forecast(farm("logarithmic"), law="logarithmic", years=28).loc["logarithmic"]
    assert round(table.attrs["laws"]["logarithmic"]["cost"]["life_years"], 2) == 26.18
    assert table["cost"].last_valid_index() == 26
    assert table["loss"].max() == 1


def test_3_percent_in_the_first_decade_gives_6_in_the_second_and_4_5_overall():
    loss = o3m.forecast(farm()[:7], law="exponential", years=20)["loss"].to_numpy()
    assert [loss[:10].mean(), loss[10:].mean(), loss.mean()] == approx([0.03, 0.06, 0.045])


@pytest.mark.parametrize("law", SHAPES)
def test_level_and_ratio_are_recovered(law):
    fit = o3m.forecast(farm(law), law=law, decade_ratio="fit").attrs["laws"][law]["cost"]
    assert [fit["first_decade_mean"], fit["decade_ratio"]] == approx([1e6, 2], rel=1e-5)


def test_a_falling_record_puts_the_logarithmic_law_at_its_limit():
    with pytest.warns(o3m.InputWarning, match="logarithmic law's decade ratio for cost stops at its limit"):
        table = o3m.forecast(farm().assign(cost=1e6 / SHAPES["exponential"]), decade_ratio="fit")
    assert table.attrs["laws"]["exponential"]["cost"]["decade_ratio"] == approx(0.5, rel=1e-5)
    assert table["cost_std"].notna().all()


def test_warranty_hides_costs_and_teething_hides_both():
    record = farm()
    record.loc[:3, "cost"], record.loc[:1, "loss"] = 0, 0.2
    fit = o3m.forecast(record, warranty_years=4, teething_years=1.5).attrs["laws"]["exponential"]
    assert (fit["cost"]["years_fitted"][0], fit["loss"]["years_fitted"][0]) == (5, 3)
    assert [fit["cost"]["first_decade_mean"], fit["loss"]["first_decade_mean"]] == approx([1e6, 0.03])


def test_inflation_is_not_taken_for_ageing():
    record = farm().assign(cost=lambda frame: frame["cost"] * 1.03 ** (YEARS - 12.0))
    table = o3m.forecast(record, law="exponential", inflation_rate=0.03)
    assert table["cost"].to_numpy()[:12] == approx(farm()["cost"])


def test_the_uncertainty_covers_the_error_of_a_fitted_ratio():
    rng, law, draws, far = np.random.default_rng(1), Law("exponential"), 150, np.array([25.0])
    squares = []
    for _ in range(draws):
        trend = fit_trend(law, YEARS.astype(float), SHAPES["exponential"] * rng.normal(1, 0.05, 12), fit_ratio=True)
        error = law.mean(24, 25) * rng.normal(1, 0.05) / trend.expected(far) - 1
        squares.append((error / trend.uncertainty(far))[0] ** 2)
    # Student's t with 10 degrees of freedom has a variance of 10/8.
    assert np.mean(squares) == approx(10 / 8, abs=4 * np.std(squares) / math.sqrt(draws))


def test_earnings_follow_section_7():
    given = {"wind_uncertainty": 0.1, "loss_uncertainty": 0.5, "cost_uncertainty": 0.3, "fixed_cost_per_year": 2e6}
    table = o3m.forecast(farm("step"), law="step", price_per_mwh=50, potential_mwh=1e5, **given)
    for level in 50, 75, 90:
        z = NormalDist().inv_cdf(level / 100)
        revenue, cost = 5e6 * 0.94, 2e6 * (1 - 0.1 * z)
        std = math.hypot(0.1 * revenue, 5e6 * 0.06 * 0.5 + 0.3 * cost)
        assert table.loc[("step", 15), f"earnings_p{level}"] == approx(revenue - cost - 2e6 - z * std)
    assert table.attrs["laws"]["step"]["last_paying_year"] == {"p50": 20, "p75": 20, "p90": 10}


def test_fractions_under_a_percent_header_are_doubted():
    with pytest.warns(o3m.InputWarning, match="0.03"):
        o3m.forecast(farm().rename(columns={"loss": "Loss (%)"}), law="step")


def test_the_command_reads_a_spreadsheets_export(cli, tmp_path):
    rows = "2011;500,0;97,0%;48,5\n2012;500,0;97,0%;53,35\n2013;;97,0%;43,65\n"
    (tmp_path / "y.csv").write_text("Year;Cost (k€);Availability;Energy (GWh)\n" + rows, encoding="utf-8")
    arguments = "forecast", "y.csv", "--first-year", 2011, "--price-per-mwh", 40, "--years", 30
    found = json.loads(cli(*arguments, "--json").out, parse_constant=pytest.fail)
    assert [found["potential_mwh"], found["wind_uncertainty"]] == approx([50_000, 0.1 * math.sqrt(4 / 3)])
    assert found["forecast"][0]["earnings_p50"] == approx(48_500 * 40 - 500_000)
    assert found["forecast"][-1]["earnings_p50"] is None
    assert "20 (2030)" in cli(*arguments, "--law", "step", "--decade-ratio", 2).out


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        ("2011,5,0.1\n2012,5,0.1", [], "--first-year"),
        ("1,5,0.1\n1,5,0.1", [], "y.csv:3: year: '1' appears twice"),
        ("1,5,3\n2,5,4", [], "_pct"),
        ("1,5,0.1", [], "--cost-uncertainty"),
        ("1,5,0.1\n2,5,0.1", ["--warranty-years", 2], "no year of the record has a cost"),
        ("1,5,0.1\n2,5,0.1", ["--price-per-mwh", 50], "--potential-mwh"),
        ("1,5,0.1\n2,5,0.1", ["--wind-uncertainty", 0.1], "--price-per-mwh"),
        ("1,5,0.1\n2,5,0.1", ["--law", "exponential", "--step-years", 5], "only the step law"),
        ("1,5,0.1\n2,5,0.1", ["--decade-ratio", "nan"], "--decade-ratio"),
        ("1,5,0.1\n2,6,0.1\n3,7,0.1", ["--law", "step", "--decade-ratio", "fit"], "within one step"),
        ("26,5,0.1\n27,5,0.1", ["--law", "logarithmic", "--years", 30], "26.18"),
    ],
)
def test_bad_input_is_named(cli, tmp_path, rows, flags, message):
    (tmp_path / "y.csv").write_text(f"year,cost,loss\n{rows}\n")
    outcome = cli("forecast", "y.csv", *flags)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
