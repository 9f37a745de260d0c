import errno
import os
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import tifffile
from clips import CODECS, write_movie
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import parcella as pc
from parcella._cli import main
from parcella._video import loop

TRUTH = np.zeros((5, 41, 63), np.uint8)
for step, labels in enumerate(TRUTH):
    labels[10:28, 6 + 3 * step : 24 + 3 * step] = 7
EVERYTHING = "in --objects first.png -o out --overlay view.mp4 --trajectories t.csv"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    for step, labels in enumerate(TRUTH):
        Image.fromarray(20 + 25 * labels).save(f"in/{step:06d}.png")
    first = Image.fromarray(TRUTH[0])
    first.putpalette([0, 0, 0] + [200, 30, 30] * 7)
    first.save("first.png")


def track(line):
    return main(["track", *line.split(), "--threads", "1"])


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def lengths(aside=""):
    table = np.genfromtxt(Path(aside, "t.csv"), delimiter=",", names=True)
    frames = list(Path("out", aside).glob("*.tif"))
    return len(frames), len(list(pc.read_video(Path(aside, "view.mp4")))), table.size


def test_outputs(capsys):
    assert track(EVERYTHING) == 0 and capsys.readouterr().err == ""
    labels = np.array(list(pc.read_video("out")))
    assert_array_equal(labels[0], TRUTH[0])
    assert (labels == TRUTH).mean() > 0.98
    table = np.genfromtxt("t.csv", delimiter=",", names=True)
    assert table[["frame", "id"]].tolist() == [(step, 7) for step in range(5)]
    assert_allclose(table["centroid_column"], 14.5 + 3 * np.arange(5), atol=1)


@pytest.mark.parametrize("suffix", CODECS)
def test_overlay_of_odd_size_keeps_its_colour(suffix):
    assert track(f"in --point 18,14 --overlay view.{suffix}") == 0
    shown = np.array(list(pc.read_video(f"view.{suffix}")), float)
    assert shown.shape == (5, 42, 64, 3)
    colors = np.array([shown[step, 18, 14 + 3 * step] for step in range(5)])
    assert np.ptp(colors, axis=0).max() < 20 < 50 < np.ptp(colors[0])
    assert_allclose(shown[:, 36:, 50:], 20, atol=8)


def test_a_break_keeps_what_was_tracked(capsys):
    Path("in/000003.png").write_bytes(b"broken")
    assert track(EVERYTHING) == 1 and lengths() == (3, 3, 3)
    assert "stopped at frame 3 of 5" in capsys.readouterr().err


def test_only_a_finished_run_replaces_an_earlier_one(capsys):
    assert track(EVERYTHING) == 0
    Path("in/000003.png").write_bytes(b"broken")
    earlier = files()
    for aside in ("partial-1", "partial-2"):
        assert track(EVERYTHING) == 1 and earlier.items() <= files().items()
        assert aside in capsys.readouterr().err and lengths(aside) == (3, 3, 3)
    for name in ("in/000003.png", "in/000004.png"):
        Path(name).unlink()
    assert track(EVERYTHING) == 0 and lengths() == (3, 3, 3)
    assert not [*Path().rglob("partial-3"), *Path().rglob(".*")]


@pytest.mark.parametrize("trouble", ["Ctrl-C", "full disk"])
def test_trouble_while_replacing_a_run_mixes_and_loses_nothing(trouble, monkeypatch):
    assert track("in -o out --point 18,14") == 0
    earlier = files()

    def replace(draft, target, real=os.replace):
        real(draft, target)
        if trouble == "Ctrl-C" and target.parent.name == "out":
            signal.raise_signal(signal.SIGINT)

    def copymode(target, _):
        if trouble == "full disk" and target.name == "labels-000003.tif":
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "replace", replace)
    monkeypatch.setattr(shutil, "copymode", copymode)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        status = track("in -o out --objects first.png")
    finally:
        signal.signal(signal.SIGINT, before)
    new = "out" if trouble == "Ctrl-C" else "out/partial-1"
    assert [labels.max() for labels in pc.read_video(new)] == [7] * 5
    assert (status, earlier.items() <= files().items()) == (
        (130, False) if new == "out" else (1, True)
    )


def test_interruption_keeps_what_was_tracked_and_leaves_no_thread(monkeypatch):
    def advanced(state, *rest, real=loop.advanced):
        if state.number == 1:
            raise KeyboardInterrupt
        return real(state, *rest)

    monkeypatch.setattr(loop, "advanced", advanced)
    threads = threading.enumerate()
    assert main(["track", *EVERYTHING.split(), "--threads", "2"]) == 130 and lengths() == (2, 2, 2)
    assert not list(Path().rglob(".*"))
    assert not [t for t in set(threading.enumerate()) - set(threads) if not t.daemon]


@pytest.mark.parametrize(("flag", "area"), [("", 18 * 18 / 4), ("--spacing 2", 18 * 18 * 4)])
def test_the_table_is_in_the_files_units_or_those_given(flag, area):
    metadata = {"axes": "TYX", "unit": "um"}
    tifffile.imwrite("v.tif", 25 * TRUTH[:2], imagej=True, resolution=(2, 2), metadata=metadata)
    assert track(f"v.tif --objects first.png --trajectories t.csv {flag}") == 0
    assert np.genfromtxt("t.csv", delimiter=",", names=True)["area"][0] == area


def test_volumes_and_progress(monkeypatch, capsys):
    volumes = np.repeat(TRUTH[:3, None], 5, 1)
    tifffile.imwrite("v.tif", 25 * volumes, imagej=True, metadata={"axes": "TZYX"})
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert track("v.tif --spacing 2 1 1 -o o/{frame}.npy --overlay v.mp4 --trajectories t.csv") == 0
    assert np.load("o/000002.npy").shape == (5, 41, 63)
    assert "centroid_plane" in Path("t.csv").read_text() and "%|" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("in", 2, "at least one output"),
        ("in -o in", 2, "mixed with"),
        ("in/*.png -o in/x{frame}.png", 2, "mixed with"),
        ("in/000001.png -o in/{frame}.png", 2, "overwrite the input"),
        ("in --objects out/labels-000004.tif -o out", 2, "overwrite the input"),
        ("view.mp4 --overlay view.mp4", 2, "overwrite the input"),
        ("in -o one.png", 2, "single file"),
        ("missing.mp4 --overlay nowhere/v.mp4", 2, "cannot write"),
        ("in --point 3 -o out", 2, "ROW,COL"),
        ("in --point 99,3 -o out --overlay view.mp4", 1, "outside the frame"),
        ("view.mp4 -o out", 1, "cannot read view.mp4"),
    ],
)
def test_refusals_change_no_file(capsys, line, status, message):
    Path("out").mkdir()
    for name in ("out/labels-000004.tif", "view.mp4"):
        Path(name).write_text("earlier")
    before = files()
    assert track(line) == status
    assert message in capsys.readouterr().err and files() == before


def test_label_frames_keep_the_size_of_a_voxel():
    keywords = {"axes": "TZYX", "spacing": 1.5, "unit": "um"}
    tifffile.imwrite(
        "a.tif", np.stack([TRUTH] * 2), imagej=True, resolution=(2, 2), metadata=keywords
    )
    assert track("a.tif -o own") == track("in --spacing 3 -o given") == 0
    assert pc.read_volume("own/labels-000001.tif").spacing == (1.5, 0.5, 0.5)
    assert pc.read_volume("given/labels-000001.tif").spacing == (3, 3)


def test_a_movie_goes_in_and_out_without_a_word():
    write_movie("in.mp4", (20 + 25 * TRUTH[:, :40, :62, None]).repeat(3, -1))
    line = "-W always -m parcella track in.mp4 --point 18,14 -o out --overlay view.mp4"
    run = subprocess.run([sys.executable, *line.split()], capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")
    assert len(list(pc.read_video("view.mp4"))) == len(TRUTH)
