"""Split the lines of an edge list into fields, and find what separates them."""

import functools
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from .text import MOST_QUOTED_LINES, Misread, shown
from .values import NUMBER

BLANKS = " "  # as a delimiter: any run of spaces and tabs

_QUOTED = r'"((?:[^"]|"")*+)"'
_REMARK = re.compile(r"\s#(?:\s.*)?$")
# NetworkX writes each edge's attributes as a dictionary.
_END, _DICTIONARY = r"(\([^()]*\)(?=\s)|\S+)", r"""(\{(?:['"].*)?\})\s*"""
_ATTRIBUTES = re.compile(rf"\s*{_END}\s+{_END}\s+{_DICTIONARY}")
_DELIMITED = re.compile(rf"[^{{\t,;|]+([\t,;|])[^{{\t,;|]+\1 ?{_DICTIONARY}")
_SPACED = re.compile(rf"[^{{\t]*[^{{\s,;|] {_DICTIONARY}")
_TEXT = r"""(?:"[^"]*"|'[^']*')"""
_ENTRY = re.compile(rf"({_TEXT})\s*:\s*(?:np\.\w+\(|Decimal\()?({_TEXT}|[^,)}}]*)")
_NESTED = re.compile(rf"({_TEXT})|\{{[^{{}}]*\}}")


def attributes_in(line: str) -> dict[str, str] | None:
    """Return the attributes as they are spelt, if the line ends in a dictionary of them."""
    found = "{" in line and (_DELIMITED.fullmatch(line) or _ATTRIBUTES.fullmatch(line))
    if not found:
        return None
    inner = found.groups()[-1][1:]
    if "{" in inner:
        inner = _NESTED.sub(lambda part: part[1] or "...", inner)
    return {key[1:-1]: value.strip(" '\"") for key, value in _ENTRY.findall(inner)}


def without_attributes(line: str) -> str:
    """Put a weight of 1 for a dictionary after a delimiter, which it may well hold too."""
    found = _DELIMITED.fullmatch(line)
    return f"{line[: found.start(2)]}1" if found else line


def check_spaced_names(lines: Sequence[tuple[int, str]]) -> None:
    """NetworkX does not quote names, so no choice of columns gives the ends of such rows."""
    if all(_SPACED.fullmatch(line) for _, line in lines):
        for number, line in lines:
            if not _ATTRIBUTES.fullmatch(line):
                raise Misread(
                    number,
                    f"{shown(line)} has names with spaces, which cannot be told apart; "
                    "write the file with tabs between the fields, or as GraphML",
                )


def split(line: str, delimiter: str) -> list[str] | None:
    """Return a line's fields, trimmed and unquoted, or None if its quotes do not pair up.

    A dictionary of attributes stands as a weight of 1.
    """
    if delimiter == BLANKS and "{" in line and (found := _ATTRIBUTES.fullmatch(line)):
        return [found[1], found[2], "1"]
    if '"' in line:
        return _split_quoted(line.strip() if delimiter == BLANKS else line, delimiter)
    if delimiter == BLANKS:
        return (_REMARK.sub("", line) if "#" in line else line).split()
    return [field.strip() for field in line.split(delimiter)]


def split_record(number: int, line: str, rest: Iterator[tuple[int, str]], mark: str) -> list[str]:
    """Split a line, taking more from `rest` while a quoted field is open."""
    if (fields := split(line, mark)) is not None:
        return fields
    record = line
    for _, more in islice(rest, MOST_QUOTED_LINES):
        record += "\n" + more
        if record.count('"') % 2 == 0 and (fields := split(record, mark)) is not None:
            return fields
    raise Misread(number, f"the quotes in {shown(line)} do not enclose whole fields")


@functools.cache
def _field_pattern(delimiter: str) -> re.Pattern[str]:
    if delimiter == BLANKS:
        return re.compile(rf'(?:{_QUOTED}|([^\s"]\S*+))(\s+|\Z)')
    mark = re.escape(delimiter)
    pad = rf"[^\S{mark}]*+"
    return re.compile(rf'{pad}(?:{_QUOTED}{pad}|(?!")([^{mark}]*+))({mark}|\Z)')


def _split_quoted(line: str, delimiter: str) -> list[str] | None:
    pattern, fields, at = _field_pattern(delimiter), [], 0
    while found := pattern.match(line, at):
        quoted, bare, separator = found.groups()
        fields.append((bare if quoted is None else quoted.replace('""', '"')).strip())
        if not separator:
            return fields
        at = found.end()
    return None


def find_delimiter(lines: Sequence[tuple[int, str]]) -> str:
    """Return the mark that splits the most of some numbered lines. Blanks are the last resort."""
    spaced = [split(line, BLANKS) or [] for _, line in lines]
    if any(_ATTRIBUTES.fullmatch(line) for _, line in lines):
        return BLANKS
    n_split = {mark: sum(len(split(line, mark) or ()) > 1 for _, line in lines) for mark in "\t;,|"}
    # A comma or a bar may be part of a name or a number, so the order of marks breaks ties.
    mark = max(n_split, key=n_split.__getitem__)
    if not n_split[mark]:
        return BLANKS
    is_table = len(set(map(len, spaced))) == 1 and len(spaced[0]) > 1
    if not is_table or any(mark in field for row in spaced for field in (*row[:2], *row[3:])):
        return mark if 2 * n_split[mark] >= len(lines) else BLANKS

    # Blanks fit as well: tabs and spaces are mixed, or the mark is a decimal comma.
    body = spaced[1:] or spaced
    if any(mark in row for row in spaced):
        return mark
    if n_split[mark] < len(lines) or all(row[0].isdecimal() and row[1].isdecimal() for row in body):
        return BLANKS
    thirds = [row[2] for row in body if len(row) == 3]
    are_weights = all(map(NUMBER.fullmatch, thirds)) and not all(map(str.isdecimal, thirds))
    if are_weights and len(split(lines[-1][1], mark) or ()) == 2:
        raise Misread(
            lines[0][0],
            f"{shown(lines[0][1])} can be split in two ways; "
            f"pass delimiter=' ' or delimiter={mark!r}",
        )
    return mark
