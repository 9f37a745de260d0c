"""Reading still pictures, a module for each format."""
