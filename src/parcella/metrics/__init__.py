"""Scores of regions and communities: against the truth, or against their graph."""

from ._agreement import adjusted_rand_index, normalized_mutual_information
from ._communities import average_f1, conductance
from ._objects import object_f1
from ._segmentation import covering, rand_index, variation_of_information
from ._significance import Significance, significance

__all__ = [
    "Significance",
    "adjusted_rand_index",
    "average_f1",
    "conductance",
    "covering",
    "normalized_mutual_information",
    "object_f1",
    "rand_index",
    "significance",
    "variation_of_information",
]
