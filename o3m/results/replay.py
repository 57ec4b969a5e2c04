"""The log of one life of a run: read from its folder, or else simulated again from its seed."""

import json
import math
from pathlib import Path

from o3m.engine.replication import play
from o3m.errors import InputError
from o3m.events import Events, Kind
from o3m.files import read_text
from o3m.inputs.prepared import Prepared
from o3m.logbook.writing import write_up
from o3m.results import folder as layout


def simulate(prepared: Prepared, replication: int) -> Events:
    life = prepared.life(prepared.scenario.seed, replication)
    return write_up(life, play(life))


def was_not_kept(folder: Path, replication: int) -> bool:
    return not layout.log_path(folder, replication).exists() and layout.part_path(folder, 0, replication).exists()


def simulate_again(prepared: Prepared, folder: Path, replication: int) -> Events:
    """Raises InputError unless the life comes out as it did when the folder was written."""
    events, path = simulate(prepared, replication), layout.part_path(folder, 0, replication)
    now = {
        "downtime_h": events.of(Kind.DOWNTIME).hours.sum(),
        "energy_gwh": events.of(Kind.PRODUCTION).energy_mwh.sum() / 1000,
    }
    try:
        (then,) = json.loads(read_text(path))
        is_same = all(math.isclose(value, then[name], rel_tol=1e-9) for name, value in now.items())
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path}: damaged; repeat the run's command to mend it") from None
    if not is_same:
        raise InputError(
            f"{folder}: the log of replication {replication} was not kept, and this version of o3m plays that life"
            f" differently; use the version in its {layout.MANIFEST}, or run its {layout.SCENARIO} again"
        )
    return events
