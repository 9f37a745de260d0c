"""Where each region of a slice was in the slice before."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .._base.team import Team
from .motion_cy import match
from .samples_cy import patch_samples
from .slices import Floats, Slice

_PATCH_SAMPLES, _PATCH_RADIUS = 16, 9
_WORST, _SLACK, _STIFFNESS = 25.0, 6.0, 0.5
_LEAST_JUMP = 6  # working pixels
_UNREMARKABLE, _EXPLAINED = (
    0.5,
    0.4,
)  # differences: of the frame's contrast, and of that with no jump
_SEARCH_SHARE = 0.25  # of the frame's side, for one random step; steps add up
_NEAR = 0.4  # of such a step


class Motion(NamedTuple):
    shifts: NDArray[np.int32]  # (region, axis): add it to a position to find the earlier one
    mismatch: NDArray[np.float32]  # high where nothing in the earlier frame fits


def estimate(
    now: Slice,
    before: Slice,
    last: Motion | None,
    jump: NDArray[np.int32],
    followed: NDArray[np.bool_],
    team: Team,
) -> Motion:
    """Match blurred patches over a long range, then each region's own pixels nearby.

    Most of the search is spent within reach of the `followed` regions of the slice before.
    """
    shifts = np.zeros((len(now.sizes), 3), np.int32) + jump
    if last is not None:
        places = np.clip(np.rint(now.centres + jump), 0, np.array(now.pixels.shape) - 1)
        shifts += last.shifts[before.pixels[*places.astype(int).T]]
    areas = now.regions.sums[:, 0]
    a, b = now.regions.pairs.T
    likeness = np.exp(-np.abs(now.colors[a] - now.colors[b]).sum(1) / 20)
    springs = now.contacts(areas * (0.2 + likeness))
    springs.data *= np.repeat(
        _STIFFNESS / np.maximum(now.contacts(areas).sum(1), 1), np.diff(springs.indptr)
    )
    reach = _SEARCH_SHARE * now.grid.side / min(now.grid.spacing)
    places = (now.centres + jump) * now.steps
    is_near = distances_outside(places, before.centres[followed] * now.steps) < _NEAR * reach
    stages = (_patches(now, team), max(reach, 8), 4), (now.samples, 3, 3)
    for scale, (samples, radius, n_sweeps) in enumerate(stages):
        frames = now.features[scale], before.features[scale]
        mismatch = match(
            *frames,
            samples,
            springs,
            now.steps,
            shifts,
            radius,
            _WORST,
            _SLACK,
            n_sweeps,
            is_near,
            team,
        )
    return Motion(shifts, mismatch)


def find_jump(now: Slice, before: Slice, last: Motion | None) -> NDArray[np.int32]:
    """Return the shift of the whole view beyond its last motion, if that explains far more."""
    steps = np.where(np.array(now.pixels.shape) > 64, 2, 1)
    some = tuple(slice(None, None, step) for step in steps)
    new, old = (frame.features[0][some][..., 0] for frame in (now, before))
    usual = np.rint((0 if last is None else np.median(last.shifts, axis=0)) / steps).astype(int)
    still, unexplained = np.zeros(3, np.int32), _difference(new, old, usual)
    if unexplained < _UNREMARKABLE * new.std():
        return still
    cross = fft.rfftn(old - old.mean()) * fft.rfftn(new - new.mean()).conj()
    matches = fft.irfftn(cross / (np.sqrt(np.abs(cross)) + 1e-12), new.shape)
    half = np.array(new.shape) // 2
    shift = (np.array(np.unravel_index(matches.argmax(), new.shape)) + half) % new.shape - half
    jump = ((shift - usual) * steps).astype(np.int32)
    is_jump = (
        np.abs(jump).max() > _LEAST_JUMP and _difference(new, old, shift) < _EXPLAINED * unexplained
    )
    return jump if is_jump else still


def _difference(
    new: NDArray[np.float32], old: NDArray[np.float32], shift: NDArray[np.intp]
) -> float:
    sides = [(min(max(k, 1 - n), n - 1), n) for k, n in zip(shift.tolist(), new.shape, strict=True)]
    here = new[tuple(slice(max(-k, 0), n - max(k, 0)) for k, n in sides)]
    there = old[tuple(slice(max(k, 0), n + min(k, 0)) for k, n in sides)]
    return float((here - there).std())


def distances_outside(places: Floats, others: Floats) -> Floats:
    """Return how far each place lies outside the box around the others, if there are any."""
    low, high = others.min(0, initial=np.inf), others.max(0, initial=-np.inf)
    return np.maximum.reduce(np.maximum(low - places, places - high).T.copy())


def _patches(now: Slice, team: Team) -> NDArray[np.int32]:
    pattern = _PATCH_RADIUS * np.random.default_rng(0).uniform(-1, 1, (_PATCH_SAMPLES, 3))
    centres, offsets = (np.rint(a).astype(np.int32) for a in (now.centres, pattern / now.steps))
    return patch_samples(centres, offsets, now.pixels.shape, team)
