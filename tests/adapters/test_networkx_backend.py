import inspect

import networkx as nx
import pytest

import parcella as pc

FUNCTIONS = [name for name in ("louvain", "leiden") if hasattr(nx.community, f"{name}_communities")]
pytestmark = [
    pytest.mark.parametrize("name", FUNCTIONS),
    pytest.mark.filterwarnings("ignore:Note. conversions to backend graphs"),
]


def find(name, graph, kind="communities", **keywords):
    function = getattr(nx.community, f"{name}_{kind}")
    if "metric" in inspect.signature(function).parameters:  # Its default is CPM.
        keywords.setdefault("metric", "modularity")
    return function(graph, backend="parcella", **keywords)


def test_the_metric_is_honoured(name):
    graph = nx.ring_of_cliques(100, 4)
    assert len(find(name, graph, metric="cpm", resolution=0.5, theta=0.01)) == 100
    assert len(find(name, graph, metric="modularity", resolution=0.5)) < 50
    with pytest.raises(ValueError, match="metric"):
        find(name, graph, metric="surprise")


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph])
def test_it_scores_as_well_as_networkx_and_follows_the_seed(name, kind):
    graph = kind(nx.les_miserables_graph())
    ours, theirs = find(name, graph, seed=3), nx.community.louvain_communities(graph, seed=3)
    assert nx.community.is_partition(graph, ours) and ours == find(name, graph, seed=3)
    assert nx.community.modularity(graph, ours) > nx.community.modularity(graph, theirs) - 0.005
    assert len(find(name, graph, resolution=4)) > len(ours)
    levels = list(find(name, graph, "partitions", seed=3))
    assert levels[-1] == ours and levels[0] == find(name, graph, seed=3, max_level=1)
    assert len(find(name, graph, n_communities=3)) == 3
    assert len(find(name, graph, objective=pc.CPM(99))) == len(graph)


def test_weights_are_read_at_each_call(name):
    graph = nx.cycle_graph(12)
    assert len(find(name, graph, weight="absent")) in (3, 4)
    for size in 6, 2:
        for a, b, attributes in graph.edges(data=True):
            attributes["flow"] = 1 if a // size == b // size else 1e-3
        assert all(
            len({k // size for k in group}) == 1 for group in find(name, graph, weight="flow")
        )
    assert len(find(name, graph, weight="flow")) == 6 > len(find(name, graph, weight=None))


def test_graphs_without_edges_and_a_bad_level(name):
    assert find(name, nx.Graph()) == [] and find(name, nx.empty_graph(2)) == [{0}, {1}]
    with pytest.raises(ValueError, match="max_level"):
        find(name, nx.path_graph(3), max_level=0)
