"""Reruns the published reference cases and rewrites the tables in docs/verification.md.

Usage: python benchmarks/verify.py [HOURLY_RECORD]
"""

import json
import re
import sys
import tempfile
import warnings
from pathlib import Path

import pandas as pd

import o3m

HERE = Path(__file__).parent
PAGE = HERE.parent / "docs" / "verification.md"
REPLICATIONS = 30
STAND_IN = "german-bight"


def run(name, changes=None, replications=REPLICATIONS):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", o3m.InputWarning)  # the walks use impossible settings on purpose
        return o3m.run(name, set=changes, replications=replications, progress=True)


def shown(result, kpi, scale, digits):
    row = result.kpis.loc[kpi] * scale
    return f"{row['mean']:,.{digits}f} ± {row.ci95_high - row['mean']:,.{digits}f}"


def table(head, rows):
    return "\n".join("| " + " | ".join(row) + " |" for row in [head, ["---"] * len(head), *rows])


def agreement(result, availability_pct, cost_m_per_year):
    """Whether both intervals lie in the published range, widened by 2 points and by 15%."""
    ranges = {
        "availability_time": (100, min(availability_pct) - 2, max(availability_pct) + 2),
        "opex": (1e-6 / result.scenario.years, 0.85 * min(cost_m_per_year), 1.15 * max(cost_m_per_year)),
    }
    kpis = result.kpis
    inside = {
        statistic: all(low <= kpis.loc[kpi, statistic] * scale <= high for kpi, (scale, low, high) in ranges.items())
        for statistic in ("mean", "ci95_low", "ci95_high")
    }
    word = "yes" if inside["mean"] else "**no**"
    return word if len(set(inside.values())) == 1 else f"{word}, at the edge"


def dinwoodie(record):
    rows = []
    cases = pd.read_csv(HERE / "published" / "dinwoodie2015_cases.csv", index_col="case")
    for case, published in cases.iterrows():
        availability, cost = published.filter(like="avail"), published.filter(like="cost")
        ranges = [f"{values.min()} to {values.max()}" for values in (availability, cost)]
        weather = f"{STAND_IN}, `markov`"
        if case != "Historical weather":
            result = run("dinwoodie-" + case.lower().removesuffix(" case").replace(" ", "-"), None, 50)
        elif record:
            result = run("dinwoodie-base", {"site.weather": {"model": "historic", "source": record}}, 50)
            weather = f"{STAND_IN}, `historic`"
        else:
            rows.append([case, "not run: no record given", "", ranges[0], "", ranges[1], ""])
            continue
        own = shown(result, "availability_time", 100, 2), shown(result, "opex", 1e-7, 2)
        rows.append([case, weather, own[0], ranges[0], own[1], ranges[1], agreement(result, availability, cost)])
    return table(["Case", "Stand-in weather", "Availability %", "Published", "M£ a year", "Published", "Agrees"], rows)


def dinwoodie_weather():
    experiments = {
        "`markov-joint`": {"site.weather.model": "markov-joint"},
        "`markov`, and `partial` on the transfer vessels": {"vessels.ctv.weather_rule": "partial"},
        "`markov`, and no reassignment of teams": {"vessels.ctv.reassign_teams": False},
    }
    results = {label: run("dinwoodie-base", changes) for label, changes in experiments.items()}
    rows = [
        [label, shown(each, "availability_time", 100, 1), shown(each, "opex", 1e-7, 1)]
        for label, each in results.items()
    ]
    return table([f"Base case on {STAND_IN}, with", "Availability %", "M£ a year"], rows)


def iea26():
    published = pd.read_csv(HERE / "published" / "iea26_results.csv", index_col="metric")
    metrics = ["availability_time_pct", "availability_energy_pct", "total_MEUR_yr"]
    metrics += ["vessels_MEUR_yr", "spare_parts_MEUR_yr", "technicians_MEUR_yr"]
    rows = [[model, "as published", *(f"{value:g}" for value in published[model][metrics])] for model in published]
    partial = {"vessels.ctv.weather_rule": "partial"}
    experiments = {
        "**o3m, `iea26`**": {},
        "… with `partial` on the transfer vessels": partial,
        "… and `markov-joint` weather": partial | {"site.weather.model": "markov-joint"},
        "`iea26` with no wave limit on the transfer vessels": {"vessels.ctv.max_wave_m": None},
    }
    results = {label: run("iea26", changes) for label, changes in experiments.items()}
    for label, result in results.items():
        cost = result.breakdown("opex_by_category")["mean"] / 20e6
        parts = cost["vessels"] + cost["mobilisation"], cost["materials"], cost["technicians"]
        totals = [shown(result, kpi, 100, 1) for kpi in ("availability_time", "availability_energy")]
        rows.append([label, STAND_IN, *totals, shown(result, "opex", 1 / 20e6, 1), *(f"{part:.1f}" for part in parts)])
    head = ["Model", "Weather", "Availability, time %", "Energy %", "M€ a year", "Vessels", "Parts", "Technicians"]
    return table(head, rows)


def walk(name, vessel, printed, folder):
    """From o3m's result towards the printed one. Each step keeps those before it."""
    scenario = o3m.load(name)
    source = scenario.site.weather.source
    misread = folder / source.name
    misread.write_text(json.dumps(json.loads(source.read_bytes()) | {"height_m": 10}))
    limited = [each for each, spec in scenario.vessels.items() if spec.max_wind_ms is not None]
    halved = {
        f"components.{component}.failures.replacement.repair_hours": spec.failures["replacement"].repair_hours / 2
        for component, spec in scenario.components.items()
    }
    steps = {
        f"**o3m, `{name}`**": {},
        f"Weather rule: `whole_job` on the {vessel}": {f"vessels.{vessel}.weather_rule": "whole_job"},
        "No pay while it waits for weather": {f"vessels.{vessel}.charter.weather_day_rate": 0},
        "The wind at 100 m taken for wind at 10 m": {"site.weather.source": misread}
        | {f"vessels.{each}.wind_height_m": 10 for each in limited},
        "No wake loss": {"farm.wakes": "none"},
    }
    if vessel == "juv":
        steps["Replacement hours halved (not in D4.5)"] = halved
    rows, changes = [], {}
    for label, step in steps.items():
        changes |= step
        result = run(name, changes)
        kpis = ("availability_time", 100, 1), ("opex", 1e-6, 0), ("energy_gwh", 1, 0)
        rows.append([label, source.stem, *(shown(result, *kpi) for kpi in kpis)])
    head = ["Step", "Stand-in weather", "Availability %", "OPEX M€", "Energy GWh"]
    return table(head, [*rows, ["**Printed in D4.5**", "", *printed]])


def main(record=""):
    with tempfile.TemporaryDirectory() as folder:
        blocks = {
            "dinwoodie": dinwoodie(record if Path(record).is_file() else None),
            "rules": dinwoodie_weather(),
            "iea26": iea26(),
            "offshore": walk("norcowe-offshore", "juv", ["80.64", "1,046", "113,556"], Path(folder)),
            "onshore": walk("norcowe-onshore", "crane", ["84.74", "780", "61,690"], Path(folder)),
        }
    page = PAGE.read_text(encoding="utf-8")
    for name, text in blocks.items():
        print(text, end="\n\n")
        page = re.sub(f"(?s)(<!-- {name} -->\n).*?(<!-- end -->)", rf"\g<1>{text}\n\g<2>", page)
    PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
