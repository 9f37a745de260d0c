"""Blurs and gradients on (z, y, x) planes."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .._base.team import Team
from .._graph.grid import Grid
from . import filters_cy
from .color import Planes
from .filters_cy import Combine

Plane = NDArray[np.float32]  # (z, y, x)
Passes = list[tuple[NDArray[np.float32], int]]  # taps from the centre on, and their stride
AxisPasses = list[tuple[NDArray[np.float32], int, int]]  # with the axis too


class Filters:
    """Filters that follow a grid's spacing, and take nothing from masked pixels.

    Lengths count in `unit`s of the shortest step. Blurs act along `axes` alone.
    """

    _mirrors = False  # whether a plane's mirror image lies past its edge, or its last pixel

    def __init__(
        self, grid: Grid, unit: float, team: Team, axes: tuple[int, ...] = (0, 1, 2)
    ) -> None:
        self.team, self.unit, self.n_axes = team, unit, len(grid.shape)
        self.steps = np.array(grid.spacing3) / min(grid.spacing)
        self.face_weights = grid.face_weights
        self.mask = None if grid.mask is None else grid.mask.reshape(grid.shape3)
        self._share: tuple[object, Plane] | None = None  # of the last blur that fell on the mask
        self._axes = [(k, unit / self.steps.item(k)) for k in axes if grid.shape3[k] > 1]

    def blur(self, plane: Plane, sigma: float) -> Plane:
        return self._weighted_mean(plane, _one_pass, sigma)

    def _weighted_mean(self, plane: Plane, passes: Callable[..., Passes], *lengths: float) -> Plane:
        steps = self._along_axes(passes, *lengths)

        def filtered(plane: Plane) -> Plane:
            return self._convolve(plane, steps, Combine.SUM) if steps else plane.copy()

        if self.mask is None:
            return filtered(plane)
        if self._share is None or self._share[0] != (passes, lengths):
            share = filtered(self.mask.astype(np.float32))
            self._share = (passes, lengths), np.maximum(share, 1e-20, out=share)
        return filtered(plane * self.mask) / self._share[1]

    def _along_axes(self, passes: Callable[..., Passes], *lengths: float) -> AxisPasses:
        return [
            (taps, stride, axis)
            for axis, scale in self._axes
            for taps, stride in passes(*(length * scale for length in lengths))
        ]

    def _convolve(self, plane: Plane, passes: AxisPasses, combine: Combine) -> Plane:
        return filters_cy.convolve(plane, passes, combine, self._mirrors, self.team)

    def add_energy(self, plane: Plane, energy: Plane) -> None:
        filters_cy.add_gradient_energy(plane, self.unit / self.steps, energy, self.team)

    def add_steps(self, plane: Plane, steps: Planes) -> None:
        """Add the squared difference across each face."""
        filters_cy.add_squared_steps(plane, steps, self.team)

    def texture(self, plane: Plane) -> NDArray[np.uint8]:
        return filters_cy.texture_classes(plane, 2 * self.unit / self.steps, self.team)

    def faces(self, planes: Planes) -> list[tuple[Plane, tuple[slice, ...], tuple[slice, ...]]]:
        """Return, for each axis, the part of its plane that has a next pixel, and the two sides."""
        faces = []
        for plane, axis in zip(planes, range(3 - self.n_axes, 3), strict=True):
            before = (slice(None),) * axis
            here, there = (*before, slice(None, -1)), (*before, slice(1, None))
            faces.append((plane[here], here, there))
        return faces

    def weigh_faces(self, affinities: Planes) -> None:
        """Weaken the affinities across long steps."""
        for plane, weight in zip(affinities, self.face_weights[-self.n_axes :], strict=True):
            if weight != 1:
                plane *= np.float32(weight)


def gaussian_taps(sigma: float) -> NDArray[np.float32]:
    # A blur always reaches the next pixel, so that gradients beside a mask are sound.
    sigma = max(sigma, 0.25)
    taps = np.exp(-0.5 * (np.arange(int(3 * sigma) + 2) / sigma) ** 2)
    return (taps / (2 * taps.sum() - taps[0])).astype(np.float32)


@lru_cache(256)
def _one_pass(sigma: float) -> Passes:
    return [(gaussian_taps(sigma), 1)]
