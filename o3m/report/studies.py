"""Studies as short tables for a terminal."""

from collections.abc import Callable

from o3m.report.text import aligned, headline
from o3m.results.statistics import Summary
from o3m.results.wording import decimals, interval, number, plural
from o3m.studies.campaign import label, shown

_MOST_ROWS = 40


def study_table(summary: Summary) -> str:
    blocks = {"sweep": _sweep, "sensitivity": _sensitivity, "optimise": _optimise}[summary["study"]](summary)
    title = (
        f"{summary['name']}: {summary['study']} on {summary['simulations']:,} simulated lives, seed {summary['seed']}"
    )
    return "\n\n".join([title, *blocks])


def _with_error(kpi: Summary, scale: float, sign: str = "") -> str:
    digits, high = decimals(kpi, scale), kpi["ci95"][1]
    error = "" if high is None else f" ± {number(high - kpi['mean'], scale, digits)}"
    return number(kpi["mean"], scale, digits, sign) + error


def _cases(cases: list[Summary], heads: list[str], cells: Callable[[Summary], list[str]]) -> list[str]:
    rows = [[*cases[0]["values"], "Availability %", *heads]]
    for case in cases[:_MOST_ROWS]:
        rows.append(
            [*map(shown, case["values"].values()), _with_error(case["kpis"]["availability_time"], 100), *cells(case)]
        )
    more = [f"... and {plural(len(cases) - _MOST_ROWS, 'case')} more in results.csv"] * (len(cases) > _MOST_ROWS)
    return [aligned(rows, len(cases[0]["values"])), *more]


def _sweep(summary: Summary) -> list[str]:
    heads = [f"{name} M {summary['currency']}" for name in ("OPEX", "NPV")]
    table = _cases(
        summary["cases"], heads, lambda case: [_with_error(case["kpis"][key], 1e-6) for key in ("opex", "npv")]
    )
    return [*table, f"Means of {plural(summary['replications'], 'replication')}, with 95% half-widths."]


def _sensitivity(summary: Summary) -> list[str]:
    kpi, change = summary["kpi"], f"{summary['change'] * 100:g}%"
    name, unit, scale = headline(summary["currency"]).get(kpi, (kpi, "", 1))
    if summary["method"] == "sobol":
        rows = [["", "total", "95% interval", "first order", "95% interval"]]
        for each in summary["inputs"]:
            indices = each["total_order"], each["first_order"]
            rows.append(
                [each["input"], *(text for i in indices for text in (number(i["mean"], 1, 3), interval(i, 1, 3)))]
            )
        return [aligned(rows, 1), f"Shares of the variance of {name} when all inputs vary evenly within ±{change}."]
    rows = [["", f"at -{change}, {unit}", "relative", f"at +{change}, {unit}", "relative"]]
    for each in summary["inputs"]:
        cells = [each["input"]]
        for side in each["low"][kpi], each["high"][kpi]:
            cells += [_with_error(side, scale, "+"), f"{number(side['relative'], 100, 2, '+')}%"]
        rows.append(cells)
    base = _with_error(summary["kpis"][kpi], scale)
    return [aligned(rows, 1), f"Change in {name} from {base} {unit}, with 95% half-widths of paired differences."]


def _optimise(summary: Summary) -> list[str]:
    def cells(case: Summary) -> list[str]:
        gap = "-" if best is None or case == best else _with_error(case["npv_against_best"], 1e-6, "+")
        return [gap, str(case["replications"]), case["status"]]

    best, money = summary["best"], f"M {summary['currency']}"
    table = _cases(summary["cases"], [f"NPV against best, {money}", "replications", "status"], cells)
    if best is None:
        return [*table, f"No candidate reaches an availability of {summary['min_availability']:.1%}."]
    fresh = plural(summary["fresh_replications"], "fresh replication")
    lines = [
        f"Best: {label(best['values'])}, with an NPV of {_with_error(best['kpis']['npv'], 1e-6)} {money}. "
        + (
            f"{fresh} show none clearly better."
            if summary["confirmed"]
            else f"{fresh} do NOT confirm it; use more replications."
        )
    ]
    lines += [f"Cannot be told from it: {label(values)}" for values in summary["indistinguishable"][:_MOST_ROWS]]
    share = summary["simulations"] / summary["full_grid_simulations"]
    return [*table, "\n".join([*lines, f"That took {share:.0%} of the full grid's simulations."])]
