"""Faults that public files showed, each as a small file of its kind."""

import pandas as pd
import pytest

import o3m
from tests.support import small

pytestmark = pytest.mark.filterwarnings("ignore::o3m.InputWarning")


def test_a_pressure_level_is_no_height(tmp_path):
    rows = "".join(f"2020-01-01 {hour:02}:00,4,0,6,0,12,0\n" for hour in range(6))
    (tmp_path / "w.csv").write_text(f"time,u_10,v_10,u_50,v_50,u_850,v_850\n{rows}")
    assert o3m.inspect_weather(tmp_path / "w.csv")["shear_heights_m"] == [10, 50]


def test_a_typical_year_has_its_hours_and_its_offset(tmp_path):
    rows = "".join(f"01/13/1997,{hour:02}:00,{hour},E\n" for hour in range(1, 7))
    head = '703165,"A POINT",AK,-9.0,55.3,-160.5,7\nDate (MM/DD/YYYY),Time (HH:MM),Wspd (m/s),Wspd source\n'
    (tmp_path / "w.csv").write_text(head + rows)
    found = o3m.inspect_weather(tmp_path / "w.csv")
    assert (found["start"], found["mean_wind_ms"]) == ("1997-01-13T10:00:00", 3.5)


@pytest.mark.parametrize("path", ["farm.layout.where.farm", "farm.layout.file.where.farm"])
@pytest.mark.parametrize("where", [{}, {"where": {"farm": "a"}}])
def test_one_part_of_a_layouts_pointer_can_be_changed(path, where, tmp_path):
    (tmp_path / "l.csv").write_text("farm,x_m,y_m\na,0,0\nb,0,900\nb,0,1800\n")
    base = small({"farm.turbines": None, "farm.layout": {"file": tmp_path / "l.csv"} | where})
    assert o3m.inspect(o3m.load(base, {path: "b"}).farm.layout.file)["found"]["turbines"] == 2


def test_a_few_repeated_times_with_offsets_are_left_out_with_a_warning(tmp_path):
    times = pd.date_range("2020-01-01", periods=200, freq="10min", tz="Europe/Paris")
    pd.DataFrame({"time": times.append(times[:1]), "power_kw": [1000] * 200 + [0]}).to_csv(
        tmp_path / "p.csv", index=False
    )
    with pytest.warns(o3m.InputWarning, match=r"p.csv:202: 1 rows repeat an earlier time"):
        assert o3m.transformer_life(tmp_path / "p.csv", rated_kw=2000).mean_load.tolist() == [0.5]
