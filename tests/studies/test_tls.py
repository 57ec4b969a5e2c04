"""The manual's commands for a Dask cluster with TLS, on loopback and with certificates made here."""

import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

from distributed.security import Security
from pandas.testing import assert_frame_equal

import o3m
from tests.support import SMALL, manual_block, write_scenario


def test_the_commands_give_the_local_results(tmp_path):
    security = Security.temporary()
    files = {"ca.pem": security.tls_ca_file, "study.yaml": manual_block("studies.md", "file=study.yaml")}
    for party in "node", "me":
        files |= {f"{party}.pem": security.tls_client_cert, f"{party}.key": security.tls_client_key}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    write_scenario(tmp_path, SMALL | {"replications": 2}, "farm.yaml")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    block = manual_block("studies.md", "needs=cluster").replace("head-node", "127.0.0.1").replace("8786", port)
    *servers, client = block.replace("--nworkers 16", "--nworkers 1").split("\n\n")
    env = {name: value for name, value in os.environ.items() if not name.startswith("DASK_")}
    env |= {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}",
        "DASK_TEMPORARY_DIRECTORY": str(tmp_path),
    }
    where = {"cwd": tmp_path, "env": env}
    started = [subprocess.Popen(["bash", "-c", each], start_new_session=True, **where) for each in servers]
    try:
        subprocess.run(["bash", "-ec", client], check=True, timeout=180, **where)
    finally:
        for each in started:
            os.killpg(each.pid, signal.SIGKILL)
            each.wait()
    (folder,) = (tmp_path / "runs").iterdir()
    local = o3m.sweep(tmp_path / "study.yaml", workers=1)
    assert_frame_equal(o3m.open_study(folder).replications, local.replications, check_exact=True)
