import networkx as nx
import numpy as np
import pytest
from dense import all_connected, cases, loop_weights, planted, same_partition
from hypothesis import given, settings
from scipy import sparse
from scipy.cluster.hierarchy import cut_tree, is_monotonic, is_valid_linkage
from sknetwork.hierarchy import Paris

import parcella as pc


def assert_each_merge_is_of_a_closest_pair(graph):
    """This holds whichever way ties are broken."""
    tree, weights = pc.paris(graph), loop_weights(graph)
    weights = weights + weights.T
    linkage, n = tree.linkage(), graph.n_nodes
    assert is_valid_linkage(linkage, throw=True)
    assert is_monotonic(linkage)
    clusters = {k: np.eye(n)[k] for k in range(n)}
    for step, (a, b, height, _) in enumerate(linkage):
        members = np.array(list(clusters.values()))
        between, strengths = members @ weights @ members.T, members @ weights.sum(1)
        np.fill_diagonal(between, 0)
        if not between.any():
            break
        closeness = between * weights.sum() / np.maximum(np.outer(strengths, strengths), 1e-99)
        assert height == pytest.approx(1 / closeness.max())
        assert closeness[list(clusters).index(a), list(clusters).index(b)] == pytest.approx(
            1 / height
        )
        clusters[n + step] = clusters.pop(a) + clusters.pop(b)
        assert all_connected(graph, tree.cut(n - step - 1))


@settings(max_examples=30)
@given(cases)
def test_against_merging_the_closest_pair(case):
    assert_each_merge_is_of_a_closest_pair(case.graph)


@pytest.mark.parametrize(
    "peer", [nx.grid_2d_graph(6, 7), nx.complete_bipartite_graph(2, 30), nx.complete_graph(12)]
)
def test_ties(peer):
    assert_each_merge_is_of_a_closest_pair(pc.Graph(peer))


def test_the_tree_is_scikit_networks_where_there_are_no_ties():
    upper = sparse.triu(planted(300, 20, 12, 0.3), 1).tocsr()
    upper.data = np.random.default_rng(0).uniform(1, 9, upper.nnz)
    theirs = Paris().fit(sparse.csr_matrix((upper + upper.T).toarray())).dendrogram_
    tree, counts = pc.paris(upper + upper.T), [2, 5, 15, 100, 250]
    for count, expected in zip(counts, cut_tree(theirs, counts).T, strict=True):
        assert same_partition(tree.cut(count), expected)


def test_a_large_star():
    n = 200_000
    spokes = sparse.coo_array((np.ones(n - 1), (np.zeros(n - 1, int), np.arange(1, n))), (n, n))
    assert np.bincount(pc.paris(spokes + spokes.T).cut(3)).tolist() == [n - 2, 1, 1]


def test_no_edges():
    tree = pc.paris(np.zeros((3, 3)))
    assert tree.cut(resolution=1e-9).tolist() == [0, 1, 2]
    assert is_valid_linkage(tree.linkage())


def test_names_are_saved(tmp_path):
    names = ["é", 2, (1, ("a", 2.5))]
    tree = pc.paris(nx.path_graph(names))
    tree.save(tmp_path / "tree.npz")
    loaded = pc.Hierarchy.load(tmp_path / "tree.npz")
    assert list(loaded.names) == names
    np.testing.assert_array_equal(loaded.linkage(), tree.linkage())
    with pytest.raises(TypeError, match="names"):
        pc.paris(nx.path_graph([object(), 1])).save(tmp_path / "other.npz")
    with pytest.raises(ValueError, match="image"):
        tree.contours()
