"""The functions that simulate. Each leaves a report in its folder."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar, Unpack, cast

from o3m.api.reports import leave_report, open_results
from o3m.errors import announce
from o3m.planning import command as planning
from o3m.results.comparison import Comparison
from o3m.results.repeating import AlreadyDone
from o3m.results.run import Run
from o3m.results.study import Study
from o3m.scenario.loading import Source, load_farm
from o3m.scenario.model import needed_policy
from o3m.studies import pairs, runs
from o3m.studies.optimise import race_candidates
from o3m.studies.options import Options, Plan
from o3m.studies.sensitivity import rank_inputs
from o3m.studies.sweep import sweep_cases
from o3m.tuning import command

_Result = TypeVar("_Result", bound=Run | Comparison | Study)


def run(scenario: Source, **options: Unpack[Options]) -> Run:
    """Simulate a farm's life many times, and return a `Run`.

    Files are written only if the option `out` names a folder. Bad input raises InputError before anything is
    simulated.
    """
    return reported(lambda: runs.run(scenario, Plan.of(options)))


def compare(reference: Source, *others: Source, **options: Unpack[Options]) -> Comparison:
    """Simulate several scenarios with the same weather and random numbers, and return a `Comparison`.

    The option `set` changes every scenario. The seed and the number of replications are the reference's, unless you
    give them.

    Args:
        reference: The scenario that the others are measured against, in any form that `run` takes.
        others: One or more alternatives, in the same forms. With the option `policy` you may give none. The
            reference is then compared without and with that policy.
    """
    return reported(lambda: pairs.compare([reference, *others], Plan.of(options)))


def sweep(
    scenario: Source,
    vary: Mapping[str, Any] | None = None,
    *,
    samples: int | None = None,
    keep_events: bool = False,
    **options: Unpack[Options],
) -> Study:
    """Simulate every combination of the values that you give, and return a `Study`.

    All cases use the same random numbers.

    Args:
        scenario: A scenario in any form that `run` takes, or the path of a study file.
        vary: A dict from dotted paths to lists of values, or to ranges such as "2..6". A `*` in a path matches any
            name. Values such as "x1.1" and "+10%" are relative to the scenario's own.
        samples: Simulate only this many cases, spread evenly over the ranges by a Latin hypercube.
        keep_events: Whether to write the event logs too. By default a study keeps none.
    """
    return reported(lambda: sweep_cases(scenario, Plan.of(options), keep_events, vary, samples))


def sensitivity(
    scenario: Source,
    vary: Sequence[str] | None = None,
    *,
    change: float = 0.1,
    kpi: str = "opex",
    method: str = "one-at-a-time",
    samples: int | None = None,
    keep_events: bool = False,
    **options: Unpack[Options],
) -> Study:
    """Rank inputs by their effect on one KPI, and return a `Study`.

    Args:
        vary: The dotted paths of the inputs. A `*` matches any name. The default is the failure rates, repair times,
            material costs, day rates, wave limits and travel times, as in CL-Windcon D4.5.
        change: How far each input goes down and up, as a fraction of its value.
        kpi: The KPI by which the inputs are ranked.
        method: "one-at-a-time" changes each input alone. "sobol" varies all at once, and gives each one's share of
            the variance.
        samples: The number of sample points for Sobol's method. It must be a power of two, and the default is 64.
        keep_events: Whether to write the event logs too. By default a study keeps none.
    """
    return reported(lambda: rank_inputs(scenario, Plan.of(options), keep_events, vary, change, kpi, method, samples))


def optimise(
    scenario: Source,
    vary: Mapping[str, Any] | None = None,
    *,
    min_availability: float | None = None,
    keep_events: bool = False,
    **options: Unpack[Options],
) -> Study:
    """Find the combination of values with the highest mean NPV, and return a `Study`.

    Poor candidates are dropped early, and the option `replications` is the most that a candidate gets in this
    search. The finalists are then judged on a third as many new replications, or on up to as many if a rare event
    needs them. The option `precision` is not allowed.

    Args:
        scenario: A scenario in any form that `run` takes, or the path of a study file.
        vary: The values to choose from, written as for `sweep`.
        min_availability: Choose only among candidates with at least this availability, given as a fraction.
        keep_events: Whether to write the event logs too. By default a study keeps none.
    """
    return reported(lambda: race_candidates(scenario, Plan.of(options), keep_events, vary, min_availability))


def tune(scenario: Source, *, controller: str, **options: Unpack[Options]) -> Study:
    """Choose the controller set-points that give the highest NPV once wear is counted, and return a `Study`.

    The result's `table` holds the set-points by wind speed and direction. With the option `out`, the folder gets a
    scenario.yaml that uses them. The options apply to the paired simulation that confirms the gain.

    Args:
        controller: The controller to tune: "derating" or "steering".
    """
    plan = Plan.of(options)
    loaded = load_farm(scenario, plan.settings)
    needed_policy(loaded)
    return reported(lambda: command.tune(loaded, controller, replace(plan, settings={})))


def plan(scenario: Source, *, vessel: str, life_years: float | None = None, **options: Unpack[Options]) -> Study:
    """Choose the parts to exchange in one campaign within the next twelve months, and return a `Study`.

    The result's `table` has a row for each part, with its chance of failing and the decision. With the option `out`,
    the folder gets plan.csv, and a scenario.yaml that carries it out. The options apply to the paired simulation
    that confirms the gain.

    Args:
        vessel: The type of chartered vessel that does the exchanges.
        life_years: The farm's age when it closes, if that is after the simulated years. By default the plan takes the
            farm to run until it is at least 20 years old.
    """
    chosen = Plan.of(options)
    loaded = load_farm(scenario, chosen.settings)
    needed_policy(loaded)
    return reported(lambda: planning.plan(loaded, vessel, life_years, replace(chosen, settings={})))


def reported(simulate: Callable[[], _Result]) -> _Result:
    """The results, with a report in their folder. Those that an earlier version stored are left as they are."""
    try:
        result = simulate()
    except AlreadyDone as done:
        stored = open_results(done.folder)
        announce([*stored.summary["warnings"], str(done)])
        return cast(_Result, stored)
    leave_report(result)
    return result
