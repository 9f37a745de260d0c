"""Write the measurements of many files' objects as one table."""

import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .tables import inert, write_table


class Measured(NamedTuple):
    """What `measure` returned for one file, and the unit of its lengths if that is known."""

    source: str
    table: np.ndarray
    unit: str | None


def write_objects(path: str | os.PathLike[str], parts: Sequence[Measured]) -> None:
    """Write every field that any file has. Cells are empty where a file lacks the field."""
    titles: list[str] = []
    for fields in dict.fromkeys(part.table.dtype.names or () for part in parts):
        # Each new field goes before the one that it precedes in its own table.
        place = len(titles)
        for field in reversed(fields):
            if field not in titles:
                titles.insert(place, field)
            place = titles.index(field)
    rows = (row for part in parts for row in _rows(part, titles))
    write_table(path, ["file", *titles, "unit"], rows)


def _rows(part: Measured, titles: list[str]) -> Iterator[tuple[object, ...]]:
    table, name, unit = part.table, inert(part.source), inert(part.unit or "")
    fields = table.dtype.names or ()
    columns = [table[title].tolist() if title in fields else [""] * len(table) for title in titles]
    return ((name, *row, unit) for row in zip(*columns, strict=True))
