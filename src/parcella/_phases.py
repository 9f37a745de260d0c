"""`segment_phases`: it loads and checks, then calls `_image.phases`."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._base.checks import reporter, thread_count, whole_number
from ._base.memory import check_memory
from ._base.team import Team
from ._base.types import Progress
from ._base.warn import warn
from ._image.phases.learning import carried_over, from_count, from_marks
from ._image.phases.painting import painted
from ._image.phases.specimen import examine
from ._image.picture import ChannelAxis
from ._image.regions.scales import Options
from ._io.inputs import Spacing, markers_for, placed_picture
from ._io.request import Channels, Request, SeriesKey

_MOST_PHASES = 32


def segment_phases(
    image: Any,
    n_phases: int | None = None,
    *,
    markers: Any = None,
    reference: Any = None,
    mask: Any = None,
    spacing: Spacing = None,
    channel_axis: ChannelAxis = "auto",
    channel: Channels = None,
    time: int | None = None,
    series: SeriesKey = None,
    level: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> NDArray[np.int32]:
    """Semantic segmentation: classify each pixel as a phase, a mineral or a tissue.

    A class need not be connected. Classes differ in intensity or colour, or else in texture.
    It tolerates noise and smoothly uneven illumination.

    Parameters
    ----------
    image : array, Pillow image or path
        2D or 3D, as in `segment`.
    n_phases : int, optional
        The number of classes, up to 32. They are numbered from dark to bright.
    markers : array or path, optional
        Instead of `n_phases`: a label image with a stroke or two on each class, and 0 elsewhere.
        Classes keep those ids, and so does every marked pixel.
    reference : array, Pillow image or path, optional
        Learn the classes from this image, and apply them to `image`. `markers` are then those of
        the reference. An id so means the same in every image of a series, even in one that has
        another exposure or lacks a class. It is read by the same keywords, but for `mask`; give
        it as a masked array to leave some of it out.
    mask, spacing, channel_axis, channel, time, series, level, seed, threads, progress
        As in `segment`.

    Returns
    -------
    ndarray of int32
        Each pixel's class from 1, with 0 where masked. `measure` and `mesh` take it.

    Examples
    --------
    >>> import numpy as np, parcella as pc
    >>> stripes = np.arange(120) // 20 % 2 + np.random.default_rng(0).normal(0, 0.2, (80, 120))
    >>> pc.segment_phases(stripes, 2)[40, 10::20]
    array([1, 2, 1, 2, 1, 2], dtype=int32)
    """
    if (n_phases is None) == (markers is None):
        raise ValueError("give either n_phases or markers")
    if n_phases is not None:
        _check_count(n_phases := whole_number("n_phases", n_phases), "n_phases asks for")
    options, report = Options.checked(seed=seed), reporter(progress)
    request = Request.checked(channel, time, series, level, channel_axis)
    n_threads, rng = thread_count(threads), np.random.default_rng(options.salt)
    picture, placement = placed_picture(image, mask, spacing, request)
    model = picture
    if reference is not None:
        model, placement = placed_picture(reference, None, spacing, request)
    if markers is not None:
        drawn_on = image if reference is None else reference
        markers = markers_for(drawn_on, markers, model.grid, placement, request)
        n_phases = _check_count(len(np.unique(markers[markers != 0])), "markers hold")
    assert n_phases is not None
    grid = picture.grid
    if grid.n_nodes == 0:
        report(1.0)
        return np.zeros(grid.shape, np.int32)
    if model.grid.n_nodes == 0:
        raise ValueError("all of the reference is masked")
    n_pixels = math.prod(grid.shape)
    check_memory(n_pixels * (8 * n_phases + 24), f"{n_phases} phases of {n_pixels:,} pixels")

    with Team(n_threads) as team:
        share = 0.9 if reference is None else 0.45
        specimen = known = examine(model, options, team, lambda done: report(share * done))
        if markers is None:
            phases = from_count(known.leaves, n_phases, rng)
            if len(phases.ids) < n_phases:
                warn(f"n_phases={n_phases} cannot be met: only {len(phases.ids)} can be told apart")
        else:
            phases = from_marks(known, markers, rng)
        if reference is not None:
            specimen = examine(picture, options, team, lambda done: report(share * (1 + done)))
            phases = carried_over(phases, known, specimen, rng)
        report(0.9)
        labels = painted(specimen, phases, grid, team)
    if markers is not None and reference is None:
        np.copyto(labels, markers, where=markers != 0)
    report(1.0)
    return labels


def _check_count(count: int, subject: str) -> int:
    if count > _MOST_PHASES:
        raise ValueError(
            f"{subject} {count:,} classes, and the limit is {_MOST_PHASES}; "
            "for separate things, use segment"
        )
    return count
