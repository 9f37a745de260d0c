"""
Cut out an object with strokes
==============================

Interactive segmentation: draw on the object and on its background, and each label spreads from its
strokes. Writes ``strokes.png`` and ``cut_out.png``.

Markers are a label image, with 0 where nothing is drawn. You can also paint them in napari.
"""

import numpy as np
import skimage.data
from PIL import Image, ImageDraw

import parcella as pc

OBJECT, BACKGROUND = 1, 2

image = skimage.data.coffee()
canvas = Image.new("L", (image.shape[1], image.shape[0]))
pen = ImageDraw.Draw(canvas)
pen.line([(290, 35), (290, 290), (200, 340), (110, 250)], OBJECT, width=5)
pen.line([(340, 290), (450, 220), (430, 130)], OBJECT, width=5)
pen.line([(120, 30), (30, 60), (30, 340), (110, 385)], BACKGROUND, width=5)
pen.line([(450, 30), (560, 60), (540, 370), (420, 385)], BACKGROUND, width=5)

tree = pc.segment_hierarchy(image)


def show(markers: np.ndarray, path: str) -> None:
    """Draw the strokes beside the object that they cut out."""
    is_object = tree.cut(markers=markers) == OBJECT
    colours = np.uint8([[0, 0, 0], [0, 255, 0], [0, 128, 255]])
    strokes = np.where(markers[..., np.newaxis], colours[markers], image)
    cut_out = np.where(is_object[..., np.newaxis], image, np.uint8(255))
    Image.fromarray(np.hstack([strokes, cut_out])).save(path)


show(np.asarray(canvas), "strokes.png")

# %%
# The shadow went with the saucer. To correct a result, add a stroke where it is wrong. Because the
# hierarchy is kept, the new answer takes only a few hundredths of a second. For a single answer,
# ``pc.segment(image, markers=markers)`` does both steps.

pen.line([(75, 295), (125, 350), (200, 392)], BACKGROUND, width=5)
pen.line([(350, 392), (425, 350), (460, 310)], BACKGROUND, width=5)
show(np.asarray(canvas), "cut_out.png")
