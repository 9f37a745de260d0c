import csv

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from skimage.measure import regionprops

import parcella as pc
from parcella._io.placement import Placement
from parcella._io.results.movie_writer import movie_writer
from parcella._io.results.region_table import write_regions
from parcella._io.results.writers import write_contours, write_labels


def labels_up_to(largest, shape=(5, 7)):
    return np.linspace(0, largest, np.prod(shape)).astype(np.int32).reshape(shape)


@pytest.mark.parametrize("largest", [1, 256, 65535])
def test_png_is_plain_grey(tmp_path, largest):
    write_labels(tmp_path / "a.png", labels_up_to(largest))
    with Image.open(tmp_path / "a.png") as image:
        assert_array_equal(image, labels_up_to(largest))


@pytest.mark.parametrize("largest", [65536, 2**24 - 1])
def test_png_past_16_bits_is_packed_with_a_warning(tmp_path, largest):
    with pytest.warns(UserWarning, match="65,535"):
        write_labels(tmp_path / "a.png", labels_up_to(largest))
    with Image.open(tmp_path / "a.png") as image:
        assert_array_equal(np.asarray(image) @ [1, 256, 65536], labels_up_to(largest))


@pytest.mark.parametrize("shape", [(5, 7), (1, 7), (7, 1), (3, 5, 7), (5, 7, 3), (1, 5, 7)])
@pytest.mark.parametrize("name", ["a.tif", "a.TIFF", "a.npy", "a.NPY"])
def test_tiff_and_npy_hold_anything(tmp_path, name, shape):
    labels = labels_up_to(2**31 - 1, shape)
    write_labels(tmp_path / name, labels)
    read = np.load if "npy" in name.lower() else tifffile.imread
    assert_array_equal(read(tmp_path / name), labels, strict=True)
    assert_array_equal(pc.read_image(tmp_path / name), labels, strict=True)
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("a.jpg", labels_up_to(3)),
        ("a.png", labels_up_to(2**24)),
        ("a.png", labels_up_to(-3)),
        ("a.png", labels_up_to(3, (4, 4, 3))),
    ],
)
def test_a_format_that_would_lose_labels_is_refused(tmp_path, name, labels):
    (tmp_path / name).write_text("old")
    with pytest.raises(ValueError, match=name):
        write_labels(tmp_path / name, labels)
    assert (tmp_path / name).read_text() == "old"


@pytest.mark.parametrize("name", ["a.npy", "a.png", "a.tif"])
def test_running_out_of_room_names_the_output(tmp_path, name):
    resource = pytest.importorskip("resource")
    (path := tmp_path / name).write_text("old")
    labels = np.random.default_rng(0).integers(0, 60000, (99, 99))
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (4096, before[1]))
    try:
        with pytest.raises(OSError, match=f"too large.*{name}"):
            write_labels(path, labels)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert [entry.read_text() for entry in tmp_path.iterdir()] == ["old"]


def test_a_read_only_file_is_not_replaced(tmp_path, monkeypatch):
    (tmp_path / "a.npy").write_text("old")
    monkeypatch.setattr("os.access", lambda *_: False)  # Root may write anything.
    with pytest.raises(PermissionError, match=r"a\.npy.*read-only"):
        write_labels(tmp_path / "a.npy", labels_up_to(3))
    assert (tmp_path / "a.npy").read_text() == "old"


@pytest.mark.parametrize(("name", "white"), [("a.png", 65535), ("a.tif", 1), ("a.npy", 1)])
def test_contours(tmp_path, name, white):
    strengths = np.linspace(0, 1, 35, dtype=np.float32).reshape(5, 7)
    write_contours(tmp_path / name, strengths)
    assert_allclose(pc.read_image(tmp_path / name) / white, strengths, atol=1e-5)


def read_table(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("shape", [(9, 11), (4, 5, 6)])
def test_regions_agree_with_regionprops(tmp_path, shape):
    rng = np.random.default_rng(0)
    labels, pixels = rng.integers(0, 30, shape) * 2, rng.random((*shape, 2))
    pixels[labels == 0] = np.nan
    write_regions(tmp_path / "a.csv", labels, pixels, "a.png")
    rows = read_table(tmp_path / "a.csv")
    for row, region in zip(rows, regionprops(labels, pixels), strict=True):
        assert row.pop("file") == "a.png"
        expected = [region.label, region.area, *region.centroid, *region.bbox]
        assert_allclose(list(map(float, row.values())), [*expected, *region.intensity_mean])


def test_no_regions_gives_only_a_header(tmp_path):
    write_regions(tmp_path / "a.csv", np.zeros((2, 2), np.int32), np.zeros((2, 2)), "a.png")
    assert (tmp_path / "a.csv").read_text().split() == [
        "file,label,size,centroid_row,centroid_column,"
        "start_row,start_column,stop_row,stop_column,mean_0"
    ]


@pytest.mark.parametrize("name", ["=1+1", "+a", "-a", "@a", "\ta", "\ra", " =a", '=a,"é"\n'])
def test_file_names_cannot_become_formulas(tmp_path, name):
    write_regions(tmp_path / "a.csv", np.ones((1, 1), np.int32), np.zeros((1, 1)), name)
    assert read_table(tmp_path / "a.csv")[0]["file"] == "'" + name


@pytest.mark.parametrize("unit", ["meter", "nm", "km", "\u5149\u5e74\n", None])
@pytest.mark.parametrize("size", [1e-29, 1.2e-10, 3e-7, 0.3, 7e9, 1e29])
def test_any_spacing_can_be_written(tmp_path, size, unit):
    labels, placement = np.ones((2, 3, 4), np.int32), Placement((5 * size, size, 2 * size), unit)
    write_labels(tmp_path / "a.tif", labels, placement)
    assert_allclose(pc.read_volume(tmp_path / "a.tif").spacing, placement.spacing, 1e-6)
    write_labels(tmp_path / "a.nii", labels, placement)
    ratios = np.divide(pc.read_volume(tmp_path / "a.nii").spacing[::-1], placement.spacing)
    assert_allclose(ratios, {"nm": 1e-3, "km": 1e3}.get(unit, 1), 1e-6)


def test_imagej_is_given_a_unit_that_suits_the_size(tmp_path):
    write_labels(tmp_path / "a.tif", np.ones((3, 4), np.int32), Placement((5e-8, 5e-8), "meter"))
    with tifffile.TiffFile(tmp_path / "a.tif") as tiff:
        assert (tiff.imagej_metadata["unit"], tiff.pages[0].resolution) == ("nm", (0.02, 0.02))


@pytest.mark.parametrize("suffix", ["avi", "mp4", "mkv", "webm", "mov"])
@pytest.mark.parametrize("fps", [1.0001, 30000 / 1001, 120000 / 1001, 239.7603])
def test_any_frame_rate_can_be_written(tmp_path, suffix, fps):
    with movie_writer(path := tmp_path / f"a:%d \udcff.{suffix}", fps, 1) as add:
        for _ in range(30):
            add(np.zeros((16, 16, 3), np.uint8))
    video = pc.read_video(path)
    assert len(list(video)) == 30 and video.fps == pytest.approx(fps, 0.02)
