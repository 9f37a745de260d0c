"""Types of flag values, so that a mistake is reported once and before any file is read."""

import math
from argparse import ArgumentTypeError
from collections.abc import Callable, Sequence
from typing import Any


def whole_number(least: int) -> Callable[[str], int]:
    """Return a parser of integers from `least` up."""

    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise ArgumentTypeError(f"expected a whole number from {least} up, not {text!r}")
        return int(text)

    return parse


def positive_number(text: str) -> float:
    """Parse a finite number above zero."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise ArgumentTypeError(f"expected a number above 0, not {text!r}")
    return value


def one_or_each(values: Sequence[float] | None) -> Any:
    """Return a flag's values for each axis, or its only value as a number that serves for all."""
    return values[0] if values and len(values) == 1 else values


def point(text: str) -> tuple[float, ...]:
    """Parse two or three coordinates with commas between them."""
    try:
        place = tuple(map(float, text.split(",")))
    except ValueError:
        place = ()
    if len(place) not in (2, 3) or not all(map(math.isfinite, place)):
        raise ArgumentTypeError(f"expected ROW,COL or PLANE,ROW,COL, not {text!r}")
    return place


def channel_axis(text: str) -> int | str | None:
    """Parse `auto`, `none` or the number of an axis."""
    if text.lower() in ("auto", "none"):
        return "auto" if text.lower() == "auto" else None
    try:
        return int(text)
    except ValueError:
        raise ArgumentTypeError(f"expected auto, none or an axis number, not {text!r}") from None


def channels(text: str) -> list[int | str]:
    """Parse numbers or names with commas between them."""
    return [column(key) for key in text.split(",")]


def column(text: str) -> int | str:
    """Parse the position of a column or a series, or else take its name."""
    return int(text) if text.isdecimal() else text


def delimiter(text: str) -> str:
    """Parse a character, or the name of one that is awkward to type."""
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
