"""A portfolio's results by farm, and what sharing gains."""

from collections.abc import Mapping

from o3m.report.blocks import Block, Grid
from o3m.results.kpi_registry import headings
from o3m.results.statistics import sharpest
from o3m.results.summaries import Difference, RunSummary, Sharing
from o3m.results.wording import with_error

_KPIS = ("availability_time", "energy_gwh", "opex", "npv", "owner_npv")
_BY_FARM = (
    "Expected values by farm. The figure after ± is half the width of the 95% interval. Each farm's NPV is that on"
    " its own first day."
)
_GAINS = (
    "What sharing changes, against each farm on its own in the same replications. These NPVs are all on the"
    " portfolio's first day."
)


def portfolio_blocks(summary: RunSummary) -> list[Block]:
    """The run of a single farm has none."""
    if "farms" not in summary:
        return []
    labels, kpis = headings(summary["currency"]), [kpi for kpi in _KPIS if kpi in summary["kpis"]]
    rows = [["farm", "years", *(f"{labels[kpi].label}, {labels[kpi].unit}" for kpi in kpis)]]
    for name, farm in summary["farms"].items():
        first, own = farm["from_year"] + (summary["start_year"] or 1) - 1, sharpest(farm["kpis"])
        # Without contracts, the owner has the farm's NPV.
        cells = (with_error(own.get(kpi, own["npv"]), labels[kpi].scale) for kpi in kpis)
        rows.append([name, f"{first} to {first + farm['years'] - 1}", *cells])
    sharing = summary["sharing"]
    gains: list[Block] = [_GAINS, _gains(sharing, summary["currency"]), sharing["verdict"]] if sharing else []
    return [_BY_FARM, Grid(rows, 2), *gains]


def _gains(sharing: Sharing, currency: str) -> Grid:
    labels, kpis = headings(currency), [kpi for kpi in _KPIS if kpi in sharing["total"]]

    def cells(gains: Mapping[str, Difference]) -> list[str]:
        return [with_error(gains[kpi], labels[kpi].scale, "+") for kpi in kpis]

    header = ["farm", *(f"{labels[kpi].label}, {labels[kpi].unit.replace('%', 'points')}" for kpi in kpis)]
    rows = [[name, *cells(gains)] for name, gains in sharing["farms"].items()]
    return Grid([header, *rows, ["all farms", *cells(sharing["total"])]], 1)
