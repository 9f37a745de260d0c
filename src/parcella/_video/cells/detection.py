"""Find the cells of each frame with `segment_objects`' method, at one scale for the whole film."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._base.team import Team
from ..._base.types import Labels
from ..._graph.grid import Grid
from ..._image.filters import Plane
from ..._image.objects.brightness import brightness
from ..._image.objects.choice import find, weighted_median
from ..._image.objects.pipeline import Draft, draft_objects, outlined
from ..._image.objects.settings import SETTINGS
from ..._image.picture import Picture
from ..._image.wide_filters import WideFilters
from .sightings import Floats
from .working_scale import Factors, reduced

_RADIUS, _RADIUS_IN_NOISE = 7, 4  # the fewest working pixels
_CLARITY = 4  # a cell's height over the noise of a working pixel, that is worth reducing for
_LEAST_ODDS = -10  # of a candidate; other frames may yet bear it out
_KNEE, _ROOM = 0.35, 0.07  # in typical heights: where glare starts, and the scale of its logarithm
_BRIGHT = 1.15, 1.65  # likewise: the peaks around which none of it is taken off, and all
_OUTLINE, _HIGHEST_OUTLINE = 0.45, 0.8  # in heights of the usual cell, and of the cell itself
_OWN_SAY = 0.2  # the power of a cell's own height in the level of its outline
_LENIENT = replace(SETTINGS, least_significance=11)


class Found(NamedTuple):
    """One frame's candidates, in working pixels and with the image's own number of axes."""

    labels: Labels
    odds: Floats  # their logarithm, by label, that each is a cell
    heights: Plane  # above the background, in the image's own values
    typical: float  # the height of a cell, here or in the last frame that had any


class Detector(NamedTuple):
    """Large cells are looked for in a reduced copy, which is quicker and has less noise."""

    full: Grid
    radius: float  # in the shortest step of the full image
    dark: bool
    factors: Factors

    @classmethod
    def at(cls, picture: Picture, radius: float, dark: bool, team: Team) -> "Detector":
        """Return one for frames that are as noisy as this."""
        grid = Grid(picture.grid.shape, picture.grid.spacing)
        steps, most = np.divide(grid.spacing, min(grid.spacing)), np.array(grid.shape) // 8

        def reducing(step: float) -> Detector:
            factors = np.clip(step // steps, 1, np.maximum(most, 1)).astype(int)
            return cls(grid, radius, dark, tuple(factors.tolist()))

        typical = reducing(radius / _RADIUS).find(picture, math.inf, team).typical
        quiet = math.ceil((_CLARITY * noise_of(picture, team) / typical) ** (2 / len(steps)))
        return reducing(max(radius / _RADIUS, min(quiet, radius / _RADIUS_IN_NOISE)))

    @property
    def steps(self) -> Floats:
        """Of a working pixel, in the shortest step of the full image."""
        return np.multiply(self.factors, self.full.spacing) / min(self.full.spacing)

    def find(self, picture: Picture, typical: float, team: Team) -> Found:
        """Return even doubtful cells. `typical` is that of the frame before, or else infinite."""
        small = reduced(picture, self.factors)
        found = self._find(small, typical, team)
        if found.typical != typical and not 0.7 < found.typical / typical < 1.4:
            return self._find(small, found.typical, team)
        return found

    def _find(self, picture: Picture, typical: float, team: Team) -> Found:
        grid, shape = picture.grid, picture.grid.shape
        blank = Found(np.zeros(shape, np.int32), np.zeros(1), np.zeros(shape, np.float32), typical)
        if grid.n_nodes == 0:
            return blank
        seen = brightness(picture, team, self.dark)
        tools = WideFilters(grid, self.radius / self.steps.min(), team)
        glare = _glare(seen.plane, typical / seen.unit, tools)
        dimmed = seen._replace(plane=seen.plane - glare)
        draft = draft_objects(dimmed, tools, _LENIENT, least_odds=_LEAST_ODDS)
        # What noise alone could make is never convincing by itself.
        may_be_noise = draft.significances < SETTINGS.least_significance
        odds = np.where(may_be_noise, np.minimum(draft.odds, -1), draft.odds)
        draft = draft._replace(heights=draft.heights + glare, odds=odds)
        heights = (draft.heights * np.float64(seen.unit)).astype(np.float32).reshape(shape)
        if not len(draft.odds):
            return blank._replace(heights=heights)

        means, bodies = _mean_heights(draft)
        weights = draft.sizes * np.where(draft.odds > 0, 1, 1e-9)
        # A cell's own height swings with focus and phase, so its outline mostly goes by the rest.
        usual = weighted_median(bodies, weights)
        levels = np.minimum(_OUTLINE * (usual / bodies) ** (1 - _OWN_SAY), _HIGHEST_OUTLINE)
        labels = outlined(draft._replace(mean_heights=bodies), tools, SETTINGS, levels)
        inside = (labels > 0) & (draft.labels > 0)
        odds = np.full(labels.max() + 1, float(_LEAST_ODDS))
        odds[labels[inside]] = draft.odds[draft.labels[inside] - 1]
        if (draft.odds > 0).any():
            typical = weighted_median(means, weights) * seen.unit
        return Found(labels.reshape(shape), odds, heights, typical)


def choose_detector(
    pictures: Sequence[Picture], radius: float | None, dark: bool | None, team: Team
) -> Detector | None:
    """Return one for the size and appearance that these frames agree on; None if they are blank."""
    if radius is not None and dark is not None:
        return Detector.at(pictures[-1], radius, dark, team)
    votes, shown = [], None
    for picture in pictures:
        found = find(picture, radius, dark, team, lambda _: None)
        if found.radius is not None and found.labels.any():
            votes.append((found.radius, found.dark, found.worth))
            shown = picture
    if shown is None:
        return None
    radii, is_dark, worths = np.transpose(votes)
    if (dark := bool(worths @ is_dark > worths.sum() / 2)) not in is_dark:
        dark = not dark
    return Detector.at(shown, radius or float(np.median(radii[is_dark == dark])), dark, team)


def _glare(plane: Plane, typical: float, tools: WideFilters) -> Plane:
    """Return what to take off bright places.

    Foci and condensed chromosomes would be taken for the cell, and the rest of it for haze.
    """
    if not 0 < typical < 1e30:
        return np.zeros_like(plane)
    reach = SETTINGS.ground_reach
    ground = tools.dilate(tools.erode(tools.blur(plane, 0.4), reach, 0.4), reach, 2)
    excess, room = (
        np.maximum(tools.blur(plane, 0.08) - ground - _KNEE * typical, 0),
        _ROOM * typical,
    )
    # Cells of the usual brightness are left as they are, and so are the necks between them.
    peaks = tools.dilate(tools.blur(plane, 0.15) - ground, 1, 0.15)
    say = tools.blur(
        np.clip((peaks / typical - _BRIGHT[0]) / (_BRIGHT[1] - _BRIGHT[0]), 0, 1), 0.25
    )
    return (say * (excess - room * np.log1p(excess / room))).astype(np.float32)


def _mean_heights(draft: Draft) -> tuple[Floats, Floats]:
    """Return each candidate's central height, and its harmonic mean, which foci hardly raise."""
    inside = draft.labels > 0
    own = draft.labels[inside] - 1
    heights = np.maximum(draft.heights[inside], np.maximum(0.5 * draft.mean_heights, 1e-20)[own])
    sizes = np.bincount(own)
    core = draft.depth[inside] >= 0.6 * draft.depths[own]
    return np.bincount(own, heights * core) / np.maximum(
        np.bincount(own, core), 1
    ), sizes / np.bincount(own, 1 / heights)


def noise_of(picture: Picture, team: Team) -> float:
    """Return the deviation of a pixel, from the differences along rows."""
    if picture.grid.n_nodes == 0 or picture.grid.shape[-1] < 2:
        return 0
    seen = brightness(picture, team, False)
    return 1.05 * float(np.median(np.abs(np.diff(seen.plane[:, ::4])))) * seen.unit
