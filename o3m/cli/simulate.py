"""Commands that simulate."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import o3m
from o3m.cli import options
from o3m.errors import InputError
from o3m.process import keep_freed_memory

SIMULATING_FLAGS: dict[str, Any] = {
    "replications": Annotated[
        int | None,
        typer.Option(
            "-n", "--replications", min=1, help="How many times to simulate the farm's life. Default: the scenario's."
        ),
    ],
    "seed": Annotated[int | None, typer.Option(min=0, help="The seed of the random numbers. Default: the scenario's.")],
    "set": options.Set,
    "policy": Annotated[
        str | None,
        typer.Option(metavar="FILE.py:NAME", help="Run this Python file, and dispatch by its policy of this name."),
    ],
    "precision": Annotated[
        list[str] | None,
        typer.Option(
            metavar="KPI=RELATIVE",
            help="Add replications until the 95% interval is this narrow: opex=0.01 means within 1%.",
        ),
    ],
    "max_replications": Annotated[
        int | None, typer.Option(help="The most replications that --precision may lead to. Default: 2000.")
    ],
    "workers": options.Workers,
    "scheduler": Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")],
    "out": Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="The folder for the results. Default: one under runs/.")
    ],
    "overwrite": options.Overwrite,
    "as_json": options.Json,
}
_simulating = options.with_flags(**SIMULATING_FLAGS)
Subject = Annotated[str, typer.Argument(metavar="SCENARIO", help="A scenario, or a study file.")]
Vary = Annotated[
    list[str] | None,
    typer.Option(
        metavar="PATH=A,B,C", help="The values to try for a key. A * matches any name. x1.1 and +10% are relative."
    ),
]
Logs = Annotated[int | None, typer.Option(min=1, metavar="N", help="Keep only the first N event logs. Default: all.")]
KeepEvents = Annotated[bool, typer.Option("--keep-events", help="Also write the event logs.")]


@_simulating
def run(scenario: options.Scenario, logs: Logs = None, **flags: Any) -> None:
    """Simulate a farm's life many times, and print its KPIs.

    Example: o3m run norcowe-offshore -n 20 --set vessels.ctv.count=3
    """
    from o3m.report.text import run_table

    simulate_and_print(o3m.run, run_table, scenario, logs=logs, **flags)


@_simulating
def compare(
    reference: Annotated[str, typer.Argument(metavar="REFERENCE", help="The scenario to measure against.")],
    others: Annotated[
        list[str] | None, typer.Argument(metavar="[OTHER]...", help="One or more alternatives, or none with --policy.")
    ] = None,
    logs: Logs = None,
    **flags: Any,
) -> None:
    """Compare scenarios with a reference, and say which pays.

    All scenarios get the same weather and the same random numbers. --set and --policy change all of them. A single
    scenario with --policy is compared without and with that policy.

    Example: o3m compare norcowe-offshore norcowe-offshore-steering
    """
    from o3m.report.text import comparison_table

    simulate_and_print(o3m.compare, comparison_table, reference, *others or (), logs=logs, **flags)


@_simulating
def sensitivity(
    scenario: options.Scenario,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PATH",
            help="A key to vary. A * matches any name. Default: failure rates, repair times, material costs, wages, and"
            " vessels' day rates, wave limits and travel times, as in the report CL-Windcon D4.5.",
        ),
    ] = None,
    change: Annotated[float, typer.Option(help="How far each input goes down and up, as a fraction.")] = 0.1,
    kpi: Annotated[str, typer.Option(help="The KPI by which to rank the inputs.")] = "opex",
    method: Annotated[str, typer.Option(help="one-at-a-time, or sobol to vary all inputs at once.")] = "one-at-a-time",
    samples: Annotated[
        int | None, typer.Option(help="Sample points for sobol, a power of two. Default: 64, with 2 replications each.")
    ] = None,
    keep_events: KeepEvents = False,
    **flags: Any,
) -> None:
    """Rank the inputs by their effect on a KPI.

    Example: o3m sensitivity dinwoodie-base -n 20 --kpi npv
    """
    from o3m.report.studies import study_table

    own = {"change": change, "kpi": kpi, "method": method, "samples": samples, "keep_events": keep_events}
    simulate_and_print(o3m.sensitivity, study_table, scenario, vary, **own, **flags)


@_simulating
def sweep(
    scenario: Subject,
    vary: Vary = None,
    samples: Annotated[
        int | None,
        typer.Option(help="Simulate this many cases of a Latin hypercube. --vary may then be PATH=LOW..HIGH."),
    ] = None,
    keep_events: KeepEvents = False,
    **flags: Any,
) -> None:
    """Simulate every combination of the values that you give.

    Example: o3m sweep dinwoodie-base -n 10 --vary vessels.ctv.max_wave_m=1.25,1.5,2
    """
    from o3m.report.studies import study_table
    from o3m.studies.variants import parse_vary

    simulate_and_print(
        o3m.sweep, study_table, scenario, parse_vary(vary or ()), samples=samples, keep_events=keep_events, **flags
    )


@_simulating
def optimise(
    scenario: Subject,
    vary: Vary = None,
    min_availability: Annotated[
        float | None, typer.Option(help="The lowest availability to accept, as a fraction.")
    ] = None,
    keep_events: KeepEvents = False,
    **flags: Any,
) -> None:
    """Find the fleet, crew, stock or charter with the best NPV.

    If the scenario has contracts, the owner's NPV decides.

    Example: o3m optimise dinwoodie-base --vary vessels.ctv.count=2,3,4
    """
    from o3m.report.studies import study_table
    from o3m.studies.variants import parse_vary

    own = {"min_availability": min_availability, "keep_events": keep_events}
    simulate_and_print(o3m.optimise, study_table, scenario, parse_vary(vary or ()), **own, **flags)


@_simulating
def tune(
    scenario: options.Scenario,
    controller: Annotated[str, typer.Option(metavar="derating|steering", help="The controller to tune.")],
    **flags: Any,
) -> None:
    """Design the controller with the best NPV, counting wear.

    Example: o3m tune lillgrund --controller derating --out tuned
    """
    from o3m.report.studies import study_table

    simulate_and_print(o3m.tune, study_table, scenario, controller=controller, **flags)


@_simulating
def plan(
    scenario: options.Scenario,
    vessel: Annotated[str, typer.Option(metavar="NAME", help="The chartered vessel that does the exchanges.")],
    life_years: Annotated[
        float | None,
        typer.Option(help="The farm's age when it closes. Default: when the simulated years end, but at least 20."),
    ] = None,
    **flags: Any,
) -> None:
    """Choose the parts to exchange in a chartered vessel's next campaign.

    Example: o3m plan operating-farm --vessel jack_up --out plan
    """
    from o3m.report.studies import study_table

    simulate_and_print(o3m.plan, study_table, scenario, vessel=vessel, life_years=life_years, **flags)


def report(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="The folder of a run, a comparison or a study.")],
    set: Annotated[list[str] | None, typer.Option(metavar="PATH=VALUE", help="Change one price. Repeatable.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write the new files to this folder instead.")
    ] = None,
    cash_flows: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write every cash flow to this .parquet or .csv file.")
    ] = None,
    overwrite: options.Overwrite = False,
    workers: options.Workers = None,
    as_json: options.Json = False,
) -> None:
    """Write a report again, with new prices if you wish.

    This writes report.html and the tables. The results stored in the folder stay as they are. Nothing is simulated
    again, except a study at new prices.

    Example: o3m report runs/my-run --set economics.price_per_mwh=60
    """
    from o3m.api.cash_flows import check_target, write_cash_flows
    from o3m.report.studies import study_table
    from o3m.report.text import comparison_table, run_table

    settings = options.settings(set)
    if cash_flows:
        check_target(cash_flows, overwrite)
    result = o3m.write_report(folder, set=settings, out=out, overwrite=overwrite, workers=workers, progress=True)
    if cash_flows:
        write_cash_flows(result, cash_flows)
        options.print_note(f"Wrote {cash_flows}", as_json)
    tables: dict[type, Callable[..., str]] = {
        o3m.Run: run_table,
        o3m.Comparison: comparison_table,
        o3m.Study: study_table,
    }
    options.print_result(result.summary, as_json, tables[type(result)])
    if isinstance(result, o3m.Run) and not as_json:
        _print_budget(result)
        _print_lenders_case(result)
    what = "and the tables at the new prices" if settings else "and the tables"
    options.print_note(f"\nWrote {(out or folder) / 'report.html'} {what}", as_json)


def explain(
    folder: Annotated[Path, typer.Argument(metavar="RUN_FOLDER", help="The folder of results that `o3m run` wrote.")],
    replication: Annotated[
        int | None, typer.Option(help="Describe the longest stops in this replication, counted from 0. Default: 0.")
    ] = None,
    turbine: Annotated[
        str | None, typer.Option(help="Describe the longest stops of this turbine, or unit of the balance of plant.")
    ] = None,
    job: Annotated[
        int | None, typer.Option(help="Describe what happened to the job with this number in the event log.")
    ] = None,
    farm: Annotated[str | None, typer.Option(help="In a portfolio, the farm whose stops or job to describe.")] = None,
    workers: options.Workers = None,
    as_json: options.Json = False,
) -> None:
    """Show where a run loses availability and money, and what to try.

    This ranks the causes of downtime and cost, and simulates a remedy for each leading cause. It says which resource
    limits the farm most. The findings are saved in the run's folder, and its report is rewritten to include them.

    With --replication, --turbine, --job or --farm, it describes single jobs instead, and saves nothing.

    Example: o3m explain runs/my-run
    """
    from o3m.report.explanation import explanation_text

    found = o3m.explain(
        folder, replication=replication, turbine=turbine, job=job, farm=farm, workers=workers, progress=True
    )
    options.print_result(found, as_json, explanation_text)


def wakes(
    scenario: options.Scenario,
    set: options.Set = None,
    workers: options.Workers = None,
    out: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Also copy the tables here.")] = None,
    as_json: options.Json = False,
) -> None:
    """Compute wake tables, and print wake loss and load factors.

    The tables are cached for later runs.

    Example: o3m wakes norcowe-offshore-steering --set farm.layout=layout.csv
    """
    from o3m.report.text import wakes_table

    summary = o3m.wakes(scenario, set=options.settings(set), workers=workers, out=out, progress=True).summary
    options.print_result(summary, as_json, wakes_table)


def estimate(
    scenario: options.Scenario,
    other: Annotated[str | None, typer.Argument(metavar="[OTHER]", help="A second scenario, to compare.")] = None,
    set: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Estimate results quickly from formulas, without simulating.

    With two scenarios, it also gives the cost of their difference in wear.

    Example: o3m estimate lillgrund lillgrund-derated
    """
    from o3m.report.estimate import estimate_text

    summary = o3m.estimate(scenario, other, set=options.settings(set)).summary
    options.print_result(summary, as_json, estimate_text)


def _print_budget(result: "o3m.Run") -> None:
    from o3m.report.blocks import as_text
    from o3m.report.budget import budget_blocks
    from o3m.scenario.portfolio import farms_in

    if any(farm.start_date or farm.farm.state for farm in farms_in(result.scenario)):
        print(f"\n{as_text(budget_blocks(result, in_full=False))}")


def _print_lenders_case(result: "o3m.Run") -> None:
    from o3m.report import finance
    from o3m.report.blocks import as_text

    summary = result.summary
    blocks = finance.yield_blocks(summary) if finance.has_own_losses(summary) or "breaches" in summary else []
    blocks += [*finance.loan_blocks(summary), *finance.last_repair_blocks(summary)]
    if blocks:
        print(f"\n{as_text(blocks)}")


def _print_next_steps(result: "o3m.Run") -> None:
    from o3m.report.next_steps import next_steps

    steps = next_steps(result, result.folder)
    if steps:
        print("\nWhat to try next:", *(f"- {step}" for step in steps), sep="\n")


def simulate_and_print(verb: Callable[..., Any], table: Callable[..., str], *arguments: Any, **flags: Any) -> None:
    from o3m.results.destination import Destination

    keep_freed_memory()
    as_json, precision = flags.pop("as_json"), {}
    for target in flags["precision"] or ():
        kpi, _, text = target.partition("=")
        try:
            precision[kpi] = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        except ValueError:
            raise InputError(f"--precision {target}: expected KPI=RELATIVE, such as opex=0.01") from None
    flags |= {"set": options.settings(flags["set"]), "precision": precision, "progress": True}
    if flags["policy"] is not None:
        from o3m.cli.policy_file import read_policy

        flags["policy"] = read_policy(flags["policy"])
    result = verb(*arguments, **flags | {"out": Destination(flags["out"], flags["overwrite"])})
    options.print_result(result.summary, as_json, table)
    if isinstance(result, o3m.Run) and not as_json:
        _print_budget(result)
        _print_lenders_case(result)
        _print_next_steps(result)
    shown = result.folder.relative_to(Path.cwd()) if result.folder.is_relative_to(Path.cwd()) else result.folder
    options.print_note(f"\nResults are in {shown}; open {shown / 'report.html'}", as_json)
