"""`o3m import`: another tool's project as a scenario."""

from pathlib import Path

from o3m.errors import InputError
from o3m.files import claim, write_bytes
from o3m.inputs.reading import read_inputs
from o3m.results.summaries import Json
from o3m.scenario.loading import load_farm
from o3m.wombat.project import SCENARIO, convert


def import_wombat(library: str | Path, config: str | Path, out: str | Path, *, overwrite: bool = False) -> Json:
    """Convert a WOMBAT project into a scenario.

    Returns a dict with the path of the new `scenario` and its `warnings`. The dict also lists what o3m `assumed`,
    what was `not_carried` over, and what is `ignored` by WOMBAT itself. A broken project raises InputError before
    anything is written.

    Args:
        library: WOMBAT's library folder, which holds `project`, `turbines` and so on.
        config: The project's main file, in the library's `project/config`.
        out: The folder that gets scenario.yaml and its data.
    """
    files, account = convert(Path(library), Path(config))
    for name in files:
        claim(Path(out, name), overwrite)
    for name, content in files.items():
        write_bytes(Path(out, name), content)
    path = Path(out, SCENARIO)
    try:
        warnings = read_inputs(load_farm(path)).warnings
    except InputError as error:
        raise InputError(f"the project was imported, but o3m cannot run it until this is fixed:\n{error}") from None
    return {"scenario": str(path), **account, "warnings": [*account["warnings"], *warnings]}
