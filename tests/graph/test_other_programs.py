"""Files as other programs write them: read rightly, or refused by name."""

import json
import pickle
import re
import warnings

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from scipy import sparse

import parcella as pc

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(name, text):
    with open(name, "w", encoding="utf-8") as file:
        file.write(text)
    return name


def edges_of(graph):
    entries = graph.adjacency.tocoo()
    rows = zip(entries.row, entries.col, entries.data, strict=True)
    return {(graph.names[a], graph.names[b]): weight for a, b, weight in rows}


def sample(kind=nx.Graph, key="weight", number=float):
    pairs = ["ab", "bc", "ca", "cd", "de", "ec"]
    return kind([(a, b, {key: number(2 + k)}) for k, (a, b) in enumerate(pairs)])


def as_json(form):
    def write(graph, name):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            written(name, json.dumps(form(graph), default=float))

    return write


def as_frame(form, method, **keywords):
    return lambda graph, name: getattr(form(graph), method)(name, **keywords)


BY_ATTRIBUTE = {
    "a.gexf": nx.write_gexf,
    "a.gml": nx.write_gml,
    "a.graphml": nx.write_graphml,
    "a.txt": nx.write_edgelist,
    "a.json": as_json(nx.node_link_data),
    "a.cyjs": as_json(nx.cytoscape_data),
    "a.csv": as_frame(nx.to_pandas_edgelist, "to_csv"),
    "a.xlsx": as_frame(nx.to_pandas_edgelist, "to_excel"),
    "a.parquet": as_frame(nx.to_pandas_edgelist, "to_parquet"),
}
MATRICES = {
    "m.csv": as_frame(nx.to_pandas_adjacency, "to_csv"),
    "m.tsv": as_frame(nx.to_pandas_adjacency, "to_csv", sep="\t", index_label="gene"),
    "no-index.csv": as_frame(nx.to_pandas_adjacency, "to_csv", index=False),
    "r.txt": as_frame(nx.to_pandas_adjacency, "to_csv", sep=" ", index_label=False, quoting=2),
    "r2.csv": as_frame(nx.to_pandas_adjacency, "to_csv", sep=";", decimal=","),
    "turned.csv": as_frame(lambda g: nx.to_pandas_adjacency(g).iloc[:, ::-1], "to_csv"),
    "m.xlsx": as_frame(nx.to_pandas_adjacency, "to_excel"),
    "m.parquet": as_frame(nx.to_pandas_adjacency, "to_parquet"),
}


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("name", [*BY_ATTRIBUTE, *MATRICES])
def test_a_graph_comes_back(name, kind):
    (BY_ATTRIBUTE | MATRICES)[name](sample(kind), name)
    is_told = name in MATRICES or name.endswith(("ml", "gexf", "json", "cyjs"))
    graph = pc.read_graph(name, directed=None if is_told else kind is nx.DiGraph)
    assert edges_of(graph) == edges_of(pc.Graph(sample(kind)))
    assert graph.directed == (kind is nx.DiGraph)
    assert set(pc.stream_communities(name).names) == set("abcde")


@pytest.mark.parametrize("key", ["Weight", "WEIGHT", "value", "weights", "edge_weight"])
@pytest.mark.parametrize("name", BY_ATTRIBUTE)
def test_weights_in_any_usual_spelling(name, key):
    BY_ATTRIBUTE[name](sample(key=key, number=np.float64), name)
    assert edges_of(pc.read_graph(name)) == edges_of(pc.Graph(sample()))


@pytest.mark.parametrize("name", BY_ATTRIBUTE)
def test_numbers_under_another_name_are_never_dropped_silently(name):
    BY_ATTRIBUTE[name](sample(key="flow"), name)
    with pytest.raises((UserWarning, ValueError), match="flow"):
        pc.read_graph(name)
    assert edges_of(pc.read_graph(name, weight="flow")) == edges_of(pc.Graph(sample()))
    assert pc.leiden(name, weight="flow").quality == pc.leiden(sample()).quality
    assert set(edges_of(pc.read_graph(name, weighted=False)).values()) == {1}
    with pytest.raises(ValueError, match="flux"):
        pc.read_graph(name, weight="flux")


@pytest.mark.parametrize("name", [*BY_ATTRIBUTE, "m.csv"])
def test_negative_weights_must_be_asked_for(name):
    peer = sample(number=lambda k: 4.5 - k)
    (BY_ATTRIBUTE | MATRICES)[name](peer, name)
    with pytest.raises(ValueError, match="signed=True"):
        pc.read_graph(name)
    assert edges_of(pc.read_graph(name, signed=True)) == edges_of(pc.Graph(peer, signed=True))


@pytest.mark.parametrize(
    ("name", "write"),
    [
        *(
            (
                f"{k}.npz",
                lambda name, m, k=k: sparse.save_npz(name, sparse.coo_array(m).asformat(k)),
            )
            for k in ("csr", "csc", "coo", "dia", "bsr")
        ),
        ("a.npz", np.savez),
        ("a.npy", np.save),
        ("a.txt", np.savetxt),
        ("a.csv", lambda name, m: pd.DataFrame(m).to_csv(name)),
        ("a.mtx", lambda name, m: scipy.io.mmwrite(name, sparse.coo_array(m.astype(np.uint32)))),
    ],
)
def test_a_matrix_of_numbers_comes_back(name, write):
    matrix = nx.to_numpy_array(sample(nx.DiGraph))
    write(name, matrix)
    np.testing.assert_array_equal(pc.read_graph(name).adjacency.toarray(), matrix)


def test_a_matrix_longer_than_the_sample():
    matrix = np.triu(np.random.default_rng(0).random((1100, 1100)) < 0.01).astype(int)
    names = [f"g{k}" for k in range(1100)]
    pd.DataFrame(matrix, names, names).to_csv("a.csv")
    np.savetxt("a.txt", matrix, "%d")
    for name in "a.csv", "a.txt":
        np.testing.assert_array_equal(pc.read_graph(name).adjacency.toarray(), matrix)


def test_igraphs_infinity_and_graphml_keys_without_names():
    peer = igraph.Graph([(0, 1)], edge_attrs={"weight": [3]})
    peer.vs["far"] = [np.inf, -np.inf]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that other programs may not read it
        peer.write_gml("a.gml")
    assert pc.read_graph("a.gml").adjacency[0, 1] == 3
    text = """<graphml><key id="weight" for="all"><default>4</default></key>
    <graph edgedefault="undirected"><node id="a"/><node id="b"/><node id="c"/>
    <edge source="a" target="b"/><edge source="b" target="c"><data key="weight">2</data></edge>
    </graph></graphml>"""
    assert pc.read_graph(written("a.graphml", text)).adjacency.toarray()[1].tolist() == [4, 0, 2]


def test_gephis_gexf():
    text = """<?xml version='1.0' encoding='UTF-8'?>
    <gexf xmlns="http://gexf.net/1.3" version="1.3"><graph defaultedgetype="directed">
    <nodes><node id="0" label="Ada"/><node id="1" label="Bo"/><node id="7" label="Cy"/></nodes>
    <edges><edge source="0" target="1"/><edge source="1" target="7" type="undirected" weight="2.5"/>
    </edges></graph></gexf>"""
    expected = {("Ada", "Bo"): 1, ("Bo", "Cy"): 2.5, ("Cy", "Bo"): 2.5}
    assert edges_of(pc.read_graph(written("a.xml", text))) == expected
    with pytest.raises(ValueError, match="'9', which is no node"):
        pc.read_graph(written("a.gexf", text.replace('target="7"', 'target="9"')))


@pytest.mark.parametrize("name", ["a.sif", "a.txt"])
@pytest.mark.parametrize("weighted", [True, False])
def test_sif(name, weighted):
    graph = pc.read_graph(written(name, "71 pp 72 73\n72 pp 71\n74\n"), weighted=weighted)
    assert graph.names == (71, 72, 73, 74) and graph.adjacency.sum(1).tolist() == [2, 1, 1, 0]
    graph = pc.read_graph(written(name, "heat shock\tinteracts with\tp 53\n"), directed=True)
    assert edges_of(graph) == {("heat shock", "p 53"): 1}


def advice(name):
    with pytest.raises(ValueError) as error:
        pc.read_graph(name)
    return [eval(found) for found in re.findall(r"columns=(\([\d, ]+\))", str(error.value))], str(
        error.value
    )


def test_advice_gives_no_wrong_graph():
    triples = "".join(f"{a}\tbinds\t{b}\n" for a, b in sample().edges)
    assert advice(written("a.txt", triples))[0][0] == (0, 2)
    titles = "#node1\tnode2\tnode1_string_id\tfusion\tcoexpression\t{}\n"
    rows = "".join(
        f"{a}\t{b}\t9606.{a}\t0\t0.1\t{w}\n" for a, b, w in sample().edges(data="weight")
    )
    graph = pc.read_graph(written("string.tsv", titles.format("combined_score") + rows))
    assert edges_of(graph) == edges_of(pc.Graph(sample()))
    columns, message = advice(written("other.tsv", titles.format("total") + rows))
    assert columns == [(0, 1)] and "'fusion', 'coexpression', 'total'" in message
    assert advice(written("wide.csv", "SUID,kind,a,b,n\n1,pp,x,y,2\n"))[0] == []
    table = "SUID,interaction,name,shared interaction\n1,pp,a (pp) b,pp\n"
    assert "Cytoscape" in advice(written("edges.csv", table))[1]


@pytest.mark.parametrize(
    ("name", "write", "words"),
    [
        ("a.txt", lambda g, name: written(name, "graph G {\na -- b;\n}\n"), "DOT"),
        ("a.txt", lambda g, name: written(name, "nodedef>name VARCHAR\na\n"), "GDF"),
        ("a.txt", lambda g, name: written(name, "DL n=2\ndata:\n0 1\n1 0\n"), "UCINET"),
        ("a.txt", lambda g, name: written(name, "c a\np edge 2 1\ne 1 2\n"), "DIMACS"),
        ("a.xml", lambda g, name: written(name, '<graph xmlns="http://a/XGMML"/>'), "XGMML"),
        ("a.cx", lambda g, name: written(name, '[{"CXVersion": "2.0"}]'), "CX"),
        ("a.json", as_json(nx.adjacency_data), "JSON"),
        ("a.txt", nx.write_adjlist, "adjacency list"),
        ("a.txt", nx.write_multiline_adjlist, "adjacency list"),
        ("a.txt", nx.write_graph6, "graph6"),
        ("a.txt", lambda g, name: igraph.Graph([(0, 1)]).write_leda(name, None, None), "LEDA"),
        ("a.pkl", lambda g, name: np.array(pickle.dumps(g)).tofile(name), "pickle"),
        ("a.mat", lambda g, name: scipy.io.savemat(name, {"a": np.eye(2)}), "MATLAB"),
        ("a.rds", lambda g, name: written(name, "X\n"), "RDS"),
        ("a.npz", lambda g, name: np.savez(name, a=np.eye(2), b=np.eye(2)), "no one matrix"),
        ("a.npy", lambda g, name: np.save(name, np.array([g], object)[None]), "NumPy"),
    ],
)
def test_other_formats_are_refused_by_name(name, write, words):
    write(sample(), name)
    with pytest.raises(ValueError, match=f"cannot read {name}: .*{words}"):
        pc.read_graph(name)


def test_the_sheet_of_edges_is_chosen():
    with pd.ExcelWriter("a.xlsx") as book:
        pd.DataFrame({"id": list("abcde")}).to_excel(book, sheet_name="Nodes")
        nx.to_pandas_edgelist(sample()).to_excel(book, sheet_name="Edges", index=False)
    assert edges_of(pc.read_graph("a.xlsx")) == edges_of(pc.Graph(sample()))
