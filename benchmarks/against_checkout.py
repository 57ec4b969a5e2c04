"""Whether another checkout gives the same results on the bundled scenarios, and at what CPU time.

    git worktree add ../before COMMIT
    python benchmarks/against_checkout.py ../before [REPLICATIONS] [SCENARIO ...]

It compares the o3m that it imports, so PYTHONPATH=.venv/compiled gives the compiled one. The time is that of one more
replication.

Replications are paired by their seed. It ends with status 1 if a KPI differs by more than its paired interval, which is
widened for the number of KPIs that are tested.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import o3m
from o3m import bundled

RUN = """
import sys, time, warnings
import o3m
warnings.simplefilter("ignore")
name, replications, out = sys.argv[1:]
times_s = []
for count in 2, 2, int(replications):
    started = time.process_time()
    table = o3m.run(name, replications=count, workers=1).replications
    times_s.append(time.process_time() - started)
print((times_s[2] - times_s[1]) / (int(replications) - 2))
table.to_parquet(out)
"""


def measure(checkouts: list[Path], name: str, replications: int) -> tuple[list[pd.DataFrame], list[float]]:
    """The checkouts run at the same time, so that they meet the same machine."""
    with tempfile.TemporaryDirectory() as scratch:
        outs = [Path(scratch, f"{number}.parquet") for number in range(len(checkouts))]
        processes = [
            subprocess.Popen(
                [sys.executable, "-c", RUN, name, str(replications), out],
                cwd=checkout,
                env=os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"},
                stdout=subprocess.PIPE,
            )
            for checkout, out in zip(checkouts, outs, strict=True)
        ]
        cpu_s = [float(process.communicate()[0]) for process in processes]
        return [pd.read_parquet(out) for out in outs], cpu_s


def main(other: str, replications: str = "30", *names: str) -> bool:
    checkouts, names = (
        [Path(other).resolve(), Path(o3m.__file__).parents[1]],
        names or [*bundled.catalogue("scenario")],
    )
    agrees = True
    for name in names:
        (before, after), (before_s, after_s) = measure(checkouts, name, int(replications))
        kpis = [column for column in before.columns[1:] if "." not in column]
        change = (after[kpis] - before[kpis]).where(~np.isclose(after[kpis], before[kpis], rtol=1e-9), 0)
        errors = (change.mean() / change.sem()).fillna(0).abs()
        limit = stats.t.isf(0.025 / len(kpis) / len(names), len(change) - 1)
        agrees &= bool(errors.max() <= limit)
        same = f"{(change == 0).all(axis=1).sum()} of {len(change)} replications are the same"
        worst = f"; {errors.idxmax()} moves most, by {errors.max():.1f} standard errors of {limit:.1f} allowed"
        print(
            f"{name}: {after_s:.2f} s, CPU × {after_s / before_s:.2f}; {same}{worst if errors.any() else ''}",
            flush=True,
        )
    return agrees


sys.exit(0 if main(*sys.argv[1:]) else 1)
