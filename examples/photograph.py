"""Segment a photograph that scikit-image ships. Writes photograph.png and scales.png."""

import skimage.data
from PIL import Image

import parcella as pc

image = skimage.data.coffee()
tree = pc.segment_hierarchy(image)
labels = tree.cut()

height, width = labels.shape
sheet = Image.new("RGB", (2 * width + 10, height), "white")
sheet.paste(pc.plot.overlay(image, labels))
sheet.paste(pc.plot.mean_color(image, labels), (width + 10, 0))
sheet.save("photograph.png")
pc.plot.scales(image, tree).save("scales.png")
print(f"{labels.max()} regions; wrote photograph.png and scales.png")
