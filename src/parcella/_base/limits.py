"""The memory and processors that the system lets this process use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def memory_limit() -> float:
    """Return the least of the limits that the system tells of, in bytes."""
    limits = [math.inf, _physical_memory()]
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for folder in _control_groups("memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            limits += _numbers(folder / name)
    return min(limit for limit in limits if limit > 0)


def usable_processors() -> int:
    """Return how many threads can run at once."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return int(min(count or 1, _processor_quota()))


def _physical_memory() -> float:
    with suppress(AttributeError, ValueError, OSError):
        if (n_pages := os.sysconf("SC_PHYS_PAGES")) > 0:
            return n_pages * os.sysconf("SC_PAGE_SIZE")
    with suppress(ImportError):  # A dependency wherever sysconf may not tell.
        import psutil

        return psutil.virtual_memory().total
    return math.inf


@cache  # Reading it would cost as much as a call on a small graph.
def _processor_quota() -> float:
    """A container sees all of the host's processors, but gets the time of only some."""
    quotas = [math.inf]
    for folder in _control_groups("cpu"):
        version_1 = _numbers(folder / "cpu.cfs_quota_us") + _numbers(folder / "cpu.cfs_period_us")
        match _numbers(folder / "cpu.max") or version_1:
            case [quota, period] if quota > 0 and period > 0:
                quotas.append(math.ceil(quota / period))
    return min(quotas)


def _control_groups(controller: str) -> Iterator[Path]:
    """Containers and job schedulers limit this process's control group, or one above it."""
    try:
        lines = _OWN_GROUPS.read_text(errors="replace").splitlines()
    except OSError:
        return
    for line in lines:
        controllers, _, group = line.partition(":")[2].partition(":/")
        if not controllers or controller in controllers.split(","):  # Version 2 names none.
            root = _GROUPS / controller if controllers else _GROUPS
            yield from (root / folder for folder in (Path(group), *Path(group).parents))


def _numbers(path: Path) -> list[int]:
    """Return none for a file that is missing, or that says "max"."""
    try:
        return [int(word) for word in path.read_text().split()]
    except (OSError, ValueError):
        return []
