"""Which objects a label image holds, how large they are, and where."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

Columns = dict[str, np.ndarray]


class Objects:
    """The objects of a 2D or 3D image of ids from 0, in rising order of id.

    It works on runs of equal ids along the rows, so the size of the ids costs nothing.
    """

    def __init__(self, labels: np.ndarray) -> None:
        self.shape = labels.shape
        flat = labels.ravel()
        is_first = np.empty(flat.size, bool)
        np.not_equal(flat[1:], flat[:-1], out=is_first[1:])
        is_first[:: self.shape[-1]] = True
        firsts = np.flatnonzero(is_first)
        self._firsts, self._lengths, ids = firsts, np.diff(firsts, append=flat.size), flat[firsts]

        runs = np.flatnonzero(ids)
        self._runs = runs = runs[np.argsort(ids[runs], kind="stable")]
        ids, lengths = ids[runs].astype(np.int64), self._lengths[runs]
        self._heads = heads = np.flatnonzero(np.diff(ids, prepend=0))
        self.ids, self.sizes = ids[heads], np.add.reduceat(lengths, heads)

        self._lows = low = np.array(np.unravel_index(firsts[runs], self.shape))
        high, sums = low + 1, low * lengths
        high[-1] += lengths - 1
        sums[-1] += lengths * (lengths - 1) // 2
        # These three are (axis, object), in pixels.
        self.starts = np.minimum.reduceat(low, heads, axis=1)
        self.stops = np.maximum.reduceat(high, heads, axis=1)
        self.centroids = np.add.reduceat(sums, heads, axis=1) / self.sizes

    @cached_property
    def numbers(self) -> np.ndarray:
        """The label image, with the objects numbered 1, 2, 3, ..."""
        of_run = np.zeros(len(self._lengths), np.int32)
        of_run[self._runs] = self._for_each_run(np.arange(1, len(self.ids) + 1))
        return np.repeat(of_run, self._lengths).reshape(self.shape)

    def _for_each_run(self, values: np.ndarray) -> np.ndarray:
        return np.repeat(values, np.diff(self._heads, append=len(self._runs)), axis=-1)

    def covariances(self) -> np.ndarray:
        """Return the covariance matrix of each object's pixels' indices."""
        ndim, lengths = len(self.shape), self._lengths[self._runs].astype(np.float64)
        middles = self._lows - self._for_each_run(self.centroids)
        middles[-1] += (lengths - 1) / 2
        sums = np.empty((len(self.ids), ndim, ndim))
        for i, j in np.ndindex(ndim, ndim):
            sums[:, i, j] = np.add.reduceat(middles[i] * middles[j] * lengths, self._heads)
        sums[:, -1, -1] += np.add.reduceat((lengths**3 - lengths) / 12, self._heads)  # within runs
        return sums / self.sizes[:, None, None]

    def totals(self, numbers: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
        """Count each object's entries in `numbers`, or add up their `values` in float64."""
        return np.bincount(numbers, values, len(self.ids) + 1)[1:]

    def sums(self, values: np.ndarray) -> np.ndarray:
        """Add up an image's values within each object, in float64."""
        with np.errstate(invalid="ignore", over="ignore"):  # The background may hold anything.
            of_runs = np.add.reduceat(values.ravel(), self._firsts, dtype=np.float64)
            return np.add.reduceat(of_runs[self._runs], self._heads)

    def areas(self, spacing: Sequence[float]) -> np.ndarray:
        return self.sizes * math.prod(spacing)

    def touch_border(self) -> np.ndarray:
        return np.asarray(((self.starts == 0) | (np.transpose([self.shape]) == self.stops)).any(0))

    def centroid_columns(self, spacing: Sequence[float]) -> Columns:
        return _by_axis("centroid", self.centroids * np.array(spacing)[:, None])

    def box_columns(self) -> Columns:
        return _by_axis("start", self.starts) | _by_axis("stop", self.stops)

    def columns(self, spacing: Sequence[float]) -> Columns:
        """Return the fields that `measure` and `trajectories` have in common."""
        centroids, boxes = self.centroid_columns(spacing), self.box_columns()
        return {"id": self.ids, **centroids, "area": self.areas(spacing), **boxes}


def as_table(columns: Columns) -> np.ndarray:
    """Return a structured array, with the same types of field on every platform."""
    types = {"b": "?", "i": "i8", "f": "f8"}
    fields = [(name, types[column.dtype.kind]) for name, column in columns.items()]
    table = np.empty(len(columns["id"]), fields)
    for name, column in columns.items():
        table[name] = column
    return table


def _by_axis(prefix: str, rows: np.ndarray) -> Columns:
    axes = ("plane", "row", "column")[-len(rows) :]
    return {f"{prefix}_{axis}": row for axis, row in zip(axes, rows, strict=True)}
