"""Follows pages of the manual as a reader would, each in an empty folder, with the `o3m` on the PATH.

Usage: python .ci/run_manual.py PAGE...

A block fenced as `sh` is run, and one with `file=NAME` after its language is saved under that name.
Blocks of `make` commands need the checkout, so .ci/run has them.
"""

import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

BLOCK = re.compile(r"(?ms)^```(?P<language>\w*)(?: file=(?P<file>\S+))?\n(?P<body>.*?)^```$")


def follow(page: Path, folder: Path) -> None:
    ran = False
    for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
        body = block["body"]
        if block["file"]:
            (folder / block["file"]).write_text(body, encoding="utf-8")
        elif block["language"] == "sh" and not all(line.startswith("make ") for line in body.splitlines()):
            ran = True
            if subprocess.run(["bash", "-euxo", "pipefail", "-c", body], cwd=folder).returncode:
                sys.exit(f"{page}: this block failed:\n{body}")
    if not ran:
        sys.exit(f"{page}: no commands found")


if __name__ == "__main__":
    for name in sys.argv[1:] or sys.exit(__doc__):
        with TemporaryDirectory() as empty:
            follow(Path(name), Path(empty))
