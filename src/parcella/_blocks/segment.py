"""The public face of segmenting in blocks."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .._base.checks import thread_count
from .._base.extras import require
from .._community.hierarchy import check_scale
from .._image.picture import ChannelAxis
from .._image.pipeline import Options, Scales, criterion_for, is_dark
from .._image.settings import FINE_SIZE, MIN_SIZE
from .._segment import Spacing
from .inputs import chunked_input, plane_of
from .plan import Layout, Plan

if TYPE_CHECKING:
    import dask.array

_HALO = 12  # in units of detail: as far as the widest blur matters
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
    require("dask.array", "blocks")
    from .passes import merge_blocks, paint_blocks, survey_values
    from .tasks import Blocks

    check_scale(n_segments, resolution)
    options, threads = Options.checked(window, min_size, method, seed), thread_count(threads)
    pixels, mask, grid, sides = chunked_input(image, mask, spacing, channel_axis, chunks)
    dark = is_dark(boundaries) if isinstance(boundaries, str) else None
    if boundaries is not None and dark is None:
        pixels, dark = plane_of(boundaries, "boundaries", grid)[..., np.newaxis], False

    scales = Scales.choose(grid, dark is not None, options)
    if scales.detail > _MOST_DETAIL:
        share = _MOST_DETAIL**2
        fine_size = min(FINE_SIZE[2] * share, scales.fine_size)
        scales = Scales(_MOST_DETAIL, min_size or MIN_SIZE * share, fine_size, scales.window)
    steps = np.divide(grid.spacing3, min(grid.spacing))
    halo = np.maximum(np.ceil(_HALO * scales.detail / steps), 2 * scales.detail + 2).astype(int)
    layout = Layout.choose(grid, pixels.chunksize[:3], sides, halo)
    blocks = Blocks(pixels, mask, layout)
    values = survey_values(blocks, dark)
    if values is None:
        return blocks.zeros() if len(grid.shape) == 3 else blocks.zeros()[0]

    criterion = criterion_for(values.n_channels, grid, dark is not None, scales.detail)
    if n_segments is None:
        limits = float(np.exp(-_MARGIN - criterion.lift)) / (resolution or 1), 0.0
    else:
        limits = np.inf, _LEAVES_A_SEGMENT * n_segments / grid.n_nodes
    plan = Plan(layout, values, scales, options, criterion, *limits, threads)
    tree, leaves = merge_blocks(blocks, plan)
    labels = paint_blocks(blocks, plan, tree.cut(n_segments, resolution=resolution)[0], leaves)
    return labels if len(grid.shape) == 3 else labels[0]
