import itertools
import math
import os
import signal
import threading

import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from scipy.optimize import nnls
from scipy.special import ellipe
from shapes import label_arrays, layouts, library
from skimage.measure import regionprops

import parcella as pc
from parcella._base import interrupt
from parcella._image.measures import hulls
from parcella._io.placement import Placement
from parcella._io.results.writers import write_labels

STATISTICS = {"mean": np.mean, "std": np.std, "min": np.min, "max": np.max, "sum": np.sum}
LABELS = np.array([[0, 0, 0, 0, 3], [0, 7, 7, 0, 3], [0, 7, 0, 0, 0], [0, 0, 0, 0, 0]], np.uint8)


def places(spacing, reach):
    """Coordinates around an origin that lies off the grid, along the last axis."""
    axes = [np.arange(-reach, reach, step) + 0.37 * step for step in spacing]
    return np.stack(np.meshgrid(*axes, indexing="ij"), -1)


def turned(angle):
    return np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])


@settings(max_examples=30)
@given(st.sampled_from([2, 3]).flatmap(lambda ndim: label_arrays(ndim, 7)), layouts())
def test_agrees_with_scikit_image_and_numpy(labels, stored):
    ndim, spacing = labels.ndim, (4, 1, 0.5)[-labels.ndim :]
    image = np.random.default_rng(0).normal(size=(*labels.shape, 2))
    table = pc.measure(stored(labels), stored(image), spacing=spacing, channel_axis=-1)
    assert all(np.isfinite(table[name]).all() for name in table.dtype.names)
    inner = np.zeros(labels.shape, bool)
    inner[(slice(1, -1),) * ndim] = True
    for row, region in zip(table, regionprops(labels, spacing=spacing), strict=True):
        truth = region.label, *region.centroid, region.area, *region.bbox
        assert_allclose(row.tolist()[: len(truth) + 1], [*truth, region.equivalent_diameter_area])
        inside = labels == region.label
        assert row["touches_border"] == (inside & ~inner).any()
        variances = np.linalg.eigvalsh(np.cov((np.argwhere(inside) * spacing).T, bias=True))
        lengths = [row[name] for name in table.dtype.names if name.endswith("_axis")]
        assert_allclose(np.square(lengths), 4 * (ndim + 2) * variances[::-1], atol=1e-9)
        if ndim == 2:
            assert row["major_axis"] == pytest.approx(region.axis_major_length)
            assert row["eccentricity"] == pytest.approx(region.eccentricity, abs=1e-6)
        for (name, function), k in itertools.product(STATISTICS.items(), (0, 1)):
            assert row[f"{name}_{k}"] == pytest.approx(function(image[inside, k]))


@given(label_arrays(2, 6))
def test_solidity_counts_the_pixels_that_are_mixtures_of_the_object_s(labels):
    everywhere = [(*place, 1) for place in np.ndindex(labels.shape)]
    table = pc.measure(labels, spacing=(3, 1))
    assert len(table) == len(np.unique(labels[labels > 0]))
    for row in table:
        own = np.array(everywhere, float)[labels.ravel() == row["id"]]
        n_in_hull = sum(nnls(own.T, np.array(place, float))[1] < 1e-6 for place in everywhere)
        assert row["solidity"] == len(own) / n_in_hull


@pytest.mark.parametrize("spacing", [(0.5, 0.5), (1, 0.25), (0.3, 0.7)])
@pytest.mark.parametrize("angle", [0, 0.4, -1.1])
def test_an_ellipse(spacing, angle):
    inside = np.linalg.norm(places(spacing, 44) @ turned(angle) / (40, 20), axis=-1) < 1
    (row,) = pc.measure(inside, spacing=spacing)
    perimeter = 160 * ellipe(0.75)
    assert row["perimeter"] == pytest.approx(perimeter, rel=0.01)
    assert row["circularity"] == pytest.approx(4 * math.pi**2 * 800 / perimeter**2, rel=0.02)
    assert_allclose([row["major_axis"], row["minor_axis"]], [80, 40], rtol=0.01)
    assert row["orientation"] == pytest.approx(angle, abs=0.01)
    assert row["orientation"] == pytest.approx(
        regionprops(inside * 1, spacing=spacing)[0].orientation
    )
    assert row["solidity"] == 1


@pytest.mark.parametrize("angle", np.linspace(0, math.pi / 4, 5))
def test_a_square_s_perimeter_does_not_depend_on_its_angle(angle):
    inside = (np.abs(places((1, 1), 80) @ turned(angle)) < 50).all(-1)
    assert pc.measure(inside)["perimeter"] == pytest.approx(400, rel=0.025)


def test_holes_neighbours_and_the_border_are_all_boundary():
    radii = np.linalg.norm(places((1, 1), 40), axis=-1)
    ring, core = pc.measure((radii < 30) * 1 + (radii < 15))
    assert_allclose([ring["perimeter"], core["perimeter"]], [90 * math.pi, 30 * math.pi], 0.01)
    assert ring["solidity"] == pytest.approx(0.75, abs=0.01)
    full = np.ones((9, 20), int)
    assert pc.measure(full)["perimeter"] == pc.measure(np.pad(full, 3))["perimeter"]


@pytest.mark.parametrize("spacing", [(1, 1, 1), (3, 1, 1), (1, 0.6, 2.5)])
@pytest.mark.parametrize("radii", [(15, 15, 15), (30, 15, 15), (15, 15, 30)])
def test_a_spheroid(spacing, radii):
    (row,) = pc.measure(np.linalg.norm(places(spacing, 33) / radii, axis=-1) < 1, spacing=spacing)
    long = max(radii)
    e = math.sqrt(1 - 225 / long**2)
    surface = 2 * math.pi * 225 * (1 + long / 15 * (math.asin(e) / e if e else 1))
    assert row["area"] == pytest.approx(4 / 3 * math.pi * math.prod(radii), rel=0.01)
    assert row["surface_area"] == pytest.approx(surface, rel=0.015)
    ball = 4 * math.pi * math.prod(radii) ** (2 / 3)
    assert row["sphericity"] == pytest.approx(ball / surface, rel=0.015)
    lengths = row["major_axis"], row["middle_axis"], row["minor_axis"]
    assert_allclose(lengths, [2 * long, 30, 30], rtol=0.02)


def test_points_and_lines():
    point, across, down = pc.measure([[1, 0, 0, 3], [2, 2, 2, 3]], spacing=0.1)
    assert point[["major_axis", "eccentricity", "orientation"]].tolist() == (0, 0, 0)
    assert point["circularity"] == point["solidity"] == 1
    assert across[["minor_axis", "eccentricity", "orientation"]].tolist() == (0, 1, math.pi / 2)
    assert down["orientation"] == 0


@pytest.mark.parametrize("spacing", [1e-30, 1e30, (1e6, 1, 1), (1, 1e6, 1e6)])
def test_extreme_spacings(spacing):
    table = pc.measure(np.stack([LABELS] * 2), spacing=spacing)
    assert ((table["sphericity"] > 0) & (table["sphericity"] <= 1)).all()


def test_huge_ids_and_the_fields_of_trajectories():
    labels = np.array([[2**63 - 1, 0, 2**63 - 2]], np.uint64)
    table, paths = pc.measure(labels, spacing=2), pc.trajectories([labels], spacing=2)
    assert table["id"].tolist() == [2**63 - 2, 2**63 - 1]
    assert table.dtype.descr[:8] == paths.dtype.descr[1:]
    assert [row[:8] for row in table.tolist()] == [row[1:] for row in paths.tolist()]


@pytest.mark.parametrize("shape", [(4, 5), (3, 4, 5)])
def test_no_objects_gives_every_field(shape):
    image = np.ones((*shape, 2))
    empty, full = (pc.measure(np.full(shape, value), image) for value in (0, 1))
    assert (len(empty), empty.dtype) == (0, full.dtype)


@pytest.mark.parametrize("values", [np.uint8([255, 253]), np.float32([2**24, 2**24 - 2])])
def test_sums_do_not_overflow_or_round(values):
    (row,) = pc.measure(np.ones((100, 100), bool), np.tile(values, (100, 50)))
    assert (row["sum_0"], row["std_0"]) == (10_000 * (int(values[0]) - 1), 1)


def test_nan_and_masked_values():
    image = np.where(LABELS > 0, np.arange(20.0).reshape(4, 5), np.nan)
    image[0, 4] = np.nan
    fields = [f"{name}_0" for name in STATISTICS]
    spoilt, sound = pc.measure(LABELS, image)[fields].tolist()
    assert np.isnan(spoilt).all()
    assert sound[0] == 8
    assert pc.measure(LABELS, np.ma.masked_invalid(image))[fields].tolist()[0] == (9, 0, 9, 9, 9)
    hidden = pc.measure(LABELS, np.ma.masked_all(LABELS.shape))[fields].tolist()[0]
    assert_array_equal(hidden, [np.nan] * 4 + [0])
    assert pc.measure(np.ma.masked_equal(LABELS, 3).astype(float))["id"].tolist() == [7]


def test_channels_are_the_axis_that_labels_lack():
    image = np.random.default_rng(0).random((4, 5, 6))
    assert_array_equal(pc.measure(LABELS, np.moveaxis(image, -1, 0)), pc.measure(LABELS, image))
    thin = np.ones((5, 5, 3), int)
    assert "mean_1" not in pc.measure(thin, thin).dtype.names
    cube = np.indices((3, 3, 3))[0]
    assert pc.measure(np.ones((3, 3), int), cube, channel_axis=0)["mean_2"] == 2


def test_files_and_volumes_bring_their_spacing(tmp_path):
    labels, plain, placed = np.stack([LABELS] * 2), tmp_path / "a.npy", tmp_path / "a.tif"
    write_labels(plain, labels)
    write_labels(placed, labels, Placement((2, 0.5, 0.25)))
    expected = pc.measure(labels, labels, spacing=(2, 0.5, 0.25))
    for pair in [(placed, labels), (plain, str(placed)), (labels, pc.read_volume(placed))]:
        assert_array_equal(pc.measure(*pair), expected)
    assert_array_equal(pc.measure(placed, placed, spacing=1), pc.measure(labels, labels))
    write_labels(tmp_path / "b.tif", labels, Placement((1, 1, 1)))
    with pytest.warns(UserWarning, match="image's spacing"):
        assert_array_equal(pc.measure(tmp_path / "b.tif", placed), expected)


def test_tiff_labels_of_a_nifti_image_are_turned_to_match(tmp_path):
    library("nibabel")
    labels = np.stack([LABELS] * 2)
    for name in ("a.nii", "a.tif"):
        write_labels(tmp_path / name, labels, Placement((2, 0.5, 0.25), x_first=True))
    assert tifffile.imread(tmp_path / "a.tif").shape == (5, 4, 2)
    expected = pc.measure(labels, labels, spacing=(2, 0.5, 0.25))
    assert_array_equal(pc.measure(tmp_path / "a.tif", tmp_path / "a.nii"), expected)


def test_a_palette_s_indices_are_the_ids_and_the_values(tmp_path):
    picture = Image.fromarray(LABELS)
    picture.putpalette(np.random.default_rng(0).integers(0, 256, 768).tolist())
    picture.save(tmp_path / "a.png")
    expected = pc.measure(LABELS, LABELS)
    for source in (picture, tmp_path / "a.png"):
        assert_array_equal(pc.measure(source, source), expected)


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        ([[1, 2]], {}, "2D or 3D"),
        ([np.ones((0, 3), int)], {}, "2D or 3D"),
        ([[[0.5]]], {}, "whole numbers"),
        ([[[np.inf]]], {}, "whole numbers"),
        ([[[-1]]], {}, "from 0"),
        ([np.array([[2**63]], np.uint64)], {}, "from 0"),
        ([None], {}, "NoneType"),
        ([np.broadcast_to(1, (2**16, 2**16))], {}, "limit"),
        ([LABELS, LABELS.T], {}, "does not match"),
        ([LABELS, np.ones((4, 5, 0))], {}, "does not match"),
        ([LABELS, np.ones((4, 5, 3))], {"channel_axis": 0}, "does not match"),
        ([LABELS, LABELS], {"channel_axis": "last"}, "channel_axis"),
        ([LABELS, LABELS * 1j], {}, "real numbers"),
        ([LABELS], {"spacing": (1, 1, 1)}, "each of 2 axes"),
        ([LABELS], {"spacing": 0}, "above 0"),
    ],
)
def test_bad_input(arguments, keywords, message):
    with pytest.raises((TypeError, ValueError), match=message):
        pc.measure(*arguments, **keywords)


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_ends_the_work(ctrl_c, monkeypatch):
    released, threads, chain = threading.Event(), [], hulls._chain

    def press(points):
        threads.append(threading.current_thread())
        if len(threads) == 1:
            os.kill(os.getpid(), signal.SIGINT)
            released.wait(60)
        return chain(points)

    monkeypatch.setattr(interrupt, "_SMALL", 0)
    monkeypatch.setattr(hulls, "_chain", press)
    with pytest.raises(KeyboardInterrupt):
        pc.measure(np.arange(100).reshape(10, 10))
    released.set()
    threads[0].join()
    assert len(threads) == 2  # the two sides of one hull
