import itertools

import numpy as np
import pytest
import skimage.data
import skimage.draw
import skimage.measure
from dense import nests, same_partition
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from scipy import ndimage
from scipy.spatial import cKDTree

import parcella as pc
from parcella._image.intensities import value_span
from parcella.metrics import covering

PHOTO = skimage.data.astronaut()[::2, ::2]


def is_connected(labels):
    return skimage.measure.label(labels, connectivity=1).max() == labels.max()


def flat_shapes(shape=(120, 160)):
    y, x = np.indices(shape) * (120 / shape[0])
    return (np.hypot(y - 60, x - 45) < 35) + 2 * ((abs(y - 60) < 40) & (abs(x - 120) < 25))


def cells(shape, count, seed=0):
    """Voronoi cells, and an image that is 1 on their walls."""
    seeds = np.random.default_rng(seed).random((count, len(shape))) * shape
    truth = cKDTree(seeds).query(np.argwhere(np.ones(shape)))[1].reshape(shape)
    return truth, ndimage.maximum_filter(truth, 3) != ndimage.minimum_filter(truth, 3)


@given(
    shape=st.lists(st.integers(1, 24), min_size=2, max_size=3),
    n_channels=st.integers(1, 6),
    dtype=st.sampled_from(["?", "u1", "i1", ">u2", "i4", "u8", "f2", "f4", ">f8"]),
    kept=st.sampled_from([0.0, 0.5, 0.9, 1.0]),
    boundaries=st.sampled_from([None, None, "dark", "bright"]),
    method=st.sampled_from(["fce", "louvain"]),
    seed=st.integers(0, 1000),
)
def test_any_array_gives_sound_labels(shape, n_channels, dtype, kept, boundaries, method, seed):
    rng = np.random.default_rng(seed)
    image = rng.integers(0, rng.choice([1, 2, 100]), (n_channels, *shape)).astype(dtype)
    mask = rng.random(shape) < kept
    settings = {
        "mask": mask,
        "spacing": rng.choice([0.3, 1, 5], len(shape)),
        "boundaries": boundaries,
        "method": method,
        "window": rng.choice([None, 5, 12, 1e9]),
    }
    tree = pc.segment_hierarchy(image, channel_axis=0, **settings)
    cuts = [tree.cut(resolution=resolution) for resolution in (1e9, 30, 1, 1e-9)]
    for labels in cuts:
        assert labels.dtype == np.int32
        np.testing.assert_array_equal(labels > 0, mask)
        assert is_connected(labels)
    assert all(nests(fine, coarse) for fine, coarse in itertools.pairwise(cuts))
    assert cuts[-1].max() == ndimage.label(mask)[1]

    other = np.asfortranarray(np.moveaxis(image, 0, -1))
    other[~mask] = np.nan if other.dtype.kind == "f" else 1
    other.flags.writeable = False
    np.testing.assert_array_equal(pc.segment(other, channel_axis=-1, **settings), cuts[2])


@pytest.mark.parametrize("shape", [(1, 1), (1, 50), (50, 1), (300, 400), (1, 1, 9), (30, 40, 50)])
@pytest.mark.parametrize("boundaries", [None, "dark"])
def test_a_constant_picture_is_one_region(shape, boundaries):
    assert (pc.segment(np.full(shape, 7.0), boundaries=boundaries) == 1).all()


@pytest.mark.parametrize("method", ["fce", "louvain"])
@pytest.mark.parametrize("noise", [0, 3])
@pytest.mark.parametrize("palette", [[[40], [120], [200]], [[200, 60, 60], [60, 160, 60], [9] * 3]])
def test_flat_shapes_come_out_whole(method, noise, palette):
    truth = flat_shapes()
    image = np.random.default_rng(0).normal(np.array(palette)[truth], noise)
    labels = pc.segment(image, method=method)
    assert labels.max() == 3
    assert covering(labels, truth) > 0.99


@pytest.mark.parametrize("shape", [(2, 2), (4, 4), (6, 6), (8, 8), (14, 14), (4, 4, 6)])
def test_the_halves_of_a_tiny_picture_are_found(shape):
    truth = np.indices(shape)[-1] >= shape[-1] // 2
    assert same_partition(pc.segment(truth), truth)


@pytest.mark.parametrize("window", [1, 3])
def test_a_small_window_still_gives_every_scale(window):
    truth = flat_shapes((180, 240))
    tree = pc.segment_hierarchy(np.random.default_rng(0).normal(truth, 0.2), window=window)
    assert tree.n_leaves > 1000
    assert covering(tree.cut(3), truth) > 0.95


@given(
    shape=st.lists(st.integers(3, 7), min_size=2, max_size=3),
    n_channels=st.sampled_from([1, 3]),
    min_size=st.sampled_from([1, 5]),
    seed=st.integers(0, 1000),
)
def test_a_drawing_gives_its_flat_zones(shape, n_channels, min_size, seed):
    rng = np.random.default_rng(seed)
    inks = np.kron(rng.integers(0, 3, shape), np.ones((3,) * len(shape), int))
    mask = np.kron(rng.random(shape) < 0.9, np.ones((3,) * len(shape), bool))
    image = np.array([[0, 9, 40], [90, 0, 0], [200, 200, 9]])[inks, :n_channels]
    tree = pc.segment_hierarchy(image, mask=mask, min_size=min_size)
    assert same_partition(tree.cut(), skimage.measure.label((inks + 1) * mask, connectivity=1))
    finest = tree.cut(tree.n_leaves)
    assert is_connected(finest) and np.bincount(finest.ravel())[1:].min() >= min_size


def test_a_large_drawing_keeps_thin_lines_and_drops_specks():
    truth = np.zeros((800, 900), np.uint8)
    truth[:, 300], truth[50:60, 50:60] = 1, 2
    image = truth.copy()
    image[::297, 400::289] = 2
    expected = skimage.measure.label(truth + 1)
    assert same_partition(pc.segment(image), expected)
    assert same_partition(pc.segment(image, 4), expected)


def test_sparse_counts_are_no_drawing():
    truth = flat_shapes() == 1
    counts = np.random.default_rng(0).poisson(np.where(truth, 0.8, 0.02))
    assert covering(pc.segment(counts, 2), truth) > 0.9


def test_enlarged_noise_and_slanted_lines_are_no_drawings():
    counts = np.random.default_rng(0).poisson(np.where(flat_shapes((60, 80)) == 1, 8, 2))
    assert pc.segment(counts.repeat(4, 0).repeat(4, 1)).max() < 30
    ring = np.zeros((200, 200))
    ring[skimage.draw.circle_perimeter(100, 100, 20)] = 1
    assert pc.segment(ring).max() == 2


@pytest.mark.parametrize("min_size", [50, 90, 10**6])
def test_min_size_takes_only_the_small_zones_of_a_drawing(min_size):
    image = np.zeros((100, 100), np.uint8)
    image[60:, :] = np.kron(np.ones((4, 10)), np.pad(np.ones((6, 6)), 2))
    image[50, 5:95] = 2
    expected = (image == 2) & (min_size <= 90)
    assert same_partition(pc.segment(image, min_size=min_size), expected)


def test_three_planes_first_may_be_colours():
    with pytest.warns(UserWarning, match="channel_axis=0"):
        assert pc.segment(np.zeros((3, 8, 8))).shape == (3, 8, 8)


def test_a_blurred_edge_is_no_region():
    truth = flat_shapes((360, 480))
    image = np.random.default_rng(0).normal(ndimage.gaussian_filter(80.0 * truth, 1.5), 3)
    assert pc.segment(image).max() == 3


def test_texture_alone_divides_regions():
    y, x = np.indices((160, 160))
    truth = np.hypot(y - 80, x - 80) < 50
    noise = np.random.default_rng(0).normal(size=y.shape)
    image = np.where(truth, noise, 4 * ndimage.gaussian_filter(noise, 1.2))  # equal mean and spread
    assert covering(pc.segment(image, 2), truth) > 0.9


@pytest.mark.parametrize(("shape", "n_channels"), [((120, 160), 9), ((45, 60), 600)])
def test_one_telling_channel_among_many(shape, n_channels):
    truth = flat_shapes(shape)
    image = np.random.default_rng(0).normal(0, 0.03, (*truth.shape, n_channels))
    image[..., 6] += truth
    assert covering(pc.segment(image, 3, channel_axis=-1), truth) > 0.99


def test_far_more_channels_than_pixels():
    spectra = np.random.default_rng(0).random((2, 30_000))
    truth = np.indices((4, 4))[1] // 2
    assert same_partition(pc.segment(spectra[truth], channel_axis=-1), truth)


@pytest.mark.parametrize("image", [PHOTO, PHOTO[..., 1]], ids=["colour", "grey"])
def test_type_offset_and_gain_change_nothing(image):
    labels, wide = pc.segment(image), image.astype(np.uint16)
    for same in (wide * 257, wide * 16, wide.astype("i2") * 8 - 1024, image / np.float32(255)):
        np.testing.assert_array_equal(pc.segment(same), labels)
    for gain in (1e-300, 1e305):
        np.testing.assert_array_equal(pc.segment(image * gain), labels)


def test_opaque_alpha_and_grey_stored_as_colour_change_nothing():
    opaque = np.dstack([PHOTO, np.full(PHOTO.shape[:2], 255, np.uint8)])
    np.testing.assert_array_equal(pc.segment(opaque), pc.segment(PHOTO))
    np.testing.assert_array_equal(pc.segment(PHOTO[..., [0, 0, 0]]), pc.segment(PHOTO[..., 0]))


def test_a_hot_pixel_does_not_flatten_the_picture():
    truth = flat_shapes()
    image = np.random.default_rng(0).normal(truth, 0.03)
    image[5, 5] = 1e9
    assert covering(pc.segment(image), truth) > 0.99


def test_threads_change_nothing():
    runs = [pc.segment_hierarchy(skimage.data.coffee(), threads=n) for n in (1, 3)]
    np.testing.assert_array_equal(*(tree.linkage() for tree in runs))
    np.testing.assert_array_equal(*(tree.cut(300) for tree in runs))


def test_mirror_and_seed_change_next_to_nothing():
    labels = pc.segment(PHOTO)
    assert covering(pc.segment(PHOTO[:, ::-1])[:, ::-1], labels) > 0.95
    assert covering(pc.segment(PHOTO, seed=5), labels) > 0.99


@pytest.mark.parametrize("masked", [False, True])
def test_a_large_picture_has_sharp_connected_regions(masked):
    truth = flat_shapes((1201, 1603))
    image = np.random.default_rng(0).normal(80 * truth, 3).astype(np.float32)
    mask = np.ones(truth.shape, bool)
    mask[0, 0] = not masked
    tree = pc.segment_hierarchy(image, mask=mask)
    assert covering(tree.cut(), truth) > 0.995
    assert all(is_connected(tree.cut(count)) for count in (30, 300, tree.n_leaves))


def test_an_enlarged_photograph_keeps_every_cut_connected():
    image = Image.fromarray(PHOTO).resize((1300, 1250))
    tree = pc.segment_hierarchy(image, min_size=100)
    assert all(is_connected(tree.cut(count)) for count in (10, 100, 500, tree.n_leaves))
    assert np.bincount(tree.cut(tree.n_leaves).ravel())[1:].min() >= 100


def test_min_size():
    trees = {size: pc.segment_hierarchy(PHOTO, min_size=size) for size in (1, 20, 900)}
    for size, tree in trees.items():
        assert np.bincount(tree.cut(tree.n_leaves).ravel())[1:].min() >= size
    assert trees[1].n_leaves > 3 * trees[20].n_leaves


def test_a_volume_with_uneven_spacing():
    z, y, x = np.indices((20, 60, 60))
    truth = np.sqrt((3 * z - 30) ** 2 + (y - 30) ** 2 + (x - 30) ** 2) < 20
    volume = np.random.default_rng(0).normal(truth, 0.05)
    labels = pc.segment(volume, spacing=(3, 1, 1))
    assert covering(labels, truth) > 0.98
    assert same_partition(pc.segment(volume, spacing=(0.75, 0.25, 0.25)), labels)


@pytest.mark.parametrize(("shape", "count"), [((256, 256), 40), ((30, 40, 40), 8)])
def test_cells_between_lines(shape, count):
    truth, walls = cells(shape, count)
    image = np.random.default_rng(1).normal(walls, 0.2)
    bright = pc.segment(image, boundaries="bright")
    assert covering(bright, truth) > 0.85
    assert covering(pc.segment(-image, boundaries="dark"), bright) > 0.98
    np.testing.assert_array_equal(pc.segment(np.zeros(shape), boundaries=image), bright)


def test_what_is_masked_in_a_mask_is_left_out():
    mask = np.ma.masked_equal(1 + np.eye(6), 2)
    np.testing.assert_array_equal(pc.segment(np.zeros((6, 6)), mask=mask) == 0, mask.mask)


def test_masked_boundary_strengths_are_left_out():
    walls = cells((40, 50), 5)[1].astype(float)
    walls[:7] = np.nan
    labels = pc.segment(np.zeros(walls.shape), boundaries=np.ma.masked_invalid(walls))
    np.testing.assert_array_equal(labels, pc.segment(walls, mask=walls >= 0, boundaries="bright"))


def test_paths_pillow_images_and_transparency(tmp_path):
    alpha = np.full(PHOTO.shape[:2], 255, np.uint8)
    alpha[:40] = 0
    picture = Image.fromarray(np.dstack([PHOTO, alpha]))
    picture.save(tmp_path / "a.png")
    expected = pc.segment(PHOTO, mask=alpha)
    for source in (picture, tmp_path / "a.png", pc.read_image(tmp_path / "a.png")):
        np.testing.assert_array_equal(pc.segment(source), expected)
    assert len(skimage.measure.regionprops(expected, PHOTO)) == expected.max()


def test_progress_rises_to_one():
    reports = []
    pc.segment(PHOTO, progress=reports.append)
    assert reports == sorted(reports)
    assert 0 < reports[0] < reports[-1] == 1


@pytest.mark.parametrize(
    ("image", "settings", "error", "words"),
    [
        (np.zeros((0, 5)), {}, ValueError, "empty"),
        (np.zeros(5), {}, ValueError, "2 or 3 axes"),
        (np.zeros((5, 5, 5, 5)), {}, ValueError, "2 or 3 axes"),
        (np.zeros((5, 5), complex), {}, TypeError, "real"),
        (None, {}, TypeError, "NoneType"),
        (np.array([[0, 1], [np.nan, 0]]), {}, ValueError, r"NaN.*\(1, 0\)"),
        (np.array([[0, np.inf]]), {"mask": [[0, 1]]}, ValueError, "infinity"),
        (PHOTO, {"mask": np.ones((3, 3))}, ValueError, "mask"),
        (PHOTO, {"mask": "mask.png"}, FileNotFoundError, "mask.png"),
        (PHOTO, {"n_segments": 0}, ValueError, "n_segments"),
        (PHOTO, {"n_segments": 2.5}, TypeError, "n_segments"),
        (PHOTO, {"n_segments": 2, "resolution": 1}, ValueError, "not both"),
        (PHOTO, {"resolution": 0}, ValueError, "resolution"),
        (PHOTO, {"spacing": (1, 0)}, ValueError, "spacing"),
        (PHOTO, {"spacing": (1e-300, 1e300)}, ValueError, "spacing"),
        (PHOTO, {"spacing": (1e-4, 1e4)}, ValueError, "spacing"),
        (PHOTO, {"channel_axis": 3}, ValueError, "channel_axis"),
        (PHOTO, {"window": -1}, ValueError, "window"),
        (PHOTO, {"window": 3, "spacing": 5}, ValueError, "window 3 reaches no other pixel"),
        (PHOTO, {"resolution": 10**400}, ValueError, "resolution"),
        (PHOTO, {"threads": -1}, ValueError, "None uses all"),
        (PHOTO, {"min_size": 0}, ValueError, "min_size"),
        (PHOTO, {"method": "slic"}, ValueError, "method"),
        (PHOTO, {"boundaries": "black"}, ValueError, "boundaries"),
        (PHOTO, {"boundaries": np.ones((2, 2))}, ValueError, "boundaries"),
        (PHOTO, {"boundaries": np.full((256, 256), np.nan)}, ValueError, "boundaries holds NaN"),
    ],
)
def test_bad_input_is_named(image, settings, error, words):
    with pytest.raises(error, match=words):
        pc.segment(image, **settings)


@pytest.mark.parametrize("width", [2, 3, 4])
def test_the_range_of_values_is_sampled_from_every_column(width):
    # Sizes at which every width-th pixel would be a large enough sample.
    image = np.random.default_rng(0).normal(0, 1, (2**16 - 1, width, 1))
    image[:, 1] += 100
    assert value_span(image.reshape(-1, 1))[1] > 100
