"""CPU time and memory for one life of the Dinwoodie case, and the time to know its OPEX, in WOMBAT and in o3m.

Usage: python benchmarks/against_wombat.py WOMBAT_PYTHON [ROUNDS]
"""

import json
import math
import sys
from pathlib import Path
from statistics import mean, median, stdev

from timing import measure, o3m

LIVES = 50
PRECISION = 0.005
CASE = "DINWOODIE", "base_100pct_reduction.yaml"


def main(wombat_python: str, rounds: str = "5") -> None:
    theirs, ours = [], []
    for seed in map(str, range(1, int(rounds) + 1)):  # in turns, so that both meet the same machine
        theirs.append(measure(wombat_python, str(Path(__file__).with_name("wombat_case.py")), *CASE, seed))
        ours.append(o3m("run", "dinwoodie-base", "-n", str(LIVES), "--seed", seed, "--workers", "1"))
        own_s = ours[-1].cpu_s / LIVES
        print(f"WOMBAT {theirs[-1].cpu_s:.1f} s, o3m {own_s:.3f} s: {theirs[-1].cpu_s / own_s:.0f} times", flush=True)
    their_s, own_s = median(each.cpu_s for each in theirs), median(each.cpu_s for each in ours) / LIVES
    their_mb, own_mb = (median(each.peak_mb for each in costs) for costs in (theirs, ours))
    print(f"Medians: WOMBAT {their_s:.1f} s and {their_mb:,.0f} MB, o3m {own_s:.3f} s and {own_mb:,.0f} MB")
    print(f"o3m is {their_s / own_s:.0f} times as fast, with {own_mb / their_mb:.0%} of the memory.")

    opex = [json.loads(each.output.splitlines()[-1])["OpEx"] for each in theirs]
    spread = stdev(opex) / mean(opex)
    their_lives = math.ceil((1.96 * spread / PRECISION) ** 2)
    precise = "run", "dinwoodie-base", "-n", "20", "--precision", f"opex={PRECISION}", "--workers", "1", "--json"
    runs = [o3m(*precise, "--seed", str(seed)) for seed in range(1, int(rounds) + 1)]
    summaries = [json.loads(each.output) for each in runs]
    own_lives, precise_s = median(each["replications"] for each in summaries), median(each.cpu_s for each in runs)
    own_spread = mean(each["kpis"]["opex"]["std"] / each["kpis"]["opex"]["mean"] for each in summaries)
    print(
        f"OPEX to ±{PRECISION:.1%}: WOMBAT {their_lives:,} lives at a spread of {spread:.1%}, {their_lives * their_s:,.0f} s"
    )
    print(f"o3m {own_lives:g} lives at a spread of {own_spread:.1%}, {precise_s:.1f} s for the whole command")
    print(f"o3m gets there {their_lives * their_s / precise_s:,.0f} times as fast.")


if __name__ == "__main__":
    main(*sys.argv[1:])
