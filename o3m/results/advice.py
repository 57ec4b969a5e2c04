"""What an experienced analyst would point out in a set of results.

o3m checks the results for signs that the farm is badly run, or that the sample is too small. These are its warnings:

- **The backlog keeps growing.** The number of open jobs rises in the second half of the farm's life. Even the lower end
  of that rise's 95% interval exceeds all of these: a quarter of the backlog at mid-life, a tenth of the number of
  turbines, and two jobs.
- **The backlog is never cleared.** Availability is below 70%, and at the end more than three jobs are open for every
  ten turbines.
- **A vessel type is saturated.** Its jobs spend over 15% of their downtime in a queue, and that queue costs over half a
  percentage point of availability. If no team was free for most of that time, the warning says that it lacks
  technicians instead. If it is a chartered day boat that stays on site only because that is the default, the warning
  names that cause first.
- **A charter is nearly always on hire.** It is on hire for more than 80% of the time.
- **Services are missed.** More than 10% of those that come due are missed.
- **There are too few replications.** There are fewer than 20, or a run's OPEX is not known to ±2%, or a comparison
  cannot tell which scenario has the higher NPV.
"""

import math
from collections.abc import Iterator, Mapping
from typing import cast

import pandas as pd

from o3m.results.parties import deciding_kpi
from o3m.results.portfolio_table import table_of_farm
from o3m.results.rarity import Risk, in_words, seldom_paid, unseen_in
from o3m.results.statistics import mean_with_interval
from o3m.results.summaries import Difference, Interval, KpiSummary
from o3m.results.wording import plural, rounded_up
from o3m.scenario.model import Scenario, calendar_of, tasks, working_crew, year_labels
from o3m.scenario.portfolio import AnyScenario, Portfolio, members
from o3m.scenario.resources import Routine
from o3m.scenario.subject import MAX_REPLICATIONS
from o3m.scenario.vessel_checks import is_day_boat_kept_on_site
from o3m.scenario.work import Service
from o3m.timebase import HOURS_PER_YEAR

UNRESOLVED = "too few replications to resolve the NPV difference"
_FEWEST = 20  # With fewer replications, a P90 rests on one or two of them.
_WIDEST = 0.02  # The half-width of OPEX should be at most this share of its mean.
# A vessel type is saturated if queuing exceeds these shares of its jobs' downtime and of all turbine time.
_QUEUE_SHARE, _QUEUE_LOSS = 0.15, 0.005
_HIRED_SHARE, _MISSED_SHARE, _BUSY_TUG = 0.8, 0.1, 0.25
_IF_IT_PAYS = " if `o3m explain` shows that it pays"
_EXPLAIN = "`o3m explain` finds what would help"


def about_the_farm(scenario: AnyScenario, table: pd.DataFrame) -> dict[str, str]:
    """Warnings about how the farm is run, by their subject. `table` has one row per replication."""
    if isinstance(scenario, Portfolio):
        by_farm = {name: about_the_farm(each, table_of_farm(table, name)) for name, each in members(scenario).items()}
        return {
            f"{name}.{subject}": f"{name}: {note}" for name, own in by_farm.items() for subject, note in own.items()
        }
    means = table.mean()
    # The number of turbines follows from two KPIs. It matters only if there is downtime.
    turbines = means["downtime_h"] / max(1 - means["availability_time"], 1e-12) / (HOURS_PER_YEAR * scenario.years)
    notes = dict(_about_the_backlog(scenario, table, turbines))
    for name in scenario.vessels:
        notes |= _about_a_fleet(scenario, name, means, turbines * HOURS_PER_YEAR * scenario.years)
    missed = means["services_missed"]
    if missed > _MISSED_SHARE * means["services_due"]:
        priced = all(task.overdue for _, task in tasks(scenario) if isinstance(task, Service))
        cost = "which raises failure rates" if priced else "and so cost nothing unless they have the key overdue"
        notes["services"] = f"{missed / means['services_due']:.0%} of the services are missed, {cost}; {_EXPLAIN}"
    for payment, paying in seldom_paid(table).items() if len(table) >= _FEWEST else ():
        seen = f"{payment} are paid in {f'only {paying}' if paying else 'none'} of {len(table):,} replications"
        notes[payment] = f"{seen}; a rare large payment may be missing, so the parties' intervals may be too narrow"
    return notes | dict(_about_finance(scenario, table))


def _about_finance(scenario: Scenario, table: pd.DataFrame) -> Iterator[tuple[str, str]]:
    for kpi, whose in ("irr", "the IRR"), ("equity_irr", "the IRR of equity"):
        lacking = int(table[kpi].isna().sum()) if kpi in table else 0
        if lacking:
            told = f"{whose} does not exist in {lacking:,} of {plural(len(table), 'replication')}"
            rest = "; so it has no mean, and a difference leaves those out" if lacking < len(table) else ""
            yield kpi, f"{told}, because no single rate turns their NPV from positive to negative{rest}"
    loan, cover = scenario.economics.debt, table.filter(regex=r"^dscr_by_year\.")
    unpaid = int(cover.isna().all().sum())
    if loan and 0 < unpaid < loan.years:
        told = f"the loan has no payment in {plural(unpaid, 'year')}, whose cash flow is not positive"
        yield "holiday", f"{told}; any interest is then added to the debt, and such a year cannot count as a breach"
    if "debt" in table and table["debt"].mean() > (scenario.economics.capex or 0):
        told = f"the debt of {table['debt'].mean() / 1e6:,.1f} M {scenario.economics.currency} exceeds economics.capex"
        yield "debt", f"{told}, so the owner is paid the rest on the first day"


def _about_the_backlog(scenario: Scenario, table: pd.DataFrame, turbines: float) -> Iterator[tuple[str, str]]:
    labels = year_labels(scenario)
    half = labels[max(len(labels) // 2 - 1, 0)]
    middle, last = (table[f"open_jobs_by_year.{year}"] for year in (half, labels[-1]))
    rise = mean_with_interval((last - middle).to_numpy())
    surely = rise["mean"] if rise["ci95"][0] is None else rise["ci95"][0]
    if surely > max(0.25 * middle.mean(), 0.1 * turbines, 2):
        growth = f"from {middle.mean():,.0f} open jobs after year {half} to {last.mean():,.0f} at the end"
        yield (
            "backlog",
            f"the backlog keeps growing, {growth}; the results depend on how many years are simulated; {_EXPLAIN}",
        )
    elif table.availability_time.mean() < 0.7 and last.mean() > 0.3 * turbines:
        stuck = f"{last.mean():,.0f} jobs are open at the end, and it stays that low only because stopped turbines"
        yield "backlog", f"the backlog is never cleared: {stuck} cannot fail; {_EXPLAIN}"


def _about_a_fleet(scenario: Scenario, name: str, means: "pd.Series[float]", all_h: float) -> dict[str, str]:
    vessel, currency, notes = scenario.vessels[name], scenario.economics.currency, {}
    queue_h, own_h = means[f"queue_h_by_vessel.{name}"], means[f"downtime_h_by_vessel.{name}"]
    hired = means[f"hire_days.{name}"] / max(calendar_of(scenario).days * vessel.count, 1)
    if queue_h > max(_QUEUE_SHARE * own_h, _QUEUE_LOSS * all_h):
        lost = means["lost_revenue"] * queue_h / means["downtime_h"] / scenario.years / 1e6
        cost = f"its jobs' queue costs {100 * queue_h / all_h:.1f} points of availability"
        cost += f", about {lost:.2g} M {currency} a year"
        crew, without_team_h = working_crew(scenario, vessel), means.get(f"crew_queue_h_by_vessel.{name}")
        if is_day_boat_kept_on_site(scenario, name):
            remedy = f"try vessels.{name}.stays_on_site: false before you hire more"
            notes[name] = f"vessels.{name} does one job at a time, as a charter does by default: {cost}; {remedy}"
        elif without_team_h is None:  # A folder of version 1 does not say which it is.
            share = f"{queue_h / own_h:.0%} of the downtime of its jobs is spent waiting for a free vessel or team"
            notes[name] = f"vessels.{name} is saturated: {share}; try more vessels or technicians"
        elif without_team_h > queue_h / 2:
            is_full = (
                vessel.routine is not Routine.DAY_TRIPS
                or vessel.count * (vessel.seats or math.inf) <= scenario.crews[crew].per_shift
            )
            notes[name] = f"vessels.{name} lacks technicians: {cost}; raise crews.{crew}.technicians{_IF_IT_PAYS}"
            if is_full and means["downtime_h_by_cause.crew"] < queue_h / 2:
                both = f"raise both vessels.{name}.count and crews.{crew}.technicians"
                notes[name] = f"vessels.{name} and its crew are both saturated: {cost}; {both}{_IF_IT_PAYS}"
        elif vessel.tow and means["downtime_h_by_cause.berth"] > queue_h / 2:
            notes[name] = f"ports.{vessel.port} is saturated: {cost}; raise its berths{_IF_IT_PAYS}"
        elif vessel.tow and not means[f"vessel_utilisation.{name}"] > _BUSY_TUG:
            notes[name] = f"vessels.{name} mostly waits for a window to tow in: {cost}; {_EXPLAIN}"
        else:
            notes[name] = f"vessels.{name} is saturated: {cost}; raise vessels.{name}.count{_IF_IT_PAYS}"
    elif vessel.charter and not vessel.charter.has_campaign and hired > _HIRED_SHARE:
        paid = f"{means[f'hire_days.{name}'] * vessel.day_rate / scenario.years / 1e6:.3g} M {currency} a year"
        remedy = "try a long-term day_rate with no charter"
        if vessel.resident and vessel.stays_on_site is None:  # Without its charter, it would make day trips.
            remedy += ", and with stays_on_site: true to keep its way of working"
        notes[name] = f"vessels.{name} is on hire {hired:.0%} of the time, for {paid}; {remedy}"
    return {f"vessels.{subject}": note for subject, note in notes.items()}


def about_the_sample(count: int, opex: Interval | None = None) -> Iterator[str]:
    if count < _FEWEST:
        yield f"too few replications: {count} cannot support intervals or P50, P75 and P90; use at least {_FEWEST}"
        return
    width = (opex["ci95"][1] - opex["mean"]) / (opex["mean"] or math.inf) if opex else 0
    if width > _WIDEST:
        needed = rounded_up(count * (width / _WIDEST) ** 2)
        yield f"too few replications: OPEX is known to ±{width:.1%}; ±{_WIDEST:.0%} needs about {needed:,}"


def about_rare_events(
    risks: list[Risk], count: int, kpis: Mapping[str, KpiSummary | Difference], currency: str, among: str
) -> Iterator[str]:
    """At most one warning, for the first KPI whose interval cannot be trusted."""
    for kpi in dict.fromkeys((deciding_kpi(kpis), "npv", "opex", "availability_time")):
        summary = kpis[kpi]
        found = unseen_in(risks, count, kpi, summary, cast(float | None, summary.get("reference_mean")))
        if found:
            yield f"the interval of {kpi} may be too narrow: {in_words(found, count, currency, among)}"
            return


def about_a_difference(name: str, count: int, npv: Difference) -> Iterator[str]:
    if npv["std"] and npv["mean"] and npv["ci95"][0] <= 0 <= npv["ci95"][1] and count >= _FEWEST:
        needed = rounded_up(count * ((npv["ci95"][1] - npv["mean"]) / npv["mean"]) ** 2)
        resolving = f"a difference of the measured size needs at least {plural(needed, 'replication')}"
        if needed > MAX_REPLICATIONS:
            resolving = "no run is long enough for a difference this small, so judge it by its interval"
        yield f"{UNRESOLVED} of {name}; {resolving}"
