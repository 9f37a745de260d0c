"""Make a time-lapse of fading nuclei that divide, track it, and draw the tracks and the lineage."""

import numpy as np
from PIL import Image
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

tracks = pc.track_cells(frames)
print(tracks)
views = pc.plot.tracks(frames[-1], tracks), pc.plot.lineage(tracks)
sheet = Image.new("RGB", (sum(v.width for v in views), max(v.height for v in views)), "white")
sheet.paste(views[0])
sheet.paste(views[1], (views[0].width, 0))
sheet.save("lineage.png")
