"""Recognise an edge list's header, and choose the columns of the ends and the weight."""

import re
from collections.abc import Sequence

from .text import Misread, shown
from .values import NUMBER

_NODE = "(?:node|vertex|id|name|preferredname|user|gene|protein)"
_SOURCE = re.compile(rf"{_NODE}?(?:source|src|from|origin|sender){_NODE}*|{_NODE}+[1a]")
_TARGET = re.compile(
    rf"{_NODE}?(?:target|tgt|dst|dest|to|destination|receiver|recipient){_NODE}*|{_NODE}+[2b]"
)
_NUMBERED = re.compile(rf"{_NODE}+[12ab]")
_WEIGHTS = ("weight", "weights", "edgeweight", "w", "value", "count", "strength", "combinedscore")
_MOST_LISTED = 20
_ROW_NUMBERS = ("id", "edgeid", "index", "row", "unnamed0")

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


def titled_weights(titles: Sequence[str]) -> list[int]:
    """Return the columns that have the likeliest of the titles of a weight."""
    words = _plain(titles)
    best = next((title for title in _WEIGHTS if title in words), None)
    if best is None and {"score", "nscore", "fscore"} <= set(words):  # STRING's API
        best = "score"
    return [k for k, word in enumerate(words) if word == best]


def is_row_number(title: str) -> bool:
    return _plain([title])[0] in _ROW_NUMBERS


def is_well_known(row: Sequence[str], body: Rows) -> bool:
    """Say whether a row titles the ends. Above `node3`, `node1 node2` is an edge like the rest."""
    if (ends := titled_ends(row)) is None:
        return False
    if _has_word_above_numbers(row, body):
        return True
    names = {other[k] for other in body if other != row for k in ends if k < len(other)}
    for title in (row[k] for k in ends if _NUMBERED.fullmatch(_plain(row)[k])):
        last = "(?:0|[1-9][0-9]*)" if title[-1].isdigit() else "[A-Za-z]"
        if any(map(re.compile(re.escape(title[:-1]) + last).fullmatch, names)):
            return False
    return True


def is_header(first: Sequence[str], body: Rows) -> bool:
    """Say whether a row has well-known titles, or differs in kind from the columns below it."""
    if is_well_known(first, body):
        return True
    is_counted = list(first) == [str(k) for k in range(len(first))]  # pandas' default titles
    if is_counted and body and all(field.endswith(".0") for row in body for field in row[:2]):
        return True
    if not body or {field for row in body for field in row[:2]} & set(first[:2]) - {""}:
        return False
    if is_counted:
        return any(
            not any(NUMBER.fullmatch(row[k]) for row in body if k < len(row)) for k in (0, 1)
        )
    return not any(map(NUMBER.fullmatch, first)) and _has_word_above_numbers(first, body)


def _has_word_above_numbers(row: Sequence[str], body: Rows) -> bool:
    return any(t and not NUMBER.fullmatch(t) and _is_numeric(body, k) for k, t in enumerate(row))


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
                f"there are {width} columns{_listed(titles or ())}; if each row is one edge, pass "
                "columns=(SOURCE, TARGET) or columns=(SOURCE, TARGET, WEIGHT), by title or by "
                "position from 0; if the rows are those of a square matrix, pass format='matrix'",
            )
        ends = [start, start + 1]
        if titles is not None and "weight" in _plain(titles[start : start + 2]):
            raise Misread(line, "a column titled 'weight' stands in place of an end; pass columns")
        if titles is not None and width == 3 and not start and _may_lead(titles, body):
            raise Misread(
                line,
                f"the column {shown(titles[0])} may or may not hold nodes; "
                "pass columns=(0, 1), columns=(0, 1, 2) or columns=(1, 2)",
            )
    if not weighted:
        return ends
    if titles is None:
        return list(range(width))
    if found := titled_weights(["" if k in ends else title for k, title in enumerate(titles)]):
        if len(found) > 1:
            raise Misread(line, f"two columns are titled {titles[found[0]]!r}; choose with columns")
        return [*ends, found[0]]
    others = [
        k for k, word in enumerate(_plain(titles)) if k not in ends and word not in ("", "id")
    ]
    numeric, pair = [k for k in others if _is_numeric(body, k)], f"{ends[0]}, {ends[1]}"
    if len(numeric) == 1:
        is_square = len(body) == width - (not titles[0]) and all(_is_numeric(body, k) for k in ends)
        raise Misread(
            line,
            f"the column {shown(titles[numeric[0]])} may or may not hold weights; pass "
            f"columns=({pair}, {numeric[0]}) or columns=({pair})"
            + "; if the rows are those of a square matrix, pass format='matrix'"
            * is_square,
        )
    if numeric:
        raise Misread(
            line,
            f"any of several columns may hold weights{_listed([titles[k] for k in numeric])}; "
            f"pass weight=TITLE, or columns=({pair}) for none",
        )
    return ends


def _listed(titles: Sequence[str]) -> str:
    named = ", ".join(map(shown, titles[:_MOST_LISTED])) + ", ..." * (len(titles) > _MOST_LISTED)
    return f" ({named})" if titles else ""


def _may_lead(titles: Sequence[str], body: Rows) -> bool:
    """Say whether the ends may be the last two of three columns."""
    if titled_weights(titles[2:]):
        return False
    if _is_numeric(body, 2):
        return is_row_number(titles[0])
    first, second, third = ({row[k] for row in body if k < len(row)} for k in range(3))
    return not first & second and (is_row_number(titles[0]) or bool(second & third))


def edge_kind(titles: Sequence[str], body: Rows) -> tuple[int, str] | None:
    """Return Gephi's `Type` column, and the first kind of edge that it names."""
    if "type" not in (words := _plain(titles)):
        return None
    k = words.index("type")
    kinds = [row[k].casefold() for row in body if k < len(row)]
    if set(kinds) - {"directed", "undirected", "mutual", ""}:  # the user's own kinds of tie
        return None
    return next(((k, kind) for kind in kinds if kind in ("directed", "undirected")), None)
