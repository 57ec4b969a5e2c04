import pandas as pd
import pytest

import o3m
from o3m import results
from o3m.results.kpi_registry import BREAKDOWNS, CONTROL, KPIS, definition_of, headings
from tests.support import JACK_UP, MAJOR, small


@pytest.fixture(scope="module")
def table():
    """The replications of a farm that has every optional KPI and breakdown."""
    changes = JACK_UP | {
        "start_date": "2027-01-01",
        "planned_work": pd.DataFrame([{"turbine": "T001", "component": "gearbox", "date": "2027-06-01"}]),
        "economics.capex": 1e6,
        "economics.tax": {"rate": 0.2, "depreciation_years": 1},
        "economics.debt": {"years": 1, "interest_rate": 0.05, "dscr": 1.3},
        "end_of_life.repair": "if-it-pays",
        "farm.losses.electrical": 0.02,
        "farm.factors": pd.DataFrame({"turbine": ["T001"], "power": 0.9}),
        "farm.turbines": 1,
        f"{MAJOR}.material_cost": {"distribution": "uniform", "low": 10, "high": 20},
        "contracts": {
            "service": {"fee_per_year": 1000},
            "warranty": {"availability": 0.97},
            "cfd": {"strike_per_mwh": 60},
            "insurance": {"premium_per_year": 100, "deductible": 0},
        },
    }
    return o3m.run(small(changes), replications=2, workers=1).replications.drop(columns="replication")


def test_the_registry_lists_exactly_what_a_run_gives(table):
    assert {name for name in table if "." not in name} == KPIS.keys()
    of_portfolios = {name for name in BREAKDOWNS if name.endswith("_by_farm")}
    assert {name.partition(".")[0] for name in table if "." in name} - {CONTROL} == BREAKDOWNS.keys() - of_portfolios


def test_shares_lie_between_zero_and_one(table):
    shares = table[[name for name in table if definition_of(name).is_share]]
    assert "availability_by_year.2027" in shares
    assert not ((shares < 0) | (shares > 1)).any().any()


def test_entries_refer_only_to_other_entries():
    for kpi in KPIS.values():
        assert {*kpi.ratio_of, kpi.proportional_to} - {None} <= KPIS.keys()


def test_each_row_has_its_own_position():
    positions = [KPIS[name].row.position for name in headings("EUR")]
    assert positions == sorted(set(positions))


def test_the_manual_describes_every_entry():
    assert [name for name in KPIS | BREAKDOWNS if f"`{name}`" not in results.__doc__] == []
