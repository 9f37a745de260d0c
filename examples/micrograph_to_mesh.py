"""From a micrograph to a finite-element mesh. Writes grains.msh, grains.svg and grains.png.

Needs the mesh extra. The micrograph is made up: grains of different brightness, with noise.
"""

import numpy as np
from PIL import ImageDraw
from scipy.spatial import KDTree

import parcella as pc

PIXEL = 0.5  # micrometres
SHAPE, N_GRAINS, ZOOM = (120, 160), 12, 6

random = np.random.default_rng(1)
centres = random.random((N_GRAINS, 2)) * SHAPE
_, grain = KDTree(centres).query(np.moveaxis(np.indices(SHAPE), 0, -1))
brightness = random.permutation(np.linspace(0.15, 0.9, N_GRAINS))
micrograph = (brightness[grain] + random.normal(0, 0.01, SHAPE)).clip(0, 1)

labels = pc.segment(micrograph, n_segments=N_GRAINS)
pc.outlines(labels, spacing=PIXEL).save("grains.svg")
mesh = pc.mesh(labels, spacing=PIXEL)
mesh.write("grains.msh")

triangles = mesh.points[mesh.cells[0].data, :2]
picture = pc.plot.mean_color(micrograph, labels).resize((ZOOM * SHAPE[1], ZOOM * SHAPE[0]))
pen = ImageDraw.Draw(picture)
for corners in triangles * (ZOOM / PIXEL):
    pen.polygon(corners.ravel().tolist(), outline=(230, 90, 20))
picture.save("grains.png")
print(f"{labels.max()} grains, {len(triangles):,} triangles; wrote grains.msh, .svg and .png")
