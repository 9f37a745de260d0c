"""Read a video from any supported file, or from the files of its frames."""

import os
from collections.abc import Generator, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.memory import no_room_for
from ..containers import container_format
from ..decoded import Footage, Frames
from ..frame_files import FrameFiles, find_frames, warn_of_strays
from ..pictures.read import TIFF_SIGNATURES, as_array, blaming, load_picture
from ..placement import Placement, Scan
from ..volumes.array import as_volume
from ..volumes.read import stated_placement


class Video:
    """Frames that are decoded as they are asked for. `read_video` makes it.

    Each loop starts again from the first frame.

    Attributes
    ----------
    n_frames : int or None
        The number of frames, if the file states it.
    fps : float or None
        Frames a second, if the file states it.
    """

    _is_result = True  # its constructor is not public

    def __init__(self, name: str, footage: Footage) -> None:
        self.n_frames, self.fps = footage.n_frames, footage.fps
        self._name, self._footage = name, footage
        self._path = Path(name).absolute()
        self._placement = Placement()  # known once the first frame has been read

    def __iter__(self) -> Iterator[np.ndarray]:
        with closing(checked_frames(self._name, self._footage)) as frames:
            yield from map(as_array, frames)

    def _placed(self) -> Generator[Any, None, None]:
        """Yield the frames with their channel axis. The first also has the file's spacing."""
        with closing(checked_frames(self._name, self._footage)) as frames:
            for number, frame in enumerate(frames):
                if number:
                    yield frame
                else:
                    file = self._footage.files[0] if self._footage.files else self._path
                    self._placement = stated_placement(file, self._name, frame)
                    yield as_volume(Scan(frame, self._placement))

    def __reduce__(self) -> tuple[Any, ...]:
        return read_video, (self._path,)

    def __repr__(self) -> str:
        return f"<Video {self._name!r}, n_frames={self.n_frames}, fps={self.fps}>"


def read_video(path: str | os.PathLike[str]) -> Video:
    """Open a video or a time-lapse, to be read one frame at a time.

    Parameters
    ----------
    path : str or path-like
        A local MP4, MOV, AVI, MKV or WebM file, an animated GIF, PNG or WebP, or a multi-page
        TIFF. Or a folder of frames, or a pattern such as ``"frames/*.png"``: these are taken in
        natural order, with ``2.png`` before ``10.png``.

    Returns
    -------
    Video
        Upright frames shaped ``([plane,] row, column[, channel])``, as from `read_image`. It can
        be looped over many times.

    Raises
    ------
    OSError
        If the file cannot be opened; `FileNotFoundError` if it does not exist.
    ValueError
        If it is no video or is empty. Damage, or a change of size, is raised by the loop once it
        has given the frames before, and the message says where it stopped.

    Examples
    --------
    >>> import parcella as pc, skimage.data
    >>> video = pc.read_video(f"{skimage.data.data_dir}/no_time_for_that_tiny.gif")
    >>> video.n_frames, next(iter(video)).shape
    (24, (25, 14, 3))
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a string or path-like, not {type(path).__name__}")
    return Video(os.fspath(path), open_footage(os.fspath(path)))


def open_footage(name: str) -> Footage:
    """Choose a reader by the file's contents, and read its header."""
    if (files := find_frames(name)) is not None:
        return _open_files(name, files)
    with open(name, "rb") as file, blaming(name):
        # The frames are read later, perhaps from another working directory.
        footage = _open_file(Path(name).absolute(), file.read(12))
    if footage.n_frames == 0:
        raise _empty(name)
    return footage


def checked_frames(name: str, footage: Footage) -> Frames:
    """Yield frames of one size and type, or raise an error that says where they stopped."""
    count, first = 0, None
    try:
        with closing(footage.frames()) as frames:
            for frame in frames:
                kind = f"shape {frame.pixels.shape} and type {frame.pixels.dtype}"
                if kind != (first := first or kind):
                    subject = footage.files[count].name if footage.files else "it"
                    raise ValueError(
                        f"{subject} has {kind}, but the frames before it have {first}; "
                        "frames must not change in size or type"
                    )
                yield frame
                count += 1
    except ImportError:
        raise
    except MemoryError as error:
        raise no_room_for(f"frame {count} of {name}", error) from None
    except Exception as error:  # Decoders raise many kinds on damaged data.
        total = f" of {footage.n_frames}" if count < (footage.n_frames or 0) else ""
        reason = str(error) or "it is damaged"
        raise ValueError(f"reading {name} stopped at frame {count}{total}: {reason}") from error
    if count == 0:
        raise _empty(name)


def _empty(name: str) -> ValueError:
    return ValueError(f"the video {name} is empty: it has no frames")


def _open_file(path: Path, signature: bytes) -> Footage:
    if not signature:
        raise ValueError("the file is empty")
    if (container := container_format(signature)) is not None:
        from .movies import open_movie

        return open_movie(path, container)
    if signature.startswith(TIFF_SIGNATURES):
        from .tiff_frames import open_tiff

        return open_tiff(path)
    if signature.startswith((b"GIF8", b"\x89PNG")) or signature[8:] == b"WEBP":
        from .animations import open_animation

        return open_animation(path)
    raise ValueError("it is not an MP4, MOV, AVI, MKV, WebM, GIF, PNG, WebP or TIFF file")


def _open_files(name: str, found: FrameFiles) -> Footage:
    warn_of_strays(name, found)
    files = [path.absolute() for path in found.frames]
    return Footage(lambda: (load_picture(path) for path in files), len(files), None, files)
