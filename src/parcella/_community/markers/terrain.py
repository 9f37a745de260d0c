"""What lies between markers: pieces with their looks, and the boundaries that part them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..._base.types import Labels
from ..hierarchy_cy import clusters, joining_merges
from ..hierarchy_file import Stored
from .pieces import Floats, Pieces

_HEIGHTS = 0.25, 0.7, 2.0, 8.0  # of the cuts whose regions vote together
_HIGHEST = 30.0
_N_SWATCHES = 48


class Terrain(NamedTuple):
    """Entries are those of a CSR graph of the pieces. Lengths count in a mean piece's side."""

    pieces: Pieces
    starts: NDArray[np.int64]
    ends: Labels
    sources: Labels  # of each entry, as are the next five
    lengths: Floats
    strengths: Floats  # of the boundary, from 0 to 1
    tolls: Floats  # what it costs a marker to cross
    contacts: NDArray[np.float32]  # its share of the source's surface
    openings: NDArray[np.float32]  # likewise, where weak boundaries count more
    places: Floats  # (axis, piece)
    side: float  # of the image
    cuts: list[Labels]  # each piece's region at some heights
    looks: NDArray[np.float32]  # (plane, piece): roughness, then colour; no planes if not known
    palette: NDArray[np.float32] | None  # (piece, swatch)

    @classmethod
    def of(cls, pieces: Pieces, tree: Stored, n_axes: int) -> "Terrain":
        """Some of the pieces must touch."""
        n, (a, b) = len(pieces.sizes), np.ascontiguousarray(pieces.pairs.T)
        both_ways = np.append(a, b), np.append(b, a)
        graph = sparse.csr_array((np.tile(np.arange(len(a)), 2), both_ways), shape=(n, n))
        sources = np.repeat(np.arange(n, dtype=np.int32), np.diff(graph.indptr))

        def shares(weights: Floats) -> NDArray[np.float32]:
            weights = weights[graph.data]
            return (weights / np.bincount(sources, weights)[sources]).astype(np.float32)

        def apart(values: Floats) -> Floats:
            return np.sqrt(np.square(values.take(a, 1) - values.take(b, 1)).sum(0))

        places = np.ascontiguousarray(pieces.centres.T) / pieces.sizes.mean() ** (1 / n_axes)
        lengths = apart(places) + 0.05
        joins = joining_merges(tree.merges, tree.n_leaves, pieces.leaves[a], pieces.leaves[b])
        heights = np.minimum(np.append(tree.heights, [_HIGHEST, 0])[joins], _HIGHEST)
        looks, contrasts = np.empty((0, n)), np.ones(len(a))
        if tree.looks is not None:
            looks = tree.looks.T.take(pieces.leaves, 1).astype(float)
            contrasts = apart(looks[1:])
            unit = contrasts.mean() + 1e-3
            contrasts /= unit
            looks = np.vstack([1.3 * np.log(looks[0] / unit + 0.1), 0.9 * looks[1:] / unit])
        counts = np.searchsorted(tree.heights, _HEIGHTS)
        return cls(
            pieces,
            graph.indptr.astype(np.int64),
            graph.indices.astype(np.int32),
            sources,
            lengths[graph.data],
            (heights / (1 + heights))[graph.data],
            (heights * np.sqrt(heights) + 0.01 * lengths + 0.02 * contrasts**2)[graph.data],
            shares(pieces.areas),
            shares(pieces.areas * (1 / (1 + 3 * heights) + 0.02) / (1 + contrasts**2 / 2)),
            places,
            n ** (1 / n_axes),
            [clusters(tree.merges[:count], tree.n_leaves)[pieces.leaves] for count in counts],
            looks.astype(np.float32),
            _palette(looks.astype(np.float32)) if len(looks) else None,
        )


def _palette(looks: NDArray[np.float32]) -> NDArray[np.float32]:
    """Return how each piece's look divides among some swatches that span the image's."""
    order = np.argsort(looks[1], kind="stable")
    swatches = looks[:, order[np.linspace(0, len(order) - 1, _N_SWATCHES).astype(int)]]
    apart = np.zeros((_N_SWATCHES, len(order)), np.float32)
    gaps = np.empty_like(apart)
    for plane, swatch in zip(looks, swatches, strict=True):
        apart += np.square(np.subtract(plane, swatch[:, np.newaxis], out=gaps), out=gaps)
    apart -= apart.min(0)
    apart *= -1.5
    shares = np.exp(np.maximum(apart, -20, out=apart), out=apart)
    shares /= shares.sum(0)
    return np.ascontiguousarray(shares.T)
