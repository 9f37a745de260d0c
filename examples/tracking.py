"""
Follow objects through a video
==============================

:func:`parcella.track` follows objects from a box, a point or a mask in one frame, and returns
their masks in all the others. Writes ``tracking.png``.

In the synthetic clip, the camera pans over a lawn while two textured discs pass each other. Pass a
path such as ``"clip.mp4"`` to track your own.
"""

import numpy as np
import skimage.data
from PIL import Image

import parcella as pc

lawn = (skimage.data.grass()[..., None] * [0.3, 0.5, 0.2] + [20, 50, 20]).astype(np.uint8)
skins = skimage.data.chelsea()[60::3, ::3], skimage.data.rocket()[60::3, 240::3]
rows, columns = np.nonzero(np.hypot(*np.ogrid[-22:23, -22:23]) <= 22)
frames = []
for step in range(9):
    frames.append(lawn[:132, 3 * step : 3 * step + 224].copy())
    corners = (22 + 2 * step, 40 + 14 * step), (76 - 2 * step, 140 - 14 * step)
    for skin, (top, left) in zip(skins, corners, strict=True):
        frames[-1][top + rows, left + columns] = skin[rows, columns]

# %%
# A box is ``(start_row, start_col, stop_row, stop_col)``. ``track`` yields one label image per
# frame, so a long video never has to fit in memory.

masks = list(pc.track(frames, boxes=[(22, 40, 67, 85), (76, 140, 121, 185)]))

views = [pc.plot.overlay(frame, mask) for frame, mask in zip(frames, masks, strict=True)]
Image.fromarray(np.vstack([np.hstack(views[k : k + 3]) for k in (0, 3, 6)])).save("tracking.png")

# %%
# :func:`parcella.trajectories` gives each object's position and size in each frame.

table = pc.trajectories(masks)
for row in table[table["frame"] == 8]:
    print(f"object {row['id']} ends at ({row['centroid_row']:.0f}, {row['centroid_column']:.0f})")
