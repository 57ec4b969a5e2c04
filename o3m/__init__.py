"""A discrete-event Monte Carlo simulator of wind farm operations and maintenance.

>>> import o3m
>>> o3m.run("dinwoodie-base", replications=10).kpis  # doctest: +SKIP

What `__all__` lists is public, and nothing else is.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from o3m.errors import InputError, InputWarning, WorkError
    from o3m.inspection import inspect
    from o3m.records.electrical_life import converter_life, transformer_life
    from o3m.records.forecasting import forecast
    from o3m.records.reliability import estimate_reliability, optimise_reliability, pool_reliability
    from o3m.report.verbs import compare, optimise, run, sensitivity, sweep, write_report
    from o3m.scenario.loading import load
    from o3m.scenario.model import Scenario
    from o3m.studies.auditing import audit_run
    from o3m.studies.comparison import Comparison, open_comparison
    from o3m.studies.estimating import Estimate, estimate
    from o3m.studies.inputs import check
    from o3m.studies.outcome import Run, open_run
    from o3m.studies.study import Study, open_study
    from o3m.studies.wakes import Wakes, wakes
    from o3m.weather.verbs import check_weather, fit_weather, inspect_weather, sample_weather

__all__ = [
    "Comparison",
    "Estimate",
    "InputError",
    "InputWarning",
    "Run",
    "Scenario",
    "Study",
    "Wakes",
    "WorkError",
    "audit_run",
    "check",
    "check_weather",
    "compare",
    "converter_life",
    "estimate",
    "estimate_reliability",
    "fit_weather",
    "forecast",
    "inspect",
    "inspect_weather",
    "load",
    "open_comparison",
    "open_run",
    "open_study",
    "optimise",
    "optimise_reliability",
    "pool_reliability",
    "run",
    "sample_weather",
    "sensitivity",
    "sweep",
    "transformer_life",
    "wakes",
    "write_report",
]

# Imported on first use, so that the command line and worker processes start quickly.
_HOMES = {
    "studies.estimating": ("Estimate", "estimate"),
    "errors": ("InputError", "InputWarning", "WorkError"),
    "inspection": ("inspect",),
    "report.verbs": ("compare", "optimise", "run", "sensitivity", "sweep", "write_report"),
    "scenario.loading": ("load",),
    "scenario.model": ("Scenario",),
    "studies.outcome": ("Run", "open_run"),
    "studies.auditing": ("audit_run",),
    "studies.comparison": ("Comparison", "open_comparison"),
    "records.electrical_life": ("converter_life", "transformer_life"),
    "records.forecasting": ("forecast",),
    "records.reliability": ("estimate_reliability", "optimise_reliability", "pool_reliability"),
    "studies.inputs": ("check",),
    "studies.study": ("Study", "open_study"),
    "studies.wakes": ("Wakes", "wakes"),
    "weather.verbs": ("check_weather", "fit_weather", "inspect_weather", "sample_weather"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"o3m.{module}"), name)
    raise AttributeError(f"module 'o3m' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
