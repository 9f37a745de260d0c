"""Draw regions on an image, at its own size."""

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from ._colors import Picture, as_labels, middle_plane, to_colors
from ._lines import outlined


def overlay(image: Picture, labels: ArrayLike, *, dim: bool = True) -> Image.Image:
    """Draw the outlines of the regions on the image.

    Lines thicken with the size of the image, so that they still show when it is scaled to fit
    a screen.

    Parameters
    ----------
    image : array_like, PIL.Image.Image or path
        The image, of any type and with any number of channels. 8-bit values, and floats from
        0 to 1, are shown as they are; others are stretched to full contrast.
    labels : array_like of int
        The region of each pixel, 0 where masked out. Of a volume, the middle plane is drawn.
    dim : bool
        Whether pixels labelled 0 are dimmed, and left out when contrast is stretched. Pass False
        if they are a background, to see the objects that were missed.

    Returns
    -------
    PIL.Image.Image
        An RGB image of the same size.

    Examples
    --------
    >>> import parcella as pc, skimage.data
    >>> photo = skimage.data.astronaut()
    >>> pc.plot.overlay(photo, pc.segment(photo)).size
    (512, 512)
    """
    regions = as_labels(labels)
    plane = middle_plane(regions)
    return outlined(to_colors(image, regions, with_background=not dim), plane, dim=dim)


def mean_color(image: Picture, labels: ArrayLike) -> Image.Image:
    """Fill each region with its mean colour.

    Parameters
    ----------
    image : array_like, PIL.Image.Image or path
        The image, shown as by `overlay`.
    labels : array_like of int
        The region of each pixel. Pixels labelled 0 come out black. Of a volume, the middle plane
        is drawn, with the means over that plane.

    Returns
    -------
    PIL.Image.Image
        An RGB image of the same size.

    Examples
    --------
    >>> import parcella as pc
    >>> pc.plot.mean_color([[0.0, 0.4, 1.0]], [[1, 1, 2]]).getpixel((0, 0))
    (51, 51, 51)
    """
    regions = as_labels(labels)
    colors, plane = to_colors(image, regions), middle_plane(regions)
    if plane.min() < 0 or int(plane.max()) > plane.size:
        index = np.unique(plane.ravel(), return_inverse=True)[1]
    else:
        index = plane.ravel().astype(np.intp)
    sizes = np.maximum(np.bincount(index), 1)
    means = [np.bincount(index, colors[..., channel].ravel()) / sizes for channel in range(3)]
    painted = np.rint(np.stack(means, -1)).astype(np.uint8)[index].reshape(colors.shape)
    painted[plane == 0] = 0
    return Image.fromarray(painted)
