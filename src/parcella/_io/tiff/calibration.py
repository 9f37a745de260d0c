"""The voxel size of a TIFF file: read from its metadata, and written as ImageJ's."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

from ..georeference import Georeference
from ..placement import Placement, Sizes
from ..units import METERS, converted, in_seconds, spelled

_Length = tuple[Any, Any]  # a size, None if not stated, and its unit

# A resolution is a ratio of two 32-bit numbers, which is exact only for moderate sizes.
_MOST_DIGITS = 5
_OWN_UNIT, _OWN_SCALE = "sourceunit", "sourcescale"


class Calibration(NamedTuple):
    steps: dict[str, float | None]  # by the kind of axis
    placement: Placement = Placement()
    channel_names: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()


def read_calibration(first: Any, ome_pixels: Any) -> Calibration:
    """Dots per inch alone are no calibration: nearly every program writes some."""
    if (georeference := Georeference.of(first)) is not None:
        placement = Placement(None, georeference.unit, from_coordinates=True)
        steps = dict(zip("YX", georeference.pixel_size, strict=True))
        return Calibration(steps, placement._replace(georeference=georeference))
    imagej, ome = (
        first.parent.imagej_metadata or {},
        {} if ome_pixels is None else ome_pixels.attrib,
    )
    interval = in_seconds(ome.get("TimeIncrement"), ome.get("TimeIncrementUnit", "s"))
    steps = {"T": interval or in_seconds(imagej.get("finterval"), imagej.get("tunit", "s"))}
    channels = () if ome_pixels is None else ome_pixels.iterfind("{*}Channel")
    names = tuple(channel.get("Name", "") for channel in channels)
    known = Calibration(steps, channel_names=names if any(names) else ())
    try:
        if not (lengths := _ome_lengths(ome) or _imagej_lengths(imagej, first)):
            return known
        unit, scale = lengths[-1][1], float(imagej.get(_OWN_SCALE, 1))
        sizes = [converted(*length, unit) for length in lengths]
    except (ValueError, TypeError, ZeroDivisionError):
        return known._replace(doubts=("has a voxel size that cannot be read",))
    steps |= {axis: size and size * scale for axis, size in zip("ZYX", sizes, strict=True)}
    origin = {key: imagej.get(key) for key in ("xorigin", "yorigin", "zorigin")}
    stated = {key: value for key, value in origin.items() if isinstance(value, int | float)}
    unit = spelled(imagej.get(_OWN_UNIT, unit))
    return known._replace(placement=Placement(None, unit, imagej_origin=stated))


def placing_keywords(
    shape: tuple[int, ...], spacing: Sizes | None, placement: Placement
) -> dict[str, Any]:
    """Return keywords of `tifffile.imwrite`, whose own ImageJ mode refuses int32."""
    if placement.georeference:
        return {"extratags": placement.georeference.extra_tags(), "metadata": None}
    if not spacing:
        return {}
    unit = placement.unit or "pixel"
    shown, scale = _moderate_unit(unit, math.sqrt(spacing[-1]) * math.sqrt(spacing[-2]))
    fields: dict[str, object] = {"ImageJ": "1.11a"}
    if len(shape) == 3:
        fields |= {"images": shape[0], "slices": shape[0], "spacing": spacing[0] / scale}
    fields |= {"unit": shown, **placement.imagej_origin}
    if shown != unit:
        fields |= {_OWN_UNIT: unit, _OWN_SCALE: scale}
    lines = (f"{key}={value}".encode("unicode_escape").decode() for key, value in fields.items())
    return {
        "description": "".join(f"{line}\n" for line in lines),
        "metadata": None,
        "resolution": tuple(_ratio(scale / size) for size in spacing[:-3:-1]),
        "resolutionunit": "none",
    }


def _moderate_unit(unit: str, size: float) -> tuple[str, float]:
    """Return a unit in which `size` is a moderate number, and its length in `unit`."""
    if abs(math.log10(size)) <= _MOST_DIGITS:
        return unit, 1.0
    power = 3 * math.floor(math.log10(size) / 3)
    for name, meters in METERS.items() if unit in METERS else ():
        if math.isclose(meters, METERS[unit] * 10.0**power):
            return name, 10.0**power
    return f"1e{power} {unit}", 10.0**power


def _ome_lengths(pixels: dict[str, str]) -> list[_Length]:
    if not (pixels.get("PhysicalSizeX") and pixels.get("PhysicalSizeY")):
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


def _ratio(value: float) -> tuple[int, int]:
    """Return the nearest ratio of 32-bit numbers. Older tifffiles' own is less exact."""
    value = min(max(value, 1e-9), 1e9)
    return Fraction(value).limit_denominator(int((2**32 - 2) / max(value, 1))).as_integer_ratio()
