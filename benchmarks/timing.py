"""What one command costs."""

import os
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float  # of all its processes
    peak_mb: float  # of the largest
    output: str


def measure(*command: str) -> Cost:
    started = time.perf_counter()
    with tempfile.TemporaryFile() as errors, tempfile.TemporaryFile() as output:
        process = subprocess.Popen(command, stdout=output, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            errors.seek(0)
            sys.exit(f"{' '.join(command)} failed:\n{errors.read().decode()}")
        output.seek(0)
        text = output.read().decode()
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Cost(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, peak_mb, text)


def o3m(*arguments: str, out: str = "run") -> Cost:
    """With its output in a temporary folder."""
    with tempfile.TemporaryDirectory() as folder:
        return measure(sys.executable, "-P", "-m", "o3m", *arguments, "--out", f"{folder}/{out}")
