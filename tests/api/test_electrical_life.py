import json
import math
from collections import Counter

import numpy as np
import pandas as pd
import pytest
import rainflow

import o3m
from o3m.formulas.converter import LOADS
from o3m.formulas.cycles import count_cycles
from o3m.scenario.electrical import Converter, Transformer

pytestmark = pytest.mark.filterwarnings("ignore:the series spans")


def series(**columns):
    rows = len(next(iter(columns.values())))
    return pd.DataFrame(columns, pd.date_range("2024-01-01", periods=rows, freq="h"))


def cips(swing_k, low_c, heating_s, current_a):
    """Bayerer et al. (2008), with the module of TotalControl D2.1."""
    thermal = swing_k**-4.416 * math.exp(1285 / (low_c + 273)) * heating_s**-0.463
    return 9.3e14 * thermal * (current_a / 96) ** -0.716 * 12**-0.761 * 300**-0.5


def counted(values):
    cycles = Counter()
    for first, second, count in zip(*count_cycles(values), strict=True):
        cycles[min(values[[first, second]]), max(values[[first, second]])] += count
    return cycles


def test_transformer_at_constant_load():
    load = np.array([1, 0.8])
    assert Transformer().hot_spot_c(load) == pytest.approx([85.5, 67.55], abs=0.005)
    assert 1 / Transformer().damage_per_year(load) == pytest.approx([4.27, 30.3], rel=0.002)
    assert Transformer(rating_ratio=1.25).hot_spot_c(load)[0] == pytest.approx(67.55, abs=0.005)


def test_upgraded_paper_follows_its_own_law():
    life_h = (1 / 200 - 1 / 1000) / ((13_000 * 1.5 + 14_000) * 2) * math.exp(86_000 / (8.31 * (95.5 + 273.15)))
    model = Transformer(paper="upgraded", water_pct=1.5, ambient_c=25)
    assert model.damage_per_year(np.ones(1)) == pytest.approx([8760 / life_h])


def test_rainflow_gives_the_example_of_astm_e1049():
    ranges = Counter()
    for (low, high), count in counted(np.array([-2.0, 1, -3, 5, -1, 3, -4, 4, -2])).items():
        ranges[high - low] += count
    assert ranges == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}


@pytest.mark.parametrize("levels", [4, 1000])
def test_the_filter_changes_no_cycle(levels):
    values = np.random.default_rng(1).integers(0, levels, 3000).astype(float)
    expected = Counter()
    for size, mean, count, *_ in rainflow.extract_cycles(values):
        expected[mean - size / 2, mean + size / 2] += count
    assert counted(values) == expected


def test_slow_cycles_follow_cips():
    load_nt = np.column_stack([np.arange(8760) % 2, np.ones(8760), np.zeros(8760)])
    sides = ((91.0 + 76.5) / 2, 864.8), ((87.4 + 74.3) / 2, 687.3)
    expected = sum(8759 / 2 / cips(mean_c - 25, 25, 15, current_a) for mean_c, current_a in sides)
    assert Converter().damage_per_year(load_nt, 3600) == pytest.approx([expected, 0, 0])


@pytest.mark.parametrize(("least_s", "heating_s"), [(1, 1), (0.001, 0.5 / 13.6)])
def test_fast_cycles_follow_cips(least_s, heating_s):
    """At 9 m/s the generator side swings by 11.3 K, and the grid side by only 7 K."""
    model = Converter(threshold_k=10, min_heating_s=least_s)
    expected = 13.6 * 8760 * 3600 / cips(11.3, 60.1, heating_s, 617.1)
    assert model.damage_per_year(np.full((5, 1), LOADS[5]), 600) == pytest.approx([expected])


def test_the_converter_verb_agrees_with_the_section():
    load = np.random.default_rng(2).random(200)
    expected = Converter(ambient_c=35).damage_per_year(load[:, None], 3600)[0]
    table = o3m.converter_life(series(a_kw=load * 2000, b_mw=load * 2, ambient_c=[35] * 200), rated_kw=2000)
    assert table.xs("both", level="side")["life_years"].tolist() == pytest.approx([1 / expected] * 2)


def test_gaps_and_ambient_temperature():
    frame = series(power_mw=[2, None, -999, 2, 2], ambient_k=[298.15, 298.15, 298.15, None, 298.15])
    with pytest.warns(o3m.InputWarning) as notes:
        row = o3m.transformer_life(frame, rated_kw=2000, years=1).iloc[0]
    assert all(any(word in str(note.message) for note in notes) for word in ("interpolated", "40% of the time"))
    assert row["equivalent_hot_spot_c"] == pytest.approx(25 + 51 + 1.3 * 15)
    assert 1 / row["dp"] == pytest.approx(1 / 1000 + 1.6e9 * 8760 * math.exp(-111_000 / (8.31 * 368.65)))


def test_an_empty_ambient_column_leaves_the_default():
    with pytest.warns(o3m.InputWarning, match="ambient_c is empty"):
        table = o3m.transformer_life(series(power_kw=[5, 5], ambient_c=[None, None]), rated_kw=5)
    assert table["max_hot_spot_c"].item() == pytest.approx(85.5)


def test_a_substation_from_a_row_per_turbine():
    frame = pd.concat([series(turbine=[name] * 3, power_kw=[kw] * 3) for name, kw in (("A", 1000), ("B", 600))])
    assert o3m.transformer_life(frame, rated_kw=1000).loc["A", "life_years"] == pytest.approx(4.27, rel=0.002)
    assert o3m.transformer_life(frame, rated_kw=1000, total=True)["life_years"].item() == pytest.approx(30.3, rel=0.002)


GOOD = "time,power_kw\n2024-01-01 00:00,900\n2024-01-01 01:00,900\n2024-01-01 02:00,900\n"


def test_the_commands_print_text_and_json(cli, tmp_path):
    (tmp_path / "p.csv").write_text(GOOD)
    assert "4.27" in cli("wear", "transformer", "p.csv", "--rated-kw", 900).out
    assert "no wear" in cli("wear", "converter", "p.csv", "--rated-kw", 900).out
    lives = json.loads(cli("wear", "converter", "p.csv", "--rated-kw", 900, "--json").out)["lives"]
    assert [row["life_years"] for row in lives] == [None] * 3


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        (GOOD.replace("power_kw", "power"), [], "unit of power"),
        (GOOD.replace("power_kw", "energy_kwh"), [], "no power column"),
        (GOOD.replace("power_kw", "power_mw"), [], "p.csv:2: power_mw"),
        (GOOD + "2024-01-01 02:00,800\n", [], "p.csv:5: time"),
        (GOOD + "2024-01-01 02:10,800\n", [], "resample"),
        (GOOD + "2024-01-01 03:00,much\n", [], "is not a number"),
        (GOOD, ["--set", "papr=kraft"], "did you mean paper"),
        (GOOD, ["--set", "end_dp=1200"], "end_dp must be below"),
        (GOOD, ["--column", "other_kw"], "no column other_kw"),
        (GOOD, ["--years", "-1"], "--years"),
        (GOOD, ["--rated-kw", "0"], "--rated-kw"),
    ],
)
def test_bad_input_names_its_cause(cli, tmp_path, text, flags, cause):
    (tmp_path / "p.csv").write_text(text)
    outcome = cli("wear", "transformer", "p.csv", "--rated-kw", 900, *flags)
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err
