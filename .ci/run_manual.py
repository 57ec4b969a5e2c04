"""Follows pages of the manual as a reader would, each in an empty folder, with the `o3m` and `python` on the PATH.

Usage: python .ci/run_manual.py PAGE...

A block fenced as `sh` or `python` is run, and one with `file=NAME` after its language is saved under that name.
One with `needs=` is left to the test that sets up what it needs.
"""

import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

BLOCK = re.compile(r"(?ms)^```(?P<language>\w*)(?: file=(?P<file>\S+)| needs=(?P<needs>\w+))?\n(?P<body>.*?)^```$")
RUNNERS = {"sh": ["bash", "-euxo", "pipefail", "-c"], "python": ["python", "-c"]}


def follow(page: Path, folder: Path) -> str:
    """Returns all that the page's commands print."""
    printed = ""
    for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
        body = block["body"]
        if block["file"]:
            (folder / block["file"]).write_text(body, encoding="utf-8")
        elif block["language"] in RUNNERS and not block["needs"]:
            command = [*RUNNERS[block["language"]], body]
            done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
            printed += done.stdout
            if done.returncode:
                sys.exit(f"{done.stdout}{page}: this block failed:\n{body}")
    return printed


def follow_in_empty_folder(name: str) -> str:
    with TemporaryDirectory() as empty:
        return follow(Path(name), Path(empty))


if __name__ == "__main__":
    # Much of each command is its start, which uses one core, so two pages go at once.
    with ThreadPoolExecutor(2) as pool:
        for text in pool.map(follow_in_empty_folder, sys.argv[1:] or sys.exit(__doc__)):
            print(text, end="", flush=True)
