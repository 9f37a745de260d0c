"""Demands on the count and the sizes of communities, and fixed nodes."""

import warnings

import networkx as nx
import numpy as np
import pytest
from dense import all_connected, cases, nests, planted, same_partition
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.datasets import load_digits
from sklearn.neighbors import kneighbors_graph

import parcella as pc

pytestmark = pytest.mark.parametrize("method", [pc.fce, pc.louvain, pc.leiden])
some = st.none() | st.integers(1, 12)


def is_possible(n, count, least, most, fixed):
    """Whether some number of communities can be filled, each from its fixed nodes up."""
    least, most, held = least or 1, most or n, np.unique([*fixed.values()], return_counts=True)[1]
    for k in range(max(len(held), 1), n + 1) if count is None else [count]:
        floors = np.maximum([*held, *[0] * (k - len(held))], least)
        if k >= len(held) and floors.max() <= most and floors.sum() <= n <= k * most:
            return True
    return False


@settings(max_examples=300)
@given(case=cases, count=some, least=some, most=some, n_fixed=st.sampled_from([0, 0, 2, 6]))
def test_demands_are_met_whenever_they_can_be(method, case, count, least, most, n_fixed):
    n = case.graph.n_nodes
    fixed = {int(node): int(case.rng.integers(3)) for node in case.rng.permutation(n)[:n_fixed]}
    demands = {"n_communities": count, "min_size": least, "max_size": most, "fixed": fixed}
    if case.rng.random() < 0.3:
        demands["initial"] = case.rng.integers(0, 3, n)
    if not is_possible(n, count, least, most, fixed):
        with pytest.raises(ValueError, match=r"n_communities|min_size|max_size"):
            method(case.graph, case.objective, **demands)
        return
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", UserWarning)
        part = method(case.graph, case.objective, **demands)
    sizes = np.bincount(part.labels)
    assert (least or 1) <= sizes.min() <= sizes.max() <= (most or n)
    assert part.n_communities == len(sizes) == (count or len(sizes))
    assert part.quality == pytest.approx(case.score(part.labels), abs=1e-9)
    assert all(nests(level, part.labels) for level in part.levels)
    assert same_partition(part.labels[list(fixed)], list(fixed.values()))
    assert all(part.labels[node] == label for node, label in fixed.items() if label < len(sizes))
    assert fixed or said or all_connected(case.graph, part.labels)


@pytest.mark.parametrize("count", [1, 2, 7, 20, 45])
def test_any_count_keeps_planted_groups_whole_or_within_one(method, count):
    graph, truth = planted(1000, 50, 14, 0.1), np.arange(1000) // 50
    part = method(graph, n_communities=count)
    assert part.n_communities == count and all_connected(pc.Graph(graph), part.labels)
    fine, coarse = (truth, part.labels) if count <= 20 else (part.labels, truth)
    assert sum(np.bincount(coarse[fine == k]).max() for k in range(fine.max() + 1)) > 970


def test_ten_communities_of_digits(method):
    samples, digits = load_digits(return_X_y=True)
    nearest = kneighbors_graph(samples, 10)
    part = method(nearest + nearest.T, n_communities=10)
    assert pc.metrics.adjusted_rand_index(part, digits) > 0.85


def test_sizes_split_and_join_cliques_without_waste(method):
    ring, cliques = pc.Graph(nx.ring_of_cliques(12, 6)), np.arange(72) // 6
    assert same_partition(method(ring, resolution=0.01, max_size=11).labels, cliques)
    paired = method(ring, min_size=7)
    assert nests(cliques, paired.labels) and all_connected(ring, paired.labels)
    assert np.bincount(method(ring, max_size=3).labels).max() == 3


def test_lone_nodes_are_pooled_and_do_not_use_up_the_count(method):
    graph = nx.ring_of_cliques(4, 30)
    graph.add_nodes_from(range(120, 126))
    for demands in {"n_communities": 5}, {"min_size": 5}:
        with pytest.warns(UserWarning, match="1 community is not connected"):
            assert same_partition(method(graph, **demands).labels, np.arange(126) // 30)


def test_lone_nodes_join_a_real_community_if_the_count_needs_it(method):
    graph = nx.disjoint_union(nx.barbell_graph(20, 0), nx.empty_graph(3))
    with pytest.warns(UserWarning, match="not connected"):
        assert same_partition(method(graph, n_communities=2).labels[:40], np.arange(40) // 20)


def test_a_small_count_divides_the_core_and_not_the_fringe(method):
    graph = nx.barabasi_albert_graph(1500, 2, seed=0)
    for k in range(6):
        graph.add_edges_from([(k, (k, 0)), *nx.complete_graph([(k, j) for j in range(6)]).edges])
    part = method(graph, n_communities=4)
    assert part.quality > 0.4 and np.bincount(part.labels).min() > 150


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    "demands", [{"min_size": 10, "max_size": 12}, {"n_communities": 8, "max_size": 50}]
)
def test_nodes_are_passed_along_a_path_and_not_sent_away(method, demands):
    graph = pc.Graph(nx.path_graph(400))
    assert all_connected(graph, method(graph, **demands).labels)


@pytest.mark.filterwarnings("ignore:.*not connected")
def test_a_large_star_is_divided_in_few_rounds(method):
    part = method(nx.star_graph(19_999), n_communities=4, max_size=5000)
    assert np.bincount(part.labels).tolist() == [5000] * 4


def test_whole_labels_are_kept_as_floats_and_as_text(method):
    for fixed in {0: 3.0, 6: 1.0}, {0: "3", 6: "1"}:
        assert method(nx.ring_of_cliques(4, 6), fixed=fixed).labels[[0, 6]].tolist() == [3, 1]


def test_fixed_nodes_keep_their_labels_and_draw_their_neighbours(method):
    graph = nx.relabel_nodes(nx.ring_of_cliques(4, 6), lambda k: f"n{23 - k}")
    labels = method(graph, fixed={"n0": 2, "n12": 2, "n20": 0}).labels
    found = dict(zip(graph, labels, strict=True))
    assert found["n0"] == found["n12"] == 2 and found["n20"] == found["n21"] == 0
    apart = method(nx.complete_graph(8), fixed={0: "left", 1: "right"}).labels
    assert apart[0] != apart[1]


def test_threads_change_nothing(method):
    graph = pc.Graph(planted(12000, 60, 12, 0.3))
    demands = {"n_communities": 150, "min_size": 30, "max_size": 130, "fixed": {0: 0, 1: 1}}
    np.testing.assert_array_equal(*(method(graph, **demands, threads=n).labels for n in (1, 3)))


@pytest.mark.parametrize(
    ("demands", "error", "words"),
    [
        ({"n_communities": 11}, ValueError, "has 10 nodes"),
        ({"n_communities": 0}, ValueError, "n_communities"),
        ({"min_size": 2.5}, TypeError, "min_size"),
        ({"min_size": 4, "max_size": 3}, ValueError, "larger than"),
        ({"min_size": 4, "max_size": 4}, ValueError, "3 communities, which need 12 nodes"),
        ({"n_communities": 3, "max_size": 3}, ValueError, "holds only 9"),
        ({"n_communities": 1, "fixed": {0: 0, 1: 1}}, ValueError, "2 labels"),
        ({"max_size": 1, "fixed": {0: "a", 1: "a"}}, ValueError, "2 nodes are fixed in 'a'"),
        ({"fixed": {"x": 0}}, ValueError, "'x', which is not in the graph"),
        ({"fixed": {0: None}}, ValueError, "one label"),
        ({"fixed": [0, 1]}, TypeError, "must map"),
    ],
)
def test_impossible_demands_say_why(method, demands, error, words):
    with pytest.raises(error, match=words):
        method(np.ones((10, 10)), **demands)


@pytest.mark.parametrize("count", range(5, 10))
def test_a_loose_least_size_leaves_communities_connected(method, count):
    graph = nx.les_miserables_graph()
    found = method(graph, n_communities=count, min_size=4).communities()
    assert len(found) == count and min(map(len, found)) >= 4
    assert all(nx.is_connected(graph.subgraph(members)) for members in found)
