"""Scores that compare a segmentation with the truth."""

from ._regions import covering, rand_index, variation_of_information

__all__ = ["covering", "rand_index", "variation_of_information"]
