"""Reruns the reference cases and compares them with their recorded state.

The exit status is 0 if all are as recorded, 1 if any has moved, and 2 if a data file is missing.
"""

import argparse
import re
import sys
import tempfile
from pathlib import Path

from benchmarks import recorded
from benchmarks.bench import Bench
from benchmarks.cases import GROUPS

HERE = Path(__file__).parent
STATE = HERE / "recorded.json"
PAGE = HERE.parent / "docs" / "verification.md"


def verify(groups, bench, record=False, state=STATE, page=PAGE):
    """Returns the exit status. `groups` maps a name to the function that runs it and the data files that it needs."""
    known, moved, misses, skipped = recorded.read(state), [], [], []
    for name, (run, files) in groups.items():
        if absent := [str(bench.data / file) for file in files if not (bench.data / file).is_file()]:
            skipped.append(f"{name}: needs {' and '.join(absent)}")
            continue
        table, cases = run(bench)
        print(f"{name}\n{table}\n", flush=True)
        moved += [f"{name}, {line}" for line in recorded.moves(known.get(name, {}), cases)]
        misses += [f"{name}, {label}" for label, case in cases.items() if case.verdict == recorded.MISS]
        if record:
            known[name] = cases
            page.write_text(with_table(page.read_text(encoding="utf-8"), name, table), encoding="utf-8")
            recorded.write(known, state)
    findings = {
        "Misses": misses,
        "Recorded anew" if record else "MOVED from the recorded state": moved,
        "NOT RUN": skipped,
    }
    for title, lines in findings.items():
        if lines:
            print(f"{title}:", *lines, sep="\n  ")
    if moved and not record:
        print("If these moves are meant, run again with --record, and check the words around the tables.")
        return 1
    if skipped:
        print("docs/verification.md says where these files come from; name their folder with --data.")
        return 2
    print(f"Wrote {state.name} and {page.name}." if record else "Every case that was asked for is as recorded.")
    return 0


def with_table(page, name, table):
    text, found = re.subn(f"(?s)(<!-- {name} -->\n).*?(<!-- end -->)", lambda old: f"{old[1]}{table}\n{old[2]}", page)
    if found != 1:
        raise SystemExit(f"the page needs one place marked <!-- {name} -->")
    return text


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of the weather records")
    parser.add_argument(
        "--record", action="store_true", help=f"store the new state, and rewrite the tables in {PAGE.name}"
    )
    parser.add_argument("--only", nargs="+", choices=GROUPS, default=GROUPS, help="the groups of cases to run")
    parser.add_argument("--workers", type=int, help="as in o3m run")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(options.data, Path(scratch), options.workers)
        return verify({name: GROUPS[name] for name in options.only}, bench, options.record)


if __name__ == "__main__":
    sys.exit(main())
