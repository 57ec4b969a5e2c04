"""`explain` on farms that are short of one thing."""

import json
import shlex

import pytest

import o3m
from o3m.results import story
from tests.support import MAJOR, play, small

AMPLE = {
    "farm.turbines": 20,
    f"{MAJOR}.rate_per_year": 25,
    "vessels.ctv": {"count": 4, "max_wave_m": 5},
    "crews.site.technicians": 40,
}
SHORT = {
    "vessels": {"vessels.ctv.count": 1, "vessels.ctv.seats": 2},
    "technicians": {"vessels.ctv.count": 1, "crews.site.technicians": 2},
    "stock": {f"{MAJOR}.spares": {"stock": 2, "lead_days": 5}},
    "weather": {"vessels.ctv.max_wave_m": 0.9},
}
WARNINGS = {"vessels": "is saturated", "technicians": "lacks technicians"}


@pytest.mark.parametrize("resource", SHORT)
def test_it_names_what_is_short_and_its_first_suggestion_helps(cli, resource):
    run = o3m.run(o3m.load(small(AMPLE), SHORT[resource]), workers=1, out="my run")
    said = [word for word in WARNINGS.values() if word in "".join(run.warnings)]
    assert said == ([WARNINGS[resource]] if resource in WARNINGS else [])
    found = json.loads(cli("explain", "my run", "--workers", 1, "--json").out)
    assert found["binding"] == resource
    assert sum(found["availability_points_by_cause"].values()) == pytest.approx(
        100 * (1 - run.replications.availability_time.mean())
    )
    command = shlex.split(found["suggestions"][0]["command"])[1:]
    before, after = (
        case["kpis"]["availability_time"]["mean"]
        for case in json.loads(cli(*command, "--seed", 9, "--json").out)["cases"]
    )
    assert after > before + 0.005


def test_a_story_tells_the_waits_in_their_order():
    changes = {"start_year": 2030, f"{MAJOR}.spares": {"lead_days": 4}}
    life = play(changes, {("major", 1): [8]}, storms=[(100, 128)])
    told = story.of_job(life.inputs.scenario, life.events, 0)
    assert told.spells == [("spare_part", 0, 96), ("weather", 96, 120), ("travel", 120, 121), ("repair", 121, 125)]
    assert told.text.startswith(
        "On 1 January 2030 at 08:00 UTC, gearbox.major failed on T001 (job 0). While stopped, it waited 4.0 days for"
        " the part, then waited 24.0 h for the weather, then"
    )


def test_stories_on_the_command_line(cli):
    o3m.run(small(), workers=1, out="r")
    assert "failed on T001 (job 1)" in cli("explain", "r", "--replication", 2, "--job", 1).out
    assert "While stopped" in cli("explain", "r", "--turbine", "T001").out
    assert "did you mean T001" in cli("explain", "r", "--turbine", "T01").err
    assert "numbered from 0" in cli("explain", "r", "--job", 999).err
    assert "What binds most" in (text := cli("explain", "r", "--workers", 1).out) or "No resource binds" in text
