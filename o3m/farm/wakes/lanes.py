"""Changing many turbines in one wake run, and telling their effects apart by where each wake falls."""

import math

import numpy as np

from o3m.farm.wakes.problem import WakeProblem
from o3m.timebase import Floats, Ints

_WIDTH, _GROWTH = 0.6, 0.07  # A wake's standard deviation starts at this many diameters, and grows at this slope.


def lane_count(turbines: int) -> int:
    """Enough runs that no two turbines of one row need share a run."""
    return min(turbines, max(12, math.ceil(1.5 * math.sqrt(turbines))))


def lanes(problem: WakeProblem, directions_deg: Floats, count: int) -> tuple[Ints, Ints]:
    """Share the turbines among `count` runs, so that those of one run lie far apart across the wind.

    Returns each turbine's run by direction. The second array, by direction, run and turbine, names the member of
    that run whose wake the turbine is likeliest to feel. A member names itself.
    """
    layout, diameter_m = problem.layout, max(each.rotor_diameter_m for each in problem.types.each)
    east, north = (layout.x_m - layout.x_m[0]) / diameter_m, (layout.y_m - layout.y_m[0]) / diameter_m
    run_dt = np.empty((len(directions_deg), len(east)), int)
    source_drt = np.empty((len(directions_deg), count, len(east)), int)
    for row, angle in enumerate(np.radians(directions_deg)):
        along, across = -east * np.sin(angle) - north * np.cos(angle), east * np.cos(angle) - north * np.sin(angle)
        order = np.lexsort((along, np.round(across + 0.01)))
        run_dt[row, order] = np.arange(len(east)) % count
        for run in range(count):
            members = order[run::count]
            behind, aside = along - along[members, None], across - across[members, None]
            width = _WIDTH + _GROWTH * np.abs(behind)
            unlikely = 2 * np.log(width) + (aside / width) ** 2 / 2 + 1e6 * (behind <= 0)
            source_drt[row, run] = members[unlikely.argmin(axis=0)]
            source_drt[row, run, members] = members
    return run_dt, source_drt
