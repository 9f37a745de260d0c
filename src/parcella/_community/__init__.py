"""Objectives, the methods that optimise them, and their results."""
