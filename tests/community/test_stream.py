import gzip
import tracemalloc
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from dense import planted, same_partition
from hypothesis import given
from hypothesis import strategies as st

import parcella as pc


def algorithm_3(rows, limit):
    degree, volume, community, total, count = Counter(), Counter(), {}, 0, 0
    for i, j, weight in rows:
        a, b = community.setdefault(i, i), community.setdefault(j, j)
        if not weight:
            continue
        total, count = total + weight, count + 1
        amount = float(np.float32(weight * count / total))
        for node in i, j:
            degree[node] += amount
            volume[community[node]] += amount
        if max(volume[a], volume[b]) <= limit:
            node, old, new = (i, a, b) if volume[a] <= volume[b] else (j, b, a)
            volume[old] -= degree[node]
            volume[new] += degree[node]
            community[node] = new
    return community


def random_edges(n, m, seed=0):
    rng = np.random.default_rng(seed)
    a = rng.integers(0, n, m)
    inside = a // 20 * 20 + rng.integers(0, 20, m)
    return np.column_stack([a, np.where(rng.random(m) < 0.1, rng.integers(0, n, m), inside)])


triples = st.tuples(st.integers(0, 15), st.integers(0, 15), st.integers(0, 4))
namings = st.sampled_from(
    [int, lambda k: (k - 5) * 10**17, lambda k: k * 10**18, str, "{}a".format]
)


@pytest.mark.filterwarnings("ignore:the third values")
@given(st.lists(triples, min_size=1, max_size=60), st.booleans(), st.integers(1, 20), namings)
def test_it_is_algorithm_3_in_any_chunks(rows, weighted, size, name):
    rows = [(name(i), name(j), weight if weighted else 1) for i, j, weight in rows]
    chunks = ([row[: 2 + weighted] for row in rows[k : k + size]] for k in range(0, 60, size))
    result = pc.stream_communities(chunks, max_volume=[2, 5, 12, 1000])
    graph = pc.Graph.from_edges(rows)
    assert list(result.names) == list(graph.names)
    for limit, part in result.by_volume.items():
        expected = algorithm_3(rows, limit)
        assert same_partition(part.labels, [repr(expected[node]) for node in graph.names])
        assert part.quality == pytest.approx(pc.Modularity().score(graph, part), abs=1e-9)
        assert part.quality <= result.quality
    assert result.labels is result.by_volume[result.max_volume].labels


def test_a_long_stream_in_every_form(tmp_path):
    edges = random_edges(10_000, 70_000)
    expected = pc.stream_communities([edges], max_volume=64)
    literal = algorithm_3(((i, j, 1) for i, j in edges.tolist()), 64)
    assert same_partition(expected.labels, [literal[node] for node in expected.names])
    exact = pc.Modularity().score(pc.Graph.from_edges(edges), expected)
    assert expected.quality == pytest.approx(exact, abs=0.01)

    path = tmp_path / "edges.gz"
    path.write_bytes(gzip.compress("".join(f"{a} {b}\n" for a, b in edges.tolist()).encode(), 1))
    for source in (
        path,
        np.array_split(edges.astype(">u2"), 50),
        [np.asfortranarray(edges * 2**40 - 2**50)],
        [np.column_stack([edges, np.full(len(edges), 1e-12)])],
    ):
        result = pc.stream_communities(source, max_volume=64)
        np.testing.assert_array_equal(result.labels, expected.labels)


def test_a_late_word_in_a_file_makes_all_names_text(tmp_path):
    path = tmp_path / "edges.txt"
    path.write_text("1000000 2000000\n" * 70_000 + "1000000 x\n")
    assert pc.stream_communities(path).names == ("1000000", "2000000", "x")


def test_other_formats_are_loaded(tmp_path):
    nx.write_gml(nx.complete_graph("abc"), tmp_path / "g.gml")
    assert pc.stream_communities(tmp_path / "g.gml").names == tuple("abc")


def test_order_matters():
    path = [(0, 1), (2, 3), (1, 2)]
    assert pc.stream_communities([path], max_volume=2).communities() == [{0, 1}, {2, 3}]
    assert pc.stream_communities([path[::-1]], max_volume=2).communities()[0] == {1, 2}


def test_the_chosen_limit_finds_most_of_louvains_modularity():
    graph = planted(2000, 20, 16, 0.02)
    result = pc.stream_communities(graph)
    assert result.quality == pytest.approx(pc.Modularity().score(graph, result))
    assert result.quality > 0.7 * pc.louvain(graph).quality


def test_memory_does_not_follow_the_edges():
    chunk, peaks = random_edges(1000, 20_000) * 10**12, []
    for count in 5, 50:
        tracemalloc.start()
        pc.stream_communities((chunk.copy() for _ in range(count)), max_volume=50)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]


@pytest.mark.parametrize(
    ("source", "error", "words"),
    [
        ([], ValueError, "no edges"),
        ([np.empty((0, 2), int)], ValueError, "no edges"),
        (np.ones((5, 2), int), ValueError, r"\[edges\]"),
        ([(0, 1), (1, 2), (2, 3)], ValueError, r"\[edges\]"),
        (iter([(0, 1)]), ValueError, "chunk 0: edge 0 must be a pair"),
        ([np.ones((2, 2)), np.ones((2, 4))], ValueError, "chunk 1: .* 2 or 3 values"),
        ([np.array([[0, 1, -1]])], ValueError, "negative"),
        ([np.array([[0, 1, np.nan]])], ValueError, "NaN"),
        ([np.array([[0, np.nan]])], ValueError, "missing end"),
        ([[(0, 1, 1e308), (0, 1, 1e308)]], ValueError, "too large"),
        ([[(0, 1, "heavy")]], TypeError, "real numbers"),
        (None, TypeError, "cannot read a graph"),
    ],
)
def test_bad_streams(source, error, words):
    with pytest.raises(error, match=words):
        pc.stream_communities(source)


@pytest.mark.parametrize("limit", [0, [], [4, np.nan], "4"])
def test_bad_limits(limit):
    with pytest.raises((TypeError, ValueError), match="max_volume"):
        pc.stream_communities([[(0, 1)]], max_volume=limit)


def test_a_poor_result_comes_with_advice():
    with pytest.warns(UserWarning, match="little structure.*leiden"):
        pc.stream_communities(planted(500, 100, 150, 0.6))
