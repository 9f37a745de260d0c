"""
Measure phases, and mesh them
=============================

From a micrograph to phase fractions and a finite-element mesh. Needs the ``mesh`` extra. Writes
``phases.png``, ``alloy.png``, ``alloy.svg`` and ``alloy.msh``.

The synthetic alloy has two phases. Its illumination is so uneven that no threshold separates them.
"""

import numpy as np
from PIL import ImageDraw
from scipy.ndimage import gaussian_filter

import parcella as pc

PIXEL = 0.5  # micrometres
SHAPE, ZOOM = (180, 240), 4

rng = np.random.default_rng(1)
is_precipitate = gaussian_filter(rng.normal(size=SHAPE), 8) > 0.015
light = np.linspace(0.7, 1.2, SHAPE[1])
micrograph = rng.normal(light * np.where(is_precipitate, 0.4, 0.6), 0.03).clip(0, 1)

# %%
# :func:`parcella.segment_phases` numbers the phases from dark to bright.

phases = pc.segment_phases(micrograph, 2)
pc.plot.overlay(micrograph, phases).resize((2 * SHAPE[1], 2 * SHAPE[0])).save("phases.png")

areas = pc.measure(phases, spacing=PIXEL)["area"]
print(f"{areas[0] / areas.sum():.1%} precipitate (the truth is {is_precipitate.mean():.1%})")

# %%
# The outlines are smooth polygons. The mesh follows them, and tags each triangle with its phase.
# Use the suffix ``.inp`` for Abaqus, or ``.vtu`` for ParaView.

pc.outlines(phases, spacing=PIXEL).save("alloy.svg")
mesh = pc.mesh(phases, spacing=PIXEL)
mesh.write("alloy.msh")

triangles = mesh.points[mesh.cells[0].data, :2]
drawing = pc.plot.mean_color(micrograph, phases).resize((ZOOM * SHAPE[1], ZOOM * SHAPE[0]))
pen = ImageDraw.Draw(drawing)
for corners in triangles * (ZOOM / PIXEL):
    pen.polygon(corners.ravel().tolist(), outline=(230, 90, 20))
drawing.save("alloy.png")
print(f"{len(triangles):,} triangles")
