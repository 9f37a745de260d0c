"""Quality of `segment` on BSDS500, beside scikit-image; and its steadiness."""

from multiprocessing import Pool
from pathlib import Path
from typing import NamedTuple

import numpy as np
from common import describe_machine, parser, photographs
from PIL import Image
from scores import RegionScores, berkeley_truths, purity, region_scores
from skimage.segmentation import felzenszwalb, slic

import parcella as pc

RESOLUTIONS = 2.0 ** np.arange(-4, 4.01, 0.25)


class Result(NamedTuple):
    scores: list[RegionScores]  # at each scale
    superpixels: float
    n_truths: int


def read(path: Path, mode: str = "RGB") -> tuple[np.ndarray, list[np.ndarray]]:
    return np.asarray(Image.open(path).convert(mode)), berkeley_truths(path)


def ours(path: Path, mode: str, method: str) -> Result:
    image, truths = read(path, mode)
    tree = pc.segment_hierarchy(image, method=method, threads=1)
    scores = [region_scores(tree.cut(resolution=r), truths) for r in RESOLUTIONS]
    return Result(scores, purity(tree.cut(330), truths), len(truths))


def peers(path: Path) -> Result:
    image, truths = read(path)
    scores = [region_scores(felzenszwalb(image, k, 0.8, 500), truths) for k in (300, 600, 1000)]
    return Result(scores, purity(slic(image, 400), truths), len(truths))


def show(name: str, results: list[Result], default: int) -> None:
    scores, superpixels, n_truths = zip(*results, strict=True)
    covering, rand, variation = np.transpose(scores)
    # As in the Berkeley benchmark, covering counts each annotator once, and the rest each image.
    covering = np.average(covering, axis=1, weights=n_truths)
    print(
        f"{name:22} covering {covering[default]:.3f} (best {covering.max():.3f})"
        f"  Rand {rand.mean(1).max():.3f}  VI {variation.mean(1).min():.3f}"
        f"  superpixels {np.mean(superpixels):.3f}"
    )


def steadiness(path: Path) -> list[float]:
    image = Image.open(path)
    pixels = np.asarray(image)
    labels = pc.segment(pixels, threads=1)
    doubled = labels.repeat(2, 0).repeat(2, 1)
    larger = image.resize(doubled.shape[::-1], Image.Resampling.BICUBIC)
    return [
        pc.metrics.covering(pc.segment(larger, threads=1), doubled),
        pc.metrics.covering(pc.segment(pixels.repeat(2, 0).repeat(2, 1), threads=1), doubled),
        pc.metrics.covering(pc.segment(pixels[:, ::-1], threads=1)[:, ::-1], labels),
        pc.metrics.covering(pc.segment(pixels, seed=1, threads=1), labels),
    ]


if __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("--split", default="val")
    arguments.add_argument("--only", nargs="+", default=["ours", "variants", "peers", "steadiness"])
    options = arguments.parse_args()
    paths = photographs(options.data, options.split)
    describe_machine("scikit-image")
    default = int(np.flatnonzero(RESOLUTIONS == 1)[0])
    with Pool() as pool:
        if "ours" in options.only:
            show("segment", pool.starmap(ours, [(p, "RGB", "fce") for p in paths]), default)
        if "variants" in options.only:
            show("grey", pool.starmap(ours, [(p, "L", "fce") for p in paths]), default)
            show("louvain", pool.starmap(ours, [(p, "RGB", "louvain") for p in paths]), default)
        if "peers" in options.only:
            show("felzenszwalb; slic", pool.map(peers, paths), 1)
        if "steadiness" in options.only:
            means = np.mean(pool.map(steadiness, paths), axis=0)
            for name, mean in zip(
                ["bicubic 2×", "nearest 2×", "mirror", "seed"], means, strict=True
            ):
                print(f"{name:22} covering of the plain result {mean:.3f}")
