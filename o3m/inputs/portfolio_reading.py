"""Getting a portfolio ready, which is done farm by farm."""

from dataclasses import dataclass

import numpy as np

from o3m.errors import InputError
from o3m.executors import Effort
from o3m.inputs.input_cache import InputCache
from o3m.inputs.portfolio_replication import PortfolioReplication
from o3m.inputs.prepared import Prepared
from o3m.inputs.reading import Inputs, read_inputs
from o3m.scenario import portfolio_checks
from o3m.scenario.document import Problems
from o3m.scenario.export import portfolio_snapshot
from o3m.scenario.model import Scenario, calendar_of, doubts_in_words, needed_policy
from o3m.scenario.portfolio import AnyScenario, Portfolio, life_years, members, users_of, years_in_use
from o3m.scenario.portfolio_loading import about_farm
from o3m.timebase import DAY_S, Floats
from o3m.weather.climate import places_in_record
from o3m.weather.recorded import recorded_in, skipping

_MOSTLY = 0.75  # Records of the same years differ only where one drawn stretch is joined to the next.


@dataclass(frozen=True)
class PreparedPortfolio:
    """What all replications of a portfolio share."""

    scenario: Portfolio
    farms: dict[str, Prepared]

    @property
    def effects_of_prices(self) -> object:
        return tuple(each.effects_of_prices for each in self.farms.values())

    def check_policies(self) -> None:
        needed_policy(self.scenario)

    def replication(self, seed: int, number: int) -> PortfolioReplication:
        own = {name: each.replication(seed, number) for name, each in self.farms.items()}
        return PortfolioReplication(self.scenario, own)


@dataclass(frozen=True)
class PortfolioInputs:
    """A portfolio with every file of its farms read and checked."""

    scenario: Portfolio
    farms: dict[str, Inputs]
    warnings: list[str]
    memo: InputCache
    base: Portfolio | None

    def prepare(self, effort: Effort) -> PreparedPortfolio:
        return PreparedPortfolio(self.scenario, {name: each.prepare(effort) for name, each in self.farms.items()})

    def files(self, effort: Effort) -> dict[str, bytes]:
        """The files, by name, that a folder needs to run the portfolio again."""
        own = {
            name: read_inputs(farm.scenario, self.memo, _own_in(self.base, name)).files(effort)
            for name, farm in self.scenario.farms.items()
        }
        return portfolio_snapshot(self.scenario, own)


AnyInputs = Inputs | PortfolioInputs
AnyPrepared = Prepared | PreparedPortfolio


def read_any(scenario: AnyScenario, memo: InputCache | None = None, base: AnyScenario | None = None) -> AnyInputs:
    """As `read_inputs`, for one farm or a portfolio. A `base` of the other kind has no say."""
    if isinstance(scenario, Scenario):
        return read_inputs(scenario, memo, base if isinstance(base, Scenario) else None)
    return read_portfolio(scenario, memo or InputCache(), base if isinstance(base, Portfolio) else None)


def prepare_any(scenario: AnyScenario) -> AnyPrepared:
    return read_any(scenario).prepare(Effort())


def read_portfolio(portfolio: Portfolio, memo: InputCache, base: Portfolio | None) -> PortfolioInputs:
    """Before its first day, each farm was run on its own."""
    farms, by_note = {}, dict[str, list[str]]()
    for name, member in members(portfolio).items():
        try:
            farms[name] = read_inputs(member, memo, _own_in(base, name) or portfolio.farms[name].scenario)
        except InputError as error:
            raise about_farm(f"farm {name}", error) from None
        # The campaigns of a shared vessel count the portfolio's years, so a farm cannot judge them.
        campaigns = [f"vessels.{each}.charter.campaign_years: " for each in portfolio.vessels]
        for note in (note for note in farms[name].warnings if not any(each in note for each in campaigns)):
            by_note.setdefault(note, []).append(name)
    notes = [f"{', '.join(names)}: {note}" for note, names in by_note.items()]
    problems = [
        *portfolio_checks.doubts(portfolio),
        *_other_storms(portfolio, farms),
        *_lost_bookings(portfolio, farms),
    ]
    return PortfolioInputs(portfolio, farms, [*notes, *doubts_in_words(portfolio, problems)], memo, base)


def _own_in(portfolio: Portfolio | None, farm: str) -> Scenario | None:
    return portfolio.farms[farm].scenario if portfolio and farm in portfolio.farms else None


def _other_storms(portfolio: Portfolio, farms: dict[str, Inputs]) -> Problems:
    """Warn of each farm whose weather does not go with that of the first."""

    def days_in_record(inputs: Inputs) -> Floats | None:
        recorded = recorded_in(skipping(inputs.generator, inputs.skipped_years))
        if recorded is None:
            return None
        places = places_in_record(recorded, calendar_of(portfolio), (portfolio.seed, 0))
        return np.asarray(recorded.values["time"][places[:: DAY_S // recorded.step_s]] / DAY_S)

    (first, leader), *others = farms.items()
    leaders_days = days_in_record(leader)
    for name, inputs in others:
        days, weathers = days_in_record(inputs), [each.scenario.site.weather for each in (leader, inputs)]
        if days is None or leaders_days is None:
            is_alike = inputs.generator is leader.generator or weathers[0] == weathers[1]
        else:
            is_alike = bool(np.mean(abs(days - leaders_days) < 1) > _MOSTLY)
        if not is_alike:
            problem = f"does not meet the same storms as {first}, so the portfolio's years may differ too little"
            yield ("farms", name), f"{problem}; give both one record, or records of the same years, and the same model"


def _lost_bookings(portfolio: Portfolio, farms: dict[str, Inputs]) -> Problems:
    """A farm that joins later brings no charter of a vessel type that the others share already."""
    users = users_of(portfolio)
    for farm, inputs in farms.items():
        for name in inputs.known_state.charters_s if inputs.known_state else ():
            sharing = users.get(("vessels", name))
            if sharing and life_years(portfolio, farm).start > years_in_use(portfolio, sharing).start:
                yield (
                    ("vessels", name),
                    f"is shared before {farm} joins, so the charter in that farm's state is left out",
                )
