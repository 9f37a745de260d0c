"""What each pixel says about boundaries and about its region. A new cue is a new plane here.

An edge is compared with what the window around it leads one to expect, so nothing far away
decides whether it counts.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team
from ..._graph.grid import Grid
from ..color import Planes
from ..filters import Filters, Plane
from ..intensities import TOP, thinned
from ..wide_filters import WideFilters
from .scales import WINDOW, Scales

# Deviations of blurs, by the number of axes where that matters.
FINE_BLUR = {1: 0.7, 2: 0.7, 3: 0.5}
_LINE_BLUR = {1: 1.0, 2: 1.0, 3: 0.7}
_SOFT_BLUR, _WIDE_BLUR, _TEXTURE_BLUR, _CREST_BLUR = 1.5, 4.0, 3.0, 8.0
_SURROUND = 0.3  # of the window

# What a face costs: its own step, and the fine and the soft gradient on it. Steps alone would lead
# boundaries along the axes, and gradients alone along the diagonals.
_FACE_COST = {1: (0.25, 0.45, 0.7), 2: (0.25, 0.45, 0.7), 3: (0.45, 0.45, 0.0)}
_SOFTNESS = 1.5
_LINE_STEEPNESS, _DESCENT = 1.5, 15.0
_LINE_GAIN = 0.2  # makes the height of a line like the gradient of an edge
_LEAST_FLOOR, _MOST_FLOOR = 1e-3, 0.15  # the second is what rounding to 8 bits leaves


class Edges(NamedTuple):
    """Planes that are averaged over boundaries, in the order of `terms.pxd`.

    Between lines, the height of the lines takes the place of the gradient.
    """

    fine: Plane  # the gradient, at two blurs
    wide: Plane
    weakness: Plane  # one over the soft gradient, so that the gaps in an edge decide
    light: Plane  # the soft gradient of lightness alone; between lines, how narrow the ridge is
    chroma: Plane | None  # the wide gradient of chroma; between lines, their plain level
    fine_salience: Plane  # over what the window expects
    light_salience: Plane
    crest: Plane  # the wide gradient, over its own blur: under 1 on the flank of an edge
    texture_edge: Plane  # how fast the roughness changes


class Interior(NamedTuple):
    """Planes that are summed over regions."""

    detail: Plane  # lightness, finely blurred
    fine: Plane  # the gradient, at two blurs
    soft: Plane
    shades: Sequence[Plane]  # up to three planes of colour, softly blurred


class Cues(NamedTuple):
    affinities: Planes  # to the next pixel, along each axis of the image
    colors: Planes  # lightness, and up to two planes of chroma
    texture: NDArray[np.uint8]
    edges: Sequence[Plane | None] = ()
    interior: Interior | None = None
    floor: float = _MOST_FLOOR  # a gradient that means nothing
    leads: Planes | None = None  # affinities for the level of pixels, where they differ

    def crop(self, box: tuple[slice, ...]) -> "Cues":
        """Return what `describe` needs of a part of the image."""

        def part(planes: NDArray[Any]) -> NDArray[Any]:
            return np.ascontiguousarray(planes[(slice(None),) * (planes.ndim - 3) + box])

        assert self.interior is not None
        detail, fine, soft, shades = self.interior
        interior = Interior(part(detail), part(fine), part(soft), [*map(part, shades)])
        edges = [None if plane is None else part(plane) for plane in self.edges]
        return Cues(
            part(self.affinities),
            part(self.colors),
            part(self.texture),
            edges,
            interior,
            self.floor,
        )


def appearance_cues(colors: Planes, grid: Grid, scales: Scales, team: Team) -> Cues:
    """Return the cues of an image whose regions differ in colour or texture."""
    near, far = Filters(grid, scales.detail, team), WideFilters(grid, scales.detail, team)
    costs = np.zeros((near.n_axes, *grid.shape3), np.float32)
    fine, soft, wide = (np.zeros(grid.shape3, np.float32) for _ in range(3))
    chroma = np.zeros_like(wide) if len(colors) > 1 else None
    light, shades = soft, []
    for number, plane in enumerate(colors):
        blurred = near.blur(plane, FINE_BLUR[grid.n_axes])
        near.add_steps(blurred, costs)
        near.add_energy(blurred, fine)
        if number == 0:
            detail = blurred
        elif number == 1:
            light = soft.copy()
        blurred = near.blur(plane, _SOFT_BLUR)
        near.add_energy(blurred, soft)
        shades += [blurred][: number < 3]
        blurred = far.blur(blurred, _WIDE_BLUR, _SOFT_BLUR)
        near.add_energy(blurred, chroma if number and chroma is not None else wide)
    del blurred
    if chroma is not None:
        wide += chroma
    for energy in (costs, fine, soft, wide, *([] if chroma is None else [light, chroma])):
        np.sqrt(energy, out=energy)
    own, on_fine, on_soft = _FACE_COST[grid.n_axes]
    relief = np.float32(on_fine / 2) * fine + np.float32(on_soft / 2) * soft
    floor = _floor(fine, near.mask)
    edges = _edges(fine, soft, wide, light, chroma, floor, far, _surround(grid, scales))

    expected = fine / edges.fine_salience
    expected *= _SOFTNESS / 2
    costs *= own * scales.detail
    for face, here, there in near.faces(costs):
        face += relief[here] + relief[there]
        face /= expected[here] + expected[there]
    costs += 1
    affinities = np.reciprocal(np.square(np.square(costs, out=costs), out=costs), out=costs)
    near.weigh_faces(affinities)
    interior = Interior(detail, fine, soft, shades)
    return Cues(affinities, colors[:3], near.texture(detail), edges, interior, floor)


def line_cues(strengths: Planes, grid: Grid, scales: Scales, team: Team) -> Cues:
    """Return the cues of an image whose regions lie between lines of high `strengths`."""
    near, far = Filters(grid, scales.detail, team), WideFilters(grid, scales.detail, team)
    surround = _surround(grid, scales)
    detail = near.blur(strengths[0], blur := _LINE_BLUR[grid.n_axes])
    shade = near.blur(strengths[0], _SOFT_BLUR)
    haze = far.blur(shade, _WIDE_BLUR, _SOFT_BLUR)
    ground = far.blur(far.erode(shade, 2.2 * surround, _SOFT_BLUR), surround)
    rises = (detail, ground), (shade, ground), (haze, ground), (4 * detail, 4 * shade), (detail, 0)
    fine, soft, wide, ridge, level = (
        np.maximum(top - base, 0) * np.float32(_LINE_GAIN) for top, base in rises
    )
    del haze, ground, rises
    floor = _floor(fine, near.mask)
    edges = _edges(fine, soft, wide, ridge, level, floor, far, surround)

    affinities, leads = (np.zeros((near.n_axes, *grid.shape3), np.float32) for _ in range(2))
    level = np.minimum(edges.fine_salience * (1 - floor / fine), 12) * np.float32(
        -_LINE_STEEPNESS / 2
    )
    for face, here, there in near.faces(affinities):
        np.exp(level[here] + level[there], out=face)
    near.weigh_faces(affinities)
    # Each pixel's best neighbour is the steepest way down, so fine regions meet on the ridges.
    sharp = Filters(grid, 1, team).blur(strengths[0], blur) if scales.detail > 1 else detail
    level = np.clip(sharp, -TOP, 2 * TOP) * np.float32(-_DESCENT / TOP)
    steps = near.steps[-near.n_axes :].tolist()
    for (face, here, there), step in zip(near.faces(leads), steps, strict=True):
        fall = np.abs(level[here] - level[there]) / (2 * step)
        np.exp(np.minimum(level[here], level[there]) + fall, out=face)
    interior = Interior(detail, fine, soft, [shade])
    return Cues(affinities, strengths, near.texture(detail), edges, interior, floor, leads)


def _surround(grid: Grid, scales: Scales) -> float:
    """Return the deviation of the blur that stands for the window, in units of detail."""
    window = min(scales.window, 10 * grid.side) / (grid.step * scales.detail)
    return _SURROUND * max(window, WINDOW / 2)


def _floor(gradient: Plane, mask: NDArray[np.bool_] | None) -> float:
    """Return a gradient that lies under both the image's noise and the rounding to 8 bits."""
    sample = thinned(gradient.ravel() if mask is None else gradient[mask], 2**13)
    sample = sample[sample > _LEAST_FLOOR / 10]
    noise = float(np.median(sample)) if len(sample) else np.inf
    return min(max(0.3 * noise, _LEAST_FLOOR), _MOST_FLOOR)


def _edges(
    fine: Plane,
    soft: Plane,
    wide: Plane,
    light: Plane,
    chroma: Plane | None,
    floor: float,
    tools: WideFilters,
    surround: float,
) -> Edges:
    """Raise the gradients by their floors, in place, and compare them with their surroundings."""

    def salience(plane: Plane, root: Plane) -> Plane:
        # A mean of roots, so that one strong edge does not hide a faint one beside it.
        expected = tools.blur(root, surround)
        expected *= expected
        return np.divide(plane, np.maximum(expected, floor / 10, out=expected), out=expected)

    fine += floor
    soft += floor / 3
    wide += floor / 10
    if light is not soft:
        light += floor / 3
    crest = tools.blur(wide, _CREST_BLUR, _SOFT_BLUR)
    np.divide(wide, np.maximum(crest, floor / 10, out=crest), out=crest)
    root = np.sqrt(fine)
    roughness, texture_edge = tools.blur(root, _TEXTURE_BLUR), np.zeros_like(fine)
    tools.add_energy(roughness, texture_edge)
    np.sqrt(texture_edge, out=texture_edge)
    texture_edge /= np.maximum(roughness, _LEAST_FLOOR, out=roughness)
    del roughness
    saliences = salience(fine, root), salience(light, np.sqrt(light, out=root))
    return Edges(fine, wide, np.reciprocal(soft), light, chroma, *saliences, crest, texture_edge)
