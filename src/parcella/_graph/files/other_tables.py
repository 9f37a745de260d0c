"""Tell from their first rows the tables that would pass for edge lists: matrices, and SIF."""

from collections.abc import Sequence

from ..._base.warn import warn
from .columns import Rows, titled_ends
from .text import Misread, shown
from .values import NUMBER

_KINDS_OF_TIE = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts with"}  # Cytoscape's
_WIDEST_EDGE_LIST = 30  # columns, all of numbers
_TRUTHS = ("TRUE", "FALSE", "True", "False")


def is_matrix(rows: Rows, is_whole: bool) -> bool:
    """Whether the rows begin a square table of numbers, with or without names."""
    titles, body = rows[0], rows[1:]
    n = len(titles) - (titles[0] == "")
    if body and len({len(row) for row in body}) == 1 and len(body[0]) in (n, n + 1):
        has_names, labels = len(body[0]) > n, [row[0] for row in body]
        across = titles[-len(body[0]) + 1 :]
        are_numbers = all(_is_cell(cell) for row in body[:20] for cell in row[1:])
        # With a title in the corner, the header is as long as the rows.
        if are_numbers and len(set(labels)) == len(labels) and set(labels) <= set(across):
            is_counted = list(across) == list(map(str, range(len(across))))
            if (len(body) == len(across) or not is_whole) and (len(across) > 3 or not is_counted):
                return len(across) > 1 and (has_names or not NUMBER.fullmatch(titles[0]))
        if are_numbers and n > 3 and not titled_ends(titles):
            is_bare = not has_names and all(map(_is_cell, titles))
            if has_names or all(map(_is_cell, labels)):
                heights = (len(body), len(rows)) if is_bare else (len(body),)
                return n in heights if is_whole else len(body) <= n > _WIDEST_EDGE_LIST
    return False


def _is_cell(text: str) -> bool:
    return bool(NUMBER.fullmatch(text)) or text in _TRUTHS


def is_sif(rows: Rows) -> bool:
    ties = [row for row in rows if len(row) > 1]
    return bool(ties) and all(len(row) > 2 and row[1] in _KINDS_OF_TIE for row in ties)


def check_middle(rows: Rows, line: int, file: str) -> None:
    """Speak up if the second of three columns is like a kind of tie, and the third like nodes."""
    if any(len(row) != 3 for row in rows):
        return
    first, middle, last = (_distinct(rows, k) for k in range(3))
    is_few = 2 * len(middle) <= len(last) and not any(map(NUMBER.fullmatch, middle))
    if not is_few or middle & (first | last):
        return
    doubt = (
        f"the middle column, with {shown(rows[0][1])}, may be a kind of tie between the others; "
        "if so pass columns=(0, 2), and if not, columns=(0, 1)"
    )
    if not all(map(NUMBER.fullmatch, last)):
        if first & last:
            raise Misread(line, doubt)
        warn(f"{file}: {doubt}")
    elif 2 * len(first & last) >= len(last):
        warn(f"{file}: {doubt} or columns=(0, 1, 2)")


def _distinct(rows: Sequence[Sequence[str]], column: int) -> set[str]:
    return {row[column] for row in rows}
