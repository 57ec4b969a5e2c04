"""Scenario sections about vessels and crews."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from o3m.scenario.fields import WHOLE, Amount, Count, Height, Months, Name, Positive, PositiveCount, Section

KMH_PER_KNOT = 1.852


def _day_of_year(day: str) -> int:
    return (datetime.date.fromisoformat(f"2001-{day}") - datetime.date(2001, 1, 1)).days


def _valid_day(day: Any) -> Any:
    try:
        _day_of_year(day)
    except ValueError:
        raise ValueError(f"expected month and day of a year without 29 February, such as 11-01; got {day!r}") from None
    return day


Day = Annotated[str, BeforeValidator(_valid_day)]


class Season(Section):
    """Days of every year on which a vessel is barred or slowed."""

    first_day: Day
    """Month and day, such as 11-01."""
    last_day: Day
    """Included. It may lie in the next year."""
    closed: bool = False
    """No work and no sailing, except the passage home at the end of a charter."""
    max_speed_knots: Positive | None = None
    """Applies to trips and passages that start in the season."""

    @model_validator(mode="after")
    def _one_effect(self) -> Self:
        if self.closed == (self.max_speed_knots is not None):
            raise ValueError("give either closed: true or max_speed_knots")
        return self

    @property
    def days(self) -> list[int]:
        """0 for 1 January."""
        first = _day_of_year(self.first_day)
        return [(first + offset) % 365 for offset in range((_day_of_year(self.last_day) - first) % 365 + 1)]


class Charter(Section):
    """The terms of a vessel that is hired. By default it is ordered at the first job that needs it."""

    mobilisation_days: Amount = 0
    """Time from order to arrival."""
    mobilisation_cost: Amount = 0
    """Paid with each order."""
    minimum_days: Amount = 0
    """Shortest hire."""
    can_call_off: bool = False
    """If true, a vessel that arrives with no job ready is not hired, and only its mobilisation is paid."""
    demobilisation_days: Amount = 0
    """Time after the passage home before it can be ordered again."""
    demobilisation_cost: Amount = 0
    """Paid at each release."""
    weather_day_rate: Amount | None = None
    """Day rate while weather keeps it from waiting work. By default the full rate."""
    order_at_jobs: PositiveCount | None = None
    """Order only when so many jobs wait for it."""
    order_at_lost_capacity: Annotated[float, Field(gt=0, le=1)] | None = None
    """Order only when the jobs that wait for it hold back this share of the farm's rated power."""
    order_within_days: Amount | None = None
    """With either threshold, order anyway when a job is this old. By default 365."""
    campaign_months: Months | None = None
    """Hire it for these months of every year, and at no other time."""

    @model_validator(mode="after")
    def _one_policy(self) -> Self:
        for threshold in "order_at_jobs", "order_at_lost_capacity":
            self.one_of("campaign_months", threshold, required=False)
        return self

    @property
    def has_threshold(self) -> bool:
        return self.order_at_jobs is not None or self.order_at_lost_capacity is not None

    @property
    def longest_wait_days(self) -> float:
        if not self.has_threshold:
            return 0
        return 365 if self.order_within_days is None else self.order_within_days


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
    """Highest wind speed for sailing and work, at wind_height_m."""
    wind_height_m: Height | None = None
    """Height at which max_wind_ms holds, such as 10 for a deck or a forecast. By default the hub's."""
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
    seasons: dict[Name, Season] = Field(default_factory=dict)
    """Closures and speed limits, by name."""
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

    @property
    def base(self) -> Literal["port", "farm"]:
        """Where its trips start and end. Each name has a class in `engine/bases.py`."""
        return "farm" if self.resident else "port"

    @property
    def routine(self) -> Literal["day_trips", "single_jobs"]:
        """How it works its day. Each name has a module in `engine`."""
        return "single_jobs" if self.resident else "day_trips"

    @property
    def full_speed_kmh(self) -> float:
        return self.speed_kmh or (self.speed_knots or 0) * KMH_PER_KNOT

    def travel_hours(self, distance_km: float) -> list[float]:
        """One way, for each day of the year."""
        speeds_kmh = [self.full_speed_kmh] * 365
        for season in self.seasons.values():
            for day in season.days if season.max_speed_knots else ():
                speeds_kmh[day] = min(speeds_kmh[day], (season.max_speed_knots or 0) * KMH_PER_KNOT)
        return [distance_km / speed_kmh for speed_kmh in speeds_kmh]

    @property
    def open_days(self) -> list[bool]:
        """For each day of the year, whether no closure applies."""
        closed = {day for season in self.seasons.values() if season.closed for day in season.days}
        return [day not in closed for day in range(365)]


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
    shifts: Annotated[int, Field(ge=1, le=24), WHOLE] = 1
    """Shifts per day, one after another. The technicians are split evenly between them."""

    @model_validator(mode="after")
    def _one_wage(self) -> Self:
        self.one_of("day_rate", "annual_cost", required=False)
        return self

    @property
    def per_shift(self) -> int:
        return self.technicians // self.shifts
