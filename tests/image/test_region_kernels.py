"""The kernels behind `segment`, against plain NumPy and brute force."""

import numpy as np
import pytest
from dense import nests, same_partition
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from shapes import label_arrays
from skimage.measure import label

from parcella._base.team import Team
from parcella._graph.grid import Grid
from parcella._graph.pieces import connected_pieces
from parcella._image.regions import weights
from parcella._image.regions.division import divide, find_cues
from parcella._image.regions.histograms_cy import count_appearance, pixels_by_region
from parcella._image.regions.merging import Criterion, stored_table
from parcella._image.regions.merging_cy import merge_regions
from parcella._image.regions.outlines_cy import levels_of
from parcella._image.regions.redraw import Layout, redraw
from parcella._image.regions.resize import Reduction
from parcella._image.regions.scales import Options, Scales
from parcella._image.regions.sums import describe

TEAM, OPTIONS = Team(1), Options.checked()


def scene(shape, seed=0):
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), 1.5)
    grid = Grid.checked(shape)
    values = (50 + 12 * field / field.std()).astype(np.float32).reshape(1, *grid.shape3)
    return values, grid, Scales.choose(grid, OPTIONS, None)._replace(fine_size=12)


@given(label_arrays(3, 7), st.integers(0, 99))
def test_pieces_are_those_of_scikit_image(labels, seed):
    labels = labels.astype(np.int32) - 1
    within = np.random.default_rng(seed).integers(0, 1 + seed % 2, labels.shape, np.int32)
    pieces, firsts = connected_pieces(labels, TEAM, within)
    expected = label((2 * labels + within + 2) * (labels >= 0), connectivity=1)
    assert same_partition(pieces, expected) and np.array_equal(pieces < 0, labels < 0)
    assert firsts.tolist() == [np.argmax(pieces == k) for k in range(expected.max())]


@given(label_arrays(3, 6))
def test_levels_are_means_and_variances(labels):
    labels = np.unique(labels, return_inverse=True)[1].reshape(labels.shape).astype(np.int32)
    values = np.random.default_rng(0).normal(9, 1, (2, *labels.shape)).astype(np.float32)
    sizes, means, variances = levels_of(labels, labels.max() + 1, values, TEAM)
    for number, size in enumerate(sizes):
        own = values[:, labels == number].astype(float)
        assert size == own.shape[1]
        np.testing.assert_allclose(
            [means[number], variances[number]], [own.mean(1), own.var(1)], atol=1e-9
        )


@given(label_arrays(3, 5), st.sampled_from([(16,), (8, 13), (8, 13, 13)]))
def test_histograms_share_each_pixel_among_its_nearest_bins(labels, n_bins):
    labels = np.unique(labels, return_inverse=True)[1].reshape(labels.shape).astype(np.int32)
    rng, n_colors = np.random.default_rng(0), np.prod(n_bins)
    colors = rng.normal(30, 50, (len(n_bins), *labels.shape)).astype(np.float32)
    texture = rng.integers(0, 5, labels.shape, np.uint8)
    places = [np.clip(colors[0] / 100, 0, 1), *(0.5 + colors[1:] / (abs(colors[1:]) + 40) / 2)]
    shares = np.ones((labels.size, 1))
    for place, n in zip(places, n_bins, strict=True):
        tents = np.maximum(1 - abs(place.reshape(-1, 1) * (n - 1) - np.arange(n)), 0)
        shares = (shares[:, :, None] * tents[:, None]).reshape(labels.size, -1)
    shares = np.hstack([shares, np.eye(5)[texture.ravel()]])
    regions = pixels_by_region(labels, labels.max() + 1)
    starts, stops, bins, counts = count_appearance(*regions, colors, n_bins, texture, 5, TEAM)
    for region, row in enumerate(map(slice, starts, stops)):
        own = shares[labels.ravel() == region]
        np.testing.assert_allclose(counts[row], own.sum(0)[bins[row]], atol=1e-4)
        assert np.delete(own.sum(0), bins[row]).max(initial=0) < 0.0051 * len(own)
        assert counts[row][bins[row] >= n_colors].sum() == len(own)


@pytest.mark.parametrize("shape", [(30, 34), (10, 11, 12)])
def test_the_terms_of_a_merged_pair_are_those_of_its_pixels(shape):
    values, grid, scales = scene(shape)
    leaves, sums, _ = divide(values, grid, scales, False, OPTIONS, TEAM, lambda _: None)
    criterion = Criterion.choose(grid, scales, False, True)
    merges, _, (pairs, terms) = merge_regions(sums, criterion, 1, True, TEAM)
    members = [leaves == leaf for leaf in range(len(sums.sizes))]
    for a, b in merges:
        members.append(members[a] | members[b])
    cues = find_cues(values, grid, scales, False, TEAM)
    small, large = (members[cluster] for cluster in pairs[-1])
    found = dict(zip(weights.TERMS, np.exp(terms[-1]), strict=True))

    def bounded(value, least, most):
        return pytest.approx(least + 1 / (1 / value + 1 / most), rel=1e-4)

    shade, gradients = cues.interior.shades[0].astype(float), []
    for axis in range(3):
        inside, fine = np.moveaxis(small, axis, 0), np.moveaxis(cues.edges[0], axis, 0)
        gradients += [((fine[1:] + fine[:-1]) / 2)[inside[1:] != inside[:-1]]]
    spread = shade[small].var() + shade[large].var() + cues.floor**2
    gap = abs(shade[small].mean() - shade[large].mean())
    assert found["share"] == bounded(small.mean(), 3e-4, 1)
    assert found["enclosure"] == bounded(1, 0.01, 100)
    assert found["fine_edge"] == bounded(np.concatenate(gradients).mean(), 0.3, 100)
    assert found["separation"] == bounded(gap / np.sqrt(spread), 0.2, 30)


def test_the_first_merge_is_the_best_by_the_table():
    values, grid, scales = scene((24, 24))
    halves = (np.indices(grid.shape3)[2] >= 9).astype(np.int32)
    sums = describe(halves, find_cues(values, grid, scales, False, TEAM), grid, 24, TEAM)
    table, counts = (part.copy() for part in stored_table())
    table[-1, 0] += 100 / counts[-1, 0]  # A positive key is the log odds itself.
    criterion = Criterion.choose(grid, scales, False, True, table, counts)
    _, [key], (_, [terms]) = merge_regions(sums, criterion, 1, True, TEAM)
    kind = [name in ("grey", "constant") for name in weights.KINDS]
    first, *others = np.append(terms, kind) @ table
    assert key == pytest.approx(np.append(first, np.maximum(others, 0)) @ (kind @ counts))


def test_the_table_names_its_rows_in_the_order_of_the_terms():
    names = [line.split()[0] for line in (weights.SUMS + weights.COUNTS).splitlines() if line]
    assert names == [*weights.TERMS, *weights.KINDS, *weights.KINDS]


@given(st.sampled_from([(20, 24), (7, 8, 9)]), st.integers(0, 99), st.sampled_from([1, 6]))
def test_a_redrawn_tree_has_connected_cuts_that_nest(shape, seed, min_size):
    values, grid, scales = scene(shape, seed)
    division = divide(values, grid, scales, False, OPTIONS, TEAM, lambda _: None)
    leaves, rng = division.leaves, np.random.default_rng(seed)
    moved = np.where(rng.random(leaves.shape) < 0.3, np.roll(leaves, 2, 2), leaves)
    layout = Layout(moved, len(division.sums.sizes), division.cut()[moved])
    tree = redraw(layout, division.tree, grid, scales._replace(min_size=min_size), False, TEAM)
    cuts = [tree.cut(count) for count in (tree.n_leaves, (tree.n_leaves + 1) // 2, 1)]
    assert all(label(cut, connectivity=1).max() == cut.max() for cut in cuts)
    assert nests(cuts[0], cuts[1]) and np.bincount(cuts[0].ravel())[1:].min() >= min_size


def test_a_tree_whose_leaves_have_not_moved_keeps_its_cuts():
    values, grid, scales = scene((40, 40))
    division = divide(values, grid, scales, False, OPTIONS, TEAM, lambda _: None)
    n_leaves, leaves = len(division.sums.sizes), division.leaves
    layout = Layout(leaves, n_leaves, division.cut()[leaves])
    tree = redraw(layout, division.tree, grid, scales, False, TEAM)
    assert same_partition(tree.cut(), layout.regions[0])
    np.testing.assert_allclose(tree.linkage()[:, 2], division.tree.heights)


def test_a_reduction_takes_nothing_from_masked_pixels():
    rng = np.random.default_rng(0)
    mask, values = rng.random((12, 15)) < 0.3, rng.random((1, 1, 12, 15), np.float32)
    reduction = Reduction(Grid.checked(mask.shape, None, mask), 3)
    expected = np.ma.array(values[0, 0], mask=~mask).reshape(4, 3, 5, 3).mean((1, 3))
    np.testing.assert_allclose(
        reduction.reduce(values * mask, TEAM)[0, 0], expected.filled(0), 1e-5
    )
    cells = reduction.grid.paint(np.arange(reduction.grid.n_nodes, dtype=np.int32), -1)
    np.testing.assert_array_equal(reduction.enlarge(cells, TEAM)[0] >= 0, mask)
