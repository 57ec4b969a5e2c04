"""A load rule's wear, taken apart into the damage of each wind condition."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from o3m.farm.curve import Curve
from o3m.farm.load_table import LoadTable
from o3m.farm.loads import Duty, damage_by_condition
from o3m.farm.wakes.table import WakeTable
from o3m.scenario.work import Loads
from o3m.timebase import Floats, Ints

_EASED = 0.9


@dataclass(frozen=True)
class Damage:
    """One load rule on the turbines of one type, which are its `members`."""

    spec: Loads
    curve: Curve
    table: LoadTable | None
    members: Ints
    exponent: float  # A converter's damage is taken to go with this power of its load.
    whole_ct: Floats  # This is the damage over all conditions, under the duty for which it was made.

    @property
    def root(self) -> float:
        """The rule's wear goes with this root of the damage."""
        return (self.spec.wohler_exponent or 1) if self.table else 1

    def csdt(self, wakes: WakeTable, power_share_sdt: Floats) -> Floats:
        """By channel, speed, direction and member."""
        if len(self.members) < wakes.power_kw_sdt.shape[2]:
            wakes, power_share_sdt = wakes.of_turbines(self.members), power_share_sdt[..., self.members]
        if self.table and self.spec.wohler_exponent:
            return self.table.damage_csdt(wakes, self.spec.wohler_exponent)
        if self.spec.rule == "converter":
            return (np.maximum(wakes.power_kw_sdt, 0) / self.curve.rated_kw)[None] ** self.exponent
        return damage_by_condition(self.spec, wakes, self.curve, power_share_sdt)[None]

    def cdt(self, duty: Duty) -> Floats:
        """What each direction adds to the whole."""
        return np.asarray(np.einsum("sd,csdt->cdt", duty.frequency_sd, self.csdt(duty.wakes, duty.power_share_sdt)))


def damages_of(
    spec: Loads, tables: dict[str, LoadTable], duty: Duty, wear_ct: Floats
) -> Iterator[tuple[Damage, Floats]]:
    """For each type of turbine that the rule applies to: its damage, and that damage's `cdt` under this duty."""
    exponent = 1.0
    if spec.rule == "converter" and wear_ct.any():
        eased = replace(duty, wakes=replace(duty.wakes, power_kw_sdt=duty.wakes.power_kw_sdt * _EASED))
        exponent = float(np.log(eased.wear_ct(spec, {}).sum() / wear_ct.sum()) / np.log(_EASED))
    for type, members in duty.types.groups():
        if (table := tables.get(type.name)) or not spec.rule.startswith("del-"):
            damage = Damage(spec, type.curve, table, members, exponent, wear_ct[:, members])
            own_cdt = damage.cdt(duty)
            # A transformer's wear also counts the calms, which lie outside the conditions.
            yield damage if spec.rule == "transformer" else replace(damage, whole_ct=own_cdt.sum(axis=1)), own_cdt
