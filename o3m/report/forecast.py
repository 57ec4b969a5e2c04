"""Forecasts and reliability statistics as text for a terminal."""

import math
from typing import Any

import pandas as pd

from o3m.formulas.earnings import LEVELS
from o3m.report.blocks import aligned
from o3m.results.wording import number, plural


def forecast_text(table: pd.DataFrame) -> str:
    about, laws = table.attrs, table.attrs["laws"]
    fits = [["law", "", "years fitted", "first decade, yearly", "decade ratio", "scatter", "ends at age"]]
    for law, fit in laws.items():
        for what, level in ("cost", "{:,.0f}"), ("loss", "{:.2%}"):
            own, years = fit[what], fit[what]["years_fitted"]
            cells = [level.format(own["first_decade_mean"]), _shown(own["decade_ratio"], ".2f")]
            cells += [_shown(own["scatter"], ".0%"), _shown(own["life_years"], ".2f")]
            fits.append([law, what, f"{len(years)}, from {years[0]} to {years[-1]}", *cells])
    blocks = [aligned(fits, 3), _years(table)]
    if "price_per_mwh" not in about:
        return "\n\n".join([*blocks, "For earnings, give --price-per-mwh."])
    last = [["Last year that pays", *map(str.upper, LEVELS)]]
    last += [[law, *(_last(year, about) for year in fit["last_paying_year"].values())] for law, fit in laws.items()]
    basis = f"{about['potential_mwh']:,.0f} MWh a year before losses, uncertain by {about['wind_uncertainty']:.1%}"
    return "\n\n".join([*blocks, aligned(last, 1), f"Earnings rest on {basis}."])


def _years(table: pd.DataFrame) -> str:
    """A table of the years to come. One law gets every column; several get their earnings, or else cost and loss."""
    laws = list(table.attrs["laws"])
    earnings = {f"earnings_{level}": level.upper() for level in LEVELS if f"earnings_{level}" in table}
    basics = {name: name for name in ("cost", "loss", "revenue") if name in table}
    columns = basics | earnings if len(laws) == 1 else earnings or basics
    size = table["revenue" if earnings else "cost"].median()
    scale, unit = (1e-6, "millions") if size >= 1e7 else (1e-3, "thousands") if size >= 1e4 else (1, "units")
    first, horizon = table.loc[laws[0]], table.attrs["years"]
    recorded = first.index[first[["observed_cost", "observed_loss"]].notna().any(axis=1)].max()
    rows = [["", *(law if n == 0 else "" for law in laws for n in range(len(columns)))]]
    rows.append(["year", *list(columns.values()) * len(laws)])
    values = table.to_dict("index")
    for year in range(min(recorded + 1, horizon), horizon + 1):
        cells = [(name, values[law, year][name]) for law in laws for name in columns]
        shown = [
            _shown(v, ".1%") if name == "loss" else _shown(v * scale, "z,.2f" if scale < 1e-3 else "z,.0f")
            for name, v in cells
        ]
        rows.append([_year(year, table.attrs), *shown])
    return f"{'Earnings' if earnings else 'Cost and loss'} by year; money in {unit}\n{aligned(rows, 1)}"


def _year(year: int, about: dict[Any, Any]) -> str:
    return f"{year} ({about['first_year'] + year - 1})" if about["first_year"] else str(year)


def _last(year: int | None, about: dict[Any, Any]) -> str:
    return "none" if year is None else _year(year, about) + (" or later" if year == about["years"] else "")


def reliability_text(table: pd.DataFrame) -> str:
    pooled = "databases" in table
    more = ["repair h", "databases", "rate COD", "downtime COD"] if pooled else ["95% interval", "repair h"]
    rows = [["component", "mode", "failures", "turbine-years", "per year", "95% interval", "downtime h", *more]]
    for row in table.reset_index().to_dict("records"):
        cells = [_shown(row.get("repair_hours"), ",.1f")]
        if pooled:
            cells += [str(row["databases"]), _shown(row["rate_cod"], ".2f"), _shown(row["downtime_cod"], ".2f")]
        else:
            low, high = row["downtime_ci95_low"], row["downtime_ci95_high"]
            cells.insert(0, "-" if math.isnan(low) else f"{low:,.1f} to {high:,.1f}")
        rows.append([row["component"], row["mode"], *_statistics(row), *cells])
    rows.append(["Whole turbine", "", *_statistics(table.attrs["turbine"]), *[""] * len(more)])
    clocks = " or ".join(sorted(set(table["clock"])))
    note = f"Rates are per turbine and {clocks} year. Downtime includes waiting; repair is hands-on time."
    return "\n\n".join([aligned(rows, 2), *(_between(table.attrs) if pooled else []), note])


def _statistics(row: dict[Any, Any]) -> list[str]:
    digits = min(max(1 - math.floor(math.log10((row["rate_ci95_high"] - row["rate_ci95_low"]) / 2)), 0), 6)
    rate, low, high = (number(row[name], 1, digits) for name in ("rate_per_year", "rate_ci95_low", "rate_ci95_high"))
    sizes = f"{row['failures']:,.0f}", f"{row['turbine_years']:,.1f}"
    return [*sizes, rate, f"{low} to {high}", _shown(row["downtime_hours"], ",.1f")]


def _between(about: dict[Any, Any]) -> list[str]:
    rows = [["database", "failures", "turbine-years", "per year", "95% interval", "downtime h", "discrepancy"]]
    rows += [[name, *_statistics(own), f"{own['discrepancy']:+z.2f}"] for name, own in about["databases"].items()]
    spread = about["dispersion"]
    measures = [[f"Across {plural(len(about['databases']), 'database')}", "COD", "CV", "skewness"]]
    measures += [
        [name, *(_shown(spread[f"{name}_{m}"], ".2f") for m in ("cod", "cv", "skewness"))]
        for name in ("rate", "downtime")
    ]
    groups = "".join(f"; {name} {mss:.3f}" for name, mss in spread["mss_by_group"].items())
    return [aligned(rows, 1), aligned(measures, 1), f"Mean square of the discrepancies: {spread['mss']:.3f}{groups}"]


def optimum_text(table: pd.DataFrame) -> str:
    lines = {
        "rate_per_year": ("Failures a year", ",.2f"),
        "rate_ratio": ("Relative to today", ".2f"),
        "availability": ("Availability", ".2%"),
        "energy_mwh_per_year": ("Energy, MWh a year", ",.0f"),
        "fixed_per_year": ("Fixed cost a year", ",.0f"),
        "preventive_per_year": ("Preventive cost a year", ",.0f"),
        "corrective_per_year": ("Corrective cost a year", ",.0f"),
        "lcoe": ("LCOE per MWh", ",.2f"),
    }
    rows = [[f"One turbine of {table.attrs['rated_mw']:g} MW", *table.index]]
    rows += [[label, *(_shown(value, form) for value in table[name])] for name, (label, form) in lines.items()]
    return f"{aligned(rows, 1)}\n\nInputs not given are the {table.attrs['case']} case of Dao et al. (2019), in pounds."


def _shown(value: float | None, form: str) -> str:
    return "-" if value is None or math.isnan(value) else format(value, form)
