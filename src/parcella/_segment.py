"""The public functions on images and volumes: they load and check, then call `_image`."""

from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._base.checks import real_number, reporter, thread_count
from ._base.team import Team
from ._base.types import Progress
from ._community.hierarchy import Hierarchy, check_scale
from ._community.markers.spread import spread
from ._graph.graph import Graph
from ._graph.grid import Grid
from ._image.picture import ChannelAxis, Picture
from ._image.pixel_graph import gaussian_graph
from ._image.regions.looks import with_looks
from ._image.regions.pipeline import Boundaries, build_hierarchy
from ._image.regions.scales import Options
from ._io.companions import fitted, in_order_of
from ._io.inputs import Spacing, markers_for, placed_picture
from ._io.placement import Placement
from ._io.request import Channels, Request, SeriesKey


def segment(
    image: Any,
    n_segments: int | None = None,
    *,
    resolution: float | None = None,
    markers: Any = None,
    diameter: float | None = None,
    mask: Any = None,
    spacing: Spacing = None,
    channel_axis: ChannelAxis = "auto",
    channel: Channels = None,
    time: int | None = None,
    series: SeriesKey = None,
    level: int | None = None,
    boundaries: Boundaries = None,
    window: float | None = None,
    min_size: int | None = None,
    method: Literal["fce", "louvain"] = "fce",
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> NDArray[np.int32]:
    """Segment an image or a volume into regions, automatically or from markers.

    Parameters
    ----------
    image : array, Pillow image or path
        2D or 3D, of any real type and range, with any number of channels. Three channels are
        read as sRGB. The masked values of a masked array are left out. A path is anything
        that `read_image` or `read_volume` opens. xarray, Zarr and h5py arrays and nibabel images
        bring their own axes and spacing.
    n_segments : int, optional
        The number of regions to make.
    resolution : float, optional
        Instead of `n_segments`: 1 is the default, and higher is finer.
    markers : array or path, optional
        Instead of either: a label image of strokes or points, with 0 where unmarked. Each label
        spreads from its marks over what surrounds them and looks like them, and keeps its id.
        Mark the background too, with a label of its own.
    diameter : float, optional
        A typical region's width, in the units of `spacing`; a rough guess will do. Regions that
        are plainly smaller or larger are still found. By default it is taken from the image if
        that shows many similar cells, and otherwise regions follow the image's size.
    mask : array or path, optional
        Pixels where it is false are left out. They may hold anything, NaN too.
    spacing : float or sequence of float, optional
        The pixel size along each axis. By default, that of the file or the `Volume`.
    channel_axis : int, "auto" or None
        "auto" goes by what the image says of its axes. If it says nothing, a third or fourth axis
        of length 1 to 4 holds channels, if it is the last. None means that every axis is space.
    channel, time, series, level
        The part of the image to take, as in `read_image`.
    boundaries : "dark", "bright" or array, optional
        By default regions differ in colour or texture. Say "dark" or "bright" if lines divide
        them, as membranes and etched grain boundaries do. An array gives each pixel's boundary
        strength from a model of your own, and then alone decides; its masked values are left out.
    window : float, optional
        The radius of the null model, in the units of `spacing`: an edge is compared with those
        within it. By default it is 24 pixels, and more in a large photograph. For a GeoTIFF or
        an xarray array it counts pixels, unless you give a `spacing`.
    min_size : int, optional
        The fewest pixels in a region, unless the mask leaves a smaller piece. It also sets the
        finest detail that is looked for. By default it is 8, and less in a small image. In a
        large photograph it is 1/19,000 of the pixels, but for things that stand far out.
    method : "fce" or "louvain"
        What makes the finest regions.
    seed : int
        The same input and seed give the same labels, at any number of threads.
    threads : int, optional
        By default, the processors that the process or its container may use, up to
        16 or ``OMP_NUM_THREADS``.
    progress : callable, optional
        Called at intervals with the approximate fraction done, and finally with 1.

    Returns
    -------
    ndarray of int32
        Labels from 1, with 0 where masked. Each region is one piece, connected through faces.
        With `markers`, each piece holds a mark, and parts that the mask cuts off from all are 0.

    Examples
    --------
    >>> import parcella as pc, skimage.data
    >>> labels = pc.segment(skimage.data.coffee(), n_segments=12)
    >>> labels.shape, int(labels.max())
    ((400, 600), 12)
    """
    check_scale(n_segments, resolution, markers)
    settings = diameter, window, min_size, method, seed
    request = Request.checked(channel, time, series, level, channel_axis)
    report = reporter(progress)
    with Team(thread_count(threads)) as team:
        job = _Job.loaded(image, mask, spacing, boundaries, request, settings)
        if markers is None:
            labels = job.tree(team, report).cut(n_segments, resolution=resolution)
        else:
            marks = markers_for(image, markers, job.picture.grid, job.placement, request)
            labels = spread(
                with_looks(job.tree(team, report), job.picture, team)._stored, marks, team
            )
    report(1.0)
    return labels


def segment_hierarchy(
    image: Any,
    *,
    diameter: float | None = None,
    mask: Any = None,
    spacing: Spacing = None,
    channel_axis: ChannelAxis = "auto",
    channel: Channels = None,
    time: int | None = None,
    series: SeriesKey = None,
    level: int | None = None,
    boundaries: Boundaries = None,
    window: float | None = None,
    min_size: int | None = None,
    method: Literal["fce", "louvain"] = "fce",
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Hierarchy:
    """Segment an image or a volume at every scale at once.

    It takes the parameters of `segment`, and its `Hierarchy.cut` gives the labels that `segment`
    would, at any scale or for any markers, for the cost of a few passes over the pixels.
    """
    settings = diameter, window, min_size, method, seed
    request = Request.checked(channel, time, series, level, channel_axis)
    report = reporter(progress)
    with Team(thread_count(threads)) as team:
        job = _Job.loaded(image, mask, spacing, boundaries, request, settings)
        tree = with_looks(job.tree(team, report), job.picture, team)
    report(1.0)
    return tree


class _Job(NamedTuple):
    picture: Picture
    placement: Placement
    boundaries: Boundaries
    options: Options

    @classmethod
    def loaded(
        cls,
        image: Any,
        mask: Any,
        spacing: Spacing,
        boundaries: Boundaries,
        request: Request,
        settings: tuple[Any, ...],
    ) -> "_Job":
        options = Options.checked(*settings)
        picture, placement = placed_picture(image, mask, spacing, request)
        if options.window is not None and placement.from_coordinates:
            options = replace(options, window=options.window * min(picture.grid.spacing))
        boundaries = fitted(in_order_of(image, boundaries), picture.grid.shape)
        return cls(picture, placement, boundaries, options)

    def tree(self, team: Team, report: Progress) -> Hierarchy:
        return build_hierarchy(self.picture, self.boundaries, self.options, team, report)


def pixel_graph(
    image: Any,
    *,
    sigma_x: float = 2**0.5,
    sigma_i: float = 5.0,
    radius: float = 3.0,
    mask: Any = None,
    spacing: Spacing = None,
    channel_axis: ChannelAxis = "auto",
    threads: int | None = None,
) -> Graph:
    """Return the graph that links nearby pixels by their likeness, as in Browet's Equation 4.12.

    Two different pixels at a distance ``d < radius``, whose values differ by a vector of length
    ``f``, get the weight ``exp(-d²/sigma_x²) * exp(-f²/sigma_i²)``. Weights are held as float32,
    and raised to 1.2e-38 if smaller.

    Parameters
    ----------
    image : array, Pillow image or path
    sigma_x, radius : float
        In the units of `spacing`, which a file may bring along; ``spacing=1`` means pixels.
        The coordinates of a GeoTIFF or an xarray array are not used.
    sigma_i : float
        In the image's own units: the default suits values from 0 to 255.
    mask, spacing, channel_axis, threads
        As in `segment`.

    Returns
    -------
    Graph
        Its nodes are the pixels in C order, without those masked out. So a partition's image is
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
    picture, placement = placed_picture(
        image, mask, spacing, Request.checked(channel_axis=channel_axis)
    )
    if placement.from_coordinates:
        picture = Picture(picture.pixels, Grid.checked(picture.grid.shape, None, picture.grid.mask))
    with Team(thread_count(threads)) as team:
        return gaussian_graph(picture, sigma_x, sigma_i, radius, team)
