"""Timelines under a user's policy. SMALL's vessel sails for an hour, and its shift is from 07:00 to 19:00."""

import sys
from math import nan

import numpy as np
import pytest

import o3m
from o3m.engine.simulation import simulate
from o3m.executors import Effort
from o3m.inputs.reading import prepare, read_inputs
from o3m.scenario.policy_code import with_place
from tests import support
from tests.support import MAJOR, mode, simulate_prepared, small, staged

TWO_TYPES = {"vessels.jack_up": {"speed_kmh": 30, "crew": "heavy"}, "crews.heavy": {"technicians": 4}}
TWO_TYPES["components.gearbox.failures.lift"] = mode(vessel="jack_up", rate_per_year=4)


class Rules(o3m.Policy):
    def __init__(self, rank=None, may_start=None, rank_again_hours=None):
        self._rank, self._may_start, self.rank_again_hours = rank, may_start, rank_again_hours

    def rank(self, job):
        return self._rank(job) if self._rank else super().rank(job)

    def may_start(self, job, plan, forecast):
        return self._may_start(job, plan, forecast) if self._may_start else True


@pytest.fixture
def under(monkeypatch):
    """`simulate_small` with a policy."""

    def simulate_under(policy, changes=None, lifetimes_h=None, **options):
        monkeypatch.setattr(support, "small", lambda changes: o3m.load(small(changes), policy=policy))
        return support.simulate_small(changes, lifetimes_h or {("major", 1): [2]}, **options)

    return simulate_under


def failure_under(policy, changes=None):
    with pytest.raises(o3m.InputError) as error:
        simulate(staged(o3m.load(small(changes), policy=policy)).replication(1, 0))
    return str(error.value)


def test_a_policy_that_gives_the_default_answers_changes_no_event():
    scenario = o3m.load("dinwoodie-base", {"years": 1, "farm.turbines": 10})
    own = o3m.load(scenario, policy=Rules(rank_again_hours=5))
    assert simulate_prepared(prepare(own)).log.equals(simulate_prepared(prepare(scenario)).log)


def test_a_refused_job_is_asked_about_each_hour_and_waits_for_dispatch(under):
    result = under(Rules(may_start=lambda job, plan, forecast: job.now_h > 9.5))
    assert result.story() == [(2, 7, "off_shift"), (7, 10, "dispatch"), (10, 11, "travel"), (11, 15, "repair")]


def test_the_policy_is_not_blamed_once_the_window_is_too_short_for_a_trip(under):
    result = under(Rules(may_start=lambda job, plan, forecast: job.waited_h > 24), storms=[(12, 31)])
    assert result.story()[1:4] == [(7, 10, "dispatch"), (10, 31, "weather"), (31, 32, "travel")]


def test_a_refused_job_blocks_no_other(under):
    policy = Rules(may_start=lambda job, plan, forecast: job.asset == "T002" or job.now_h > 24)
    result = under(policy, {"farm.turbines": 2}, {("major", 1): [2], ("major", 2): [3]})
    assert result.rows("work", "asset") == [(8, 12, "T002"), (32, 36, "T001")]


@pytest.mark.parametrize(("rank_again_hours", "first"), [(None, "T002"), (1, "T001")])
def test_the_lowest_rank_goes_first_and_can_change_with_the_wait(under, rank_again_hours, first):
    policy = Rules(lambda job: -job.number if job.waited_h < 4 else -9, rank_again_hours=rank_again_hours)
    result = under(policy, {"farm.turbines": 2, "crews.site.technicians": 2}, {("major", 1): [2], ("major", 2): [5]})
    assert result.rows("work", "asset")[0] == (8, 12, first)


def test_what_a_policy_is_shown(under):
    def tell(job, plan, forecast):
        raise RuntimeError(job, plan, forecast.wind_ms(plan.start_h, plan.stop_h), forecast.wave_m(-5, 8))

    with pytest.raises(o3m.InputError) as error:
        under(Rules(may_start=tell))
    job, plan, wind_ms, wave_m = error.value.__cause__.args
    assert vars(job) == {
        **{"number": 0, "asset": "T001", "component": "gearbox", "task": "major", "urgency": "stopped"},
        **{"is_started": False, "asset_is_stopped": True, "technicians": 2, "work_left_h": 4},
        **{"now_h": 7, "waited_h": 5, "default_rank": (0, True, 0), "farm": None},
    }
    assert vars(plan) == {"vessel": "ctv", "start_h": 8, "stop_h": 12}
    assert (wind_ms.tolist(), wave_m.tolist()) == ([10] * 4, [0.5])


def test_a_policy_sees_the_forecast_and_not_the_true_weather():
    def tell(job, plan, forecast):
        raise RuntimeError(round(job.now_h * 3600), forecast.wind_ms(job.now_h, job.now_h + 48))

    scenario = o3m.load(small({"site.forecast.wind_error_ms": [1, 3]}), policy=Rules(may_start=tell))
    replication = staged(scenario).replication(1, 0)
    with pytest.raises(o3m.InputError) as error:
        simulate(replication)
    now_s, wind_ms = error.value.__cause__.args
    assert np.array_equal(wind_ms, replication.forecast.wind_ms(now_s, now_s + 48 * 3600, now_s))
    assert wind_ms.std() > 0.5


def test_a_forecast_takes_hours_whose_own_type_could_not_hold_their_seconds():
    def tell(job, plan, forecast):
        raise RuntimeError(round(job.now_h * 3600), forecast.wind_ms(job.now_h, np.int16(8000)))

    replication = staged(o3m.load(small(), policy=Rules(may_start=tell))).replication(1, 0)
    with pytest.raises(o3m.InputError) as error:
        simulate(replication)
    now_s, wind_ms = error.value.__cause__.args
    assert np.array_equal(wind_ms, replication.forecast.wind_ms(now_s, 8000 * 3600, now_s))


ASKED = []


class Counting(o3m.Policy):
    """It keeps state in its object, its class and its module, and fails once it has met both kinds of job."""

    of_class = 0

    def __init__(self):
        self.tasks = []

    def rank(self, job):
        self.tasks.append(job.task)
        type(self).of_class += 1
        ASKED.append(job.number)
        if {"major", "lift"} <= set(self.tasks):
            raise RuntimeError(len(self.tasks), self.of_class, len(ASKED))
        return 0


def test_each_simulation_has_one_fresh_copy_of_the_policy_for_all_its_fleets():
    policy, method = Counting(), Counting.rank
    replication, counts = staged(o3m.load(small(TWO_TYPES), policy=policy)).replication(1, 0), set()
    for _ in range(2):
        with pytest.raises(o3m.InputError) as error:
            simulate(replication)
        counts |= set(error.value.__cause__.args)
    assert len(counts) == 1
    assert (policy.tasks, Counting.of_class, ASKED, Counting.rank) == ([], 0, [], method)


def test_a_warm_up_follows_the_policy_of_the_reference():
    aged = small({"farm.age_years": 3})
    own = o3m.load(aged, policy=Rules())

    def in_warm_up(scenario, base):
        return read_inputs(scenario, base=base).prepare(Effort()).replication(1, 0).warm_up().scenario.policy

    assert [in_warm_up(own, None), in_warm_up(own, aged), in_warm_up(aged, own)] == [own.policy, None, own.policy]


@pytest.mark.parametrize(
    ("method", "rule", "problem"),
    [
        ("rank", lambda job: None, "returned None, which is not a number or a tuple of numbers"),
        ("rank", lambda job: (1, "a"), "which is not a number or a tuple of numbers"),
        ("rank", lambda job: (job.default_rank, 1), "write (*super().rank(job), term)"),
        ("rank", lambda job: (1, nan), "NaN has no place in an order"),
        ("rank", lambda job: 10**400, "is too large"),
        ("rank", lambda job: (1, 2) if job.number else 1, "cannot be compared with the number"),
        ("rank", lambda job: setattr(job, "work_left_h", 0), "'work_left_h'; what a policy is shown is read-only"),
        ("rank", lambda job: sys.exit(), "SystemExit"),
        ("may_start", lambda job, plan, forecast: 1, "returned 1, which is not True or False"),
        ("may_start", lambda job, plan, forecast: forecast.wind_ms(9, 8), "needs a start and then an end"),
    ],
)
def test_a_broken_rule_names_the_policy_the_method_and_the_job(method, rule, problem):
    message = failure_under(Rules(**{method: rule}))
    assert message.startswith(f"policy Rules: {method} for job ")
    assert "(gearbox.major on T001) at hour " in message
    assert problem in message


def test_a_frame_of_the_compiled_engine_is_not_taken_for_the_users():
    with pytest.raises(ZeroDivisionError) as error:
        exec(compile("1 / 0", "o3m/engine/user_policy.py", "exec"))
    assert with_place(error.value).startswith(f"{__file__}:")


def test_an_exception_is_placed_in_the_users_file_and_not_in_a_library():
    def rule(job):
        return np.linspace(0, 1, -1)

    place = f"{__file__}:{rule.__code__.co_firstlineno + 1}: ValueError"
    assert place in failure_under(Rules(rule), {f"{MAJOR}.planning_hours": 1})
