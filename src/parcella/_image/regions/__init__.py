"""Dividing a whole picture into regions, at every scale."""
