"""Segmenting arrays that are larger than memory, block by block, on Dask."""
