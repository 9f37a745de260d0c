"""One real napari window serves the tests, and each gets a dock of its own.

Run them with `xvfb-run python -m pytest tests/napari_plugin`. Without napari they fail.
"""

import os
import threading

import pytest
from driving import clear_layers, is_idle

import parcella as pc


@pytest.fixture(scope="session", autouse=True)
def own_settings(tmp_path_factory):
    """Leave the user's napari settings alone."""
    with pytest.MonkeyPatch.context() as patch:
        folder = tmp_path_factory.mktemp("settings")
        patch.setenv("NAPARI_CONFIG", os.fspath(folder / "settings.yaml"))
        yield


@pytest.fixture(scope="session")
def window(qapp, own_settings):
    import napari

    viewer = napari.Viewer()
    viewer.window.resize(1000, 640)
    yield viewer
    viewer.close()


@pytest.fixture
def viewer(window, qtbot):
    yield window
    clear_layers(window)


@pytest.fixture
def dock(viewer, qtbot):
    frame, made = viewer.window.add_plugin_dock_widget("parcella")
    qtbot.waitUntil(made.isVisible)
    yield made
    if made.parent() is not None:
        viewer.window.remove_dock_widget(frame)
    qtbot.waitUntil(lambda: is_idle(made), timeout=20_000)


@pytest.fixture
def settle(dock, qtbot):
    """Wait for all work to end, and return what the tab in front says."""

    def wait():
        qtbot.waitUntil(lambda: is_idle(dock), timeout=30_000)
        return dock.tabs.currentWidget().runner.message.text()

    return wait


class Gate:
    """Holds calls of a function half way, reporting progress, until it is opened."""

    def __init__(self, function):
        self.function, self.threads, self.n_stopped = function, [], 0
        self.opened = threading.Event()

    def __call__(self, *args, progress, **keywords):
        self.threads.append(threading.current_thread())
        try:
            while not self.opened.wait(0.005):
                progress(0.5)
        except Exception:
            self.n_stopped += 1
            raise
        return self.function(*args, progress=progress, **keywords)


@pytest.fixture
def hold(dock, monkeypatch):
    gates = []

    def install(name):
        gates.append(Gate(getattr(pc, name)))
        monkeypatch.setattr(pc, name, gates[-1])
        return gates[-1]

    yield install
    for gate in gates:
        gate.opened.set()
