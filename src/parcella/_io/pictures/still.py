"""Describe the images that can only be decoded whole."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from ..._base.interrupt import open_in_steps
from ..decoded import LoadedPicture
from ..request import Request
from ..stack import Series, picture_stack, series_of
from .pillow import from_pillow, read_with_pillow


def _open(
    decode: Callable[[BinaryIO, bool], LoadedPicture], path: Path, request: Request, _: ExitStack
) -> list[Series]:
    if request.time is not None:
        from ..videos.still import open_animation_frame

        if (found := open_animation_frame(path, request)) is not None:
            return found
    with open_in_steps(path) as file:
        return series_of("", picture_stack(decode(file, request.stored)))


def _read_png(file: BinaryIO, stored: bool) -> LoadedPicture:
    from .png import read_png

    return read_png(file, stored)


open_png = partial(_open, _read_png)
open_with_pillow = partial(_open, read_with_pillow)


def open_pillow_image(image: Any, request: Request, _: ExitStack) -> list[Series]:
    return series_of("", picture_stack(from_pillow(image, request.stored)))
