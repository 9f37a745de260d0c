import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import parcella as pc

PHOTO = np.random.default_rng(0).integers(0, 200, (12, 20, 3), np.uint8)
HALVES = np.repeat([[1] * 10 + [2] * 10], 12, 0)
DRAWINGS = [pc.plot.overlay, pc.plot.mean_color]


def is_line(picture):
    return (np.asarray(picture) == (255, 235, 0)).all(-1)


def test_nothing_is_public_by_accident():
    assert [name for name in dir(pc.plot) if name[0] != "_"] == pc.plot.__all__


def test_overlay_changes_only_the_boundary():
    photo = PHOTO.copy()
    drawn = np.asarray(pc.plot.overlay(photo, HALVES))
    assert is_line(drawn)[:, 9].all()
    assert_array_equal(np.delete(drawn, [9, 10], 1), np.delete(PHOTO, [9, 10], 1))
    assert_array_equal(photo, PHOTO)


def test_lines_thicken_on_a_large_picture():
    labels = np.repeat([[1] * 2100 + [2] * 2100], 3, 0)
    line = is_line(pc.plot.overlay(np.zeros(labels.shape, np.uint8), labels))
    assert np.flatnonzero(line[1]).tolist() == list(range(2097, 2103))


@pytest.mark.parametrize("names", [(1, 2), (-5, 2**62)])
def test_mean_color(names):
    drawn = np.asarray(pc.plot.mean_color(PHOTO, np.where(HALVES == 1, *names)))
    for half in (HALVES == 1, HALVES == 2):
        assert np.abs(drawn[half] - PHOTO[half].mean(0)).max() <= 0.5


@pytest.mark.parametrize("hidden", [np.nan, np.inf, 1e30])
def test_masked_pixels_do_not_affect_the_rest(hidden):
    image, labels = np.where(HALVES == 1, hidden, 0.4), HALVES - 1
    assert_array_equal(np.asarray(pc.plot.mean_color(image, labels))[..., 0], 102 * labels)
    assert (np.asarray(pc.plot.overlay(image, labels))[:, 11:] == 102).all()


@pytest.mark.parametrize("draw", DRAWINGS)
def test_every_form_of_a_picture_looks_alike(tmp_path, draw):
    photo = PHOTO.copy()
    photo[0, 0] = 255
    Image.fromarray(photo).save(tmp_path / "a.png")
    forms = [
        tmp_path / "a.png",
        Image.fromarray(photo),
        photo / 255,
        photo * 1e-9,
        photo.astype(">u2") * 16,
        photo.astype(np.int16) * 8 - 1024,
        np.moveaxis(photo, -1, 0),
        np.dstack([photo, photo[..., 0]]),
        np.repeat(photo, 2, -1),
        np.asfortranarray(photo),
        np.broadcast_to(np.repeat(photo, 2, 1)[:, ::2], photo.shape),  # strided and read-only
    ]
    labels = np.broadcast_to(HALVES[0].astype(">i8"), HALVES.shape)
    for form in forms:
        assert_allclose(np.asarray(draw(form, labels), int), draw(photo, HALVES), atol=1)


@pytest.mark.parametrize("draw", DRAWINGS)
def test_a_volume_shows_its_middle_plane(draw):
    volume, labels = (
        np.stack([PHOTO // 2, PHOTO, PHOTO // 3]),
        np.stack([0 * HALVES, HALVES, 0 * HALVES]),
    )
    assert draw(volume, labels) == draw(PHOTO, HALVES)


@settings(max_examples=40)
@given(st.data(), st.tuples(st.integers(1, 4), st.integers(1, 4), st.integers(1, 6)))
def test_any_values_can_be_drawn(data, shape):
    dtype = st.sampled_from(["?", "u1", "i1", "u2", "i8", "u8", "f2", "f4", "f8"])
    image = data.draw(arrays.arrays(dtype, shape))
    labels = data.draw(arrays.arrays(np.int32, shape[:2], elements=st.integers(0, 3)))
    for draw in DRAWINGS:
        picture = draw(image, labels)
        assert (picture.mode, picture.size) == ("RGB", shape[1::-1])


@pytest.mark.parametrize("draw", DRAWINGS)
def test_bad_input(draw):
    with pytest.raises(ValueError, match="does not match"):
        draw(PHOTO, HALVES.T)
    with pytest.raises(ValueError, match="shape"):
        draw(PHOTO, HALVES[0])
    with pytest.raises(ValueError, match="shape"):
        draw(PHOTO[:0], HALVES[:0])
    with pytest.raises(TypeError, match="integers"):
        draw(PHOTO, HALVES / 2)


def test_scales_draws_each_cut():
    stripes = np.tile(np.repeat(np.uint8([0, 30, 200]), 32), (48, 1))
    tree = pc.segment_hierarchy(stripes)
    sheet = pc.plot.scales(stripes, tree, np.arange(1, 4))
    assert sheet._repr_png_().startswith(b"\x89PNG")
    assert [panel.sum() for panel in np.array_split(is_line(sheet)[100], 3)] == [0, 1, 2]
    assert pc.plot.scales(stripes, tree).height > 1.9 * sheet.height
    assert pc.plot.scales(stripes, tree, resolution=2).width < sheet.width / 2
    with pytest.raises(ValueError, match="not both"):
        pc.plot.scales(stripes, tree, [2], resolution=[1])
    with pytest.raises(ValueError, match="empty"):
        pc.plot.scales(stripes, tree, [])
    with pytest.raises(TypeError, match="Hierarchy"):
        pc.plot.scales(stripes, tree.cut())


def test_a_background_is_dimmed_unless_told_not_to_be():
    assert_array_equal(np.asarray(pc.plot.overlay(PHOTO, HALVES - 1))[:, :9], PHOTO[:, :9] // 3)
    assert_array_equal(
        pc.plot.overlay(PHOTO, HALVES - 1, dim=False), pc.plot.overlay(PHOTO, HALVES)
    )


def test_an_undimmed_background_shows_what_was_missed():
    image = np.full((100, 100), 1000, np.uint16)
    image[:2, :2], image[50:60, 50:60] = (5500, 6000), 2000
    assert pc.plot.overlay(image, image > 5000, dim=False).getpixel((55, 55)) == (51, 51, 51)
    assert pc.plot.overlay(image, image < 0, dim=False).getpixel((55, 55)) == (255, 255, 255)
