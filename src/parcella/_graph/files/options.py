"""What a user may say about a graph file."""

import numbers
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .formats import FORMATS

EDGE_LIST_ONLY = ("columns", "header", "delimiter", "decimal", "comments")


@dataclass(frozen=True)
class Options:
    """The keywords of `read_graph`, checked. None leaves a matter to the file."""

    directed: bool | None = None
    weighted: bool = True
    format: str | None = None
    encoding: str | None = None
    columns: Sequence[int | str] | None = None
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    comments: str | None = None

    def __post_init__(self) -> None:
        for name in ("directed", "weighted", "header"):
            value = getattr(self, name)
            if not isinstance(value, bool | np.bool_) and (value is not None or name == "weighted"):
                raise TypeError(f"{name} must be True or False, not {value!r}")
        for name in ("format", "encoding", "delimiter", "decimal", "comments"):
            if not isinstance(value := getattr(self, name), str | None):
                raise TypeError(f"{name} must be a string, not {value!r}")
        if self.format not in (None, *FORMATS):
            raise ValueError(f"format must be one of {', '.join(FORMATS)}, not {self.format!r}")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")
        mark = self.delimiter
        if mark is not None and (len(mark) != 1 or mark.isalnum() or mark in '"\r\n\0.'):
            raise ValueError(f"delimiter must be one character such as ',' or ' ', not {mark!r}")
        if self.columns is not None:
            _check_columns(self.columns)


def _check_columns(columns: object) -> None:
    if not isinstance(columns, list | tuple):
        raise TypeError(f"columns must be a list or a tuple, not {columns!r}")
    if len(columns) not in (2, 3):
        raise ValueError(f"columns must be a source, a target and perhaps a weight, not {columns}")
    for column in columns:
        is_position = isinstance(column, numbers.Integral) and int(column) >= 0
        if not is_position and not isinstance(column, str):
            raise ValueError(f"columns holds titles or positions from 0, not {column!r}")
