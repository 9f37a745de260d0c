"""Accuracy and speed of `track` on DAVIS videos, from masks, boxes and points, beside flow."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
from common import THREADS, describe_machine, parser, timed
from PIL import Image
from scipy import ndimage

import parcella as pc


def read_masks(folder: Path) -> list[np.ndarray]:
    """DAVIS 2017 has an id for each object, and DAVIS 2016 one object."""
    images = map(Image.open, sorted(folder.glob("masks/*.png")))
    return [np.asarray(i) if i.mode == "P" else np.asarray(i.convert("L")) // 128 for i in images]


def jaccard(found: list[np.ndarray], masks: list[np.ndarray]) -> float:
    frames = list(zip(found, masks, strict=True))[1:-1]
    pairs = [(a == key, b == key) for a, b in frames for key in np.unique(masks[0])[1:]]
    return float(np.mean([(a & b).sum() / (a | b).sum() if (a | b).any() else 1 for a, b in pairs]))


def prompts(first: np.ndarray) -> list[dict]:
    """The first mask; each object's tight box; and the point that lies deepest in each."""
    boxes = [
        (*(s.start for s in box), *(s.stop for s in box)) for box in ndimage.find_objects(first)
    ]
    depths = (ndimage.distance_transform_edt(first == key) for key in np.unique(first)[1:])
    points = [np.unravel_index(depth.argmax(), depth.shape) for depth in depths]
    return [{"objects": first}, {"boxes": boxes}, {"points": points}]


def warped(video: Path, first: np.ndarray) -> Iterator[np.ndarray]:
    flow = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    places = np.dstack(np.indices(first.shape)[::-1]).astype(np.float32)
    masks, before = [np.float32(first == key) for key in range(first.max() + 1)], None
    for frame in pc.read_video(video):
        now = np.asarray(Image.fromarray(frame).convert("L"))
        if before is not None:
            sources = places + flow.calc(now, before, None)
            masks = [cv2.remap(mask, sources, None, cv2.INTER_LINEAR) for mask in masks]
        before = now
        yield np.argmax(masks, axis=0)


def scores(folder: Path) -> list[float]:
    masks, row = read_masks(folder), []
    video = folder / "frames" if (folder / "frames").exists() else folder / "video.mp4"
    runs = [timed(list, pc.track(video, threads=THREADS, **given)) for given in prompts(masks[0])]
    for found in [*(labels for _, labels in runs), list(warped(video, masks[0]))]:
        row.append(jaccard(found, masks))
    return [*row, len(masks) / np.median([seconds for seconds, _ in runs])]


if __name__ == "__main__":
    data = parser(__doc__).parse_args().data
    describe_machine("opencv-contrib-python-headless")
    warnings.simplefilter("ignore", UserWarning)  # of objects that hide or leave
    line = "{:15} J from masks {:.3f}, boxes {:.3f}, points {:.3f}; warped {:.3f}; {:.1f} frames/s"
    rows = []
    for folder in sorted((data / "davis2016").iterdir()):
        rows.append(scores(folder))
        print(line.format(folder.name, *rows[-1]), flush=True)
    print(line.format("mean", *np.mean(rows, 0)))
    print(line.format("dogs_jump", *scores(data / "davis2017" / "dogs_jump")))
