import json

import numpy as np
import pandas as pd
import pytest

import o3m
from o3m.weather.statistics import monthly
from tests.support import shared_file, small

pytestmark = pytest.mark.filterwarnings("ignore::o3m.InputWarning")  # made-up records look implausible


def labelled(folder, start, end, drop=lambda times: np.zeros(len(times), bool)):
    """A record whose wind gives away its year, and whose waves its month."""
    times = pd.date_range(start, end, freq="3h", inclusive="left")
    times = times[~drop(times)]
    pd.DataFrame({"time": times, "ws80": times.year - 2000, "hs": times.month / 10}).to_csv(
        folder / "r.csv", index=False
    )
    return folder / "r.csv"


def years_by_month(sample):
    assert (sample.wave_height == sample.time.dt.month / 10).all()
    return sample.wind_speed.groupby([sample.time.dt.year, sample.time.dt.month]).agg(lambda each: each.unique().item())


def test_historic_replays_whole_years_from_january_and_repeats_them(tmp_path):
    sample = o3m.sample_weather(labelled(tmp_path, "2003-07-01", "2005-08-01"), model="historic", years=3)
    assert years_by_month(sample).tolist() == [4] * 12 + [5] * 6 + [3] * 6 + [4] * 12


def test_historic_borrows_a_long_gap_from_another_year_and_says_so(tmp_path):
    source = labelled(tmp_path, "2001", "2003", lambda times: (times.year == 2001) & (times.month == 4))
    with pytest.warns(o3m.InputWarning, match="720 h of gaps are taken from"):
        sample = o3m.sample_weather(source, model="historic")
    assert years_by_month(sample).tolist() == [1, 1, 1, 2] + [1] * 8


def test_bootstrap_draws_each_month_from_the_years_that_have_it(tmp_path):
    source = labelled(tmp_path, "2001", "2004", lambda times: (times.year == 2002) & (times.month == 4))
    drawn = years_by_month(o3m.sample_weather(source, model="bootstrap", years=100)).unstack()
    assert set(drawn[4]) == {1, 3}
    others = drawn.drop(columns=4).to_numpy()
    assert abs((others == 2).mean() - 1 / 3) < 4 * np.sqrt(2 / 9 / others.size)


@pytest.mark.parametrize(("model", "message"), [("historic", "at least a whole year"), ("bootstrap", "all of 07-01")])
def test_half_a_year_cannot_be_replayed(tmp_path, model, message):
    with pytest.raises(o3m.InputError, match=message):
        o3m.sample_weather(labelled(tmp_path, "2001", "2001-07-01"), model=model)


def test_a_fitted_model_cannot_be_replayed_or_reread():
    with pytest.raises(o3m.InputError, match="holds only statistics"):
        o3m.sample_weather("inland", model="historic")
    with pytest.raises(o3m.InputError, match="wind_unit can only apply to a time series"):
        o3m.sample_weather("inland", wind_unit="knots")


@pytest.mark.parametrize("model", ["spliced", "markov-years", "markov", "markov-joint", "bootstrap", "historic"])
def test_every_model_runs_from_a_series_and_from_its_run_folder(tmp_path, model):
    scenario = small({"site.weather": {"model": model, "source": labelled(tmp_path, "2007", "2009")}})
    run = o3m.run(scenario, replications=1, out=tmp_path / "run")
    assert 0.9 < run.kpis["mean"].availability_time < 1
    assert o3m.audit_run(run.folder).empty
    with pytest.raises(o3m.InputError, match="wakes need wind directions"):
        o3m.check("norcowe-offshore", {"site.weather.source": tmp_path / "r.csv"})


def test_window_statistics_by_hand():
    waves = np.repeat([2, 1, 2, 1, np.nan, 1], [4, 12, 2, 5, 1, 3])
    year = monthly(np.zeros(27, int), 3600, np.ones(27), waves, 1.5, None).loc[0]
    assert (year.access, year.in_windows_12h) == (20 / 26, 12 / 26)
    assert year.wait_for_12h_h == (4 + 3 + 2 + 1 + 0) / 5


@pytest.mark.parametrize("model", ["spliced", "markov-years", "markov-joint", "bootstrap"])
@pytest.mark.parametrize(
    "limits", [pytest.param({"max_wave_m": 1.5}, marks=pytest.mark.long), {"max_wave_m": 2, "max_wind_ms": 10}]
)
def test_access_and_persistence_match_the_record(model, limits):
    table = o3m.check_weather(shared_file("german_bight_1997_2008.csv"), model=model, years=400, **limits)
    assert table.generated["access"].to_numpy() == pytest.approx(table.observed["access"], abs=0.03)
    for statistic in "in_windows_12h", "in_windows_48h":
        assert table.generated[statistic, 0] == pytest.approx(table.observed[statistic, 0], rel=0.1)


@pytest.mark.parametrize(("name", "wind_ms"), [("german-bight", 9.74), ("inland", 7.57)])
def test_the_bundled_joint_models_keep_the_wind_and_its_direction(name, wind_ms):
    sample = o3m.sample_weather(name, model="markov-joint", years=60)
    years = sample.wind_speed.groupby(sample.time.dt.year).mean()
    assert abs(years.mean() - wind_ms) < 4 * years.sem()
    assert np.cos(np.radians(sample.wind_direction.diff())).mean() > 0.7  # independent draws give about 0.1


def test_the_commands_inspect_and_check(cli, tmp_path):
    source = labelled(tmp_path, "2007", "2009").rename(tmp_path / "<b>.csv")
    found = json.loads(cli("weather", "inspect", source, "--json").out)
    assert (found["step_hours"], found["height_m"], len(found["months"])) == (3, 80, 12)
    assert "Mean wind 7.50 m/s at 80 m" in cli("weather", "inspect", source).out
    outcome = cli("weather", "check", source, "--model", "historic", "--years", 2, "--out", "p.html")
    assert "Mean wait for 48 h" in outcome.out
    page = (tmp_path / "p.html").read_text(encoding="utf-8")
    assert "Weather check of &lt;b&gt;.csv" in page
    assert page.count('class="plotly-graph-div"') == 9
