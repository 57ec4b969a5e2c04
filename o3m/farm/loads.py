"""From how a farm is operated to the wear of its components, and from wear to failure-rate factors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from o3m.farm import fatigue
from o3m.farm.circuits import Circuit
from o3m.farm.curve import Curve
from o3m.farm.load_table import LoadTable
from o3m.farm.power import Output, PowerTable
from o3m.farm.wakes.table import WakeTable
from o3m.scenario.electrical import Converter, Transformer
from o3m.scenario.work import Loads
from o3m.timebase import Floats
from o3m.weather.series import Series


@dataclass(frozen=True)
class Duty:
    """What the turbines meet under one controller."""

    curve: Curve
    wakes: WakeTable
    power_share_sdt: Floats
    frequency_sd: Floats
    weather: Series  # at hub height, for wear that depends on the order of conditions

    @property
    def power(self) -> PowerTable:
        wakes, capped_kw_sd = self.wakes, None
        if (self.power_share_sdt < 1).any():
            caps_kw = self.power_share_sdt * self.curve.rated_kw
            capped_kw_sd = np.minimum(wakes.free_kw_s[:, None, None], caps_kw).sum(axis=2)
        return PowerTable(wakes.speed_ms, wakes.power_kw_sdt, wakes.free_kw_s, capped_kw_sd)

    def wear_ct(self, spec: Loads, table: LoadTable | None) -> Floats:
        """The rule's measure, by channel and turbine."""
        wakes = self.wakes
        if table and spec.wohler_exponent:
            return table.lifetime_ct(wakes, self.frequency_sd, spec.wohler_exponent)
        if spec.rule == "converter":
            output = Output(self.power, self.weather.wind_ms, self.weather.direction_deg, self.weather.step_s)
            load_nt = output.power_kw_nt() / self.curve.rated_kw
            return (spec.converter or Converter()).damage_per_year(load_nt, self.weather.step_s)[None]
        if spec.rule in ("power", "transformer"):
            return self._by_load(spec, wakes.power_kw_sdt / self.curve.rated_kw)
        inflow = self.curve, wakes.inflow_ms_sdkt, wakes.turbulence_sdkt, self.power_share_sdt[:, :, None]
        if spec.rule == "pitch-fatigue":
            wear_sdkt = fatigue.pitch_travel(*inflow)
        else:
            wear_sdkt = fatigue.dynamic_thrust(*inflow) ** (spec.wohler_exponent or 1)
        return np.tensordot(self.frequency_sd[:, :, None] * wakes.weight_k, wear_sdkt, 3)[None]

    def wear_of_units(self, spec: Loads, circuits: Sequence[Circuit]) -> Floats:
        """The same for units of the balance of plant, which share the power of the turbines behind them."""
        loads = [
            self.wakes.power_kw_sdt[:, :, each.turbines].mean(axis=2) / (len(each.units) * each.capacity_share)
            for each in circuits
            for _ in each.units
        ]
        return self._by_load(spec, np.stack(loads, axis=2) / self.curve.rated_kw)

    def _by_load(self, spec: Loads, load_sdt: Floats) -> Floats:
        if spec.rule == "power":
            return np.tensordot(self.frequency_sd, load_sdt, 2)[None]
        model = spec.transformer or Transformer()
        idle = (1 - self.frequency_sd.sum()) * model.damage_per_year(np.zeros(1))
        return np.asarray(np.tensordot(self.frequency_sd, model.damage_per_year(load_sdt), 2) + idle)[None]


def rate_factors(spec: Loads, wear_ct: Floats, baseline_ct: Floats) -> Floats:
    """One factor per turbine or unit. Every controller is measured against the mean of the baseline."""
    mean = baseline_ct.mean(axis=1, keepdims=True)
    ratio_ct = np.divide(wear_ct, mean, out=np.ones_like(wear_ct), where=mean > 0)
    if spec.rule == "del-power":
        factors = (ratio_ct ** (spec.wohler_exponent if spec.exponent is None else spec.exponent)).mean(axis=0)
    else:
        factors = np.maximum(1 + (ratio_ct - 1).sum(axis=0), 0)
    return np.asarray(factors if spec.share == 1 else 1 + spec.share * (factors - 1))
