"""Small portfolios, and one replication of them with its audit."""

from dataclasses import dataclass
from itertools import chain, repeat
from unittest import mock

import numpy as np
import pandas as pd

import o3m
from o3m.api.audits import findings_in
from o3m.executors import Effort
from o3m.inputs import portfolio_replication, tasks
from o3m.inputs.portfolio_reading import read_any
from o3m.results.replay import simulate
from o3m.scenario.model import as_written
from o3m.studies.case import case_of
from o3m.timebase import NEVER_S
from o3m.weather.series import Series
from tests.support import Simulated, small


def pair(changes=None, shared=(), north=None, south=None, **keys):
    """The farms north and south, both SMALL with changes. They share the things at the paths in `shared`."""
    farms = {name: small((changes or {}) | (own or {})) for name, own in (("north", north), ("south", south))}
    content = {"name": "pair", "years": farms["north"].years, "replications": 4}
    content["farms"] = {name: {"scenario": farm} for name, farm in farms.items()}
    written = as_written(farms["north"], exclude_unset=True)
    for section, name in (path.split(".") for path in shared):
        content.setdefault(section, {})[name] = written[section][name]
    return o3m.load(content, keys)


@dataclass
class SimulatedPortfolio(Simulated):
    def audit(self):
        return findings_in(self.inputs, self.log, self.kpis, 3)


def simulate_portfolio(portfolio, number=0):
    case = case_of(read_any(portfolio), Effort())
    events = simulate(case.prepared, number)
    table = case.finish(pd.DataFrame([{"replication": number} | case.price(events, number)]))
    inputs = case.prepared.replication(portfolio.seed, number)
    return SimulatedPortfolio(events.to_arrow(number).to_pandas(), table.iloc[0].to_dict(), inputs, events)


def simulate_scripted(portfolio, lifetimes_h, storms=()):
    """`lifetimes_h` has the hours to failure by (farm, mode, turbine number). Waves are 3 m in the storms' hours."""

    class Scripted:
        def __init__(self, seed_key, label, rates):
            own = {key: hours for key, hours in lifetimes_h.items() if key[0] in seed_key and key[1] == label[1]}
            self.hours = {key[2] - 1: hours for key, hours in own.items()}

        def of(self, turbine):
            return chain((round(hours * 3600) for hours in self.hours.get(turbine, ())), repeat(NEVER_S))

    hours = portfolio.years * 8760
    waves = np.full(hours, 0.5)
    for start_h, end_h in storms:
        waves[start_h:end_h] = 3
    series = Series(3600, 80, np.full(hours, 10.0), np.full(hours, 270.0), waves)
    with (
        mock.patch.object(tasks, "lifetimes_s", Scripted),
        mock.patch.object(portfolio_replication, "weather_of_replication", lambda *_: series),
    ):
        result = simulate_portfolio(portfolio)
    assert result.audit() == []
    return result
