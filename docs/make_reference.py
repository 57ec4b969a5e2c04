"""Prints docs/scenario-reference.md, from the scenario schema."""

import json

from o3m import Scenario
from o3m.scenario.uncertain import Distribution

SCHEMA = Scenario.model_json_schema()
TYPES = {"integer": "whole number", "string": "text", "boolean": "true, false", "array": "list"}


def plain(node):
    found = next(option for option in node.get("anyOf", [node]) if option.get("type") != "null")
    if "oneOf" in found:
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
        yield "| `failure_table` | mapping | | See [failure tables](scenarios.md#failure-tables). |"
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


def reference():
    head = "# Scenario reference\n\nGenerated from the schema by `make reference`. `NAME` is a name that you choose."
    anywhere = (
        *sections("ANY.NUMBER", Distribution.model_json_schema()),
        *sections("ANY.TABLE", SCHEMA["$defs"]["TableFile"]),
    )
    return "\n".join([head, *sections("", SCHEMA), *anywhere]) + "\n"


if __name__ == "__main__":
    print(reference(), end="")
