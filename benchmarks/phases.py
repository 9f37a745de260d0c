"""`segment_phases` on a superalloy and a brain, beside scikit-image's multi-level Otsu."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from common import THREADS, describe_machine, median_time, parser
from made_up_strokes import depth_in
from scipy import ndimage
from skimage.filters import threshold_multiotsu

import parcella as pc

BLURS = (0, 0.7, 1, 1.5, 2)
Case = tuple[np.ndarray, np.ndarray]  # an image, and its classes from dark to bright; 0 is masked


def superalloy(data: Path) -> Iterator[Case]:
    """Precipitates of both sizes are one phase."""
    for path in sorted((data / "micrographs" / "superalloy").glob("*.tif")):
        is_matrix = np.asarray(pc.read_image(path.with_suffix(".png"))) == 0
        yield np.asarray(pc.read_image(path))[..., 0], 1 + is_matrix


def brain(data: Path, noise: float, unevenness: float) -> Iterator[Case]:
    """Fluid, grey and white matter. Noise is a share of white matter's level."""
    paths = (data / "volumes" / "mni152" / f"{name}.nii.gz" for name in ("t1", "gm", "wm"))
    t1, grey, white = (np.asarray(pc.read_volume(path), np.float32) for path in paths)
    box = ndimage.find_objects(1 * (t1 > 0))[0]
    truth = ((1 + np.argmax([255 - grey - white, grey, white], 0)) * (t1 > 0))[box]
    a, b, c = np.ogrid[tuple(slice(-1, 1, n * 1j) for n in truth.shape)]
    field = 0.7 * a + 0.6 * np.sin(2 * b) - 0.5 * c**2
    light = 1 + unevenness * (field - field.mean()) / np.ptp(field[truth > 0])
    yield (
        np.random.default_rng(0).normal(t1[box] * light, noise * t1[box][truth == 3].mean()),
        truth,
    )


def mean_iou(labels: np.ndarray, truth: np.ndarray) -> float:
    found, true = labels[truth > 0], truth[truth > 0]
    pairs = [(found == key, true == key) for key in np.unique(true)]
    return np.mean([(a & b).sum() / (a | b).sum() for a, b in pairs])


def thresholded(image: np.ndarray, truth: np.ndarray, blur: float) -> np.ndarray:
    mask = truth > 0
    weights = ndimage.gaussian_filter(1.0 * mask, blur) + 1e-9
    smooth = ndimage.gaussian_filter(1.0 * image * mask, blur) / weights
    return 1 + np.digitize(smooth, threshold_multiotsu(smooth[mask], truth.max()))


def strokes(truth: np.ndarray) -> np.ndarray:
    """Five made-up strokes in each class, of up to 25 pixels."""
    markers, rng = np.zeros_like(truth), np.random.default_rng(0)
    for key in range(1, truth.max() + 1):
        is_inner = depth_in(truth == key) >= 2
        for *row, x in rng.choice(np.argwhere(is_inner), 5):
            part = (*row, slice(max(x - 12, 0), x + 13))
            markers[part][is_inner[part]] = key
    return markers


def report(name: str, cases: list[Case]) -> None:
    rows = []
    for image, truth in cases:
        given = {"mask": truth > 0, "threads": THREADS}
        seconds, labels = median_time(3, pc.segment_phases, image, truth.max(), **given)
        if truth is not cases[0][1]:
            given["reference"] = cases[0][0]
        steered = pc.segment_phases(image, markers=strokes(cases[0][1]), **given)
        peer_seconds, plain = median_time(3, thresholded, image, truth, 0)
        blurred = [thresholded(image, truth, blur) for blur in BLURS]
        scores = [mean_iou(found, truth) for found in (labels, steered, plain, *blurred)]
        rows.append([seconds, peer_seconds, *scores])
    seconds, peer_seconds = np.median(rows, 0)[:2]
    counted, steered, plain, *blurred = np.mean(rows, 0)[2:]
    print(
        f"| {name} | {counted:.3f} | {steered:.3f} | {plain:.3f} | {max(blurred):.3f} "
        f"| {seconds:.2f} s | {peer_seconds:.2f} s |",
        flush=True,
    )


if __name__ == "__main__":
    data = parser(__doc__).parse_args().data
    describe_machine("scikit-image")
    print("| | Count | Strokes on the first | Otsu | Otsu, best blur | Our time | Otsu's |")
    report("Superalloy", list(superalloy(data)))
    for noise, unevenness in ((0, 0), (0.05, 0.2), (0.1, 0.4)):
        name = f"Brain, noise {noise:.0%}, light {unevenness:.0%}"
        report(name, list(brain(data, noise, unevenness)))
