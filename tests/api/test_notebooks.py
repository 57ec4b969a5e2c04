"""Dicts for scenarios, DataFrames for tables, and results that show themselves."""

import copy
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import o3m
from o3m.scenario import frames
from tests.support import SMALL, small, write_sea

NOTEBOOK = Path(__file__).parents[2] / "examples" / "budget.ipynb"


def test_the_example_notebook_runs_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in json.loads(NOTEBOOK.read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert list(tmp_path.iterdir()) == []
    assert list(names["run"].breakdown("owner_cost_by_year").index) == ["2030", "2031", "2032", "2033", "2034"]
    assert "Owner's cost by year" in names["figures"]
    assert all(figure.data for figure in names["figures"].values())


def test_a_dict_is_a_scenario_for_every_function():
    before, other = copy.deepcopy(SMALL), {"extends": "dinwoodie-base", "years": 1, "farm": {"turbines": 2}}
    results = [
        o3m.run(SMALL | {"name": "<b>x"}),
        o3m.compare(SMALL, SMALL | {"crews": {"site": {"technicians": 2}}}),
        o3m.sweep(other, {"site.distance_km": [10, 20]}, replications=2),
        o3m.estimate(SMALL, SMALL),
    ]
    assert before == SMALL
    assert o3m.check(SMALL) == []
    pd.testing.assert_frame_equal(results[0].replications, o3m.run(small()).replications)
    assert all("<table" in each._repr_html_() and "<b>" not in each._repr_html_() for each in results)
    assert "NPV gain against price" in o3m.figures(results[1])
    assert o3m.figures(results[2])
    with pytest.raises(o3m.InputError, match="yaers: unknown key; did you mean years"):
        o3m.load(SMALL | {"yaers": 2})


def test_frames_equal_their_files_and_the_folder_stands_alone(tmp_path):
    sea = pd.read_csv(path := write_sea(tmp_path), index_col="time", parse_dates=True).rename_axis(None)
    prices = pd.Series([40.0], pd.Index([2030], name="year"), name="price")
    by_file = o3m.run(small({"site.weather.source": path, "economics.price_per_mwh": 40}))
    run = o3m.run(SMALL, set={"site.weather.source": sea, "economics.price_per_mwh": prices}, out=tmp_path / "run")
    pd.testing.assert_frame_equal(run.replications, by_file.replications)
    shutil.rmtree(frames.as_file(sea, "source").parents[1])
    pd.testing.assert_frame_equal(o3m.run(tmp_path / "run" / "scenario.yaml").replications, by_file.replications)


@pytest.mark.parametrize(
    "prices",
    [
        pd.Series([40.0], [2030]),
        pd.DataFrame({"price": [40.0]}, [2030]),
        pd.DataFrame({"year": [2030], "price": [40.0]}).set_index("year", drop=False),
        pd.Series(40.0, pd.date_range("2030", periods=8760, freq="h")),
    ],
    ids=["series by year", "frame by year", "index as a column too", "series by hour"],
)
def test_prices_are_read_as_pandas_users_hold_them(prices):
    (life,) = o3m.run(SMALL, set={"economics.price_per_mwh": prices}, replications=1).replications.itertuples()
    assert life.revenue == pytest.approx(40 * 1000 * life.energy_gwh)
