"""Scenario sections about ports, vessels and crews."""

import datetime
from enum import Enum, StrEnum, auto
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PrivateAttr, model_validator

from o3m.scenario.days_off import WEEKDAYS, Weekday, check_region
from o3m.scenario.fields import WHOLE, Amount, Count, Height, Months, Name, Positive, PositiveCount, Section
from o3m.scenario.forecast import AlphaFactor
from o3m.timebase import DAYS_PER_YEAR, day_in_year

EngineRules = Literal["current", "legacy"]
KMH_PER_KNOT = 1.852
_NIGHTS_H = ((0, 6), (22, 30), (46, 54))  # These are the nights that a day's shifts can reach, from its midnight.
_THRESHOLDS = ("order_at_jobs", "order_at_lost_capacity", "order_at_lost_output")
_MONTH_OF_DAY = [(datetime.date(2001, 1, 1) + datetime.timedelta(day)).month for day in range(DAYS_PER_YEAR)]


class BaseKind(Enum):
    """Where a vessel's trips start and end. Each kind has a class in `engine/bases.py`."""

    PORT = auto()
    FARM = auto()
    OFFSHORE = auto()
    MOTHER = auto()
    YARD = auto()


class Routine(Enum):
    """How a vessel works its day. Each routine has a class of vessel in `engine`."""

    DAY_TRIPS = auto()
    SINGLE_JOBS = auto()
    TOWS = auto()


class Dispatch(StrEnum):
    """When a vessel can be given a job. The values are those of the key `dispatch`."""

    CONTINUOUS = auto()
    SHIFT_START = auto()
    ON_CALL = auto()


def _day_of_year(day: str) -> int:
    return day_in_year(datetime.date.fromisoformat(f"2001-{day}"))


def _valid_day(day: Any) -> Any:
    try:
        _day_of_year(day)
    except ValueError:
        raise ValueError(f"expected month and day of a year without 29 February, such as 11-01; got {day!r}") from None
    return day


Day = Annotated[str, BeforeValidator(_valid_day)]


class Dates(Section):
    """The same days of every year."""

    first_day: Day
    """Month and day, such as 11-01."""
    last_day: Day
    """The last day, which is included. It may lie in the next year."""

    @property
    def days(self) -> list[int]:
        """The days of the year that the dates cover, where 1 January is 0."""
        first = _day_of_year(self.first_day)
        length = (_day_of_year(self.last_day) - first) % DAYS_PER_YEAR + 1
        return [(first + offset) % DAYS_PER_YEAR for offset in range(length)]


class Season(Dates):
    """Days of every year on which a vessel is barred or slowed."""

    closed: bool = False
    """No work and no sailing, except the passage home at the end of a charter."""
    max_speed_knots: Positive | None = None
    """Applies to trips and passages that start in the season."""

    @model_validator(mode="after")
    def _one_effect(self) -> Self:
        if self.closed == (self.max_speed_knots is not None):
            raise ValueError("give either closed: true or max_speed_knots")
        return self


class Retainer(Section):
    """A yearly fee for which a chartered vessel comes sooner when it is ordered."""

    annual_cost: Amount
    """The fee for each vessel of the type. It is paid whether or not the vessel is ordered."""
    mobilisation_days: Amount
    """Time from order to arrival, in place of the charter's own."""


class Charter(Section):
    """The terms of a vessel that is hired. By default it is ordered at the first job that needs it."""

    mobilisation_days: Amount = 0
    """Time from order to arrival."""
    mobilisation_cost: Amount = 0
    """Paid with each order."""
    retainer: Retainer | None = None
    minimum_days: Amount = 0
    """Shortest hire."""
    maximum_days: Annotated[float, Field(ge=0.1, le=1e18)] | None = None
    """Longest hire. It then finishes the job or the day trip in hand and leaves, even if more work waits."""
    whole_days: bool = False
    """If true, each hire is paid for every day begun, counted from its arrival."""
    can_call_off: bool = False
    """If true, a vessel that arrives with no job ready is not hired, and only its mobilisation is paid."""
    demobilisation_days: Amount = 0
    """Time after the passage home before it can be ordered again."""
    demobilisation_cost: Amount = 0
    """Paid at each release."""
    weather_day_rate: Amount | None = None
    """Day rate while jobs are waiting but the weather or its forecast keeps it from working. By default the full
    rate."""
    order_at_jobs: PositiveCount | None = None
    """Order only when this many jobs wait for it."""
    order_at_lost_capacity: Annotated[float, Field(gt=0, le=1)] | None = None
    """Order only when the farm has lost this share of its rated power. Only the faults that need this vessel count."""
    order_at_lost_output: Annotated[float, Field(gt=0, le=1)] | None = None
    """The same, but all open faults count, whatever vessel they need. At least one job must need this vessel."""
    order_within_days: Amount | None = None
    """With one of the order_at keys: order anyway once a job is this old. By default 365."""
    campaign_months: Months | None = None
    """Hire it for these months of every year, and at no other time."""
    campaign_dates: Dates | None = None
    """Instead of campaign_months: hire it from one day of the year to another."""
    campaign_years: Annotated[list[Annotated[int, Field(ge=1, le=1000), WHOLE]], Field(min_length=1)] | None = None
    """The simulated years, counted from 1, in which a campaign starts. By default all."""

    @model_validator(mode="after")
    def _one_policy(self) -> Self:
        for threshold in _THRESHOLDS:
            self.one_of("campaign_months", "campaign_dates", threshold, required=False)
        if self.campaign_years and not self.has_campaign:
            raise ValueError("campaign_years needs campaign_months or campaign_dates")
        if self.maximum_days is not None and self.maximum_days < self.minimum_days:
            raise ValueError("maximum_days is below minimum_days")
        if self.retainer and self.has_campaign:
            raise ValueError("a campaign is ordered in time, so a retainer would buy nothing; remove one of the two")
        return self

    @property
    def notice_days(self) -> float:
        """The time from order to arrival, with any retainer."""
        return self.retainer.mobilisation_days if self.retainer else self.mobilisation_days

    @property
    def has_threshold(self) -> bool:
        return any(getattr(self, threshold) is not None for threshold in _THRESHOLDS)

    @property
    def has_campaign(self) -> bool:
        return bool(self.campaign_months or self.campaign_dates)

    def campaign_days(self, years: int | None = None, first_day: int = 0) -> list[bool]:
        """For each day of a life of so many years, or else of a year with a campaign, whether it is on campaign.

        The years begin so many days after 1 January.
        """
        days = set(self.campaign_dates.days if self.campaign_dates else ())
        in_year = [day in days or month in (self.campaign_months or ()) for day, month in enumerate(_MONTH_OF_DAY)]
        in_year = in_year[first_day:] + in_year[:first_day]
        if years is None:
            return in_year
        if self.campaign_years is None:
            return in_year * years
        # A year's first days, if they end a campaign, belong to the year in which it began.
        carried = in_year.index(False) if in_year[-1] and not all(in_year) else 0
        return [
            hired and year - (day < carried) in self.campaign_years
            for year in range(1, years + 1)
            for day, hired in enumerate(in_year)
        ]

    @property
    def longest_wait_days(self) -> float:
        if not self.has_threshold:
            return 0
        return DAYS_PER_YEAR if self.order_within_days is None else self.order_within_days


class Port(Section):
    """A harbour, depot or airfield besides the one at site.distance_km."""

    distance_km: Amount
    """Distance from this port to the farm."""
    annual_cost: Amount = 0
    """Paid if at least one vessel is based here."""
    berths: PositiveCount | None = None
    """For tugs: how many turbines it can take at once. By default any number."""
    day_rate: Amount = 0
    """For tugs: paid for each day on which any turbine lies at its quay."""
    crew: str | None = None
    """For tugs: the crew that works at the quay."""


class TowSpec(Section):
    """How a tug brings a floating turbine to its port for repair, and back."""

    speed_knots: Positive
    """Speed with the turbine in tow."""
    disconnect_hours: Amount = 0
    """Time to disconnect moorings and cables, just before the tow to port."""
    reconnect_hours: Amount = 0
    """Time to reconnect them, just after the tow back to the farm."""


class OffshoreSpec(Section):
    """The cycle of a service operation vessel, which lives at the farm with its technicians."""

    days_at_sea: Annotated[float, Field(ge=1)]
    """Time from its arrival at the farm until it leaves for port."""
    port_call_hours: Amount
    """Time in port, without the passages."""


class Fuel(Section):
    """What one vessel burns."""

    transit_l_per_h: Amount = 0
    """On passage between port and farm."""
    in_field_l_per_h: Amount = 0
    """At the farm, while it has teams out or is at work."""
    idle_l_per_h: Amount = 0
    """In all other hours on hire."""


class Limit(Section):
    """Bounds on a column of the weather file, in that column's own unit."""

    min: Annotated[float, Field(ge=-1e18, le=1e18)] | None = None
    """The lowest value at which the vessel works."""
    max: Annotated[float, Field(ge=-1e18, le=1e18)] | None = None
    """The highest value at which the vessel works."""

    @model_validator(mode="after")
    def _a_range(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("give min or max")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("min is above max")
        return self


class WaveByPeriod(Section):
    """A wave limit that depends on the wave period: straight between the points, and level beyond them."""

    column: Annotated[str, Field(min_length=1)]
    """Header of the wave period in the weather file, in seconds."""
    period_s: Annotated[list[Positive], Field(min_length=2)]
    """Rising periods."""
    wave_m: list[Amount]
    """The highest significant wave height at each of them."""

    @model_validator(mode="after")
    def _a_table(self) -> Self:
        if len(self.period_s) != len(self.wave_m):
            raise ValueError("period_s and wave_m must be equally long")
        if any(later <= earlier for earlier, later in pairwise(self.period_s)):
            raise ValueError("period_s must rise")
        return self


class VesselSpec(Section):
    """A type of vessel, vehicle or crane."""

    count: Annotated[int, Field(ge=0, le=1000), WHOLE] = 1
    """How many are owned, or can be on charter at once."""
    speed_knots: Positive | None = None
    """Transit speed. Give this or speed_kmh."""
    speed_kmh: Positive | None = None
    """Transit speed, for road vehicles."""
    seats: Count | None = None
    """Most technicians aboard."""
    crew: str = ""
    """The crew whose technicians and shifts it uses. Required, except for a daughter craft, which uses its mother
    vessel's crew, and a tug, which uses its port's."""
    port: str | None = None
    """Where it is based. By default the port at site.distance_km."""
    offshore: OffshoreSpec | None = None
    """Makes it a service operation vessel."""
    mother: str | None = None
    """Makes it a daughter craft of this service operation vessel."""
    tow: TowSpec | None = None
    """Makes it a tug, whose jobs are done at the quay of its port."""
    day_rate: Amount = 0
    """The cost of one vessel for one day. An owned vessel is paid for every day, and a chartered one from its arrival
    to its release."""
    hourly_rate: Amount = 0
    """The cost of each hour spent travelling between port and farm, moving within the farm or transferring teams. Use
    it for a helicopter's flying hours, for example."""
    fuel: Fuel = Fuel()
    """Without this key it burns none."""
    max_wave_m: Amount | None = None
    """Highest significant wave height for sailing and work."""
    max_wave_by_period: WaveByPeriod | None = None
    """A wave limit that follows the wave period. With max_wave_m, the lower of the two holds."""
    transit_max_wave_m: Amount | None = None
    """With offshore or tow: the wave limit for passages between port and farm, to which no other limit applies. The
    other limits then apply to transfers, work and tows."""
    max_wind_ms: Amount | None = None
    """Highest wind speed for sailing and work, at wind_height_m."""
    wind_height_m: Height | None = None
    """Height at which max_wind_ms holds, such as 10 for a deck or a forecast. By default the hub's."""
    limits: dict[Name, Limit] = Field(default_factory=dict)
    """Limits on other quantities in the weather file, each under the header of its column. They need the weather model
    historic or bootstrap."""
    daylight_only: bool = False
    """If true, it is out only between sunrise and sunset."""
    weather_rule: Literal["partial", "whole_shift", "whole_job"] = "partial"
    """How much [good weather](model.md#weather-limits) it needs. Under partial, it works in the usable hours and pauses
    in the others. Under whole_shift, the weather must be within its limits for the whole shift. Under whole_job, the
    weather must hold until the job is done, or on a day trip until the shift ends."""
    alpha_factor: AlphaFactor = 1.0
    """It plans on this share of its limits for waves and wind, as a margin for the forecast's error. With dnv, the
    factor for waves comes from [DNV's table](operations.md#alpha-factors)."""
    abort_cost: Amount = 0
    """Paid each time that worse weather than was forecast makes it break off a job or a tow."""
    min_work_hours: Amount = 1
    """The shortest period of work that is worth starting, unless a shorter one finishes the job."""
    transfer_minutes: Amount = 0
    """Time to drop one team, and again to collect it. For a vessel that stays on site, it is the time to set up for
    each job."""
    in_field_speed_knots: Positive | None = None
    """Speed from one turbine to the next. By default that takes no time; a daughter craft uses its transit speed."""
    max_teams: PositiveCount | None = None
    """Most teams that one vessel has out at once."""
    dispatch: Literal["continuous", "shift_start", "on_call"] = "continuous"
    """Under continuous, it takes a job as soon as the job is ready. Under shift_start, it takes only the jobs that are
    ready when a shift starts. on_call is for a service operation vessel (one with the key offshore), which then also
    sends out technicians who are still aboard while other teams are at work."""
    reassign_teams: bool = True
    """Whether a team that finishes early on a day trip takes another job."""
    bundle_jobs: bool = False
    """If true, a team on a day trip stays on its turbine for that turbine's other jobs, unless a more urgent job waits
    elsewhere."""
    stays_on_site: bool | None = None
    """If true, it stays at the farm and does one job at a time. If false, it makes day trips. By default true if
    chartered, unless it has offshore or a mother."""
    seasons: dict[Name, Season] = Field(default_factory=dict)
    """Closures and speed limits, by name."""
    charter: Charter | None = None
    """Without this key the vessel is owned."""

    _mother: "VesselSpec | None" = PrivateAttr(None)

    @model_validator(mode="after")
    def _one_speed(self) -> Self:
        self.one_of("speed_knots", "speed_kmh", required=self.mother is None and self.tow is None)
        return self

    def attached_to(self, crew: str, mother: "VesselSpec | None" = None) -> "VesselSpec":
        """The crew is filled in without counting as written, so that it follows a change to its mother's or port's."""
        attached = VesselSpec.model_construct(self.model_fields_set, **dict(self) | {"crew": self.crew or crew})
        attached._mother = mother  # noqa: SLF001
        return attached

    @property
    def resident(self) -> bool:
        """`stays_on_site` with its default applied."""
        if self.stays_on_site is None:
            return self.charter is not None and not (self.offshore or self.mother or self.tow)
        return self.stays_on_site

    def works_as_owned(self, rules: EngineRules) -> bool:
        """Whether it is always on hire: owned, or on a campaign of every day of every year."""
        if self.charter is None:
            return True
        return rules != "legacy" and self.charter.campaign_years is None and all(self.charter.campaign_days())

    @property
    def base(self) -> BaseKind:
        if self.tow:
            return BaseKind.YARD
        if self.offshore:
            return BaseKind.OFFSHORE
        if self.mother:
            return BaseKind.MOTHER
        return BaseKind.FARM if self.resident else BaseKind.PORT

    @property
    def routine(self) -> Routine:
        if self.tow:
            return Routine.TOWS
        return Routine.SINGLE_JOBS if self.resident else Routine.DAY_TRIPS

    @property
    def retainer_per_year(self) -> float:
        return self.count * self.charter.retainer.annual_cost if self.charter and self.charter.retainer else 0

    @property
    def dispatch_kind(self) -> Dispatch:
        return Dispatch(self.dispatch)

    @property
    def weather_columns(self) -> list[str]:
        """The headers of the further columns that its limits need."""
        return [*self.limits, *([self.max_wave_by_period.column] if self.max_wave_by_period else [])]

    @property
    def full_speed_kmh(self) -> float:
        return self.speed_kmh or (self.speed_knots or (self.tow.speed_knots if self.tow else 0)) * KMH_PER_KNOT

    @property
    def in_field_speed_kmh(self) -> float | None:
        """None if moving in the farm takes no time."""
        if self.in_field_speed_knots:
            return self.in_field_speed_knots * KMH_PER_KNOT
        return self.full_speed_kmh if self.mother and self.full_speed_kmh else None

    def speeds_kmh(self, usual_kmh: float) -> list[float]:
        """A speed on each day of the year, under the limits of the seasons."""
        speeds_kmh = [usual_kmh] * DAYS_PER_YEAR
        for season in self.seasons.values():
            if season.max_speed_knots:
                for day in season.days:
                    speeds_kmh[day] = min(speeds_kmh[day], season.max_speed_knots * KMH_PER_KNOT)
        return speeds_kmh

    def travel_hours(self, distance_km: float) -> list[float]:
        """The passage one way, for each day of the year. A daughter craft is carried by its mother."""
        return [0 if self.mother else distance_km / speed_kmh for speed_kmh in self.speeds_kmh(self.full_speed_kmh)]

    def tow_hours(self, distance_km: float) -> list[float]:
        """The tow one way, for each day of the year."""
        speeds_kmh = self.speeds_kmh(self.tow.speed_knots * KMH_PER_KNOT if self.tow else self.full_speed_kmh)
        return [distance_km / speed_kmh for speed_kmh in speeds_kmh]

    @property
    def open_days(self) -> list[bool]:
        """For each day of the year, whether no closure applies. A daughter craft also has its mother's."""
        seasons = [*self.seasons.values(), *(self._mother.seasons.values() if self.mother and self._mother else ())]
        closed = {day for season in seasons if season.closed for day in season.days}
        return [day not in closed for day in range(DAYS_PER_YEAR)]


class CallOut(Section):
    """Technicians who can be called out on a crew's days off, for day trips to stopped turbines."""

    technicians: PositiveCount
    """How many can be called out in each shift."""
    cost: Amount = 0
    """Paid once for each shift in which anybody is called out."""


class CrewSpec(Section):
    """A pool of technicians."""

    technicians: Count
    """Head count over all shifts."""
    day_rate: Amount | None = None
    """Per technician. Give this or annual_cost."""
    annual_cost: Amount | None = None
    """Per technician."""
    paid: Literal["always", "when_used"] = "always"
    """Every working day, or only for the shifts in which a technician is sent out."""
    rotations: Annotated[float, Field(ge=1, le=10)] = 1
    """How many people are paid for each technician's post. It multiplies the wages. Give 2 if two people take turns,
    one at sea and one at home, or if one relieves the other in a shift of more than 14 hours."""
    night_factor: Annotated[float, Field(ge=1, le=10)] = 1
    """Multiplies the [pay](budget.md#wages-and-hire) for the hours of a shift from 22:00 to 06:00, local time."""
    overtime_after_hours: Annotated[float, Field(ge=0.25, le=24)] | None = None
    """The hours of each shift that day_rate or annual_cost pays for. Further hours are overtime, and are paid on top.
    By default the wage covers a shift of any length."""
    overtime_factor: Annotated[float, Field(ge=1, le=10)] = 1
    """With overtime_after_hours: the pay for an hour of overtime ÷ that for an ordinary hour."""
    shift_start: Annotated[float, Field(ge=0, lt=24)] = 7
    """Hour of the day at which the first shift starts."""
    shift_hours: Annotated[float, Field(ge=0.25, le=24)] = 12
    """Length of one shift."""
    shifts: Annotated[int, Field(ge=1, le=24), WHOLE] = 1
    """Shifts per day, one after another. The technicians are split evenly between them."""
    days: Annotated[list[Weekday], Field(min_length=1)] = Field(default_factory=lambda: list(WEEKDAYS))
    """The days of the week on which it works, from mon to sun. By default all seven."""
    holidays: Annotated[str, AfterValidator(check_region)] | None = None
    """The country or region whose public holidays it has off, by its ISO 3166 code, such as DK or GB-ENG."""
    call_out: CallOut | None = None
    """Without this key nobody works on the days off."""

    @model_validator(mode="after")
    def _one_wage(self) -> Self:
        self.one_of("day_rate", "annual_cost", required=False)
        return self

    @property
    def has_days_off(self) -> bool:
        return self.holidays is not None or len(set(self.days)) < len(WEEKDAYS)

    @property
    def per_shift(self) -> int:
        return self.technicians // self.shifts

    @property
    def works_at_night(self) -> bool:
        return _night_hours(self.shift_start, self.shifts * self.shift_hours) > 0

    @property
    def pay_factors(self) -> list[float]:
        """For each of a day's shifts, its pay with nights and overtime ÷ the plain wage."""
        ordinary_h = min(self.shift_hours, self.overtime_after_hours or self.shift_hours)

        def weighted_h(start_h: float, hours: float) -> float:
            return hours + (self.night_factor - 1) * _night_hours(start_h, hours)

        factors = []
        for number in range(self.shifts):
            start_h = self.shift_start + number * self.shift_hours
            overtime_h = weighted_h(start_h + ordinary_h, self.shift_hours - ordinary_h)
            factors.append((weighted_h(start_h, ordinary_h) + self.overtime_factor * overtime_h) / ordinary_h)
        return factors


def _night_hours(start_h: float, hours: float) -> float:
    return sum(max(min(start_h + hours, dawn_h) - max(start_h, dusk_h), 0) for dusk_h, dawn_h in _NIGHTS_H)
