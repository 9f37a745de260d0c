"""The formats of microscopes, each read by its own library."""
