import csv
import errno
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image
from scipy import ndimage
from shapes import balls, library

import parcella as pc
from parcella._cli import main
from parcella._io.placement import Placement
from parcella._io.results.writers import write_labels


def scene(truth):
    noise = np.random.default_rng(0).normal(0, 3, truth.shape)
    return (40 + 150 * ndimage.gaussian_filter(1.0 * (truth > 0), 0.8) + noise).astype(np.uint8)


TRUTH = balls((96, 128), [(24, 22), (26, 98), (70, 36), (68, 92)], 9)
DISCS = scene(TRUTH)
BALLS = scene(balls((32, 48, 64), [(15, 16, 16), (16, 30, 46)], 7))
LEFT = np.broadcast_to(np.arange(128) < 64, TRUTH.shape)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    for name, pixels in {"a": DISCS, "in/a": DISCS, "in/b": 255 - DISCS, "mask": LEFT}.items():
        Image.fromarray(pixels).save(f"{name}.png")


def objects(line):
    return main(["objects", *line.split()])


def rows(path="t.csv"):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "parcella", "objects", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--appearance" in done.stdout
    assert not any(name in done.stderr for name in ("numpy", "PIL", "tqdm"))


def test_every_output(capsys):
    assert objects("a.png -o l.png --overlay o.png --table t.csv") == 0
    said, errors = capsys.readouterr()
    width = re.fullmatch(r"a\.png: 4 bright objects, about ([\d.]+) pixels wide\n", said)[1]
    assert (float(width), errors) == (pytest.approx(18, rel=0.25), "")
    labels = pc.read_image("l.png")
    assert pc.metrics.object_f1(labels, TRUTH, 0.75) == 1
    assert_array_equal(pc.read_image("o.png"), pc.plot.overlay(DISCS, labels, dim=False))
    table = pc.measure(labels, DISCS)
    assert list(rows()[0]) == ["file", *table.dtype.names, "unit"]
    expected = [["a.png", *map(str, row), "pixel"] for row in table.tolist()]
    assert [list(row.values()) for row in rows()] == expected


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("--threads 1", {}),
        ("--diameter 7 --appearance dark", {"diameter": 7, "appearance": "dark"}),
        ("--diameter 9 --spacing 0.5", {"diameter": 9, "spacing": 0.5}),
        ("--spacing 2 1", {"spacing": (2, 1)}),
        ("--mask mask.png", {"mask": LEFT}),
    ],
)
def test_flags_mirror_keywords(flags, keywords):
    assert objects(f"a.png -o l.npy {flags}") == 0
    assert_array_equal(np.load("l.npy"), pc.segment_objects(DISCS, **keywords))


def test_channels_first():
    np.save("c.npy", np.stack([DISCS, DISCS // 2]))
    assert objects("c.npy --channel-axis 0 --table t.csv") == 0
    ratios = [float(row["mean_0"]) / float(row["mean_1"]) for row in rows()]
    assert ratios == pytest.approx([2] * 4, rel=0.01)


def test_without_outputs_it_only_counts(capsys):
    before = files()
    assert objects("in") == 0
    bright, dark = capsys.readouterr().out.splitlines()
    assert ("a.png: 4 bright" in bright, "b.png: 4 dark" in dark) == (True, True)
    assert files() == before


def test_a_folder_goes_on_past_a_bad_file(capsys):
    Path("in/a0.png").write_text("broken")
    assert objects("in -o out --overlay out --table out") == 1
    assert "a0.png" in capsys.readouterr().err
    made = {name + end for name in "ab" for end in ("-labels.tif", "-overlay.png")}
    assert set(os.listdir("out")) == {*made, "objects.csv"}
    names = [Path(row["file"]).name for row in rows("out/objects.csv")]
    assert names == ["a.png"] * 4 + ["b.png"] * 4


def test_unlike_files_share_one_table(capsys):
    Image.fromarray(np.dstack([DISCS, DISCS // 2, DISCS // 3])).save("rgb.png")
    write_labels("v.tif", BALLS, Placement((0.5, 0.5, 0.5), "micron"))
    assert objects("a.png v.tif rgb.png --table t.csv -o out/") == 0
    assert re.search(r"v\.tif: 2 bright objects, about [\d.]+ microns", capsys.readouterr().out)
    for name, unit in {"a.png": "pixel", "v.tif": "micron", "rgb.png": "pixel"}.items():
        table = pc.measure(f"out/{Path(name).stem}-labels.tif", name)
        expected = [
            {"file": name, "unit": unit} | {key: str(row[key].item()) for key in row.dtype.names}
            for row in table
        ]
        own = [row for row in rows() if row["file"] == name]
        assert [{key: cell for key, cell in row.items() if cell} for row in own] == expected != []


def test_a_given_spacing_wins_and_has_no_unit(capsys):
    write_labels("a.tif", DISCS, Placement((0.5, 0.5), "micron"))
    assert objects("a.tif --spacing 2 --table t.csv -o l.tif") == 0
    assert "units wide" in capsys.readouterr().out
    assert float(rows()[0]["diameter"]) == pytest.approx(36, rel=0.1)
    assert (rows()[0]["unit"], pc.read_volume("l.tif").spacing) == ("", (0.5, 0.5))


def test_a_stack_of_slices():
    os.mkdir("slices")
    for k, plane in enumerate(BALLS):
        Image.fromarray(plane).save(f"slices/{k}.png")
    assert objects("slices --stack -o l.tif --overlay o.png --table slices/t.csv") == 0
    assert tifffile.imread("l.tif").shape == BALLS.shape
    assert len(rows("slices/t.csv")) == 2


def test_a_blank_picture_gives_only_a_header(capsys):
    Image.new("L", (40, 40), 9).save("a.png")
    assert objects("a.png --table t.csv --overlay o.png") == 0
    assert capsys.readouterr().out == "a.png: no objects stand out\n"
    (header,) = Path("t.csv").read_text().splitlines()
    assert header.startswith("file,id,centroid_row,")


@pytest.mark.skipif(os.name != "posix", reason="needs such file names")
def test_names_and_units_stay_inert(capsys):
    write_labels("=1\x1b,.tif", DISCS, Placement((1, 1), "@x"))
    assert objects("=1\x1b,.tif --table t.csv") == 0
    assert capsys.readouterr().out.startswith("=1\\x1b,.tif: 4")
    assert (rows()[0]["file"], rows()[0]["unit"]) == ("'=1\x1b,.tif", "'@x")


@pytest.mark.skipif(os.name != "posix", reason="needs pipes that break")
def test_the_work_goes_on_when_nobody_reads_the_report():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "parcella", "objects", "in", "--table", "t.csv"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr, len(rows())) == (0, b"", 8)


@pytest.mark.parametrize(
    ("broken", "error", "status"),
    [
        ("parcella._cli.objects_job.find_objects", ValueError("no"), 1),
        ("parcella._cli.objects_job.find_objects", KeyboardInterrupt(), 130),
        ("csv.writer", OSError(errno.ENOSPC, "No space left on device"), 1),
    ],
)
def test_a_run_that_fails_leaves_the_earlier_table(broken, error, status, monkeypatch):
    def fail(*_, **__):
        raise error

    Path("t.csv").write_text("earlier")
    before = files()
    monkeypatch.setattr(broken, fail)
    assert objects("in --table t.csv") == status
    assert files() == before


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("in --table {name}.csv", "one file for all"),
        ("in --table t.xlsx", "must end in"),
        ("in --table nowhere/t.csv", "folder does not exist"),
        ("in --table link.csv", "overwrite the input"),
        ("in -o l.png", "must be a folder"),
        ("a.png --mask missing.png", "no file"),
        ("a.png --diameter 0", "above 0"),
        ("a.png --appearance grey", "invalid choice"),
        ("a.png --chunks 8", "needs a Zarr array"),
        ("a.zarr --chunks 8", "needs a Zarr output"),
        ("a.zarr -o l.zarr --table t.csv", "does not work in blocks"),
    ],
)
def test_mistakes_stop_the_run_before_any_work(capsys, line, cause):
    os.link("in/b.png", "link.csv")
    before = files()
    assert objects(line) == 2
    assert cause in capsys.readouterr().err
    assert files() == before


def test_zarr_to_zarr(capsys):
    zarr = library("zarr")
    zarr.save_array("a.zarr", DISCS)
    zarr.save_array("m.zarr", LEFT.copy())
    assert objects("a.zarr -o l.zarr --chunks 64 --threads 1") == 0
    assert capsys.readouterr().out.startswith("a.zarr: 4 bright objects, about ")
    assert pc.metrics.object_f1(zarr.open_array("l.zarr")[:], TRUTH, 0.75) == 1
    assert objects("a.zarr -o l.zarr --mask m.zarr --diameter 18 --threads 1") == 0
    assert capsys.readouterr().out == "a.zarr: 2 bright objects, about 18 pixels wide\n"
    assert pc.metrics.object_f1(zarr.open_array("l.zarr")[:], TRUTH * LEFT, 0.75) == 1
