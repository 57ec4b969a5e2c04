"""Results as short tables for a terminal."""

import math
from collections.abc import Sequence
from typing import Any

Summary = dict[str, Any]


def headline(currency: str) -> dict[str, tuple[str, str, float]]:
    """The KPIs that tables show: label, unit, and the factor to that unit."""
    money = f"M {currency}"
    return {
        "availability_time": ("Availability, time", "%", 100),
        "availability_energy": ("Availability, energy", "%", 100),
        "energy_gwh": ("Energy", "GWh", 1),
        "capacity_factor": ("Capacity factor", "%", 100),
        "opex": ("OPEX", money, 1e-6),
        "opex_discounted": ("OPEX, discounted", money, 1e-6),
        "revenue": ("Revenue", money, 1e-6),
        "lost_revenue": ("Lost revenue", money, 1e-6),
        "npv": ("NPV", money, 1e-6),
        "lcoe": ("LCOE", f"{currency}/MWh", 1),
    }


def run_table(summary: Summary) -> str:
    count, years = summary["replications"], summary["years"]
    rows = [["", "", "mean", "95% interval", "P50", "P75", "P90"]]
    for name, (label, unit, scale) in headline(summary["currency"]).items():
        if kpi := summary["kpis"].get(name):
            digits = decimals(kpi, scale)
            levels = [number(kpi[level], scale, digits) for level in ("p50", "p75", "p90")]
            rows.append([label, unit, number(kpi["mean"], scale, digits), interval(kpi, scale, digits), *levels])
    breakdowns = summary["breakdowns"]
    used = [*breakdowns.get("vessel_utilisation", {}).items()]
    used += [(f"{name} crew", kpi) for name, kpi in breakdowns.get("crew_utilisation", {}).items()]
    shares = [
        ["OPEX", _largest(breakdowns["opex_by_category"])],
        ["Downtime", _largest(breakdowns["downtime_h_by_cause"])],
        [
            "Utilisation",
            ", ".join(f"{name} {kpi['mean']:.0%}" for name, kpi in used if kpi["mean"] is not None),
        ],
    ]
    title = f"{summary['name']}: {plural(count, 'replication')} of {plural(years, 'year')}, seed {summary['seed']}"
    return "\n\n".join([title, aligned(rows, 2), aligned([row for row in shares if row[1]], 2)]).rstrip()


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def decimals(kpi: Summary, scale: float) -> int:
    """As many as the interval supports: two digits of its half-width, or else four of the mean."""
    low, high = kpi["ci95"]
    size = abs(kpi["mean"] or 0) * scale
    half = 0 if low is None else (high - low) / 2 * scale
    if half > size * 1e-9:
        return min(max(1 - math.floor(math.log10(half)), 0), 6)
    return min(max(3 - math.floor(math.log10(size)), 0), 6) if size else 0


def number(value: float | None, scale: float, digits: int, sign: str = "") -> str:
    return "-" if value is None else f"{value * scale:{sign}z,.{digits}f}"


def interval(kpi: Summary, scale: float, digits: int, sign: str = "") -> str:
    if kpi["ci95"][0] is None:
        return "-"
    return " to ".join(number(end, scale, digits, sign) for end in kpi["ci95"])


def aligned(rows: Sequence[Sequence[str]], text_columns: int) -> str:
    """Columns of text to the left, then columns of numbers to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if index < text_columns else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def _largest(breakdown: dict[str, Summary], most: int = 5) -> str:
    total = sum(entry["mean"] for entry in breakdown.values())
    ranked = sorted(breakdown.items(), key=lambda item: -item[1]["mean"])[:most]
    return ", ".join(
        f"{name.replace('_', ' ')} {entry['mean'] / total:.0%}"
        for name, entry in ranked
        if entry["mean"] > 0.005 * total
    )
