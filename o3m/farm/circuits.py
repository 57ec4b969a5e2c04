"""The units of the balance of plant, and the turbines behind each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from o3m.errors import suggest
from o3m.events import unit_name
from o3m.scenario.model import Scenario, refusal


@dataclass(frozen=True)
class Circuit:
    """Units in parallel, each able to carry `capacity_share` of the rated power of these turbines."""

    equipment: str
    units: tuple[str, ...]
    turbines: tuple[int, ...]
    capacity_share: float = 1


def build_circuits(scenario: Scenario, turbines: tuple[str, ...], strings: Sequence[tuple[int, ...]]) -> list[Circuit]:
    """`strings` are the layout's. Raises InputError for a group that names an unknown turbine, or one twice."""
    circuits = []
    for name, equipment in scenario.balance_of_plant.items():
        from_layout = ((str(number), each) for number, each in enumerate(strings, 1))
        groups = dict(from_layout if equipment.from_layout else _groups(scenario, name, turbines))
        on_strings = {turbines[turbine] for group in groups.values() for turbine in group}
        for stray in (each for each in equipment.segments or () if each not in on_strings):
            raise refusal(scenario, ("balance_of_plant", name, "segments"), f"no turbine {stray} is on its strings")
        for label, group in groups.items():
            if equipment.is_per_turbine:
                # A string's segment carries its own turbine and all further out.
                for place, turbine in enumerate(group):
                    behind = group[place:] if equipment.kind == "array_cable" else (turbine,)
                    if equipment.segments is None or turbines[turbine] in equipment.segments:
                        circuits.append(Circuit(name, (unit_name(name, turbines[turbine]),), behind))
            else:
                many = equipment.in_parallel
                units = tuple(unit_name(name, f"{label}.{n + 1}" if many > 1 else label) for n in range(many))
                circuits.append(Circuit(name, units, group, equipment.capacity_share or 1 / many))
    return circuits


def _groups(scenario: Scenario, name: str, turbines: tuple[str, ...]) -> Iterator[tuple[str, tuple[int, ...]]]:
    equipment, key = scenario.balance_of_plant[name], ("balance_of_plant", name)
    if not equipment.groups:
        if (equipment.count or 1) > len(turbines):
            raise refusal(scenario, (*key, "count"), f"is more than the farm's {len(turbines)} turbines")
        for number, group in enumerate(np.array_split(np.arange(len(turbines)), equipment.count or 1), 1):
            yield str(number), tuple(group.tolist())
        return
    index = {turbine: number for number, turbine in enumerate(turbines)}
    seen: set[str] = set()
    for label, members in equipment.groups.items():
        for turbine in members:
            if turbine not in index:
                raise refusal(
                    scenario, (*key, "groups", label), f"unknown turbine {turbine}; {suggest(turbine, index)}"
                )
            if turbine in seen:
                raise refusal(scenario, (*key, "groups", label), f"the turbine {turbine} is listed twice")
            seen.add(turbine)
        yield label, tuple(index[turbine] for turbine in members)
