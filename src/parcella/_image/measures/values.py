"""The intensities inside each object."""

import numpy as np

from ..._base.interrupt import checkpoint
from .places import Columns, Objects


def mean_columns(objects: Objects, pixels: np.ndarray) -> Columns:
    """Return each channel's means, without masked values. `pixels` has a last axis of channels."""
    counts = objects.sizes
    if np.ma.is_masked(pixels):
        counts = objects.sums(~np.ma.getmaskarray(pixels)[..., 0])
        counts[counts == 0] = np.nan
    values = np.ma.filled(pixels, 0)
    return {f"mean_{k}": objects.sums(values[..., k]) / counts for k in range(pixels.shape[-1])}


def intensity_columns(objects: Objects, pixels: np.ndarray) -> Columns:
    """Return each channel's statistics, without the masked values of a masked array."""
    columns: Columns = {}
    inside = objects.numbers > 0
    for k in range(pixels.shape[-1]):
        checkpoint()
        channel = pixels[..., k]
        keep = inside & ~np.ma.getmaskarray(channel) if np.ma.is_masked(channel) else inside
        found = _statistics(objects, objects.numbers[keep], np.asarray(channel)[keep])
        columns |= {f"{name}_{k}": column for name, column in found.items()}
    return columns


def _statistics(objects: Objects, numbers: np.ndarray, values: np.ndarray) -> Columns:
    numbers, values = numbers.astype(np.intp), _floats(values)
    counts, sums = objects.totals(numbers), _floats(objects.totals(numbers, values))
    places = numbers - 1
    least, most = np.full(len(counts), np.inf), np.full(len(counts), -np.inf)
    with np.errstate(invalid="ignore", over="ignore"):  # NaN in an object is NaN in its row.
        means = sums / counts
        # A second pass, as a difference of squares loses a small spread on a large offset.
        spreads = np.sqrt(objects.totals(numbers, (values - means[places]) ** 2) / counts)
        np.minimum.at(least, places, values)
        np.maximum.at(most, places, values)
    least[counts == 0] = most[counts == 0] = np.nan
    return {"mean": means, "std": spreads, "min": least, "max": most, "sum": sums}


def _floats(values: np.ndarray) -> np.ndarray:
    return values.astype(np.float64, copy=False)
