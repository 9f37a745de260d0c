import tracemalloc

import networkx as nx
import numpy as np
import pytest
from dense import cases, random_case, same_partition
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import parcella as pc
from parcella._community import similarity
from parcella.metrics import normalized_mutual_information as nmi


def block_cycle(n_roles, size, chance, seed=0):
    truth = np.repeat(np.arange(n_roles), size)
    chances = np.where((truth[:, None] + 1) % n_roles == truth, chance, 1 - chance)
    return (np.random.default_rng(seed).random(chances.shape) < chances).astype(float), truth


@settings(max_examples=25)
@given(
    st.builds(random_case, st.integers(0, 10**6), st.just("cpm"), st.booleans(), st.just((3, 4)))
)
def test_exact_similarity_solves_the_kronecker_system(case):
    found, a = pc.roles(case.graph, rank=None), case.graph.adjacency.toarray()
    a /= a.max()
    step = found.beta**2 * (np.kron(a, a) + np.kron(a, a).T)
    assert np.linalg.eigvalsh(step)[-1] <= 0.5 + 1e-9
    literal = np.linalg.solve(np.eye(a.size) - step, (a @ a.T + a.T @ a).ravel()).reshape(a.shape)
    assert found.embedding @ found.embedding.T == pytest.approx(literal, abs=1e-5 * literal.max())
    graph = pc.Graph(literal.clip(0), directed=True)
    assert found.quality == pytest.approx(pc.Modularity().score(graph, found), abs=1e-4)


@pytest.mark.parametrize("block", [100, 10**6])
def test_low_rank_similarity_follows_the_literal_iteration(block, monkeypatch):
    monkeypatch.setattr(similarity, "_BLOCK", block)
    a, _ = block_cycle(4, 20, 0.9)
    found = pc.roles(a, rank=4)

    def projected(matrix):
        values, vectors = np.linalg.eigh(matrix)
        return vectors[:, -4:] * values[-4:] @ vectors[:, -4:].T

    literal = first = projected(a @ a.T + a.T @ a)
    for _ in range(40):
        literal = projected(first + found.beta**2 * (a @ literal @ a.T + a.T @ literal @ a))
    assert found.embedding @ found.embedding.T == pytest.approx(literal, abs=2e-3 * literal.max())


@settings(max_examples=30)
@given(cases)
def test_beta_converges_and_the_reduced_graph_sums_the_edges(case):
    found, a = pc.roles(case.graph, rank=3), case.graph.adjacency.toarray()
    assert found.beta**2 * np.linalg.eigvalsh(a @ a.T + a.T @ a)[-1] / a.max() ** 2 < 0.6
    members = np.eye(found.n_communities)[found.labels]
    totals = members.T @ a @ members
    if not case.graph.directed:
        np.fill_diagonal(totals, (members.T @ np.triu(a) @ members).diagonal())
    assert found.reduced.adjacency.toarray() == pytest.approx(totals)
    assert found.reduced.directed == case.graph.directed


@pytest.mark.parametrize("rank", [10, None])
@pytest.mark.parametrize("n_roles", [3, 4, 5])
def test_noisy_block_cycle_where_modularity_fails(n_roles, rank):
    weights, truth = block_cycle(n_roles, 40, 0.8)
    assert nmi(pc.roles(weights, rank=rank), truth) >= 0.95
    assert nmi(pc.louvain(weights), truth) < 0.6


def test_regular_and_bipartite_graphs():
    weights, truth = block_cycle(6, 5, 1.0)
    assert same_partition(pc.roles(weights).labels, truth)
    sides = pc.roles(nx.complete_bipartite_graph(9, 5)).communities()
    assert sides == [set(range(9)), set(range(9, 14))]


def test_a_large_graph_needs_no_square_matrix_and_ignores_the_thread_count():
    n, rng = 9000, np.random.default_rng(0)
    sources = rng.integers(0, n - 6, 10 * n)
    targets = rng.integers(0, n // 3 - 2, 10 * n) * 3 + (sources + 1) % 3
    graph = pc.Graph(sparse.coo_array((np.ones(10 * n), (sources, targets)), shape=(n, n)))
    tracemalloc.start()
    try:
        found = pc.roles(graph, rank=4, threads=1)
        assert tracemalloc.get_traced_memory()[1] < n * n
    finally:
        tracemalloc.stop()
    assert nmi(found.labels[:-6], np.arange(n - 6) % 3) > 0.99
    assert found.communities()[-1] == set(range(n - 6, n))
    assert np.array_equal(pc.roles(graph, rank=4, threads=2).labels, found.labels)


def test_bad_settings():
    with pytest.raises(ValueError, match="rank"):
        pc.roles(np.eye(3), rank=0)
    with pytest.raises(ValueError, match="give a low rank"):
        pc.roles(sparse.eye(6000), rank=None)
    with pytest.raises(MemoryError, match="give a lower rank"):
        pc.roles(sparse.eye(10**6), rank=10**6 - 1)
