"""Redraw the napari screenshots: xvfb-run -s "-screen 0 1400x900x24" python docs/screenshots.py"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import napari
import numpy as np
from PIL import Image
from qtpy.QtTest import QTest
from skimage.draw import line


@contextmanager
def shown(sample: str, tab: str) -> Iterator[Any]:
    """Yield a tab of the dock beside a sample. Save the window once its work is done."""
    viewer = napari.Viewer()
    viewer.window.resize(1280, 760)
    viewer.open_sample("parcella", sample)
    _, dock = viewer.window.add_plugin_dock_widget("parcella")
    dock.tabs.setCurrentWidget(panel := getattr(dock, tab))
    QTest.qWait(500)
    yield panel
    QTest.qWait(500)
    while panel.runner.is_busy:
        QTest.qWait(100)
    if viewer.dims.ndim > 2:
        viewer.dims.set_current_step(0, viewer.dims.nsteps[0] - 1)
    viewer.reset_view()
    QTest.qWait(1000)
    window = Image.fromarray(viewer.screenshot(canvas_only=False, flash=False)).convert("RGB")
    window.save(Path(__file__).parent / "images" / f"napari-{tab}.jpg", quality=82)
    viewer.close()


with shown("coins", "objects") as panel:
    panel.find_button.click()
with shown("alloy", "phases") as panel:
    panel.count.setValue(3)
    panel.find_button.click()
with shown("cells", "cells") as panel:
    panel.track_button.click()
with shown("photograph", "markers") as panel:
    panel.strokes.paint_button.click()
    cup, saucer = [(35, 290, 280, 290)], [(200, 100, 350, 250), (330, 340, 220, 460)]
    table = [(20, 540, 380, 540), (30, 60, 380, 30)]
    for label, strokes in enumerate([cup, saucer, table], 1):
        for point in np.hstack([line(*ends) for ends in strokes]).T:
            panel.strokes.layer.paint(point, label)
