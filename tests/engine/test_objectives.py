import networkx as nx
import numpy as np
import pytest
from dense import cases, dense_terms
from hypothesis import given, settings

import parcella as pc
from parcella._base.team import Team
from parcella._engine.aggregate import aggregate
from parcella._engine.gain import Communities
from parcella._engine.groups import Groups


def random_labels(case):
    n = case.graph.n_nodes
    return case.rng.integers(0, case.rng.integers(1, n + 1), n).astype(np.int32)


@settings(max_examples=100)
@given(cases)
def test_score_equals_the_dense_formula(case):
    labels = random_labels(case)
    assert case.objective.score(case.graph, labels) == pytest.approx(case.score(labels), abs=1e-9)


@pytest.mark.parametrize("shape", [(23, 31), (7, 9, 8)])
@pytest.mark.parametrize("n_labels", [1, 4, 200])
@pytest.mark.parametrize("window", [0, 2, 5, 100])
def test_windowed_score_of_a_pixel_graph(shape, n_labels, window):
    rng = np.random.default_rng(0)
    graph = pc.pixel_graph(rng.normal(0, 4, shape))
    objective = pc.WindowedModularity(window, 1.3)
    labels = rng.integers(0, n_labels, shape)
    terms = dense_terms(graph, objective, np.argwhere(np.ones(shape)))
    expected = terms[labels.reshape(-1, 1) == labels.ravel()].sum()
    assert objective.score(graph, labels) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("directed", [False, True])
def test_modularity_agrees_with_networkx_with_loops(directed):
    rng = np.random.default_rng(1)
    peer = nx.gnp_random_graph(30, 0.2, seed=1, directed=directed)
    peer.add_edges_from([(0, 0), (7, 7)])
    nx.set_edge_attributes(peer, {edge: rng.random() for edge in peer.edges}, "weight")
    groups = [set(range(k, 30, 3)) for k in range(3)]
    expected = nx.community.modularity(peer, groups, resolution=0.7)
    found = pc.Modularity(0.7).score(nx.to_scipy_sparse_array(peer), groups)
    assert found == pytest.approx(expected, abs=1e-12)


def assert_gains_are_real(case, communities, expand):
    labels = communities.labels
    links = case.graph.adjacency.toarray()
    links = (links + links.T) > 0
    before = case.score(labels[expand])
    for node in range(len(labels)):
        changes = {}
        for target in {*labels[expand[links[expand == node].any(0)]].tolist(), -2}:
            moved = labels.copy()
            moved[node] = target
            changes[target] = case.score(moved[expand]) - before
        target, gain = communities.best_move(node)
        if target == -1:
            assert max(changes.values()) < 1e-9
        else:
            assert gain * case.worth == pytest.approx(changes[target], abs=1e-9)
            assert changes[target] == pytest.approx(max(changes.values()), abs=1e-9)


@settings(max_examples=80)
@given(cases)
def test_predicted_gain_is_the_real_change_and_the_best(case):
    communities = Communities(case.network(), Team(1), random_labels(case))
    assert_gains_are_real(case, communities, np.arange(case.graph.n_nodes))


@settings(max_examples=80)
@given(cases)
def test_aggregation_keeps_the_score_and_the_gains(case):
    groups = Groups(random_labels(case))
    coarse = aggregate(case.network(), groups, Team(1))
    weights = np.broadcast_to(coarse.weights, coarse.targets.shape)
    inside = sum(
        float(weights[start:stop][coarse.targets[start:stop] == node].sum())
        for node, (start, stop) in enumerate(zip(coarse.starts, coarse.stops, strict=True))
    )
    if coarse.window is None:
        expected = coarse.out_weights @ coarse.in_weights
    else:
        expected = coarse.window.own_sums(Team(1)).sum()
    score = (inside - coarse.scale * expected) * case.worth
    assert score == pytest.approx(case.score(groups.labels), abs=1e-9)

    labels = case.rng.integers(0, groups.n, groups.n).astype(np.int32)
    assert_gains_are_real(case, Communities(coarse, Team(1), labels), groups.labels)


def test_communities_in_every_form_score_alike():
    peer = nx.les_miserables_graph()
    groups = nx.community.greedy_modularity_communities(peer)
    by_name = {name: f"c{k}" for k, group in enumerate(groups) for name in group}
    expected = pytest.approx(nx.community.modularity(peer, groups))
    in_order = [by_name[name] for name in peer]
    for form in groups, iter(groups), list(map(list, groups)), by_name, in_order:
        assert pc.Modularity().score(peer, form) == expected


def reordered(peer):
    graph = nx.empty_graph(sorted(peer, reverse=True))
    graph.add_edges_from(peer.edges(data=True))
    return graph


def test_a_partition_of_the_nodes_in_another_order_is_matched_by_name():
    peer = nx.les_miserables_graph()
    part, other = pc.leiden(peer), reordered(peer)
    assert pc.Modularity().score(other, part) == pytest.approx(part.quality)
    assert pc.Modularity().score(nx.to_numpy_array(peer), part) == pytest.approx(part.quality)
    warm = pc.louvain(other, initial=part)
    assert pc.metrics.adjusted_rand_index(warm, part) == 1
    assert pc.metrics.conductance(other, part) == pytest.approx(pc.metrics.conductance(peer, part))
    with pytest.raises(ValueError, match="leaves out the node 'Jean'"):
        pc.Modularity().score(nx.relabel_nodes(peer, {"Valjean": "Jean"}), part)


@pytest.mark.parametrize("score", [pc.Modularity().score, pc.metrics.conductance])
def test_numbers_that_may_be_names_or_positions_are_not_guessed(score):
    peer = nx.karate_club_graph()
    matrix, other = nx.to_numpy_array(peer), reordered(peer)
    for graph, part in (matrix, pc.louvain(other)), (other, pc.louvain(matrix)):
        with pytest.raises(ValueError, match="another order"):
            score(graph, part)


@pytest.mark.parametrize("score", [pc.Modularity().score, pc.metrics.conductance])
def test_names_from_0_are_still_names(score):
    peer = nx.karate_club_graph()
    part, shifted = pc.louvain(peer), nx.convert_node_labels_to_integers(peer, 1)
    assert score(reordered(peer), part) == pytest.approx(score(peer, part))
    assert score(shifted, pc.louvain(nx.to_numpy_array(peer))) == pytest.approx(score(peer, part))
    for named in part, pc.stream_communities([list(peer.edges)]):
        with pytest.raises(ValueError, match="leaves out the node 34"):
            score(shifted, named)


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        (lambda: pc.Modularity(-1), ValueError, "resolution"),
        (lambda: pc.Modularity(float("nan")), ValueError, "resolution"),
        (lambda: pc.Modularity("1"), TypeError, "resolution"),
        (lambda: pc.CPM(), TypeError, "resolution"),
        (lambda: pc.WindowedModularity(-2), ValueError, "window"),
        (lambda: pc.WindowedModularity(2).score(np.eye(2), [0, 1]), ValueError, "pixel_graph"),
        (lambda: pc.Modularity().score(np.eye(2), [0]), ValueError, "each of 2 nodes"),
        (lambda: pc.Modularity().score(np.eye(2), [0, np.nan]), ValueError, "NaN"),
        (lambda: pc.Modularity().score(np.eye(2), [0, None]), ValueError, "missing"),
        (lambda: pc.Modularity().score(np.eye(2), [0, 0.5]), ValueError, "fractions"),
        (lambda: pc.Modularity().score(np.eye(2), {0: [0, 1]}), TypeError, "one label"),
        (lambda: pc.CPM(1).score(np.eye(2), np.ma.masked_equal([0, 1], 1)), ValueError, "masked"),
        (lambda: pc.Modularity().score(np.eye(2), [{0}]), ValueError, "leaves out the node 1"),
        (lambda: pc.Modularity().score(np.eye(2), [{0, 1}, {1}]), ValueError, "more than one"),
    ],
)
def test_bad_input_is_named(make, error, words):
    with pytest.raises(error, match=words):
        make()
