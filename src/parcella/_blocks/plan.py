"""What all blocks must agree on: the layout, the scale of values, and how far to reduce."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from numpy.typing import NDArray

from .._graph.grid import Grid
from .._image.color import Projection
from .._image.intensities import Span
from .._image.regions.merging import Criterion
from .._image.regions.scales import Options, Scales

DEFAULT_SIDE = {2: 2048, 3: 128}
_LEAST_SIDE, _MOST_PIXELS = 32, 2**24


@dataclass(frozen=True)
class Layout:
    """Blocks of an array of (z, y, x, channel), each read with a halo around it."""

    grid: Grid
    chunks: tuple[tuple[int, ...], ...]  # along z, y and x
    halo: tuple[int, ...]

    @classmethod
    def choose(
        cls, grid: Grid, own: tuple[int, ...], wanted: tuple[int, ...] | None, halo: NDArray[Any]
    ) -> "Layout":
        """Keep the array's `own` size of chunks, unless they are slivers or too large."""
        if wanted is None:
            thin = any(s < min(n, _LEAST_SIDE) for s, n in zip(own, grid.shape3, strict=True))
            default = (DEFAULT_SIDE[len(grid.shape)],) * 3
            wanted = default if thin or math.prod(own) > _MOST_PIXELS else own
        chunks = []
        for length, side, margin in zip(grid.shape3, wanted, halo.tolist(), strict=True):
            count, rest = divmod(length, max(side, margin))
            sides = [max(side, margin)] * count + [rest] * (rest > 0)
            if count and 0 < rest < margin:  # a halo must come from the next block alone
                sides[-2:] = [sides[-2] + rest]
            chunks.append(tuple(sides))
        needed = (
            int(margin) * (len(sides) > 1) for margin, sides in zip(halo, chunks, strict=True)
        )
        return cls(grid, tuple(chunks), tuple(needed))

    @property
    def counts(self) -> tuple[int, ...]:
        return tuple(map(len, self.chunks))

    def origin(self, block: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sum(sides[:k]) for sides, k in zip(self.chunks, block, strict=True))

    def core(self, block: tuple[int, ...]) -> tuple[slice, ...]:
        """Return where a block lies within its halo."""
        return tuple(
            slice(margin * (k > 0), margin * (k > 0) + sides[k])
            for sides, margin, k in zip(self.chunks, self.halo, block, strict=True)
        )

    def grid_of(self, shape: tuple[int, ...], mask: NDArray[Any] | None) -> Grid:
        """Return the grid of a (z, y, x) part of the array."""
        shape = shape[-len(self.grid.shape) :]
        return Grid.checked(shape, self.grid.spacing, None if mask is None else mask.reshape(shape))


class Values(NamedTuple):
    """How every block turns its values into intensities."""

    n_channels: int
    span: Span
    projection: Projection | None
    dark: bool | None  # whether lines are dark; None if regions are not divided by lines
    line_detail: float | None = None


class Plan(NamedTuple):
    layout: Layout
    values: Values
    scales: Scales
    options: Options
    criterion: Criterion
    safe_height: float  # blocks make the merges below this by themselves...
    kept_per_pixel: float  # ...as long as this many regions are left
    threads: int
