"""Reading videos, one frame at a time."""
