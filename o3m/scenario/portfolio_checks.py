"""Checks of a portfolio: whether its farms fit together, and whether they can share what it lists."""

from itertools import combinations

from o3m.errors import suggest
from o3m.scenario.document import Key, Problems
from o3m.scenario.loading import changed_keys
from o3m.scenario.model import calendar_of, task_label, tasks
from o3m.scenario.portfolio import (
    Portfolio,
    between_km,
    key_in,
    life_years,
    members,
    shared_with,
    split_at_farm,
    users_of,
)
from o3m.scenario.resources import BaseKind, VesselSpec


def errors(portfolio: Portfolio) -> Problems:
    """The problems that make the portfolio impossible to run."""
    yield from _farm_errors(portfolio)
    yield from _date_errors(portfolio)
    yield from _distance_errors(portfolio)
    for key, farms in users_of(portfolio).items():
        if not farms:
            yield key, f"no farm uses it; {suggest('.'.join(key[1:]), _names_in_farms(portfolio, key[0]))}"
        elif key[0] == "vessels":
            yield from _vessel_errors(portfolio, key, portfolio.vessels[key[1]], farms)
        elif key[0] == "ports":
            yield from _port_errors(portfolio, key, farms)
    sharing = [farm for farm in portfolio.farms if shared_with(portfolio, farm).crews]
    zones = {farm: portfolio.farms[farm].scenario.site.time_zone or "UTC" for farm in sharing}
    if len(set(zones.values())) > 1:
        yield ("crews",), f"keep one timetable, so their farms need the same site.time_zone, but {_listed(zones)}"


def _listed(values: dict[str, str]) -> str:
    return ", ".join(f"{farm} has {value}" for farm, value in values.items())


def _names_in_farms(portfolio: Portfolio, section: str) -> list[str]:
    own = [farm.scenario for farm in portfolio.farms.values()]
    if section == "spares":
        return sorted({".".join(task_label(key)) for each in own for key, _ in tasks(each)})
    return sorted({name for each in own for name in getattr(each, section)})


def _farm_errors(portfolio: Portfolio) -> Problems:
    currencies = {name: farm.scenario.economics.currency for name, farm in portfolio.farms.items()}
    if len(set(currencies.values())) > 1:
        yield ("farms",), f"need the same economics.currency, as o3m has no exchange rates, but {_listed(currencies)}"
    for name, farm in portfolio.farms.items():
        key, own = ("farms", name, "scenario"), farm.scenario
        if own.policy:
            yield (*key, "policy"), "one policy dispatches the whole portfolio; remove this key, and pass the policy"
        if own.engine_rules == "legacy":
            yield (*key, "engine_rules"), "a portfolio needs the current rules"
        for daughter, vessel in own.vessels.items():
            if vessel.mother in portfolio.vessels and daughter not in portfolio.vessels:
                problem = f"carries the daughter craft {daughter} of {name}, which must then be shared too"
                yield ("vessels", vessel.mother or ""), problem


def _date_errors(portfolio: Portfolio) -> Problems:
    if portfolio.start_date and not portfolio.start_date.startswith(str(portfolio.start_year)):
        yield ("start_year",), f"is not the year of start_date, {portfolio.start_date}; remove it"
        return
    calendar = calendar_of(portfolio)
    for name, farm in portfolio.farms.items():
        key, own = ("farms", name, "from_year"), calendar_of(farm.scenario)
        if farm.from_year > portfolio.years:
            yield key, f"lies beyond the portfolio's {portfolio.years} years; it counts from 1"
        elif farm.scenario.start_year and own.first_day != calendar.first_day:
            days = f"{own.date(0):%d %B}, but the portfolio's begin on {calendar.date(0):%d %B}"
            yield ("farms", name), f"its years begin on {days}; give all the same day in start_date"
        elif farm.scenario.start_year and own.first_year != calendar.first_year + farm.from_year - 1:
            dates = f"the farm starts in {own.first_year}, and the portfolio in {calendar.first_year}"
            number = own.first_year - calendar.first_year + 1
            remedy = f"set it to {number}" if number >= 1 else "start the portfolio no later than its farms"
            yield key, f"is {farm.from_year}, but {dates}; {remedy}"
    covered = {year for name in portfolio.farms for year in life_years(portfolio, name)}
    empty = [year + 1 for year in range(portfolio.years) if year not in covered]
    if empty:
        yield (
            ("years",),
            f"no farm runs in year {empty[0]} of the {portfolio.years}; change this, a farm's years or its from_year",
        )


def _distance_errors(portfolio: Portfolio) -> Problems:
    for farm, others in portfolio.between_km.items():
        if farm not in portfolio.farms:
            yield ("between_km", farm), f"unknown farm; {suggest(farm, portfolio.farms)}"
        for other, distance_km in others.items():
            key, back_km = ("between_km", farm, other), between_km(portfolio, other, farm)
            if other not in portfolio.farms:
                yield key, f"unknown farm; {suggest(other, portfolio.farms)}"
            elif other == farm:
                yield key, "a farm has no distance from itself"
            elif back_km != distance_km and farm < other:
                yield key, f"is {distance_km:g}, but the way back is {back_km:g}; give only one of the two"


def _vessel_errors(portfolio: Portfolio, key: Key, vessel: VesselSpec, farms: list[str]) -> Problems:
    for setting, section in ("crew", "crews"), ("port", "ports"), ("mother", "vessels"):
        name = getattr(vessel, setting)
        if name and name not in getattr(portfolio, section):
            yield (
                (*key, setting),
                f"a shared vessel's {setting} is shared too, so add {name} to the portfolio's {section}",
            )
    if vessel.base not in (BaseKind.FARM, BaseKind.OFFSHORE) or not vessel.count:
        return
    crew = portfolio.crews.get(vessel.crew)
    for farm, other in combinations(farms, 2):
        distance_km = between_km(portfolio, farm, other)
        if distance_km is None:
            yield ("between_km",), f"lacks the distance from {farm} to {other}, between which {'.'.join(key)} sails"
        elif crew and vessel.resident:
            travel_h, day_h = min(vessel.travel_hours(distance_km)), crew.shifts * crew.shift_hours
            if day_h < 24 and travel_h > day_h:
                way = f"the {distance_km:g} km from {farm} to {other} take {travel_h:.1f} h"
                yield key, f"{way}, more than the {day_h:g} h that crews.{vessel.crew} works in a day"


def _port_errors(portfolio: Portfolio, key: Key, farms: list[str]) -> Problems:
    port = portfolio.ports[key[1]]
    if port.crew and port.crew not in portfolio.crews:
        yield (*key, "crew"), f"a shared port's crew is shared too, so add {port.crew} to the portfolio's crews"
    by_farm = port.distance_km if isinstance(port.distance_km, dict) else {}
    for farm in sorted(by_farm.keys() - set(farms)):
        yield (*key, "distance_km", farm), f"is no farm that uses this port; {suggest(farm, farms)}"
    for farm in farms if port.distance_km is None or isinstance(port.distance_km, dict) else ():
        if farm not in by_farm and key[1] not in portfolio.farms[farm].scenario.ports:
            yield (*key, "distance_km"), f"missing for {farm}, whose scenario has no port of this name"


def doubts(portfolio: Portfolio) -> Problems:
    """What the user should know, beyond the warnings of each farm."""
    farms, users = members(portfolio), users_of(portfolio)
    cut = {name: each.years for name, each in farms.items() if each.years < portfolio.farms[name].scenario.years}
    if cut:
        lives = ", ".join(
            f"{name} after {years} of its {portfolio.farms[name].scenario.years}" for name, years in cut.items()
        )
        yield ("years",), f"ends the life of {lives} years"
    for name, farm in farms.items():
        from_year, economics = portfolio.farms[name].from_year, farm.economics
        if from_year > 1 and economics.inflation_rate and any(name in each for each in users.values()):
            problem = (
                f"the farm's own prices are those of year {from_year}, but shared prices have been rising since year 1"
            )
            yield ("farms", name, "from_year"), f"{problem}; give both in that way, or sharing will seem to cost more"
        yield from _farm_doubts(portfolio, name)
    months = {name: str(farm.economics.budget_start_month or "none") for name, farm in farms.items()}
    if len(set(months.values())) > 1:
        problem = "need the same economics.budget_start_month, or the budget years begin on the portfolio's first day"
        yield ("farms",), f"{problem}; {_listed(months)}"
    for name, vessel in portfolio.vessels.items():
        if vessel.charter and max(vessel.charter.campaign_years or [0]) > portfolio.years:
            problem = f"count from 1, and some lie beyond the portfolio's {portfolio.years} years"
            yield ("vessels", name, "charter", "campaign_years"), problem
    yield from _replaced_settings(portfolio)
    if portfolio.between_km and not portfolio.vessels:
        yield ("between_km",), "has no effect: no vessel is shared"


def _farm_doubts(portfolio: Portfolio, farm: str) -> Problems:
    own, member, shared = portfolio.farms[farm].scenario, members(portfolio)[farm], shared_with(portfolio, farm)
    used = {*(each.crew for each in member.vessels.values()), *(each.crew for each in member.ports.values())}
    for name in sorted({each.crew for each in own.vessels.values()} - used):
        crew = member.crews[name]
        if crew.paid == "always" and crew.technicians and (crew.day_rate or crew.annual_cost):
            problem = f"{farm} still pays its crew {name}, although no vessel carries it any more"
            yield ("vessels",), f"{problem}; give the shared crew that name"
    specs = dict(tasks(own))
    for label, key in shared.spares.items():
        if not specs[key].spares:
            problem = f"on its own, {farm} has this part at once and keeps no stock, so sharing can only lose"
            yield ("spares", *label), f"{problem}; give the farm's {'.'.join(key)} the key spares"


def _replaced_settings(portfolio: Portfolio) -> Problems:
    """Warn of each change that was asked for to a farm's own thing, in whose place the farm has a shared one."""
    for key in changed_keys(portfolio):
        of_farm, own = split_at_farm(key)
        if of_farm and of_farm[1] in portfolio.farms:
            shared = key_in(portfolio, of_farm[1], own)
            # A shared port without a distance keeps each farm's own.
            is_kept = (
                shared[0] == "ports" and own[2:] == ("distance_km",) and portfolio.ports[own[1]].distance_km is None
            )
            if shared != key and not is_kept:
                yield key, f"counts only for the farm on its own; in the portfolio, {'.'.join(shared)} holds"
