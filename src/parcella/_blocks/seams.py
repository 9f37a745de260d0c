"""Which pieces on the two sides of a block's face are one region."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._base.types import Labels
from .._image.regions.sums import Regions
from .block import Summary
from .sums import Contacts, add_by_pair

_ALIKE = 0.9  # the overlap of two histograms of colour


def stitch(
    before: Summary, after: Summary, axis: int
) -> tuple[Contacts, NDArray[np.float64]] | None:
    """Return the contacts across a face, and the bond of each.

    It is 0 unless both blocks see one region there; then infinite if the pieces look alike, and
    otherwise their shared area.
    """
    if before.regions is None or after.regions is None:
        return None
    near, far = before.faces[axis, True], after.faces[axis, False]
    both = (near.labels >= 0) & (far.labels >= 0)
    ours, theirs = near.labels[both], far.labels[both]
    columns = np.vstack([np.asarray(near.sums), near.continued & far.continued, both])
    pairs, sums = add_by_pair(ours, theirs, columns.T[both])
    (a, b), (continued, shared) = pairs.T, sums[:, -2:].T
    # Where the blocks place an edge slightly apart, a thing grazes the background beyond the face.
    is_broad = shared > np.minimum(np.bincount(ours)[a], np.bincount(theirs)[b]) / 2
    is_alike = (_roots(before.regions)[a] * _roots(after.regions)[b]).sum(1) > _ALIKE
    bonds = np.where(is_alike, np.inf, shared * is_broad)
    return (pairs, sums[:, :-2]), np.where(continued > shared / 2, bonds, 0)


def rejoined(bonded: list[Contacts], is_crumb: NDArray[np.bool_]) -> tuple[int, Labels]:
    """Return the count of whole regions and each piece's, given pairs of pieces and their bonds.

    A crumb on an edge could bridge its two sides, so of unlike partners it joins one at most.
    """
    n, none = len(is_crumb), (np.empty((0, 2), np.int32), np.empty(0))
    pairs, bonds = map(np.concatenate, zip(none, *bonded, strict=True))
    order = np.argsort(-bonds, kind="stable")
    ranked = pairs[order]
    pieces, first = np.unique(ranked, return_index=True)
    kept = ~is_crumb[ranked].any(1) | np.isinf(bonds[order])
    kept[first[is_crumb[pieces]] // 2] = True
    links = sparse.coo_array((np.ones(kept.sum(), bool), tuple(ranked[kept].T)), shape=(n, n))
    n_whole, whole = connected_components(links, directed=False)
    return n_whole, whole


def _roots(regions: Regions) -> sparse.csr_array:
    """Return the square roots of the shares of each region's colours."""
    colors = regions.histogram_matrix()[:, : regions.n_colors]
    return (sparse.diags_array(1 / regions.sizes) @ colors).sqrt()
