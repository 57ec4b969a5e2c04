"""Results as CSV files and one workbook. No text in them can become a formula.

Each table is a CSV file, and a sheet of `tables.xlsx`.

- `kpis` and `breakdowns` have means, intervals, and the exceedance levels P50, P75 and P90. For a comparison, the
  breakdowns are differences.
- `differences` has a comparison's KPIs, as the other scenario minus the reference.
- `failure_prices` says what one more failure of each mode costs.
- `monthly`, `quarterly` and `budget_years` have the [budget](operating-farm.md#the-budget), with a row for each period.
- `yearly_cash_flows` has the owner's [cash flows for a financial model](finance.md#take-it-to-a-financial-model).
- `results` is a study's table.
- `replications` has the KPIs of each replication, or the differences of each pair.

The workbook's `about` sheet has the seed, the versions, the warnings and any new prices. A name is always a text cell
in the workbook. In a CSV file, text that starts like a formula gets a leading apostrophe.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from o3m.files import atomic, quoted, write_text
from o3m.results.comparison import Comparison
from o3m.results.folder import BUDGETS, WORKBOOK
from o3m.results.frames import as_frame
from o3m.results.kpi_registry import DRAWN
from o3m.results.run import Run, has_budget
from o3m.results.study import Study
from o3m.results.summaries import SampleMean

_MOST_SHEET_ROWS = 1_000_000
_ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")  # XML allows none of these characters.


def tables_of(result: Run | Comparison | Study) -> dict[str, pd.DataFrame]:
    """A result's tables, by name. `results.folder` must list their files too, so that it can clear them."""
    if isinstance(result, Study):
        return {"results": result.table, "replications": result.replications}
    if isinstance(result, Run):
        kpis, breakdowns = result.kpis, _stacked(result.summary["breakdowns"], "entry", "breakdown")
        return {
            "kpis": kpis.reset_index(),
            "breakdowns": breakdowns,
            "failure_prices": result.failure_prices.reset_index(),
            "yearly_cash_flows": result.yearly_cash_flows().reset_index(),
            **{name: result.budget(period).reset_index() for name, period in BUDGETS.items() if has_budget(result)},
            "replications": _kpis_only(result.replications),
        }
    summary = result.summary
    changes = {name: _stacked(own, "entry", "breakdown") for name, own in summary["breakdowns"].items()}
    return {
        "differences": result.differences.reset_index(),
        "kpis": _stacked(summary["kpis"], "kpi", "scenario"),
        "breakdowns": pd.concat(changes, names=["scenario"]).reset_index(level=0),
        "failure_prices": next(iter(result.runs.values())).failure_prices.reset_index(),
        "yearly_cash_flows": _statements(result.runs),
        **_budgets(result.runs),
        "replications": _kpis_only(result.replications),
    }


def _statements(runs: dict[str, Run]) -> pd.DataFrame:
    return pd.concat({name: run.yearly_cash_flows() for name, run in runs.items()}, names=["scenario"]).reset_index()


def _budgets(runs: dict[str, Run]) -> dict[str, pd.DataFrame]:
    if not all(map(has_budget, runs.values())):
        return {}
    return {
        name: pd.concat({each: run.budget(period) for each, run in runs.items()}, names=["scenario"]).reset_index()
        for name, period in BUDGETS.items()
    }


def write_tables(folder: Path, tables: dict[str, pd.DataFrame], about: dict[str, str]) -> None:
    for name, table in tables.items():
        write_text(folder / f"{name}.csv", as_csv(table))
    _write_workbook(folder / WORKBOOK, tables | {"about": pd.DataFrame(about.items(), columns=["what", "value"])})


def as_csv(table: pd.DataFrame, header: bool = True) -> str:
    safe = table.rename(columns=quoted)
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = safe[column].map(quoted)
    return safe.to_csv(index=False, header=header, lineterminator="\n")


def _stacked(groups: Mapping[str, Mapping[str, SampleMean]], inner: str, outer: str) -> pd.DataFrame:
    return pd.concat({name: as_frame(group, inner) for name, group in groups.items()}, names=[outer]).reset_index()


def _kpis_only(replications: pd.DataFrame) -> pd.DataFrame:
    return replications[[name for name in replications if "." not in str(name) or str(name).startswith(f"{DRAWN}.")]]


def _write_workbook(path: Path, tables: dict[str, pd.DataFrame]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    for name, table in tables.items():
        if len(table) > _MOST_SHEET_ROWS:
            table = pd.DataFrame({name: [f"Too long for a sheet; see {name}.csv"]})
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for number, column in enumerate(table, 1):
            sheet.column_dimensions[get_column_letter(number)].width = min(max(len(str(column)) + 2, 22), 50)
        for row in (tuple(table.columns), *table.itertuples(index=False, name=None)):
            cells: list[Any] = []
            for value in row:
                if isinstance(value, str):
                    cell = WriteOnlyCell(sheet, _ILLEGAL.sub("\ufffd", value))
                    cells.append(cell)
                    cell.data_type, cell.quotePrefix = "s", value != quoted(value)
                else:
                    cells.append(None if pd.isna(value) else value)
            sheet.append(cells)
    with atomic(path) as scratch:
        book.save(scratch)
