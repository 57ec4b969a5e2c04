"""The CPU time and memory of a replication of ten farms, against those of one."""

import time
import tracemalloc
from statistics import median

import o3m
from o3m.executors import Effort
from o3m.inputs.portfolio_reading import read_any
from o3m.scenario.model import as_written
from o3m.studies.case import case_of
from o3m.studies.replications import Item, Simulator

FARMS, YEARS, ROUNDS = 10, 5, 3
# Each case has a farm, the vessel types that are shared, and how many farms have one of each between them.
CASES = {
    "nothing shared": ("dinwoodie-base", {}),
    "a jack-up and a field support vessel for all": ("dinwoodie-base", {"hlv": 10, "fsv": 10}),
    "all vessels pooled": ("dinwoodie-base", {"ctv": 1, "hlv": 10, "fsv": 10}),
    "five service vessels and two jack-ups pooled": ("cluster-farm", {"sov": 2, "jack_up": 5}),
}


def ten(farm: o3m.Scenario, shared: dict[str, int]) -> o3m.Portfolio:
    """The farms lie in a row, 20 km apart."""
    written, names = as_written(farm, exclude_unset=True), [f"farm{number}" for number in range(FARMS)]
    vessels = {
        name: written["vessels"][name] | {"count": farm.vessels[name].count * FARMS // each}
        for name, each in shared.items()
    }
    crews = {
        name: written["crews"][name] | {"technicians": farm.crews[name].technicians * FARMS}
        for name in {farm.vessels[each].crew for each in shared}
    }
    between_km = {names[a]: {names[b]: 20 * (b - a) for b in range(a + 1, FARMS)} for a in range(FARMS)}
    farms = {name: {"scenario": farm} for name in names}
    return o3m.load({"years": YEARS, "farms": farms, "between_km": between_km, "vessels": vessels, "crews": crews})


def cpu_s(work: Simulator, number: int) -> float:
    started = time.process_time()
    work(Item(0, number))
    return time.process_time() - started


def peak_bytes(work: Simulator) -> int:
    tracemalloc.start()
    work(Item(0, 0))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


if __name__ == "__main__":
    for label, (name, shared) in CASES.items():
        farm = o3m.load(name, {"years": YEARS})
        one, many = (
            Simulator([[case_of(read_any(each), Effort())]], logs=ROUNDS) for each in (farm, ten(farm, shared))
        )
        ratios = [cpu_s(many, number) / median(cpu_s(one, each) for each in range(3)) for number in range(ROUNDS)]
        print(
            f"{label}: {median(ratios):.1f} times the CPU, {peak_bytes(many) / peak_bytes(one):.1f} times the memory",
            flush=True,
        )
