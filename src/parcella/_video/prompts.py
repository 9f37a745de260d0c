"""What the user says about the objects in a frame, checked."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.checks import whole_number
from .._base.types import Labels
from .._graph.label_images import checked_label_image
from .._io.companions import fitted, placed_labels

Places = NDArray[np.float64]  # (point, axis)


class Prompt(NamedTuple):
    """A label image, or else points and boxes by id."""

    objects: Labels | None
    points: dict[int, Places]
    boxes: dict[int, Places]  # the start, and the stop
    exclude: Places | None
    has_own_ids: bool  # If not, they count from 1, and go after those in use.

    @classmethod
    def checked(cls, objects: Any, points: Any, boxes: Any, exclude: Any) -> "Prompt | None":
        if objects is not None and any(other is not None for other in (points, boxes, exclude)):
            raise ValueError("give objects, or points and boxes, not both")
        if objects is not None:
            ids = checked_label_image(placed_labels(objects)[0], "objects")
            return cls(np.array(ids, order="C"), {}, {}, None, True)
        if points is None and boxes is None:
            if exclude is not None:
                raise ValueError("exclude needs points or boxes, to say where the objects are")
            return None
        kinds = {isinstance(given, Mapping) for given in (points, boxes) if given is not None}
        if (
            points is not None
            and boxes is not None
            and kinds != {True}
            and (len(kinds) > 1 or len(points) != len(boxes))
        ):
            raise ValueError(
                "give points and boxes as two dicts by id, "
                "or as two lists with an entry for each object"
            )
        return cls(
            None,
            {key: _points(own, "points") for key, own in _by_id(points, "points").items()},
            {key: _box(own) for key, own in _by_id(boxes, "boxes").items()},
            None if exclude is None or not np.size(exclude) else _points(exclude, "exclude"),
            kinds == {True},
        )

    def within(self, shape: tuple[int, ...]) -> "Prompt":
        """Check it against a frame. Boxes are cut to that."""
        if self.objects is not None:
            objects = fitted(self.objects, shape)
            if objects.shape != shape:
                raise ValueError(
                    f"objects has shape {objects.shape}, but frames have shape {shape}"
                )
            return self._replace(objects=objects)
        groups = [*self.points.values(), *([] if self.exclude is None else [self.exclude])]
        for what, own in [
            *(("points", g) for g in groups),
            *(("boxes", b) for b in self.boxes.values()),
        ]:
            if own.shape[1] != len(shape):
                count = own.shape[1] * (1 if what == "points" else 2)
                raise ValueError(f"{what} have {count} coordinates, but frames have shape {shape}")
        places = [tuple(point) for own in groups for point in np.unique(own, axis=0).tolist()]
        for point in places:
            if min(point) < 0 or np.greater_equal(point, shape).any():
                raise ValueError(f"the point {_text(point)} is outside the frame, of shape {shape}")
        if len(set(places)) < len(places):
            raise ValueError("two points are on the same pixel")
        boxes = {key: np.clip(box, 0, shape) for key, box in self.boxes.items()}
        for key, (start, stop) in boxes.items():
            if (stop <= start).any():
                raise ValueError(
                    f"the box {_text(self.boxes[key].ravel())} is outside the frame, "
                    f"of shape {shape}"
                )
            for point in self.points.get(key, ()):
                if (point < start).any() or (point >= stop).any():
                    raise ValueError(f"the point {_text(point)} is outside its object's box")
        return self._replace(boxes=boxes)


def _by_id(given: Any, what: str) -> dict[int, Any]:
    if given is None:
        return {}
    if isinstance(given, Mapping):
        found = {whole_number(f"an id in {what}", key): own for key, own in given.items()}
    else:
        is_list = np.iterable(given) and not isinstance(given, str)
        found = dict(enumerate(given if is_list else [None], 1))
    if not found or max(found) >= 2**31:
        raise ValueError(f"{what} must be a list of at least one, with ids under 2**31")
    return found


def _numbers(given: Any) -> Places:
    try:
        numbers = np.array(given, float)
    except (TypeError, ValueError):
        return np.empty(0)
    return numbers if np.isfinite(numbers).all() else np.empty(0)


def _points(given: Any, what: str) -> Places:
    places = np.atleast_2d(_numbers(given))
    if places.ndim != 2 or places.shape[1] not in (2, 3) or not len(places):
        raise ValueError(
            f"{what} must be a list of (row, col) or (plane, row, col), and {given} is neither"
        )
    return np.rint(places)


def _box(given: Any) -> Places:
    numbers = _numbers(given)
    if numbers.shape not in ((4,), (6,)) or (np.diff(numbers.reshape(2, -1), axis=0) <= 0).any():
        raise ValueError(
            "boxes must be a list of (start_row, start_col, stop_row, stop_col), or likewise with "
            f"planes first, and with each stop past its start; {given} is not"
        )
    start, stop = numbers.reshape(2, -1)
    return np.array([np.floor(start), np.ceil(stop)])


def _text(numbers: Any) -> str:
    return "(" + ", ".join(f"{number:g}" for number in numbers) + ")"
