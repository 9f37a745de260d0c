"""From levels to planes in which distance is like seen difference."""

import numpy as np
from numpy.typing import NDArray

from .._core.lab import to_lab
from .._core.team import Team
from .levels import TOP, Levels

Planes = NDArray[np.float32]  # (plane, z, y, x)

_CHROMA_GAIN = 2  # shading changes lightness within one object, and leaves chroma alone
_MAX_PLANES = 16
_MANY_CHANNELS = 256


def _decode(encoded: NDArray[np.float64]) -> NDArray[np.float64]:
    """Undo sRGB's gamma."""
    return np.where(encoded <= 0.04045, encoded / 12.92, ((encoded + 0.055) / 1.055) ** 2.4)


def _compress(light: NDArray[np.float64]) -> NDArray[np.float64]:
    """Apply CIELAB's curve: a cube root with a straight toe."""
    return np.where(light > 0.008856, np.cbrt(light), 7.787 * light + 16 / 116)


_LINEAR = _decode(np.arange(TOP + 1) / TOP).astype(np.float32)
_CURVE = _compress(np.arange(TOP + 2) / TOP).astype(np.float32)
_LIGHTNESS = (116 * _compress(_LINEAR.astype(float)) - 16).astype(np.float32)


def color_planes(levels: Levels, mask: NDArray[np.bool_] | None, team: Team) -> Planes:
    """Return lightness from 0 to 100, then planes of chroma around 0."""
    if len(levels) == 1:
        return _LIGHTNESS[levels]
    if len(levels) == 3:
        return to_lab(levels, _LINEAR, _CURVE, _CHROMA_GAIN, team)
    return _principal_planes(levels, mask)


def _principal_planes(levels: Levels, mask: NDArray[np.bool_] | None) -> Planes:
    """Let the principal components of the channels stand in for lightness and chroma."""
    values = levels.reshape(len(levels), -1)
    kept = values if mask is None else values[:, mask.ravel()]
    sample = kept[:, :: 1 + kept.size // 2**22].astype(np.float64)
    mean = sample.mean(1, keepdims=True)
    sample -= mean
    axes = _principal_axes(sample)
    planes = np.empty((len(axes), values.shape[1]), np.float32)
    step = 1 + 2**20 // len(values)
    for start in range(0, values.shape[1], step):
        planes[:, start : start + step] = axes @ (values[:, start : start + step] - mean)
    first = planes[0] if mask is None else planes[0, mask.ravel()]
    low, high = first.min(), first.max()
    planes[0] -= low
    planes *= 100 / max(high - low, 1)
    return planes.reshape(-1, *levels.shape[1:])


def _principal_axes(sample: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the leading components, as rows, of centred samples that are columns."""
    if len(sample) <= _MANY_CHANNELS:
        return np.linalg.eigh(sample @ sample.T)[1].T[::-1][:_MAX_PLANES]
    # A spectrum's covariance takes cubic time to factor, so find its leading subspace first.
    basis = np.random.default_rng(0).normal(size=(len(sample), 2 * _MAX_PLANES))
    for _ in range(4):
        basis = np.linalg.qr(sample @ (sample.T @ basis))[0]
    return _principal_axes(basis.T @ sample) @ basis.T
