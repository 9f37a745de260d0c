"""What linking knows of the objects in one frame."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._image.measures.places import Objects

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

_BALL = {2: math.pi, 3: 4 * math.pi / 3}
_GRAZING = 0.92  # radii from the centre to the edge
_THIN = 6  # radii: in a stack that is less deep, touching its top says nothing of leaving


class Sightings(NamedTuple):
    """Lengths are in the shortest step of a pixel."""

    centres: Floats  # (object, axis)
    sizes: Floats  # logarithms
    shapes: Floats  # (object, entry) of the covariance, without its size
    brightness: Floats  # in deviations among the frame's objects, so that fading does not show
    is_cut: NDArray[np.bool_]  # by the frame's edge
    extent: Floats  # of the frame
    open_axes: NDArray[np.bool_]  # those along which objects come and go

    @classmethod
    def of(cls, objects: Objects, steps: Floats, means: Floats | None = None) -> "Sightings":
        ndim, count = len(steps), len(objects.ids)
        sizes, extent = np.log(objects.sizes * steps.prod()), steps * objects.shape
        spreads = (objects.covariances() + np.eye(ndim) / 12) * np.outer(steps, steps)
        shapes = spreads / np.trace(spreads, axis1=1, axis2=2)[:, None, None]
        open_axes = np.ones(ndim, bool)
        if ndim == 3 and count:
            open_axes = extent >= min(_THIN * np.median(radii_of(sizes, 3)), extent.max())
        touches = (objects.starts == 0) | (objects.stops == np.transpose([objects.shape]))
        centres = (objects.centroids.T + 0.5) * steps
        # One that only grazes the edge is as good as whole.
        is_near = _GRAZING * radii_of(sizes, ndim) > np.minimum(centres, extent - centres).T
        return cls(
            centres,
            sizes,
            shapes[:, *np.triu_indices(ndim)],
            _standardized(np.zeros(count) if means is None else means),
            (touches & is_near)[open_axes].any(0),
            extent,
            open_axes,
        )

    @property
    def radii(self) -> Floats:
        return radii_of(self.sizes, len(self.extent))

    @property
    def density(self) -> float:
        """Objects in a unit of space."""
        return max(len(self.sizes), 1) / float(self.extent.prod())

    def margins(self, places: Floats) -> Floats:
        """Return how far inside the frame these places lie."""
        return np.minimum(places, self.extent - places)[:, self.open_axes].min(1)


def radii_of(sizes: Floats, ndim: int) -> Floats:
    return np.exp((sizes - math.log(_BALL[ndim])) / ndim)


def _standardized(values: Floats) -> Floats:
    known = values[np.isfinite(values)]
    if len(known) < 5:
        return np.zeros(len(values))
    low, middle, high = np.percentile(known, [16, 50, 84])
    return np.nan_to_num(
        np.arcsinh((values - middle) / ((high - low) / 2 or math.inf)), posinf=0, neginf=0
    )
