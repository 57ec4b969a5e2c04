"""A scenario written back out: as a self-contained folder, and as JSON Schema for editors."""

import io
from pathlib import Path
from typing import Any

from pydantic.json_schema import JsonSchemaValue
from ruamel.yaml import YAML

from o3m import bundled
from o3m.files import read_bytes
from o3m.scenario.foreign import is_yaml, with_linked_files
from o3m.scenario.model import SHORT_FORMS, Scenario, as_written
from o3m.scenario.portfolio import Portfolio
from o3m.scenario.uncertain import Distribution

INPUTS = "inputs"


def snapshot(
    scenario: Scenario, layout_csv: bytes | None, wake_tables: dict[str, bytes], reference: dict[str, bytes]
) -> dict[str, bytes]:
    """`scenario.yaml` with every default filled in, and the files it needs, by relative path.

    `layout_csv` stands in for a layout file that depends on further files. `reference` is the snapshot of its
    reference farm, if that makes a difference.
    """
    files = {f"{INPUTS}/reference_farm/{name}": content for name, content in reference.items()}
    content = as_written(scenario, exclude_none=True)
    content.pop("reference_farm", None)
    if scenario.start_date:
        del content["start_year"]
    if reference:
        content["reference_farm"] = f"{INPUTS}/reference_farm/scenario.yaml"
    content["farm"]["wakes"].pop("table_folder", None)
    if wake_tables:
        content["farm"]["wakes"]["table_folder"] = INPUTS
    if layout_csv:
        content["farm"]["layout"]["file"] = name = f"{INPUTS}/layout.csv"
        files[name] = layout_csv

    def portable(value: Any, key: str) -> Any:
        if isinstance(value, dict):
            return {name: portable(item, key if name == "file" else name) for name, item in value.items()}
        if not isinstance(value, Path):
            return value
        number = len({name.rpartition("/")[0] for name in files if name.startswith(f"{INPUTS}/{key}")})
        folder = f"{INPUTS}/{key}{number + 1 if number else ''}"
        # The file keeps its name, because the name can say what it holds.
        contents = with_linked_files(value) if is_yaml(value) else {value.name: read_bytes(value)}
        files.update({f"{folder}/{name}": content for name, content in contents.items()})
        return f"{folder}/{value.name}"

    text = _as_yaml(portable(content, ""))
    tables = {f"{INPUTS}/{name}": table for name, table in wake_tables.items()}
    return {"scenario.yaml": text, **files, **tables}


def portfolio_snapshot(portfolio: Portfolio, farms: dict[str, dict[str, bytes]]) -> dict[str, bytes]:
    """The same for a portfolio, from the snapshot of each farm's own scenario."""
    content, files = as_written(portfolio, exclude_none=True), dict[str, bytes]()
    if portfolio.start_date:
        del content["start_year"]
    # The folders are numbered, because a user's name must not become a path.
    for number, name in enumerate(sorted(farms), 1):
        content["farms"][name]["scenario"] = f"{INPUTS}/farm{number}/scenario.yaml"
        files |= {f"{INPUTS}/farm{number}/{path}": each for path, each in farms[name].items()}
    return {"scenario.yaml": _as_yaml(content), **files}


def _as_yaml(content: Any) -> bytes:
    text = io.StringIO()
    YAML(pure=True).dump(content, text)
    return text.getvalue().encode()


def json_schema() -> JsonSchemaValue:
    """The JSON Schema of scenario files. No key is required and any may be null, as a file may extend another."""
    schema: JsonSchemaValue = _relaxed(Scenario.model_json_schema())
    _add_portfolio(schema)
    schema["properties"]["extends"] = {
        "description": "A bundled scenario or a file, over which this one is merged.",
        "type": "string",
        "examples": list(bundled.catalogue("scenario")),
    }
    schema["properties"]["failure_table"] = {
        "description": "Components from a table. `modes` gives keys for all rows of a mode.",
        "type": ["object", "string", "null"],
        "properties": {
            "source": {"type": ["string", "object"]},
            "modes": {"additionalProperties": {"$ref": "#/$defs/Failure"}},
        },
        "additionalProperties": False,
    }
    named = {"type": "string", "examples": list(bundled.catalogue("turbine"))}
    schema["$defs"]["Farm"]["properties"]["turbine"]["anyOf"].append(named)
    for option in schema["$defs"]["Farm"]["properties"]["turbine_types"]["anyOf"]:
        option.get("additionalProperties", {}).get("anyOf", []).append(named)
    for key in SHORT_FORMS:
        schema["$defs"]["Farm"]["properties"][key]["anyOf"].append({"type": "string"})
    schema["$defs"]["Distribution"] = Distribution.model_json_schema() | {"required": []}
    schema["description"] = "An o3m scenario file."
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _add_portfolio(schema: JsonSchemaValue) -> None:
    """One schema serves both kinds of file. A farm's scenario may be named, or written out."""
    portfolio = _relaxed(Portfolio.model_json_schema())
    del portfolio["$defs"]["Scenario"]
    portfolio["$defs"]["PortfolioFarm"]["properties"]["scenario"]["anyOf"] = [{"type": "string"}, {"$ref": "#"}]
    stocks = portfolio["properties"]["spares"]["anyOf"][0]
    stocks["patternProperties"] = {r"\.": {"$ref": "#/$defs/Spares"}}
    stocks.pop("propertyNames", None)
    schema["$defs"] |= portfolio["$defs"]
    schema["properties"] = portfolio["properties"] | schema["properties"] | {"ports": portfolio["properties"]["ports"]}


def _relaxed(node: JsonSchemaValue) -> JsonSchemaValue:
    node = {key: value for key, value in node.items() if key != "required"}
    if "$defs" in node:
        node["$defs"] = {name: _relaxed(item) for name, item in node["$defs"].items()}
    if "properties" in node:
        node["properties"] = {name: _nullable(item) for name, item in node["properties"].items()}
    if isinstance(node.get("additionalProperties"), dict):
        node["additionalProperties"] = _nullable(node["additionalProperties"])
    return node


def _nullable(node: JsonSchemaValue) -> JsonSchemaValue:
    notes = {key: node[key] for key in ("description", "default") if key in node}
    rule = {key: value for key, value in _relaxed(node).items() if key not in (*notes, "title")}
    options = [each for option in rule.get("anyOf", [rule, {"type": "null"}]) for each in option.get("oneOf", [option])]
    if any("number" in option.get("type", ()) or option.get("type") == "integer" for option in options):
        options = [*options, {"$ref": "#/$defs/Distribution"}]
    return notes | (rule if "anyOf" in rule else {}) | {"anyOf": options}
