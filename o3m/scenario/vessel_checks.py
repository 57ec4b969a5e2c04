"""Checks of ports and vessels, and of whether the vessels can do the jobs that name them."""

from itertools import compress, groupby

from o3m.errors import suggest
from o3m.scenario.ageing_checks import jobs_per_year
from o3m.scenario.document import Key, Problems
from o3m.scenario.model import (
    Scenario,
    distance_km,
    is_bundled,
    occurs,
    steps_of,
    tasks,
    vessel_count,
    work_hours,
    work_steps,
    working_crew,
)
from o3m.scenario.resources import KMH_PER_KNOT, BaseKind, Charter, Dispatch, Fuel, Routine, VesselSpec
from o3m.scenario.work import AnyTask, Service


def errors(scenario: Scenario) -> Problems:
    if (scenario.site.latitude is None) != (scenario.site.longitude is None):
        yield ("site",), "give latitude and longitude together"
    for name, vessel in scenario.vessels.items():
        key = "vessels", name
        yield from _reference_errors(scenario, key, vessel)
        yield from _base_errors(key, vessel)
        charter = vessel.charter
        if charter:
            gap_days = _shortest_gap_days(charter.campaign_days())
            needed_days = charter.mobilisation_days + charter.demobilisation_days
            if gap_days and gap_days < needed_days:
                problem = f"leave {gap_days} days between campaigns, but mobilising again takes {needed_days:g}"
                yield (*key, "charter", _campaign_key(charter)), f"these {problem}"
        if charter and charter.maximum_days and vessel.resident and not any(_reference_errors(scenario, key, vessel)):
            passage_h = max(_travel_hours(scenario, vessel), default=0)
            if 24 * charter.maximum_days <= passage_h:
                yield (*key, "charter", "maximum_days"), f"is over before the passage of {passage_h:.1f} h"
        if vessel.in_field_speed_knots and scenario.farm.layout is None and scenario.site.hop_km is None:
            yield (*key, "in_field_speed_knots"), "needs distances in the farm; give farm.layout or site.hop_km"


def _reference_errors(scenario: Scenario, key: Key, vessel: VesselSpec) -> Problems:
    """Names of a port, a mother or a crew that the scenario does not have."""
    if vessel.port is not None and vessel.port not in scenario.ports:
        yield (*key, "port"), f"unknown port {vessel.port}; {suggest(vessel.port, scenario.ports)}"
    mother = scenario.vessels.get(vessel.mother or "")
    if vessel.mother is None:
        if not vessel.crew:
            yield (*key, "crew"), "missing"
        elif vessel.crew not in scenario.crews:
            yield (*key, "crew"), f"unknown crew {vessel.crew}; {suggest(vessel.crew, scenario.crews)}"
    elif mother is None:
        yield (*key, "mother"), f"unknown vessel {vessel.mother}; {suggest(vessel.mother, scenario.vessels)}"
    elif not mother.offshore:
        yield (*key, "mother"), f"must be a service operation vessel, but vessels.{vessel.mother} has no key offshore"
    elif vessel.crew != mother.crew:
        yield (*key, "crew"), f"a daughter craft has its mother's crew, {mother.crew}; leave this key out"


def _base_errors(key: Key, vessel: VesselSpec) -> Problems:
    if vessel.offshore and vessel.mother is not None:
        yield key, "give offshore or mother, not both"
    if vessel.mother is not None and vessel.port is not None:
        yield (*key, "port"), "a daughter craft is based on its mother"
    if vessel.offshore or vessel.mother is not None:
        kind = "a service operation vessel" if vessel.offshore else "a daughter craft"
        if vessel.stays_on_site:
            yield (*key, "stays_on_site"), f"is for a vessel that does one job at a time, which {kind} does not"
        if vessel.charter and not vessel.charter.has_campaign:
            yield (*key, "charter"), f"{kind} is owned, or chartered for a season; give campaign_months"
    if vessel.transit_max_wave_m is not None and not (vessel.offshore or vessel.tow):
        yield (*key, "transit_max_wave_m"), "needs offshore or tow; any other vessel sails and works under max_wave_m"
    if vessel.dispatch_kind is Dispatch.ON_CALL and not (vessel.offshore and vessel.reassign_teams):
        yield (*key, "dispatch"), "on_call is for a vessel with offshore and reassign_teams: true"


def task_errors(scenario: Scenario, key: Key, task: AnyTask) -> Problems:
    """A job needs one type of vessel in its list that can do it, and none that could never reach it."""
    unknown = [name for name in task.vessels if name not in scenario.vessels]
    if unknown:
        yield (*key, "vessel"), f"unknown vessel {unknown[0]}; {suggest(unknown[0], scenario.vessels)}"
    elif task.vessels and task.technicians is None:
        yield (*key, "technicians"), "missing; a job with a vessel needs the size of its team"
    elif occurs(task) and not any(any(_reference_errors(scenario, key, scenario.vessels[n])) for n in task.vessels):
        lacks = {name: list(_lacks(scenario, key, task, name)) for name in task.vessels}
        if all(lacks.values()):
            yield from (problem for own in lacks.values() for problem in own)
        for name in (name for name in task.vessels if not lacks[name]):
            vessel = scenario.vessels[name]
            travel_h = _travel_hours(scenario, vessel)
            if not travel_h:
                yield ("vessels", name, "seasons"), "every day of the year is closed"
                continue
            problem = _shift_problem(scenario, vessel, min(travel_h), work_hours(task))
            if problem:
                yield ("vessels", name), problem


def _lacks(scenario: Scenario, key: Key, task: AnyTask, name: str) -> Problems:
    """What keeps a type of vessel from ever carrying the team of a job."""
    vessel, team = scenario.vessels[name], task.technicians or 0
    crew_name = working_crew(scenario, vessel)
    crew = scenario.crews.get(crew_name)
    if not vessel_count(scenario, name):
        yield (*key, "vessel"), f"needs {name}, but vessels.{vessel.mother if vessel.count else name}.count is 0"
    if crew and team > crew.per_shift:
        has = f"crews.{crew_name} has {crew.per_shift}" + (" per shift" if crew.shifts > 1 else "")
        yield (*key, "technicians"), f"needs {team} technicians, but {has}"
    if vessel.seats is not None and team > vessel.seats and not vessel.tow:
        yield (*key, "technicians"), f"needs {team} technicians, but vessels.{name} has {vessel.seats} seats"


def doubts(scenario: Scenario) -> Problems:
    for name, vessel in scenario.vessels.items():
        key = "vessels", name
        slowest_h = max(_travel_hours(scenario, vessel), default=0)
        problem = _shift_problem(scenario, vessel, slowest_h, 24) if vessel.seasons else None
        if problem:
            yield (*key, "seasons"), f"at the speed limit, {problem}"
        for label, season in vessel.seasons.items():
            if (season.max_speed_knots or 0) * KMH_PER_KNOT >= max(
                vessel.full_speed_kmh, vessel.in_field_speed_kmh or 0
            ):
                yield (*key, "seasons", label), "has no effect: the vessel is no faster than the limit"
        if vessel.charter:
            yield from _charter_doubts((*key, "charter"), vessel, vessel.charter, scenario.years)
        steps = [task.step for _, task in work_steps(scenario) if task.step and name in task.vessels]
        has_wind_limit = vessel.max_wind_ms is not None or any(step.max_wind_ms is not None for step in steps)
        if vessel.wind_height_m is not None and not has_wind_limit:
            yield (*key, "wind_height_m"), "has no effect without max_wind_ms"
        if vessel.resident and not vessel.reassign_teams:
            yield (*key, "reassign_teams"), "has no effect on a vessel that stays on site"
        if vessel.resident and vessel.max_teams:
            yield (*key, "max_teams"), "has no effect on a vessel that stays on site, which has one team"
        if is_day_boat_kept_on_site(scenario, name):
            problem = "stays on site with one team because it is chartered, but most of its jobs are a day boat's"
            yield key, f"{problem}; set stays_on_site to false for day trips, or to true to keep this"
        if vessel.count and (vessel.offshore or vessel.mother):
            yield from _offshore_doubts(scenario, name, vessel)
    for job_key, task in work_steps(scenario):
        for name in (name for name in task.vessels if occurs(task) and vessel_count(scenario, name)):
            for where, problem in _lacks(scenario, job_key, task, name):
                yield where, f"{problem}, so that type never does this job"
    yield from _unused_keys(scenario)


def is_day_boat_kept_on_site(scenario: Scenario, name: str) -> bool:
    """Whether only the default of `stays_on_site` keeps a vessel from the day trips that most of its jobs suit."""
    vessel = scenario.vessels[name]
    if not (vessel.count and vessel.resident and vessel.stays_on_site is None):
        return False
    own = [
        (key, step)
        for key, task in tasks(scenario)
        for _, step in steps_of(key, task)
        if name in step.vessels and occurs(task)
    ]
    all_per_year = sum(jobs_per_year(scenario, key, task) for key, task in own)
    light_per_year = sum(
        jobs_per_year(scenario, key, task) for key, task in own if _suits_a_day(scenario, vessel, task)
    )
    return light_per_year > all_per_year / 2


def _suits_a_day(scenario: Scenario, vessel: VesselSpec, task: AnyTask) -> bool:
    """Whether a day boat may do the job too, or it is a service or one shift's work and two of its teams fit aboard."""
    by_day, crew = vessel.model_copy(update={"stays_on_site": False}), scenario.crews[vessel.crew]
    if _shift_problem(scenario, by_day, min(_travel_hours(scenario, vessel), default=0), work_hours(task)):
        return False
    if any(scenario.vessels[other].routine is Routine.DAY_TRIPS for other in task.vessels):
        return True
    is_light = isinstance(task, Service) or work_hours(task) <= crew.shift_hours
    seats = crew.per_shift if vessel.seats is None else vessel.seats
    return is_light and 0 < 2 * (task.technicians or 0) <= seats


def _charter_doubts(key: Key, vessel: VesselSpec, charter: Charter, years: int) -> Problems:
    if charter.order_within_days is not None and not charter.has_threshold:
        yield (*key, "order_within_days"), "has no effect without a threshold"
    if charter.retainer and charter.notice_days >= charter.mobilisation_days:
        yield (*key, "retainer"), f"buys nothing: the vessel comes in {charter.mobilisation_days:g} days without it"
    if not all(compress(vessel.open_days, charter.campaign_days())):
        yield (*key, _campaign_key(charter)), "overlap a closure, in which the hire is still paid"
    for setting in "minimum_days", "maximum_days", "can_call_off":
        if charter.has_campaign and getattr(charter, setting):
            yield (*key, setting), f"has no effect with {_campaign_key(charter)}"
    if max(charter.campaign_years or [0]) > years:
        yield (*key, "campaign_years"), f"count from 1, and some lie beyond the farm's {years} years"


def _offshore_doubts(scenario: Scenario, name: str, vessel: VesselSpec) -> Problems:
    key, crew = ("vessels", name), scenario.crews[vessel.crew]
    if vessel.mother:
        if not vessel_count(scenario, name) and (vessel.day_rate or vessel.charter or vessel.fuel.idle_l_per_h):
            yield (*key, "count"), f"is paid for, but never sails: vessels.{vessel.mother}.count is 0"
        if vessel.in_field_speed_kmh and scenario.farm.layout is None and scenario.site.hop_km is None:
            yield key, "moves in no time, as the farm has no distances; give farm.layout or site.hop_km"
        if vessel.in_field_speed_knots and vessel.full_speed_kmh:
            yield key, "never leaves the farm, so only its in_field_speed_knots counts"
        if vessel.fuel.transit_l_per_h:
            yield (*key, "fuel", "transit_l_per_h"), "has no effect: a daughter craft never leaves the farm"
        return
    if "dispatch" not in vessel.model_fields_set:
        problem = "keeps technicians aboard until all its teams are back, as a day vessel leaves them in port"
        yield key, f"{problem}; set dispatch to on_call to send them out, or to continuous to keep this"
    if crew.paid == "when_used" and crew.day_rate:
        yield ("crews", vessel.crew, "paid"), f"pays nothing for the days that technicians only live aboard {name}"
    if vessel.max_wave_m is not None and vessel.transit_max_wave_m is None and distance_km(scenario, vessel):
        yield key, "makes its passages in any sea, as max_wave_m limits only its work; set transit_max_wave_m"
    ashore = [
        other
        for other, each in scenario.vessels.items()
        if each.crew == vessel.crew and each.count and not (each.offshore or each.mother)
    ]
    if ashore:
        problem = f"is shared with {', '.join(ashore)}, so technicians get between port and {name} in no time"
        yield (*key, "crew"), f"{problem}; give each its own crew"
    elif vessel.seats is not None:
        carriers = [each for each in scenario.vessels.values() if each.offshore and each.crew == vessel.crew]
        seats = sum(each.count * (crew.technicians if each.seats is None else each.seats) for each in carriers)
        if crew.technicians > seats:
            yield (*key, "seats"), f"hold {seats}, but all {crew.technicians} of crews.{vessel.crew} must live aboard"


def _unused_keys(scenario: Scenario) -> Problems:
    site, vessels = scenario.site, scenario.vessels.values()
    for name in scenario.ports:
        if not any(vessel.port == name for vessel in vessels):
            yield ("ports", name), "has no effect, and costs nothing: no vessel is based there"
    is_unused = vessels and all(vessel.port or vessel.mother for vessel in vessels)
    key = "site", "distance_km"
    if is_unused and site.distance_km and not is_bundled(scenario, key):
        yield key, "has no effect, as every vessel has a port; set it to 0"
    key = "site", "hop_km"
    if site.hop_km is not None and not is_bundled(scenario, key):
        if scenario.farm.layout is not None:
            yield key, "has no effect: distances come from farm.layout"
        elif site.hop_km and not any(vessel.in_field_speed_kmh for vessel in vessels):
            yield key, "has no effect: no vessel has in_field_speed_knots"
    burns = any(vessel.fuel != Fuel() for vessel in vessels)
    if burns and "fuel_price_per_l" not in scenario.economics.model_fields_set:
        yield ("economics",), "has no fuel_price_per_l, so the vessels' fuel costs nothing"
    elif scenario.economics.fuel_price_per_l and not burns:
        yield ("economics", "fuel_price_per_l"), "has no effect: no vessel has the key fuel"


def _travel_hours(scenario: Scenario, vessel: VesselSpec) -> list[float]:
    """The passage on each day on which the vessel may sail."""
    return list(compress(vessel.travel_hours(distance_km(scenario, vessel)), vessel.open_days))


def _shift_problem(scenario: Scenario, vessel: VesselSpec, travel_h: float, work_h: float) -> str | None:
    if vessel.tow:  # A tug keeps no shift.
        return None
    crew, useful_h = scenario.crews[vessel.crew], min(vessel.min_work_hours, work_h)
    shift = f"the {crew.shift_hours:g} h shift of crews.{vessel.crew}"
    way = f"{distance_km(scenario, vessel):g} km ({f'ports.{vessel.port}' if vessel.port else 'site'}.distance_km)"
    if vessel.resident:
        day_h = crew.shift_hours * crew.shifts
        if day_h < 24 and travel_h > day_h:
            passage = f"the passage of {way} takes {travel_h:.1f} h"
            return f"{passage}, more than {shift}; a crew with shifts: 2 sails round the clock"
        return f"min_work_hours is longer than {shift}" if day_h < 24 and useful_h > day_h else None
    from_port = vessel.base is BaseKind.PORT
    overhead_h = 2 * (travel_h * from_port + vessel.transfer_minutes / 60)
    if overhead_h + useful_h > crew.shift_hours or overhead_h >= crew.shift_hours:
        steps = f"travel of {way} and transfers" if from_port else "transfers"
        lost = f"{steps} take {overhead_h:.1f} h there and back"
        return f"{lost}, which leaves less than min_work_hours in {shift}"
    return None


def _campaign_key(charter: Charter) -> str:
    return "campaign_dates" if charter.campaign_dates else "campaign_months"


def _shortest_gap_days(on_campaign: list[bool]) -> int:
    """The fewest days between two campaigns. It is 0 if there is no campaign, or one that never ends."""
    runs = [(hired, len(list(days))) for hired, days in groupby(on_campaign * 3)]
    return min((days for hired, days in runs[1:-1] if not hired), default=0)
