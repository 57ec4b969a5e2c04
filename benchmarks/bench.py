"""What the groups of reference cases share: their weather records, a way to run, and tables."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

import o3m
from benchmarks.recorded import Figure

STAND_IN_RECORD = "german_bight_1997_2008.csv"
# The recorded figures rest on this law, also where a case is given other weather.
JUSTUS = {"site.shear_exponent": "justus"}
# The transfer vessels without the rules that bind their day, which is quicker to simulate.
FREE_DAY = {f"vessels.ctv.{key}": None for key in ("in_field_speed_knots", "dispatch", "max_teams", "reassign_teams")}
HINDCAST = "ec-benchmark_dataset_D.txt"


@dataclass
class Bench:
    data: Path
    scratch: Path
    workers: int | None = None

    def run(self, name, changes=None, replications=30):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", o3m.InputWarning)  # the walks use impossible settings on purpose
            return o3m.run(name, set=changes, replications=replications, workers=self.workers, progress=True)

    @cached_property
    def hindcast(self):
        """A copy that states the wind's height. The file does not, and it is taken as 10 m."""
        frame = pd.read_csv(self.data / HINDCAST, sep=";", header=0, names=["time", "wind_speed_10m", "wave_height"])
        frame["time"] = pd.to_datetime(frame.time, format="%Y-%m-%d-%H")
        frame.to_parquet(path := self.scratch / "hindcast.parquet", index=False)
        return path


def mean_of(values):
    return Figure(float(np.mean(values)), float(np.std(values, ddof=1) / np.sqrt(len(values))))


def figure(result, kpi, scale):
    return mean_of(result.replications[kpi] * scale)


def shown(figure, digits, sign=""):
    """With the half-width of its 95% interval."""
    return f"{figure.mean:{sign},.{digits}f} ± {2 * figure.standard_error:,.{digits}f}"


def table(head, rows):
    return "\n".join("| " + " | ".join(row) + " |" for row in [head, ["---"] * len(head), *rows])
