"""How the whole view moved between two frames, from where their objects lie."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from .sightings import Floats, Sightings

_MOST_VOTERS, _MOST_JUDGES = 100, 300
_PROPOSALS = 4
_LEAST_WITNESSES = 3  # Fewer objects that move alike may do so by chance.
_WOBBLES = np.array([0.06, 0.12, 0.25, 0.5, 1, 2, 4])  # in radii
_PLAIN = 1.5  # log odds for each object: with more, no other shift is looked for
_LIKE_SIZE = 0.35  # a difference of logarithms


class Drift(NamedTuple):
    shift: Floats
    wobble: float  # how far an object strays from that along an axis; NaN if there is none to tell


def find_drift(before: Sightings, now: Sightings, last: Floats | None = None) -> Drift:
    """Return the shift that best lays the earlier objects on the later ones."""
    still = np.zeros(len(now.extent))
    if not len(before.sizes) or not len(now.sizes):
        return Drift(still, math.nan)
    radius, tree = float(np.median(before.radii)), KDTree(now.centres)
    judges = _spread(len(before.sizes), _MOST_JUDGES)
    places, sizes = before.centres[judges], before.sizes[judges]
    wobbles = np.maximum(_WOBBLES * radius, 0.5)[:, np.newaxis]

    def judged(shift: Floats) -> tuple[float, Drift]:
        """Return the log odds of the matches against chance, at the wobble that suits them."""
        distances, nearest = tree.query(places + shift)
        chances = np.exp(-((distances / wobbles) ** 2) / 2) / (2 * math.pi * wobbles**2) ** (
            len(still) / 2
        )
        likeness = 2.5 / (1 + ((now.sizes[nearest] - sizes) / (_LIKE_SIZE / 2)) ** 2) + 0.2
        odds = np.log(0.15 + 0.85 * likeness * chances / now.density)
        odds = (odds * (now.margins(places + shift) > 0)).sum(1)
        return float(odds.max()), Drift(shift, float(wobbles[odds.argmax(), 0]))

    def settled(shift: Floats) -> Floats:
        for _ in range(3):
            seen = places[now.margins(places + shift) > 0]
            if len(seen) < _LEAST_WITNESSES:
                break
            shift = np.median(now.centres[tree.query(seen + shift)[1]] - seen, axis=0)
        return shift

    best, drift = judged(still)
    if min(len(before.sizes), len(now.sizes)) < _LEAST_WITNESSES:
        return drift
    # A shift must earn the freedom that it has: a little if it is slight or goes on, else more.
    search = math.log(max(now.extent.prod() / radius ** len(still), 1)) + 4

    def tried(starts: list[Floats], price: float) -> tuple[float, Drift]:
        outcomes = [judged(settled(start)) for start in starts]
        return max(
            [(best, drift), *((odds - price, own) for odds, own in outcomes)],
            key=lambda pair: pair[0],
        )

    goes_on = last is not None and np.linalg.norm(last) > radius / 2
    best, drift = tried([still, last] if goes_on and last is not None else [still], 2)
    if best < _PLAIN * len(places) or drift.wobble > 0.3 * radius:
        best, drift = tried(_proposals(before, now, radius), search)
    return drift


def _proposals(before: Sightings, now: Sightings, radius: float) -> list[Floats]:
    """Return the commonest shifts from an earlier object to a later one of like size."""
    voters = _spread(len(before.sizes), _MOST_VOTERS)
    # The table of votes must not outgrow the objects, however sparse they are.
    ndim = len(now.extent)
    side = max(radius, (now.extent.prod() / (64 * len(now.sizes) + 4096)) ** (1 / ndim))
    shape = (2 * np.ceil(now.extent / side) + 2).astype(int)
    cells = []
    for voter in voters:
        alike = np.abs(now.sizes - before.sizes[voter]) < _LIKE_SIZE
        places = (now.centres[alike] - before.centres[voter]) / side + shape // 2
        cells.append(np.ravel_multi_index(places.astype(int).T, shape, mode="clip"))
    votes = np.bincount(np.concatenate(cells), minlength=shape.prod()).reshape(shape)
    for axis in range(ndim):  # The true shift may lie on the line between cells.
        votes = votes + np.roll(votes, 1, axis)
    commonest = np.argpartition(-votes.ravel(), min(_PROPOSALS, votes.size - 1))[:_PROPOSALS]
    corners = np.column_stack(np.unravel_index(np.sort(commonest), shape))
    return list((corners - shape // 2) * side)


def _spread(count: int, most: int) -> np.ndarray:
    return np.arange(count) if count <= most else np.linspace(0, count - 1, most).astype(int)
