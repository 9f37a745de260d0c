"""Write communities that overlap, as tables in long form."""

import os
from collections.abc import Hashable, Sequence

from scipy import sparse

from .communities import name_cells, write_table


def write_shares(
    path: str | os.PathLike[str], names: Sequence[Hashable], membership: sparse.csr_array
) -> None:
    """Write a row for each share that a node has in a community."""
    cells, shares = list(name_cells(names)), membership.tocoo()
    nodes = (cells[node] for node in shares.row.tolist())
    rows = zip(nodes, shares.col.tolist(), shares.data.tolist(), strict=True)
    write_table(path, ["node", "community", "share"], rows)
