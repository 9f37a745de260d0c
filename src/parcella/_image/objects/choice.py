"""Choosing the objects' size and appearance, by trying the survey's guesses."""

import math
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.memory import check_memory
from ..._base.team import Team
from ..._base.types import Progress
from ..._graph.grid import Grid
from ..filters import Plane
from ..picture import Picture
from ..wide_filters import WideFilters
from .brightness import Brightness, brightness
from .pieces import Values
from .pipeline import Draft, draft_objects, outlined
from .settings import SETTINGS
from .survey import Guess, blob_spectrum

_LEAST_BYTES = 65  # a pixel
_MOST_TRIALS = 6
_CROWD = 6
_WIDEST_SPOT = 16  # a radius in pixels; larger blobs without an edge are uneven light
_SYMMETRIC = 0.6
_CONVINCING = 0.85  # a mean chance of being an object
_TOLERANCE = 1.4  # the most that the radius looked for may differ from the radius found
_TRIAL_RADIUS = 5  # in pixels; a rival with larger objects is tried on a reduced copy


class Objects(NamedTuple):
    labels: Any  # (z, y, x)
    radius: float | None  # in the shortest step; None if nothing stands out
    dark: bool
    worth: float  # how strongly they stand out, in the image's own values


class Trial(NamedTuple):
    guess: Guess
    strength: float  # the guess's, as far as the objects that were found bear it out
    draft: Draft | None  # if it was made at full size
    is_field: bool = False  # one or two things fill the image, as a well or a padded scan does
    is_crowd: bool = False  # many convincing objects

    def beats(self, other: "Trial | None") -> bool:
        return not other or self.strength > other.strength or (other.is_field and self.is_crowd)


def find(
    picture: Picture, radius: float | None, dark: bool | None, team: Team, report: Progress
) -> Objects:
    """Return the objects. What is None is worked out from the image."""
    grid, n_pixels = picture.grid, math.prod(picture.grid.shape)
    check_memory(
        n_pixels * _LEAST_BYTES,
        f"finding objects in {n_pixels:,} pixels",
        "a Dask or Zarr array is taken block by block",
    )
    nothing = Objects(np.zeros(grid.shape3, np.int32), radius, bool(dark), 0)
    if grid.n_nodes == 0:
        return nothing
    seen = cache(partial(brightness, picture, team))
    if radius is not None and dark is not None:
        guesses = [Guess(1, radius, dark)]
    else:
        spectrum = blob_spectrum(-seen(True).plane if dark else seen(False).plane, grid, team)
        guesses = spectrum.peaks() if radius is None else spectrum.at(radius)
    report(0.15)
    best = None
    for guess in [guess for guess in guesses if dark in (None, guess.dark)][:_MOST_TRIALS]:
        if best and best.strength >= guess.strength and not best.is_field:
            break
        # The likely guess is tried at full size, so that it need not be done again.
        is_likely = not best and 8 * guess.radius < max(grid.shape)
        if radius is None:
            trial = _try_size(seen(guess.dark), grid, guess, is_likely, team)
        else:
            trial = _try(seen(guess.dark), grid, guess, team)
            # Where the stronger guess is noise, the weaker is mostly the gaps in it.
            if trial and not best and guess is not guesses[0] and not trial.is_crowd:
                break
        if trial and trial.beats(best):
            best = trial
    if not best:
        return nothing
    report(0.8)
    chosen, tools = seen(best.guess.dark), WideFilters(grid, best.guess.radius, team)
    labels = outlined(best.draft or draft_objects(chosen, tools, SETTINGS), tools, SETTINGS)
    return Objects(labels, tools.unit, best.guess.dark, math.sqrt(best.strength) * chosen.unit)


def _try(seen: Brightness, grid: Grid, guess: Guess, team: Team) -> Trial | None:
    draft = draft_objects(seen, WideFilters(grid, guess.radius, team), SETTINGS)
    if _is_noise(draft, guess):
        return None
    return Trial(guess, _trust(draft) * guess.strength, draft, is_crowd=_is_crowd(draft))


def _try_size(
    seen: Brightness, grid: Grid, guess: Guess, in_full: bool, team: Team
) -> Trial | None:
    """Try a radius that may be that of noise, of the lighting, or of the objects' walls."""
    in_full, radius = in_full or guess.radius < 2 * _TRIAL_RADIUS, guess.radius
    if not in_full:
        step = min(grid.spacing)
        plane, grid = _reduced(seen.plane, grid, radius / _TRIAL_RADIUS, team)
        seen, radius = seen._replace(plane=plane), radius * step / min(grid.spacing)
    tools = WideFilters(grid, radius, team)
    draft = draft_objects(seen, tools, SETTINGS)
    # Terms run from −1 to 1 over their ranges.
    has_edge = (draft.terms["softness"] < -0.4) | (draft.terms["grain"] > -0.4)
    is_light = guess.radius > _WIDEST_SPOT and not has_edge.any()
    is_faint = not np.any(draft.terms["significance"] > 0)
    if is_light or is_faint or _is_noise(draft, guess) or _are_corners(draft, seen.plane, tools):
        return None
    is_field = len(draft.sizes) <= 2 and float(draft.sizes.sum()) > 0.2 * grid.n_nodes
    strength, ratio = _trust(draft) * guess.strength, _typical_radius(draft)
    if max(ratio, 1 / ratio) > _TOLERANCE:
        guess, in_full = guess._replace(radius=max(ratio * guess.radius, 1.5)), False
    return Trial(guess, strength, draft if in_full else None, is_field, _is_crowd(draft))


def _chances(draft: Draft) -> Values:
    return 1 / (1 + np.exp(-draft.odds))


def _is_whole(draft: Draft) -> NDArray[np.bool_]:
    """Return which objects have under a tenth of their surface on an edge or a mask."""
    return draft.terms["cut"] < -0.6


def _is_noise(draft: Draft, guess: Guess) -> bool:
    """Noise of any grain looks the same in negative, and its blobs are never convincing."""
    if len(draft.odds) == 0:
        return True
    return guess.symmetry > _SYMMETRIC and bool(_chances(draft).mean() < _CONVINCING)


def _are_corners(draft: Draft, plane: Plane, tools: WideFilters) -> bool:
    """Whether a few objects are only bits of the rim of a larger thing, and no brighter."""
    if len(draft.odds) > 2 * _CROWD:
        return False
    smooth, inside = tools.blur(plane, 0.3), draft.labels > 0
    beside = tools.dilate(np.where(inside, smooth.min(), smooth), 1.5, 0.3)
    above = np.maximum(smooth - beside, 0)  # so that a ring's hollow does not count against it
    rises = np.bincount(draft.labels[inside] - 1, above[inside]) / draft.sizes
    return bool(np.all(rises < 0.05 * draft.mean_heights))


def _is_crowd(draft: Draft) -> bool:
    count = int(np.count_nonzero((_chances(draft) > 0.95) & _is_whole(draft)))
    return count >= max(_CROWD, len(draft.odds) / 2)


def _trust(draft: Draft) -> float:
    """A blob or two, above all at the edge, are more often the lighting than the objects."""
    count = np.sum(_chances(draft) * (3 - draft.terms["cut"]) / 4)
    return float((1 + 4 / count**2) ** -2)


def _typical_radius(draft: Draft) -> float:
    """Return the radius of the object that the median pixel lies in, over the one looked for."""
    sizes = draft.sizes[_is_whole(draft)]
    if len(sizes) < 3:
        return 1
    return float(weighted_median(sizes, sizes) / draft.ball.n_pixels) ** (1 / draft.ball.n_axes)


def weighted_median(values: Values, weights: Values) -> float:
    order = np.argsort(values)
    bulk = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(bulk, bulk[-1] / 2)]])


def _reduced(values: Plane, grid: Grid, step: float, team: Team) -> tuple[Plane, Grid]:
    """Return a copy whose pixels lie up to `step` of the shortest steps apart."""
    tools = WideFilters(grid, 1, team)
    strides = np.clip(step // tools.steps, 1, np.maximum(np.array(values.shape) // 4, 1))
    kept = tuple(slice(int(stride) // 2, None, int(stride)) for stride in strides)
    values, n_axes = np.ascontiguousarray(tools.blur(values, step / 3)[kept]), len(grid.shape)
    shape, spacing = values.shape[-n_axes:], tuple((strides * grid.spacing3)[-n_axes:])
    mask = None if tools.mask is None else np.ascontiguousarray(tools.mask[kept]).reshape(shape)
    return values, Grid(shape, spacing, mask)
