"""Blurs and gradients on (z, y, x) planes."""

import numpy as np
from numpy.typing import NDArray

from .._base.team import Team
from .._graph.grid import Grid
from . import filters_cy
from .color import Planes

Plane = NDArray[np.float32]  # (z, y, x)


class Filters:
    """Blurs and gradients that follow a grid's spacing, and take nothing from masked pixels."""

    def __init__(self, grid: Grid, unit: float, team: Team) -> None:
        self.team, self.unit, self.n_axes = team, unit, len(grid.shape)
        self.steps = np.array(grid.spacing3) / min(grid.spacing)
        self.face_weights = grid.face_weights
        self.mask = None if grid.mask is None else grid.mask.reshape(grid.shape3)
        self._share: tuple[float, Plane] | None = None  # of the last blur that fell on the mask

    def blur(self, plane: Plane, sigma: float) -> Plane:
        if self.mask is None:
            return self._gaussian(plane, sigma)
        if self._share is None or self._share[0] != sigma:
            share = self._gaussian(self.mask.astype(np.float32), sigma)
            self._share = sigma, np.maximum(share, 1e-20, out=share)
        return self._gaussian(plane * self.mask, sigma) / self._share[1]

    def _gaussian(self, plane: Plane, sigma: float) -> Plane:
        for axis, step in enumerate(self.steps):
            # A blur always reaches the next pixel, so that gradients beside a mask are sound.
            width = max(sigma * self.unit / step, 0.25)
            if plane.shape[axis] > 1:
                taps = np.exp(-0.5 * (np.arange(int(3 * width) + 2) / width) ** 2)
                taps /= 2 * taps.sum() - taps[0]
                plane = filters_cy.convolve(plane, taps.astype(np.float32), axis, self.team)
        return plane

    def add_energy(self, plane: Plane, energy: Plane) -> None:
        filters_cy.add_gradient_energy(plane, self.unit / self.steps, energy, self.team)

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
