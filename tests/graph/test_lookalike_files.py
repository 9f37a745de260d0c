"""Files that resemble another format, and weights in unusual places."""

import gzip
import json
import pickle

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import parcella as pc

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

GML = "graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 {} ] ]"
GEXF = '<gexf><graph>{}<nodes><node id="0"/><node id="1"/></nodes><edges>{}</edges></graph></gexf>'
GRAPHML = '<graphml><graph><node id="a"/><node id="b"/>{}</graph></graphml>'
TIMED = "1 2 1 100\n2 3 1 200\n3 4 2 300\n4 1 1 400\n"
API = "stringId_A,stringId_B,preferredName_A,preferredName_B,ncbiTaxonId,score,nscore,fscore\n"


def links(ids, **edge):
    return json.dumps({"nodes": [{"id": name} for name in ids], "links": [edge]})


@pytest.fixture
def read(tmp_path):
    def read(name, text, **keywords):
        (tmp_path / name).write_text(text, "utf-8")
        return pc.read_graph(tmp_path / name, **keywords)

    return read


@pytest.mark.parametrize(
    ("name", "text", "names", "total"),
    [
        ("a.txt", "% sym positive\n" + TIMED, (1, 2, 3, 4), 5),
        ("a.txt", "# source target weight time\n" + TIMED, (1, 2, 3, 4), 5),
        ("a.txt", "a 1 2\n1 2 3\n2 1 4\n", ("a", "1", "2"), 9),
        ("a.txt", "us pr 3\nmx pr 2\n", ("us", "pr", "mx"), 5),
        ("a.txt", "PAR1 F2\n", ("PAR1", "F2"), 1),
        ("a.txt", "ARROW1 b\n", ("ARROW1", "b"), 1),
        ("a.csv", "MATLAB 2020,b\n", ("MATLAB 2020", "b"), 1),
        ("a.txt", "graph theory {'weight': 2}\n", ("graph", "theory"), 2),
        ("a.txt", "# 1\n2 3\n# 2\n1 3\n", (1, 2, 3), 2),
        *((f"a.{suffix}", "1 2\n2 3\n", (1, 2, 3), 2) for suffix in ("sif", "dot", "json")),
        ("a.sif", "sp|P1 binds sp|P2\n", ("sp|P1", "sp|P2"), 1),
        ("a.sif", "a b 2\nb c 3\n", ("a", "b", "c"), 5),
        ("a.sif", '# my net\n"a" pp "b"\n', ("a", "b"), 1),
        ("a.gml", GML.format("w 3 value 2"), (0, 1), 2),
        ("a.gml", GML.format('strength "high"'), (0, 1), 1),
        ("a.txt", "a b {'value': 'high'}\n", ("a", "b"), 1),
        ("a.txt", "a b {'weight': 3, 'old': {'x': 1, 'weight': 9}}\n", ("a", "b"), 3),
        ("a.txt", 'a b {"weight" : 4}\n', ("a", "b"), 4),
        ("a.txt", "(0, 0) (0, 1) {'weight': 4}\n", ("(0, 0)", "(0, 1)"), 4),
        *(
            (
                "a.txt",
                "a x|b|{'n': 'y', 'weight': 3}\nb|c|{}\n".replace("|", mark),
                ("a x", "b", "c"),
                4,
            )
            for mark in ("\t", ",", ", ", ";")
        ),
        ("a.csv", API + "9.A,9.B,A,B,9,0.5,0,0\n", ("A", "B"), 0.5),
        ("a.gexf", GEXF.format("", '<edge source="0" target="1" cardinal="3"/>'), (0, 1), 3),
        ("a.gexf", GEXF.format("", '<edge source="0" target="1" Weight="3"/>'), (0, 1), 3),
        ("a.xml", GRAPHML.format('<edge source="a" target="b" weight="3"/>'), ("a", "b"), 3),
        ("a.json", links("ab", source=0, target=1, value=3), ("a", "b"), 3),
        ("a.json", links("78", source=7, target=8), ("7", "8"), 1),
        ("a.json", links("ab", source="a", target="b", properties={"weight": 3}), ("a", "b"), 3),
        ("a.json", links("ab", **{"from": "a", "to": "b"}), ("a", "b"), 1),
    ],
)
def test_read_as_meant(read, name, text, names, total):
    graph = read(name, text)
    assert (graph.names, graph.adjacency.sum(), graph.directed) == (names, 2 * total, False)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.txt", TIMED, "4 columns"),
        ("a.txt", "u v w t\n" + TIMED, "4 columns"),
        ("a.txt", "u v weight t\n" + "0 0 1 3\n" * 4, "4 columns"),
        ("a.csv", "a,pp,b\nb,pp,c\n", r"columns=\(0, 2\)"),
        ("a.txt", "1 activates 2\n2 inhibits 3\n", r"columns=\(0, 2\)"),
        ("a.txt", "a likes b\nb knows c\n", r"columns=\(0, 2\)"),
        ("a.sif", "a pp b 0.5\nb pp c 2\n", r"columns=\(0, 2, 3\)"),
        ("a.sif", "a 0.5 b\nb 2 c\n", r"columns=\(0, 2, 1\)"),
        ("a.txt", "New York Paris {'weight': 3}\n", "names with spaces"),
        ("a.txt", "a b {'weight': Fraction(1, 2)}\n", "not a number"),
        ("a.txt", "a b {'weight': 3}\nb c {'value': 7}\n", "'value'"),
        ("a.gml", GML.format("weight 1 value 7"), "'value'"),
        ("a.gml", GML.format('score "0.5"'), "'score'"),
        ("a.csv", "0,1,2\n0.0,1.0,2.5\n1.0,2.0,3.0\n", "may or may not hold weights"),
        ("a.csv", "a,b,c\n0,1,2\n0,0,3\n1,0,0\n", "format='matrix'"),
        ("a.csv", ",a,b\na,NA,1\nb,1,NA\n", "matrix holds 'NA'"),
        ("a.txt", '<table border="1">\n<tr>\n', "HTML"),
    ],
)
def test_doubts_are_spoken(read, name, text, words):
    with pytest.raises((ValueError, UserWarning), match=words):
        read(name, text)


@pytest.mark.parametrize("n", [3, 4, 9])
@pytest.mark.parametrize(
    "write",
    [
        lambda frame: frame.to_csv(header=False, index=False),
        lambda frame: frame.to_csv(header=False),
        lambda frame: frame.to_csv(index=False),
        lambda frame: frame.reset_index(drop=True).to_csv(),
        lambda frame: frame.replace(0, np.nan).to_csv(),
        lambda frame: frame.to_csv().replace("\n", ",,\n") + ",,,\n",
        lambda frame: "sep=;\n" + frame.to_csv(sep=";"),
    ],
)
def test_matrices_with_gaps_or_few_names(read, write, n):
    frame = nx.to_pandas_adjacency(nx.path_graph("abcdefghi"[:n])) * 2
    np.testing.assert_array_equal(read("a.csv", write(frame)).adjacency.toarray(), frame)


@pytest.mark.parametrize("method", ["excel", "parquet"])
def test_format_may_name_the_table_in_a_binary_file(tmp_path, method):
    frame = pd.DataFrame([[0, 1, 2], [0, 0, 3], [1, 0, 0]], columns=list("abc"))
    getattr(frame, f"to_{method}")(path := tmp_path / "a.xlsx", index=False)
    np.testing.assert_array_equal(pc.read_graph(path, format="matrix").adjacency.toarray(), frame)


def test_lgl_and_packed_pickles_are_known_by_their_contents(tmp_path):
    peer, path = igraph.Graph.Ring(4), tmp_path / "a.txt"
    peer.vs["name"], peer.es["weight"] = list("abcd"), [2] * 4
    for attributes in ("name", "weight"), (None, None):
        peer.write_lgl(str(path), *attributes)
        with pytest.raises(ValueError, match="LGL"):
            pc.read_graph(path)
    path.write_bytes(gzip.compress(pickle.dumps(peer)))
    with pytest.raises(ValueError, match="pickle"):
        pc.read_graph(path)
