"""An image as its fine regions: their shades, their texture, and the regions that they lie in."""

import itertools
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team
from ..._base.types import Labels, Progress
from ..._community.hierarchy_cy import clusters
from ..._graph.contacts import contacts_of
from ..filters import Filters
from ..intensities import TOP, Intensities, Span, quantize, value_span, without_idle_channels
from ..picture import Picture
from ..regions.outlines_cy import levels_of
from ..regions.pipeline import build_hierarchy
from ..regions.scales import MIN_SIZE, REFERENCE_PIXELS, Options

Floats = NDArray[np.float64]

_HEIGHTS = 0.3, 1.0  # of the cuts whose regions vote together
_DEGREE = 4  # of the polynomials of the light
_BLURS = 0.6, 2.0
_SMOOTHEST = 0.05  # a gradient, in intensities


class Leaves(NamedTuple):
    """A row for each fine region."""

    sizes: Floats
    waves: Floats  # smooth fields with a mean of 0, of which uneven light is made
    shades: Floats  # the mean of each channel
    texture: Floats  # the logarithms of the mean gradient, at two blurs
    regions: Labels  # at each of some heights

    def chosen(self, rows: NDArray[Any]) -> "Leaves":
        return Leaves._make(column[rows] for column in self)


class Specimen(NamedTuple):
    labels: Labels  # (z, y, x) leaves from 0, with -1 where masked
    leaves: Leaves
    values: Intensities
    span: Span


def examine(picture: Picture, options: Options, team: Team, report: Progress) -> Specimen:
    """Some pixel must be unmasked."""
    grid = picture.grid
    if grid.n_nodes > REFERENCE_PIXELS:  # Fractions need the small things of a large image too.
        options = replace(options, min_size=MIN_SIZE)
    tree = build_hierarchy(picture, None, options, team, report)._stored
    assert tree.leaves is not None
    labels, n = tree.leaves.reshape(grid.shape3) - np.int32(1), tree.n_leaves
    mask = None if grid.mask is None else grid.mask.reshape(grid.shape3)
    pixels = without_idle_channels(picture.pixels, mask)
    span = value_span(pixels.reshape(-1, pixels.shape[3]) if mask is None else pixels[mask])
    values = quantize(Picture(pixels, grid), span)
    np.clip(values, -TOP / 2, 1.5 * TOP, out=values)  # A dead pixel must not become a class.
    sizes, centres, _, _ = contacts_of(labels, n, grid.face_areas, team)
    cuts = [clusters(tree.merges[:k], n) for k in np.searchsorted(tree.heights, _HEIGHTS)]
    texture = _roughness(labels, n, values, Filters(grid, 1, team))
    shades = levels_of(labels, n, values, team)[1]
    leaves = Leaves(
        sizes, _waves(centres, sizes), shades, np.column_stack(texture), np.column_stack(cuts)
    )
    return Specimen(labels, leaves, values, span)


def _waves(centres: Floats, sizes: Floats) -> Floats:
    """Return (leaf, wave): polynomials that are the smaller the more they wind."""
    low, high = centres.min(0), centres.max(0)
    places = (2 * centres - low - high)[:, high > low] / (high - low)[high > low]
    along = [np.polynomial.legendre.legvander(axis, _DEGREE).T for axis in places.T]
    waves = []
    for degrees in itertools.product(range(_DEGREE + 1), repeat=len(along)):
        if 0 < sum(degrees) <= _DEGREE:
            wave = np.prod([axis[k] for axis, k in zip(along, degrees, strict=True)], 0)
            waves.append((wave - sizes @ wave / sizes.sum()) / sum(degrees))
    return np.column_stack(waves or [np.zeros(len(sizes))])


def _roughness(labels: Labels, n: int, values: Intensities, tools: Filters) -> list[Floats]:
    """Return the logarithm of each leaf's mean gradient, at each blur."""
    plane = np.clip(values.mean(0), -TOP, 2 * TOP)
    means = []
    for blur in _BLURS:
        energy = np.zeros_like(plane)
        tools.add_energy(tools.blur(plane, blur), energy)
        means.append(levels_of(labels, n, np.sqrt(energy)[np.newaxis], tools.team)[1][:, 0])
    return [np.log(mean + _SMOOTHEST / blur) for mean, blur in zip(means, _BLURS, strict=True)]
