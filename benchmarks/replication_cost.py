"""CPU time per replication, the gain from a second worker, and the peak memory of every process as replications grow.

Usage: python benchmarks/replication_cost.py [SCENARIO] [REPLICATIONS ...]
"""

import contextlib
import resource
import subprocess
import sys
import tempfile
import time

import psutil


def measure(*arguments: str, out: str = "run") -> tuple[float, float, float]:
    """Wall seconds, CPU seconds, and the largest resident size (MB) of any process of one o3m command."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    started, peak_bytes = time.perf_counter(), 0
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "o3m", *arguments, "--out", f"{folder}/{out}"]
        process = psutil.Popen(command, stdout=subprocess.DEVNULL)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak_bytes = max(peak_bytes, *(member.memory_info().rss for member in family))
            time.sleep(0.1)
        wall_s = time.perf_counter() - started
    if process.returncode:
        sys.exit(f"{' '.join(command)} failed")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return wall_s, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, peak_bytes / 1e6


def main(scenario: str = "dinwoodie-base", *counts: str) -> None:
    print(f"{scenario}: whole commands, with start-up, event logs on disk and KPIs")
    print("replications  workers  wall s  CPU s each  largest process MB")
    counts, walls_s = counts or ("150", "1500"), []
    for count, workers in [(counts[0], "1"), *((count, "2") for count in counts)]:
        wall_s, cpu_s, peak_mb = measure("run", scenario, "-n", count, "--workers", workers)
        walls_s.append(wall_s)
        print(
            f"{count:>12}  {workers:>7}  {wall_s:6.1f}  {cpu_s / int(count):10.3f}  {peak_mb:18.0f}",
            flush=True,
        )
    print(f"Two workers are {walls_s[0] / walls_s[1]:.2f} times as fast as one.")


if __name__ == "__main__":
    main(*sys.argv[1:])
