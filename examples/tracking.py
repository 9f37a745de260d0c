"""Track two objects through a made-up clip. Writes tracking.png, and other files in tracking/."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import skimage.data
from PIL import Image

import parcella as pc

N_FRAMES, HEIGHT, WIDTH, RADIUS = 12, 144, 256, 22
folder = Path("tracking")
folder.mkdir(exist_ok=True)

# A camera pans over a lawn, while two discs cut from photographs pass each other.
lawn = (skimage.data.grass()[..., None] * [0.3, 0.5, 0.2] + [20, 50, 20]).astype(np.uint8)
skins = {1: skimage.data.chelsea()[::3, ::3][20:], 2: skimage.data.rocket()[::3, ::3][20:, 80:]}
disc = np.hypot(*np.ogrid[-RADIUS : RADIUS + 1, -RADIUS : RADIUS + 1]) <= RADIUS
rows, columns = np.nonzero(disc)
frames, truth = [], []
for step in range(N_FRAMES):
    frame = lawn[:HEIGHT, 3 * step : 3 * step + WIDTH].copy()
    labels = np.zeros((HEIGHT, WIDTH), np.uint8)
    corners = {1: (22 + 2 * step, 40 + 11 * step), 2: (76 - 2 * step, 170 - 11 * step)}
    for key, (top, left) in corners.items():
        frame[top + rows, left + columns] = skins[key][rows, columns]
        labels[top + rows, left + columns] = key
    frames.append(Image.fromarray(frame))
    truth.append(labels)
frames[0].save(folder / "clip.png", save_all=True, append_images=frames[1:], duration=100)
Image.fromarray(truth[0]).save(folder / "first.png")

# From Python: track from the first frame's labels, and tabulate.
video = pc.read_video(folder / "clip.png")
table = pc.trajectories(pc.track(video, objects=truth[0]))
for name, source in (("tracked", table), ("true", pc.trajectories(truth))):
    for row in source[source["frame"] == N_FRAMES - 1]:
        place = f"({row['centroid_row']:.1f}, {row['centroid_column']:.1f})"
        print(f"{name}: object {row['id']} ends at {place}")

# From the command line, which also draws an overlay video.
command = "track clip.png --objects first.png -o labels/ --overlay view.mp4 --trajectories path.csv"
subprocess.run([sys.executable, "-m", "parcella", *command.split()], cwd=folder, check=True)

shown = list(pc.read_video(folder / "view.mp4"))[::2]
Image.fromarray(np.vstack([np.hstack(shown[:3]), np.hstack(shown[3:])])).save("tracking.png")
print("wrote tracking.png, and the clip, labels, overlay and table in tracking/")
