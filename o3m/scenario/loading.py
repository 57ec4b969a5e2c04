"""From a name or file, through `extends` and overrides, to a validated scenario."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from o3m import bundled
from o3m.errors import InputError, announce, suggest
from o3m.pointer import KEYS
from o3m.policy import Policy
from o3m.scenario import checks
from o3m.scenario.document import Document, Key, Origin, RawMapping, Whole, parse_value, read_document
from o3m.scenario.fields import TableFile
from o3m.scenario.keys import is_count
from o3m.scenario.messages import explain
from o3m.scenario.model import SHORT_FORMS, Scenario, as_written, packed_policy, uncertain
from o3m.scenario.policy_code import PackedPolicy, pack
from o3m.scenario.subject import FORMAT, Subject
from o3m.scenario.turbine_file import read_turbine_file
from o3m.scenario.uncertain import Distribution, distributions_in, is_fixed, with_values
from o3m.streams import stream

Settings = Mapping[str, Any] | None
Source = str | Path | Subject | Mapping[str, Any]

_MAX_EXTENDS, _MAX_PARTS = 50, 30
_SET = Origin("--set")


def load_farm(scenario: Source, set: Settings = None) -> Scenario:
    """As `o3m.load`, for the commands and keys that take only one farm."""
    document, policy = changed_document(scenario, set, None)
    if is_portfolio(document):
        problem = "this is a portfolio, but only a single farm can be taken here; give the scenario of one of its farms"
        raise InputError(document.describe(("farms",), problem))
    return scenario_of(document, policy)


def is_portfolio(document: Document) -> bool:
    """In a scenario that has a site, `farms` is more likely a misspelt `farm`."""
    farms = document.data.get("farms")
    names_a_scenario = isinstance(farms, dict) and any(
        isinstance(each, dict) and "scenario" in each for each in farms.values()
    )
    return farms is not None and (names_a_scenario or "site" not in document.data)


def scenario_of(document: Document, policy: PackedPolicy | None) -> Scenario:
    """Build the scenario. It is validated at the means of its distributions, and then at both their ends."""
    document = _with_failure_table(document)
    found = distributions_of(document)
    means = {key: each.centre() for key, each in found.items()}
    scenario = _validate(Document(with_numbers(document.data, means), document.origins))
    scenario._uncertain, scenario._policy = found, policy
    if found:
        for share in 0, 1:
            _at_quantiles(scenario, dict.fromkeys(found, share))
    return scenario


def changed_document(scenario: Source, set: Settings, policy: Policy | None) -> tuple[Document, PackedPolicy | None]:
    """The source with the changes made to it, and the policy that goes with it."""
    if not isinstance(scenario, str | Path | Subject | Mapping) or not isinstance(set or {}, Mapping):
        raise TypeError("expected a scenario's name, path, dict or Scenario, and a mapping of dotted paths as `set`")
    if isinstance(scenario, Subject):
        document = Document(as_written(scenario, exclude_unset=True), scenario._origins)
    elif isinstance(scenario, Mapping):
        document = _extended(Document(_plain(scenario)), None, ())
    else:
        document = _read(bundled.find(scenario, kind="scenario"), ())
    changes = dict(set or {})
    # The commands pass their option `policy` among the changes, so that it reaches each scenario that they load.
    given = changes.pop("policy") if isinstance(changes.get("policy"), PackedPolicy) else None
    given = given if policy is None else pack(policy)
    if isinstance(changes.get("policy"), Policy):
        raise InputError("set: a policy is no value of a key; pass it as the argument policy")
    for path, value in changes.items():
        document = document.merged(_expanded(_override(path, value), ()))
        for length in range(1, path.count(".") + 1):  # A section that only this path creates has `--set` as its origin.
            document.origins.setdefault(tuple(path.split(".")[:length]), _SET)
    kept = packed_policy(scenario) if isinstance(scenario, Subject) else None
    if given:
        document = _with_record(document, given, is_replacing=kept is not None)
    return document, given or kept


def _with_record(document: Document, policy: PackedPolicy, is_replacing: bool) -> Document:
    """The document with the record of this policy. Warns if it was stored with another."""
    record = {"name": policy.name, "digest": policy.digest}
    if not is_replacing and document.data.get("policy") not in (None, record):
        problem = f"{policy.name} is used, but its code, attributes or version of Python are not those recorded here"
        announce([document.describe(("policy",), problem)])
    return document.merged(Document({"policy": Whole(record)}))


def draw(scenario: Scenario, seed: int, replication: int) -> tuple[Scenario, dict[Key, float]]:
    """The scenario as one replication meets it, and the values that it drew."""
    if not uncertain(scenario):
        return scenario, {}
    return _at_quantiles(scenario, quantiles_drawn(scenario, seed, replication))


def quantiles_drawn(scenario: Subject, seed: int, replication: int) -> dict[Key, float]:
    """Where in its distribution, from 0 to 1, each uncertain input of a replication lies."""
    return {
        key: stream(seed, replication, "input", each.stream or ".".join(key)).random()
        for key, each in uncertain(scenario).items()
    }


def changed_keys(scenario: Subject) -> list[Key]:
    """The keys whose values were given as changes, and not in a file."""
    keys = [key for key, origin in scenario._origins.items() if origin == _SET]
    parents = {key[:length] for key in keys for length in range(len(key))}
    return [key for key in keys if key not in parents]


def parse_settings(settings: Iterable[str]) -> RawMapping:
    """Turn `PATH=VALUE` strings into the `set` argument of `load`. The values are YAML."""
    values: RawMapping = {}
    for setting in settings:
        path, _, text = (part.strip() for part in setting.partition("="))
        if not text:
            raise InputError(f"--set {setting}: expected PATH=VALUE, such as vessels.ctv.count=3")
        if path in values:
            raise InputError(f"--set {path}: given twice")
        values[path] = parse_value(text, f"--set {path}")
    return values


def _override(path: str, value: Any) -> Document:
    key = tuple(path.split("."))
    if len(key) > _MAX_PARTS:
        raise InputError(f"--set {path[:60]}…: has {len(key):,} parts, more than the limit of {_MAX_PARTS}")
    if not all(key):
        raise InputError(f"--set {path}: not a dotted path, such as vessels.ctv.count")
    if "*" in path:
        raise InputError(f"--set {path}: a * matches names only in --vary; set each key by its own path")
    if key == ("extends",):
        raise InputError("--set extends: can only be given in a file")
    return Document({key[-1]: _plain(value, key[-1])}, dict.fromkeys(_keys(value, key[-1:]), _SET)).under(key[:-1])


def _plain(value: Any, key: str = "") -> Any:
    """The value with tuples, NumPy values and DataFrames turned into the plain types that strict validation accepts."""
    if isinstance(value, Subject):
        return Whole(as_written(value, exclude_unset=True))
    if hasattr(value, "to_parquet") or hasattr(value, "to_frame"):
        from o3m.scenario.frames import as_file  # This brings in pandas, which is slow to import.

        return as_file(value, key)
    if isinstance(value, Mapping):
        return {name: _plain(item, key if name == "file" else str(name)) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _keys(value: Any, key: Key) -> Iterable[Key]:
    yield key
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from _keys(item, (*key, str(name)))


def _read(path: Path, children: tuple[Path, ...]) -> Document:
    document = read_document(path)
    if bundled.includes(path, "scenario"):
        document = document.as_bundled()
    return _extended(document, path, children)


def _extended(document: Document, path: Path | None, children: tuple[Path, ...]) -> Document:
    chain = (*children, path) if path else children
    document = _expanded(document, chain)
    version = document.data.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        raise InputError(document.describe(("format",), f"{version} needs a newer o3m; this one reads {FORMAT}"))
    document.data.setdefault("name", path.stem if path else "scenario")
    name = document.data.pop("extends", None)
    if name is None:
        return document
    base = _read_named(document, ("extends",), name, chain)
    base.data.pop("description", None)
    return base.merged(document)


def _read_named(document: Document, key: Key, name: Any, chain: tuple[Path, ...]) -> Document:
    """The scenario that a key names. `chain` has the files that have led to it."""
    path = _follow(document, key, name, "scenario")
    if any(path.samefile(child) for child in chain):
        cycle = " -> ".join(file.name for file in (*chain, path))
        raise InputError(document.describe(key, f"cycle: {cycle}"))
    if len(chain) > _MAX_EXTENDS:
        raise InputError(document.describe(key, f"more than {_MAX_EXTENDS} files deep"))
    return _read(path, chain)


def _expand_portfolio(document: Document, chain: tuple[Path, ...]) -> None:
    """Put each farm's keys in place of its file's name, and give each shared spare part a dotted path."""
    farms, spares = (each if isinstance(each, dict) else {} for each in map(document.data.get, ("farms", "spares")))
    for name, farm in farms.items():
        key, given = ("farms", name, "scenario"), farm.get("scenario") if isinstance(farm, dict) else None
        if isinstance(given, str | Path):
            own = _read_named(document, key, given, chain)
        elif isinstance(given, dict) and "extends" in given:
            own = _extended(Document({"name": name} | given, document.at(key).origins), None, chain)
        elif isinstance(given, dict):
            document.origins |= _expanded(document.at(key), chain).under(key).origins
            continue
        else:
            continue
        farm["scenario"] = Whole(own.data)
        document.origins |= own.under(key).origins
    for name in [name for name in spares if "." in str(name)]:
        component, _, mode = name.partition(".")
        modes = spares.setdefault(component, {})
        if not isinstance(modes, dict) or mode in modes:
            raise InputError(document.describe(("spares", name), "is given twice"))
        document.origins |= document.at(("spares", name)).under(("spares", component, mode)).origins
        modes[mode] = spares.pop(name)


def _expanded(document: Document, chain: tuple[Path, ...]) -> Document:
    """Replace short forms with their keys, so that later files and overrides can change single ones."""
    _expand_portfolio(document, chain)
    farm = document.data.get("farm")
    if not isinstance(farm, dict):
        return document
    types = farm["turbine_types"] if isinstance(farm.get("turbine_types"), dict) else {}
    for section, path in (farm, ("farm", "turbine")), *((types, ("farm", "turbine_types", name)) for name in types):
        if isinstance(section.get(path[-1]), str | Path):
            turbine = read_turbine_file(_follow(document, path, section[path[-1]], "turbine"), path[-1])
            section[path[-1]] = Whole(turbine.data)
            document.origins |= turbine.under(path).origins
    for key, inner in SHORT_FORMS.items():
        value = farm.get(key)
        if isinstance(value, str | Path):
            farm[key] = Whole({inner: value})
    if isinstance(farm.get("layout"), dict) and _names_a_file(farm["layout"]):  # A file replaces an inherited grid.
        farm["layout"] = Whole(farm["layout"])
    layout = farm.get("layout")
    if isinstance(layout, dict) and _table_keys(layout):
        # These keys describe the layout's file, and so belong under it.
        table = {key: layout.pop(key) for key in ("file", *_table_keys(layout)) if key in layout}
        layout["file"] = table
    return document


def _names_a_file(section: RawMapping) -> bool:
    file = section.get("file")
    return _names_a_file(file) if isinstance(file, dict) else bool(file)


def _table_keys(section: RawMapping) -> list[str]:
    """The section's keys that say how to read a table. A grid also has `columns`, but as a number."""
    return [key for key in KEYS[1:] if key in section and (key != "columns" or isinstance(section[key], dict))]


def _with_failure_table(document: Document) -> Document:
    spec = document.data.pop("failure_table", None)
    if spec is None:
        return document
    from o3m.scenario.failure_table import read_failure_table  # This brings in pandas, which is slow to import.

    key, spec = ("failure_table",), spec if isinstance(spec, dict) else {"source": spec}
    if "file" in spec or _table_keys(spec):
        source = spec.get("source") if isinstance(spec.get("source"), dict) else {"file": spec.get("source")}
        source = (source or {}) | {name: spec[name] for name in KEYS if name in spec}
        spec = {name: value for name, value in spec.items() if name not in KEYS} | {"source": source}
    for name in spec.keys() - {"source", "modes"}:
        raise InputError(document.describe((*key, name), f"unknown key; {suggest(name, ('source', 'modes'))}"))
    if not isinstance(spec.get("modes") or {}, dict):
        raise InputError(document.describe((*key, "modes"), "expected a mapping of names to settings"))
    table = _table_file(document, (*key, "source"), spec.get("source"))
    if document.data.get("components") is None:
        document.data.pop("components", None)
    return read_failure_table(table, Document(spec, document.origins)).merged(document)


def _table_file(document: Document, key: Key, written: Any) -> Path | TableFile:
    if not isinstance(written, dict):
        return _follow(document, key, written, "failure table")
    try:
        return TableFile.model_validate(
            written | {"file": _follow(document, key, written.get("file"), "failure table")}
        )
    except ValidationError as error:
        lines = (document.describe((*key, *inner), text) for inner, text in explain(error, TableFile))
        raise InputError("\n".join(lines)) from None


def _follow(document: Document, key: Key, name: Any, kind: bundled.Kind) -> Path:
    if not isinstance(name, str | Path):
        raise InputError(document.describe(key, f"expected the name or path of one {kind}"))
    try:
        return bundled.find(name, getattr(name, "folder", Path()), kind)
    except InputError as error:
        raise InputError(document.describe(key, str(error))) from None


def distributions_of(document: Document) -> dict[Key, Distribution]:
    found = {}
    for key, written in distributions_in(document.data).items():
        if is_fixed(key):
            problem = "cannot be a distribution: every replication shares it; vary it with o3m sweep --samples"
            raise InputError(document.describe(key, problem))
        try:
            found[key] = Distribution.model_validate(written)
        except ValidationError as error:
            lines = (document.describe((*key, *inner), text) for inner, text in explain(error, Distribution))
            raise InputError("\n".join(lines)) from None
    return found


def with_numbers(data: RawMapping, numbers: dict[Key, float]) -> RawMapping:
    """A copy of the data with these numbers put in. Those that stand for a count are rounded."""
    return with_values(data, {key: round(each) if is_count(Scenario, key) else each for key, each in numbers.items()})


def _at(data: Any, key: Key) -> Any:
    return _at(data[key[0]], key[1:]) if key else data


def _at_quantiles(scenario: Scenario, shares: dict[Key, float]) -> tuple[Scenario, dict[Key, float]]:
    values = {key: uncertain(scenario)[key].quantile(share) for key, share in shares.items()}
    data = with_numbers(scenario.model_dump(exclude_unset=True), values)
    try:
        drawn = _validate(Document(data, scenario._origins))
    except InputError as error:
        raise InputError(f"{error}\nThe distributions can give such values; narrow them with low and high.") from None
    drawn._policy, drawn._years_before = scenario._policy, scenario._years_before
    return drawn, {key: _at(data, key) for key in values}


def _validate(document: Document) -> Scenario:
    try:
        scenario = Scenario.model_validate(document.data)
    except ValidationError as error:
        problems = list(explain(error, Scenario))
    else:
        scenario._origins = document.origins
        problems = list(checks.errors(scenario))
    if problems:
        raise InputError("\n".join(dict.fromkeys(document.describe(*problem) for problem in problems)))
    return scenario
