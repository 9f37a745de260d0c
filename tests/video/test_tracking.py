"""Made-up scenes with known truth."""

import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import skimage.data
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from shapes import balls, layouts, library
from skimage.segmentation import find_boundaries

import parcella as pc
from parcella._base import memory
from parcella._video.affine_cy import misfit
from parcella._video.memory import Memory

SHAPE = (72, 200)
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
    return list(pc.track(frames, truths[0], threads=1)), truths


@pytest.mark.parametrize("speed", [2, 25])
def test_a_moving_object(speed):
    found, truths = follow(lambda t: scene([(36, 25 + speed * t, RED)], t), 7)
    assert min(overlap(f == 1, t == 1) for f, t in zip(found, truths, strict=True)) > 0.9


@pytest.mark.parametrize("second", [BLUE, RED], ids=["unlike", "alike"])
def test_two_objects_that_cross_keep_their_ids(second):
    found, truths = follow(
        lambda t: scene([(32, 51 + 7 * t, RED), (40, 149 - 7 * t, second)], t), 15
    )
    assert overlap(found[-1] == 1, truths[-1] == 1) > 0.9
    assert overlap(found[-1] == 2, truths[-1] == 2) > 0.9


def test_an_object_is_found_again_after_it_was_fully_hidden():
    frames, truths = film(lambda t: scene([(36, 42 + 6 * t, RED)], t, wall=slice(70, 130)), 20)
    tracker, hidden = pc.Tracker(truths[0]), 0
    for frame, truth in zip(frames, truths, strict=True):
        labels = tracker.update(frame)
        if not truth.any():
            hidden += 1
            assert tracker.absent == (1,)
    assert hidden >= 4
    assert overlap(labels == 1, truth == 1) > 0.9
    assert tracker.absent == ()


def test_look_alikes_that_hide_together_return_with_their_own_ids():
    places = np.array([(y, x) for y in (20, 60) for x in (20, 60, 100)])
    truths = [balls((80, 130), places + np.array([0, step]), 10) for step in range(5)]
    frames = np.random.default_rng(0).normal(np.array(truths) > 0, 0.05)
    frames[2] = 0
    *_, last = pc.track(frames, truths[0])
    assert all(overlap(last == k, truths[-1] == k) > 0.7 for k in range(1, 7))


def test_cells_within_walls_are_not_divided_as_round_things_are():
    truth = balls((120, 150), np.random.default_rng(1).random((16, 2)) * (120, 150), np.inf)
    frame = ndimage.gaussian_filter(find_boundaries(truth) * 1.0, 1)
    *_, last = pc.track([frame] * 10, truth)
    assert (last == truth).mean() > 0.9


@pytest.mark.parametrize("n_channels", [2, 4, 7])
def test_a_stain_counts_beside_a_brighter_channel(n_channels):
    truths = [balls((50, 70), [(25, 20 + 3 * step)], 10) for step in range(5)]
    frames = np.random.default_rng(0).normal(0, 0.02, (5, 50, 70, n_channels))
    frames[..., 0] += 1
    frames[..., 1] += 0.7 * np.array(truths)
    *_, last = pc.track(frames, truths[0], channel_axis=-1)
    assert overlap(last == 1, truths[-1] == 1) > 0.8


@pytest.mark.parametrize("channel", [1, 2, 3, 4])
def test_a_stain_that_appears_later_gets_an_id(channel):
    disc, frames = balls((50, 70), [(25, 30)], 10) > 0, np.zeros((4, 50, 70, 5))
    frames[..., 0] = np.linspace(0, 1, 70)
    frames[2:, disc, channel] = 1
    *_, last = pc.track(frames, channel_axis=-1)
    assert overlap(last == last[25, 30], disc) > 0.7


def test_a_reader_may_have_the_shape_of_its_frames():
    class Reader(list):
        shape = (6, 7)

    assert len(list(pc.track(Reader([np.ones((6, 7))] * 2)))) == 2


def test_a_zarr_array_is_a_video():
    frames, truths = film(lambda step: scene([(36, 40 + 3 * step, RED)], step), 2)
    stored = library("zarr").array(np.stack(frames))
    np.testing.assert_array_equal(*(list(pc.track(v, truths[0])) for v in (stored, frames)))


def test_an_object_that_leaves_is_not_pinned_to_its_double():
    frames, truths = film(lambda t: scene([(20, 140 + 10 * t, RED), (50, 50, RED)], t), 12)
    found = list(pc.track(frames, truths[0] == 1))
    assert overlap(found[3] == 1, truths[3] == 1) > 0.9
    assert not np.any(found[9:])


def test_a_panning_camera():
    found, truths = follow(lambda t: scene([(30 + t, 160 - 8 * t, RED)], t, pan=14 * t), 12)
    assert overlap(found[-1] == 1, truths[-1] == 1) > 0.9


def test_a_slow_change_of_light():
    found, truths = follow(lambda t: scene([(36, 30 + 4 * t, BLUE)], t, light=1 - t / 25), 15)
    assert overlap(found[-1] == 1, truths[-1] == 1) > 0.9


def test_with_no_prompt_ids_last_and_a_late_object_gets_a_new_one():
    frames, truths = film(lambda t: scene([(18, 80 + 4 * t, RED), (53, 9 * t - 33, BLUE)], t), 11)
    found = list(pc.track(frames))
    early, late = found[0][18, 80], found[-1][53, 57]
    assert np.all(np.array(found) > 0)
    assert late > found[0].max()
    assert found[7][53, 30] == late
    assert overlap(found[-1] == early, truths[-1] == 1) > 0.85
    assert overlap(found[-1] == late, truths[-1] == 2) > 0.85


def test_points_pick_objects_in_their_order():
    frames, truths = film(lambda t: scene([(20, 40 + 5 * t, RED), (50, 150 - 5 * t, YELLOW)], t), 4)
    *_, last = pc.track(frames, points=[(50, 150), (20, 40)])
    assert overlap(last == 2, truths[-1] == 1) > 0.9
    assert overlap(last == 1, truths[-1] == 2) > 0.9


def test_objects_can_be_corrected_and_added():
    discs = lambda t: [(20, 30 + 5 * t, RED), (36, 100, BLUE), (52, 170 - 5 * t, YELLOW)]  # noqa: E731
    frames, truths = film(lambda t: scene(discs(t), t), 6)
    tracker = pc.Tracker(2_000_000_000 * (truths[0] == 1))
    for frame in frames[:3]:
        tracker.update(frame)
    corrected = tracker.correct(2_000_000_000 * (truths[2] == 2) + 5 * (truths[2] == 1))
    np.testing.assert_array_equal(corrected == 2_000_000_000, truths[2] == 2)
    assert tracker.correct(points=[(52, 160)])[52, 160] == 2_000_000_001
    for frame in frames[3:]:
        labels = tracker.update(frame)
    for label, number in ((5, 1), (2_000_000_000, 2), (2_000_000_001, 3)):
        assert overlap(labels == label, truths[-1] == number) > 0.9


def test_large_frames_keep_sharp_edges():
    frames, truths = film(lambda t: scene([(36, 40 + 3 * t, RED)], t), 2)
    large = [frame.repeat(6, 0).repeat(6, 1) for frame in frames]
    *_, last = pc.track(large, truths[0].repeat(6, 0).repeat(6, 1))
    assert overlap(last == 1, truths[-1].repeat(6, 0).repeat(6, 1) == 1) > 0.97


def test_drifting_nuclei_that_touch_keep_their_ids():
    spacing = np.array([2.0, 1, 1])
    places = np.moveaxis(np.indices((12, 50, 58)), 0, -1) * spacing
    starts = np.array([[11, 11, 11], [12, 12, 27], [11, 26, 18], [12, 41, 48]])
    speeds = np.array([[0, 1.2, 1.6], [0.1, 1.2, 1.5], [0, 1.3, 1.6], [0, 0, 0.1]])

    def shot(step):
        distances = np.linalg.norm(places[..., None, :] - (starts + step * speeds), axis=-1)
        truth = (distances.argmin(-1) + 1) * (distances.min(-1) < 9)
        glow = ndimage.gaussian_filter(800.0 * (truth > 0), 0.8 / spacing)
        return np.random.default_rng(step).normal(200 + glow, 40).astype(np.uint16), truth

    frames, truths = film(shot, 8)
    *_, last = pc.track(frames, truths[0], spacing=spacing)
    assert min(overlap(last == k, truths[-1] == k) for k in range(1, 5)) > 0.75


@pytest.fixture(scope="module")
def clip():
    """Four small frames, the first one's objects, and the labels that a Tracker gives."""
    frames, truths = film(lambda t: scene([(20, 20 + 5 * t, RED)], t), 4)
    frames, first = [frame[:40, :64] for frame in frames], truths[0][:40, :64]
    tracker = pc.Tracker(first, threads=1)
    return frames, first, [tracker.update(frame) for frame in frames]


def test_the_state_does_not_grow(clip):
    frames, first, _ = clip
    tracker, sizes = pc.Tracker(first, threads=1), []
    for number in [0, 1, 2, 3, 2, 1] * 2:
        tracker.update(frames[number])
        sizes.append(len(pickle.dumps(tracker)))
    assert sizes[-1] < 1.05 * sizes[5]


def test_threads_change_nothing():
    frames, truths = film(lambda t: scene([(36, 100 + 9 * t, RED)], t), 3)

    def run(threads):
        return list(pc.track(frames, truths[0], threads=threads))

    with ThreadPoolExecutor(2) as pool:
        np.testing.assert_array_equal(*pool.map(run, (1, 5)))


def test_a_pickled_tracker_goes_on_alike(clip):
    frames, first, expected = clip
    tracker = pc.Tracker(first)
    for frame, labels in zip(frames, expected, strict=True):
        tracker = pickle.loads(pickle.dumps(tracker))
        np.testing.assert_array_equal(tracker.update(frame), labels)


@pytest.mark.parametrize("prompt", [True, False])
def test_an_interrupted_or_refused_call_leaves_the_tracker_as_it_was(clip, prompt, monkeypatch):
    def learn(*arguments, real=Memory.learn):  # the last change that a step makes
        real(*arguments)
        raise KeyboardInterrupt

    frames, first, _ = clip
    steady, troubled = (pc.Tracker(first if prompt else None, threads=1) for _ in range(2))
    for frame in frames[:3]:
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(Memory, "learn", learn)
            troubled.update(frame)
        np.testing.assert_array_equal(troubled.update(frame), steady.update(frame))
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(Memory, "learn", learn)
            troubled.correct(99 * first[::-1, ::-1])
        with pytest.raises(ValueError, match="must not change"):
            troubled.update(frame[1:])
        assert troubled.absent == steady.absent
    assert (
        troubled._state.follower.memory.rows.tobytes()
        == steady._state.follower.memory.rows.tobytes()
    )


def test_ids_do_not_overflow():
    tracker = pc.Tracker(np.full(FRAME.shape, 2**31 - 1))
    tracker.update(FRAME)
    with pytest.raises(ValueError, match="no id left"):
        tracker.correct(points=[(2, 2)])


@settings(max_examples=6)
@given(
    dtype=st.sampled_from(["f4", "f8", "g"]), stored=layouts(), gain=st.sampled_from([1e-12, 1e12])
)
def test_layout_unit_and_masked_values_do_not_matter(clip, dtype, stored, gain):
    frames, first = np.array(clip[0][:2]), clip[1]
    hidden = np.zeros(frames.shape, bool)
    hidden[:, 30:, 50:] = True
    plain = np.ma.MaskedArray(frames.astype(float), hidden)
    odd = np.ma.MaskedArray(stored(np.where(hidden, np.nan, frames * gain).astype(dtype)), hidden)
    objects = np.ma.MaskedArray(stored(np.where(first, first, 9)), first == 0)
    np.testing.assert_array_equal(list(pc.track(odd, objects)), list(pc.track(plain, first)))


def test_opaque_alpha_is_ignored(clip):
    frames, first, expected = clip
    with_alpha = [np.dstack([frame, np.full_like(frame[..., 0], 255)]) for frame in frames]
    np.testing.assert_array_equal(list(pc.track(with_alpha, first)), expected)


def test_colour_counts_after_a_grey_first_frame():
    frames = np.full((2, 30, 40, 3), 100, np.uint8)
    frames[1, 8:22, 10:30, 2] = 200
    _, labels = pc.track(frames)
    assert labels[15, 20] != labels[2, 2]


@settings(max_examples=25)
@given(
    shape=st.lists(st.integers(1, 14), min_size=2, max_size=3),
    n_channels=st.integers(1, 5),
    dtype=st.sampled_from(["?", "u1", ">i2", "f4"]),
    n_objects=st.sampled_from([None, 0, 1, 6]),
    seed=st.integers(0, 100),
)
def test_any_frames_give_known_ids(shape, n_channels, dtype, n_objects, seed):
    rng = np.random.default_rng(seed)
    frames = rng.integers(0, rng.choice([1, 100]), (3, *shape, n_channels)).astype(dtype)
    objects = None if n_objects is None else 7 * rng.integers(0, n_objects + 1, shape)
    found = np.array(list(pc.track(frames, objects, channel_axis=-1)))
    assert found.shape == (3, *shape)
    assert found.dtype == np.int32
    if objects is None:
        assert found.min() > 0
    else:
        np.testing.assert_array_equal(found[0], objects)
        assert np.isin(found, [0, *objects.flat]).all()


def test_reading_ahead_changes_nothing_and_keeps_the_frames_before_an_error(clip):
    frames, first, expected = clip
    ahead, threads = pc.track([*frames, frames[0][1:]], first, threads=2), threading.enumerate()
    for labels in expected:
        np.testing.assert_array_equal(next(ahead), labels)
        # So a loop that is broken off leaves no thread, and one that forks inherits none.
        assert set(threading.enumerate()) <= set(threads)
    with pytest.raises(ValueError, match="frame 4"):
        next(ahead)


def test_a_live_source_is_not_read_ahead(clip):
    frames, first, _ = clip
    source = iter(frames)
    results = pc.track(source, first, threads=2)
    next(results), next(results)
    assert next(source) is frames[2]


@pytest.mark.parametrize("kind", ["imagej", "ome", "folder"])
def test_a_time_lapse_brings_its_spacing(kind, tmp_path):
    volumes, path = np.zeros((2, 9, 16, 17), np.uint8), tmp_path / "lapse.tif"
    volumes[:, 1:6, 1:7, 1:8] = 200
    if kind == "ome":
        sizes = {"PhysicalSizeZ": 4, "PhysicalSizeY": 1, "PhysicalSizeX": 1}
        tifffile.imwrite(path, volumes, ome=True, metadata={"axes": "TZYX", **sizes})
    else:
        volumes, axes = (volumes, "TZYX") if kind == "imagej" else (volumes[0], "ZYX")
        tifffile.imwrite(path, volumes, imagej=True, metadata={"axes": axes, "spacing": 4})
    # Points that share a region divide it by distance, and so by the spacing.
    video, points = tmp_path if kind == "folder" else path, [(1, 2, 2), (2, 3, 3)]
    found, stated, cubic = (
        next(pc.track(video, points=points, spacing=spacing)) for spacing in (None, (4, 1, 1), 1)
    )
    assert np.array_equal(found, stated) and not np.array_equal(found, cubic)


def test_frames_that_cannot_fit_in_memory_are_refused(monkeypatch):
    monkeypatch.setattr(memory, "memory_limit", lambda: 1e8)
    volume = np.zeros((120, 120, 120), np.uint8)
    with pytest.raises(MemoryError, match="tracking"):
        pc.Tracker(volume).update(volume)


def test_a_file_says_which_axis_is_channels_and_outlasts_a_change_of_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = "lapse.tif"
    tifffile.imwrite(
        path, np.zeros((2, 5, 12, 16), np.uint8), imagej=True, metadata={"axes": "TCYX"}
    )
    results = pc.track(path)
    monkeypatch.chdir(tmp_path.parent)
    assert [labels.shape for labels in results] == [(12, 16)] * 2


FRAME = np.zeros((20, 30), np.uint8)


@pytest.mark.parametrize(
    ("video", "prompt", "error", "words"),
    [
        ([], {}, ValueError, "empty"),
        (5, {}, TypeError, "iterable"),
        ([FRAME, FRAME[1:]], {}, ValueError, r"frame 1 has shape \(19, 30\)"),
        ([FRAME, FRAME / 255], {}, ValueError, "size or type"),
        ([FRAME / 1, FRAME + np.nan], {}, ValueError, "frame 1: .*NaN"),
        ([FRAME, None], {}, TypeError, "frame 1: .*NoneType"),
        ([FRAME[:0]], {}, ValueError, "empty"),
        ([np.broadcast_to(0, (2**16, 2**16))], {}, ValueError, "limit"),
        (FRAME, {}, ValueError, "one image"),
        (np.dstack([FRAME] * 3), {}, ValueError, "one image"),
        ([FRAME], {"objects": "first.png"}, FileNotFoundError, "first"),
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


def test_an_affine_motion_is_fitted_despite_strays():
    rng = np.random.default_rng(0)
    centres = rng.uniform(0, 200, (900, 3)) * [0, 1, 1]
    shifts = centres @ [[0, 0, 0], [0, 0.02, 0.05], [0, -0.05, 0.02]] + [0, 3, -7]
    shifts[::9, 2] += 30
    errors = misfit(centres, shifts, rng.random(900) * (np.arange(900) < 700))
    np.testing.assert_allclose(errors, 30.0 * (np.arange(900) % 9 == 0), atol=0.3)
