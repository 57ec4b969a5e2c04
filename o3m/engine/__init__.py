"""The SimPy model of one replication. `simulation.simulate` is the way in, and a `Trace` is all that comes out."""

from importlib.machinery import ExtensionFileLoader
from importlib.util import find_spec


def is_compiled() -> bool:
    spec = find_spec(f"{__name__}.simulation")
    return spec is not None and isinstance(spec.loader, ExtensionFileLoader)
