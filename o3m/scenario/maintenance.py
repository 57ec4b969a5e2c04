"""Scenario sections about the work to be done and the means to do it."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from o3m.scenario.fields import WHOLE, Amount, Count, File, Name, Positive, PositiveCount, Section

KMH_PER_KNOT = 1.852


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
    spares: Spares | None = None
    """Without this key the part is always at hand."""


class Failure(Task):
    """One way for a component to fail."""

    rate_per_year: Annotated[float, Field(ge=0, le=8760)]
    """Failures per turbine and year of its clock. 0 never fails."""
    repair_hours: Amount
    """Hands-on time."""
    stops_turbine: bool = True
    """If false, the turbine runs until work starts."""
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


class Charter(Section):
    """The terms of a vessel that is hired when a job needs it."""

    mobilisation_days: Amount = 0
    """Time from order to arrival."""
    mobilisation_cost: Amount = 0
    """Paid with each order."""
    minimum_days: Amount = 0
    """Shortest hire."""
    demobilisation_days: Amount = 0
    """Time after the passage home before it can be ordered again."""
    demobilisation_cost: Amount = 0
    """Paid at each release."""
    weather_day_rate: Amount | None = None
    """Day rate while weather keeps it from waiting work. By default the full rate."""


class Vessel(Section):
    """A type of vessel, vehicle or crane."""

    count: Annotated[int, Field(ge=0, le=1000), WHOLE] = 1
    """How many are owned, or can be on charter at once."""
    speed_knots: Positive | None = None
    """Transit speed. Give this or speed_kmh."""
    speed_kmh: Positive | None = None
    """Transit speed, for road vehicles."""
    seats: Count | None = None
    """Most technicians aboard."""
    crew: str
    """The crew whose technicians and shifts it uses."""
    day_rate: Amount = 0
    """Per vessel: every day if owned, from arrival to release if chartered."""
    max_wave_m: Amount | None = None
    """Highest significant wave height for sailing and work."""
    max_wind_ms: Amount | None = None
    """Highest wind speed for sailing and work."""
    wind_height_m: Annotated[float, Field(ge=1, le=1000)] | None = None
    """Height at which max_wind_ms applies. By default the hub's."""
    weather_rule: Literal["partial", "whole_shift", "whole_job"] = "partial"
    """How much good weather it needs before it starts."""
    min_work_hours: Amount = 1
    """Shortest useful spell of work, unless it finishes the job."""
    transfer_minutes: Amount = 0
    """Time to drop one team, and again to collect it. For a vessel that stays on site, set-up per job."""
    reassign_teams: bool = True
    """Whether a team that finishes early on a day trip takes another job."""
    stays_on_site: bool | None = None
    """True: one job at a time, without returning. False: day trips. By default true if chartered."""
    charter: Charter | None = None
    """Without this key the vessel is owned."""

    @model_validator(mode="after")
    def _one_speed(self) -> Self:
        self.one_of("speed_knots", "speed_kmh")
        return self

    @property
    def resident(self) -> bool:
        """`stays_on_site` with its default applied."""
        return self.charter is not None if self.stays_on_site is None else self.stays_on_site

    def travel_hours(self, distance_km: float) -> float:
        return distance_km / (self.speed_kmh or (self.speed_knots or 0) * KMH_PER_KNOT)


class Crew(Section):
    """A pool of technicians."""

    technicians: Count
    """Head count over all shifts."""
    day_rate: Amount | None = None
    """Per technician. Give this or annual_cost."""
    annual_cost: Amount | None = None
    """Per technician."""
    paid: Literal["always", "when_used"] = "always"
    """Every day, or only for the shifts in which a technician is sent out."""
    shift_start: Annotated[float, Field(ge=0, lt=24)] = 7
    """Hour of the day at which the first shift starts."""
    shift_hours: Annotated[float, Field(ge=0.25, le=24)] = 12
    """Length of one shift."""
    shifts: Annotated[PositiveCount, Field(le=24)] = 1
    """Shifts per day, one after another. The technicians are split evenly between them."""

    @model_validator(mode="after")
    def _one_wage(self) -> Self:
        self.one_of("day_rate", "annual_cost", required=False)
        return self

    @property
    def per_shift(self) -> int:
        return self.technicians // self.shifts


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
