"""Scenario sections about the site and its turbines."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from o3m.scenario.fields import AS_TEXT, Amount, File, Positive, PositiveCount, Section, file_of

Height = Annotated[float, Field(ge=1, le=1000)]


class Weather(Section):
    """Where each replication's weather comes from."""

    model: Literal["markov"] = "markov"
    """The generator."""
    source: Annotated[Path, file_of("weather model"), AS_TEXT]
    """A bundled name, a fitted model (.json) or a time series file."""
    height_m: Height | None = None
    """Height of a time series' wind, where its header does not say."""


class Site(Section):
    """The place."""

    distance_km: Amount
    """From the port or depot to the farm."""
    weather: Weather
    """Where the weather comes from."""
    shear_exponent: Annotated[float, Field(ge=0, le=1)] | None = None
    """Fixed power-law exponent. By default it follows the wind speed (Justus et al. 1978)."""


class Turbine(Section):
    """A turbine type."""

    description: str = ""
    """One line for `o3m list`."""
    rotor_diameter_m: Positive
    """Rotor diameter."""
    hub_height_m: Height
    """Hub height."""
    power_curve: File
    """Table of wind_speed_ms and power_kw."""


class Layout(Section):
    """Turbine positions: a grid whose rows run west to east."""

    rows: PositiveCount
    """Number of rows."""
    columns: PositiveCount
    """Turbines in each row."""
    row_spacing_diameters: Positive
    """Distance between rows."""
    column_spacing_diameters: Positive
    """Distance between the turbines of a row."""


class Farm(Section):
    """The turbines."""

    turbine: Turbine
    """A bundled name, a turbine file, or these keys in place."""
    turbines: PositiveCount | None = None
    """Number of turbines, for a farm without a layout."""
    layout: Layout | None = None
    """Turbine positions."""
    factors: File | None = None
    """Table of per-turbine factors: a turbine column, then power and one column per component."""

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        self.one_of("turbines", "layout")
        return self
