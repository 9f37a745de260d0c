"""The voxel size of a TIFF file: read from ImageJ or OME metadata, and written as ImageJ's."""

from typing import Any, BinaryIO
from xml.etree import ElementTree

import tifffile

from ..._base.warn import warn
from ..decoded import ORIENTATION_TAG, TURNS, LoadedPicture
from ..placement import Placement, Sizes, usable_sizes

_SPELLINGS = dict.fromkeys(("um", "\u00b5m", "\u03bcm", "\\u00B5m", "microns"), "micron")
_SPELLINGS |= {"m": "meter", "in": "inch", "\u00c5": "angstrom", "\\u00C5": "angstrom"}
METERS = {"pm": 1e-12, "angstrom": 1e-10, "nm": 1e-9, "micron": 1e-6, "mm": 1e-3, "cm": 1e-2}
METERS |= {"inch": 0.0254, "meter": 1.0}

_Length = tuple[Any, str | None]  # a size, None if not stated, and its unit


def read_placement(file: BinaryIO, name: str, picture: LoadedPicture) -> Placement:
    """Dots per inch alone are no calibration: nearly every program writes some."""
    with tifffile.TiffFile(file) as tiff:
        page, imagej = tiff.pages.first, tiff.imagej_metadata or {}
        orientation = page.tags.valueof(ORIENTATION_TAG)
        try:
            lengths = _ome_lengths(tiff.ome_metadata) or _imagej_lengths(imagej, page)
            if not lengths:
                return Placement()
            unit = lengths[-1][1]
            depth, *plane = (_converted(*length, unit) for length in lengths)
        except (ValueError, TypeError, KeyError, ZeroDivisionError, ElementTree.ParseError):
            warn(f"{name} has a voxel size that cannot be read")
            return Placement()
    if orientation in TURNS and TURNS[orientation][0]:
        plane.reverse()
    if len(picture.pixels.shape[: picture.channel_axis]) == 2:
        sizes = plane
    else:
        if depth is None:
            warn(
                f"{name} does not state the distance between its planes, so it is taken to be "
                "the width of a pixel; give a spacing if it is not"
            )
        sizes = [plane[-1] if depth is None else depth, *plane]
    origin = {key: imagej.get(key) for key in ("xorigin", "yorigin", "zorigin")}
    stated = {key: value for key, value in origin.items() if isinstance(value, int | float)}
    return Placement(usable_sizes(sizes), _SPELLINGS.get(unit or "", unit), imagej_origin=stated)


def imagej_keywords(shape: tuple[int, ...], spacing: Sizes, placement: Placement) -> dict[str, Any]:
    """Return keywords of `tifffile.imwrite`, whose own ImageJ mode refuses int32."""
    fields: dict[str, object] = {"ImageJ": "1.11a"}
    if len(shape) == 3:
        fields |= {"images": shape[0], "slices": shape[0], "spacing": spacing[0]}
    unit = (placement.unit or "pixel").encode("unicode_escape").decode()
    fields |= {"unit": unit, **placement.imagej_origin}
    return {
        "description": "".join(f"{key}={value}\n" for key, value in fields.items()),
        "metadata": None,
        "resolution": (1 / spacing[-1], 1 / spacing[-2]),
        "resolutionunit": "none",
    }


def _ome_lengths(xml: str | None) -> list[_Length]:
    pixels = ElementTree.fromstring(xml).find(".//{*}Pixels") if xml else None
    if pixels is None or not (pixels.get("PhysicalSizeX") and pixels.get("PhysicalSizeY")):
        return []
    return [
        (pixels.get(f"PhysicalSize{axis}"), pixels.get(f"PhysicalSize{axis}Unit", "micron"))
        for axis in "ZYX"
    ]


def _imagej_lengths(fields: dict[str, Any], page: Any) -> list[_Length]:
    if not fields:
        return []
    ratios = (page.tags.valueof(f"{axis}Resolution", (1, 1)) for axis in "YX")
    height, width = (units / pixels for pixels, units in ratios)
    if "unit" not in fields and "spacing" not in fields and height == width == 1:
        return []
    unit = str(fields["unit"]) if "unit" in fields else None
    # ImageJ leaves out a spacing of 1, and writes a negative one for a stack taken downwards.
    depth = abs(float(fields.get("spacing", 1))) if fields.get("slices", 1) > 1 else None
    return [
        (depth or fields.get("spacing") or None, fields.get("zunit", unit)),
        (height, fields.get("yunit", unit)),
        (width, unit),
    ]


def _converted(size: Any, unit: str | None, target: str | None) -> float | None:
    if size is None:
        return None
    unit, target = (_SPELLINGS.get(name or "", name or "") for name in (unit, target))
    return float(size) * (1 if unit == target else METERS[unit] / METERS[target])
