"""The exchanges that the table `planned_work` names.

Each row has a `turbine`, a `component`, a `mode` and a `date`. It asks for that part to be exchanged from that date
on. For the balance of plant, `turbine` names the unit. A table with a header alone plans nothing.
"""

from typing import NamedTuple

from o3m.errors import InputError
from o3m.farm.farm_inputs import FarmInputs
from o3m.inputs.known_state import KnownState, monitoring_so_far
from o3m.inputs.part_table import FarmParts, PartRow, PartTable, open_part_table
from o3m.inputs.tasks import Label
from o3m.scenario import checks
from o3m.scenario.document import Key
from o3m.scenario.model import PLANNED, Scenario, calendar_of, describe, parts, task_label, tasks, work_hours
from o3m.scenario.work import Exchange, Failure
from o3m.tables import TableSource
from o3m.timebase import seconds

DATES = {"date": "(planned_|start_)?date|planned|start"}


class PlannedExchange(NamedTuple):
    asset: str
    label: Label
    unit: int
    date_s: int


def read_planned_work(
    source: TableSource, scenario: Scenario, reference: Scenario, farm: FarmInputs, known: KnownState | None
) -> list[PlannedExchange]:
    """The exchanges within the farm's life, in the order of their dates. Raises InputError."""
    named, calendar = FarmParts(scenario, farm), calendar_of(scenario)
    found: dict[PlannedExchange, PartRow] = {}
    with open_part_table(source, DATES, {}) as table:
        table.require("date")
        for row in table.rows:
            key = named.key_of(table, row)
            mode, (asset, unit) = named.specs[key], named.asset_of(table, row, key)
            if not isinstance(mode, Failure):
                table.refuse(row, "mode", "is a service, whose dates the scenario gives; name a failure mode")
            if mode.found_by:
                table.refuse(row, "mode", "has found_by, and a hidden fault would hold up its exchange")
            if "date" not in row.dates:
                table.refuse(row, "date", "is empty")
            exchange = PlannedExchange(asset, task_label(key), unit, calendar.time_s(row.dates["date"]))
            if exchange.date_s < 0:
                table.refuse(row, "date", f"lies before the first day, {calendar.date(0)}")
            if exchange in found:
                table.refuse(row, "date", f"repeats line {table.line(found[exchange])}")
            if exchange.date_s >= calendar.horizon_s:
                table.note(row, f"{row.dates['date']} lies beyond the simulated years, so the row has no effect")
                continue
            if known and not any(each[:3] == exchange[:3] for each in found):
                _note_overtaking(table, row, exchange, known, scenario, reference, key, mode)
            found[exchange] = row
    return sorted(found, key=lambda each: each.date_s)


def _note_overtaking(
    table: PartTable,
    row: PartRow,
    exchange: PlannedExchange,
    known: KnownState,
    scenario: Scenario,
    reference: Scenario,
    key: Key,
    mode: Failure,
) -> None:
    """Warn if the state already shows that a part will not wait for its date."""
    own = known.part(exchange.label, exchange.unit)
    monitoring = monitoring_so_far(scenario, reference, key) or mode.monitoring
    if own.failed_s is not None:
        table.note(row, "the part has already failed, so its repair does not wait for this date")
    elif own.alarm_s is not None and monitoring:
        fails_s = max(known.time_to_failure_s(scenario, key, mode, exchange.unit, monitoring), 0)
        # A date on which the repair could start at the earliest is met anyway.
        waits_days = [each.charter.notice_days for name in mode.vessels if (each := scenario.vessels[name]).charter]
        soonest_days = mode.planning_hours / 24 + max([*waits_days, mode.spares.lead_days if mode.spares else 0]) + 1
        if exchange.date_s > max(fails_s - seconds(24 * monitoring.margin_days), seconds(24 * soonest_days)):
            table.note(
                row,
                f"the part's alarm means a failure on {calendar_of(scenario).date(fails_s)}, which leaves less than"
                f" monitoring.margin_days ({monitoring.margin_days:g}) after this date, so its repair does not wait",
            )


def with_planned_modes(scenario: Scenario, labels: set[Label]) -> Scenario:
    """The scenario with the key `planned` on each of these modes. Raises InputError if such a job cannot be done."""
    sections = {"components": dict(scenario.components), "balance_of_plant": dict(scenario.balance_of_plant)}
    for (section, name), part in parts(scenario).items():
        lacking = [mode for mode, own in part.failures.items() if (name, mode) in labels and own.planned is None]
        modes = {mode: part.failures[mode].model_copy(update={"planned": Exchange()}) for mode in lacking}
        sections[section][name] = part.model_copy(update={"failures": part.failures | modes})  # type: ignore[index]
    changed = scenario.model_copy(update=sections)
    problems = [describe(changed, *problem) for problem in checks.errors(changed)]
    if problems:
        raise InputError("\n".join(dict.fromkeys(problems)))
    return changed


def free_exchanges(scenario: Scenario) -> list[tuple[Key, str]]:
    return [
        (key, "makes the part new at no cost, as it has neither repair_hours nor material_cost")
        for key, task in tasks(scenario)
        if key[4:] == (PLANNED,) and not (work_hours(task) or task.material_cost)
    ]
