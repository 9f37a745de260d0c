"""Accuracy and speed of `track` on DAVIS videos, with each kind of prompt, beside optical flow."""

import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from common import THREADS, describe_machine, median_time, parser, timed
from PIL import Image
from scipy import ndimage

import parcella as pc

N_RUNS = 3  # each with its own seed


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


def drain(frames: Iterable) -> None:
    for _ in frames:
        pass


def by_command(video: Path, first: np.ndarray) -> None:
    """A whole process, from its start to the last file of labels."""
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(first).save(mask := Path(folder, "first.png"))
        flags = ["--objects", mask, "-o", Path(folder, "labels"), "--threads", str(THREADS)]
        command = [sys.executable, "-m", "parcella", "track", video, *flags]
        subprocess.run(command, check=True, capture_output=True)


def scores(folder: Path) -> list[float]:
    masks = read_masks(folder)
    video = folder / "frames" if (folder / "frames").exists() else folder / "video.mp4"

    def tracked(**given: Any) -> list[np.ndarray]:
        return list(pc.track(video, threads=THREADS, **given))

    runs = [
        [timed(tracked, seed=seed, **given) for seed in range(N_RUNS)]
        for given in prompts(masks[0])
    ]
    row = [np.mean([jaccard(labels, masks) for _, labels in seeds]) for seeds in runs]
    seconds = [
        np.median([seconds for seconds, _ in runs[0]]),
        median_time(N_RUNS, by_command, video, masks[0])[0],
        median_time(N_RUNS, lambda: drain(pc.track(video, threads=THREADS)))[0],
        median_time(N_RUNS, lambda: drain(pc.read_video(video)))[0],
    ]
    return [*row, jaccard(list(warped(video, masks[0])), masks), *np.divide(len(masks), seconds)]


if __name__ == "__main__":
    data = parser(__doc__).parse_args().data
    describe_machine("opencv-contrib-python-headless")
    warnings.simplefilter("ignore", UserWarning)  # of objects that hide or leave
    print(
        "| | J: masks | Boxes | Points | Flow | Frames/s: masks | Command | No prompt | Decoding |"
    )
    line, rows = "| {} |" + " {:.3f} |" * 4 + " {:.1f} |" * 3 + " {:.0f} |", []
    for folder in sorted((data / "davis2016").iterdir()):
        rows.append(scores(folder))
        print(line.format(folder.name, *rows[-1]), flush=True)
    print(line.format("Mean", *np.mean(rows, 0)))
    print(line.format("dogs_jump", *scores(data / "davis2017" / "dogs_jump")))
