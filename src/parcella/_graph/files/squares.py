"""Tell an adjacency matrix from an edge list by its first rows."""

from .columns import Rows, titled_ends
from .values import NUMBER

TRUTHS = {"true": "1", "false": "0"}
_GAPS = ("", "NA", "NaN", "nan")
_WIDEST_EDGE_LIST = 30  # columns, all of numbers
_CHANCE_SQUARE = 8  # an edge list of up to so many columns may happen to have as many rows


def is_cell(text: str) -> bool:
    return bool(NUMBER.fullmatch(text)) or text.lower() in TRUTHS


def is_matrix(rows: Rows, is_whole: bool) -> bool:
    """Whether the rows begin a square table of numbers, with or without names."""
    titles, body = rows[0], rows[1:]
    if not body or not all(is_cell(c) or c in _GAPS for row in body[:20] for c in row[1:]):
        return False
    if _is_labelled(rows, is_whole):
        return True
    is_titled = titled_ends(titles) or "weight" in map(str.casefold, titles)
    if is_titled or len({len(row) for row in body}) > 1:
        return False
    if not is_whole:
        n = len(titles) - (titles[0] == "")
        return len(body[0]) - n in (0, 1) and len(body) <= n > _WIDEST_EDGE_LIST
    is_headless = len(titles) == len(body[0]) and all(map(is_cell, titles[1:]))
    if is_headless and titles[0] and _is_square(rows):
        return True
    across = titles[-len(body) :]
    return len(titles) - len(body) in (0, 1) and len(set(across)) == len(body) and _is_square(body)


def _is_labelled(rows: Rows, is_whole: bool) -> bool:
    """Whether the rows have the names that the columns have."""
    titles, body = rows[0], rows[1:]
    # R leaves out the corner. Other programs leave it empty, or put a title there.
    has_corner = not titles[0] or max(map(len, body)) <= len(titles)
    across, down = titles[has_corner:], {row[0] for row in body}
    if len(down) < len(body) or not down <= set(across) or (is_whole and len(down) < len(across)):
        return False
    if not all(map(NUMBER.fullmatch, across)):
        return len(across) > 1
    if has_corner and titles[0]:
        return len(across) > 2 and not NUMBER.fullmatch(titles[0])
    # pandas numbers the rows and columns of an edge list too.
    return len(across) > 3 or (len(across) > 1 and list(across) != ["0", "1", "2"][: len(across)])


def _is_square(rows: Rows) -> bool:
    """Whether these rows, which may start with names, are a matrix and not so by chance."""
    n = len(rows)
    cells = [row[-n:] for row in rows]
    if n < 3 or len(rows[0]) - n not in (0, 1) or not all(is_cell(row[0]) for row in cells):
        return False
    if len(rows[0]) > n and len({row[0] for row in rows}) < n:
        return False
    if n > _CHANCE_SQUARE:
        return True
    is_symmetric = all(cells[i][j] == cells[j][i] for i in range(n) for j in range(i))
    is_hollow = all(_is_zero(row[k]) for k, row in enumerate(cells))
    if n == 3:
        return is_symmetric and is_hollow
    are_ends = all(cell.isdecimal() for row in rows for cell in row[:2])
    n_zeros = sum(_is_zero(cell) for row in cells for cell in row)
    is_binary = len({cell for row in cells for cell in row}) <= 2
    return is_symmetric or is_hollow or is_binary or 3 * n_zeros >= n * n or not are_ends


def _is_zero(cell: str) -> bool:
    return not TRUTHS.get(cell.lower(), cell).strip("0.,eE+-")
