"""The kinds of layer that the dock takes, and what may happen to them while it works."""

import gc
import threading
import warnings
import weakref

import dask.array as da
import numpy as np
import pytest
from driving import MOVING, THREE, dab, discs, lit, pick, press, remove, tab
from napari.utils.notifications import notification_manager
from numpy.testing import assert_allclose, assert_array_equal
from qtpy.QtCore import Qt

import parcella as pc
from parcella._napari import results

IMAGE = lit(THREE)


@pytest.fixture
def find(viewer, dock, settle):
    """Find objects, and return their layer."""

    def run():
        press(tab(dock, "objects").find_button)
        said = settle()
        assert dock.objects.runner.level == "info", said
        return dock.objects.table.layer

    return run


def test_an_empty_viewer_says_where_to_start(viewer, dock):
    assert "Open Sample" in dock.chooser.summary.text()
    assert not dock.regions.segment_button.isEnabled()
    viewer.add_image(IMAGE)
    assert dock.regions.segment_button.isEnabled()
    assert dock.minimumSizeHint().width() < 380


def test_scale_is_spacing_and_results_lie_on_their_image(viewer, dock, find):
    volume = lit(discs([(16, 16, 16), (16, 16, 44)], (32, 32, 64)))[::2]
    affine = np.array([[1, 0, 0, 5], [0, 0, 1, 7], [0, -1, 0, 9], [0, 0, 0, 1]])
    image = viewer.add_image(
        volume, scale=(2, 1, -1), translate=(3, 4, 5), rotate=30, affine=affine, units=["nm"] * 3
    )
    objects = find()
    assert_array_equal(objects.data, pc.segment_objects(volume, spacing=(2, 1, 1)))
    assert_allclose(dock.objects.table.model.rows["diameter"], 16, rtol=0.1)
    assert_allclose(objects.data_to_world((3, 5, 8)), image.data_to_world((3, 5, 8)))
    assert objects.units == image.units
    image.scale, image.translate = (4, 1, 1), (0, 9, 0)
    assert_allclose(objects.data_to_world((3, 5, 8)), image.data_to_world((3, 5, 8)))
    assert dock.chooser.subject.spacing == (4, 1, 1)
    assert not dock.objects.table.isVisible()  # Its sizes are no longer true.


@pytest.mark.parametrize(
    ("labels", "layout"),
    [
        (None, "zyx"),
        (("Time", "y", "x"), "tyx"),
        (tuple("xyz"), "zyx"),
        (tuple("cyx"), "cyx"),
        (tuple("czyx"), "czyx"),
        (tuple("tcyx"), None),
    ],
)
def test_axes_start_as_the_layer_says(viewer, dock, labels, layout):
    viewer.add_image(np.zeros((6,) * len(labels or "zyx")), axis_labels=labels)
    assert dock.chooser.axes.currentData() == layout
    assert dock.regions.segment_button.isEnabled() == bool(layout)


def test_the_users_word_on_axes_is_kept_for_each_layer(viewer, dock):
    first = viewer.add_image(lit(MOVING))
    pick(dock.chooser.axes, "tyx")
    assert dock.chooser.summary.text() == "8 frames of 64 × 96 pixels"
    viewer.add_image(lit(MOVING)[:5])
    assert dock.chooser.summary.text() == "5 × 64 × 96 voxels"
    viewer.add_image(np.stack([lit(MOVING)[:6]] * 3, axis=-1), rgb=True)
    assert dock.chooser.summary.text() == "6 frames of 64 × 96 pixels"
    dock.chooser.image.choose(first)
    assert dock.chooser.subject.is_timed


def test_channels_as_layers_and_as_an_axis(viewer, dock, find):
    channels = np.stack([IMAGE, IMAGE // 2])
    viewer.add_image(channels, channel_axis=0)
    find()
    assert "mean_1" not in dock.objects.table.model.titles
    assert dock.chooser.image.layer is viewer.layers[0]
    dock.chooser.image.choose(viewer.layers[1])
    dock.chooser.channels.click()
    objects = find()
    expected = pc.measure(objects.data, channels, channel_axis=0)
    assert_array_equal(dock.objects.table.measured.table, expected)

    film = np.stack([lit(MOVING), lit(MOVING) // 2])
    viewer.add_image(film, axis_labels=tuple("ctyx"), scale=(1, 2, 3, 3))
    viewer.dims.set_point(1, 6)
    objects = find()
    assert objects.scale.tolist() == [2, 3, 3]
    assert_array_equal(objects.data[3], pc.segment_objects(film[:, 3], channel_axis=0, spacing=3))


@pytest.mark.parametrize("kind", ["transparent", "nan"])
def test_pixels_without_data_are_left_out(viewer, dock, settle, kind):
    keep = np.indices(IMAGE.shape)[1] > 30
    colors = np.dstack([IMAGE, IMAGE, IMAGE, 255 * keep]).astype(np.uint8)
    viewer.add_image(colors if kind == "transparent" else np.where(keep, IMAGE, np.nan))
    press(tab(dock, "regions").segment_button)
    settle()
    assert_array_equal(viewer.layers[-1].data > 0, keep)


def test_a_pyramid_is_worked_on_at_the_chosen_level(viewer, dock, find):
    levels = [da.from_array(IMAGE.repeat(2, 0).repeat(2, 1), 64), da.from_array(IMAGE, 64)]
    viewer.add_image(levels, scale=(0.5, 0.5), translate=(10, 20))
    assert find().data.shape == (128, 192)
    pick(dock.chooser.level, 1)
    objects = find()
    assert_array_equal(objects.data, pc.segment_objects(IMAGE))
    assert (objects.scale.tolist(), objects.translate.tolist()) == ([1, 1], [10.25, 20.25])


def test_a_huge_pyramid_starts_at_a_level_that_fits(viewer, dock, settle):
    viewer.add_image([da.zeros((n, n), dtype="u1") for n in (1 << 20, 4096, 256)])
    assert dock.chooser.subject.shape == (4096, 4096)
    pick(dock.chooser.level, 0)
    press(tab(dock, "objects").find_button)
    assert "GB of memory" in settle()


def test_only_the_frame_in_view_is_loaded(viewer, dock, find):
    loads = []

    def load(block_id):
        loads.append(block_id[0])
        return lit(MOVING)[block_id[0], np.newaxis]

    film = da.map_blocks(load, chunks=((1,) * 8, (64,), (96,)), meta=np.zeros((0, 0, 0), "u1"))
    viewer.add_image(film, axis_labels=tuple("tyx"), contrast_limits=(0, 255), cache=False)
    viewer.dims.set_current_step(0, 5)
    loads.clear()
    assert find().data[5].max() == 2
    assert set(loads) == {5}


def test_labels_of_a_long_film_lie_on_disk_and_can_be_painted(viewer, dock, find, monkeypatch):
    monkeypatch.setattr(results, "_MOST_IN_MEMORY", 0)
    viewer.add_image(lit(MOVING), axis_labels=tuple("tyx"))
    objects = find()
    dab(objects, (3, 60, 4), 7)
    assert isinstance(objects.data, np.memmap)
    assert np.unique(objects.data[3]).tolist() == [0, 1, 2, 7]


def test_a_result_is_reused_until_it_is_painted(viewer, dock, find):
    viewer.add_image(IMAGE)
    first = find()
    first.name = "mine"
    assert find() is first
    dab(first, (60, 4), 7)
    painted = first.data.copy()
    second = find()
    assert second is not first
    assert_array_equal(first.data, painted)
    remove(viewer, second)
    assert not dock.objects.table.isVisible()
    assert find() not in (first, second)
    assert_array_equal(first.data, painted)


def test_paint_that_comes_while_work_runs_is_kept(viewer, dock, find, settle, hold):
    viewer.add_image(IMAGE)
    first, gate = find(), hold("segment_objects")
    press(dock.objects.find_button)
    dab(first, (60, 4), 7)
    gate.opened.set()
    settle()
    assert (first.data[60, 4], viewer.layers[-1].data[60, 4]) == (7, 0)


@pytest.fixture
def held(viewer, dock, hold, qtbot):
    """Objects are being found in an image, and that is half done."""
    viewer.add_image(IMAGE, name="discs")
    gate = hold("segment_objects")
    press(tab(dock, "objects").find_button)
    qtbot.waitUntil(lambda: bool(gate.threads))
    return gate


def test_work_shows_progress_and_can_be_cancelled(viewer, dock, held, settle, qtbot):
    runner = dock.objects.runner
    qtbot.waitUntil(runner.bar.isVisible)
    assert runner.bar.text() == "Finding objects: 50%"
    assert held.threads != [threading.main_thread()]
    press(runner.cancel_button)
    assert (settle(), held.n_stopped, len(viewer.layers)) == ("Cancelled.", 1, 1)
    assert not runner.bar.isVisible()


def test_a_newer_request_replaces_an_older(viewer, dock, held, settle, qtbot):
    pick(dock.objects.appearance, "dark")
    press(dock.objects.find_button)
    qtbot.waitUntil(lambda: len(held.threads) == 2)
    held.opened.set()
    settle()
    assert (held.n_stopped, len(viewer.layers)) == (1, 2)
    assert_array_equal(viewer.layers[-1].data, held.function(IMAGE, appearance="dark"))


@pytest.mark.parametrize("change", ["remove", "data", "scale"])
def test_an_answer_for_an_image_that_has_changed_is_dropped(viewer, held, settle, change):
    if change == "remove":
        remove(viewer, viewer.layers[0])
    else:
        setattr(viewer.layers[0], change, {"data": IMAGE[::-1], "scale": (1, 3)}[change])
    held.opened.set()
    assert "changed or removed" in settle()
    assert "discs objects" not in viewer.layers


def test_an_answer_goes_to_its_own_image_under_its_new_name(viewer, dock, held, settle):
    viewer.layers[0].name = "renamed"
    viewer.add_image(IMAGE[:40], name="other")
    held.opened.set()
    settle()
    assert viewer.layers["renamed objects"].data.shape == IMAGE.shape
    assert dock.chooser.image.itemText(0) == "renamed"


def test_new_pixels_get_a_new_hierarchy(viewer, dock, settle):
    image = viewer.add_image(IMAGE.copy())
    press(dock.regions.segment_button)
    settle()
    image.data = image.data[::-1].copy()
    assert not dock.regions.slider.isEnabled()
    press(dock.regions.segment_button)
    settle()
    assert_array_equal(viewer.layers[-1].data, pc.segment(IMAGE[::-1]))


def test_an_image_may_gain_an_axis_under_its_results(viewer, dock, find):
    image = viewer.add_image(IMAGE, units=("um", "um"))
    objects = find()
    image.data = lit(MOVING)
    image.scale, image.units = (2000, 1, 1), ("nm", "um", "um")
    assert dock.chooser.subject.spacing == pytest.approx((2, 1, 1))
    assert objects.scale.tolist() == [1, 1]


def test_closing_the_dock_stops_its_work(viewer, dock, held, settle):
    viewer.window.remove_dock_widget(dock)
    settle()
    assert (held.n_stopped, len(viewer.layers)) == (1, 1)
    viewer.add_image(IMAGE)
    assert dock.chooser.image.count() == 1  # It no longer listens.


def test_a_removed_image_is_let_go_of(viewer, dock, find):
    pixels = IMAGE.copy()
    viewer.add_image(pixels)
    find()
    subject = weakref.ref(dock.chooser.subject)
    remove(viewer, viewer.layers[0])
    gc.collect()
    assert subject() is None


def test_errors_and_warnings_are_plain_text_in_the_dock(viewer, dock, settle, monkeypatch):
    find_objects, runner = pc.segment_objects, dock.objects.runner

    def doubtful(*args, **keywords):
        warnings.warn("<b>odd</b>", stacklevel=1)
        return find_objects(*args, **keywords)

    viewer.add_image(IMAGE)
    n_notices = len(notification_manager.records)
    monkeypatch.setattr(pc, "segment_objects", doubtful)
    press(tab(dock, "objects").find_button)
    assert (settle(), runner.level) == ("3 objects.\n<b>odd</b>.", "warning")
    assert runner.message.textFormat() == Qt.TextFormat.PlainText
    assert len(notification_manager.records) == n_notices

    monkeypatch.setattr(pc, "segment_objects", lambda image, **_: find_objects(image, diameter=-1))
    press(dock.objects.find_button)
    assert (settle(), runner.level) == ("Diameter must be finite and above 0, not -1.", "error")


def test_a_fault_of_ours_is_shown_and_passed_on(viewer, dock, settle, monkeypatch, qtbot):
    viewer.add_image(IMAGE)
    with monkeypatch.context() as patch, qtbot.captureExceptions() as raised:
        patch.setattr(pc, "segment_objects", lambda *_, **__: 1 / 0)
        press(tab(dock, "objects").find_button)
        assert settle() == "Division by zero."
    assert [kind for kind, *_ in raised] == [ZeroDivisionError]
    press(dock.objects.find_button)
    assert settle() == "3 objects."
