"""Writing labels, pictures, movies and tables."""
