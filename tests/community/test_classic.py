"""The classic methods, against literal references and the programs that people know them from."""

import igraph
import networkx as nx
import numpy as np
import pytest
from dense import all_connected, dense_terms, planted, same_partition
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.csgraph import connected_components

import parcella as pc
from parcella._base.team import Team
from parcella._community.classic.block_model import _Model
from parcella.metrics import adjusted_rand_index
from parcella.metrics._significance import _Links

seeds = st.integers(0, 10**6)
KARATE = nx.to_numpy_array(nx.karate_club_graph(), weight=None)


def untied(seed, n=24, density=0.15):
    """A connected graph whose weights float32 holds exactly."""
    rng = np.random.default_rng(seed)
    linked = np.triu(rng.random((n, n)) < density, 1) | np.eye(n, k=1, dtype=bool)
    weights = linked * rng.integers(2**18, 2**20, (n, n)) / 2**20
    weights[0, 1] = 1
    return weights + weights.T


@pytest.mark.parametrize(
    ("method", "name"),
    [(pc.greedy, "fastgreedy"), (pc.walktrap, "walktrap"), (pc.girvan_newman, "edge_betweenness")],
)
@settings(max_examples=40)
@given(seed=seeds, density=st.sampled_from([0, 0.05, 0.3]))
def test_the_tree_is_igraphs(method, name, seed, density):
    weights = untied(seed, density=density)
    peer = igraph.Graph.Weighted_Adjacency(weights.tolist(), "undirected")
    ours, theirs = method(weights), getattr(peer, f"community_{name}")(weights="weight")
    cuts = [ours.cut(count) for count in range(1, 25)]
    for count, labels in enumerate(cuts, 1):
        assert same_partition(labels, theirs.as_clustering(count).membership)
    for resolution in 0.5, 1, 3:
        scores = [pc.Modularity(resolution).score(weights, labels) for labels in cuts]
        found = pc.Modularity(resolution).score(weights, ours.cut(resolution=resolution))
        assert found == pytest.approx(max(scores), abs=1e-7)


@given(seed=seeds, n_joins=st.integers(1, 6), directed=st.booleans())
def test_greedy_steps_are_the_literal_ones(seed, n_joins, directed):
    graph = pc.Graph(untied(seed) + directed * np.triu(untied(seed + 1)))
    terms, linked = dense_terms(graph, pc.Modularity()), graph.adjacency.toarray() > 0
    labels = np.arange(24)
    while True:
        pairs = {
            tuple(sorted(labels[[a, b]])) for a, b in np.argwhere(linked) if labels[a] != labels[b]
        }
        gains = {(a, b): (terms + terms.T)[labels == a][:, labels == b].sum() for a, b in pairs}
        best, touched = (
            [p for p in sorted(gains, key=gains.get)[::-1][:n_joins] if gains[p] > 0],
            set(),
        )
        if not best:
            break
        for a, b in best:
            if touched.isdisjoint({a, b}):
                labels[labels == b] = a
                touched |= {a, b}
    assert same_partition(pc.greedy(graph, n_joins=n_joins).cut(), labels)


@pytest.mark.parametrize("n_joins", [1, 50])
def test_greedy_ends_on_a_large_star(n_joins):
    n = 100_000
    spokes = sparse.coo_array((np.ones(n - 1), (np.zeros(n - 1, int), np.arange(1, n))), (n, n))
    assert not pc.greedy(spokes + spokes.T, n_joins=n_joins).cut().any()


@given(seed=seeds, inflation=st.sampled_from([1.5, 2, 4]))
def test_mcl_is_the_dense_iteration(seed, inflation):
    weights = untied(seed, density=0.05)
    walk = weights + np.diag(weights.max(1))
    for _ in range(200):
        walk /= walk.sum(1, keepdims=True)
        walk = (walk @ walk) ** inflation
    expected = connected_components(walk > 0.5 * walk.max(1, keepdims=True), directed=False)[1]
    found = pc.mcl(weights, inflation=inflation)
    assert found.converged and adjusted_rand_index(found, expected) > 0.8  # Pruning can tip a node.


def test_mcl_keeps_large_cliques_whole_though_it_prunes():
    blocks = sparse.block_diag([np.ones((150, 150))] * 2 + [sparse.eye_array(200_000)])
    assert np.bincount(pc.mcl(blocks).labels)[:3].tolist() == [150, 150, 1]


@given(seed=seeds, k=st.integers(2, 6), density=st.sampled_from([0.05, 0.3, 0.6]))
def test_cliques_percolate_as_in_networkx(seed, k, density):
    peer = nx.from_numpy_array(untied(seed, density=density))
    found = pc.clique_percolation(peer, k)
    expected = nx.community.k_clique_communities(peer, k)
    assert sorted(map(sorted, found.communities())) == sorted(map(sorted, expected))
    covered = found.membership.sum(1) > 0
    np.testing.assert_allclose(found.membership.sum(1)[covered], 1)
    assert np.array_equal(found.labels < found.n_communities, covered)


def test_spectral_scores_as_newman_reports_and_beats_igraph():
    for seed in range(10):
        order = np.random.default_rng(seed).permutation(34)
        assert pc.spectral(KARATE[order][:, order], seed=seed).quality > 0.4185
    matrix = planted(1500, 100, 10, 0.3)
    matrix = matrix - sparse.diags_array(matrix.diagonal())
    peer = igraph.Graph.Weighted_Adjacency(matrix.toarray().tolist(), "undirected")
    assert (
        pc.spectral(matrix).quality
        > peer.community_leading_eigenvector(weights="weight").modularity
    )


@pytest.mark.parametrize("mixing", [0, 0.2])
def test_normalised_cuts_find_planted_groups(mixing):
    graph = pc.Graph(planted(900, 100, 16, mixing) + planted(900, 300, 1, 0))
    assert adjusted_rand_index(pc.spectral(graph, n_communities=9), np.arange(900) // 100) > 0.99
    found = pc.spectral(graph, n_communities=20)
    assert found.n_communities == 20 and all_connected(graph, found.labels)


def partitions(n):
    if n == 0:
        yield []
    else:
        yield from (
            [*rest, k] for rest in partitions(n - 1) for k in range(max(rest, default=-1) + 2)
        )


@pytest.mark.parametrize("seed", range(4))
def test_annealing_finds_the_optimum_of_a_tiny_graph(seed):
    graph, every = pc.Graph(untied(seed, 8, 0.4)), np.array(list(partitions(8)))
    terms = dense_terms(graph, pc.Modularity(1.3))
    best = (terms * (every[:, :, None] == every[:, None])).sum((1, 2)).max()
    assert pc.anneal(graph, resolution=1.3, n_cycles=3).quality == pytest.approx(best)


def test_annealing_beats_leiden_on_weak_structure():
    graph = pc.Graph(planted(300, 30, 8, 0.7))
    assert pc.anneal(graph, n_cycles=6).quality > max(
        pc.leiden(graph, n_iterations=-1, seed=seed).quality for seed in range(6)
    )


@pytest.mark.parametrize(
    ("chances", "directed"),
    [
        (0.01 + 0.12 * np.eye(4), False),
        (0.005 + 0.12 * np.eye(4)[::-1], False),
        (0.01 + 0.1 * np.roll(np.eye(4), 1, 1), True),
    ],
)
def test_blocks_are_recovered_whatever_the_degrees(chances, directed):
    rng, blocks = np.random.default_rng(0), np.arange(400) // 100
    activity = rng.uniform(0.5, 2, 400)
    linked = rng.random((400, 400)) < chances[blocks][:, blocks] * np.outer(activity, activity)
    graph = pc.Graph(linked if directed else np.triu(linked, 1) | np.triu(linked, 1).T)
    found = pc.block_model(graph)
    assert found.n_communities == 4 and adjusted_rand_index(found, blocks) > 0.97
    assert found.quality > pc.block_model(graph, n_communities=6).quality > 0


@pytest.mark.parametrize("degrees", [np.full(500, 8), 200 / np.arange(2, 502) ** 0.6])
def test_a_random_graph_is_one_block(degrees):
    found = pc.block_model(nx.expected_degree_graph(degrees.tolist(), seed=0, selfloops=False))
    assert found.n_communities == 1 and found.quality == 0


def test_the_description_length_counts_the_ways_to_pair_the_stubs():
    graph = nx.Graph([(0, 1), (1, 2), (2, 0), (2, 3), (3, 4)])
    stubs, model = (
        [node for edge in graph.edges for node in edge],
        _Model(nx.to_scipy_sparse_array(graph), False),
    )

    def pairings(rest):
        if not rest:
            yield []
        for k in range(1, len(rest)):
            yield from ([(rest[0], rest[k]), *more] for more in pairings(rest[1:k] + rest[k + 1 :]))

    def ways(labels):
        def kinds(edges):
            return sorted(sorted(labels[[a, b]]) for a, b in edges)

        return np.log(sum(kinds(edges) == kinds(graph.edges) for edges in pairings(stubs)))

    one, two = np.zeros(5, np.int32), np.int32([0, 0, 0, 1, 1])
    # Two blocks also need their sizes (4 ways), members (10) and three counts of edges (21).
    assert model.length(two) - model.length(one) == pytest.approx(
        ways(two) - ways(one) + np.log(840)
    )


@pytest.mark.parametrize(
    ("method", "n", "degree"),
    [(pc.girvan_newman, 4000, 20), (pc.anneal, 80_000, 20), (pc.walktrap, 150_000, 20)],
)
def test_a_graph_that_is_too_large_is_refused(method, n, degree):
    with pytest.raises(ValueError, match=r"too long .* use (paris|leiden)"):
        method(planted(n, 100, degree, 0.5))


def test_too_many_cliques_are_refused(monkeypatch):
    monkeypatch.setattr("parcella._community.classic.cliques._MOST_ENTRIES", 1000)
    with pytest.raises(ValueError, match=r"too long .* use soft_communities"):
        pc.clique_percolation(nx.complete_multipartite_graph(*[3] * 30))


@pytest.mark.parametrize("directed", [False, True])
def test_rewiring_keeps_the_degrees_and_the_graph_simple(directed):
    rng = np.random.default_rng(0)
    before = (rng.random((60, 60)) < 0.15) * rng.integers(1, 9, (60, 60))
    before = before if directed else np.triu(before) + np.triu(before, 1).T
    links = _Links.of(pc.Graph(before))
    np.testing.assert_array_equal(links.arcs().matrix(Team(1)).to_scipy().toarray(), before)
    for _ in range(12):
        links = links.swapped(1, rng)
    after = links.arcs().matrix(Team(1)).to_scipy().toarray()

    def kept(weights):
        arcs = weights > 0
        return [arcs.sum(0), arcs.sum(1), (arcs & arcs.T).sum(0), np.sort(weights, None)]

    np.testing.assert_equal(kept(after), kept(before))
    np.testing.assert_array_equal(after.diagonal(), before.diagonal())
    assert np.array_equal(after, after.T) != directed
    assert np.mean(after[before > 0] > 0) < 0.35


def test_mutual_arcs_alone_are_no_structure():
    graph = nx.gnm_random_graph(200, 800, 1).to_directed()
    graph.remove_edge(*next(iter(graph.edges)))
    assert abs(pc.metrics.significance(graph, pc.leiden(graph), n_trials=19).z_score) < 3


def test_block_model_takes_few_rounds_among_isolated_nodes():
    arcs = sparse.csr_array(([1.0, 1.0], ([0, 1], [1, 0])), (3000, 3000))
    start = np.arange(3000, dtype=np.int32) % 100
    assert len(list(_Model(arcs, False).descend(start, 1, Team(1)))) < 60


def test_the_advice_on_weights_can_be_followed(recwarn):
    graph = nx.karate_club_graph()
    with pytest.warns(UserWarning, match=r"pass Graph\(graph, weight=None\)"):
        pc.block_model(graph)
    pc.block_model(pc.Graph(graph, weight=None))
    assert not recwarn


def test_real_communities_are_told_from_those_of_a_random_graph():
    real = nx.planted_partition_graph(10, 12, 0.6, 0.04, seed=0)
    random = nx.double_edge_swap(real.copy(), 5000, 50000, seed=0)
    ours, chance = (pc.metrics.significance(g, pc.leiden(g), n_trials=30) for g in (real, random))
    assert ours.z_score > 20 and ours.p_value == 1 / 31 and abs(chance.z_score) < 3
    assert ours.robustness > 0.8 and chance.robustness < 0.5 > ours.random_robustness
