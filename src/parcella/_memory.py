"""Refusing work that cannot fit, before the system ends the process for it."""

import os
from contextlib import suppress
from pathlib import Path

_ALWAYS_FITS = 2**27
# What a container or a job scheduler allows, in control groups of version 2 and 1.
_LIMIT_FILES = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def check_memory(n_bytes: float, work: str, advice: str = "") -> None:
    """Raise MemoryError if `work` needs more than this process could ever have."""
    if n_bytes > _ALWAYS_FITS and n_bytes > (limit := memory_limit()):
        raise MemoryError(
            f"{work} needs at least {n_bytes / 1e9:,.1f} GB of memory, "
            f"and there are {limit / 1e9:,.1f} GB{advice and '; '}{advice}"
        )


def memory_limit() -> float:
    """Return the least of the limits that the system tells of."""
    limits = [float("inf")]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for name in _LIMIT_FILES:
        with suppress(OSError, ValueError):
            limits.append(int(Path(name).read_text()))
    return min(limit for limit in limits if limit > 0)
