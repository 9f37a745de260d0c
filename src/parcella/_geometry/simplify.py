"""Drop the points that outlines can do without, and never let two outlines cross."""

import numpy as np
from scipy.spatial import KDTree

from .walls import Walls, cross, neighbours_along

_TOLERANCE = 0.25  # pixels that an outline may stray
_AREA_BUDGET = 0.015  # the fraction of a piece's area that it may gain or lose
_N_ROUNDS = 40
_BATCH = 2**16


def simplified(walls: Walls, scale: np.ndarray, longest: float | None = None) -> Walls:
    """Replace pairs of edges by their chords, no longer than `longest` once scaled."""
    points, edges, sides = walls.points, walls.corners.copy(), walls.sides
    scaled = points * scale
    wanted = _areas(walls)
    strayed = np.zeros(len(edges))
    # Breaks ties without favouring a direction, which would remove one point a round.
    luck = np.random.default_rng(0).random(len(points))
    for _ in range(_N_ROUNDS):
        walls = Walls(points, edges, sides)
        plain, into, out_of = neighbours_along(walls)
        middle = np.flatnonzero(plain)
        into, out_of = into[middle], out_of[middle]
        first, last = edges[into, 0], edges[out_of, 1]
        chord = points[last] - points[first]
        area = abs(cross(chord, points[middle] - points[first])) / 2
        error = np.maximum(strayed[into], strayed[out_of]) + 2 * area / np.hypot(*chord.T)
        length = np.hypot(*(chord * scale).T)

        fits = (error <= _TOLERANCE) & (length <= (longest or np.inf))
        # A triangle must not close up.
        fits &= ~_are_linked(first, last, edges)
        # Outlines lose every point on a straight line; a mesh needs them beside narrow places.
        doubtful = np.flatnonzero(fits & ((area > 0) | (longest is not None)))
        fits[doubtful] = _is_clear(scaled, edges, first[doubtful], middle[doubtful], last[doubtful])
        spare = _AREA_BUDGET * abs(wanted) - abs(_areas(walls) - wanted)
        fits &= (area == 0) | (area <= spare[sides[into]].min(1))

        cost = np.full(len(points), np.inf)
        cost[middle[fits]] = (length * (1 + 0.3 * luck[middle]))[fits]
        chosen = np.flatnonzero((cost[middle] < cost[first]) & (cost[middle] < cost[last]))
        chosen = chosen[_affordable(area[chosen], sides[into[chosen]], spare)]
        if not len(chosen):
            break
        edges[into[chosen], 1], strayed[into[chosen]] = last[chosen], error[chosen]
        edges, sides, strayed = (np.delete(a, out_of[chosen], 0) for a in (edges, sides, strayed))
    return Walls(points, edges, sides)


def _is_clear(
    points: np.ndarray, edges: np.ndarray, first: np.ndarray, middle: np.ndarray, last: np.ndarray
) -> np.ndarray:
    """Tell whether the circle on each chord holds the point to be dropped, and no other.

    The triangle that is cut off is then empty, and edges stay short where a region is narrow.
    """
    centre = (points[first] + points[last]) / 2
    radius = np.hypot(*(points[first] - centre).T)
    tree = KDTree(points[np.flatnonzero(np.bincount(edges.ravel()))], balanced_tree=False)
    fourth = nearest(tree, centre, 4)
    return (fourth > 1.001 * radius) & (np.hypot(*(points[middle] - centre).T) < 0.9 * radius)


def nearest(tree: KDTree, places: np.ndarray, rank: int) -> np.ndarray:
    """Return each place's distance to its `rank`-th neighbour, in batches that let Ctrl-C in."""
    batches = np.array_split(places, 1 + len(places) // _BATCH)
    return np.concatenate([tree.query(batch, k=[rank])[0][:, 0] for batch in batches])


def _affordable(area: np.ndarray, sides: np.ndarray, spare: np.ndarray) -> np.ndarray:
    """Tell which cuts, smallest first, fit together in what the pieces on both sides can spare."""
    pieces, costs = sides.ravel(), np.repeat(area, 2)
    order = np.lexsort((costs, pieces))
    pieces, costs = pieces[order], costs[order]
    total = np.cumsum(costs)
    spent = total - (total - costs)[np.searchsorted(pieces, pieces)]
    fits = np.empty(len(order), bool)
    fits[order] = (costs == 0) | (spent <= spare[pieces])
    return np.asarray(fits.reshape(-1, 2).all(1))


def _areas(walls: Walls) -> np.ndarray:
    swept = cross(*walls.points[walls.corners.T]) / 2
    return np.bincount(walls.sides.ravel(), np.outer(swept, [1, -1]).ravel())


def _are_linked(a: np.ndarray, b: np.ndarray, edges: np.ndarray) -> np.ndarray:
    # Several times as fast as np.isin, which looks for repeats first.
    known, asked = np.sort(_keys(*edges.T)), _keys(a, b)
    return np.asarray(known.take(np.searchsorted(known, asked), mode="clip") == asked)


def _keys(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.minimum(a, b).astype(np.int64) << 32 | np.maximum(a, b)
