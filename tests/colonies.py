"""Made-up time-lapses of round cells with known lineages, and a count of the wrong links."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree


class Colony(NamedTuple):
    masks: list  # of label images, under the true ids
    parents: dict
    spacing: np.ndarray

    def renumbered(self, seed=0):
        rng = np.random.default_rng(seed)
        return [np.append(0, rng.permutation(m.max()) + 1)[m].astype(np.int32) for m in self.masks]

    def frames(self, noise=0.1, fading=1.0, seed=0):
        """Return images in which a cell first stands about 1 above the background."""
        rng = np.random.default_rng(seed)
        gains = np.append(0, rng.uniform(0.7, 1.3, max(m.max() for m in self.masks)))
        sigma = 1 / self.spacing
        lights = (
            ndimage.gaussian_filter(gains[m], sigma) * fading**t for t, m in enumerate(self.masks)
        )
        return [(2 + light + rng.normal(0, noise, light.shape)).astype("f4") for light in lights]


def grow(
    shape, count, n_frames, radius=8.0, step=1.5, persistence=0.0, divides=0.0, shifts=None,
    spacing=1.0, walls=True, seed=0,
):  # fmt: skip
    """Cells walk, push each other apart, grow and divide. `shifts` move the view at some frames."""
    rng, spacing = np.random.default_rng(seed), np.broadcast_to(spacing, len(shape))
    extent = np.multiply(shape, spacing)
    centres = rng.uniform(radius, extent - radius, (count, len(shape)))
    adult = radius * rng.uniform(0.85, 1.15, count)
    radii, ids, parents, view, masks = adult.copy(), np.arange(count) + 1, {}, 0, []
    velocities = rng.normal(0, step, centres.shape)
    for frame in range(n_frames):
        for k in np.flatnonzero((rng.random(len(ids)) < divides) & (radii == adult) & (frame > 0)):
            apart = rng.normal(size=len(shape))
            radii[k] /= 2 ** (1 / len(shape))
            apart *= 1.2 * radii[k] / np.linalg.norm(apart)
            last = max([*parents, count])
            parents |= dict.fromkeys([last + 1, last + 2], int(ids[k]))
            centres, velocities = (
                np.vstack([centres, centres[k] + apart]),
                np.vstack([velocities, velocities[k]]),
            )
            radii, adult, ids = (
                np.append(radii, radii[k]),
                np.append(adult, adult[k]),
                np.append(ids, last + 2),
            )
            centres[k], ids[k] = centres[k] - apart, last + 1
        for _ in range(4 if frame else 30):
            a, b = KDTree(centres).query_pairs(2.6 * radius, output_type="ndarray").T
            apart = centres[a] - centres[b]
            distances = np.linalg.norm(apart, axis=1)
            push = (
                apart
                * (np.maximum(radii[a] + radii[b] + 1 - distances, 0) / distances / 2)[:, None]
            )
            np.add.at(centres, a, push)
            np.add.at(centres, b, -push)
            centres = np.clip(centres, radius, extent - radius) if walls else centres
        view = view + np.asarray((shifts or {}).get(frame, 0))
        masks.append(paint(shape, centres + view, radii, ids, spacing))
        velocities = persistence * velocities + rng.normal(
            0, step * (1 - persistence**2) ** 0.5, centres.shape
        )
        centres, radii = centres + velocities, np.minimum(radii * 1.03, adult)
    return Colony(masks, parents, spacing)


def paint(shape, centres, radii, ids, spacing):
    mask = np.zeros(shape, np.int32)
    for centre, radius, key in zip(centres, radii, ids, strict=True):
        low = np.clip((centre - radius) // spacing, 0, shape).astype(int)
        high = np.clip((centre + radius) // spacing + 2, 0, shape).astype(int)
        box = tuple(map(slice, low, high))
        offsets = zip(np.ogrid[box], spacing, centre, strict=True)
        mask[box][sum((k * size - middle) ** 2 for k, size, middle in offsets) <= radius**2] = key
    return mask


def links(frames, parents, names=None):
    """Return each step from one sighting to the next, and whether it is a division."""
    last, found = {}, set()
    for frame, labels in enumerate(frames):
        for key in np.unique(labels[labels > 0]).tolist():
            here = frame, key if names is None else names[frame].get(key, -key)
            if (source := key if key in last else parents.get(key)) in last:
                found.add((last[source], here, source != key))
            last[key] = here
    return found


def faults(colony, tracks):
    """Return the true links that are missing, those that are false, and the number of true ones."""
    names = []
    for truth, labels in zip(colony.masks, tracks, strict=True):
        pairs, shared = np.unique(
            np.stack([labels[truth > 0], truth[truth > 0]]), axis=1, return_counts=True
        )
        names.append(dict(pairs[:, shared > np.bincount(truth.ravel())[pairs[1]] / 2].T.tolist()))
    true, found = links(colony.masks, colony.parents), links(tracks, tracks.parents, names)
    return true - found, found - true, len(true)
