import networkx as nx
import numpy as np
import pytest
from dense import all_connected, planted, same_partition

import parcella as pc
from parcella.metrics import adjusted_rand_index


def test_a_scan_finds_both_levels_of_nested_groups():
    graph = pc.Graph(planted(1024, 16, 14, 0) + planted(1024, 256, 10, 0.1))
    result, nodes = pc.scan(graph), np.arange(1024)
    assert len(result) == len(result.stability) == 25 and (np.diff(result.resolutions) > 0).all()
    stable = [part for part, value in zip(result, result.stability, strict=True) if value > 0.98]
    for size in 16, 256:
        assert any(same_partition(part.labels, nodes // size) for part in stable)
    assert result.best.n_communities in (4, 64)
    for resolution, part in zip(result.resolutions, result, strict=True):
        assert part.quality == pc.Modularity(resolution).score(graph, part)
        assert part.quality > pc.leiden(graph, resolution=resolution).quality - 0.01
        assert all_connected(graph, part.labels)


def test_nothing_is_stable_in_a_random_graph():
    result = pc.scan(planted(1000, 10, 10, 1), resolutions=[2, 1, 4, 1.5])
    assert result.resolutions.tolist() == [1, 1.5, 2, 4] and result.stability.max() < 0.3


def test_a_scan_varies_the_objectives_own_resolution():
    result = pc.scan(nx.ring_of_cliques(10, 5), pc.CPM(0.2))
    assert result.resolutions[[0, -1]].tolist() == [0.2 / 16, 0.2 * 16]
    assert result.best.n_communities == 10 and result[-1].n_communities == 50


@pytest.mark.parametrize(
    ("resolutions", "error"), [([], ValueError), (1, TypeError), ([-1], ValueError)]
)
def test_bad_resolutions_are_named(resolutions, error):
    with pytest.raises(error, match="resolutions"):
        pc.scan(np.ones((3, 3)), resolutions=resolutions)


def test_a_consensus_is_steadier_and_truer_than_single_runs():
    graph, truth = planted(1500, 50, 10, 0.55), np.arange(1500) // 50
    single, agreed = ([call(graph, seed=s) for s in range(2)] for call in (pc.leiden, pc.consensus))
    assert adjusted_rand_index(*agreed) > adjusted_rand_index(*single) + 0.1
    assert adjusted_rand_index(agreed[0], truth) > adjusted_rand_index(single[0], truth) + 0.05
    assert agreed[0].quality == pc.Modularity().score(graph, agreed[0])
    assert all_connected(pc.Graph(graph), agreed[0].labels)
