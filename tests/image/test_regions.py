"""What makes regions fit to measure: outlines, small and dim things, texture, and scale."""

import numpy as np
import pytest
import skimage.data
from scipy import ndimage
from scipy.spatial import KDTree
from shapes import balls
from skimage.measure import find_contours, label
from skimage.segmentation import find_boundaries

import parcella as pc
from parcella.metrics import covering, variation_of_information


def lattice(shape, count, radius):
    """Return `count` balls along each axis."""
    centres = (np.argwhere(np.ones((count,) * len(shape))) + 0.5) * shape / count
    if np.prod(shape) < 10**6:
        return balls(shape, centres, radius)
    truth, side = np.zeros(shape, np.int32), 2 * radius + 1
    ball = balls((side, side), [(radius, radius)], radius)
    for number, (y, x) in enumerate(centres.astype(int), 1):
        truth[y : y + side, x : x + side] = number * ball
    return truth


def overlaps(labels, truth):
    """Return each true thing's IoU with the region that holds most of it."""
    sizes, found = np.bincount(labels.ravel()), []
    for number, box in enumerate(ndimage.find_objects(truth), 1):
        shared = np.bincount(labels[box][truth[box] == number])
        found.append(shared.max() / (sizes[shared.argmax()] + shared.sum() - shared.max()))
    return np.array(found)


def noisy(image, noise=1.0):
    return image + noise * np.random.default_rng(0).standard_normal(image.shape, np.float32)


def smooth_noise(shape, sigma, seed=0):
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), sigma)
    return field / field.std()


def voronoi(shape, count):
    seeds = np.random.default_rng(1).random((count, len(shape))) * shape
    return KDTree(seeds).query(np.moveaxis(np.indices(shape), 0, -1))[1]


def share_near_an_axis(planes):
    """Return the share of the boundary within 11.25 degrees of an axis; by chance, a quarter."""
    lines = [
        c for plane in planes for k in np.unique(plane) for c in find_contours(plane == k, 0.5)
    ]
    chords = np.concatenate([np.abs(line[8:] - line[:-8]) for line in lines if len(line) >= 20])
    return np.mean(np.abs(np.degrees(np.arctan2(*chords.T)) - 45) > 33.75)


@pytest.mark.parametrize(("shape", "sigma"), [((400, 400), 6), ((1200, 1200), 18), ((64,) * 3, 5)])
def test_outlines_favour_no_direction(shape, sigma):
    labels = pc.segment(noisy(smooth_noise(shape, sigma, 3), 0.15), 60)
    assert 0.19 < share_near_an_axis(labels[::6] if labels.ndim == 3 else [labels]) <= 0.29


@pytest.mark.parametrize(
    ("shape", "count", "radius", "blur"),
    [
        *(((300, 300), 6, 12, blur) for blur in (1, 2, 3)),
        ((1100, 1100), 5, 40, 6),
        ((60, 60, 60), 2, 9, 1.5),
    ],
)
def test_blurred_balls_are_outlined_as_well_as_by_a_threshold(shape, count, radius, blur):
    truth = lattice(shape, count, radius)
    image = noisy(ndimage.gaussian_filter((truth > 0) * 1.0, blur), 0.1)
    plain = ndimage.label(ndimage.gaussian_filter(image, 1) > 0.5)[0]
    assert overlaps(pc.segment(image), truth).mean() > overlaps(plain, truth).mean() - 0.03


@pytest.mark.parametrize(
    ("shape", "blur", "noise"),
    [((240, 240), 5, 0.05), ((240, 240), 8, 0), ((240, 240), 10, 0.02), ((56, 56, 56), 3, 0.03)],
)
def test_a_wide_edge_is_no_region(shape, blur, noise):
    truth = lattice(shape, 1, 0.3 * shape[0])
    labels = pc.segment(noisy(ndimage.gaussian_filter(1.0 * truth, blur), noise))
    assert labels.max() == 2
    assert overlaps(labels, truth)[0] > 0.93


@pytest.mark.parametrize(
    ("shape", "radius", "height"),
    [((2048, 2048), 8, 33), ((1500, 1700), 3, -20), ((1024, 1024), 8, 5), ((700, 700), 3, 20)],
)
def test_small_things_survive_in_a_large_frame(shape, radius, height):
    truth = lattice(np.array(shape), 3, radius)
    labels = pc.segment(noisy(np.float32(height) * (truth > 0)))
    assert labels.max() == 10
    assert overlaps(labels, truth).min() > 0.85


def test_small_things_survive_in_colour_and_under_a_mask():
    truth = lattice((1200, 1200), 3, 4)
    mask = np.ones(truth.shape, bool)
    mask[:, 300] = mask[:40] = False
    labels = pc.segment(noisy((truth > 0)[..., np.newaxis] * np.float32([0, 20, 0])), mask=mask)
    assert labels.max() == 11 == label(labels, connectivity=1).max()
    assert overlaps(labels, truth).min() > 0.85


def test_a_small_thing_survives_with_a_speck_inside():
    cell, speck = (balls((1000, 1000), [(500, 500)], radius) for radius in (20, 3))
    labels = pc.segment(noisy(20.0 * cell + 60 * speck))
    assert labels[500, 512] != labels[0, 0]


def test_small_things_survive_in_a_volume():
    truth = lattice((80, 80, 80), 2, 4)
    assert overlaps(pc.segment(noisy(20.0 * (truth > 0))), truth).min() > 0.85


def test_a_given_min_size_holds_for_specks_too():
    image = noisy(20.0 * (lattice((1024, 1024), 3, 3) > 0))
    assert pc.segment(image).max() == 10
    assert np.bincount(pc.segment(image, min_size=60).ravel())[1:].min() >= 60


@pytest.mark.parametrize("ratio", [10, 1000])
@pytest.mark.parametrize(("shape", "count", "radius"), [((300, 300), 4, 12), ((56,) * 3, 2, 7)])
def test_dim_things_survive_beside_bright_ones(shape, count, radius, ratio):
    truth = lattice(shape, count, radius)
    image = ndimage.gaussian_filter(10.0 * (truth > 0) * np.where(truth % 2, ratio, 1), 0.7)
    assert overlaps(pc.segment(noisy(image)), truth).min() > 0.9


def test_what_lies_far_away_leaves_things_as_they_are():
    truth = lattice((240, 240), 3, 9)
    image = noisy(np.pad(8.0 * (truth > 0), [(0, 120), (0, 0)]))
    alone = pc.segment(image)[:240]
    image[300:] += 5000
    assert overlaps(pc.segment(image)[:240], label(alone != alone[0, 0])).min() > 0.95
    assert overlaps(alone, truth).min() > 0.9


def test_a_blurred_thing_far_above_the_range_keeps_its_area():
    truth = balls((600, 600), [(300, 300)], 9)
    labels = pc.segment(noisy(ndimage.gaussian_filter(300.0 * truth, 2)))
    assert np.sum(labels == labels[300, 300]) == pytest.approx(truth.sum(), rel=0.1)


@pytest.mark.parametrize("shape", [(200, 200), (48, 48, 48)])
@pytest.mark.parametrize("n_segments", [None, 2])
@pytest.mark.parametrize("kind", ["grain", "streaks", "stripes"])
def test_textures_of_equal_mean_and_spread_are_told_apart(shape, kind, n_segments, request):
    if len(shape) == 3 and n_segments and kind == "streaks":
        request.applymarker(pytest.mark.xfail(reason="a speck of the texture outlasts the ball"))
    truth, long = lattice(shape, 1, 0.32 * shape[0]), (0.7,) * (len(shape) - 1) + (3,)
    pair = {
        "grain": [smooth_noise(shape, sigma) for sigma in (0, 1.2)],
        "streaks": [smooth_noise(shape, sigma) for sigma in (long, long[::-1])],
        "stripes": noisy(np.sin(np.indices(shape)[:2]), 0.2),
    }[kind]
    assert covering(pc.segment(np.where(truth, *pair), n_segments), truth) > 0.88


def test_a_smaller_diameter_gives_smaller_regions():
    counts = [pc.segment(skimage.data.astronaut(), diameter=d).max() for d in (12, 30, 100)]
    assert counts[0] > 2 * counts[1] > 4 * counts[2]


def test_a_diameter_is_in_the_units_of_the_spacing():
    image = skimage.data.coins()
    expected = pc.segment(image, diameter=16)
    assert expected.max() > pc.segment(image).max()
    np.testing.assert_array_equal(pc.segment(image, diameter=4, spacing=0.25), expected)
    np.testing.assert_array_equal(pc.segment_hierarchy(image, diameter=16).cut(), expected)


@pytest.mark.parametrize("diameter", [15, 24, 45])
def test_a_rough_diameter_leaves_clear_things_and_flat_ground_whole(diameter):
    truth = lattice((300, 300), 4, 12)
    assert covering(pc.segment(noisy(10.0 * (truth > 0)), diameter=diameter), truth) > 0.98


@pytest.mark.parametrize(
    ("diameter", "error"),
    [(0, ValueError), (-3, ValueError), (np.nan, ValueError), (0.5, ValueError), ("9", TypeError)],
)
def test_a_bad_diameter_is_named(diameter, error):
    with pytest.raises(error, match="diameter"):
        pc.segment(np.zeros((20, 20)), diameter=diameter)


def test_a_large_picture_of_many_small_cells_is_not_reduced():
    truth = voronoi((1100, 1100), 3000)
    image = noisy(np.random.default_rng(2).random((3000, 3), np.float32)[truth], 0.03)
    assert covering(pc.segment(image), truth) > 0.88


@pytest.mark.parametrize(("count", "width"), [(500, 0.5), (10, 1), (10, 5)])
def test_cells_between_lines_need_no_scale(count, width):
    truth = voronoi((320, 320), count)
    walls = ndimage.gaussian_filter(1.0 * find_boundaries(truth), width)
    labels = pc.segment(noisy(walls / np.quantile(walls, 0.99), 0.1), boundaries="bright")
    assert covering(labels, truth) > 0.88


def test_enlarged_membranes_give_the_same_cells():
    truth = voronoi((160, 160), 14)
    walls = ndimage.gaussian_filter(1.0 * find_boundaries(truth), 1)
    image = ndimage.zoom(walls + 0.1 * smooth_noise(truth.shape, 1), 4)
    labels = pc.segment(image, boundaries="bright")
    assert variation_of_information(labels, ndimage.zoom(truth, 4, order=0)) < 0.6


def test_walls_across_a_coarse_axis_hold():
    truth = voronoi((48, 48, 48), 8)[::2]
    walls = ndimage.gaussian_filter(1.0 * find_boundaries(truth), (1, 2, 2))
    assert covering(pc.segment(walls, boundaries="bright", spacing=(2, 1, 1)), truth) > 0.8
