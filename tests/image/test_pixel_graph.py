import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import parcella as pc


@pytest.mark.filterwarnings("ignore:radius")
@given(
    shape=st.lists(st.integers(1, 6), min_size=2, max_size=3),
    n_channels=st.integers(1, 6),
    radius=st.sampled_from([0.5, 1.01, 2, 3, 50]),
    seed=st.integers(0, 1000),
)
def test_weights_follow_the_formula(shape, n_channels, radius, seed):
    rng = np.random.default_rng(seed)
    image = rng.normal(0, 3, (*shape, n_channels))
    mask = rng.random(shape) < rng.choice([0.7, 1])
    mask.flat[0] = True
    spacing = rng.choice([0.5, 1, 2], len(shape))
    image[~mask] = np.nan
    graph = pc.pixel_graph(
        np.moveaxis(image, -1, 0),
        sigma_x=2,
        sigma_i=6,
        radius=radius,
        mask=mask,
        spacing=spacing,
        channel_axis=0,
    )
    where, values = np.argwhere(mask) * spacing, image[mask]
    distance = np.linalg.norm(where[:, None] - where, axis=-1)
    contrast = np.linalg.norm(values[:, None] - values, axis=-1)
    expected = np.exp(-(distance**2) / 4 - contrast**2 / 36) * (distance > 0) * (distance < radius)
    np.testing.assert_allclose(graph.adjacency.toarray(), expected, rtol=1e-6, atol=1e-37)
    assert not pc.Graph(graph.adjacency).directed


def test_a_radius_that_reaches_nothing_warns():
    with pytest.warns(UserWarning, match="reaches no other pixel"):
        assert pc.pixel_graph(np.zeros((3, 3)), spacing=5).n_edges == 0


def test_unsigned_values_do_not_wrap_and_edges_do_not_vanish():
    graph = pc.pixel_graph(np.array([[0, 255, 254]], np.uint8), radius=1.5)
    assert graph.n_edges == 2
    assert graph.adjacency[0, 1] < 1e-37
    assert graph.adjacency[1, 2] == pytest.approx(np.exp(-1 / 2 - 1 / 25))


@pytest.mark.parametrize(
    ("shape", "axis", "n_nodes"),
    [
        ((5, 6, 3), "auto", 30),
        ((5, 6, 5), "auto", 150),
        ((5, 3), "auto", 15),
        ((5, 6, 3), None, 90),
    ],
)
def test_channel_axis(shape, axis, n_nodes):
    assert pc.pixel_graph(np.zeros(shape), channel_axis=axis).n_nodes == n_nodes


@pytest.mark.parametrize("method", [pc.fce, pc.louvain])
def test_the_window_keeps_whole_the_shapes_that_modularity_shatters(method):
    y, x = np.indices((120, 160))
    shapes = (np.hypot(y - 60, x - 45) < 35) + 2 * ((abs(y - 60) < 40) & (abs(x - 120) < 25))
    graph = pc.pixel_graph(60.0 * shapes + np.random.default_rng(0).normal(0, 1, shapes.shape))
    assert method(graph).n_communities > 12
    labels = method(graph, pc.WindowedModularity(5)).labels
    assert pc.metrics.covering(labels.reshape(shapes.shape), shapes) == 1


@pytest.mark.parametrize(
    "settings", [{"sigma_x": 0}, {"sigma_i": -1}, {"radius": np.inf}, {"spacing": (1, 2, 3)}]
)
def test_bad_settings_are_named(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        pc.pixel_graph(np.zeros((4, 5)), **settings)
