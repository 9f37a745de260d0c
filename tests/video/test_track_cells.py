"""`track_cells`, and the corrections that neighbouring frames make."""

import tracemalloc
from collections import Counter

import numpy as np
import pytest
from colonies import faults, grow, paint
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import parcella as pc
from parcella._video.cells.detection import Found
from parcella._video.cells.mending import Cells, mend


@pytest.mark.parametrize(
    "scene",
    [
        {"shape": (200, 200), "count": 20, "n_frames": 15, "divides": 0.03},
        {
            "shape": (360, 360),
            "count": 12,
            "n_frames": 10,
            "divides": 0.05,
            "radius": 24,
            "step": 4,
        },
        {
            "shape": (260, 260),
            "count": 25,
            "n_frames": 8,
            "divides": 0.02,
            "shifts": {4: (30, -40)},
        },
        {
            "shape": (20, 90, 90),
            "count": 10,
            "n_frames": 10,
            "divides": 0.05,
            "spacing": (2.5, 1, 1),
        },
    ],
    ids=["small", "large", "jumping", "deep"],
)
def test_fading_cells_that_divide(scene):
    colony = grow(**scene)
    tracks = pc.track_cells(colony.frames(fading=0.95), spacing=colony.spacing)
    missed, false, count = faults(colony, tracks)
    assert max(len(missed), len(false)) < 0.04 * count  # Sisters that touch are seen late.
    shown = Counter(colony.parents.get(key) for key in np.unique(colony.masks))
    assert 0 < len(tracks.parents) == 2 * sum(n == 2 for mother, n in shown.items() if mother)
    found, truth = np.array(list(tracks)) > 0, np.array(colony.masks) > 0
    assert (found & truth).sum() / (found | truth).sum() > 0.75


@pytest.fixture(scope="module")
def colony():
    return grow((150, 150), 10, 8, radius=10)


def test_cells_that_stand_one_deviation_above_the_noise():
    colony = grow((300, 300), 12, 8, radius=20)
    missed, false, count = faults(colony, pc.track_cells(colony.frames(noise=1)))
    assert len(missed) + len(false) < 0.1 * count


def test_dark_cells_any_gain_and_a_reused_buffer(colony):
    frames, buffer = colony.frames(), np.empty((150, 150))

    def refilled():
        for frame in frames:
            buffer[:] = -1e9 * frame
            yield buffer

    assert faults(colony, pc.track_cells(refilled()))[:2] == (set(), set())


def test_blank_frames_at_the_start_and_within(colony):
    frames, blank = colony.frames(), np.random.default_rng(0).normal(2, 0.1, (150, 150))
    tracks = pc.track_cells([blank] * 3 + frames[:4] + [blank] + frames[5:])
    assert [int(labels.max()) for labels in tracks] == [0] * 3 + [10] * 4 + [0] + [10] * 3
    assert not len(pc.track_cells(np.random.default_rng(1).normal(size=(6, 99, 99))).table)


def test_condensed_chromosomes_stay_within_their_cell(colony):
    frames = colony.frames()
    for frame, mask in zip(frames[3:6], colony.masks[3:6], strict=True):
        row, column = np.argwhere(mask == 1).mean(0).astype(int)
        frame[row - 2 : row + 2, column - 7 : column + 7] += 6
    assert faults(colony, pc.track_cells(frames))[:2] == (set(), set())


def test_masked_pixels_get_no_cell(colony):
    hidden = np.indices((150, 150))[1] < 70
    frames = [
        np.ma.MaskedArray(np.where(hidden, np.nan, frame), hidden) for frame in colony.frames()
    ]
    tracks = pc.track_cells(frames)
    assert not np.array(list(tracks))[:, hidden].any() and np.isfinite(tracks.table["mean_0"]).all()
    assert len(tracks.table) > 8


def test_pixels_are_not_kept(colony):
    frame, peaks = np.tile(colony.frames()[0], (2, 2)), []
    for count in (8, 8, 32):
        tracemalloc.start()
        pc.track_cells(frame.copy() for _ in range(count))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 4 * frame.nbytes


@settings(max_examples=25)
@given(
    shape=st.lists(st.integers(1, 30), min_size=2, max_size=3),
    dtype=st.sampled_from(["?", "u1", ">i2", "f4"]),
    diameter=st.sampled_from([None, 2, 20]),
    seed=st.integers(0, 100),
)
@pytest.mark.filterwarnings("ignore:diameter")
def test_any_frames(shape, dtype, diameter, seed):
    rng = np.random.default_rng(seed)
    frames = list((rng.random((3, *shape)) < rng.random()).astype(dtype))
    appearance = "auto" if diameter is None else "bright"
    tracks = pc.track_cells(frames, diameter=diameter, appearance=appearance, channel_axis=None)
    assert np.shape(list(tracks)) == (3, *shape)
    assert_array_equal(pc.trajectories(tracks)["id"], tracks.table["id"])


TWO = paint((40, 60), np.array([[20, 18], [20, 37.0]]), [9, 9], [1, 2], np.ones(2))


def found(labels, odds=3.0, lit=TWO):
    noise = np.random.default_rng(0).normal(0, 0.05, TWO.shape)
    return Found(labels, np.full(labels.max() + 1, odds), np.float32((lit > 0) + noise), 1)


def mended(now, ahead=(TWO,)):
    before = Cells(TWO, np.full(3, 3.0), np.ones(3, bool), np.zeros(3, int))
    return mend(now, before, [found(labels) for labels in ahead], np.ones(2)).labels


def test_a_merged_pair_is_parted():
    assert_array_equal(mended(found(np.int32(TWO > 0))), TWO)


def test_a_split_cell_is_healed_but_sisters_that_part_are_not():
    halves = np.where((TWO == 2) & (np.indices(TWO.shape)[0] > 20), 3, TWO)
    assert_array_equal(mended(found(halves)), TWO)
    halves[19:23][halves[19:23] > 1] = 0
    assert_array_equal(mended(found(halves), [halves]), halves)


def test_a_missed_cell_is_carried_only_if_it_shows():
    one = TWO * (TWO == 1)
    assert_array_equal(mended(found(one)), TWO)
    assert_array_equal(mended(found(one, lit=one)), one)


def test_a_doubtful_cell_counts_only_if_other_frames_have_it():
    three = TWO.copy()
    three[:5, 50:] = 3
    assert_array_equal(mended(found(three, -5.0)), TWO)


@pytest.mark.parametrize(
    ("video", "keywords", "words"),
    [
        ([], {}, "empty"),
        ([TWO, TWO[1:]], {}, "frame 1 has shape"),
        ([TWO / 1, TWO + np.nan], {}, "frame 1: .*NaN"),
        ([TWO], {"interval": 0}, "interval"),
        ([TWO], {"appearance": "red"}, "appearance"),
    ],
)
def test_bad_input_is_named(video, keywords, words):
    with pytest.raises(ValueError, match=words):
        pc.track_cells(video, **keywords)
