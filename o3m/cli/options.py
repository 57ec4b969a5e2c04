"""Arguments and options that several commands share."""

from collections.abc import Callable, Mapping
from inspect import Parameter, signature
from typing import Annotated, Any

import typer

Scenario = Annotated[str, typer.Argument(metavar="SCENARIO", help="A scenario file, or a name from `o3m list`.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="PATH=VALUE", help="Change one key; the value is YAML. Repeatable."),
]
Workers = Annotated[int | None, typer.Option(min=1, help="Processes to use. Default: all cores.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier output in that place.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of text.")]

Command = Callable[..., None]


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
