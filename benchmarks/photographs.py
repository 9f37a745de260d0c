"""Quality of `segment` on BSDS500, beside scikit-image; and its steadiness."""

from multiprocessing import Pool
from pathlib import Path

import numpy as np
from common import describe_machine, parser, photographs, scorer
from PIL import Image
from skimage.segmentation import felzenszwalb, slic

import parcella as pc

RESOLUTIONS = 2.0 ** np.arange(-4, 4.01, 0.25)


def read(path: Path, mode: str = "RGB") -> tuple[np.ndarray, list[np.ndarray]]:
    return np.asarray(Image.open(path).convert(mode)), SCORER.read_truths(path.with_suffix(".mat"))


def purity(labels: np.ndarray, truths: list[np.ndarray]) -> float:
    """Return the share of pixels that are right when each region takes its majority label."""
    shares = []
    for truth in truths:
        width = int(truth.max()) + 1
        table = np.bincount((labels * width + truth).ravel(), None, (labels.max() + 1) * width)
        shares.append(table.reshape(-1, width).max(1).sum() / labels.size)
    return float(np.mean(shares))


def ours(path: Path, mode: str, method: str) -> tuple[list[np.ndarray], float]:
    image, truths = read(path, mode)
    tree = pc.segment_hierarchy(image, method=method, threads=1)
    scores = [SCORER.score(tree.cut(resolution=r), truths) for r in RESOLUTIONS]
    return scores, purity(tree.cut(330), truths)


def peers(path: Path) -> tuple[list[np.ndarray], float]:
    image, truths = read(path)
    scores = [SCORER.score(felzenszwalb(image, k, 0.8, 500), truths) for k in (300, 600, 1000)]
    return scores, purity(slic(image, 400), truths)


def show(name: str, results: list[tuple[list[np.ndarray], float]], default: int) -> None:
    scores = np.array([scores for scores, _ in results])
    best = SCORER.summarise(scores)
    print(
        f"{name:22} covering {scores[:, default, 0].sum() / scores[:, default, 1].sum():.3f}"
        f" (best {best['covering']:.3f})  Rand {best['rand']:.3f}  VI {best['variation']:.3f}"
        f"  superpixels {np.mean([share for _, share in results]):.3f}"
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
    SCORER, paths = scorer(options.data, "region_scores"), photographs(options.data, options.split)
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
