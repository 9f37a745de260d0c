"""Random graphs whose communities are known."""

from ._lfr import lfr

__all__ = ["lfr"]
