"""Measure the objects of a label image: their places, shapes and intensities."""
