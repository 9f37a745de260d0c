import numpy as np
import pytest
import skimage.data
import skimage.measure
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from PIL import Image
from scenes import photographed, scatter
from scipy import ndimage
from shapes import layouts

import parcella as pc
from parcella._objects import find_objects
from parcella.metrics import object_f1

TRUTH, OFFSETS = scatter((200, 240), 9, 24)
DISCS = photographed(TRUTH > 0)
RNG = np.random.default_rng


def troubled(trouble):
    inside, (y, x) = TRUTH > 0, np.indices(TRUTH.shape) / 200
    grain = ndimage.gaussian_filter(RNG(1).normal(size=TRUTH.shape), 1.5)
    lamp = np.exp(-((y - 0.4) ** 2 + (x - 0.5) ** 2) / 0.4)
    return {
        "plain": DISCS,
        "binary": inside,
        "noise-free": photographed(inside, noise=0),
        "noisy": photographed(inside, noise=0.5),
        "dark": 3 - DISCS,
        "tenfold": photographed(inside * np.geomspace(0.1, 1, 25)[TRUTH], noise=0.015),
        "uneven light": photographed((inside + 3) * (0.3 + lamp), noise=0.03),
        "mottled": photographed(inside * np.exp(0.3 * grain / grain.std()), 0.7),
        "hollow": photographed(inside * np.where(OFFSETS < 0.6, 0.15, 1)),
        "one channel of three": np.dstack([0 * DISCS, DISCS, 0 * DISCS]),
        "stained": 240 - DISCS[..., np.newaxis] * [130, 150, 70] - lamp[..., None] * [5, 50, 20],
    }[trouble]


@pytest.mark.parametrize(
    "trouble",
    [
        *("plain", "binary", "noise-free", "noisy", "dark", "tenfold", "uneven light", "mottled"),
        *("hollow", "one channel of three", "stained"),
    ],
)
def test_every_disc_is_found_with_no_settings(trouble):
    found = find_objects(troubled(trouble))
    assert object_f1(found.labels, TRUTH, 0.75) == 1
    assert found.appearance == ("dark" if trouble in ("dark", "stained") else "bright")
    assert found.diameter == pytest.approx(18, rel=0.3)


@pytest.mark.parametrize(
    ("shape", "radius", "count", "apart", "spacing"),
    [
        ((200, 200), 9, 80, 0.9, None),
        ((150, 150), 2.5, 60, 1.6, None),
        ((300, 300), 45, 3, 1.1, None),
        ((100, 100), 20, 1, 1, None),
        ((70, 200), 10, 12, 1.2, (2.5, 1)),
        ((36, 64, 64), 7, 30, 0.95, None),
        ((12, 80, 80), 2.5, 12, 1.1, (1, 0.25, 0.25)),
        ((80, 80, 12), 2.5, 12, 1.1, (0.25, 0.25, 1)),
        ((24, 48, 48), 2.5, 20, 1.6, None),
    ],
)
def test_touching_tiny_large_and_anisotropic_objects(shape, radius, count, apart, spacing):
    truth, _ = scatter(shape, radius, count, apart=apart, spacing=spacing)
    labels = pc.segment_objects(photographed(truth > 0, 0.7), spacing=spacing)
    assert object_f1(labels, truth) == 1


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("diameter", [None, 18])
def test_a_padded_picture_is_not_one_object(sign, diameter):
    truth = np.pad(TRUTH, 18)  # Objects nearer to the padding need a mask.
    labels = pc.segment_objects(np.pad(5 + sign * photographed(truth > 0), 60), diameter=diameter)
    assert object_f1(labels, np.pad(truth, 60), 0.75) == 1


def test_hot_and_dead_pixels_neither_make_nor_hide_objects():
    rng = RNG(2)
    for value in 0, 60000:
        stuck = np.zeros(TRUTH.shape, bool)
        stuck[::13, ::17] = rng.random((16, 15)) < 0.1
        assert not pc.segment_objects(
            np.where(stuck, value, rng.normal(2000, 5, stuck.shape))
        ).any()
        labels = pc.segment_objects(np.where(stuck, value, 10000 + 100 * DISCS))
        assert object_f1(labels, TRUTH, 0.75) == 1


def test_a_lattice_whose_gaps_are_as_strong_as_its_discs():
    y, x = np.indices((200, 200)) % 20 - 9.5
    image = photographed(np.hypot(y, x) <= 9, noise=0)
    assert pc.segment_objects(image, diameter=18).max() == 100 == pc.segment_objects(image).max()


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_a_volume_of_one_plane_is_a_picture(axis):
    spacing, volume = np.insert([1.0, 1.0], axis, 0.01), np.expand_dims(DISCS, axis)
    labels = pc.segment_objects(volume, diameter=18, spacing=spacing, channel_axis=None)
    assert_array_equal(labels, np.expand_dims(pc.segment_objects(DISCS, diameter=18), axis))


def test_a_stain_is_one_whatever_its_alpha():
    rgba = np.dstack([troubled("stained"), 255.0 - (TRUTH == 1)])
    given = {"diameter": 18, "appearance": "dark"}
    assert_array_equal(
        pc.segment_objects(rgba, **given), pc.segment_objects(rgba[..., :3], **given)
    )


def test_thin_rings_are_whole_objects():
    truth, offsets = scatter((220, 220), 15, 12)
    labels = pc.segment_objects(photographed((truth > 0) & (offsets > 0.8), 0.8))
    assert object_f1(labels, truth, 0.75) == 1


def test_a_stack_that_is_thinner_than_its_objects():
    truth = np.repeat(TRUTH[np.newaxis], 3, axis=0)
    labels = pc.segment_objects(photographed(truth > 0), channel_axis=None)
    assert object_f1(labels, truth, 0.75) == 1


def test_nine_nuclei_in_a_large_frame():
    truth, _ = scatter((2048, 2048), 8, 9)
    image = RNG(0).normal(200, 30, truth.shape) + 1000 * (truth > 0)
    assert object_f1(pc.segment_objects(image), truth, 0.9) == 1


def test_coins():
    table = pc.measure(pc.segment_objects(skimage.data.coins()))
    assert len(table) == 24 and table["circularity"].min() > 0.8


@pytest.mark.parametrize(
    ("n_axes", "radius", "blur"),
    [(2, 4, 1), (2, 8, 2), (2, 12, 1), (2, 12, 3), (2, 25, 2), (3, 5, 1), (3, 8, 2)],
)
@pytest.mark.parametrize("noise", [0, 0.1])
def test_blur_does_not_change_the_size(n_axes, radius, blur, noise):
    truth, _ = scatter((300 if n_axes == 2 else 64,) * n_axes, radius, 100, apart=1.6)
    sizes = pc.measure(pc.segment_objects(photographed(truth > 0, blur, noise)))["area"]
    assert sizes.mean() == pytest.approx(pc.measure(truth)["area"].mean(), rel=0.03)


@pytest.mark.parametrize("shape", [(400, 400), (48, 48, 48)])
@pytest.mark.parametrize("diameter", [None, 5, 20])
def test_noise_has_no_objects(shape, diameter):
    rng = RNG(0)
    for image in rng.normal(size=shape), rng.random(shape), rng.poisson(2, shape), np.ones(shape):
        assert not pc.segment_objects(image, diameter=diameter).any()
    assert not pc.segment_objects(rng.poisson(0.05, shape), diameter=diameter).any()


def test_smooth_noise_and_uneven_light_have_no_objects():
    noise, (y, x) = RNG(0).normal(size=(300, 300)), np.indices((300, 300)) - 140
    lamp = np.exp(-(y**2 + x**2) / 12000)
    for image in ndimage.gaussian_filter(noise, 2), 30 * lamp + noise, x + noise, lamp, x + y / 3:
        assert find_objects(image)[1] is None


@settings(max_examples=10)
@given(st.integers(0, 99), st.integers(0, 60), st.integers(0, 60))
def test_objects_well_inside_a_crop_are_the_same_to_the_pixel(seed, top, left):
    truth, _ = scatter((300, 300), 5, 300, apart=0.95, seed=seed)
    image = photographed((truth > 0) * RNG(seed).uniform(0.3, 1, 301)[truth], seed=seed)
    image[-1, -1] = 1000
    crop, inner = np.s_[top : top + 220, left : left + 220], np.s_[55:-55, 55:-55]
    whole = pc.segment_objects(image, diameter=10, appearance="bright")[crop][inner]
    part = pc.segment_objects(image[crop], diameter=10, appearance="bright")[inner]
    assert whole.max() > 20 and object_f1(part, whole, 0.999) == 1


def test_appearance_and_diameter_say_which_objects_are_meant():
    large, small = scatter((200, 200), 16, 6)[0], scatter((200, 200), 3, 30, apart=3)[0]
    image = photographed(np.hstack([1.0 * (large > 0), -1.0 * (small > 0)]))
    bright = pc.segment_objects(image, appearance="bright")
    dark = pc.segment_objects(image, appearance="dark", diameter=6)
    assert object_f1(bright[:, :200], large) == 1 == object_f1(dark[:, 200:], small)


@settings(max_examples=8)
@given(layouts(), st.sampled_from(["u1", "u2", "i8", "f2", "f4", "f8"]))
def test_type_and_layout_change_nothing(stored, dtype):
    image = np.clip(40 + 150 * DISCS, 0, 255).astype(np.uint8)
    assert_array_equal(pc.segment_objects(stored(image.astype(dtype))), pc.segment_objects(image))


@pytest.mark.parametrize(("gain", "offset"), [(1e-300, 0), (1e300, 0), (1, 1e9), (-3, -100)])
def test_gain_and_offset_change_nothing(gain, offset):
    assert (
        object_f1(pc.segment_objects(gain * DISCS + offset), pc.segment_objects(DISCS), 0.98) == 1
    )


def test_grey_as_colour_with_alpha_and_in_a_file(tmp_path):
    image = np.clip(200 - 150 * DISCS, 0, 255).astype(np.uint8)
    Image.fromarray(image).convert("RGBA").save(tmp_path / "a.png")
    rgba = np.asarray(Image.open(tmp_path / "a.png"))
    for source in rgba, tmp_path / "a.png":
        assert_array_equal(pc.segment_objects(source), pc.segment_objects(image))


def test_diameter_is_in_the_units_of_the_spacing():
    in_pixels = pc.segment_objects(DISCS, diameter=16)
    assert_array_equal(pc.segment_objects(DISCS, diameter=4, spacing=0.25), in_pixels)
    assert find_objects(DISCS, spacing=0.25).diameter == find_objects(DISCS).diameter / 4


def test_masked_pixels_may_hold_anything():
    y, x = np.indices(TRUTH.shape)
    mask = np.hypot(y - 100, x - 120) < 95
    labels = pc.segment_objects(np.where(mask, DISCS + 5, np.nan), mask=mask)
    assert_array_equal(labels, pc.segment_objects(np.ma.array(DISCS + 5 + 1e9 * ~mask, mask=~mask)))
    whole = np.isin(TRUTH, TRUTH[~mask], invert=True)
    assert not labels[~mask].any() and not labels[~ndimage.binary_dilation(TRUTH)].any()
    assert object_f1(labels * np.isin(labels, labels[whole]), TRUTH * whole, 0.9) == 1
    assert not pc.segment_objects(DISCS, mask=0 * mask).any()


@given(
    st.lists(st.sampled_from([1, 2, 5, 12, 30]), min_size=2, max_size=3),
    st.sampled_from([None, 1, 3, 8]),
    st.sampled_from([1, 0.3, 1e4]),
    st.integers(0, 99),
)
def test_any_array_gives_connected_labels_in_order(shape, diameter, stretch, seed):
    rng = RNG(seed)
    image = ndimage.gaussian_filter(rng.normal(size=shape), 1.5) > 0.02
    mask = rng.random(shape) < [1, 0.9, 0.2][seed % 3]
    spacing = (stretch, 1, 1)[: len(shape)]
    diameter = diameter and min(diameter, max(shape)) * min(spacing)
    labels = pc.segment_objects(
        image, diameter=diameter, mask=mask, spacing=spacing, channel_axis=None
    )
    assert labels.dtype == np.int32 and not labels[~mask].any()
    assert_array_equal(labels, skimage.measure.label(labels, connectivity=1))


def test_progress_rises_to_one():
    done = []
    pc.segment_objects(DISCS, progress=done.append)
    assert len(done) > 1 and done == sorted(set(done)) and done[-1] == 1


@pytest.mark.parametrize(
    ("keywords", "error", "cause"),
    [
        ({"diameter": 0}, ValueError, "above 0"),
        ({"diameter": "9"}, TypeError, "diameter"),
        ({"diameter": 9, "spacing": 20}, ValueError, "less than a pixel"),
        ({"appearance": "grey"}, ValueError, "appearance"),
        ({"appearance": ["dark"]}, ValueError, "appearance"),
        ({"mask": np.ones((3, 3))}, ValueError, "mask has shape"),
        ({"image": np.where(TRUTH == 3, np.nan, DISCS)}, ValueError, "NaN"),
        ({"image": np.ones((0, 5))}, ValueError, "empty"),
        ({"image": np.broadcast_to(np.uint8(0), (1000, 1400, 1400))}, MemoryError, "Dask or Zarr"),
    ],
)
def test_mistakes_are_named(keywords, error, cause):
    with pytest.raises(error, match=cause):
        pc.segment_objects(**{"image": DISCS} | keywords)


def test_a_diameter_wider_than_the_picture_warns():
    with pytest.warns(UserWarning, match="wider than the image"):
        pc.segment_objects(DISCS, diameter=18, spacing=1e-6)


@pytest.mark.parametrize("noise", [0, 0.05])
@pytest.mark.parametrize("radius", [6, 10, 12, 20])
def test_a_lone_sharp_disc_is_not_taken_for_bits_of_its_rim(radius, noise):
    disc = np.hypot(*(np.indices((96, 96)) - 48)) < radius
    labels = pc.segment_objects(np.random.default_rng(0).normal(disc, noise))
    assert labels.max() == 1 and np.mean((labels > 0) != disc) < 0.1 * disc.mean()
