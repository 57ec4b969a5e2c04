"""One replication of a project that WOMBAT ships: set-up, run and metrics. It needs WOMBAT's own environment.

Usage: python benchmarks/wombat_case.py LIBRARY CONFIG.yaml SEED, where LIBRARY is a name such as DINWOODIE.
It prints the time availability and the costs over the whole life as JSON.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

from wombat import Simulation
from wombat.core.library import library_map

name, config, seed = sys.argv[1:]
with tempfile.TemporaryDirectory() as folder:
    library = shutil.copytree(library_map[name], Path(folder, "library"))  # It writes its logs into the library.
    simulation = Simulation(library, config, random_seed=int(seed))
    simulation.run(save_metrics_inputs=False)
    metrics = simulation.metrics
    found = {"availability_time": metrics.time_based_availability("project", "windfarm").iloc[0, 0]}
    found |= metrics.opex("project", by_category=True).iloc[0].to_dict()
    print(json.dumps(found))
