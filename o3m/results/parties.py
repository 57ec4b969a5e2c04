"""Whose NPV decides. It is the owner's if any scenario has contracts, tax or debt, and else the whole farm's."""

from collections.abc import Iterable
from typing import Final

import pandas as pd

from o3m.results.study_summaries import OptimisationSummary, SweepSummary, TuningSummary
from o3m.results.summaries import ComparisonSummary, NpvKpi
from o3m.scenario.finance import Economics
from o3m.scenario.portfolio import AnyScenario, Portfolio, farms_in

NPV: Final = "npv"
OWNER_NPV: Final = "owner_npv"
FINANCE_NPVS: tuple[NpvKpi, ...] = ("lender_npv", "tax_npv")
PARTY_NPVS: tuple[NpvKpi, ...] = (OWNER_NPV, "provider_npv", "insurer_npv", *FINANCE_NPVS)
NPVS: tuple[NpvKpi, ...] = (NPV, *PARTY_NPVS)
NAMES = {NPV: "NPV", OWNER_NPV: "owner's NPV", "provider_npv": "provider's NPV", "insurer_npv": "insurer's NPV"}
NAMES |= {"lender_npv": "lender's NPV", "tax_npv": "present value of tax"}


def has_finance(economics: Economics) -> bool:
    return bool(economics.tax or economics.debt)


def follows_the_price(scenario: AnyScenario, kpi: NpvKpi) -> bool:
    """Whether this NPV is anything but a straight line in the electricity price."""
    if isinstance(scenario, Portfolio):
        return any(follows_the_price(each, kpi) for each in farms_in(scenario))
    payments_do = scenario.contracts.follow_the_price or has_finance(scenario.economics)
    return (kpi == OWNER_NPV and payments_do) or scenario.economics.stop_below_price is not None


def contract_kpis(scenario: AnyScenario) -> list[str]:
    """The parties' NPVs that a scenario has."""
    if isinstance(scenario, Portfolio):
        return [kpi for kpi in PARTY_NPVS if any(kpi in contract_kpis(each) for each in farms_in(scenario))]
    contracts, economics = scenario.contracts, scenario.economics
    has_parties = contracts.exist or has_finance(economics)
    exists = has_parties, contracts.service or contracts.warranty, contracts.insurance, economics.debt, economics.tax
    return [kpi for kpi, each in zip(PARTY_NPVS, exists, strict=True) if each]


def deciding_kpi(kpis: Iterable[str]) -> NpvKpi:
    return OWNER_NPV if OWNER_NPV in kpis else NPV


def decided_by(summary: ComparisonSummary | SweepSummary | OptimisationSummary | TuningSummary) -> NpvKpi:
    """The KPI behind a summary's verdicts. Before format version 3 it was always the whole farm's NPV."""
    return summary.get("decided_by", NPV)


def with_parties(table: pd.DataFrame, kpis: Iterable[str]) -> pd.DataFrame:
    """The replications with the parties that these KPIs name. A party without a contract has nothing."""
    without_contracts = dict.fromkeys((*PARTY_NPVS, "damages"), 0.0) | {OWNER_NPV: table[NPV]}
    lacking = {kpi: without_contracts[kpi] for kpi in kpis if kpi in without_contracts and kpi not in table}
    return pd.concat([table, pd.DataFrame(lacking, table.index)], axis=1) if lacking else table
