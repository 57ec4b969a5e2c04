"""Weather files: small ones written here in providers' styles, and the providers' own against a manual read."""

import numpy as np
import pandas as pd
import pytest
import xarray

import o3m
from o3m.scenario.site import Reading
from o3m.weather.columns import interpret
from o3m.weather.record import read_record
from tests.support import shared_file

pytestmark = pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")


def write(folder, text, name="w.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


@pytest.mark.parametrize(
    ("header", "meaning"),
    [
        ("wind_speed_100m", ("wind", None, 100)),
        ("Wind Speed at 80 m (km/h)", ("wind", "km/h", 80)),
        ("WS_60m_Avg [kn]", ("wind", "knots", 60)),
        ("Spd80mS", ("wind", None, 80)),
        ("SPD80MN", ("wind", None, 80)),
        ("wind_speed_ms", ("wind", "m/s", None)),
        ("wind_speed_10m_kmh", ("wind", "km/h", 10)),
        ("Ch1_Anem_80.00m_N_Avg_m/s", ("wind", "m/s", 80)),
        ("Windgeschwindigkeit 102m", ("wind", None, 102)),
        ("u100", ("u", None, 100)),
        ("Dir78mS", ("direction", None, 78)),
        ("Hm0 (ft)", ("wave", "ft", None)),
        ("wind_to_direction", ("direction_to", None, None)),
        ("10-min mean wind speed at 90m(m/s)", ("wind", "m/s", 90)),
        ("VHM0", ("wave", None, None)),
        ("Significant wave height [m]", ("wave", "m", None)),
        ("wave_height_cm", ("wave", "cm", None)),
    ],
)
def test_headers_that_are_understood(header, meaning):
    assert interpret(0, header)[2:] == meaning


@pytest.mark.parametrize(
    "header",
    [
        "hs_swell",
        "hs_sea",
        "shts",
        "swell_wave_height",
        "wind_wave_height",
        "VHM0_SW1",
        "Hmax",
        "wave height (max)",
        "mwd",
        "Pdir",
        "wave_direction",
        "mean wave dir",
        "Spd80mNStd",
        "Spd80mNMax",
        "wind_gusts_10m",
        "GST",
        "current speed",
        "Dir78mSStd",
        "vertical wind speed",
    ],
)
def test_lookalikes_are_never_taken(header):
    assert interpret(0, header).quantity is None


# Each holds 5 m/s from 90° at 2020-01-13 00:00 UTC, and 10 m/s from 180° an hour later.
STYLES = {
    "ERA5": "valid_time,u10,v10,u100,v100,latitude,longitude\n"
    "2020-01-13 00:00,1,1,-5,0,55,7\n2020-01-13 01:00,1,1,0,10,55,7",
    "KNMI": "# SOURCE: KNMI\n# FH : Hourly mean wind speed (in 0.1 m/s)\n\n# STN,YYYYMMDD,   HH,   DD,   FH,   FF\n\n"
    "  260,20200112,   24,   90,   50,   60\n  260,20200113,    1,  180,  100,   99",
    "NDBC": "#YY  MM DD hh mm WDIR WSPD\n#yr  mo dy hr mn degT m/s\n2020 01 13 01 00 180 10.0\n"
    "2020 01 13 00 30 999 99.0\n"
    "2020 01 13 00 20 MM MM\n2020 01 13 00 00 90 5.0",
    "Campbell": '"TOA5","Mast","CR1000"\n"TIMESTAMP","RECORD","WS_80m_Avg","WD_78m"\n"TS","RN","meters/second","Deg"\n'
    '"","","Avg","Smp"\n"2020-01-13 00:00:00",1,5,90\n'
    '"2020-01-13 00:10:00",2,"NAN",-999\n"2020-01-13 01:00:00",3,10,180',
    "German": "Datum;Uhrzeit;Windgeschwindigkeit [km/h];Windrichtung [°]\n"
    "13.01.2020;00:00;18,0;90\n13.01.2020;01:00;36,0;180",
    "American": "Date Time,Wind Speed,Wind Dir\n1/13/20 12:00 AM,5,90\n1/13/20 1:00 AM,10,180",
    "offsets": "time,ws,wd\n2020-01-13T01:00+01:00,5,90\n2020-01-13T03:00+02:00,10,180",
    "zone in the header": "Time (UTC+01:00),ws,wd\n2020-01-13 01:00,5,90\n2020-01-13 02:00,10,180",
    "spaces": "time ws wd\n2020-01-13 00:00 5 90\n2020-01-13 01:00 10 180",
    "zone above the table": "Time Zone:\tUTC-05:00\ntime\tws\twd\n2020-01-12 19:00\t5\t90\n2020-01-12 20:00\t10\t180",
    "clock as digits": "Date,Time,ws,wd\n20200113,0,5,90\n20200113,100,10,180",
    "DWD": "STATIONS_ID;MESS_DATUM;QN_3;F;D;eor\n1;2020011300;10;5.0;90;eor\n1;2020011301;10;10.0;180;eor",
    "compact": "timestamp,ws,wd\n2020011300,5,90\n2020011301,10,180",
    "spreadsheet dates": "time,ws,wd\n43843,5,90\n43843.041667,10,180",
    "Unix": "time,ws,wd\n1578873600,5,90\n1578877200,10,180",
    "month names": "time,ws,wd\n13 Jan 2020 00:00,5,90\n13 Jan 2020 01:00,10,180",
    "duplicates": "time,ws,wd\n2020-01-13 00:00,5,90\n2020-01-13 00:00,5,90\n2020-01-13 01:00,10,180",
    "vector mean": "time,ws,wd\n2020-01-13 00:00,4,10\n2020-01-13 00:30,6,170\n2020-01-13 01:00,10,180",
}


@pytest.mark.parametrize("style", STYLES)
def test_providers_styles(tmp_path, style):
    record = read_record(write(tmp_path, STYLES[style]))
    assert record.time_s.tolist() == [1_578_873_600, 1_578_877_200]
    assert record.wind_ms == pytest.approx([5, 10])
    assert record.direction_deg == pytest.approx([90, 180])


def test_directions_are_averaged_and_filled_across_north(tmp_path):
    text = "time,ws,wd\n2020-01-01 00:00,5,340\n2020-01-01 00:30,5,0\n2020-01-01 01:00,5,\n2020-01-01 02:00,5,30"
    assert read_record(write(tmp_path, text)).direction_deg == pytest.approx([350, 10, 30])


def test_99_is_a_code_only_where_it_cannot_be_a_value(tmp_path):
    record = read_record(write(tmp_path, "time,ws (km/h),wd,hs\n2020-01-01 00:00,99,99,99\n2020-01-01 01:00,9,9,1"))
    assert (record.wind_ms[0], record.direction_deg[0], np.isnan(record.wave_m[0])) == (27.5, 99, True)


def test_clock_changes(tmp_path):
    rows = [f"2020-10-25 {hour}:00,{n}" for n, hour in enumerate(["01", "02", "02", "03"])]
    for ordered in rows, rows[::-1]:
        path = write(tmp_path, "\n".join(["time,ws", *ordered]))
        assert read_record(path, Reading(time_zone="Europe/Berlin")).wind_ms.tolist() == [0, 1, 2, 3]
    assert "If clocks changed, set site.weather.time_zone" in read_record(path).notes[0]


def test_short_gaps_are_filled_and_reported_and_long_ones_kept(tmp_path):
    hours = [0, 1, 2, 5, 6, 7, 8, 20, 21]
    found = o3m.inspect_weather(write(tmp_path, "time,ws10\n" + "\n".join(f"2020-01-01 {h:02}:00,{h}" for h in hours)))
    wind = found["columns"]["wind"]
    assert (wind["filled_hours"], wind["longest_gaps"]) == (2, [{"start": "2020-01-01T09:00:00", "hours": 11}])
    assert found["mean_wind_ms"] == pytest.approx(np.mean(hours))
    assert any("filled by interpolation: 2 h of wind" in warning for warning in found["warnings"])


def test_six_hour_steps_become_three(tmp_path):
    record = read_record(write(tmp_path, "time,ws\n2020-01-01 00:00,4\n2020-01-01 06:00,8\n2020-01-01 12:00,6"))
    assert (record.step_s, record.wind_ms.tolist(), record.notes) == (10_800, [4, 6, 8, 7, 6], [])


def test_one_file_per_quantity_as_from_fino(tmp_path):
    def fino(title, unit, values):
        head = f"# Station: FINO1\n# Parameter: {title}\n# Unit: {unit}\nTime\tValue\tMinimum\tMaximum\tQuality\n"
        rows = "".join(f"2020-01-01 0{n}:00:00\t{value}\t0\t99\t2\n" for n, value in enumerate(values))
        return write(tmp_path, head + rows, f"{unit[-1]}.dat")

    others = {"wave_source": fino("Signifikante Wellenhöhe", "cm", [100, -999.99, 200])}
    others["direction_source"] = fino("Windrichtung 90m", "Grad", [10, 20, 30])
    record = read_record(fino("Windgeschwindigkeit 100m", "m/s", [5, 6, 7, 8]), Reading(**others))
    assert (record.height_m, record.wind_ms.tolist(), record.wave_m.tolist()) == (100, [5, 6, 7], [1, 1.5, 2])
    assert record.direction_deg == pytest.approx([10, 20, 30])


def test_a_netcdf_grid_needs_its_point(tmp_path):
    speeds = np.arange(16.0).reshape(2, 2, 2, 2)
    axes = {"time": pd.date_range("2020", periods=2, freq="h"), "height": [10, 100], "lat": [55, 56], "lon": [358, 359]}
    xarray.Dataset({"wind_speed": (list(axes), speeds, {"units": "knots"})}, axes).to_netcdf(tmp_path / "w.nc")
    with pytest.raises(o3m.InputError, match=r"holds 4 grid points .* --latitude"):
        o3m.inspect_weather(tmp_path / "w.nc")
    found = o3m.inspect_weather(tmp_path / "w.nc", latitude=55.9, longitude=-2)
    assert (found["height_m"], found["mean_wind_ms"]) == (100, pytest.approx((6 + 14) / 2 * 1852 / 3600))


@pytest.mark.parametrize(
    ("text", "message", "remedy", "mean_ms"),
    [
        (
            "time,ws10\n01/02/2020 00:00,5\n01/02/2020 01:00,7",
            "month first; set site.weather.date_order",
            {"date_order": "day-first"},
            6,
        ),
        (
            "time,Spd80mN,Spd80mS\n2020-01-01,5,6",
            "could each be the wind; .* columns: {wind: Spd80mN}",
            {"wind_column": "spd80ms"},
            6,
        ),
        ("time,ws10 (Bft)\n2020-01-01,5", "unknown unit bft; .* units: {wind: m/s}", {"wind_unit": "m/s"}, 5),
        ("time,ws10\n2020-01-01,500", "check its unit", {"wind_unit": "cm/s"}, 5),
        ("time,vento\n2020-01-01,5", "has time, vento; .* columns: {wind: vento}", {"wind_column": "vento"}, 5),
        ("quando,ws10\n20200101,5", "no time column", {"time_column": "quando"}, 5),
    ],
)
def test_what_is_unclear_is_named_with_its_remedy(tmp_path, text, message, remedy, mean_ms):
    with pytest.raises(o3m.InputError, match=message):
        o3m.inspect_weather(write(tmp_path, text))
    assert o3m.inspect_weather(tmp_path / "w.csv", **remedy)["mean_wind_ms"] == mean_ms


def test_what_a_file_says_but_o3m_cannot_apply_is_named(tmp_path):
    path = write(tmp_path, "# wind in knots\nDate/Time (EST),ws10,ws_qc\n2020-01-01,5,4")
    with pytest.raises(o3m.InputError, match=r"mention knots; .* units: {wind: knots}"):
        o3m.inspect_weather(path)
    warnings = " ".join(o3m.inspect_weather(path, wind_unit="knots")["warnings"])
    assert "marked EST" in warnings
    assert "quality flags (ws_qc) are not applied" in warnings


def test_a_run_needs_the_height(tmp_path):
    with pytest.raises(o3m.InputError, match=r"height of ws is not stated; set site\.weather\.height_m"):
        o3m.sample_weather(write(tmp_path, "time,ws\n2020-01-01,5"))


def test_implausible_data_is_named(tmp_path):
    rows = "\n".join(f"{time},25" for time in pd.date_range("2020", periods=100, freq="h"))
    warnings = " ".join(o3m.inspect_weather(write(tmp_path, f"time,ws10\n{rows}"))["warnings"])
    assert "implausible" in warnings
    assert "stuck sensor" in warnings


NDBC = {"sep": r"\s+", "skiprows": [1], "na_values": ["MM", 99.0]}


@pytest.mark.parametrize(
    ("name", "manual", "wind", "wave", "settings", "start"),
    [
        ("metocean_api_NORA3_wind_wave.csv", {"comment": "#"}, "wind_speed_100m", "hs", {}, "2022-10-01T00:00"),
        ("ndbc_realtime_46097.txt", NDBC, "WSPD", "WVHT", {}, "2019-03-11T21:00"),
        ("ndbc_stdmet_46097h201908qc.txt", NDBC, "WSPD", "WVHT", {}, "2019-08-01T00:00"),
        ("nrel_wtk_v2.csv", {"skiprows": 1}, "wind speed at 140m (m/s)", None, {"height_m": 140}, "2013-01-01T00:30"),
        ("open-meteo-47.56N92.52W440m.csv", {"skiprows": 3}, "wind_speed_100m (m/s)", None, {}, "2024-01-01T05:00"),
        (
            "windographer_1.txt",
            {"sep": "\t", "skiprows": 12},
            "Spd80mN",
            None,
            {"wind_column": "Spd80mN"},
            "2016-01-09T15:30",
        ),
    ],
)
def test_provider_files_against_a_manual_read(name, manual, wind, wave, settings, start):
    path = shared_file(f"samples/{name}")
    expected, found = pd.read_csv(path, **manual), o3m.inspect_weather(path, **settings)
    assert found["mean_wind_ms"] == pytest.approx(expected[wind].mean(), rel=1e-12)
    assert found["mean_wave_m"] == (wave and pytest.approx(expected[wave].mean(), rel=1e-12))
    assert found["start"] == f"{start}:00"


def test_era5_netcdf_against_a_manual_read():
    path = shared_file("samples/era5_wind_1997_1999.nc")
    point = xarray.open_dataset(path).sel(latitude=55.5, longitude=7.75)
    found = o3m.inspect_weather(path, latitude=55.5, longitude=7.75)
    assert found["mean_wind_ms"] == pytest.approx(float(np.hypot(point.u100, point.v100).mean()))
