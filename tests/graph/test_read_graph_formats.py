import gzip

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.io import mmwrite

import parcella as pc

MARKET = "%%MatrixMarket matrix coordinate real general\n"
GRAPHML = """<graphml><key id="w" for="edge" attr.name="weight" attr.type="double">
<default>2</default></key><graph edgedefault="undirected"><node id="a"/><node id="b"/><node id="c"/>
<edge source="a" target="b"/><edge source="b" target="c"><data key="w">5</data></edge>
</graph></graphml>"""
# Each is a path with weights 2 and 5.
PATHS = [
    ("a.graph", "% remark\n3 2 1\n2 2\n1 2 3 5\n2 5\n", (1, 2, 3)),
    ("a.graph", "3 2 111 2\n1 7 7 2 2\n1 7 7 1 2 3 5\n1 7 7 2 5", (1, 2, 3)),
    ("a.net", '*Vertices 3\n1 "a b"\n3 d\n2 c\n*Arcs\n*Edges\n1 2 2\n2 3 5', ("a b", "c", "d")),
    ("a.net", "*Vertices 3\n*Edgeslist\n1 2 2\n*Edges\n3 2 4\n2 3 c Blue\n", (1, 2, 3)),
    ("a.txt", "%%MatrixMarket matrix array integer symmetric\n3 3\n0\n2\n0\n0\n5\n0", (1, 2, 3)),
    ("a.txt", MARKET + "3 3 4\n1 2 2\n2 1 2\n2 3 5\n3 2 5\n", (1, 2, 3)),
    ("a.xml", GRAPHML, ("a", "b", "c")),
    (
        "a.txt",
        'graph [ node [ id 4 label "é" ] node [ id 5 label "é" ] node [ id 6 label "x" ]\n'
        "edge [ source 4 target 5 ] edge [ source 5 target 4 ]\n"
        "edge [ source 5 target 6 value 50e-1 ] ]",
        (4, 5, 6),
    ),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("graphs")


def read(folder, name, content, **keywords):
    (folder / name).write_text(content, "utf-8")
    return pc.read_graph(folder / name, **keywords)


@pytest.mark.parametrize("suffix", ["gml", "graphml", "net", "mtx"])
@settings(max_examples=20)
@given(
    st.lists(st.tuples(*2 * [st.sampled_from(["a", "b c", "é", "7"])], st.floats(1e-9, 9))),
    st.booleans(),
)
def test_what_other_libraries_write(folder, suffix, triples, directed):
    truth = nx.MultiDiGraph() if directed else nx.MultiGraph()
    truth.add_node("alone")
    truth.add_weighted_edges_from(triples)
    matrix, path = nx.to_numpy_array(truth), folder / f"graph.{suffix}"
    if suffix == "mtx":
        mmwrite(
            path, nx.to_scipy_sparse_array(nx.from_numpy_array(matrix, create_using=nx.DiGraph))
        )
    else:
        getattr(nx, f"write_{'pajek' if suffix == 'net' else suffix}")(truth, path)
    packed = folder / f"graph.{suffix}.gz"
    packed.write_bytes(gzip.compress(path.read_bytes()))
    for graph in map(pc.read_graph, (path, packed)):
        assert_allclose(graph.adjacency.toarray(), matrix)
        if suffix != "mtx" and triples:
            assert (list(graph.names), graph.directed) == (list(truth), directed)


@pytest.mark.parametrize(("name", "content", "names"), PATHS)
def test_formats(folder, name, content, names):
    for directed in (None, True):
        graph = read(folder, name, content, directed=directed)
        assert (graph.names, graph.directed) == (names, bool(directed))
        assert graph.adjacency.toarray().tolist() == [[0, 2, 0], [2, 0, 5], [0, 5, 0]]
    assert read(folder, name, content, weighted=False).adjacency.sum() == 4


def test_blank_metis_lines_are_nodes(folder):
    graph = read(folder, "a.graph", "4 1\n\n3\n2\n")
    assert (graph.n_nodes, graph.adjacency[1, 2]) == (4, 1)


def test_pajek_arcs_with_edges(folder):
    content = (
        "*Network n\n*Vertices 2\n*Matrix\n0 3\n0 0\n*Edges\n1 2\n*Partition\n*Vertices 2\n1\n1"
    )
    assert read(folder, "a.paj", content).adjacency.toarray().tolist() == [[0, 4], [1, 0]]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.graph", "2000000000 0\n", "line 1.*declares 2,000,000,000 nodes"),
        ("a.net", "*Vertices 2000000000\n", "line 1.*declares"),
        ("a.mtx", MARKET + "2000000000 2000000000 0\n", "line 2.*declares"),
        ("a.mtx", MARKET + "2 2 99999999999\n1 2 1\n", "line 2.*declares"),
        ("a.mtx", MARKET + "2 3 0\n", "square"),
        ("a.mtx", MARKET + "2 2 1\n1 2 2,5\n", "line 3"),
        ("a.mtx", MARKET + "%\n2 2 1\n1 3 2\n", "line 4"),
        ("a.mtx", MARKET + "2 2 1\n1 2 -2\n", "from 1 to 2.*-2"),
        ("a.mtx", MARKET.replace("real", "complex") + "1 1 0\n", "banner"),
        ("a.graph", "3 2\n2\n1\n", "declares 2 edges but holds 1"),
        ("a.graph", "3 1\n2\n\n1\n", "line 2.*not the same"),
        ("a.graph", "2 1\n0\n1\n", "line 2.*no node 0"),
        ("a.graph", "1 2\n2 3\n3 4\n", "format='edgelist'"),
        ("a.net", "*Vertices 2\n*Edges\n1 3\n", "line 3.*no node 3"),
        ("a.gml", "graph [\nnode [ id 1 ]\n?", "line 3"),
        ("a.gml", "graph [ " + "a [ " * 5000, "not sound GML"),
        ("a.xml", GRAPHML[:-20], "line 3"),
        ("a.xml", '<!DOCTYPE g [<!ENTITY a "b">]>' + GRAPHML, "entities"),
    ],
    ids=lambda value: value[:20],
)
def test_faults(folder, name, content, words):
    with pytest.raises(ValueError, match=f"{name}.*{words}"):
        read(folder, name, content)
