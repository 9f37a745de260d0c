"""Made-up images and volumes with known regions, of the kinds that photographs do not cover.

Each function takes a seed and a number of axes, and returns an image and its truth, from 1.
"""

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree
from skimage.measure import label
from skimage.segmentation import find_boundaries

Random = np.random.Generator
Scene = tuple[np.ndarray, np.ndarray]


def smooth_noise(rng: Random, shape: tuple[int, ...], sigma: object) -> np.ndarray:
    noise = ndimage.gaussian_filter(rng.normal(size=shape), sigma)
    return (noise - noise.mean()) / noise.std()


def _between(rng: Random, low: float, high: float, size: object = None) -> np.ndarray:
    """Draw evenly on a logarithmic scale."""
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def _frame(seed: int, n_axes: int, kind: int) -> tuple[Random, tuple[int, ...]]:
    rng = np.random.default_rng([seed, n_axes, kind])
    return rng, (int(rng.integers(140, 360) if n_axes == 2 else rng.integers(36, 56)),) * n_axes


def cells(rng: Random, shape: tuple[int, ...], count: int) -> np.ndarray:
    """Return Voronoi cells of uneven size, from 0, whose walls may be wavy."""
    waves = rng.choice([0, 0.7, 1.5])
    places = np.stack(
        [axis + waves * smooth_noise(rng, shape, 6) for axis in np.indices(shape)], -1
    )
    return KDTree(rng.random((count, len(shape))) ** rng.uniform(1, 1.4) * shape).query(places)[1]


def scattered(rng: Random, shape: tuple[int, ...], radii: np.ndarray, gap: float) -> np.ndarray:
    """Return ellipsoids and boxes from 1, at least `gap` apart, on a background of 0."""
    things, placed = np.zeros(shape, np.int32), []
    axes = np.ogrid[tuple(map(slice, shape))]
    for radius in radii:
        centre = rng.uniform(0.6 * radius, np.subtract(shape, 0.6 * radius))
        if all(np.linalg.norm(centre - c) > 1.2 * (radius + r) + gap for c, r in placed):
            placed.append((centre, radius))
            halves, power = radius * rng.uniform(0.8, 1.2, len(shape)), rng.choice([2, 2, 2, 8])
            reach = sum(
                ((x - c) / h) ** power for x, c, h in zip(axes, centre, halves, strict=True)
            )
            things[reach < 1] = len(placed)
    return things


def _imaged(rng: Random, image: np.ndarray, blur: float, noise: float, step: float) -> np.ndarray:
    """Blur an image whose channels are last, light it unevenly within a `step`, and add noise."""
    shape, n_axes = image.shape[:-1], image.ndim - 1
    image = ndimage.gaussian_filter(image, (blur,) * n_axes + (0,))
    light = smooth_noise(rng, shape, shape[0] / rng.uniform(3, 7))[..., np.newaxis]
    image = image + rng.choice([0, 0, 0.1, 0.3]) * step * light
    grain = smooth_noise(rng, image.shape, (rng.choice([0, 0, 0, 0.6, 1]),) * n_axes + (0,))
    if rng.random() < 0.3:  # counts of photons
        grain *= np.sqrt(1 + (image - image.min()) / step)
    image += noise * grain
    if rng.random() < 0.25 and np.ptp(image) < 30 * step:
        image = np.round(255 * (image - image.min()) / np.ptp(image))
    return image[..., 0] if image.shape[-1] == 1 else image


def _channels(rng: Random) -> int:
    return int(rng.choice([1, 1, 3]))


def mosaic(seed: int, n_axes: int, least: int = 2, most: int = 40) -> Scene:
    """Cells of even shade."""
    rng, shape = _frame(seed, n_axes, least)
    count = min(int(_between(rng, least, most)), int(np.prod(shape) / 12**n_axes))
    truth = cells(rng, shape, count)
    blur = rng.uniform(0, min(3, shape[0] / count ** (1 / n_axes) / 14))
    noise = rng.choice([0, 1, 1, 1, 1, 1, 1]) * _between(rng, 0.004, 0.12)
    return _imaged(rng, rng.random((count, _channels(rng)))[truth], blur, noise, 0.1), truth + 1


def crowded_mosaic(seed: int, n_axes: int) -> Scene:
    return mosaic(seed, n_axes, 40, 400)


def phases(seed: int, n_axes: int) -> Scene:
    """Two or three winding phases."""
    rng, shape = _frame(seed, n_axes, 101)
    width = rng.uniform(5, 20) if n_axes == 2 else rng.uniform(2.5, 6)
    field = smooth_noise(rng, shape, width)
    levels = [rng.uniform(0, 1)] if seed % 3 else [-rng.uniform(0.5, 1), rng.uniform(0.3, 1)]
    phase = np.digitize(field, levels)
    shades = np.cumsum(rng.uniform(0.5, 1, (3, _channels(rng))), 0)
    image = _imaged(rng, shades[phase], rng.uniform(0, width / 5), _between(rng, 0.01, 0.3), 0.5)
    return image, label(phase + 1, connectivity=1)


def things(seed: int, n_axes: int) -> Scene:
    """Few or many things of like size and contrast, on a plain background."""
    rng, shape = _frame(seed, n_axes, 102)
    radius = _between(rng, 2.5 + n_axes / 4, shape[0] / 6)
    blur = rng.uniform(0, min(radius / 3.3, 4))
    radii = radius * rng.uniform(0.8, 1.2, int(_between(rng, 2, 300)))
    truth = scattered(rng, shape, radii, 2 + 2 * blur)
    shades = rng.uniform(0.7, 1.3, (truth.max() + 1, 1)) * rng.uniform(0.6, 1, _channels(rng))
    shades[0] = 0
    noise = rng.choice([0, 1, 1, 1, 1, 1, 1, 1]) * _between(rng, 0.007, min(0.5, radius / 20))
    return _imaged(rng, rng.choice([1, 1, -1]) * shades[truth], blur, noise, 1), truth + 1


def dim_beside_bright(seed: int, n_axes: int) -> Scene:
    """Things that all stand clear of the noise, though some are up to 1,000 times the others."""
    rng, shape = _frame(seed, n_axes, 103)
    radii = _between(rng, 3, shape[0] / 8) * rng.uniform(0.8, 1.3, int(_between(rng, 10, 80)))
    radii[0] = rng.uniform(radii[0], shape[0] / 5)
    blur = max(rng.uniform(-0.4, 1.3), 0)
    truth = scattered(rng, shape, radii, 4 + 4 * blur)
    heights = _between(rng, 8, 2000) ** rng.choice([0, 0, 0.5, 1], truth.max() + 1)
    heights[:2] = 0, heights.max() + 8
    shades = heights[:, np.newaxis] * rng.uniform(0.6, 1, _channels(rng))
    return _imaged(rng, shades[truth], blur, _between(rng, 0.03, 0.2), 1), truth + 1


def wide_edges(seed: int, n_axes: int) -> Scene:
    """A few large things, far out of focus."""
    rng, shape = _frame(seed, n_axes, 104)
    radius = shape[0] / rng.uniform(3, 8)
    blur = _between(rng, radius / 14, radius / 4)
    truth = (
        scattered(rng, shape, np.full(6, radius), 3 * blur) if seed % 4 else cells(rng, shape, 2)
    )
    shades = rng.uniform(0.6, 1.2, (truth.max() + 1, _channels(rng)))
    shades[0] = 0
    noise = rng.choice([0, 1, 1, 1, 1]) * _between(rng, 0.005, 0.15)
    return _imaged(rng, rng.choice([1, -1]) * shades[truth], blur, noise, 0.3), truth + 1


def _texture(
    rng: Random, shape: tuple[int, ...], along: float, across: float, way: np.ndarray
) -> np.ndarray:
    """Return noise of unit spread that is blurred by `along` in a direction, and `across` it."""
    waves = np.meshgrid(*(2 * np.pi * np.fft.fftfreq(n) for n in shape), indexing="ij", sparse=True)
    forward = sum(k * share for k, share in zip(waves, way, strict=True)) ** 2
    sideways = sum(k**2 for k in waves) - forward
    response = np.exp(-(along**2 * forward + across**2 * sideways) / 2)
    field = np.fft.ifftn(np.fft.fftn(rng.normal(size=shape)) * response).real
    return field / field.std()


def textures(seed: int, n_axes: int) -> Scene:
    """Regions of equal mean that differ in grain, in direction or in roughness, by turns."""
    rng, shape = _frame(seed, n_axes, 105)
    count = int(rng.integers(2, 7 - n_axes))
    if rng.random() < 0.5:
        truth = cells(rng, shape, count)
    else:
        truth = scattered(rng, shape, shape[0] / rng.uniform(3, 5.5, count - 1), 0)
    image, turn, ranks = np.zeros(shape), rng.uniform(0, np.pi), rng.permutation(truth.max() + 1)
    across, stretch = rng.uniform(0.4, 1.3), rng.uniform(3, 7)
    period, is_striped = rng.uniform(4, 11), rng.random() < 0.4
    plane = np.linalg.qr(rng.normal(size=(n_axes, n_axes)))[0][:, :2]
    if rng.random() < 0.4:
        plane, turn = rng.permutation(np.eye(n_axes))[:, :2], 0
    for number, rank in enumerate(ranks):
        angle = turn + np.pi * rank / len(ranks)
        way = plane @ [np.cos(angle), np.sin(angle)]
        if seed % 5 < 2:
            grain = (0.35 + across / 5) * (4 + across) ** (rank / max(len(ranks) - 1, 1.4))
            field = _texture(rng, shape, grain, grain, way)
        elif seed % 5 == 4:
            field = 2.2**rank * _texture(rng, shape, across / 2, across / 2, way)
        elif is_striped:
            field = 1.4 * np.sin(2 * np.pi / period * np.tensordot(way, np.indices(shape), 1))
        else:
            field = _texture(rng, shape, across * stretch, across, way)
        image[truth == number] = field[truth == number]
    image += rng.choice([0, 0.05, 0.15, 0.3]) * rng.normal(size=shape)
    tinted = image[..., np.newaxis] * rng.uniform(0.8, 1, 3)
    return (tinted if rng.random() < 0.2 else image), truth + 1


def nothing(seed: int, n_axes: int) -> Scene:
    """Noise under uneven light."""
    rng, shape = _frame(seed, n_axes, 106)
    blank = np.zeros((*shape, _channels(rng)))
    return _imaged(rng, blank, 0, _between(rng, 0.03, 1), 1), np.ones(shape, int)


def walled_cells(seed: int, n_axes: int) -> Scene:
    """Cells of uneven shade, between bright walls that fade and have gaps."""
    rng, shape = _frame(seed, n_axes, 107)
    count = int(_between(rng, 5, 70 if n_axes == 3 else shape[0] ** 2 / 120))
    truth = cells(rng, shape, count)
    width = _between(rng, 0.4, max(min(shape[0] / count ** (1 / n_axes) / 6, 4), 0.5))
    walls = ndimage.gaussian_filter(1.0 * find_boundaries(truth), width)
    fading = np.clip(1 + rng.uniform(0, 0.45) * smooth_noise(rng, shape, 5), 0, 2)
    image = walls / np.quantile(walls, 0.97) * fading
    image += rng.uniform(0, 0.08) * rng.normal(size=count)[truth]
    image += rng.uniform(0, 0.08) * smooth_noise(rng, shape, 1.5)
    image += rng.uniform(0, 0.8) * (smooth_noise(rng, shape, 1.5) > 2.5)  # specks
    image = rng.normal(image, rng.choice([0, 1, 1, 1]) * rng.uniform(0, 0.3))
    light = smooth_noise(rng, shape, shape[0] / 5)
    return image * np.exp(rng.choice([0, 0.2, 0.7]) * light) + rng.uniform(
        0, 0.2
    ) * light, truth + 1
