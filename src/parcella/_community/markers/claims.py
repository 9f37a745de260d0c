"""The labels that lay claim to each piece.

Only the few nearest labels do, so the work does not grow with their number.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..._base.team import Team
from ..._base.types import Labels
from .claims_cy import link_claims
from .pieces import Floats
from .terrain import Terrain

Values = NDArray[np.float32]  # one for each claim
Indices = NDArray[np.intp]


class Claims:
    """Claims come in the order of their pieces. A marked piece has only its own label's."""

    def __init__(self, terrain: Terrain, table: Labels, team: Team) -> None:
        """`table` has a row of labels for each piece, with -1 in its empty cells."""
        self.terrain, self.table, self.team = terrain, table, team
        self.n_labels = len(terrain.pieces.ids)
        self.cells = np.flatnonzero(table >= 0)
        self.pieces = self.cells // table.shape[1]
        self.labels = table.ravel()[self.cells].astype(np.intp)
        self.sizes = terrain.pieces.sizes[self.pieces]
        self.is_marked = terrain.pieces.marks[self.pieces] >= 0
        self.links = link_claims(terrain.starts, terrain.ends, self.pieces, self.labels, team)

    def kept(self, keep: NDArray[np.bool_]) -> "Claims":
        table = self.table.copy()
        table.ravel()[self.cells[~keep]] = -1
        return Claims(self.terrain, table, self.team)

    def averaging(self, shares: Values) -> sparse.csr_array:
        """Return the matrix that takes a mean over a claim's neighbours, by the entries' shares."""
        starts, others, entries = self.links
        return sparse.csr_array((shares[entries], others, starts), shape=(len(self.cells),) * 2)

    def grouped(self, regions: Labels) -> Indices:
        """Give one number to the claims that are of one label and in one region."""
        keys = regions[self.pieces].astype(np.intp) * self.n_labels + self.labels
        return keys if keys.max() < 8 * len(keys) else np.unique(keys, return_inverse=True)[1]

    def totals(self, regions: Labels, values: Floats) -> Floats:
        """Return, for each claim, the sum of the pieces' `values` over its region."""
        return np.bincount(regions, values)[regions][self.pieces]

    def by_label(self, values: NDArray[np.floating]) -> Floats:
        return np.asarray(np.bincount(self.labels, values, self.n_labels), float)

    def tabled(self, values: Values) -> Values:
        """Lay values out as the table is, with minus infinity in its empty cells."""
        table = np.full(self.table.shape, -np.inf, np.float32)
        table.ravel()[self.cells] = values
        return table

    def ranked(self, odds: Values) -> tuple[Indices, Indices]:
        """Return the best claim on each claim's piece, and the second best if there is one."""
        table, claim_in = self.tabled(odds), np.zeros(self.table.size, np.intp)
        claim_in[self.cells] = np.arange(len(odds))
        rows = np.arange(0, table.size, table.shape[1])
        best = rows + table.argmax(1)
        table.ravel()[best] = -1e30
        return claim_in[best][self.pieces], claim_in[rows + table.argmax(1)][self.pieces]

    def chances(self, odds: Values) -> Values:
        """Turn log odds into chances that add up to 1 on each piece."""
        greatest = np.full(len(self.table), -np.inf, np.float32)
        np.maximum.at(greatest, self.pieces, odds)
        weights = np.exp(np.maximum(odds - greatest[self.pieces], -30))
        return weights / np.bincount(self.pieces, weights).astype(np.float32)[self.pieces]
