"""Inputs that can be read as given, but were probably meant otherwise, get a warning."""

from pathlib import Path

import numpy as np
import pytest
import skimage.data
import tifffile
from shapes import balls

import parcella as pc
from parcella._cli import main

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TRUTH = balls((64, 96), [(18, 20), (20, 72), (46, 44)], 9)
DISCS = np.random.default_rng(0).normal(200 + 800 * (TRUTH > 0), 20).astype(np.uint16)
CALIBRATED = {"imagej": True, "resolution": (10, 10)}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("n_channels", [2, 3])
@pytest.mark.parametrize("from_file", [False, True])
def test_channels_that_come_first(n_channels, from_file):
    np.save("a.npy", array := np.stack([DISCS] * n_channels))
    image = "a.npy" if from_file else array
    with pytest.warns(UserWarning, match=f"volume of {n_channels} planes.*channel_axis="):
        assert pc.segment_objects(image).shape == array.shape
    assert pc.segment_objects(image, channel_axis=0).shape == DISCS.shape
    assert pc.segment_objects(image, channel_axis=None).shape == array.shape
    assert pc.segment_objects(pc.read_volume("a.npy")).shape == array.shape


@pytest.mark.parametrize("image", [DISCS, skimage.data.coins()[:64, :96]], ids=["noisy", "photo"])
@pytest.mark.parametrize("use", [pc.measure, pc.outlines, lambda ids: pc.link([ids, ids])])
def test_an_image_in_place_of_its_labels(use, image):
    with pytest.warns(UserWarning, match="look like an image's intensities"):
        use(image)


def test_fine_or_scattered_labels_are_not_taken_for_an_image():
    each_pixel = 1 + np.arange(DISCS.size).reshape(DISCS.shape)
    phases = np.random.default_rng(0).integers(1, 33, DISCS.shape)
    for labels in each_pixel, phases, pc.segment(skimage.data.coins(), 1000):
        assert len(pc.measure(labels)) == labels.max()


def test_a_mask_of_several_objects_is_measured_as_one():
    with pytest.warns(UserWarning, match="the 3 pieces of a boolean mask"):
        assert len(pc.measure(TRUTH > 0)) == 1
    assert len(pc.measure(TRUTH == 1)) == len(pc.measure((TRUTH > 0).astype(int))) == 1


def test_a_diameter_in_pixels_for_a_calibrated_file():
    tifffile.imwrite("a.tif", DISCS, metadata={"unit": "um"}, **CALIBRATED)
    with pytest.warns(UserWarning, match="is 180 pixels .* wider than the image"):
        pc.segment_objects("a.tif", diameter=18)


def test_results_among_the_inputs(capsys):
    Path("plate").mkdir()
    for name in "a", "b-labels":
        tifffile.imwrite(f"plate/{name}.tif", DISCS)
    assert main(["objects", "plate", "-o", "plate/"]) == 0
    assert capsys.readouterr().err == ""
    assert main(["objects", "plate"]) == 0
    assert "2 of the inputs, such as plate/a-labels.tif, look like" in capsys.readouterr().err


@pytest.mark.parametrize("command", ["segment", "objects", "track", "track-cells"])
def test_labels_that_keep_another_spacing_than_the_given_one(command, capsys):
    image, axes = (np.stack([DISCS] * 3), "TYX") if "track" in command else (DISCS, "YX")
    tifffile.imwrite("a.tif", image, metadata={"unit": "um", "axes": axes}, **CALIBRATED)
    for spacing, differs in ("0.1", False), ("0.2", True):
        assert main([command, "a.tif", "-o", f"out{differs}/", "--spacing", spacing]) == 0
        assert ("keep the input's spacing (0.1 0.1)" in capsys.readouterr().err) == differs
