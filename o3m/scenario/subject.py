"""The keys that the scenario of one farm and a portfolio of farms both have."""

import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from o3m.scenario.document import Key, Origin
from o3m.scenario.fields import WHOLE, Date, Section
from o3m.scenario.policy_code import PackedPolicy
from o3m.scenario.uncertain import Distribution

FORMAT = 1
MAX_REPLICATIONS = 100_000


class PolicyRecord(Section):
    """Says that the scenario was run with [a policy of your own](policies.md). o3m writes this key, and never loads
    code from it. To simulate such a scenario, pass the policy again or remove the key."""

    name: Annotated[str, Field(min_length=1)]
    """The name of the policy's class."""
    digest: Annotated[str, Field(min_length=1)]
    """A hash of the policy's code and attributes."""


class Subject(Section):
    """What a command simulates."""

    format: Literal[1] = 1
    """Version of the file format."""
    name: Annotated[str, Field(min_length=1)]
    """The scenario's name. The default is the file's name. It is not inherited through `extends`."""
    description: str = ""
    """A one-line description, which `o3m list` shows. It is not inherited through `extends`."""
    years: Annotated[int, Field(ge=1, le=1000), WHOLE]
    """Length of the farm's life."""
    start_year: Annotated[int, Field(ge=1900, le=2200), WHOLE] | None = None
    """The calendar year in which the farm's life begins. Results and a table of prices by year then use calendar
    years."""
    start_date: Date | None = None
    """The [first simulated day](operating-farm.md#the-first-day), such as 2027-04-01. It also sets start_year. By
    default 1 January."""
    replications: Annotated[int, Field(ge=1, le=MAX_REPLICATIONS), WHOLE] = 150
    """How many replications to simulate. Each is one random history of the farm's whole life."""
    seed: Annotated[int, Field(ge=0), WHOLE] = 1
    """Seed of the random numbers. The same scenario and seed give the same results."""
    policy: PolicyRecord | None = None

    _origins: dict[Key, Origin] = PrivateAttr(default_factory=dict)
    _uncertain: dict[Key, Distribution] = PrivateAttr(default_factory=dict)
    _policy: PackedPolicy | None = PrivateAttr(default=None)

    @model_validator(mode="after")
    def _year_of_the_date(self) -> Self:
        """The year still counts as unset, so that it follows a change of the date."""
        if self.start_date and self.start_year is None:
            self.__dict__["start_year"] = datetime.date.fromisoformat(self.start_date).year
        return self
