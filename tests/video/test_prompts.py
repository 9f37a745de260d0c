"""Given objects keep their ids; and the ways to give them."""

import itertools
import pickle
import warnings

import numpy as np
import pytest
from colonies import grow, paint
from numpy.testing import assert_array_equal
from scipy import ndimage
from test_tracking import BLUE, RED, YELLOW, film, overlap, scene

import parcella as pc


def kept(labels, truth):
    return [key for key in np.unique(truth)[1:] if (labels[truth == key] == key).mean() > 0.5]


def photons(masks, gains, ground=1):
    rng = np.random.default_rng(0)
    return [
        rng.poisson(ground + ndimage.gaussian_filter(g[m] * 1.0, 1.2))
        for m, g in zip(masks, gains, strict=True)
    ]


@pytest.mark.parametrize("trouble", ["dim", "fading", "dark", "blinking", "jump", "tiny"])
@pytest.mark.parametrize("prompt", ["objects", "points"])
def test_cells_keep_their_ids(trouble, prompt):
    shifts = {5: (18, -22)} if trouble == "jump" else None
    colony = grow((200, 200), 12, 12, 2.5 if trouble == "tiny" else 11, step=1, shifts=shifts)
    gains = np.full((12, 13), 100.0)
    gains[:, 0] = 0
    if trouble == "dim":
        gains[:, 1::2] = 9
    elif trouble == "fading":
        gains *= 0.8 ** np.arange(12)[:, np.newaxis]
    elif trouble in ("dark", "blinking"):
        gains[4:7, :: 1 if trouble == "dark" else 4] = 0
    first, truth = colony.masks[0], colony.masks[-1]
    given = {"objects": first, "points": ndimage.center_of_mass(first, first, range(1, 13))}
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        *_, last = pc.track(photons(colony.masks, gains), **{prompt: given[prompt]})
    whole = np.flatnonzero(
        np.bincount(truth.ravel()) > 0.5 * np.bincount(first.ravel())[: truth.max() + 1]
    )[1:]
    assert set(whole) <= set(kept(last, truth))
    assert (last > 0).sum() < 3 * (truth > 0).sum()


def test_daughters_keep_their_mothers_id_and_other_cells_get_none():
    colony = grow((200, 200), 12, 10, divides=0.06, seed=1)
    mother = min(colony.parents.values())
    *_, last = pc.track(colony.frames(), 7 * (colony.masks[0] == mother))
    family = [mother]
    for child, parent in colony.parents.items():
        family += [child] * (parent in family)
    assert overlap(last == 7, np.isin(colony.masks[-1], family)) > 0.75


def test_cells_can_be_added_and_removed_and_are_awaited():
    colony = grow((200, 200), 10, 16, step=0.5)
    frames, masks = colony.frames(), colony.masks
    tracker = pc.Tracker(masks[0] * (masks[0] < 3))
    tracker.update(frames[0])
    tracker.correct(masks[0] * (masks[0] == 5))
    assert np.unique(tracker.remove(1)).tolist() == [0, 2, 5]
    with pytest.warns(UserWarning, match="object 5 was lost at frame 1"):
        for frame in colony._replace(masks=[m * (m != 5) for m in masks]).frames()[1:14]:
            tracker.update(frame)
    tracker = pickle.loads(pickle.dumps(tracker))
    assert tracker.absent == (5,)
    assert kept(tracker.update(frames[14]), masks[14]) == [2, 5]


@pytest.mark.parametrize(
    "light", [[1, 1, 0, 0, 1, 1], [1, 1, 0.3, 0.3, 1, 1], [1, 0.7, 0.5, 0.35, 0.25, 0.2]]
)
@pytest.mark.filterwarnings("ignore:object")
def test_the_light_goes_off_dips_or_fades(light):
    frames, truths = film(lambda t: scene([(36, 40 + 3 * t, RED)], t, light=light[t]), 6)
    for labels, truth, own in zip(pc.track(frames, truths[0]), truths, light, strict=True):
        assert overlap(labels == 1, truth == 1) > 0.85 if own else not labels.any()


def test_a_bright_thing_that_enters_is_no_change_of_light():
    places = [np.array([[30, 30 + t], [30, 125.0 - 6 * t]]) for t in range(8)]
    masks = [paint((60, 110), own, [9, 9], [1, 2], np.ones(2)) for own in places]
    frames = np.random.default_rng(0).normal(np.array([30, 90, 250])[masks], 2)
    *_, last = pc.track(frames, masks[0])
    assert overlap(last == 1, masks[-1] == 1) > 0.9


@pytest.mark.parametrize("radius", [4, 9])
def test_things_of_many_colours_are_followed_by_colour(radius):
    colours = np.array([(40, 40, 40), *itertools.product((90, 240), repeat=3)], np.uint8)
    rows, sides = 15 + 30 * (np.arange(8) // 2), np.tile([-1, 1], 4)
    places = (np.column_stack([rows, 70 + sides * (48 - 8.0 * t)]) for t in range(13))
    masks = [paint((120, 140), own, [radius] * 8, range(1, 9), np.ones(2)) for own in places]
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        *_, last = pc.track(colours[masks], masks[0])
    assert kept(last, masks[-1]) == list(range(1, 9))


def test_the_whole_view_jumps_onto_a_double():
    def shot(t):
        pan = 60 * (t >= 3)
        return scene([(36, 90 - pan, RED), (36, 150 - pan, RED)], t, pan=pan)

    frames, truths = film(shot, 6)
    *_, last = pc.track(frames, truths[0])
    assert kept(last, truths[-1]) == [1, 2]


def test_a_point_on_the_background_takes_none_of_it():
    frame = np.full((60, 80), 50, np.uint8)
    frame[20:40, 10:30] = 200
    with pytest.warns(UserWarning, match=r"no object was found at the point \(5, 60\) of object 2"):
        labels = pc.Tracker(points=[(30, 20), (5, 60)]).update(frame)
    assert np.bincount(labels.ravel())[1:].tolist() == [400, 1]


@pytest.fixture(scope="module")
def snowman():
    """One thing of two colours, and another."""
    return film(
        lambda t: scene([(24, 50 + 4 * t, RED), (46, 50 + 4 * t, BLUE), (36, 150, YELLOW)], t), 6
    )


@pytest.mark.parametrize(
    "prompt",
    [
        {"boxes": [(9, 35, 62, 66), (21, 135, 52, 166)]},
        {"points": [[(20, 50), (50, 50)], (36, 150)]},
        {"boxes": {1: (9, 35, 62, 66)}, "points": {1: (20, 50), 2: (36, 150)}},
    ],
)
def test_boxes_and_several_points(snowman, prompt):
    frames, truths = snowman
    for labels, truth in zip(pc.track(frames, **prompt), truths, strict=True):
        assert overlap(labels == 1, np.isin(truth, (1, 2))) > 0.9
        assert overlap(labels == 2, truth == 3) > 0.9


def test_a_point_that_says_not_this(snowman):
    frames, truths = snowman
    *_, last = pc.track(frames, boxes={4: (9, 35, 62, 66)}, exclude=[(52, 50)])
    assert overlap(last == 4, truths[-1] == 1) > 0.8
    frame = np.zeros((60, 90), np.uint8)
    frame[20:40, 10:30], frame[20:40, 30:50] = 200, 190
    labels = pc.Tracker(points=[(30, 15)], exclude=[(30, 45)]).update(frame)
    assert overlap(labels == 1, frame == 200) > 0.8


def test_a_box_in_a_volume():
    ball = paint((16, 40, 40), np.array([[16, 20, 20.0]]), [9], [1], np.array([2, 1, 1]))
    frame = np.random.default_rng(0).normal(ball, 0.1)
    labels = pc.Tracker(boxes=[(3, 10, 10, 14, 31, 31)], spacing=(2, 1, 1)).update(frame)
    assert overlap(labels == 1, ball == 1) > 0.8


@pytest.mark.parametrize("start", [3, 5])
def test_a_later_start_runs_both_ways(snowman, start):
    frames, truths = snowman
    found = list(pc.track(iter(frames), truths[start], start=start))
    assert_array_equal(found[start], truths[start])
    assert [kept(*pair) for pair in zip(found, truths, strict=True)] == [[1, 2, 3]] * 6


def test_an_object_can_be_removed_and_placed_again(snowman):
    frames, truths = snowman
    tracker = pc.Tracker(truths[0])
    tracker.update(frames[0])
    assert_array_equal(tracker.remove([1, 3]), truths[0] * (truths[0] == 2))
    assert np.unique(tracker.update(frames[1])).tolist() == [0, 2] and tracker.absent == ()
    assert tracker.correct(boxes=[(21, 135, 52, 166)])[36, 150] == 4
    assert tracker.correct(points={1: (20, 54)})[20, 54] == 1
    with pytest.raises(ValueError, match="no object 3"):
        tracker.remove(3)


def test_the_user_is_told_once_of_each_loss_and_flood():
    def told(shot, count):
        frames, truths = film(shot, count)
        with warnings.catch_warnings(record=True, action="always") as caught:
            list(pc.track(frames, 7 * truths[0]))
        return [str(warning.message) for warning in caught]

    assert told(lambda t: scene([(36, 60, RED)], t), 4) == []
    (lost,) = told(lambda t: scene([(36, 60, RED)][: t < 2], t), 5)
    assert lost.startswith("object 7 was lost at frame 2")
    assert told(lambda t: scene([(36, 180 + 12 * t, RED)], t), 5) == [
        "object 7 left the view at frame 3"
    ]
    spill = [(36, 60 + 18 * k, RED) for k in range(7)]
    (flood,) = told(lambda t: scene(spill[: 1 if t < 2 else None], t), 4)
    assert flood.startswith("object 7 grew suddenly at frame")


@pytest.mark.parametrize(
    ("prompt", "words"),
    [
        ({"boxes": [(5, 5, 2, 9)]}, "each stop past its start"),
        ({"boxes": (1, 1, 5, 5)}, "boxes must be a list"),
        ({"boxes": [(30, 0, 40, 9)]}, "outside the frame"),
        ({"boxes": [(0, 0, 0, 2, 2, 2)]}, "6 coordinates"),
        ({"boxes": [(0, 0, 5, 5)], "points": [(9, 9)]}, "outside its object's box"),
        ({"boxes": [(0, 0, 5, 5)], "points": {1: (2, 2)}}, "two dicts"),
        ({"points": {0: (2, 2)}}, "at least 1"),
        ({"points": [(2, 2)], "exclude": [(2, 2)]}, "same pixel"),
        ({"exclude": [(2, 2)]}, "exclude needs"),
        ({"start": 2}, "no frame 2 to start at: the video has 2"),
    ],
)
def test_bad_prompts_are_named(prompt, words):
    with pytest.raises(ValueError, match=words):
        list(pc.track([np.zeros((20, 30))] * 2, **prompt))
