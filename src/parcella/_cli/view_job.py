"""The work of `parcella view`."""

import argparse
import signal
from pathlib import Path

from .._io.companions import matching_request
from .._io.request import Request
from .._io.sources import path_source
from .._napari.display import check_display
from .picture_flags import part_of
from .report import run_batch


def view(args: argparse.Namespace) -> int:
    """Open the files in a window, and return once it is closed. No window opens if one fails."""
    check_display()

    from .._napari.file_layers import LayerData
    from .._napari.reader import read_layers

    request = Request.checked(**part_of(args))
    layers: list[LayerData] = []

    def read_picture(path: Path, _: object) -> None:
        layers.extend(read_layers(str(path), request))

    def read_labels(path: Path, _: object) -> None:
        # They follow the time and the level only if they have several themselves.
        own = matching_request(path_source(str(path)), 3, request)
        layers.extend(read_layers(str(path), own, as_labels=True))

    for paths, read in ((args.inputs, read_picture), (args.labels, read_labels)):
        if paths and run_batch(list(map(Path, paths)), read):
            return 1

    from .._napari.window import show

    # An exception from a signal's handler cannot unwind through Qt's loop.
    for name in ("SIGTERM", "SIGHUP"):
        if (number := getattr(signal, name, None)) and callable(signal.getsignal(number)):
            signal.signal(number, signal.SIG_DFL)
    show(layers)
    return 0
