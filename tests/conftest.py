import gc
import os
from dataclasses import dataclass
from functools import cache

import pytest

from o3m import bundled
from o3m.cli import main
from o3m.farm import farm_inputs
from o3m.scenario import document
from tests.weather_once import WeatherOnce


def pytest_collection_finish():
    # What has been imported by now stays to the end, so the garbage collector need not search it again and again.
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """Tests neither read nor fill the user's cache of wake tables. The processes of one test run share theirs."""
    own = tmp_path_factory.getbasetemp()
    folder = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "cache"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("O3M_CACHE", str(folder))
        yield


@pytest.fixture(scope="session", autouse=True)
def one_worker_unless_asked():
    """Starting a worker takes longer than most runs here, so only tests that ask for several get them."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LOKY_MAX_CPU_COUNT", "1")
        yield


@pytest.fixture(scope="session", autouse=True)
def bundled_files_once():
    """Hundreds of tests read the same bundled files. Those that a test writes are read every time."""
    texts = {path.read_text("utf-8") for kind in ("scenario", "turbine") for path in bundled.catalogue(kind).values()}
    loads = set((bundled.ROOT / "data" / "turbines").glob("*-loads.csv"))
    compose, read_loads = document.YAML.compose, farm_inputs.read_load_table
    nodes, kept_loads = {}, cache(read_loads)

    def compose_once(yaml, text):
        if text not in texts:
            return compose(yaml, text)
        if text not in nodes:
            nodes[text] = compose(yaml, text)
        return nodes[text]

    def read_loads_once(path, channels):
        return kept_loads(path, tuple(channels)) if any(path == each for each in loads) else read_loads(path, channels)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(document.YAML, "compose", compose_once)
        patch.setattr(farm_inputs, "read_load_table", read_loads_once)
        yield


@pytest.fixture(scope="session", autouse=True)
def weather_once():
    with pytest.MonkeyPatch.context() as patch:
        yield WeatherOnce(patch)


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs `o3m` with an empty working folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return call
