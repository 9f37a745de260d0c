"""Spreading markers over the leaves of an image's hierarchy."""
