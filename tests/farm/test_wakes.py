"""Wake tables against FLORIS itself, set up here independently of o3m."""

import shutil
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from floris import FlorisModel, UncertainFlorisModel
from floris.turbine_library import build_cosine_loss_turbine_dict

import o3m
from o3m import bundled
from o3m.executors import Effort
from o3m.farm.farm_inputs import read_farm
from o3m.farm.wakes import compute, floris_flow, store
from o3m.farm.wakes.problem import DIRECTIONS_DEG
from o3m.inputs.reading import read_inputs
from o3m.scenario.portfolio import farms_in
from o3m.weather.series import sheared

ROW = {"farm.layout": {"rows": 1, "columns": 3, "column_spacing_diameters": 5}}
NO_STOPS = {"components": None, "services": None}


def floris_model(x_m, y_m):
    curve = pd.read_csv(bundled.ROOT / "data" / "turbines" / "dtu-10mw.csv")
    data = {"wind_speed": curve.wind_speed_ms, "power": curve.power_kw, "thrust_coefficient": curve.thrust_coefficient}
    model = FlorisModel("defaults")
    turbine = build_cosine_loss_turbine_dict(data, "dtu", hub_height=119, rotor_diameter=178.3)
    model.set(layout_x=list(x_m), layout_y=list(y_m), turbine_type=[turbine], reference_wind_height=119)
    return model


def problem_of(name, changes=None):
    return read_farm(o3m.load(name, changes)).wakes


@pytest.fixture(scope="module")
def steered():
    return o3m.wakes("norcowe-offshore-steering", set=ROW, workers=1)


@pytest.fixture(scope="module")
def baseline():
    return o3m.wakes("norcowe-offshore", set=ROW, workers=1)


def test_the_shipped_tables_are_those_that_the_bundled_scenarios_need():
    problems = [problem_of(farm) for name in bundled.catalogue("scenario") for farm in farms_in(o3m.load(name))]
    slow = [problem for problem in problems if problem and problem.wakes.model == "floris"]
    needed = {store.find(each) for problem in slow for each in (problem, problem.baseline)}
    for name in "norcowe-offshore-steering", "norcowe-onshore-steering":
        needed |= {bundled.WAKE_TABLES / each for each in read_inputs(o3m.load(name)).stops(Effort()).files}
    assert needed == set(bundled.WAKE_TABLES.glob("*.npz"))


@pytest.mark.parametrize(
    "name", [f"norcowe-{site}{steer}" for site in ("offshore", "onshore") for steer in ("", "-steering")]
)
def test_a_sample_of_each_shipped_table_is_recomputed(name):
    problem = problem_of(name)
    table = store.obtain(problem, Effort()).table
    speed, direction = np.array([5, 8, 11]), np.array([89, 1, 75])
    yaw_deg = table.yaw_deg_sdt[speed, direction]
    assert yaw_deg.any() == problem.steers
    power, inflow, turbulence = compute.flow(
        problem, table.speed_ms[speed], DIRECTIONS_DEG[direction], yaw_deg, Effort(1)
    )
    assert table.power_kw_sdt[speed, direction] == pytest.approx(power, rel=1e-4)
    assert table.inflow_ms_sdkt[speed, direction] == pytest.approx(inflow, rel=1e-3)
    assert table.turbulence_sdkt[speed, direction] == pytest.approx(turbulence, rel=1e-3)


@pytest.fixture(scope="module")
def floris_gwh():
    """A year's energy of nine turbines, with and without wakes."""
    weather = o3m.sample_weather("german-bight", model="markov")
    row, column = np.divmod(np.arange(9), 3)
    model = floris_model(column * 7 * 178.3, row * 8 * 178.3)
    model.set(
        wind_speeds=sheared(weather.wind_speed.to_numpy(), 100, 119, None),
        wind_directions=weather.wind_direction.to_numpy(),
        turbulence_intensities=np.full(len(weather), 0.06),
    )
    model.run()
    waked_gwh = model.get_farm_power().sum() * 3 / 1e9
    model.run_no_wake()
    return waked_gwh, model.get_farm_power().sum() * 3 / 1e9


@pytest.mark.parametrize(("uncertainty_deg", "workers"), [(0, 2), (3, 1)])
def test_without_failures_energy_is_floris_own_for_the_same_wind(floris_gwh, uncertainty_deg, workers):
    changes = {"farm.layout": {"rows": 3, "columns": 3}, "farm.wakes.direction_uncertainty_deg": uncertainty_deg}
    run = o3m.run("norcowe-offshore", set=NO_STOPS | changes | {"years": 1}, replications=1, workers=workers)
    waked_gwh, free_gwh = floris_gwh
    kpis = run.kpis["mean"]
    assert kpis.energy_gwh == pytest.approx(waked_gwh, rel=0.005)
    assert kpis.energy_gwh + kpis.wake_loss_gwh == pytest.approx(free_gwh, rel=0.005)
    assert kpis.lost_energy_gwh == 0
    assert waked_gwh < 0.98 * free_gwh


def test_steered_power_is_that_of_floris_uncertain_model(steered):
    rows = steered.table().query("wind_speed_ms == 8 and wind_direction_deg == 273")
    model = UncertainFlorisModel(
        floris_model(steered.turbines.x_m, steered.turbines.y_m), wd_std=3, yaw_resolution=0.25
    )
    model.set(
        wind_speeds=[8.0], wind_directions=[273.0], turbulence_intensities=[0.06], yaw_angles=[rows.yaw_deg.tolist()]
    )
    model.run()
    assert rows.yaw_deg.iloc[0] > 5
    assert rows.power_kw.to_numpy() == pytest.approx(model.get_turbine_powers()[0] / 1000, rel=1e-4)


def test_steering_keeps_its_limits_stays_below_rated_and_never_loses(steered, baseline):
    table, plain = steered.table(), baseline.table()
    assert -25 <= table.yaw_deg.min() < 0 < table.yaw_deg.max() <= 25
    assert not table.yaw_deg[table.wind_speed_ms >= 11.4].any()
    conditions = [table.wind_speed_ms, table.wind_direction_deg]
    gain = (table.power_kw - plain.power_kw).groupby(conditions).sum()
    assert gain.min() == 0
    assert ((gain > 0) == table.yaw_deg.groupby(conditions).any()).all()


def test_one_sided_limits_hold():
    yaw_deg = o3m.wakes("norcowe-offshore-steering", set=ROW | {"farm.controller.min_yaw_deg": 0}).table().yaw_deg
    assert yaw_deg.min() == 0 < yaw_deg.max()


def test_direction_uncertainty_lowers_the_gain(steered):
    sharp = o3m.wakes("norcowe-offshore-steering", set=ROW | {"farm.wakes.direction_uncertainty_deg": 0}, workers=1)
    assert sharp.summary["gain_over_baseline"] > steered.summary["gain_over_baseline"] > 0


def test_a_turbines_own_yaw_is_not_inflow_turbulence():
    problem = problem_of("norcowe-offshore", ROW)
    (found,) = floris_flow.FlorisFlow(problem)(np.array([[8, 270, 25, 0, 0.0]]))
    (also_yawed,) = floris_flow.FlorisFlow(problem)(np.array([[8, 270, 25, 25, 0.0]]))
    assert found[2, 0] == pytest.approx(0.06)
    assert found[2, 1] == pytest.approx(also_yawed[2, 1])
    assert found[2, 1] > 0.07


@pytest.mark.parametrize(
    "change",
    [
        {"farm.layout.rows": 7},
        {"farm.layout.row_spacing_diameters": 8.01},
        {"farm.turbine.hub_height_m": 120},
        {"farm.wakes.turbulence_intensity": 0.061},
        {"farm.wakes.rotor_shear_exponent": 0.2},
        {"farm.wakes.direction_uncertainty_deg": 4},
        {"farm.controller.max_yaw_deg": 20},
    ],
)
def test_a_changed_input_finds_no_stale_table(change):
    assert store.find(problem_of("norcowe-offshore-steering", change)) is None


def test_a_changed_file_finds_no_stale_table_but_a_moved_one_does(tmp_path):
    curve = shutil.copy(bundled.ROOT / "data" / "turbines" / "dtu-10mw.csv", tmp_path / "curve.csv")
    changes = {"farm.turbine.power_curve": curve, "years": 3, "site.distance_km": 10}
    assert store.find(problem_of("norcowe-offshore", changes))
    curve.write_text(curve.read_text().replace("0.858", "0.85"))
    assert store.find(problem_of("norcowe-offshore", changes)) is None


def test_without_floris_only_new_tables_are_refused(steered, tmp_path, monkeypatch):
    o3m.run("norcowe-offshore-steering", set=ROW | {"years": 1}, replications=1, out=tmp_path / "run")
    monkeypatch.setenv("O3M_CACHE", str(tmp_path / "empty"))
    with mock.patch.object(floris_flow, "find_spec", return_value=None):
        assert o3m.wakes(tmp_path / "run" / "scenario.yaml").turbines.equals(steered.turbines)
        with pytest.raises(o3m.InputError, match=r"pip install '.\[wakes\]'\n.*larsen"):
            o3m.wakes("norcowe-offshore", set=ROW)
        assert o3m.wakes("norcowe-offshore", set=ROW | {"farm.wakes.model": "larsen"}).summary["wake_loss"] > 0


def test_a_damaged_or_misnamed_table_is_refused(baseline, steered, tmp_path):
    path = tmp_path / store.find(problem_of("norcowe-offshore", ROW)).name
    for content in b"PK\x03\x04", store.find(problem_of("norcowe-offshore-steering", ROW)).read_bytes():
        path.write_bytes(content)
        with pytest.raises(o3m.InputError, match="damaged, or the wake table of another farm"):
            o3m.wakes("norcowe-offshore", set=ROW | {"farm.wakes.table_folder": tmp_path})


def test_the_users_yaw_table_is_used_as_it_is(tmp_path):
    (tmp_path / "yaw.csv").write_text("wind_direction_deg,T002\n354,0\n6,20\n")
    result = o3m.wakes("norcowe-offshore-steering", set=ROW | {"farm.controller.yaw_table": tmp_path / "yaw.csv"})
    yawed = result.table().query("yaw_deg != 0")
    assert (set(yawed.turbine), yawed.wind_speed_ms.max()) == ({"T002"}, 11)
    assert dict(zip(yawed.wind_direction_deg, yawed.yaw_deg, strict=True)) == {357: 5, 0: 10, 3: 15, 6: 20}
    assert result.summary["gain_over_baseline"] < 0


def test_a_yaw_table_by_speed_is_interpolated(tmp_path):
    (tmp_path / "yaw.csv").write_text("wind_speed_ms,wind_direction_deg,T001\n6,270,10\n8,270,20\n")
    result = o3m.wakes("norcowe-offshore-steering", set=ROW | {"farm.controller.yaw_table": tmp_path / "yaw.csv"})
    assert result.table().query("yaw_deg != 0").yaw_deg.tolist() == [10, 15, 20]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("wind_direction_deg,T009\n0,1", "the column t009 is no turbine"),
        ("wind_direction_deg,T001\n0,1\n5,31", "yaw.csv:3: T001: '31' is outside farm.controller"),
        ("wind_direction_deg,T001\n0,1\n0,2", "yaw.csv:3: wind_direction_deg: '0' repeats"),
        ("wind_speed_ms,wind_direction_deg,T001\n5,0,1\n6,9,2", "no row for wind_speed_ms 5, wind_direction_deg 9"),
    ],
)
def test_bad_yaw_tables(tmp_path, text, message):
    (tmp_path / "yaw.csv").write_text(text)
    with pytest.raises(o3m.InputError, match=message):
        o3m.check("norcowe-offshore-steering", ROW | {"farm.controller.yaw_table": tmp_path / "yaw.csv"})


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("dinwoodie-base", {"farm.controller": "wake-steering"}, "needs a layout and a wake model"),
        ("norcowe-offshore", {"farm.turbine": "v90-3mw"}, "needs a load table"),
        ("norcowe-offshore", {"farm.turbine": "v90-3mw"} | NO_STOPS, "need a thrust_coefficient column"),
        ("norcowe-offshore", {"components.blades.loads.channels": ["x"]}, "blades.loads: .* no column x"),
    ],
)
def test_scenarios_that_cannot_have_wakes_or_loads(name, changes, message):
    with pytest.raises(o3m.InputError, match=message):
        o3m.check(name, changes)
