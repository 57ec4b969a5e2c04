"""The `o3m` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import io
import os
import sys
import warnings
from functools import partial
from typing import Annotated, Any

import typer

from o3m.cli import calibrate, forecast, importing, inspect, options, scenarios, simulate, wear, weather
from o3m.cli.groups import GroupedCommands
from o3m.errors import InputError, InputWarning, WorkError
from o3m.process import collect_less_garbage

app = typer.Typer(
    cls=GroupedCommands,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in simulate.run, simulate.compare, simulate.sensitivity, simulate.sweep, simulate.optimise, simulate.wakes:
    app.command()(command)
app.command()(simulate.tune)
app.command()(simulate.plan)
app.command()(calibrate.calibrate)
app.command()(forecast.forecast)
app.command()(simulate.report)
app.command()(simulate.explain)
app.command()(simulate.estimate)
app.command("list")(scenarios.list_bundled)
app.command()(scenarios.init)
app.command()(scenarios.check)
app.command()(inspect.inspect)
app.command()(scenarios.schema)
app.add_typer(weather.app, name="weather")
app.add_typer(forecast.reliability, name="reliability")
app.add_typer(wear.app, name="wear")
app.add_typer(importing.app, name="import")


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        from o3m.engine import is_compiled

        print(f"o3m {version('o3m')}")
        print("The engine is compiled." if is_compiled() else "The engine runs as pure Python.")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Simulate the operation and maintenance of a wind farm.

    A scenario describes a farm and its O&M strategy. Start from a bundled one, which `o3m list` shows. Add --help to
    any command to see its options.

    Example: o3m run norcowe-offshore -n 20
    """


def _show_warning(shown: set[str], message: Warning | str, *_: Any) -> None:
    if str(message) not in shown:
        shown.add(str(message))
        options.print_warnings([message])


def main(args: list[str] | None = None) -> None:
    """Run the command line. The exit status is 0 when done, 2 for bad input and 1 for any other failure."""
    collect_less_garbage()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # OpenBLAS's idle threads would spin beside the workers.
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Printing a name that an ASCII terminal cannot show must not fail a run.
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = partial(_show_warning, set())
        try:
            app(args, prog_name="o3m")
        except InputError as error:
            print(error, file=sys.stderr)
            sys.exit(2)
        except SystemExit as stop:
            if stop.code == 130:
                print("Interrupted. Finished replications are kept; the same command continues.", file=sys.stderr)
            raise
        except (OSError, WorkError) as error:
            print(f"error: {error}", file=sys.stderr)
            sys.exit(1)
