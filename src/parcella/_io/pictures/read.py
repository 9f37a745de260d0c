"""Read a picture from any supported file, or from a Pillow image."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from ..._base.interrupt import open_in_steps
from ..._base.memory import no_room_for
from ..containers import container_format
from ..decoded import LoadedPicture
from ..medical_files import is_medical

if TYPE_CHECKING:
    from PIL import Image

TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_STILL_BRANDS = (b"avi", b"hei", b"mif")  # AVIF and HEIC pictures start as MP4 files do


def read_image(path: str | os.PathLike[str]) -> np.ndarray:
    """Read a picture, or a stack of pictures, as a viewer would show it.

    EXIF rotation is applied, palette and CMYK colours become RGB, and 16-bit and floating-point
    files keep their depth. The format is found from the contents, not from the name.

    Parameters
    ----------
    path : str or path-like
        A PNG, JPEG, TIFF or ``.npy`` file, or any other still picture that Pillow reads.

    Returns
    -------
    numpy.ndarray
        Shaped ``([page,] row, column[, channel])``, without the alpha channel. If some pixels are
        fully transparent, a `numpy.ma.MaskedArray` that masks them.

    Raises
    ------
    OSError
        If the file cannot be opened; `FileNotFoundError` if it does not exist.
    ValueError
        If the file is damaged, is no picture, is an animation, or has pages that do not stack.

    Examples
    --------
    >>> import parcella as pc, skimage.data
    >>> pc.read_image(f"{skimage.data.data_dir}/astronaut.png").shape
    (512, 512, 3)
    """
    return as_array(load_picture(path))


def as_array(picture: LoadedPicture) -> np.ndarray:
    """Return the pixels, as a masked array if some are transparent."""
    pixels, mask, channel_axis = picture
    if mask is None:
        return pixels
    hidden = ~mask if channel_axis is None else np.repeat(~mask[..., None], pixels.shape[-1], -1)
    return np.ma.MaskedArray(pixels, hidden)


def load_picture(source: "str | os.PathLike[str] | Image.Image") -> LoadedPicture:
    """Return the pixels, mask and channel axis of a file or a Pillow image."""
    if isinstance(source, str | os.PathLike):
        with open_in_steps(source) as file, blaming(os.fspath(source)):
            signature = file.read(12)
            file.seek(0)
            try:
                return _reader_for(signature)(file)
            except ValueError:
                _refuse_other_kinds(Path(source), signature)
                raise

    from PIL import Image

    from .pillow import from_pillow

    if not isinstance(source, Image.Image):
        raise TypeError(f"expected a path or a Pillow image, not {type(source).__name__}")
    with blaming(getattr(source, "filename", "") or "the Pillow image"):
        return from_pillow(source)


def _refuse_other_kinds(path: Path, signature: bytes) -> None:
    """Name the right reader for a sound file that is no picture."""
    if is_medical(path):
        raise ValueError("it is a DICOM or NIfTI file; open it with read_volume")
    if container_format(signature) and not signature[8:].startswith(_STILL_BRANDS):
        raise ValueError("it is a video; open it with read_video")


def _reader_for(signature: bytes) -> Callable[[BinaryIO], LoadedPicture]:
    if not signature:
        raise ValueError("the file is empty")
    if signature.startswith(b"\x93NUMPY"):
        from .npy import read_npy

        return read_npy
    if signature.startswith(b"\x89PNG"):
        from .png import read_png

        return read_png
    if signature.startswith(TIFF_SIGNATURES):
        from .tiff import read_tiff

        return read_tiff
    from .pillow import read_with_pillow

    return read_with_pillow


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Turn the many exceptions that decoders raise on damaged data into one that names the file."""
    try:
        yield
    except ImportError:
        raise
    except MemoryError as error:
        raise no_room_for(name, error) from None
    except Exception as error:
        raise ValueError(f"cannot read {name}: {str(error) or 'it is damaged'}") from error
