"""Draw tracks on a frame."""

from typing import TYPE_CHECKING

import numpy as np
from PIL import Image, ImageDraw

from .._base.checks import whole_number
from ._colors import Picture, matching
from ._tint import color_of, tinted

if TYPE_CHECKING:
    from .._video.cells.tracks import Tracks

_PIXELS_PER_LINE_WIDTH = 500


def tracks(
    image: Picture, tracks: "Tracks", frame: int = -1, *, tail: int | None = None
) -> Image.Image:
    """Draw a frame's cells, each in the colour of its id, with its trajectory.

    Parameters
    ----------
    image : array_like, PIL.Image.Image or path
        That frame's image. Of a volume, the brightest value along the first axis is shown.
    tracks : Tracks
    frame : int
        By default the last.
    tail : int, optional
        How many frames back the lines go; by default to the start. A daughter's line begins at
        her mother.

    Returns
    -------
    PIL.Image.Image
        An RGB image of the frame's size.

    Examples
    --------
    >>> import numpy as np, parcella as pc
    >>> masks = [np.roll(np.pad(np.ones((8, 8), int), 20), step, 1) for step in (0, 3, 6)]
    >>> pc.plot.tracks(masks[-1], pc.link(masks)).size
    (48, 48)
    """
    labels, frame = checked_tracks(tracks)[frame], frame % len(tracks)
    first = 0 if tail is None else frame - whole_number("tail", tail, 0)
    pixels = matching(image, labels.shape)
    if labels.ndim == 3:
        nearest = (labels > 0).argmax(0)[np.newaxis]
        pixels, labels = pixels.max(0), np.take_along_axis(labels, nearest, 0)[0]
    picture = Image.fromarray(tinted(pixels, labels, opacity=0.15))

    table = tracks.table[(tracks.table["frame"] >= first) & (tracks.table["frame"] <= frame)]
    places = (
        np.column_stack([table["centroid_column"], table["centroid_row"]]) / tracks.spacing[:-3:-1]
    )
    paths: dict[int, list[tuple[float, ...]]] = {}
    for key, place in zip(table["id"].tolist(), map(tuple, places.tolist()), strict=True):
        if key not in paths:
            paths[key] = paths.get(tracks.parents.get(key, 0), [])[-1:]
        paths[key].append(place)
    pen, width = ImageDraw.Draw(picture), 1 + max(picture.size) // _PIXELS_PER_LINE_WIDTH
    for key, path in paths.items():
        pen.line(path, color_of(key), width)
    return picture


def checked_tracks(tracks: "Tracks") -> "Tracks":
    from .._video.cells.tracks import Tracks

    if not isinstance(tracks, Tracks):
        raise TypeError(
            f"tracks must come from track_cells or link, not be a {type(tracks).__name__}"
        )
    return tracks
