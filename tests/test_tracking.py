"""Made-up scenes with known truth."""

import pickle

import numpy as np
import pytest
import skimage.data
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

import parcella as pc

SHAPE = (120, 200)
RED, BLUE, YELLOW = (220, 40, 40), (40, 70, 220), (230, 220, 50)
GRAVEL = skimage.data.gravel()[..., np.newaxis] * [0.3, 0.45, 0.3] + [40, 60, 40]
Y, X = np.indices(SHAPE)


def scene(discs, step, pan=0, light=1.0, wall=None):
    """Discs (row, column, colour) over gravel, and the label image of what shows of them."""
    frame = GRAVEL[: SHAPE[0], pan : pan + SHAPE[1]].copy()
    truth = np.zeros(SHAPE, np.int32)
    for number, (row, column, color) in enumerate(discs, start=1):
        inside = np.hypot(Y - row, X - column) < 15
        pattern = 12 * np.sin((Y - row) / 2) * np.cos((X - column) / 3)
        frame[inside], truth[inside] = (color + pattern[..., np.newaxis])[inside], number
    if wall is not None:
        frame[:, wall], truth[:, wall] = 190, 0
    noisy = np.random.default_rng(step).normal(light * frame, 2)
    return noisy.clip(0, 255).astype(np.uint8), truth


def film(shot, count):
    frames, truths = zip(*(shot(step) for step in range(count)), strict=True)
    return frames, truths


def overlap(a, b):
    return (a & b).sum() / (a | b).sum()


def follow(shot, count):
    frames, truths = film(shot, count)
    return list(pc.track(frames, truths[0])), truths


@pytest.mark.parametrize("speed", [2, 25])
def test_a_moving_object(speed):
    found, truths = follow(lambda t: scene([(60, 25 + speed * t, RED)], t), 7)
    assert min(overlap(f == 1, t == 1) for f, t in zip(found, truths, strict=True)) > 0.9


@pytest.mark.parametrize("second", [BLUE, RED], ids=["unlike", "alike"])
def test_two_objects_that_cross_keep_their_ids(second):
    found, truths = follow(
        lambda t: scene([(56, 30 + 7 * t, RED), (64, 170 - 7 * t, second)], t), 21
    )
    assert overlap(found[-1] == 1, truths[-1] == 1) > 0.9
    assert overlap(found[-1] == 2, truths[-1] == 2) > 0.9


def test_an_object_is_found_again_after_it_was_fully_hidden():
    frames, truths = film(lambda t: scene([(60, 30 + 6 * t, RED)], t, wall=slice(70, 130)), 24)
    tracker, hidden = pc.Tracker(truths[0]), 0
    for frame, truth in zip(frames, truths, strict=True):
        labels = tracker.update(frame)
        if not truth.any():
            hidden += 1
            assert tracker.absent == (1,)
    assert hidden >= 4
    assert overlap(labels == 1, truth == 1) > 0.9
    assert tracker.absent == ()


def test_an_object_that_leaves_is_not_pinned_to_its_double():
    frames, truths = film(lambda t: scene([(35, 140 + 10 * t, RED), (90, 50, RED)], t), 14)
    found = list(pc.track(frames, truths[0] == 1))
    assert overlap(found[3] == 1, truths[3] == 1) > 0.9
    assert not np.any(found[9:])


def test_a_panning_camera():
    found, truths = follow(lambda t: scene([(60 + t, 160 - 8 * t, RED)], t, pan=14 * t), 15)
    assert overlap(found[-1] == 1, truths[-1] == 1) > 0.9


def test_a_slow_change_of_light():
    found, truths = follow(lambda t: scene([(60, 30 + 4 * t, BLUE)], t, light=1 - t / 50), 30)
    assert overlap(found[-1] == 1, truths[-1] == 1) > 0.9


def test_with_no_prompt_ids_last_and_a_late_object_gets_a_new_one():
    frames, truths = film(lambda t: scene([(30, 40 + 4 * t, RED), (85, 9 * t - 60, BLUE)], t), 18)
    found = list(pc.track(frames))
    early, late = found[0][30, 40], found[-1][85, 93]
    assert np.all(np.array(found) > 0)
    assert late > found[0].max()
    assert found[10][85, 30] == late
    assert overlap(found[-1] == early, truths[-1] == 1) > 0.85
    assert overlap(found[-1] == late, truths[-1] == 2) > 0.85


def test_points_pick_objects_in_their_order():
    frames, truths = film(lambda t: scene([(30, 40 + 5 * t, RED), (85, 150 - 5 * t, YELLOW)], t), 6)
    *_, last = pc.track(frames, points=[(85, 150), (30, 40)])
    assert overlap(last == 2, truths[-1] == 1) > 0.9
    assert overlap(last == 1, truths[-1] == 2) > 0.9


def test_objects_can_be_corrected_and_added():
    discs = lambda t: [(25, 30 + 5 * t, RED), (60, 100, BLUE), (95, 170 - 5 * t, YELLOW)]  # noqa: E731
    frames, truths = film(lambda t: scene(discs(t), t), 8)
    tracker = pc.Tracker(2_000_000_000 * (truths[0] == 1))
    for frame in frames[:3]:
        tracker.update(frame)
    corrected = tracker.correct(2_000_000_000 * (truths[2] == 2) + 5 * (truths[2] == 1))
    np.testing.assert_array_equal(corrected == 2_000_000_000, truths[2] == 2)
    assert tracker.correct(points=[(95, 160)])[95, 160] == 2_000_000_001
    for frame in frames[3:]:
        labels = tracker.update(frame)
    for label, number in ((5, 1), (2_000_000_000, 2), (2_000_000_001, 3)):
        assert overlap(labels == label, truths[-1] == number) > 0.9


def test_large_frames_keep_sharp_edges():
    frames, truths = film(lambda t: scene([(60, 40 + 3 * t, RED)], t), 3)
    large = [frame.repeat(5, 0).repeat(5, 1) for frame in frames]
    *_, last = pc.track(large, truths[0].repeat(5, 0).repeat(5, 1))
    assert overlap(last == 1, truths[-1].repeat(5, 0).repeat(5, 1) == 1) > 0.97


def test_drifting_nuclei_that_touch_keep_their_ids():
    spacing = np.array([2.0, 1, 1])
    places = np.moveaxis(np.indices((16, 64, 72)), 0, -1) * spacing
    starts = np.array([[15, 16, 14], [16, 17, 30], [15, 31, 21], [16, 50, 58]])
    speeds = np.array([[0, 1.2, 1.6], [0.1, 1.2, 1.5], [0, 1.3, 1.6], [0, -0.5, 0]])

    def shot(step):
        distances = np.linalg.norm(places[..., None, :] - (starts + step * speeds), axis=-1)
        truth = (distances.argmin(-1) + 1) * (distances.min(-1) < 9)
        glow = ndimage.gaussian_filter(800.0 * (truth > 0), 0.8 / spacing)
        return np.random.default_rng(step).normal(200 + glow, 40).astype(np.uint16), truth

    frames, truths = film(shot, 14)
    *_, last = pc.track(frames, truths[0], spacing=spacing)
    assert min(overlap(last == k, truths[-1] == k) for k in range(1, 5)) > 0.75


def test_threads_change_nothing_and_the_state_does_not_grow():
    frames, truths = film(lambda t: scene([(60, 100 + 40 * np.sin(t / 3), RED)], t), 24)
    trackers, sizes = [pc.Tracker(truths[0], threads=n) for n in (1, 3)], []
    for frame in frames:
        np.testing.assert_array_equal(*(tracker.update(frame) for tracker in trackers))
        sizes.append(len(pickle.dumps(trackers[0])))
    assert sizes[-1] < 1.1 * sizes[4]


@settings(max_examples=40)
@given(
    shape=st.lists(st.integers(1, 14), min_size=2, max_size=3),
    n_channels=st.integers(1, 5),
    dtype=st.sampled_from(["?", "u1", ">i2", "f4"]),
    n_objects=st.sampled_from([None, 0, 1, 6]),
    seed=st.integers(0, 100),
)
def test_any_frames_give_known_ids(shape, n_channels, dtype, n_objects, seed):
    rng = np.random.default_rng(seed)
    frames = rng.integers(0, rng.choice([1, 100]), (4, *shape, n_channels)).astype(dtype)
    objects = None if n_objects is None else 7 * rng.integers(0, n_objects + 1, shape)
    found = np.array(list(pc.track(frames, objects, channel_axis=-1)))
    assert found.shape == (4, *shape)
    assert found.dtype == np.int32
    if objects is None:
        assert found.min() > 0
    else:
        np.testing.assert_array_equal(found[0], objects)
        assert np.isin(found, [0, *objects.flat]).all()


def test_reading_ahead_changes_nothing_and_keeps_the_frames_before_an_error():
    frames, truths = film(lambda t: scene([(60, 40 + 5 * t, RED)], t), 4)
    ahead = pc.track([*frames, frames[0][1:]], truths[0], threads=2)
    for expected in pc.track(iter(frames), truths[0], threads=2):
        np.testing.assert_array_equal(next(ahead), expected)
    with pytest.raises(ValueError, match="frame 4"):
        next(ahead)


def test_a_file_says_which_axis_is_channels(tmp_path):
    path = tmp_path / "lapse.tif"
    tifffile.imwrite(
        path, np.zeros((2, 5, 12, 16), np.uint8), imagej=True, metadata={"axes": "TCYX"}
    )
    assert [labels.shape for labels in pc.track(path)] == [(12, 16)] * 2


FRAME = np.zeros((20, 30), np.uint8)


@pytest.mark.parametrize(
    ("video", "prompt", "error", "words"),
    [
        ([], {}, ValueError, "empty"),
        (5, {}, TypeError, "iterable"),
        ([FRAME, FRAME[1:]], {}, ValueError, r"frame 1 has shape \(19, 30\)"),
        ([FRAME, FRAME / 255], {}, ValueError, "size or type"),
        ([FRAME + np.nan], {}, ValueError, "NaN"),
        ([FRAME], {"points": [(5, 30)]}, ValueError, r"\(5, 30\) is outside"),
        ([FRAME], {"points": [(-1, 3)]}, ValueError, "outside"),
        ([FRAME], {"points": [(1, 2, 3)]}, ValueError, "3 coordinates"),
        ([FRAME], {"points": (1, 2)}, ValueError, "list of"),
        ([FRAME], {"objects": FRAME.T}, ValueError, "objects has shape"),
        ([FRAME], {"objects": FRAME - 0.5}, ValueError, "whole numbers"),
        ([FRAME], {"objects": FRAME, "points": [(1, 1)]}, ValueError, "not both"),
    ],
)
def test_bad_input_is_named(video, prompt, error, words):
    with pytest.raises(error, match=words):
        list(pc.track(video, **prompt))
