"""When jobs were waiting for a vessel, as far as the log shows it for sure."""

from typing import Any

import numpy as np
import pandas as pd

from o3m.audit.calendar import Calendar
from o3m.audit.life import LoggedLife, Rows
from o3m.timebase import DAY_S, Ints


def visits(life: LoggedLife) -> Rows:
    """The spans for which a vessel may have held a job, each from the start of its trip.

    `at_once` marks those in which the job was surely taken as the trip began.
    """
    found = [pd.DataFrame({"job": [], "start": [], "end": []}, dtype=int).assign(fleet="", at_once=False)]
    for fleet, vessel in life.craft.items():
        trips = life.trips(fleet).astype({"vessel": object})
        if vessel.resident:
            found.append(trips[["job", "start", "end"]].assign(fleet=fleet, at_once=True))
        elif len(work := life.rows("work", fleet=fleet)[["job", "vessel", "start", "end"]].astype({"vessel": object})):
            # Work of no length may lie in the second in which the next trip begins.
            work = work.assign(start=work.start - (work.end == work.start) * (work.start > 0)).sort_values("start")
            work = pd.merge_asof(
                work, trips.assign(left=trips.start)[["vessel", "start", "left"]], on="start", by="vessel"
            )
            left_s = work.left.fillna(work.start).astype(int)
            is_first = ~work.assign(left=left_s).duplicated(["vessel", "left"]) & (work.start >= left_s)
            found.append(
                work[["job", "end"]].assign(start=left_s, fleet=fleet, at_once=is_first & (work.end > work.start + 1))
            )
    return pd.concat(found, ignore_index=True)


def planned_s(life: LoggedLife, fleet: str, ready_s: Any) -> Ints:
    """When a type of vessel may first take jobs that are ready at these times."""
    if life.scenario.vessels[fleet].dispatch != "shift_start":
        return np.asarray(ready_s)
    return np.asarray(np.maximum(Calendar(life, fleet).crew_shift(ready_s)[1], ready_s))


def queued(life: LoggedLife, fleet: str) -> Rows:
    """The spans in which a type's jobs were surely queued: from being ready, or left, until any mission took them."""
    if life.scenario.vessels[fleet].tow:
        return _awaiting_tug(life, fleet)
    jobs, taken = life.jobs_of(fleet), visits(life)
    if len(away := life.on_turbines("away")):  # No job of a turbine that is away waits for a vessel.
        barred = (
            jobs[["job", "asset"]]
            .astype({"asset": object})
            .merge(away[["asset", "start", "end"]].astype({"asset": object}))
        )
        taken = pd.concat([taken, barred[barred.start <= life.of_job(barred, "closed")]])
    # A team may still be on its way at the horizon, with no work in the log.
    by_day = [not all(life.scenario.vessels[name].resident for name in fleets) for fleets in jobs.fleets]
    last_s = life.horizon_s - DAY_S * np.array(by_day, int)
    closes = pd.DataFrame({"job": jobs.job, "start": np.minimum(jobs.closed, last_s), "end": life.horizon_s + 1})
    turns = pd.concat([taken[taken.job.isin(jobs.job)], closes], ignore_index=True)[["job", "start", "end"]]
    turns = turns.sort_values(["job", "start"], kind="stable")
    since_s = turns.groupby("job").end.cummax().groupby(turns.job).shift().fillna(0).to_numpy()
    ready_s = planned_s(life, fleet, life.of_job(turns, "ready"))
    waits = turns.assign(start=np.maximum(since_s, ready_s), end=turns.start).astype({"start": int, "end": int})
    waits = waits[waits.end > waits.start]
    return waits.assign(**{column: life.of_job(waits, column) for column in ("asset", "team", "work_s")})


def _awaiting_tug(life: LoggedLife, fleet: str) -> Rows:
    """A turbine waits for a tug from when it has its berth, and again from the end of the work at the quay."""
    berths, stays = (life.on_turbines(kind) for kind in ("berth", "quay"))
    trips, work = life.on_turbines("mission"), life.on_turbines("work")
    trips = trips[~trips.fleet.isin(life.craft)]
    waits = []
    for berth in berths[berths.job.isin(life.jobs_of(fleet).job)].to_dict("records"):
        starts_s = trips.start[(trips.asset == berth["asset"]) & (trips.start >= berth["start"])]
        waits.append(berth | {"end": min([berth["end"], *starts_s]), "is_at_quay": False})
    for stay in stays[stays.job.isin(life.jobs_of(fleet).job)].to_dict("records"):
        ends_s = work.end[(work.vessel == stay["vessel"]) & work.start.between(stay["start"], stay["end"])]
        # At the horizon, work may only be pausing.
        if stay["end"] < life.horizon_s:
            waits.append(stay | {"start": max([stay["start"], *ends_s]), "is_at_quay": True})
    found = pd.DataFrame(waits, columns=["job", "asset", "start", "end", "is_at_quay"])
    found = found.astype({"job": int, "start": int, "end": int, "is_at_quay": bool})
    return found[found.end > found.start].sort_values("start", kind="stable")
