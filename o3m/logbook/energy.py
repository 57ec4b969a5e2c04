"""The energy that the farm makes and loses, from the weather and the times at which its turbines are held back."""

import numpy as np

from o3m.events import Kind
from o3m.farm.power import Output
from o3m.inputs.life import Life
from o3m.logbook.rows import Block
from o3m.timebase import Floats


def energies(life: Life, blocks: list[Block]) -> tuple[dict[int, Floats], Floats]:
    """The energy lost in each row, by kind; and the delivered, potential and gross energy of each production row."""
    scenario, plant, weather, months = life.scenario, life.plant, life.weather, blocks[Kind.PRODUCTION]
    wind_ms = weather.wind_at(scenario.farm.turbine.hub_height_m, scenario.site.shear_exponent)
    lost = {kind: np.empty(len(blocks[kind].start_s)) for kind in (Kind.DOWNTIME, Kind.DERATING)}
    metered = np.empty((3, len(months.start_s)))
    for regime in plant.regimes:  # A later regime overwrites the rows from its start on.
        output = Output(regime.power, wind_ms, weather.direction_deg, weather.step_s)
        potential_mwh, lost_mwh = output.farm_mwh(), np.zeros(len(wind_ms))
        for kind, by_row in lost.items():
            if len(by_row):
                own = np.flatnonzero(blocks[kind].start_s >= regime.start_s)
                rows = blocks[kind].where(own) if regime.start_s else blocks[kind]
                cap_kw = rows.output_limit * plant.types.rated_kw_t[rows.asset] if kind == Kind.DERATING else None
                by_row[own], by_step = output.lost_mwh(rows.asset, rows.start_s, rows.end_s, cap_kw)
                lost_mwh += by_step
        if len(own := np.flatnonzero(months.start_s >= regime.start_s)):
            for into, each in zip(
                metered, (np.maximum(potential_mwh - lost_mwh, 0), potential_mwh, output.gross_mwh()), strict=True
            ):
                into[own] = np.add.reduceat(each, months.start_s[own] // weather.step_s)
    # Seven digits are ample for one row, and the other nine would be a seventh of the log's size.
    return {kind: by_row.astype(np.float32).astype(float) for kind, by_row in lost.items()}, metered
