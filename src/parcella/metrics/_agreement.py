"""The usual scores of agreement between two partitions of a graph's nodes."""

from collections.abc import Sequence
from statistics import fmean

import numpy as np

from ._contingency import Contingency, Labelling, contingencies


def normalized_mutual_information(
    labels: Labelling, truth: Labelling | Sequence[Labelling]
) -> float:
    """Return the information that two labellings share, over the mean of their entropies.

    Parameters
    ----------
    labels : array_like or Partition
        A label for each node or pixel. Every value names a community, 0 and -1 included.
    truth : array_like, Partition, or a sequence of them
        True labels of the same shape, or several such, whose scores are averaged.

    Returns
    -------
    float
        From 0 to 1, which means that the communities are the same. Not adjusted for chance:
        many small communities score above 0 even if they are random.

    Examples
    --------
    >>> import parcella as pc
    >>> round(pc.metrics.normalized_mutual_information([0, 0, 1, 2], [0, 0, 1, 1]), 3)
    0.8
    """
    return fmean(map(_normalized_information, contingencies(labels, truth)))


def adjusted_rand_index(labels: Labelling, truth: Labelling | Sequence[Labelling]) -> float:
    """Return the Rand index, rescaled so that chance scores 0.

    Parameters
    ----------
    labels : array_like or Partition
        A label for each node or pixel. Every value names a community, 0 and -1 included.
    truth : array_like, Partition, or a sequence of them
        True labels of the same shape, or several such, whose scores are averaged.

    Returns
    -------
    float
        From -0.5 to 1, which means that the communities are the same.

    Examples
    --------
    >>> import parcella as pc
    >>> pc.metrics.adjusted_rand_index([0, 1, 0, 1], [0, 0, 1, 1])
    -0.5
    """
    return fmean(map(_adjusted_rand, contingencies(labels, truth)))


def _same(table: Contingency) -> bool:
    """Whether the parts match one to one. This covers every case of 0 / 0."""
    return len(table.counts) == len(table.row_sizes) == len(table.column_sizes)


def _normalized_information(table: Contingency) -> float:
    if _same(table):
        return 1.0
    in_labels, in_truth, in_both = (
        float((sizes * np.log(table.total / sizes)).sum())
        for sizes in (table.row_sizes, table.column_sizes, table.counts)
    )
    return max(0.0, 2 - 2 * in_both / (in_labels + in_truth))


def _adjusted_rand(table: Contingency) -> float:
    if _same(table):
        return 1.0
    in_labels, in_truth, in_both = map(_pairs, (table.row_sizes, table.column_sizes, table.counts))
    pairs, chance = table.total * (table.total - 1) // 2, in_labels * in_truth
    return 2 * (in_both * pairs - chance) / ((in_labels + in_truth) * pairs - 2 * chance)


def _pairs(sizes: np.ndarray) -> int:
    # Python's integers, because products of these overflow 64 bits from about 80,000 items on.
    values, repeats = (array.tolist() for array in np.unique(sizes, return_counts=True))
    return sum(n * (n - 1) // 2 * times for n, times in zip(values, repeats, strict=True))
