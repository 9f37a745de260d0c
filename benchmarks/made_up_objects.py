"""Made-up scenes of objects on a background, with their truth."""

from typing import NamedTuple

import numpy as np
from made_up import smooth_noise
from scipy import ndimage
from scipy.stats import special_ortho_group

# The last nine are never a scene's second trouble.
TROUBLES = (
    "plain", "crowded", "range", "mottled", "hollow", "uneven", "hazy", "shaded", "noisy", "spots",
    "sizes", "hollow", "noisy", "foci", "foci", "mottled", "range",
)  # fmt: skip


class Scene(NamedTuple):
    name: str
    image: np.ndarray
    truth: np.ndarray
    spacing: tuple[float, ...] | None = None
    dark: bool = False
    scored: np.ndarray | None = None  # if only a part is


def ellipsoids(
    rng: np.random.Generator,
    shape: tuple[int, ...],
    radius: float,
    count: int,
    *,
    spacing: tuple[float, ...] | None = None,
    spread: float = 0.1,
    aspect: float = 1.2,
    closest: float = 1.2,
    beyond: float = 0,
) -> tuple[np.ndarray, np.ndarray]:
    """Return labels, and how far each pixel lies from its object's centre, 1 being the outline.

    Radii vary by the factor exp(`spread`). Two centres are `closest` times their radii apart, and
    they lie up to `beyond` outside the array.
    """
    n_axes, steps = len(shape), np.array(spacing or (1,) * len(shape))
    labels, offsets = np.zeros(shape, np.int32), np.full(shape, np.inf, np.float32)
    centres, forms = np.empty((0, n_axes)), np.empty((0, n_axes, n_axes))
    for _ in range(30 * count):
        stretch = np.log(aspect) * rng.random() * np.linspace(-0.5, 0.5, n_axes)
        radii = radius * np.exp(stretch + spread * np.clip(rng.normal(), -2, 2))
        form = special_ortho_group.rvs(n_axes, random_state=rng) / radii[:, np.newaxis]
        centre = rng.random(n_axes) * (shape * steps + 2 * beyond) - beyond
        apart = centres - centre
        own = np.linalg.norm(apart @ form.T, axis=1)
        others = np.linalg.norm(np.einsum("kij,kj->ki", forms, apart), axis=1)
        if (closest * (1 / own + 1 / others) > 1).any():
            continue
        centres, forms = np.vstack([centres, centre]), np.concatenate([forms, [form]])
        reach = radii.max() + steps
        ends = np.clip(np.array([centre - reach, centre + reach]) / steps, 0, shape)
        box = tuple(slice(int(start), int(stop)) for start, stop in ends.T)
        places = np.moveaxis(np.mgrid[box], 0, -1) * steps - centre
        offset = np.linalg.norm(places @ form.T, axis=-1)
        nearer = offset < np.minimum(offsets[box], 1)
        labels[box][nearer], offsets[box][nearer] = len(centres), offset[nearer]
        if len(centres) == count:
            break
    return labels, offsets


def scene(seed: int) -> Scene:
    """Return a scene that has one or two of the troubles that real images have."""
    rng = np.random.default_rng(seed)
    is_volume = seed % 5 == 4
    has = {TROUBLES[seed % len(TROUBLES)], *rng.choice(TROUBLES[:-9], rng.integers(0, 2))}
    radius = 2.5 if "spots" in has else rng.uniform(5, 8) if is_volume else rng.uniform(6, 16)
    if "spots" in has:
        has -= {"hollow", "mottled", "noisy"}
    spacing = (1 if "spots" in has else rng.choice([1.0, 2.0]), 1, 1) if is_volume else None
    steps = np.array(spacing or (1, 1))
    side = max(radius * (9 if is_volume else 20), 40 if is_volume else 128)
    shape = tuple(int(side / step) for step in steps)
    cover = 0.6 if "crowded" in has else rng.uniform(0.03, 0.25)
    truth, offsets = ellipsoids(
        rng,
        shape,
        radius,
        2 + int(cover * (side / radius) ** len(shape) / (5 if is_volume else np.pi)),
        spacing=spacing,
        spread=0.45 if "sizes" in has else rng.uniform(0, 0.15),
        aspect=rng.choice([1, 1.4, 2]),
        closest=rng.uniform(0.88, 1) if "crowded" in has else rng.uniform(1, 1.4),
    )
    gains = (10 if "range" in has else rng.uniform(1, 2)) ** rng.beta(0.5, 0.5, truth.max() + 1)
    image = gains[truth] * (truth > 0)
    if "mottled" in has:
        image *= np.exp(rng.uniform(0.15, 0.35) * smooth_noise(rng, shape, radius / 7 / steps))
    if "foci" in has:  # some objects have specks of condensed stain
        specks = smooth_noise(rng, shape, max(radius * rng.uniform(0.08, 0.16), 0.8) / steps)
        strengths = rng.uniform(2, 12) * rng.random(truth.max() + 1) ** 2
        image *= 1 + strengths[truth] * np.maximum(specks - rng.uniform(0.5, 1.5), 0)
    if "hollow" in has:
        image *= np.where(offsets < rng.uniform(0.3, 0.85), max(rng.uniform(-0.1, 0.6), 0), 1)
    if "shaded" in has:
        image *= 1 - rng.uniform(0.2, 0.6) * np.minimum(offsets, 1) ** 2
    blur = max(rng.uniform(0.03, 0.12 if "hollow" in has else 0.2) * radius, 0.6)
    image = ndimage.gaussian_filter(image, blur / steps)
    if "hazy" in has:  # light from out of focus, and from stain outside the objects
        image += rng.uniform(0.3, 1) * ndimage.gaussian_filter(image, 1.5 * radius / steps)
        for scale in (0.15, 0.4, 1):
            image += rng.uniform(0.02, 0.1) * smooth_noise(rng, shape, scale * radius / steps)
    if "uneven" in has:
        light = smooth_noise(rng, shape, side / 2 / steps)
        light = (light - light.min()) / np.ptp(light)
        image = (image + rng.uniform(0.5, 2)) * (1 + rng.uniform(0.5, 2) * light)
    noise = (
        rng.uniform(0.3, 1) if "noisy" in has else (0.3 if "spots" in has else 0.15) * rng.random()
    )
    image = rng.normal(image, noise) * (-1 if seed % 7 == 0 else 1)
    name = f"{'3D' if is_volume else '2D'} {' '.join(sorted(has))}"
    return Scene(name, image.astype(np.float32), truth, spacing, seed % 7 == 0)


def blurred_balls(seed: int) -> Scene:
    """Return plain discs or balls that lie apart, whose true size a blur does not change."""
    rng = np.random.default_rng(seed)
    n_axes = 2 + (seed % 3 == 2)
    radius = np.exp(rng.uniform(np.log(2.5), np.log(24 if n_axes == 2 else 14)))
    shape = (int(radius * (16 if n_axes == 2 else 7)),) * n_axes
    truth, _ = ellipsoids(
        rng, shape, radius, rng.integers(4, 15), aspect=1, closest=rng.uniform(1.25, 2)
    )
    blur = 0.5 + (min(3.5, 0.34 * radius) - 0.5) * rng.random() ** 0.5
    image = rng.normal(
        ndimage.gaussian_filter(1.0 * (truth > 0), blur), max(rng.uniform(-0.04, 0.15), 0)
    )
    if is_stain := seed % 6 == 0:
        image = 1 - image[..., np.newaxis] * rng.uniform(0.2, 0.8, 3)
    name = f"{n_axes}D, radius {radius:.1f}, blur {blur:.1f}"
    return Scene(name, image.astype(np.float32), truth, dark=is_stain)


def noise(seed: int) -> Scene:
    """Return noise of any grain up to 1.5 pixels, with no object in it."""
    rng = np.random.default_rng(seed)
    shape = tuple(rng.integers(40, 60, 3) if seed % 4 == 3 else rng.integers(150, 250, 2))
    values = rng.poisson(10 ** rng.uniform(-1, 0.5), shape) if seed % 2 else rng.normal(size=shape)
    grain = rng.choice([0, 0, 0.6, 1, 1.5])
    image = ndimage.gaussian_filter(values.astype(np.float32), grain)
    return Scene(
        f"noise of grain {grain}" if grain else "white noise", image, np.zeros(shape, np.int32)
    )


def confocal(seed: int) -> Scene:
    """Return nuclei in thick tissue: mottled, blurred along z, dimmer with depth, and noisy."""
    rng = np.random.default_rng(seed)
    radius, spacing = rng.uniform(5.5, 11), (rng.choice([1.0, 1.5, 2.0, 3.0]), 1, 1)
    steps, is_crowded = np.array(spacing), seed % 2
    shape = tuple(int(n) for n in radius * np.array([5, 8, 8]) / steps)
    truth, offsets = ellipsoids(
        rng,
        shape,
        radius,
        130 if is_crowded else 45,
        spacing=spacing,
        spread=rng.uniform(0.05, 0.2),
        beyond=0.7 * radius,
        aspect=rng.uniform(1.2, 2.2),
        closest=rng.uniform(0.85, 1) if is_crowded else rng.uniform(0.95, 1.2),
    )
    image = (rng.uniform(1.5, 4) ** rng.random(truth.max() + 1))[truth] * (truth > 0)
    image *= np.exp(rng.uniform(0.05, 0.3) * smooth_noise(rng, shape, radius / 6 / steps))
    image *= np.where(offsets < rng.uniform(-0.4, 0.45), 0.3, 1)  # nucleoli
    blur = rng.uniform(0.08, 0.2) * radius * np.array([rng.uniform(1.3, 3), 1, 1])
    image = ndimage.gaussian_filter(image, blur / steps)
    image += rng.uniform(0.2, 1.5) * ndimage.gaussian_filter(image, 4 * blur / steps)
    image += rng.uniform(0.05, 0.8) * np.exp(0.25 * smooth_noise(rng, shape, radius / 3 / steps))
    image *= np.linspace(1, rng.uniform(0.5, 1), shape[0])[:, np.newaxis, np.newaxis]
    photons = 10 ** rng.uniform(0.2, 1.5)
    return Scene("confocal", rng.poisson(photons * image).astype(np.float32), truth, spacing)


def faint_spots(seed: int) -> Scene:
    """Return spots some 5 pixels wide that stand 3 to 8 deviations above the noise."""
    rng = np.random.default_rng(seed)
    shape = (30, 50, 50) if seed % 4 == 3 else (160, 160)
    truth, _ = ellipsoids(rng, shape, rng.uniform(2.2, 3.2), 50, closest=1.5)
    image = ndimage.gaussian_filter(1.0 * (truth > 0), rng.uniform(0.5, 1))
    return Scene("spots", rng.normal(image, 1 / rng.uniform(3, 8)).astype(np.float32), truth)
