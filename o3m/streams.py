"""Random streams keyed by name, so that no draw depends on the order of any other."""

import hashlib
import json

import numpy as np

SeedKey = tuple[int, int, *tuple[str, ...]]
"""The seed and the replication. Further entries give a warm-up, or a farm of a portfolio, its own random streams."""


def stream(seed: int, replication: int, *names: str | int) -> np.random.Generator:
    """The generator for one purpose in one replication; the same key always gives the same numbers."""
    digest = hashlib.sha256(json.dumps([seed, replication, *names]).encode()).digest()
    return np.random.Generator(np.random.PCG64(int.from_bytes(digest, "little")))
