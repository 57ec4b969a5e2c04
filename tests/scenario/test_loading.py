import shutil

import jsonschema
import pytest
from pydantic import ValidationError

import o3m
from o3m import bundled
from o3m.scenario.document import read_document
from o3m.scenario.export import json_schema
from tests.support import MAJOR, mode, small


def load_text(folder, text):
    (folder / "farm.yaml").write_text(text)
    return o3m.load(folder / "farm.yaml")


@pytest.fixture(scope="module")
def validator():
    schema = json_schema()
    kind = jsonschema.validators.validator_for(schema)
    kind.check_schema(schema)
    return kind(schema)


@pytest.mark.parametrize("name", bundled.catalogue("scenario"))
def test_bundled_scenarios_are_valid_and_match_the_schema(name, validator):
    assert o3m.check(name) == []
    validator.validate(read_document(bundled.catalogue("scenario")[name]).data)


@pytest.mark.parametrize("bad", [{"yeers": 1}, {"years": "x"}, {"vessels": {"ctv": {"count": -1}}}])
def test_the_schema_rejects_mistakes(bad, validator):
    with pytest.raises(jsonschema.ValidationError):
        validator.validate(bad)


def test_extends_merges_deeply_and_null_removes(tmp_path):
    text = "extends: dinwoodie-base\nvessels: {ctv: {count: 5, max_wave_m: null}}\nservices: {annual: null}"
    scenario = load_text(tmp_path, text)
    ctv = scenario.vessels["ctv"]
    assert (ctv.count, ctv.seats, ctv.max_wave_m, scenario.services, scenario.name) == (
        5,
        12,
        None,
        {},
        "farm",
    )


def test_paths_are_relative_to_the_file_that_holds_them(tmp_path):
    (tmp_path / "base").mkdir()
    model = shutil.copy(bundled.catalogue("weather model")["german-bight"], tmp_path / "base" / "sea.json")
    (tmp_path / "base" / "b.yaml").write_text("extends: dinwoodie-base\nsite: {weather: {source: sea.json}}")
    assert load_text(tmp_path, "extends: base/b.yaml").site.weather.source.samefile(model)


def test_a_named_turbine_can_be_changed_key_by_key():
    turbine = o3m.load("dinwoodie-base", {"farm.turbine.hub_height_m": 100}).farm.turbine
    assert (turbine.hub_height_m, turbine.rotor_diameter_m) == (100, 90)
    assert o3m.load("dinwoodie-base", {"farm.turbine": "dtu-10mw"}).farm.turbine.hub_height_m == 119


def test_numbers_anchors_and_merge_keys(tmp_path):
    scenario = load_text(
        tmp_path,
        "extends: dinwoodie-base\nreplications: 1e3\neconomics: {capex: 3.2e5}\n"
        "crews: {a: &crew {technicians: 3, day_rate: 9}, b: {<<: *crew, technicians: 4}}",
    )
    assert (scenario.replications, scenario.economics.capex) == (1000, 320_000)
    assert (scenario.crews["b"].technicians, scenario.crews["b"].day_rate) == (4, 9)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_windows_encodings_and_line_ends(tmp_path, encoding):
    (tmp_path / "w.yaml").write_bytes("extends: dinwoodie-base\r\nname: Rødsand\r\n".encode(encoding))
    assert o3m.load(tmp_path / "w.yaml").name == "Rødsand"


def test_scenarios_are_frozen():
    with pytest.raises(ValidationError):
        o3m.load("dinwoodie-base").years = 1


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({f"{MAJOR}.vessel": None}, "technicians: has no effect"),
        ({"vessels.ctv.wind_height_m": 10}, "no effect without max_wind_ms"),
        ({"crews.site.shifts": 2, "crews.site.technicians": 5}, "do not split evenly"),
        ({"vessels.ctv.max_wave_m": 0.01}, "no window for this job"),
        (
            {
                f"{MAJOR}.repair_hours": 5000,
                "vessels.ctv": {"weather_rule": "whole_job", "stays_on_site": True},
            },
            "no window for this job",
        ),
    ],
)
def test_doubtful_input_is_named_in_a_warning(changes, warning):
    (found,) = o3m.check(small(changes))
    assert warning in found


def test_a_mode_that_never_fails_needs_no_resources():
    assert o3m.check(small({"components.x.failures.y": mode(rate_per_year=0, technicians=99)})) == []
