"""Read an adjacency matrix that is written as a table, as pandas, R and NumPy write it."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from ..edges import Edges
from .edgelist import typed_names
from .fields import split_record
from .layout import comment_marks, first_rows
from .options import Options
from .squares import TRUTHS, is_cell
from .text import Misread, Text, shown
from .values import NUMBER, Weights


def read(text: Text, options: Options) -> Edges:
    """Return the entries that are not 0. The titles of rows and columns name the nodes."""
    sample = first_rows(text.head, comment_marks(options), options)
    delimiter = sample.delimiter
    rows = [row for row in _rows(text, delimiter, comment_marks(options)) if row[0] >= sample.line]
    rows = _trimmed(rows)
    top, first = rows[0]
    # A square of numbers, perhaps after names, has no header. Any other matrix has one.
    cells = first[-len(rows) :]
    is_bare = len(first) - len(rows) in (0, 1) and all(map(is_cell, cells))
    has_header = not is_bare if options.header is None else options.header
    body, n = rows[has_header:], len(rows) - has_header
    for line, row in body or rows:
        if not body or len(row) != len(body[0][1]) or len(row) - n not in (0, 1):
            raise Misread(
                line, f"a matrix of {n} rows needs as many values in each, not {len(row)}"
            )
    if has_header and len(first) - n not in (0, 1):
        raise Misread(top, f"a matrix of {n} rows needs as many titles, not {len(first)}")
    down = [row[0] for _, row in body] if len(body[0][1]) > n else None
    names, places = _names(first[-n:] if has_header else None, down, n, top)

    reader = Weights(options.decimal, doubt_points=delimiter == ";", signed=options.signed)
    reader.learn(cell for _, row in body[:20] for cell in row[-n:])
    ends, weights = [], []
    for source, (line, row) in enumerate(body):
        values = _values(row[-n:], line, reader, options.weighted)
        columns = np.flatnonzero(values)
        ends.append(np.column_stack([np.full(len(columns), source), places[columns]]))
        weights.append(values[columns])
    if names is None:
        return Edges(range(n), np.vstack(ends), np.concatenate(weights), True)
    return Edges(*typed_names(names, np.vstack(ends)), np.concatenate(weights), True)


def _rows(text: Text, delimiter: str, marks: tuple[str, ...]) -> Iterator[tuple[int, list[str]]]:
    for first_line, block in text.blocks():
        lines = enumerate(block.split("\n"), first_line)
        for number, line in lines:
            if line.strip() and not line.lstrip().startswith(marks):
                # Most cells are one of a few strings, which need be held only once.
                seen: dict[str, str] = {}
                cells = split_record(number, line, lines, delimiter)
                yield number, [seen.setdefault(cell, cell) for cell in cells]


def _trimmed(rows: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    """Drop the empty rows and last columns that spreadsheets leave. Other gaps may be zeros."""
    filled = [(line, row) for line, row in rows if any(row)] or rows
    width = max(len(row) - next((k for k, c in enumerate(row[::-1]) if c), 0) for _, row in filled)
    for _, row in filled:
        del row[width:]
    return filled


def _names(
    across: list[str] | None, down: list[str] | None, n: int, line: int
) -> tuple[list[str] | None, NDArray[np.intp]]:
    """Return the names in the order of the rows, and the row of each column."""
    is_counted = any(down == [str(k + start) for k in range(n)] for start in (0, 1))
    if across and down and set(across) != set(down):
        if not is_counted:
            odd = next(name for name in (*down, *across) if (name in down) != (name in across))
            raise Misread(
                line,
                f"the matrix has {shown(odd)} among its rows or its columns, but not both; if it "
                "links two kinds of node, pass it as a data frame with bipartite=True",
            )
        down = None
    names = down or across
    if names and len(set(names)) < n:
        raise Misread(line, "the names of the matrix's nodes repeat")
    place = {name: k for k, name in enumerate(names or ())}
    return names, np.array([place[name] for name in across]) if across else np.arange(n)


def _plain(cell: str) -> str:
    return TRUTHS.get(cell.lower(), cell) or "0"


def _values(cells: list[str], line: int, reader: Weights, weighted: bool) -> NDArray[np.float64]:
    known = {}
    for cell in dict.fromkeys(cells):
        if not NUMBER.fullmatch(_plain(cell)):
            raise Misread(line, f"the matrix holds {shown(cell)}; write 0 where there is no edge")
        if not weighted:
            with suppress(ValueError):
                known[cell] = float(float(_plain(cell).replace(",", ".")) != 0)
        if cell not in known:
            known[cell] = reader.read(_plain(cell), line)
    return np.fromiter(map(known.__getitem__, cells), float, len(cells))
