"""Spreading markers over the leaves of a picture's hierarchy."""
