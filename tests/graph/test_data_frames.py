import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import parcella as pc
from parcella.metrics import adjusted_rand_index, average_f1

pd = pytest.importorskip("pandas")

PEER = nx.les_miserables_graph()
EDGES = {"source": ["a", "b"], "target": ["b", "c"], "weight": [2, 3], "flow": [2, 3]}
EDGES |= {"id": [7, 8], "x": ["a", "b"], "y": ["b", "c"]}


@pytest.mark.parametrize("peer", [PEER, nx.Graph(list(nx.karate_club_graph().edges))])
def test_a_series_is_matched_by_its_index(peer):
    part = pc.leiden(peer)
    series = pd.Series(dict(zip(part.names, part.labels, strict=True)))
    other = series.sort_index()
    assert pc.Modularity().score(peer, other) == pytest.approx(part.quality)
    for score in adjusted_rand_index, average_f1:
        for same in part, series, part.communities():
            assert score(same, other) == score(other, same) == 1


@pytest.mark.parametrize("index", [None, range(77, 0, -1), [0] * 77])
def test_an_index_without_names_leaves_the_order(index):
    part = pc.leiden(PEER)
    series = pd.Series(part.labels, index)
    assert pc.Modularity().score(PEER, series) == pytest.approx(part.quality)
    for score in adjusted_rand_index, average_f1:
        assert score(series, part) == score(part.labels, series) == 1


@pytest.mark.parametrize(
    ("labels", "index", "words"),
    [
        ([0, 0, 1], [0, 1, 5], "leaves out the node 2"),
        ([0, 0, 1], ["0", "1", "2"], "leaves out the node 2"),
        ([0, 0, 1], None, "another order"),
        (["a", pd.NA, "b"], [0, 1, 2], "missing"),
    ],
)
def test_a_doubtful_series_is_refused(labels, index, words):
    with pytest.raises(ValueError, match=words):
        pc.Modularity().score(nx.path_graph([2, 0, 1]), pd.Series(labels, index))


@pytest.mark.parametrize(
    ("titles", "weights"),
    [
        ("weight source target", [2, 3]),
        ("target source flow", [2, 3]),
        ("id x target source weight", [2, 3]),
        ("id source target", [1, 1]),
        ("x y flow", [2, 3]),
    ],
)
def test_edges_are_read_by_their_titles(titles, weights):
    frame = pd.DataFrame(EDGES)[titles.split()]
    for edges in frame, frame.to_records(index=False):
        graph = pc.Graph.from_edges(edges, directed=True)
        assert graph.names == ("a", "b", "c")
        assert_array_equal(graph.adjacency.toarray(), np.diag(weights, 1))


@pytest.mark.parametrize("titles", ["weight x y", "x weight", "id x flow", "source target flow x"])
def test_doubtful_columns_are_refused(titles):
    with pytest.raises(ValueError, match="has the columns"):
        pc.Graph.from_edges(pd.DataFrame(EDGES)[titles.split()])


@pytest.mark.parametrize("dtype", ["string", "Int64", "datetime64[ns]"])
def test_a_missing_end_is_no_node(dtype):
    with pytest.raises(ValueError, match="missing end"):
        pc.Graph.from_edges(pd.DataFrame({"x": [1, 2], "y": [2, None]}).astype(dtype))


@pytest.mark.parametrize("peer", [PEER, nx.karate_club_graph()])
def test_a_matrix_keeps_its_names(peer):
    frame = nx.to_pandas_adjacency(peer)
    for each in frame, frame.iloc[:, ::-1], frame.rename(columns=str), frame.reset_index(drop=True):
        assert_array_equal(pc.Graph(each).adjacency.toarray(), frame.to_numpy())
        assert pc.leiden(each).communities() == pc.leiden(peer).communities()


@pytest.mark.parametrize(("index", "columns"), [("ab", "bc"), ("aa", "aa"), (None, [1, 0])])
def test_a_matrix_with_doubtful_names_is_refused(index, columns):
    with pytest.raises(ValueError, match="to_numpy"):
        pc.Graph(pd.DataFrame(np.eye(2), index and list(index), list(columns)))


def test_the_entries_of_a_sparse_matrix_are_edges():
    graph = pc.Graph.from_edges(pd.DataFrame({"row": [0, 1], "col": [1, 2], "data": [1.0, 2.0]}))
    assert_array_equal(graph.adjacency.toarray(), [[0, 1, 0], [1, 0, 2], [0, 2, 0]])
