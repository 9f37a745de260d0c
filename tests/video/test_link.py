"""`link` and `Tracks`, on made-up lineages."""

import itertools
import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import tifffile
from colonies import Colony, faults, grow, paint
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import parcella as pc
from parcella._video.cells.matching import _assigned

SCENES = {
    "dividing": {"shape": (200, 200), "count": 20, "n_frames": 15, "divides": 0.03},
    "crowded": {"shape": (150, 150), "count": 40, "n_frames": 10, "divides": 0.01, "step": 2},
    "alone": {"shape": (128, 128), "count": 1, "n_frames": 20, "divides": 0.1, "step": 3},
    "deep": {
        "shape": (20, 90, 90),
        "count": 10,
        "n_frames": 10,
        "divides": 0.05,
        "spacing": (2.5, 1, 1),
    },
}


def discs(places, radii=6, shape=(60, 120)):
    ids = np.arange(len(places)) + 1
    return paint(shape, np.array(places, float), np.broadcast_to(radii, len(ids)), ids, np.ones(2))


@pytest.mark.parametrize("scene", SCENES)
def test_every_link_and_division_is_found(scene):
    colony = grow(**SCENES[scene])
    missed, false, _ = faults(colony, pc.link(colony.renumbered(), spacing=colony.spacing))
    assert colony.parents and not missed and not false


@pytest.mark.parametrize("shifts", [{3: (40, -25), 6: (-70, 60)}, dict.fromkeys(range(9), (7, 9))])
def test_jumps_and_drift_with_cells_that_enter_and_leave(shifts):
    colony = grow((260, 260), 30, 9, shifts=shifts)
    missed, false, count = faults(colony, pc.link(colony.renumbered()))
    assert not false and len(missed) < 0.02 * count


def test_a_gap_keeps_the_id_unless_it_is_too_long():
    for gap, n_tracks in ((1, 2), (8, 2), (9, 3)):
        places = [[(15, 20 + t / 2), (45, 90)][: 1 if 3 <= t < 3 + gap else 2] for t in range(14)]
        assert len(np.unique(pc.link(map(discs, places)).table["id"])) == n_tracks


def test_blank_frames():
    masks = [discs([(30, 30), (30, 80)]) * (t in (2, 3, 6)) for t in range(8)]
    assert_array_equal(list(pc.link(masks)), masks)
    nothing = pc.link(np.zeros((3, 5, 6), int))
    assert (len(nothing), len(nothing.table), nothing.to_napari()[0].shape) == (3, 0, (0, 4))


def test_quick_look_alikes_that_pass_each_other():
    masks = [discs([(24, 10 + 14 * t), (37, 112 - 14 * t)]) for t in range(8)]
    colony = Colony(masks, {}, np.ones(2))
    assert faults(colony, pc.link(colony.renumbered()))[:2] == (set(), set())


def test_a_daughter_whose_first_mask_is_missing():
    masks = [discs([(30, 40)], 8)] * 3 + [discs([(30, 33)])] + [discs([(30, 33), (30, 48)])] * 4
    assert pc.link(masks).parents == {2: 1, 3: 1}


@pytest.mark.parametrize("dtype", [bool, np.uint8])
def test_each_piece_of_a_binary_mask_is_an_object(dtype):
    masks = [discs([(30, 20 + t), (30, 60), (30, 100 - t)]) for t in range(3)]
    assert_array_equal(list(pc.link([(255 * (mask > 0)).astype(dtype) for mask in masks])), masks)


def test_faulty_masks_make_no_division():
    masks = [discs([(30, 30), (30, 43), (30, 90)]) for _ in range(12)]
    masks[5][masks[5] == 2] = 1  # two cells in one mask
    masks[8][:, 91:][masks[8][:, 91:] == 3] = 4  # one cell in two
    tracks = pc.link(masks)
    assert tracks.parents == {}
    assert_array_equal(tracks[-1], tracks[0])


@settings(max_examples=30)
@given(seed=st.integers(0, 1000), shape=st.lists(st.integers(1, 9), min_size=2, max_size=3))
def test_any_masks_keep_their_pixels(seed, shape):
    rng = np.random.default_rng(seed)
    masks = rng.integers(0, rng.integers(1, 9), (rng.integers(1, 6), *shape)) * 10**12
    assume(all(len(np.unique(mask[mask > 0])) != 1 for mask in masks))  # Those are binary.
    tracks = pc.link(list(masks))
    for mask, labels in zip(masks, tracks, strict=True):
        pairs = np.unique([mask.ravel(), labels.ravel()], axis=1)
        assert len(set(pairs[0])) == len(set(pairs[1])) == pairs.shape[1]
        assert_array_equal(labels > 0, mask > 0)
    table, expected = tracks.table, pc.trajectories(tracks)
    assert_array_equal(table[list(expected.dtype.names)], expected)
    for child, mother in tracks.parents.items():
        assert (
            table["frame"][table["id"] == mother].max() < table["frame"][table["id"] == child].min()
        )


@given(seed=st.integers(0, 1000))
def test_the_matching_is_the_best(seed):
    rng = np.random.default_rng(seed)
    gains = rng.integers(1, 20, (4, 4)) * (rng.random((4, 4)) < 0.6)
    rows, columns = np.nonzero(gains)
    chosen = _assigned(np.column_stack([rows, columns]), gains[rows, columns] * 1.0, 4, 4)
    best = max(gains[range(4), order].sum() for order in itertools.permutations(range(4)))
    assert gains[rows[chosen], columns[chosen]].sum() == best


@pytest.fixture(scope="module")
def family():
    """A mother that is missed in frame 1 and divides in frame 4, beside a cell that stays."""
    masks = [discs([(30, 100), (30, 40)][: 1 if t == 1 else 2], 8) for t in range(4)]
    masks += [discs([(30, 100), (30, 32 - t), (30, 48 + t)], (8, 6, 6)) for t in range(4)]
    return masks, pc.link(
        masks, [5 * (mask > 0) + t for t, mask in enumerate(masks)], spacing=0.5, interval=30
    )


def test_the_table_and_naparis_layer(family):
    masks, tracks = family
    assert (
        tracks.parents == {3: 2, 4: 2}
        and repr(tracks) == "<Tracks: 4 tracks with 1 division in 8 frames>"
    )
    last = tracks.table[-1]
    assert last[["frame", "id", "parent", "time", "mean_0"]].tolist() == (7, 4, 2, 210, 12)
    assert_allclose([last["centroid_column"], last["area"]], [25.5, (masks[7] == 3).sum() / 4])
    data, graph = tracks.to_napari()
    assert graph == {3: [2], 4: [2]}
    assert data[-1].tolist() == [4, 7, 30, 51] and data[:, :2].tolist() == sorted(
        data[:, :2].tolist()
    )
    assert_array_equal(list(pickle.loads(pickle.dumps(tracks))), list(tracks))
    with pytest.raises(IndexError):
        tracks[8]


def test_the_challenges_folder(family, tmp_path):
    masks, tracks = family
    for name in ("mask0099.tif", "notes.txt"):
        (tmp_path / name).touch()
    tracks.save_ctc(tmp_path)
    lines = ["1 0 7 0", "2 0 0 0", "3 4 7 5", "4 4 7 5", "5 2 3 2"]
    assert (tmp_path / "res_track.txt").read_text().splitlines() == lines
    assert len(list(tmp_path.iterdir())) == 10 and (tmp_path / "notes.txt").exists()
    expected = np.array([0, 1, 5], np.uint16)[masks[3]]
    assert_array_equal(tifffile.imread(tmp_path / "mask003.tif"), expected, strict=True)


def test_a_failure_leaves_the_earlier_folder(family, tmp_path, monkeypatch):
    pc.link(family[0][:2]).save_ctc(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.setattr(Path, "write_text", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        family[1].save_ctc(tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_files_bring_their_units_and_stored_ids(family, tmp_path):
    masks = np.array(family[0], np.uint8)
    stated = {"axes": "TYX", "unit": "um", "finterval": 90}
    tifffile.imwrite(tmp_path / "a.tif", masks, imagej=True, resolution=(4, 4), metadata=stated)
    for t, mask in enumerate(masks):
        Image.fromarray(np.dstack([mask, mask, 0 * mask])).save(tmp_path / f"m{t}.png")
    for tracks in (pc.link(tmp_path / "a.tif"), pc.link(tmp_path / "m*.png", tmp_path / "a.tif")):
        assert (tracks.spacing, tracks.unit, tracks.table["time"][-1]) == (
            (0.25, 0.25),
            "micron",
            630,
        )
        assert_array_equal(list(tracks), list(family[1]))


def test_pixels_are_not_kept():
    mask = discs([(30, 30), (300, 300)], shape=(400, 400))
    pc.link([mask] * 2)
    tracemalloc.start()
    try:
        assert len(pc.link(mask.copy() for _ in range(80))) == 80
        assert tracemalloc.get_traced_memory()[1] < 10 * mask.nbytes
    finally:
        tracemalloc.stop()


def test_plots(family):
    masks, tracks = family
    picture = np.asarray(pc.plot.tracks(np.zeros((60, 120)), tracks))
    assert picture[30, 39].any() and not picture[30, 70].any()  # on the way from the mother
    assert not np.asarray(pc.plot.tracks(np.zeros((60, 120)), tracks, tail=1))[30, 39].any()
    assert pc.plot.lineage(tracks).height - pc.plot.lineage(tracks, [2]).height == 14
    with pytest.raises(ValueError, match="no track 9"):
        pc.plot.lineage(tracks, [9])
    with pytest.raises(TypeError, match="track_cells or link"):
        pc.plot.tracks(masks[0], masks)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([],), "no masks"),
        (([np.eye(5), np.eye(6)],), r"frame 1: it has shape \(6, 6\)"),
        (([np.eye(5) / 2],), "frame 0: masks must be whole numbers"),
        ((np.eye(5),), "one image"),
        (([np.eye(5)] * 2, [np.eye(5)]), "1 frames of video, but more of masks"),
        (([np.eye(5)], [np.eye(6)]), "its mask has shape"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(ValueError, match=words):
        pc.link(*arguments)
