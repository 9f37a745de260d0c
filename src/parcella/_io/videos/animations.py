"""Read animated GIF, PNG and WebP files."""

import os
from pathlib import Path

from PIL import Image

from ..containers import count_gif_frames
from ..pictures.pillow import OTHER_PIXELS_PER_BYTE, check_size, current_frame
from .footage import Clip, Pictures


def open_animation(path: Path) -> Clip | None:
    """Read the header. Return None for a still image."""
    with path.open("rb") as file, Image.open(file) as image:
        n_bytes = os.fstat(file.fileno()).st_size
        check_size(image, n_bytes, OTHER_PIXELS_PER_BYTE)
        # An animated PNG may start with a poster for viewers that cannot play it.
        first = int(bool(image.info.get("default_image")))
        image.seek(first)
        image.load()
        milliseconds = image.info.get("duration")
        if image.format == "GIF":
            end, is_whole = count_gif_frames(file)
        elif (end := getattr(image, "n_frames", 1)) == 1:
            return None
        else:
            is_whole = True  # These state their number of frames, so a missing one shows.

    def frames() -> Pictures:
        with Image.open(path) as image:
            for index in range(first, end):
                image.seek(index)
                check_size(image, n_bytes, OTHER_PIXELS_PER_BYTE)  # A GIF's frames can grow.
                # A GIF that starts in grey may go on in colour.
                yield current_frame(image.convert("RGBA") if image.format == "GIF" else image)
        if not is_whole:
            raise ValueError("the file is truncated")

    return Clip(
        frames, end - first if is_whole else None, 1000 / milliseconds if milliseconds else None
    )
