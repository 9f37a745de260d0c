"""Compiled kernels. They trust their arguments: the Python layers above validate."""
