"""Weighing claims in rounds: first by the markers alone, then by each other's chances too."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team
from ..._base.types import Labels
from . import weights
from .claims import Claims, Indices, Values
from .evidence import Context, Terms, half_log, marker_terms, setting
from .paths import grown, nearest_labels
from .terrain import Terrain

N_ROUNDS = 4
_MOST_CLAIMS = 4  # on a piece
_FEW = 40  # pieces
_SLIP, _MOST_SLIP = 0.2, 12  # a share of the ink, and pixels
_HOPELESS = 0.01  # a chance after the first round; a piece keeps its two best claims regardless


class Evidence(NamedTuple):
    """Terms as (term, claim)."""

    own: Values
    shared: Values  # by all claims on a piece
    rivals: Indices  # the best other claim on each claim's piece

    def matrix(self) -> Values:
        return np.vstack([self.own, self.own.take(self.rivals, 1), self.shared])


def weighed(table: Values, terms: Values) -> Values:
    """Return log odds: the first weighted sum of the terms, and hinges of the others.

    The table has a row for each term, then one of what the hinges count.
    """
    sums = table[:-1].T @ terms
    return sums[0] + table[-1] @ np.maximum(sums, 0)


@cache
def stored_tables() -> list[Values]:
    """Return the tables of the first round and of the later ones."""
    return [
        np.array([line.split()[1:] for line in text.strip().splitlines()], np.float32)
        / np.float32(100)
        for text in (weights.FIRST, weights.LATER)
    ]


def _is_overshot(terrain: Terrain) -> NDArray[np.bool_]:
    """Return the marked pieces where a stroke has slipped out of its region into another label's.

    They keep their label, but are no evidence.
    """
    pieces, regions = terrain.pieces, terrain.cuts[2]
    is_marked = pieces.marks >= 0
    keys = regions.astype(np.int64) * len(pieces.ids) + pieces.marks
    groups, ink = np.unique(keys[is_marked], return_inverse=True)[1], np.zeros(len(regions))
    ink[is_marked] = np.bincount(groups, pieces.sizes[is_marked])[groups]
    rivals = np.bincount(regions, pieces.sizes * is_marked)[regions] - ink
    is_slight = is_marked & (ink < np.minimum(_SLIP * rivals, _MOST_SLIP))
    entries = np.flatnonzero(is_slight[terrain.sources])
    here, there = terrain.sources[entries], terrain.ends[entries]
    is_stroke, is_overshot = pieces.marks[here] == pieces.marks[there], np.zeros(len(ink), bool)
    for _ in range(3):  # A longer way in is meant.
        is_overshot[here[is_stroke & (is_overshot[there] | (ink[here] < _SLIP * ink[there]))]] = (
            True
        )
    return is_overshot


class Contest:
    def __init__(self, terrain: Terrain, team: Team) -> None:
        self._marks, count = terrain.pieces.marks, min(_MOST_CLAIMS, len(terrain.pieces.ids))
        marks = np.where(_is_overshot(terrain), np.int32(-1), self._marks)
        terrain = terrain._replace(pieces=terrain.pieces._replace(marks=marks))
        table, tolls = nearest_labels(
            terrain.starts, terrain.ends, terrain.tolls, marks, count, team
        )
        self.claims = Claims(terrain, table, team)
        toll = half_log(tolls.ravel()[self.claims.cells], 0.02)
        self.odds = -2 * toll
        self._fixed: Terms = {"toll": toll, **marker_terms(self.claims)}
        self._context: Context | None = None

    def row_names(self) -> list[str]:
        """Return the names of the rows of this round's table."""
        own, shared = self._terms()
        return [*own, *(f"rival_{name}" for name in own), *shared, "hinges"]

    def _terms(self) -> tuple[Terms, Terms]:
        """Return the terms of this round: each claim's own, and those shared on a piece."""
        own = self._fixed
        if self._context is not None:
            own = own | self._context.terms(self.claims.chances(self.odds))
        return own, setting(self.claims)

    def evidence(self) -> Evidence:
        own, shared = (np.array(list(terms.values()), np.float32) for terms in self._terms())
        best, second = self.claims.ranked(self.odds)
        return Evidence(own, shared, np.where(best == np.arange(len(best)), second, best))

    def weigh(self, table: Values) -> None:
        """Hold a round."""
        self.odds = weighed(table, self.evidence().matrix())
        if self._context is None:
            claims = self.claims
            keep = claims.chances(self.odds) > _HOPELESS
            keep[np.concatenate(claims.ranked(self.odds))] = True
            if not keep.all():
                self.claims, self.odds = claims.kept(keep), self.odds[keep]
                self._fixed = {name: values[keep] for name, values in self._fixed.items()}
            self._context = Context(self.claims)

    def winners(self) -> Labels:
        """Return each piece's label, or -1 if no mark reaches it. Labels grow from their marks."""
        claims, terrain = self.claims, self.claims.terrain
        # The tables were fitted on thousands of pieces. Among a few, the tolls know better.
        trust = np.float32(1 / (1 + (_FEW / len(self._marks)) ** 2))
        odds = trust * self.odds - (1 - trust) * 8 * self._fixed["toll"].astype(np.float32)
        chances = claims.chances(odds)
        regrets = claims.tabled(chances[claims.ranked(odds)[0]] - chances).astype(float)
        ties, marks = 1e-3 * terrain.strengths, self._marks
        return grown(terrain.starts, terrain.ends, ties, marks, claims.table, regrets, claims.team)
