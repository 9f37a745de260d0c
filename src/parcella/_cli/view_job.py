"""The work of `parcella view`."""

import argparse

from .._napari.display import check_display


def view(args: argparse.Namespace) -> int:
    """Open the files in a window, and return once it is closed."""
    check_display()

    from .._napari.window import show

    show(args.inputs)
    return 0
