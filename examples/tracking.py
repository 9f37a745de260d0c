"""Track two objects through a made-up clip. Writes tracking.png, clip.png and first.png.

From a shell, this then does the same, and draws an overlay video:

    parcella track clip.png --objects first.png --overlay view.mp4 --trajectories paths.csv
"""

import numpy as np
import skimage.data
from PIL import Image

import parcella as pc

N_FRAMES, HEIGHT, WIDTH, RADIUS = 8, 132, 224, 22

# A camera pans over a lawn, while two discs cut from photographs pass each other.
lawn = (skimage.data.grass()[..., None] * [0.3, 0.5, 0.2] + [20, 50, 20]).astype(np.uint8)
skins = {1: skimage.data.chelsea()[::3, ::3][20:], 2: skimage.data.rocket()[::3, ::3][20:, 80:]}
disc = np.hypot(*np.ogrid[-RADIUS : RADIUS + 1, -RADIUS : RADIUS + 1]) <= RADIUS
rows, columns = np.nonzero(disc)
frames, truth = [], []
for step in range(N_FRAMES):
    frame = lawn[:HEIGHT, 3 * step : 3 * step + WIDTH].copy()
    labels = np.zeros((HEIGHT, WIDTH), np.uint8)
    corners = {1: (22 + 2 * step, 40 + 14 * step), 2: (76 - 2 * step, 140 - 14 * step)}
    for key, (top, left) in corners.items():
        frame[top + rows, left + columns] = skins[key][rows, columns]
        labels[top + rows, left + columns] = key
    frames.append(Image.fromarray(frame))
    truth.append(labels)
frames[0].save("clip.png", save_all=True, append_images=frames[1:], duration=100)
Image.fromarray(truth[0]).save("first.png")

found = list(pc.track("clip.png", objects=truth[0]))
for name, labels in (("tracked", found), ("true", truth)):
    table = pc.trajectories(labels)
    for row in table[table["frame"] == N_FRAMES - 1]:
        place = f"({row['centroid_row']:.1f}, {row['centroid_column']:.1f})"
        print(f"{name}: object {row['id']} ends at {place}")

shown = [pc.plot.overlay(frame, labels) for frame, labels in zip(frames, found, strict=True)]
Image.fromarray(np.vstack([np.hstack(shown[:4]), np.hstack(shown[4:])])).save("tracking.png")
print("wrote tracking.png, clip.png and first.png")
