"""The wear that turbines are spared, or get, while their neighbours are stopped and cast no wake."""

import numpy as np

from o3m.engine.maintenance import Maintenance
from o3m.engine.world import Process, World
from o3m.farm.plant import Regime
from o3m.timebase import DAY_S, HOUR_S

_LOOK_S = 37 * DAY_S + 7 * HOUR_S  # The farm is looked at this often, which is in step with no shift, week or year.
_BOOKING_S = 20 * DAY_S  # Wear is booked in whole multiples of this, because moving a clock is slow.


def follow_stops(world: World, regime: Regime, end_s: int, turbines: list[Maintenance]) -> Process:
    """Move the failure clocks by what the neighbours' stops add to the wear, until the regime ends.

    The turbines that are stopped at one look stand for the time since the last. That is right on average for stops
    of any length and any common cause, and its cost does not grow with their number.
    """
    shedding = regime.shedding
    assert shedding is not None
    factors_ct = np.array([regime.rate_factors[name] for name in shedding.components])
    per_factor_ct = np.divide(_LOOK_S, factors_ct, out=np.zeros_like(factors_ct), where=factors_ct > 0)
    owed_ct, assets = np.zeros_like(factors_ct), [each.asset for each in turbines]
    for look_s in range(max(regime.start_s, world.now) + _LOOK_S, end_s, _LOOK_S):
        yield world.until(look_s)
        caps = {asset.index: asset.capacity[0] for asset in assets if asset.is_held_back}
        if not caps:
            continue
        shift_ct = np.einsum("g,gct->ct", shedding.as_stops(list(caps.values())), shedding.shift_gct[list(caps)])
        shift_ct[:, [turbine for turbine, cap in caps.items() if not cap]] = 0
        owed_ct += np.maximum(shift_ct, -factors_ct) * per_factor_ct
        due_ct = np.rint(owed_ct / _BOOKING_S) * _BOOKING_S
        owed_ct -= due_ct
        for component, turbine in zip(*np.nonzero(due_ct), strict=True):
            turbines[turbine].add_wear(shedding.components[component], int(due_ct[component, turbine]))
