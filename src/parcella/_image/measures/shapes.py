"""The shape of each object."""

import math
from collections.abc import Sequence

import numpy as np

from .hulls import solidities
from .places import Columns, Objects
from .surfaces import surfaces


def shape_columns(objects: Objects, spacing: Sequence[float]) -> Columns:
    """Return diameters, boundaries, axes and solidities, in the units of `spacing`."""
    ndim, areas = len(spacing), objects.areas(spacing)
    diameters = np.sqrt(4 / math.pi * areas) if ndim == 2 else np.cbrt(6 / math.pi * areas)
    # No shape has less boundary than a ball, though lines miss some of a tiny one's.
    least = math.pi * diameters ** (ndim - 1)
    boundaries = np.maximum(surfaces(objects, spacing), least)
    columns = {"diameter": diameters}
    if ndim == 2:
        columns |= {"perimeter": boundaries, "circularity": (least / boundaries) ** 2}
    else:
        columns |= {"surface_area": boundaries, "sphericity": least / boundaries}
    columns |= _axes(objects.covariances() * np.outer(spacing, spacing))
    if ndim == 2:  # A hull in 3D would take longer than all the rest.
        columns["solidity"] = solidities(objects)
    return columns


def _axes(covariances: np.ndarray) -> Columns:
    """Describe the ellipse or ellipsoid that has the same second moments."""
    ndim = covariances.shape[-1]
    variances = np.maximum(np.linalg.eigvalsh(covariances), 0).T[::-1]
    names = ("major", "minor") if ndim == 2 else ("major", "middle", "minor")
    lengths = 2 * np.sqrt((ndim + 2) * variances)
    columns = {f"{name}_axis": length for name, length in zip(names, lengths, strict=True)}
    most, least = variances[0], variances[-1]
    columns["eccentricity"] = np.sqrt((most - least) / np.where(most > 0, most, 1))
    if ndim == 2:
        rows, both, across = covariances[:, 0, 0], covariances[:, 0, 1], covariances[:, 1, 1]
        # Rounding must not decide between -90° and 90° for an object that lies along a row.
        both = np.where(np.abs(both) > 1e-12 * most, both, 0)
        columns["orientation"] = np.arctan2(2 * both, rows - across) / 2
    return columns
