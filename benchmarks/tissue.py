"""The score of regions in the MNI152 brain."""

import numpy as np

BRAIN_REGIONS = 5000


def white_matter_dice(labels: np.ndarray, probability: np.ndarray) -> float:
    """Give each region its majority class, and return the Dice coefficient of white matter."""
    labels, truth = labels.ravel(), probability.ravel() > 127
    found = (2 * np.bincount(labels, truth) > np.bincount(labels))[labels]
    return 2 * (found & truth).sum() / (found.sum() + truth.sum())
