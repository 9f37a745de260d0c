"""Refusing work that cannot fit, before the system ends the process for it."""

from .limits import memory_limit

_ALWAYS_FITS = 2**27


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
