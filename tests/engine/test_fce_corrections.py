"""FCE's three steps against a slow and literal reading of Browet, Section 3.4."""

import itertools

import numpy as np
import pytest
from dense import KINDS, Case, cases, dense_terms, random_case, same_partition
from hypothesis import given, settings
from scipy import sparse
from scipy.sparse.csgraph import connected_components

import parcella as pc
from parcella._base.team import Team
from parcella._engine.fce_assignment import Forest, assign
from parcella._engine.fce_maximal_correction import correct_maximal
from parcella._engine.fce_positive_correction import correct_positive

TIE = 1e-12


def components(parents):
    n = len(parents)
    arcs = sparse.coo_array((np.ones(n), (np.arange(n), parents)), shape=(n, n))
    return connected_components(arcs, directed=False)[1]


def path_from(parents, node):
    path = [node]
    while parents[path[-1]] not in path:
        path.append(parents[path[-1]])
    return path


def branch(parents, node):
    return [other for other in range(len(parents)) if node in path_from(parents, other)]


def change(case, labels, nodes, target):
    moved = labels.copy()
    moved[nodes] = target
    return case.score(moved) - case.score(labels)


def neighbours(case, node):
    links = case.graph.adjacency.toarray()
    return [j for j in np.flatnonzero(links[node] + links[:, node]) if j != node]


def pair_gain(case, i, j):
    return case.terms[i, j] + case.terms[j, i]


def best_split(case, parents, members):
    """Try removing each assignment of a branch, and each two of the cycle."""
    cycle = [i for i in members if i in path_from(parents, parents[i])]
    removals = [[i] for i in members if i not in cycle] + list(itertools.combinations(cycle, 2))
    best, best_score = None, case.score(components(parents)) + TIE
    for removed in removals:
        cut = parents.copy()
        cut[list(removed)] = removed
        if case.score(components(cut)) > best_score:
            best, best_score = cut, case.score(components(cut))
    return best


def literal_positive(case, parents):
    while True:
        labels = components(parents)
        for community in np.unique(labels):
            members = np.flatnonzero(labels == community)
            if any(change(case, labels, [i], -1) > TIE for i in members):
                cut = best_split(case, parents, members)
                if cut is not None:
                    parents = cut
                    break
        else:
            return parents


def literal_maximal(case, parents):
    labels, rewired, total = components(parents), parents.copy(), 0.0
    for node in range(len(parents)):
        around = neighbours(case, node)
        gains = {c: change(case, labels, [node], c) for c in set(labels[around]) - {labels[node]}}
        if gains and max(gains.values()) > TIE:
            target = max(gains, key=gains.get)
            gain = change(case, labels, branch(parents, node), target)
            if gain > TIE:
                inside = [j for j in around if labels[j] == target]
                rewired[node] = max(inside, key=lambda j, i=node: pair_gain(case, i, j))
                total += gain
    return rewired, total


def random_parents(case):
    """Assignments along edges, with cycles of any length."""
    nodes = range(case.graph.n_nodes)
    return np.array([case.rng.choice(neighbours(case, i) or [i]) for i in nodes], np.int32)


def forest_of(case, parents):
    return Forest(case.network(), parents, 0, Team(1))


@given(cases)
def test_each_node_is_assigned_to_its_best_neighbour(case):
    parents = assign(case.network(), 0, Team(1))
    for node, parent in enumerate(parents):
        best = max([0, *(pair_gain(case, node, j) for j in neighbours(case, node))])
        assert (0 if parent == node else pair_gain(case, node, parent)) == pytest.approx(best)
    assert same_partition(forest_of(case, parents).communities.labels, components(parents))


@settings(max_examples=100)
@given(cases)
def test_positive_correction_is_the_literal_one(case):
    parents = random_parents(case)
    forest = forest_of(case, parents)
    correct_positive(forest, Team(1))
    expected = literal_positive(case, parents)
    np.testing.assert_array_equal(forest.parents, expected)
    assert same_partition(forest.communities.labels, components(expected))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(6))
def test_positive_correction_of_one_long_cycle(kind, seed):
    case = random_case(seed, kind, directed=seed % 2 == 1, shape=(4, 4), density=0.5)
    parents = np.roll(np.arange(case.graph.n_nodes, dtype=np.int32), 1)
    forest = forest_of(case, parents)
    correct_positive(forest, Team(1))
    np.testing.assert_array_equal(forest.parents, literal_positive(case, parents))


@settings(max_examples=100)
@given(cases)
def test_rounds_of_both_corrections_are_the_literal_ones(case):
    parents = random_parents(case)
    for _ in range(3):
        forest = forest_of(case, parents)  # In a new one every node decides, as in the thesis.
        correct_positive(forest, Team(1))
        expected, expected_gain = literal_maximal(case, forest.parents)
        _, gain, _ = correct_maximal(forest, 1.0, 0, False, Team(1))
        np.testing.assert_array_equal(forest.parents, expected)
        assert same_partition(forest.communities.labels, components(expected))
        assert gain * case.worth == pytest.approx(expected_gain, abs=1e-9)
        correct_positive(forest, Team(1))
        np.testing.assert_array_equal(forest.parents, literal_positive(case, expected))
        parents = expected


@pytest.mark.parametrize("objective", [pc.Modularity(3), pc.CPM(0.2), pc.WindowedModularity(3, 8)])
def test_a_large_community_is_split_until_no_split_is_due(objective):
    n, rng = 64, np.random.default_rng(0)
    graph = pc.Graph(rng.random((n, n)) * (rng.random((n, n)) < 0.05), shape=(8, 8))
    case = Case(graph, objective, dense_terms(graph, objective, np.argwhere(np.ones((8, 8)))), rng)
    parents = np.array([case.rng.integers(0, max(i, 1)) for i in range(n)], np.int32)
    forest = forest_of(case, parents)
    correct_positive(forest, Team(1))
    assert case.score(forest.communities.labels) > case.score(np.zeros(n))
    np.testing.assert_array_equal(literal_positive(case, forest.parents), forest.parents)


@pytest.mark.parametrize("by_weight", [False, True])
def test_four_moves_in_five_are_accepted(by_weight):
    # In each of many separate pairs, both nodes would gain by joining the other.
    weights = np.random.default_rng(0).uniform(1, 2, 5000)
    pairs = sparse.kron(sparse.diags_array(weights), [[0, 1], [1, 0]])
    network, _ = pc.Modularity()._network(pc.Graph(pairs), Team(1))
    forest = Forest(network, np.arange(10000, dtype=np.int32), 0, Team(1))
    n_moves, _, n_refused = correct_maximal(forest, 0.8, 7, by_weight, Team(1))
    assert n_moves + n_refused == 10000
    assert n_moves == pytest.approx(8000, abs=200)
