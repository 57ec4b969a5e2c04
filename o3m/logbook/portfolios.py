"""A portfolio's event log: joining the logs of its farms into one, and taking one farm's out of it again."""

import numpy as np

from o3m.engine.trace import Trace
from o3m.events import NONE, Events, Kind
from o3m.inputs.portfolio_replication import Member, PortfolioReplication
from o3m.logbook.waits import engaged_of
from o3m.logbook.writing import write_up
from o3m.scenario.model import task_label, tasks
from o3m.scenario.portfolio import Portfolio, life_years, members, shared_with, years_in_use
from o3m.timebase import YEAR_S, Flags

_OF_CHARTERS = (Kind.ORDER, Kind.MOBILISATION, Kind.HIRE, Kind.RELEASE, Kind.DEMOBILISATION)


def write_up_portfolio(replication: PortfolioReplication, traces: list[Trace]) -> Events:
    """`traces` are in the order of the farms."""
    simulated = {
        farm: (member, trace) for (farm, member), trace in zip(replication.members.items(), traces, strict=True)
    }
    shared_crews = {
        crew: engaged_of(crew, (simulated[farm] for farm in replication.users["crews", crew]))
        for crew in replication.scenario.crews
    }
    parts, controls = [], dict[str, list[float]]()
    for farm, (member, trace) in simulated.items():
        log, years = write_up(member, trace, shared_crews), member.life_years
        parts.append(_part_of(member, log))
        controls |= {f"{farm}.{name}": each[years.start : years.stop] for name, each in log.controls.items()}
    return Events.stacked(parts, controls)


def _part_of(member: Member, log: Events) -> Events:
    """The rows of a farm's life, and those of the shared things that are to be taken from its log."""
    portfolio, shared = member.portfolio, member.shared
    is_kept, has_no_farm = _lies_in(log, member.life_years), np.zeros(len(log), bool)
    for section, names in ("vessels", shared.vessels), ("ports", shared.ports):
        for name in names:
            users, is_own = portfolio.users[section, name], _is_of_units(log, [name])
            of_charter = is_own & np.isin(log.kind, _OF_CHARTERS)
            # It may finish a trip at a farm that has closed, or lie there.
            is_kept |= is_own & _lies_in(log, years_in_use(portfolio.scenario, users))
            is_kept &= ~of_charter | (member.farm == users[0])
            has_no_farm |= of_charter
    for component, task in shared.spares:
        has_no_farm |= (log.kind == Kind.FIRST_STOCK) & log.named("component", component) & log.named("task", task)
    farms = tuple(portfolio.members)
    farm = np.where(has_no_farm, NONE, farms.index(member.farm)).astype(np.int32)
    return log.where(is_kept).changed(labels=log.labels | {"farm": farms}, farm=farm[is_kept])


def log_of_farm(log: Events, portfolio: Portfolio, farm: str) -> Events:
    """One farm's log, counted from its own first day. It has the whole charters of the vessels that the farm shares."""
    years = life_years(portfolio, farm)
    is_charter = (log.farm == NONE) & _is_of_units(log, shared_with(portfolio, farm).vessels)
    own = log.where((log.named("farm", farm) | is_charter) & _lies_in(log, years))
    own = own.changed(
        labels={name: labels for name, labels in log.labels.items() if name != "farm"},
        start_s=own.start_s - years.start * YEAR_S,
        end_s=own.end_s - years.start * YEAR_S,
        controls={name.partition(".")[2]: each for name, each in log.controls.items() if name.startswith(f"{farm}.")},
    )
    components = {task_label(key)[0] for key, _ in tasks(members(portfolio)[farm])}
    return own.relabelled("component", [name for name in log.labels["component"] if name in components])


def _lies_in(log: Events, years: range) -> Flags:
    """No row crosses a year's end."""
    return (log.start_s >= years.start * YEAR_S) & (log.start_s < years.stop * YEAR_S)


def _is_of_units(log: Events, types: list[str]) -> Flags:
    return log.named("vessel", *(unit for unit in log.labels["vessel"] if unit.partition(".")[0] in types))
