"""Finding the communities of the sliced network with the engine."""

import numpy as np
from scipy import sparse

from .._base.team import Team
from .._base.types import Labels
from .._engine.leiden import iterate
from .._engine.multilevel import Search, flatten
from .._engine.network import Network
from .slices import Floats


def assign_regions(contacts: sparse.csr_array, pulls: Floats, salt: int, team: Team) -> Labels:
    """Return the community that each region of the new slice joins.

    Each community of the earlier slices is aggregated into one node, linked to the regions by
    `pulls`. Only those nodes have weight in the null model, which keeps them apart.
    """
    n, n_communities = pulls.shape
    favourites = pulls.argmax(1).astype(np.int32)
    links = sparse.csr_array(pulls * (pulls > 0.01 * pulls.max(1, keepdims=True)))
    unlinked = sparse.csr_array((n_communities, n_communities))  # All CSR blocks stack fastest.
    matrix = sparse.block_array([[contacts, links], [links.T.tocsr(), unlinked]], format="csr")
    offsets = matrix.indptr.astype(np.int64)
    weights = np.maximum(matrix.data, 1e-20).astype(np.float32)
    anchors = np.append(np.zeros(n), np.ones(n_communities))
    network = Network(
        offsets[:-1],
        offsets[1:],
        matrix.indices.astype(np.int32),
        weights,
        anchors,
        anchors,
        2 * float(matrix.sum()) + 1,
        None,
    )
    initial = np.append(favourites, np.arange(n_communities, dtype=np.int32))
    found = flatten(iterate(1, network, initial, Search(team, salt), lambda _: None))
    owner = np.full(len(found), -1, np.int32)
    owner[found[n:]] = np.arange(n_communities)
    owners = owner[found[:n]]
    return np.where(owners < 0, favourites, owners)
