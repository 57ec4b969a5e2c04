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
    for fleet, vessel in life.scenario.vessels.items():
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
    jobs, taken = life.jobs_of(fleet), visits(life)
    # A team may still be on its way at the horizon, with no work in the log.
    by_day = [not all(life.scenario.vessels[name].resident for name in fleets) for fleets in jobs.fleets]
    last_s = life.horizon_s - DAY_S * np.array(by_day, int)
    closes = pd.DataFrame({"job": jobs.job, "start": np.minimum(jobs.closed, last_s), "end": life.horizon_s + 1})
    turns = pd.concat([taken[taken.job.isin(jobs.job)], closes], ignore_index=True)[["job", "start", "end"]]
    turns = turns.sort_values(["job", "end"], kind="stable")
    since_s = turns.groupby("job").end.shift().fillna(0).to_numpy()
    ready_s = planned_s(life, fleet, life.of_job(turns, "ready"))
    waits = turns.assign(start=np.maximum(since_s, ready_s), end=turns.start).astype({"start": int, "end": int})
    waits = waits[waits.end > waits.start]
    return waits.assign(**{column: life.of_job(waits, column) for column in ("asset", "team", "work_s")})
