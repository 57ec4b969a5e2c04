"""The log of one replication of a run: read from its folder, or else simulated again from its seed."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from o3m.engine import simulation
from o3m.errors import InputError
from o3m.events import Events, Kind
from o3m.inputs.portfolio_reading import AnyPrepared
from o3m.inputs.portfolio_replication import PortfolioReplication
from o3m.logbook.portfolios import write_up_portfolio
from o3m.logbook.writing import write_up
from o3m.results import folder as layout
from o3m.results.checkpoints import ChangedLog, Checkpoints, DamagedFile, announce_redoing


class Totals(NamedTuple):
    """The results of a replication that no price changes. Its log must give them."""

    replication: int
    downtime_h: float
    energy_gwh: float  # This is the energy at the turbines' terminals.

    def agree_with(self, events: Events) -> bool:
        downtime_h = events.of(Kind.DOWNTIME).hours.sum()
        energy_gwh = events.of(Kind.PRODUCTION).energy_mwh.sum() / 1000
        return math.isclose(downtime_h, self.downtime_h) and math.isclose(energy_gwh, self.energy_gwh)


def totals_of(replications: pd.DataFrame) -> list[Totals]:
    energy = "terminal_energy_gwh" if "terminal_energy_gwh" in replications else "energy_gwh"
    return [Totals(*row) for row in replications[["replication", "downtime_h", energy]].itertuples(index=False)]


def simulate(prepared: AnyPrepared, replication: int) -> Events:
    inputs = prepared.replication(prepared.scenario.seed, replication)
    if isinstance(inputs, PortfolioReplication):
        return write_up_portfolio(inputs, simulation.Simulation(inputs).finish_all())
    return write_up(inputs, simulation.simulate(inputs))


def stored_log(
    folder: Path, replications: pd.DataFrame, replication: int, prepared: Callable[[], AnyPrepared]
) -> Events:
    """The log behind one row of a run's `replications`, with a warning if its file is damaged."""
    (totals,) = totals_of(replications.iloc[[replication]])
    events, damage = recover_log(Checkpoints.of(folder), totals, prepared)
    if damage:
        announce_redoing([damage], is_repaired=False)
    return events


def recover_log(
    checkpoints: Checkpoints, totals: Totals, prepared: Callable[[], AnyPrepared]
) -> tuple[Events, DamagedFile | None]:
    """A replication's log, and what is wrong with its file. Without a sound file it is simulated again.

    Raises InputError if it then does not come out as it did when the folder was written. An earlier release that
    kept no log gets a `ChangedLog` instead, so that its folder can still be used.
    """
    number, damage = totals.replication, None
    if not checkpoints.was_not_kept(number):
        try:
            return _read(checkpoints, totals), None
        except DamagedFile as error:
            damage = error
    events = simulate(prepared(), number)
    if totals.agree_with(events):
        return events, damage
    if damage is None and checkpoints.lineage is None:
        return events, ChangedLog(
            f"{checkpoints.folder} is from an earlier release, and did not keep all its logs. This version simulates"
            " some of those replications differently, so their logs do not match the stored results exactly"
        )
    cause = damage or f"{checkpoints.folder}: the log of replication {number} was not kept"
    raise InputError(
        f"{cause}, and this version of o3m simulates that replication differently;"
        f" use the version in its {layout.MANIFEST}, or run its {layout.SCENARIO} again"
    )


def _read(checkpoints: Checkpoints, totals: Totals) -> Events:
    events = checkpoints.read_log(totals.replication)
    # This guards logs without a checksum, and a Run whose folder has since been given to another run.
    if not totals.agree_with(events):
        path = layout.log_path(checkpoints.folder, totals.replication)
        raise DamagedFile(f"{path} does not give the downtime and energy of this run")
    return events
