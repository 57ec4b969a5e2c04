"""What o3m knows of each KPI and breakdown: its sense, its bounds, and how tables show it.

To add a KPI, compute it in `kpis.measure`, give it an entry in `KPIS`, and describe it in this package's docstring.
"""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

DRAWN = "input"  # This breakdown holds the values drawn for uncertain inputs.
MONTHLY = "monthly"  # A run moves these columns into its table of months.
FARM = "farm"  # In a portfolio, these columns hold the table of each farm.
ALONE = "alone"  # And these hold its results if nothing is shared.
CONTROL = "control"  # These columns hold the control variates. They are not a breakdown.
NO_BREAKDOWNS = (CONTROL, FARM, ALONE)


class Unit(NamedTuple):
    """A unit in which values are shown, and the factor that converts a stored value to it."""

    symbol: str
    scale: float


PERCENT = Unit("%", 100)
COUNT = Unit("count", 1)
GWH = Unit("GWh", 1)
MONEY = Unit("{currency}", 1)
MILLIONS = Unit("M {currency}", 1e-6)
PER_MWH = Unit("{currency}/MWh", 1)


class Heading(NamedTuple):
    """A label and a unit as a reader sees them, and the factor to that unit."""

    label: str
    unit: str
    scale: float


class TableRow(NamedTuple):
    """How tables of results show a KPI. Rows are sorted by `position`."""

    position: int
    label: str
    unit: Unit
    hidden_if_zero: bool = False

    def heading(self, currency: str) -> Heading:
        return Heading(self.label, self.unit.symbol.format(currency=currency), self.unit.scale)


class Weighting(StrEnum):
    """How a yearly series is summed over the farm's life."""

    PLAIN = "plain"
    INFLATED = "inflated"
    DISCOUNTED = "discounted"

    @staticmethod
    def of(kpi: str) -> "Weighting":
        """The weighting that the KPI itself has."""
        return definition_of(kpi).weighting


@dataclass(frozen=True)
class Kpi:
    """The definition of a KPI, or of all entries of a breakdown. The defaults suit a count of unwanted events."""

    row: TableRow | None = None
    """Tables of results leave out a KPI that has no row."""
    more_is_better: bool = False
    is_share: bool = False
    """A share lies between 0 and 1, and so do the ends of its interval."""
    weighting: Weighting = Weighting.PLAIN
    is_optional: bool = False
    """A run may lack it, because it needs CAPEX or contracts, or because folders of earlier releases do not have it."""
    needs_capex: bool = False
    is_of_all_parties: bool = False
    """It is a cost or an NPV of the whole farm, so no contract changes it."""
    is_plain: bool = False
    """It is far from linear in the failures, so control variates are not applied to it."""
    proportional_to: str | None = None
    """A failure changes it by about the same share as it changes this other KPI."""
    ratio_of: tuple[str, ...] = ()
    """It is a multiple of the first of these KPIs, divided by the second if there is one."""


_INFLATED, _DISCOUNTED = Weighting.INFLATED, Weighting.DISCOUNTED


def _share(row: TableRow | None = None, ratio_of: tuple[str, ...] = ()) -> Kpi:
    return Kpi(row, more_is_better=True, is_share=True, ratio_of=ratio_of)


def _lcoe(row: TableRow) -> Kpi:
    parts = "opex_discounted", "energy_discounted_gwh"
    return Kpi(row, weighting=_DISCOUNTED, is_optional=True, needs_capex=True, is_of_all_parties=True, ratio_of=parts)


def _real_opex(row: TableRow | None = None, ratio_of: tuple[str, ...] = ()) -> Kpi:
    return Kpi(row, is_optional=True, is_of_all_parties=True, proportional_to="opex", ratio_of=ratio_of)


def _party_npv(row: TableRow) -> Kpi:
    return Kpi(row, more_is_better=True, weighting=_DISCOUNTED, is_optional=True)


def _of_finance(row: TableRow) -> Kpi:
    return Kpi(row, more_is_better=True, is_optional=True, is_plain=True)


# Studies store the KPIs in this order.
KPIS: dict[str, Kpi] = {
    "availability_time": _share(TableRow(10, "Availability, time", PERCENT)),
    "availability_turbine": _share(TableRow(20, "Availability, turbines", PERCENT)),
    "availability_energy": _share(TableRow(30, "Availability, energy", PERCENT)),
    "capacity_factor": _share(TableRow(80, "Capacity factor", PERCENT), ratio_of=("energy_gwh",)),
    "downtime_h": Kpi(),
    "energy_gwh": Kpi(TableRow(40, "Energy", GWH), more_is_better=True),
    "energy_discounted_gwh": Kpi(more_is_better=True, weighting=_DISCOUNTED),
    "lost_energy_gwh": Kpi(TableRow(70, "Downtime loss", GWH)),
    "wake_loss_gwh": Kpi(TableRow(60, "Wake loss", GWH, hidden_if_zero=True)),
    "power_factor_loss_gwh": Kpi(TableRow(62, "Loss by power factors", GWH, hidden_if_zero=True), is_optional=True),
    "terminal_energy_gwh": Kpi(more_is_better=True, is_optional=True, proportional_to="energy_gwh"),
    "opex": Kpi(TableRow(100, "OPEX, nominal", MILLIONS), weighting=_INFLATED, is_of_all_parties=True),
    "opex_discounted": Kpi(TableRow(140, "OPEX, discounted", MILLIONS), weighting=_DISCOUNTED, is_of_all_parties=True),
    "revenue": Kpi(TableRow(150, "Revenue, nominal", MILLIONS), more_is_better=True, weighting=_INFLATED),
    "revenue_discounted": Kpi(more_is_better=True, weighting=_DISCOUNTED),
    "lost_revenue": Kpi(TableRow(160, "Lost revenue, nominal", MILLIONS), weighting=_INFLATED),
    "npv": Kpi(TableRow(170, "NPV", MILLIONS), more_is_better=True, weighting=_DISCOUNTED, is_of_all_parties=True),
    "lcoe": _lcoe(TableRow(230, "LCOE, nominal", PER_MWH)),
    "lcoe_real": _lcoe(TableRow(240, "LCOE, real", PER_MWH)),
    "failures": Kpi(TableRow(90, "Failures", COUNT)),
    "early_repairs": Kpi(),
    "preventive_replacements": Kpi(),
    "planned_exchanges": Kpi(TableRow(91, "Planned exchanges", COUNT, hidden_if_zero=True), is_optional=True),
    "false_alarms": Kpi(),
    "lives_ended": Kpi(),
    "services_due": Kpi(),
    "services_missed": Kpi(),
    "services_done": Kpi(more_is_better=True, is_optional=True),
    "service_h": Kpi(more_is_better=True, is_optional=True),
    "open_jobs": Kpi(),
    "unpaid_cost": Kpi(is_optional=True),
    "failures_masked": Kpi(is_optional=True),
    "stock_left_value": Kpi(
        TableRow(250, "Stock left, real", MILLIONS, hidden_if_zero=True), more_is_better=True, is_optional=True
    ),
    "fuel_l": Kpi(TableRow(260, "Fuel", Unit("M litres", 1e-6), hidden_if_zero=True), is_optional=True),
    "co2_t": Kpi(TableRow(270, "CO2 from fuel", Unit("1,000 t", 1e-3), hidden_if_zero=True), is_optional=True),
    "technician_h_at_sea": Kpi(is_optional=True),
    "technician_transfers": Kpi(is_optional=True),
    "wasted_trips": Kpi(TableRow(92, "Wasted trips", COUNT, hidden_if_zero=True), is_optional=True),
    "work_broken_off": Kpi(TableRow(94, "Work broken off", COUNT, hidden_if_zero=True), is_optional=True),
    "call_outs": Kpi(TableRow(96, "Call-outs", COUNT, hidden_if_zero=True), is_optional=True),
    "opex_real": _real_opex(),
    "opex_per_year": _real_opex(TableRow(110, "OPEX a year, real", MILLIONS), ratio_of=("opex_real",)),
    "opex_per_kw_year": _real_opex(TableRow(120, "OPEX per kW-year, real", MONEY), ratio_of=("opex_real",)),
    "opex_per_mwh": _real_opex(TableRow(130, "OPEX per MWh, real", MONEY), ratio_of=("opex_real", "energy_gwh")),
    "energy_gwh_per_year": Kpi(
        TableRow(50, "Energy a year", GWH),
        more_is_better=True,
        is_optional=True,
        proportional_to="energy_gwh",
        ratio_of=("energy_gwh",),
    ),
    "owner_npv": _party_npv(TableRow(180, "NPV, owner", MILLIONS)),
    "provider_npv": _party_npv(TableRow(190, "NPV, provider", MILLIONS)),
    "insurer_npv": _party_npv(TableRow(200, "NPV, insurer", MILLIONS)),
    "lender_npv": _party_npv(TableRow(202, "NPV, lender", MILLIONS)),
    "tax_npv": Kpi(TableRow(204, "Tax, discounted", MILLIONS), weighting=_DISCOUNTED, is_optional=True),
    "equity_npv": Kpi(more_is_better=True, weighting=_DISCOUNTED, is_optional=True),
    "irr": _of_finance(TableRow(241, "IRR, before tax and debt", PERCENT)),
    "equity_irr": _of_finance(TableRow(242, "IRR of equity", PERCENT)),
    "debt": _of_finance(TableRow(243, "Debt", MILLIONS)),
    "min_dscr": _of_finance(TableRow(244, "Lowest cover ratio", Unit("ratio", 1))),
    "breach": Kpi(is_share=True, is_optional=True, is_plain=True),
    "decommissioning_cost": Kpi(is_optional=True, is_plain=True),
    "cfd_payments": Kpi(TableRow(155, "Of it from the CfD", MILLIONS), True, weighting=_INFLATED, is_optional=True),
    "break_even_premium": Kpi(
        TableRow(222, "Break-even premium a year, real", MILLIONS), weighting=_DISCOUNTED, is_optional=True
    ),
    "damages": Kpi(TableRow(210, "Damages less bonus, nominal", MILLIONS), is_optional=True),
    "break_even_fee": Kpi(
        TableRow(220, "Break-even fee a year, real", MILLIONS), weighting=_DISCOUNTED, is_optional=True
    ),
}

BREAKDOWNS: dict[str, Kpi] = {
    "availability_by_year": _share(),
    "availability_by_month": _share(),
    "energy_gwh_by_year": Kpi(more_is_better=True),
    "yield_gwh": Kpi(more_is_better=True),
    "lost_energy_gwh_by_cause": Kpi(),
    "lost_energy_gwh_by_component": Kpi(),
    "downtime_h_by_cause": Kpi(),
    "downtime_h_by_component": Kpi(),
    "downtime_h_by_vessel": Kpi(),
    "queue_h_by_vessel": Kpi(),
    "crew_queue_h_by_vessel": Kpi(),
    "open_jobs_by_year": Kpi(),
    "hire_days": Kpi(),
    "planned_hire_days": Kpi(),
    "planned_hire_end_day": Kpi(),
    "vessel_utilisation": _share(),
    "crew_utilisation": _share(),
    "opex_by_category": Kpi(),
    "opex_by_category_and_year": Kpi(),
    "opex_by_component": Kpi(),
    "opex_by_year": Kpi(),
    "opex_discounted_by_category": Kpi(),
    "earnings_by_year": Kpi(more_is_better=True),
    "owner_cash_by_year": Kpi(more_is_better=True),
    "provider_cash_by_year": Kpi(more_is_better=True),
    "insurer_cash_by_year": Kpi(more_is_better=True),
    "owner_cost_by_year": Kpi(),
    "warranted_availability_by_year": _share(),
    "damages_by_year": Kpi(),
    "cfads_by_year": Kpi(more_is_better=True),
    "investment_by_year": Kpi(),
    "depreciation_by_year": Kpi(),
    "tax_by_year": Kpi(),
    "interest_by_year": Kpi(),
    "principal_by_year": Kpi(),
    "dscr_by_year": Kpi(more_is_better=True),
    "owner_loss_by_component_and_year": Kpi(),
    "last_repair_day": Kpi(more_is_better=True),
    "opex_by_farm": Kpi(),
    "availability_by_farm": _share(),
    "energy_gwh_by_farm": Kpi(more_is_better=True),
    "npv_by_farm": Kpi(more_is_better=True),
    "owner_npv_by_farm": Kpi(more_is_better=True),
    DRAWN: Kpi(),
}

_UNLISTED = Kpi()


def definition_of(column: str) -> Kpi:
    """The definition of a KPI, a breakdown or a `breakdown.entry`. Any other column gets the defaults."""
    name = column.partition(".")[0]
    return KPIS.get(name) or BREAKDOWNS.get(name, _UNLISTED)


def more_is_better(column: str) -> bool:
    return definition_of(column).more_is_better


def headings(currency: str) -> dict[str, Heading]:
    """The KPIs that tables of results show, in the order of their rows."""
    rows = {name: kpi.row for name, kpi in KPIS.items() if kpi.row}
    return {name: rows[name].heading(currency) for name in sorted(rows, key=lambda name: rows[name].position)}


def estimate_headings(currency: str) -> dict[str, Heading]:
    """As `headings`, with the further KPIs that the table of a closed-form estimate shows."""
    return headings(currency) | {
        "aep_gwh": Heading("Energy a year", *GWH),
        "downtime_h": Heading("Downtime", "1,000 h", 1e-3),
        "profit": Heading("Profit", f"M {currency}", MILLIONS.scale),
    }
