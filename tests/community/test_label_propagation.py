import networkx as nx
import numpy as np
import pytest
from dense import all_connected, cases, planted, same_partition
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import parcella as pc


def check_stable(graph, seed=0):
    """Raghavan's rule for stopping: no label outweighs a node's own among its neighbours."""
    part = pc.label_propagation(graph, seed=seed)
    nodes, weights = np.arange(graph.n_nodes), graph.adjacency + graph.adjacency.T
    weights = weights - sparse.diags_array(weights.diagonal())
    votes = weights @ sparse.csr_array((np.ones(len(nodes)), (nodes, part.labels)))
    np.testing.assert_allclose(votes[nodes, part.labels], votes.max(1).toarray().ravel(), 1e-6)
    assert all_connected(graph, part.labels)
    assert part.quality == pc.Modularity().score(graph, part)


@given(cases, st.integers(0, 100))
def test_every_node_ends_with_a_heaviest_label(case, seed):
    check_stable(case.graph, seed)


@pytest.mark.parametrize(
    "graph", [nx.complete_bipartite_graph(64, 64), nx.cycle_graph(64), nx.hypercube_graph(8)]
)
def test_it_ends_where_synchronous_updates_oscillate(graph):
    check_stable(pc.Graph(graph))


def test_it_ends_where_neighbours_decide_together():
    n = 50_000
    weights = np.random.default_rng(0).random(2 * n)
    ends = np.column_stack([np.arange(2 * n) // 2, (np.arange(2 * n) + 3) // 2])
    check_stable(pc.Graph.from_edges(ends, weights))


@pytest.mark.parametrize("step", [1, -1])
def test_a_long_ramp_of_weights_settles(step):
    # One step a round would make this some 5 × 10⁹ moves.
    nodes = np.arange(100_000)[::step]
    graph = pc.Graph.from_edges(np.column_stack([nodes[:-1], nodes[1:]]), np.arange(1, len(nodes)))
    check_stable(graph)


def test_a_hub_beside_a_long_ramp_settles():
    # A turn for the hub after every move would be as slow.
    n, nodes = 100_000, np.arange(100_000)
    ends = np.column_stack([np.r_[nodes[:-1], nodes, n + 1], np.r_[nodes[1:], np.full(n + 1, n)]])
    check_stable(pc.Graph.from_edges(ends, np.r_[nodes[1:], np.full(n, 1e-3), 1e7]))


def test_planted_groups():
    assert same_partition(
        pc.label_propagation(planted(1000, 25, 30, 0.1)).labels, np.arange(1000) // 25
    )
