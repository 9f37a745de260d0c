"""
Trace a cell lineage
====================

:func:`parcella.track_cells` finds the cells in every frame of a time-lapse, and follows them
through division. Writes ``tracks.png``, ``lineage.png`` and the folder ``ctc``.

The synthetic nuclei wander, divide and fade. Pass a path such as ``"nuclei.tif"`` to track yours.
"""

import numpy as np
from scipy import ndimage

import parcella as pc

rng = np.random.default_rng(3)
rows, columns = np.mgrid[:330, :330]
centres = np.array([(70, 70), (90, 240), (170, 160), (250, 80), (250, 250)], float)
headings = rng.uniform(0, 2 * np.pi, len(centres))
radii, frames = rng.uniform(11, 14, len(centres)), []
for frame in range(40):
    for mother in np.flatnonzero((radii >= 14) & (rng.random(len(radii)) < 0.12)):
        radii[mother], headings[mother] = 10, rng.uniform(0, 2 * np.pi)
        apart = 12 * np.array([np.cos(headings[mother]), np.sin(headings[mother])])
        centres = np.vstack([centres, centres[mother] - apart])
        headings, radii = np.append(headings, headings[mother] + np.pi), np.append(radii, 10)
        centres[mother] += apart
    cells = zip(centres, radii, strict=True)
    inside = np.any([np.hypot(rows - y, columns - x) < radius for (y, x), radius in cells], 0)
    frames.append(rng.poisson(20 + 80 * 0.98**frame * ndimage.gaussian_filter(inside * 1.0, 1.5)))
    headings += rng.normal(0, 0.3, len(headings))
    centres += 1.5 * np.column_stack([np.cos(headings), np.sin(headings)])
    offsets = centres[:, np.newaxis] - centres
    centres += 0.1 * (offsets * (np.linalg.norm(offsets, axis=2, keepdims=True) < 30)).sum(1)
    radii = np.minimum(radii * 1.02, 14)

# %%
# If you already have masks, from Cellpose or StarDist, call ``pc.link(masks)`` instead.

tracks = pc.track_cells(frames)
print(tracks)
pc.plot.tracks(frames[-1], tracks).save("tracks.png")

# %%
# Daughters get new ids, and ``parents`` maps each one to its mother.

pc.plot.lineage(tracks).save("lineage.png")
print(dict(list(tracks.parents.items())[:4]))

# %%
# ``tracks.table`` has one row per cell and frame. ``save_ctc`` writes the masks and the lineage in
# the format of the Cell Tracking Challenge.

print(tracks.table[["frame", "id", "parent", "area"]][-3:])
tracks.save_ctc("ctc")
