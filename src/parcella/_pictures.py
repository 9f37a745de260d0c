"""The public functions on pictures and volumes: they load and check, then call `_image`."""

import os
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._checks import real_number, thread_count
from ._core.team import Team
from ._graph.graph import Graph
from ._image.gaussian import gaussian_graph
from ._image.picture import ChannelAxis, Picture

Spacing = float | Sequence[float] | None


def pixel_graph(
    image: Any,
    *,
    sigma_x: float = 2**0.5,
    sigma_i: float = 5.0,
    radius: float = 3.0,
    mask: ArrayLike | None = None,
    spacing: Spacing = None,
    channel_axis: ChannelAxis = "auto",
    threads: int | None = None,
) -> Graph:
    """Return the graph that links nearby pixels by how alike they are (Browet, Eq. 4.12).

    Two different pixels at a distance ``d < radius``, whose values differ by a vector of length
    ``f``, get the weight ``exp(-d²/sigma_x²) * exp(-f²/sigma_i²)``. Weights are held as float32,
    and raised to 1.2e-38 if smaller.

    Parameters
    ----------
    image : array, Pillow image or path
    sigma_x, radius : float
        In the units of `spacing`.
    sigma_i : float
        In the image's own units: the default suits values from 0 to 255.
    mask, spacing, channel_axis, threads
        As in `segment`.

    Returns
    -------
    Graph
        Its nodes are the pixels in C order, without those masked out. So a partition's picture is
        ``labels.reshape(shape)``, or with a mask ``picture[mask] = labels``.

    Examples
    --------
    >>> import numpy as np, parcella as pc
    >>> image = np.repeat([[0, 0, 0, 99, 99, 99]], 2, axis=0)
    >>> pc.fce(pc.pixel_graph(image), pc.WindowedModularity(window=2)).labels.reshape(2, 6)
    array([[0, 0, 0, 1, 1, 1],
           [0, 0, 0, 1, 1, 1]], dtype=int32)
    """
    sigma_x, sigma_i = real_number("sigma_x", sigma_x), real_number("sigma_i", sigma_i)
    radius = real_number("radius", radius)
    picture = _picture(image, mask, spacing, channel_axis)
    with Team(thread_count(threads)) as team:
        return gaussian_graph(picture, sigma_x, sigma_i, radius, team)


def _picture(
    image: Any, mask: ArrayLike | None, spacing: Spacing, channel_axis: ChannelAxis
) -> Picture:
    pillow = sys.modules.get("PIL.Image")
    if isinstance(image, str | os.PathLike) or (pillow and isinstance(image, pillow.Image)):
        from ._io.images import load_picture

        loaded = load_picture(image)
        image = loaded.pixels
        if loaded.mask is not None:
            hidden = ~loaded.mask if loaded.channel_axis is None else ~loaded.mask[..., np.newaxis]
            image = np.ma.masked_array(image, np.broadcast_to(hidden, image.shape))
        if channel_axis == "auto":
            channel_axis = loaded.channel_axis
    return Picture.checked(image, mask, spacing, channel_axis)
