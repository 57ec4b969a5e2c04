"""Dao's estimators, pooling and cost model. The logs and databases are made up."""

import json
import math

import pandas as pd
import pytest
from pytest import approx
from scipy.stats import poisson

import o3m
from tests.support import SMALL, mode, small, write_scenario

LOG = """turbine,component,mode,start,end,repair_hours
T1,Gearbox,Major,01/02/2021 00:00,03/02/2021 00:00,10
T1,=Pitch(),Minor,02/02/2021 00:00,04/02/2021 00:00,2
T2,Gearbox,Major,05/06/2021 00:00,13/06/2021 00:00,20
T2,Gearbox,Major,07/12/2021 00:00,,
T2,Tower,Service,08/08/2021 00:00,08/08/2021 12:00,12
"""
SURVEY = "--turbines", 4, "--start", "2021-01-01", "--end", "2022-01-01", "--exclude", "service"
pytestmark = pytest.mark.filterwarnings("ignore::o3m.InputWarning")


@pytest.fixture
def log(tmp_path):
    (tmp_path / "log.csv").write_text(LOG)
    return tmp_path / "log.csv"


def test_the_offshore_optimum_is_the_published_one(cli):
    today = "reliability", "optimise", "--rate-per-year", 8.27, "--downtime-hours", 68.2
    found = json.loads(cli(*today, "--json").out)
    figures = found["baseline"]["lcoe"], found["optimum"]["lcoe"], found["optimum"]["rate_ratio"]
    assert [round(figure, 2) for figure in figures] == [93.65, 90.37, 0.63]
    assert "56.98" in cli(*today, "--capex-per-mw", 1.07e6).out
    assert cli(*today[:-1], 2000).status == 2


def test_rates_and_downtimes_follow_equations_1_to_3(cli, log):
    found = json.loads(cli("reliability", "estimate", log, *SURVEY, "--json").out, parse_constant=pytest.fail)
    gearbox, pitch = found["modes"]
    assert [gearbox[name] for name in ("rate_per_year", "downtime_hours", "repair_hours")] == [3 / 4, 120, 15]
    assert poisson.sf(2, 4 * gearbox["rate_ci95_low"]) == approx(0.025)
    assert poisson.cdf(3, 4 * gearbox["rate_ci95_high"]) == approx(0.025)
    assert pitch["downtime_ci95_low"] is None
    assert [found["turbine"]["rate_per_year"], found["turbine"]["downtime_hours"]] == [1, (3 * 120 + 48) / 4]


def test_running_time_leaves_out_every_stop_once(log):
    table = o3m.estimate_reliability(log, turbines=4, years=1, clock="operating", exclude=["service"])
    assert table["turbine_years"].tolist() == approx([4 - (72 + 192 + 12) / 8760] * 2)


def test_dates_and_hours_in_any_format_agree(tmp_path):
    hours = pd.DataFrame({"component": ["a", "a", "b"], "start_h": [5.0, 900, 9000], "end_h": [8.0, 905, 9001]})
    dates = hours[["component"]].assign(
        **{end: pd.Timestamp("2021") + pd.to_timedelta(hours[f"{end}_h"], "h") for end in ("start", "end")}
    )
    dates.to_parquet(tmp_path / "log.parquet")
    dates.to_excel(tmp_path / "log.xlsx", index=False)
    expected = o3m.estimate_reliability(hours, turbines=2, start=0, end=8760)
    assert expected["rate_per_year"].tolist() == [1, 0]
    for name in "log.parquet", "log.xlsx":
        found = o3m.estimate_reliability(tmp_path / name, turbines=2, start="2021-01-01", end="2022-01-01")
        pd.testing.assert_frame_equal(found, expected)


def test_spellings_of_a_name_are_one_component():
    names = ["G\u00e9n\u00e9rateur", "ge\u0301ne\u0301rateur.", "\uff27\u00e9n\u00e9rateur"]
    assert o3m.estimate_reliability(pd.DataFrame({"component": names}), turbine_years=1)["failures"].tolist() == [3]


def test_a_scenario_loads_the_output_and_no_file_is_lost(cli, log, tmp_path):
    command = "reliability", "estimate", log, *SURVEY, "--out"
    assert "Whole turbine" in cli(*command, "f.csv").out
    written = (tmp_path / "f.csv").read_text()
    assert not any(cell.startswith(tuple("=+-@")) for line in written.splitlines() for cell in line.split(","))
    team = {"vessel": "ctv", "technicians": 2}
    table = {"source": "f.csv", "modes": {"major": team, "minor": team}}
    scenario = o3m.load(write_scenario(tmp_path, SMALL | {"components": {}, "failure_table": table}))
    major = scenario.components["gearbox"].failures["major"]
    assert (major.rate_per_year, major.repair_hours, major.clock) == (0.75, 15, "calendar")
    assert [cli(*command, "f.csv").status, cli(*command, log, "--overwrite").status] == [2, 2]
    assert log.read_text() == LOG


def test_downtime_is_not_written_as_repair_time(tmp_path):
    log = pd.DataFrame({"component": ["a"], "downtime_days": [2]})
    with pytest.warns(o3m.InputWarning, match="not hands-on"):
        o3m.estimate_reliability(log, turbine_years=1, out=tmp_path / "f.csv")
    assert "repair_hours" not in pd.read_csv(tmp_path / "f.csv")
    assert o3m.estimate_reliability(log, turbine_years=1, repair_share=0.25)["repair_hours"].item() == 12


def test_rates_from_a_simulated_log_recover_the_inputs(tmp_path):
    # Faults stay open for so long that a wrong measure of exposure is many standard errors out.
    remote = {"vessel": None, "technicians": None}
    failures = {
        "major": mode(rate_per_year=12, planning_hours=300),
        "calendar": mode(rate_per_year=10, repair_hours=200, clock="calendar", **remote),
        "running": mode(rate_per_year=15, planning_hours=400, repair_hours=1, stops_turbine=False, **remote),
        "never": mode(rate_per_year=0),
    }
    failures = {
        name: {key: value for key, value in keys.items() if value is not None} for name, keys in failures.items()
    }
    scenario = small({"farm.turbines": 20, "years": 3, "components.gearbox.failures": failures})
    o3m.run(scenario, replications=2, seed=1, workers=1, out=tmp_path / "run")
    table = o3m.estimate_reliability(tmp_path / "run").loc["gearbox"]
    for name, keys in failures.items():
        row, rate = table.loc[name], keys["rate_per_year"]
        assert row["rate_per_year"] == approx(rate, abs=3.5 * math.sqrt(rate / row["turbine_years"]))
        assert not rate or row["repair_hours"] == approx(keys["repair_hours"])
    assert table["failures"].drop("never").min() > 400
    with pytest.raises(o3m.InputError, match="--turbines"):
        o3m.estimate_reliability(tmp_path / "run", turbines=20)


def test_pooling_follows_equations_4_and_5(cli, tmp_path):
    rows = "a,old,pitch,700,1,10\nb,old,pitch,200,2,20\nc,new,pitch,100,6,\n"
    (tmp_path / "d.csv").write_text("database,group,component,turbine_years,rate_per_year,downtime_hours\n" + rows)
    outcome = cli("reliability", "pool", "d.csv", "--json")
    found = json.loads(outcome.out, parse_constant=pytest.fail)
    (pitch,) = found["modes"]
    assert [pitch["rate_per_year"], pitch["downtime_hours"]] == approx([1.7, (700 * 10 + 400 * 20) / 1100])
    assert [pitch["rate_cod"], pitch["rate_cv"]] == approx([(4 - 1.5) / (4 + 1.5), math.sqrt(7) / 3])
    assert pitch["rate_skewness"] == approx(3 / 2 * (-8 - 1 + 27) / 7**1.5)
    assert [own["discrepancy"] for own in found["databases"].values()] == approx([-2 / 3, -1 / 3, 1])
    assert found["dispersion"]["mss_by_group"] == approx({"old": 5 / 18, "new": 1})
    assert "more than chance" in outcome.err
    assert "discrepancy" in cli("reliability", "pool", "d.csv").out


def test_estimates_can_be_pooled_from_files_or_frames(log, tmp_path):
    one = o3m.estimate_reliability(log, turbine_years=4, database=tmp_path / "one.csv")
    other = o3m.estimate_reliability(log, turbine_years=8)
    pooled = o3m.pool_reliability(tmp_path / "one.csv", other)
    assert pooled["rate_per_year"].tolist() == approx((2 * one["failures"] / 12).tolist())
    with pytest.raises(o3m.InputError, match="appears twice"):
        o3m.pool_reliability(tmp_path / "one.csv", tmp_path / "one.csv")
    with pytest.raises(o3m.InputError, match="pool one kind"):
        o3m.pool_reliability(one, other.assign(clock="operating"))


@pytest.mark.parametrize(
    ("change", "flags", "message"),
    [
        (("", ""), [], "--turbines"),
        (("", ""), ["--turbines", 1, "--years", 1], "the log names 2"),
        (("", ""), ["--turbines", 2, "--years", 0.5], "span 0.85 years"),
        (("", ""), ["--turbines", 2, "--turbine-years", 2], "cannot go with"),
        (("", ""), ["--turbine-years", 2, "--exclude", "servise"], "did you mean service?"),
        (("13/06", "12/06"), ["--turbine-years", 2], "--date-order"),
        (("03/02/2021", "03/02/2020"), ["--turbine-years", 2], "log.csv:2: end"),
    ],
)
def test_bad_input_is_named(cli, log, change, flags, message):
    log.write_text(LOG.replace(*change))
    outcome = cli("reliability", "estimate", log, *flags)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
