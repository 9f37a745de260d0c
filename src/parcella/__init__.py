"""Parcella finds the parts of things: regions in images, objects in video, groups in graphs."""

import lazy_loader as _lazy_loader

__version__ = "0.1.0"

# Names load on first use, so that importing the package and `parcella --help` are instant.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
