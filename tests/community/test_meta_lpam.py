import networkx as nx
import numpy as np
import pytest
from dense import all_connected, cases
from hypothesis import given
from hypothesis import strategies as st

import parcella as pc
from parcella._base.team import Team
from parcella._community.meta_lpam_cy import pair_up, record_to_record
from parcella._engine.gain import Communities

CLUB = nx.to_numpy_array(nx.karate_club_graph(), weight=None)


def literal(weights, deviation, patience, rng):
    """Le's Algorithms 10, 12 and 13, on the dense modularity matrix. Return the modularity."""
    n, total = len(weights), weights.sum()
    terms = (weights - np.outer(weights.sum(1), weights.sum(0)) / total) / total
    both = terms + terms.T - 2 * np.diag(terms.diagonal())
    neighbors = [np.flatnonzero(row) for row in weights + weights.T]

    def score(labels):
        return terms[labels[:, None] == labels].sum()

    def gains(labels, node):
        sums = np.bincount(labels, both[node], n)
        return sums - sums[labels[node]]

    def lpam(labels):
        before = None
        while not np.array_equal(labels, before):
            before = labels.copy()
            for node in rng.permutation(n):
                near, gain = labels[neighbors[node]], gains(labels, node)
                if gain[near].max() > 1e-12:
                    labels[node] = near[gain[near].argmax()]

    labels = np.arange(n)
    while True:
        lpam(labels)
        record, failures = labels.copy(), 0
        while failures < patience:
            floor = score(record) - deviation
            for node in rng.permutation(n):
                label = labels[rng.choice(neighbors[node])]
                if score(labels) + gains(labels, node)[label] >= floor:
                    labels[node] = label
            lpam(labels)
            failures += 1
            if score(labels) > score(record) + 1e-12:
                record, failures = labels.copy(), 0
        labels, members = record, np.eye(n)[record]
        merges = members.T @ both @ members * (1 - np.eye(n))
        if merges.max() <= 1e-12:
            return score(labels)
        best, free = merges.max(1) - 1e-12, np.ones(n, bool)
        for a, b in np.argwhere((merges > 1e-12) & (merges >= best) & (merges >= best[:, None])):
            if free[a] and free[b]:
                labels[labels == b], free[[a, b]] = a, False


@pytest.mark.parametrize("directed", [False, True])
def test_scores_as_the_literal_method_does(directed):
    weights = nx.to_numpy_array(nx.gnp_random_graph(40, 0.2, seed=1, directed=directed))
    theirs = [literal(weights, 0.02, 10, np.random.default_rng(seed)) for seed in range(5)]
    ours = [pc.meta_lpam(weights, patience=10, seed=seed).quality for seed in range(40)]
    assert np.mean(ours) == pytest.approx(np.mean(theirs), abs=0.005)


def test_karate_club_as_in_the_thesis():
    qualities = [pc.meta_lpam(CLUB, seed=seed).quality for seed in range(20)]
    assert round(np.mean(qualities), 3) >= 0.418
    assert round(max(qualities), 3) == 0.420


@pytest.mark.parametrize("mixing", [0.7, 0.8])
def test_beats_louvain_on_weak_structure(mixing):
    graph, _ = pc.generators.lfr(500, mixing=mixing, mean_degree=20, community_sizes=(20, 100))
    assert pc.meta_lpam(graph, patience=30).quality > pc.louvain(graph).quality + 0.005


@given(cases, st.integers(0, 99))
def test_result_is_connected_and_no_merge_gains(case, seed):
    part = pc.meta_lpam(case.graph, case.objective, patience=5, seed=seed, threads=1)
    assert part.converged and all_connected(case.graph, part.labels)
    assert part.quality == pytest.approx(case.score(part.labels), abs=1e-9)
    for a, b in {tuple(pair) for pair in part.labels[np.argwhere(case.graph.adjacency)]}:
        assert case.score(np.where(part.labels == a, b, part.labels)) <= part.quality + 1e-6
    again = pc.meta_lpam(case.graph, case.objective, patience=5, seed=seed, threads=3)
    assert np.array_equal(again.labels, part.labels)


@given(cases)
def test_the_record_is_a_local_maximum_and_never_falls(case):
    network, team = case.network(), Team(1)
    records = [
        record_to_record(Communities(network, team), 50, 0.1, tries, 7, team) for tries in (0, 2, 9)
    ]
    assert (np.diff([case.score(labels) for labels in records]) >= -1e-9).all()
    final = Communities(network, team, records[-1])
    assert all(final.best_move(node)[0] == -1 for node in range(network.n))


@given(cases)
def test_pairs_gain_most_with_each_other(case):
    pairs, weights = pair_up(case.network(), 0, Team(1)), case.graph.adjacency.toarray()
    gains = (case.terms + case.terms.T) * (weights + weights.T > 0) * (1 - np.eye(len(pairs)))
    assert np.bincount(pairs).max() == (2 if gains.max() > 1e-9 else 1)
    for node in np.flatnonzero(pairs != np.arange(len(pairs))):
        assert gains[node, pairs[node]] == pytest.approx(gains[[node, pairs[node]]].max())


def test_initial_is_never_made_worse():
    best = pc.leiden(CLUB, n_iterations=None)
    assert pc.meta_lpam(CLUB, initial=best, deviation=1).quality >= best.quality


@pytest.mark.parametrize("keywords", [{"deviation": -1}, {"patience": -1}, {"patience": 1.5}])
def test_bad_settings(keywords):
    with pytest.raises((ValueError, TypeError), match=next(iter(keywords))):
        pc.meta_lpam(CLUB, **keywords)
