"""Where each region of a slice was in the slice before."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.matching import match
from .._core.team import Team
from .slices import Floats, Slice

_N_SAMPLES = 20
_PATCH_RADIUS = 9
_WORST, _SLACK, _STIFFNESS = 25.0, 6.0, 0.5
_SEARCH_SHARE = 0.25  # of the frame's side, for one random step; steps add up


class Motion(NamedTuple):
    shifts: NDArray[np.int32]  # (region, axis): add it to a position to find the earlier one
    mismatch: NDArray[np.float32]  # high where nothing in the earlier frame fits


def estimate(now: Slice, before: Slice, last: Motion | None, team: Team) -> Motion:
    """Match blurred patches over a long range, then each region's own pixels nearby."""
    shifts = np.zeros((len(now.sizes), 3), np.int32)
    if last is not None:
        shifts = last.shifts[before.pixels[*np.rint(now.centres).astype(int).T]]
    areas = now.regions.sums[:, 0]
    a, b = now.regions.pairs.T
    likeness = np.exp(-np.abs(now.colors[a] - now.colors[b]).sum(1) / 20)
    springs = now.contacts(areas * (0.2 + likeness))
    springs.data *= np.repeat(
        _STIFFNESS / np.maximum(now.contacts(areas).sum(1), 1), np.diff(springs.indptr)
    )
    reach = _SEARCH_SHARE * now.grid.side / min(now.grid.spacing)
    stages = (_patches(now), max(reach, 8), 4), (_own_pixels(now), 3, 3)
    for scale, (samples, radius, n_sweeps) in enumerate(stages):
        frames = now.features[scale], before.features[scale]
        mismatch = match(
            *frames, samples, springs, now.steps, shifts, radius, _WORST, _SLACK, n_sweeps, team
        )
    return Motion(shifts, mismatch)


def sources(now: Slice, shifts: NDArray[np.int32]) -> NDArray[np.intp]:
    """Return the flat index that each pixel came from, or the nearest inside the frame."""
    shape, regions = now.pixels.shape, now.pixels.astype(np.intp)
    flat = np.zeros(shape, np.intp)
    for axis, place in enumerate(np.indices(shape, sparse=True)):
        if shape[axis] > 1:
            flat *= shape[axis]
            flat += np.clip(place + shifts[:, axis].take(regions), 0, shape[axis] - 1)
    return flat.ravel()


def misfit(centres: Floats, shifts: Floats, weights: Floats) -> Floats:
    """Return how far each shift lies from the affine motion that fits the weighted ones best."""
    members = np.flatnonzero(weights)
    middle = np.average(centres[members], 0, weights[members])
    places = np.column_stack([np.ones(len(centres)), centres - middle])
    fitted = np.median(shifts[members], axis=0)
    # The penalty keeps a few regions from being explained by a wild stretch.
    penalty = np.diag([1e-9, *[20.0] * 3])
    for _ in range(3):
        errors = np.linalg.norm(shifts - fitted, axis=1)[members]
        trust = weights[members] / (1 + errors**2)
        weighted = places[members].T * (trust / trust.sum())
        fitted = places @ np.linalg.solve(
            weighted @ places[members] + penalty, weighted @ shifts[members]
        )
    return np.linalg.norm(shifts - fitted, axis=1)


def _patches(now: Slice) -> NDArray[np.int32]:
    shape = np.array(now.pixels.shape)
    pattern = np.random.default_rng(0).uniform(-1, 1, (_N_SAMPLES, 3))
    places = now.centres[:, np.newaxis] + _PATCH_RADIUS * pattern / now.steps
    return np.clip(np.rint(places), 0, shape - 1).astype(np.int32)


def _own_pixels(now: Slice) -> NDArray[np.int32]:
    flat = now.pixels.ravel()
    # NumPy sorts 16-bit keys in linear time.
    order = np.argsort(flat.astype(np.min_scalar_type(len(now.sizes))), kind="stable")
    spread = (np.arange(_N_SAMPLES) * 0.618034) % 1
    ranks = (now.sizes.cumsum() - now.sizes)[:, np.newaxis] + now.sizes[:, np.newaxis] * spread
    places = np.unravel_index(order[ranks.astype(int)], now.pixels.shape)
    return np.stack(places, axis=-1).astype(np.int32)
