"""Random whole numbers that follow power laws, or that keep a given total."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import exprel

Counts = NDArray[np.int64]
Reals = NDArray[np.float64]


def power_law_mean(low: float, high: float, exponent: float) -> float:
    """Return the mean of a density in proportion to ``x ** -exponent`` from `low` to `high`."""
    span = math.log(high / low)
    return float(low * exprel((2 - exponent) * span) / exprel((1 - exponent) * span))


def _quantiles(shares: Reals, low: float, high: float, exponent: float) -> Reals:
    span, power = math.log(high / low), 1 - exponent
    if power == 0:
        return low * np.exp(shares * span)
    return low * np.exp(np.log1p(shares * math.expm1(power * span)) / power)


def rounded(values: NDArray[Any], rng: np.random.Generator) -> Counts:
    """Round each value up or down without bias, so that any run keeps its sum to within 1.

    A run from the start whose sum is whole keeps it exactly.
    """
    whole = np.floor(values)
    # The offset stays clear of 0 and 1, where the error of the running sum would decide.
    carried = np.floor(np.cumsum(values - whole) + rng.uniform(0.001, 0.999))
    return (whole + np.diff(carried, prepend=0)).astype(np.int64)


def draw_degrees(
    count: int, mean: float, largest: int, exponent: float, rng: np.random.Generator
) -> Counts:
    """Return degrees in random order, from the power law whose lower end gives this mean."""
    low = brentq(lambda low: power_law_mean(low, largest, exponent) - mean, 1, largest)
    # One draw from each slice of the distribution keeps the mean close in a small graph too.
    shares = (np.arange(count) + rng.random(count)) / count
    return rng.permutation(
        rounded(_quantiles(shares, low, largest, exponent), rng).clip(1, largest)
    )


def draw_sizes(
    total: int, low: int, high: int, exponent: float, rng: np.random.Generator
) -> Counts:
    """Return sizes from a power law that add up to `total`. Some such sizes must exist."""
    fewest, most = -(-total // high), total // low
    sizes = np.rint(_quantiles(rng.random(most), low - 0.5, high + 0.5, exponent))
    sizes = sizes.astype(np.int64).clip(low, high)
    nearest = int(np.abs(np.cumsum(sizes) - total).argmin()) + 1
    sizes = sizes[: max(nearest, fewest)]
    missing = total - int(sizes.sum())
    if missing:
        room = high - sizes if missing > 0 else sizes - low
        sizes += np.sign(missing) * rounded(room * abs(missing) / room.sum(), rng)
    return sizes
