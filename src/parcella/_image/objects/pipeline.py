"""From a plane in which objects are bright, and their radius, to their labels."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.types import Labels
from ..._engine.fce_lattice import assign_uphill, trees
from ..filters import Plane
from ..wide_filters import WideFilters
from . import evidence
from .brightness import Brightness
from .components import label_holes, tidy
from .depth import depth_within
from .evidence import weigh
from .outlines import flood
from .pieces import Ball, Pieces, Values
from .relief import Cues, blurs, find_relief
from .settings import Settings

# Told of each decision, its evidence, the pieces' labels and the pieces: tuning learns from these.
Witness = Callable[[str, evidence.Terms, Labels, Pieces], None]

LEVELS = 0.25, 1.05  # the range of an outline, in mean heights of its object
_ROUNDS = 6  # of merging; a limit keeps the result local
_DEEPEST = 4  # radii
_LEAST_PART = 0.4  # of the largest, where an outline leaves an object in parts
_PINHOLE = 0.03  # of a typical object
_WIDEST_HOLE = 3.5  # radii; the survey takes the width of a thin ring for that of an object


class Draft(NamedTuple):
    """Objects whose outlines are still those of the foreground."""

    labels: Labels  # (z, y, x), from 1, and -1 where masked
    heights: Plane
    depth: Plane
    ball: Ball
    terms: evidence.Terms  # This and the rest have a value for each object.
    sizes: Values  # in pixels
    mean_heights: Values
    depths: Values
    significances: Values
    odds: Values  # their logarithm, that it is an object


def draft_objects(
    seen: Brightness,
    tools: WideFilters,
    settings: Settings,
    witness: Witness | None = None,
    least_odds: float = 0,
) -> Draft:
    """Return the objects of about the radius that is the unit of `tools`."""
    ball = Ball.of(tools, seen.plane.shape)
    cues, share = find_relief(seen, ball.n_pixels, tools, settings)
    inside = _foreground(share, cues, ball, tools, settings, witness)
    depth = depth_within(
        inside if tools.mask is None else inside | ~tools.mask,
        ball.steps,
        _DEEPEST * ball.radius,
        tools.team,
    )
    labels, count = _hills(inside, depth, share, tools, settings)
    del share, inside
    pieces = Pieces.summed(labels, count, {"depth": depth, **cues._asdict()}, ball, tools)
    owner = np.arange(count, dtype=np.int32)
    for _ in range(_ROUNDS):
        terms = evidence.of_contacts(pieces)
        if witness:
            witness("merge", terms, _look_up(owner + 1, labels), pieces)
        into, count = _assign(pieces, weigh(terms, settings.merge), tools)
        if count == len(pieces):
            break
        pieces, owner = pieces.merged(into, count), into[owner]
        if not (np.bincount(into) > 1)[pieces.pairs].any():
            break

    significance, body = significance_of(pieces, tools, settings), pieces.body
    terms = evidence.of_objects(pieces, significance, seen.is_stain)
    if witness:
        witness("keep", terms, _look_up(owner + 1, labels), pieces)
    odds = weigh(terms, settings.keep)
    kept = (odds > least_odds) & (significance > settings.least_significance)
    # The mean says little of a hollow object's wall.
    mean_heights = np.maximum(body.mean["smooth"], 1.3 * pieces.rim.mean["height"])
    return Draft(
        _look_up((np.cumsum(kept, dtype=np.int32) * kept)[owner], labels),
        # Within the foreground, narrow dark streaks cut no fjords.
        np.where(depth > 1.5, np.maximum(cues.height, cues.smooth), cues.height),
        depth,
        ball,
        {name: term[kept] for name, term in terms.items()},
        *(
            column[kept]
            for column in (body.extent, mean_heights, body.top["depth"], significance, odds)
        ),
    )


def redrawn(draft: Draft, levels: Values | float, tools: WideFilters, settings: Settings) -> Labels:
    """Return the objects, each out to where it falls to a share of its mean height."""
    return flood(
        draft.labels,
        draft.heights,
        draft.depth,
        np.append(0, draft.mean_heights * levels),
        np.append(0, np.minimum(1 + settings.core * draft.depths, draft.depths)),
        draft.ball.steps,
        1 + settings.growth * draft.ball.radius,
        tools.team,
    )


def outlined(
    draft: Draft, tools: WideFilters, settings: Settings, levels: Values | None = None
) -> Labels:
    """Return the final labels: each is one piece with no holes, and 0 is where masked."""
    if levels is None:
        weights = settings.outline_3d if draft.ball.n_axes == 3 else settings.outline_2d
        levels = np.clip(weigh(evidence.of_outlines(draft.terms), weights), *LEVELS)
    labels = redrawn(draft, levels, tools, settings)
    if tools.mask is not None:
        labels[~tools.mask] = -1
    tidy(labels, len(levels), _largest_hole(draft.ball), _LEAST_PART, tools.team)
    return labels


def _foreground(
    share: Plane,
    cues: Cues,
    ball: Ball,
    tools: WideFilters,
    settings: Settings,
    witness: Witness | None,
) -> NDArray[np.bool_]:
    """Return the pixels that come near their peak, and the dim middles that those enclose."""
    inside = share > settings.level
    walls = inside if tools.mask is None else inside & tools.mask
    labels, count = label_holes(walls, _PINHOLE * ball.n_pixels, _largest_hole(ball), tools.team)
    inside |= labels < 0
    if count:
        needed = {name: getattr(cues, name) for name in evidence.CUES_OF_HOLES}
        holes = Pieces.summed(labels, count, needed, ball, tools)
        terms = evidence.of_holes(holes)
        if witness:
            witness("fill", terms, labels, holes)
        inside |= np.hstack([False, weigh(terms, settings.fill) > 0, False]).take(labels)
    return inside if tools.mask is None else inside & tools.mask


def _largest_hole(ball: Ball) -> float:
    return ball.n_pixels * _WIDEST_HOLE**ball.n_axes


def _hills(
    inside: NDArray[np.bool_], depth: Plane, share: Plane, tools: WideFilters, settings: Settings
) -> tuple[Labels, int]:
    """Divide the foreground among the peaks of its depth and brightness. Masked pixels get -1."""
    landscape = np.clip(share, settings.level, 2)
    landscape *= settings.brightness * tools.unit
    landscape += depth
    landscape = tools.blur(landscape, math.hypot(settings.hill_blur, 0.6 / tools.unit))
    landscape *= inside
    labels, count = trees(assign_uphill(landscape, tools.steps, tools.team), tools.team)
    labels = labels.reshape(inside.shape)
    if tools.mask is not None:
        labels[~tools.mask] = -1
    return labels, count


def _assign(pieces: Pieces, odds: Values, tools: WideFilters) -> tuple[Labels, int]:
    """Point each piece at its best larger neighbour, as FCE does, and return the groups.

    A piece waits while it is about to gain a better part, which changes its shape.
    """
    good = np.flatnonzero(odds > 0)
    good = good[np.argsort(odds[good], kind="stable")]
    (a, b), odds = pieces.pairs[:, good], odds[good]
    swap = pieces.body.extent[a] > pieces.body.extent[b]
    small, large = np.where(swap, b, a), np.where(swap, a, b)
    best = np.zeros(len(pieces))
    np.maximum.at(best, small, odds)
    np.maximum.at(best, large, odds)
    moves = odds == best[small]
    parents = np.arange(len(pieces), dtype=np.int32)
    np.put(parents, small[moves], large[moves])
    groups, count = trees(parents, tools.team)
    return groups - 1, count


def significance_of(pieces: Pieces, tools: WideFilters, settings: Settings) -> Values:
    """Return each piece's height in deviations of the mean of as many pixels of noise."""
    gain = tools.noise_gain(blurs(tools.unit, settings)[1])
    samples = np.sqrt(1 + pieces.body.extent * gain**2)
    # Where photons are few, the calmest place nearby has none, and shows no noise.
    noise = np.maximum(pieces.body.mean["noise"], 0.65 * pieces.body.mean["speckle"])
    # At an edge a blur meets its own mirror image, and averages fewer pixels.
    noise *= 1 + 2 * pieces.cut / pieces.surface
    noise *= 1 + (2**pieces.ball.n_axes / pieces.body.extent) ** 2  # a few pixels tell it poorly
    return pieces.body.mean["smooth"] / noise * samples


def _look_up(table: Labels, labels: Labels) -> Labels:
    """Return `table[labels - 1]`, but keep 0 and -1."""
    return np.concatenate([[0], table, [-1]], dtype=np.int32).take(labels)
