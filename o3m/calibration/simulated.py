"""The log that a scenario would give over a part of the farm's history."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from o3m.calibration.history import History
from o3m.engine.simulation import simulate
from o3m.events import Events, Kind
from o3m.executors import Effort, Workers
from o3m.inputs.prepared import Prepared
from o3m.inputs.reading import Inputs, read_inputs
from o3m.logbook.writing import write_up
from o3m.scenario.document import Key, RawMapping
from o3m.scenario.loading import load_farm
from o3m.scenario.model import task_label
from o3m.timebase import HOUR_S, HOURS_PER_YEAR, Floats

_MOST_BATCHES = 16
_LEAP_YEARS = 0.01  # The leap days of a period do not call for one more year.


@dataclass(frozen=True)
class Batch:
    prepared: Prepared
    modes: Sequence[Key]
    turbines: int
    replications: range


class Simulator:
    """Simulates the given farm with other keys. `age_years` is its age at the start of the history."""

    def __init__(
        self, given: Inputs, history: History, age_years: float, workers: Workers[Batch, pd.DataFrame], effort: Effort
    ) -> None:
        self._given, self._history, self._age_years = given, history, age_years
        self._workers, self._effort = workers, effort
        self.simulations = 0

    def prepare(self, keys: RawMapping, from_h: float, to_h: float) -> Prepared:
        """The farm over these hours of its history. What is known of another day, and all money, is left out."""
        period = {
            "years": max(math.ceil((to_h - from_h) / HOURS_PER_YEAR - _LEAP_YEARS), 1),
            "start_year": None,
            "start_date": self._history.date(from_h + 12),
            "farm.age_years": self._age_years + from_h / HOURS_PER_YEAR,
            "farm.state": None,
            "planned_work": None,
            "end_of_life": None,
            "economics.debt": None,
            "economics.price_per_mwh": 0,
            **{f"contracts.{name}": None for name, _ in self._given.scenario.contracts},
        }
        return read_inputs(load_farm(load_farm(self._given.scenario, period), keys), self._given.memo).prepare(
            self._effort
        )

    def stops(self, prepared: Prepared, modes: Sequence[Key], replications: int) -> pd.DataFrame:
        """A row for each stop of these modes: `replication`, `mode`, `start_h`, `hours`, `wait_h` and `work_h`.

        `mode` is a place in `modes`. The wait lasts until the first work, and `work_h` is the hands-on time needed.
        """
        count = min(replications, _MOST_BATCHES)
        batches = [
            Batch(prepared, modes, self._history.turbines, range(first, replications, count)) for first in range(count)
        ]
        self.simulations += replications
        found = dict(self._workers.map(batches, prepared.scenario.name, "batch"))
        return pd.concat([found[place] for place in range(count)], ignore_index=True)


def simulate_batch(batch: Batch) -> pd.DataFrame:
    prepared, tables = batch.prepared, []
    for number in batch.replications:
        replication = prepared.replication(prepared.scenario.seed, number)
        log = write_up(replication, simulate(replication))
        log = log.where(log.named("asset", *prepared.plant.turbines[: batch.turbines]))
        tables.append(_stops(log, batch.modes).assign(replication=number))
    return pd.concat(tables, ignore_index=True)


def _stops(log: Events, modes: Sequence[Key]) -> pd.DataFrame:
    jobs, down = int(log.job.max(initial=0)) + 1, log.of(Kind.DOWNTIME)
    down = down.where(down.job >= 0)
    mode_j, work_h_j = np.full(jobs, -1), np.zeros(jobs)
    for raised in log.of(Kind.FAILURE), log.of(Kind.CARRIED_OVER):
        work_h_j[raised.job] = raised.work_h
        for place, (component, name) in enumerate(map(task_label, modes)):
            mode_j[raised.job[raised.named("component", component) & raised.named("task", name)]] = place

    def first_h(rows: Events) -> Floats:
        found_h = np.full(jobs, np.inf)
        np.minimum.at(found_h, rows.job, rows.start_s / HOUR_S)
        return found_h

    hours_j, start_h_j = np.bincount(down.job, down.hours, jobs), first_h(down)
    kept = (mode_j >= 0) & (hours_j > 0)
    wait_h = (first_h(log.of(Kind.WORK))[kept] - start_h_j[kept]).clip(0, hours_j[kept])
    columns = {"mode": mode_j, "start_h": start_h_j, "hours": hours_j, "work_h": work_h_j}
    return pd.DataFrame({name: values[kept] for name, values in columns.items()} | {"wait_h": wait_h})


def replications_for(stops_in_one: float, stops_in_all: float, fewest: int, most: int) -> int:
    return int(min(max(stops_in_all / max(stops_in_one, 1), fewest), most))
