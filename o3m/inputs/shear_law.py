"""Which law carries a scenario's wind to other heights, and how much rests on it."""

from pathlib import Path

import numpy as np

from o3m import bundled
from o3m.farm.curve import Curve
from o3m.inputs.first_year import beginning_in
from o3m.scenario.document import Problems
from o3m.scenario.model import Scenario, is_bundled, refusal
from o3m.scenario.portfolio import AnyScenario, Portfolio
from o3m.scenario.portfolio_loading import load
from o3m.tables import path_of
from o3m.timebase import Floats
from o3m.weather.series import Series
from o3m.weather.shear import SEA_EXPONENT

_KEY = ("site", "shear_exponent")
_FAR = 1.8  # Wind is carried far if one height is more than this many times the other.
_DOUBT = 0.03  # This is the spread of the exponents that Hsu et al. (1994) measured.
_LAWS = {
    "fitted": "the fitted shear",
    "sea": f"the sea's exponent of {SEA_EXPONENT}",
    "justus": "Justus's law for land",
}


def for_its_weather(scenario: Scenario) -> Scenario:
    """The scenario with a shear law that suits its weather.

    A bundled scenario's law was chosen for the bundled weather. It is dropped if the user gives other weather, which
    then chooses the law. A law that the user has set is always kept.
    """
    site = scenario.site
    has_bundled_law = site.shear_exponent and is_bundled(scenario, _KEY)
    if has_bundled_law and not bundled.includes(path_of(site.weather.source), "weather model"):
        return _with_law(scenario, None)
    return scenario


def naming_its_law(scenario: Scenario, weather: Series) -> Scenario:
    """The scenario with its shear law spelled out, so that no later default changes what a stored copy means."""
    return _with_law(scenario, weather.shear_law) if scenario.site.shear_exponent is None else scenario


def load_stored(file: Path) -> AnyScenario:
    """Load a folder's scenario, under the rules that made it.

    One that names no shear law was made when Justus's was the only one, and likewise for the fatigue model and
    the engine's rules.
    """
    scenario = load(file)
    if isinstance(scenario, Portfolio):
        return scenario
    if "first_year" not in scenario.site.weather.model_fields_set:
        scenario = beginning_in(scenario, "legacy")
    if "fatigue" not in scenario.farm.wakes.model_fields_set and scenario.farm.has_wakes:
        wakes = scenario.farm.wakes.model_copy(update={"fatigue": "legacy"})
        scenario = scenario.model_copy(update={"farm": scenario.farm.model_copy(update={"wakes": wakes})})
    if "engine_rules" not in scenario.model_fields_set:
        scenario = scenario.model_copy(update={"engine_rules": "legacy"})
    return _with_law(scenario, "justus") if scenario.site.shear_exponent is None else scenario


def _with_law(scenario: Scenario, law: str | None) -> Scenario:
    return scenario.model_copy(update={"site": scenario.site.model_copy(update={"shear_exponent": law})})


def check_law(scenario: Scenario, weather: Series) -> None:
    if scenario.site.shear_exponent == "fitted" and weather.profile is None:
        name = scenario.site.weather.source.name
        raise refusal(scenario, _KEY, f"fitted needs wind at two heights, but {name} has one; null takes the default")


def far_carried(scenario: Scenario, curve: Curve, weather: Series) -> Problems:
    """Warn how much rests on the shear law where the hub or a vessel's limit lies far from the weather's heights."""
    given, hub_m = scenario.site.shear_exponent, scenario.farm.turbine.hub_height_m
    law = weather.shear_law if given is None else given
    by = _LAWS[law] if isinstance(law, str) else f"an exponent of {law:g}"
    known_m = weather.profile.heights_m if weather.profile and law == "fitted" else (weather.height_m,)

    def is_far(height_m: float) -> bool:
        return not min(known_m) / _FAR <= height_m <= max(known_m) * _FAR

    if is_far(hub_m):
        yield from _effect_on_energy(curve, weather, hub_m, law, by)
    for name, vessel in scenario.vessels.items():
        limit_ms, height_m = vessel.max_wind_ms, vessel.wind_height_m or hub_m
        if limit_ms is not None and is_far(height_m):
            there, here = ((each <= limit_ms).mean() for each in (weather.wind_at(height_m, law), weather.wind_ms))
            place = f"{height_m:g} m" if vessel.wind_height_m else f"the hub's {hub_m:g} m, as wind_height_m is not set"
            shares = f"{there:.0%} of the time in the first replication, against {here:.0%}"
            shares += f" at the weather's {weather.height_m:g} m"
            yield ("vessels", name, "max_wind_ms"), f"holds at {place}. By {by}, the wind there is within it {shares}"


def _effect_on_energy(curve: Curve, weather: Series, hub_m: float, law: str | float, law_in_words: str) -> Problems:
    def power_kw(wind_ms: Floats) -> float:
        return float(np.interp(wind_ms, curve.speed_ms, curve.power_kw, 0, 0).mean())

    hub_ms = weather.wind_at(hub_m, law)
    own_kw = power_kw(hub_ms)
    if not own_kw:
        return
    low_kw, high_kw = (power_kw(hub_ms * (hub_m / weather.height_m) ** each) for each in (-_DOUBT, _DOUBT))
    text = (
        f"the wind is carried from {weather.height_m:g} m to the hub's {hub_m:g} m by {law_in_words}, which takes its "
        f"mean from {weather.wind_ms.mean():.1f} to {hub_ms.mean():.1f} m/s in the first replication. "
        f"An exponent that is off by {_DOUBT} changes the energy by {abs(high_kw - low_kw) / 2 / own_kw:.0%}"
    )
    if law == "justus":
        sea_kw = power_kw(weather.wind_at(hub_m, "sea"))
        if sea_kw:
            text += f". If the site is at sea, set sea: this law gives {own_kw / sea_kw - 1:+.0%} energy against it"
    yield _KEY, text
