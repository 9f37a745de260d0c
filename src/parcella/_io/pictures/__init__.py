"""Reading still images, a module for each format."""
