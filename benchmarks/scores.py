"""Scores of label images. They use nothing of Parcella's, so one fault cannot hide another."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import io, stats


class RegionScores(NamedTuple):
    """The measures of the Berkeley benchmark (Arbeláez, Maire, Fowlkes and Malik, 2011)."""

    covering: float
    rand: float
    variation: float  # in bits


def berkeley_truths(photograph: Path) -> list[np.ndarray]:
    """Return each annotator's label image for a photograph of BSDS500."""
    drawings = io.loadmat(photograph.with_suffix(".mat"), simplify_cells=True)["groundTruth"]
    return [drawing["Segmentation"] for drawing in drawings]


def overlaps(labels: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """Return the number of pixels that have each found label (row) and true label (column)."""
    shape = int(labels.max()) + 1, int(truth.max()) + 1
    cells = np.ravel_multi_index((labels.ravel(), truth.ravel()), shape)
    return np.bincount(cells, minlength=np.prod(shape)).reshape(shape)


def ious(table: np.ndarray) -> np.ndarray:
    unions = np.add.outer(table.sum(1), table.sum(0)) - table
    return table / unions.clip(1)


def region_scores(labels: np.ndarray, truths: list[np.ndarray]) -> RegionScores:
    """Return the mean of each measure over the truths."""
    rows = []
    for table in (overlaps(labels, truth) for truth in truths):
        sizes = table.ravel(), table.sum(1), table.sum(0)
        in_both, in_found, in_true = (size @ (size - 1) for size in sizes)
        joint, of_found, of_true = (stats.entropy(size, base=2) for size in sizes)
        rows.append(
            RegionScores(
                covering=np.average(ious(table).max(0), weights=table.sum(0)),
                rand=1 - (in_found + in_true - 2 * in_both) / labels.size / (labels.size - 1),
                variation=(joint - of_found) + (joint - of_true),
            )
        )
    return RegionScores(*np.mean(rows, axis=0))


def purity(labels: np.ndarray, truths: list[np.ndarray]) -> float:
    """Return the share of pixels that are right when each region takes its majority label."""
    return np.mean([overlaps(labels, truth).max(1).sum() for truth in truths]) / labels.size


def object_f1(labels: np.ndarray, truth: np.ndarray, iou: float) -> float:
    """Label 0 is the background. From an `iou` of 0.5, an object can have only one match."""
    table = overlaps(labels, truth)
    n_objects = np.count_nonzero(table[1:].any(1)) + np.count_nonzero(table[:, 1:].any(0))
    return 2 * np.count_nonzero(ious(table)[1:, 1:] > iou) / max(n_objects, 1)


def marked_iou(labels: np.ndarray, truth: np.ndarray, markers: np.ndarray) -> float:
    """Return the mean IoU of the marked labels. Pixels of unmarked true regions do not count."""
    ids = np.setdiff1d(markers, 0)
    counts = np.isin(truth, ids)
    return ious(overlaps(labels[counts], truth[counts]))[ids, ids].mean()


def foreground_iou(labels: np.ndarray, truth: np.ndarray, _: np.ndarray) -> float:
    """Return the IoU of label 1. Pixels whose truth is 0 do not count."""
    return ious(overlaps(labels[truth > 0], truth[truth > 0]))[1, 1]
