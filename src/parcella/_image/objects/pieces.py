"""Pieces of the foreground as rows of sums, which add up when pieces merge."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.types import Labels
from ..filters import Plane
from ..wide_filters import WideFilters
from .pieces_cy import N_TOPS, add_rows, measure_shapes, sum_pieces

Values = NDArray[np.float64]

_N_MOMENTS = 10


class Ball(NamedTuple):
    """The typical object, which is the unit of every length and size."""

    radius: float  # in the shortest step
    steps: Values  # along z, y and x, likewise
    n_axes: int
    n_pixels: float

    @classmethod
    def of(cls, tools: WideFilters, shape: tuple[int, ...]) -> "Ball":
        radius, n_axes = tools.unit, 2 + (shape[0] > 1)
        steps = tools.steps[-n_axes:]
        # A stack may be thinner than its objects.
        widths = np.minimum(radius / steps, 0.75 * np.array(shape[-n_axes:]))
        return cls(radius, tools.steps, n_axes, unit_volume(n_axes) * float(widths.prod()))


def unit_volume(n_axes: int) -> float:
    return math.pi * (4 / 3 if n_axes == 3 else 1)


class Shape(NamedTuple):
    size: Values  # the logarithm of the radius, in typical radii
    fill: Values  # that of the share of its ellipsoid of inertia that it fills
    elongation: Values  # 0 for a ball
    roundness: Values  # the logarithm of a ball's surface over its own

    @classmethod
    def of(cls, moments: Values, surface: Values, ball: Ball) -> "Shape":
        return cls(*measure_shapes(moments, surface, ball.steps, ball.n_axes, ball.n_pixels))


@dataclass(frozen=True)
class Tally:
    """A column for each piece or contact: its extent, the sum of each cue, and the first maxima."""

    names: tuple[str, ...]
    rows: Values

    @property
    def extent(self) -> Values:
        return self.rows[0]

    @cached_property
    def mean(self) -> dict[str, Values]:
        return dict(
            zip(self.names, self.rows[1:-N_TOPS] / np.maximum(self.extent, 1e-9), strict=True)
        )

    @cached_property
    def top(self) -> dict[str, Values]:
        return dict(zip(self.names, self.rows[-N_TOPS:], strict=False))

    def added(self, into: Labels, count: int) -> "Tally":
        """Add each column to the one that `into` names, or to none for -1."""
        return Tally(self.names, add_rows(self.rows, into, count, N_TOPS))


@dataclass(frozen=True)
class Pieces:
    """Column k describes label k + 1."""

    ball: Ball
    moments: Values  # as `sum_pieces` lists them, then the area that is cut by an edge or a mask
    body: Tally
    rim: Tally  # the faces with the background
    pairs: Labels  # (2, contacts), the lower number first
    contacts: Tally

    @classmethod
    def summed(
        cls, labels: Labels, count: int, cues: dict[str, Plane], ball: Ball, tools: WideFilters
    ) -> "Pieces":
        """Describe (z, y, x) labels from 1 to `count`, where -1 is masked."""
        totals, pairs, faces = sum_pieces(labels, count, [*cues.values()], ball.steps, tools.team)
        names, totals, (low, high) = tuple(cues), totals[1:].T, pairs.T - 1
        cut = np.bincount(high[low == -2], faces[low == -2, 0], count)
        return cls(
            ball,
            np.vstack([totals[:_N_MOMENTS], cut]),
            Tally(names, np.vstack([totals[0], totals[_N_MOMENTS:]])),
            Tally(names, faces.T).added(np.where(low == -1, high, np.int32(-1)), count),
            np.array([low[low >= 0], high[low >= 0]]),
            Tally(names, faces[low >= 0].T),
        )

    def __len__(self) -> int:
        return self.moments.shape[1]

    @property
    def cut(self) -> Values:
        return self.moments[_N_MOMENTS]

    @cached_property
    def surface(self) -> Values:
        shared = np.bincount(self.pairs.ravel(), np.tile(self.contacts.extent, 2), len(self))
        return shared + self.rim.extent + self.cut

    @cached_property
    def shape(self) -> Shape:
        return Shape.of(self.moments, self.surface, self.ball)

    def joined(self) -> Shape:
        """Return the shape that each pair would have as one piece."""
        a, b = self.pairs
        surface = self.surface[a] + self.surface[b] - 2 * self.contacts.extent
        return Shape.of(self.moments[:, a] + self.moments[:, b], surface, self.ball)

    def merged(self, into: Labels, count: int) -> "Pieces":
        low, high = np.sort(into[self.pairs], axis=0).astype(np.int64)
        keys, contact = np.unique((low * count + high)[low < high], return_inverse=True)
        contact_into = np.full(len(low), -1, np.int32)
        contact_into[low < high] = contact
        return Pieces(
            self.ball,
            add_rows(self.moments, into, count, 0),
            self.body.added(into, count),
            self.rim.added(into, count),
            np.array(np.divmod(keys, count), np.int32),
            self.contacts.added(contact_into, len(keys)),
        )
