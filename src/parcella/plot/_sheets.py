"""Lay several views out on one sheet, with captions."""

import math
import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from ._colors import Picture, as_labels, matching, middle_plane, to_colors
from ._lines import outlined

if TYPE_CHECKING:
    from .._community.hierarchy import Hierarchy

_PANEL_SIDE, _PANEL_GAP, _CAPTION_HEIGHT, _PANELS_PER_ROW = 480, 8, 28, 3
_DEFAULT_RESOLUTIONS = (0.25, 0.5, 1, 2, 4, 8)


def scales(
    image: Picture,
    tree: "Hierarchy",
    n_segments: Iterable[int] | int | None = None,
    *,
    resolution: Iterable[float] | float | None = None,
) -> Image.Image:
    """Lay several cuts of a hierarchy side by side, each with a caption.

    Parameters
    ----------
    image : array_like, PIL.Image.Image or path
        The image, shown as by `overlay`.
    tree : Hierarchy
        The image's hierarchy, from `segment_hierarchy`.
    n_segments : iterable of int, optional
        The number of regions in each panel.
    resolution : iterable of float, optional
        The resolution of each panel, in place of `n_segments`. With neither, there are six
        panels, from resolution 0.25 to 8.

    Returns
    -------
    PIL.Image.Image
        An RGB sheet of three panels a row, each 480 pixels on its longer side.

    Examples
    --------
    >>> import parcella as pc, skimage.data
    >>> photo = skimage.data.astronaut()
    >>> sheet = pc.plot.scales(photo, pc.segment_hierarchy(photo), [5, 20, 80])
    """
    if not hasattr(tree, "cut"):
        raise TypeError(f"tree must be a Hierarchy, not {type(tree).__name__}")
    if n_segments is not None and resolution is not None:
        raise ValueError("give n_segments or resolution, not both")
    asked = n_segments if n_segments is not None else resolution
    asked = _DEFAULT_RESOLUTIONS if asked is None else asked
    values: list[Any] = list(asked) if isinstance(asked, Iterable) else [asked]
    if not values:
        raise ValueError("there is no scale to draw: n_segments or resolution is empty")

    panels: list[tuple[Image.Image, str]] = []
    backdrop = None
    for value in values:
        labels = as_labels(tree.cut(resolution=value) if n_segments is None else tree.cut(value))
        if backdrop is None:
            backdrop = _fit_panel(to_colors(image, labels))
        caption = f"{labels.max():,} region{'' if labels.max() == 1 else 's'}"
        if n_segments is None:
            caption += f", resolution {value:g}"
        # Outlines are drawn after scaling, which would otherwise fade them.
        panels.append((outlined(backdrop, _resample(middle_plane(labels), backdrop)), caption))
    return _sheet(panels)


def slices(
    volume: ArrayLike | str | os.PathLike[str],
    labels: ArrayLike | None = None,
    *,
    point: Sequence[int] | None = None,
    spacing: float | Sequence[float] | None = None,
    channel_axis: int | Literal["auto"] | None = "auto",
) -> Image.Image:
    """Draw three orthogonal slices of a volume, at one physical scale and one contrast.

    Parameters
    ----------
    volume : array_like or path
        The volume, shown as by `overlay`.
    labels : array_like of int, optional
        Regions to outline. Voxels labelled 0 are dimmed.
    point : sequence of int, optional
        The indices of the voxel where the slices cross. By default, the middle one.
    spacing, channel_axis
        As in `segment`. By default, those of the file or the `Volume`.

    Returns
    -------
    PIL.Image.Image
        An RGB sheet with one panel across each axis. Of the other two axes, the first runs down
        and the second to the right. The volume's longest side takes 480 pixels.

    Examples
    --------
    >>> import numpy as np, parcella as pc
    >>> ball = np.linalg.norm(np.mgrid[-16:16:4, -16:16, -16:16], axis=0) < 12
    >>> sheet = pc.plot.slices(ball, ball + 1, spacing=(4, 1, 1))
    """
    from .._graph.grid import Grid
    from .._image.picture import channels_last
    from .._io.inputs import described
    from .._io.request import Request

    request = Request.checked(channel_axis=channel_axis)
    volume, channel_axis, placement = described(volume, spacing, request)
    spacing = placement.spacing if spacing is None else spacing
    regions = None if labels is None else as_labels(labels)
    if regions is not None and channel_axis == "auto":
        pixels = matching(volume, regions.shape)
    else:
        pixels = channels_last(np.asarray(volume), channel_axis)
    shape = pixels.shape[:-1]
    if len(shape) != 3 or pixels.size == 0:
        raise ValueError(f"volume must have three axes of space, not shape {shape}")
    if regions is None:
        regions = np.broadcast_to(np.uint8(1), shape)
    elif regions.shape != shape:
        raise ValueError(
            f"a volume of shape {shape} does not match labels of shape {regions.shape}"
        )
    extents = np.multiply(shape, Grid.checked(shape, spacing, None).spacing)
    sides = np.maximum(np.rint(extents / extents.max() * _PANEL_SIDE), 1).astype(int).tolist()

    crossing = _crossing(point, shape)
    cuts = [(slice(None),) * axis + (index,) for axis, index in enumerate(crossing)]
    planes = [regions[cut] for cut in cuts]
    # Coloured as one strip, the three share their contrast.
    strip = to_colors(
        np.concatenate([pixels[cut].reshape(1, -1, pixels.shape[-1]) for cut in cuts], 1),
        np.concatenate([plane.reshape(1, -1) for plane in planes], 1),
    )
    parts = np.split(strip[0], np.cumsum([plane.size for plane in planes[:2]]))
    panels = []
    for axis, (plane, part) in enumerate(zip(planes, parts, strict=True)):
        height, width = sides[:axis] + sides[axis + 1 :]
        backdrop = _resized(part.reshape(*plane.shape, 3), height, width)
        caption = ", ".join(str(crossing[axis]) if k == axis else ":" for k in range(3))
        panels.append((outlined(backdrop, _resample(plane, backdrop)), f"[{caption}]"))
    return _sheet(panels)


def _crossing(point: Sequence[int] | None, shape: tuple[int, ...]) -> list[int]:
    if point is None:
        return [length // 2 for length in shape]
    indices = np.asarray(point)
    if indices.shape != (3,) or indices.dtype.kind not in "iu":
        raise ValueError(f"point must be three whole numbers, not {point!r}")
    if (indices < 0).any() or (indices >= shape).any():
        raise ValueError(f"point {point!r} lies outside a volume of shape {shape}")
    return indices.tolist()


def _fit_panel(colors: np.ndarray) -> np.ndarray:
    zoom = _PANEL_SIDE / max(colors.shape[:2])
    height, width = (max(1, round(side * zoom)) for side in colors.shape[:2])
    return _resized(colors, height, width)


def _resized(colors: np.ndarray, height: int, width: int) -> np.ndarray:
    zoom = max(height / colors.shape[0], width / colors.shape[1])
    method = Image.Resampling.NEAREST if zoom > 2 else Image.Resampling.LANCZOS
    return np.asarray(Image.fromarray(colors).resize((width, height), method))


def _resample(labels: np.ndarray, model: np.ndarray) -> np.ndarray:
    rows, columns = (
        (2 * np.arange(new) + 1) * old // (2 * new)
        for old, new in zip(labels.shape, model.shape[:2], strict=True)
    )
    return labels[np.ix_(rows, columns)]


def _sheet(panels: list[tuple[Image.Image, str]]) -> Image.Image:
    from PIL import ImageDraw, ImageFont

    font = ImageFont.load_default(size=17)
    width, height = map(max, zip(*(panel.size for panel, _ in panels), strict=True))
    longest_caption = max(math.ceil(font.getlength(caption)) for _, caption in panels)
    step_x = max(width, longest_caption) + _PANEL_GAP
    step_y = height + _CAPTION_HEIGHT + _PANEL_GAP
    n_columns = min(len(panels), _PANELS_PER_ROW)
    n_rows = math.ceil(len(panels) / n_columns)
    sheet = Image.new(
        "RGB", (n_columns * step_x + _PANEL_GAP, n_rows * step_y + _PANEL_GAP), "white"
    )
    pen = ImageDraw.Draw(sheet)
    for index, (panel, caption) in enumerate(panels):
        x = _PANEL_GAP + index % n_columns * step_x
        y = _PANEL_GAP + index // n_columns * step_y
        sheet.paste(panel, (x, y))
        pen.text((x, y + panel.height + 4), caption, fill="black", font=font)
    return sheet
