"""From a micrograph to a finite-element mesh. Writes alloy.msh, alloy.svg and alloy.png.

Needs the mesh extra. The micrograph is made up: two phases, with noise and uneven light.
"""

import numpy as np
from PIL import ImageDraw
from scipy.ndimage import gaussian_filter

import parcella as pc

PIXEL = 0.5  # micrometres
SHAPE, ZOOM = (120, 160), 6

random = np.random.default_rng(1)
is_precipitate = gaussian_filter(random.normal(size=SHAPE), 6) > 0.02
light = np.linspace(0.7, 1.2, SHAPE[1])
micrograph = random.normal(light * np.where(is_precipitate, 0.4, 0.6), 0.03).clip(0, 1)

phases = pc.segment_phases(micrograph, 2)
areas = pc.measure(phases, spacing=PIXEL)["area"]
pc.outlines(phases, spacing=PIXEL).save("alloy.svg")
mesh = pc.mesh(phases, spacing=PIXEL)
mesh.write("alloy.msh")

triangles = mesh.points[mesh.cells[0].data, :2]
picture = pc.plot.mean_color(micrograph, phases).resize((ZOOM * SHAPE[1], ZOOM * SHAPE[0]))
pen = ImageDraw.Draw(picture)
for corners in triangles * (ZOOM / PIXEL):
    pen.polygon(corners.ravel().tolist(), outline=(230, 90, 20))
picture.save("alloy.png")
print(f"{areas[0] / areas.sum():.1%} precipitate (truly {is_precipitate.mean():.1%})")
print(f"{len(triangles):,} triangles; wrote alloy.msh, .svg and .png")
