"""Checks that the compiled engine writes the same logs as the source, on generated and bundled scenarios.

`python -m tests.same_logs FOLDER` takes the compiled o3m from that folder. O3M_EXAMPLES=500 tries more, at random.
"""

import gc
import hashlib
import os
import pickle
import subprocess
import sys
import tempfile
import warnings
from itertools import takewhile
from pathlib import Path

import numpy as np
from hypothesis import given

import o3m
from o3m import bundled
from o3m.engine import is_compiled
from o3m.engine.world import World
from o3m.events import KINDS
from o3m.inputs.portfolio_reading import prepare_any
from o3m.results.checkpoints import encode_log
from o3m.results.replay import simulate
from tests.audit import scenarios
from tests.audit.dated_scenarios import DATED_SCENARIOS, with_tables
from tests.audit.fault_scenarios import FAULT_AND_OPERATIONS_SCENARIOS, WAKED_FAULT_SCENARIOS
from tests.audit.lenders_terms import LENDERS_TERMS
from tests.audit.portfolio_scenarios import PORTFOLIOS, portfolio_of
from tests.audit.test_generated import search
from tests.support import small, write_sea


class Choosy(o3m.policy.Policy):
    rank_again_hours = np.int64(100)  # Compiled code takes this for no float.

    def rank(self, job):
        return (job.waited_h < 100, *super().rank(job))

    def may_start(self, job, plan, forecast):
        return job.asset_is_stopped or job.waited_h > 50 or forecast.wind_ms(plan.start_h, plan.start_h + 3).sum() < 25


def farm(changes, sea):
    return small(changes | (sea if "vessels.sov" in changes else {}))


def dated(case, terms, sea):
    return small(with_tables(case[0] | (sea if "vessels.sov" in case[0] else {}), *case[1:]) | terms)


def portfolio(case, sea):
    return portfolio_of(*case, sea)


def with_policy(changes, sea):
    return o3m.load(farm(changes, sea), policy=Choosy())


def legacy(changes, sea):
    return farm(changes | {"engine_rules": "legacy"}, sea)


def shortened(name, sea):
    return o3m.load(name, {"years": 3})


# Each has a function that makes a scenario, the number of cases, and the strategies of its arguments.
GENERATED = [
    (farm, 40, scenarios.AGEING_SCENARIOS),
    (farm, 40, scenarios.LOGISTICS_SCENARIOS),
    (farm, 40, scenarios.FLOATING_SCENARIOS),
    (farm, 80, scenarios.OPERATIONS_SCENARIOS),
    (farm, 40, FAULT_AND_OPERATIONS_SCENARIOS),
    (farm, 10, WAKED_FAULT_SCENARIOS),
    (dated, 40, DATED_SCENARIOS, LENDERS_TERMS),
    (portfolio, 60, PORTFOLIOS),
    (with_policy, 20, scenarios.OPERATIONS_SCENARIOS),
    (legacy, 15, scenarios.FLOATING_SCENARIOS),
]


def examples(count, strategies):
    found = []

    @search(count)
    @given(scenarios.st.tuples(*strategies))
    def keep(arguments):
        found.append(arguments)

    keep()
    return found


def digests(cases, sea):
    """For each case, a hash of its whole log, and the kinds of row in it."""
    warnings.simplefilter("ignore", o3m.InputWarning)
    for maker, arguments in cases:
        events = simulate(prepare_any(globals()[maker](*arguments, sea)), 0)
        yield hashlib.sha256(encode_log(events, 0)).hexdigest(), {KINDS[kind] for kind in set(events.kind.tolist())}


def compare(compiled, folder):
    assert not is_compiled(), "run this from an editable install"
    cases = [(maker.__name__, each) for maker, count, *own in GENERATED for each in examples(count, own)]
    cases += [("shortened", (name,)) for name in bundled.catalogue("scenario")]
    work = cases, {"site.weather": {"source": str(write_sea(folder)), "model": "bootstrap"}}
    (folder / "cases").write_bytes(pickle.dumps(work))
    paths = {"PYTHONPATH": os.pathsep.join([str(compiled), str(Path.cwd())])}
    with subprocess.Popen([sys.executable, "-P", __file__, "--child", folder], env=os.environ | paths) as child:
        own = list(takewhile(lambda _: not child.poll(), digests(*work)))
    if child.returncode:
        sys.exit("The compiled engine failed.")
    theirs = pickle.loads((folder / "digests").read_bytes())
    different = [case for case, first, second in zip(cases, own, theirs, strict=True) if first != second]
    if different:
        sys.exit(f"{len(different)} of {len(cases)} logs differ. The first is that of {different[0]}")
    unseen = set(KINDS).difference(*(kinds for _, kinds in own))
    if unseen:
        sys.exit(f"No log has a row of these kinds, so add scenarios that do: {', '.join(sorted(unseen))}")
    print(f"All {len(cases)} logs are identical, and they hold every kind of row.")


if __name__ == "__main__":
    if sys.argv[1] == "--child":
        assert is_compiled(), "that folder holds no compiled engine"
        folder = Path(sys.argv[2])
        (folder / "digests").write_bytes(pickle.dumps(list(digests(*pickle.loads((folder / "cases").read_bytes())))))
        gc.collect()
        assert not any(isinstance(each, World) for each in gc.get_objects()), "a finished replication was not freed"
    else:
        with tempfile.TemporaryDirectory() as scratch:
            compare(Path(sys.argv[1]).resolve(), Path(scratch))
