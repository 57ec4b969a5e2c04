"""The engine as a SimPy model: other processes can join it, and its initial state is an input."""

from dataclasses import replace

import pytest
import simpy

from o3m.engine.simulation import Simulation, simulate
from o3m.engine.timer import call_at
from o3m.inputs.initial_state import InitialState, OpenJob
from o3m.inputs.reading import prepare
from o3m.logbook.writing import write_up
from o3m.timebase import DAY_S, HOUR_S
from tests.support import MAJOR, small, staged

BUSY = {"farm.turbines": 5, f"{MAJOR}.rate_per_year": 50}


@pytest.fixture(scope="module")
def busy():
    return prepare(small(BUSY)).replication(1, 0)


def sleeper(env, duration_s, told):
    try:
        yield env.timeout(duration_s)
        told.append(("woke", env.now))
    except simpy.Interrupt as interrupt:
        told.append((interrupt.cause, env.now))


def test_a_process_that_starts_in_mid_replication_waits_and_is_interrupted(busy):
    simulation, told = Simulation(busy), []
    env = simulation.world

    def interrupter(victim):
        yield env.timeout(30) | env.event()
        victim.interrupt("interrupted")

    env.run(until=100 * DAY_S)
    env.process(sleeper(env, 100, told))
    env.process(interrupter(env.process(sleeper(env, DAY_S, told))))
    joined = write_up(busy, simulation.finish())
    assert told == [("interrupted", 100 * DAY_S + 30), ("woke", 100 * DAY_S + 100)]
    assert joined.to_arrow(0).equals(write_up(busy, simulate(busy)).to_arrow(0))


def test_a_process_that_a_callback_starts_counts_from_that_moment(busy):
    simulation, told = Simulation(busy), []
    env = simulation.world
    call_at(env, 1000, lambda: env.process(sleeper(env, 100, told)))
    assert simulation.finish() is simulation.finish()
    assert told == [("woke", 1100)]


def test_stepping_through_simpys_own_queue_misses_no_event(busy):
    simulation = Simulation(busy)
    while simulation.world.peek() < busy.horizon_s:
        simulation.world.step()
    assert write_up(busy, simulation.finish()).to_arrow(0).equals(write_up(busy, simulate(busy)).to_arrow(0))


def test_an_initial_state_can_be_given_in_place_of_a_warm_up():
    # Half of a four-hour repair is left. The team arrives an hour after the shift starts at 07:00.
    job = OpenJob(("gearbox", "major"), 0, -HOUR_S, work_factor=1, share_left=0.5, started=True, part_s=0)
    aged = staged(small({"farm.age_years": 5, f"{MAJOR}.rate_per_year": 1e-9})).replication(1, 0)
    given = replace(aged, initial_state=InitialState(jobs=[job]))
    vars(given)["weather"] = aged.weather
    work = simulate(given).work
    assert (work.start_s.tolist(), work.end_s.tolist()) == ([8 * HOUR_S], [10 * HOUR_S])
