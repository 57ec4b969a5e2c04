"""Whole commands: the headline comparison and its report, quick commands, and scaling in replications and workers."""

import sys
import tempfile
from pathlib import Path
from statistics import median

from timing import measure, o3m

O3M = sys.executable, "-P", "-m", "o3m"

with tempfile.TemporaryDirectory() as folder:
    cost = measure(*O3M, "compare", "norcowe-offshore", "norcowe-offshore-steering", "--out", folder)
    print(f"make run: {cost.wall_s:.1f} s, {cost.cpu_s:.0f} s of CPU, {cost.peak_mb:.0f} MB")
    wall_s, size_mb = measure(*O3M, "report", folder).wall_s, Path(folder, "report.html").stat().st_size / 1e6
    print(f"o3m report on it: {wall_s:.1f} s, {size_mb:.1f} MB")
for arguments in ["--help"], ["estimate", "lillgrund"]:
    print(f"o3m {' '.join(arguments)}: {median(measure(*O3M, *arguments).wall_s for _ in range(5)):.2f} s")

print("\ndinwoodie-base\nreplications  workers  wall s  CPU s each  largest process MB")
for count, workers in (150, 1), (150, 2), (600, 2):
    cost = o3m("run", "dinwoodie-base", "-n", str(count), "--workers", str(workers))
    print(
        f"{count:>12}  {workers:>7}  {cost.wall_s:6.1f}  {cost.cpu_s / count:10.3f}  {cost.peak_mb:18.0f}", flush=True
    )
