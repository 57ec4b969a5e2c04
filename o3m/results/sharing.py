"""What a portfolio gains by sharing, against each of its farms on its own."""

import pandas as pd

from o3m.results.kpi_registry import ALONE, more_is_better
from o3m.results.paired import paired
from o3m.results.parties import NAMES, deciding_kpi
from o3m.results.portfolio_table import columns_under
from o3m.results.rarity import Risk, guarded
from o3m.results.summaries import Difference, Sharing
from o3m.results.wording import with_error
from o3m.scenario.portfolio import Portfolio, currency_of, members

# These are the KPIs that are compared, each with the name of its breakdown by farm.
_BY_FARM = {
    "npv": "npv_by_farm",
    "owner_npv": "owner_npv_by_farm",
    "opex": "opex_by_farm",
    "energy_gwh": "energy_gwh_by_farm",
    "availability_time": "availability_by_farm",
}


def as_alone(table: pd.DataFrame) -> pd.DataFrame:
    """The columns that a run keeps of its farms on their own."""
    kept = [name for name in table.columns if name.partition(".")[0] in (*_BY_FARM, *_BY_FARM.values())]
    return table[kept].add_prefix(f"{ALONE}.")


def sharing_of(table: pd.DataFrame, portfolio: Portfolio, risks: list[Risk]) -> Sharing | None:
    """The differences are plain means of the pairs, so that those of the farms add up to the portfolio's."""
    alone = columns_under(table, ALONE)
    kpis, decided_by = [kpi for kpi in _BY_FARM if kpi in alone], deciding_kpi(table.columns)
    if not kpis:
        return None

    def gain(column: str, kpi: str) -> Difference:
        return guarded(
            paired(alone[column].to_numpy(), table[column].to_numpy(), more_is_better(kpi)), risks, len(table), kpi
        )

    total = {kpi: gain(kpi, kpi) for kpi in kpis}
    farms = {farm: {kpi: gain(f"{_BY_FARM[kpi]}.{farm}", kpi) for kpi in kpis} for farm in members(portfolio)}
    money = {farm: each[decided_by] for farm, each in farms.items()}
    losers = [farm for farm, each in money.items() if each["resolved"] and each["mean"] < 0]
    verdict = _verdict(total[decided_by], money, losers, NAMES[decided_by], currency_of(portfolio))
    return {"decided_by": decided_by, "verdict": verdict, "losers": losers, "total": total, "farms": farms}


def _verdict(total: Difference, farms: dict[str, Difference], losers: list[str], npv: str, currency: str) -> str:
    def change(gain: Difference) -> str:
        return f"{with_error(gain, 1e-6, '+')} M {currency}"

    outcome = "It is not resolved whether sharing pays"
    if total["resolved"]:
        outcome = "Sharing pays" if total["mean"] > 0 else "Sharing does not pay"
    sentences = [f"{outcome}: against each farm on its own, the {npv} changes by {change(total)}."]
    if losers:
        sentences.append(f"It is a loss for {' and '.join(f'{farm} ({change(farms[farm])})' for farm in losers)}.")
    unresolved = [farm for farm, each in farms.items() if not each["resolved"] and (each["mean"] or each["std"])]
    if unresolved:
        sentences.append(
            f"These replications cannot tell whether it is a gain or a loss for {' and '.join(unresolved)}."
        )
    return " ".join(sentences if losers or unresolved else [*sentences, "No farm loses by it."])
