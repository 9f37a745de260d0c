"""The region scores of the Berkeley segmentation benchmark."""

from collections.abc import Sequence
from statistics import fmean

import numpy as np

from ._contingency import Contingency, Labelling, contingencies


def covering(labels: Labelling, truth: Labelling | Sequence[Labelling]) -> float:
    """Measure how well the regions of `labels` cover the true regions.

    Each true region scores its best intersection over union with any region of `labels`, and
    counts in proportion to its size. The score is not symmetric in its arguments.

    Parameters
    ----------
    labels : array_like or Partition
        A label for each pixel or node. Every value names a region, 0 included: to leave out
        masked pixels, pass ``labels[keep]`` and ``truth[keep]``.
    truth : array_like, Partition, or a sequence of them
        True labels of the same shape, or several such arrays, whose scores are averaged.

    Returns
    -------
    float
        Above 0 and at most 1, which means that the regions are the same.

    Examples
    --------
    >>> import parcella as pc
    >>> pc.metrics.covering([1, 1, 1, 1], [1, 1, 2, 2])
    0.5
    """
    return fmean(map(_covering, contingencies(labels, truth)))


def rand_index(labels: Labelling, truth: Labelling | Sequence[Labelling]) -> float:
    """Return the share of pairs of pixels that both labellings join, or both separate.

    Parameters
    ----------
    labels : array_like or Partition
        A label for each pixel or node. Every value names a region, 0 included.
    truth : array_like, Partition, or a sequence of them
        True labels of the same shape, or several such arrays, whose scores are averaged
        (the probabilistic Rand index).

    Returns
    -------
    float
        From 0 to 1, which means that the regions are the same. Not adjusted for chance.

    Examples
    --------
    >>> import parcella as pc
    >>> pc.metrics.rand_index([1, 1, 1, 2], [1, 1, 2, 2])
    0.5
    """
    return fmean(map(_rand_index, contingencies(labels, truth)))


def variation_of_information(labels: Labelling, truth: Labelling | Sequence[Labelling]) -> float:
    """Return the information in either labelling that the other lacks, in bits.

    Parameters
    ----------
    labels : array_like or Partition
        A label for each pixel or node. Every value names a region, 0 included.
    truth : array_like, Partition, or a sequence of them
        True labels of the same shape, or several such arrays, whose scores are averaged.

    Returns
    -------
    float
        ``H(labels | truth) + H(truth | labels)``. Lower is better, and 0 means that the regions
        are the same.

    Examples
    --------
    >>> import parcella as pc
    >>> pc.metrics.variation_of_information([1, 1, 1, 1], [1, 1, 2, 2])
    1.0
    """
    return fmean(map(_variation, contingencies(labels, truth)))


def _covering(table: Contingency) -> float:
    unions = table.row_sizes[table.rows] + table.column_sizes[table.columns] - table.counts
    best = np.zeros(len(table.column_sizes))
    np.maximum.at(best, table.columns, table.counts / unions)
    return float((best * table.column_sizes).sum() / table.total)


def _rand_index(table: Contingency) -> float:
    if table.total == 1:
        return 1.0
    in_labels, in_truth, in_both = (
        float(np.square(sizes, dtype=np.float64).sum())
        for sizes in (table.row_sizes, table.column_sizes, table.counts)
    )
    return 1 - (in_labels + in_truth - 2 * in_both) / (table.total * (table.total - 1))


def _variation(table: Contingency) -> float:
    # No term is negative, so equal labellings give exactly 0, as a difference of entropies may not.
    bits = np.log2(table.row_sizes[table.rows] / table.counts)
    bits += np.log2(table.column_sizes[table.columns] / table.counts)
    return float((bits * table.counts).sum() / table.total)
