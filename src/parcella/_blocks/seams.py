"""Which pieces on the two sides of a block's face are one region."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._image.regions import Regions
from .block import Summary
from .sums import Contacts, add_by_pair

_ALIKE = 0.9  # the overlap of two histograms of colour


def stitch(before: Summary, after: Summary, axis: int) -> tuple[Contacts, NDArray[np.bool_]] | None:
    """Return the contacts across a face, and which of them both blocks see as one region."""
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
    return (pairs, sums[:, :-2]), (continued > shared / 2) & (is_broad | is_alike)


def _roots(regions: Regions) -> sparse.csr_array:
    """Return the square roots of the shares of each region's colours."""
    colors = regions.histogram_matrix()[:, : regions.n_colors]
    return (sparse.diags_array(1 / regions.sizes) @ colors).sqrt()
