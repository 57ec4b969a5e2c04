"""What a result rests on: each scenario's assumptions in words, and what differs between scenarios."""

from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, NamedTuple

from o3m.files import read_bytes
from o3m.report.blocks import Grid
from o3m.report.labels import label_of
from o3m.report.page.lenders_terms import lenders_terms
from o3m.results.repeating import leaves
from o3m.results.summaries import Json
from o3m.results.wording import in_words, plural
from o3m.scenario.contracts import Contract, Insurance, ServiceAgreement, Warranty
from o3m.scenario.days_off import WEEKDAYS
from o3m.scenario.model import Scenario, as_written, distance_km, parts, task_label, tasks, uncertain
from o3m.scenario.portfolio import AnyScenario, split_at_farm
from o3m.scenario.resources import CrewSpec, VesselSpec
from o3m.scenario.work import Failure, Service

VARIED = "varied"
_NO_INPUTS = ("name", "description", "reference_farm", "farm.wakes.table_folder", "replications", "seed")
_WEATHER = {
    "historic": "the years of {}, in order",
    "spliced": "years drawn from {}",
    "bootstrap": "years drawn from {}",
    "rose": "generated from the wind rose {}",
}
_FATIGUE = {
    "iec": "by IEC 61400-1",
    "half-wake": "by IEC 61400-1, with more in half wakes",
    "mean-flow": "from the mean flow alone",
    "legacy": "as in releases up to 0.2",
}
_EXCLUSIONS = {"weather": "waits for weather", "grid": "outages of the balance of plant"}


class Assumption(NamedTuple):
    label: str
    text: str
    is_main: bool = False


class _Facts:
    """A scenario in words. A value that a study varies is not stated, because most of its cases have another."""

    def __init__(self, scenario: Scenario, varied: Sequence[str]) -> None:
        self.scenario, self._varied = scenario, [path.split(".") for path in varied]

    def is_varied(self, *paths: str) -> bool:
        return any(all(map(fnmatchcase, path.split("."), pattern)) for path in paths for pattern in self._varied)

    def say(self, path: str, text: str, instead: str = VARIED) -> str:
        return instead if self.is_varied(path) else text

    def money(self, path: str, amount: float) -> str:
        currency = self.scenario.economics.currency
        text = f"{amount / 1e6:,g} M {currency}" if abs(amount) >= 1e6 else f"{amount:,.0f} {currency}"
        return self.say(path, text, "a varied amount")

    def all(self, turbines: int | None) -> Iterator[Assumption]:
        yield from self._farm(turbines)
        yield from self._failures()
        yield from self._resources()
        yield from self._operations()
        yield from self._money()
        yield from self._contracts()
        inputs = "; ".join(label_of(".".join(key)) for key in uncertain(self.scenario))
        yield Assumption("Uncertain inputs", inputs or "none, so the intervals show chance alone", True)

    def _farm(self, turbines: int | None) -> Iterator[Assumption]:
        scenario, farm, site = self.scenario, self.scenario.farm, self.scenario.site
        count = turbines or farm.turbines
        size = self.say("farm.turbines", plural(count, "turbine"), "a varied number of turbines") if count else ""
        life = self.say("years", f"over {plural(scenario.years, 'year')}", "over a varied number of years")
        age = self.say("farm.age_years", f"from an age of {farm.age_years:g}" if farm.age_years else "", "age varied")
        distance = self.say("site.distance_km", f"{site.distance_km:g} km from port", "distance to port varied")
        yield Assumption("Farm", ", ".join(filter(None, (size, distance, life, age))), True)
        if scenario.start_date:
            yield Assumption("First day", self.say("start_date", scenario.start_date), True)
        if farm.state:
            known = f"ages, open jobs and orders are as in {farm.state.name}; nothing else is open or on order"
            yield Assumption("State of the farm", self.say("farm.state", known), True)
        if scenario.planned_work:
            planned = f"parts are exchanged as in {scenario.planned_work.name}"
            yield Assumption("Planned work", self.say("planned_work", planned))
        kinds = (each.description or each.power_curve.name for each in farm.turbine_types.values() or [farm.turbine])
        yield Assumption("Turbine", self.say("farm.turbine", "; ".join(kinds)))
        weather = _WEATHER.get(site.weather.model, "generated from {}").format(Path(site.weather.source.name).stem)
        yield Assumption("Weather", self.say("site.weather", weather), True)
        shear = "the weather's own" if site.shear_exponent is None else str(site.shear_exponent).capitalize()
        yield Assumption("Wind shear", self.say("site.shear_exponent", shear))
        yield Assumption("Wake model", self.say("farm.wakes.model", farm.wakes.model if farm.has_wakes else "none"))
        if farm.has_wakes:
            controller = "none" if farm.controller.model == "baseline" else farm.controller.model.replace("-", " ")
            yield Assumption("Controller", self.say("farm.controller.model", controller))

    def _failures(self) -> Iterator[Assumption]:
        scenario, farm = self.scenario, self.scenario.farm
        modes = [task for _, task in tasks(scenario) if isinstance(task, Failure)]
        services = sum(isinstance(task, Service) for _, task in tasks(scenario))
        yield Assumption("Work", f"{plural(len(modes), 'failure mode')} and {plural(services, 'service')}")
        ageing = {
            "rates grow with the farm's age": scenario.ageing.failure_rates,
            "rates vary from year to year": farm.rate_variation,
            "some parts wear out": any(mode.lifetime for mode in modes),
            "some faults are detected early": any(mode.monitoring for mode in modes),
            "some parts are replaced by age": any(mode.preventive for mode in modes),
        }
        told = "; ".join(text for text, applies in ageing.items() if applies)
        yield Assumption("Ageing", self.say("ageing", told or "failure rates do not change with age"))
        loaded = [key[1].replace("_", " ") for key, part in parts(scenario).items() if part.loads]
        if loaded and farm.has_wakes:
            fatigue = self.say("farm.wakes.fatigue", _FATIGUE[farm.wakes.fatigue], "is varied")
            text = f"failures of {', '.join(loaded)} are assumed to follow their loads; fatigue in a wake {fatigue}"
            yield Assumption("Wear", text, True)

    def _resources(self) -> Iterator[Assumption]:
        scenario = self.scenario
        vessels = [self._vessel(name, vessel) for name, vessel in scenario.vessels.items()]
        yield Assumption("Vessels", ", ".join(vessels) or "none", bool(vessels))
        crews = [
            self.say(f"crews.{name}.technicians", f"{crew.technicians} in {name}", f"a varied number in {name}")
            for name, crew in scenario.crews.items()
        ]
        yield Assumption("Technicians", ", ".join(crews) or "none")
        if scenario.policy:
            yield Assumption("Dispatch", f"by the policy {scenario.policy.name}", True)
        by_vessel = {name: self._limits(name, vessel) for name, vessel in scenario.vessels.items()}
        limits = [f"{name}: {own}" for name, own in by_vessel.items() if own]
        yield Assumption("Weather limits", "; ".join(limits) or "none")

    def _vessel(self, name: str, vessel: VesselSpec) -> str:
        key = f"vessels.{name}"
        facts = {
            "charter": vessel.charter and "chartered",
            "offshore.days_at_sea": vessel.offshore and f"{vessel.offshore.days_at_sea:g} days at sea",
            "charter.whole_days": vessel.charter and vessel.charter.whole_days and "paid by whole days",
            "charter.retainer": vessel.charter and vessel.charter.retainer and "on a retainer",
            "bundle_jobs": vessel.bundle_jobs and "bundles a turbine's jobs",
            "tow": vessel.tow and "tug",
            "mother": vessel.mother and f"from {vessel.mother}",
            "port": vessel.port and f"from {vessel.port}",
        }
        told = [str(text) for part, text in facts.items() if text and not self._is_set(f"{key}.{part}")]
        if vessel.port and not self.is_varied(f"ports.{vessel.port}.distance_km", f"{key}.port"):
            told.append(f"{distance_km(self.scenario, vessel):g} km")
        count = self.say(f"{key}.count", f"{vessel.count} × {name}", f"a varied number of {name}")
        return f"{count} ({', '.join(told)})" if told else count

    def _is_set(self, path: str) -> bool:
        """Whether a study varies this key as a whole, and not only a key within it."""
        own = path.split(".")
        return any(len(pattern) <= len(own) and all(map(fnmatchcase, own, pattern)) for pattern in self._varied)

    def _limits(self, name: str, vessel: VesselSpec) -> str:
        limits = []
        if vessel.max_wave_m is not None:
            limits.append(self.say(f"vessels.{name}.max_wave_m", f"waves of {vessel.max_wave_m:g} m", "waves varied"))
        if vessel.max_wind_ms is not None:
            height_m = vessel.wind_height_m or self.scenario.farm.turbine.hub_height_m
            wind = f"wind of {vessel.max_wind_ms:g} m/s at {height_m:g} m"
            limits.append(self.say(f"vessels.{name}.max_wind_ms", wind, "wind varied"))
        told, path = " and ".join(limits), f"vessels.{name}.alpha_factor"
        if vessel.alpha_factor == 1 and not (told and self.is_varied(path)):
            return told
        factor = "DNV's alpha factor" if vessel.alpha_factor == "dnv" else f"an alpha factor of {vessel.alpha_factor:g}"
        return ", ".join(filter(None, (told, f"planned with {self.say(path, factor, 'a varied alpha factor')}")))

    def _operations(self) -> Iterator[Assumption]:
        """Only what departs from daily work at one wage, a perfect forecast and plain jobs is told."""
        scenario = self.scenario
        for label, describe in ("Working week", self._week), ("Pay", self._pay):
            by_crew = {name: describe(f"crews.{name}", crew) for name, crew in scenario.crews.items()}
            if any(by_crew.values()):
                yield Assumption(label, "; ".join(f"{name}: {', '.join(own)}" for name, own in by_crew.items() if own))
        if scenario.site.forecast or self._is_set("site.forecast"):
            yield Assumption("Forecast", VARIED if self._is_set("site.forecast") else self._forecast(), True)
        stepped = [
            f"{in_words('.'.join(task_label(key)))}: {', then '.join(map(in_words, task.steps))}"
            for key, task in tasks(scenario)
            if task.steps and isinstance(task, Failure | Service)
        ]
        if stepped:
            yield Assumption("Jobs in steps", "; ".join(stepped))
        calm = [
            f"{in_words(key[-1])}: "
            + self.say(".".join((*key, "prefer_wind_below_ms")), f"below {task.prefer_wind_below_ms:g} m/s")
            for key, task in tasks(scenario)
            if isinstance(task, Service) and task.prefer_wind_below_ms
        ]
        if calm:
            yield Assumption("Services in low wind", "; ".join(calm))

    def _week(self, key: str, crew: CrewSpec) -> list[str]:
        if not crew.has_days_off:
            return []
        days = plural(len(set(crew.days)), "day")
        if len(set(crew.days)) < len(WEEKDAYS):
            days += f" ({' '.join(day.capitalize() for day in WEEKDAYS if day in crew.days)})"
        told = [self.say(f"{key}.days", days, "varied days")]
        if crew.holidays:
            told.append(self.say(f"{key}.holidays", f"not on the holidays of {crew.holidays}", "varied holidays"))
        if crew.call_out:
            heads = self.say(f"{key}.call_out.technicians", str(crew.call_out.technicians), "a varied number")
            cost = self.money(f"{key}.call_out.cost", crew.call_out.cost)
            told.append(f"{heads} on call on days off, for {cost} a call-out")
        return told

    def _pay(self, key: str, crew: CrewSpec) -> list[str]:
        told = []
        if crew.night_factor != 1:
            told.append(self.say(f"{key}.night_factor", f"× {crew.night_factor:g} at night", "varied at night"))
        if crew.overtime_after_hours:
            factor = self.say(f"{key}.overtime_factor", f"× {crew.overtime_factor:g}")
            after = self.say(f"{key}.overtime_after_hours", f"{crew.overtime_after_hours:g} h", "a varied time")
            told.append(f"{factor} for overtime after {after}")
        return told

    def _forecast(self) -> str:
        forecast = self.scenario.site.forecast
        waves, winds = zip(*forecast.errors_by_lead, strict=True) if forecast else ((0,), (0,))
        wave = self.say("site.forecast.wave_error", f"{_span([100 * each for each in waves])}%", "a varied share")
        wind = self.say("site.forecast.wind_error_ms", f"{_span(winds)} m/s", "a varied amount")
        return f"it errs by {wave} in wave height, and by {wind} in wind speed"

    def _money(self) -> Iterator[Assumption]:
        economics = self.scenario.economics
        price = economics.price_per_mwh
        text = f"{price:g} {economics.currency}/MWh" if isinstance(price, float | int) else "changes with time"
        yield Assumption("Electricity price", self.say("economics.price_per_mwh", text), True)
        discount = self.say("economics.discount_rate", f"{economics.discount_rate * 100:g}%")
        inflation = self.say("economics.inflation_rate", f"{economics.inflation_rate * 100:g}%")
        capex = "NPV leaves out CAPEX"
        if economics.capex is not None or self.is_varied("economics.capex"):
            capex = f"CAPEX of {self.money('economics.capex', economics.capex or 0)}"
        timing = "; cash at the ends of years" if economics.cash_timing == "year-end" else ""
        yield Assumption("Money", f"discount rate {discount}, inflation {inflation}; {capex}{timing}", True)
        for label, path, text in lenders_terms(self.scenario):
            yield Assumption(label, self.say(path, text), True)

    def _contracts(self) -> Iterator[Assumption]:
        contracts = self.scenario.contracts
        if contracts.service:
            yield self._contract("Service agreement", "service", contracts.service, self._service(contracts.service))
        if contracts.warranty:
            yield self._contract("Warranty", "warranty", contracts.warranty, self._warranty(contracts.warranty))
        if contracts.insurance:
            yield self._contract("Insurance", "insurance", contracts.insurance, self._insurance(contracts.insurance))
        if contracts.cfd:
            strike = f"{contracts.cfd.strike_per_mwh:g} {self.scenario.economics.currency}/MWh"
            terms = [f"a strike price of {self.say('contracts.cfd.strike_per_mwh', strike, 'a varied amount')}"]
            terms += ["it rises with inflation" if contracts.cfd.indexed else "it does not rise"]
            yield self._contract("Contract for difference", "cfd", contracts.cfd, terms)

    def _contract(self, label: str, name: str, contract: Contract, terms: list[str]) -> Assumption:
        term = f"for {plural(contract.years, 'year')}" if contract.years else "for the farm's life"
        text = "; ".join([f"{terms[0]}, {self.say(f'contracts.{name}.years', term, 'for a varied term')}", *terms[1:]])
        return Assumption(label, VARIED if self._is_set(f"contracts.{name}") else text, True)

    def _service(self, service: ServiceAgreement) -> list[str]:
        fees = (min(service.fees_per_year), max(service.fees_per_year))
        yearly = " to ".join(dict.fromkeys(self.money("contracts.service.fee_per_year", each) for each in fees))
        terms = [f"a fee of {yearly} a year"]
        if service.fee_per_mwh:
            per_mwh = f"{service.fee_per_mwh:g} {self.scenario.economics.currency}"
            terms[0] += f" and {self.say('contracts.service.fee_per_mwh', per_mwh, 'a varied amount')} a MWh"
        is_usual = service.categories == ServiceAgreement.model_fields["categories"].default
        scope = "all but fixed costs" if is_usual else ", ".join(service.categories)
        terms.append(f"the provider pays {self.say('contracts.service.categories', scope, 'a varied scope')}")
        if service.excluded_components:
            excluded = ", ".join(service.excluded_components)
            terms.append(f"it excludes {self.say('contracts.service.excluded_components', excluded, 'varied parts')}")
        return terms

    def _warranty(self, warranty: Warranty) -> list[str]:
        key, basis = "contracts.warranty", "of the time" if warranty.basis == "time" else "of the energy"
        level = self.say(f"{key}.availability", f"{warranty.availability * 100:g}%", "a varied share")
        terms = [f"it guarantees {level} {basis}"]
        if warranty.exclusions:
            excluded = " and ".join(_EXCLUSIONS[each] for each in warranty.exclusions)
            told = self.say(f"{key}.exclusions", excluded, "varied causes")
            terms.append(f"it excuses {told}, so it counts a higher availability than the farm's own")
        per_point = "1% of a year's revenue"
        if warranty.damages_per_point is not None or self.is_varied(f"{key}.damages_per_point"):
            per_point = self.money(f"{key}.damages_per_point", warranty.damages_per_point or 0)
        terms.append(f"each point short costs {per_point}")
        if warranty.bonus_share:
            share = self.say(f"{key}.bonus_share", f"{warranty.bonus_share * 100:g}%", "a varied share")
            terms.append(f"each point above earns {share} of that")
        if warranty.cap_per_year is not None:
            terms.append(f"at most {self.money(f'{key}.cap_per_year', warranty.cap_per_year)} a year")
        return terms

    def _insurance(self, insurance: Insurance) -> list[str]:
        key = "contracts.insurance"
        covered = "repairs and lost revenue" if insurance.lost_revenue else "parts and charters"
        covered += f" of {', '.join(insurance.components)}" if insurance.components else ""
        limits = {"limit": (insurance.limit, "a failure"), "limit_per_year": (insurance.limit_per_year, "a year")}
        more = [
            f"at most {self.money(f'{key}.{name}', amount)} {per}"
            for name, (amount, per) in limits.items()
            if amount is not None
        ]
        if insurance.waiting_days:
            more.append(f"revenue only after {self.say(f'{key}.waiting_days', f'{insurance.waiting_days:g}')} days")
        return [
            f"a premium of {self.money(f'{key}.premium_per_year', insurance.premium_per_year)} a year",
            f"it covers {covered}, beyond {self.money(f'{key}.deductible', insurance.deductible)} a failure",
            *more,
        ]


def _span(values: Sequence[float]) -> str:
    return f"{min(values):g}" if min(values) == max(values) else f"{min(values):g} to {max(values):g}"


def assumptions_of(scenario: Scenario, turbines: int | None = None, varied: Sequence[str] = ()) -> list[Assumption]:
    """`varied` are the dotted paths that a study varies, which may hold wildcards."""
    return list(_Facts(scenario, varied).all(turbines))


def differences(scenarios: Mapping[str, AnyScenario]) -> Grid | None:
    """Each input that the scenarios do not all share, with its value in each."""
    set_by = [_by_path(as_written(each, exclude_defaults=True)) for each in scenarios.values()]
    values = [_by_path(as_written(each)) for each in scenarios.values()]
    rows = [
        [label_of(path), *(_shown(each.get(path)) for each in values)]
        for path in dict.fromkeys(path for each in set_by for path in each)
        if ".".join(split_at_farm(path.split("."))[1]) not in _NO_INPUTS
        and any(_content(each.get(path)) != _content(values[0].get(path)) for each in values)
    ]
    return Grid([["Input", *scenarios], *rows], 1 + len(scenarios)) if rows else None


def _by_path(written: Json) -> dict[str, Any]:
    """A scenario's values by their dotted paths. A distribution counts as one value."""
    return {".".join(key): value for key, value in leaves(written, whole_if_has="distribution")}


def _content(value: Any) -> Any:
    """Each run has its own copy of a file, so files are compared by what they hold."""
    return read_bytes(value) if isinstance(value, Path) and value.is_file() else value


def _shown(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return {None: "none", True: "yes", False: "no"}[value]
    if isinstance(value, dict):
        return ", ".join(f"{name} {_shown(each)}" for name, each in value.items())
    if isinstance(value, list | tuple):
        rest = f" and {len(value) - 6:,} more" if len(value) > 6 else ""
        return ", ".join(map(_shown, value[:6])) + rest or "none"
    if isinstance(value, float | int):
        return f"{value:,.10g}"
    return value.name if isinstance(value, Path) else str(value)
