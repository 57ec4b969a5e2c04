import pandas as pd
import pytest

import o3m
from o3m.scenario.model import tasks

CTV = {"vessel": "ctv", "technicians": 2}


def load(source, changes=None, **modes):
    base = {"components": None, "services": None, "failure_table": {"source": source, "modes": modes}}
    return o3m.load("dinwoodie-base", base | (changes or {}))


def test_carroll_sums_to_its_published_rate():
    scenario = load("carroll2016", minor_repair=CTV, major_repair=CTV, no_cost_data=CTV, major_replacement=CTV)
    assert sum(task.rate_per_year for _, task in tasks(scenario)) == pytest.approx(8.27, abs=0.005)
    assert scenario.components["pitch_hyd"].failures["minor_repair"].vessel == "ctv"


def test_a_table_that_names_no_vessel_is_not_silently_all_remote():
    with pytest.raises(o3m.InputError, match=r"no vessel for the mode major_repair.*vessel: null"):
        load("carroll2016", minor_repair=CTV)


def test_cells_override_modes_and_components_override_cells(tmp_path):
    rows = {
        "Component": ["Gear Box", "Gear Box", "Blade"],
        "Severity": ["Minor", "Major", "Minor"],
        "Failure rate (per year)": [1, 0.1, 2],
        "Repair hours": [3, 30, 4],
        "Technicians": [None, 4, None],
        "Vessel": [None, "fsv", None],
        "Stops turbine": [False, True, False],
        "Lead days": [None, 20, None],
        "Notes": ["=1+1", "", ""],
    }
    pd.DataFrame(rows).to_excel(tmp_path / "f.xlsx", index=False)
    changes = {"components.blade": None, "components.gear_box.failures.major.repair_hours": 9}
    scenario = load(tmp_path / "f.xlsx", changes, minor=CTV, major=CTV)
    minor, major = scenario.components["gear_box"].failures.values()
    assert list(scenario.components) == ["gear_box"]
    assert (minor.vessel, minor.technicians, minor.stops_turbine, minor.spares) == ("ctv", 2, False, None)
    assert (major.vessel, major.technicians, major.repair_hours, major.spares.lead_days) == ("fsv", 4, 9, 20)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("vessel\na,m,-1,2,", r"f.csv:2: components.a.failures.m.rate_per_year: must be at least 0"),
        ("vessel\na,m,1,2,\nA,M,1,2,", "f.csv:3: a, m appears twice"),
        ("vesel\na,m,1,2,ctv", "unknown column vesel; did you mean vessel"),
    ],
)
def test_mistakes_name_the_tables_line(tmp_path, rows, message):
    (tmp_path / "f.csv").write_text(f"component,mode,rate_per_year,repair_hours,{rows}")
    with pytest.raises(o3m.InputError, match=message):
        load(tmp_path / "f.csv")
