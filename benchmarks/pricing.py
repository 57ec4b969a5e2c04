"""The CPU time of pricing a replication, with all its KPIs, as a share of simulating it.

Usage: python benchmarks/pricing.py [SCENARIO ...]
"""

import sys
import time
import warnings

import o3m
from o3m.executors import Effort
from o3m.inputs.reading import read_inputs
from o3m.process import keep_freed_memory
from o3m.results.replay import simulate
from o3m.studies.case import case_of

CONTRACTS = {
    "service": {"fee_per_year": 2e7, "years": 5},
    "warranty": {"availability": 0.92, "years": 5},
    "insurance": {"premium_per_year": 2e6, "deductible": 1e6, "lost_revenue": True},
}
REPLICATIONS = 6


def share(scenario):
    case, spent_s = case_of(read_inputs(scenario), Effort(1)), [0, 0]
    case.price(simulate(case.prepared, REPLICATIONS), REPLICATIONS)  # The first call imports and fills caches.
    for number in range(REPLICATIONS):
        start_s = time.process_time()
        events = simulate(case.prepared, number)
        middle_s = time.process_time()
        case.price(events, number)
        spent_s[0] += middle_s - start_s
        spent_s[1] += time.process_time() - middle_s
    return f"{spent_s[1] / spent_s[0]:.1%} of {1000 * spent_s[0] / REPLICATIONS:.0f} ms"


if __name__ == "__main__":
    keep_freed_memory()
    warnings.simplefilter("ignore", o3m.InputWarning)
    for name in sys.argv[1:] or ["norcowe-offshore", "dinwoodie-base", "iea26", "far-shore", "floating"]:
        print(f"{name}: {share(o3m.load(name))}; with contracts {share(o3m.load(name, {'contracts': CONTRACTS}))}")
