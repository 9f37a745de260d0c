"""Accuracy and speed of `track` on DAVIS 2016 videos, beside the first mask warped by flow."""

from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
from common import THREADS, describe_machine, parser, timed
from PIL import Image

import parcella as pc


def read_masks(folder: Path) -> list[np.ndarray]:
    return [np.asarray(Image.open(p).convert("L")) > 0 for p in sorted(folder.glob("masks/*.png"))]


def jaccard(found: list[np.ndarray], masks: list[np.ndarray]) -> float:
    pairs = list(zip(found, masks, strict=True))[1:-1]
    return float(np.mean([(a & b).sum() / (a | b).sum() if (a | b).any() else 1 for a, b in pairs]))


def ours(folder: Path, first: np.ndarray) -> Iterator[np.ndarray]:
    return (labels > 0 for labels in pc.track(folder / "frames", first, threads=THREADS))


def warped(folder: Path, first: np.ndarray) -> Iterator[np.ndarray]:
    flow = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    places = np.dstack(np.indices(first.shape)[::-1]).astype(np.float32)
    mask, before = first.astype(np.float32), None
    for path in sorted(folder.glob("frames/*.jpg")):
        now = np.asarray(Image.open(path).convert("L"))
        if before is not None:
            mask = cv2.remap(mask, places + flow.calc(now, before, None), None, cv2.INTER_LINEAR)
        before = now
        yield mask > 0.5


if __name__ == "__main__":
    options = parser(__doc__).parse_args()
    describe_machine("opencv-contrib-python-headless")
    rows = []
    for folder in sorted((options.data / "davis2016").iterdir()):
        masks = read_masks(folder)
        seconds, found = timed(list, ours(folder, masks[0]))
        baseline = jaccard(list(warped(folder, masks[0])), masks)
        rows.append((jaccard(found, masks), baseline, len(masks) / seconds))
        print("{:15} J {:.3f}  warped {:.3f}  {:.1f} frames/s".format(folder.name, *rows[-1]))
    print("{:15} J {:.3f}  warped {:.3f}  {:.1f} frames/s".format("mean", *np.mean(rows, 0)))
