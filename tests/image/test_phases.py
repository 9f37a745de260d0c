import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import ndimage
from skimage.filters import threshold_multiotsu

import parcella as pc

RNG = np.random.default_rng


def winding(shape, width, levels, seed=0):
    field = ndimage.gaussian_filter(RNG(seed).normal(size=shape), width)
    return 1 + np.digitize(field / field.std(), levels)


def imaged(truth, noise=0.2, tilt=0.0):
    light = 1 + tilt * np.cos(np.linspace(0, 4, truth.shape[-1]))
    return RNG(1).normal(light * ndimage.gaussian_filter(truth + 1.0, 0.6), noise)


def strokes(truth, ids):
    """A dab on the deepest point of each class."""
    markers = np.zeros(truth.shape, np.int32)
    for k, key in enumerate(ids, 1):
        depth = ndimage.distance_transform_edt(np.pad(truth == k, 1))[(slice(1, -1),) * truth.ndim]
        markers[depth > 0.8 * depth.max()] = key
    return markers


TRUTH = winding((128, 160), 6, [-0.6, 0.5])
IMAGE = imaged(TRUTH)


@pytest.mark.parametrize(
    "truth", [TRUTH, winding((32, 40, 48), 3.5, [-0.6, 0.5])], ids=["2D", "3D"]
)
def test_noise_and_uneven_light_that_defeat_thresholds(truth):
    image = imaged(truth, 0.3, 0.2)
    assert (1 + np.digitize(image, threshold_multiotsu(image, 3)) == truth).mean() < 0.7
    labels = pc.segment_phases(image, 3)
    assert labels.dtype == np.int32 and (labels == truth).mean() > 0.92


def test_fractions_come_out_of_measure():
    table = pc.measure(pc.segment_phases(IMAGE, 3))
    fractions = np.bincount(TRUTH.ravel())[1:] / TRUTH.size
    np.testing.assert_allclose(table["area"] / table["area"].sum(), fractions, atol=0.01)


def test_a_mesh_has_each_phase():
    pytest.importorskip("meshio")
    truth = winding((20, 24, 24), 4, [0.3])
    mesh = pc.mesh(pc.segment_phases(imaged(truth, 0.1), 2))
    assert set(np.concatenate(mesh.cell_data["region"])) == {1, 2}


def test_a_rare_phase():
    truth = winding((160, 160), 4, [2.2])
    assert 0.005 < (truth == 2).mean() < 0.03
    found = pc.segment_phases(imaged(truth, 0.15), 2) == 2
    assert (found & (truth == 2)).sum() / (found | (truth == 2)).sum() > 0.85


def test_a_drawing_comes_out_exactly():
    truth = 1 + np.indices((60, 90))[1] // 15 % 3
    assert_array_equal(pc.segment_phases(truth * 40, 3), truth)


@pytest.mark.parametrize("n_channels", [2, 3, 30])
def test_classes_that_differ_only_in_colour(n_channels):
    colors = np.array([np.roll(np.linspace(0.2, 0.8, n_channels), k) for k in (0, n_channels // 2)])
    truth = winding((96, 96), 6, [0])
    image = RNG(0).normal(colors[truth - 1], 0.08)
    labels = pc.segment_phases(image, markers=strokes(truth, [1, 2]), channel_axis=-1)
    assert (labels == truth).mean() > 0.98
    agreement = (pc.segment_phases(image, 2, channel_axis=-1) == truth).mean()
    assert max(agreement, 1 - agreement) > 0.98


def test_classes_that_differ_only_in_texture():
    truth = 1 + (np.indices((192, 192)) // 64).sum(0) % 2
    image = RNG(0).normal(0, np.array([0, 1, 3])[truth])
    assert (pc.segment_phases(image, 2) == truth).mean() > 0.93
    assert (pc.segment_phases(image, markers=strokes(truth, [1, 2])) == truth).mean() > 0.93


def test_strokes_name_the_classes_and_every_marked_pixel_keeps_its_id():
    markers = strokes(TRUTH, [30, 10, 20])
    markers[np.unravel_index(np.argmax(TRUTH == 1), TRUTH.shape)] = 20
    labels = pc.segment_phases(IMAGE, markers=markers)
    assert (labels == np.array([0, 30, 10, 20])[TRUTH]).mean() > 0.96
    assert_array_equal(labels[markers > 0], markers[markers > 0])


def test_one_label_on_unlike_things():
    labels = pc.segment_phases(IMAGE, markers=strokes(TRUTH, [1, 2, 1]))
    assert (labels == np.array([0, 1, 2, 1])[TRUTH]).mean() > 0.95


@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (1, 5), (0.5, 0), (1000, -3e4), (1e-9, 0)])
def test_strokes_apply_to_a_picture_of_another_exposure(gain, offset):
    truth = winding((100, 120), 5, [-0.2, 1], seed=4)
    image, markers = gain * imaged(truth, tilt=0.1) + offset, strokes(TRUTH, [3, 1, 2])
    labels = pc.segment_phases(image, markers=markers, reference=IMAGE)
    assert (labels == np.array([0, 3, 1, 2])[truth]).mean() > 0.94


@pytest.mark.parametrize("present", [[1], [3], [1, 2], [2, 3], [1, 3]])
def test_a_picture_that_lacks_some_classes_of_its_reference(present):
    truth = np.array(present)[winding((100, 100), 7, [0][: len(present) - 1], seed=2) - 1]
    assert (pc.segment_phases(imaged(truth), 3, reference=IMAGE) == truth).mean() > 0.95


def test_masked_pixels_are_left_out():
    mask = np.hypot(*(np.indices(TRUTH.shape) - 64)) < 60
    labels = pc.segment_phases(np.where(mask, IMAGE, np.nan), 3, mask=mask)
    assert not labels[~mask].any() and (labels == TRUTH)[mask].mean() > 0.96
    assert not pc.segment_phases(IMAGE, 3, mask=np.zeros_like(mask)).any()


def test_more_classes_than_there_are():
    with pytest.warns(UserWarning, match="only 2 can be told apart"):
        labels = pc.segment_phases(np.indices((40, 40))[0] // 20, 3)
    assert_array_equal(labels, 1 + np.indices((40, 40))[0] // 20)


@pytest.mark.filterwarnings("ignore:n_phases")
@settings(max_examples=12)
@given(st.integers(0, 10**6), st.lists(st.integers(1, 14), min_size=2, max_size=3))
def test_any_small_picture_gets_classes(seed, shape):
    rng = RNG(seed)
    image = rng.integers(0, 1 + seed % 5, shape) * rng.choice([1e-300, 1, 1e300])
    mask, count = rng.random(shape) < rng.choice([0.5, 1]), int(rng.integers(1, 5))
    markers = rng.integers(1, 4, shape) * (rng.random(shape) < 0.2)
    markers.flat[0] = 1
    for keywords in ({"n_phases": count}, {"markers": markers, "reference": rng.random(shape)}):
        labels = pc.segment_phases(image, mask=mask, channel_axis=None, **keywords)
        assert_array_equal(labels > 0, mask)
        assert labels.max() <= keywords.get("n_phases", 3)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "either n_phases or markers"),
        ({"n_phases": 2, "markers": TRUTH}, "either n_phases or markers"),
        ({"n_phases": 0}, "n_phases"),
        ({"n_phases": 33}, "limit is 32"),
        ({"markers": np.indices(TRUTH.shape)[0]}, "markers hold 127 classes"),
        ({"markers": TRUTH, "reference": IMAGE[:50]}, r"pixels have shape \(50, 160\)"),
        ({"n_phases": 2, "reference": RNG(0).random((20, 20, 3))}, "3 channels"),
        ({"n_phases": 2, "reference": np.ma.masked_all((9, 9))}, "reference is masked"),
    ],
)
def test_bad_calls(keywords, message):
    with pytest.raises(ValueError, match=message):
        pc.segment_phases(IMAGE, **keywords)


@pytest.mark.parametrize(("shape", "value"), [((128, 128), -9999), ((40, 50), 200)])
def test_a_dead_pixel_is_no_phase(shape, value):
    truth = 1 + (np.indices(shape)[1] >= shape[1] // 2)
    image = np.random.default_rng(0).normal(truth / 2, 0.03)
    image[5, 5] = value
    assert np.mean(pc.segment_phases(image, 2) == truth) > 0.99
