import json
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from shapes import ball, gmsh_in_process, library

from parcella._cli import main


@pytest.fixture(autouse=True)
def labels_on_disk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(ball(4).astype(np.uint16)).save("labels.png")


def run(command):
    return main(["mesh", *command.split()])


def saved_labels():
    return [f["properties"]["label"] for f in json.loads(Path("a.geojson").read_text())["features"]]


def test_a_picture_becomes_a_mesh():
    with gmsh_in_process():
        assert run("labels.png -o a.msh --spacing 0.5 --element-size 1") == 0
    mesh = library("meshio").read("a.msh", "gmsh")
    assert mesh.points.max(0).tolist() == [8, 8, 0]
    assert set(mesh.cell_data["gmsh:physical"][0]) == {1, 2}


def test_a_thin_volume_of_floats_becomes_surfaces():
    meshio = library("meshio")
    np.save("volume.npy", np.ones((5, 4, 3)))
    assert run("volume.npy -o a.inp --spacing 4 2 1") == 0
    assert meshio.read("a.inp").points.max(0).tolist() == [3, 8, 20]


def test_outlines_need_no_extra(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "meshio", None)
    assert run("labels.png -o a.geojson") == run("labels.png -o a.svg") == 0
    assert saved_labels() == [1, 2]
    assert run("labels.png -o a.vtu") == 1
    assert "parcella[mesh]" in capsys.readouterr().err


def test_large_labels_come_back_from_a_colour_png():
    Image.fromarray(np.array([[[1, 0, 0], [2, 1, 1]]], np.uint8)).save("many.png")
    assert run("many.png -o a.geojson") == 0
    assert saved_labels() == [1, 65794]


@pytest.mark.parametrize("name", ["palette.png", "palette.tif", "palette.gif"])
def test_a_palette_keeps_its_indices(name):
    picture = Image.fromarray(np.array([[0, 1, 2]], np.uint8))
    picture.putpalette([9, 9, 9, 200, 30, 30, 30, 30, 200])
    picture.save(name)
    assert run(f"{name} -o a.geojson") == 0
    assert saved_labels() == [1, 2]


@pytest.mark.parametrize("name", ["a.svg", "a.vtu"])
def test_ctrl_c_while_writing_leaves_the_earlier_file(name, monkeypatch):
    def write(path, *_, **__):
        path.write_bytes(b"half")
        raise KeyboardInterrupt

    np.save("ones.npy", np.ones((2, 2) if name == "a.svg" else (2, 2, 2), int))
    Path(name).write_text("earlier")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    monkeypatch.setattr(library("meshio"), "write", write)
    monkeypatch.setattr(Path, "write_text", write)
    assert run(f"ones.npy -o {name}") == 130
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    ("command", "status", "words"),
    [
        ("absent.png -o nowhere/a.msh", 2, "cannot write"),
        ("labels.png -o a.txt", 2, ".msh"),
        ("labels.png -o link.svg", 2, "overwrite"),
        ("labels.png -o a.svg --element-size 2", 2, "--element-size"),
        ("absent.png -o a.svg", 1, "absent.png"),
        ("labels.png -o a.svg --spacing 1 2 3", 1, "spacing"),
        ("grey.npy -o a.svg", 1, "whole numbers"),
        ("photo.jpg -o a.svg", 1, "colours"),
    ],
)
def test_mistakes_are_explained_and_write_nothing(command, status, words, capsys):
    Path("link.svg").symlink_to("labels.png")
    np.save("grey.npy", [[0.5, np.nan]])
    Image.new("RGB", (8, 8), "red").save("photo.jpg")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert run(command) == status
    assert words in capsys.readouterr().err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("name", ["volume.nii.gz", "volume.tif"])
def test_a_volume_brings_its_voxel_size_and_keeps_its_x_axis(name):
    meshio, nibabel, tifffile = map(library, ("meshio", "nibabel", "tifffile"))
    labels = np.ones((7, 6, 5), np.uint16)
    nibabel.save(nibabel.Nifti1Image(labels.T, np.diag([0.5, 2, 4, 1])), "volume.nii.gz")
    metadata = {"axes": "ZYX", "spacing": 4, "unit": "um"}
    tifffile.imwrite("volume.tif", labels, imagej=True, resolution=(2, 0.5), metadata=metadata)
    assert run(f"{name} -o a.inp") == 0
    assert meshio.read("a.inp").points.max(0).tolist() == [2.5, 12, 28]
    assert run(f"{name} -o a.inp --spacing {'1 2 3' if 'nii' in name else '3 2 1'}") == 0
    assert meshio.read("a.inp").points.max(0).tolist() == [5, 12, 21]
