"""What the titles and indexes of data frames say. They are known without importing pandas."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .files.columns import is_row_number, titled_ends, titled_weights


def is_frame(value: Any) -> bool:
    return hasattr(value, "columns") and hasattr(value, "__array__")


def is_series(value: Any) -> bool:
    return _has_index(value) and getattr(value, "ndim", None) == 1


def is_missing(value: Any) -> bool:
    try:
        return value is None or bool(value != value)
    except TypeError:  # pandas' NA is neither equal nor unequal
        return True


def index_names(index: Any) -> Sequence[Hashable]:
    """Return an index's values, as a range if they only count the rows."""
    if getattr(index, "start", None) == 0 and index.step == 1:
        return range(len(index))
    return tuple(index.tolist())


def edge_table(frame: Any) -> NDArray[Any]:
    """Return the source, the target and any weight, by their titles or else in their order."""
    keys = list(frame.columns if is_frame(frame) else frame.dtype.names)
    titles = list(map(str, keys))
    weights, chosen = titled_weights(titles), list(range(len(keys)))
    if (ends := titled_ends(titles)) is not None:
        others = weights or [k for k in chosen if k not in ends]
        if len(others) > 1:
            raise ValueError(
                f"edges has the columns {titles}; select the source, the target and any weight"
            )
        chosen = ends + [k for k in others if not is_row_number(titles[k])]
    elif "weight" in map(str.casefold, titles[:2]) or (
        len(keys) == 3
        and weights != [2]
        and is_row_number(titles[0])
        and titles[1].casefold() not in ("col", "column")  # the entries of a sparse matrix
    ):
        raise ValueError(
            f"edges has the columns {titles}; name the endpoint columns 'source' and 'target'"
        )
    # Column by column, so that ids are not rounded to the type of the weights.
    return np.column_stack([np.asarray(frame[keys[k]]).astype(object) for k in chosen])


def named_matrix(matrix: Any) -> tuple[Any, Sequence[Hashable] | None]:
    """Return a square frame with its columns in the order of its rows, and its nodes' names."""
    if not (is_frame(matrix) and _has_index(matrix)) or matrix.shape[0] != matrix.shape[1]:
        return matrix, None
    rows, columns = index_names(matrix.index), index_names(matrix.columns)
    # From a CSV file, numbers come as integers in the index and as text in the titles.
    down, across = list(map(str, rows)), list(map(str, columns))
    if down != across and tuple(rows) != tuple(columns):
        place = {name: k for k, name in enumerate(across)}
        is_permuted = len(place) == len(down) and set(down) == set(place)
        has_both = not (isinstance(rows, range) or isinstance(columns, range))
        # Counted rows beside the same numbers in another order may be names or positions.
        if is_permuted != has_both:
            raise ValueError(
                "the data frame's index and columns do not clearly name the same nodes; "
                "to read it by position, pass its .to_numpy()"
            )
        if is_permuted:
            matrix = np.asarray(matrix)[:, [place[name] for name in down]]
        elif isinstance(rows, range):
            rows = columns
    if len(set(rows)) < len(rows):
        raise ValueError(
            "the data frame's names repeat; to read it by position, pass its .to_numpy()"
        )
    return matrix, None if isinstance(rows, range) else rows


def side_names(matrix: Any) -> Sequence[Hashable] | None:
    """Return the names of a frame's rows and then of its columns, marked if the two share any."""
    if not (is_frame(matrix) and _has_index(matrix)):
        return None
    rows, columns = index_names(matrix.index), index_names(matrix.columns)
    if isinstance(rows, range) and isinstance(columns, range):
        return None
    if set(rows).isdisjoint(columns):
        return (*rows, *columns)
    return (*(("row", name) for name in rows), *(("column", name) for name in columns))


def _has_index(value: Any) -> bool:
    return hasattr(getattr(value, "index", None), "tolist")
