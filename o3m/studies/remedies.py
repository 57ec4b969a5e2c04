"""The changes to a scenario that would shorten a job's wait, for each cause, and whether the scenario prices them."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from o3m.scenario.document import Key
from o3m.scenario.model import Scenario, steps_of, usable_vessels, vessel_count, work_hours, work_steps, working_crew
from o3m.scenario.resources import Dispatch
from o3m.scenario.work import AnyTask, Failure, Forestalling, Service
from o3m.studies.losses import Loss
from o3m.studies.operations_remedies import better_forecast, call_out, no_days_off, smaller_margin, wider_step_limits
from o3m.studies.remedy import LESS, MORE, Remedy, removed, rounded, scaled
from o3m.studies.trip_remedies import faster_travel, higher_speed_limits, more_teams, more_time_at_work, shorter_windows
from o3m.timebase import DAYS_PER_YEAR

_CAMPAIGN = ("campaign_months", "campaign_dates", "campaign_years")
_THRESHOLD = ("order_at_jobs", "order_at_lost_capacity", "order_at_lost_output", "order_within_days")


def remedies_for(scenario: Scenario, task: AnyTask, loss: Loss) -> list[Remedy]:
    """The remedies for what a task loses to a cause, with each type of vessel that its steps list."""
    found = list(_of_the_task(scenario, task, loss))
    # An early repair has its failure's steps.
    steps = steps_of(loss.key[:-1] if isinstance(task, Forestalling) else loss.key, task)
    if loss.cause in ("weather", "fault"):
        found += (remedy for key, step in steps for remedy in wider_step_limits(scenario, key, step))
    for name in dict.fromkeys(name for _, step in steps for name in usable_vessels(scenario, step)):
        for propose in _BY_CAUSE.get(loss.cause, ()):
            found += propose(scenario, name)
    if loss.cause in _LACK_OF_A_VESSEL:
        absent = (name for name in task.vessels if not vessel_count(scenario, name))
        found += (remedy for name in absent for remedy in _first_vessel(scenario, name))
    return [remedy for remedy in found if remedy.changes]


def why_no_remedy(cause: str) -> str:
    reasons = {
        "end_of_life": "a failure that ends a turbine's life has no repair to speed up",
        "off_shift": "the crews work round the clock already, and lose this time where their shifts change",
    }
    return reasons.get(cause, "the scenario has no key that would shorten it")


def _of_the_task(scenario: Scenario, task: AnyTask, loss: Loss) -> Iterator[Remedy]:
    key, cause = loss.key, loss.cause
    # An early repair has its failure's planning and store.
    mode_key, mode = (key[:-1], task.mode) if isinstance(task, Forestalling) else (key, task)
    if cause == "spare_part" and mode.spares:
        is_free = not mode.material_cost or (mode.spares.resale_share == 1 and not scenario.economics.discount_rate)
        unpriced = "holding more parts" if is_free else None
        # The store is short by about as many parts as jobs find it empty within one lead time.
        short = loss.events_per_replication / scenario.years * mode.spares.lead_days / DAYS_PER_YEAR
        more = math.ceil(short) if math.isfinite(short) else mode.spares.stock + 2
        yield Remedy("stock", {(*mode_key, "spares", "stock"): mode.spares.stock + more}, unpriced)
    elif cause == "planning":
        yield Remedy("planning", scaled(mode_key, mode, planning_hours=1 / 2), "faster planning")
    elif work_hours(task) and (cause in ("repair", "service") or (cause == "fault" and not task.vessels)):
        yield Remedy("hands-on time", _faster_work(key, mode_key, task), "faster work")
    elif cause in ("off_shift", "weather") and _stays_stopped_in_pauses(scenario, task):
        yield Remedy("restarts", {(*key, "restart_between_shifts"): True}, "making a turbine fit to run in each pause")


def _faster_work(key: Key, mode_key: Key, task: AnyTask) -> dict[Key, Any]:
    changes: dict[Key, Any] = {}
    if task.steps:
        for name, step in task.steps.items():
            changes |= scaled((*mode_key, "steps", name), step, hours=LESS)
    else:
        setting = "repair_hours" if isinstance(task, Failure | Forestalling) else "hours"
        changes[(*key, setting)] = rounded(work_hours(task) * LESS)
    return changes


def _stays_stopped_in_pauses(scenario: Scenario, task: AnyTask) -> bool:
    """Whether only the rule keeps the turbine from running while work on it is paused."""
    if not (isinstance(task, Service) or (isinstance(task, Failure) and not task.stops_turbine)):
        return False
    is_at_sea = any(not scenario.vessels[name].tow for name in usable_vessels(scenario, task))
    return is_at_sea and task.stops_during_work and task.restart_between_shifts is False


def _more_hands(scenario: Scenario, name: str) -> Iterator[Remedy]:
    """More vessels, more technicians, and both, as each may only move the queue to the other."""
    vessel = scenario.vessels[name]
    crew_name = working_crew(scenario, vessel)
    crew, heads_key = scenario.crews[crew_name], ("crews", crew_name, "technicians")
    count = math.ceil(vessel.count * MORE)
    vessels: dict[Key, Any] = {("vessels", name, "count"): count}
    free_vessel, free_crew = _free_vessel(scenario, name), _free_crew(scenario, crew_name)
    yield Remedy("vessels", vessels, free_vessel)

    per_shift = max(math.ceil(crew.per_shift * MORE), crew.per_shift + _largest_team(scenario, crew_name))
    heads = min(per_shift * crew.shifts, _beds(scenario, crew_name))
    home = vessel.mother or name
    carrier = scenario.vessels[home]
    if heads > crew.technicians:
        yield Remedy("technicians", {heads_key: heads}, free_crew)
    elif carrier.offshore and carrier.seats:
        heads = per_shift * crew.shifts
        seats = carrier.seats + math.ceil((heads - _beds(scenario, crew_name)) / carrier.count)
        yield Remedy("beds", {("vessels", home, "seats"): seats, heads_key: heads}, "a vessel with more beds")
    if not vessel.mother:  # A daughter craft brings no beds.
        in_proportion = max(math.ceil(crew.per_shift * count / vessel.count), per_shift) * crew.shifts
        yield Remedy("vessels and technicians", vessels | {heads_key: in_proportion}, free_vessel or free_crew)


def _first_vessel(scenario: Scenario, name: str) -> Iterator[Remedy]:
    """One vessel of a type that a job lists but the farm lacks, with a team for it."""
    vessel = scenario.vessels[name]
    if vessel.count:  # It is a daughter craft without a mother.
        return
    crew_name = working_crew(scenario, vessel)
    crew, unpriced = scenario.crews[crew_name], _free_vessel(scenario, name)
    changes: dict[Key, Any] = {("vessels", name, "count"): 1}
    heads = _largest_team(scenario, crew_name) * crew.shifts
    if heads > crew.technicians:
        changes["crews", crew_name, "technicians"] = heads
        yield Remedy("vessels and technicians", changes, unpriced or _free_crew(scenario, crew_name))
    else:
        yield Remedy("vessels", changes, unpriced)


def _more_shifts(scenario: Scenario, name: str) -> Iterator[Remedy]:
    """One more shift, or else two that fill the day. A standing crew is split, as far as its teams allow."""
    crew_name = working_crew(scenario, scenario.vessels[name])
    crew, key = scenario.crews[crew_name], ("crews", crew_name)
    if crew.shifts * crew.shift_hours >= 24:
        return
    shifts = crew.shifts + 1 if (crew.shifts + 1) * crew.shift_hours <= 24 else max(crew.shifts, 2)
    hours = crew.shift_hours if shifts > crew.shifts and shifts * crew.shift_hours <= 24 else 24 / shifts
    per_shift = crew.per_shift
    if crew.paid == "always":
        per_shift = max(math.ceil(crew.technicians / shifts), min(_largest_team(scenario, crew_name), per_shift))
    wanted = {"shifts": shifts, "shift_hours": hours, "technicians": per_shift * shifts}
    changes: dict[Key, Any] = {(*key, each): value for each, value in wanted.items() if value != getattr(crew, each)}
    is_priced = crew.night_factor != 1 and crew.overtime_factor != 1
    yield Remedy(
        "shifts",
        changes,
        None if is_priced else "work at night or in longer days: give the crew night_factor and overtime_factor",
    )


def _wider_limits(scenario: Scenario, name: str) -> Iterator[Remedy]:
    vessel, key = scenario.vessels[name], ("vessels", name)
    changes = scaled(key, vessel, max_wave_m=MORE, max_wind_ms=MORE)
    if vessel.tow:
        changes |= scaled(key, vessel, transit_max_wave_m=MORE)
    table = vessel.max_wave_by_period
    if table:
        changes[(*key, "max_wave_by_period", "wave_m")] = [rounded(wave_m * MORE) for wave_m in table.wave_m]
    for column, limit in vessel.limits.items():
        # A bound may be negative, as for a temperature.
        low, high = LESS if (limit.min or 0) > 0 else MORE, MORE if (limit.max or 0) > 0 else LESS
        changes |= scaled((*key, "limits", column), limit, min=low, max=high)
    yield Remedy("weather", changes, "a vessel that works in worse weather")


def _sooner_hire(scenario: Scenario, name: str) -> Iterator[Remedy]:
    """Other ways of hiring. A daughter craft also waits for her mother's campaign."""
    vessel, key = scenario.vessels[name], ("vessels", name)
    if vessel.mother:
        yield from _sooner_hire(scenario, vessel.mother)
    charter = vessel.charter
    if not charter:
        return
    terms, unpriced = (*key, "charter"), _free_vessel(scenario, name)
    if charter.has_campaign and not (vessel.offshore or vessel.mother):
        caveat = "It is chartered on demand at the campaign's rates"
        caveat += "." if charter.mobilisation_days else ", and comes at once, as it has no mobilisation_days."
        yield Remedy("hiring", removed(terms, charter, _CAMPAIGN), unpriced, caveat)
    if charter.has_threshold:
        yield Remedy("hiring", removed(terms, charter, _THRESHOLD), unpriced, "It is ordered at the first job.")
    if not charter.has_campaign:
        key_of_notice = (*terms, "retainer") if charter.retainer else terms
        notice = scaled(key_of_notice, charter.retainer or charter, mobilisation_days=1 / 2)
        yield Remedy("mobilisation", notice, "a vessel that comes sooner")
        # A demobilisation shorter than this adds little to the wait for the next hire, so it is not worth a trial.
        if charter.demobilisation_days >= charter.notice_days / 4:
            sooner = scaled(terms, charter, demobilisation_days=1 / 2)
            yield Remedy("demobilisation", sooner, "a vessel that can be ordered again sooner")
        if charter.maximum_days:
            yield Remedy("hiring", {(*terms, "maximum_days"): None}, unpriced, "It stays until no work waits.")
    owned: dict[Key, Any] = {terms: None}
    if vessel.resident and vessel.stays_on_site is None:  # Without its charter, it would turn to day trips.
        owned[(*key, "stays_on_site")] = True
    unpriced = None if vessel.day_rate else f"the idle days of vessels.{name}, which has no day_rate"
    yield Remedy("hiring", owned, unpriced, "It is kept all year at the charter's day rate.")


def _no_closure(scenario: Scenario, name: str) -> Iterator[Remedy]:
    names = [name, *filter(None, [scenario.vessels[name].mother])]
    seasons = ((each, label, season) for each in names for label, season in scenario.vessels[each].seasons.items())
    closures: dict[Key, Any] = {("vessels", each, "seasons", label): None for each, label, own in seasons if own.closed}
    yield Remedy("closure", closures, "leave to work in the closed season")


def _fewer_port_calls(scenario: Scenario, name: str) -> Iterator[Remedy]:
    name = scenario.vessels[name].mother or name
    vessel, key = scenario.vessels[name], ("vessels", name)
    if vessel.offshore:
        yield Remedy("port calls", scaled((*key, "offshore"), vessel.offshore, days_at_sea=2), "longer stays at sea")
        yield Remedy("weather", scaled(key, vessel, transit_max_wave_m=MORE), "a vessel that sails in worse weather")
        yield from higher_speed_limits(scenario, name)
        yield Remedy("vessels", {(*key, "count"): math.ceil(vessel.count * MORE)}, _free_vessel(scenario, name))


def _no_daily_plan(scenario: Scenario, name: str) -> Iterator[Remedy]:
    if scenario.vessels[name].dispatch_kind is Dispatch.SHIFT_START:
        yield Remedy("dispatch", {("vessels", name, "dispatch"): "continuous"}, "planning jobs at short notice")


def _on_call(scenario: Scenario, name: str) -> Iterator[Remedy]:
    """A service vessel that is not on call counts as busy while any of its teams is out."""
    vessel = scenario.vessels[name]
    if vessel.offshore and vessel.reassign_teams and vessel.dispatch_kind is not Dispatch.ON_CALL:
        yield Remedy("dispatch", {("vessels", name, "dispatch"): "on_call"}, "planning jobs at short notice")


def _work_in_the_dark(scenario: Scenario, name: str) -> Iterator[Remedy]:
    if scenario.vessels[name].daylight_only:
        yield Remedy("daylight", {("vessels", name, "daylight_only"): False}, "working in the dark")


def _faster_tow(scenario: Scenario, name: str) -> Iterator[Remedy]:
    tow = scenario.vessels[name].tow
    if tow:
        factors = {"speed_knots": MORE, "disconnect_hours": LESS, "reconnect_hours": LESS}
        yield Remedy("tow", scaled(("vessels", name, "tow"), tow, **factors), "a faster tow")


def _more_berths(scenario: Scenario, name: str) -> Iterator[Remedy]:
    vessel = scenario.vessels[name]
    if not (vessel.tow and vessel.port):
        return
    berths = scenario.ports[vessel.port].berths
    if berths:
        yield Remedy("berths", {("ports", vessel.port, "berths"): math.ceil(berths * MORE)}, "the further berths")


_BY_CAUSE: dict[str, tuple[Callable[[Scenario, str], Iterator[Remedy]], ...]] = {
    "mobilisation": (_sooner_hire,),  # Logs of earlier releases book the wait for a campaign here too.
    "campaign": (_sooner_hire,),
    "vessel": (_more_hands, _on_call, more_teams),
    "crew": (_more_hands,),
    "weather": (_wider_limits, shorter_windows),
    "forecast": (smaller_margin, better_forecast),
    "off_shift": (_more_shifts, no_days_off, call_out, more_time_at_work, shorter_windows),
    "travel": (faster_travel, higher_speed_limits),
    "closure": (_no_closure,),
    "dispatch": (_no_daily_plan,),
    "port_call": (_fewer_port_calls,),
    "daylight": (_work_in_the_dark, more_time_at_work),
    "berth": (_more_berths,),
    "tow": (_faster_tow, higher_speed_limits),
    # The log does not say what a job waits for while it only caps the power.
    "fault": (
        *(_sooner_hire, _no_closure, _more_hands, _wider_limits, _more_shifts),
        *(more_teams, more_time_at_work, shorter_windows, no_days_off, smaller_margin, better_forecast),
    ),
}
# Another type of vessel could take a job that waits for any of these.
_LACK_OF_A_VESSEL = _BY_CAUSE.keys() - {"off_shift", "travel", "dispatch", "berth", "tow"}


def _free_vessel(scenario: Scenario, name: str) -> str | None:
    """An hourly rate pays for a vessel's use, but not for having another."""
    vessel = scenario.vessels[name]
    is_paid = vessel.day_rate or (vessel.charter and vessel.charter.mobilisation_cost)
    return None if is_paid else f"the hire of vessels.{name}, which has no day_rate"


def _free_crew(scenario: Scenario, name: str) -> str | None:
    crew = scenario.crews[name]
    return None if crew.day_rate or crew.annual_cost else f"the technicians of crews.{name}, who have no wage"


def _largest_team(scenario: Scenario, crew: str) -> int:
    own = {name for name, vessel in scenario.vessels.items() if working_crew(scenario, vessel) == crew}
    teams = (task.technicians or 0 for _, task in work_steps(scenario) if own.intersection(task.vessels))
    return max(teams, default=0)


def _beds(scenario: Scenario, crew: str) -> float:
    """How many of a crew can live aboard its service vessels. A crew that lives ashore has no such limit."""
    carriers = [each for each in scenario.vessels.values() if each.offshore and each.count and each.crew == crew]
    return sum(each.count * (each.seats or math.inf) for each in carriers) or math.inf
