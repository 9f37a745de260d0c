"""Each tab does its job, and gives what the library gives."""

import csv
import time

import numpy as np
import pytest
import skimage.data
from driving import MOVING, THREE, click_row, dab, discs, drag, lit, overlap, pick, press, tab
from numpy.testing import assert_allclose, assert_array_equal
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QFileDialog

import parcella as pc

PHOTO = skimage.data.coffee()[::4, ::4]


def test_the_slider_moves_through_one_hierarchy(viewer, dock, settle, hold):
    tree, gate = pc.segment_hierarchy(PHOTO), hold("segment_hierarchy")
    gate.opened.set()
    viewer.add_image(PHOTO, name="cup")
    panel = tab(dock, "regions")
    assert not panel.slider.isEnabled()
    press(panel.segment_button)
    assert settle() == f"{tree.cut().max()} regions."
    regions = viewer.layers["cup regions"]
    assert_array_equal(regions.data, tree.cut())

    for position in range(0, 601, 20):  # faster than the answers come
        panel.slider.setValue(position)
    settle()
    assert 10 < panel.count.value() < tree.n_leaves
    assert_array_equal(regions.data, tree.cut(panel.count.value()))
    panel.slider.setValue(panel.slider.maximum())
    settle()
    assert regions.data.max() == tree.n_leaves
    panel.count.setValue(1)
    assert (settle(), panel.slider.value()) == ("1 region.", 0)
    assert (len(gate.threads), len(viewer.layers)) == (1, 2)


def test_the_settings_of_regions_reach_the_library(viewer, dock, settle):
    viewer.add_image(PHOTO[..., 0])
    panel = tab(dock, "regions")
    pick(panel.boundaries, "dark")
    panel.diameter.setValue(12)
    press(panel.segment_button)
    settle()
    expected = pc.segment(PHOTO[..., 0], diameter=12, boundaries="dark")
    assert_array_equal(viewer.layers[-1].data, expected)


def test_regions_follow_strokes_of_the_mouse_and_their_undoing(viewer, dock, settle):
    viewer.add_image(lit(THREE), name="discs")
    panel = tab(dock, "markers")
    press(panel.strokes.paint_button)
    assert settle() == "Paint a stroke on the first region."
    drag(viewer, (44, 45), (44, 51))
    assert "Next label" in settle()
    press(panel.strokes.label_button)
    drag(viewer, (58, 5), (58, 30))
    assert settle() == "2 regions."
    assert [layer.name for layer in viewer.layers] == [
        "discs",
        "discs marked regions",
        "discs markers",
    ]
    _, regions, markers = viewer.layers
    assert (viewer.layers.selection.active, markers.mode) == (markers, "paint")
    assert_array_equal(regions.data, pc.segment_hierarchy(lit(THREE)).cut(markers=markers.data))
    assert (regions.data[THREE == 2] == 1).mean() > 0.9

    dab(markers, (16, 20), 700)
    assert (settle(), regions.data[16, 24]) == ("3 regions.", 700)
    markers.undo()
    assert (settle(), regions.data.max()) == ("2 regions.", 2)
    markers.undo()
    assert "Next label" in settle()
    assert not regions.data.any()


def test_a_stroke_goes_on_though_the_first_answer_comes_in_its_midst(viewer, dock, settle, hold):
    viewer.add_image(lit(THREE))
    panel, gate = tab(dock, "markers"), hold("segment_hierarchy")
    press(panel.strokes.paint_button)
    markers = panel.strokes.layer
    dab(markers, (44, 48), 1)
    dab(markers, (58, 8), 2)
    markers.selected_label, center = 3, viewer.scene.camera.center
    drag(viewer, (20, 66), (20, 86), half_way=lambda: (gate.opened.set(), settle()))
    assert settle() == "3 regions."
    assert (markers.data[20, 67:86] == 3).all()
    assert viewer.scene.camera.center == center


def test_strokes_may_be_the_users_own_layer(viewer, dock, settle):
    viewer.add_image(lit(THREE), name="discs")
    strokes = viewer.add_labels(discs([(44, 48), (58, 8)], radius=3))
    tab(dock, "markers").strokes.box.choose(strokes)
    assert settle() == "2 regions."
    assert_array_equal(viewer.layers["discs marked regions"].get_color(2), strokes.get_color(2))


def test_strokes_wait_for_update_if_asked_to(viewer, dock, settle):
    viewer.add_image(lit(THREE))
    panel = tab(dock, "markers")
    press(panel.update_button)
    assert "no strokes yet" in settle()
    panel.follows.setChecked(False)
    press(panel.strokes.paint_button)
    dab(panel.strokes.layer, (44, 48), 1)
    dab(panel.strokes.layer, (58, 8), 2)
    settle()
    assert len(viewer.layers) == 2
    press(panel.update_button)
    assert (settle(), len(viewer.layers)) == ("2 regions.", 3)


def test_markers_in_one_frame_of_volumes_in_time(viewer, dock, settle):
    volumes = np.stack([lit(discs([(8, 12, x)], (16, 24, 40), 6)) for x in (10, 28)])
    viewer.add_image(volumes, name="ball", scale=(5, 2, 1, 1))
    viewer.dims.set_current_step(0, 1)
    panel = tab(dock, "markers")
    press(panel.strokes.paint_button)
    markers = panel.strokes.layer
    dab(markers, (1, 8, 12, 28), 1)
    dab(markers, (1, 8, 12, 8), 2)
    assert settle() == "2 regions in frame 1."
    tree = pc.segment_hierarchy(volumes[1], spacing=(2, 1, 1))
    regions = viewer.layers["ball marked regions"].data
    assert_array_equal(regions[1], tree.cut(markers=markers.data[1]))
    viewer.dims.set_current_step(0, 0)
    assert settle() == "Paint a stroke on the first region in frame 0."
    assert regions[1].all()
    assert not regions[0].any()


def test_phases_from_a_count_and_from_strokes(viewer, dock, settle):
    image = lit((THREE > 0).astype(int))
    viewer.add_image(image, name="alloy")
    panel = tab(dock, "phases")
    press(panel.find_button)
    assert settle() == "2 phases."
    phases = viewer.layers["alloy phases"]
    assert_array_equal(phases.data, pc.segment_phases(image, 2))

    press(panel.strokes.paint_button)
    dab(panel.strokes.layer, (44, 48), 5)
    dab(panel.strokes.layer, (58, 8), 9)
    assert settle() == "2 phases."
    assert phases.visible
    assert_array_equal(phases.data, pc.segment_phases(image, markers=panel.strokes.layer.data))
    assert overlap(phases.data == 5, THREE > 0) > 0.85


def test_a_row_picks_its_object_even_when_sorted(viewer, dock, settle):
    viewer.add_image(lit(THREE))
    panel = tab(dock, "objects")
    press(panel.find_button)
    assert settle() == "3 objects."
    layer, table = viewer.layers[-1], panel.table
    assert_array_equal(layer.data, pc.segment_objects(lit(THREE)))
    table.view.sortByColumn(table.model.titles.index("mean_0"), Qt.SortOrder.DescendingOrder)
    click_row(table, 0)
    assert (layer.selected_label, layer.show_selected_label) == (layer.data[20, 76], True)
    press(table.all_button)
    assert not layer.show_selected_label

    layer.selected_label = int(layer.data[16, 20])  # as the eyedropper does
    assert [index.row() for index in table.view.selectionModel().selectedRows()] == [2]
    assert not layer.show_selected_label


def test_a_row_goes_to_the_plane_and_place_of_its_object(viewer, dock, settle, qtbot):
    balls = discs([(7, 12, 12), (22, 34, 50)], (30, 48, 64), 6)
    viewer.add_image(lit(balls), scale=(2, 2, 2), translate=(100, 0, 10))
    panel = tab(dock, "objects")
    press(panel.find_button)
    assert settle() == "2 objects."
    viewer.scene.camera.center, viewer.scene.camera.zoom = (24, 34), 30
    viewer.screenshot(flash=False)
    click_row(panel.table, 1)
    assert viewer.dims.point[0] == 144
    assert_allclose(viewer.scene.camera.center[1:], (68, 110))


def test_the_table_follows_edits_and_frames(viewer, dock, settle):
    viewer.add_image(lit(MOVING), axis_labels=tuple("tyx"))
    viewer.dims.set_current_step(0, 2)
    panel = tab(dock, "objects")
    press(panel.find_button)
    assert settle() == "2 objects in frame 2."
    layer = viewer.layers[-1]
    layer.fill((2, 16, 22), 0)
    assert (settle(), panel.table.model.rows["id"].tolist()) == ("1 object in frame 2.", [2])
    viewer.dims.set_current_step(0, 3)
    assert (settle(), panel.table.model.rowCount()) == ("0 objects in frame 3.", 0)
    viewer.dims.set_current_step(0, 2)
    layer.undo()
    assert settle() == "2 objects in frame 2."


def test_the_table_saves_with_its_unit_and_an_inert_name(viewer, dock, settle, tmp_path):
    viewer.add_image(lit(THREE), name="=1+1", scale=(0.5, 0.5), units=("um", "um"))
    panel = tab(dock, "objects")
    press(panel.find_button)
    assert settle() == "3 objects. Lengths are in µm."
    press(panel.table.save_button)
    dialog = panel.table.findChild(QFileDialog)
    dialog.findChild(object, "fileNameEdit").setText(str(tmp_path / "discs"))
    dialog.accept()
    assert settle().startswith("Saved 3 rows")
    rows = list(csv.DictReader((tmp_path / "discs.csv").read_text().splitlines()))
    assert {(row["file"], row["unit"]) for row in rows} == {("'=1+1", "micron")}
    expected = pc.measure(viewer.layers[-1].data, spacing=0.5)["area"]
    assert [float(row["area"]) for row in rows] == expected.tolist()

    panel.table.save(str(tmp_path / "missing" / "discs.csv"))
    assert "No such file" in settle()
    assert [path.name for path in tmp_path.iterdir()] == ["discs.csv"]


@pytest.fixture
def tracking(viewer, dock):
    viewer.add_image(lit(MOVING), name="clip", axis_labels=tuple("tyx"))
    viewer.add_labels(MOVING[0].copy(), name="start")
    viewer.dims.set_current_step(0, 0)
    return tab(dock, "track")


def test_tracking_gives_what_the_library_does(viewer, tracking, settle):
    press(tracking.step_button)
    assert (settle(), viewer.dims.current_step[0]) == ("Tracked from frame 0 to frame 1.", 1)
    press(tracking.run_button)
    assert (settle(), viewer.dims.current_step[0]) == ("Tracked from frame 1 to frame 7.", 7)
    tracker = pc.Tracker(MOVING[0])
    assert_array_equal(viewer.layers["clip tracked"].data, [*map(tracker.update, lit(MOVING))])
    assert_array_equal(viewer.layers["start"].data, MOVING[0])
    press(tracking.run_button)
    assert "last frame" in settle()


def test_correct_one_and_go_on(viewer, tracking, settle):
    press(tracking.step_button)
    settle()
    tracked = viewer.layers["clip tracked"]
    tracked.fill((1, 16, 19), 9)
    press(tracking.step_button)
    settle()
    assert np.unique(tracked.data[2]).tolist() == [0, 2, 9]
    tracked.fill((2, 46, 74), 0)
    press(tracking.run_button)
    assert settle() == "Tracked from frame 2 to frame 7."
    assert np.unique(tracked.data[7]).tolist() == [0, 9]
    assert overlap(tracked.data[7] == 9, MOVING[7] == 1) > 0.8


def test_tracking_again_keeps_and_obeys_a_later_correction(viewer, tracking, settle):
    viewer.layers["start"].fill((46, 80), 0)
    press(tracking.run_button)
    settle()
    tracked = viewer.layers["clip tracked"]
    tracked.fill((5, 16, 31), 9)
    corrected = tracked.data[5] == 9
    viewer.dims.set_current_step(0, 2)
    dab(tracked, (2, 46, 74), 4, size=15)  # an object that frame 5 knows nothing of
    press(tracking.run_button)
    assert settle() == "Tracked from frame 2 to frame 7."
    assert_array_equal(tracked.data[5] == 9, corrected)
    ids = [np.unique(frame)[1:].tolist() for frame in tracked.data]
    assert ids == [[1]] * 2 + [[1, 4]] * 3 + [[4, 9]] * 3


def test_cancelled_tracking_keeps_its_frames_and_goes_on(
    viewer, tracking, settle, qtbot, monkeypatch
):
    update, job = pc.Tracker.update, lambda: tracking.runner._job

    def stall_at_frame_3(tracker, frame):
        while (frame[..., 0] == lit(MOVING)[3]).all() and not job().is_cancelled:
            time.sleep(0.005)
        return update(tracker, frame)

    with monkeypatch.context() as patch:
        patch.setattr(pc.Tracker, "update", stall_at_frame_3)
        press(tracking.run_button)
        qtbot.waitUntil(
            lambda: viewer.dims.current_step[0] == 2 and tracking.runner.bar.isVisible()
        )
        press(tracking.runner.cancel_button)
        assert settle() == "Cancelled. Tracked from frame 0 to frame 2."
    tracked = viewer.layers["clip tracked"]
    assert tracked.data.any(axis=(1, 2)).tolist() == [True] * 3 + [False] * 5
    press(tracking.run_button)
    settle()
    assert_array_equal(tracked.data, [*map(pc.Tracker(MOVING[0]).update, lit(MOVING))])


def test_tracking_says_what_it_lacks_and_what_it_loses(viewer, dock, settle):
    frames = lit(MOVING * ((MOVING == 1) | (np.arange(8) < 4)[:, None, None]))
    viewer.add_image(frames, name="clip")
    viewer.dims.set_current_step(0, 0)
    panel = tab(dock, "track")
    press(panel.run_button)
    assert "say so under Axes" in settle()
    pick(dock.chooser.axes, "tyx")
    press(panel.run_button)
    assert "Press Paint" in settle()
    press(panel.strokes.paint_button)
    press(panel.run_button)
    assert settle() == "There are no labels in frame 0 of clip to track."
    panel.strokes.layer.data[0] = MOVING[0]
    press(panel.run_button)
    assert "Object 2 was lost at frame 4" in settle()
    assert panel.runner.level == "warning"


def test_cells_come_with_their_tracks_layer(viewer, dock, settle):
    (image,) = viewer.open_sample("parcella", "cells")
    image.scale, image.translate = (3, 0.5, 0.5), (0, 7, 9)
    panel = tab(dock, "cells")
    press(panel.track_button)
    assert settle() == "19 tracks, with 5 divisions."
    expected = pc.track_cells(image.data, spacing=0.5, interval=3)
    _, labels, tracks = viewer.layers
    assert_array_equal(labels.data, list(expected))
    assert_allclose(tracks.data, expected.to_napari()[0])
    assert tracks.graph == expected.to_napari()[1]
    assert_array_equal(panel.table.measured.table["time"], expected.table["time"])
    assert tracks.data_to_world((1, 2, 3)) == image.data_to_world((1, 2, 3))

    last = panel.table.model.rows[-1]
    click_row(panel.table, panel.table.model.rowCount() - 1)
    assert (labels.selected_label, viewer.dims.current_step[0]) == (last["id"], last["frame"])


def test_a_film_without_cells_adds_no_layers(viewer, dock, settle):
    viewer.add_image(np.zeros((3, 32, 32)), axis_labels=tuple("tyx"))
    press(tab(dock, "cells").track_button)
    assert settle().startswith("No cells stand out")
    assert len(viewer.layers) == 1
