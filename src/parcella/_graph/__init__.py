"""Graphs: storage, validation and conversion."""
