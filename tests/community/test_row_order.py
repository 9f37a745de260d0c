"""A named graph has the same communities in any order of its rows."""

import datetime

import networkx as nx
import numpy as np
import pytest
from test_method_contract import METHODS, groups

import parcella as pc

EDGES = [(a, b, 1 + (a + b) % 2) for a, b in nx.powerlaw_cluster_graph(120, 3, 0.3, seed=2).edges]
NAMES = {
    "text": lambda k: f"gene{k * 37 % 120}" if k else 0,
    "pairs": lambda k: (k % 7, str(k)),
    "dates": lambda k: datetime.date.fromordinal(700000 + k),
}


def shuffled(seed, name, directed=False):
    rows = [EDGES[k] for k in np.random.default_rng(seed).permutation(len(EDGES))]
    return pc.Graph.from_edges([(name(a), name(b), w) for a, b, w in rows], directed=directed)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_every_method(method, directed):
    found = [METHODS[method].call(shuffled(seed, NAMES["text"], directed)) for seed in range(2)]
    assert set(map(frozenset, groups(found[0]))) == set(map(frozenset, groups(found[1])))


@pytest.mark.parametrize("name", NAMES.values(), ids=NAMES)
def test_results_are_in_the_given_order(name):
    graphs = [shuffled(seed, name) for seed in range(2)]
    assert graphs[0].names != graphs[1].names
    places = [graphs[1].names.index(node) for node in graphs[0].names]
    first, second = map(pc.leiden, graphs)
    assert first.names == graphs[0].names
    assert first.quality == pytest.approx(pc.Modularity().score(graphs[0], first.labels))
    for ours, theirs in zip(first.levels, second.levels, strict=True):
        np.testing.assert_array_equal(ours, theirs[places])
    cuts = [pc.paris(graph).cut(5) for graph in graphs]
    assert pc.metrics.adjusted_rand_index(cuts[0], cuts[1][places]) == 1
    assert pc.louvain(graphs[0], initial=first.labels).quality >= first.quality
    soft = pc.soft_communities(graphs[0], initial=first.labels)
    assert pc.metrics.adjusted_rand_index(soft.labels, first.labels) > 0.8
    np.testing.assert_allclose(
        soft.membership[np.arange(120), soft.labels], soft.membership.toarray().max(1)
    )
    edges = pc.edge_communities(graphs[0])
    np.testing.assert_array_equal(edges.edges, np.argwhere(np.triu(graphs[0].adjacency.toarray())))
    assert edges.membership[edges.edges[:, 0], edges.edge_labels].all()


def test_names_that_have_no_order_keep_theirs():
    names = [object() for _ in range(120)]
    graph = shuffled(0, names.__getitem__)
    np.testing.assert_array_equal(pc.leiden(graph).labels, pc.leiden(graph.adjacency).labels)
