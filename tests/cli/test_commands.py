import json
import subprocess
import sys
from importlib.metadata import version

import pandas as pd

import o3m
from o3m.engine import simulation
from tests.support import SMALL, write_scenario


def test_run_prints_a_table_and_writes_a_folder(cli, tmp_path):
    outcome = cli("run", write_scenario(tmp_path, SMALL | {"name": "../up"}), "--workers", 1)
    (folder,) = (tmp_path / "runs").iterdir()
    assert outcome.status == 0
    assert "Availability, time" in outcome.out
    assert outcome.out.endswith(f"{folder.name}/report.html\n")
    assert folder.name.startswith("up-")


def test_json_is_the_summary_and_nothing_else(cli, tmp_path):
    path = write_scenario(tmp_path)
    outcome = cli("run", path, "-n", 1, "--set", "vessels.ctv.wind_height_m=10", "--json", "--out", "o")
    summary = json.loads(outcome.out)
    assert summary == json.loads((tmp_path / "o" / "summary.json").read_text())
    assert summary["replications"] == 1
    assert summary["kpis"]["opex"]["ci95"] == [None, None]
    assert "warning: --set: vessels.ctv.wind_height_m" in outcome.err


def test_init_gives_a_working_copy_and_keeps_edits(cli, tmp_path):
    assert cli("init", "norcowe-onshore", "mine").status == 0
    copy = tmp_path / "mine" / "norcowe-onshore.yaml"
    assert o3m.load(copy).model_dump() == o3m.load("norcowe-onshore").model_dump()
    copy.write_text("edited")
    assert cli("init", "norcowe-onshore", "mine").status == 2
    assert copy.read_text() == "edited"


def test_list_and_schema(cli):
    listing = cli("list").out
    assert all(name in listing for name in ("norcowe-offshore", "dtu-10mw", "german-bight"))
    assert "extends" in json.loads(cli("schema").out)["properties"]


def test_a_weather_sample_can_be_fitted_again(cli, tmp_path):
    assert cli("weather", "sample", "german-bight", "--years", 2, "--seed", 3, "--out", "w.parquet").status == 0
    frame = pd.read_parquet(tmp_path / "w.parquet")
    assert list(frame) == ["time", "wind_speed", "wind_direction", "wave_height"]
    assert cli("weather", "fit", "w.parquet").status == 0
    assert o3m.sample_weather(tmp_path / "w.json").attrs["height_m"] == 100


def test_help_imports_nothing_heavy():
    code = "import sys, o3m.cli; print({'numpy', 'pandas', 'pydantic'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_every_public_name_exists():
    assert [getattr(o3m, name).__name__ for name in o3m.__all__] == o3m.__all__


def test_init_copies_the_layout_that_a_scenario_names(cli):
    assert cli("init", "lillgrund", "mine").status == 0
    assert cli("check", "mine/lillgrund.yaml").out == "mine/lillgrund.yaml is valid\n"


def test_the_version_says_whether_the_engine_is_compiled(cli):
    is_source = simulation.__file__.endswith(".py")
    said = "The engine runs as pure Python." if is_source else "The engine is compiled."
    assert cli("--version").out.splitlines() == [f"o3m {version('o3m')}", said]
