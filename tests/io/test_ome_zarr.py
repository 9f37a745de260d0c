"""OME-Zarr in and out, as its reference library writes and reads it; and absent chunks."""

import os
import shutil
from pathlib import Path

import dask.array as da
import numpy as np
import pytest
import zarr
from numpy.testing import assert_allclose, assert_array_equal
from ome_zarr.io import parse_url
from ome_zarr.reader import Reader

import parcella as pc
from parcella._base import memory
from parcella._cli import main

pytestmark = pytest.mark.usefixtures("in_tmp_path")

IMAGE = np.random.default_rng(0).integers(0, 20, (2, 2, 8, 32, 40), np.uint16)  # tczyx
IMAGE[1, 1, :, :, 20:] += 1000
AXES = [{"name": "t", "type": "time", "unit": "minute"}, {"name": "c", "type": "channel"}]
AXES += [{"name": name, "type": "space", "unit": "micrometer"} for name in "zyx"]


def read_nothing(array, key, real=zarr.Array.__getitem__):
    assert key == (slice(0, 0),) * array.ndim  # as Dask does, to learn the type
    return real(array, key)


def run(line):
    return main(line.split())


def save(path="a.ome.zarr", zarr_format=3, image=IMAGE):
    group = zarr.open_group(path, mode="w", zarr_format=zarr_format)
    datasets = []
    for level in range(2):
        group.create_array(f"s{level}", data=image[..., :: level + 1, :: level + 1].copy())
        scale = {"type": "scale", "scale": [5, 1, 2, 0.25 * (level + 1), 0.25 * (level + 1)]}
        shift = {"type": "translation", "translation": [0, 0, 7, 8, 9]}
        datasets.append({"path": f"s{level}", "coordinateTransformations": [scale, shift]})
    overall = [{"type": "scale", "scale": [1, 1, 2, 2, 2]}]
    described = {"axes": AXES, "datasets": datasets, "coordinateTransformations": overall}
    channels = {"omero": {"channels": [{"label": "DAPI"}, {"label": "GFP"}]}}
    if zarr_format == 2:
        group.attrs.update({"multiscales": [described | {"version": "0.4"}]} | channels)
    else:
        group.attrs["ome"] = {"version": "0.5", "multiscales": [described]} | channels


@pytest.mark.parametrize("zarr_format", [2, 3])
def test_axes_scale_and_levels(zarr_format):
    save(zarr_format=zarr_format)
    for path, level in (("a.ome.zarr", 1), ("a.ome.zarr/s1", None)):
        volume = pc.read_volume(path, time=1, channel="GFP", level=level)
        assert_array_equal(volume, IMAGE[1, 1, :, ::2, ::2])
        assert volume.spacing == (4, 1, 1)
    expected = pc.segment_blocks(IMAGE[1, 1], 5, spacing=(4, 0.5, 0.5), chunks=32)
    for image in ("a.ome.zarr", zarr.open("a.ome.zarr"), zarr.open("a.ome.zarr/s0")):
        assert_array_equal(pc.segment_blocks(image, 5, time=1, channel=1, chunks=32), expected)
    assert run("segment a.ome.zarr --time 1 --level 1 -o out/") == 0
    assert pc.read_volume("out/a.ome-labels.tif").spacing == (4, 1, 1)


@pytest.mark.parametrize("zarr_format", [2, 3])
@pytest.mark.parametrize("output", ["labels.zarr", "a.ome.zarr/labels/cells"])
def test_labels_have_the_images_layout(zarr_format, output):
    save(zarr_format=zarr_format)
    assert run(f"objects a.ome.zarr --time 1 -o {output}") == 0
    assert run(f"segment a.ome.zarr --time 1 --channel GFP --n-segments 2 -o {output}") == 0
    inside = output.startswith("a.")
    nodes = list(Reader(parse_url("a.ome.zarr" if inside else output))())
    (node,) = (node for node in nodes if node.data and node.data[0].dtype == np.int32)
    assert [level.shape for level in node.data] == [(1, 1, 8, 32, 40), (1, 1, 8, 16, 20)]
    assert node.metadata["axes"] == AXES
    for level, (scale, shift) in enumerate(node.metadata["coordinateTransformations"]):
        assert_allclose(scale["scale"], [5, 1, 4, 0.5 * (level + 1), 0.5 * (level + 1)])
        assert_allclose(shift["translation"], [5, 0, 14, 16, 18])
        assert_array_equal(
            node.data[level][0, 0], 1 + (IMAGE[1, 1, :, :: level + 1, :: level + 1] > 500)
        )
    assert pc.read_volume(output).spacing == (4, 0.5, 0.5)
    assert run(f"segment a.ome.zarr --time 0 --mask {output} -o other.zarr") == 0
    assert run("segment labels.zarr -o a.ome.zarr") == 2


def test_a_failure_leaves_the_image_as_it_was():
    save()
    before = sorted(Path().rglob("*"))
    assert run("segment a.ome.zarr --time 1 --spacing 1 1 -o a.ome.zarr/labels/cells") == 1
    assert sorted(Path().rglob("*")) == before


def test_a_plate_is_a_series_for_each_field():
    for group in ("plate.zarr", "plate.zarr/B", "plate.zarr/B/3"):
        zarr.open_group(group, mode="w")
    for field in (0, 1):
        save(f"plate.zarr/B/3/{field}", image=IMAGE + field)
    with pytest.raises(ValueError, match=r"2 separate series \(0: B/3/0, 1: B/3/1\)"):
        pc.read_volume("plate.zarr", time=0)
    assert_array_equal(
        pc.read_volume("plate.zarr", time=0, channel=0, series="B/3/1"), IMAGE[0, 0] + 1
    )


@pytest.mark.parametrize("flags", ["", "--channel-axis 1"])
def test_five_unnamed_axes_of_which_two_have_length_one(flags):
    zarr.open_group("a.zarr", mode="w", zarr_format=2).create_array("0", data=IMAGE[1:, 1:])
    assert run(f"segment a.zarr/0 -o l.zarr --spacing 4 1 1 --n-segments 2 {flags}") == 0
    assert_array_equal(zarr.load("l.zarr"), 1 + (IMAGE[1, 1] > 500))


@pytest.mark.parametrize("given", [str, zarr.open, da.from_zarr])
@pytest.mark.parametrize("call", [pc.segment_blocks, pc.segment_objects])
def test_an_array_that_cannot_be_seen_is_not_read_as_zeros(given, call):
    zarr.create_array("a.zarr", data=np.pad(np.ones((9, 9)), 20))
    labels = call(given("a.zarr"))
    shutil.rmtree("a.zarr")
    with pytest.raises(OSError, match=r"a worker cannot see .*a\.zarr"):
        labels.compute()


def test_an_array_without_chunks_gets_a_word():
    zarr.create_array("a.zarr", shape=(9, 9), dtype="u1")
    with pytest.warns(UserWarning, match="no stored chunks"):
        pc.read_image("a.zarr")


@pytest.mark.parametrize(
    ("command", "chunks", "flags", "cause"),
    [
        (
            "segment",
            64,
            "--chunks 2000",
            "over the limit of 2,147,483,645; choose smaller --chunks",
        ),
        ("segment", 64, "--chunks 800", "GB of memory"),
        ("objects", 64, "--chunks 800 --diameter 9 --appearance dark", "GB of memory"),
        ("segment", 2000, "", "a chunk of shape"),
    ],
)
def test_blocks_that_cannot_fit_are_refused_at_once(
    command, chunks, flags, cause, capsys, monkeypatch
):
    zarr.create_array("a.zarr", shape=(2000,) * 3, dtype="u1", chunks=(chunks,) * 3)
    monkeypatch.setattr(memory, "memory_limit", lambda: 3 << 30)
    monkeypatch.setattr(zarr.Array, "__getitem__", read_nothing)
    assert run(f"{command} a.zarr -o l.zarr {flags}") == 1
    assert cause in capsys.readouterr().err
    assert os.listdir() == ["a.zarr"]
