"""Jobs in steps, worked by hand. The boat's shift runs from 07:00 to 19:00, and the jack-up works round the clock."""

import numpy as np
import pytest

import o3m
from o3m.inputs.reading import prepare
from tests.engine.test_offshore import SOV
from tests.engine.test_routes import BUSY, failing
from tests.engine.test_tows import TOW
from tests.support import MAJOR, mode, simulate_prepared, simulate_small, small

PLAIN = {"repair_hours": None, "vessel": None, "technicians": None}
BOAT = {"hours": 4, "vessel": "ctv", "technicians": 2}
LIFT = {"hours": 14, "vessel": "jack_up", "technicians": 6, "max_wave_m": 1, "unbroken": True}
EXCHANGE = {
    "vessels.ctv.max_wave_m": 4,
    "vessels.jack_up": {"speed_kmh": 30, "crew": "lifting", "day_rate": 2400, "charter": {"mobilisation_days": 2}},
    "crews.lifting": {"technicians": 12, "shifts": 2},
    MAJOR: PLAIN | {"steps": {"prepare": BOAT, "lift": LIFT, "commission": BOAT | {"technicians": 3}}},
}


def test_each_step_has_its_vessel_and_team_and_the_charter_is_ordered_at_the_failure():
    result = simulate_small(EXCHANGE, failing(1))
    assert result.rows("work", "vessel", "technicians") == [
        (8, 12, "ctv.1", 2),
        (50, 64, "jack_up.1", 6),
        (65, 66, "ctv.1", 3),
        (80, 83, "ctv.1", 3),
    ]
    assert result.rows("step", "task", "work_h") == [
        (1, 12, "major.prepare", 4),
        (12, 64, "major.lift", 14),
        (64, 83, "major.commission", 4),
    ]
    assert (result.rows("order"), result.rows("hire", vessel="jack_up.1")) == ([(1, 1)], [(49, 64)])
    assert result.story()[3:6] == [(12, 49, "mobilisation"), (49, 50, "travel"), (50, 64, "repair")]
    assert (result.kpis["failures"], result.rows("done")) == (1, [(83, 83)])


def test_an_unbroken_step_waits_for_a_window_that_holds_it():
    result = simulate_small(EXCHANGE, failing(1), storms=[(60, 62), (75, 77)])
    assert result.rows("work", vessel="jack_up.1") == [(77, 91)]
    assert result.story()[5] == (50, 77, "weather")


def test_a_step_that_can_pause_works_between_the_storms():
    result = simulate_small(EXCHANGE | {f"{MAJOR}.steps.lift.unbroken": False}, failing(1), storms=[(60, 62)])
    assert result.rows("work", vessel="jack_up.1") == [(50, 60), (62, 66)]
    assert (60, 62, "weather") in result.story()


def test_a_charter_that_comes_before_its_step_is_ready_stays_for_it():
    changes = EXCHANGE | {"vessels.jack_up.charter.mobilisation_days": 0}
    result = simulate_small(changes, failing(1))
    assert (result.rows("order"), result.rows("hire", vessel="jack_up.1")) == ([(5, 5)], [(5, 27)])


def test_a_steps_own_limit_holds_a_team_on_a_day_trip():
    changes = {"vessels.ctv.max_wave_m": 4, MAJOR: PLAIN | {"steps": {"only": BOAT | {"max_wave_m": 1}}}}
    result = simulate_small(changes, failing(1), storms=[(0, 9), (12, 13)])
    assert result.rows("work") == [(10, 12), (14, 16)]
    assert result.story()[0] == (1, 9, "weather")


def test_a_running_turbine_stops_only_for_each_step_and_a_remote_step_needs_no_shift():
    steps = {"visit": BOAT | {"hours": 10}, "update": {"hours": 3}, "check": BOAT}
    result = simulate_small({MAJOR: PLAIN | {"steps": steps, "stops_turbine": False}}, failing(1))
    assert result.story() == [(8, 21, "repair"), (32, 36, "repair")]


def test_an_aged_farm_goes_on_with_the_step_that_its_warm_up_had_reached():
    steps = {"first": {"hours": 10}, "second": {"hours": 30}, "third": BOAT}
    changes = {"farm.age_years": 1, MAJOR: PLAIN | {"steps": steps}}
    result = simulate_small(changes, warm_up_h={("major", 1): [8760 - 35]})
    assert result.rows("work") == [(0, 5), (8, 12)]
    assert result.rows("step", "task") == [(0, 5, "major.second"), (5, 12, "major.third")]


def test_all_steps_of_a_towed_turbines_other_job_are_done_at_the_quay():
    steps = {"one": BOAT | {"hours": 1}, "two": BOAT | {"hours": 2}}
    changes = TOW | {"components.pitch.failures.reset": mode(clock="calendar") | PLAIN | {"steps": steps}}
    result = simulate_small(changes, {("major", 1): [1], ("reset", 1): [20]})
    assert result.rows("work", "vessel", task="reset") == [(56, 57, "yard.1"), (57, 59, "yard.1")]


def test_a_vessel_that_was_hired_for_a_step_is_released_when_the_quay_takes_that_step():
    steps = {"one": BOAT | {"hours": 1}, "two": BOAT | {"hours": 2, "vessel": "jack_up"}}
    changes = TOW | {"components.pitch.failures.reset": mode(clock="calendar") | PLAIN | {"steps": steps}}
    changes |= {"vessels.jack_up": {"speed_kmh": 30, "crew": "lifting", "charter": {}}, "crews.lifting.technicians": 2}
    result = simulate_small(changes, {("major", 1): [1], ("reset", 1): [20]})
    assert result.rows("hire", vessel="jack_up.1") == [(21, 57)]


def test_one_step_equals_a_plain_job():
    plain, stepped = (
        simulate_prepared(prepare(small(BUSY | {f"{MAJOR}.work_cv": 0.5} | own))).kpis
        for own in ({}, {MAJOR: PLAIN | {"steps": {"all": BOAT}}})
    )
    np.testing.assert_equal(stepped, plain)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({f"{MAJOR}.steps": {"one": BOAT}}, "repair_hours: cannot go with steps"),
        ({f"{MAJOR}.repair_hours": None}, "repair_hours: missing"),
        ({MAJOR: PLAIN | {"steps": {"one": BOAT | {"vessel": "boat"}}}}, "steps.one.vessel: unknown vessel boat"),
        ({MAJOR: PLAIN | {"steps": {"one": BOAT | {"hours": 11, "unbroken": True}}}}, "only 10.0 h at a stretch"),
        ({MAJOR: PLAIN | {"steps": {"one": {"hours": 1, "max_wind_ms": 5}}}}, "is done remotely"),
        (TOW | {MAJOR: PLAIN | {"steps": {"one": BOAT | {"vessel": "tug"}}}}, "a tow has steps of its own"),
    ],
)
def test_steps_that_cannot_work_are_refused(changes, words):
    with pytest.raises(o3m.InputError, match=words):
        small(changes)


def test_a_vessel_that_is_out_on_call_takes_a_step_as_soon_as_it_is_ready():
    changes = SOV | {
        "farm.turbines": 2,
        "vessels.ctv.dispatch": "on_call",
        MAJOR: PLAIN | {"steps": {"diagnose": {"hours": 2}, "repair": BOAT}},
    }
    assert simulate_small(changes, failing(1, 6)).rows("work", vessel="ctv.1") == [(7, 11), (8, 12)]


def test_a_charter_that_a_job_needs_twice_stays_between_the_two_steps():
    short = LIFT | {"hours": 4}
    steps = {"remove": short, "fix": BOAT | {"hours": 2}, "refit": short}
    result = simulate_small({**EXCHANGE, MAJOR: PLAIN | {"steps": steps}}, failing(1))
    assert result.rows("work") == [(50, 54), (56, 58), (58, 62)]
    assert (result.rows("order"), result.rows("hire", vessel="jack_up.1")) == ([(1, 1)], [(49, 62)])


def test_a_later_steps_charter_is_not_ordered_while_the_first_steps_boat_is_closed():
    closed = {"vessels.ctv.seasons.ice": {"first_day": "01-01", "last_day": "01-10", "closed": True}}
    # The boat can start at hour 240, and its step takes 4 hours. The jack-up mobilises for 48.
    assert simulate_small(EXCHANGE | closed, failing(1)).rows("order") == [(196, 196)]


def test_a_service_in_steps_leaves_the_turbine_running_while_its_charter_mobilises():
    changes = EXCHANGE | {"services.overhaul.steps": {"prepare": BOAT, "lift": LIFT}}
    result = simulate_small(changes)
    assert (result.rows("order"), result.rows("deferred")) == ([(0, 0)], [(0, 44)])
    assert (result.story()[0][0], result.story()[-1][1]) == (56, 75)


def test_a_step_that_never_ends_leaves_the_earlier_ones_their_hours():
    result = simulate_small(
        {MAJOR: PLAIN | {"steps": {"look": {"hours": 0}, "fix": BOAT, "wait": {"hours": 1e12}}}}, failing(1)
    )
    assert result.rows("work", vessel="ctv.1") == [(8, 12)]
    assert result.rows("done") == []
