from dataclasses import replace

import numpy as np
import pytest

import o3m
from o3m.farm.loads import rate_factors, read_load_table
from o3m.farm.wakes.table import WakeTable
from o3m.scenario.work import Loads

FREQUENCY_SD = np.array([[0.75], [0.25]])
# Two speeds, one direction, two turbines; the second meets less wind and more turbulence.
BASELINE = WakeTable(
    speed_ms=np.array([10.0, 20]),
    weight_k=np.ones(1),
    free_kw_s=np.array([4.0, 8]),
    power_kw_sdt=np.array([[[4.0, 2]], [[8, 6]]]),
    inflow_ms_sdkt=np.array([[[[10.0, 8]]], [[[20, 18]]]]),
    turbulence_sdkt=np.full((2, 1, 1, 2), [0.1, 0.2]),
    yaw_deg_sdt=np.zeros((2, 1, 2)),
)
STEERED = replace(BASELINE, power_kw_sdt=BASELINE.power_kw_sdt * 1.1, yaw_deg_sdt=np.full((2, 1, 2), [10.0, 0]))
DEL_A = np.array([0.75 * 10**4 + 0.25 * 20**4, 0.75 * 8**4 + 0.25 * 18**4]) ** 0.25


@pytest.fixture
def table_file(tmp_path):
    """Channel a is the wind speed; b is 100 × turbulence + yaw / 10."""
    rows = [f"{u},{ti},{yaw},{u},{100 * ti + yaw / 10}" for yaw in (20, -20) for u in (5, 25) for ti in (0.05, 0.3)]
    (tmp_path / "del.csv").write_text("\n".join(["wind_speed_ms,turbulence_intensity,yaw_deg,a,b", *rows]))
    return tmp_path / "del.csv"


def factors(path, wakes, **spec):
    loads = Loads(wohler_exponent=4, **spec)
    return rate_factors(loads, read_load_table(path, loads.channels), wakes, BASELINE, FREQUENCY_SD)


def test_the_power_rule_divides_by_the_baseline_farms_mean():
    spec = Loads(rule="power")
    assert rate_factors(spec, None, BASELINE, BASELINE, FREQUENCY_SD) == pytest.approx([5 / 4, 3 / 4])
    assert rate_factors(spec, None, STEERED, BASELINE, FREQUENCY_SD) == pytest.approx([5.5 / 4, 3.3 / 4])


def test_the_del_rule_adds_the_channels_relative_changes(table_file):
    expected = 1 + (DEL_A / DEL_A.mean() - 1) + (np.array([11, 20]) / 15 - 1)
    assert factors(table_file, STEERED, rule="del-sum", channels=["a", "b"]) == pytest.approx(expected)


@pytest.mark.parametrize(("exponent", "used"), [(None, 4), (2, 2)])
def test_the_power_law(table_file, exponent, used):
    found = factors(table_file, BASELINE, rule="del-power", channels=["a"], exponent=exponent)
    assert found == pytest.approx((DEL_A / DEL_A.mean()) ** used)


def test_yaw_beyond_the_load_table_is_refused(table_file):
    with pytest.raises(o3m.InputError, match="covers yaw_deg from -20 to 20"):
        factors(table_file, replace(STEERED, yaw_deg_sdt=STEERED.yaw_deg_sdt * 3), rule="del-sum", channels=["b"])


def test_bundled_factors_are_normalised_by_the_baseline():
    plain, steered = (o3m.wakes(name) for name in ("norcowe-offshore", "norcowe-offshore-steering"))
    assert plain.turbines.filter(like="rate_factor").mean().to_numpy() == pytest.approx(1)
    gearbox = steered.turbines["rate_factor.gearbox"]
    assert gearbox.mean() == pytest.approx(1 + steered.summary["gain_over_baseline"])
    assert (steered.turbines["rate_factor.generator"] == 1).all()
    assert gearbox["T071"] > gearbox["T045"]  # the north-west corner against the middle
