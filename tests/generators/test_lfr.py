import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st
from scipy import stats

import parcella as pc
from parcella.generators import lfr

both_kinds = pytest.mark.parametrize("directed", [False, True])


def groups_of(truth):
    if isinstance(truth, list):
        return truth
    return [set(np.flatnonzero(truth == k).tolist()) for k in range(truth.max() + 1)]


def arcs_of(graph, truth):
    """Return tails, heads, weights, and whether the two ends share no community."""
    arcs = graph.adjacency.tocoo()
    homes = [set() for _ in range(graph.n_nodes)]
    for k, group in enumerate(groups_of(truth)):
        for node in group:
            homes[node].add(k)
    outside = [homes[a].isdisjoint(homes[b]) for a, b in zip(arcs.row, arcs.col, strict=True)]
    return arcs.row, arcs.col, arcs.data, np.array(outside)


def tail_share(x, low, high, exponent):
    grid = np.linspace(low, high, 100_001)
    density = grid**-exponent
    return density[grid > x].sum() / density.sum()


@both_kinds
@pytest.mark.parametrize("mixing", [0, 0.05, 0.3, 0.8, 1])
def test_every_node_has_the_mixing_asked_for(mixing, directed):
    graph, truth = lfr(2000, mixing=mixing, directed=directed)
    tails, heads, weights, outside = arcs_of(graph, truth)
    assert graph.directed == directed
    assert (weights == 1).all() and (tails != heads).all()
    assert len(tails) / 2000 == pytest.approx(10, abs=0.03)
    assert outside.mean() == pytest.approx(mixing, abs=0.002 if 0 < mixing < 1 else 0)
    for side in (tails, heads):
        error = np.bincount(side, outside) - mixing * np.bincount(side)
        assert np.mean(np.abs(error) <= 1.1) > 0.99


@both_kinds
@pytest.mark.parametrize("exponent", [1, 2, 3])
def test_degrees_follow_the_power_law(exponent, directed):
    graph, _ = lfr(
        10_000, mean_degree=25, max_degree=100, degree_exponent=exponent, directed=directed
    )
    degrees = graph.adjacency.sum(axis=0)
    assert degrees.mean() == pytest.approx(25, abs=0.05)
    assert 95 <= degrees.max() <= 100
    for x in (30, 50, 80):
        share = np.sum(degrees > x) / np.sum(degrees > 20)
        assert share == pytest.approx(tail_share(x + 0.5, 20.5, 100, exponent), abs=0.005)


@pytest.mark.parametrize("exponent", [0, 1, 2])
def test_sizes_follow_the_power_law(exponent):
    _, truth = lfr(60_000, mean_degree=4, community_sizes=(10, 60), size_exponent=exponent)
    sizes = np.bincount(truth)
    assert truth.dtype == np.int32 and (np.diff(sizes) <= 0).all()
    assert (sizes.min(), sizes.max()) == (10, 60)
    for x in (15, 25, 40):
        expected = tail_share(x + 0.5, 9.5, 60.5, exponent)
        assert np.mean(sizes > x) == pytest.approx(expected, abs=0.03)


def test_out_degrees_are_even_within_a_community():
    graph, truth = lfr(1000, directed=True)
    out_degrees = graph.adjacency.sum(axis=1)
    assert all(np.ptp(out_degrees[truth == k]) <= 1 for k in range(truth.max() + 1))


def test_girvan_and_newman_benchmark_is_regular():
    graph, truth = lfr(128, mixing=0.25, mean_degree=16, max_degree=16, community_sizes=(32, 32))
    tails, _, _, outside = arcs_of(graph, truth)
    assert (np.bincount(tails) == 16).all() and (np.bincount(tails, outside) == 4).all()


@both_kinds
def test_communities_can_be_cliques(directed):
    graph, truth = lfr(
        200, mixing=0, mean_degree=19, max_degree=19, community_sizes=(20, 20), directed=directed
    )
    assert np.array_equal(graph.adjacency.toarray(), (truth[:, None] == truth) - np.eye(200))


def test_numbering_and_wiring_hold_no_pattern():
    graph, truth = lfr(3000, mixing=0.5, max_degree=10, community_sizes=(300, 300))
    tails, heads, _, outside = arcs_of(graph, truth)
    assert abs(np.corrcoef(np.arange(3000), truth)[0, 1]) < 0.06
    assert abs(np.corrcoef(tails, heads)[0, 1]) < 0.03
    between = np.bincount(truth[tails] * 10 + truth[heads], outside).reshape(10, 10)
    assert stats.chisquare(between[np.triu_indices(10, 1)]).pvalue > 0.001


@both_kinds
@pytest.mark.parametrize(("mixing", "by_weight", "power"), [(0.3, 0.1, 1.5), (0.5, 0.8, 1)])
def test_strengths_and_their_mixing(mixing, by_weight, power, directed):
    settings = {"mixing": mixing, "directed": directed}
    graph, truth = lfr(2000, weight_mixing=by_weight, weight_exponent=power, **settings)
    tails, heads, weights, outside = arcs_of(graph, truth)
    assert (lfr(2000, **settings)[0].adjacency != (graph.adjacency > 0)).nnz == 0
    assert weights[outside].sum() / weights.sum() == pytest.approx(by_weight)
    if directed:
        tails, weights, outside = np.r_[tails, heads], np.tile(weights, 2), np.tile(outside, 2)
    strengths = np.bincount(tails, weights)
    assert np.quantile(np.abs(strengths / np.bincount(tails) ** power - 1), 0.95) < 0.02
    shares = np.bincount(tails, weights * outside) / strengths
    assert np.quantile(np.abs(shares - by_weight), 0.95) < 0.02


@both_kinds
def test_mixing_varies_by_community(directed):
    graph, truth = lfr(8000, mixing=0.4, mixing_spread=0.3, weight_mixing=0.2, directed=directed)
    tails, _, weights, outside = arcs_of(graph, truth)
    by_edges = np.bincount(truth[tails], outside) / np.bincount(truth[tails])
    by_weight = np.bincount(truth[tails], weights * outside) / np.bincount(truth[tails], weights)
    assert stats.kstest(by_edges, stats.uniform(0.1, 0.6).cdf).statistic < 0.04
    assert stats.spearmanr(by_edges, by_weight).statistic > 0.95


@both_kinds
def test_outliers_link_at_random(directed):
    graph, truth = lfr(3000, n_outliers=300, directed=directed)
    tails, heads, _, outside = arcs_of(graph, truth)
    alone = np.bincount(truth)[truth] == 1
    assert alone.sum() == 300 and truth[alone].min() > truth[~alone].max()
    assert alone[heads[alone[tails]]].mean() == pytest.approx(alone[heads].mean(), abs=0.005)
    assert outside[~alone[tails]].mean() == pytest.approx(0.3, abs=0.005)


@both_kinds
@pytest.mark.parametrize(("n_overlapping", "n_memberships"), [(200, 2), (100, 6), (1000, 3)])
def test_overlaps(n_overlapping, n_memberships, directed):
    graph, truth = lfr(
        1000,
        mean_degree=20,
        community_sizes=(20, 100),
        n_overlapping=n_overlapping,
        n_memberships=n_memberships,
        directed=directed,
    )
    counts = np.bincount([node for group in truth for node in group])
    assert sorted(counts) == [1] * (1000 - n_overlapping) + [n_memberships] * n_overlapping
    tails, _, weights, outside = arcs_of(graph, truth)
    assert (weights == 1).all() and len(tails) == pytest.approx(20_000, rel=0.005)
    assert outside[counts[tails] > 1].mean() == pytest.approx(0.3, abs=0.02)


def test_an_overlapping_node_links_more_to_its_larger_community():
    graph, truth = lfr(2000, mean_degree=20, n_overlapping=200)
    adjacency = graph.adjacency.toarray()
    members = np.array([np.isin(np.arange(2000), list(group)) for group in truth])
    links, volumes = members @ adjacency, members @ adjacency.sum(axis=0)
    errors = []
    for node in np.flatnonzero(members.sum(axis=0) == 2):
        a, b = np.flatnonzero(members[:, node])
        errors.append(
            links[a, node] / links[[a, b], node].sum() - volumes[a] / volumes[[a, b]].sum()
        )
    assert np.mean(np.abs(errors)) < 0.05


def test_hubs_move_to_larger_communities_rather_than_lose_edges():
    graph, truth = lfr(
        1000,
        mixing=0.1,
        max_degree=50,
        community_sizes=(10, 50),
        n_overlapping=500,
        n_memberships=8,
    )
    assert graph.n_edges == pytest.approx(5000, rel=0.01)
    assert arcs_of(graph, truth)[3].mean() == pytest.approx(0.1, abs=0.011)


def test_results_go_straight_into_methods_and_metrics():
    graph, truth = lfr(1000, mixing=0.1)
    assert pc.metrics.adjusted_rand_index(pc.louvain(graph), truth) > 0.95
    assert pc.metrics.conductance(graph, truth) == pytest.approx(0.1, abs=0.03)
    graph, truth = lfr(1000, mixing=0.1, n_overlapping=50, n_outliers=2)
    assert pc.metrics.average_f1(pc.louvain(graph), truth) > 0.8


def test_the_seed_alone_decides():
    (a, truth_a), (b, truth_b), (c, _) = (
        lfr(20_000, n_overlapping=100, weight_mixing=0.2, seed=seed, threads=threads)
        for seed, threads in [(0, 1), (0, 3), (1, 1)]
    )
    assert (a.adjacency != b.adjacency).nnz == 0 and truth_a == truth_b
    assert (a.adjacency != c.adjacency).nnz > 0


@examples(max_examples=30)
@given(st.integers(40, 400), st.floats(0, 1), st.booleans(), st.integers(0, 2**70))
def test_defaults_work(n_nodes, mixing, directed, seed):
    assert lfr(n_nodes, mixing=mixing, directed=directed, seed=seed)[0].n_nodes == n_nodes


@given(st.data())
def test_any_settings_are_met_or_refused(data):
    def between(low, high):
        return data.draw(st.integers(low, high))

    n, mean, low = between(60, 300), between(2, 12), between(2, 25)
    largest, high, mixing = mean + between(0, 10), low + between(0, 35), between(0, 10) / 10
    directed, weighted = between(0, 1) == 1, between(0, 1) == 1
    try:
        graph, truth = lfr(
            n,
            mixing=mixing,
            mean_degree=mean,
            max_degree=largest,
            community_sizes=(low, high),
            directed=directed,
            weight_mixing=mixing if weighted else None,
            n_overlapping=20 * between(0, 2),
            seed=between(0, 99),
        )
    except ValueError as error:
        assert any(name in str(error) for name in ("community_sizes", "max_degree"))
        return
    tails, heads, weights, outside = arcs_of(graph, truth)
    groups = groups_of(truth)
    assert (tails != heads).all() and (weighted or (weights == 1).all())
    assert all(low <= len(group) <= high for group in groups)
    assert set().union(*groups) == set(range(n))
    assert np.bincount(heads).max() <= largest
    assert len(tails) == pytest.approx(n * mean, abs=0.02 * n * mean + len(groups))
    assert outside.mean() == pytest.approx(mixing, abs=0.015 + 4 / len(tails))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_nodes": 5}, "below n_nodes"),
        ({"n_nodes": 2**40}, "at most"),
        ({"mixing": 1.1}, "mixing must be from 0 to 1"),
        ({"mixing": float("nan")}, "mixing must be finite"),
        ({"mixing_spread": 0.4}, "mixing_spread"),
        ({"weight_mixing": 0}, "weights are positive"),
        ({"weight_mixing": 0.5, "mixing": 0}, "weights are positive"),
        ({"weight_mixing": 0.5, "mixing": 1e-9, "directed": True}, "to carry"),
        ({"max_degree": 9}, "at least mean_degree"),
        ({"mean_degree": 2, "max_degree": 900}, "too low"),
        ({"degree_exponent": -2}, "degree_exponent"),
        ({"community_sizes": (50, 20)}, "rising order"),
        ({"community_sizes": (300, 320)}, "add up"),
        ({"community_sizes": (5, 10)}, "too many for"),
        ({"community_sizes": (3, 16), "n_nodes": 40_000}, "too small"),
        ({"community_sizes": (1000, 1000)}, "too few partners"),
        ({"n_outliers": 800}, "too few partners"),
        ({"n_outliers": 1000}, "too few for"),
        ({"n_outliers": 1, "mixing": 0}, "mixing above 0"),
        ({"n_overlapping": 1001}, "too few for"),
        ({"n_overlapping": 1, "n_memberships": 500}, "more than the"),
        ({"n_overlapping": 1, "n_memberships": 90}, "too few communities"),
        ({"seed": -1}, "seed"),
    ],
)
def test_impossible_settings_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        lfr(**{"n_nodes": 1000, **settings})


def test_a_graph_that_cannot_fit_in_memory_is_refused():
    with pytest.raises(MemoryError, match="mean_degree=100000"):
        lfr(10**9, mean_degree=10**5)


@pytest.mark.parametrize(
    "settings",
    [{"n_nodes": 1e3}, {"mixing": "0.1"}, {"community_sizes": 20}, {"directed": "no"}],
)
def test_wrong_types_are_named(settings):
    with pytest.raises(TypeError, match=next(iter(settings))):
        lfr(**{"n_nodes": 1000, **settings})
