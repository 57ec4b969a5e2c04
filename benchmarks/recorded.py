"""The recorded state of the reference cases, and what counts as a move from it."""

import json
import math
from typing import NamedTuple

# Of the difference between two runs. Where a change redraws every life, one of 150 figures passes it by chance 1% of
# the time.
STANDARD_ERRORS = 4
AGREES, MISS = "agrees", "known miss"


class Figure(NamedTuple):
    mean: float
    standard_error: float


class Case(NamedTuple):
    """The verdict is AGREES or MISS, or None for an experiment that has no reference to agree with."""

    figures: dict[str, Figure]
    verdict: str | None = None


def read(path):
    """The cases by group and name."""
    content = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    return {
        group: {
            name: Case({key: Figure(*pair) for key, pair in figures.items()}, verdict)
            for name, (figures, verdict) in cases.items()
        }
        for group, cases in content.items()
    }


def write(groups, path):
    """One case to a line, so that a diff shows which moved."""

    def line(name, case):
        figures = {key: [float(f"{each:.7g}") for each in figure] for key, figure in case.figures.items()}
        return f"  {json.dumps(name, ensure_ascii=False)}: {json.dumps([figures, case.verdict], ensure_ascii=False)}"

    blocks = [
        f" {json.dumps(group)}: {{\n" + ",\n".join(line(*each) for each in cases.items()) + "\n }"
        for group, cases in groups.items()
    ]
    path.write_text("{\n" + ",\n".join(blocks) + "\n}\n", encoding="utf-8")


def moves(recorded, now):
    """A line for each way in which a group's cases differ from their record. A move for the better counts too."""
    lines = [f"{name}: is recorded, but is no longer a case" for name in recorded if name not in now]
    for name, case in now.items():
        if name not in recorded or recorded[name].figures.keys() != case.figures.keys():
            lines.append(f"{name}: has no recorded state")
            continue
        if case.verdict != recorded[name].verdict:
            change = (
                "is a new miss"
                if case.verdict == MISS
                else f"was recorded as: {recorded[name].verdict or 'no verdict'}"
            )
            lines.append(f"{name}: {change}")
        for key, figure in case.figures.items():
            then = recorded[name].figures[key]
            # The last term allows for the file's rounding, where a figure has no error at all.
            allowed = STANDARD_ERRORS * math.hypot(then.standard_error, figure.standard_error) + 1e-6 * abs(then.mean)
            if not abs(figure.mean - then.mean) <= allowed:
                lines.append(
                    f"{name}: {key} went from {then.mean:.6g} to {figure.mean:.6g}; chance explains {allowed:.2g}"
                )
    return lines
