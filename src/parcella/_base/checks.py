"""Checks of the settings that many functions share."""

import math
import numbers
import operator
import os
from typing import Any

import numpy as np

from .limits import usable_processors
from .types import Progress

MAX_NODES = 2**31 - 3
MAX_LEAVES = MAX_NODES // 2  # of a hierarchy, whose merges are numbered after them
_DEFAULT_THREAD_LIMIT = 16  # each thread holds scratch space in proportion to the nodes
_THREAD_LIMIT = 256


def real_number(name: str, value: Any, *, zero: bool = False) -> float:
    """Return `value` as a finite float above zero, or from zero on if `zero`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number) or number < 0 or (number == 0 and not zero):
        bound = "at least 0" if zero else "above 0"
        raise ValueError(f"{name} must be finite and {bound}, not {value}")
    return number


def whole_number(name: str, value: Any, least: int = 1) -> int:
    """Return `value` as an int of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if operator.index(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return operator.index(value)


def refuse_path(name: str, value: Any) -> None:
    """Name the way out for someone who passes a file where only an array will do."""
    if isinstance(value, str | os.PathLike):
        raise TypeError(
            f"{name} must be an array, not the path {os.fspath(value)!r}; see read_image"
        )


def thread_count(threads: int | None = None) -> int:
    """Return the number of threads to use. Nothing else in the package decides it."""
    if threads is not None:
        return min(whole_number("threads (None uses all)", threads), _THREAD_LIMIT)
    # Job schedulers and process pools set this variable to share a machine out.
    allowed = os.environ.get("OMP_NUM_THREADS", "")
    limit = int(allowed) if allowed.isdecimal() and int(allowed) else _DEFAULT_THREAD_LIMIT
    return min(usable_processors(), limit)


def salt_from(seed: int | None) -> int:
    """Return the number that a seed's random draws start from, with room to count on."""
    entropy = None if seed is None else whole_number("seed", seed, 0)
    state = np.random.SeedSequence(entropy).generate_state(1, np.uint64)
    return int(state[0]) >> 2


def reporter(progress: Progress | None) -> Progress:
    """Return a function to call with the fraction done."""
    if progress is None:
        return lambda fraction: None
    if not callable(progress):
        raise TypeError(f"progress must be a function of the fraction done, not {progress!r}")
    return progress
