"""Writing labels, images, movies and tables."""
