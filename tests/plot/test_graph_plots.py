import networkx as nx
import numpy as np
import pytest
from dense import planted

import parcella as pc
from parcella.plot._tint import color_of


def test_the_sorted_matrix_shows_blocks_that_the_order_hid():
    order = np.random.default_rng(0).permutation(2000)
    graph = planted(2000, 500, 30, 0.05)[order][:, order]
    picture = np.asarray(pc.plot.adjacency(graph, order // 500))
    ink = (255 - picture[16:, 16:].mean(2)).reshape(4, 200, 4, 200).mean((1, 3))
    assert ink.diagonal().min() > 5 * (ink - np.diag(ink.diagonal())).max()
    assert [tuple(picture[5, 116 + 200 * k]) for k in range(4)] == [*map(color_of, range(1, 5))]


def test_negative_weights_are_red():
    graph = pc.Graph([[0, -1], [2, 0]], signed=True)
    picture = np.asarray(pc.plot.adjacency(graph, [0, 1])).astype(int)
    assert picture[200, 600, 0] > picture[200, 600, 2] + 80 and picture[600, 200].max() < 80


def test_discs_follow_the_sizes_and_do_not_overlap():
    sizes = [80, 40, 20, 10]
    graph = nx.random_partition_graph(sizes, 0.5, 0.01, seed=0)
    picture = np.asarray(pc.plot.communities(graph, graph.graph["partition"]))
    areas = np.array([(picture == color_of(k + 1)).all(2).sum() for k in range(4)])
    np.testing.assert_allclose(areas / areas[0], np.divide(sizes, 80), rtol=0.15)
    fewer = np.asarray(pc.plot.communities(graph, graph.graph["partition"], n_largest=2))
    assert not (fewer == color_of(3)).all(2).any()


@pytest.mark.parametrize("graph", [np.zeros((1, 1)), np.zeros((90, 90)), np.ones((3, 3))])
@pytest.mark.parametrize("resolutions", [None, [1], [0, 1], [1e-9, 1e9]])
def test_odd_results_are_drawn(graph, resolutions):
    result = pc.scan(graph, resolutions=resolutions)
    pictures = [pc.plot.stability(result)]
    pictures += [draw(graph, result.best) for draw in (pc.plot.adjacency, pc.plot.communities)]
    assert all(np.ptp(picture) > 100 for picture in pictures)
