"""Generated portfolios, whose farms are generated scenarios."""

import random

from hypothesis import strategies as st

import o3m
from o3m.scenario.model import as_written, task_label, tasks
from o3m.scenario.work import Forestalling
from tests.audit.dated_scenarios import with_tables
from tests.audit.fault_scenarios import FAULT_SCENARIOS
from tests.audit.lenders_terms import LENDERS_TERMS
from tests.audit.scenarios import (
    AGEING_SCENARIOS,
    FLOATING_SCENARIOS,
    LOGISTICS_SCENARIOS,
    OPERATIONS_SCENARIOS,
    SCENARIOS,
)
from tests.support import small

FARMS = SCENARIOS | AGEING_SCENARIOS | FLOATING_SCENARIOS | LOGISTICS_SCENARIOS | OPERATIONS_SCENARIOS | FAULT_SCENARIOS
# These are the arguments of `portfolio_of`.
PORTFOLIOS = st.tuples(FARMS, st.none() | SCENARIOS, st.just({}) | LENDERS_TERMS, st.integers(0, 10**6))
CONTRACTS = {
    "service": {"fee_per_year": 100},
    "warranty": {"availability": 0.9},
    "insurance": {"premium_per_year": 9, "deductible": 0},
}


def portfolio_of(changes, stranger, terms, seed, sea):
    """Two or three farms like `changes`, of which the last may be a `stranger`. They share a random part of it all."""
    rng = random.Random(seed)
    weather = sea if "vessels.sov" in changes else {}
    start = rng.choice([None, None, "06-17", "01-01"])
    farms = {}
    for name in ("north", "south", "west")[: rng.choice([2, 2, 3])]:
        own, from_year = changes | weather, rng.choice([1, 1, 2]) if farms else 1
        if name == "west" and stranger:
            place = {"site.time_zone": changes.get("site.time_zone"), "site.latitude": 55, "site.longitude": 7}
            own = stranger | weather | place | {"site.hop_km": 3}
        own |= {"site.distance_km": rng.choice([0, 5, 30]), "years": rng.choice([1, 2])}
        own |= rng.choice([{}, {}, {"site.wind_factor": 1.15}, {"contracts": CONTRACTS}])
        if start:
            own = with_tables(own, f"{2026 + from_year}-{start}", rng.randrange(10**6))
        farms[name] = {"scenario": small(own | (terms if rng.random() < 0.5 else {})), "from_year": from_year}
    years = max(farm["from_year"] - 1 + farm["scenario"].years for farm in farms.values())
    places_km = {name: rng.choice([0, 0, 4, 25]) for name in farms}
    content = {"name": "generated", "years": years, "seed": changes["seed"], "farms": farms}
    content |= {"split_costs_by": rng.choice(["use", "capacity"])} | _shared(farms["north"]["scenario"], rng)
    content["between_km"] = {a: {b: abs(places_km[a] - places_km[b]) for b in farms if a < b} for a in farms}
    return o3m.load(content)


def _shared(farm, rng):
    written, chance = as_written(farm, exclude_unset=True), rng.choice([0.3, 0.6, 1])
    mothers = {name for name, vessel in farm.vessels.items() if not vessel.mother and rng.random() < chance}
    vessels = {name: vessel for name, vessel in farm.vessels.items() if (vessel.mother or name) in mothers}
    ports = [name for name in farm.ports if rng.random() < chance or name in {each.port for each in vessels.values()}]
    needed = {each.crew for each in vessels.values()} | {farm.ports[name].crew for name in ports}
    crews = [name for name in farm.crews if name in needed or rng.random() < chance / 2]
    spares = {
        ".".join(task_label(key)): task.spares.model_dump(exclude_unset=True)
        for key, task in tasks(farm)
        if task.spares and not isinstance(task, Forestalling) and rng.random() < chance
    }
    names = {"vessels": vessels, "crews": crews, "ports": ports}
    return {section: {name: written[section][name] for name in own} for section, own in names.items()} | {
        "spares": spares
    }
