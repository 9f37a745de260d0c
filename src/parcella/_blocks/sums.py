"""Adding up the sums of regions: across a face, and over all blocks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._base.types import Labels
from .._image.regions.sums import Regions

Contacts = tuple[NDArray[np.int32], NDArray[np.float64]]  # pairs, and their sums


def add_by_pair(a: Labels, b: Labels, sums: NDArray[Any]) -> Contacts:
    """Add the rows of `sums` that have the same `a` and `b`."""
    keys, which = np.unique(a.astype(np.int64) << 32 | b, return_inverse=True)
    totals = np.column_stack([np.bincount(which, column, len(keys)) for column in sums.T])
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF]).astype(np.int32), totals.astype(float)


def combine(regions: Regions, groups: Labels) -> Regions:
    """Return the sums of groups of regions."""
    n = len(groups)
    members = sparse.csr_array((np.ones(n, np.float32), (groups, np.arange(n))))
    a, b = np.sort(groups[regions.pairs], axis=1).T
    pairs, sums = add_by_pair(a[a != b], b[a != b], regions.sums[a != b])
    return regions._replace(
        moments=members @ regions.moments,
        positions=members @ regions.positions,
        histograms=_as_rows(members @ regions.histogram_matrix()),
        pairs=pairs,
        sums=sums,
    )


def concatenate(parts: list[Regions], contacts: list[Contacts]) -> Regions:
    """Return the regions of all blocks, in order, with the `contacts` between blocks."""
    offsets = np.cumsum([0, *(len(part.sizes) for part in parts)], dtype=np.int32)
    inner = [(part.pairs + offset, part.sums) for part, offset in zip(parts, offsets, strict=False)]
    pairs, sums = (np.concatenate(column) for column in zip(*inner, *contacts, strict=True))
    return Regions(
        np.concatenate([part.moments for part in parts]),
        sparse.vstack([part.positions for part in parts], format="csr"),
        _as_rows(sparse.vstack([part.histogram_matrix() for part in parts], format="csr")),
        parts[0].n_colors,
        pairs,
        sums,
        float(np.median([part.floor for part in parts])),
    )


def _as_rows(histograms: sparse.csr_array) -> tuple[NDArray[Any], ...]:
    offsets = histograms.indptr.astype(np.int64)
    return offsets[:-1], offsets[1:], histograms.indices.astype(np.int32), histograms.data
