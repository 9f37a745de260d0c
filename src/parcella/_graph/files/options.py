"""What a user may say about a graph file."""

import numbers
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .formats import FORMATS

_TABLES, _NAMING = ("edgelist", "matrix"), ("edgelist", "gexf", "gml", "graphml", "json")
# The formats that these keywords are for. Workbooks and Parquet files hold one of the tables.
ONLY_FOR: dict[str, tuple[str, ...]] = {"columns": ("edgelist",), "weight": _NAMING}
ONLY_FOR |= dict.fromkeys(("header", "delimiter", "decimal", "comments"), _TABLES)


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
    weight: str | None = None
    signed: bool = False

    def __post_init__(self) -> None:
        for name in ("directed", "weighted", "header", "signed"):
            value, is_optional = getattr(self, name), name in ("directed", "header")
            if not isinstance(value, bool | np.bool_) and not (value is None and is_optional):
                raise TypeError(f"{name} must be True or False, not {value!r}")
        for name in ("format", "encoding", "delimiter", "decimal", "comments", "weight"):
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
        if self.weight is not None and (not self.weighted or len(self.columns or ()) == 3):
            raise ValueError("give weight, or weighted=False, or a third of the columns: only one")


def _check_columns(columns: object) -> None:
    if not isinstance(columns, list | tuple):
        raise TypeError(f"columns must be a list or a tuple, not {columns!r}")
    if len(columns) not in (2, 3):
        raise ValueError(f"columns must be a source, a target and perhaps a weight, not {columns}")
    for column in columns:
        is_position = isinstance(column, numbers.Integral) and int(column) >= 0
        if not is_position and not isinstance(column, str):
            raise ValueError(f"columns holds column names or positions from 0, not {column!r}")
