"""A discrete-event Monte Carlo simulator of wind farm operations and maintenance.

>>> import o3m
>>> o3m.run("dinwoodie-base", replications=10).kpis  # doctest: +SKIP

What `__all__` lists is public, and nothing else is.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from o3m.api.audits import audit_run
    from o3m.api.calibrations import calibrate
    from o3m.api.electrical_life import converter_life, transformer_life
    from o3m.api.estimates import Estimate, estimate
    from o3m.api.explanations import explain
    from o3m.api.forecasts import forecast
    from o3m.api.importing import import_wombat
    from o3m.api.inspection import inspect
    from o3m.api.reliability import estimate_reliability, optimise_reliability, pool_reliability
    from o3m.api.reports import figures, write_report
    from o3m.api.scenarios import check
    from o3m.api.simulations import compare, optimise, plan, run, sensitivity, sweep, tune
    from o3m.api.wake_tables import Wakes, wakes
    from o3m.api.weather import check_weather, fit_weather, inspect_weather, sample_weather
    from o3m.errors import InputError, InputWarning, WorkError
    from o3m.policy import Policy
    from o3m.results.comparison import Comparison, open_comparison
    from o3m.results.run import Run, open_run
    from o3m.results.study import Study, open_study
    from o3m.scenario.model import Scenario
    from o3m.scenario.portfolio import Portfolio
    from o3m.scenario.portfolio_loading import load

__all__ = [
    "Comparison",
    "Estimate",
    "InputError",
    "InputWarning",
    "Policy",
    "Portfolio",
    "Run",
    "Scenario",
    "Study",
    "Wakes",
    "WorkError",
    "audit_run",
    "calibrate",
    "check",
    "check_weather",
    "compare",
    "converter_life",
    "estimate",
    "estimate_reliability",
    "explain",
    "figures",
    "fit_weather",
    "forecast",
    "import_wombat",
    "inspect",
    "inspect_weather",
    "load",
    "open_comparison",
    "open_run",
    "open_study",
    "optimise",
    "optimise_reliability",
    "plan",
    "pool_reliability",
    "run",
    "sample_weather",
    "sensitivity",
    "sweep",
    "transformer_life",
    "tune",
    "wakes",
    "write_report",
]

# Each name is imported on first use, so that the command line and worker processes start quickly.
_HOMES = {
    "api.audits": ("audit_run",),
    "api.calibrations": ("calibrate",),
    "api.electrical_life": ("converter_life", "transformer_life"),
    "api.estimates": ("Estimate", "estimate"),
    "api.explanations": ("explain",),
    "api.forecasts": ("forecast",),
    "api.importing": ("import_wombat",),
    "api.inspection": ("inspect",),
    "api.reliability": ("estimate_reliability", "optimise_reliability", "pool_reliability"),
    "api.reports": ("figures", "write_report"),
    "api.scenarios": ("check",),
    "api.simulations": ("compare", "optimise", "plan", "run", "sensitivity", "sweep", "tune"),
    "api.wake_tables": ("Wakes", "wakes"),
    "api.weather": ("check_weather", "fit_weather", "inspect_weather", "sample_weather"),
    "errors": ("InputError", "InputWarning", "WorkError"),
    "policy": ("Policy",),
    "results.comparison": ("Comparison", "open_comparison"),
    "results.run": ("Run", "open_run"),
    "results.study": ("Study", "open_study"),
    "scenario.portfolio_loading": ("load",),
    "scenario.portfolio": ("Portfolio",),
    "scenario.model": ("Scenario",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"o3m.{module}"), name)
    raise AttributeError(f"module 'o3m' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
