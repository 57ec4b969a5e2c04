"""The tables of turbines and of summaries that runs and studies share."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from o3m.inputs.portfolio_reading import AnyPrepared, PreparedPortfolio
from o3m.results.summaries import Json, SampleMean


def turbine_table(prepared: AnyPrepared) -> pd.DataFrame:
    """A row per turbine, as it runs under the controller. Positions need a layout, and mean power needs wakes."""
    if isinstance(prepared, PreparedPortfolio):
        tables = {name: turbine_table(each) for name, each in prepared.farms.items()}
        return pd.concat(tables, names=["farm"]).reset_index(level=0).reset_index(drop=True)
    plant, regime = prepared.plant, prepared.plant.regimes[-1]
    columns: dict[str, Any] = {"turbine": plant.turbines}
    if plant.layout:
        columns |= {"x_m": plant.layout.x_m, "y_m": plant.layout.y_m}
    if regime.mean_kw is not None:
        columns["mean_power_kw"] = regime.mean_kw
    return pd.DataFrame(
        columns | {f"rate_factor.{name}": regime.rate_factors[name] for name in prepared.scenario.components}
    )


def as_frame(summaries: Mapping[str, SampleMean], index: str) -> pd.DataFrame:
    rows = {}
    for name, summary in summaries.items():
        rest: Json = dict(summary)
        low, high = rest.pop("ci95")
        rows[name] = {
            "mean": rest.pop("mean"),
            "std": rest.pop("std"),
            "ci95_low": low,
            "ci95_high": high,
            **rest,
        }
        ends = rows[name].pop("expected_ci95", None)
        if ends:
            rows[name] |= {"expected_ci95_low": ends[0], "expected_ci95_high": ends[1]}
    return pd.DataFrame.from_dict(rows, orient="index").astype(float).rename_axis(index)
