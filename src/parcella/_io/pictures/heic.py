"""Read the HEIC photographs of phones, with libheif."""

from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.extras import require
from ..._base.interrupt import interruptibly
from ..decoded import assemble, check_declared_size
from ..request import Request
from ..stack import Series, Stack, picture_stack
from .pillow import OTHER_PIXELS_PER_BYTE


def open_heic(path: Path, request: Request, _: ExitStack) -> list[Series]:
    """Describe the main image, which libheif turns upright; or all, if one is being chosen."""
    heif = require("pillow_heif", "heic", "read HEIC").open_heif(
        path, convert_hdr_to_8bit=False, hdr_to_16bit=False
    )
    images = sorted(heif, key=lambda image: not image.info.get("primary"))
    n_bytes = path.stat().st_size
    chosen = images if request.series is not None else images[:1]
    return [Series("", partial(_decoded, image, n_bytes)) for image in chosen]


def _decoded(image: Any, n_bytes: int) -> list[Stack]:
    n_pixels = image.size[0] * image.size[1]
    check_declared_size(n_pixels, n_bytes, OTHER_PIXELS_PER_BYTE, 6)
    # The array's rows may be padded.
    samples = np.atleast_3d(interruptibly(n_pixels, lambda: np.array(image)))[:, : image.size[0]]
    if image.has_alpha:
        return [picture_stack(assemble(samples[..., :-1], samples[..., -1] != 0))]
    return [picture_stack(assemble(samples))]
