"""Soft communities and edge communities."""

import tracemalloc

import networkx as nx
import numpy as np
import pytest
from dense import random_case
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import parcella as pc
from parcella._base.team import Team
from parcella._community.soft_cy import Memberships

BOW_TIE = pc.Graph.from_edges(map(tuple, ["ab", "ac", "bc", "cd", "ce", "de"]))
cases = st.builds(random_case, st.integers(0, 10**6), st.just("modularity"), st.booleans())
steps = st.sampled_from([0.1, 1.0, 5.0, 1e300])


def star(n):
    return pc.Graph.from_edges(np.column_stack([np.zeros(n, int), np.arange(1, n + 1)]))


def soft_score(case, shares):
    return (case.terms * (shares @ shares.T)).sum()


def project(values):
    ordered = np.sort(values)[::-1]
    thresholds = (ordered.cumsum() - 1) / np.arange(1, len(values) + 1)
    return np.maximum(values - thresholds[ordered > thresholds][-1], 0)


def dense_shares(memberships, n):
    return sparse.csr_array(memberships.arrays(), shape=(n, n)).toarray()


@given(st.integers(0, 10**6), st.sampled_from([0.1, 0.5, 1.0]))
def test_a_sweep_is_equation_2_13(seed, step):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 14)
    upper = np.triu(rng.integers(0, 5, (n, n)) * (rng.random((n, n)) < 0.5), 1)
    upper[0, 1] = 4
    weights = upper + upper.T
    strengths, expected, team = weights.sum(1), np.eye(n), Team(1)
    matrix = weights - np.outer(strengths, strengths) / strengths.sum()
    network = pc.Modularity()._network(pc.Graph(weights), team)[0]
    memberships = Memberships(network, np.arange(n, dtype=np.int32), step, team)
    for _ in range(4):
        order = rng.permutation(n).astype(np.int32)
        memberships.sweep(order, True)
        for i in order[strengths[order] > 0]:
            expected[i] = project(expected[i] + step / strengths[i] * matrix[i] @ expected)
        np.testing.assert_allclose(dense_shares(memberships, n), expected, atol=1e-9)


@settings(max_examples=30)
@given(cases, steps)
def test_no_update_lowers_soft_modularity_and_gains_are_exact(case, step):
    n, team = case.graph.n_nodes, Team(1)
    memberships = Memberships(case.network(), np.arange(n, dtype=np.int32), step, team)
    score = soft_score(case, np.eye(n))
    for node in case.rng.integers(0, n, (20, 1), np.int32):
        gain = memberships.sweep(node, True) * case.worth
        before, score = score, soft_score(case, dense_shares(memberships, n))
        assert gain > -1e-12
        assert score - before == pytest.approx(gain, abs=1e-12)


@given(cases, steps, st.booleans(), st.sampled_from([0, 0, 0.5, 0.95]))
def test_soft_result(case, step, from_louvain, softness):
    start = pc.louvain(case.graph, case.objective) if from_louvain else None
    resolution = case.objective.resolution
    result = pc.soft_communities(
        case.graph, resolution=resolution, initial=start, step=step, softness=softness
    )
    shares = result.membership.toarray()
    np.testing.assert_allclose(shares.sum(1), 1)
    assert (result.membership.data > 0).all() and shares.any(0).all()
    np.testing.assert_allclose(shares[np.arange(len(shares)), result.labels], shares.max(1))
    assert (np.diff(np.bincount(result.labels)) <= 0).all()
    assert result.quality == pytest.approx(soft_score(case, shares), abs=1e-9)
    if start is not None and not softness:
        assert result.quality >= start.quality - 1e-4  # small shares are dropped


@pytest.mark.parametrize("is_warm", [False, True])
def test_planted_overlapping_nodes_are_shared(is_warm):
    graph, truth = pc.generators.lfr(1500, mixing=0.2, n_overlapping=150, seed=3)
    overlaps = np.bincount([node for group in truth for node in group]) > 1
    result = pc.soft_communities(graph, initial=pc.leiden(graph) if is_warm else None)
    is_shared = np.diff(result.membership.indptr) > 1
    assert is_shared[overlaps].mean() > 0.3 and is_shared[~overlaps].mean() < 0.07


@pytest.mark.parametrize("method", [pc.soft_communities, pc.edge_communities])
@pytest.mark.parametrize("seed", range(5))
def test_the_bow_ties_centre_is_shared_equally(method, seed):
    result = method(BOW_TIE, seed=seed)
    np.testing.assert_allclose(result.membership.toarray()[2], 0.5, atol=1e-3)
    assert result.quality == pytest.approx(1 / 6 if method is pc.soft_communities else 1 / 3)
    assert sorted(map(sorted, result.communities())) == [list("abc"), list("cde")]
    assert sorted(map(sorted, result.communities(0.6))) == [list("ab"), list("de")]


def test_overlapping_blocks_are_found_better_than_by_louvain():
    # The model of Hollocou's Section 2.9.1.
    blocks, scores = [set(range(10)), set(range(8, 18))], []
    chance = np.full((18, 18), 0.1)
    chance[:10, :10] = chance[8:, 8:] = 0.9
    for seed in range(30):
        upper = np.triu(np.random.default_rng(seed).random((18, 18)) < chance, 1)
        graph = pc.Graph(upper | upper.T)
        found = [
            pc.louvain(graph).communities(),
            pc.soft_communities(graph).communities(),
            pc.edge_communities(graph, resolution=0.7).communities(0.3),
        ]
        scores.append([pc.metrics.average_f1(each, blocks) for each in found])
    louvain, soft, edge = np.mean(scores, 0)
    assert min(soft, edge) > louvain + 0.01


def test_a_hub_has_at_most_64_shares():
    nodes, team = np.arange(201, dtype=np.int32), Team(1)
    memberships = Memberships(pc.Modularity()._network(star(200), team)[0], nodes, 2.0, team)
    assert all(memberships.sweep(nodes, True) > 0 for _ in range(3))
    assert np.diff(memberships.arrays()[2]).max() == 64
    result = pc.soft_communities(star(100), initial=range(101))
    np.testing.assert_allclose(result.membership.sum(1), 1)
    assert result.quality > pc.Modularity().score(star(100), range(101))


def test_the_leaves_of_hubs_settle_at_once():
    graph, sweeps = nx.disjoint_union_all([nx.star_graph(500)] * 3), []
    graph.add_edges_from([(0, 501), (501, 1002)])
    result = pc.soft_communities(graph, progress=sweeps.append)
    stars = [set(range(first, first + 501)) for first in (0, 501, 1002)]
    assert result.communities() == stars and len(sweeps) < 5
    assert result.quality == pytest.approx(nx.community.modularity(graph, stars))


def line_terms(graph, edges, resolution):
    """Modularity's terms on the line graph of Hollocou's Proposition 3.3.2."""
    weights = graph.adjacency.toarray()[tuple(edges.T)]
    incidence = np.zeros((len(edges), graph.n_nodes))
    for side in edges.T:
        incidence[np.arange(len(edges)), side] += weights
    strengths = incidence.sum(0)
    line = incidence / np.where(strengths, 2 * strengths, 1) @ incidence.T
    return (line - resolution * np.outer(line.sum(1), line.sum(0)) / line.sum()) / line.sum()


def check_against_line_graph(graph, resolution):
    result = pc.edge_communities(graph, resolution=resolution)
    assert len(np.unique(result.edges, axis=0)) == graph.n_edges
    terms = line_terms(graph, result.edges, resolution)
    inside = np.eye(result.n_communities)[result.edge_labels]
    between = inside.T @ terms @ inside
    assert result.quality == pytest.approx(between.trace(), abs=1e-12)
    assert (between - np.diag(between.diagonal())).max() < 1e-7  # no merge would gain
    shares = result.membership.toarray()
    np.testing.assert_allclose(shares.sum(1), 1)
    assert (shares[result.edges, result.edge_labels[:, None]] > 0).all()
    return result, terms


@given(cases)
def test_edge_quality_is_modularity_of_the_line_graph(case):
    check_against_line_graph(case.graph, case.objective.resolution)


@pytest.mark.parametrize("hubs", [0, 2])
def test_edge_search_is_as_good_as_louvain_on_the_line_graph(hubs):
    graph = nx.relaxed_caveman_graph(*((75, 4) if hubs else (10, 8)), 0.2, seed=0)
    graph.add_edges_from((-hub - 1, node) for hub in range(hubs) for node in range(300))
    graph = pc.Graph(graph)
    result, terms = check_against_line_graph(graph, 1.0)
    line = line_terms(graph, result.edges, 0.0)
    labels = pc.louvain(pc.Graph(line, directed=True)).labels
    assert result.quality > terms[labels[:, None] == labels].sum() - 0.01


def test_edge_memory_is_linear_on_a_star():
    # The line graph of the larger has 800 million edges.
    peaks = []
    for graph in star(10_000), star(40_000):
        tracemalloc.start()
        pc.edge_communities(graph, resolution=0.25)
        peaks.append(tracemalloc.get_traced_memory()[1] / graph.n_edges)
        tracemalloc.stop()
    assert peaks[1] < min(1.2 * peaks[0], 1000)


def test_bad_settings():
    with pytest.raises(ValueError, match="step"):
        pc.soft_communities(BOW_TIE, step=0)
    with pytest.raises(ValueError, match="min_share"):
        pc.edge_communities(BOW_TIE).communities(2)
