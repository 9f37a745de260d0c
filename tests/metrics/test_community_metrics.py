from statistics import fmean

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score, normalized_mutual_info_score

import parcella as pc
from parcella.metrics import (
    adjusted_rand_index,
    average_f1,
    conductance,
    normalized_mutual_information,
)

PEERS = [
    (normalized_mutual_information, normalized_mutual_info_score),
    (adjusted_rand_index, adjusted_rand_score),
]
TRIANGLES = np.kron(np.eye(2), 1 - np.eye(3))

pairs = st.lists(st.tuples(st.integers(-1, 5), st.integers(0, 3)), min_size=1, max_size=30)
node = st.integers(0, 7)
covers = st.lists(st.sets(node, min_size=1), min_size=1, max_size=5)


def groups_of(labels):
    return [{i for i, x in enumerate(labels) if x == value} for value in sorted(set(labels))]


def plain_f1(a, b):
    def one_way(ours, theirs):
        return fmean(max(2 * len(x & y) / (len(x) + len(y)) for y in theirs) for x in ours)

    return (one_way(a, b) + one_way(b, a)) / 2


@pytest.mark.filterwarnings("ignore:The number of unique classes")
@pytest.mark.parametrize(("ours", "peer"), PEERS)
@settings(max_examples=30)
@given(pairs)
def test_agreement_with_scikit_learn(ours, peer, items):
    a, b = map(list, zip(*items, strict=True))
    assert ours(a, b) == pytest.approx(peer(a, b), abs=1e-12)
    assert ours(a, a) == 1


@pytest.mark.parametrize(("ours", "peer"), PEERS)
def test_many_nodes_do_not_overflow(ours, peer):
    rng = np.random.default_rng(0)
    a = rng.integers(3, size=150_000)
    b = np.where(rng.random(len(a)) < 0.3, 0, a)
    assert ours(a, b) == pytest.approx(peer(a, b))


OF_GRAPHS = {"conductance", "significance", "Significance"}


@pytest.mark.parametrize("name", sorted(set(pc.metrics.__all__) - OF_GRAPHS))
def test_a_partition_stands_for_its_labels(name):
    score, part, other = getattr(pc.metrics, name), pc.louvain(TRIANGLES), [0, 0, 1, 1, 2, 2]
    assert score(part, other) == score(part.labels, other)
    assert score(other, part) == score(other, part.labels)
    if name != "average_f1":
        assert score(other, [part, part]) == score(other, part)


def test_partitions_in_different_orders_are_not_compared_by_position():
    a, b = (pc.louvain(pc.Graph(TRIANGLES, names=names)) for names in ("abcdef", "adbecf"))
    assert average_f1(a, b) == pytest.approx(plain_f1(a.communities(), b.communities()))
    in_order = b.labels[[b.names.index(name) for name in a.names]]
    assert adjusted_rand_index(a, b) == pytest.approx(adjusted_rand_score(a.labels, in_order))


@settings(max_examples=30)
@given(covers, covers)
def test_f1_of_overlapping_groups(a, b):
    assert average_f1(a, b) == pytest.approx(plain_f1(a, b))
    with_repeats = ([str(x) for x in group] * 2 for group in a)
    assert average_f1(with_repeats, [tuple(map(str, g)) for g in b]) == average_f1(a, b)


@settings(max_examples=30)
@given(pairs)
def test_f1_of_labels(items):
    a, b = map(list, zip(*items, strict=True))
    expected = pytest.approx(plain_f1(groups_of(a), groups_of(b)))
    assert average_f1(a, np.array(b)) == expected
    assert average_f1(groups_of(a), b) == expected
    assert average_f1(a, dict(reversed(list(enumerate(b))))) == expected


def test_f1_of_many_groups():
    nodes = np.arange(200_000)
    assert average_f1(nodes // 4, list((nodes.reshape(-1, 4) + 1) % len(nodes))) == 0.75


@given(st.lists(st.tuples(node, node, st.integers(1, 9)), max_size=25), covers, st.booleans())
def test_conductance_agrees_with_networkx(edges, groups, directed):
    peer = nx.empty_graph(8, nx.DiGraph if directed else nx.Graph)
    peer.add_weighted_edges_from(edges)
    graph = pc.Graph(nx.to_numpy_array(peer), directed=directed)
    for group, value in zip(groups, conductance(graph, groups), strict=True):
        try:
            assert value == pytest.approx(nx.conductance(peer, group, weight="weight"))
        except ZeroDivisionError:
            assert np.isnan(value)


@pytest.mark.parametrize("scale", [1, 1e-300, 1e307])
def test_conductance_takes_any_form_of_communities(scale):
    peer = nx.karate_club_graph()
    matrix = nx.to_scipy_sparse_array(peer) * float(scale)
    graph = pc.Graph(matrix, names=[f"n{k}" for k in peer])
    part = pc.louvain(pc.Graph(nx.to_scipy_sparse_array(peer), names=graph.names))
    expected = pytest.approx(
        [nx.conductance(peer, g, None, "weight") for g in groups_of(part.labels)]
    )
    by_name = dict(sorted(zip(graph.names, part.labels, strict=True)))
    for form in (part, part.labels * 10 - 5, part.communities(), by_name):
        assert conductance(graph, form) == expected
    assert conductance(matrix, part.labels) == expected


@pytest.mark.parametrize("directed", [False, True])
def test_conductance_of_groups_that_span_batches(directed, monkeypatch):
    monkeypatch.setattr("parcella.metrics._communities._BATCH", 1)
    peer = nx.gnp_random_graph(30, 0.5, seed=0, directed=directed)
    groups = [set(range(20)), {3}, {29}, set(range(10, 25)), {0, 29}]
    assert conductance(peer, groups) == pytest.approx([nx.conductance(peer, g) for g in groups])


def test_conductance_of_a_masked_picture():
    labels = np.array([[1, 1], [1, 0], [2, 2], [2, 0]])
    graph = pc.Graph(TRIANGLES, shape=labels.shape, mask=labels)
    assert conductance(graph, labels).tolist() == [0, 0]


@pytest.mark.parametrize(
    ("score", "a", "b", "error", "message"),
    [
        (normalized_mutual_information, [0, 1], [{0}, {1}], TypeError, "average_f1"),
        (adjusted_rand_index, [0, 1], [0, 1, 1], ValueError, "shape"),
        (adjusted_rand_index, [0, 1], {0: 0, 1: 1}, TypeError, "for name in names"),
        (adjusted_rand_index, [0, 1], ["a", np.nan], ValueError, "missing"),
        (adjusted_rand_index, [1, "1"], [0, 1], TypeError, "mixes text"),
        (adjusted_rand_index, [[0, 1], [2]], [0, 1], ValueError, "average_f1"),
        (average_f1, [0, 1], [0, 1, 1], ValueError, "shape"),
        (average_f1, [], [{0}], ValueError, "empty"),
        (average_f1, [{0}], [{0}, set()], ValueError, "empty community"),
        (average_f1, [0, {1}], [{0}], TypeError, "mixes"),
        (average_f1, [0, 1], [{"a"}], ValueError, "'a', which is not one of the nodes"),
        (average_f1, None, [{0}], TypeError, "labels or groups"),
        (conductance, TRIANGLES, {0, 1, 2}, TypeError, "single set"),
        (conductance, TRIANGLES, [0, 1], ValueError, "each of 6 nodes"),
        (conductance, TRIANGLES, [{-1}], ValueError, "numbered 0 to 5"),
        (conductance, -TRIANGLES, [{0}], ValueError, "negative"),
    ],
)
def test_bad_input_is_named(score, a, b, error, message):
    with pytest.raises(error, match=message):
        score(a, b)


def test_other_libraries_results_are_scored_beside_a_partition():
    graph = nx.les_miserables_graph()
    part, groups = pc.leiden(graph), nx.community.louvain_communities(graph, resolution=2, seed=0)
    mapping = {name: k for k, group in enumerate(groups) for name in group}
    labels = [mapping[name] for name in graph]
    expected = pc.metrics.adjusted_rand_index(part.labels, labels)
    assert 0 < expected < 1
    for other in (groups, mapping, igraph.VertexClustering(igraph.Graph(len(graph)), labels)):
        assert pc.metrics.adjusted_rand_index(part, other) == pytest.approx(expected)
        assert pc.metrics.adjusted_rand_index(other, part) == pytest.approx(expected)


@pytest.mark.parametrize(("ours", "peer"), PEERS)
@pytest.mark.parametrize("pack", [list, tuple, set, np.array])
def test_lists_of_groups_are_not_read_as_pictures(ours, peer, pack):
    a, b = ([pack(g) for g in each] for each in ([[0, 1, 2], [3, 4, 5]], [[0, 1, 3], [2, 4, 5]]))
    expected = pytest.approx(peer([0, 0, 0, 1, 1, 1], [0, 0, 1, 0, 1, 1]))
    assert ours(a, b) == expected
    assert ours(pc.louvain(TRIANGLES), b) == expected
    with pytest.raises(ValueError, match="more than one community"):
        ours(a, [pack([0, 1, 2, 3]), pack([2, 3, 4, 5])])
    with pytest.raises(ValueError, match="labels leaves out the node"):
        ours(a[:1], b)


def test_nested_lists_that_repeat_a_label_are_labels():
    assert adjusted_rand_index([[0, 1], [0, 1]], [[0, 0], [1, 1]]) == -0.5
    assert adjusted_rand_index(pc.louvain(TRIANGLES), [[0, 0, 0, 1, 1, 1], [0] * 6]) == 0.5


@pytest.mark.parametrize(
    "convert", [lambda peer: igraph.Graph.TupleList(peer.edges), igraph.Graph.from_networkx]
)
def test_igraphs_results_hold_positions(convert):
    peer = nx.Graph(list(nx.karate_club_graph().edges))
    graph, part = convert(peer), pc.louvain(peer)
    found = graph.community_fastgreedy().as_clustering()
    groups = [{list(peer)[k] for k in group} for group in found]
    for each in graph, peer:
        assert pc.Modularity().score(each, found) == pytest.approx(found.modularity)
        assert conductance(each, found) == pytest.approx(conductance(peer, groups))
    assert average_f1(found, part) == pytest.approx(plain_f1(groups, part.communities()))
    for other in part, part.labels:
        expected = adjusted_rand_score(part.labels, found.membership)
        assert adjusted_rand_index(other, found) == pytest.approx(expected)


def test_igraphs_results_are_matched_by_name():
    graph = igraph.Graph.TupleList(["ad", "be", "cf"])
    found = igraph.VertexClustering(graph, [0, 1, 0, 1, 0, 1])
    assert adjusted_rand_index(pc.louvain(pc.Graph(TRIANGLES, names="abcdef")), found) == 1
    assert average_f1(found.as_cover(), [set("abc"), set("def")]) == 1
