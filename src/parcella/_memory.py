"""Refusing work that cannot fit, before the system ends the process for it."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_ALWAYS_FITS = 2**27
_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def check_memory(n_bytes: float, work: str, advice: str = "") -> None:
    """Raise MemoryError if `work` needs more than this process could ever have."""
    if n_bytes > _ALWAYS_FITS and n_bytes > (limit := memory_limit()):
        raise MemoryError(
            f"{work} needs at least {n_bytes / 1e9:,.1f} GB of memory, "
            f"and there are {limit / 1e9:,.1f} GB{advice and '; '}{advice}"
        )


def no_room_for(name: str, error: MemoryError) -> MemoryError:
    """Return the error with the name of the file that was being read."""
    return MemoryError(f"cannot read {name}: {str(error) or 'there is not enough memory'}")


def memory_limit() -> float:
    """Return the least of the limits that the system tells of."""
    limits = [float("inf")]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for path in _limit_files():
        with suppress(OSError, ValueError):
            limits.append(int(path.read_text()))
    return min(limit for limit in limits if limit > 0)


def _limit_files() -> Iterator[Path]:
    """Containers and job schedulers limit this process's control group, or one above it."""
    try:
        lines = _OWN_GROUPS.read_text(errors="replace")
    except OSError:
        return
    for is_version_1, group in re.findall(r"^\d+:(memory)?:/(.*)$", lines, re.MULTILINE):
        root = _GROUPS / "memory" if is_version_1 else _GROUPS
        for folder in (Path(group), *Path(group).parents):
            yield root / folder / ("memory.limit_in_bytes" if is_version_1 else "memory.max")
