"""Tell from their first rows the tables that would pass for edge lists: SIF, and LGL."""

import re
from collections.abc import Sequence

from ..._base.warn import warn
from .columns import Rows, titled_ends
from .text import Misread, shown
from .values import NUMBER

_KINDS_OF_TIE = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts with"}  # Cytoscape's
_VERB = re.compile(r"(?:activat|inhibit|bind|interact|regulat|phosphorylat)(?:e?s|ion|ing)\b.*")
_LGL_HEADING = re.compile(r"^# (\S+)\n", re.MULTILINE)


def is_sif(rows: Rows, is_named_so: bool) -> bool:
    """Whether rows that blanks or tabs part are SIF. Edge lists get its suffix too."""
    ties = [row for row in rows if len(row) > 1]
    if is_named_so:
        has_weights = all(len(row) == 3 and NUMBER.fullmatch(row[2]) for row in ties)
        are_pairs = all(len(row) == 2 for row in ties)
        is_list = are_pairs or (has_weights and bool(_distinct(ties, 0) & _distinct(ties, 1)))
        return not ties or not (is_list or titled_ends(ties[0]) == [0, 2])
    are_ties = all(len(row) > 2 and row[1] in _KINDS_OF_TIE for row in ties)
    return bool(ties) and are_ties and not (ends_in_weights(ties) and len(ties[0]) == 3)


def ends_in_weights(rows: Rows) -> bool:
    """Whether rows of one length start with words, but end in numbers."""
    return len(set(map(len, rows))) == 1 and all(
        NUMBER.fullmatch(row[-1]) and not NUMBER.fullmatch(row[0]) for row in rows
    )


def is_lgl(head: str) -> bool:
    """Whether lines like `# a` are nodes above their neighbours, and not comments."""
    before, *parts = _LGL_HEADING.split(head) if head.startswith("# ") else [head]
    lists = [[line.split() for line in part.split("\n") if line.strip()] for part in parts[1::2]]
    rows = [(name, row) for name, below in zip(parts[::2], lists, strict=True) for row in below]
    if before or not all(
        row[0] != name and len(row) <= 2 and all(map(NUMBER.fullmatch, row[1:]))
        for name, row in rows
    ):
        return False
    shared = set(parts[::2]) & {row[0] for _, row in rows}
    is_bare = all(len(row) == 1 for _, row in rows)
    return bool(shared) and (is_bare or not any(map(NUMBER.fullmatch, shared)))


def check_middle(rows: Rows, line: int, file: str, weighted: bool) -> None:
    """Speak up if the second of three columns is like a kind of tie, and the third like nodes."""
    if any(len(row) != 3 for row in rows):
        return
    first, middle, last = (_distinct(rows, k) for k in range(3))
    if any(map(NUMBER.fullmatch, middle)) or middle & (first | last) or ends_in_weights(rows):
        return
    is_known = all(word in _KINDS_OF_TIE or _VERB.fullmatch(word) for word in middle)
    is_few = 2 * len(middle) <= len(last)
    doubt = (
        f"the middle column, with {shown(rows[0][1])}, may be a kind of tie between the others; "
        "if so pass columns=(0, 2), and if not, columns=(0, 1)"
    )
    if all(map(NUMBER.fullmatch, last)):
        if is_known:
            raise Misread(line, f"{doubt} or columns=(0, 1, 2)")
        if is_few and 2 * len(first & last) >= len(last):
            warn(f"{file}: {doubt} or columns=(0, 1, 2)")
    # Words are no weights, and the usual advice to ignore them would make nodes of the kinds.
    elif is_known or (first & last and (is_few or weighted)) or (is_few and weighted):
        raise Misread(line, doubt)
    elif is_few:
        warn(f"{file}: {doubt}")


def _distinct(rows: Sequence[Sequence[str]], column: int) -> set[str]:
    return {row[column] for row in rows}
