"""Writes the reference pages of the manual from the schema, the commands' help and the code's docstrings."""

import ast
import inspect
import json
import re
from functools import cached_property
from importlib import import_module
from itertools import pairwise
from pathlib import Path

from typer.main import get_command

import o3m
import o3m.api
from o3m.audit import INVARIANTS, portfolios
from o3m.cli import app
from o3m.scenario.portfolio import PortfolioFarm, SharedPort
from o3m.scenario.uncertain import Distribution
from o3m.studies.options import Options

OPENING = "`make reference` writes this page from the code. [The glossary](glossary.md) explains its terms."
# A section holds the docstrings of these modules, without their first lines.
FILES = {
    "Tables": ["tables"],
    "Weather series": ["weather.observed"],
    "Turbulence": ["weather.turbulence"],
    "Times in NetCDF files": ["tables.netcdf"],
    "Wind roses": ["weather.rose_table"],
    "WAsP wind climates": ["weather.wasp"],
    "Wind resources of windIO": ["weather.rose_yaml"],
    "Layouts": ["farm.layout", "farm.layout_rows"],
    "Coordinate systems": ["farm.ground"],
    "Power curves": ["farm.curve"],
    "WAsP turbines and libraries": ["farm.curve_formats"],
    "Turbines of FLORIS and windIO": ["farm.curve_yaml"],
    "Includes and limits of other tools' YAML": ["scenario.foreign"],
    "Failure tables": ["scenario.failure_table"],
    "Factors for single turbines": ["farm.factors"],
    "Known states": ["inputs.known_state"],
    "Planned work": ["inputs.planned_work"],
    "Load tables": ["farm.load_table"],
    "Tables of set-points and yaw angles": ["farm.wakes.control_table"],
    "Prices": ["inputs.price_table"],
    "Yearly records": ["records.yearly_record"],
    "Logs of failures": ["records.operator_log"],
    "Logs for a calibration": ["records.alarms", "records.alarm_classes"],
    "Yearly failures": ["records.yearly_failures"],
    "Reliability databases": ["records.databases"],
    "Series of power": ["records.power_series"],
}
OUTPUTS = {
    "KPIs and breakdowns": ["results"],
    "The event log": ["logbook"],
    "The table of cash flows": ["results.cash_flows"],
    "Folders": ["results.folder"],
    "Exported tables": ["report.export"],
    "Warnings about results": ["results.advice"],
}
METHODS = {
    "Drawing the years of a record": ["weather.years"],
    "Markov chains": ["weather.markov", "weather.joint"],
    "Wind from a rose": ["weather.rose"],
    "The built-in wake model": ["farm.wakes.larsen"],
    "Fatigue in a wake": ["farm.wake_fatigue"],
    "Loads beside a stopped turbine": ["farm.shedding"],
    "Which job bears a cost": ["results.allocation"],
    "Control variates": ["results.controls.estimator"],
    "Expected differences": ["results.expected"],
    "The link from load to failure": ["results.load_link"],
    "Rare events": ["results.rarity"],
    "Neglect": ["results.neglect"],
    "The best case of a sweep": ["studies.best_cases"],
    "Trends in a Latin hypercube": ["studies.trends"],
    "Sobol's indices": ["studies.sobol"],
    "Optimisation": ["studies.race"],
    "The search for a plan": ["planning"],
    "From alarms to stops": ["records.stops"],
    "Calibration": ["calibration"],
    "The last repair that pays": ["inputs.last_repairs"],
    "The estimate": ["estimator"],
    "The cost of wear": ["estimator.wear_costs"],
    "Forecasts of earnings": ["formulas.earnings"],
    "Failure rates from records": ["formulas.reliability"],
    "The failure rate with the lowest LCOE": ["formulas.lcoe"],
    "Converter wear": ["formulas.converter"],
    "Transformer wear": ["formulas.transformer"],
}
SCHEMA = o3m.Scenario.model_json_schema()
TYPES = {"integer": "whole number", "string": "text", "boolean": "true, false", "array": "list"}


def plain(node):
    found = next(option for option in node.get("anyOf", [node]) if option.get("type") != "null")
    if "oneOf" in found:
        if len(found["oneOf"]) > 2:  # A number, or a section of its own, or a table.
            return found["oneOf"][1] | {"type": ["number", "mapping", "string", "[table](#anytable)"]}
        first, second = found["oneOf"]
        kinds = first["type"] if isinstance(first["type"], list) else [first["type"]]
        return {"type": [*kinds, "array" if second.get("type") == "array" else "[table](#anytable)"]}
    return found


def section_of(node, path):
    """The path and schema of the mapping that a key holds, or None for a plain value."""
    node = plain(node)
    if "$ref" in node:
        return path, SCHEMA["$defs"][node["$ref"].rpartition("/")[2]]
    if isinstance(node.get("additionalProperties"), dict):
        return section_of(node["additionalProperties"], f"{path}.NAME")
    return None


def value_of(node):
    if len(options := [each for each in node.get("anyOf", ()) if each.get("type") != "null"]) > 1:
        return "; ".join(map(value_of, options))
    node = plain(node)
    if choices := node.get("enum") or ([node["const"]] if "const" in node else None):
        return ", ".join(f"`{choice}`" for choice in choices)
    if isinstance(node.get("type"), list):
        return ", ".join(TYPES.get(each, each) for each in node["type"])
    kind = TYPES.get(node.get("type"), node.get("type", "mapping")).replace("object", "mapping")
    signs = {"minimum": "≥", "ge": "≥", "exclusiveMinimum": ">", "maximum": "≤", "le": "≤", "exclusiveMaximum": "<"}
    bounds = [f"{sign} {node[key]:,g}" for key, sign in signs.items() if abs(node.get(key, 1e18)) < 1e18]
    return f"{kind} {', '.join(bounds)}".strip()


def sections(path, schema):
    yield f"\n## {f'`{path}`' if path else 'Top level'}\n\n| Key | Value | Default | Meaning |\n|---|---|---|---|"
    if not path:
        yield "| `extends` | text | | A bundled scenario or a file, over which this one is merged. |"
        yield "| `failure_table` | mapping | | See [failure tables](file-reference.md#failure-tables). |"
    for key, node in schema["properties"].items():
        default = "" if node.get("default") is None else f"`{json.dumps(node['default']).strip(chr(34))}`"
        if key in schema.get("required", ()) and (path or key != "name"):
            default = "required"
        inner = section_of(node, key)
        meaning = " ".join((node.get("description") or inner[1]["description"]).split())
        yield f"| `{key}` | {value_of(node)} | {default.replace('``', '')} | {meaning} |"
    for key, node in schema["properties"].items():
        if inner := section_of(node, f"{path}.{key}".lstrip(".")):
            yield from sections(*inner)


def portfolio_keys():
    yield "\n## Portfolio\n"
    yield "A [portfolio's file](portfolios.md) has these keys at its top level, and `extends`.\n"
    yield listed(members(o3m.Portfolio))
    yield "\nEach farm has these keys.\n"
    yield listed(attributes(PortfolioFarm))
    yield "\nA shared port has the keys of any port, but this one differs.\n"
    yield listed(attributes(SharedPort))


def keys():
    yield "`NAME` is a name that you choose."
    yield from sections("", SCHEMA)
    yield from portfolio_keys()
    yield from sections("ANY.NUMBER", Distribution.model_json_schema())
    yield from sections("ANY.TABLE", SCHEMA["$defs"]["TableFile"])


def described(topics):
    for title, modules in topics.items():
        yield f"\n## {title}"
        for name in modules:
            yield "\n" + import_module(f"o3m.{name}").__doc__.split("\n\n", 1)[1].rstrip()


def methods():
    yield from described(METHODS)
    yield "\n## The audit's invariants\n"
    yield listed({name: inspect.getdoc(check).split("\n\n")[0] for name, check in INVARIANTS.items()})
    yield "\nA portfolio also has these.\n"
    yield listed({name: inspect.getdoc(check) for name, check in portfolios.INVARIANTS.items()})


def commands(command, words):
    for name, child in getattr(command, "commands", {}).items():
        yield from commands(child, f"{words} {name}")
    if not hasattr(command, "commands"):
        # The examples in the help name files that a reader does not have.
        yield f"\n## `{words}`\n\n{inspect.cleandoc(command.help).split('Example')[0].strip()}\n"
        for each in command.params:
            name = ", ".join(each.opts) if each.opts[0].startswith("-") else each.name.upper()
            yield from [] if getattr(each, "hidden", False) else [f"- `{name}` {each.help or ''}".rstrip()]


def split_docstring(documented):
    """A docstring's text, and what its last section, `Args:`, says of each parameter."""
    text, _, section = (inspect.getdoc(documented) or "").partition("\n\nArgs:\n")
    entries = re.findall(r"(?m)^ {4}(\w+): (.*(?:\n {8}.*)*)", section)
    return text, {name: " ".join(meaning.split()) for name, meaning in entries}


def parameters(function):
    """The description of each parameter, or None. A shared parameter gets a link, unless the function describes it."""
    shared = {name: f"See [`{name}`](#{name}) under the shared parameters." for name in split_docstring(o3m.api)[1]}
    shared["options"] = "Any of the [simulation options](#simulation-options)."
    known = shared | split_docstring(function)[1]
    return {name: known.get(name) for name in inspect.signature(function).parameters if name != "self"}


def own_methods(cls):
    if cls in (o3m.Scenario, o3m.Portfolio):  # Their methods are those of pydantic.
        return {}
    return {name: each for name, each in vars(cls).items() if inspect.isfunction(each) and not name.startswith("_")}


def attributes(cls):
    """The description of each attribute, or None. Python drops the string below an assignment, so read the source."""
    (definition,) = ast.parse(inspect.getsource(cls)).body
    bodies = [definition.body, *(each.body for each in definition.body if getattr(each, "name", "") == "__init__")]
    found = {}
    for body in bodies:
        for statement, following in pairwise([*body, None]):
            if not isinstance(statement, ast.Assign | ast.AnnAssign):
                continue
            has_text = isinstance(following, ast.Expr) and isinstance(following.value, ast.Constant)
            text = " ".join(following.value.value.split()) if has_text else None
            for target in getattr(statement, "targets", None) or [statement.target]:
                if body is definition.body:
                    found[target.id] = text
                else:
                    found |= dict.fromkeys(re.findall(r"self\.(\w+)", ast.unparse(target)), text)
    return found


def members(cls):
    """The description of each public attribute, property and method, or None."""
    if cls is o3m.Scenario:
        keys = SCHEMA["properties"].items()
        return {key: node.get("description") or section_of(node, key)[1].get("description") for key, node in keys}
    if cls is o3m.Portfolio:
        return {key: attributes(cls).get(key) or members(o3m.Scenario)[key] for key in cls.model_fields}
    properties = {name: each for name, each in vars(cls).items() if isinstance(each, property | cached_property)}
    found = attributes(cls) | {name: inspect.getdoc(each) for name, each in (properties | own_methods(cls)).items()}
    return {name: text for name, text in found.items() if not name.startswith("_")}


def listed(descriptions):
    return "\n".join(f"- `{name}`: {' '.join((text or '').split())}" for name, text in descriptions.items())


def function_entry(function):
    own = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    signature = inspect.Signature([each.replace(annotation=each.empty) for each in own])
    yield f"`{function.__name__}{signature}`\n"
    yield split_docstring(function)[0]
    if own:
        yield "\n" + listed(parameters(function))


def class_entry(cls):
    yield inspect.getdoc(cls)
    methods = own_methods(cls)
    if values := {name: text for name, text in members(cls).items() if name not in methods}:
        yield "\n" + listed(values)
    for name, method in methods.items():
        yield f"\n### `{cls.__name__}.{name}`\n"
        yield from function_entry(method)


def functions():
    yield "\n## Shared parameters\n\nThese parameters mean the same in every function that links to them."
    for name, text in split_docstring(o3m.api)[1].items():
        yield f"\n### `{name}`\n\n{text}"
    yield "\n## Simulation options\n"
    yield from class_entry(Options)
    for name in o3m.__all__:
        public = getattr(o3m, name)
        yield f"\n## `o3m.{name}`\n"
        yield from function_entry(public) if inspect.isfunction(public) else class_entry(public)


def pages():
    """The text of each page, by its file's name."""
    parts = {
        "Scenario": keys(),
        "File": described(FILES),
        "Output": described(OUTPUTS),
        "Method": methods(),
        "Command": commands(get_command(app), "o3m"),
        "Python": functions(),
    }
    return {
        f"{title.lower()}-reference.md": "\n".join([f"# {title} reference\n\n{OPENING}", *lines, ""])
        for title, lines in parts.items()
    }


if __name__ == "__main__":
    for file, text in pages().items():
        Path(__file__).with_name(file).write_text(text, encoding="utf-8")
