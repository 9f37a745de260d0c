import numpy as np
import pytest
from dense import planted
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import parcella as pc

DIRECTED = np.array([[0, 2, 0, 1], [0, 1, 3, 0], [4, 0, 0, 0], [0, 0, 5, 0]])


@pytest.mark.parametrize("kind", ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"])
@pytest.mark.parametrize("family", ["array", "matrix"])
@pytest.mark.parametrize("dense", [DIRECTED, DIRECTED + DIRECTED.T])
def test_every_sparse_format(kind, family, dense):
    graph = pc.Graph(getattr(sparse, f"{kind}_{family}")(dense))
    np.testing.assert_array_equal(graph.adjacency.toarray(), dense)
    assert graph.directed == (dense is DIRECTED)
    assert graph.n_edges == 6


@given(st.integers(0, 999), st.sampled_from([1, 2, 3, 6]), st.sampled_from([1, 2, 3, 6]))
def test_blocks_diagonals_and_repeats_mean_what_they_do_in_scipy(seed, height, width):
    rng = np.random.default_rng(seed)
    dense = rng.integers(0, 2, (6, 6)) * rng.random((6, 6))
    diagonals = rng.random((4, 3 + height)), rng.choice(np.arange(-8, 9), 4, replace=False)
    repeats = rng.integers(0, 3, 40), tuple(rng.integers(0, 6, (2, 40)))
    for matrix in (
        sparse.bsr_array(dense, blocksize=(height, width)),
        sparse.dia_array(diagonals, shape=(6, 6)),
        sparse.coo_array(repeats, shape=(6, 6)),
    ):
        np.testing.assert_array_equal(pc.Graph(matrix).adjacency.toarray(), matrix.toarray())


def test_the_order_of_repeats_cannot_make_a_graph_directed():
    weights, ends = [0.1, 0.2, 0.3, 0.3, 0.2, 0.1], np.repeat([0, 1], 3)
    assert not pc.Graph(sparse.coo_array((weights, (ends, 1 - ends)))).directed


def test_a_graph_of_a_graph_keeps_what_is_not_replaced():
    first = pc.Graph(np.ones((4, 4)), names="abcd", directed=True, shape=(2, 2))
    same, other = pc.Graph(first), pc.Graph(first, names="wxyz", directed=False)
    assert (same.names, same.directed) == (tuple("abcd"), True)
    assert (other.names, other.directed) == (tuple("wxyz"), False)
    score = pc.WindowedModularity(0).score
    assert score(same, [0, 0, 1, 1]) == score(first, [0, 0, 1, 1])


def test_a_huge_declared_size_is_refused():
    with pytest.raises(ValueError, match="the limit is"):
        pc.Graph(sparse.coo_array((2**31, 2**31)))


def test_untidy_rows_are_tidied_in_a_copy():
    arrays = np.array([200, 0, 100, 7], "u1"), np.array([1, 0, 1, 0], "i8"), np.array([0, 3, 4])
    matrix = sparse.csr_array(arrays, shape=(2, 2))
    for array in (matrix.data, matrix.indices, matrix.indptr):
        array.flags.writeable = False
    assert pc.Graph(matrix).adjacency.toarray().tolist() == [[0, 300], [7, 0]]
    assert pc.louvain(matrix).labels.tolist() == [0, 0]
    assert matrix.indices.tolist() == [1, 0, 1, 0]


def test_one_changed_bit_makes_a_graph_directed():
    matrix = planted(3000, 10, 8, 0.5)
    assert not pc.Graph(matrix).directed
    matrix.data[1234] = np.nextafter(matrix.data[1234], 9)
    assert pc.Graph(matrix).directed


@pytest.mark.parametrize(
    ("adjacency", "settings", "error", "words"),
    [
        ("edges.csv", {}, TypeError, "read_graph"),
        ([("a", "b")], {}, TypeError, "from_edges"),
        ([(0, 1), (1, 2), (2, 0)], {}, ValueError, "from_edges"),
        (DIRECTED, {"directed": "no"}, TypeError, "True or False"),
        (DIRECTED, {"names": set("abcd")}, TypeError, "order"),
        ([[0, 1], [1]], {}, ValueError, "rows differ"),
        (None, {}, TypeError, "NoneType"),
        (DIRECTED, {"directed": False}, ValueError, "symmetric"),
        (DIRECTED, {"names": "abc"}, ValueError, "3 names"),
        (DIRECTED, {"names": "abca"}, ValueError, "distinct"),
        (DIRECTED, {"shape": (2, 3)}, ValueError, "6 pixels"),
        (DIRECTED, {"spacing": 2}, ValueError, "shape"),
    ],
)
def test_bad_graphs_are_named(adjacency, settings, error, words):
    with pytest.raises(error, match=words):
        pc.Graph(adjacency, **settings)
