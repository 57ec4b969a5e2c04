"""`o3m wakes`: a farm's wake tables and what follows from them, without simulating."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from o3m.errors import InputError, announce
from o3m.executors import Effort
from o3m.farm.plant import wind_frequency_sd
from o3m.farm.wake_fatigue import Operation
from o3m.farm.wakes.problem import DIRECTIONS_DEG
from o3m.files import write_bytes
from o3m.inputs.reading import read_inputs
from o3m.results.summaries import WakesSummary
from o3m.results.wording import as_html
from o3m.scenario.loading import Settings, Source, load_farm
from o3m.scenario.model import refusal
from o3m.timebase import HOURS_PER_YEAR, YEAR_S, Floats
from o3m.weather.climate import usual_weather

_YEAR_GWH_PER_KW = HOURS_PER_YEAR / 1e6


@dataclass(frozen=True, repr=False)
class Wakes:
    """The effect of wakes on a farm's power and failure rates. `o3m.wakes` returns it."""

    summary: WakesSummary
    """A dict, as `o3m wakes --json` prints it: energy with no downtime, wake loss, steering gain and rate factors."""
    turbines: pd.DataFrame
    """A DataFrame of each turbine's position, mean power, and factor on each component's failure rates."""
    _operation: Operation

    def _repr_html_(self) -> str:
        return as_html(f"Wakes of {self.summary['name']}", self.turbines)

    def table(self) -> pd.DataFrame:
        """Return a DataFrame of power, inflow and yaw, by wind speed, wind direction and turbine.

        The values are averaged over the uncertainty of the wind direction. `load_speed_ms` and `load_turbulence` are
        the wind speed and turbulence that the fatigue model passes to the load rules.
        """
        table, loading = self._operation.wakes, self._operation.loading

        def mean_sdt(values_sdkt: Floats) -> Floats:
            whole_sdkt = np.broadcast_to(values_sdkt, table.inflow_ms_sdkt.shape)
            return np.asarray(np.einsum("sdkt,k->sdt", whole_sdkt, table.weight_k))

        axes = table.speed_ms, DIRECTIONS_DEG, self.turbines.index
        columns = {
            "power_kw": table.power_kw_sdt,
            "inflow_speed_ms": mean_sdt(table.inflow_ms_sdkt),
            "inflow_turbulence": mean_sdt(table.turbulence_sdkt),
            "yaw_deg": table.yaw_deg_sdt,
            "load_speed_ms": mean_sdt(loading.speed_ms_sdkt),
            "load_turbulence": mean_sdt(loading.turbulence_sdkt),
        }
        names = ["wind_speed_ms", "wind_direction_deg", "turbine"]
        index = pd.MultiIndex.from_product([axis.tolist() for axis in axes], names=names)
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index).reset_index()


def wakes(
    scenario: Source,
    *,
    set: Settings = None,
    workers: int | None = None,
    out: str | Path | None = None,
    progress: bool = False,
) -> Wakes:
    """Compute a scenario's wake tables, and return a `Wakes`.

    The tables are cached, so o3m computes them only once.

    Args:
        out: A folder that gets copies of the tables.
    """
    inputs = read_inputs(load_farm(scenario, set))
    scenario, layout = inputs.scenario, inputs.farm.layout
    if not (layout and inputs.farm.wakes):
        raise refusal(scenario, ("farm",), "has no wakes; they need a layout and a wake model")
    announce(inputs.warnings)
    if out is not None:
        try:
            Path(out).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot use {out} as the output folder: {error.strerror}") from None
    effort = Effort(workers, progress)
    stored = inputs.tables(effort)
    paths = [each.path if out is None else Path(out, each.path.name) for each in stored]
    if out is not None:
        for path, each in zip(paths, stored, strict=True):
            write_bytes(path, each.content)
        for name, content in inputs.stops(effort).files.items():
            write_bytes(Path(out, name), content)

    regime = inputs.prepare(effort).plant.regimes[-1]
    frequency_sd = wind_frequency_sd(scenario, usual_weather(inputs.generator, scenario.site.wind_factor), regime.power)
    baseline_kw, own_kw = (np.tensordot(frequency_sd, stored[i].table.power_kw_sdt, 2) for i in (0, -1))
    free_kw = frequency_sd.sum(axis=1) @ regime.power.free_kw_s * len(layout.names)
    if regime.power.capped_kw_sd is not None:
        free_kw = (frequency_sd * regime.power.capped_kw_sd).sum()
    factors = {name: rates for name, rates in regime.rate_factors.items() if (rates != 1).any()}
    summary: WakesSummary = {
        "name": scenario.name,
        "controller": scenario.farm.controller.model,
        "fatigue": scenario.farm.wakes.fatigue,
        "from_year": regime.start_s // YEAR_S + 1,
        "energy_gwh_per_year": float(own_kw.sum() * _YEAR_GWH_PER_KW),
        "wake_loss": float(1 - own_kw.sum() / free_kw) if free_kw else 0.0,
        "gain_over_baseline": float(own_kw.sum() / baseline_kw.sum() - 1) if baseline_kw.any() else 0.0,
        "rate_factors": {
            name: {"mean": float(rates.mean()), "min": float(rates.min()), "max": float(rates.max())}
            for name, rates in factors.items()
        },
        "life_years": {name: float(1 / each.mean()) for name, each in regime.damage_per_year.items() if each.any()},
        "tables": [str(path) for path in paths],
    }
    columns = {"x_m": layout.x_m, "y_m": layout.y_m, "mean_power_kw": own_kw}
    columns |= {f"rate_factor.{name}": regime.rate_factors[name] for name in scenario.components}
    operation = Operation(inputs.farm.wakes, stored[-1].table, inputs.farm.wakes.power_share_sdt, DIRECTIONS_DEG)
    return Wakes(summary, pd.DataFrame(columns, pd.Index(layout.names, name="turbine")), operation)
