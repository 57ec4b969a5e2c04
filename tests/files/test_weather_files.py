"""Weather files as providers write them. Expected values come from the files, read by other means."""

import json
import shlex
import struct
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray
from typer.testing import CliRunner

import o3m
from o3m.cli.weather import app
from o3m.scenario.site import Reading
from o3m.tables import archive
from o3m.tables.account import collecting
from o3m.weather.record import read_record
from tests.files import sample
from tests.support import shared_file

pytestmark = pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
SIX_HOURS = {"start": "2022-03-14T00:00:00", "end": "2022-03-14T05:00:00", "step_hours": 1}
POINT = {"latitude": 55.5, "longitude": 7.75}
TWO = ("2020-01-13 00:00", "2020-01-13 01:00")


def said(source, **reading):
    return " ".join(o3m.inspect_weather(source, **reading)["warnings"])


def written(folder, header, *rows, name="w.csv"):
    lines = [header, *(f"{time},{row}" for time, row in zip(TWO, rows * 2, strict=False))]
    (folder / name).write_text("\n".join(lines), encoding="utf-8")
    return folder / name


def netcdf(folder, variables, coords=None, name="w.nc", **options):
    coords = {"time": pd.to_datetime(list(TWO))} | (coords or {})
    xarray.Dataset(variables, coords).to_netcdf(folder / name, **options)
    return folder / name


@pytest.mark.parametrize(
    ("name", "reading", "right"),
    [
        ("weather_height_10_with_uv.csv", {"height_m": 10}, {"mean_wind_ms": 6.8, "height_m": 10}),
        ("weather_date_dash_hour.csv", {}, SIX_HOURS | {"mean_wind_ms": 8.5, "mean_wave_m": 1.5, "height_m": 90}),
        ("weather_date_dash_hour.csv", {"time_column": "time(YYYY-MM-DD-HH)"}, SIX_HOURS | {"height_m": 90}),
        ("weather_time_index.csv", {}, SIX_HOURS | {"mean_wave_m": 1.5}),
        ("weather_two_header_rows.csv", {}, SIX_HOURS | {"mean_wind_ms": 8.5, "height_m": 80}),
        (
            "weather_two_header_rows.csv",
            {"time_column": "variable_name", "wind_column": "wind_speed", "height_m": 80},
            SIX_HOURS | {"mean_wind_ms": 8.5, "height_m": 80},
        ),
        (
            "weather_sam.srw",
            {},
            {"start": "2021-01-01T00:00:00", "step_hours": 1, "mean_wind_ms": 8.5, "height_m": 100},
        ),
        *(
            (
                "weather_vortex.txt",
                reading,
                {"start": "2022-03-13T23:00:00", "end": "2022-03-15T22:00:00", "mean_wind_ms": 8.5, "height_m": 120},
            )
            for reading in ({}, {"wind_column": "M(m/s)", "direction_column": "D(deg)"})
        ),
        ("tz_index.parquet", {}, {"start": "2020-01-12T23:00:00"}),
        ("nasa_power.csv", {}, {"start": "2020-01-13T05:00:00", "height_m": 50}),  # 71° west is 4.7 hours.
        ("nasa_power.csv", {"time_zone": "UTC"}, {"start": "2020-01-13T00:00:00"}),
        ("openmeteo_locid.csv", {}, {"start": "2020-01-13T08:00:00"}),
        ("aux_time.nc", {}, {"start": "2020-01-13T00:00:00", "step_hours": 1, "height_m": 100}),
        ("aux_time.nc", {"time_column": "time"}, {"start": "2020-01-13T00:00:00"}),
        ("height_ft.nc", {}, {"height_m": 330 * 0.3048}),
    ],
)
def test_a_sample_gives_its_right_result(name, reading, right):
    found = o3m.inspect_weather(sample(name), **reading)
    assert {key: found[key] for key in right} == pytest.approx(right)


@pytest.mark.parametrize(
    ("name", "reading", "first"),
    [
        ("weather_direction_contradicts_uv.csv", {}, (6, 180, None)),
        ("wam_to.nc", {}, (9, 270, 1.5)),
        ("going_to.csv", {}, (9, 270, 1.5)),
        ("current_uv.nc", {}, (9, None, 1.5)),
        ("height_ft.nc", {"height_m": 30}, (9, None, None)),
        ("cmems_insitu.nc", {}, (9, None, 1.5)),
        ("toa5.dat", {}, (9, 270, None)),
        ("era5_download.zip", POINT, (9, 270, 1.5)),
        ("era5_merged.nc", POINT | {"longitude": 7.5}, (9, 270, 1.5)),
    ],
)
def test_the_first_wind_direction_and_wave(name, reading, first):
    record = read_record(sample(name), Reading(**reading))
    values = [None if each is None else each[0] for each in (record.wind_ms, record.direction_deg, record.wave_m)]
    assert values == pytest.approx(list(first))


@pytest.mark.parametrize("name", ["year_uv100.nc", "year_uv100_si10.nc", "year_uv100_wind.nc"])
@pytest.mark.parametrize("reading", [{}, {"height_m": 100}])
def test_the_wind_nearest_the_hub_may_be_u_and_v(name, reading):
    data, found = xarray.load_dataset(sample(name)), o3m.inspect_weather(sample(name), **reading)
    assert (found["height_m"], found["mean_wind_ms"]) == (100, pytest.approx(np.hypot(data.u100, data.v100).mean()))


def test_values_outside_the_valid_range_are_missing(tmp_path):
    assert o3m.inspect_weather(sample("valid_range.nc"))["mean_wave_m"] == pytest.approx(1.5, abs=0.01)
    packed = {"hs": {"dtype": "int16", "scale_factor": 0.01, "_FillValue": -1}}
    for bounds in np.array([0, 1500], "int16"), np.array([0, 15.0]):
        path = netcdf(
            tmp_path, {"hs": ("time", [15, 20.0], {"valid_range": bounds})}, None, f"{bounds[1]}.nc", encoding=packed
        )
        assert o3m.inspect_weather(path)["mean_wave_m"] == 15
    assert o3m.inspect_weather(written(tmp_path, "# hs:valid_max = 15. ;\ntime,hs", "2", "20"))["mean_wave_m"] == 2


@pytest.mark.parametrize(
    ("name", "reading", "words"),
    [
        ("weather_direction_contradicts_uv.csv", {}, "wind_direction disagrees by 90°"),
        ("weather_height_10_with_uv.csv", {"height_m": 10, "wind_column": "wind_speed"}, "equals u100, v100"),
        ("weather_height_10_with_uv.csv", {}, "looks like wind: wind_speed"),
        ("era5_merged.nc", POINT, "is land to the model. The nearest sea point is 55.5, 7.5"),
        ("era5_download.zip", POINT | {"longitude": 8}, "The nearest sea point is 55.5, 7.5"),
    ],
)
def test_what_a_sample_leaves_in_doubt_is_said(name, reading, words):
    assert words in said(sample(name), **reading)


def test_the_encoding_is_mentioned_once():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = o3m.inspect_weather(sample("weather_cp1252_twice.csv"))
    assert " ".join([*(str(each.message) for each in caught), *found["warnings"]]).count("not UTF-8") == 1
    assert found | SIX_HOURS | {"mean_wind_ms": 8.5} == found


def test_one_refusal_lifts_all_wave_limits():
    changes = {"site.weather.source": sample("weather_no_waves.csv"), "years": 1}
    with pytest.raises(o3m.InputError, match="ctv, fsv, hlv") as refusal:
        o3m.check("dinwoodie-base", changes)
    keys = [each.removesuffix("=null") for each in str(refusal.value).split() if each.endswith("=null")]
    o3m.check("dinwoodie-base", changes | dict.fromkeys(keys))


@pytest.mark.parametrize(
    "above",
    [
        "#ff;wind_speed;Wind speed at 10 m;knots\n#dd;wind_to_direction;Wind direction;degree",
        '# ff:units = "knots" ;\n# ff:height = 10 ;\n# dd:standard_name = "wind_to_direction" ;',
        "# ff: wind speed at 10 m [knots]\n# dd: direction that the wind is blowing towards",
    ],
)
def test_comments_describe_columns(tmp_path, above):
    record = read_record(written(tmp_path, f"{above}\ntime,ff,dd", "18,0"))
    assert (record.height_m, record.wind_ms[0], record.direction_deg[0]) == pytest.approx((10, 18 * 1852 / 3600, 180))


def test_standard_names_and_a_scalar_height(tmp_path):
    variables = {
        "a": ("time", [5.0, 5], {"standard_name": "wind_speed", "units": "m s-1"}),
        "b": ("time", [9.0, 9], {"standard_name": "wind_speed", "cell_methods": "time: maximum"}),
        "speed": ("time", [0.2, 0.2], {"standard_name": "sea_water_speed"}),
        "hs": ("time", [1.0, 1], {"standard_name": "sea_surface_swell_wave_significant_height"}),
    }
    found = o3m.inspect_weather(netcdf(tmp_path, variables, {"height": ((), 0.1, {"units": "km"})}))
    assert (found["mean_wind_ms"], found["height_m"], found["mean_wave_m"]) == (5, 100, None)


def test_a_height_left_over_from_a_merge_does_not_overrule_a_name(tmp_path):
    path = netcdf(tmp_path, {"ws100": ("time", [5.0, 5])}, {"heightAboveGround": 10})
    assert o3m.inspect_weather(path)["height_m"] == 100
    assert "its coordinate says 10 m" in said(path)


def test_a_buoys_sensor_has_a_negative_depth(tmp_path):
    variables = {
        "WSPD": (("time", "DEPTH"), [[5, np.nan]] * 2),
        "DEPH": (("time", "DEPTH"), [[-4.0, 0]] * 2, {"positive": "down", "units": "m"}),
    }
    assert (
        o3m.inspect_weather(netcdf(tmp_path, variables, {"LATITUDE": [55, 55.1], "LONGITUDE": [7, 7]}))["height_m"] == 4
    )


def test_pressure_levels_are_no_heights(tmp_path):
    variables = {"wind_speed": (("time", "z"), [[5.0, 6]] * 2, {"standard_name": "wind_speed"})}
    with pytest.raises(o3m.InputError, match=r"columns: {wind: wind_speed_z_950}"):
        o3m.inspect_weather(netcdf(tmp_path, variables, {"z": ("z", [950, 850], {"units": "hPa"})}))


def test_a_current_without_a_standard_name_gives_no_direction(tmp_path):
    record = read_record(written(tmp_path, "time,ws10,u,v", "9,0.1,0.4"))
    assert record.direction_deg is None
    assert "like a current" in record.notes[0]


@pytest.mark.parametrize("header", ["Wind speed hub", "lidar_ws_filtered", "u100", "WindVel_top"])
def test_what_looks_like_wind_never_passes_in_silence(tmp_path, header):
    for others in "hs", "ws10":
        path = written(tmp_path, f"time,{header},{others}", "9,3")
        assert f"looks like wind: {header}" in said(path)
        assert "looks like" not in said({"file": path, "columns": {"ignore": header}})


def test_the_hindcast_is_read_as_it_is():
    path = shared_file("ec-benchmark_dataset_D.txt")
    found, means = o3m.inspect_weather(path), pd.read_csv(path, sep=";").mean(numeric_only=True)
    assert [found["mean_wind_ms"], found["mean_wave_m"]] == pytest.approx(means.tolist())


def test_a_table_is_pointed_at_and_accounted_for(tmp_path):
    rows = [f"{time},{site},{east},0,150" for time in TWO for site, east in (("A", 36), ("B", 72))]
    (path := tmp_path / "w.csv").write_text("\n".join(["when,station,a,b,c", *rows]))
    table = {"file": path, "columns": {"time": "when", "u": "a", "v": "b", "wave": "c"}, "time_zone": "UTC+01:00"}
    table["units"] = {"wind": "km/h", "c": "cm"}
    with pytest.raises(o3m.InputError, match=r"where: {station: A}"):
        o3m.inspect_weather(table)
    with collecting() as accounts:
        found = o3m.inspect_weather(table | {"where": {"station": "B"}})
    assert (found["start"], found["mean_wind_ms"], found["mean_wave_m"]) == ("2020-01-12T23:00:00", 20, 1.5)
    assert [accounts[0].used[n] for n in (2, 3, 4)] == [("u", "km/h"), ("v", "km/h"), ("wave", "cm")]
    assert (accounts[0].rows, accounts[0].dropped) == (2, {"station is not B": 2})


@pytest.mark.parametrize(
    ("setting", "message"),
    [({"columns": {"wnid": "other"}}, "did you mean wind"), ({"units": {"other": "m"}}, "no column whose unit")],
)
def test_no_setting_is_ignored(tmp_path, setting, message):
    with pytest.raises(o3m.InputError, match=message):
        o3m.inspect_weather({"file": written(tmp_path, "time,ws10,other", "5,1")} | setting)


@pytest.mark.parametrize("header", ["time,vento,x", "time,Spd80mN,Spd80mS", "time,ws10 (Bft),x"])
def test_a_commands_refusal_shows_the_flags_that_settle_it(tmp_path, monkeypatch, header):
    monkeypatch.chdir(tmp_path)
    written(tmp_path, header, "5,6")
    refusal = str(CliRunner().invoke(app, ["inspect", "w.csv"]).exception)
    assert refusal.startswith("w.csv: ")
    written(tmp_path, "time,h", "2", name="sea.csv")
    flags = [*shlex.split(refusal.rpartition("as in ")[2]), "--wave-source", "{file: sea.csv, columns: {wave: h}}"]
    found = json.loads(CliRunner().invoke(app, ["inspect", "w.csv", "--json", *flags]).stdout)
    assert (found["mean_wind_ms"], found["mean_wave_m"]) == (5, 2)


def test_each_of_open_meteos_places_has_its_own_offset(tmp_path):
    head = "location_id,latitude,longitude,elevation,utc_offset_seconds\n0,55,7,0,3600\n1,40,-120,0,-28800\n\n"
    rows = "".join(f"{place},{time},5\n" for place in (0, 1) for time in TWO)
    (path := tmp_path / "w.csv").write_text(f"{head}location_id,time,wind_speed_100m (m/s)\n{rows}")
    assert o3m.inspect_weather({"file": path, "where": {"location_id": 1}})["start"] == "2020-01-13T08:00:00"


@pytest.mark.parametrize("seed", range(6))
def test_any_arrangement_of_a_grid_gives_the_same_wind(tmp_path, seed):
    rng = np.random.default_rng(seed)
    axes = {"time": pd.date_range("2020", periods=6, freq="h"), "lat": rng.permutation([55.0, 55.5]), "lon": [7.0, 8]}
    axes["height"] = (
        "height",
        rng.permutation([10, 100]) / (per_m := [1, 0.3048][seed % 2]),
        {"units": "m" if per_m == 1 else "ft"},
    )
    data = xarray.Dataset({"wind_speed": (list(axes), rng.uniform(3, 20, (6, 2, 2, 2)))}, axes)
    right = data.wind_speed.sel(lat=55.5, lon=8, height=100 / per_m).to_numpy()
    data = data.transpose(*map(str, rng.permutation(list(axes))))
    data.to_netcdf(tmp_path / "whole.nc")
    with zipfile.ZipFile(tmp_path / "parts.zip", "w", zipfile.ZIP_DEFLATED) as packed:
        for number, hours in enumerate(np.split(rng.permutation(6), 2)):
            data.isel(time=hours).to_netcdf(tmp_path / f"{number}.nc")
            packed.write(tmp_path / f"{number}.nc", f"{number}.nc")
    for name in "whole.nc", "parts.zip":
        assert read_record(tmp_path / name, Reading(**POINT)).wind_ms == pytest.approx(right)


@pytest.mark.parametrize(("year", "per_hour"), [(2012, 1), (2013, 2)])
def test_a_sam_file_is_one_year_without_a_leap_day(tmp_path, year, per_hour):
    wind = np.random.default_rng(year).uniform(3, 20, 8760 * per_hour).round(2)
    head = f"1,town,ST,US,{year},45,-95,300\nremark\nSpeed\nm/s\n80\n"
    (tmp_path / "w.srw").write_text(head + "\n".join(map(str, wind)))
    found = o3m.inspect_weather(tmp_path / "w.srw")
    assert (found["end"][:13], found["mean_wind_ms"]) == (f"{year}-12-31T23", pytest.approx(wind.mean()))


@pytest.mark.parametrize("name", ["weather_sam.srw", "era5_download.zip", "cmems_insitu.nc"])
@pytest.mark.filterwarnings("ignore::o3m.InputWarning")
def test_a_file_that_is_cut_short_is_read_or_refused(tmp_path, name):
    content = sample(name).read_bytes()
    for size in np.random.default_rng(1).integers(0, len(content), 12):
        (path := tmp_path / f"{size}{name}").write_bytes(content[:size])
        try:
            o3m.inspect_weather(path, **POINT)
        except o3m.InputError as error:
            assert path.name in str(error)


def test_a_zip_past_the_limit_is_refused_before_it_is_unpacked(tmp_path, monkeypatch):
    content = bytearray(sample("era5_download.zip").read_bytes())
    struct.pack_into("<I", content, content.rindex(b"PK\x01\x02") + 24, 3000 * 2**20)  # The declared size.
    (tmp_path / "w.zip").write_bytes(content)
    monkeypatch.delattr(archive, "_unpack")
    with pytest.raises(o3m.InputError, match="unpacks to more than the limit"):
        o3m.inspect_weather(tmp_path / "w.zip")
