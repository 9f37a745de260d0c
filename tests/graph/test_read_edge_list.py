import bz2
import contextlib
import csv
import gzip
import io
import lzma
import warnings
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import parcella as pc
from parcella._graph.files import chunks, text


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("lists") / "edges.csv"


def read(path, content, **keywords):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return pc.read_graph(path, **keywords)


def arcs(path, content, **keywords):
    graph = read(path, content, directed=True, **keywords)
    return {(graph.names[a], graph.names[b]): w for (a, b), w in graph.adjacency.todok().items()}


@settings(max_examples=30)
@given(
    st.lists(st.tuples(*2 * [st.text("ab1é名 ,;\t\"'#\n", max_size=4)], st.floats(1e-9, 1e9))),
    st.sampled_from(",;\t "),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([bytes, gzip.compress, bz2.compress, lzma.compress]),
)
def test_what_the_csv_module_writes(path, rows, delimiter, encoding, line_end, pack):
    rows = [("x", "y", 0.5), *((f"<{a}>", f"<{b}>", w) for a, b, w in rows)]
    truth, out = Counter(), io.StringIO()
    for a, b, weight in rows:
        truth[a, b] += weight
    csv.writer(
        out, delimiter=delimiter, lineterminator=line_end, quoting=csv.QUOTE_NONNUMERIC
    ).writerows([("from", "to", "weight"), *rows])
    assert arcs(path, pack(out.getvalue().encode(encoding))) == pytest.approx(dict(truth))


IDS = st.one_of(st.integers(0, 9), st.integers(-5, 10**20))


@settings(max_examples=30)
@given(
    st.lists(st.tuples(IDS, IDS, st.sampled_from([1, 0.25, 1e-7, 3e20])), min_size=1),
    st.sampled_from([" ", "\t", ", ", ";", "  \t", "|"]),
    st.booleans(),
)
def test_numbers(path, rows, delimiter, decimal_comma):
    truth = Counter()
    for a, b, weight in rows:
        truth[a, b] += weight
    content = "\n".join(delimiter.join(map(str, row)) for row in rows)
    if decimal_comma and "," not in delimiter:
        content = content.replace(".", ",")
    assert arcs(path, content) == pytest.approx(dict(truth))


@pytest.mark.parametrize(
    "content",
    [
        "# a remark\n\n1 2 0.5 # why\n% another\n2 30 4",
        "sep=;\nvon;nach;weight\n1;2;0,5\n;;\n2;30;4;\n",
        "My graph\n\nsource,target,weight\n1,2,.5\nsource,target,weight\n2,30,4\n",
        "Id,Weight,Target,Source,Label\n0,0.5,2,1,x\n1,4,30,2,\n",
        '"","V1","V2","value"\n"1",1,2,0.5\n"2",2,30,4\n',
        "# src dst time weight\n1 2 99 0.5\n2 30 99 4\n",
        "% asym posweighted\n1 2 0.5 99\n2 30 4 99\n",
        "1 2\t0.5\n2 30\t4\n",
        "1 2 {'weight': 0.5, 'c': 'x y'}\n2 30 {'weight': np.int64(4)}\n",
        '"from" "to" "weight"\n"1" 1 2 0.5\n"3" 2 30 4\n',
        "1.0,2,0.5\n2,3.000000000000000000e+01,4\n",
    ],
)
def test_layouts(path, content):
    assert arcs(path, content) == {(1, 2): 0.5, (2, 30): 4}


def test_names(path):
    assert read(path, "10 2\n2 99999999999999999999\n").names == (2, 10, 99999999999999999999)
    assert read(path, "99999,1e+05\n1.2e+07,100000\n").names == (99999, 100000, 12000000)
    assert read(path, "7 007\n7 8\n").names == ("7", "007", "8")
    assert read(path, "New York,NA\nNA,Lima\n").names == ("New York", "NA", "Lima")


@pytest.mark.parametrize(
    ("content", "words", "keywords", "truth"),
    [
        ("1;2;1,234", "line 1.*decimal=", {"decimal": "."}, {(1, 2): 1234}),
        ("1;2;1.234", "line 1.*decimal=", {"decimal": "."}, {(1, 2): 1.234}),
        ("a b 0,5", "line 1.*delimiter=", {"delimiter": " "}, {("a", "b"): 0.5}),
        ("1 2 3 4", "line 1.*columns=", {"columns": (1, 0, 3)}, {(2, 1): 4}),
        ("a,b,year\n1,2,1999", "line 1.*'year'", {"columns": ["b", "a"]}, {(2, 1): 1}),
        ("1 2\n1 2 5", "line 2.*columns=", {"columns": (0, 1)}, {(1, 2): 2}),
        ("1 2 5\n1 2", "line 2.*weighted=False", {"weighted": False}, {(1, 2): 1}),
        ("1 2 -5", "line 1.*negative", {"weighted": False}, {(1, 2): 1}),
        ("a,b\n#c,a", "line 2.*comments=", {"comments": ""}, {("a", "b"): 1, ("#c", "a"): 1}),
        (b"\n\xe9,b", "line 2.*encoding=", {"encoding": "cp1252"}, {("é", "b"): 1}),
        ("id,who,pal\n1,a,b", "line 1.*'id'.*columns=", {"columns": (1, 2)}, {("a", "b"): 1}),
        ("no,x,y\n1,a,a", "line 1.*'no'.*columns=", {"columns": (1, 2)}, {("a", "a"): 1}),
        (
            "from,to,Type\n1,2,Directed\n2,1,Undirected",
            "line 3.*directed=",
            {},
            {(1, 2): 1, (2, 1): 1},
        ),
        ("id1,id2,tie\nid2,id3,kin", "line 1.*header=", {"header": True}, {("id2", "id3"): 1}),
        ("a:b", "line 1.*delimiter", {"delimiter": ":"}, {("a", "b"): 1}),
    ],
)
def test_a_keyword_settles_each_doubt(path, content, words, keywords, truth):
    with pytest.raises(ValueError, match=f"edges.csv: {words}"):
        read(path, content)
    assert arcs(path, content, **keywords) == truth


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("1,2\n2,3\n3,n/a\n", "line 3.*'n/a'"),
        ("\xe9,b\nb,e\u0301\n", "look alike"),
        ("a,1.23457E+11\n", "rounded"),
        ("actor,costar\na,b\nb,c\n", "line 1.*may be a header"),
        ("user1,user2\nuser7,user8\n", "line 1.*may be a header"),
    ],
)
@pytest.mark.parametrize("reader", [pc.read_graph, pc.stream_communities])
def test_likely_slips_get_a_warning(path, content, words, reader):
    path.write_bytes(content.encode())
    with pytest.warns(UserWarning, match=words):
        reader(path)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("content", "keywords", "truth"),
    [
        ("node1 node2\nnode2 node3", {}, ["node1 node2", "node2 node3"]),
        ("user2,user1,1\nuser2,user3,1", {}, ["user2 user1", "user2 user3"]),
        ("nodeA nodeB\nnodeC nodeA", {}, ["nodeA nodeB", "nodeC nodeA"]),
        ("# id1 id2\nid2 id3\nid1 id2", {}, ["id2 id3", "id1 id2"]),
        ("id1 id2\nid1 id2\nid2 id3", {"header": True}, ["id1 id2", "id2 id3"]),
        ("id1,id2,weight\nid1,id3,1", {}, ["id1 id3"]),
        ("gene2,gene1\nTP53,MYC\ngene2,gene1", {}, ["MYC TP53"]),
        ("from,to\nto,be\nfar,from", {}, ["to be", "far from"]),
        ("0,1\na,b\nb,c", {}, ["a b", "b c"]),
        ("0,1,2\na,b,1", {"columns": (0, 1, 2)}, ["a b"]),
        ("0,1\n0,a\n1,b", {}, ["0 1", "0 a", "1 b"]),
        ("id,boss,name\n1,2,Al\n2,3,Bo", {"weighted": False}, ["1 2", "2 3"]),
        ("id,pal,weight\n1,a,1", {}, ["1 a"]),
        ('"x" "y" "z"\n"1" a b 1', {"columns": ("x", "y", "z")}, ["a b"]),
        ("x y z\n1 a b 7", {"columns": (1, 2, 3), "header": True, "weighted": False}, ["a b"]),
        ("from,to,\na,b,note\nb,c,", {"columns": (0, 1)}, ["a b", "b c"]),
    ],
)
def test_titles_are_told_from_edges(path, content, keywords, truth):
    found = {f"{a} {b}": weight for (a, b), weight in arcs(path, content, **keywords).items()}
    assert found == dict.fromkeys(truth, 1)


@pytest.mark.parametrize("columns", [None, (0, 1), ("source", "target")])
@pytest.mark.parametrize("rows", ["Smith, J,Bo", "1,2,5\n2,3,6"])
def test_a_row_is_never_cut_to_fit_the_header(path, rows, columns):
    with pytest.raises(ValueError, match=r"line 2.*3 columns, not 2"):
        read(path, f"source,target\n{rows}", columns=columns)


def test_a_leading_id_is_doubted_without_weights_too(path):
    with pytest.raises(ValueError, match="'id' may or may not hold nodes"):
        read(path, "id,who,pal\n1,2,3\n2,3,4", weighted=False)


def test_a_late_edge_of_another_kind_is_refused_where_it_matters(path):
    with pytest.raises(ValueError, match=r"line 1102.*mixes"):
        read(path, "Source,Target,Type\n" + "a,b,Undirected\n" * 1100 + "b,c,Directed\n")
    assert pc.stream_communities(path).names == ("a", "b", "c")


@pytest.mark.parametrize("name", ["g.lgl", "g.adjlist"])
def test_lists_of_neighbours_are_refused(tmp_path, name):
    with pytest.raises(ValueError, match="not supported"):
        read(tmp_path / name, "# 0\n1 5\n2 7\n")
    assert pc.read_graph(tmp_path / name, format="edgelist").n_edges == 2


def test_an_edge_may_look_like_the_header(path):
    assert arcs(path, '0,1\n"0",1\n', header=True) == {(0, 1): 1}


def test_a_possible_header_gets_a_warning(path):
    content = "eater,eaten\nfox,hen\n"
    with pytest.warns(UserWarning, match="line 1.*header=True"):
        assert read(path, content).n_edges == 2
    assert read(path, content, header=True).names == ("fox", "hen")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("source,target\n", "no edges"),
        ("source,weight\na,2\n", "line 1.*in place of an end"),
        ("1,2\n#N/A,3\n", "line 2.*spreadsheet"),
        ("1,2\n3,\n", "line 2.*missing"),
        ('a,b\n"c,d\n', "line 2.*quotes"),
        ("1 2 1\n1 3 nan\n", "line 2.*not a number"),
        ("1 2 1\n1 3 1e999\n", "line 2.*too large"),
        ("1;2;0.5\n1;3;0,5\n", "line 2.*decimal mark"),
        ("% bip unweighted\n1 1\n", "bipartite"),
        (b"1 2\n3 4\n\0", "line 3.*not text"),
        (gzip.compress(b"1 2\n" * 999)[:-9], "truncated"),
        (b"PK\3\4", "zip"),
    ],
)
def test_faults(path, content, words):
    with pytest.raises(ValueError, match=words):
        read(path, content)


@pytest.mark.parametrize(
    "keywords",
    [{"directed": "no"}, {"columns": "ab"}, {"columns": (0, -1)}, {"columns": (0, 9)}]
    + [{key: "what"} for key in ("format", "encoding", "delimiter", "decimal")],
)
def test_bad_keywords(path, keywords):
    with pytest.raises((TypeError, ValueError), match=next(iter(keywords))):
        read(path, "1 2\n", **keywords)


@pytest.mark.parametrize(
    ("content", "keywords", "directed", "matrix"),
    [
        ("0 1\n1 0\n1 1\n", {}, False, [[0, 1], [1, 1]]),
        ("0 1\n1 0\n0 1\n1 1\n", {}, False, [[0, 3], [3, 1]]),
        ("0 1\n1 0\n0 1\n", {"weighted": False}, False, [[0, 1], [1, 0]]),
        ("# Directed graph\n0 1\n", {}, True, [[0, 1], [0, 0]]),
        ("# Directed graph\n0 1\n", {"directed": False}, False, [[0, 1], [1, 0]]),
        ("# directed, made undirected\n0 1\n", {}, False, [[0, 1], [1, 0]]),
        ("Source,Target,Type\n0,1,Directed\n", {}, True, [[0, 1], [0, 0]]),
        ("from,to,type\n0,1,wrote\n0,1,directed\n", {}, False, [[0, 2], [2, 0]]),
    ],
)
def test_directions_and_repeats(path, content, keywords, directed, matrix):
    graph = read(path, content, **keywords)
    assert (graph.directed, graph.adjacency.toarray().tolist()) == (directed, matrix)


def test_chunks_are_small_and_lose_nothing(path, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_SIZE", 100)
    rows = [[str(k), str(k + 1)] for k in range(500)]
    rows[300][0] = "two\nlines"
    content = "from,to\n" + "".join(f"{a},{b}\n" for a, b in rows)
    content = content.replace("two\nlines", '"two\nlines"')
    with pytest.warns(UserWarning, match="line 302"):
        assert arcs(path, content) == dict.fromkeys(map(tuple, rows), 1)
    found = list(chunks.edge_chunks(path, block_size=7))
    assert max(len(chunk.ends) for chunk in found[1:]) < 4
    assert [list(map(str, row)) for chunk in found for row in chunk.ends] == rows
    assert found[-1].ends.dtype == np.int64
    with pytest.raises(ValueError, match="line 503"):
        read(path, content + "1,\n")


@given(st.lists(st.text('0011.,;e- \t"#a', max_size=7), max_size=4), st.sampled_from(" \t,;"))
def test_the_kernel_changes_no_result(path, lines, delimiter):
    def outcome():
        with contextlib.suppress(ValueError), warnings.catch_warnings(action="ignore"):
            return arcs(path, "\n".join(["1 2 3.5", *lines]).replace(" ", delimiter))

    quick = outcome()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(chunks, "integer_edges", lambda *_: None)
        assert outcome() == quick


def test_a_first_edge_from_0_to_1_is_no_header_among_mixed_names(path):
    assert read(path, "0 1\n2 3\na b\nb c\n").n_edges == 4
