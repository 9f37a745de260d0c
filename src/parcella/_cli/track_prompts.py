"""The flags that tell `parcella track` what to follow."""

import argparse
import itertools
import math
from collections.abc import Callable

from . import values

_Numbers = tuple[float, ...]
_Entry = tuple[int | None, _Numbers]  # an id, if it was named


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "objects",
        "With none, every region is followed. Volumes take a PLANE before each ROW.\n"
        "Ids count from 1, boxes first. Entries with the same ID: are one object.",
    ).add_argument
    add("--objects", metavar="PATH", help="a label image; 0 is no object")
    add(
        "--box",
        dest="boxes",
        action="append",
        type=_with_id(_box),
        metavar="[ID:]ROW,COL,ROW,COL",
        help="the start and stop of a tight box around an object",
    )
    add(
        "--point",
        dest="points",
        action="append",
        type=_with_id(values.point),
        metavar="[ID:]ROW,COL",
        help="a point inside an object",
    )
    add(
        "--exclude",
        action="append",
        type=values.point,
        metavar="ROW,COL",
        help="a point outside all objects",
    )
    add(
        "--start",
        type=values.whole_number(0),
        default=0,
        metavar="FRAME",
        help="the frame these refer to; tracking runs both ways (default: 0)",
    )


def prompts_of(args: argparse.Namespace) -> tuple[dict[int, list[_Numbers]], dict[int, _Numbers]]:
    """Return the points and the boxes by id."""
    given_boxes, given_points = args.boxes or [], args.points or []
    if args.objects is not None and (given_boxes or given_points or args.exclude):
        raise ValueError("--objects is not allowed with --point, --box or --exclude")
    if args.exclude and not (given_boxes or given_points):
        raise ValueError("--exclude needs --point or --box")
    named = {key for key, _ in given_boxes + given_points}
    free = (key for key in itertools.count(1) if key not in named)
    boxes = {key or next(free): box for key, box in given_boxes}
    if len(boxes) < len(given_boxes):
        raise ValueError("two boxes have the same id")
    points: dict[int, list[_Numbers]] = {}
    for key, point in given_points:
        points.setdefault(key or next(free), []).append(point)
    return points, boxes


def _with_id(parse: Callable[[str], _Numbers]) -> Callable[[str], _Entry]:
    def parse_entry(text: str) -> _Entry:
        key, mark, numbers = text.rpartition(":")
        return values.whole_number(1)(key) if mark else None, parse(numbers)

    return parse_entry


def _box(text: str) -> _Numbers:
    try:
        numbers = tuple(map(float, text.split(",")))
    except ValueError:
        numbers = ()
    if len(numbers) not in (4, 6) or not all(map(math.isfinite, numbers)):
        raise argparse.ArgumentTypeError(
            f"expected ROW,COL,ROW,COL, or likewise with planes, not {text!r}"
        )
    return numbers
