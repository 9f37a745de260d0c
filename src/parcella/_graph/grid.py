"""Where the nodes of a pixel graph lie."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.checks import MAX_NODES, real_number, refuse_path, whole_number


@dataclass(frozen=True)
class Grid:
    """An image's or volume's frame. Its nodes are the unmasked pixels, in C order."""

    shape: tuple[int, ...]
    spacing: tuple[float, ...]
    mask: NDArray[np.bool_] | None = None

    @classmethod
    def checked(cls, shape: Any, spacing: Any = None, mask: ArrayLike | None = None) -> "Grid":
        shape = tuple(whole_number("each length in shape", length) for length in shape)
        if len(shape) not in (2, 3):
            raise ValueError(f"shape must have 2 or 3 axes, not {shape}")
        if np.prod(shape, dtype=float) > MAX_NODES:
            raise ValueError(f"shape {shape} has more than the limit of {MAX_NODES:,} pixels")
        return cls(shape, checked_spacing(spacing, len(shape)), _mask(mask, shape))

    @property
    def shape3(self) -> tuple[int, ...]:
        return (1, *self.shape)[-3:]

    @property
    def spacing3(self) -> tuple[float, ...]:
        return (min(self.spacing), *self.spacing)[-3:]

    @cached_property
    def n_nodes(self) -> int:
        return int(np.prod(self.shape) if self.mask is None else np.count_nonzero(self.mask))

    @cached_property
    def n_axes(self) -> int:
        """The number of axes that are longer than one pixel, and at least 1."""
        return max(1, sum(length > 1 for length in self.shape))

    @cached_property
    def step(self) -> float:
        """The geometric mean of the spacing along those axes."""
        steps = [step for step, n in zip(self.spacing, self.shape, strict=True) if n > 1] or [1.0]
        return float(np.exp(np.log(steps).mean()))

    @property
    def side(self) -> float:
        """The side, in the units of the spacing, of a square or cube as large as the nodes."""
        return float(self.n_nodes ** (1 / self.n_axes) * self.step)

    @property
    def face_weights(self) -> tuple[float, ...]:
        """The area of a face over the length of a step, along z, y and x. The greatest is 1."""
        return tuple(max((min(self.spacing) / step) ** 2, 1e-6) for step in self.spacing3)

    @property
    def face_areas(self) -> NDArray[np.float64]:
        """The area of a face across z, y and x. The largest is 1."""
        return min(self.spacing) / np.array(self.spacing3)

    def paint(self, values: NDArray[Any], fill: float) -> NDArray[Any]:
        """Return one value a node as a (z, y, x) array, with `fill` where masked."""
        if self.mask is None:
            return values.reshape(self.shape3)
        painted = np.full(self.shape, fill, values.dtype)
        painted[self.mask] = values
        return painted.reshape(self.shape3)

    def node_of_pixel(self) -> NDArray[np.int32]:
        return self.paint(np.arange(self.n_nodes, dtype=np.int32), -1)

    def reach(self, distance: float) -> tuple[int, ...]:
        """Return how many pixels along z, y and x lie within `distance`."""
        # The allowance makes 0.3 reach three pixels of 0.1.
        return tuple(
            int(min(distance / step * (1 + 1e-12), length - 1))
            for step, length in zip(self.spacing3, self.shape3, strict=True)
        )


def checked_spacing(spacing: Any, n_axes: int) -> tuple[float, ...]:
    if spacing is None:
        spacing = 1.0
    steps = [spacing] * n_axes if np.ndim(spacing) == 0 else list(spacing)
    if len(steps) != n_axes:
        raise ValueError(f"spacing needs a value for each of {n_axes} axes, not {spacing}")
    checked = tuple(real_number("spacing", step) for step in steps)
    if not 1e-30 <= min(checked) <= max(checked) <= 1e30:  # volumes must not overflow
        raise ValueError(f"spacing must be from 1e-30 to 1e30, not {spacing}")
    if max(checked) / min(checked) > 1e6:
        raise ValueError(f"spacing must differ by under a million times between axes: {spacing}")
    return checked


def _mask(mask: ArrayLike | None, shape: tuple[int, ...]) -> NDArray[np.bool_] | None:
    if mask is None:
        return None
    refuse_path("mask", mask)
    array = np.asarray(np.ma.filled(mask, 0) if np.ma.isMaskedArray(mask) else mask)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"mask must be an array of booleans or numbers, not of {array.dtype}")
    if array.shape != shape:
        raise ValueError(f"mask has shape {array.shape}, but the pixels have shape {shape}")
    if array.dtype.kind == "f" and np.isnan(array).any():
        raise ValueError("mask holds NaN")
    keep = np.ascontiguousarray(array != 0)
    return None if keep.all() else keep
