"""What refinement adds to FCE, and what the thesis's algorithm keeps."""

import networkx as nx
import numpy as np
import pytest
from dense import planted

import parcella as pc


@pytest.mark.parametrize(("seed", "resolution"), [(1, 0.1), (2, 0.05), (3, 0.3)])
def test_hubs_shed_their_neighbours_under_cpm(seed, resolution):
    graph = pc.Graph(nx.powerlaw_cluster_graph(900, 12, 0.5, seed=seed))
    objective = pc.CPM(resolution)
    alone = objective.score(graph, np.arange(graph.n_nodes))
    fce, louvain = (method(graph, objective).quality - alone for method in (pc.fce, pc.louvain))
    assert fce > 0.95 * louvain


def test_refinement_scores_higher_than_the_thesis_where_groups_are_weak():
    graph = planted(5000, 25, 6, 0.5)
    assert pc.fce(graph).quality > pc.fce(graph, refine=False).quality
    assert pc.fce(graph).quality > pc.louvain(graph).quality - 0.002


@pytest.mark.parametrize("mixing", [0.1, 0.2, 0.3])
def test_clear_communities_are_not_merged(mixing):
    graphs = [pc.generators.lfr(1000, mixing=mixing, seed=seed)[0] for seed in range(6)]
    assert np.mean([pc.fce(g).quality - pc.louvain(g).quality for g in graphs]) > -0.002
