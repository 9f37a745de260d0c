"""What each pixel says about boundaries and about its region. A new cue is a new plane here."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.team import Team
from .._graph.grid import Grid
from .color import Planes, Projection, color_planes
from .filters import Filters
from .intensities import Intensities, thinned
from .settings import FINE_BLUR, SOFTNESS

_EDGE_BLUR, _SURROUND_BLUR = 1.5, 5.0
LINE_BLUR, _LINE_STEEPNESS = 1.0, 6.0


class Cues(NamedTuple):
    affinities: Planes  # to the next pixel, along each axis of the picture
    edges: Planes  # contrast and salience, both positive; they are averaged over boundaries
    colors: Planes  # for histograms: none, or lightness and up to two planes of chroma
    texture: NDArray[np.uint8]
    reach: int  # in pixels: how far blur carries an edge

    def crop(self, box: tuple[slice, ...]) -> "Cues":
        planes = (self.affinities, self.edges, self.colors)
        affinities, edges, colors = (np.ascontiguousarray(part[:, *box]) for part in planes)
        return Cues(affinities, edges, colors, np.ascontiguousarray(self.texture[box]), self.reach)


def appearance_cues(
    intensities: Intensities,
    grid: Grid,
    unit: float,
    team: Team,
    projection: Projection | None = None,
) -> Cues:
    """Return the cues of a picture whose regions differ in colour or texture."""
    tools = Filters(grid, unit, team)
    planes = color_planes(intensities, tools.mask, team, projection)
    affinities = np.zeros((tools.n_axes, *grid.shape3), np.float32)
    edges = np.zeros((2, *grid.shape3), np.float32)
    contrast, salience = edges
    for number, plane in enumerate(planes):
        fine = tools.blur(plane, FINE_BLUR[grid.n_axes])
        if number == 0:
            texture = tools.texture(fine)
        for face, here, there in tools.faces(affinities):
            face += np.square(fine[here] - fine[there])
        tools.add_energy(fine, contrast)
    for plane in planes:
        tools.add_energy(tools.blur(plane, _EDGE_BLUR), salience)

    np.sqrt(edges, out=edges)
    contrast += 0.5
    salience /= tools.blur(salience, _SURROUND_BLUR) + 0.2
    salience += 0.1

    np.sqrt(affinities, out=affinities)
    affinities *= unit / SOFTNESS[grid.n_axes]
    affinities += 1
    np.reciprocal(np.square(affinities, out=affinities), out=affinities)
    tools.weigh_faces(affinities)
    return Cues(affinities, edges, planes[:3], texture, round(2 * unit))


def line_span(lines: NDArray[np.floating]) -> tuple[float, float]:
    """Return the level between the lines, and how far above it their crests lie."""
    ground, crest = np.quantile(thinned(lines.ravel(), 2**18), [0.1, 0.995])
    return float(ground), float(max(crest - ground, 0.1 * np.ptp(lines), 1))


def line_cues(
    strengths: Intensities,
    grid: Grid,
    unit: float,
    team: Team,
    span: tuple[float, float] | None = None,
) -> Cues:
    """Return the cues of a picture whose regions lie between lines of high `strengths`."""
    tools = Filters(grid, unit, team)
    lines = tools.blur(strengths[0].astype(np.float32), LINE_BLUR)
    ground, height = span or line_span(lines if tools.mask is None else lines[tools.mask])
    lines -= ground
    lines /= height
    np.clip(lines, -1, 2, out=lines)

    # Each pixel's best neighbour is then downhill, so fine regions meet on the ridges.
    affinities = np.zeros((tools.n_axes, *grid.shape3), np.float32)
    for face, here, there in tools.faces(affinities):
        np.exp(-_LINE_STEEPNESS / 2 * (lines[here] + lines[there]), out=face)
    tools.weigh_faces(affinities)

    np.maximum(lines, 0, out=lines)
    edges = np.stack([lines + 0.1, (lines + 0.1) / (tools.blur(lines, _SURROUND_BLUR) + 0.1)])
    # Cells between lines look alike, so they get no histograms.
    colors, texture = np.zeros((0, *lines.shape), np.float32), np.zeros(lines.shape, np.uint8)
    return Cues(affinities, edges, colors, texture, round(2 * unit))
