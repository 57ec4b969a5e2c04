"""The audit over generated scenarios. O3M_EXAMPLES=2000 searches longer, and at random."""

import os
from itertools import chain, islice, repeat
from unittest import mock

import pytest
from hypothesis import HealthCheck, assume, given, settings

import o3m
from o3m.inputs.draws import lifetimes_s
from o3m.inputs.reading import prepare
from o3m.scenario.model import tasks, work_hours
from o3m.timebase import DAY_S, NEVER_S
from tests.audit.dated_scenarios import DATED_SCENARIOS, with_tables
from tests.audit.lenders_terms import LENDERS_TERMS
from tests.audit.portfolio_scenarios import PORTFOLIOS, portfolio_of
from tests.audit.scenarios import (
    AGEING_SCENARIOS,
    FLOATING_SCENARIOS,
    LOGISTICS_SCENARIOS,
    OPERATIONS_SCENARIOS,
    SCENARIOS,
    WAKED_SCENARIOS,
)
from tests.portfolios.support import simulate_portfolio
from tests.support import simulate_prepared, small, write_sea

EXAMPLES = int(os.environ.get("O3M_EXAMPLES", 0))


def search(examples):
    return settings(
        max_examples=EXAMPLES or examples,
        derandomize=not EXAMPLES,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


@search(40)
@given(SCENARIOS | AGEING_SCENARIOS)
def test_every_invariant_holds(changes):
    assert simulate_prepared(prepare(small(changes)), changes["seed"]).audit() == []


@search(20)
@given(FLOATING_SCENARIOS)
def test_every_invariant_holds_with_tugs(changes):
    assert simulate_prepared(prepare(small(changes)), changes["seed"]).audit() == []


@search(8)
@given(WAKED_SCENARIOS)
def test_every_invariant_holds_with_loads_in_wakes(changes):
    assert simulate_prepared(prepare(small(changes)), changes["seed"]).audit() == []


@pytest.fixture(scope="module")
def sea(tmp_path_factory):
    return {"site.weather": {"source": str(write_sea(tmp_path_factory.mktemp("sea"))), "model": "bootstrap"}}


@search(20)
@given(LOGISTICS_SCENARIOS)
def test_every_invariant_holds_with_all_kinds_of_vessel(sea, changes):
    assert simulate_prepared(prepare(small(changes | sea)), changes["seed"]).audit() == []


@search(14)
@given(OPERATIONS_SCENARIOS)
def test_every_invariant_holds_with_days_off_forecasts_and_steps(sea, changes):
    weather = sea if "vessels.sov" in changes else {}
    assert simulate_prepared(prepare(small(changes | weather)), changes["seed"]).audit() == []


@search(30)
@given(DATED_SCENARIOS)
def test_every_invariant_holds_with_a_start_date_a_known_state_and_planned_work(sea, case):
    changes = with_tables(case[0] | (sea if "vessels.sov" in case[0] else {}), *case[1:])
    assert simulate_prepared(prepare(small(changes)), changes["seed"]).audit() == []


@search(25)
@given(DATED_SCENARIOS, LENDERS_TERMS)
def test_every_invariant_holds_with_losses_finance_and_repairs_that_cease(sea, case, terms):
    changes = with_tables(case[0] | (sea if "vessels.sov" in case[0] else {}), *case[1:]) | terms
    assert simulate_prepared(prepare(small(changes)), changes["seed"]).audit() == []


class FailsTwice:
    def __init__(self, *arguments):
        self.usual = lifetimes_s(*arguments)

    def of(self, turbine):
        return chain((min(lifetime_s, 30 * DAY_S) for lifetime_s in islice(self.usual.of(turbine), 2)), repeat(NEVER_S))


@search(12)
@given(SCENARIOS)
def test_the_backlog_drains_once_failures_stop_unless_a_warning_says_why_not(changes):
    scenario = small(changes | {"years": 30})
    shorter = {
        ".".join((*key, "repair_hours")): min(work_hours(task), 30)
        for key, task in tasks(scenario)
        if "failures" in key
    }
    no_services = {".".join(key): None for key, _ in tasks(scenario) if "services" in key}
    never = {".".join(key): None for key, task in tasks(scenario) if getattr(task, "rate_per_year", 1) == 0}
    shorter = {path: hours for path, hours in shorter.items() if path.rpartition(".")[0] not in never}
    scenario = o3m.load(scenario, shorter | no_services | never)
    assume(not any("window" in warning for warning in o3m.check(scenario)))
    with mock.patch("o3m.inputs.tasks.lifetimes_s", FailsTwice):
        assert simulate_prepared(prepare(scenario), changes["seed"]).kpis["open_jobs"] == 0


@search(25)
@given(PORTFOLIOS)
def test_every_invariant_holds_in_portfolios(sea, case):
    assert simulate_portfolio(portfolio_of(*case, sea)).audit() == []
