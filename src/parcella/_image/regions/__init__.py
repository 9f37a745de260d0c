"""Dividing a whole image into regions, at every scale."""
