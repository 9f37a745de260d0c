import subprocess
import sys
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import sparse

import parcella as pc

NAMES = st.sampled_from([0, 1, 5, -3, 10**30, "a", "1", (1, 2), frozenset([3])])
TRIPLES = st.lists(st.tuples(NAMES, NAMES, st.integers(1, 9)), min_size=1, max_size=20)


def multigraph(triples, directed):
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    graph.add_weighted_edges_from(triples)
    return graph


def assert_same(graph, truth):
    assert set(graph.names) == set(truth)
    assert graph.directed == truth.is_directed()
    assert_array_equal(graph.adjacency.toarray(), nx.to_numpy_array(truth, list(graph.names)))


@given(TRIPLES, st.booleans())
def test_edges_and_networkx_graphs_give_the_matrix_of_networkx(triples, directed):
    truth = multigraph(triples, directed)
    pairs, weights = [row[:2] for row in triples], [row[2] for row in triples]
    assert_same(pc.Graph.from_edges(iter(triples), directed=directed), truth)
    assert_same(pc.Graph.from_edges(pairs, weights, directed=directed), truth)
    assert_same(pc.Graph.from_edges(truth.edges, directed=directed), truth)
    assert_same(pc.Graph(truth), truth)
    assert list(pc.Graph(truth).names) == list(truth)


@given(TRIPLES, st.booleans())
def test_methods_take_networkx_graphs_and_leave_them_alone(triples, directed):
    graph = multigraph(triples, directed)
    part = pc.louvain(graph)
    assert part.quality == pytest.approx(nx.community.modularity(graph, part.communities()))
    assert nx.utils.graphs_equal(graph, multigraph(triples, directed))


@pytest.mark.parametrize("directed", [False, True])
def test_igraph(directed):
    igraph = pytest.importorskip("igraph")
    graph = igraph.Graph(4, [(0, 1), (1, 0), (2, 2), (0, 1)], directed=directed)
    assert list(pc.Graph(graph).names) == [0, 1, 2, 3]
    graph.vs["name"], graph.es["weight"] = list("abcd"), [2, None, 3, 0.5]
    truth = multigraph([("a", "b", 2.5), ("b", "a", 1), ("c", "c", 3)], directed)
    truth.add_node("d")
    assert_same(pc.Graph(graph), truth)
    assert {"a", "b"} in pc.fce(graph).communities()
    graph.vs["name"] = list("aacd")
    with pytest.warns(UserWarning, match="names repeat"):
        assert list(pc.Graph(graph).names) == [0, 1, 2, 3]


@pytest.mark.parametrize("dtype", ["u1", ">i4", "u8", "f2", "f8", object])
def test_arrays(dtype):
    rows = np.array([[90, 2, 200], [2, 90, 200], [7, 7, 3]], dtype)
    rows.flags.writeable = False
    graph = pc.Graph.from_edges(rows)
    assert graph.names == (2, 7, 90)
    assert_array_equal(graph.adjacency.toarray(), [[0, 0, 400], [0, 3, 0], [400, 0, 0]])


@pytest.mark.parametrize(("dtype", "far"), [("i8", -(2**63)), (">u8", 2**64 - 1), ("i1", -128)])
def test_ids_far_apart(dtype, far, monkeypatch):
    monkeypatch.setattr("parcella._graph.edges._BATCH", 3)
    rows = [[far, 5], [5, 100], [100, far], [5, far]]
    graph = pc.Graph.from_edges(np.array(rows, dtype), directed=True)
    assert graph.names == tuple(sorted([far, 5, 100]))
    assert_same(graph, nx.DiGraph(rows))


@pytest.mark.filterwarnings("error")
def test_the_keys_of_a_multigraph_get_a_warning():
    rows = list(nx.MultiGraph([(0, 1), (1, 2), (1, 0)]).edges)
    for edges in rows, np.array(rows), rows[2:]:
        with pytest.warns(UserWarning, match="multigraph's keys"):
            pc.Graph.from_edges(edges)
    assert pc.Graph.from_edges([(0, 1, 0), (1, 2, 1)]).n_edges == 1


def test_names_give_the_order_and_isolated_nodes():
    graph = pc.Graph.from_edges({("a", "b"): Fraction(1, 2)}, names="cba", directed=True)
    assert_array_equal(graph.adjacency.toarray(), [[0, 0, 0], [0, 0, 0], [0, 0.5, 0]])
    assert pc.Graph.from_edges([], names=range(3)).n_nodes == 3


@pytest.mark.parametrize(
    ("edges", "settings", "error", "words"),
    [
        ([], {}, ValueError, "no nodes"),
        ("edges.csv", {}, TypeError, "read_graph"),
        (["ab"], {}, ValueError, "edge 0 must be a pair"),
        (np.zeros((2, 5)), {}, ValueError, "shape"),
        ([([1], 2)], {}, TypeError, "hashable"),
        (np.array([[1, np.nan]]), {}, ValueError, "missing end"),
        (np.array([[1, np.inf, -1]]), {}, ValueError, "negative"),
        ([(1, 2, "3")], {}, TypeError, "real numbers"),
        ([(1, 2, 1j)], {}, TypeError, "real numbers"),
        ([(1, 2, 3), (1, 2, -1)], {}, ValueError, "negative"),
        ([(1, 2, 3)], {"weights": [1]}, ValueError, "not both"),
        ([(1, 2)], {"weights": [1, 2]}, ValueError, "shape"),
        ([(1, 2)], {"directed": "no"}, TypeError, "True or False"),
        ([(1, 2)], {"weights": {5: 1}}, TypeError, "order of the edges"),
        (nx.grid_2d_graph(2, 2), {}, TypeError, "to Graph"),
        (sparse.csr_array(np.ones((3, 3))), {}, TypeError, "to Graph"),
        ([(1, 2)], {"names": [1]}, ValueError, "leaves out the node 2"),
        ([(1, 2)], {"names": [1, 2, 2]}, ValueError, "distinct"),
    ],
)
def test_bad_edges(edges, settings, error, words):
    with pytest.raises(error, match=words):
        pc.Graph.from_edges(edges, **settings)


def test_a_path_is_a_graph_and_other_libraries_stay_unloaded(tmp_path):
    (tmp_path / "e.txt").write_text("a b\nb a\nc d\n")
    script = """
import sys, parcella as pc
assert pc.louvain("e.txt").labels.tolist() == [0, 0, 1, 1]
pc.louvain([[0, 1], [1, 0]])
assert not {"networkx", "igraph", "pandas", "parcella._io"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


def test_weights_of_a_networkx_graph_can_be_chosen_or_ignored():
    graph = nx.les_miserables_graph()
    nx.set_edge_attributes(graph, {edge: k + 1 for k, edge in enumerate(graph.edges)}, "flow")
    del graph.edges["Valjean", "Javert"]["flow"]
    flows = graph.edges(data="flow", default=1)
    for edges, weight in ((list(graph.edges()), None), (flows, "flow")):
        found = pc.Graph.from_edges(edges, names=graph).adjacency.toarray()
        np.testing.assert_array_equal(found, nx.to_numpy_array(graph, weight=weight))
