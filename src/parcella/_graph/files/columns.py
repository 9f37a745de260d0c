"""Recognise an edge list's header, and choose the columns of the ends and the weight."""

import re
from collections.abc import Sequence

from .text import Misread, shown
from .values import NUMBER

_NODE = "(?:node|vertex|id|name|user|gene|protein)"
_SOURCE = re.compile(rf"{_NODE}?(?:source|src|from|origin|sender){_NODE}*|{_NODE}+[1a]")
_TARGET = re.compile(
    rf"{_NODE}?(?:target|tgt|dst|dest|to|destination|receiver|recipient){_NODE}*|{_NODE}+[2b]"
)
_WEIGHTS = ("weight", "weights", "edgeweight", "w", "value", "count", "strength")

Rows = Sequence[Sequence[str]]


def _plain(titles: Sequence[str]) -> list[str]:
    return [re.sub(r"[\W_]", "", title.casefold()) for title in titles]


def titled_ends(titles: Sequence[str]) -> list[int] | None:
    """Return the columns that titles such as `source` and `target` give to the ends."""
    words = _plain(titles)
    ends = []
    for pattern in (_SOURCE, _TARGET):
        found = [k for k, word in enumerate(words) if pattern.fullmatch(word)]
        if not found:
            return None
        # `source` goes before `source_name`.
        ends.append(min(found, key=lambda k: len(words[k])))
    return ends


def is_header(first: Sequence[str], body: Rows) -> bool:
    """Say whether a row has well-known titles, or new words above a column of numbers."""
    if titled_ends(first):
        return True
    if not body or any(map(NUMBER.fullmatch, first)):
        return False
    if {field for row in body for field in row[:2]} & set(first[:2]) - {""}:
        return False
    return any(title and _is_numeric(body, k) for k, title in enumerate(first))


def _is_numeric(body: Rows, column: int) -> bool:
    values = [row[column] for row in body if column < len(row) and row[column]]
    return 2 * sum(bool(NUMBER.fullmatch(value)) for value in values) > len(values)


def given_columns(
    columns: Sequence[int | str], titles: Sequence[str] | None, line: int
) -> list[int]:
    """Return the positions of the user's columns."""
    found = []
    for column in columns:
        if not isinstance(column, str):
            found.append(int(column))
        elif titles is not None and titles.count(column) == 1:
            found.append(titles.index(column))
        else:
            where = "there is no header" if titles is None else shown(", ".join(titles))
            raise Misread(line, f"no single column is titled {column!r}: {where}")
    if len(set(found)) < len(found):
        raise Misread(line, "columns names the same column twice")
    return found


def guess_columns(
    titles: Sequence[str] | None, body: Rows, width: int, weighted: bool, line: int
) -> list[int]:
    """Return the positions of the source, the target and any weight, unless they are in doubt."""
    ends = None if titles is None else titled_ends(titles)
    if ends is None:
        # pandas and R leave the column of row numbers without a title.
        start = int(titles is not None and not titles[0] and width > 2)
        if width - start > 3:
            raise Misread(
                line,
                f"there are {width} columns; say which are the source, the target and any weight, "
                "as in columns=(0, 1) or columns=(0, 1, 2)",
            )
        ends = [start, start + 1]
        if titles is not None and "weight" in _plain(titles[start : start + 2]):
            raise Misread(line, "a column titled 'weight' stands in place of an end; pass columns")
    if not weighted:
        return ends
    if titles is None:
        return list(range(width))
    words = _plain(titles)
    others = [k for k, word in enumerate(words) if k not in ends and word not in ("", "id")]
    for title in _WEIGHTS:
        if found := [k for k in others if words[k] == title]:
            if len(found) > 1:
                raise Misread(line, f"two columns are titled {title!r}; choose with columns")
            return [*ends, found[0]]
    for k in others:
        if _is_numeric(body, k):
            raise Misread(
                line,
                f"the column {shown(titles[k])} may or may not hold weights; pass "
                f"columns=({ends[0]}, {ends[1]}, {k}) or columns=({ends[0]}, {ends[1]})",
            )
    return ends


def says_directed(titles: Sequence[str], body: Rows) -> bool:
    """Say whether Gephi's `Type` column calls the edges directed."""
    words = _plain(titles)
    if "type" not in words:
        return False
    k = words.index("type")
    return {row[k].casefold() for row in body if k < len(row)} == {"directed"}
