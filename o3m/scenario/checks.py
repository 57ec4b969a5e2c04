"""Checks across sections: settings that contradict each other, and jobs that could never be done."""

import calendar
from itertools import compress, groupby

from o3m.errors import suggest
from o3m.pointer import Pointer
from o3m.scenario import ageing_checks, farm_checks, load_checks
from o3m.scenario.document import Key, Problems
from o3m.scenario.model import MONITORING, SERVICES, UNALLOCATED, Scenario, occurs, tasks, work_hours
from o3m.scenario.resources import KMH_PER_KNOT, Crew, Vessel
from o3m.scenario.work import AnyTask, Failure, Forestalling, Service
from o3m.zones import offsets_s


def errors(scenario: Scenario) -> Problems:
    """The problems that make the scenario impossible to run."""
    for name in (SERVICES, MONITORING, UNALLOCATED):
        if name in scenario.components:
            yield ("components", name), "results use this name for something else; choose another"
    yield from _equipment_errors(scenario)
    for name, vessel in scenario.vessels.items():
        if (charter := vessel.charter) and (gap_days := _shortest_gap_days(charter.campaign_months or [])):
            needed_days = charter.mobilisation_days + charter.demobilisation_days
            if gap_days < needed_days:
                problem = f"leave {gap_days} days between campaigns, but mobilising again takes {needed_days:g}"
                yield ("vessels", name, "charter", "campaign_months"), f"these {problem}"
    for name, crew in scenario.crews.items():
        yield from _crew_errors(("crews", name), crew)
    for name, vessel in scenario.vessels.items():
        if vessel.crew not in scenario.crews:
            yield (
                ("vessels", name, "crew"),
                f"unknown crew {vessel.crew}; {suggest(vessel.crew, scenario.crews)}",
            )
    for key, task in tasks(scenario):
        # An early repair inherits its failure's settings, so a mistake in them is reported only at the failure.
        if not (isinstance(task, Forestalling) and any(_task_errors(scenario, key, task.mode))):
            yield from _task_errors(scenario, key, task)
    yield from ageing_checks.errors(scenario)
    yield from load_checks.errors(scenario)
    yield from farm_checks.errors(scenario)


def doubts(scenario: Scenario) -> Problems:
    """Warnings about settings that would have no effect, or not the intended one."""
    yield from ageing_checks.doubts(scenario)
    yield from farm_checks.doubts(scenario)
    yield from load_checks.doubts(scenario)
    yield from _clock_doubts(scenario)
    for key, task in tasks(scenario):
        if isinstance(task, Service) and task.from_month > 12 * scenario.years:
            yield (*key, "from_month"), "lies beyond the farm's life, so the service never comes due"
        if task.vessel is None and task.technicians and not isinstance(task, Forestalling):
            yield (*key, "technicians"), "has no effect: a job without a vessel is done remotely"
        if isinstance(task, Failure) and task.stops_turbine and task.restart_between_shifts:
            yield (*key, "restart_between_shifts"), "has no effect unless stops_turbine is false"
        if isinstance(task, Failure) and task.stops_turbine and not task.stops_during_work:
            yield (*key, "stops_during_work"), "has no effect unless stops_turbine is false"
    for name, vessel in scenario.vessels.items():
        distance_km = scenario.site.distance_km
        slowest = max(compress(vessel.travel_hours(distance_km), vessel.open_days), default=0)
        if vessel.seasons and (
            problem := _shift_problem(vessel, scenario.crews[vessel.crew], distance_km, slowest, 24)
        ):
            yield ("vessels", name, "seasons"), f"at the speed limit, {problem}"
        if (charter := vessel.charter) and charter.order_within_days is not None and not charter.has_threshold:
            yield ("vessels", name, "charter", "order_within_days"), "has no effect without a threshold"
        if charter and not all(compress(vessel.open_days, _campaign_days(charter.campaign_months or []))):
            yield ("vessels", name, "charter", "campaign_months"), "overlap a closure, in which the hire is still paid"
        for label, season in vessel.seasons.items():
            if (season.max_speed_knots or 0) * KMH_PER_KNOT >= vessel.full_speed_kmh:
                yield ("vessels", name, "seasons", label), "has no effect: the vessel is no faster than the limit"
        if charter and charter.campaign_months and charter.minimum_days:
            yield ("vessels", name, "charter", "minimum_days"), "has no effect with campaign_months"
        if charter and charter.campaign_months and charter.can_call_off:
            yield ("vessels", name, "charter", "can_call_off"), "has no effect with campaign_months"
        if vessel.wind_height_m is not None and vessel.max_wind_ms is None:
            yield ("vessels", name, "wind_height_m"), "has no effect without max_wind_ms"
        if vessel.resident and not vessel.reassign_teams:
            yield ("vessels", name, "reassign_teams"), "has no effect on a vessel that stays on site"
    for name, equipment in scenario.balance_of_plant.items():
        if not equipment.failures and not equipment.services:
            yield ("balance_of_plant", name), "has no effect without failures or services"
    for name, crew in scenario.crews.items():
        if spare := crew.technicians % crew.shifts:
            yield ("crews", name, "technicians"), f"do not split evenly; {spare} would be in no shift"


def _clock_doubts(scenario: Scenario) -> Problems:
    site, weather = scenario.site, scenario.site.weather
    if site.time_zone and not scenario.crews:
        yield ("site", "time_zone"), "has no effect without crews"
    zone = weather.time_zone or Pointer.of(weather.source).time_zone
    ahead_h = offsets_s(zone)[0] / 3600 if zone else ((weather.longitude or 0) + 180) % 360 / 15 - 12
    by_day = any(crew.shifts * crew.shift_hours < 24 for crew in scenario.crews.values())
    if by_day and not site.time_zone and abs(ahead_h) >= 2.5:
        where = f"the weather's place is about {abs(ahead_h):.0f} hours {'ahead of' if ahead_h > 0 else 'behind'} it"
        yield ("site",), f"shifts are in UTC, but {where}; set site.time_zone{f' to {zone}' * bool(zone)}"


def _campaign_days(months: list[int]) -> list[bool]:
    return [month in months for month in range(1, 13) for _ in range(calendar.monthrange(2001, month)[1])]


def _shortest_gap_days(months: list[int]) -> int:
    """The fewest days between two campaigns. It is 0 if there is no campaign, or one that never ends."""
    runs = [(hired, len(list(days))) for hired, days in groupby(_campaign_days(months) * 3)]
    return min((days for hired, days in runs[1:-1] if not hired), default=0)


def _equipment_errors(scenario: Scenario) -> Problems:
    for name, equipment in scenario.balance_of_plant.items():
        key = "balance_of_plant", name
        if name in (SERVICES, MONITORING, UNALLOCATED, *scenario.components, *scenario.vessels):
            yield key, "results use this name for something else; choose another"
        for both in equipment.failures.keys() & equipment.services.keys():
            yield (*key, "services", both), "a failure mode has the same name; choose another"
        if equipment.groups is not None and equipment.count is not None:
            yield key, "give groups or count, not both"
        if equipment.kind == "foundation" and equipment.count is not None:
            yield (*key, "count"), "every turbine has one foundation; use groups to choose some"
        if equipment.kind == "array_cable" and equipment.count is None and not equipment.groups:
            yield key, "give the strings as groups, or their number as count"
        parallel = equipment.in_parallel > 1 or equipment.capacity_share is not None
        if parallel and equipment.kind in ("array_cable", "foundation"):
            yield key, "in_parallel and capacity_share are for substations and export cables"
        elif equipment.in_parallel * (equipment.capacity_share or 1) < 1 - 1e-9:
            yield (*key, "capacity_share"), "together the units must carry the rated power"


def _crew_errors(key: Key, crew: Crew) -> Problems:
    if crew.shifts * crew.shift_hours > 24:
        yield (*key, "shifts"), f"{crew.shifts} shifts of {crew.shift_hours:g} hours do not fit in a day"
    if crew.paid == "when_used" and crew.annual_cost is not None:
        yield (*key, "annual_cost"), "a crew that is paid when_used needs a day_rate instead"


def _task_errors(scenario: Scenario, key: Key, task: AnyTask) -> Problems:
    if isinstance(task, Service) and task.margin_days > 28 * task.every_months + 3:
        yield (*key, "margin_days"), "is longer than the time between services"
    if isinstance(task, Failure) and task.stops_turbine and task.output_limit is not None:
        yield (*key, "output_limit"), "needs stops_turbine: false"
    if task.vessel is None:
        return
    vessel = scenario.vessels.get(task.vessel)
    if vessel is None:
        yield (*key, "vessel"), f"unknown vessel {task.vessel}; {suggest(task.vessel, scenario.vessels)}"
    elif task.technicians is None:
        yield (*key, "technicians"), "missing; a job with a vessel needs the size of its team"
    elif occurs(task) and (crew := scenario.crews.get(vessel.crew)):
        if vessel.count == 0:
            yield (*key, "vessel"), f"needs {task.vessel}, but vessels.{task.vessel}.count is 0"
        if task.technicians > crew.per_shift:
            has = f"crews.{vessel.crew} has {crew.per_shift}" + (" per shift" if crew.shifts > 1 else "")
            yield (*key, "technicians"), f"needs {task.technicians} technicians, but {has}"
        if vessel.seats is not None and task.technicians > vessel.seats:
            has = f"vessels.{task.vessel} has {vessel.seats} seats"
            yield (*key, "technicians"), f"needs {task.technicians} technicians, but {has}"
        distance_km = scenario.site.distance_km
        travel = list(compress(vessel.travel_hours(distance_km), vessel.open_days))
        if not travel:
            yield ("vessels", task.vessel, "seasons"), "every day of the year is closed"
        elif problem := _shift_problem(vessel, crew, distance_km, min(travel), work_hours(task)):
            yield ("vessels", task.vessel), problem


def _shift_problem(vessel: Vessel, crew: Crew, distance_km: float, travel: float, hours: float) -> str | None:
    useful = min(vessel.min_work_hours, hours)
    shift = f"the {crew.shift_hours:g} h shift of crews.{vessel.crew}"
    if vessel.resident:
        day = crew.shift_hours * crew.shifts
        if day < 24 and travel > day:
            passage = f"the passage of {distance_km:g} km (site.distance_km) takes {travel:.1f} h"
            return f"{passage}, more than {shift}; a crew with shifts: 2 sails round the clock"
        if day < 24 and useful > day:
            return f"min_work_hours is longer than {shift}"
        return None
    overhead = 2 * (travel + vessel.transfer_minutes / 60)
    if overhead + useful > crew.shift_hours or overhead >= crew.shift_hours:
        return (
            f"travel of {distance_km:g} km (site.distance_km) and transfers take {overhead:.1f} h there and"
            f" back, which leaves less than min_work_hours in {shift}"
        )
    return None
