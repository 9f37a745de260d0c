"""Files that ask for too much, and reads that are interrupted or run side by side."""

import bz2
import signal
import struct
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import imagecodecs
import nibabel
import numpy as np
import pytest
import tifffile
from clips import numbered, write_movie
from numpy.testing import assert_array_equal
from PIL import Image

import parcella as pc
from parcella._base import interrupt, memory
from parcella._cli import main
from parcella._graph.files import edgelist

GREY = np.random.default_rng(0).integers(0, 256, (16, 16), np.uint8)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read_frames(path):
    return list(pc.read_video(path))


@pytest.mark.parametrize("read", [pc.read_volume, read_frames])
@pytest.mark.parametrize(
    ("keywords", "tags"),
    [
        ({"tile": (16, 16)}, {"TileWidth": 2**16, "TileLength": 2**17}),
        ({}, {"SamplesPerPixel": 6000, "ImageWidth": 2**17}),
    ],
)
def test_a_tiny_tiff_with_huge_parts(read, keywords, tags):
    tifffile.imwrite("a.tif", np.dstack([GREY] * 3), compression="lzw", metadata=None, **keywords)
    with tifffile.TiffFile("a.tif", mode="r+") as tiff:
        for tag, value in tags.items():
            tiff.pages[0].tags[tag].overwrite(value)
    with pytest.raises(ValueError, match=r"a\.tif.*declares [\d,]+ pixels"):
        read("a.tif")


@pytest.mark.parametrize("read", [pc.read_volume, read_frames])
@pytest.mark.parametrize("key", ["SizeZ", "PlaneCount"])
def test_a_tiny_ome_tiff_with_millions_of_planes(read, key):
    tifffile.imwrite("a.ome.tif", [GREY, GREY], metadata={"axes": "ZYX"})
    xml = tifffile.tiffcomment("a.ome.tif").replace(f'{key}="2"', f'{key}="9000000"')
    tifffile.tiffcomment("a.ome.tif", xml)
    with pytest.raises(ValueError, match=r"a\.ome\.tif.*declares 9,000,000 pages"):
        read("a.ome.tif")


def test_a_tiny_gif_whose_second_frame_is_huge():
    Image.new("L", (16, 16)).save(
        "a.gif", save_all=True, append_images=[Image.new("L", (16, 16), 9)]
    )
    before, mark, after = Path("a.gif").read_bytes().rpartition(b",\0\0\0\0")
    Path("a.gif").write_bytes(before + mark + struct.pack("<HH", 6000, 6000) + after[4:])
    with pytest.raises(ValueError, match=r"frame 1.*declares 36,000,000 pixels"):
        read_frames("a.gif")


def test_a_tiny_movie_whose_frames_are_huge():
    data = write_movie(Path("a.avi"), numbered(2), "mjpeg", "yuvj420p").read_bytes()
    at = data.index(b"\xff\xc0", data.index(b"movi")) + 5
    Path("a.avi").write_bytes(data[:at] + struct.pack(">HH", 60000, 60000) + data[at + 4 :])
    with pytest.raises(ValueError, match=r"a\.avi.*damaged"):
        read_frames("a.avi")


def test_padding_does_not_lift_the_limit_on_nodes(monkeypatch):
    monkeypatch.setattr("parcella._graph.files.values._NODES_PER_CHARACTER", 10**9)
    Path("a.net").write_bytes(bz2.compress(b"*Vertices 3000000000\n"))
    with pytest.raises(ValueError, match="the limit is 2,147,483,645"):
        pc.read_graph("a.net")


@pytest.mark.parametrize("name", ["a.png", "a.jpg", "a.tif", "a.npy", "a.nii", "z*.png", "a.net"])
def test_a_sound_file_that_cannot_fit_is_named(name, monkeypatch, capsys):
    for picture in ("a.png", "a.jpg", "a.tif"):
        Image.fromarray(GREY).save(picture)
    for number in range(3):
        Image.fromarray(GREY[:4]).save(f"z{number}.png")
    np.save("a.npy", GREY)
    nibabel.save(nibabel.Nifti1Image(GREY, None), "a.nii")
    Path("a.net").write_text("*Vertices 3\n")
    monkeypatch.setattr(memory, "_ALWAYS_FITS", 0)
    monkeypatch.setattr(memory, "memory_limit", lambda: 200)
    command = ["communities", "-o", "g.csv"] if name == "a.net" else ["segment", "-o", "out/l.npy"]
    Path("out").mkdir()
    assert main([*command, name, *["--stack"] * ("*" in name)]) == 1
    message = capsys.readouterr().err
    assert f"cannot read {name}: " in message and "GB of memory" in message


@pytest.mark.parametrize(
    ("read", "name", "owner", "call"),
    [
        (pc.read_image, "a.png", imagecodecs, "png_decode"),
        (pc.read_graph, "a.txt", edgelist, "_joined"),
    ],
)
def test_ctrl_c_does_not_wait_for_a_library(read, name, owner, call, monkeypatch):
    Image.fromarray(GREY).save("a.png")
    Path("a.txt").write_text("1 2\n")
    released, finished = threading.Event(), threading.Event()

    def deaf(*_):
        try:
            signal.raise_signal(signal.SIGINT)
            released.wait(60)
        finally:
            finished.set()

    monkeypatch.setattr(interrupt, "_SMALL", 0)
    monkeypatch.setattr(owner, call, deaf)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            read(name)
        assert not finished.is_set()
    finally:
        released.set()
        signal.signal(signal.SIGINT, before)


def test_large_reads_side_by_side_are_right(monkeypatch):
    monkeypatch.setattr(interrupt, "_SMALL", 0)
    monkeypatch.setattr(interrupt, "_STEP", 1000)
    image = np.tile(GREY, (9, 9))
    for name in ("a.png", "a.tif"):
        Image.fromarray(image).save(name)
    np.save("a.npy", image)
    Path("a.txt").write_text("0 1 1e-12\n1 2 1e12\n")
    Path("bad.png").write_bytes(Path("a.png").read_bytes().replace(b"IDAT", b"iDAT"))
    with ThreadPoolExecutor(4) as pool:
        graphs = pool.map(pc.read_graph, ["a.txt"] * 3)
        assert_array_equal(list(pool.map(pc.read_image, ["a.png", "a.tif", "a.npy"])), [image] * 3)
    for graph in graphs:
        assert graph.adjacency.toarray()[1].tolist() == [1e-12, 0, 1e12]
    with pytest.raises(ValueError, match=r"bad\.png"):
        pc.read_image("bad.png")
