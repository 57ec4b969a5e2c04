"""Tuning for a process that is o3m's own: the command, or a worker."""

import gc
import sys

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # These are glibc's numbers for the two settings.


def collect_less_garbage() -> None:
    """Importing makes many objects and no garbage, so collecting often is wasted."""
    gc.set_threshold(50_000)


def keep_freed_memory() -> None:
    """Let glibc keep one replication's arrays for the next, instead of returning them to the system."""
    if sys.platform == "linux":
        import ctypes

        mallopt = getattr(ctypes.CDLL(None), "mallopt", None)
        if mallopt:
            mallopt(_TRIM_THRESHOLD, 200_000_000)
            mallopt(_MMAP_THRESHOLD, 32_000_000)
