"""`o3m forecast` and the `o3m reliability` commands."""

import json
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from o3m.cli import options

if TYPE_CHECKING:
    import pandas as pd

reliability = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Estimate and pool failure rates; find the one with the lowest cost of energy.\n\n"
    "Example: o3m reliability estimate log.csv --turbines 30 --years 5",
)

Out = Annotated[Path | None, typer.Option(help="A .csv file to write, for a scenario's failure_table.")]
RepairShare = Annotated[
    float | None, typer.Option(help="Hands-on time as a fraction of downtime, for rows without repair hours.")
]


def _optional(flags: dict[str, tuple[Any, str]]) -> dict[str, Any]:
    return {name: Annotated[kind | None, typer.Option(help=text)] for name, (kind, text) in flags.items()}


def _flags(**flags: tuple[Any, str]) -> Callable[[options.Command], options.Command]:
    return options.with_flags(_optional(flags))


def _table_flags(**flags: tuple[Any, str]) -> Callable[[options.Command], options.Command]:
    return options.with_flags(_optional(flags) | options.TABLE_FLAGS)


@_table_flags(
    price_per_mwh=(float, "Needed for earnings."),
    years=(int, "The last operating year to forecast. Default: 25."),
    law=(str, "step, exponential or logarithmic. Default: each."),
    decade_ratio=(str, "The second decade's mean over the first's, or fit. Default: 2."),
    step_years=(float, "Length of the step law's steps. Default: 10."),
    first_year=(int, "The calendar year of operating year 1, if the table has calendar years."),
    warranty_years=(float, "Leave out the costs of these first years."),
    teething_years=(float, "Leave out the costs, losses and energy of these first years."),
    inflation_rate=(float, "Yearly, as a fraction: restates past costs at the prices of the last recorded year."),
    potential_mwh=(float, "Long-term yearly energy with no downtime. Default: from the table."),
    fixed_cost_per_year=(float, "Leases, insurance and other costs that do not age."),
    wind_uncertainty=(float, "Standard uncertainty of a year's energy, as a fraction. Default: from the table."),
    loss_uncertainty=(float, "The same for a year's loss, as a fraction of that loss."),
    cost_uncertainty=(float, "The same for a year's cost."),
)
def forecast(
    record: Annotated[str, typer.Argument(metavar="FILE", help="A table: year, cost, loss and optionally energy_mwh.")],
    as_json: options.Json = False,
    **settings: Any,
) -> None:
    """Extrapolate a farm's yearly costs and losses, and give its earnings at P50, P75 and P90.

    Example: o3m forecast years.csv --warranty-years 2 --price-per-mwh 60
    """
    from o3m.api import forecasts
    from o3m.report.forecast import forecast_text

    with suppress(TypeError, ValueError):  # fit, or a word that the verb refuses
        settings["decade_ratio"] = float(settings["decade_ratio"])
    table = forecasts.forecast(options.pointer(record, settings), **_given(settings))
    print(_json(table, "forecast") if as_json else forecast_text(table))


@reliability.command()
@_table_flags(
    turbines=(int, "How many the log covers, with those that never failed."),
    years=(float, "How long the log was kept."),
    start=(str, "Instead of --years: count events from this date, or hour of the log."),
    end=(str, "Count events before this date or hour."),
    turbine_years=(float, "Instead of all those, for a fleet that changed in size."),
    clock=(str, "calendar, or operating for rates per year of running. Default: calendar."),
    exclude=(list[str], "A component or mode that is no failure, such as service. Repeatable."),
    date_order=(str, "day-first or month-first."),
    time_zone=(str, "Of times without an offset, such as Europe/Berlin. Default: UTC."),
)
def estimate(
    log: Annotated[str, typer.Argument(metavar="LOG", help="A table with a row per failure, or a run folder.")],
    out: Out = None,
    database: Annotated[Path | None, typer.Option(help="A .csv file to write, for `o3m reliability pool`.")] = None,
    repair_share: RepairShare = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
    **survey: Any,
) -> None:
    """Estimate failure rates and downtimes from an event log, with intervals.

    Example: o3m reliability estimate log.csv --turbines 30 --years 5 --out failures.csv
    """
    from o3m.api.reliability import estimate_reliability

    table = estimate_reliability(
        options.pointer(log, survey),
        out=out,
        database=database,
        repair_share=repair_share,
        overwrite=overwrite,
        **survey,
    )
    _print_rates(table, as_json, out, database)


@reliability.command()
@_table_flags()
def pool(
    databases: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Tables of rates with their turbine-years.")
    ],
    out: Out = None,
    repair_share: RepairShare = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
    **flags: Any,
) -> None:
    """Pool databases by turbine-years, and measure how much they differ.

    Example: o3m reliability pool north.csv south.csv --out failures.csv
    """
    from o3m.api.reliability import pool_reliability

    tables = [options.pointer(each, dict(flags)) for each in databases]
    _print_rates(pool_reliability(*tables, out=out, repair_share=repair_share, overwrite=overwrite), as_json, out)


@reliability.command()
@_flags(
    case=(str, "offshore or onshore: the published defaults of the options below. Default: offshore."),
    rated_mw=(float, "Of one turbine."),
    capex_per_mw=(float, "The investment."),
    fixed_share=(float, "Present value of all fixed OPEX, as a fraction of CAPEX."),
    preventive_share=(float, "The same for preventive maintenance at today's failure rate."),
    preventive_exponent=(float, "Preventive cost goes as the failure rate to minus this power."),
    labour_per_hour=(float, "Cost of an hour of repair."),
    cost_per_failure=(float, "Materials and parts."),
    repair_share=(float, "Hands-on time as a fraction of downtime."),
    years=(int, "The turbine's life."),
    capacity_factor=(float, "Before downtime, as a fraction."),
    discount_rate=(float, "Yearly, as a fraction."),
)
def optimise(
    rate_per_year: Annotated[float, typer.Option(help="Today's failures per turbine and year.")],
    downtime_hours: Annotated[float, typer.Option(help="Mean downtime per failure.")],
    as_json: options.Json = False,
    **costs: Any,
) -> None:
    """Find the failure rate at which preventive and corrective work give the lowest LCOE.

    Example: o3m reliability optimise --rate-per-year 8.27 --downtime-hours 68.2
    """
    from o3m.api.reliability import optimise_reliability
    from o3m.report.forecast import optimum_text

    table = optimise_reliability(rate_per_year, downtime_hours, **_given(costs))
    print(json.dumps({"inputs": table.attrs, **table.to_dict("index")}, indent=2) if as_json else optimum_text(table))


def _given(settings: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if value is not None}


def _json(table: "pd.DataFrame", rows: str) -> str:
    flat = table.reset_index().astype(object)
    return json.dumps({**table.attrs, rows: flat.where(flat.notna(), None).to_dict("records")}, indent=2)


def _print_rates(table: "pd.DataFrame", as_json: bool, *written: Path | None) -> None:
    from o3m.report.forecast import reliability_text

    print(_json(table, "modes") if as_json else reliability_text(table))
    for path in filter(None, written):
        print(f"Wrote {path}", file=sys.stderr if as_json else sys.stdout)
