"""Commands about scenario files."""

import json
from pathlib import Path
from typing import Annotated

import typer

import o3m
from o3m import bundled
from o3m.cli import options
from o3m.errors import InputError, suggest

_SCHEMA_FILE = "o3m.schema.json"


def list_bundled() -> None:
    """List the bundled scenarios, studies and data.

    Example: o3m list
    """
    from o3m.report.blocks import aligned
    from o3m.scenario.document import read_document

    kinds: tuple[bundled.Kind, ...] = "scenario", "turbine", "weather model", "failure table", "study"
    rows = []
    for kind in kinds:
        rows += [["", ""], [f"{kind.capitalize()}s".replace("ys", "ies"), ""]]
        for name, path in bundled.catalogue(kind).items():
            if path.suffix == ".csv":  # A table is described by the comment on its first line.
                rows.append([f"  {name}", path.read_text("utf-8").partition("\n")[0].lstrip("# ")])
                continue
            content = json.loads(path.read_bytes()) if path.suffix == ".json" else read_document(path).data
            rows.append([f"  {name}", content["description"]])
    print(aligned(rows[1:], 2))


def init(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A bundled scenario.")],
    folder: Annotated[Path, typer.Argument(metavar="[FOLDER]", help="Where to put the copy.")] = Path(),
    overwrite: options.Overwrite = False,
) -> None:
    """Copy a bundled scenario, so that you can edit it.

    Example: o3m init norcowe-offshore my-farm
    """
    from o3m.files import claim, read_text, write_text
    from o3m.scenario.document import read_document
    from o3m.scenario.export import json_schema

    known = bundled.catalogue("scenario")
    if name not in known:
        raise InputError(f"no bundled scenario named {name}; {suggest(name, known)}")
    path = folder / known[name].name
    farm = read_document(known[name]).data.get("farm", {})
    # These are the only kinds of file that a bundled scenario names by their paths.
    beside = [farm[key] for key in ("layout", "state") if isinstance(farm.get(key), str)]
    for target in path, *(folder / each for each in beside):
        claim(target, overwrite)
    for each in beside:
        write_text(folder / each, read_text(known[name].parent / each))
    write_text(path, f"# yaml-language-server: $schema={_SCHEMA_FILE}\n{read_text(known[name])}")
    if overwrite or not (folder / _SCHEMA_FILE).exists():
        write_text(folder / _SCHEMA_FILE, json.dumps(json_schema(), indent=2) + "\n")
    print(f"Wrote {path}. Edit it, then: o3m run {path}")


def check(
    target: Annotated[str, typer.Argument(metavar="SCENARIO|RUN_FOLDER", help="A scenario, or a folder of results.")],
    set: options.Set = None,
    workers: options.Workers = None,
) -> None:
    """Check a scenario for errors, or audit a folder of results.

    An audit checks the files against their checksums, and the event logs against the model's rules. If it finds a
    problem, the exit status is 1.

    Examples: o3m check farm.yaml; o3m check runs/my-run
    """
    from o3m.results.wording import plural

    if target not in bundled.catalogue("scenario") and Path(target).is_dir():
        if set:
            raise InputError("--set does not apply to a run folder: its logs are audited as they are")
        _audit(Path(target), workers)
        return
    warnings = o3m.check(target, options.settings(set))
    options.print_warnings(warnings)
    print(f"{target} is valid" + (f", with {plural(len(warnings), 'warning')}" if warnings else ""))


def _audit(folder: Path, workers: int | None, most: int = 30) -> None:
    from o3m.api.audits import runs_in
    from o3m.audit import INVARIANTS, portfolios
    from o3m.results.wording import plural

    findings = o3m.audit_run(folder, workers=workers, progress=True)
    for name, number, invariant, problem in findings.head(most).itertuples(index=False):
        print(f"{name}, replication {number}: {invariant}: {problem}")
    runs = runs_in(folder)
    count, has_portfolio = sum(len(run.replications) for run in runs), any(run.farms for run in runs)
    logs = plural(count, "log") if count else "its files"
    if len(findings):
        print(f"{folder} fails the audit: {plural(len(findings), 'finding')} in {logs}")
        raise typer.Exit(1)
    held = (
        f"all {len(INVARIANTS) + has_portfolio * len(portfolios.INVARIANTS)} invariants hold in {logs}"
        if count
        else "no file is known to be damaged"
    )
    print(f"{folder} passes the audit: {held}")


def schema() -> None:
    """Print the JSON Schema of scenario files, for editors.

    Example: o3m schema > o3m.schema.json
    """
    from o3m.scenario.export import json_schema

    print(json.dumps(json_schema(), indent=2))
