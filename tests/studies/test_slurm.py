"""The manual's SLURM recipe, against a mock `sbatch` and `scancel` that run workers on loopback."""

import json
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from pandas.testing import assert_frame_equal

import o3m
from tests.support import SMALL, manual_block, write_scenario

# Only the first job starts, and with two workers. The others stay pending, as they may in a busy queue.
SBATCH = """
import os, pathlib, re, subprocess, sys
queue, job = pathlib.Path(sys.argv[0]).parent, os.getpid()
script = queue / f"{job}.job"
script.write_text(re.sub(r"--nworkers \\d+", "--nworkers 2", pathlib.Path(sys.argv[1]).read_text()))
try:
    log = (queue / "workers.log").open("x")
except FileExistsError:
    pass
else:
    node = subprocess.Popen(["bash", script], stdout=log, stderr=log, start_new_session=True)
    script.with_suffix(".group").write_text(str(node.pid))
print("Submitted batch job", job)
"""
SCANCEL = """
import contextlib, os, pathlib, signal, sys
job = pathlib.Path(sys.argv[0]).with_name(sys.argv[1])
job.with_suffix(".cancelled").touch()
with contextlib.suppress(FileNotFoundError, ProcessLookupError):
    os.killpg(int(job.with_suffix(".group").read_text()), signal.SIGKILL)
"""


class Slurm:
    """The mock commands, in a folder that also holds their jobs and Dask's settings."""

    def __init__(self, folder):
        self.folder, self.recipe = folder, None
        folder.mkdir()
        for name, code in {"sbatch": SBATCH, "scancel": SCANCEL}.items():
            (folder / name).write_text(f"#!/usr/bin/env python3{code}")
            (folder / name).chmod(0o755)
        # Without these, Dask listens on every interface.
        loopback = next(
            name for name, found in psutil.net_if_addrs().items() if any(a.address == "127.0.0.1" for a in found)
        )
        slurm = {
            "interface": loopback,
            "scheduler-options": {"dashboard_address": "127.0.0.1:0"},
            "worker-extra-args": ["--dashboard-address", "127.0.0.1:0"],
        }
        (folder / "dask.json").write_text(
            json.dumps({"jobqueue": {"slurm": slurm}, "temporary-directory": str(folder)})
        )
        self.env = {name: value for name, value in os.environ.items() if not name.startswith("DASK_")} | {
            "PATH": os.pathsep.join([str(folder), str(Path(sys.executable).parent), os.environ["PATH"]]),
            "DASK_CONFIG": str(folder),
        }

    def jobs(self, state):
        return sorted(path.stem for path in self.folder.glob(f"*.{state}"))

    def run(self, script):
        """The script's exit status, and the hosts on which it or its workers were seen to listen."""
        hosts, deadline = set(), time.monotonic() + 180
        with (self.folder / "recipe.log").open("w") as log:
            self.recipe = subprocess.Popen(
                [sys.executable, script],
                cwd=script.parent,
                env=self.env,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        while self.recipe.poll() is None:
            assert time.monotonic() < deadline, self.logs()
            for process in self.processes():
                with suppress(psutil.Error):
                    hosts |= {each.laddr.ip for each in process.net_connections() if each.status == psutil.CONN_LISTEN}
            time.sleep(0.25)
        return self.recipe.returncode, hosts

    def logs(self):
        return "\n".join(path.read_text() for path in self.folder.glob("*.log"))

    def processes(self):
        """The live processes of the recipe and of its jobs, found by group so that orphans count too."""
        groups = {int(text) for path in self.folder.glob("*.group") if (text := path.read_text())}
        groups |= {self.recipe.pid} if self.recipe else set()
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error, OSError):
                if os.getpgid(process.pid) in groups and process.status() != psutil.STATUS_ZOMBIE:
                    found.append(process)
        return found


@pytest.fixture
def slurm(tmp_path):
    slurm = Slurm(tmp_path / "slurm")
    yield slurm
    while left := slurm.processes():
        for process in left:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        time.sleep(0.05)


def test_the_recipe_gives_the_local_results_and_leaves_nothing_behind(slurm, tmp_path):
    recipe = manual_block("studies.md", "needs=slurm")
    assert '"norcowe-offshore"' in recipe
    scenario = write_scenario(tmp_path, SMALL | {"replications": 2})
    (tmp_path / "recipe.py").write_text(recipe.replace('"norcowe-offshore"', repr(scenario.name)))

    status, hosts = slurm.run(tmp_path / "recipe.py")

    assert status == 0, slurm.logs()
    assert "Traceback" not in slurm.logs()
    assert hosts == {"127.0.0.1"}
    assert "Registered to: tls://127.0.0.1" in " ".join(slurm.logs().split())
    assert len(slurm.jobs("job")) == 4
    assert slurm.jobs("cancelled") == slurm.jobs("job")
    assert list(tmp_path.rglob(".dask-jobqueue*")) == [], "a private key was left"
    remote, local = o3m.open_study(tmp_path / "runs/sensitivity"), o3m.sensitivity(scenario, workers=1)
    assert_frame_equal(remote.replications, local.replications, check_exact=True)
    assert slurm.processes() == []
