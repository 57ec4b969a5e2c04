"""What the schema says about a key, whatever value it has."""

import typing
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from o3m.scenario.document import Key


def types_at(annotation: Any, key: Key) -> Iterator[Any]:
    """The types that the value at `key` may have. None are found for an unknown key."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is dict and key:
        yield from types_at(arguments[1], key[1:])
    elif origin is typing.Annotated:
        yield from types_at(arguments[0], key)
    elif origin not in (None, dict, list, typing.Literal):  # Any other generic type is a union.
        for option in arguments:
            yield from types_at(option, key)
    elif not key:
        yield annotation
    elif _is_section(annotation) and key[0] in annotation.model_fields:
        yield from types_at(annotation.model_fields[key[0]].annotation, key[1:])


def keys_at(root: type[BaseModel], key: Key) -> list[str]:
    """The keys that the section at `key` accepts."""
    return [name for section in types_at(root, key) if _is_section(section) for name in section.model_fields]


def is_count(root: type[BaseModel], key: Key) -> bool:
    return int in types_at(root, key)


def _is_section(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, BaseModel)
