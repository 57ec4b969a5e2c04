"""Scenario sections about what fails and what is serviced."""

from typing import Annotated, Literal

from pydantic import Field

from o3m.scenario.fields import WHOLE, Amount, Count, File, Name, PositiveCount, Section, TurbineName


class Spares(Section):
    """A store of one part, reordered on every use."""

    stock: Count = 0
    """Parts in store at the start."""
    lead_days: Amount
    """Time from order to delivery."""


class Task(Section):
    vessel: str | None = None
    """The vessel type that does the job. Without one it is done remotely, at any hour."""
    technicians: Count | None = None
    """Size of the team. Required with a vessel."""
    material_cost: Amount = 0
    """Paid when the job is done."""
    planning_hours: Amount = 0
    """Delay before anything is ordered or dispatched."""
    stops_during_work: bool = True
    """If false, the work itself stops nothing, as with an inspection from outside."""
    spares: Spares | None = None
    """Without this key the part is always at hand."""


class Failure(Task):
    """One way for a component to fail."""

    rate_per_year: Annotated[float, Field(ge=0, le=8760)]
    """Failures per turbine or unit, and year of its clock. 0 never fails."""
    repair_hours: Amount
    """Hands-on time."""
    stops_turbine: bool = True
    """If false, the turbine runs until work starts."""
    output_limit: Annotated[float, Field(gt=0, lt=1)] | None = None
    """While a fault that does not stop it is open, power is capped at this share of rated."""
    restart_between_shifts: bool | None = None
    """Whether a turbine that this fault does not stop runs while started work is paused. By default true."""
    replaces_component: bool = False
    """Whether the repair also clears the component's other open faults."""
    clock: Literal["operating", "calendar"] = "operating"
    """Whether the clock halts while the turbine is stopped."""


class Service(Task):
    """Work that comes due on every turbine by the calendar."""

    every_months: Annotated[int, Field(ge=1, le=12_000), WHOLE] = 12
    """Time between services."""
    from_month: Annotated[int, Field(ge=1, le=12_000), WHOLE] = 1
    """Month of the farm's life on whose first day it first comes due: 6 is the first June."""
    margin_days: Amount = 0
    """How long before the due date work may start."""
    hours: Amount
    """Hands-on time per turbine."""
    restart_between_shifts: bool = False
    """Whether the turbine runs while started work is paused."""


class Loads(Section):
    """How a component's failure rates follow each turbine's loads, relative to the baseline farm's mean."""

    rule: Literal["power", "del-sum", "del-power"]
    """Mean power; 1 + the sum of the channels' relative changes; or their ratios raised to `exponent`."""
    channels: Annotated[list[str], Field(min_length=1)] | None = None
    """Columns of the load table. Required by the del rules."""
    wohler_exponent: Annotated[float, Field(ge=1, le=30)] | None = None
    """With which loads are summed over wind conditions. Required by the del rules."""
    exponent: Annotated[float, Field(ge=0, le=30)] | None = None
    """For del-power. By default the Wöhler exponent, so that the rate follows fatigue damage."""
    table: File | None = None
    """A load table. By default the turbine's."""


class Component(Section):
    """A part of every turbine. The components are in series."""

    failures: dict[Name, Failure]
    """Its failure modes, by name."""
    loads: Loads | None = None
    """Without this key its failure rates are the same on every turbine."""


class Equipment(Section):
    """One type of balance of plant. Its rates and services apply to each unit."""

    kind: Literal["substation", "export_cable", "array_cable", "foundation"]
    """Decides how many units there are, and which turbines are behind each."""
    groups: dict[Name, Annotated[list[TurbineName], Field(min_length=1)]] | None = None
    """The turbines of each substation, export route or string; a string from the substation outwards."""
    count: PositiveCount | None = None
    """Instead of groups: split the turbines, in their order, into so many. By default 1."""
    in_parallel: Annotated[int, Field(ge=1, le=100), WHOLE] = 1
    """Substations or export cables that share each group's power."""
    capacity_share: Annotated[float, Field(gt=0, le=1)] | None = None
    """What each of those can carry, of the group's rated power. By default an equal share."""
    failures: dict[Name, Failure] = Field(default_factory=dict)
    """Failure modes, by name."""
    services: dict[Name, Service] = Field(default_factory=dict)
    """Planned work, by name."""
