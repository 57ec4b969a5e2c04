"""The two promises to users: what a release stored still opens, and what it offered is still there.

Each release has a listing, written by `surface.py`, and an archive of a user's files and of the folders that the
release made of them, without report.html. Neither is ever edited. Release 0.1.0 is commit 4761d04, and
release 0.2.0 is commit 288656c.
"""

import hashlib
import io
import json
import lzma
import re
import shutil
import tarfile
from functools import cache
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest

import o3m
from o3m.inputs.reading import prepare
from o3m.results import replay
from o3m.results.old_folders import about_an_old_run
from tests.released import surface
from tests.support import MAJOR, small

pytestmark = pytest.mark.filterwarnings("ignore::o3m.InputWarning")
STUDIES = ("sweep", "optimise", "sensitivity", "sobol")
REWORDED = {
    "intervals and P-values": "intervals or P50, P75 and P90",
    " lives; a rare large payment is not measured": " replications; a rare large payment may be missing",
    " lives, which": " replications, which",
    "no run can": "no run is long enough",
}
LISTINGS = sorted(Path(__file__).parent.glob("*.txt"))


@pytest.fixture(params=LISTINGS, ids=lambda path: path.stem)
def listing(request):
    return request.param


@cache
def unpacked(listing):
    return lzma.decompress(listing.with_suffix(".tar.xz").read_bytes())


@pytest.fixture
def stored(listing, tmp_path, weather_once):
    with tarfile.open(fileobj=io.BytesIO(unpacked(listing))) as archive:
        archive.extractall(tmp_path, filter="data")
    for model in tmp_path.glob("files/*.json"):
        weather_once.also_remember(model)
    return tmp_path


since_0_2 = pytest.mark.parametrize("listing", LISTINGS[1:], ids=lambda path: path.stem)
only_0_1 = pytest.mark.parametrize("listing", LISTINGS[:1], ids=lambda path: path.stem)


def corrected(key, value):
    """Version 1 let the interval of an availability pass 100%."""
    if key.startswith("availability") and isinstance(value, dict) and "p50" in value:
        return value | {"ci95": [min(end, 1.0) for end in value["ci95"]]}
    return value


def holds(now, then, fix=lambda key, value: value):
    """Whether everything that was stored is there, with its value."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], fix(key, value), fix) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    # SciPy's versions differ in Student's factor by 2e-11, which an interval's end near zero magnifies.
    return now == (pytest.approx(then, rel=1e-6) if isinstance(then, float) else then)


def test_nothing_public_has_gone(listing, stored, monkeypatch):
    monkeypatch.chdir(stored / "files")
    commands = [name for name in surface.COMMANDS if f"\njson {name} " in listing.read_text()]
    now = {*surface.interface(), *surface.outputs(commands)}
    required = dict(line.split(" requires only: ") for line in now if " requires only: " in line)
    for line in sorted(set(listing.read_text().splitlines()) - now):
        # Something that has become optional breaks no program.
        name, _, then = line.partition(" requires only: ")
        assert name in required, line
        assert set(required[name].split(", ")) - {""} < set(then.split(", ")), line


@pytest.mark.parametrize("name", ["run", "comparison", *STUDIES])
def test_a_folder_opens_whole_and_is_reported(stored, name):
    opens_whole(stored, name, {"run": o3m.open_run, "comparison": o3m.open_comparison}.get(name, o3m.open_study))


@since_0_2
def test_a_tuning_opens_whole_and_its_scenario_still_runs(stored):
    opens_whole(stored, "tuning", o3m.open_study)
    opens_whole(stored, "tuning/runs/confirmation", o3m.open_comparison)
    assert o3m.wakes(stored / "tuning/scenario.yaml").summary["gain_over_baseline"] < 0


@since_0_2
@pytest.mark.parametrize("name", ["comparison/runs/1-derated", "mixed", "tuning/runs/pilot"])
def test_a_log_that_was_not_kept_comes_out_as_it_was(stored, name):
    run = o3m.open_run(stored / name)
    down = run.events(2).query("kind == 'downtime'")
    assert (down.end_h - down.start_h).sum() == pytest.approx(run.replications.downtime_h[2], rel=1e-9)


@since_0_2
def test_a_log_that_now_comes_out_differently_brings_a_warning_and_no_error(stored):
    folder = stored / "mixed"
    another = replay.simulate(prepare(o3m.open_run(folder).scenario), 99)
    with mock.patch.object(replay, "simulate", return_value=another):
        with pytest.warns(o3m.InputWarning, match="do not match the stored results exactly$"):
            assert len(o3m.open_run(folder).events(2)) == len(another.kind)
        with pytest.warns(o3m.InputWarning, match="do not match the stored results exactly$"):
            o3m.write_report(folder, set={"economics.price_per_mwh": 1}, workers=1, out=stored / "cheap")
        with pytest.warns(o3m.InputWarning, match="and were not audited$"):
            assert o3m.audit_run(folder, workers=1).empty


def reworded(warning):
    """A warning in today's words. A study keeps its stored warnings, but a run or a comparison writes them again."""
    for then, now in REWORDED.items():
        warning = warning.replace(then, now)
    return warning


def opens_whole(stored, name, opener):
    then = json.loads((stored / name / "summary.json").read_text())
    now = opener(stored / name).summary
    assert set(map(reworded, then.pop("warnings"))) <= set(map(reworded, now["warnings"]))
    assert holds(now, then) or holds(now, then, corrected)
    assert o3m.write_report(stored / name, workers=1).summary == now
    assert "farm" in (stored / name / "report.html").read_text(encoding="utf-8")


def test_a_run_and_a_comparison_pass_the_audit(listing, stored):
    names = ("run", "comparison") if listing.stem == "0.1.0" else ("mixed", "tuning/runs/confirmation")
    for name in names:
        assert o3m.audit_run(stored / name, workers=1).problem.tolist() == []


def test_a_run_keeps_its_logs_and_its_weather_model(listing, stored):
    run = o3m.open_run(stored / "run")
    assert run.scenario.site.weather.model == ("markov" if listing.stem == "0.1.0" else "markov-years")
    assert len(run.events(3)) == len(pd.read_parquet(stored / "run/events/replication-000003.parquet"))


def test_a_run_is_priced_anew_as_the_release_priced_it(stored):
    now = o3m.write_report(stored / "run", set={"economics.price_per_mwh": 50}, workers=1).kpis["mean"]
    then = pd.read_csv(stored / "repriced/kpis.csv").set_index("kpi")["mean"]
    # The claims have been corrected, which moves money between the owner and the insurer alone.
    moved = then.index.intersection(["owner_npv", "insurer_npv"])
    assert now[moved].sum() == pytest.approx(then[moved].sum(), rel=1e-9)
    assert now[then.index].drop(moved).to_numpy() == pytest.approx(then.drop(moved).to_numpy(), rel=1e-9)


def test_a_comparison_is_priced_anew(stored):
    before = o3m.open_comparison(stored / "comparison").differences["mean"]["derated"]
    after = o3m.write_report(stored / "comparison", set={"economics.price_per_mwh": 45}, workers=1)
    assert after.differences["mean"]["derated"][["revenue", "opex"]].tolist() == pytest.approx(
        [before.revenue / 2, before.opex]
    )


@pytest.mark.parametrize("name", ["sweep", "optimise", "sensitivity"])
def test_a_study_is_priced_anew(stored, name):
    study = o3m.write_report(stored / name, set={"economics.price_per_mwh": 0}, workers=1)
    assert (study.replications.revenue == 0).all()
    assert study.replications.case.nunique() == o3m.open_study(stored / name).replications.case.nunique()


def test_the_weather_model_gives_the_weather_that_it_gave(stored):
    again = o3m.run(o3m.open_run(stored / "run").scenario, replications=2, workers=1).events([0, 1])
    logs = again, o3m.open_run(stored / "run").events([0, 1])
    now, then = (log.gross_mwh.dropna().to_numpy() for log in logs)
    assert now == pytest.approx(then, rel=1e-9)


def test_the_wake_tables_are_used_as_they_are(stored, monkeypatch):
    monkeypatch.setenv("O3M_CACHE", str(stored / "cache"))
    tables = o3m.wakes(stored / "files/derated.yaml").summary["tables"]
    assert len(tables) == 2
    assert set(map(Path, tables)) <= set((stored / "files/wakes").iterdir())


@only_0_1
def test_a_run_keeps_the_turbines_that_the_release_read_from_its_layout(stored):
    # The release numbered these rows, where today's reader takes their labels and leaves the substation out.
    placed = pd.read_parquet(stored / "run/turbines.parquet")[["x_m", "y_m"]]
    placed.assign(label=["A", "B", "C"], type=["turbine", "turbine", "substation"]).to_csv(stored / "run/layout.csv")
    text = (stored / "run/scenario.yaml").read_text()
    (stored / "run/scenario.yaml").write_text(re.sub(r"(?s)  layout:.*?(  wakes:)", r"  layout: layout.csv\n\1", text))
    manifest = json.loads((stored / "run/manifest.json").read_text())
    manifest["input_hashes"]["scenario.yaml"] = hashlib.sha256((stored / "run/scenario.yaml").read_bytes()).hexdigest()
    (stored / "run/manifest.json").write_text(json.dumps(manifest))
    assert o3m.inspect(stored / "run/layout.csv")["found"]["turbines"] == 2
    again = o3m.write_report(stored / "run", set={"economics.price_per_mwh": 90}, workers=1).kpis["mean"]
    then = o3m.open_run(stored / "run").kpis["mean"]
    assert again[then.index].tolist() == pytest.approx(then.tolist())


def test_a_folder_of_the_release_is_not_mixed_with_new_replications(stored):
    shutil.copytree(stored / "run", stored / "kept")
    with pytest.raises(o3m.InputError, match="holds another run"):
        o3m.run(stored / "files/farm.yaml", replications=15, out=stored / "run", workers=1)
    assert o3m.open_run(stored / "run").summary == o3m.open_run(stored / "kept").summary


@pytest.mark.parametrize(("version", "age_years", "warns"), [(2, 5, True), (2, 0, False), (3, 5, False)])
def test_an_old_run_whose_controls_were_biased_says_so(version, age_years, warns):
    monitored = {f"{MAJOR}.monitoring": {"detection_probability": 0.9, "warning_days": 9}, "farm.age_years": age_years}
    assert bool(about_an_old_run(small(monitored), version)) == warns
