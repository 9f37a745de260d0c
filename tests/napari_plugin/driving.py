"""What a user does with the mouse, and small scenes to do it on."""

import gc
from unittest import mock

import numpy as np
from qtpy.QtCore import QEvent, QPointF, Qt
from qtpy.QtGui import QMouseEvent
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QApplication

LEFT = Qt.MouseButton.LeftButton


def is_idle(dock):
    return not any(panel.runner.is_busy for panel in dock.panels)


def clear_layers(viewer):
    # napari frees a layer's textures in whichever OpenGL context is current, and Mesa crashes at
    # the next drawing if that was Qt's own. It also collects garbage, which is slow.
    viewer.window._qt_viewer.canvas.native.makeCurrent()
    with mock.patch.object(gc, "collect"):
        viewer.layers.clear()
    viewer.dims.ndisplay = 2


def remove(viewer, layer):
    viewer.window._qt_viewer.canvas.native.makeCurrent()
    viewer.layers.remove(layer)


def tab(dock, name):
    dock.tabs.setCurrentWidget(panel := getattr(dock, name))
    return panel


def press(button):
    assert button.isVisible()
    assert button.isEnabled()
    QTest.mouseClick(button, LEFT)


def pick(box, key):
    assert box.isVisible()
    box.setCurrentIndex(box.findData(key))


def click_row(table, row):
    index = table.model.index(row, 0)
    table.view.scrollTo(index)
    QTest.mouseClick(table.view.viewport(), LEFT, pos=table.view.visualRect(index).center())


def drag(viewer, start, end, half_way=None):
    """Drag over the canvas between two (row, column) places of the world."""
    canvas, camera = viewer.window._qt_viewer.canvas.native, viewer.scene.camera
    middle = np.array([canvas.height(), canvas.width()]) / 2
    places = (np.linspace(start, end, 6) - camera.center[1:]) * camera.zoom + middle
    none, kinds = Qt.MouseButton.NoButton, QEvent.Type
    for kind, place, button, held in [
        (kinds.MouseButtonPress, places[0], LEFT, LEFT),
        *((kinds.MouseMove, place, none, LEFT) for place in places[1:]),
        (kinds.MouseButtonRelease, places[-1], LEFT, none),
    ]:
        point, keys = QPointF(*place[::-1]), Qt.KeyboardModifier.NoModifier
        event = QMouseEvent(kind, point, canvas.mapToGlobal(point), button, held, keys)
        QApplication.sendEvent(canvas, event)
        QTest.qWait(15)
        if half_way and (place == places[2]).all():
            half_way()


def dab(layer, place, label, size=5):
    layer.brush_size = size
    layer.paint(place, label)


def discs(centers, shape=(64, 96), radius=8):
    """Return a label image with a disc, or a ball, at each centre."""
    labels, grid = np.zeros(shape, np.int32), np.indices(shape, sparse=True)
    for label, center in enumerate(centers, 1):
        squares = sum((axis - at) ** 2 for axis, at in zip(grid, center, strict=True))
        labels[squares < radius**2] = label
    return labels


def lit(labels):
    noise = np.random.default_rng(0).normal(0, 3, labels.shape)
    return (np.where(labels > 0, 150 + 20 * labels, 30) + noise).astype(np.uint8)


THREE = discs([(16, 20), (44, 48), (20, 76)])
MOVING = np.stack([discs([(16, 16 + 3 * t), (46, 80 - 3 * t)]) for t in range(8)])


def overlap(ours, theirs):
    return (ours & theirs).sum() / (ours | theirs).sum()
