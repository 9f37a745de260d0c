"""`segment` from strokes, beside a watershed, a random walker and GrabCut."""

import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import cv2
import numpy as np
from common import describe_machine, parser, photographs, timed
from made_up_strokes import spines
from scipy import ndimage
from scores import berkeley_truths, foreground_iou, marked_iou
from skimage.color import rgb2lab
from skimage.segmentation import random_walker, watershed

import parcella as pc

Case = tuple[np.ndarray, np.ndarray, np.ndarray]  # an image, its truth and markers


def drawn_by_people(folder: Path) -> Iterator[Case]:
    for path in sorted(folder.glob("*.markers.png")):
        names = (path.name.replace(".markers", part) for part in ("", ".truth", ".markers"))
        yield tuple(np.asarray(pc.read_image(folder / name)) for name in names)


def drawn_by_program(data: Path) -> Iterator[Case]:
    for path in photographs(data, "val"):
        truth = berkeley_truths(path)[0]
        yield np.asarray(pc.read_image(path)), truth, spines(truth)


def planes(image: np.ndarray) -> np.ndarray:
    return rgb2lab(image) / 100 if image.ndim == 3 else image[..., np.newaxis] / 255


def flooded(image: np.ndarray, markers: np.ndarray) -> np.ndarray:
    slopes = [ndimage.gaussian_gradient_magnitude(p, 1) for p in np.moveaxis(planes(image), 2, 0)]
    return watershed(np.linalg.norm(slopes, axis=0), markers)


def walked(image: np.ndarray, markers: np.ndarray) -> np.ndarray:
    ids, numbers = np.unique(markers, return_inverse=True)
    return ids[random_walker(planes(image), numbers, mode="bf", channel_axis=-1)]


def grabbed(image: np.ndarray, markers: np.ndarray) -> np.ndarray:
    """It needs a first guess, which here is the nearest stroke."""
    nearest = markers[*ndimage.distance_transform_edt(markers == 0, return_indices=True)[1]]
    sure, likely = (
        np.uint8([0, cv2.GC_FGD, cv2.GC_BGD]),
        np.uint8([0, cv2.GC_PR_FGD, cv2.GC_PR_BGD]),
    )
    state = np.where(markers > 0, sure[markers], likely[nearest])
    colors = np.array(image if image.ndim == 3 else np.dstack([image] * 3))
    cv2.grabCut(colors, state, None, None, None, 5, cv2.GC_INIT_WITH_MASK)
    return 2 - np.isin(state, (cv2.GC_FGD, cv2.GC_PR_FGD))


def report(name: str, cases: list[Case], score: Callable, peers: dict, every: int = 1) -> None:
    rows = []
    for image, truth, markers in cases:
        tree = pc.segment_hierarchy(image)
        seconds, labels = timed(tree.cut, markers=markers)
        old = pc.Hierarchy(*tree._stored._replace(looks=None)).cut(markers=markers)
        rows.append([score(labels, truth, markers), score(old, truth, markers), 1000 * seconds])
    scores, of_old, times = np.transpose(rows)
    print(
        f"{name}: {scores.mean():.3f}, and {of_old.mean():.3f} from a tree of version 1; "
        f"a cut takes {np.median(times):.0f} ms, and {np.quantile(times, 0.9):.0f} at 90%"
    )
    print(f"  on the peers' images: {scores[::every].mean():.3f}")
    for peer, method in peers.items():
        runs = [(*timed(method, image, m), truth, m) for image, truth, m in cases[::every]]
        mean, median = np.mean([score(*r[1:]) for r in runs]), np.median([r[0] for r in runs])
        print(f"  {peer}: {mean:.3f} in {1000 * median:.0f} ms", flush=True)


if __name__ == "__main__":
    data = parser(__doc__).parse_args().data
    describe_machine("scikit-image", "opencv-contrib-python-headless")
    warnings.filterwarnings("ignore", "The probability range")
    peers = {"watershed": flooded, "random_walker": walked}
    for name in ("photographs", "medical"):
        cases = list(drawn_by_people(data / "scribbles" / name))
        report(name, cases, foreground_iou, peers | {"grabCut": grabbed})
    report("BSDS500 val", list(drawn_by_program(data)), marked_iou, peers, 4)
