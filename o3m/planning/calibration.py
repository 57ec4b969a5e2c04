"""A factor on the cost of failures, by which the closed form agrees with the simulated farm.

The closed form prices one job at a time. On a busy farm, failures also hold each other up, and compete for spares.
So a trial campaign is simulated against waiting, on seeds of its own, and the factor is fitted to that gain.
"""

from collections.abc import Callable

from o3m.executors import Effort
from o3m.inputs.reading import Inputs, read_inputs
from o3m.planning.pilot import PILOT_SEED
from o3m.results.parties import NPV
from o3m.results.statistics import t95
from o3m.scenario.loading import load_farm
from o3m.studies.batch import open_batch
from o3m.studies.case import case_of
from o3m.studies.checkpoint_stores import CheckpointStore

DOUBT = 0.25  # Before any simulation, the factor is taken to be 1 with this standard deviation.
_FEWEST_PAIRS, _MOST_PAIRS, _TURBINE_PAIRS = 30, 300, 2400  # A small farm needs more pairs, and they are quick.


def pilot_pairs(turbines: int) -> int:
    return min(max(_TURBINE_PAIRS // turbines, _FEWEST_PAIRS), _MOST_PAIRS)


def failure_cost_factor(waiting: Inputs, planned: Inputs, gain_at: Callable[[float], float], effort: Effort) -> float:
    """`gain_at` gives the closed form of the planned case's gain at each factor."""
    count, seed = pilot_pairs(len(waiting.farm.turbines)), {"seed": waiting.scenario.seed + PILOT_SEED}
    reference = load_farm(waiting.scenario, seed)
    inputs = (
        read_inputs(reference, waiting.memo),
        read_inputs(load_farm(planned.scenario, seed), waiting.memo, reference),
    )
    with open_batch([case_of(each, effort) for each in inputs], CheckpointStore(), effort) as batch:
        batch.evaluate((0, 1), range(count))
        gain = batch.pairs(0, 1).summaries([NPV])[NPV]
    low, high = gain["expected_ci95"]
    return shrunk_factor(gain["expected"], (high - low) / 2 / t95(count), gain_at)


def shrunk_factor(gain: float, standard_error: float, gain_at: Callable[[float], float]) -> float:
    """The factor's mean by Bayes' rule. It stays near 1 if the simulated gain is too noisy to say more."""
    expected = gain_at(1)
    spread = gain_at(1 + DOUBT) - expected
    if not spread:
        return 1
    return max(1 + DOUBT * spread * (gain - expected) / (spread**2 + standard_error**2), 0)
