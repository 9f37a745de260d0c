"""Nested partitions of an image or a graph."""

import os
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.checks import real_number, thread_count, whole_number
from .._base.team import Team
from .._base.types import Labels
from .._base.warn import warn
from .._graph.graph import counted
from .._graph.name_order import InNameOrder
from . import hierarchy_cy
from .hierarchy_file import Stored, read_hierarchy, write_hierarchy
from .markers.spread import spread
from .partition import largest_first

_PREVIEW_SIDE = 800


class Hierarchy:
    """Every scale of a segmentation or a clustering: leaves, and the order in which they merge.

    `segment_hierarchy`, `paris` and `load` make it; do not call the class. An image's leaves are
    its finest regions, and a graph's are its nodes. The height of a merge is one over the
    resolution at which it happens.

    Examples
    --------
    >>> import parcella as pc, skimage.data
    >>> tree = pc.segment_hierarchy(skimage.data.chelsea())
    >>> int(tree.cut(12).max())
    12
    """

    _is_result = True  # its constructor is not public
    _looks: NDArray[np.float32] | None = None  # A tree pickled by release 94feed5 lacks these two.
    _spacing: tuple[float, ...] | None = None

    def __init__(
        self,
        merges: NDArray[np.int32],
        heights: NDArray[np.float64],
        n_leaves: int,
        leaves: Labels | None = None,
        names: Sequence[Hashable] | None = None,
        looks: NDArray[np.float32] | None = None,
        spacing: tuple[float, ...] | None = None,
    ) -> None:
        # Merge k makes cluster n_leaves + k. Parts that do not touch never merge.
        self._merges, self._heights, self._n_leaves = merges, heights, n_leaves
        self._leaves = leaves  # of each pixel, from 1, with 0 where masked; None for a graph
        self._names = None if isinstance(names, range) else names
        self._looks, self._spacing = looks, spacing

    @property
    def _stored(self) -> Stored:
        tree = self._merges, self._heights, self._n_leaves, self._leaves
        return Stored(*tree, self._names, self._looks, self._spacing)

    def _put_back(self, ordered: InNameOrder, names: Sequence[Hashable]) -> None:
        """As for a `Partition`."""
        clusters = np.arange(self._n_leaves, self._n_leaves + len(self._merges), dtype=np.int32)
        self._merges, self._names = np.append(ordered.order, clusters)[self._merges], names

    @property
    def n_leaves(self) -> int:
        """The number of regions or communities in the finest cut."""
        return self._n_leaves

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the labels that `cut` returns."""
        return (self._n_leaves,) if self._leaves is None else self._leaves.shape

    @property
    def names(self) -> Sequence[Hashable]:
        """The names of the leaves. They are a graph's node names, or else the numbers from 0."""
        return range(self._n_leaves) if self._names is None else self._names

    def cut(
        self, n_segments: int | None = None, *, resolution: float | None = None, markers: Any = None
    ) -> Labels:
        """Return the labels at one scale, or those that markers ask for. Scales nest.

        Parameters
        ----------
        n_segments : int, optional
            The number of parts. If there are fewer leaves, or more separate pieces, a warning
            says so and the nearest cut is returned.
        resolution : float, optional
            Higher is finer. It is 1 if nothing is given.
        markers : array, optional
            For an image, instead of a scale: strokes or points as in `segment`.

        Returns
        -------
        ndarray of int32
            For an image, labels from 1, with 0 where masked. For a graph, from 0, largest first.
        """
        check_scale(n_segments, resolution, markers)
        if markers is not None:
            if self._leaves is None:
                raise ValueError("markers need a hierarchy of an image, not of a graph")
            with Team(thread_count()) as team:
                return spread(self._stored, markers, team)
        if n_segments is None:
            height = 1 / float(1 if resolution is None else resolution)
            n_merges = int(np.searchsorted(self._heights, height))
        else:
            n_merges = self._merges_to_reach(int(n_segments))
        labels = hierarchy_cy.clusters(self._merges[:n_merges], self._n_leaves)
        if self._leaves is None:
            return largest_first(labels)
        with Team(thread_count()) as team:
            return hierarchy_cy.look_up(np.append(np.int32(0), labels + 1), self._leaves, team)

    def _merges_to_reach(self, n_segments: int) -> int:
        wanted = self._n_leaves - n_segments
        n_merges = min(max(wanted, 0), len(self._merges))
        if n_merges != wanted:
            count = self._n_leaves - n_merges
            if wanted > 0:
                cause = f"there are {count:,} separate pieces"
            elif self._leaves is None:
                cause = f"the graph has {counted(count, 'node')}"
            else:
                cause = f"the finest cut has {count:,}; a lower min_size may give more"
            warn(f"n_segments={n_segments} cannot be met: {cause}")
        return n_merges

    def contours(self) -> NDArray[np.float32]:
        """Return an image's map of boundary strength, from 0 to 1.

        The pixels on both sides of a boundary that disappears below resolution r have the value
        ``1 / (1 + r)``. So ``contours() >= 0.5`` outlines the default cut.
        """
        if self._leaves is None:
            raise ValueError("contours need a hierarchy of an image, not of a graph")
        strengths = np.append(self._heights / (1 + self._heights), 1).astype(np.float32)
        contours = np.zeros(self.shape, np.float32)
        for axis in range(contours.ndim):
            leaves, along = self._leaves.swapaxes(0, axis), contours.swapaxes(0, axis)
            a, b = leaves[:-1], leaves[1:]
            apart = (a != b) & (a > 0) & (b > 0)
            joined = hierarchy_cy.joining_merges(
                self._merges, self._n_leaves, a[apart] - 1, b[apart] - 1
            )
            for side in (along[:-1], along[1:]):
                side[apart] = np.maximum(side[apart], strengths[joined])
        return contours

    def linkage(self) -> NDArray[np.float64]:
        """Return the merges as a SciPy linkage matrix.

        For an image, leaf k is label k + 1 of ``cut(n_leaves)``. SciPy needs one tree, so pieces
        that do not touch are joined last, at twice the greatest height.
        """
        n, done = self._n_leaves, len(self._merges)
        roots = np.setdiff1d(np.arange(n + done), self._merges)
        trunk = np.append(roots[:1], np.arange(n + done, 2 * n - 1))[:-1]
        merges = np.vstack([self._merges, np.column_stack([trunk, roots[1:]])]).astype(np.int32)
        top = 2 * self._heights.max(initial=0) or 1.0
        heights = np.append(self._heights, np.full(len(trunk), top))
        return np.column_stack(
            [np.sort(merges, axis=1), heights, hierarchy_cy.cluster_sizes(merges, n)]
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the hierarchy, whole or not at all, as a NumPy ``.npz`` file at exactly `path`."""
        write_hierarchy(path, self._stored)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Hierarchy":
        """Read a file that `save` wrote. It is checked, and nothing in it is ever run."""
        return cls(*read_hierarchy(path))

    def __repr__(self) -> str:
        whole = "a graph" if self._leaves is None else " × ".join(map(str, self.shape)) + " pixels"
        return f"<Hierarchy: {self._n_leaves:,} leaves over {whole}>"

    def _repr_png_(self) -> bytes | None:
        """Show the contours in a notebook; of a volume, those of its middle plane."""
        if self._leaves is None:
            return None
        import io

        from PIL import Image

        plane = self._leaves if self._leaves.ndim == 2 else self._leaves[len(self._leaves) // 2]
        step = -(-max(plane.shape) // _PREVIEW_SIDE)
        preview = Hierarchy(self._merges, self._heights, self._n_leaves, plane[::step, ::step])
        stream = io.BytesIO()
        Image.fromarray((255 * (1 - preview.contours())).astype(np.uint8)).save(stream, "PNG")
        return stream.getvalue()


def check_scale(n_segments: int | None, resolution: float | None, markers: Any = None) -> None:
    if markers is not None and (n_segments is not None or resolution is not None):
        raise ValueError("markers decide the regions, so give no n_segments or resolution")
    if n_segments is not None and resolution is not None:
        raise ValueError("give n_segments or resolution, not both")
    if n_segments is not None:
        whole_number("n_segments", n_segments)
    if resolution is not None:
        real_number("resolution", resolution)
