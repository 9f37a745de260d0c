"""Masks, labels and measurements take the values that are stored, and nothing that is absent."""

import csv
from pathlib import Path

import nibabel
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import parcella as pc
from parcella._cli import main

pytestmark = [
    pytest.mark.usefixtures("in_tmp_path"),
    pytest.mark.filterwarnings("error::UserWarning"),
]

NOISE = np.random.default_rng(0).integers(1, 255, (40, 50), np.uint8)
IDS = np.zeros((40, 50), np.uint8)
IDS[10:20, 10:20], IDS[25:35, 30:45] = 1, 3
COLOURS = np.random.default_rng(0).integers(1, 256, (3, 256), np.uint8)


def save_ids(name):
    ids = IDS > 0 if "bool" in name else IDS
    if name == "white.tif":
        tifffile.imwrite(name, ids, photometric="miniswhite")
    elif name == "imagej.tif":
        tifffile.imwrite(name, ids, imagej=True, colormap=COLOURS * np.uint16(256))
    elif name == "bool.tif":
        tifffile.imwrite(name, ids)
    else:
        image = Image.fromarray(ids)
        if "palette" in name:
            image.putpalette(COLOURS.T.tobytes())
        image.save(name, optimize=False, **({"bits": 2} if "small" in name else {}))
    return ids.astype(int)


NAMES = ["white.tif", "imagej.tif", "bool.tif", "bool.png", "small-palette.png"]


@pytest.mark.parametrize("name", NAMES + [f"palette.{s}" for s in ("png", "gif", "tif", "bmp")])
def test_masks_labels_and_measurements(name):
    ids = save_ids(name)
    tifffile.imwrite("image.tif", NOISE)
    tifffile.imwrite("clip.tif", [NOISE] * 2)
    assert main(f"segment image.tif --mask {name} -o l.npy".split()) == 0
    for labels in (
        np.load("l.npy"),
        pc.segment(NOISE, mask=name),
        pc.segment_blocks(NOISE, mask=name),
    ):
        assert_array_equal(labels > 0, ids > 0)
    assert main(f"track clip.tif --objects {name} -o {{frame}}.npy".split()) == 0
    assert_array_equal(np.load("000000.npy"), ids)
    assert list(pc.outlines(name).polygons) == np.unique(ids)[1:].tolist()
    assert_array_equal(pc.measure(name, name), pc.measure(ids, ids))
    assert main(f"segment image.tif --boundaries {name} -o l.npy".split()) == 0
    assert_array_equal(np.load("l.npy"), pc.segment(NOISE, boundaries=ids))


def test_a_boolean_tiff_reads_as_it_was_written():
    save_ids("bool.tif")
    assert_array_equal(pc.read_image("bool.tif") > 0, IDS > 0)


@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
def test_a_display_table_does_not_change_the_values(dtype):
    values = NOISE.astype(dtype)
    tifffile.imwrite("a.tif", values, photometric=0, description="ImageJ=1.53t\n", metadata=None)
    assert_array_equal(pc.read_image("a.tif"), values, strict=True)
    green = np.outer([0, 256, 0], np.arange(256)).astype(np.uint16)
    tifffile.imwrite("a.tif", NOISE, imagej=True, colormap=green)
    assert_array_equal(pc.read_image("a.tif"), NOISE, strict=True)


def test_imagejs_indexed_colour_is_still_colour():
    save_ids("imagej.tif")
    assert_array_equal(pc.read_image("imagej.tif"), COLOURS.T[IDS])


def test_tables_hold_stored_values():
    tifffile.imwrite("a.tif", (IDS > 0) * np.uint8(200), photometric="miniswhite")
    assert main(["objects", "a.tif", "--table", "t.csv"]) == 0
    assert main(["segment", "a.tif", "--regions", "r.csv"]) == 0
    for name, expected in (("t.csv", [200, 200]), ("r.csv", [0, 200, 200])):
        with open(name, newline="") as file:
            assert_allclose(
                sorted(float(row["mean_0"]) for row in csv.DictReader(file)), expected, atol=8
            )


def test_a_measured_band_that_is_tagged_as_alpha(capsys):
    bands = np.dstack([NOISE, NOISE // 2, NOISE // 3, NOISE[::-1] - 1])
    tifffile.imwrite("a.tif", bands, photometric="rgb", extrasamples=["unassalpha"])
    with pytest.warns(UserWarning, match=r"band 3 of a.tif .* keep it with channel=\(0, 1, 2, 3\)"):
        assert pc.read_image("a.tif").shape == (40, 50, 3)
    assert_array_equal(pc.read_image("a.tif", channel=range(4)), bands, strict=True)
    assert_array_equal(pc.read_image("a.tif", channel=3), bands[..., 3], strict=True)
    assert main(["segment", "a.tif", "-o", "l.npy"]) == 0
    assert "keep it with --channel 0,1,2,3" in capsys.readouterr().err
    bands[..., 3] = (IDS > 0) * 255
    tifffile.imwrite("a.tif", bands, photometric="rgb", extrasamples=["unassalpha"])
    assert_array_equal(pc.read_image("a.tif", channel=1).mask, IDS == 0)


def test_tiles_that_were_never_written_are_masked():
    tiles = iter([NOISE[:16, :16], None])
    tifffile.imwrite("a.tif", tiles, shape=(16, 32), dtype="u1", tile=(16, 16), compression="zlib")
    assert_array_equal(pc.read_image("a.tif").mask, np.tile(np.arange(32) >= 16, (16, 1)))


@pytest.mark.parametrize("offset", [0, 100])
def test_a_nifti_offset_inside_the_header_means_its_end(offset):
    data = bytearray(nibabel.Nifti1Image(NOISE, np.eye(4)).to_bytes())
    data[108:112] = np.float32(offset).tobytes()
    Path("a.nii").write_bytes(data)
    assert_array_equal(pc.read_volume("a.nii"), NOISE)
