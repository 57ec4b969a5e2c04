"""Hypothesis strategies for small, awkward scenarios."""

import copy
import json

from hypothesis import strategies as st

choice = st.sampled_from


def some(**optional):
    return st.fixed_dictionaries({}, optional=optional)


def merged(*strategies):
    return st.tuples(*strategies).map(lambda parts: {key: value for part in parts for key, value in part.items()})


# From nothing, through longer than a shift, to longer than the horizon.
HOURS = choice([0, 0.5, 3, 7.5, 11, 30, 200, 20_000])
TASK = merged(
    st.fixed_dictionaries({"vessel": choice(["a", "a", "b", "b", None]), "technicians": st.integers(0, 3)}),
    some(
        planning_hours=choice([2, 100]),
        priority=st.integers(0, 2),
        material_cost=choice([1000]),
        stops_during_work=st.booleans(),
        restart_between_shifts=st.booleans(),
        spares=st.fixed_dictionaries(
            {"stock": st.integers(0, 2), "lead_days": choice([0, 3, 45]), "resale_share": choice([0, 0.5])}
        ),
    ),
)
FAILURE = merged(
    TASK,
    st.fixed_dictionaries({"rate_per_year": choice([0, 1, 8, 8, 40]), "repair_hours": HOURS}),
    some(clock=choice(["calendar"]), replaces_component=st.booleans()),
    choice([{}, {}, {"stops_turbine": False}, {"stops_turbine": False, "output_limit": 0.4}]),
)
SERVICE = merged(
    TASK,
    st.fixed_dictionaries({"hours": HOURS, "every_months": choice([1, 5, 12]), "from_month": st.integers(1, 12)}),
    some(margin_days=choice([20]), renews_minor=st.booleans(), overdue=choice([{"after_months": 3, "rate_factor": 2}])),
)
CHARTER = merged(
    some(
        mobilisation_days=choice([0.5, 20]),
        mobilisation_cost=choice([5000]),
        minimum_days=choice([1, 25]),
        can_call_off=st.booleans(),
        demobilisation_days=choice([4]),
        demobilisation_cost=choice([300]),
        weather_day_rate=choice([10]),
    ),
    choice(
        [
            {},
            {},
            {"order_at_jobs": 3, "order_within_days": 60},
            {"order_at_lost_capacity": 0.5},
            {"retainer": {"annual_cost": 700, "mobilisation_days": 0.2}},
            {"campaign_months": [12, 1, 6, 7]},
        ]
    ),
)
SEASONS = some(
    ice=choice([{"first_day": "12-10", "last_day": "02-15", "closed": True}]),
    whales=choice([{"first_day": "02-01", "last_day": "05-20", "max_speed_knots": 8}]),
)
VESSEL = merged(
    st.fixed_dictionaries(
        {
            "count": st.integers(1, 3),
            "speed_knots": choice([13, 20]),
            "crew": choice(["x", "y"]),
            "day_rate": choice([100]),
            "weather_rule": choice(["partial", "whole_shift", "whole_job"]),
        }
    ),
    some(
        seats=st.integers(3, 7),
        max_wave_m=choice([0, 0.8, 1.5, 2.5]),  # 0 is an endless storm
        max_wind_ms=choice([12]),
        transfer_minutes=choice([10, 45]),
        min_work_hours=choice([0, 2]),
        reassign_teams=st.booleans(),
        stays_on_site=st.booleans(),
        charter=CHARTER,
        seasons=SEASONS,
    ),
)
SHIFTS = choice([(7, 12, 1), (7, 12, 1), (20, 10, 1), (0, 24, 1), (6.5, 12, 2), (0, 8, 2), (22, 8, 3)])
CREW = st.tuples(SHIFTS, choice([3, 3, 4, 9]), choice(["always", "when_used"])).map(
    lambda drawn: (
        dict(zip(("shift_start", "shift_hours", "shifts"), drawn[0], strict=True))
        | {"technicians": drawn[1] * drawn[0][2], "paid": drawn[2], "day_rate": 50}
    )
)
EQUIPMENT = merged(
    choice(
        [
            {"kind": "substation"},
            {"kind": "export_cable", "in_parallel": 2, "capacity_share": 0.55},
            {"kind": "array_cable", "count": 1},
            {"kind": "foundation"},
        ]
    ),
    st.fixed_dictionaries({"failures": st.dictionaries(choice(["f", "g"]), FAILURE, min_size=1)}),
    some(services=st.fixed_dictionaries({"s": SERVICE})),
)
COMPONENT = st.fixed_dictionaries({"failures": st.dictionaries(choice(["m", "n", "o"]), FAILURE, min_size=1)})

# Changes to tests.support.SMALL.
SCENARIOS = st.fixed_dictionaries(
    {
        "years": st.integers(1, 2),
        "seed": st.integers(0, 1000),
        "farm.turbines": st.integers(1, 4),
        "site.distance_km": choice([0, 5, 30]),
        "components.gearbox": st.none(),
        "vessels.ctv": st.none(),
        "crews.site": st.none(),
        "components.c": COMPONENT,
        "vessels.a": VESSEL,
        "vessels.b": VESSEL,
        "crews.x": CREW,
        "crews.y": CREW,
    },
    optional={
        "components.d": COMPONENT,
        "services.s": SERVICE,
        "balance_of_plant.p": EQUIPMENT,
        "balance_of_plant.q": EQUIPMENT,
        "economics.inflation_rate": choice([0.03]),
        "farm.age_years": choice([0.4, 3]),
        "site.time_zone": choice(["America/Los_Angeles", "Australia/Sydney", "UTC+05:30"]),
    },
)

WEAR = some(
    lifetime=choice(
        [
            {"shape": 3},
            {"shape": 0.6},
            {"shape": 1.3, "repair": "minimal"},
            {"model": "bathtub", "shape": 3, "early_factor": 4, "early_years": 0.1, "wear_out_years": 0.5},
        ]
    ),
    monitoring=merged(
        st.fixed_dictionaries({"detection_probability": choice([0.6, 1]), "warning_days": choice([0.2, 10, 200])}),
        some(margin_days=choice([0]), repair_hours=choice([0, 5]), material_cost=choice([10])),
        choice([{}, {}, {"vessel": "b", "technicians": 1}]),
    ),
    preventive=st.fixed_dictionaries({"age_years": choice([0.03, 0.3]), "already_in_force": st.booleans()}),
    wind_exponent=choice([3]),
    work_cv=choice([0.8]),
)
GROWTH = choice(
    [
        {"law": "step", "step_years": 1},
        {"law": "exponential"},
        {"law": "logarithmic"},
        {"law": "exponential", "decade_ratio": 0.5, "reference_years": [1, 3]},
    ]
)
OLD_FARM = some(
    ageing=some(failure_rates=GROWTH, lead_times=GROWTH),
    monitoring=st.fixed_dictionaries(
        {"annual_cost": choice([10]), "false_alarms": merged(TASK, choice([{"rate_per_year": 5, "hours": 3}]))}
    ),
    **{
        "farm.age_years": choice([0.5, 12]),
        "farm.rate_variation": choice(
            [{"cv": 0.8}, {"cv": 0.3, "mean": {"distribution": "gamma", "mean": 1, "std": 0.3}}]
        ),
        "site.calm_months": choice([[6, 7], [12, 1], [2, 5, 9]]),
        "site.wind_factor": choice([{"distribution": "uniform", "low": 0.8, "high": 1.2}]),
    },
)


@st.composite
def _ageing(draw):
    changes = copy.deepcopy(draw(SCENARIOS)) | draw(OLD_FARM)
    for part in changes.values():
        for failure in part.get("failures", {}).values() if isinstance(part, dict) else ():
            failure |= draw(WEAR)
            if failure.get("lifetime", {}).get("repair") == "minimal":
                failure["replaces_component"] = False
            if failure.get("stops_turbine", True) and failure["rate_per_year"] == 1:
                failure["ends_life"] = draw(st.booleans())
            if "spares" in failure:
                failure["spares"]["lead_cv"] = draw(choice([0, 1]))
    vessel = changes["vessels.a"]
    if not vessel.get("stays_on_site", "charter" in vessel):
        service = {"vessel": "a", "technicians": 1, "hours": draw(choice([0, 2, 15])), "every_months": 4}
        changes["services.handy"] = service | {"opportunity_days": draw(choice([0, 60])), "from_month": 3}
    return changes


AGEING_SCENARIOS = _ageing()

MOVES = some(
    in_field_speed_knots=choice([2, 10]),
    max_teams=st.integers(1, 3),
    dispatch=choice(["shift_start"]),
    daylight_only=st.booleans(),
    hourly_rate=choice([70]),
    fuel=choice([{"transit_l_per_h": 300, "in_field_l_per_h": 100, "idle_l_per_h": 7}]),
    limits=choice([{"visibility_km": {"min": 3}}, {"visibility_km": {"min": 1, "max": 30}}]),
    max_wave_by_period=choice([{"column": "tp_s", "period_s": [5, 9], "wave_m": [1, 2.5]}]),
)
SEASON = choice([{}, {}, {"charter": {"campaign_months": [12, 1, 6, 7], "mobilisation_days": 3}}])
AFLOAT = merged(VESSEL, MOVES).map(lambda own: {k: v for k, v in own.items() if k not in ("charter", "stays_on_site")})
SERVICE_VESSEL = merged(
    AFLOAT,
    SEASON,
    st.fixed_dictionaries(
        {
            "offshore": st.fixed_dictionaries(
                {"days_at_sea": choice([1, 3.3, 14, 900]), "port_call_hours": choice([0, 24, 200])}
            )
        }
    ),
    some(transit_max_wave_m=choice([0, 1.5, 4])),
    choice([{}, {"dispatch": "on_call", "reassign_teams": True}]),
)
DAUGHTER = merged(AFLOAT, SEASON, choice([{"mother": "sov", "crew": None}]))
LISTS = st.lists(choice(["a", "b", "sov", "daughter"]), min_size=1, max_size=4, unique=True)
PLACES = choice(
    [
        {"site.hop_km": 0},
        {"site.hop_km": 3},
        {
            "farm.turbines": None,
            "farm.wakes": "none",
            "farm.layout": {"rows": 2, "columns": 3, "row_spacing_diameters": 30, "column_spacing_diameters": 9},
        },
    ]
)


@st.composite
def _logistics(draw):
    """All kinds of vessel together. The test gives these scenarios weather that has the columns of their limits."""
    changes = copy.deepcopy(draw(SCENARIOS | AGEING_SCENARIOS)) | draw(PLACES)
    changes |= {"site.latitude": draw(choice([-35, 55, 72])), "site.longitude": draw(choice([7, -120]))}
    changes |= {"ports.yard": {"distance_km": draw(choice([0, 12])), "annual_cost": 9}, "economics.fuel_price_per_l": 2}
    changes |= {"vessels.sov": draw(SERVICE_VESSEL), "vessels.daughter": draw(DAUGHTER)}
    for name in "a", "b", "sov":
        changes[f"vessels.{name}"] |= draw(some(port=choice(["yard"]))) | (draw(MOVES) if name != "sov" else {})

    def with_lists(node):
        for inner in node.values():
            if isinstance(inner, dict):
                with_lists(inner)
        if node.get("vessel"):
            node["vessel"] = list(dict.fromkeys([*draw(LISTS), *["a"] * ("opportunity_days" in node)]))

    changes = copy.deepcopy(changes)
    with_lists(changes)
    return changes


LOGISTICS_SCENARIOS = _logistics()


TUG = merged(
    st.fixed_dictionaries(
        {
            "count": choice([1, 1, 2]),
            "port": choice(["quay"]),
            "day_rate": choice([100]),
            "tow": st.fixed_dictionaries(
                {"speed_knots": choice([1, 4]), "disconnect_hours": choice([0, 12]), "reconnect_hours": choice([0, 30])}
            ),
        }
    ),
    some(
        speed_knots=choice([12]),
        max_wave_m=choice([0, 1.2, 1.5, 2.5]),
        transit_max_wave_m=choice([0, 4]),
        hourly_rate=choice([70]),
        fuel=choice([{"transit_l_per_h": 300, "in_field_l_per_h": 900, "idle_l_per_h": 7}]),
        seasons=SEASONS,
        charter=CHARTER.map(lambda terms: {key: each for key, each in terms.items() if "order" not in key}),
    ),
)
QUAY = st.fixed_dictionaries(
    {"distance_km": choice([0, 40]), "berths": choice([1, 1, 2, None]), "day_rate": choice([9]), "crew": choice("xy")}
)
TERMS = choice(
    [
        {},
        {"maximum_days": 25},
        {"order_at_lost_output": 0.5},
        {"campaign_dates": {"first_day": "12-20", "last_day": "01-15"}, "campaign_years": [1]},
    ]
)


@st.composite
def _floating(draw):
    """Some jobs of the turbines need a tug, and the charters get further terms."""
    changes = copy.deepcopy(draw(SCENARIOS | AGEING_SCENARIOS))
    changes |= {"vessels.tug": draw(TUG), "ports.quay": draw(QUAY), "farm.turbines": draw(st.integers(2, 4))}
    changes["components.hull"] = copy.deepcopy(draw(COMPONENT))
    for name in "hull", "c":
        for failure in changes[f"components.{name}"]["failures"].values():
            failure["priority"] = draw(st.integers(0, 2))
            if name == "hull" or draw(st.booleans()):
                failure["vessel"] = "tug"
    if draw(st.booleans()):
        changes["balance_of_plant.dynamic"] = {"kind": "array_cable", "count": 1, "cut_by_tow": True}
    if "charter" in changes["vessels.b"]:
        changes["vessels.b"]["charter"] = {"mobilisation_days": 5} | draw(TERMS)
    return changes


FLOATING_SCENARIOS = _floating()

LOADS = merged(
    choice([{"rule": "power"}, {"rule": "pitch-fatigue"}, {"rule": "thrust-fatigue", "wohler_exponent": 4}]),
    some(share=choice([0.5]), strength=choice([0, 2, {"distribution": "uniform", "low": 0, "high": 3}])),
)
WAKES = merged(
    choice([{"direction_uncertainty_deg": 0}]),
    some(
        fatigue=choice(["iec", "half-wake", "mean-flow"]),
        turbulence_intensity=choice([{"wind_speed_ms": [5, 15], "value": [0.14, 0.07]}]),
    ),
)
DERATING = {"model": "derating", "setpoints": {"a": {"turbines": ["T001"], "power_share": 0.4}}}


@st.composite
def _waked(draw):
    """A row of turbines whose failure rates follow their loads, in the site's own air."""
    changes = copy.deepcopy(draw(SCENARIOS | AGEING_SCENARIOS))
    grid = {"rows": 1, "columns": 3, "row_spacing_diameters": 4, "column_spacing_diameters": draw(choice([2, 5]))}
    changes |= {"farm.turbines": None, "farm.turbine": "swt-2.3-93", "farm.layout": grid, "farm.wakes": draw(WAKES)}
    changes |= {"components.c.loads": draw(LOADS)}
    return changes | draw(some(**{"site.air_density_kg_m3": choice([1.1]), "farm.controller": choice([DERATING])}))


WAKED_SCENARIOS = _waked()

WEEK = merged(
    choice([{}, {"days": ["mon", "tue", "wed", "thu", "fri"]}, {"days": ["tue", "sun"]}]),
    some(
        holidays=choice(["GB-SCT"]),
        call_out=st.fixed_dictionaries({"technicians": st.integers(1, 3), "cost": choice([0, 70])}),
    ),
)
PAY = choice([{}, {"night_factor": 1.3}, {"overtime_after_hours": 7, "overtime_factor": 1.5}])
FORECAST = choice(
    [
        None,
        None,
        {"wave_error": 0.3},
        {"wave_error": [0, 0.5], "wind_error_ms": [1, 4], "correlation_hours": 3},
        {"wave_error": [0.4, 0.6], "wind_error_ms": 3, "correlation_hours": 48},
        {"wind_error_ms": 3},
    ]
)
STEP_HOURS = choice([0, 0.5, 3, 3, 11, 30])
STEP_LIMITS = some(max_wave_m=choice([1, 2]), max_wind_ms=choice([10]), unbroken=st.booleans())
LOW_WIND = st.fixed_dictionaries({"prefer_wind_below_ms": choice([5, 9]), "prefer_for_days": choice([0.7, 40])})


def _jobs(node):
    """Each failure mode and service under these keys."""
    for inner in node.values():
        if isinstance(inner, dict) and ("every_months" in inner or {"rate_per_year", "repair_hours"} <= set(inner)):
            yield inner
        elif isinstance(inner, dict):
            yield from _jobs(inner)


def _works_round_the_clock(changes, name):
    vessel = changes[f"vessels.{name}"]
    if name not in ("a", "b") or not vessel.get("stays_on_site", "charter" in vessel) or vessel.get("daylight_only"):
        return False
    crew = changes[f"crews.{vessel['crew']}"]
    return crew["shifts"] * crew["shift_hours"] == 24 and len(crew.get("days", range(7))) > 2


def _split_into_steps(draw, changes, job):
    lists = LISTS if "vessels.sov" in changes else choice([["a"], ["b"], ["a", "b"], ["b", "a"]])
    job["steps"] = {}
    for name in ("first", "second", "third")[: draw(st.integers(1, 3))]:
        job["steps"][name] = step = {"hours": draw(STEP_HOURS)}
        if draw(st.integers(0, 4)) < 4:
            step |= {"vessel": draw(lists), "technicians": draw(st.integers(0, 3))} | draw(STEP_LIMITS)
        # An unbroken step must fit into the hours that its crew can work at a stretch.
        if step.get("unbroken") and not any(_works_round_the_clock(changes, each) for each in step["vessel"]):
            step["hours"] = min(step["hours"], 3)
        if step.get("unbroken"):
            job.pop("work_cv", None)
    for key in "repair_hours", "hours", "vessel", "technicians":
        job.pop(key, None)
    if "vessel" in job.get("monitoring", {}):
        job["monitoring"].setdefault("repair_hours", 5)
    elif "monitoring" in job:
        job["monitoring"].pop("repair_hours", None)
        job["monitoring"].pop("technicians", None)


@st.composite
def with_operations(draw, scenarios):
    """These scenarios with days off, a forecast, alpha factors, steps, bundled visits and services in low wind."""
    changes = json.loads(json.dumps(draw(scenarios))) | {"site.forecast": draw(FORECAST)}
    for name in "x", "y":
        crew = changes[f"crews.{name}"]
        crew |= draw(WEEK)
        if not ("days" in crew or "holidays" in crew):
            crew.pop("call_out", None)
        crew |= draw(PAY)
    for path, vessel in changes.items():
        if path.startswith("vessels.") and vessel:
            factor = draw(choice([1, 1, 0.8, "dnv"]))
            vessel["alpha_factor"] = factor if factor != "dnv" or "max_wave_m" in vessel else 1
            vessel |= draw(some(abort_cost=choice([900])))
            if vessel.get("charter") is not None:
                vessel["charter"]["whole_days"] = draw(st.booleans())
            is_afloat = "offshore" in vessel or "mother" in vessel
            if is_afloat or not ("tow" in vessel or vessel.get("stays_on_site", "charter" in vessel)):
                vessel["bundle_jobs"] = draw(st.booleans())
    for job in list(_jobs(changes)):
        if "every_months" in job and draw(st.booleans()):
            job |= draw(LOW_WIND)
        can_have_steps = job["vessel"] != "tug" and "opportunity_days" not in job and not job.get("ends_life")
        if can_have_steps and draw(st.booleans()):
            _split_into_steps(draw, changes, job)
    return changes


OPERATIONS_SCENARIOS = with_operations(SCENARIOS | AGEING_SCENARIOS | FLOATING_SCENARIOS | LOGISTICS_SCENARIOS)
