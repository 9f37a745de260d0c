import itertools

import networkx as nx
import numpy as np
import pytest
from dense import all_connected, cases, nests, planted, same_partition
from hypothesis import given, settings
from scipy import sparse

import parcella as pc


def fce_as_printed(*args, **keywords):
    return pc.fce(*args, refine=False, **keywords)


pytestmark = pytest.mark.parametrize("method", [pc.fce, fce_as_printed, pc.louvain, pc.leiden])


@given(case=cases)
def test_results_are_sound(method, case):
    part = method(case.graph, case.objective)
    assert part.converged
    assert part.labels.dtype == np.int32
    assert part.quality == case.objective.score(case.graph, part.labels)
    assert part.quality == pytest.approx(case.score(part.labels), abs=1e-9)
    assert (np.diff(np.bincount(part.labels)) <= 0).all()
    np.testing.assert_array_equal(part.levels[-1], part.labels)
    assert all(nests(fine, coarse) for fine, coarse in itertools.pairwise(part.levels))
    assert all(all_connected(case.graph, level) for level in part.levels)
    edges = case.graph.adjacency.tocoo()
    for a, b in set(zip(part.labels[edges.row], part.labels[edges.col], strict=True)):
        assert case.score(np.where(part.labels == a, b, part.labels)) <= part.quality + 1e-9


@settings(max_examples=30)
@given(case=cases)
def test_a_warm_start_never_loses(method, case):
    initial = case.rng.integers(0, 3, case.graph.n_nodes)
    part = method(case.graph, case.objective, initial=initial)
    assert part.quality >= case.score(initial) - 1e-9
    assert all_connected(case.graph, part.labels)
    assert method(case.graph, case.objective, initial=part).quality >= part.quality - 1e-9


def test_a_warm_start_is_kept_and_mended(method):
    # Paired cliques score the same whichever way the ring is paired.
    ring = nx.to_scipy_sparse_array(nx.ring_of_cliques(30, 4))
    for shift in (0, 4):
        pairs = (np.arange(120) + shift) % 120 // 8
        spoiled = pairs.copy()
        spoiled[[10, 50]] = pairs[[70, 90]]
        assert same_partition(method(ring, initial=spoiled).labels, pairs)


def test_karate_club(method):
    club = nx.to_scipy_sparse_array(nx.karate_club_graph(), weight=None)
    qualities = [method(club, seed=seed).quality for seed in range(10)]
    assert max(qualities) <= 0.41979  # the proven optimum
    assert np.mean(qualities) > 0.40


def test_planted_groups_are_found(method):
    part = method(planted(3000, 100, 20, 0.2))
    assert pc.metrics.rand_index(part.labels, np.arange(3000) // 100) > 0.999


def test_threads_change_nothing_and_seeds_do(method):
    graph = planted(40000, 50, 6, 0.5)  # past the size at which kernels prefetch
    np.testing.assert_array_equal(*(method(graph, threads=n).labels for n in (1, 5)))
    small = planted(1000, 50, 6, 0.5)
    assert not np.array_equal(method(small, seed=1).labels, method(small).labels)


def test_threads_change_nothing_under_a_window(method):
    graph = pc.pixel_graph(np.random.default_rng(0).normal(0, 5, (120, 130)))
    runs = [method(graph, pc.WindowedModularity(4), threads=n).labels for n in (1, 3)]
    np.testing.assert_array_equal(*runs)


def test_the_size_of_weights_changes_nothing_over_many_levels(method):
    graph = planted(2000, 20, 8, 0.4)
    for factor in 1e-12, 1e12:
        np.testing.assert_array_equal(method(graph * factor).labels, method(graph).labels)


@pytest.mark.parametrize(
    "peer", [nx.cycle_graph(999), nx.complete_graph(60), nx.grid_2d_graph(30, 30)]
)
def test_ties_end(method, peer):
    part = method(nx.to_scipy_sparse_array(peer) * 0.1)
    assert part.converged
    assert part.quality >= -1e-12


@pytest.mark.parametrize("objective", [pc.Modularity(), pc.Modularity(1.5), pc.CPM(0.1)])
def test_a_large_star(method, objective):
    n = 100_000
    spokes = sparse.coo_array((np.ones(n - 1), (np.zeros(n - 1, int), np.arange(1, n))), (n, n))
    part = method(spokes + spokes.T, objective)
    assert part.quality >= objective.score(spokes + spokes.T, np.arange(n))
    assert (np.bincount(part.labels)[1:] == 1).all()


def test_a_graph_with_no_edges(method):
    for n in (1, 4):
        part = method(np.zeros((n, n)))
        assert part.labels.tolist() == list(range(n))
        assert part.quality == 0
        assert len(part.levels) == 1


def test_resolution_is_short_for_modularity(method):
    graph = planted(500, 20, 8, 0.3)
    fine = method(graph, resolution=4)
    np.testing.assert_array_equal(fine.labels, method(graph, pc.Modularity(4)).labels)
    assert fine.n_communities > method(graph, resolution=0.2).n_communities


@pytest.mark.parametrize(
    ("keywords", "error", "words"),
    [
        ({"objective": pc.CPM(1), "resolution": 1}, ValueError, "resolution"),
        ({"objective": 0.5}, TypeError, "objective"),
    ],
)
def test_bad_settings_are_named(method, keywords, error, words):
    with pytest.raises(error, match=words):
        method(np.ones((3, 3)), **keywords)


@pytest.mark.parametrize("n", [30, 1000])
def test_a_ramp_of_weights_is_divided(method, n):
    ramp = nx.Graph((i, i + 1, {"weight": i + 1}) for i in range(n - 1))
    # Some √n runs of equal strength are nearly the best.
    runs = nx.utils.groups({i: int((i / n) ** 2 * round(n**0.5)) for i in ramp}).values()
    assert method(ramp).quality > nx.community.modularity(ramp, runs) - 0.02


@pytest.mark.parametrize("n", [20, 300])
def test_two_hubs_do_not_trade_their_leaves_for_ever(method, n):
    graph = pc.Graph(nx.complete_bipartite_graph(2, n))
    assert all(method(graph, seed=seed).converged for seed in range(12))
