"""Pictures of segmentations, as Pillow images: they show in a notebook, and can be saved."""

import math
import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

if TYPE_CHECKING:
    from ._community.hierarchy import Hierarchy

__all__ = ["mean_color", "overlay", "scales", "slices"]

_Picture: TypeAlias = ArrayLike | Image.Image | str | os.PathLike[str]

_LINE_COLOR = (255, 235, 0)
_PIXELS_PER_LINE_WIDTH = 700  # About the width at which a picture is shown.
_PANEL_SIDE, _PANEL_GAP, _CAPTION_HEIGHT, _PANELS_PER_ROW = 480, 8, 28, 3
_DEFAULT_RESOLUTIONS = (0.25, 0.5, 1, 2, 4, 8)


def overlay(image: _Picture, labels: ArrayLike) -> Image.Image:
    """Draw the outlines of the regions on the picture.

    Lines thicken with the size of the picture, so that they still show when it is scaled to fit
    a screen. Pixels labelled 0 are dimmed.

    Parameters
    ----------
    image : array_like, PIL.Image.Image or path
        The picture, of any type and with any number of channels. 8-bit values, and floats from
        0 to 1, are shown as they are; others are stretched to full contrast.
    labels : array_like of int
        The region of each pixel, 0 where masked out. Of a volume, the middle plane is drawn.

    Returns
    -------
    PIL.Image.Image
        An RGB picture of the same size.

    Examples
    --------
    >>> import parcella as pc, skimage.data
    >>> photo = skimage.data.astronaut()
    >>> pc.plot.overlay(photo, pc.segment(photo)).size
    (512, 512)
    """
    regions = _as_labels(labels)
    plane = _middle_plane(regions)
    return _outlined(_colors(image, regions), plane)


def mean_color(image: _Picture, labels: ArrayLike) -> Image.Image:
    """Fill each region with its mean colour.

    Parameters
    ----------
    image : array_like, PIL.Image.Image or path
        The picture, shown as by `overlay`.
    labels : array_like of int
        The region of each pixel. Pixels labelled 0 come out black. Of a volume, the middle plane
        is drawn, with the means over that plane.

    Returns
    -------
    PIL.Image.Image
        An RGB picture of the same size.

    Examples
    --------
    >>> import parcella as pc
    >>> pc.plot.mean_color([[0.0, 0.4, 1.0]], [[1, 1, 2]]).getpixel((0, 0))
    (51, 51, 51)
    """
    regions = _as_labels(labels)
    colors, plane = _colors(image, regions), _middle_plane(regions)
    if plane.min() < 0 or int(plane.max()) > plane.size:
        index = np.unique(plane.ravel(), return_inverse=True)[1]
    else:
        index = plane.ravel().astype(np.intp)
    sizes = np.maximum(np.bincount(index), 1)
    means = [np.bincount(index, colors[..., channel].ravel()) / sizes for channel in range(3)]
    painted = np.rint(np.stack(means, -1)).astype(np.uint8)[index].reshape(colors.shape)
    painted[plane == 0] = 0
    return Image.fromarray(painted)


def scales(
    image: _Picture,
    tree: "Hierarchy",
    n_segments: Iterable[int] | int | None = None,
    *,
    resolution: Iterable[float] | float | None = None,
) -> Image.Image:
    """Lay several cuts of a hierarchy side by side, each with a caption.

    Parameters
    ----------
    image : array_like, PIL.Image.Image or path
        The picture, shown as by `overlay`.
    tree : Hierarchy
        The picture's hierarchy, from `segment_hierarchy`.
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
        labels = _as_labels(tree.cut(resolution=value) if n_segments is None else tree.cut(value))
        if backdrop is None:
            backdrop = _fit_panel(_colors(image, labels))
        caption = f"{labels.max():,} region{'' if labels.max() == 1 else 's'}"
        if n_segments is None:
            caption += f", resolution {value:g}"
        # Outlines are drawn after scaling, which would otherwise fade them.
        panels.append((_outlined(backdrop, _resample(_middle_plane(labels), backdrop)), caption))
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
    from ._graph.grid import Grid
    from ._image.picture import channels_last
    from ._io.volumes import described

    volume, spacing, channel_axis = described(volume, spacing, channel_axis)
    regions = None if labels is None else _as_labels(labels)
    if regions is not None and channel_axis == "auto":
        pixels = _channels_last(volume, regions.shape)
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
    strip = _colors(
        np.concatenate([pixels[cut].reshape(1, -1, pixels.shape[-1]) for cut in cuts], 1),
        np.concatenate([plane.reshape(1, -1) for plane in planes], 1),
    )
    parts = np.split(strip[0], np.cumsum([plane.size for plane in planes[:2]]))
    panels = []
    for axis, (plane, part) in enumerate(zip(planes, parts, strict=True)):
        height, width = sides[:axis] + sides[axis + 1 :]
        backdrop = _resized(part.reshape(*plane.shape, 3), height, width)
        caption = ", ".join(str(crossing[axis]) if k == axis else ":" for k in range(3))
        panels.append((_outlined(backdrop, _resample(plane, backdrop)), f"[{caption}]"))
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


def _as_labels(labels: ArrayLike) -> np.ndarray:
    array = np.asarray(np.ma.filled(labels, 0))
    if array.dtype.kind not in "biu":
        raise TypeError(f"labels must be integers, not {array.dtype}")
    if array.ndim not in (2, 3) or array.size == 0:
        raise ValueError(f"labels must be those of a picture or a volume; got shape {array.shape}")
    return array


def _middle_plane(labels: np.ndarray) -> np.ndarray:
    return labels if labels.ndim == 2 else labels[len(labels) // 2]


def _channels_last(image: _Picture, shape: tuple[int, ...]) -> np.ndarray:
    """Return `image` as (*shape, channel). The axis that the labels lack holds the channels."""
    if isinstance(image, str | os.PathLike | Image.Image):
        from ._io.volumes import described

        image, _, _ = described(image, None, "auto")
    pixels = np.asarray(image)
    if pixels.dtype.kind not in "biuf":
        raise TypeError(f"image must hold real numbers, not {pixels.dtype}")
    if pixels.shape == shape:
        return pixels[..., None]
    for axis in reversed(range(pixels.ndim)):
        if pixels.size and pixels.shape[:axis] + pixels.shape[axis + 1 :] == shape:
            return np.moveaxis(pixels, axis, -1)
    raise ValueError(f"an image of shape {pixels.shape} does not match labels of shape {shape}")


def _colors(image: _Picture, labels: np.ndarray) -> np.ndarray:
    """Return the plane to be shown, as 8-bit RGB."""
    pixels = _channels_last(image, labels.shape)
    if labels.ndim == 3:
        pixels = pixels[len(pixels) // 2]
    if pixels.shape[-1] == 4:
        pixels = pixels[..., :3]
    shown = _to_bytes(pixels, _middle_plane(labels) != 0)
    if shown.shape[-1] > 3:
        bands = [band.mean(-1, dtype=np.float32) for band in np.array_split(shown, 3, -1)]
        return np.rint(np.stack(bands, -1)).astype(np.uint8)
    # Two channels show as magenta and green, which colour-blind readers can tell apart.
    return shown.take({1: [0, 0, 0], 2: [0, 1, 0], 3: [0, 1, 2]}[shown.shape[-1]], -1)


def _to_bytes(pixels: np.ndarray, keep: np.ndarray) -> np.ndarray:
    if pixels.dtype == np.uint8:
        return pixels
    low, high = _display_range(pixels, keep)
    shown = np.empty(pixels.shape, np.uint8)
    for channel in range(pixels.shape[-1]):
        values = np.clip(pixels[..., channel].astype(np.float64), low, high)
        # Halving first keeps the widest range of floats from overflowing.
        values = (values / 2 - low / 2) / (high / 2 - low / 2)
        shown[..., channel] = np.rint(np.nan_to_num(values, copy=False) * 255)
    return shown


def _display_range(pixels: np.ndarray, keep: np.ndarray) -> tuple[float, float]:
    """Return the values to be shown as black and as white."""
    values = pixels[keep].ravel()
    values = values[np.isfinite(values)]
    if values.size == 0:
        return 0.0, 1.0
    least, most = float(values.min()), float(values.max())
    # Floats that all lie near 0 are measurements in small units, not a black picture.
    if least >= 0 and (most == 0 or 1 / 32 <= most <= 1):
        return 0.0, 1.0
    if least == most:
        return min(most, 0.0), max(most, 0.0)
    # Clipping a thousandth at each end keeps a few hot pixels from darkening the rest.
    ranks = [values.size // 1000, values.size - 1 - values.size // 1000]
    values.partition(ranks)
    low, high = map(float, values[ranks])
    return (low, high) if low < high else (least, most)


def _outlined(colors: np.ndarray, labels: np.ndarray) -> Image.Image:
    edges = np.zeros(labels.shape, bool)
    edges[:-1] = labels[:-1] != labels[1:]
    edges[:, :-1] |= labels[:, :-1] != labels[:, 1:]
    width = max(1, round(max(labels.shape) / _PIXELS_PER_LINE_WIDTH))
    line = _spread(edges, (width - 1) // 2, width // 2)
    # A shadow keeps the line visible on white and on yellow.
    shadow = _spread(line, 0, width)
    drawn = colors.copy()
    drawn[labels == 0] //= 3
    drawn[shadow] //= 2
    drawn[line] = _LINE_COLOR
    return Image.fromarray(drawn)


def _spread(marks: np.ndarray, before: int, after: int) -> np.ndarray:
    """Grow `marks` by `before` pixels up and left, and by `after` pixels down and right."""
    grown = marks.copy()
    for view in (grown, grown.T):
        for _ in range(before):
            view[:-1] |= view[1:]
        for _ in range(after):
            view[1:] |= view[:-1]
    return grown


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
