"""YAML as plain data that remembers the file and line of every key."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from o3m.errors import InputError
from o3m.files import read_text
from o3m.pointer import KEYS

Key = tuple[str, ...]
Problems = Iterator[tuple[Key, str]]
RawMapping = dict[str, Any]
"""A mapping of a YAML or JSON document, whose keys and values no schema has checked."""

_MAX_VALUES = 200_000  # YAML aliases can make a small file expand without bound.
_MAX_DEPTH = 30
_MAX_MB = 1
_TAG = "tag:yaml.org,2002:"


class Text(str):
    """A string that knows the folder of its file, in case it turns out to be a relative path."""

    folder = Path()


class Whole(RawMapping):
    """A mapping that replaces an inherited one instead of merging with it."""


class Origin(NamedTuple):
    """Where a value was written."""

    place: str = ""
    """What messages show, such as `farm.yaml:31` or `--set`."""
    is_bundled: bool = False
    """Whether a bundled scenario gave the value, and not the user."""


@dataclass
class Document:
    data: RawMapping = field(default_factory=dict)
    origins: dict[Key, Origin] = field(default_factory=dict)

    def origin_of(self, key: Key) -> Origin:
        """The origin of the key, or else of its nearest parent that has one."""
        for length in range(len(key), -1, -1):
            if key[:length] in self.origins:
                return self.origins[key[:length]]
        return Origin()

    def describe(self, key: Key, problem: str) -> str:
        """A problem as `file:line: dotted.key: problem`. The line is that of the key, or of its nearest parent."""
        return ": ".join(part for part in (self.origin_of(key).place, ".".join(key), problem) if part)

    def as_bundled(self) -> "Document":
        """This document with all its values marked as those of a bundled scenario."""
        return Document(self.data, {key: Origin(each.place, is_bundled=True) for key, each in self.origins.items()})

    def merged(self, other: "Document") -> "Document":
        """This document with `other` laid over it: mappings merge deeply, and null removes a key."""
        return Document(_merge(self.data, other.data), self.origins | other.origins)

    def at(self, key: Key) -> "Document":
        """The value of `key` as a document. It shares its data with this one."""
        data = self.data
        for part in key:
            data = data[part]
        inner = {path[len(key) :]: origin for path, origin in self.origins.items() if path[: len(key)] == key}
        return Document(data, {(): self.origin_of(key)} | inner)

    def under(self, key: Key) -> "Document":
        """This document as the value of `key`."""
        data = self.data
        for part in reversed(key):
            data = {part: data}
        return Document(data, {key + path: origin for path, origin in self.origins.items()})


def is_distribution(value: Any) -> bool:
    return isinstance(value, dict) and isinstance(value.get("distribution"), str)


def _merge(base: Mapping[str, Any], over: Mapping[str, Any]) -> RawMapping:
    merged = dict(base)
    for name, value in over.items():
        if _refines_a_file(merged.get(name), value):
            merged[name] = {"file": merged[name], **value}
        elif type(value) is dict and isinstance(value.get("file"), str | Path) and value.keys() <= set(KEYS):
            merged[name] = value  # The settings that described the inherited file do not hold for this one.
        elif value is None and merged.get(name) is not None:
            del merged[name]
        elif type(value) is dict and isinstance(merged.get(name), dict) and not is_distribution(value):
            merged[name] = _merge(merged[name], value)
        else:
            merged[name] = value  # A null that removes nothing stays, so that a misspelt key is caught.
    return merged


def _refines_a_file(base: Any, over: Any) -> bool:
    return isinstance(base, str | Path) and type(over) is dict and bool(over) and over.keys() <= set(KEYS[1:])


def read_document(path: Path, is_foreign: bool = False) -> Document:
    """Read a YAML file. Raises InputError unless it is one mapping with unique keys and plain values.

    In another tool's file, a key may have no value, and the last of two equal keys counts, as PyYAML has it.
    A tuple that PyYAML wrote is a list.
    """
    parser = _Parser(str(path), path.parent, is_foreign=is_foreign)
    data = parser.parse(read_text(path, _MAX_MB))
    if not isinstance(data, dict):
        raise InputError(f"{path}:1: expected a mapping of keys to values, such as `years: 25`")
    places: dict[Key, str] = {(): f"{path}:1", **parser.places}
    return Document(data, {key: Origin(place) for key, place in places.items()})


def parse_value(text: str, origin: str) -> Any:
    """Parse one YAML value, as typed on the command line."""
    return _Parser(origin, Path(), lines=False).parse(text)


class _Parser:
    def __init__(self, source: str, folder: Path, lines: bool = True, is_foreign: bool = False) -> None:
        self.source, self.folder, self.lines, self.is_foreign = source, folder, lines, is_foreign
        self.places: dict[Key, str] = {}
        self.values = 0
        self.yaml = YAML(typ="safe", pure=True)

    def parse(self, text: str) -> Any:
        try:
            node = self.yaml.compose(text)
        except MarkedYAMLError as error:
            problem = f"{error.context}, {error.problem}" if error.context else error.problem
            if "'\\t'" in problem:
                problem = "a tab; indent with spaces"
            if "\u00a0" in text:
                problem += "; the file has no-break spaces, which look like spaces but are not"
            raise InputError(f"{self.place(error.problem_mark.line)}: not valid YAML: {problem}") from None
        except YAMLError as error:
            raise InputError(f"{self.source}: not valid YAML: {error}") from None
        except RecursionError:
            raise InputError(f"{self.source}: nested more than {_MAX_DEPTH} deep") from None
        return None if node is None else self.build(node, (), 0)

    def place(self, line: int) -> str:
        return f"{self.source}:{line + 1}" if self.lines else self.source

    def error(self, node: Node, key: Key, problem: str) -> InputError:
        return InputError(Document(origins={key: Origin(self.place(node.start_mark.line))}).describe(key, problem))

    def build(self, node: Node, key: Key, depth: int) -> Any:
        self.values += 1
        if self.values > _MAX_VALUES:
            raise self.error(node, (), f"expands to more than {_MAX_VALUES:,} values")
        if depth > _MAX_DEPTH:
            raise self.error(node, key[:3], f"nested more than {_MAX_DEPTH} deep")
        tag = str(node.tag).removeprefix(_TAG)
        if isinstance(node, MappingNode) and tag == "map":
            return self.mapping(node, key, depth + 1)
        if isinstance(node, SequenceNode) and (tag == "seq" or (tag == "python/tuple" and self.is_foreign)):
            self.places |= {(*key, str(n)): self.place(item.start_mark.line) for n, item in enumerate(node.value)}
            return [self.build(item, (*key, str(index)), depth + 1) for index, item in enumerate(node.value)]
        if isinstance(node.value, str) and tag in ("str", "timestamp"):
            text = Text(node.value)
            text.folder = self.folder
            return text
        if tag == "null" and node.value == "" and key and not self.is_foreign:
            raise self.error(node, key, "has no value; give one, or write null to remove the key")
        if tag not in ("null", "bool", "int", "float"):
            raise self.error(node, key, f"the YAML tag {tag} is not allowed")
        try:
            return self.yaml.constructor.construct_object(node)
        except (ValueError, KeyError, IndexError, YAMLError):
            raise self.error(node, key, f"not a valid {tag}") from None

    def mapping(self, node: MappingNode, key: Key, depth: int) -> RawMapping:
        shared: RawMapping = {}
        own: RawMapping = {}
        lines: dict[str, int] = {}
        for name_node, value_node in node.value:
            name = name_node.value
            if not isinstance(name, str):
                raise self.error(name_node, key, "a key must be plain text")
            if name in lines and not self.is_foreign:
                raise self.error(name_node, (*key, name), f"duplicate key; first on line {lines[name] + 1}")
            lines[name] = name_node.start_mark.line
            if name == "<<":
                for source in value_node.value if isinstance(value_node, SequenceNode) else [value_node]:
                    if not isinstance(source, MappingNode):
                        raise self.error(name_node, key, "<< takes a mapping, or a list of them")
                    shared = self.build(source, key, depth) | shared
            else:
                # The parser places an empty value at the next token, which may be on a later line.
                if value_node.value == "":
                    value_node.start_mark = name_node.start_mark
                own[name] = self.build(value_node, (*key, name), depth)
        self.places.update({(*key, name): self.place(lines[name]) for name in own})
        return shared | own
