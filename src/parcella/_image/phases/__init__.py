"""Putting regions into classes by their appearance."""
