"""`Tracks`, and how it is put together from frames of labels."""

import os
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import whole_number
from ..._io.placement import Placement
from ..._io.results.ctc import write_ctc
from .store import MaskStore


class Tracks:
    """Cells followed through time, as `track_cells` and `link` return them.

    It is a sequence of int32 label images, one for each frame. A cell keeps its id, also across a
    gap, and its daughters get new ones. The images lie compressed in a temporary file.

    Attributes
    ----------
    table : numpy.ndarray
        A row for each cell in each frame, sorted by frame and id. It has the fields of
        `trajectories`; ``parent``, which is 0 for none; ``time``, which is ``frame`` times the
        interval; and, if there were images, ``mean_0`` and so on for each channel.
    parents : dict
        The id of each daughter's mother.
    spacing : tuple of float
        The size of a pixel, by which the table's centroids and areas are scaled.
    unit : str or None
        Its unit, if a file gave both.
    """

    _is_result = True  # its constructor is not public

    def __init__(
        self,
        store: MaskStore,
        ids: list[NDArray[np.int32]],
        table: np.ndarray,
        parents: dict[int, int],
        spacing: tuple[float, ...],
        unit: str | None,
        placement: Placement,
    ) -> None:
        self.table, self.parents, self.spacing, self.unit = table, parents, spacing, unit
        self._store, self._ids, self._placement = store, ids, placement

    def __len__(self) -> int:
        return len(self._store)

    def __getitem__(self, frame: int) -> NDArray[np.int32]:
        if not -len(self) <= whole_number("frame", frame, -(2**63)) < len(self):
            raise IndexError(f"there is no frame {frame}: there are {len(self)}")
        return self._store.read(frame % len(self), self._ids[frame])

    def __iter__(self) -> Iterator[NDArray[np.int32]]:
        return map(self.__getitem__, range(len(self)))

    def __repr__(self) -> str:
        return f"<Tracks: {self._summary()}>"

    def _summary(self) -> str:
        counts = len(np.unique(self.table["id"])), len(set(self.parents.values())), len(self)
        words = "track", "division", "frame"
        return "{} with {} in {}".format(
            *(f"{n:,} {word}{'s' * (n != 1)}" for n, word in zip(counts, words, strict=True))
        )

    def save_ctc(self, folder: str | os.PathLike[str]) -> None:
        """Write the Cell Tracking Challenge's ``mask000.tif`` and so on, and ``res_track.txt``.

        That format has no gaps, so a track goes on after one under a new id, as its own child.

        Parameters
        ----------
        folder : str or path-like
            It is made if it is missing. Earlier results in it are replaced once these are whole.
        """
        write_ctc(folder, self, self._ids, self.parents, self._placement)

    def to_napari(self) -> tuple[NDArray[np.float64], dict[int, list[int]]]:
        """Return what napari's ``viewer.add_tracks(data, graph=graph)`` takes.

        A row is id, frame, [plane,] row and column. Positions are in pixels, so the layer
        overlays the video when both have the same ``scale``.
        """
        table: Any = self.table[np.lexsort([self.table["frame"], self.table["id"]])]
        names = [name for name in table.dtype.names if name.startswith("centroid")]
        places = [table[name] / step for name, step in zip(names, self.spacing, strict=True)]
        data = np.column_stack([table["id"], table["frame"], *places])
        return data, {child: [parent] for child, parent in self.parents.items()}
