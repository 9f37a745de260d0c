"""
See what the windowed null model does
=====================================

Plain modularity breaks large, flat shapes into pieces. Browet's windowed null model, on which
Parcella's segmentation is built, returns them whole. Writes ``windowed_model.png``.
"""

import numpy as np
from PIL import Image, ImageDraw

import parcella as pc

drawing = Image.new("L", (320, 240), 60)
pen = ImageDraw.Draw(drawing)
pen.ellipse((20, 20, 150, 150), fill=130)
pen.rectangle((185, 25, 295, 135), fill=190)
pen.polygon([(70, 225), (175, 140), (280, 225)], fill=245)
image = np.random.default_rng(0).normal(np.asarray(drawing), 1.0)

graph = pc.pixel_graph(image, sigma_i=5, radius=3)
sheet = Image.new("RGB", (3 * 330 - 10, 262), "white")
sheet.paste(drawing, (0, 22))
for column, objective in enumerate([pc.Modularity(), pc.WindowedModularity(window=10)], start=1):
    part = pc.fce(graph, objective, refine=False)
    caption = f"{type(objective).__name__}: {part.n_communities} regions"
    print(caption)
    sheet.paste(pc.plot.overlay(image, part.labels.reshape(image.shape) + 1), (330 * column, 22))
    ImageDraw.Draw(sheet).text((330 * column, 3), caption, fill="black", font_size=14)
sheet.save("windowed_model.png")
