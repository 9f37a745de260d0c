"""What the tracker remembers of each community, seen or hidden."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._base.types import Labels
from .slices import Floats, Slice

_RATE = 0.1  # the share of a running model that each frame replaces
_FIRST_SHARE = 0.7  # of the model as it was given, which no leak can spoil
_DOUBT = 0.5  # how much commoner than in the background a colour must be, to be trusted
_WHOLE = 0.85  # of its usual size


class Memory:
    """One row for each community. The background, if there is one, has the id 0 and is first."""

    def __init__(self, n_bins: int) -> None:
        fields = [
            ("id", np.int32),
            ("first", np.float32, (n_bins,)),  # histograms of colour that add up to 1
            ("recent", np.float32, (n_bins,)),
            ("size", float),  # usual, in working pixels
            ("visible", float),  # its size in the latest frame
            ("whole_at", np.int64),  # the last frame that showed most of it
            ("whole_centre", float, (3,)),
            ("centre", float, (3,)),
            ("velocity", float, (3,)),
            ("spread", float, (3, 3)),  # the covariance of its pixels
            ("walled", bool),  # whether it was given as a cell of a tissue, within visible walls
        ]
        self.rows = np.zeros(0, fields)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, field: str) -> NDArray[Any]:
        return self.rows[field]

    @property
    def has_background(self) -> bool:
        return bool(self.rows["id"][0] == 0)

    def add(self, ids: NDArray[np.integer]) -> None:
        """Append rows that `learn` will fill."""
        added = np.zeros(len(ids), self.rows.dtype)
        added["id"] = ids
        self.rows = np.append(self.rows, added)

    def models(self) -> Floats:
        return _FIRST_SHARE * self.rows["first"] + (1 - _FIRST_SHARE) * self.rows["recent"]

    def looks(self, now: Slice) -> Floats:
        """Return the mean chance of each region's colours under each community's model."""
        return now.histograms @ self.models().T / now.sizes[:, np.newaxis] + 1e-5

    def claims(self, now: Slice, near: NDArray[np.bool_]) -> Floats:
        """Return the share of each region's pixels that each community near it explains best."""
        models, counts = self.models() + 1e-5, now.histograms
        # Most regions are near the same communities as some others are.
        keys = np.ascontiguousarray(np.packbits(near, axis=1))
        _, firsts, rows = np.unique(keys.view(f"V{keys.shape[1]}")[:, 0], True, True)
        cells = np.repeat(rows * models.shape[1], np.diff(counts.indptr)) + counts.indices
        rivals = (near[firsts].astype(np.float32) @ models).take(cells)
        shares = sparse.csr_array(
            (counts.data / (rivals + 1e-9), counts.indices, counts.indptr), counts.shape
        )
        return shares @ models.T / now.sizes[:, np.newaxis]

    def doubt(self, ids: list[int]) -> None:
        """Take the background's colours out of these models: a box's cut-out holds some of it."""
        if not self.has_background:
            return
        rows = self.rows
        doubted = np.isin(rows["id"], ids) & (rows["visible"] > 0)
        own = rows["first"][doubted].astype(float)
        own *= (own / (own + _DOUBT * rows["first"][0] + 1e-9)) ** 3
        rows["first"][doubted] = rows["recent"][doubted] = own / own.sum(1, keepdims=True)

    def learn(self, now: Slice, owners: Labels, frame: int) -> None:
        """Update the models. Rows of size 0 are new, or were corrected, and start afresh."""
        rows, weights = self.rows, np.ones(len(owners))
        if self.has_background:
            # What an object must be told from is the background beside it.
            beside = owners > 0
            for _ in range(4):
                beside = beside | (now.touching @ beside > 0)
            weights[~beside] = 0.1
        found = _histograms_of(now, owners, len(rows), weights)
        rows["visible"] = np.bincount(owners, now.sizes, len(rows))
        fresh = (rows["size"] == 0) & (rows["visible"] > 0)
        # A glimpse teaches little, and the size of something half hidden is not its usual one.
        share = np.minimum(rows["visible"] / np.maximum(rows["size"], 1), 1)
        rate = np.where(fresh, 1, _RATE * share**2)
        rows["first"][fresh] = found[fresh]
        if self.has_background:
            rows["first"][0] = found[0]  # a moving camera leaves its first background behind
        rows["recent"] += rate[:, np.newaxis] * (found - rows["recent"])
        rows["size"] += rate * (rows["visible"] - rows["size"])
        whole = rows["visible"] >= _WHOLE * rows["size"]
        rows["whole_at"][whole], rows["whole_centre"][whole] = frame, rows["centre"][whole]


def _histograms_of(now: Slice, groups: NDArray[np.integer], count: int, weights: Floats) -> Floats:
    """Return each group's histogram of colour, which adds up to 1 unless the group is empty."""
    members = sparse.csr_array((weights, (groups, np.arange(len(groups)))), (count, len(groups)))
    sums = (members @ now.histograms).toarray()
    return sums / np.maximum(sums.sum(1, keepdims=True), 1e-9)
