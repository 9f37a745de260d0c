import csv
from pathlib import Path

import numpy as np
import pytest
import tifffile
from colonies import grow
from numpy.testing import assert_array_equal
from PIL import Image

import parcella as pc
from parcella._cli import main

COLONY = grow((96, 96), 5, 6, divides=0.1)


@pytest.fixture(autouse=True)
def files(in_tmp_path):
    frames = np.stack([np.zeros((6, 96, 96), "f4"), COLONY.frames()], 1)
    stated = {"axes": "TCYX", "unit": "um", "finterval": 60}
    tifffile.imwrite("film.tif", frames, imagej=True, resolution=(2, 2), metadata=stated)
    Path("masks").mkdir()
    for number, mask in enumerate(COLONY.renumbered()):
        tifffile.imwrite(f"masks/mask{number:03}.tif", mask)


@pytest.mark.parametrize("command", ["track-cells film.tif", "link masks --video film.tif"])
def test_every_output(command, capsys):
    outputs = "-o out --table out/t.csv --overlay o.png --lineage l.png"
    assert main(f"{command} --channel 1 {outputs}".split()) == 0
    assert f"with {len(COLONY.parents) // 2} division" in capsys.readouterr().out
    video = pc.read_video("film.tif", channel=1)
    tracks = pc.link("masks", video) if "link" in command else pc.track_cells(video)
    assert_array_equal(list(pc.read_video("out")), list(tracks))
    with open("out/t.csv", newline="") as file:
        *_, last = csv.DictReader(file)
    assert (last["time"], last["unit"], float(last["area"])) == (
        "300.0",
        "micron",
        tracks.table["area"][-1],
    )
    assert Image.open("o.png").size == (96, 96) and Image.open("l.png").width == 900


def test_a_movie_of_masks_alone():
    assert main(["link", "masks", "--overlay", "o.mp4"]) == 0
    assert pc.read_video("o.mp4").n_frames == 6


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("link masks -o masks", "mixed with the frames"),
        ("link masks/mask*.tif -o masks", "overwrite the input"),
        ("link masks --channel 1", "part of --video"),
        ("track-cells film.tif -o labels.tif", "must be a folder"),
        ("track-cells film.tif --overlay film.tif", "overwrite the input"),
        ("track-cells film.tif --table t.xlsx", "must end in .csv"),
        ("track film.tif --exclude 1,1 -o out", "--exclude needs"),
        ("track film.tif --box 1:0,0,5,5 --box 1:6,6,9,9 -o out", "same id"),
        ("track film.tif --box 0,0,5 -o out", "expected ROW,COL,ROW,COL"),
    ],
)
def test_mistakes_stop_the_run_before_any_work(command, words, capsys):
    before = sorted(Path().rglob("*"))
    assert main(command.split()) == 2
    assert words in capsys.readouterr().err
    assert sorted(Path().rglob("*")) == before


def test_boxes_points_and_a_later_start():
    flags = "--box 10,10,40,40 --point 7:60,60 --point 7:70,60 --exclude 1,1 --start 2"
    assert main(f"track film.tif --channel 1 {flags} -o out".split()) == 0
    prompt = {
        "boxes": {1: (10, 10, 40, 40)},
        "points": {7: [(60, 60), (70, 60)]},
        "exclude": [(1, 1)],
    }
    assert_array_equal(
        list(pc.read_video("out")), list(pc.track("film.tif", channel=1, start=2, **prompt))
    )
