"""Loading a file that may hold one farm or a portfolio, and making the scenario of each farm within a portfolio."""

from typing import Any, overload

from pydantic import ValidationError

from o3m.errors import InputError
from o3m.policy import Policy
from o3m.scenario import portfolio_checks
from o3m.scenario.document import Document, Problems, RawMapping, Whole, is_distribution
from o3m.scenario.loading import (
    Settings,
    Source,
    changed_document,
    distributions_of,
    is_portfolio,
    scenario_of,
    with_numbers,
)
from o3m.scenario.messages import explain
from o3m.scenario.model import Scenario, as_written, calendar_of, packed_policy, uncertain
from o3m.scenario.policy_code import PackedPolicy
from o3m.scenario.portfolio import SHARED_SECTIONS, AnyScenario, Portfolio, life_years, shared_with
from o3m.timebase import YEAR_S


@overload
def load(scenario: Scenario, set: Settings = None, *, policy: Policy | None = None) -> Scenario: ...
@overload
def load(scenario: Portfolio, set: Settings = None, *, policy: Policy | None = None) -> Portfolio: ...
@overload
def load(scenario: Source, set: Settings = None, *, policy: Policy | None = None) -> AnyScenario: ...
def load(scenario: Source, set: Settings = None, *, policy: Policy | None = None) -> AnyScenario:
    """Read and validate a scenario: a bundled name, a file, a dict of its keys, or a loaded scenario to vary.

    `set` maps dotted paths to new values, as `--set` does: `{"vessels.ctv.count": 3}`.
    Returns a `Scenario`, or a `Portfolio` if the source has the key `farms`.
    Raises InputError, with one line per problem.

    Args:
        policy: [A dispatch policy of your own](policies.md). The scenario keeps a copy of it as it is now, also
            through later changes. `{"policy": None}` as `set` removes it.
    """
    document, packed = changed_document(scenario, set, policy)
    return _portfolio_of(document, packed) if is_portfolio(document) else scenario_of(document, packed)


def unshared(portfolio: Portfolio) -> Portfolio:
    """The same farms, each with its own vessels, crews, ports and spares."""
    return load(portfolio, dict.fromkeys(SHARED_SECTIONS))


def _portfolio_of(document: Document, policy: PackedPolicy | None) -> Portfolio:
    farms = document.data["farms"]
    own = {
        name: _own_scenario(document, name) for name, farm in _entries(farms) if isinstance(farm.get("scenario"), dict)
    }
    others = {key: value for key, value in document.data.items() if key != "farms"}
    found = distributions_of(Document(others, document.origins))
    data = with_numbers(others, {key: each.centre() for key, each in found.items()})
    data["farms"] = farms | {name: farms[name] | {"scenario": each} for name, each in own.items()} if own else farms
    try:
        portfolio = Portfolio.model_validate(data)
    except ValidationError as error:
        raise _refusal(document, explain(error, Portfolio)) from None
    found |= {("farms", name, "scenario", *key): each for name in own for key, each in uncertain(own[name]).items()}
    portfolio._origins, portfolio._uncertain, portfolio._policy = document.origins, found, policy
    _take_start_from_farms(portfolio)
    refusal = _refusal(document, portfolio_checks.errors(portfolio))
    if str(refusal):
        raise refusal
    written = Document(as_written(portfolio, exclude_unset=True), document.origins)
    portfolio._members = {name: _member(portfolio, written, name) for name in sorted(own)}
    return portfolio


def _entries(farms: Any) -> list[tuple[str, RawMapping]]:
    """The farms that are mappings. The validation reports any other."""
    return [(name, farm) for name, farm in farms.items() if isinstance(farm, dict)] if isinstance(farms, dict) else []


def _refusal(document: Document, problems: Problems) -> InputError:
    return InputError("\n".join(dict.fromkeys(document.describe(*problem) for problem in problems)))


def _own_scenario(document: Document, farm: str) -> Scenario:
    key = "farms", farm, "scenario"
    own = document.at(key)
    if is_portfolio(own):
        raise InputError(document.describe(key, "is a portfolio; list its farms here one by one"))
    try:
        return scenario_of(Document({"name": farm} | own.data, own.origins), None)
    except InputError as error:
        raise about_farm(f"farm {farm}", error) from None


def about_farm(whose: str, error: InputError) -> InputError:
    return InputError("\n".join(f"{whose}: {line}" for line in str(error).splitlines()))


def _take_start_from_farms(portfolio: Portfolio) -> None:
    """Without a start of its own, the portfolio takes that of its earliest dated farm. The keys stay unset."""
    dated = [farm for _, farm in sorted(portfolio.farms.items()) if farm.scenario.start_year]
    if portfolio.start_year or not dated:
        return
    first = min(dated, key=lambda farm: farm.from_year)
    day = calendar_of(first.scenario).date((1 - first.from_year) * YEAR_S)
    vars(portfolio).update(start_year=day.year, start_date=day.isoformat() if first.scenario.start_date else None)


def _member(portfolio: Portfolio, written: Document, farm: str) -> Scenario:
    """The farm's own scenario, with the portfolio's dates and seed, and with the shared things in place of its own."""
    own, life, shared = portfolio.farms[farm].scenario, life_years(portfolio, farm), shared_with(portfolio, farm)
    changes = {"name": farm, "years": len(life), "seed": portfolio.seed, "replications": portfolio.replications}
    if portfolio.start_year and not own.start_date:
        day = calendar_of(portfolio).date(life.start * YEAR_S)
        changes |= {"start_date": day.isoformat()} if portfolio.start_date else {"start_year": day.year}
    if portfolio.policy:
        changes["policy"] = portfolio.policy.model_dump()
    document = Document(as_written(own, exclude_unset=True) | changes, own._origins)
    places = {(section, name): (section, name) for section in SHARED_SECTIONS[:3] for name in getattr(shared, section)}
    for source, target in (
        places | {("spares", *label): (*key, "spares") for label, key in shared.spares.items()}
    ).items():
        part = written.at(source)
        keys = Whole(part.data)
        if source[0] == "ports":
            keys["distance_km"] = _distance_km(keys.get("distance_km"), farm, own, source[1])
        kept = {key: each for key, each in document.origins.items() if key[: len(target)] != target}
        document = Document(document.data, kept).merged(Document(keys, part.origins).under(target))
    try:
        member = scenario_of(document, packed_policy(portfolio))
    except InputError as error:
        cut = f", which ends after {len(life)} of its {own.years} years" if len(life) < own.years else ""
        raise about_farm(f"farm {farm} in the portfolio{cut}", error) from None
    member._years_before = life.start
    return member


def _distance_km(given: Any, farm: str, own: Scenario, port: str) -> Any:
    """A farm's distance from a shared port, as it is written."""
    if isinstance(given, dict) and not is_distribution(given):
        given = given.get(farm)
    return as_written(own)["ports"][port]["distance_km"] if given is None else given
