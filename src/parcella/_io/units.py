"""Units of length, in ImageJ's spelling, and of time."""

METERS = {"pm": 1e-12, "angstrom": 1e-10, "nm": 1e-9, "micron": 1e-6, "mm": 1e-3, "cm": 1e-2}
METERS |= {"inch": 0.0254, "foot": 0.3048, "meter": 1.0, "km": 1e3}

_OTHER_SPELLINGS = {
    "pm": "picometer",
    "angstrom": "\u00c5 \u212b \\u00C5 \\u212B",
    "nm": "nanometer nanometers",
    "micron": "um \u00b5m \u03bcm \\u00B5m \\xb5m microns micrometer micrometers",
    "mm": "millimeter millimeters",
    "cm": "centimeter",
    "inch": "in",
    "meter": "m metre meters metres",
    "km": "kilometer",
}
_SPELLINGS = {name: unit for unit, names in _OTHER_SPELLINGS.items() for name in names.split()}
_SECONDS = {
    1e-6: "us \u00b5s microsecond",
    1e-3: "ms msec millisecond",
    1.0: "s sec second seconds",
    60.0: "min minute minutes",
    3600.0: "h hr hour hours",
    86400.0: "d day days",
}


def spelled(unit: object) -> str | None:
    return _SPELLINGS.get(str(unit), str(unit)) if unit else None


def converted(size: object, unit: object, target: object) -> float | None:
    """Return a length in another unit. Raise ValueError if the two cannot be compared."""
    if size is None:
        return None
    unit, target = spelled(unit) or "", spelled(target) or ""
    if unit != target and not {unit, target} <= METERS.keys():
        raise ValueError(f"its axes are in {unit!r} and in {target!r}, which cannot be compared")
    return float(str(size)) * (1 if unit == target else METERS[unit] / METERS[target])


def in_seconds(duration: object, unit: object) -> float | None:
    """Return None unless this is a number in a known unit."""
    factors = [factor for factor, names in _SECONDS.items() if unit in names.split()]
    try:
        return float(str(duration)) * factors[0]
    except (ValueError, IndexError):
        return None
