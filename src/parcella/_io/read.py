"""The public readers of images and volumes."""

import os

import numpy as np

from .request import Channels, Request, SeriesKey
from .sources import Source, path_source
from .volumes.array import Volume, as_image, as_volume


def read_image(
    path: str | os.PathLike[str],
    *,
    channel: Channels = None,
    time: int | None = None,
    series: SeriesKey = None,
    level: int | None = None,
) -> np.ndarray:
    """Read an image, or a stack of images.

    The format is found from the contents, and the axes from the file's own metadata. Photographs
    come as a viewer shows them: upright, with palette and CMYK colours as RGB. Measurements keep
    their values and their type. Only the part that is chosen is read.

    Parameters
    ----------
    path : str or path-like
        A PNG, JPEG, TIFF or ``.npy`` file, or any other still image that Pillow reads; or
        anything that `read_volume` opens.
    channel : int, str or a sequence of them, optional
        The channel or channels to read, by number from 0 or by name. By default, all.
    time : int, optional
        The time point to read, from 0. With no axis of time, it counts along the first unnamed one.
    series : int or str, optional
        Which of a file's separate images to read: a position, scene, field or dataset. It is
        needed if there are several.
    level : int, optional
        The level of a pyramid. 0, the default, is the finest.

    Returns
    -------
    numpy.ndarray
        Shaped ``([time,] [plane,] row, column[, channel])``, without the alpha channel and other
        axes of length one. If pixels are fully transparent or marked as having no data, it is a
        `numpy.ma.MaskedArray`. If the file says more than the shape does, the array carries that
        as a `Volume` does, so it gives the same results as the path.

    Raises
    ------
    OSError
        If the file cannot be opened; `FileNotFoundError` if it does not exist.
    ValueError
        If the file is damaged, is not an image, lacks the part that was chosen, or has several
        series or is an animation and none was chosen.
    ImportError
        If the format's library is not installed. The message names the extra.

    Examples
    --------
    >>> import parcella as pc, skimage.data
    >>> pc.read_image(f"{skimage.data.__path__[0]}/astronaut.png").shape
    (512, 512, 3)
    """
    request = Request.checked(channel, time, series, level)._replace(purpose="array")
    return as_image(checked_source(path).load(request))


def read_volume(
    path: str | os.PathLike[str],
    *,
    channel: Channels = None,
    time: int | None = None,
    series: SeriesKey = None,
    level: int | None = None,
) -> Volume:
    """Read a volume and the size of its voxels.

    Parameters
    ----------
    path : str or path-like
        Anything that `read_image` opens. With extras: NIfTI, DICOM (a file or a folder), NRRD,
        MetaImage, MRC, CZI, ND2, LIF, HDF5, HEIC, Zarr and OME-Zarr. Or a folder of slices, or a
        pattern such as ``"slices/*.png"``: these are taken in natural order, with ``2.png`` before
        ``10.png``.
    channel, time, series, level
        The part to read, as in `read_image`.

    Returns
    -------
    Volume
        An array with the attributes ``spacing`` and ``channel_axis``. It is shaped
        ``(plane, row, column[, channel])``, but NIfTI keeps nibabel's ``(i, j, k[, channel])``.
        A file with a single image gives two axes of space.

    Raises
    ------
    OSError
        If the file cannot be opened; `FileNotFoundError` if it does not exist.
    ValueError
        If it is damaged or is not one volume: a time-lapse of volumes, several series, or a
        series with missing slices.
    ImportError
        If the format's library is not installed. The message names the extra.

    Warns
    -----
    UserWarning
        If time points are taken for planes.

    Examples
    --------
    >>> import parcella as pc, skimage.data
    >>> volume = pc.read_volume(f"{skimage.data.__path__[0]}/multipage.tif")
    >>> volume.shape, volume.spacing, volume.channel_axis
    ((2, 15, 10), None, None)
    """
    request = Request.checked(channel, time, series, level)._replace(purpose="volume")
    return as_volume(checked_source(path).load(request))


def checked_source(path: str | os.PathLike[str]) -> Source:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a string or path-like, not {type(path).__name__}")
    return path_source(os.fspath(path))
