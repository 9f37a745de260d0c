import numpy as np
import pytest
from dense import planted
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


@pytest.mark.parametrize("dtype", ["u1", "i8", "f2", "f4", ">f8", ">i4", "g"])
def test_dense_arrays_of_any_type_and_layout(dtype):
    array = np.asfortranarray(np.repeat(DIRECTED, 2, axis=0).astype(dtype))[::2]
    array.flags.writeable = False
    np.testing.assert_array_equal(pc.Graph(array).adjacency.toarray(), DIRECTED)


def test_untidy_rows_are_tidied_in_a_copy():
    arrays = np.array([200, 0, 100, 7], "u1"), np.array([1, 0, 1, 0], "i8"), np.array([0, 3, 4])
    matrix = sparse.csr_array(arrays, shape=(2, 2))
    for array in (matrix.data, matrix.indices, matrix.indptr):
        array.flags.writeable = False
    assert pc.Graph(matrix).adjacency.toarray().tolist() == [[0, 300], [7, 0]]
    assert pc.louvain(matrix).labels.tolist() == [0, 0]
    assert matrix.indices.tolist() == [1, 0, 1, 0]


def test_a_graph_shares_nothing_with_its_user():
    matrix = planted(50, 10, 4, 0.2)
    expected = matrix.toarray()
    graph = pc.Graph(matrix)
    matrix.indices[:] = 10**6
    graph.adjacency.indices[:] = 10**6
    np.testing.assert_array_equal(graph.adjacency.toarray(), expected)


def test_one_changed_bit_makes_a_graph_directed():
    matrix = planted(3000, 10, 8, 0.5)
    assert not pc.Graph(matrix).directed
    matrix.data[1234] = np.nextafter(matrix.data[1234], 9)
    assert pc.Graph(matrix).directed


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csc_array])
@pytest.mark.parametrize("width", [np.int32, np.int64])
@pytest.mark.parametrize(
    ("part", "at", "value"),
    [("indices", 2, 4), ("indices", 0, -1), ("indptr", 2, 0), ("indptr", 4, 99), ("indptr", 0, 1)],
)
def test_a_malformed_matrix_is_refused(kind, width, part, at, value):
    matrix = kind(DIRECTED)
    matrix.indices, matrix.indptr = matrix.indices.astype(width), matrix.indptr.astype(width)
    getattr(matrix, part)[at] = value
    with pytest.raises(ValueError, match="malformed"):
        pc.louvain(matrix)


@pytest.mark.parametrize(
    ("adjacency", "settings", "error", "words"),
    [
        (np.zeros((0, 0)), {}, ValueError, "empty"),
        (np.ones((2, 3)), {}, ValueError, "square"),
        (np.ones(3), {}, ValueError, "square"),
        ([[0, -1], [-1, 0]], {}, ValueError, "negative"),
        ([[0, np.nan], [1, 0]], {}, ValueError, "NaN"),
        ([[0, np.inf], [1, 0]], {}, ValueError, "infinite"),
        (np.ones((2, 2), complex), {}, TypeError, "real"),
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
