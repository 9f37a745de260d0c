import csv
from pathlib import Path

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image

import parcella as pc
from parcella._cli import main

COLUMNS = np.indices((48, 80))[1]
MARKERS = np.zeros(COLUMNS.shape, np.uint8)
MARKERS[10:30, 5], MARKERS[10:30, 15] = 9, 4


def stripes(width):
    return np.random.default_rng(0).normal(60 + 90 * (width <= COLUMNS % 20), 8).astype(np.uint8)


@pytest.fixture(autouse=True)
def files(in_tmp_path):
    Path("in").mkdir()
    pictures = {"a": stripes(10), "in/b": stripes(5), "in/c": stripes(15) + 40, "m": MARKERS}
    for name, pixels in pictures.items():
        Image.fromarray(pixels).save(f"{name}.png")


def run(line):
    return main(line.split())


def test_markers_are_those_of_the_function():
    assert run("segment a.png --markers m.png -o out.tif") == 0
    assert_array_equal(tifffile.imread("out.tif"), pc.segment(stripes(10), markers=MARKERS))


def test_phases_are_reported_and_written(capsys):
    assert run("phases in/b.png --n-phases 2 -o out.tif --overlay view.png") == 0
    assert "phase 1 is 25.0%, phase 2 is 75.0%" in "".join(capsys.readouterr())
    assert_array_equal(tifffile.imread("out.tif"), 1 + (COLUMNS % 20 >= 5))
    assert Image.open("view.png").size == (80, 48)


def test_strokes_on_one_picture_measure_a_series_within_its_masks():
    Path("masks").mkdir()
    for name, width in {"a": 80, "b": 80, "c": 40}.items():
        Image.fromarray(width > COLUMNS).save(f"masks/{name}.png")
    flags = "--reference a.png --markers m.png --mask masks/{name}.png --table t.csv --spacing 2"
    assert run(f"phases in/ {flags}") == 0
    with open("t.csv", newline="") as file:
        rows = [(r["id"], float(r["fraction"]), float(r["area"])) for r in csv.DictReader(file)]
    assert rows == [("4", 0.75, 11520), ("9", 0.25, 3840), ("4", 0.25, 1920), ("9", 0.75, 5760)]


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("segment a.png --markers m.png --n-segments 2 -o x.tif", 2, "not allowed with"),
        ("segment a.png --markers none.png -o x.tif", 2, "no file 'none.png'"),
        ("segment a.png --markers m.png -o m.png", 2, "m.png"),
        ("phases a.png -o x.tif", 2, "--n-phases --markers is required"),
        ("phases a.png --n-phases 2 --reference in/b.png -o in/b.png", 2, "in/b.png"),
        ("phases a.png --n-phases 2 --reference {name}.png", 2, "one file"),
        ("phases a.png --markers a.png -o x.tif", 1, "limit is 32"),
    ],
)
def test_refusals(line, status, message, capsys):
    assert run(line) == status
    assert message in capsys.readouterr().err and not Path("x.tif").exists()
