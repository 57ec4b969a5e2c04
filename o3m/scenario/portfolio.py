"""A portfolio: several farms, and the vessels, crews, ports and spares that they share."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple

from pydantic import Discriminator, Field, PrivateAttr, Tag

from o3m.scenario.document import Key
from o3m.scenario.fields import WHOLE, Amount, Name, Section
from o3m.scenario.model import Scenario, task_label, tasks
from o3m.scenario.resources import CrewSpec, Port, VesselSpec
from o3m.scenario.subject import Subject
from o3m.scenario.work import Forestalling, Spares

SHARED_SECTIONS = ("vessels", "crews", "ports", "spares")

if TYPE_CHECKING:
    _Distances = float | dict[str, float]
else:
    _Distances = Annotated[
        Annotated[Amount, Tag("[plain]")] | Annotated[dict[Name, Amount], Tag("[table]")],
        Discriminator(lambda value: "[table]" if isinstance(value, dict) else "[plain]"),
    ]


class PortfolioFarm(Section):
    """One farm of a portfolio."""

    scenario: Scenario
    """The farm as it would be run on its own: a file, a bundled name, or the keys themselves."""
    from_year: Annotated[int, Field(ge=1, le=1000), WHOLE] = 1
    """The portfolio's year, counted from 1, in which the farm's first year falls. The farm then runs for its own
    years, or until the portfolio ends."""


class SharedPort(Port):
    """A port that several farms use."""

    distance_km: _Distances | None = None  # type: ignore[assignment]
    """Its distance from all farms, or from each by name. By default each farm's own for the port of this name."""


class Portfolio(Subject):
    """A portfolio that has been checked. Make one with `o3m.load`. Its attributes are the keys of its file."""

    farms: Annotated[dict[Name, PortfolioFarm], Field(min_length=1)]
    """The farms, by name."""
    between_km: dict[Name, dict[Name, Amount]] = Field(default_factory=dict)
    """The sailing distance between two farms, under the name of either, as in north: {south: 40}."""
    same_trip_within_km: Amount = 10
    """A day trip to one farm may also drop teams at the farms within this distance of it."""
    vessels: dict[Name, VesselSpec] = Field(default_factory=dict)
    """Shared vessel types, by name. Each replaces the type of the same name in every farm."""
    crews: dict[Name, CrewSpec] = Field(default_factory=dict)
    """Shared crews, likewise."""
    ports: dict[Name, SharedPort] = Field(default_factory=dict)
    """Shared ports, likewise."""
    spares: dict[Name, dict[Name, Spares]] = Field(default_factory=dict)
    """Shared stocks, each under COMPONENT.MODE. Every farm that has this failure mode draws on the stock."""
    split_costs_by: Literal["use", "capacity"] = "use"
    """How the farms [divide the cost](portfolios.md#who-pays) of what they share."""
    compare_alone: bool = True
    """Whether a run also simulates each farm on its own, to say what sharing gains. That takes twice as long."""

    _members: dict[str, Scenario] = PrivateAttr(default_factory=dict)


AnyScenario = Scenario | Portfolio


class Shared(NamedTuple):
    """The names of the shared things that one farm uses."""

    vessels: list[str]
    crews: list[str]
    ports: list[str]
    spares: dict[tuple[str, str], Key]  # Each label has the key of its task in the farm's scenario.


def members(portfolio: Portfolio) -> dict[str, Scenario]:
    """Each farm as it runs in the portfolio, for its own years and with what it shares. They are in name order."""
    return portfolio._members


def life_years(portfolio: Portfolio, farm: str) -> range:
    """The portfolio's years, counted from 0, in which a farm runs."""
    own = portfolio.farms[farm]
    return range(own.from_year - 1, min(own.from_year - 1 + own.scenario.years, portfolio.years))


def shared_with(portfolio: Portfolio, farm: str) -> Shared:
    """What a farm has by name, and what comes with that. A service vessel and its daughter craft go together."""
    own, all_vessels = portfolio.farms[farm].scenario, portfolio.vessels
    mothers = {vessel.mother or name for name, vessel in all_vessels.items() if name in own.vessels}
    vessels = {name: vessel for name, vessel in all_vessels.items() if (vessel.mother or name) in mothers}
    named_ports = {*own.ports, *(vessel.port for vessel in vessels.values())}
    ports = {name: port for name, port in portfolio.ports.items() if name in named_ports}
    named_crews = {*own.crews, *(each.crew for each in vessels.values()), *(each.crew for each in ports.values())}
    keys = {task_label(key): key for key, task in tasks(own) if not isinstance(task, Forestalling)}
    labels = [(component, mode) for component, modes in portfolio.spares.items() for mode in modes]
    return Shared(
        sorted(vessels),
        sorted(name for name in portfolio.crews if name in named_crews),
        sorted(ports),
        {label: keys[label] for label in sorted(labels) if label in keys},
    )


def users_of(portfolio: Portfolio) -> dict[Key, list[str]]:
    """For the key of each shared thing, the farms that use it, in name order."""
    users: dict[Key, list[str]] = {
        (section, name): [] for section in SHARED_SECTIONS[:3] for name in getattr(portfolio, section)
    }
    users |= {("spares", component, mode): [] for component, modes in portfolio.spares.items() for mode in modes}
    for farm in sorted(portfolio.farms):
        shared = shared_with(portfolio, farm)
        keys: list[Key] = [(section, name) for section in SHARED_SECTIONS[:3] for name in getattr(shared, section)]
        for key in *keys, *(("spares", *label) for label in shared.spares):
            users[key].append(farm)
    return users


def years_in_use(portfolio: Portfolio, farms: list[str]) -> range:
    """The years from the first of these farms' first to the last one's last."""
    lives = [life_years(portfolio, farm) for farm in farms]
    return range(min(life.start for life in lives), max(life.stop for life in lives))


def between_km(portfolio: Portfolio, farm: str, other: str) -> float | None:
    if farm == other:
        return 0
    return portfolio.between_km.get(farm, {}).get(other, portfolio.between_km.get(other, {}).get(farm))


def shares_anything(portfolio: Portfolio) -> bool:
    return bool(users_of(portfolio))


def farms_in(scenario: AnyScenario) -> list[Scenario]:
    """The farms that are simulated, be it one or several."""
    return [scenario] if isinstance(scenario, Scenario) else list(members(scenario).values())


def key_in(portfolio: Portfolio, farm: str, key: Key) -> Key:
    """Where the portfolio has what this farm has under `key`."""
    shared = shared_with(portfolio, farm)
    if key[0] in SHARED_SECTIONS[:3] and len(key) > 1 and key[1] in getattr(shared, key[0]):
        return key
    for label, task in shared.spares.items():
        if key[: len(task) + 1] == (*task, "spares"):
            return "spares", *label, *key[len(task) + 1 :]
    return "farms", farm, "scenario", *key


def split_at_farm(key: Sequence[str]) -> tuple[Key, Key]:
    """A key's beginning `farms.NAME.scenario`, which it may lack, and the rest."""
    length = 3 if len(key) > 3 and key[0] == "farms" and key[2] == "scenario" else 0
    return tuple(key[:length]), tuple(key[length:])


def currency_of(scenario: AnyScenario) -> str:
    return farms_in(scenario)[0].economics.currency
