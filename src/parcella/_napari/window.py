"""Open napari with some files."""

import napari


def show(paths: list[str]) -> None:
    """Return once the window is closed."""
    napari.Viewer().open(paths)
    napari.run()
