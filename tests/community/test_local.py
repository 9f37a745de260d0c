import gc
import pickle
import tracemalloc
import weakref
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from dense import cases, loop_weights, planted, same_partition
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from sklearn.cluster import DBSCAN

import parcella as pc
from parcella._base.team import Team
from parcella._community.multicom import dbscan
from parcella._community.pagerank import Neighborhoods, Walk
from parcella._community.pagerank_cy import Walker

RING = pc.Graph(nx.ring_of_cliques(100, 5))


def undirected(graph):
    weights = loop_weights(graph)
    return (weights + weights.T) / 2


def literal_rank(weights, starts, damping):
    restart = np.bincount(starts, minlength=len(weights)) / len(starts)
    walk = weights / np.maximum(weights.sum(1, keepdims=True), 1e-300)
    return np.linalg.solve(np.eye(len(weights)) - damping * walk.T, (1 - damping) * restart)


def literal_community(weights, start):
    degrees = weights.sum(1)
    order = np.argsort(-literal_rank(weights, [start], 0.9) / degrees)
    best, best_value = order[:1], np.inf
    for size in range(1, len(order)):
        inside, outside = order[:size], order[size:]
        volume = degrees[inside].sum()
        value = weights[np.ix_(inside, outside)].sum() / min(volume, degrees[outside].sum())
        if value < best_value:
            best, best_value = inside, value
        elif best_value <= min(value / 1.1, 2 / 3) and volume >= 1.5 * degrees[best].sum():
            break
    return set(best.tolist())


@given(cases, st.sampled_from([0.5, 0.9]), st.sampled_from([1e-3, 1e-12]))
def test_pushes_and_cuts_match_dense_formulas(case, damping, tolerance):
    team, weights = Team(1), undirected(case.graph)
    walker, starts = Walker(Neighborhoods(case.graph, team).network), np.array([0, 1], np.int32)
    order = case.rng.permutation(len(weights)).astype(np.int32)
    cuts = [weights[np.ix_(order[:k], order[k:])].sum() for k in range(1, len(order) + 1)]
    assert walker.cuts(order, team) * case.graph.adjacency.max() == pytest.approx(cuts, abs=1e-5)
    nodes, ranks = walker.page_rank(starts, damping, tolerance, team)
    missing = literal_rank(weights, starts, damping) - np.bincount(nodes, ranks, len(weights))
    assert missing.min() > -1e-6
    assert missing.sum() <= tolerance * np.count_nonzero(weights) + 1e-6


@pytest.mark.parametrize("seed", range(5))
def test_matches_the_literal_sweep(seed):
    weights = nx.to_numpy_array(nx.planted_partition_graph(6, 20, 0.7, 0.02, seed=seed))
    assert pc.local_community(weights, 30) == literal_community(weights, 30) == set(range(20, 40))


@given(st.integers(0, 999), st.integers(1, 4))
def test_dbscan_matches_scikit_learn(seed, n_axes):
    points = np.random.default_rng(seed).integers(0, 2 + 20 // n_axes**2, (30, n_axes))
    ours, theirs = dbscan(sparse.csr_array(points)), DBSCAN(1.01, min_samples=3).fit(points)
    # A point on the border of two clusters may join either.
    sure = np.union1d(theirs.core_sample_indices_, np.flatnonzero(theirs.labels_ < 0))
    assert same_partition(ours[sure], theirs.labels_[sure])
    assert len(np.unique(ours)) == len(np.unique(theirs.labels_))


def test_five_planted_blocks_as_in_the_thesis():
    graphs = [nx.planted_partition_graph(5, 20, 0.7, 0.02, seed=seed) for seed in range(10)]
    found = [pc.local_communities(graph, 7) for graph in graphs]
    scores = [pc.metrics.average_f1(each, graphs[0].graph["partition"]) for each in found]
    assert np.mean(scores) >= 0.98


def test_finds_the_blocks_next_to_the_start():
    chances = 0.6 * np.eye(30) + 0.03 * (np.eye(30, k=1) + np.eye(30, k=-1))
    # NetworkX's own generator draws another graph from the same seed in each version.
    linked = np.triu(
        np.random.default_rng(0).random((600, 600)) < np.kron(chances, np.ones((20, 20))), 1
    )
    chain, blocks = linked | linked.T, [set(range(k, k + 20)) for k in range(0, 600, 20)]
    found = pc.local_communities(chain, 305, 3)
    assert found[0] == blocks[15]
    assert pc.metrics.average_f1(found, blocks[14:17]) > 0.95


@given(cases, st.integers(1, 4))
def test_starts_are_kept_and_no_two_communities_coincide(case, wanted):
    starts = set(case.rng.integers(0, case.graph.n_nodes, 2).tolist())
    assert starts <= pc.local_community(case.graph, starts)
    found = pc.local_communities(case.graph, starts, wanted)
    assert starts <= set().union(*found) and len(found) <= max(wanted, len(starts))
    assert all(4 * len(a & b) <= len(a) + len(b) for k, a in enumerate(found) for b in found[:k])


def test_a_query_touches_and_allocates_little_of_a_large_graph():
    graph = pc.Graph(
        sparse.kron(sparse.eye(50_000), np.ones((4, 4)))
        + sparse.diags([0.1, 0.1], [-1, 1], shape=(200_000, 200_000))
    )
    pc.local_community(graph, 0), pc.local_communities(graph, 0)  # to prepare it, and to import
    tracemalloc.start()
    try:
        assert pc.local_community(graph, np.int64(1001)) == {1000, 1001, 1002, 1003}
        assert len(pc.local_communities(graph, 1001)) == 5
        assert tracemalloc.get_traced_memory()[1] < graph.n_nodes
    finally:
        tracemalloc.stop()
    team, start = Team(1), np.array([1001], np.int32)
    ranking = Neighborhoods.of(graph, team).explore(start, Walk(0.9, 1e-6), team, float)
    assert len(ranking.nodes) < 100


def test_a_prepared_graph_is_shared_by_threads_pickles_and_is_freed():
    graph = pc.Graph(planted(1000, 50, 16, 0.2))
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(lambda node: pc.local_community(graph, node), range(0, 1000, 50)))  # noqa: F821
    copy, alive = pickle.loads(pickle.dumps(graph)), weakref.ref(graph)
    assert found == [pc.local_community(copy, node) for node in range(0, 1000, 50)]
    del graph
    gc.collect()
    assert alive() is None


def test_a_tuple_is_a_name_if_it_can_be():
    graph = nx.relabel_nodes(nx.barbell_graph(4, 0), lambda node: divmod(node, 4))
    left = {(0, k) for k in range(4)}
    assert pc.local_community(graph, (0, 1)) == pc.local_community(graph, ((0, 1), (0, 2))) == left


def test_a_small_component_is_its_own_community():
    graph = pc.Graph.from_edges(map(tuple, ["ab", "cd", "de", "ec", "ff"]), names=list("abcdefg"))
    assert [pc.local_community(graph, name) for name in "acfg"] == [
        set(names) for names in ("ab", "cde", "f", "g")
    ]
    assert pc.local_communities(graph, "a") == [{"a", "b"}]


@pytest.mark.parametrize("method", [pc.local_community, pc.local_communities])
@pytest.mark.parametrize(
    ("start", "keywords", "words"),
    [
        (500, {}, "node 500"),
        (-1, {}, "node -1"),
        ([1, "x"], {}, "node 'x'"),
        ([[1]], {}, "not in the graph"),
        ([], {}, "at least one"),
        (0, {"damping": 1}, "damping"),
        (0, {"tolerance": 1e-300}, "tolerance"),
        (0, {"seed": -1}, "seed"),
    ],
)
def test_bad_input(method, start, keywords, words):
    with pytest.raises(ValueError, match=words):
        method(RING, start, **keywords)


def test_a_loose_community_is_not_taken_for_half_of_the_graph():
    graph = nx.from_scipy_sparse_array(planted(1000, 40, 24, 0.6))
    graph.add_edge("apart", "also apart")
    found = [pc.local_community(pc.Graph(graph), node) for node in range(0, 1000, 100)]
    assert max(map(len, found)) < 250
    assert (
        np.mean(
            [
                len(own & set(range(40 * (k * 100 // 40), 40 * (k * 100 // 40 + 1))))
                for k, own in enumerate(found)
            ]
        )
        > 25
    )
