import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image
from skimage import data

import parcella as pc
from parcella._cli import main

PHOTO = data.astronaut()[::16, :448:16]
LEFT = np.broadcast_to(np.arange(28) < 15, (32, 28))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    for name in ("a.png", "in/a.png", "in/b.png"):
        Image.fromarray(PHOTO).save(name)
    Image.fromarray(LEFT).save("mask.png")


def segment(line):
    return main(["segment", *line.split()])


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "parcella", "segment", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--n-segments" in done.stdout
    assert not any(name in done.stderr for name in ("numpy", "PIL", "tqdm"))


def test_version(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"parcella {pc.__version__}\n"
    assert main([]) == 2


def test_every_output(capsys):
    outputs = "-o l.png --overlay o.png --mean-color m.png --contours c.npy --hierarchy h.npz"
    assert segment(f"a.png --n-segments 5 {outputs} --regions r.csv") == 0
    assert capsys.readouterr() == ("", "")
    tree = pc.segment_hierarchy(PHOTO)
    labels = tree.cut(5)
    assert_array_equal(pc.read_image("l.png"), labels)
    assert_array_equal(pc.read_image("o.png"), pc.plot.overlay(PHOTO, labels))
    assert_array_equal(pc.read_image("m.png"), pc.plot.mean_color(PHOTO, labels))
    assert_array_equal(np.load("c.npy"), tree.contours())
    assert_array_equal(pc.Hierarchy.load("h.npz").cut(5), labels)
    assert len(Path("r.csv").read_text().splitlines()) == 6


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("", {}),
        ("--resolution 4 --min-size 30", {"resolution": 4, "min_size": 30}),
        ("--method louvain --seed 3 --threads 1", {"method": "louvain", "seed": 3}),
        ("--window 5 --spacing 2 1", {"window": 5, "spacing": (2, 1)}),
        ("--window 5 --spacing 2", {"window": 5, "spacing": 2}),
        ("--diameter 24 --spacing 2", {"diameter": 24, "spacing": 2}),
        ("--boundaries dark", {"boundaries": "dark"}),
        ("--boundaries mask.png", {"boundaries": LEFT * np.uint8(255)}),
        ("--mask mask.png", {"mask": LEFT}),
        ("--channel-axis none", {"channel_axis": None}),
        ("--channel-axis 0", {"channel_axis": 0}),
    ],
)
def test_flags_mirror_keywords(flags, keywords):
    assert segment(f"a.png -o l.npy {flags}") == 0
    assert_array_equal(np.load("l.npy"), pc.segment(PHOTO, **keywords))


def test_transparency_and_mask_combine():
    alpha = np.full(LEFT.shape, 255, np.uint8)
    alpha[:9] = 0
    Image.fromarray(np.dstack([PHOTO, alpha])).save("a.png")
    assert segment("a.png --mask mask.png -o l.npy") == 0
    assert_array_equal(np.load("l.npy") > 0, LEFT & (alpha > 0))


def test_a_stack_is_a_volume(capsys):
    tifffile.imwrite("v.tif", np.moveaxis(PHOTO, -1, 0), photometric="minisblack")
    assert segment("v.tif -o l.tif --overlay o.jpg --regions r.csv") == 0
    assert tifffile.imread("l.tif").shape == (3, 32, 28)
    assert segment("v.tif -o l.png") == 1
    assert "a volume needs" in capsys.readouterr().err


def test_a_pattern_is_its_pictures_unless_stacked():
    assert segment("in/*.png -o out") == segment("in/*.png --stack -o out/") == 0
    shapes = {name: tifffile.imread(f"out/{name}").shape for name in os.listdir("out")}
    flat = dict.fromkeys(["a-labels.tif", "b-labels.tif"], LEFT.shape)
    assert shapes == {**flat, "in-labels.tif": (2, *LEFT.shape)}


def test_a_result_that_cannot_be_written_is_not_computed(monkeypatch, capsys):
    monkeypatch.setattr("parcella._cli.segment_job.segment_hierarchy", None)
    Image.new("L", (66000, 1)).save("wide.png")
    tifffile.imwrite("t.tif", np.zeros((2, 2, 5, 5), "u1"), imagej=True, metadata={"axes": "TZYX"})
    assert segment("wide.png t.tif --overlay {name}.jpg") == 1
    wide, lapse, _ = capsys.readouterr().err.splitlines()
    assert "at most 65,500 pixels" in wide
    assert "parcella track" in lapse


def test_a_batch_goes_on_past_bad_files(capsys):
    Image.fromarray(PHOTO).save("in/a.jpg")
    Path("in/0.png").write_text("broken")
    Path("in/notes.txt").touch()
    Path("in/._b.png").touch()
    assert segment("in missing.png in/b.png -o out --overlay out/{name}.png") == 1
    names = ["a.jpg", "a.png", "b"]
    assert set(os.listdir("out")) == {n + end for n in names for end in ("-labels.tif", ".png")}
    broken, missing, summary = capsys.readouterr().err.splitlines()
    assert "0.png" in broken
    assert "missing.png" in missing
    assert "2 of 5" in summary


def test_a_mask_for_each_picture(capsys):
    Image.fromarray(LEFT[:5]).save("a-mask.png")
    Image.fromarray(LEFT).save("b-mask.png")
    assert segment("in --mask {name}-mask.png -o {name}.npy") == 1
    assert "a-mask.png has shape (5, 28)" in capsys.readouterr().err
    assert_array_equal(np.load("b.npy") > 0, LEFT)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("a.png", "at least one output"),
        ("a.png -o in/../a.png", "overwrite the input"),
        ("a.png -o soft.png", "overwrite the input"),
        ("soft.png -o a.png", "overwrite the input"),
        ("a.png --overlay hard.png", "overwrite the input"),
        ("a.png --mask mask.png -o mask.png", "overwrite the input"),
        ("a.png --boundaries mask.png --contours mask.png", "overwrite the input"),
        ("in -o in/{name}.png", "overwrite the input"),
        ("a.png -o l.png --overlay ./l.png", "overwrite each other"),
        ("a.png in/a.png -o out/", "overwrite each other"),
        ("in/*.png --stack --overlay in/a.png", "mixed with the slices"),
        ("in/*.png -o in/{name}.png", "overwrite the input"),
        (f"a.png -o {'long' * 99}.png", "cannot write"),
        ("in -o l.png", "must be a folder"),
        ("a.png -o l.jpg", "must end in"),
        ("a.png -o l.png --regions nowhere/r.csv", "folder does not exist"),
        ("in -o mask.png/", "cannot write"),
        ("a.png -o l.png --boundaries drak", "dark, bright or a file"),
        ("a.png -o l.png --n-segments 0", "whole number"),
        ("a.png -o l.png --resolution nan", "above 0"),
        ("a.png -o l.png --n-segments 2 --resolution 1", "not allowed"),
        ("empty -o out/", "no images"),
    ],
)
def test_mistakes_stop_the_run_before_any_work(capsys, line, cause):
    os.symlink("a.png", "soft.png")
    os.link("a.png", "hard.png")
    os.mkdir("empty")
    before = files()
    assert segment(line) == 2
    assert cause in capsys.readouterr().err
    assert files() == before


def test_a_warning_is_one_line(capsys):
    assert segment("a.png -o l.npy --n-segments 100000") == 0
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("parcella: warning: a.png: ")


def test_progress_shows_on_a_terminal(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert segment("in -o out") == 0
    assert "2/2 b.png" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "full disk"])
def test_a_stop_in_the_last_output_leaves_the_earlier_run(name, monkeypatch, capsys):
    def stop(file, *args, **kwargs):
        file.write(b"half")
        if name == "full disk":
            raise OSError(errno.ENOSPC, "No space left on device")
        assert callable(signal.getsignal(number))  # or the tests would die
        signal.raise_signal(number)

    if (number := getattr(signal, name, None)) is None and name == "SIGHUP":
        pytest.skip("no such signal here")
    line = "a.png -o l.png --overlay o.png --contours c.npy --n-segments"
    assert segment(f"{line} 2") == 0
    before, handled = files(), number or signal.SIGTERM
    monkeypatch.setattr(np, "save", stop)
    usual = signal.default_int_handler if name == "SIGINT" else signal.SIG_DFL
    inherited = signal.signal(handled, usual)
    try:
        status = segment(f"{line} 5")
    finally:
        assert signal.signal(handled, inherited) == usual
    assert status == (128 + number if number else 1)
    assert ("interrupted" if number else "c.npy: No space") in capsys.readouterr().err
    assert files() == before
