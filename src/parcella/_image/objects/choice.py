"""Choosing the objects' size and appearance, by trying the survey's guesses."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.memory import check_memory
from ..._base.team import Team
from ..._base.types import Labels, Progress
from ..._graph.grid import Grid
from ..filters import Filters, Plane
from ..picture import Picture
from .brightness import brightness
from .pipeline import Draft, draft_objects, outlined
from .settings import SETTINGS
from .survey import Guess, blob_spectrum

_LEAST_BYTES = 50  # a pixel
_MOST_TRIALS = 4
_RIVAL = 0.35  # of the strength of the best guess so far
_TRIAL_RADIUS = 5  # in pixels; a rival with larger objects is tried on a reduced copy
_TOLERANCE = 1.35  # the most that the radius looked for may differ from the radius found
_LEAST_RADIUS = 2


class Objects(NamedTuple):
    labels: Labels  # (z, y, x)
    radius: float | None  # in the shortest step; None if nothing stands out
    dark: bool
    worth: float  # about how many pixels lie in convincing objects


class Trial(NamedTuple):
    guess: Guess
    worth: float
    radius: float  # of the objects that were found
    draft: Draft | None  # if it was made at full size


def find(
    picture: Picture, radius: float | None, dark: bool | None, team: Team, report: Progress
) -> Objects:
    """Return the objects. What is None is worked out from the picture."""
    grid, n_pixels = picture.grid, math.prod(picture.grid.shape)
    check_memory(
        n_pixels * _LEAST_BYTES,
        f"finding objects in {n_pixels:,} pixels",
        "a Dask or Zarr array is taken block by block",
    )
    best = _best_trial(picture, radius, dark, team) if grid.n_nodes else None
    if best is None:
        return Objects(np.zeros(grid.shape3, np.int32), radius, bool(dark), 0)
    report(0.7)
    if radius is None and abs(math.log(best.radius / best.guess.radius)) > math.log(_TOLERANCE):
        best = best._replace(guess=best.guess._replace(radius=best.radius), draft=None)
    tools = Filters(grid, best.guess.radius, team)
    draft = best.draft or draft_objects(brightness(picture, best.guess.dark), tools, SETTINGS)
    return Objects(outlined(draft, tools, SETTINGS), tools.unit, best.guess.dark, best.worth)


def _best_trial(
    picture: Picture, radius: float | None, dark: bool | None, team: Team
) -> Trial | None:
    if radius is not None and dark is not None:
        options = [Guess(1, radius, dark)]
    else:
        spectrum = blob_spectrum(brightness(picture, False), picture.grid, team)
        options = spectrum.peaks() if radius is None else spectrum.at(radius)
    best, bar = None, 0.0
    for guess in [guess for guess in options if dark in (None, guess.dark)][:_MOST_TRIALS]:
        if guess.strength < bar:
            break
        is_likely = guess is options[0] and guess.radius < picture.grid.side / picture.grid.step / 8
        trial, trust = _try(picture, guess, is_likely, team)
        if trial.worth > (best.worth if best else 0):
            best, bar = trial, _RIVAL * trust * guess.strength
    return best


def _try(picture: Picture, guess: Guess, whole: bool, team: Team) -> tuple[Trial, float]:
    """Return the trial, and how far it can be trusted, from 0 to 1."""
    values, grid, shrunk = brightness(picture, guess.dark), picture.grid, 1.0
    if not whole and guess.radius >= 2 * _TRIAL_RADIUS:
        values, grid = _reduced(values, grid, guess.radius / _TRIAL_RADIUS, team)
        shrunk = min(grid.spacing) / min(picture.grid.spacing)
    draft = draft_objects(values, Filters(grid, guess.radius / shrunk, team), SETTINGS)
    # One blob that fills the picture is more often the lighting than an object.
    chances = (1 - 2 * draft.terms["cut"]) / (1 + np.exp(-draft.odds))
    trust = float(chances.sum() / (len(chances) + 1))
    if trust == 0:
        return Trial(guess, 0, guess.radius, None), 0
    order = np.argsort(draft.sizes)
    bulk = np.cumsum((draft.sizes * chances)[order])
    size = draft.terms["size"][order[np.searchsorted(bulk, bulk[-1] / 2)]]
    worth = trust * bulk[-1] * math.prod(picture.grid.shape) / values.size
    radius = max(guess.radius * math.exp(size), _LEAST_RADIUS)
    return Trial(guess, worth, radius, draft if grid is picture.grid else None), trust


def _reduced(values: Plane, grid: Grid, step: float, team: Team) -> tuple[Plane, Grid]:
    """Return a copy whose pixels lie up to `step` of the shortest steps apart."""
    tools = Filters(grid, 1, team)
    strides = np.clip(step // tools.steps, 1, np.maximum(np.array(values.shape) // 4, 1))
    kept = tuple(slice(int(stride) // 2, None, int(stride)) for stride in strides)
    values, n_axes = np.ascontiguousarray(tools.blur(values, step / 3)[kept]), len(grid.shape)
    shape, spacing = values.shape[-n_axes:], tuple((strides * grid.spacing3)[-n_axes:])
    mask = None if tools.mask is None else np.ascontiguousarray(tools.mask[kept]).reshape(shape)
    return values, Grid(shape, spacing, mask)
