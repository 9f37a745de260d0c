"""The steps of finding objects, each beside SciPy or a plain loop."""

import numpy as np
import pytest
import skimage.measure
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from shapes import ball, label_arrays

from parcella._base.team import Team
from parcella._engine.fce_lattice import assign_uphill, trees
from parcella._graph.grid import Grid
from parcella._image.objects.components import label_holes, tidy
from parcella._image.objects.depth import depth_within
from parcella._image.objects.pieces import Ball, Pieces
from parcella._image.wide_filters import WideFilters

TEAM = Team(1)
STEPS = np.array([2.5, 1, 1.5])
volumes = st.one_of(label_arrays(2, 20), label_arrays(3, 9)).map(
    lambda labels: labels.reshape((1, *labels.shape)[-3:]).astype(np.int32)
)


@given(volumes)
def test_depth_is_the_distance_transform(labels):
    inside = labels > 0
    true = np.inf if inside.all() else ndimage.distance_transform_edt(inside, STEPS)
    assert_allclose(depth_within(inside, STEPS, 4, TEAM), np.minimum(true, 4), rtol=1e-6)


@given(volumes)
def test_each_pixel_points_up_its_steepest_slope(labels):
    heights, places = labels.astype(np.float32), np.argwhere(labels >= 0)
    parents = assign_uphill(heights, STEPS, TEAM)
    assert_array_equal(parents < 0, labels.ravel() == 0)
    for pixel in np.flatnonzero(labels)[::7]:
        near = np.flatnonzero(abs(places - places[pixel]).max(1) <= 1)
        lengths = np.linalg.norm((places[near] - places[pixel]) * STEPS, axis=1)
        slopes = (labels.flat[near] - labels.flat[pixel]) / np.maximum(lengths, 1e-9)
        assert slopes[near == parents[pixel]] == pytest.approx([slopes.max()])
    hills, count = trees(parents, TEAM)
    assert count == hills.max() == np.sum(parents == np.arange(labels.size))
    assert_array_equal(hills[parents >= 0], hills[parents[parents >= 0]])


@given(volumes)
def test_holes_are_what_scipy_fills(labels):
    inside = labels > 0
    filled = ndimage.binary_fill_holes(inside[0] if len(inside) == 1 else inside) & ~inside
    parts, _ = ndimage.label(filled)
    sizes = np.bincount(parts.ravel())[parts] * filled
    holes, count = label_holes(inside, 1, 6, TEAM)
    assert_array_equal(holes < 0, sizes == 1)
    assert_array_equal(holes.clip(0), ndimage.label((sizes > 1) & (sizes <= 6))[0])
    assert count == max(holes.max(), 0)


@given(volumes)
def test_tidy_numbers_the_connected_parts(labels):
    expected = skimage.measure.label(labels, connectivity=1)
    assert tidy(labels, 4, 0, 0, TEAM) == expected.max()
    assert_array_equal(labels, expected)


def test_tidy_fills_only_what_one_object_encloses_and_drops_crumbs():
    def drawn(text):
        return np.array([[["m.12".index(c) - 1 for c in row] for row in text.split()]], np.int32)

    labels = drawn("22222221.. 2.2m.2.1.2 22222221..")
    assert tidy(labels, 2, 9, 0.4, TEAM) == 2
    assert_array_equal(labels, drawn("11111112.. 111..1.2.. 11111112.."))


def pieces_of(labels, count, cues, spacing=STEPS):
    tools = WideFilters(Grid(labels.shape, tuple(spacing)), 5, TEAM)
    return Pieces.summed(labels, count, cues, Ball.of(tools, labels.shape), tools)


@given(volumes)
def test_sums_are_scipys_and_merging_adds_them_up(labels):
    cues = dict(zip("abc", np.random.default_rng(0).random((3, *labels.shape), "f4"), strict=True))
    pieces, present = pieces_of(labels, 3, cues), np.setdiff1d(labels, 0)
    assert_allclose(pieces.body.mean["c"][present - 1], ndimage.mean(cues["c"], labels, present))
    assert_allclose(pieces.body.top["b"][present - 1], ndimage.maximum(cues["b"], labels, present))
    merged = pieces.merged(np.int32([1, 0, 1]), 2)
    direct = pieces_of(np.int32([0, 2, 1, 2])[labels], 2, cues)
    assert_allclose(merged.moments, direct.moments)
    assert_array_equal(merged.pairs, direct.pairs)
    for part in "body", "rim", "contacts":
        assert_allclose(getattr(merged, part).rows, getattr(direct, part).rows)


@pytest.mark.parametrize("ndim", [2, 3])
def test_a_ball_is_the_origin_of_shapes(ndim):
    labels = np.int32(ball(10, ndim) - 1).reshape(-1, 28, 28)
    cues = dict.fromkeys("ab", labels.astype("f4"))
    shape = pieces_of(labels, 1, cues, (1, 1, 1)).shape
    assert_allclose(np.ravel(shape), [np.log(2), 0, 0, 0], atol=0.02)


PLANE = np.random.default_rng(0).normal(size=(7, 60, 70)).astype(np.float32)
TOOLS = WideFilters(Grid(PLANE.shape, (4, 1, 1)), 1, TEAM)


@pytest.mark.parametrize("sigma", [1, 2.5, 6, 20])
def test_blurs_are_gaussian(sigma):
    expected = ndimage.gaussian_filter(PLANE, [sigma / 4, sigma, sigma])
    assert np.std(TOOLS.blur(PLANE, sigma) - expected) < 0.03 * expected.std()


@pytest.mark.parametrize("reach", [0, 3, 12, 36])
def test_an_erosion_is_the_minimum_filter(reach):
    sides = 2 * np.array([round(reach / 4), reach, reach]) + 1
    assert_array_equal(TOOLS.erode(PLANE, reach, 0), ndimage.minimum_filter(PLANE, sides))


@given(st.floats(0, 14), st.floats(0, 9))
def test_an_opening_leaves_a_ramp_alone(reach, blurred):
    ramp = np.indices(PLANE.shape, np.float32)[1:].sum(0)
    opened = TOOLS.dilate(TOOLS.erode(ramp, reach, blurred), reach, reach)
    assert_array_equal(opened[:, 16:-16, 16:-16], ramp[:, 16:-16, 16:-16])


def test_noise_is_measured_and_its_blur_foretold():
    assert TOOLS.roughness(PLANE)[:, 1:-1, 1:-1].mean() == pytest.approx(1, rel=0.03)
    for sigma in 0.5, 1.5:
        assert TOOLS.blur(PLANE, sigma).std() == pytest.approx(TOOLS.noise_gain(sigma), rel=0.06)
