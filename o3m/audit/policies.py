"""Invariants of bundled visits, and of services that wait for low wind."""

import numpy as np

from o3m.audit.by_step import by_step
from o3m.audit.choices import choices
from o3m.audit.low_wind import ROUNDING_MS, mean_wind_ms, put_off_until_s
from o3m.audit.replication import LoggedReplication
from o3m.audit.rows import Findings, coincide, report
from o3m.timebase import YEAR_S


def bundled_visits(replication: LoggedReplication) -> Findings:
    """On a day trip, a team starts work without a transfer only if it has just stopped on that turbine. It stays in
    this way only under `bundle_jobs`, or for a service with `opportunity_days`.
    """
    for fleet, vessel in replication.craft.items():
        if vessel.resident:
            continue
        work, transfers = replication.rows("work", fleet=fleet), replication.rows("transfer", fleet=fleet)
        is_dropped = coincide(work.assign(asset=work.job), transfers.assign(asset=transfers.job, start=transfers.end))
        stays = work[~is_dropped & (work.start % YEAR_S > 0)]
        yield from report(stays, ~coincide(stays, work.assign(start=work.end)), "a team works where none was dropped")
        if not vessel.bundle_jobs:
            yield from report(stays, ~replication.of_job(stays, "is_handy"), "a team stays on without bundle_jobs")


@by_step
def low_wind(replication: LoggedReplication) -> Findings:
    """A service with `prefer_wind_below_ms` is not taken in more wind than that, until it has waited for
    `prefer_for_days` or keeps its turbine stopped. This is checked only if the forecast cannot err.
    """
    step_s = replication.weather.step_s
    for fleet in replication.self_reliant_craft if replication.jobs.put_off_s.any() else ():
        taken = choices(replication, fleet)
        taken = taken.assign(latest_s=np.where(taken.is_clear, taken.latest_s, taken.begun_s))
        may_stay_on = ~taken.is_clear & replication.of_job(taken, "is_handy")
        taken = taken[(taken.latest_s < put_off_until_s(replication, taken, taken.begun_s)) & ~may_stay_on]
        limit_ms = replication.of_job(taken, "calm_ms") + ROUNDING_MS
        # The wind must be too high at every moment at which the vessel can have chosen.
        is_windy = replication.of_job(taken, "put_off_s") > 0
        for later_s in range(0, (taken.latest_s - taken.start).max(initial=0) + step_s, step_s):
            is_windy &= mean_wind_ms(replication, fleet, np.minimum(taken.start + later_s, taken.latest_s)) > limit_ms
        yield from report(taken.assign(asset=taken.vessel), is_windy, "a service is not put off in high wind")
