"""The terms that speak for a claim: those that the markers give, and those that other claims do."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .claims import Claims, Values
from .claims_cy import likeness
from .paths import nearest_labels
from .pieces import Floats

Terms = dict[str, NDArray[np.floating]]  # a value for each claim


def half_log(values: NDArray[np.floating], floor: float) -> Values:
    return np.log(values.astype(np.float32) + np.float32(floor)) * np.float32(0.5)


def marker_terms(claims: Claims) -> Terms:
    ink = _ink(claims)
    look = _look(claims, np.sqrt(claims.sizes) * claims.is_marked)
    return _distances(claims) | ink | _strokes(claims, ink["leaf_ink"]) | {"marked_look": look}


def setting(claims: Claims) -> Terms:
    """Return the terms that all claims on a piece share."""
    terrain, ones = claims.terrain, np.ones(len(claims.cells), np.float32)
    return {
        "size": half_log(claims.sizes / terrain.pieces.sizes.mean(), 0.05),
        "on_frame": ones * (terrain.pieces.on_frame[claims.pieces] > 0),
        "two_labels": ones * (claims.n_labels == 2),
        "grey": ones * (len(terrain.looks) == 2),
        "no_looks": ones * (terrain.palette is None),
        "constant": ones,
    }


def _territory(claims: Claims, chances: Values, name: str) -> Terms:
    """How much of the image and of its frame each label would hold."""
    pieces = claims.terrain.pieces
    areas = claims.by_label(chances * claims.sizes) / pieces.sizes.sum()
    frames = claims.by_label(chances * pieces.on_frame[claims.pieces])
    return {
        f"{name}_area": half_log(4 * areas, 0.003)[claims.labels],
        f"{name}_frame": np.sqrt(frames)[claims.labels],
    }


def _look(claims: Claims, weights: Floats) -> Values:
    """How typical the piece's look is of the label, whose claims count by their `weights`."""
    if (palette := claims.terrain.palette) is None:
        return np.zeros(len(weights), np.float32)
    ratios = likeness(palette, claims.pieces, claims.labels, weights, claims.n_labels, claims.team)
    return half_log(np.minimum(ratios, 1e3), 0.02)


def _distances(claims: Claims) -> Terms:
    """How far the label's marks are, whatever lies between."""
    starts, others, entries = claims.links
    marks = claims.is_marked.astype(np.int32) - np.int32(1)
    steps = claims.terrain.lengths[entries]
    distances = np.minimum(
        nearest_labels(starts, others, steps, marks, 1, claims.team)[1][:, 0], 1e4
    )
    distance = half_log(distances, 0.3)
    terms = {"distance": distance, "remoteness": np.minimum(3 * distances / claims.terrain.side, 4)}
    return terms | _territory(claims, claims.chances(-20 * distance), "nearest")


def _ink(claims: Claims) -> Terms:
    """Whose marks lie in the claim's leaf, in its regions, and around its unmarked room."""
    terrain, pieces = claims.terrain, claims.terrain.pieces
    ink, is_marked = claims.sizes * claims.is_marked, pieces.marks >= 0
    groups = claims.grouped(pieces.leaves)
    inked = np.bincount(groups, ink)[groups] / claims.totals(pieces.leaves, pieces.sizes)
    terms = {"leaf_ink": np.sqrt(inked)}
    for k, cut in enumerate(terrain.cuts):
        groups, whole = claims.grouped(cut), claims.totals(cut, pieces.sizes * (is_marked + 0.002))
        terms[f"ink_{k}"] = np.bincount(groups, ink)[groups] / (whole + 2)
    is_open = ~(is_marked[terrain.sources] | is_marked[terrain.ends])
    ends = np.where(is_open, terrain.ends, terrain.sources)
    doors = sparse.csr_array((terrain.lengths, ends, terrain.starts), shape=(len(is_marked),) * 2)
    rooms = connected_components(doors, directed=False)[1]
    walls = claims.averaging(terrain.contacts) @ claims.is_marked * np.sqrt(claims.sizes)
    groups, whole = claims.grouped(rooms), rooms[claims.pieces]
    share = np.bincount(groups, walls)[groups] / (np.bincount(whole, walls)[whole] + 1e-9)
    return terms | {"walls": half_log(share, 0.02)}


def _strokes(claims: Claims, leaf_ink: NDArray[np.floating]) -> Terms:
    """How each label's marks are drawn: how widely, and whether along a line or over a plain."""
    terrain, marked = claims.terrain, np.flatnonzero(claims.is_marked)
    pieces, labels, ink = claims.pieces[marked], claims.labels[marked], claims.sizes[marked]
    inks = np.bincount(labels, ink)

    def mean(values: NDArray[np.floating]) -> Floats:
        return np.bincount(labels, values * ink) / inks

    squares = np.zeros(len(claims.cells))
    for axis in terrain.places:
        squares += np.square(axis[claims.pieces] - mean(axis[pieces])[claims.labels])
    spreads = mean(squares[marked]) + 1
    edges = np.bincount(terrain.sources, terrain.contacts * terrain.strengths, len(claims.table))
    roughness = terrain.looks[0] if len(terrain.looks) else np.zeros(len(claims.table))
    by_label: Terms = {
        "spread": half_log(25 * spreads / terrain.side**2, 1e-4) / 2,
        "density": half_log(np.minimum(inks / terrain.pieces.sizes.mean() / spreads, 20), 0.01),
        "stroke_edges": 2 * half_log(mean(edges[pieces]), 0.02),
        "stroke_cover": 2 * half_log(mean(leaf_ink[marked] ** 2), 0.02),
    }
    return {name: values[claims.labels] for name, values in by_label.items()} | {
        "reach": half_log(np.minimum(squares / spreads[claims.labels], 1e3), 0.1),
        "stroke_roughness": mean(roughness[pieces])[claims.labels] - roughness[claims.pieces],
    }


class Context:
    """What the chances of the other claims say: by region, by neighbourhood and by look."""

    def __init__(self, claims: Claims) -> None:
        self.claims, terrain = claims, claims.terrain
        self.beside = claims.averaging(terrain.contacts)
        self.within = claims.averaging(terrain.openings)
        sizes = terrain.pieces.sizes
        self.regions = [(claims.grouped(cut), claims.totals(cut, sizes)) for cut in terrain.cuts]
        self.looks = terrain.looks[:4].take(claims.pieces, 1)

    def terms(self, chances: Values) -> Terms:
        claims, held = self.claims, chances * self.claims.sizes
        terms = {"chance": chances} | _territory(claims, chances, "held")
        for k, (groups, sizes) in enumerate(self.regions):
            terms[f"votes_{k}"] = np.bincount(groups, held)[groups] / sizes
        walked, marked = chances, np.flatnonzero(claims.is_marked)
        for step in range(1, 11):
            walked = self.within @ walked
            walked[marked] = 1
            if step in (2, 10):
                terms[f"walk_{step}"] = walked
        around = np.column_stack([chances, *(self.looks * chances)])
        for _ in range(4):
            around = self.beside @ around
        around = np.ascontiguousarray(around.T)
        terms["around"] = around[0]
        unlike = np.square(around[1:] / (around[0] + 1e-9) - self.looks).sum(0)
        terms["local_look"] = half_log(np.minimum(unlike, 1e3), 0.1)
        return terms | {"look": _look(claims, held * chances)}
