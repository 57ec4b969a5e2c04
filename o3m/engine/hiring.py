"""When a vessel is hired. How it then works its day is the business of its routine."""

from o3m.engine.vessels import Fleet, Routine, Vessel
from o3m.engine.world import Process
from o3m.events import Kind
from o3m.scenario.maintenance import Charter
from o3m.timebase import NEVER_S, seconds


def owned(vessel: Vessel, routine: Routine) -> Process:
    vessel.world.log.open(Kind.HIRE, 0, vessel=vessel.index)
    yield from routine.serve(NEVER_S)


def chartered(vessel: Vessel, routine: Routine, charter: Charter) -> Process:
    world, fleet = vessel.world, vessel.fleet
    while True:
        while not _is_wanted(fleet):
            yield vessel.sleep()
        vessel.ordered = True
        world.log.add(Kind.ORDER, world.now, world.now, vessel=vessel.index)
        yield vessel.spend(Kind.MOBILISATION, fleet.mobilisation_s)
        while fleet.expected and not fleet.backlog.entries:
            yield vessel.sleep()
        if not fleet.backlog.entries:  # other vessels did the work meanwhile: the order is called off
            vessel.ordered = False
            continue

        hire = world.log.open(Kind.HIRE, world.now, vessel=vessel.index)
        yield from routine.serve(world.now + seconds(charter.minimum_days * 24))
        world.log.close(hire, world.now)
        world.log.add(Kind.RELEASE, world.now, world.now, vessel=vessel.index)
        vessel.ordered = False
        fleet.wake()  # a job that was counting on this vessel may now need another

        yield from routine.go_home()
        if charter.demobilisation_days:
            yield vessel.spend(Kind.DEMOBILISATION, seconds(charter.demobilisation_days * 24))


def _is_wanted(fleet: Fleet) -> bool:
    """Whether more jobs wait than there are vessels on their way or idle on hire."""
    unemployed = sum(vessel.ordered and not vessel.busy for vessel in fleet.vessels)
    return len(fleet.backlog.entries) + len(fleet.expected) > unemployed
