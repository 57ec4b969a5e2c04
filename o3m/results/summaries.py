"""The shapes of the summaries of runs, comparisons, estimates and explanations.

A summary is a plain dict that is written as JSON, so these types only tell mypy which keys it has. Summaries that
earlier releases stored may lack some keys, which readers therefore look up with `get`.
"""

from typing import Any, Final, Literal, NotRequired, TypedDict, final

# This is a JSON object whose keys are not checked, such as a manifest or a Plotly figure.
Json = dict[str, Any]

# A statistic is a float, or None if too few replications define it. Most readers know that theirs is defined, so the
# None is written as Any. mypy then checks each use as a float, but demands no test for None.
Statistic = float | Any

Level = Literal["p50", "p75", "p90"]
LEVELS: Final[tuple[Level, ...]] = ("p50", "p75", "p90")
NpvKpi = Literal["npv", "owner_npv", "provider_npv", "insurer_npv", "lender_npv", "tax_npv"]


class Interval(TypedDict):
    """A mean, and the two ends of its 95% confidence interval."""

    mean: Statistic
    ci95: list[Statistic]


class SampleMean(Interval):
    std: Statistic


class Statistics(SampleMean):
    """Plain statistics of the replications, with the exceedance levels."""

    p50: Statistic
    p75: Statistic
    p90: Statistic


class Expected(TypedDict):
    """The best estimate of a mean, which uses control variates where they help."""

    expected: Statistic
    expected_ci95: list[Statistic]


class KpiSummary(Statistics, Expected):
    pass


class Change(Interval):
    """A mean difference. It is resolved if the replications show which sign it has."""

    resolved: bool


class ChangeWithLosses(Change):
    losses: Statistic


class Difference(ChangeWithLosses, SampleMean):
    """Plain statistics of paired differences. `wins` and `losses` are shares of the pairs."""

    reference_mean: Statistic
    relative: Statistic
    wins: Statistic


class ExpectedDifference(Difference, Expected):
    expected_resolved: bool


class NpvDifferences(TypedDict):
    """The differences in the farm's NPV, and in those of the parties that have contracts."""

    npv: ExpectedDifference
    owner_npv: NotRequired[ExpectedDifference]
    provider_npv: NotRequired[ExpectedDifference]
    insurer_npv: NotRequired[ExpectedDifference]
    lender_npv: NotRequired[ExpectedDifference]
    tax_npv: NotRequired[ExpectedDifference]


class FailurePrice(TypedDict):
    """What one more failure of a mode costs. `per_life` is the number of failures over the farm's life."""

    per_life: float
    parts: Interval
    vessels: Interval
    lost_energy: Interval
    total: Interval


class Spread(TypedDict):
    """Shares of a KPI's variance. `ci95` is the interval of the share that all inputs explain together."""

    inputs: float
    ci95: list[float]
    chance: float
    by_input: dict[str, float]


class YieldLevels(TypedDict):
    """Exceedance levels of the net energy in GWh a year."""

    p50: float
    p90: float
    p99: float


class NetYield(TypedDict):
    one_year: YieldLevels
    ten_years: YieldLevels | None


class Breaches(TypedDict):
    """`causes` splits the mean shortfall of a year with a breach, against that year's mean cash flow."""

    below: float
    replications: int
    probability: Interval
    causes: dict[str, float]


class FarmSummary(TypedDict):
    from_year: int
    years: int
    kpis: dict[str, KpiSummary]


class Sharing(TypedDict):
    """The differences are the portfolio's results minus those of its farms on their own."""

    decided_by: "NpvKpi"
    verdict: str
    losers: list[str]
    total: dict[str, "Difference"]
    farms: dict[str, dict[str, "Difference"]]


class RunSummary(TypedDict):
    name: str
    replications: int
    seed: int
    years: int
    start_year: int | None
    currency: str
    warranty_years: NotRequired[int]
    kpis: dict[str, KpiSummary]
    breakdowns: dict[str, dict[str, Statistics]]
    failure_prices: dict[str, FailurePrice]
    last_paying_year: dict[Level, int | None]
    spread: dict[str, Spread]
    net_yield: NetYield
    breaches: NotRequired[Breaches]
    farms: NotRequired[dict[str, FarmSummary]]
    sharing: NotRequired[Sharing | None]
    warnings: list[str]


class BreakEven(TypedDict):
    """The price at which two scenarios have the same NPV. `pays` is the side of it on which the other one wins."""

    price_per_mwh: Statistic
    ci95: list[Statistic]
    pays: Literal["above", "below"] | None
    payments_follow_price: NotRequired[bool]


class FatigueVerdict(TypedDict):
    """How a controller fares under one model of fatigue in a wake."""

    npv: Change
    wear_cost: float
    strengths_tried: list[float] | None
    pays_at_strengths: list[list[float]]
    chance_it_pays: Statistic


class LoadLinkSummary(TypedDict):
    fatigue: str
    models: dict[str, FatigueVerdict]


class ComparisonSummary(TypedDict):
    """The outer key of each mapping is the name of a scenario."""

    reference: str
    replications: int
    seed: int
    currency: str
    decided_by: NpvKpi
    verdicts: dict[str, str]
    differences: dict[str, dict[str, ExpectedDifference]]
    break_even: dict[str, BreakEven]
    by_hazard: dict[str, dict[str, Change]]
    load_link: dict[str, LoadLinkSummary]
    breakdowns: dict[str, dict[str, dict[str, Difference]]]
    kpis: dict[str, dict[str, KpiSummary]]
    warnings: list[str]


class EstimatedResults(TypedDict):
    """One scenario's results in closed form."""

    years: int
    kpis: dict[str, float]
    breakdowns: dict[str, dict[str, float]]


class NamedEstimate(EstimatedResults):
    name: str


class EstimateComparison(TypedDict, total=False):
    """An estimate has these keys if it is of two scenarios."""

    other: NamedEstimate
    differences: dict[str, float]
    cost_models: dict[str, dict[str, Statistic]]


class EstimateSummary(NamedEstimate, EstimateComparison):
    currency: str
    warnings: list[str]


class WakesSummary(TypedDict):
    name: str
    controller: str
    fatigue: str
    from_year: int
    energy_gwh_per_year: float
    wake_loss: float
    gain_over_baseline: float
    rate_factors: dict[str, dict[str, float]]
    life_years: dict[str, float]
    tables: list[str]


class TrialDifferences(NpvDifferences):
    availability_time: ExpectedDifference
    availability_energy: ExpectedDifference


class TrialSummary(TrialDifferences):
    """A remedy that was tried. `changes` has each dotted path's present value and the value that was tried."""

    resource: str
    is_priced: bool
    changes: dict[str, list[Any]]
    replications: int
    caveats: list[str]
    command: str


class RemediesSummary(TypedDict):
    binding: str | None
    trial_replications: int
    decided_by: NpvKpi
    suggestions: list[TrialSummary]
    unresolved: list[TrialSummary]
    ruled_out: list[TrialSummary]
    untried: dict[str, str]


@final
class Explanation(RemediesSummary):
    name: str
    currency: str
    availability_points_by_cause: dict[str, float]
    availability_points_by_component: dict[str, float]
    lost_gwh_per_year_by_cause: dict[str, float]
    lost_gwh_per_year_by_component: dict[str, float]
    lost_revenue_per_year: float
    opex_per_year_by_category: dict[str, float]
    opex_per_year_by_component: dict[str, float]


class StorySummary(TypedDict):
    """`spells` has the cause, start and end of each interval of the job's stop, in hours."""

    job: int
    title: str
    text: str
    spells: list[tuple[str, float, float]]


@final
class Stories(TypedDict):
    name: str
    stories: list[StorySummary]
