"""Compiles the engine with mypyc while a wheel is built. If that fails, the wheel is pure Python.

An editable install is never compiled, so it cannot run stale code. O3M_COMPILE=no skips the compiler, and
O3M_COMPILE=yes makes its failure an error.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# These are the engine, and the inputs that it asks at every event.
COMPILED = [
    "o3m/engine/[!_]*.py",
    *(f"o3m/inputs/{name}.py" for name in ("access", "hop_times", "tasks", "vessels", "work")),
    "o3m/sorted_times.py",
    "o3m/weather/walks.py",
    "o3m/weather/windows.py",
]
# A compiled class cannot extend SimPy's, only NumPy reads a trace, and a user's hours need not be floats.
INTERPRETED = {f"o3m/engine/{name}.py" for name in ("world", "trace", "policy_hours")}
# Fused multiplication and addition would round differently from Python.
SAME_ROUNDING = ["/fp:strict"] if sys.platform == "win32" else ["-ffp-contract=off"]
# This lets the compiler inline one compiled function in another.
INLINING = ["-fno-semantic-interposition"] if sys.platform == "linux" else []


class CompileEngine(BuildHookInterface):
    def initialize(self, version: str, build_data: dict) -> None:
        self._scratch, wanted = None, os.environ.get("O3M_COMPILE", "")
        if wanted not in ("", "yes", "no"):
            raise ValueError(f"O3M_COMPILE must be yes or no, not {wanted}")
        if version == "editable" or wanted == "no":
            return
        self._scratch = Path(tempfile.mkdtemp())
        shutil.copytree(Path(self.root, "o3m"), self._scratch / "o3m", ignore=shutil.ignore_patterns("__pycache__"))
        done = subprocess.run([sys.executable, __file__], cwd=self._scratch, capture_output=True, text=True)
        if done.returncode:
            told = [line for line in (done.stdout + done.stderr).splitlines() if ": warning: " not in line]
            problem = "\n".join(["The engine could not be compiled:", *told[-30:]])
            if wanted == "yes":
                raise RuntimeError(problem)
            self.app.display_warning(f"{problem}\no3m will run as pure Python, with the same results.")
            return
        built = self._scratch / "built"
        files = {str(path): path.relative_to(built).as_posix() for path in built.rglob("*") if path.is_file()}
        build_data["force_include"] |= files
        build_data |= {"pure_python": False, "infer_tag": True}

    def finalize(self, version: str, build_data: dict, artifact_path: str) -> None:
        if self._scratch:
            shutil.rmtree(self._scratch)


def compile_here() -> None:
    from mypyc.build import mypycify
    from setuptools import setup

    paths = sorted({path.as_posix() for pattern in COMPILED for path in Path().glob(pattern)} - INTERPRETED)
    # Other packages are not installed during a build. Leaving them out always gives the same code.
    checks = ["--config-file=", "--no-site-packages", "--ignore-missing-imports", "--follow-imports=silent"]
    modules = mypycify([*checks, *paths], opt_level="1", debug_level="0", group_name="o3m.engine.compiled")
    for module in modules:
        module.extra_compile_args = [*module.extra_compile_args, *SAME_ROUNDING, *INLINING]
    setup(name="o3m", packages=[], ext_modules=modules, script_args=["-q", "build_ext", "--build-lib=built"])


if __name__ == "__main__":
    compile_here()
