"""The public face of segmenting in blocks."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .._base.checks import thread_count, whole_number
from .._base.extras import require
from .._community.hierarchy import check_scale
from .._graph.grid import Grid, checked_spacing
from .._image.picture import ChannelAxis, channels_last
from .._image.pipeline import Options, Scales, criterion_for, is_dark
from .._image.settings import FINE_SIZE, MIN_SIZE
from .._io.volumes.array import Volume
from .._io.volumes.read import described
from .._io.zarr_folders import is_zarr_array
from .._segment import Spacing
from .plan import Layout, Plan

if TYPE_CHECKING:
    import dask.array

_MOST_DETAIL = 10  # halos grow with it
_MARGIN = 2.0  # in the logarithm of height: between the cut, and what blocks merge by themselves
_LEAVES_A_SEGMENT = 30


def segment_blocks(
    image: Any,
    n_segments: int | None = None,
    *,
    resolution: float | None = None,
    mask: Any = None,
    spacing: Spacing = None,
    channel_axis: ChannelAxis = "auto",
    boundaries: Any = None,
    window: float | None = None,
    min_size: int | None = None,
    method: Literal["fce", "louvain"] = "fce",
    chunks: int | Sequence[int] | None = None,
    seed: int = 0,
    threads: int = 1,
) -> "dask.array.Array":
    """Segment a picture or a volume that is larger than memory, on Dask's current scheduler.

    The call reads the array twice, and merges the blocks' regions in this process. Computing the
    result reads it once more. It needs the ``blocks`` extra. The other parameters are those of
    `segment`; `mask` and `boundaries` may be Dask or Zarr arrays too.

    Parameters
    ----------
    image : Dask, Zarr or NumPy array, or the path of a Zarr array
        It must not change until the result has been computed.
    chunks : int or sequence of int, optional
        The size of a block along each axis of space. By default the array's own chunks, or 128³
        or 2048² if those are thinner than 32 or hold over 2²⁴ pixels. Labels depend on it.
    threads : int
        For each block. Dask already runs blocks side by side.

    Returns
    -------
    dask.array.Array of int32
        Labels from 1, with 0 where masked. Each region is one piece, connected through faces.

    Examples
    --------
    >>> import parcella as pc, skimage.data
    >>> int(pc.segment_blocks(skimage.data.coins(), 25, chunks=160).max())
    25
    """
    da = require("dask.array", "blocks")
    from .passes import Blocks

    check_scale(n_segments, resolution)
    options, threads = Options.checked(window, min_size, method, seed), thread_count(threads)
    if isinstance(image, Volume):
        image, spacing, channel_axis = described(image, spacing, channel_axis)
    pixels = channels_last(_as_dask(image, "image"), channel_axis)
    grid = Grid(pixels.shape[:-1], checked_spacing(spacing, pixels.ndim - 1))
    dark = is_dark(boundaries) if isinstance(boundaries, str) else None
    if boundaries is not None and dark is None:
        pixels, dark = _as_dask(boundaries, "boundaries", grid)[..., np.newaxis], False
    if mask is not None:
        mask = _in_three_axes(_as_dask(mask, "mask", grid), grid)
    pixels = _in_three_axes(pixels, grid)

    scales = Scales.choose(grid, dark is not None, options)
    if scales.detail > _MOST_DETAIL:
        share = _MOST_DETAIL**2
        fine_size = min(FINE_SIZE[2] * share, scales.fine_size)
        scales = Scales(_MOST_DETAIL, min_size or MIN_SIZE * share, fine_size, scales.window)
    layout = Layout.choose(grid, pixels.chunksize[:3], _sides(chunks, grid), scales.detail)
    blocks = Blocks(pixels, mask, layout)
    values = blocks.survey(dark)
    if values is None:
        return da.zeros(grid.shape, dtype=np.int32, chunks=layout.chunks[-len(grid.shape) :])

    criterion = criterion_for(values.n_channels, grid, dark is not None, scales.detail)
    if n_segments is None:
        limits = float(np.exp(-_MARGIN - criterion.lift)) / (resolution or 1), 0.0
    else:
        limits = np.inf, _LEAVES_A_SEGMENT * n_segments / grid.n_nodes
    plan = Plan(layout, values, scales, options, criterion, *limits, threads)
    tree, leaves = blocks.merge(plan)
    labels = blocks.paint(plan, tree.cut(n_segments, resolution=resolution)[0], leaves)
    return labels if len(grid.shape) == 3 else labels[0]


def _as_dask(array: Any, what: str, grid: Grid | None = None) -> Any:
    da = require("dask.array", "blocks")
    if isinstance(array, str | os.PathLike):
        # Workers may have another working directory.
        name = os.path.abspath(array) if os.path.exists(array) else os.fspath(array)
        zarr = require("zarr", "blocks")
        if os.path.exists(name) and not is_zarr_array(Path(name)):
            raise ValueError(
                f"{what} must be an array or the path of one Zarr array, and {array} is neither"
            )
        array = zarr.open_array(name, mode="r")
    if not hasattr(array, "dtype"):
        array = np.asarray(array)
    if np.ma.is_masked(array) or np.ma.isMaskedArray(getattr(array, "_meta", None)):
        raise TypeError(f"{what} is a masked array; pass its mask as mask= instead")
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{what} must be an array of real numbers, not of {array.dtype}")
    if not np.prod(array.shape, dtype=float) > 0:
        raise ValueError(f"{what} is empty or of unknown size: its shape is {array.shape}")
    if grid is not None and tuple(array.shape) != grid.shape:
        raise ValueError(f"{what} has shape {array.shape}, but the pixels have shape {grid.shape}")
    if isinstance(array, da.Array):
        return array
    return da.from_array(array, getattr(array, "chunks", None) or "auto", name=False)


def _in_three_axes(array: Any, grid: Grid) -> Any:
    return array if len(grid.shape) == 3 else array[np.newaxis]


def _sides(chunks: int | Sequence[int] | None, grid: Grid) -> tuple[int, ...] | None:
    if chunks is None:
        return None
    sides = np.broadcast_to(chunks, len(grid.shape)) if np.ndim(chunks) == 0 else np.asarray(chunks)
    if sides.shape != (len(grid.shape),):
        raise ValueError(f"chunks needs a size for each of {len(grid.shape)} axes, not {chunks}")
    return (1, *(whole_number("chunks", side) for side in sides))[-3:]
