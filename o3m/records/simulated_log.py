"""A run folder's failures, and the time for which each mode's clock ran."""

from pathlib import Path

import numpy as np
import pandas as pd

from o3m.errors import InputError, announce
from o3m.events import Events, Kind
from o3m.farm.farm_inputs import read_farm
from o3m.results.run import log_of, open_run
from o3m.scenario.failure_table import key_of
from o3m.scenario.model import Scenario, calendar_of
from o3m.timebase import HOUR_S, YEAR_S, Floats, Ints


def read_run(folder: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A table of the turbines' failures, and one of each mode's `turbine_years` and `clock`. Raises InputError."""
    run = open_run(folder)
    scenario = run.scenario
    if not isinstance(scenario, Scenario):
        raise InputError(f"{folder}: holds the run of a portfolio, but only that of a single farm can be taken here")
    turbines = read_farm(scenario).turbines
    clocks = {
        (component, mode): failure.clock
        for component, part in scenario.components.items()
        for mode, failure in part.failures.items()
    }
    if not clocks:
        raise InputError(f"{folder}: its scenario has no components that fail")
    if any(equipment.failures for equipment in scenario.balance_of_plant.values()):
        announce([f"{folder}: failures of the balance of plant are left out, since rates here are per turbine"])
    averted = int(
        run.replications.filter(["early_repairs", "preventive_replacements", "planned_exchanges"]).to_numpy().sum()
    )
    if averted:
        announce(
            [f"{folder}: {averted:,} early and preventive repairs are not counted, so the rates are what they leave"]
        )
    horizon_s = calendar_of(scenario).horizon_s
    by_replication, stopped_s = [], 0
    for number in run.replications["replication"]:
        log = log_of(run, number)
        log = log.where(log.named("asset", *turbines))
        by_replication.append(_failures(log, horizon_s))
        stops = log.of(Kind.DOWNTIME)
        stopped_s += int((stops.end_s - stops.start_s).sum())
    failures = pd.concat(by_replication, ignore_index=True)

    modes = pd.DataFrame({"clock": clocks.values()}, pd.MultiIndex.from_tuples(clocks, names=["component", "mode"]))
    # A mode cannot fail while it is open, on either clock.
    spent = failures.groupby(["component", "mode"])[["open_s", "open_running_s"]].sum().reindex(modes.index).fillna(0)
    halted_s = np.where(modes["clock"] == "calendar", spent["open_s"], stopped_s + spent["open_running_s"])
    modes["turbine_years"] = (len(by_replication) * len(turbines) * horizon_s - halted_s) / YEAR_S
    modes = modes.rename(index=key_of)
    if modes.index.has_duplicates or any("" in names for names in modes.index):
        raise InputError(f"{folder}: its components and modes must differ by more than case and punctuation")
    return failures.assign(component=failures["component"].map(key_of), mode=failures["mode"].map(key_of)), modes


def _failures(log: Events, horizon_s: int) -> pd.DataFrame:
    failed, stops, work = log.of(Kind.FAILURE), log.of(Kind.DOWNTIME), log.of(Kind.WORK)
    jobs = int(log.job.max(initial=0)) + 1
    closed_s = np.full(jobs, horizon_s)
    for kind in Kind.DONE, Kind.CANCELLED:
        closed_s[log.of(kind).job] = log.of(kind).start_s
    until_s = closed_s[failed.job]
    done = np.isin(failed.job, log.of(Kind.DONE).job)

    def hours(rows: Events) -> Floats:
        return np.bincount(rows.job[rows.job >= 0], rows.hours[rows.job >= 0], jobs)[failed.job].astype(float)

    stopped_s = [_stopped_until_s(stops, failed.asset, time_s, horizon_s) for time_s in (failed.start_s, until_s)]
    return pd.DataFrame(
        {
            "component": np.array(log.labels["component"], object)[failed.component],
            "mode": np.array(log.labels["task"], object)[failed.task],
            # Jobs that the horizon cuts short would bias the means.
            "downtime_hours": np.where(until_s < horizon_s, hours(stops), np.nan),
            "repair_hours": np.where(done, np.round(hours(work) * HOUR_S) / HOUR_S, np.nan),
            "open_s": until_s - failed.start_s,
            "open_running_s": until_s - failed.start_s - (stopped_s[1] - stopped_s[0]),
        }
    )


def _stopped_until_s(stops: Events, asset: Ints, time_s: Ints, horizon_s: int) -> Floats:
    """The downtime up to each time, on a timeline that lays the turbines' histories end to end."""
    if not len(stops):
        return np.zeros(len(time_s))
    start_s = stops.asset * horizon_s + stops.start_s
    order = np.lexsort((stops.end_s, start_s))
    start_s, length_s = start_s[order], (stops.end_s - stops.start_s)[order]
    edges_s = np.column_stack([start_s, start_s + length_s]).ravel()
    total_s = np.column_stack([length_s.cumsum() - length_s, length_s.cumsum()]).ravel()
    return np.asarray(np.interp(asset * horizon_s + time_s, edges_s, total_s), float)
