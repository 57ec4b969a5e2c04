"""One replication of WOMBAT's Dinwoodie case: set-up, run and metrics. It needs WOMBAT's own environment."""

import shutil
import sys
import tempfile
from pathlib import Path

from wombat import Simulation
from wombat.core.library import DINWOODIE

with tempfile.TemporaryDirectory() as folder:
    library = shutil.copytree(DINWOODIE, Path(folder, "dinwoodie"))  # it writes its logs into the library
    simulation = Simulation(library, "base_100pct_reduction.yaml", random_seed=int(sys.argv[1]))
    simulation.run(save_metrics_inputs=False)
    print(simulation.metrics.time_based_availability("project", "windfarm"))
    print(simulation.metrics.opex("project"))
