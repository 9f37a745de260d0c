"""
Parcella in one picture
=======================

Four jobs, each one call with no settings: regions, objects, tracks and communities. Writes
``overview.png``.
"""

import numpy as np
import skimage.data
from PIL import Image, ImageDraw, ImageOps

import parcella as pc

photograph = skimage.data.coffee()[:, 40:540]
regions = pc.segment(photograph)

coins = skimage.data.coins()
objects = pc.segment_objects(coins)

# %%
# The time-lapse shows twelve synthetic cells on curved paths. The graph is synthetic too.

rng = np.random.default_rng(1)
starts = 50 + 100j * np.arange(3)[:, np.newaxis] + 60j + 100 * np.arange(4)
headings = rng.uniform(0, 7, 12) + np.cumsum(rng.normal(0, 0.35, (24, 12)), axis=0)
paths = starts.ravel() + np.cumsum(2 * np.exp(1j * headings), axis=0)
pixels = np.add.outer(1j * np.arange(320), np.arange(400))[..., np.newaxis]
frames = [rng.poisson(20 + 80 * (abs(pixels - cells) < 13).any(-1)) for cells in paths]
tracks = pc.track_cells(frames)

graph, _ = pc.generators.lfr(400, mixing=0.12, community_sizes=(30, 90))
communities = pc.leiden(graph)

# %%
# The functions of ``pc.plot`` return Pillow images, which are easy to lay out.

panels = {
    "Regions: segment": pc.plot.overlay(photograph, regions),
    "Objects: segment_objects": pc.plot.overlay(coins, objects, dim=False),
    "Tracks: track_cells": pc.plot.tracks(frames[-1], tracks),
    "Communities: leiden": pc.plot.communities(graph, communities),
}
sheet = Image.new("RGB", (4 * 410 - 10, 356), "white")
for column, (title, panel) in enumerate(panels.items()):
    sheet.paste(ImageOps.pad(panel, (400, 320), color="white"), (410 * column, 36))
    ImageDraw.Draw(sheet).text((410 * column + 200, 16), title, "black", anchor="mm", font_size=24)
sheet.save("overview.png")
print(f"{regions.max()} regions, {objects.max()} objects, {tracks}, {communities}")
print("wrote overview.png")
