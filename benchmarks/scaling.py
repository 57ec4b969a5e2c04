"""How the CPU time of one replication grows with turbines, years and backlog; and where it goes."""

import gc
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from unittest import mock

import simpy

import o3m
from o3m.engine.world import World
from o3m.executors import Effort
from o3m.inputs import replication as replication_inputs
from o3m.inputs.reading import read_inputs
from o3m.results import replay
from o3m.studies import case, replications
from o3m.studies.case import case_of

ROUNDS = 5
GROWTH = Path(__file__).with_name("growth")


def simulator(source: str | Path, changes: dict) -> Callable[[int], object]:
    """Simulated, priced and encoded."""
    work = replications.Simulator([[case_of(read_inputs(o3m.load(source, changes)), Effort())]], logs=4 * ROUNDS)
    return lambda number: work(replications.Item(0, number))


def cpu_s(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def ratio(label: str, base: dict | Path, other: dict | Path) -> None:
    """Each farm is a file, or changes to dinwoodie-base. They run in turns, so that both meet the same machine."""
    small, large = (
        simulator(each, {}) if isinstance(each, Path) else simulator("dinwoodie-base", each) for each in (base, other)
    )
    ratios = [cpu_s(partial(large, n)) / median(cpu_s(partial(small, n)) for _ in range(3)) for n in range(ROUNDS)]
    print(f"{label}: {median(ratios):.1f} times", flush=True)


def grown(factor: int) -> dict:
    base = o3m.load("dinwoodie-base")
    changes = {f"vessels.{name}.count": vessel.count * factor for name, vessel in base.vessels.items()}
    changes |= {f"crews.{name}.technicians": crew.technicians * factor for name, crew in base.crews.items()}
    return changes | {"farm.turbines": 80 * factor}


def overloaded(turbines: int) -> dict:
    """One vessel, and faults that stop nothing, so that the backlog grows throughout."""
    modes = o3m.load("dinwoodie-base").components["turbine"].failures
    slow = {f"components.turbine.failures.{name}": {"stops_turbine": False, "rate_per_year": 0.15} for name in modes}
    return slow | {"farm.turbines": turbines, "vessels.ctv.count": 1, "vessels.ctv.seats": 3}


def bare_events(count: int = 100_000) -> int:
    def tick(environment: simpy.Environment):
        while True:
            yield environment.timeout(1)

    environment = simpy.Environment()
    environment.process(tick(environment))
    environment.run(count)
    return count


def shares() -> None:
    parts = {
        "weather": (replication_inputs, "weather_of_replication"),
        "events": (World, "run"),
        "causes, energy and rows": (replay, "write_up"),
        "KPIs": (case, "kpis_of_replication"),
        "Parquet": (replications, "encode_log"),
    }
    spent_s, whole_s, bare_s = dict.fromkeys(parts, 0.0), 0.0, 0.0

    def timed(name: str, function: Callable) -> Callable:
        def call(*arguments):
            started = time.process_time()
            result = function(*arguments)
            spent_s[name] += time.process_time() - started
            return result

        return call

    work = simulator("dinwoodie-base", {})
    with mock.patch.object(simpy.Environment, "step", autospec=True, side_effect=simpy.Environment.step) as steps:
        work(0)
    events = 4 * ROUNDS * steps.call_count
    for name, (owner, attribute) in parts.items():
        mock.patch.object(owner, attribute, timed(name, getattr(owner, attribute))).start()
    for number in range(4 * ROUNDS):
        whole_s += cpu_s(partial(work, number))
        bare_s += cpu_s(bare_events)
    print("\n" + ", ".join(f"{name} {part_s / whole_s:.0%}" for name, part_s in spent_s.items()))
    own, bare = events / spent_s["events"], 4 * ROUNDS * bare_events() / bare_s
    print(f"{events // (4 * ROUNDS):,} events a replication, {own:,.0f} a second")
    print(f"Bare SimPy does {bare / own:.1f} times as many")


gc.freeze()
for factor in 2, 5, 10:
    ratio(f"{80 * factor} turbines with {factor} times the fleet, against 80", {}, grown(factor))
for turbines in 160, 320, 800:
    label = f"{turbines} turbines with {turbines // 80} times the service vessels and helicopters, against 80"
    ratio(label, GROWTH / "sov80.yaml", GROWTH / f"sov{turbines}.yaml")
ratio("30 types of vessel against 3", GROWTH / "types3.yaml", GROWTH / "types30.yaml")
ratio("Every key of real operations against none", {}, GROWTH / "operations.yaml")
ratio("100 years against 10", {}, {"years": 100})
ratio("Overloaded: 8,000 turbines against 800", overloaded(800), overloaded(8000))
shares()
