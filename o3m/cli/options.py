"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Scenario = Annotated[str, typer.Argument(metavar="SCENARIO", help="A scenario file, or a name from `o3m list`.")]
Replications = Annotated[
    int | None,
    typer.Option("-n", "--replications", min=1, help="Lives to simulate. Default: the scenario's."),
]
Seed = Annotated[int | None, typer.Option(min=0, help="Fixes all randomness. Default: the scenario's.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="PATH=VALUE", help="Change one key; the value is YAML. Repeatable."),
]
Workers = Annotated[int | None, typer.Option(min=1, help="Processes to use. Default: all cores.")]
Out = Annotated[Path | None, typer.Option(metavar="FOLDER", help="Where results go. Default: under runs/.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier output in that place.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of text.")]
