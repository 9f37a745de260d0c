"""The public face of segmenting in blocks."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .._base.checks import thread_count
from .._base.extras import require
from .._community.hierarchy import check_scale
from .._image.picture import ChannelAxis
from .._image.regions.merging import Criterion
from .._image.regions.pipeline import is_dark
from .._image.regions.scales import Options, Scales, pixels_within
from .._io.companions import in_order_of
from .._io.inputs import Spacing
from .._io.request import Channels, Request, SeriesKey
from .inputs import chunked_input, plane_of
from .plan import Layout, Plan

if TYPE_CHECKING:
    import dask.array

_HALO = 12  # in units of detail: as far as the blurs matter much
_MARGIN = 2.0  # in the logarithm of height: between the cut, and what blocks merge by themselves
_LEAVES_A_SEGMENT = 30


def segment_blocks(
    image: Any,
    n_segments: int | None = None,
    *,
    resolution: float | None = None,
    diameter: float | None = None,
    mask: Any = None,
    spacing: Spacing = None,
    channel_axis: ChannelAxis = "auto",
    channel: Channels = None,
    time: int | None = None,
    series: SeriesKey = None,
    level: int | None = None,
    boundaries: Any = None,
    window: float | None = None,
    min_size: int | None = None,
    method: Literal["fce", "louvain"] = "fce",
    chunks: int | Sequence[int] | None = None,
    seed: int = 0,
    threads: int = 1,
) -> "dask.array.Array":
    """Segment an image or a volume that is larger than memory, on Dask's current scheduler.

    The call reads the array twice, and merges the blocks' regions in this process. Computing the
    result reads it once more. It needs the ``blocks`` extra. The other parameters are those of
    `segment`; `mask` and `boundaries` may be Dask or Zarr arrays too.

    Parameters
    ----------
    image : Dask, Zarr, xarray, h5py or NumPy array, or path
        It must not change until the result has been computed. Zarr and OME-Zarr are read block by
        block; the chosen part of any other file is read into memory first.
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
    require("dask.array", "blocks")
    from .passes import merge_blocks, paint_blocks, survey_values
    from .tasks import Blocks

    check_scale(n_segments, resolution)
    options = Options.checked(diameter, window, min_size, method, seed)
    threads = thread_count(threads)
    request = Request.checked(channel, time, series, level, channel_axis)
    pixels, mask, grid, sides, placement = chunked_input(image, mask, spacing, request, chunks)
    if window is not None and spacing is None and placement.from_coordinates:
        options = Options.checked(diameter, window * min(grid.spacing), min_size, method, seed)
    dark = is_dark(boundaries) if isinstance(boundaries, str) else None
    if boundaries is not None and dark is None:
        pixels, dark = (
            plane_of(in_order_of(image, boundaries), "boundaries", grid, placement, request)[
                ..., np.newaxis
            ],
            False,
        )

    def blocks_at(detail: float) -> Blocks:
        halo = np.maximum(np.ceil(_HALO * detail * grid.face_areas), 4).astype(int)
        return Blocks(pixels, mask, Layout.choose(grid, pixels.chunksize[:3], sides, halo))

    typical, blocks = pixels_within(grid, options.diameter), blocks_at(1)
    values = survey_values(blocks, dark)
    if values is None:
        return blocks.zeros() if len(grid.shape) == 3 else blocks.zeros()[0]

    scales = Scales.choose(grid, options, typical, values.line_detail, coarsens=False)
    blocks, has_lines = blocks_at(scales.detail), dark is not None
    criterion = Criterion.choose(grid, scales, has_lines, has_lines or values.n_channels == 1)
    if n_segments is None:
        limits = float(np.exp(-_MARGIN)) / (resolution or 1), 0.0
    else:
        limits = np.inf, _LEAVES_A_SEGMENT * n_segments / grid.n_nodes
    plan = Plan(blocks.layout, values, scales, options, criterion, *limits, threads)
    tree, leaves = merge_blocks(blocks, plan)
    labels = paint_blocks(blocks, plan, tree.cut(n_segments, resolution=resolution)[0], leaves)
    return labels if len(grid.shape) == 3 else labels[0]
