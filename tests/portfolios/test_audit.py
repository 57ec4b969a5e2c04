"""The audit notices a portfolio's log that has been damaged on purpose."""

from dataclasses import replace

import pytest

from o3m.audit.portfolios import INVARIANTS
from tests.portfolios.support import pair, simulate_scripted
from tests.support import JACK_UP, MAJOR


@pytest.fixture(scope="module")
def sound():
    """The jack-up works at north from 149 to 179 h, sails for two hours, and waits at south for a part until 340 h."""
    spares = {"stock": 1, "lead_days": 10}
    changes = JACK_UP | {f"{MAJOR}.spares": spares, "vessels.ctv.charter.minimum_days": 10}
    keys = {"between_km.north.south": 60, "spares": {"gearbox.major": spares}}
    failures = {("north", "major", 1): [100], ("south", "major", 1): [110]}
    return simulate_scripted(pair(changes, ("vessels.ctv", "crews.site"), **keys), failures)


def changed(query, **values):
    def change(log):
        log = log.copy()
        log.loc[log.eval(query), list(values)] = list(values.values())
        return log

    return change


CASES = [
    ("whereabouts", "works at south while it is elsewhere", lambda log: log[log.kind != "transit"]),
    ("whereabouts", "a transit does not take its distance", changed("kind == 'transit'", end_h=341)),
    ("whereabouts", "two things at once", changed("kind == 'work' and farm == 'south'", start_h=160)),
    ("whereabouts", "does not start where the last ended", changed("kind == 'sail_back'", farm="north")),
    ("shared_capacity", "more of site are out", changed("kind == 'mission' and farm == 'south'", start_h=160)),
    ("shared_charters", "below its minimum", changed("kind == 'hire'", end_h=380)),
    ("shared_stock", "more parts are taken", changed("kind == 'spare_wait' and farm == 'south'", end_h=110)),
    ("farms_add_up", "opex_by_category.mobilisation", lambda log: log[log.kind != "order"]),
]


@pytest.mark.parametrize(("invariant", "problem", "damage"), CASES)
def test_damage_is_found(sound, invariant, problem, damage):
    found = replace(sound, log=damage(sound.log)).audit()
    assert any(name == invariant and problem in text for name, text in found), found


def test_each_invariant_has_a_case():
    assert {invariant for invariant, *_ in CASES} == set(INVARIANTS)
