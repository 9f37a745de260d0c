"""Images of round objects, with their truth."""

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree


def scatter(shape, radius, count, *, apart=1.3, spacing=None, seed=0):
    """Return labels of whole discs or balls whose centres are `apart` diameters from each other,
    and each pixel's distance from the nearest centre, in radii."""
    rng, steps = np.random.default_rng(seed), np.array(spacing or [1] * len(shape))
    centres = np.empty((0, len(shape)))
    for centre in rng.uniform(1.3 * radius, shape * steps - 1.3 * radius, (40 * count, len(shape))):
        if (np.linalg.norm(centres - centre, axis=1) > 2 * apart * radius).all():
            centres = np.vstack([centres, centre])
        if len(centres) == count:
            break
    places = np.moveaxis(np.indices(shape), 0, -1) * steps
    distances, nearest = KDTree(centres).query(places, distance_upper_bound=1.01 * radius)
    return (nearest + 1) * (distances < radius), distances / radius


def photographed(light, blur=1.0, noise=0.05, seed=0):
    sharp = np.asarray(light, float)
    return np.random.default_rng(seed).normal(ndimage.gaussian_filter(sharp, blur), noise)
