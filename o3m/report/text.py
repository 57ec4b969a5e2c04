"""Results as short tables for a terminal."""

from collections.abc import Iterable
from typing import Literal

from o3m.report.blocks import Block, Grid, aligned, as_text
from o3m.report.load_link import link_blocks, link_in_words
from o3m.report.portfolio import portfolio_blocks
from o3m.report.years import yearly_blocks
from o3m.results.failure_prices import PARTS, resolved_prices
from o3m.results.kpi_registry import DRAWN, KPIS, Heading, headings
from o3m.results.parties import NPV, OWNER_NPV, decided_by
from o3m.results.statistics import level_of_p90, sharpest, without_interval
from o3m.results.summaries import (
    LEVELS,
    BreakEven,
    ComparisonSummary,
    Interval,
    KpiSummary,
    Level,
    RunSummary,
    Statistics,
    WakesSummary,
)
from o3m.results.wording import decimals, in_words, interval, number, percent, plural, relative, rounded, with_error

_ENOUGH_FOR_P90, _NOTABLE_GAP = 150, 0.01
WHOLE_FARM_NPV = "NPV, whole farm"


def _labels(currency: str, kpis: Iterable[str]) -> dict[str, Heading]:
    """As `headings`, but beside the owner's NPV the farm's is named as such."""
    labels = headings(currency)
    if OWNER_NPV in kpis:
        labels[NPV] = labels[NPV]._replace(label=WHOLE_FARM_NPV)
    return labels


def run_table(summary: RunSummary) -> str:
    return as_text(run_blocks(summary))


def run_blocks(summary: RunSummary) -> list[Block]:
    count, years, doubt = summary["replications"], summary["years"], _doubt_about_p90(summary)
    summary = sharpest(summary)
    rows = [["result", "unit", "expected", "95% interval", "P50", "P75", "P90"]]
    for name, (label, unit, scale) in _labels(summary["currency"], summary["kpis"]).items():
        kpi = summary["kpis"].get(name)
        if kpi and _tells_something(name, summary["kpis"]):
            digits = decimals(kpi, scale)
            levels = [number(kpi[level], scale, digits) for level in LEVELS]
            rows.append([label, unit, number(kpi["mean"], scale, digits), interval(kpi, scale, digits), *levels])
    breakdowns = summary["breakdowns"]
    used = [*breakdowns.get("vessel_utilisation", {}).items()]
    used += [(f"{name} crew", kpi) for name, kpi in breakdowns.get("crew_utilisation", {}).items()]
    shares = [
        ["OPEX", _largest(breakdowns["opex_by_category"])],
        ["Downtime", _largest(breakdowns["downtime_h_by_cause"])],
        [
            "Utilisation",
            ", ".join(f"{in_words(name)} {kpi['mean']:.0%}" for name, kpi in used if kpi["mean"] is not None),
        ],
        ["Costliest failure", _costliest_failure(summary)],
        ["Warranty", _net_bonus(summary)],
        ["Earnings", earnings_in_words(summary)],
        ["P50, P75 and P90", doubt],
        ["Not in the P90", _left_out_of_p90(summary)],
        *(["Spread", text] for text in spread_in_words(summary)),
    ]
    title = f"{summary['name']}: {plural(count, 'replication')} of {plural(years, 'year')}, seed {summary['seed']}"
    return [
        title,
        Grid(rows, 2),
        Grid([row for row in shares if row[1]], 2, has_header=False),
        *yearly_blocks(summary),
        *portfolio_blocks(summary),
    ]


def _doubt_about_p90(summary: RunSummary) -> str:
    """How far to trust a small sample's exceedance levels. Unlike expected values, they have no variance reduction."""
    count, opex = summary["replications"], summary["kpis"]["opex"]
    if not 1 < count < _ENOUGH_FOR_P90:
        return ""
    low, high = level_of_p90(count)
    note = f"rough: the P90 of {count} replications may truly be anywhere from P{100 * low:.0f} to P{100 * high:.0f}."
    gap = opex["mean"] / opex["expected"] - 1 if opex["expected"] else 0
    if abs(gap) >= _NOTABLE_GAP:
        note += f" Their mean OPEX is {abs(gap):.0%} {'above' if gap > 0 else 'below'} the expected value."
    return f"{note} Use {_ENOUGH_FOR_P90} or more for a budget."


def _left_out_of_p90(summary: RunSummary) -> str:
    if DRAWN in summary["breakdowns"] or summary["replications"] < 2:
        return ""
    return (
        "the error of the inputs. All are taken as certain, so real results can be much worse than the P90."
        " o3m calibrate fits them to a farm's log, as distributions."
    )


def _net_bonus(summary: RunSummary) -> str:
    """Negative damages are easily misread, so this says who pays whom."""
    damages = summary["kpis"].get("damages")
    if not damages or damages["mean"] >= 0:
        return ""
    bonus = number(-damages["mean"], 1e-6, decimals(damages, 1e-6))
    return f"the owner can expect to pay the provider a net bonus of {bonus} M {summary['currency']} in all"


def _costliest_failure(summary: RunSummary) -> str:
    for mode, price in resolved_prices(summary["failure_prices"]).items():
        return f"{in_words(mode)}: one more costs {with_error(price['total'], 1e-6)} M {summary['currency']}"
    return ""


def failure_price_blocks(summary: RunSummary) -> list[Block]:
    rows = [["failure mode", "failures over the farm's life", "parts", "vessels and crews", "lost energy", "total"]]
    for mode, price in resolved_prices(summary["failure_prices"]).items():
        rows.append([in_words(mode), number(price["per_life"], 1, 1), *(_part_of_price(price[part]) for part in PARTS)])
    note = (
        f"What one more failure costs, in 1,000 {summary['currency']} at the prices of the first day. The figure after"
        " ± is half the width of the 95% interval. The price includes the delay to other jobs, and is net of the later"
        " failures that a new part avoids. For a monitored mode, it is the price of one more defect, whether or not"
        " that is caught early. A mode is left out if these replications are too few to price it."
    )
    return [note, Grid(rows, 1)] if len(rows) > 1 else []


def _part_of_price(part: Interval) -> str:
    """A part that is negative only by chance would read as a saving, so its figure is not shown."""
    if part["mean"] < 0 < part["ci95"][1]:
        return rounded("not resolved", part["mean"] / 1000, half_width=(part["ci95"][1] - part["mean"]) / 1000)
    return with_error(part, 1e-3)


def earnings_in_words(summary: RunSummary) -> str:
    years = summary["last_paying_year"]
    if all(year == summary["years"] + (summary["start_year"] or 1) - 1 for year in years.values()):
        return "positive in the last year, even at P90"
    if not any(years.values()):
        return "positive in no year, even at P50"
    ends = (f"{f'year {year}' if year else 'no year'} at {level.upper()}" for level, year in years.items())
    return f"last positive in {', '.join(ends)}"


def spread_in_words(summary: RunSummary) -> list[str]:
    """Lines on where the spread of the results comes from. There are none unless inputs are uncertain."""
    if DRAWN not in summary["breakdowns"]:
        return []
    if not summary["spread"]:
        return ["too few replications to tell the uncertain inputs from chance"]
    labels = headings(summary["currency"])
    shares = {name: summary["spread"][name] for name in ("energy_gwh", "opex", "npv") if name in summary["spread"]}
    return [
        f"{labels[name].label}: {share['inputs']:.0%} of the variance from the inputs ({interval(share, 100, 0)}%),"
        f" {share['chance']:.0%} from chance"
        for name, share in shares.items()
    ]


def run_in_words(summary: RunSummary) -> str:
    kpis, labels = sharpest(summary["kpis"]), headings(summary["currency"])

    def amount(key: str, level: Literal[Level, "mean"] = "mean") -> str:
        _, unit, scale = labels[key]
        digits = decimals(kpis[key], scale) - 1
        return f"{number(kpis[key][level], scale, digits)}{'' if unit == '%' else ' '}{unit}"

    def npv(key: str) -> str:
        """The expected value, with how sure it is and how bad it may get. One replication tells neither."""
        kpi = kpis[key]
        if kpi["ci95"][0] is None:
            return f"{amount(key)} in the one replication."
        digits = decimals(kpi, 1e-6)
        caveat = ", if all the inputs are right" if _left_out_of_p90(summary) else ""
        return (
            f"expected to be {number(kpi['mean'], 1e-6, digits)} M {summary['currency']} (95% interval"
            f" {interval(kpi, 1e-6, digits)}). It is at least {amount(key, 'p90')} in 90% of the replications{caveat}."
        )

    whole = "portfolio" if "farms" in summary else "farm"
    farm = (
        f"Over {plural(summary['years'], 'year')} the {whole} is available {amount('availability_time')} of the time,"
        f" makes {amount('energy_gwh')} and costs a nominal {amount('opex')} to run."
    )
    if OWNER_NPV not in kpis:
        return f"{farm} The {whole}'s NPV is {npv(NPV)}"
    terms = "after tax and debt" if "equity_npv" in kpis else "under the contracts"
    return (
        f"The owner's NPV {terms} is {npv(OWNER_NPV)} {farm}"
        f" The whole {whole}'s NPV, for all parties together, is {amount(NPV)}."
    )


def comparison_table(summary: ComparisonSummary) -> str:
    return as_text(block for name in summary["differences"] for block in difference_blocks(summary, name))


def difference_blocks(summary: ComparisonSummary, name: str) -> list[Block]:
    currency, kpis = summary["currency"], sharpest(summary["differences"][name])
    reference = sharpest(summary["kpis"][summary["reference"]])
    rows = [["result", "unit", "reference", "difference", "95% interval", "relative", "better", "worse"]]
    for key, (label, unit, scale) in _labels(currency, kpis).items():
        kpi = kpis.get(key)
        if not kpi or kpi["mean"] is None or not any(_tells_something(key, own) for own in summary["kpis"].values()):
            continue
        # Without contracts, the owner has the farm's NPV and the other parties have nothing.
        nothing = without_interval(0)
        base, digits = reference.get(key, reference[NPV] if key == OWNER_NPV else nothing), decimals(kpi, scale)
        cells = [number(base["mean"], scale, decimals(base, scale)), number(kpi["mean"], scale, digits, "+")]
        shares = [percent(kpi[side]) for side in ("wins", "losses")]
        rows.append([label, unit, *cells, interval(kpi, scale, digits, "+"), relative(kpi), *shares])
    count = plural(summary["replications"], "paired replication")
    title = f"{name} minus {summary['reference']}: {count}, seed {summary['seed']}"
    link = link_blocks(summary["load_link"].get(name), currency, decided_by(summary))
    return [title, Grid(rows, 2), verdict_in_words(summary, name), *link]


def verdict_in_words(summary: ComparisonSummary, name: str) -> str:
    lines = [summary["verdicts"][name], _break_even(summary["break_even"][name], summary["currency"])]
    if OWNER_NPV in summary["differences"][name] and decided_by(summary) == NPV:
        lines.append("An earlier release gave this verdict for all parties together. The owner's NPV has its own row.")
    link = summary["load_link"].get(name)
    if link:
        lines.append(link_in_words(link))
    return "\n".join(lines)


def _tells_something(name: str, kpis: dict[str, KpiSummary]) -> bool:
    """Whether a KPI is worth a row. Some are not if they are zero, nor is a repeat of the time availability."""
    if name == "availability_turbine":
        return kpis[name] != kpis["availability_time"]
    row = KPIS[name].row
    return bool(kpis[name]["mean"]) if row and row.hidden_if_zero else True


def _break_even(found: BreakEven, currency: str) -> str:
    if found.get("payments_follow_price"):
        return (
            "No break-even price is given, because damages or claims move with the price. The command"
            " o3m report can show the results at another price."
        )
    if found["pays"] is None:
        return "There is no break-even price, because the difference in energy or cost is not resolved."
    digits = decimals({"mean": found["price_per_mwh"], "ci95": found["ci95"]}, 1)
    price = f"{number(found['price_per_mwh'], 1, digits)} {currency}/MWh (95% interval {interval(found, 1, digits)})"
    if found["ci95"][1] <= 0:
        return f"It pays at {'any' if found['pays'] == 'above' else 'no'} positive electricity price."
    if found["ci95"][0] < 0:
        highest = f"{number(found['ci95'][1], 1, digits)} {currency}/MWh"
        if found["pays"] == "above":
            return f"It pays at any electricity price above about {highest}, and perhaps at lower ones."
        return f"It does not pay at any electricity price above about {highest}, and perhaps not at lower ones."
    return f"It pays at flat electricity prices {found['pays']} {price}."


def wakes_table(summary: WakesSummary) -> str:
    rows = [
        ["Energy with no downtime", f"{summary['energy_gwh_per_year']:,.1f} GWh a year, in a sample of 100 years"],
        ["Wake loss", f"{summary['wake_loss']:.2%}"],
    ]
    if summary["controller"] != "baseline":
        rows.append(["Gain over the baseline", f"{summary['gain_over_baseline']:+.2%}"])
    if summary["rate_factors"]:
        rows.append(["Fatigue in a wake", summary["fatigue"]])
    for name, rates in summary["rate_factors"].items():
        rows.append([f"Failure rates, {name}", "x {mean:.4f}; by turbine {min:.4f} to {max:.4f}".format(**rates)])
    rows += [[f"Life by wear, {name}", f"{years:,.1f} years"] for name, years in summary["life_years"].items()]
    rows += [["Table", path] for path in summary["tables"]]
    since = f", from year {summary['from_year']} on" if summary["from_year"] > 1 else ""
    return f"{summary['name']}: {summary['controller']}{since}\n\n{aligned(rows, 2)}"


def _largest(breakdown: dict[str, Statistics], most: int = 5) -> str:
    total = sum(entry["mean"] for entry in breakdown.values())
    ranked = sorted(breakdown.items(), key=lambda item: -item[1]["mean"])[:most]
    return ", ".join(
        f"{in_words(name)} {entry['mean'] / total:.0%}" for name, entry in ranked if entry["mean"] > 0.005 * total
    )
