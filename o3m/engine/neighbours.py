"""The wear that turbines are spared, or get, while their neighbours are stopped and cast no wake."""

import numpy as np

from o3m.engine.maintenance import Maintenance
from o3m.engine.world import Process, World
from o3m.farm.plant import Regime
from o3m.timebase import DAY_S, HOUR_S

_SAMPLE_S = 53 * DAY_S + 7 * HOUR_S  # The farm is sampled this often, which is in step with no shift, week or year.
_TOLERANCE = 20 * DAY_S / _SAMPLE_S  # Changing a clock's speed is slow, so its wear may be this many samples off.
_SLOWEST = 0.01


def follow_stops(world: World, regime: Regime, end_s: int, turbines: list[Maintenance]) -> Process:
    """Keep the failure clocks in step with the wear that the neighbours' stops imply, until the regime ends.

    The turbines that are stopped at one sample stand for the time since the last. That is right on average for stops
    of any length and any common cause, and its cost does not grow with their number. Speeds are multiples of the
    usual one, and wear is counted in samples at that speed.
    """
    shedding = regime.shedding
    assert shedding is not None
    factors_ct = np.array([regime.rate_factors[name] for name in shedding.components])
    per_factor_ct = np.divide(1, factors_ct, out=np.zeros_like(factors_ct), where=factors_ct > 0)
    speed_ct, assets = np.ones_like(factors_ct), [each.asset for each in turbines]
    # These are the wear that each clock lags by, and the true wear and the samples since its speed was last set.
    owed_ct, true_ct, samples_ct = np.zeros((3, *factors_ct.shape))
    for sample_s in range(max(regime.start_s, world.now) + _SAMPLE_S, end_s, _SAMPLE_S):
        yield world.until(sample_s)
        caps = {asset.index: asset.capacity[0] for asset in assets if asset.is_held_back}
        shift_ct = np.einsum("g,gct->ct", shedding.as_stops(list(caps.values())), shedding.shift_gct[list(caps)])
        wanted_ct, runs_t = np.maximum(1 + shift_ct * per_factor_ct, _SLOWEST), np.ones(len(assets))
        runs_t[[turbine for turbine, cap in caps.items() if not cap]] = 0
        owed_ct += (wanted_ct - speed_ct) * runs_t
        true_ct += wanted_ct * runs_t
        samples_ct += runs_t
        # A clock that lags too far keeps its speed if that is already making up for the lag.
        is_astray_ct = (abs(owed_ct) > _TOLERANCE) & (owed_ct * (true_ct - speed_ct * samples_ct) > 0)
        # If the stops go on as they have, this speed makes up for the lag in as long as it took to arise.
        speed_ct[is_astray_ct] = np.maximum((true_ct + owed_ct)[is_astray_ct] / samples_ct[is_astray_ct], _SLOWEST)
        true_ct[is_astray_ct] = samples_ct[is_astray_ct] = 0
        for component, turbine in np.argwhere(is_astray_ct).tolist():
            turbines[turbine].follow_neighbours(shedding.components[component], speed_ct.item(component, turbine))
    yield world.until(end_s)
    for component, turbine in np.argwhere(speed_ct != 1).tolist():
        turbines[turbine].follow_neighbours(shedding.components[component], 1)
