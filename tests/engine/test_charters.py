"""Charter timelines worked by hand: 2 days' mobilisation, an hour's passage, work round the clock."""

import pytest

from o3m.results import story
from tests.support import CHARTER, JACK_UP, MAJOR, mode, simulate_small

FIRST = {("major", 1): [10]}


def test_one_job_from_order_to_release():
    result = simulate_small(JACK_UP | {f"{CHARTER}.demobilisation_cost": 300}, FIRST)
    assert result.story() == [(10, 58, "mobilisation"), (58, 59, "travel"), (59, 89, "repair")]
    assert result.rows("hire") == [(58, 89)]
    assert result.kpis["opex_by_category.vessels"] == pytest.approx(3100)
    assert result.kpis["opex_by_category.mobilisation"] == 1300
    # Two technicians in each of the shifts that start at 55, 67 and 79 h.
    assert result.kpis["opex_by_category.technicians"] == 600


def test_one_campaign_serves_the_jobs_that_arrive_meanwhile():
    result = simulate_small(JACK_UP, FIRST | {("major", 2): [20], ("major", 3): [100]})
    assert result.rows("work", "asset") == [(59, 89, "T001"), (89, 119, "T002"), (119, 149, "T003")]
    assert result.story("T003")[0] == (100, 119, "vessel")
    assert len(result.rows("order")) == 1


def test_it_stays_for_the_minimum_and_works_in_that_time():
    result = simulate_small(JACK_UP | {f"{CHARTER}.minimum_days": 10}, FIRST | {("major", 2): [200]})
    assert result.rows("hire") == [(58, 298)]
    assert result.story("T002") == [(200, 230, "repair")]


def test_what_the_end_of_the_life_cuts_off_is_stated():
    terms = {f"{CHARTER}.minimum_days": 10, f"{CHARTER}.demobilisation_cost": 300}
    assert simulate_small(JACK_UP | terms, {("major", 1): [8760 - 96]}).kpis["unpaid_cost"] == 8 * 2400 + 300
    never = {
        CHARTER: {"order_at_jobs": 9, "order_within_days": 999, "mobilisation_cost": 1000},
        f"{MAJOR}.material_cost": 7,
    }
    assert simulate_small(JACK_UP | never, FIRST).kpis["unpaid_cost"] == 7 + 1000 + 30 * 100


def test_it_cannot_be_ordered_until_it_has_demobilised():
    result = simulate_small(JACK_UP | {f"{CHARTER}.demobilisation_days": 1}, FIRST | {("major", 2): [95]})
    assert result.rows("demobilisation")[0] == (90, 114)
    assert result.rows("mobilisation") == [(10, 58), (114, 162)]


@pytest.mark.parametrize(
    ("rule", "work"),
    [("partial", [(59, 70), (72, 91)]), ("whole_job", [(72, 102)]), ("whole_shift", [(59, 67), (79, 101)])],
)
def test_weather_rules(rule, work):
    assert simulate_small(JACK_UP | {"vessels.ctv.weather_rule": rule}, FIRST, storms=[(70, 72)]).rows("work") == work


def test_whole_job_takes_a_short_job_while_the_long_one_has_no_window():
    changes = JACK_UP | {"vessels.ctv.weather_rule": "whole_job", "components.gearbox.failures.minor": mode()}
    result = simulate_small(changes, FIRST | {("minor", 2): [20]}, storms=[(70, 72)])
    assert result.rows("work", "task") == [(59, 63, "minor"), (72, 102, "major")]


def test_whole_job_on_one_shift_needs_calm_through_the_nights():
    changes = JACK_UP | {"vessels.ctv.weather_rule": "whole_job", "crews.site.shifts": 1}
    assert simulate_small(changes, FIRST, storms=[(95, 96)]).rows("work") == [(103, 115), (127, 139), (151, 157)]


def test_weather_waiting_has_its_own_day_rate():
    result = simulate_small(JACK_UP | {f"{CHARTER}.weather_day_rate": 240}, FIRST, storms=[(50, 60), (70, 94)])
    assert result.rows("standby", "cause") == [(58, 60, "weather"), (70, 94, "weather")]
    assert result.kpis["opex_by_category.vessels"] == pytest.approx(31 * 100 + 26 * 10)


def test_nights_on_hire_are_paid_in_full():
    result = simulate_small(JACK_UP | {f"{CHARTER}.weather_day_rate": 0, "crews.site.shifts": 1}, FIRST)
    assert result.rows("work") == [(59, 67), (79, 91), (103, 113)]
    assert result.kpis["opex_by_category.vessels"] == pytest.approx(55 * 100)
    assert result.kpis["vessel_utilisation.ctv"] == 1


def test_set_up_time_comes_before_each_job():
    assert simulate_small(JACK_UP | {"vessels.ctv.transfer_minutes": 120}, FIRST).rows("work") == [(61, 91)]


def test_the_vessel_is_ordered_to_arrive_with_the_part():
    result = simulate_small(JACK_UP | {f"{MAJOR}.spares": {"stock": 0, "lead_days": 5}}, FIRST)
    assert result.story()[:2] == [(10, 82, "spare_part"), (82, 130, "mobilisation")]
    assert result.rows("hire") == [(130, 161)]


@pytest.mark.parametrize(("can_call_off", "second"), [(False, [(98, 122, "ctv.2")]), (True, [])])
def test_a_second_vessel_whose_work_is_done_is_paid_its_minimum_unless_it_can_be_called_off(can_call_off, second):
    terms = {f"{CHARTER}.minimum_days": 1, f"{CHARTER}.can_call_off": can_call_off}
    result = simulate_small(
        JACK_UP | {"vessels.ctv.count": 2, f"{MAJOR}.repair_hours": 4} | terms, FIRST | {("major", 2): [50]}
    )
    assert result.rows("order", "asset") == [(10, 10, "ctv.1"), (50, 50, "ctv.2")]
    assert result.rows("hire", "asset") == [(58, 82, "ctv.1"), *second]


def test_a_waiting_vessel_is_released_when_another_takes_the_last_job():
    day_trips = {"count": 2, "stays_on_site": False, "charter": {"mobilisation_days": 0.25}}
    changes = {"farm.turbines": 2, "vessels.ctv": day_trips, "crews.site.technicians": 2}
    result = simulate_small(changes, {("major", 1): [1], ("major", 2): [2]})
    assert result.rows("hire", "asset") == [(7, 17, "ctv.1"), (8, 12, "ctv.2")]


def test_a_day_trip_leaves_the_team_for_a_vessel_that_arrives_during_its_shift():
    changes = {
        "farm.turbines": 3,
        "crews.site.technicians": 4,
        "vessels.jackup": {"speed_kmh": 30, "crew": "site", "charter": {"mobilisation_days": 0.375}},
        "components.gearbox.failures.heavy": mode(vessel="jackup"),
    }
    result = simulate_small(changes, {("heavy", 1): [1], ("major", 2): [2], ("major", 3): [3]})
    assert result.rows("work", "asset") == [(8, 12, "T002"), (11, 15, "T001"), (12, 16, "T003")]


def test_an_owned_type_leaves_technicians_only_for_more_urgent_work():
    changes = {
        "farm.turbines": 2,
        "crews.site.technicians": 2,
        "vessels.fast": {"speed_kmh": 30, "crew": "site"},
        "components.gearbox.failures.major.vessel": "fast",
        "services.annual": {"hours": 1, "technicians": 2, "vessel": "ctv"},
    }
    assert simulate_small(changes, FIRST | {("major", 1): [1]}).rows("work", "task")[0] == (8, 12, "major")


def test_routine_and_hiring_combine_freely():
    day_charter = simulate_small(JACK_UP | {"vessels.ctv.stays_on_site": False, "crews.site.shifts": 1}, FIRST)
    assert day_charter.rows("mission") == [(58, 67), (79, 91), (103, 115), (127, 132)]
    owned = simulate_small(JACK_UP | {CHARTER: None, "vessels.ctv.stays_on_site": True}, FIRST | {("major", 2): [99]})
    assert owned.rows("work") == [(11, 41), (99, 129)]
    assert owned.rows("hire") == [(0, 8760)]


def test_a_backlog_threshold_waits_for_enough_jobs():
    result = simulate_small(JACK_UP | {f"{CHARTER}.order_at_jobs": 2}, FIRST | {("major", 2): [300]})
    assert result.rows("mobilisation") == [(300, 348)]
    assert result.story()[0] == (10, 348, "mobilisation")


def test_a_threshold_that_is_never_reached_still_gives_way():
    result = simulate_small(JACK_UP | {CHARTER: {"order_at_jobs": 9, "order_within_days": 10}}, FIRST)
    assert result.rows("order") == [(250, 250)]


def test_lost_capacity_counts_stops_and_caps_but_not_running_faults():
    changes = JACK_UP | {
        f"{CHARTER}.order_at_lost_capacity": 0.5,
        "components.gearbox.failures.minor": mode(stops_turbine=False),
        "components.gearbox.failures.worn": mode(stops_turbine=False, output_limit=0.5),
    }
    result = simulate_small(changes, FIRST | {("minor", 2): [20], ("worn", 3): [30]})
    assert result.rows("order") == [(30, 30)]


def test_a_fixed_campaign_comes_every_year_and_finishes_the_job_in_hand():
    february_h, march_h = 31 * 24, 59 * 24
    lifetimes_h = FIRST | {("major", 2): [march_h - 10], ("major", 3): [march_h - 5]}
    result = simulate_small(JACK_UP | {"years": 3, f"{CHARTER}.campaign_months": [2]}, lifetimes_h)
    later = [(february_h + 8760 * year, march_h + 8760 * year) for year in (1, 2)]
    assert result.rows("hire") == [(february_h, march_h + 20), *later]
    assert result.rows("order")[0] == (february_h - 48, february_h - 48)
    assert result.rows("work", asset="T003") == [(8760 + february_h + 1, 8760 + february_h + 31)]


def test_the_wait_for_a_campaign_is_a_cause_of_its_own():
    result = simulate_small(JACK_UP | {f"{CHARTER}.campaign_months": [2]}, FIRST)
    assert result.story()[:2] == [(10, 31 * 24, "campaign"), (31 * 24, 31 * 24 + 1, "travel")]
    assert (result.kpis["downtime_h_by_cause.campaign"], result.kpis["downtime_h_by_cause.mobilisation"]) == (734, 0)
    assert "waited 30.6 days for the next campaign" in story.of_job(result.inputs.scenario, result.events, 0).text


def test_a_charter_on_demand_is_nearer_to_starting_than_a_campaign():
    spot = {"speed_kmh": 30, "crew": "site", "charter": {"mobilisation_days": 3}}
    changes = {f"{CHARTER}.campaign_months": [7], "vessels.spot": spot, f"{MAJOR}.vessel": ["ctv", "spot"]}
    assert [cause for *_, cause in simulate_small(JACK_UP | changes, FIRST).story()] == [
        "mobilisation",
        "travel",
        "repair",
    ]


def test_a_charter_arrives_when_a_closure_ends_and_leaves_when_one_starts():
    ice = {"first_day": "01-20", "last_day": "01-31", "closed": True}
    result = simulate_small(JACK_UP | {"vessels.ctv.seasons.ice": ice}, {("major", 1): [377], ("major", 2): [400]})
    assert result.rows("hire") == [(425, 456), (744, 775)]
    assert result.story("T002")[-3] == (456, 744, "closure")


def test_a_charter_with_a_maximum_finishes_its_job_and_is_ordered_again():
    result = simulate_small(JACK_UP | {f"{CHARTER}.maximum_days": 1}, {("major", 1): [1], ("major", 2): [2]})
    # It sails for an hour and works for 30. Its way home takes an hour, and the next mobilisation 48.
    assert result.rows("hire") == [(49, 80), (129, 160)]


def test_a_charter_can_be_called_by_the_whole_farms_lost_output():
    other = {"components.pitch.failures.reset": {"rate_per_year": 1, "repair_hours": 500}}
    lifetimes_h = {("major", 1): [1], ("reset", 2): [100]}
    assert simulate_small(JACK_UP | other | {f"{CHARTER}.order_at_lost_output": 0.6}, lifetimes_h).rows("order") == [
        (100, 100)
    ]


def test_a_campaign_of_some_days_in_some_years():
    terms = {"campaign_dates": {"first_day": "01-11", "last_day": "01-12"}, "campaign_years": [2]}
    result = simulate_small(JACK_UP | {"years": 3, CHARTER: terms})
    assert result.rows("hire") == [(8760 + 240, 8760 + 288)]


def test_a_winter_campaign_belongs_to_the_year_in_which_it_starts():
    terms = {"campaign_dates": {"first_day": "12-31", "last_day": "01-02"}, "campaign_years": [1]}
    result = simulate_small(JACK_UP | {"years": 2, CHARTER: terms})
    assert (result.rows("hire"), len(result.rows("order"))) == ([(8736, 8760), (8760, 8808)], 1)


def test_a_higher_priority_goes_before_an_older_job():
    urgent = {"rate_per_year": 1, "repair_hours": 1, "technicians": 2, "vessel": "ctv", "priority": 1}
    result = simulate_small(JACK_UP | {"components.pitch.failures.jam": urgent}, {("major", 1): [1], ("jam", 2): [2]})
    assert result.rows("work", "task") == [(50, 51, "jam"), (51, 81, "major")]


@pytest.mark.parametrize("storm_h", [0, 10, 16])
def test_under_whole_days_a_storm_adds_its_hours_at_the_weather_rate(storm_h):
    # The passage and the work take 31 hours, which are paid as two days.
    changes = JACK_UP | {CHARTER: {"mobilisation_days": 2, "whole_days": True, "weather_day_rate": 1200}}
    result = simulate_small(changes, FIRST, storms=[(60, 60 + storm_h)])
    assert result.kpis["opex_by_category.vessels"] == pytest.approx(2 * 2400 + storm_h / 24 * 1200)


def test_a_retainer_is_paid_every_year_and_brings_the_vessel_sooner():
    terms = {f"{CHARTER}.retainer": {"annual_cost": 500, "mobilisation_days": 0.5}, "years": 2, "vessels.ctv.count": 3}
    result = simulate_small(JACK_UP | terms, FIRST)
    assert result.story() == [(10, 22, "mobilisation"), (22, 23, "travel"), (23, 53, "repair")]
    assert result.kpis["opex_by_category.mobilisation"] == pytest.approx(1000 + 2 * 3 * 500)
