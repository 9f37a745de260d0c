import itertools

import networkx as nx
import numpy as np
import pytest
from dense import all_connected, cases, nests, planted
from hypothesis import given

import parcella as pc
from parcella._base.team import Team
from parcella._engine.groups import Groups
from parcella._engine.leiden_cy import refine


@given(cases)
def test_pieces_are_connected_stay_in_their_community_and_gain(case):
    n = case.graph.n_nodes
    communities = Groups(case.rng.integers(0, 2, n).astype(np.int32))
    pieces = refine(case.network(), communities, 0, Team(1))
    assert nests(pieces, communities.labels)
    assert all_connected(case.graph, pieces)
    assert case.score(pieces) > case.score(np.arange(n)) or len(set(pieces)) == n


def test_more_iterations_score_higher_and_beat_louvain():
    graph = planted(5000, 25, 6, 0.5)
    once, twice, stable = (pc.leiden(graph, n_iterations=k) for k in (1, 2, None))
    assert once.quality < twice.quality < stable.quality
    assert stable.converged
    assert twice.quality > pc.louvain(graph).quality


def test_the_optimum_of_the_karate_club():
    club = nx.to_scipy_sparse_array(nx.karate_club_graph(), weight=None)
    best = max(pc.leiden(club, n_iterations=None, seed=seed).quality for seed in range(5))
    assert best == pytest.approx(0.41979, abs=1e-5)


@pytest.mark.parametrize("count", [0, -2])
def test_a_count_below_one_points_to_none(count):
    with pytest.raises(ValueError, match="None runs until stable"):
        pc.leiden(np.ones((2, 2)), n_iterations=count)


@pytest.mark.parametrize("seed", range(6))
def test_iterations_end_with_the_best_once_the_score_stops_rising(seed):
    """Small teams whose weights are thirds and quarters tie in many ways."""
    rng, rows = np.random.default_rng(seed), []
    for middle, size in zip(rng.integers(0, 6000, 6000), rng.integers(2, 6, 6000), strict=True):
        spreads = np.where(rng.random(size) < 0.2, 6000, 30)
        team = np.unique(rng.normal(middle, spreads).astype(int) % 6000).tolist()
        rows += [(a, b, 1 / (len(team) - 1)) for a, b in itertools.combinations(team, 2)]
    graph, reports = pc.Graph.from_edges(rows), []
    part = pc.leiden(graph, n_iterations=None, progress=reports.append)
    assert part.converged and len(reports) < 100
    assert all(part.quality >= pc.leiden(graph, n_iterations=k).quality for k in (1, 2, 3))
