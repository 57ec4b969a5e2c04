"""Arguments and options that several commands share."""

from collections.abc import Callable, Mapping
from inspect import Parameter, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from o3m.errors import InputError
from o3m.pointer import Pointer

Scenario = Annotated[str, typer.Argument(metavar="SCENARIO", help="A scenario file, or a name from `o3m list`.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="PATH=VALUE", help="Change one key; the value is YAML. Repeatable."),
]
Workers = Annotated[int | None, typer.Option(min=1, help="Processes to use. Default: all cores.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier output in that place.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of text.")]

# The flags of every command that reads a table. `pointer` takes them out of a command's arguments.
TABLE_FLAGS = {
    "sheet": Annotated[str | None, typer.Option(help="The sheet of a workbook.")],
    "table_columns": Annotated[
        list[str] | None,
        typer.Option("--columns", metavar="ROLE=HEADER", help="Say which column holds what. Repeatable."),
    ],
    "units": Annotated[list[str] | None, typer.Option(metavar="ROLE=UNIT", help="State a column's unit. Repeatable.")],
    "where": Annotated[list[str] | None, typer.Option(metavar="HEADER=VALUE", help="Keep only such rows. Repeatable.")],
}

Command = Callable[..., None]


def pointer(file: str, flags: dict[str, Any]) -> Pointer:
    """Where a name is given more than once, its values make a list."""
    settings: dict[str, dict[str, Any]] = {}
    for key, name in ("columns", "table_columns"), ("units", "units"), ("where", "where"):
        found: dict[str, list[str]] = {}
        for pair in flags.pop(name) or ():
            left, is_pair, right = pair.partition("=")
            if not (left and is_pair) or (key == "units" and left in found):
                raise InputError(f"--{key} {pair}: " + ("given twice" if left in found else "expected NAME=VALUE"))
            found.setdefault(left, []).append(right)
        settings[key] = {left: values[0] if len(values) == 1 else values for left, values in found.items()}
    return Pointer(
        Path(file), flags.pop("sheet"), settings["columns"], settings["units"], settings["where"], None, True
    )


def with_flags(flags: Mapping[str, Any]) -> Callable[[Command], Command]:
    """Give a command one option for each of these annotations, in place of its `**` parameter."""

    def add(function: Command) -> Command:
        own = list(signature(function).parameters.values())[:-1]
        more = [
            Parameter(name, Parameter.KEYWORD_ONLY, default=False if kind.__origin__ is bool else None, annotation=kind)
            for name, kind in flags.items()
        ]
        function.__signature__ = signature(function).replace(parameters=[*own, *more])  # type: ignore[attr-defined]
        return function

    return add
