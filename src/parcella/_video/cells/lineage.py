"""From links between sightings to tracks, each with one id and perhaps a parent."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .sightings import Floats, Indices

_FLEETING = 2  # sightings: a daughter or a stray object that lasts no longer is a faulty mask
_LEAST_ODDS = -2  # in the mean over a track, as a logarithm
_SPECK = 0.1  # of the typical size


class Lineage(NamedTuple):
    ids: Indices  # of each sighting, from 1 in order of first sighting; 0 if it is left out
    parents: Indices  # by id, with 0 for none


def trace(sources: Indices, times: Indices, is_cut: NDArray[np.bool_], n_frames: int) -> Lineage:
    """Number the tracks. A daughter that is gone at once was a fragment, and made no division."""
    ids, parents = _tracks(sources)
    is_fleeting = _is_fleeting(Lineage(ids, parents), times, is_cut, n_frames) & (parents > 0)
    # Of two such, the one with the lower id is left to go on from her mother.
    fleeting = np.flatnonzero(is_fleeting)[::-1]
    cut_loose = fleeting[np.unique(parents[fleeting], return_index=True)[1]]
    is_loose = np.isin(ids, cut_loose) & (ids[sources] != ids)
    return _tracks(np.where(is_loose, -1, sources))


def without_strays(
    lineage: Lineage,
    times: Indices,
    is_cut: NDArray[np.bool_],
    sizes: Floats,
    odds: Floats,
    n_frames: int,
) -> Lineage:
    """Leave out what has no kin, and is a speck, is doubtful or shows only for a moment."""
    ids, parents = lineage
    if not len(ids):
        return lineage
    largest = np.full(len(parents), -np.inf)
    np.maximum.at(largest, ids, sizes)
    is_stray = largest < np.median(sizes) + np.log(_SPECK)
    is_stray |= np.bincount(ids, odds - _LEAST_ODDS, len(parents)) < 0
    is_convincing = np.bincount(ids, odds > 0, len(parents)) > 0
    is_stray |= ~is_convincing & (np.bincount(ids, minlength=len(parents)) <= 2 * _FLEETING)
    if n_frames > 2 * _FLEETING:
        is_stray |= _is_fleeting(lineage, times, is_cut, n_frames)
    is_stray &= (parents == 0) & (np.bincount(parents, minlength=len(parents)) == 0)
    is_stray[0] = False
    numbers = (np.cumsum(~is_stray) - 1) * ~is_stray
    return Lineage(numbers[ids], numbers[parents[~is_stray]])


def _tracks(sources: Indices) -> Lineage:
    heirs = np.bincount(sources[sources >= 0], minlength=len(sources))
    is_first = (sources < 0) | (heirs[sources] > 1)
    firsts = np.where(is_first, np.arange(len(sources)), sources)
    while not is_first[firsts].all():
        firsts = firsts[firsts]
    ids = np.cumsum(is_first.astype(np.intp))[firsts]
    return Lineage(ids, np.append(0, np.where(sources < 0, 0, ids[sources])[is_first]))


def _is_fleeting(
    lineage: Lineage, times: Indices, is_cut: NDArray[np.bool_], n_frames: int
) -> NDArray[np.bool_]:
    """Return which tracks are short, though no edge of the frame or end of the film cut them."""
    ids, count = lineage.ids, len(lineage.parents)
    is_excused = np.bincount(ids, is_cut | (times == n_frames - 1), count) > 0
    is_mother = np.bincount(lineage.parents, minlength=count) > 0
    return np.asarray((np.bincount(ids, minlength=count) <= _FLEETING) & ~is_excused & ~is_mother)
