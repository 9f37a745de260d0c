"""Arrays of other libraries that name their axes or know their place."""

import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np

from .axis_names import doubts_of_names, kind_of, named_axes, with_steps
from .placement import Placement
from .request import Request
from .stack import (
    CHANNEL,
    TIME,
    UNNAMED,
    Series,
    Stack,
    picked,
    series_of,
    stated_no_data,
    stored_reader,
)
from .units import spelled
from .volumes.array import stack_of


def opener_for(image: Any) -> tuple[str, Callable[[Request, ExitStack], list[Series]]] | None:
    """Return what to call the object, and how to open it. A plain array has neither."""
    if (stack := stack_of(image)) is not None:
        return "the array", lambda *_: series_of("", stack)
    if _is(image, "PIL.Image", "Image"):
        from .pictures.still import open_pillow_image

        return getattr(image, "filename", "") or "the Pillow image", partial(
            open_pillow_image, image
        )
    if _is(image, "xarray", "DataArray"):
        return "the DataArray", partial(_open_xarray, image)
    if _is(image, "nibabel.spatialimages", "SpatialImage"):
        from .volumes.nifti import open_nibabel

        return image.get_filename() or "the nibabel image", partial(open_nibabel, image)
    if _is(image, "zarr", "Array") or _is(image, "zarr", "Group"):
        from .volumes.zarr import open_zarr

        return "the Zarr array", partial(open_zarr, image)
    if _is(image, "h5py", "Dataset"):
        from .volumes.hdf5 import dataset_series

        return f"the dataset {image.name}", lambda request, _: dataset_series(image, request)
    return None


def open_plain(image: Any, request: Request, _: ExitStack) -> list[Series]:
    """Describe an array that says nothing of itself, so that a part of it can be chosen."""
    array = image if hasattr(image, "dtype") else np.asarray(image)
    read = partial(picked, array) if isinstance(array, np.ndarray) else stored_reader(array)
    axes = named_axes(array.shape, (), request)
    return series_of("", Stack(axes, array.dtype, read, Placement(has_order=False), array))


def _is(image: Any, module: str, name: str) -> bool:
    """Without importing the library: if it is not loaded, this cannot be one of its objects."""
    return isinstance(image, getattr(sys.modules.get(module), name, ()))


def _open_xarray(image: Any, request: Request, _: ExitStack) -> list[Series]:
    places = [np.asarray(image.coords[d]) if d in image.coords else None for d in image.dims]
    kinds = list(map(_kind_of_dimension, image.dims, places))
    if sum(kind != CHANNEL for kind in kinds) < 2:  # A table with named rows is still an image.
        kinds = list(map(kind_of, image.dims))
    axes = named_axes(image.shape, kinds, request)
    space = [
        (axis.length, _even_step(along), spelled(image[name].attrs.get("units")))
        for axis, along, name in zip(axes, places, image.dims, strict=True)
        if axis.kind in "ZYX"
    ]
    units = list({unit for length, _, unit in space if length > 1})
    # Pressure beside degrees, or a mere count of planes, is no spacing.
    is_spaced = len(units) == 1 and all(step for length, step, _ in space if length > 1)
    steps = [
        _even_step(along) if is_spaced and axis.kind in "ZYX" else None
        for axis, along in zip(axes, places, strict=True)
    ]
    axes = tuple(
        axis._replace(names=tuple(map(str, along)))
        if along is not None and along.dtype.kind in "OU"
        else axis
        for axis, along in zip(with_steps(axes, steps), places, strict=True)
    )
    placement = Placement(None, units[0] if is_spaced else None, False, False, True)
    return series_of(
        "",
        Stack(
            axes,
            image.dtype,
            stored_reader(image.variable),
            placement,
            image,
            doubts=doubts_of_names(axes, image.dims, request),
            no_data=stated_no_data(image.attrs),
        ),
    )


def _kind_of_dimension(name: object, places: np.ndarray | None) -> str:
    """Dates mark time, and words mark channels."""
    if places is not None and places.dtype.kind in "mM":
        return TIME
    has_words = places is not None and all(isinstance(place, str) for place in places.flat)
    return CHANNEL if has_words and kind_of(name) == UNNAMED else kind_of(name)


def _even_step(places: np.ndarray | None) -> float | None:
    if places is None or len(places) < 2 or places.dtype.kind not in "iuf":
        return None
    steps = np.diff(places.astype(float))
    return abs(float(steps.mean())) if np.allclose(steps, steps.mean(), 0.01, 0) else None
