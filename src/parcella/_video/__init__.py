"""Tracking on a sliced network: each frame is a slice of fine regions."""
