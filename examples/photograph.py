"""
Segment a photograph at any scale
=================================

:func:`parcella.segment` divides an image into regions by colour, edges and texture. Writes
``photograph.png`` and ``scales.png``.
"""

import skimage.data
from PIL import Image

import parcella as pc

image = skimage.data.coffee()
labels = pc.segment(image)
print(f"{labels.max()} regions")

height, width = labels.shape
sheet = Image.new("RGB", (2 * width + 10, height), "white")
sheet.paste(pc.plot.overlay(image, labels))
sheet.paste(pc.plot.mean_color(image, labels), (width + 10, 0))
sheet.save("photograph.png")

# %%
# For coarser regions or for superpixels, build the hierarchy once and cut it as often as you like.
# ``tree.cut(300)`` returns the same labels as ``pc.segment(image, 300)``.

tree = pc.segment_hierarchy(image)
pc.plot.scales(image, tree, n_segments=[5, 40, 300]).save("scales.png")
