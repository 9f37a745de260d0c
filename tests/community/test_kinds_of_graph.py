"""Named weights, signed and bipartite graphs, and slices: against formulas and leidenalg."""

import igraph
import leidenalg
import networkit
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from dense import planted, same_partition
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, sparse

import parcella as pc
from parcella._base.team import Team
from parcella._engine.aggregate import aggregate
from parcella._engine.gain import Communities
from parcella._engine.groups import Groups

every_method = pytest.mark.parametrize("method", [pc.fce, pc.louvain, pc.leiden])
seeds = st.integers(0, 10**6)


def within(terms, labels):
    return terms[np.equal.outer(labels, labels)].sum()


def surplus(weights, resolution=1):
    return weights - resolution * np.outer(weights.sum(1), weights.sum(0)) / (weights.sum() or 1)


def random_weights(rng, n, directed, low=1):
    weights = rng.integers(low, 9, (n, n)) * (rng.random((n, n)) < 0.4) * (1 - np.eye(n))
    return weights if directed else np.triu(weights) + np.triu(weights).T


def signed_case(seed, directed, is_cpm):
    weights = random_weights(np.random.default_rng(seed), 12, directed, -8)
    weights[0, 1] = weights[1, 0] = 8
    weights[2, 3] = weights[3, 2] = -8
    if is_cpm:
        return weights, pc.CPM(0.5), weights - 0.5
    terms = surplus(weights.clip(0), 1.5) - surplus((-weights).clip(0), 1.5)
    return weights, pc.Modularity(1.5), terms / abs(weights).sum()


@every_method
@given(seed=seeds, directed=st.booleans(), is_cpm=st.booleans())
def test_a_signed_score_is_the_dense_formula(method, seed, directed, is_cpm):
    weights, objective, terms = signed_case(seed, directed, is_cpm)
    part = method(sparse.csr_array(weights), objective, signed=True)
    assert part.quality == pytest.approx(within(terms, part.labels), abs=1e-9)
    assert part.quality >= terms.trace() - 1e-9
    graph = pc.Graph(weights, signed=True)
    np.testing.assert_array_equal(graph.adjacency.toarray(), weights)
    assert objective.score(graph, part) == part.quality


@given(seed=seeds, directed=st.booleans(), is_cpm=st.booleans())
def test_signed_gains_are_the_real_changes_after_aggregation(seed, directed, is_cpm):
    weights, objective, terms = signed_case(seed, directed, is_cpm)
    rng, team = np.random.default_rng(seed), Team(1)
    groups = Groups(rng.integers(0, 8, 12, np.int32))
    network = aggregate(objective._network(pc.Graph(weights, signed=True), team)[0], groups, team)
    labels = rng.integers(0, min(3, groups.n), groups.n, np.int32)
    targets, gains = Communities(network, team, labels).offers(team)
    for node in np.flatnonzero(targets >= 0):
        moved = np.where(np.arange(groups.n) == node, targets[node], labels)
        change = within(terms, moved[groups.labels]) - within(terms, labels[groups.labels])
        assert 16 * gains[node] == pytest.approx(change * (is_cpm or abs(weights).sum()), abs=1e-4)


@every_method
def test_enmity_parts_groups_that_friendship_alone_would_not(method):
    rng, camps = np.random.default_rng(0), np.arange(120) // 40
    friends = np.triu(rng.random((120, 120)) < 0.15, 1)
    foes = np.triu(rng.random((120, 120)) < 0.4, 1) & (camps[:, None] != camps) & ~friends
    weights = (friends + friends.T) * 1.0 - 2 * (foes + foes.T)
    assert same_partition(method(weights, signed=True).labels, camps)
    # CPM's landscape is rugged here, for leidenalg too.
    graph, kind = pc.Graph(weights, signed=True), leidenalg.CPMVertexPartition
    peer = igraph.Graph.Weighted_Adjacency(weights.tolist(), "undirected")
    theirs = leidenalg.find_partition(peer, kind, None, "weight", resolution_parameter=0, seed=0)
    assert method(graph, pc.CPM(0)).quality > 0.95 * pc.CPM(0).score(graph, theirs.membership)


def test_signed_graphs_must_be_asked_for():
    graph = pc.Graph.from_edges(
        [("a", "b", 2), ("b", "c", -1), ("c", "a", 3), ("a", "c", -1)], signed=True
    )
    assert repr(graph) == "<Graph: 3 nodes, 3 edges, undirected, signed>"
    assert graph.adjacency[0, 2] == 2 and pc.leiden(graph, n_communities=2).n_communities == 2
    with pytest.raises(ValueError, match="signed=True"):
        pc.leiden(graph.adjacency)
    for call in pc.paris, pc.label_propagation, pc.stream_communities, pc.roles:
        with pytest.raises(ValueError, match="signed"):
            call(graph)
    with pytest.raises(ValueError, match="no signed graph"):
        pc.leiden(graph, pc.ErdosRenyi())
    with pytest.raises(ValueError, match="refine=False"):
        pc.fce(graph, refine=False)


@every_method
@given(seed=seeds, kind=st.sampled_from(["csr", "csc", "coo", "bsr", "dia", "lil", "dok"]))
def test_a_bipartite_score_is_barbers(method, seed, kind):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 9, 2)
    weights = rng.integers(0, 5, shape) * (rng.random(shape) < 0.5)
    for objective, terms in [
        (pc.Modularity(), surplus(weights) / (weights.sum() or 1)),
        (pc.CPM(0.7), weights - 0.7),
        (pc.ErdosRenyi(), weights - weights.mean()),
    ]:
        part = method(getattr(sparse, f"{kind}_array")(weights), objective, bipartite=True)
        together = np.equal.outer(*np.split(part.labels, [shape[0]]))
        assert part.quality == pytest.approx(terms[together].sum(), abs=1e-9)


def test_the_southern_women_in_every_form():
    peer = nx.davis_southern_women_graph()
    women, events = peer.graph["top"], peer.graph["bottom"]
    frame = pd.DataFrame(
        nx.bipartite.biadjacency_matrix(peer, women, events).toarray(), women, events
    )
    arcs = pc.Graph.from_edges(list(peer.edges(women)), directed=True)
    found = [pc.leiden(g, bipartite=True, n_iterations=-1) for g in (frame, peer, arcs)]
    assert list(found[0].names) == [*women, *events]
    assert found[0].communities() == found[1].communities() == found[2].communities()
    assert 0.33 < found[0].quality < 0.3456  # Barber's best is 0.34554
    with pytest.raises(ValueError, match="bipartite=True"):
        pc.leiden(frame)
    with pytest.raises(ValueError, match="two sides"):
        pc.leiden(nx.path_graph(4), bipartite=True)
    peer.add_edge(*women[:2])
    with pytest.raises(ValueError, match="same side"):
        pc.leiden(peer, bipartite=True)


@every_method
def test_weights_by_name_or_none(method):
    peer = nx.cycle_graph(12)
    for a, b in peer.edges:
        peer.edges[a, b].update(
            flow=1 + 50 * (a // 4 == b // 4), weight=1 + 50 * (a // 3 == b // 3)
        )
    twin = igraph.Graph.from_networkx(peer)
    for graph in peer, twin:
        assert same_partition(method(graph).labels, np.arange(12) // 3)
        for weight in "flow", twin.es["flow"], tuple(twin.es["flow"]):
            assert same_partition(method(graph, weight=weight).labels, np.arange(12) // 4)
        with pytest.raises(ValueError, match="no edge has the attribute 'flux'"):
            method(graph, weight="flux")
    for graph in peer, twin, pc.Graph(peer), nx.to_numpy_array(peer):
        assert method(graph, weight=None).quality == method(nx.cycle_graph(12)).quality
    with pytest.raises(ValueError, match="own weights"):
        method(nx.to_numpy_array(peer), weight="flow")
    with pytest.warns(UserWarning, match="weight='Weight'"):
        method(nx.Graph([(0, 1, {"Weight": 2})]))


def test_no_seed_is_a_new_one_each_time():
    graph = pc.Graph(planted(1000, 50, 6, 0.5))
    assert not np.array_equal(*(pc.leiden(graph, seed=None).labels for _ in range(2)))


@pytest.mark.parametrize("directed", [False, True])
def test_a_graph_of_networkit(directed):
    peer = networkit.Graph(5, weighted=True, directed=directed)
    for edge in (0, 2, 1.5), (4, 2, 2), (3, 3, 4), (0, 1, 9):
        peer.addEdge(*edge)
    peer.removeNode(1)
    expected = pc.Graph.from_edges([(0, 2, 1.5), (4, 2, 2), (3, 3, 4)], directed=directed)
    graph = pc.Graph(peer)
    assert (graph.names, graph.directed) == (expected.names, directed)
    assert (graph.adjacency != expected.adjacency).nnz == 0
    assert pc.stream_communities(peer).names == pc.leiden(peer).names == expected.names


@given(
    seed=seeds,
    directed=st.booleans(),
    ordered=st.booleans(),
    coupling=st.sampled_from([0, 0.5, 30]),
)
def test_a_multislice_score_is_muchas(seed, directed, ordered, coupling):
    rng = np.random.default_rng(seed)
    names = [rng.permutation(9)[: rng.integers(1, 9)].tolist() for _ in range(rng.integers(1, 5))]
    matrices = [random_weights(rng, len(own), directed) for own in names]
    graphs = [pc.Graph(matrix, names=own) for matrix, own in zip(matrices, names, strict=True)]
    result = pc.multislice(graphs, coupling=coupling, ordered=ordered, resolution=1.2)
    node = np.array([name for _, name in result.names])
    copies = np.triu(node[:, None] == node, 1)
    copies &= (copies.cumsum(1) == 1) | (not ordered)
    links = coupling * (copies + copies.T)
    terms = linalg.block_diag(*(surplus(matrix, 1.2) for matrix in matrices)) + links
    total = sum(matrix.sum() for matrix in matrices) + links.sum()
    assert result.quality == pytest.approx(within(terms, result.labels) / (total or 1), abs=1e-9)
    assert within(terms, result.labels) >= terms.trace() - 1e-9
    for graph, part in zip(graphs, result.slices, strict=True):
        assert part.names == graph.names
        assert part.quality == pytest.approx(pc.Modularity(1.2).score(graph, part))


def test_ids_match_across_slices_as_a_group_splits():
    sizes = 60, 60, 30, 30
    graphs = [planted(240, size, 16, 0.1, seed) for seed, size in enumerate(sizes)]
    result = pc.multislice(graphs, coupling=0.5)
    for part, size in zip(result.slices, sizes, strict=True):
        assert pc.metrics.adjusted_rand_index(part, np.arange(240) // size) > 0.97
    labels = result.labels.reshape(4, 240)
    assert np.mean(labels[0] == labels[1]) > 0.97 and np.mean(labels[2] == labels[3]) > 0.97
    assert np.mean(labels[1] == labels[2]) > 0.45 and result.n_communities == 8
    frozen = pc.multislice(graphs, coupling=1000).labels.reshape(4, 240)
    assert (frozen == frozen[0]).all()


def test_many_like_layers_give_the_communities_of_one():
    club = nx.karate_club_graph()
    assert (
        pc.multislice([club] * 40, ordered=False).slices[0].quality
        >= pc.leiden(club).quality - 1e-9
    )


def test_a_table_of_edges_is_no_matrix():
    frame = pd.DataFrame({"source": [1, 2, 3], "target": [10, 10, 11]})
    assert pc.leiden(frame, bipartite=True).communities() == [{1, 2, 10}, {3, 11}]


def test_slices_score_as_well_as_leidenalgs():
    graphs = [planted(150, 30, 8, 0.3, seed) for seed in range(4)]
    graphs = [sparse.csr_array(g - sparse.diags_array(g.diagonal())) for g in graphs]
    peers = [igraph.Graph.Weighted_Adjacency(g.toarray(), "undirected") for g in graphs]
    for peer in peers:
        peer.vs["id"] = range(150)
    theirs = np.array(
        leidenalg.find_partition_temporal(peers, leidenalg.ModularityVertexPartition, seed=0)[0]
    )

    def score(labels):
        inside = sum(
            within(surplus(g.toarray()), own) for g, own in zip(graphs, labels, strict=True)
        )
        return inside + 2 * np.sum(labels[1:] == labels[:-1])

    assert score(pc.multislice(graphs).labels.reshape(4, 150)) >= 0.995 * score(theirs)


@pytest.mark.parametrize(
    ("graphs", "error", "words"),
    [
        ([], ValueError, "at least one"),
        (nx.path_graph(3), TypeError, "list of graphs"),
        (np.ones((3, 3)), TypeError, "list of graphs"),
        ([np.ones((3, 3)), np.ones((3, 4))], ValueError, "slice 1: .* square"),
    ],
)
def test_bad_slices_are_named(graphs, error, words):
    with pytest.raises(error, match=words):
        pc.multislice(graphs)
