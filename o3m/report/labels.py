"""A scenario's dotted keys as labels for a reader who has never seen the scenario file."""

from o3m.scenario.portfolio import split_at_farm

# In these sections the second part of a key is a name that the user chose. The text says how to speak of it.
_NAMED = {
    "vessels": "{} vessels",
    "crews": "{} crews",
    "ports": "{} port",
    "services": "{} service",
    "components": "{}",
    "balance_of_plant": "{}",
}
_EVERY = {
    "vessels": "all vessels",
    "crews": "all crews",
    "ports": "all ports",
    "services": "all services",
    "components": "all components",
    "balance_of_plant": "all balance of plant",
}
_SILENT = ("site", "farm", "economics", "contracts", "farms", "failures", "steps", "*")
_WHOLE_KEYS = {
    "site.distance_km": "Distance to port, km",
    "site.hop_km": "Distance between turbines, km",
    "farm.turbines": "Number of turbines",
    "farm.turbine": "Turbine type",
    "economics.price_per_mwh": "Electricity price per MWh",
    "economics.capex": "CAPEX",
    "years": "Farm life, years",
}
_LAST_PARTS = {
    "rate_per_year": "failures a year",
    "rate_factor": "factor on failure rates",
    "repair_hours": "repair time, hours",
    "planning_hours": "planning time, hours",
    "hours": "work time, hours",
    "every_months": "interval, months",
    "lead_days": "lead time, days",
    "lead_cv": "relative spread of lead time",
    "work_cv": "relative spread of work time",
    "mobilisation_days": "mobilisation time, days",
    "minimum_days": "shortest hire, days",
    "maximum_days": "longest hire, days",
    "max_wave_m": "wave limit, m",
    "transit_max_wave_m": "wave limit in transit, m",
    "max_wind_ms": "wind limit, m/s",
    "shift_hours": "shift length, hours",
    "days": "working days",
    "holidays": "public holidays",
    "night_factor": "factor on pay at night",
    "overtime_after_hours": "start of overtime, hours into the shift",
    "overtime_factor": "factor on pay for overtime",
    "whole_days": "paid by whole days",
    "abort_cost": "cost of breaking off work",
    "bundle_jobs": "bundles a turbine's jobs",
    "wave_error": "relative error in wave height",
    "wind_error_ms": "error in wind speed, m/s",
    "correlation_hours": "duration of an error, hours",
    "unbroken": "needs an unbroken window",
    "prefer_wind_below_ms": "put off in wind above, m/s",
    "prefer_for_days": "longest wait for low wind, days",
    "fuel_price_per_l": "fuel price per litre",
    "co2_kg_per_l": "CO2 from fuel, kg per litre",
}
_ENDINGS = {
    "_per_year": " a year",
    "_per_mwh": " per MWh",
    "_l_per_h": ", litres an hour",
    "_kg_m3": ", kg/m³",
    "_kmh": ", km/h",
    "_ms": ", m/s",
    "_deg": ", degrees",
    "_pct": ", %",
    "_c": ", °C",
    "_k": ", K",
    "_v": ", V",
    "_um": ", micrometres",
} | {f"_{unit}": f", {unit}" for unit in ("km", "m", "s", "knots", "minutes", "hours", "days", "years", "diameters")}


def label_of(path: str) -> str:
    """The label of a dotted key or a wildcard pattern, with its unit, such as "Distance to port, km"."""
    if path in _WHOLE_KEYS:
        return _WHOLE_KEYS[path]
    of_farm, own = split_at_farm(path.split("."))
    if of_farm:
        return f"{label_of('.'.join(own))} ({'all farms' if of_farm[1] == '*' else of_farm[1]})"
    if own[0] == "between_km" and len(own) == 3:
        return f"Distance from {own[1]} to {own[2]}, km"
    *parents, last = own
    things = _things(parents)
    if last == "count" and len(parents) == 2:
        return f"Number of {things[0]}"
    quantity = "number a year" if path.endswith("false_alarms.rate_per_year") else _quantity(last)
    text = f"{', '.join(things)}: {quantity}" if things else quantity
    return text[:1].upper() + text[1:]


def _things(parents: list[str]) -> list[str]:
    """The things that a key belongs to, from the largest to the smallest."""
    things = []
    if len(parents) >= 2 and parents[0] in _NAMED:
        section, name, *parents = parents
        noun = _NAMED[section].removeprefix("{} ")
        if name == "*":
            things.append(_EVERY[section])
        elif name.endswith(noun):
            things.append(_words(name))
        else:
            things.append(_NAMED[section].format(_words(name)))
    return things + ["call-out" if part == "call_out" else _words(part) for part in parents if part not in _SILENT]


def _quantity(name: str) -> str:
    if name in _LAST_PARTS:
        return _LAST_PARTS[name]
    if name == "*":
        return "all values"
    for ending, unit in _ENDINGS.items():
        if name.endswith(ending):
            return _words(name.removesuffix(ending)) + unit
    return _words(name.removesuffix("_*"))


def _words(name: str) -> str:
    return name.replace("_", " ").replace("*", "…")
