"""`parcella view` opens its window, or says what is missing."""

import runpy
import subprocess
import sys
import textwrap
from pathlib import Path

import napari
import nibabel
import numpy as np
import pytest
import tifffile
from driving import THREE, clear_layers, discs, lit
from numpy.testing import assert_array_equal

import parcella as pc
from parcella._cli import main, view_job
from parcella._io.results.writers import write_labels
from parcella._napari import display

pytestmark = pytest.mark.usefixtures("in_tmp_path")


@pytest.fixture
def view(viewer, monkeypatch):
    """Run the command in the tests' own window, and return its status."""
    monkeypatch.setattr(view_job, "check_display", lambda: None)
    monkeypatch.setattr(napari, "Viewer", lambda **_: viewer)
    monkeypatch.setattr(napari, "run", lambda: None)
    yield lambda *arguments: main(["view", *arguments])
    clear_layers(viewer)
    for widget in list(viewer.window.dock_widgets.values()):
        viewer.window.remove_dock_widget(widget)


def test_the_real_command_opens_works_and_closes_in_mid_work():
    tifffile.imwrite("discs.tif", lit(THREE))
    script = """
        import sys, time, napari, parcella as pc
        from parcella._cli import main
        from qtpy.QtCore import QTimer

        def endless(*_, progress, **__):
            try:
                while True:
                    progress(0.5)
                    time.sleep(0.01)
            finally:
                print("stopped", flush=True)

        def use():
            viewer = napari.current_viewer()
            (dock,) = viewer.window.dock_widgets.values()
            print(dock.chooser.summary.text(), flush=True)
            dock.objects.find_button.click()
            QTimer.singleShot(300, viewer.window._qt_window.close)

        pc.segment_objects, run = endless, napari.run
        napari.run = lambda: (QTimer.singleShot(0, use), run())
        sys.exit(main(["view", "discs.tif"]))
    """
    command = [sys.executable, "-c", textwrap.dedent(script)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout) == (0, "64 × 96 pixels\nstopped\n"), done.stderr
    assert "Traceback" not in done.stderr


def test_flags_choose_the_part_and_companions_take_its_scale(viewer, view):
    film = np.stack([[lit(THREE) // (1 + t + c) for c in range(2)] for t in range(3)])
    stated = {"axes": "TCYX", "PhysicalSizeX": 0.5, "PhysicalSizeY": 0.5}
    tifffile.imwrite("run.ome.tif", film, metadata=stated)
    write_labels("found.png", THREE)
    assert view("run.ome.tif", "--time", "2", "--channel", "1", "--labels", "found.png") == 0
    image, labels = viewer.layers
    assert_array_equal(image.data, film[2, 1])
    assert_array_equal(labels.data, THREE)
    assert labels.scale.tolist() == [0.5, 0.5]


def test_a_nifti_lies_under_its_hierarchy_and_its_tiff_labels(viewer, view):
    volume = lit(discs([(12, 10, 8)], (28, 20, 16), 6))
    nibabel.save(nibabel.Nifti1Image(volume, np.diag([1, 1, 2, 1])), "head.nii")
    assert main(["segment", "head.nii", "-o", "parts.tif", "--hierarchy", "tree.npz"]) == 0
    assert view("tree.npz", "head.nii", "parts.tif") == 0
    assert [layer.name for layer in viewer.layers] == ["head", "tree", "parts"]
    assert [layer.scale.tolist() for layer in viewer.layers] == [[1, 1, 2]] * 3
    assert_array_equal(viewer.layers["parts"].data, pc.segment("head.nii"))
    assert viewer.dims.displayed == (1, 0)
    (dock,) = viewer.window.dock_widgets.values()
    assert dock.chooser.subject.saved_tree.shape == volume.shape


def test_the_menu_opens_no_second_dock(viewer, view):
    assert view() == 0
    (entry,) = (a for a in viewer.window.plugins_menu.actions() if "Parcella" in a.text())
    entry.trigger()
    assert list(viewer.window.dock_widgets) == [entry.text()]


def test_no_window_opens_for_a_file_that_fails(viewer, view, capsys):
    tifffile.imwrite("a.tif", lit(THREE))
    for fault, *more in [
        ("b.tif: No such file", "b.tif"),
        ("no channel 3", "--channel", "3"),
        ("c.tif: No such file", "--labels", "c.tif"),
    ]:
        assert view("a.tif", *more) == 1
        assert fault in capsys.readouterr().err
    assert not viewer.window.dock_widgets


@pytest.mark.parametrize(
    ("hidden", "advice"),
    [(["napari"], "pip install 'parcella[napari]'"), (display._BINDINGS, "pip install PyQt6")],
)
def test_a_missing_library_is_named(hidden, advice, monkeypatch, capsys):
    with monkeypatch.context() as patch:
        for name in hidden:
            patch.setitem(sys.modules, name, None)
        assert main(["view"]) == 2
    assert advice in capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
@pytest.mark.parametrize(
    ("platform", "words"),
    [("", "no display"), ("xcb", "cannot open a window"), ("minimal", "no OpenGL")],
)
def test_a_missing_display_is_an_error_and_no_crash(platform, words, monkeypatch, capsys):
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("QT_QPA_PLATFORM", platform)
    assert main(["view"]) == 2
    assert words in capsys.readouterr().err


def test_the_tutorial_opens_the_dock_beside_its_sample(view, viewer):
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "in_napari.py"))
    assert [layer.name for layer in viewer.layers] == ["coins"]
    assert ["Segment and track" in name for name in viewer.window.dock_widgets] == [True]
