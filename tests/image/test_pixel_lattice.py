"""The first level of the fine regions, against the stored graph of the pixels."""

import numpy as np
import pytest
import skimage.data
from dense import same_partition
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.csgraph import connected_components

import parcella as pc
from parcella._base.team import Team
from parcella._image.regions.fine_cy import PixelLattice


def stored(affinities, free):
    nodes, matrix = np.arange(free.size).reshape(free.shape), np.zeros((free.size,) * 2)
    for axis, weights in enumerate(affinities, 3 - len(affinities)):
        ends, weights = np.moveaxis(nodes, axis, 0), np.moveaxis(weights, axis, 0)
        matrix[ends[:-1], ends[1:]] = weights[:-1]
    return (matrix + matrix.T) * np.outer(free, free)


@given(
    shape=st.lists(st.integers(1, 8), min_size=2, max_size=3),
    kept=st.sampled_from([0.6, 1]),
    scale=st.sampled_from([0.01, 0.15]),
    largest=st.sampled_from([3, 999]),
    seed=st.integers(0, 999),
)
def test_groups_and_their_graph_are_those_of_the_stored_graph(shape, kept, scale, largest, seed):
    rng, n_axes, shape = np.random.default_rng(seed), len(shape), (1, *shape)[-3:]
    affinities, free = rng.random((n_axes, *shape), np.float32), rng.random(shape) < kept
    free.flat[0] = True
    matrix, is_free = stored(affinities, free), free.ravel()
    gains = matrix - scale * np.outer(matrix.sum(0), matrix.sum(0))
    best = (gains == gains.max(1, keepdims=True)) & (gains > 0)
    trees = connected_components(sparse.csr_array(best))[1]
    trees = np.where(np.bincount(trees)[trees] > largest, free.size + np.arange(free.size), trees)

    with Team(2) as team:
        lattice = PixelLattice(affinities, None if kept == 1 else free.view(np.uint8), team)
        groups, count = lattice.assigned(scale, largest, seed, team)
        starts, stops, targets, weights, strengths = lattice.aggregated(groups, count, team)
    assert np.array_equal(groups >= 0, is_free)
    assert same_partition(groups[is_free], trees[is_free])
    members, found = 1.0 * (np.arange(count)[:, None] == groups), np.zeros((count, count))
    for group, row in enumerate(map(slice, starts, stops)):
        found[group, targets[row]] = weights[row]
    between = members @ matrix @ members.T
    np.testing.assert_allclose(strengths, between.sum(1), rtol=1e-5)
    np.testing.assert_allclose(found, between * (1 - np.eye(count)), rtol=1e-5)


@pytest.mark.parametrize("kind", ["colour", "lines", "volume"])
def test_the_width_of_the_processors_vectors_changes_no_bit(kind, monkeypatch):
    image, settings = {
        "colour": (skimage.data.coffee()[::2, ::3], {}),
        "lines": (skimage.data.brick()[:150, :201], {"boundaries": "dark"}),
        "volume": (np.random.default_rng(0).normal(np.indices((21, 30, 35))[2] // 9), {}),
    }[kind]
    wide = pc.segment_hierarchy(image, **settings)
    monkeypatch.setenv("PARCELLA_NO_AVX2", "1")
    narrow = pc.segment_hierarchy(image, **settings)
    np.testing.assert_array_equal(wide.linkage(), narrow.linkage())
    np.testing.assert_array_equal(wide.contours(), narrow.contours())
