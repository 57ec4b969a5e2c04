"""Telling what happens in a scenario from what it costs."""

import json
from typing import Any

from o3m.scenario.document import is_distribution
from o3m.scenario.model import PRICES, as_written
from o3m.scenario.portfolio import AnyScenario, Portfolio, members, users_of


def physics(scenario: AnyScenario) -> str:
    """Everything that the engine sees. Scenarios that agree in it have the same event logs.

    Under `historic` weather they must also agree in `Prepared.skipped_years`, which only their files can tell.
    And they must agree in `Prepared.last_repairs_s`, which can follow from their prices.
    """
    if isinstance(scenario, Portfolio):
        farms = {
            name: [scenario.farms[name].from_year, physics(each), physics(scenario.farms[name].scenario)]
            for name, each in members(scenario).items()
        }
        return json.dumps([farms, sorted(users_of(scenario)), scenario.between_km, scenario.same_trip_within_km])

    def without_prices(node: Any) -> Any:
        if not isinstance(node, dict):
            return node
        return {key: without_prices(each) for key, each in node.items() if key not in PRICES or is_named(each)}

    def is_named(value: Any) -> bool:
        """Whether a value under a price's key is no price, but a section to which the user gave that name."""
        return isinstance(value, dict) and not is_distribution(value)

    unseen = ["economics", "contracts", "description"]
    if not any(crew.has_days_off for crew in scenario.crews.values()):
        unseen.append("start_year")
    written = as_written(scenario)
    written["farm"] = written["farm"] | dict.fromkeys(("losses", "export_limit_mw"))
    content = without_prices(written | dict.fromkeys(unseen))
    return json.dumps(content, default=str)
