"""Made-up pictures with known regions, of the kinds that photographs do not cover."""

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree
from skimage.segmentation import find_boundaries


def smooth_noise(rng: np.random.Generator, shape: tuple[int, ...], sigma: object) -> np.ndarray:
    noise = ndimage.gaussian_filter(rng.normal(size=shape), sigma)
    return (noise - noise.mean()) / noise.std()


def cells(rng: np.random.Generator, shape: tuple[int, ...], count: int) -> np.ndarray:
    """Return Voronoi cells of uneven size with wavy walls."""
    places = np.stack([axis + 1.5 * smooth_noise(rng, shape, 6) for axis in np.indices(shape)], -1)
    return KDTree(rng.random((count, len(shape))) ** rng.uniform(1, 1.6) * shape).query(places)[1]


def walled_cells(seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Return cells of uneven shade between bright walls that fade and have gaps, and the truth."""
    rng = np.random.default_rng(seed)
    shape = (40, 56, 56) if seed % 3 == 0 else (rng.integers(200, 400),) * 2
    count = int(np.exp(rng.uniform(np.log(8), np.log(40 if len(shape) == 3 else 300))))
    truth = cells(rng, shape, count)
    walls = ndimage.gaussian_filter(1.0 * find_boundaries(truth), rng.uniform(0.4, 1.5))
    fading = np.clip(1 + rng.uniform(0, 0.5) * smooth_noise(rng, shape, 5), 0, 2)
    image = walls / walls.max() * fading + rng.uniform(0, 0.08) * rng.normal(size=count)[truth]
    image += rng.uniform(0, 0.1) * smooth_noise(rng, shape, 40)
    image += rng.uniform(0, 0.08) * smooth_noise(rng, shape, 1.5)
    image += rng.uniform(0, 0.8) * (smooth_noise(rng, shape, 1.5) > 2.5)  # specks
    return rng.normal(image, rng.uniform(0, 0.2)), truth + 1


def phases(seed: int, n_channels: int, n_axes: int = 2) -> tuple[np.ndarray, np.ndarray]:
    """Return blurred and noisy patches of even shade, as an instrument sees them, and the truth."""
    rng = np.random.default_rng(seed)
    shape = (rng.integers(200, 400),) * 2 if n_axes == 2 else (rng.integers(40, 60),) * 3
    if seed % 2:
        truth = cells(rng, shape, rng.integers(3, 25))
        image = rng.random((truth.max() + 1, n_channels))[truth]
    else:
        blobs = smooth_noise(rng, shape, rng.uniform(8, 20) / (n_axes - 1) ** 2) > rng.uniform(
            0.2, 0.8
        ) * (n_axes - 1)
        truth = ndimage.label(blobs)[0]
        image = 0.2 + blobs[..., np.newaxis] * rng.uniform(0.3, 0.7, n_channels)
    blur = rng.uniform(0, 2)
    image = ndimage.gaussian_filter(image, (blur / (n_axes - 1),) * n_axes + (0,))
    image += rng.uniform(0, 0.04) * smooth_noise(rng, shape, 40)[..., np.newaxis]
    return rng.normal(image, rng.uniform(0, 0.15)), truth + 1
