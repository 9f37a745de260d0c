"""Reading volumes, with the size and place of their voxels."""
