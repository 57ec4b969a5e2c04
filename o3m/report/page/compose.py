"""Which words, tables and charts each kind of result gets, and the page that holds them."""

import base64
import hashlib
import json
import shlex
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from o3m.events import Events
from o3m.files import read_text
from o3m.inputs.needs import weather_columns
from o3m.inputs.reading import open_weather
from o3m.inputs.shear_law import load_stored
from o3m.logbook.portfolios import log_of_farm
from o3m.report import finance, text
from o3m.report import studies as study_words
from o3m.report.blocks import Block, Grid
from o3m.report.budget import budget_blocks
from o3m.report.iec_categories import iec_blocks
from o3m.report.labels import label_of
from o3m.report.page import memo, run_charts, site
from o3m.report.page.assumptions import Assumption, assumptions_of, differences
from o3m.report.page.budget import budget_charts
from o3m.report.page.chart_table import table_of
from o3m.report.page.charts import Chart
from o3m.report.page.decision import decision
from o3m.report.page.downloads import link_to
from o3m.report.page.finance import loan_charts, yield_charts
from o3m.report.page.plain import for_managers
from o3m.report.page.portfolio_assumptions import assumptions_of_portfolio
from o3m.report.page.stories import timeline_of
from o3m.report.page.studies import study_charts
from o3m.results import folder as layout
from o3m.results import story
from o3m.results.comparison import Comparison
from o3m.results.frames import turbine_table
from o3m.results.run import Run, has_budget, log_of, prepared_of
from o3m.results.study import Study
from o3m.results.summaries import Json
from o3m.scenario.model import Scenario
from o3m.scenario.portfolio import AnyScenario, members
from o3m.scenario.portfolio_loading import load

_P90 = (
    "The expected value is the mean of the replications, made more precise by control variates. The 95% interval says"
    " how well that mean is known. P90 is the value that nine replications in ten meet or better."
)
_EXPECTED = (
    "Each difference is an expected value, made more precise by control variates wherever they help. Better and worse"
    " are the shares of the replications in which this scenario beats the reference, and in which it loses."
)
_STUDIES = {
    "sweep": "a sweep",
    "optimise": "an optimisation",
    "sensitivity": "which inputs matter",
    "tune": "a tuned controller",
    "plan": "a plan of exchanges",
    "calibrate": "a calibration",
}
_STORIES = 6
_HERE = Path(__file__).parent


class PageSection(NamedTuple):
    title: str
    blocks: list[Block]
    charts: list[Chart]


class Content(NamedTuple):
    title: str
    answers: list[memo.Answer]
    basis: list[memo.Basis]  # These few stand on the first screen.
    sections: list[PageSection]
    assumptions: list[memo.Basis]
    folders: dict[str, Path]  # Each holds the file of a scenario.
    command: str
    differences: Grid | None = None
    not_copied: str = ""


def _charts(title: str, *groups: Iterable[Chart]) -> list[PageSection]:
    found = [chart for group in groups for chart in group]
    return [PageSection(title, [], found)] if found else []


def _turbines(run: Run, folder: Path | None) -> pd.DataFrame:
    folder = run.folder or folder
    return layout.read_table(folder / layout.TURBINES) if folder else turbine_table(prepared_of(run))


def _turbines_by_farm(run: Run, folder: Path | None) -> dict[str, pd.DataFrame]:
    """A single farm's are under no name."""
    table = _turbines(run, folder)
    if not run.farms:
        return {"": table}
    return {name: table[table.farm == name].dropna(axis=1).reset_index(drop=True) for name in run.farms}


class _FarmSections(NamedTuple):
    loan: list[PageSection]
    story: list[PageSection]
    site: list[PageSection]


def _of_each_farm(run: Run, folder: Path | None, whose: str) -> Iterator[_FarmSections]:
    whole, subject = log_of(run, 0), run.scenario
    for name, turbines in _turbines_by_farm(run, folder).items():
        if isinstance(subject, Scenario):
            scenario, log, own = subject, whole, whose
        else:
            scenario, log = members(subject)[name], log_of_farm(whole, subject, name)
            own = f"{whose}, {name}" if whose else f": {name}"
        generator = open_weather(scenario, weather_columns(scenario, None))[0]
        year = site.timeline(scenario, generator, turbines.turbine.tolist(), log)
        yield _FarmSections(
            _loan_and_last_repairs(run.farms.get(name, run), own),
            _longest_stop(scenario, log, own),
            _charts(f"The farm and its weather{own}", site.maps(turbines), site.access(scenario, generator), [year]),
        )


def _details(runs: dict[str, Run], folder: Path | None) -> list[PageSection]:
    name, run = next(iter(runs.items()))
    whose = f": {name}" if len(runs) > 1 else ""
    farms, prices = list(_of_each_farm(run, folder, whose)), text.failure_price_blocks(run.summary)
    return [
        *_budget(runs),
        PageSection(f"Net yield{whose}", finance.yield_blocks(run.summary), list(yield_charts(run))),
        *(section for farm in farms for section in farm.loan),
        *_charts("Downtime", run_charts.downtime(runs)),
        PageSection(f"Downtime by IEC 61400-26-1{whose}", iec_blocks(run), []),
        *(section for farm in farms for section in farm.story),
        *_charts("Money", run_charts.money(runs)),
        *(
            [PageSection(f"The price of a failure{whose}", prices, list(run_charts.failure_prices(run)))]
            if prices
            else []
        ),
        *_charts(f"Spread and convergence{whose}", run_charts.spread(run)),
        *(section for farm in farms for section in farm.site),
    ]


def _budget(runs: dict[str, Run]) -> list[PageSection]:
    """A single run's budget. The scenarios of a comparison have theirs in its tables."""
    run, *others = runs.values()
    if others or not has_budget(run):
        return []
    return [PageSection("Budget by month", budget_blocks(run), list(budget_charts(run)))]


def _loan_and_last_repairs(run: Run, whose: str) -> list[PageSection]:
    summary, sections = run.summary, []
    if "breaches" in summary:
        sections.append(PageSection(f"Debt cover{whose}", finance.loan_blocks(summary), list(loan_charts(run))))
    last_repairs = finance.last_repair_blocks(summary)
    return [*sections, *([PageSection(f"The last repairs{whose}", last_repairs, [])] if last_repairs else [])]


def _longest_stop(scenario: Scenario, log: Events, whose: str) -> list[PageSection]:
    stories = story.longest(scenario, log, _STORIES)
    if not stories:
        return []
    blocks: list[Block] = [f"The longest stop of the first replication: {stories[0].text}"]
    return [PageSection(f"The story of a stop{whose}", blocks, [timeline_of(stories)])]


def charts_of(result: Run | Comparison | Study) -> list[Chart]:
    """The charts of a result's report. They need no folder."""
    if isinstance(result, Study):
        return list(study_charts(result.summary))
    if isinstance(result, Run):
        sections = _details({result.scenario.name: result}, None)
    else:
        sections = [*_differences(result, None), *_details(result.runs, None)]
    return [chart for section in sections for chart in section.charts]


def _run(run: Run, folder: Path) -> Content:
    title, *tables = text.run_blocks(run.summary)
    name = run.scenario.name
    sections = [PageSection("Results", [title, *tables, _P90], []), *_details({name: run}, folder)]
    command = f"o3m run {layout.SCENARIO}" + _precision(layout.read_manifest(folder, layout.RUN)["request"])
    assumed = _assumptions({name: run}, folder)
    basis, all_assumed = memo.basis_of(assumed, None), memo.side_by_side(assumed)
    return Content(name, memo.of_run(run, folder), basis, sections, all_assumed, {name: folder}, command)


def _assumptions(runs: dict[str, Run], folder: Path) -> dict[str, list[Assumption]]:
    return {
        name: _assumed(run.scenario, {farm: len(each) for farm, each in _turbines_by_farm(run, folder).items()})
        for name, run in runs.items()
    }


def _assumed(scenario: AnyScenario, turbines: dict[str, int], varied: Sequence[str] = ()) -> list[Assumption]:
    if isinstance(scenario, Scenario):
        return assumptions_of(scenario, turbines.get(""), varied)
    return assumptions_of_portfolio(scenario, turbines, varied)


def _differences(comparison: Comparison, folder: Path | None) -> list[PageSection]:
    (reference, *others), sections = comparison.runs, []
    for name in others:
        before, after = (_turbines_by_farm(comparison.runs[each], folder) for each in (reference, name))
        changes = [
            chart
            for farm in before
            if farm in after
            for chart in site.maps_of_change(f"{farm} in {name}" if farm else name, before[farm], after[farm])
        ]
        title, table, _, *link = text.difference_blocks(comparison.summary, name)
        blocks = [title, table, _EXPECTED, *link]
        sections.append(
            PageSection(f"The difference that {name} makes", blocks, [*decision(comparison, name), *changes])
        )
    return sections


def _comparison(comparison: Comparison, folder: Path) -> Content:
    reference, *others = comparison.runs
    folders = {name: run.folder or folder for name, run in comparison.runs.items()}
    paths = (shlex.quote((path / layout.SCENARIO).relative_to(folder).as_posix()) for path in folders.values())
    request = layout.read_manifest(folders[reference], layout.RUN)["request"]
    assumed = _assumptions(comparison.runs, folder)
    changed = differences({name: run.scenario for name, run in comparison.runs.items()})
    return Content(
        f"{', '.join(others)} against {reference}",
        memo.of_comparison(comparison),
        memo.basis_of(assumed, changed),
        [*_differences(comparison, folder), *_details(comparison.runs, folder)],
        memo.side_by_side(assumed),
        folders,
        f"o3m compare {' '.join(paths)}{_precision(request)}",
        changed,
    )


def _study(study: Study, folder: Path, settings: dict[str, Any]) -> Content:
    summary, manifest = study.summary, layout.read_manifest(folder, layout.STUDY)
    sections = [PageSection("Results", study_words.study_blocks(summary, for_page=True), list(study_charts(summary)))]
    request = manifest["request"]
    flags = [
        f"--{key.replace('_', '-')} {shlex.quote(str(value))}"
        for key, values in request.get("flags", {}).items()
        for value in (values if isinstance(values, list) else [values])
        if value is not None
    ]
    subject = f"{layout.GIVEN}/{layout.SCENARIO}" if layout.recommends_a_scenario(manifest) else layout.SCENARIO
    if summary["study"] == "tune":
        subject += f" --controller {summary['controller']}"
    subject = " ".join([subject, *map(shlex.quote, request.get("logs", ()))])
    command = " ".join([f"o3m {summary['study']} {subject}", *flags]) + _precision(request["precision"])
    name, scenario = summary["name"], load(load_stored(folder / layout.SCENARIO), settings)
    # A sensitivity study moves each input around its value, which therefore still holds.
    cases = []
    if summary["study"] == "sweep" or summary["study"] == "optimise":
        cases = [case["values"] for case in summary["cases"]]
    strategies = request.get("flags", {}).get("strategies") or {}
    varied = list({path for changes in (*cases, *strategies.values()) for path in changes})
    assumed, inputs = {name: _assumed(scenario, {}, varied)}, memo.varied_in(cases)
    return Content(
        f"{name}: {_STUDIES[summary['study']]}",
        memo.of_study(summary),
        [*inputs, *memo.basis_of(assumed, None)],
        sections,
        [*inputs, *memo.side_by_side(assumed)],
        {name: folder},
        command,
        not_copied=" but the log and any wind record, so put those there first" if "logs" in request else "",
    )


def _precision(request: Json) -> str:
    flags = [f" --precision {kpi}={target}" for kpi, target in request.get("targets", {}).items()]
    return "".join(flags) + (f" --max-replications {request['cap']}" if flags else "")


def page(result: Run | Comparison | Study, folder: Path, facts: dict[str, str], settings: dict[str, Any]) -> str:
    """The report as one HTML page. It fetches nothing, and only its own two scripts may run."""
    if isinstance(result, Run):
        content = _run(result, folder)
    else:
        content = _comparison(result, folder) if isinstance(result, Comparison) else _study(result, folder, settings)
    figures = [chart.figure for section in content.sections for chart in section.charts]
    scripts = _scripts()
    values = {path: each if isinstance(each, str) else json.dumps(each, default=str) for path, each in settings.items()}
    html: str = _template().render(
        content=content,
        warnings=result.summary["warnings"],
        changes=[f"“{label_of(path)}” at {value}" for path, value in values.items()],
        command=content.command + "".join(f" --set {shlex.quote(f'{path}={value}')}" for path, value in values.items()),
        facts=Grid(list(facts.items()), 2, has_header=False),
        sources={name: read_text(path / layout.SCENARIO) for name, path in content.folders.items()},
        style=(_HERE / "page.css").read_text("utf-8"),
        figures=json.dumps(figures, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        scripts=scripts,
        hashes=[base64.b64encode(hashlib.sha256(each.encode()).digest()).decode() for each in scripts],
    )
    return html


@cache
def _scripts() -> list[str]:
    # Plotly's script is read as a file, because importing Plotly takes longer than the rest of the report.
    spec = find_spec("plotly")
    plotly = Path(spec.origin if spec and spec.origin else "plotly").with_name("package_data") / "plotly.min.js"
    return [path.read_text("utf-8") for path in (plotly, _HERE / "draw.js")]


@cache
def _template() -> Any:
    import jinja2

    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {"for_managers": for_managers, "link_to": link_to, "table_of": table_of}
    environment.globals["as_grid"] = lambda rows: Grid(rows, len(memo.Basis._fields), has_header=False)
    return environment.from_string((_HERE / "page.html").read_text("utf-8"))
