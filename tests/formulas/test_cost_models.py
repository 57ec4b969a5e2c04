import math

import numpy as np
import pytest
from scipy import stats

from o3m.formulas import cost_models as models
from o3m.formulas.hazard import Weibull
from o3m.formulas.renewal import expected_counts


def test_a_load_ratio_gives_mass_damage_and_life():
    damage = 1 - 0.246
    assert models.mass_ratio(0.945, "bending") - 1 == pytest.approx(-0.037, abs=5e-4)
    assert models.load_ratio(damage, 5) == pytest.approx(0.945, abs=2e-4)
    assert models.life_with_control(20, 0.945**5, 0, 100) / 20 - 1 == pytest.approx(0.327, abs=5e-4)


def test_the_failure_rate_model_overstates_a_long_lived_transformer():
    life_years, cost = 100, 3e6
    life = stats.weibull_min(4.17, scale=life_years / math.gamma(1 + 1 / 4.17))
    assert life.std() / life.mean() == pytest.approx(0.27, abs=0.002)
    by_life = cost * models.failure_probability(Weibull(1 / life_years, 4.17), 1 / life_years, 0, 20)
    by_rate = models.failure_rate_cost(cost, 1 / life_years, 20, 1)
    assert by_life == pytest.approx(cost * life.cdf(20))
    assert by_rate == models.write_off(cost, 20, 1, life_years) == pytest.approx(600_000)  # eq. 5
    assert by_rate > 200 * by_life
    assert models.failure_probability(Weibull(0.01, 4.17), 0.01, 60, 20) == pytest.approx(1 - life.sf(80) / life.sf(60))


def test_a_postponed_task_is_a_saving():
    assert models.moved_maintenance(1000, 10, 2, 0.05) == pytest.approx(1000 / 1.05**12 - 1000 / 1.05**10)


@pytest.mark.parametrize(("period", "life"), [((2, 6), 10 + 0.25 * 4), ((4, 30), 4 + 6 / 0.75), ((12, 20), 10)])
def test_control_for_part_of_a_life(period, life):
    assert models.life_with_control(10, 0.75, *period) == pytest.approx(life)


def test_a_replacement_on_the_first_day_belongs_to_the_past():
    _, replacements = expected_counts(Weibull(0.001, 4), 0.001, True, 4, np.array([8, 13]))
    assert replacements == pytest.approx([2, 3], abs=1e-3)


def test_renewal_counts_meet_their_known_limits():
    ages = np.array([0.5, 10, 1000])
    failures, _ = expected_counts(Weibull(1, 4), 1, True, math.inf, ages)
    life = stats.weibull_min(4, scale=1 / math.gamma(1.25))
    assert failures == pytest.approx([life.cdf(0.5), *(ages[1:] + (life.var() - 1) / 2)], rel=0.005)
    failures, replacements = expected_counts(None, 2, True, 0.5, ages)
    assert failures == pytest.approx(2 * ages, rel=0.02)
    assert replacements[2] / failures[2] == pytest.approx(1 / math.expm1(1), rel=0.01)
