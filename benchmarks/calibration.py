"""Checks `o3m calibrate` on logs with known inputs, on two real farms, and on a log of a million alarms.

Usage: python -m benchmarks.calibration {coverage [LOGS] | farms FOLDER | size}
"""

import resource
import subprocess
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import o3m
from tests.calibration.logs import START, period, simulated_log

VAN = {"vessel": "van", "technicians": 2}
TRUE_MODES = {
    "control": {
        "rate_per_year": 2,
        "repair_hours": 0.5,
        "work_cv": 1.5,
        "repeats": {"probability": 0.2, "within_hours": 24},
    },
    "pitch": {"rate_per_year": 1, "repair_hours": 5, "work_cv": 0.8, **VAN},
    "converter": {"rate_per_year": 0.15, "repair_hours": 20, "work_cv": 0.5, **VAN},
    "bearing": {"rate_per_year": 0.25, "repair_hours": 30, "lifetime": {"shape": 2.5}, **VAN},
    "gearbox": {
        "rate_per_year": 0.16,
        "repair_hours": 80,
        "lifetime": {"shape": 3},
        "vessel": "crane",
        "technicians": 4,
    },
}
FARM = {
    "years": 6,
    "farm.turbines": 30,
    "crews.site.technicians": 8,
    "vessels.van.seats": 4,
    "services": {"annual": None},
}
AT_SEA = {"site.weather": {"source": "german-bight", "model": None}, "vessels.van.max_wave_m": 2}
GUESS_LOG_STD = 0.5  # The scenario that is calibrated has each rate and repair time wrong by a factor of about 1.6.


def farm(modes, at_sea):
    components = dict.fromkeys(("gearbox", "generator", "blades"))
    empty = o3m.load("small-onshore", FARM | {"components": components} | (AT_SEA if at_sea else {}))
    return o3m.load(empty, {"components": {name: {"failures": {"failure": mode}} for name, mode in modes.items()}})


def one_log(seed):
    """Which true inputs lie in their intervals. Half the farms are at sea, and half the logs do not name the modes."""
    warnings.simplefilter("ignore", o3m.InputWarning)
    # The check of the fitted years changes no fitted input, so it is made as cheap as it can be.
    mock.patch("o3m.calibration.back_test._STOPS_FOR_A_MATCH", 1).start()
    random, at_sea, guesses = np.random.default_rng(seed), seed % 2, {}
    for name, mode in TRUE_MODES.items():
        guesses[name] = {key: mode[key] for key in ("vessel", "technicians") if key in mode}
        guesses[name] |= {
            key: mode[key] * random.lognormal(0, GUESS_LOG_STD) for key in ("rate_per_year", "repair_hours")
        }
    guesses["gearbox"]["lifetime"] = {"shape": 2}
    truth = farm(TRUE_MODES, at_sea)
    log = simulated_log(truth, 1000 + seed).drop(columns=["mode"] if seed // 2 % 2 else [])
    table = o3m.calibrate(farm(guesses, at_sea), log, **period(truth), workers=1, seed=seed).table
    rows = []
    for _, fit in table[~table.is_new].iterrows():
        mode = TRUE_MODES[fit.component]
        values = {"rate_per_year": mode["rate_per_year"], "repair_hours": mode["repair_hours"]}
        values |= {"shape": mode["lifetime"]["shape"]} if "lifetime" in mode and fit["shape"] > 0 else {}
        for key, value in values.items():
            holds = fit[f"{key}_p5"] <= value <= fit[f"{key}_p95"]
            rows.append((seed, key, fit.component, at_sea, "mode" in log, holds, fit[key] / value))
    return pd.DataFrame(rows, columns=["seed", "input", "component", "at_sea", "named", "holds", "ratio"])


def coverage(logs="60"):
    with ProcessPoolExecutor() as pool:
        found = pd.concat(pool.map(one_log, range(int(logs))))
    for keys in ["input", "component"], ["input", "at_sea", "named"], ["input"]:
        shares = found.groupby(keys).agg(intervals=("holds", "size"), hold=("holds", "mean"), ratio=("ratio", "median"))
        print(shares.round(3).to_string(), end="\n\n")
    margin = 2 * np.sqrt(0.09 / shares.intervals)
    return ((shares.hold - 0.9).abs() <= np.maximum(margin, 0.05)).all()


def farms(folder):
    logs, holds, is_better = Path(folder, "logs"), [], True
    if not (logs / "kelmarsh_failures.csv").exists():
        print(f"skipped: {logs} has no kelmarsh_failures.csv")
        return True
    kelmarsh = {"start": "2016-04-15", "end": "2021-12-01", "wind": logs / "kelmarsh_era5.csv.gz"}
    no_priors = {f"components.{name}": None for name in ("gearbox", "generator", "blades")}
    for title, changes in ("with the scenario's rare failures", {}), ("from the log alone", no_priors):
        for name, file, turbines, options in (
            ("Kelmarsh", "kelmarsh_failures.csv", 6, kelmarsh),
            ("Penmanshiel", "penmanshiel_yearly.csv", 14, {}),
        ):
            changed = changes | {"farm.turbines": turbines}
            summary = o3m.calibrate(
                "small-onshore", logs / file, test_from="2019-01-01", set=changed, **options
            ).summary
            test = summary["back_test"]
            print(f"\n{name}, {title}\n{summary['match']}\ndowntime {test['downtime_h']}\nstops {test['failures']}")
            for year in test["years"]:
                own = year["downtime_h"]
                ranges = (f"{own[each]['p5']:.0f} to {own[each]['p95']:.0f}" for each in ("forecast", "plain"))
                cells = name, year["year"], f"{own['measured']:.0f}", f"{own['forecast']['p50']:.0f}", *ranges
                print(f"| {' | '.join(cells)} |")
            if not changes:
                holds += [year["downtime_h"]["forecast"]["holds"] for year in test["years"]]
                is_better &= test["downtime_h"]["score"] < test["downtime_h"]["plain_score"]
    return is_better and np.mean(holds) >= 0.75


def size():
    """A million failure alarms of 100 turbines in ten years, about three to a stop."""
    random, stops = np.random.default_rng(1), 333_334
    start_h, hours = random.uniform(0, 87_600, stops), random.lognormal(-2, 1.5, stops)
    turbine, component = random.integers(100, size=stops), random.integers(12, size=stops)
    own = np.repeat(np.arange(stops), 3)[:1_000_000]
    later_h = hours[own] * random.random(len(own)) * (np.arange(len(own)) % 3 > 0)
    log = pd.DataFrame({"turbine": turbine[own], "component": [f"system {each}" for each in component[own]]})
    for name, time_h in ("time_on", start_h[own] + later_h), ("time_off", start_h[own] + hours[own]):
        log[name] = (START + pd.to_timedelta(time_h, unit="h")).round("s")
    with tempfile.TemporaryDirectory() as scratch:
        log.sort_values("time_on").to_csv(Path(scratch, "alarms.csv"), index=False)
        flags = "--start 2021-01-01 --end 2031-01-01 --test-from 2029-01-01 --out fit --set farm.turbines=100"
        flags += " --set crews.site.technicians=40 --set vessels.van.count=20"
        command = [sys.executable, "-P", "-m", "o3m", "calibrate", "small-onshore", "alarms.csv", *flags.split()]
        started_s = time.monotonic()
        printed = subprocess.run(command, cwd=scratch, check=True, capture_output=True, text=True).stdout
    largest_gb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 2**20
    print(f"{printed}\n{time.monotonic() - started_s:.0f} s; the largest process took {largest_gb:.2f} GB")
    return True


if __name__ == "__main__":
    warnings.simplefilter("ignore", o3m.InputWarning)
    check = {"coverage": coverage, "farms": farms, "size": size}[sys.argv[1]]
    sys.exit(0 if check(*sys.argv[2:]) else "a check has failed")
