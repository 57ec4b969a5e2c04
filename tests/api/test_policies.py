"""A user's policy on its way through scenarios, commands, workers and folders."""

import functools
import json
import os
import subprocess
import sys
import threading
from dataclasses import dataclass

import pytest
from pandas.testing import assert_frame_equal

import o3m
from o3m.cli.policy_file import read_policy
from o3m.scenario.physics import physics
from o3m.scenario.policy_code import pack
from tests.support import MAJOR, SMALL, manual_block, small, write_scenario

NEEDED = r"policy: simulating needs the policy Late, .*--policy FILE.py:Late.*--set policy=null"
LATE = """\
import o3m
from late_rules import is_late


class Late(o3m.Policy):
    def may_start(self, job, plan, forecast):
        return is_late(job) and job.task in {"major", "minor", "reset"}
"""
SCALE = 1


@functools.cache
def scaled(hours):
    return SCALE * hours


@dataclass
class Late(o3m.Policy):
    hours: float = 30

    def may_start(self, job, plan, forecast):
        return job.waited_h >= scaled(self.hours)


def write_late(folder, limit="30"):
    sys.modules.pop("late_rules", None)
    (folder / "late_rules.py").write_text(f"def is_late(job):\n    return job.waited_h >= {limit}\n")
    (folder / "late.py").write_text(LATE)
    return write_scenario(folder)


def test_the_policy_of_the_manual_is_compared_in_pairs(cli, tmp_path):
    code = manual_block("policies.md", "file=calm.py")
    assert len(code.splitlines()) < 30
    (tmp_path / "calm.py").write_text(code)
    service = {"hours": 8, "technicians": 2, "vessel": "ctv", "restart_between_shifts": True}
    file = write_scenario(tmp_path, SMALL | {"services": {"oil": service | {"every_months": 2}}, "components": {}})
    outcome = cli("compare", file, "--policy", "calm.py:CalmHours", "--json")
    difference = json.loads(outcome.out)["differences"]["small-CalmHours"]["energy_gwh"]
    assert difference["mean"] > 0


def test_a_policy_survives_changes_draws_and_studies():
    uncertain = small({f"{MAJOR}.repair_hours": {"distribution": "uniform", "low": 3, "high": 5}})
    policy = Late()
    scenario = o3m.load(o3m.load(uncertain, policy=policy), {"replications": 2})
    policy.hours = 0
    run = o3m.run(scenario)
    assert run.replications["downtime_h_by_cause.dispatch"].sum() > 0
    study = o3m.sweep(uncertain, {"vessels.ctv.count": [1]}, policy=Late(), replications=2)
    assert study.replications.downtime_h.tolist() == run.replications.downtime_h.tolist()
    assert physics(o3m.load(scenario, {"policy": None})) == physics(o3m.load(uncertain, {"replications": 2}))


def test_the_digest_follows_attributes_and_global_variables(monkeypatch):
    base = small()
    seen = [physics(o3m.load(base, policy=policy)) for policy in (Late(), Late(), Late(31))]
    monkeypatch.setitem(globals(), "SCALE", 2)
    assert seen[0] == seen[1]
    assert len({physics(base), *seen, physics(o3m.load(base, policy=Late()))}) == 4


def test_a_process_that_cannot_import_a_policy_gets_its_code_and_the_same_digest(tmp_path):
    write_late(tmp_path)
    packed = pack(read_policy(f"{tmp_path / 'late.py'}:Late"))
    script = "import pickle, sys; from o3m.scenario.policy_code import pack"
    script += "; print(pack(pickle.load(sys.stdin.buffer)).digest)"
    done = subprocess.run([sys.executable, "-c", script], input=packed.content, capture_output=True, check=True)
    assert done.stdout.decode().strip() == packed.digest


@pytest.mark.long
def test_a_scripts_policy_reaches_workers(cli, tmp_path):
    file = write_late(tmp_path)
    here = json.loads(cli("run", file, "--policy", "late.py:Late", "--out", "out", "--json").out)
    script = f"""{LATE}
import os
scenario = o3m.load("small.yaml", policy=Late())
os.remove("late_rules.py")
print(scenario.policy.digest, o3m.run(scenario, workers=2).summary["kpis"]["downtime_h"]["mean"])
"""
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, env=env, check=True)
    assert done.stdout.split() == [o3m.open_run("out").scenario.policy.digest, str(here["kpis"]["downtime_h"]["mean"])]


@pytest.mark.long
def test_a_policy_and_its_errors_cross_a_cluster(cli, tmp_path):
    from distributed import Client, LocalCluster

    file = write_late(tmp_path)
    flags = "run", file, "--policy", "late.py:Late", "--json"
    settings = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**settings) as cluster, Client(cluster):
        assert cli(*flags, "--scheduler", cluster.scheduler_address, "--out", "far").out == cli(*flags).out
        write_late(tmp_path, "job.limit")
        outcome = cli(*flags, "--scheduler", cluster.scheduler_address)
    assert outcome.status == 2
    assert "late_rules.py:2: AttributeError" in outcome.err


def test_a_folder_is_used_without_its_policy_but_not_simulated(tmp_path):
    run = o3m.run(small(), policy=Late(), replications=2, out=tmp_path / "out")
    stored = run.folder / "scenario.yaml"
    assert stored.read_text().count(f"policy:\n  name: Late\n  digest: {run.scenario.policy.digest}\n")
    repriced = o3m.write_report(run.folder, set={"economics.price_per_mwh": 100})
    assert repriced.replications.revenue.tolist() == pytest.approx(2 * run.replications.revenue)
    assert o3m.audit_run(run.folder).empty
    assert "simulating needs the policy Late" in o3m.check(stored)[-1]
    for simulate in (
        lambda: o3m.run(stored, out=tmp_path / "new"),
        lambda: o3m.run(run.scenario, set={"policy.digest": "another"}),
        lambda: o3m.sweep(stored, {"years": [1, 2]}, out=tmp_path / "new"),
        lambda: o3m.tune(stored, controller="derating", out=tmp_path / "new"),
    ):
        with pytest.raises(o3m.InputError, match=NEEDED):
            simulate()
    assert not (tmp_path / "new").exists()
    assert_frame_equal(o3m.run(stored, policy=Late()).replications, run.replications)
    assert o3m.load(stored, {"policy": None}).policy is None
    with pytest.warns(o3m.InputWarning, match="Late is used, but its code, attributes or version of Python are not"):
        o3m.load(stored, policy=Late(1))
    with pytest.raises(o3m.InputError, match="holds another run"):
        o3m.run(small(), policy=Late(1), replications=2, out=run.folder)


def test_a_log_that_was_not_kept_needs_the_policy(tmp_path):
    run = o3m.run(small(), policy=Late(), replications=2, logs=1, out=tmp_path)
    assert len(run.events(1))
    with pytest.raises(o3m.InputError, match=NEEDED):
        o3m.open_run(tmp_path).events(1)
    with pytest.warns(o3m.InputWarning, match="need its policy to be simulated, and were not audited"):
        assert o3m.audit_run(tmp_path).empty


def test_a_scenario_file_cannot_run_code(cli, tmp_path):
    (tmp_path / "late.py").write_text("open('ran', 'w').close()")
    for policy in "late.py:Late", {"name": "late.py:Late", "digest": "late"}:
        assert cli("run", write_scenario(tmp_path, SMALL | {"policy": policy})).status == 2
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("flag", "limit", "problem"),
    [
        ("late.py", "1", "expected FILE.py:NAME"),
        ("early.py:Late", "1", "early.py"),
        ("late.py:Lat", "1", "the file has no policy Lat; did you mean Late?"),
        ("late.py:is_late", "1", "is_late is neither a subclass of o3m.Policy nor an object of one"),
        ("late.py:Late", "(", "SyntaxError"),
        ("late.py:Late", "1 / 0", "late_rules.py:2: ZeroDivisionError"),
    ],
)
def test_a_bad_flag_or_a_failing_policy_is_bad_input(cli, tmp_path, flag, limit, problem):
    outcome = cli("run", write_late(tmp_path, limit), "--policy", flag)
    assert outcome.status == 2
    assert problem in outcome.err


def test_what_cannot_serve_as_a_policy_is_refused():
    too_often = Late()
    too_often.rank_again_hours = 0
    for policy, problem in (
        (Late, r"write Late\(\)"),
        ("late.py:Late", "expected an object of a subclass of o3m.Policy, got str"),
        (Late(threading.Lock()), "policy Late cannot be copied"),
        (too_often, "rank_again_hours must be None or a number of at least 1"),
    ):
        with pytest.raises(o3m.InputError, match=problem):
            o3m.load(SMALL, policy=policy)
    with pytest.warns(o3m.InputWarning, match="changes nothing"):
        o3m.load(SMALL, policy=o3m.Policy())
