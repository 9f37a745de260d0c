"""The map equation and Surprise, against their formulas and their usual programs."""

import igraph
import infomap
import leidenalg
import networkx as nx
import numpy as np
import pytest
from dense import all_connected, nests, planted, same_partition
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import parcella as pc
from parcella._base.team import Team
from parcella._community.infomap import _Units
from parcella._community.map_equation import Flows
from parcella._engine.aggregate import aggregate
from parcella._engine.gain import Communities
from parcella._engine.groups import Groups

seeds = st.integers(0, 10**6)


def random_graph(seed, directed, n=14):
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 9, (n, n)) * (rng.random((n, n)) < 0.2)
    weights[np.arange(n - 1), np.arange(1, n)] += 1
    return pc.Graph(weights if directed else np.triu(weights) + np.triu(weights, 1).T)


def peer(graph, **settings):
    program = infomap.Infomap(silent=True, directed=graph.directed, **settings)
    entries = graph.adjacency.tocoo()
    for a, b, weight in zip(entries.row, entries.col, entries.data, strict=True):
        if graph.directed or a <= b:
            program.add_link(int(a), int(b), weight)
    return program


@given(seed=seeds, directed=st.booleans())
def test_the_code_length_is_the_infomap_packages(seed, directed):
    graph, labels = random_graph(seed, directed), np.random.default_rng(seed).integers(1, 5, 14)
    options = infomap.Options(no_infomap=True, two_level=True, directed=directed)
    modules = dict(enumerate(labels.tolist()))
    theirs = peer(graph).run(initial_partition=modules, options=options)
    assert pc.MapEquation().score(graph, labels) == pytest.approx(theirs.codelength, abs=1e-7)


@given(seed=seeds, directed=st.booleans())
def test_a_gain_is_the_fall_in_code_length(seed, directed):
    graph, rng, team = random_graph(seed, directed), np.random.default_rng(seed), Team(1)
    flows, groups = Flows.of(graph, 0.15), Groups(rng.integers(0, 10, 14, np.int32))
    network = aggregate(_Units.of(flows, np.zeros(14, np.int32)).network(), groups, team)
    labels = rng.integers(0, 3, groups.n, np.int32)
    before = pc.MapEquation().score(graph, labels[groups.labels])
    for node in range(groups.n):
        target, gain = Communities(network, team, labels).best_move(node)
        if target != -1:
            moved = np.where(np.arange(groups.n) == node, target + 99 * (target < 0), labels)
            fall = before - pc.MapEquation().score(graph, moved[groups.labels])
            assert gain * flows.rates.max() / np.log(2) == pytest.approx(fall, abs=1e-5)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("multilevel", [False, True])
def test_its_codes_are_as_short_as_the_packages(directed, multilevel):
    matrix = planted(1024, 8, 12, 0) + planted(1024, 64, 2, 0.05)
    if directed:
        matrix.data *= np.random.default_rng(0).integers(1, 4, matrix.nnz)
    graph = pc.Graph(matrix)
    ours, theirs = (
        pc.infomap(graph, multilevel=multilevel),
        peer(graph, two_level=not multilevel).run(),
    )
    assert ours.quality < 1.005 * theirs.codelength
    assert ours.quality == pytest.approx(pc.MapEquation().score(graph, ours, levels=ours.levels))
    assert (len(ours.levels) > 1) == multilevel and nests(ours.levels[0], ours.labels)
    assert all(all_connected(graph, level) for level in ours.levels)
    paths = [path for _, path in sorted(theirs.multilevel_modules().items())]
    depths = range(max(map(len, paths)), 0, -1)
    levels = [[str(path[:depth]) for path in paths] for depth in depths]
    assert pc.MapEquation().score(graph, levels[-1], levels=levels) == pytest.approx(
        theirs.codelength, abs=1e-7
    )


def test_a_graph_with_no_structure_is_one_module():
    assert pc.infomap(planted(300, 10, 30, 1)).n_communities == 1
    with pytest.raises(ValueError, match="nest"):
        pc.MapEquation().score(np.ones((3, 3)), [0, 0, 1], levels=[[0, 1, 1]])


@given(seed=seeds, directed=st.booleans())
def test_surprise_is_the_hypergeometric_tail(seed, directed):
    graph, labels = random_graph(seed, directed), np.random.default_rng(seed).integers(0, 3, 14)
    pairs = ~np.eye(14, dtype=bool) if directed else np.tri(14, k=-1, dtype=bool)
    linked, inside = (graph.adjacency.toarray() > 0)[pairs], np.equal.outer(labels, labels)[pairs]
    tail = stats.hypergeom.sf(np.sum(linked & inside) - 1, pairs.sum(), inside.sum(), linked.sum())
    assert pc.Surprise().score(graph, labels) == pytest.approx(-np.log(tail), abs=1e-9)


@pytest.mark.parametrize("method", [pc.leiden, pc.louvain, pc.fce])
@pytest.mark.parametrize(
    "graph",
    [
        nx.karate_club_graph(),
        nx.les_miserables_graph(),
        nx.from_scipy_sparse_array(planted(600, 100, 10, 0.3)),
    ],
)
def test_surprise_is_as_high_as_leidenalgs(method, graph):
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    theirs = leidenalg.find_partition(
        igraph.Graph.from_networkx(graph), leidenalg.SurpriseVertexPartition, seed=0
    )
    ours = method(graph, pc.Surprise(), weight=None)
    assert ours.quality == pc.Surprise().score(graph, ours)
    assert ours.quality > (0.99 if method is pc.leiden else 0.95) * pc.Surprise().score(
        graph, theirs.membership
    )


def test_surprise_has_no_resolution_limit_and_says_what_it_ignores():
    ring = nx.ring_of_cliques(200, 4)
    assert same_partition(pc.leiden(ring, pc.Surprise()).labels, np.arange(800) // 4)
    with pytest.warns(UserWarning, match="ignores their weights"):
        pc.leiden(nx.karate_club_graph(), pc.Surprise())
    with pytest.raises(ValueError, match="Surprise is for"):
        pc.scan(ring, pc.Surprise())


@pytest.mark.parametrize("multilevel", [False, True])
def test_a_walk_crosses_a_bipartite_graph_both_ways(multilevel):
    table = np.kron(np.eye(4), np.ones((5, 5)))
    table[[0, 5, 10, 15], [5, 10, 15, 0]] = 1
    found = pc.infomap(pc.Graph(table, bipartite=True), multilevel=multilevel)
    plain = pc.infomap(np.block([[0 * table, table], [table.T, 0 * table]]), multilevel=multilevel)
    assert found.n_communities == 4 and same_partition(found.labels, plain.labels)
    assert found.quality == pytest.approx(plain.quality)
