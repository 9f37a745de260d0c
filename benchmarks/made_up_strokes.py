"""Made-up strokes of the kinds that people draw. A program draws them all, from true labels."""

import numpy as np
from made_up import Random, smooth_noise
from scipy import ndimage
from skimage.draw import line
from skimage.measure import label
from skimage.morphology import skeletonize
from skimage.segmentation import expand_labels


def depth_in(region: np.ndarray) -> np.ndarray:
    inner = (slice(1, -1),) * region.ndim
    return ndimage.distance_transform_edt(np.pad(region, 1))[inner]


def large_labels(truth: np.ndarray, least_share: float = 0.005) -> np.ndarray:
    return np.flatnonzero(np.bincount(truth.ravel())[1:] >= least_share * truth.size) + 1


def spines(truth: np.ndarray, share: float = 0.5) -> np.ndarray:
    """A thin stroke along the middle of the deepest part of each large region."""
    markers = np.zeros(truth.shape, np.int32)
    for key in large_labels(truth):
        depth = depth_in(truth == key)
        core = depth >= share * depth.max()
        markers[ndimage.binary_dilation(skeletonize(core)) & core] = key
    return markers


def dots(truth: np.ndarray, rng: Random) -> np.ndarray:
    """A click or a dab in each region, and several in one that fills much of the image."""
    markers = np.zeros(truth.shape, np.int32)
    for key, box in enumerate(ndimage.find_objects(truth), 1):
        if box is not None:
            depth = depth_in(truth[box] == key)
            count = rng.integers(1, 6) if np.count_nonzero(depth) > truth.size / 3 else 1
            markers[box].flat[rng.choice(np.flatnonzero(depth > 0.4 * depth.max()), count)] = key
    grown = expand_labels(markers, rng.choice([0, 1, 2]))
    return np.where(grown == truth, grown, 0)


def _dash(allowed: np.ndarray, liked: np.ndarray, longest: float, rng: Random) -> np.ndarray:
    """Return the best of some straight lines within `allowed`, by the sum of `liked` on it."""
    places = np.argwhere(allowed)
    best, most = tuple(places[:1].T), -1.0
    for start, stop in places[rng.integers(len(places), size=(25, 2))]:
        pixels = np.array(line(*start, *stop))[:, : int(longest)]
        pixels = tuple(pixels[:, np.logical_and.accumulate(allowed[tuple(pixels)])])
        if (worth := liked[pixels].sum()) > most:
            best, most = pixels, worth
    drawn = np.zeros(allowed.shape, bool)
    drawn[best] = True
    return drawn


def dashes(thing: np.ndarray, rng: Random) -> np.ndarray:
    """A straight stroke or two on an object, as label 1, and a few around it, as label 2."""
    inside, outside = depth_in(thing), depth_in(~thing)
    away, side = ndimage.distance_transform_edt(~thing), np.sqrt(thing.size)
    markers = np.zeros(thing.shape, np.int32)
    for _ in range(rng.choice([1, 1, 1, 2])):
        allowed = inside >= min(4, 0.5 * inside.max())
        markers[_dash(allowed, inside, rng.uniform(0.1, 0.45) * side, rng)] = 1
    allowed = outside >= min(8, 0.5 * outside.max())
    for _ in range(rng.integers(2, 5)):
        apart = ndimage.distance_transform_edt(markers != 2) if markers.max() == 2 else 1
        liked = np.minimum(apart, side / 2) * np.exp(-away / rng.uniform(0.15, 0.6) / side)
        markers[_dash(allowed, liked, rng.uniform(0.15, 0.45) * side, rng)] = 2
    return expand_labels(markers, rng.uniform(1, 2.5))


def rival_lines(shape: tuple[int, int], rng: Random) -> tuple[np.ndarray, np.ndarray]:
    """Lines of a few labels anywhere, and the truth on flat ground: the nearest line's label."""
    markers = np.zeros(shape, np.int32)
    for key in range(1, rng.choice([3, 3, 4, 6])):
        middle, half = rng.random(2) * shape, rng.normal(0, rng.choice([0.1, 0.3]), 2) * shape
        half[rng.integers(2)] *= rng.random() < 0.5
        ends = np.clip([middle - half, middle + half], 0, np.subtract(shape, 1)).astype(int)
        markers[line(*ends.ravel())] = key
    markers = expand_labels(markers, rng.choice([0, 0, 1, 2]))
    return expand_labels(markers, sum(shape)), markers


def scribbles(thing: np.ndarray, rng: Random) -> np.ndarray:
    """Hatching or a loop on an object, as label 1, and a loop around it, which may have gaps."""
    inside, away = depth_in(thing), ndimage.distance_transform_edt(~thing)
    sway = smooth_noise(rng, thing.shape, 12) * rng.uniform(0.15, 0.45)
    core = inside >= rng.uniform(0.1, 0.5) * inside.max() * np.exp(sway)
    waves = np.tensordot(rng.normal(size=thing.ndim), np.indices(thing.shape), 1) + 8 * sway
    drawn = [waves % rng.uniform(8, 20) < 3, ~ndimage.binary_erosion(core, iterations=3)]
    own = [*drawn, ndimage.binary_dilation(skeletonize(core))][rng.integers(3)] & core
    gap = rng.uniform(0.05, 0.8) * inside.max() * np.exp(-sway) + 1
    around = (away > gap) & (away < gap + rng.uniform(2, 5))
    around &= smooth_noise(rng, thing.shape, rng.uniform(5, 40)) > rng.choice(
        [-9, -1, -0.5, 0, 0.3]
    )
    return expand_labels((own + 2 * around).astype(np.int32), rng.choice([0, 0, 1]))


def overshot(markers: np.ndarray, truth: np.ndarray, rng: Random) -> np.ndarray:
    """Draw one label's stroke on, to a few pixels past the edge of its region."""
    own = np.argwhere(markers == (key := rng.choice(np.unique(markers[markers > 0]))))
    away = ndimage.distance_transform_edt(truth != key)
    beyond = np.argwhere((away > 0) & (away <= rng.uniform(1, 5)))
    if len(beyond) == 0:
        return markers
    start = own[rng.integers(len(own))]
    stop = beyond[np.argmin(np.hypot(*(beyond - start).T) - 2 * away[tuple(beyond.T)])]
    drawn = np.zeros_like(markers)
    drawn[line(*start, *stop)] = key
    return np.where(markers > 0, markers, expand_labels(drawn, rng.choice([0, 1])))


def things_in(truth: np.ndarray) -> list[np.ndarray]:
    """Return likely objects: the touching regions that lie little on the frame, taken together."""
    frame = np.concatenate([truth[0], truth[-1], truth[:, 0], truth[:, -1]])
    shares = np.bincount(truth.ravel()) / truth.size
    is_inner = np.bincount(frame, minlength=len(shares)) / len(frame) < 0.2 * np.sqrt(shares)
    groups = label(is_inner[truth], connectivity=1)
    things = [groups == key for key in large_labels(groups, 0.025)]
    return [thing for thing in things if thing.mean() < 0.6]


def organ(seed: int) -> tuple[np.ndarray, np.ndarray]:
    """A lobed thing among others in a grainy scan. Parts of its outline do not show."""
    rng = np.random.default_rng([seed, 201])
    shape = (int(rng.integers(160, 300)),) * 2
    radius = np.exp(rng.uniform(np.log(12), np.log(shape[0] / 3.5)))
    y, x = np.indices(shape) - shape[0] / 2 + rng.normal(0, 10, (2, 1, 1))
    reach = np.hypot(y * rng.uniform(0.6, 1.4), x * rng.uniform(0.6, 1.4)) / radius
    reach += rng.uniform(0.05, 0.25) * smooth_noise(rng, shape, radius / 2)
    thing = reach < max(1, reach.min() + 0.7)
    if rng.random() < 0.3:  # a wall
        thing &= reach > rng.uniform(0.4, 0.8)
    others = np.digitize(smooth_noise(rng, shape, rng.uniform(4, 16)), [-0.8, 0.2, 1])
    ground = rng.uniform(0.2, 1) * rng.normal(size=4)[others]
    fading = np.clip(rng.uniform(0.5, 2) + smooth_noise(rng, shape, radius / 1.5), 0.1, 1)
    share = thing * ndimage.gaussian_filter(fading, 3)
    image = (1 - share * rng.uniform(0.6, 1)) * ground + share * rng.choice([-1, 1, 1.5])
    image = ndimage.gaussian_filter(image, rng.uniform(0.5, 2.5))
    for grain in (0.6, 2, 20):
        image += rng.uniform(0, 0.2) * smooth_noise(rng, shape, grain)
    if rng.random() < 0.5:  # Scans are often padded, sometimes close to the thing.
        margin = rng.uniform(1.05, 2.5)
        image[abs(y) > margin * abs(y[thing]).max()] = np.quantile(image, rng.uniform(0, 0.2))
    return image, thing


def vessels(seed: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A net of thin lines with strokes on the wider ones, and a few between."""
    rng = np.random.default_rng([seed, 202])
    shape = (int(rng.integers(160, 280)),) * 2
    widths = rng.uniform(0.7, 2.5), rng.uniform(0.4, 1)
    nets = [smooth_noise(rng, shape, rng.uniform(10, 18) / k) for k in (1, 1.6)]
    wide, thin = (
        abs(net) < width * np.hypot(*np.gradient(net))
        for net, width in zip(nets, widths, strict=True)
    )
    wide &= smooth_noise(rng, shape, 15) > -0.5
    thin &= smooth_noise(rng, shape, 10) > rng.uniform(-0.5, 1)
    image = ndimage.gaussian_filter(np.maximum(wide, 0.6 * thin), rng.uniform(0.5, 1.2))
    for grain, most in ((0.5, 0.25), (3, 0.15), (30, 0.8)):
        image += rng.uniform(0, most) * smooth_noise(rng, shape, grain)
    own = ndimage.binary_dilation(skeletonize(wide), iterations=int(rng.integers(1, 3)))
    between = abs(smooth_noise(rng, shape, 12) - rng.uniform(0.5, 1.5)) < 0.13
    between &= (depth_in(~(wide | thin)) > 2) & (smooth_noise(rng, shape, 12) > -0.3)
    return rng.choice([-1, 1]) * image, wide | thin, np.where(own, 1, 2 * between)


def sloppy(markers: np.ndarray, rng: Random) -> np.ndarray:
    """Let strokes wander by a pixel or two, and now and then leave a dab of the wrong label."""
    sway = [rng.uniform(0, 1.5) * smooth_noise(rng, markers.shape, 10) for _ in markers.shape]
    moved = ndimage.map_coordinates(markers, np.indices(markers.shape) + sway, order=0)
    if rng.random() < 0.4:
        moved[(moved == 2) & (smooth_noise(rng, markers.shape, 3) > rng.uniform(1.3, 2.2))] = 1
    return moved
