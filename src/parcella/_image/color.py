"""From intensities to planes in which distance is like seen difference."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.team import Team
from .color_cy import to_lab
from .intensities import TOP, Intensities, thinned

Planes = NDArray[np.float32]  # (plane, z, y, x)

_CHROMA_GAIN = 2  # shading changes lightness within one object, and leaves chroma alone
_MAX_PLANES = 16
_MANY_CHANNELS = 256


class Projection(NamedTuple):
    """Principal components of the channels, which stand in for lightness and chroma."""

    axes: NDArray[np.float64]  # (plane, channel)
    origin: NDArray[np.float64]  # (channel, 1)

    def apply(self, intensities: Intensities) -> Planes:
        values = intensities.reshape(len(intensities), -1)
        planes = np.empty((len(self.axes), values.shape[1]), np.float32)
        step = 1 + 2**20 // len(values)
        for start in range(0, values.shape[1], step):
            part = np.s_[:, start : start + step]
            planes[part] = self.axes @ (values[part] - self.origin)
        return planes.reshape(-1, *intensities.shape[1:])


def fit_projection(
    intensities: Intensities, mask: NDArray[np.bool_] | None = None, least_range: float = 0.025
) -> Projection | None:
    """Return the projection whose lightness is centred on 50; or None for grey and colour.

    Lightness spans 100 over the first component's range of intensities, or over `least_range`.
    """
    if len(intensities) in (1, 3):
        return None
    kept = intensities.reshape(len(intensities), -1) if mask is None else intensities[:, mask]
    kept = np.clip(kept, 0, TOP)
    sample = thinned(kept.T, 2**22).T.astype(np.float64)
    mean = sample.mean(1, keepdims=True)
    sample -= mean
    axes = _principal_axes(sample)
    first = Projection(axes[:1], mean).apply(kept)
    low, high = float(first.min()), float(first.max())
    width = max(high - low, least_range)
    return Projection(axes * 100 / width, mean + axes[:1].T * (low + high - width) / 2)


def color_planes(
    intensities: Intensities,
    mask: NDArray[np.bool_] | None,
    team: Team,
    projection: Projection | None,
) -> Planes:
    """Return lightness from 0 to 100, then planes of chroma around 0.

    Frames and blocks share a `projection`; an image by itself gets its own.
    """
    if projection := projection or fit_projection(intensities, mask):
        return projection.apply(intensities)
    if len(intensities) == 1:
        return intensities
    return to_lab(intensities, TOP, _CHROMA_GAIN, team)


def _principal_axes(sample: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the leading components, as rows, of centred samples that are columns."""
    if len(sample) <= _MANY_CHANNELS:
        return np.linalg.eigh(sample @ sample.T)[1].T[::-1][:_MAX_PLANES]
    # A spectrum's covariance takes cubic time to factor, so find its leading subspace first.
    basis = np.random.default_rng(0).normal(size=(len(sample), 2 * _MAX_PLANES))
    for _ in range(4):
        basis = np.linalg.qr(sample @ (sample.T @ basis))[0]
    return _principal_axes(basis.T @ sample) @ basis.T
