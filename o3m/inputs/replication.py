"""The inputs of one replication. The engine simulates it, and the logbook reads it again afterwards."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from o3m.farm.plant import Plant
from o3m.inputs.access import Access
from o3m.inputs.forecast import Forecast
from o3m.inputs.initial_state import InitialState
from o3m.inputs.known_start import known_start, stock_of
from o3m.inputs.known_state import KnownState
from o3m.inputs.places import Places, places_of
from o3m.inputs.planned_work import PlannedExchange
from o3m.inputs.quays import Quay, quays_of
from o3m.inputs.tasks import Label, Task, tasks_of
from o3m.inputs.vessels import VesselType, vessel_types_of
from o3m.inputs.work import StepType
from o3m.scenario.document import Key
from o3m.scenario.model import MONITORING, Scenario, calendar_of, task_label, tasks, with_policy_of
from o3m.scenario.name_order import in_name_order
from o3m.scenario.warm_up import warm_up_of
from o3m.scenario.work import WorkStep
from o3m.streams import SeedKey
from o3m.timebase import NEVER_S, YEAR_S
from o3m.weather.climate import weather_of_replication
from o3m.weather.recorded import skipped_years, skipping
from o3m.weather.series import Generator, Series


@dataclass(frozen=True)
class Replication:
    """Simulating it changes nothing in it. Its weather and all that follows are worked out when first needed."""

    scenario: Scenario
    """The scenario with this replication's values in place of the distributions."""
    drawn: dict[Key, float]
    """Those values."""
    reference: Scenario
    """The scenario that says how the farm was run before its first day."""
    plant: Plant
    generator: Generator
    meters_every_step: bool
    seed_key: SeedKey
    initial_state: InitialState | None = None
    """The farm on its first day. Without one, a new farm starts afresh and an aged farm has a warm-up."""
    known_state: KnownState | None = None
    planned_work: Sequence[PlannedExchange] = ()
    last_repairs_s: Mapping[Label, int] = field(default_factory=dict)
    farm: str = ""
    """In a portfolio, the farm's name. It gives the farm its own failures, but not its own weather."""
    given_weather: Series | None = None
    """The weather, if it has been drawn already."""

    @property
    def opens_s(self) -> int:
        """The farm's first day. Only in a portfolio can that be later than the simulation's."""
        return 0

    @property
    def closes_s(self) -> int:
        """When the farm's life ends. It lies beyond all times unless the simulation goes on afterwards."""
        return 2 * NEVER_S

    @property
    def _farm_key(self) -> SeedKey:
        return (*self.seed_key, "farm", self.farm) if self.farm else self.seed_key

    @property
    def built_s(self) -> int:
        """When the farm was built. It is negative for an aged farm, and may be positive in a warm-up."""
        return round(-self.scenario.farm.age_years * YEAR_S)

    @property
    def horizon_s(self) -> int:
        return self.scenario.years * YEAR_S

    @cached_property
    def weather(self) -> Series:
        return self.given_weather or weather_of_replication(
            self.generator, self.scenario.site.wind_factor, calendar_of(self.scenario), self.seed_key
        )

    @cached_property
    def _ordered(self) -> Scenario:
        return self.scenario if self.scenario.engine_rules == "legacy" else in_name_order(self.scenario)

    @cached_property
    def vessel_types(self) -> dict[str, VesselType]:
        return vessel_types_of(self._ordered)

    @cached_property
    def access(self) -> dict[VesselType, Access]:
        return {type: self._access(type, None) for type in self.vessel_types.values()}

    @cached_property
    def step_access(self) -> dict[StepType, dict[VesselType, Access]]:
        """The access of each type of vessel for the steps of jobs that have limits of their own."""
        steps = [step for task in self.tasks for step in task.steps if step.limits]
        return {step: {type: self._access(type, step.limits) for type in step.vessels} for step in steps}

    @cached_property
    def _places(self) -> Places:
        return places_of(self.scenario, self.plant.layout, self.plant.circuits)

    def _places_for(self, type: VesselType) -> Places:
        return self._places

    def _access(self, type: VesselType, step: WorkStep | None) -> Access:
        return Access(type, self._ordered, self.weather, self.forecast, self._places_for(type), step)

    @cached_property
    def forecast(self) -> Forecast:
        return Forecast(self.scenario, self.weather, self.seed_key)

    @cached_property
    def quays(self) -> dict[str, Quay]:
        return quays_of(self._ordered, dict.fromkeys(self.scenario.ports, len(self.plant.turbines)))

    @cached_property
    def tasks(self) -> list[Task]:
        watched = [key[:-1] for key, _ in tasks(self.reference) if key[4:] == (MONITORING,)] if self.known_state else []
        found = tasks_of(self._ordered, self.plant, self.weather, self.vessel_types, self._farm_key, watched)
        for mode in (task for task in found if task.label in self.last_repairs_s):
            for task in filter(None, (mode, mode.part.early, mode.part.preventive) if mode.part else (mode,)):
                task.given_up_s = self.last_repairs_s[mode.label]
        return found

    def known_start(self) -> InitialState | None:
        """The initial state that follows from farm.state, if the scenario has that."""
        if self.known_state is None:
            return None
        return known_start(self.known_state, self.scenario, self.reference, self.plant, self.tasks, self._farm_key)

    def stock_in_hand(self) -> dict[Label, int]:
        """How many of each spare part the farm is known to own on the first day. It need not buy those."""
        return {task_label(key): stock_of(task) for key, task in tasks(self.reference)} if self.known_state else {}

    def modes_that_call(self, type: VesselType) -> list[Task]:
        """The failure modes whose first choice, for one of their steps, is this type of vessel."""
        modes = [task for task in self.tasks if task.lifetimes_s]
        return [task for task in modes if any(step.vessels[:1] == [type] for step in task.steps)]

    def warm_up(self) -> "Replication":
        """The years that lead up to an aged farm's first day. They are a replication of their own."""
        plant = replace(self.plant, regimes=[self.plant.baseline])  # No controller acts before the first day.
        scenario = with_policy_of(warm_up_of(self.scenario, self.reference), self.reference)
        # Historic weather gives the years before the first, as far as its record goes back.
        generator = skipping(self.generator, max(skipped_years(self.generator) - scenario.years, 0))
        seed_key = (*self.seed_key[:2], "past")
        return Replication(
            scenario,
            self.drawn,
            self.reference,
            plant,
            generator,
            self.meters_every_step,
            seed_key,
            InitialState(),
            farm=self.farm,
        )
