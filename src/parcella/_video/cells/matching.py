"""Choose the moves and divisions between two frames that have the best odds in all."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import min_weight_full_bipartite_matching
from scipy.spatial import KDTree

from .odds import Odds
from .sightings import Floats, Indices

_NEIGHBOURS = 6
_MOTHERS = _SISTERS = 4
_WEAK = 4.0  # log odds under the usual: such a move may be half of a division
_BATCH = 1000  # objects whose divisions are solved together


def match(odds: Odds) -> Indices:
    """Return the open track that each object goes on from, or -1. Sisters have the same one."""
    centres, n_ends = odds.now.centres, len(odds.expected)
    trees = KDTree(odds.expected), KDTree(centres)
    rows, columns = _near(trees[1], odds.expected, _NEIGHBOURS, odds.reach)
    back = _near(trees[0], centres, 2, odds.reach)
    pairs = np.unique(np.append(rows, back[1]) * len(centres) + np.append(columns, back[0]))
    rows, columns = np.divmod(pairs, len(centres))
    gains = odds.moves(rows, columns)
    moves = np.column_stack([rows, columns, columns])[gains > 0]
    gains = gains[gains > 0]

    chosen = _assigned(moves, gains, n_ends, len(centres))
    sources, won = np.full(len(centres), -1), np.zeros(len(centres))
    sources[moves[chosen, 1]], won[moves[chosen, 1]] = moves[chosen, 0], gains[chosen]
    doubtful = np.flatnonzero(won < max(np.median(won) - _WEAK, 1e-9))
    for batch in np.array_split(doubtful, len(doubtful) // _BATCH + 1):
        divisions, prizes = _divisions(odds, trees, batch)
        _settle(
            np.vstack([moves, divisions]),
            np.append(gains, prizes),
            len(moves),
            sources,
            won,
            n_ends,
        )
    return sources


def _near(tree: KDTree, places: Floats, count: int, reach: float) -> tuple[Indices, Indices]:
    """Return pairs of a place and one of its nearest points."""
    distances, found = tree.query(places, range(1, count + 1), distance_upper_bound=reach)
    within = np.isfinite(distances)
    return np.nonzero(within)[0], found[within]


def _assigned(moves: Indices, gains: Floats, n_rows: int, n_columns: int) -> Indices:
    """Return the moves of the best matching.

    Each row and each column has a spare partner, for staying unmatched. The spares of a pair that
    is matched take each other, which keeps the matrix square and sparse (Jaqaman et al. 2008).
    """
    if not len(gains):
        return np.zeros(0, np.intp)
    (rows, columns), top = moves[:, :2].T, gains.max() + 1
    every_row, every_column = np.arange(n_rows), np.arange(n_columns)
    places = (
        np.concatenate([rows, n_rows + columns, every_row, n_rows + every_column]),
        np.concatenate([columns, n_columns + rows, n_columns + every_row, every_column]),
    )
    costs = np.concatenate([top - gains / 2, top - gains / 2, np.full(n_rows + n_columns, top)])
    # With whole numbers, the solver's bidding cannot creep on in ever smaller steps.
    matrix = sparse.csr_matrix((np.rint(costs * 64), places))
    return np.flatnonzero(min_weight_full_bipartite_matching(matrix)[1][rows] == columns)


def _divisions(
    odds: Odds, trees: tuple[KDTree, KDTree], daughters: Indices
) -> tuple[Indices, Floats]:
    """Return each (mother, daughter, sister) that has good odds, and those."""
    centres = odds.now.centres
    own, mothers = _near(trees[0], centres[daughters], _MOTHERS, odds.reach)
    firsts = daughters[own]
    # The sister lies opposite, or else is the one that stayed in her mother's place.
    opposite = odds.expected[mothers] + (odds.expected[mothers] - centres[firsts]) / 2
    own, seconds = _near(trees[1], opposite, _SISTERS, odds.reach)
    triples = np.column_stack([mothers[own], np.sort([firsts[own], seconds], axis=0).T])
    triples = np.unique(triples[triples[:, 1] != triples[:, 2]], axis=0)
    prizes = odds.divisions(*triples.T)
    return triples[prizes > 0], prizes[prizes > 0]


def _settle(
    events: Indices, gains: Floats, n_moves: int, sources: Indices, won: Floats, n_ends: int
) -> None:
    """Solve exactly around the divisions that may beat what is chosen, and update the choice."""
    held = np.bincount(sources[sources >= 0], won[sources >= 0], n_ends)
    mothers, firsts, seconds = events[n_moves:].T
    # What a division displaces may find another partner, so only the mother's own gain is lost.
    hopeful = np.flatnonzero(gains[n_moves:] > held[mothers])
    lost = sum(won[own] * (sources[own] != mothers) for own in (firsts, seconds))
    hopeful = hopeful[(gains[n_moves:] - held[mothers] - lost / 2)[hopeful] > 0]
    if not len(hopeful):
        return
    rows, columns = np.zeros(n_ends, bool), np.zeros(len(sources), bool)
    columns[firsts[hopeful]] = columns[seconds[hopeful]] = rows[mothers[hopeful]] = True
    rows[sources[columns & (sources >= 0)]] = True
    columns[events[:n_moves, 1][rows[events[:n_moves, 0]]]] = True
    rows[sources[columns & (sources >= 0)]] = True
    # A division that an earlier batch chose stays.
    divided = np.bincount(sources[sources >= 0], minlength=n_ends) > 1
    rows &= ~divided
    columns = np.where(sources >= 0, rows[sources], columns)
    local = np.flatnonzero(rows[events[:, 0]] & columns[events[:, 1]] & columns[events[:, 2]])
    if not len(local):
        return
    events, gains = events[local], gains[local]

    parties = np.unique(events + np.array([0, n_ends, n_ends]), return_inverse=True)[1].ravel()
    # SciPy 1.12's milp takes only 32-bit indices.
    places = np.array([parties, np.repeat(np.arange(len(local)), 3)], np.int32)
    takes = sparse.csc_array((np.ones(len(parties)), tuple(places)))
    takes.data[:] = 1  # A move names its object twice.
    best = milp(
        -gains,
        constraints=LinearConstraint(takes, ub=1),
        integrality=np.ones(len(local)),
        bounds=Bounds(0, 1),
        options={"node_limit": 200, "mip_rel_gap": 1e-6},
    )
    if best.x is not None:
        sources[columns], won[columns] = -1, 0
        events, gains = events[best.x > 0.5], gains[best.x > 0.5]
        for own in events[:, 1:].T:
            sources[own], won[own] = events[:, 0], gains / (1 + (events[:, 1] != events[:, 2]))
