"""Work out from its first lines how an edge list is laid out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

from ..attributes import chosen_keys
from . import columns as titled
from .fields import (
    BLANKS,
    attributes_in,
    check_spaced_names,
    find_delimiter,
    split,
    split_record,
    without_attributes,
)
from .formats import format_of, supported
from .options import Options
from .other_tables import check_middle, is_lgl, is_sif
from .squares import is_matrix
from .text import BLOCK_SIZE, Misread, Text
from .values import NUMBER, Weights

_SAMPLE_ROWS = 1000
_KONECT = re.compile(r"%\s*(sym|asym|bip)\s+\w+\s*")
_NOT_DIRECTED = re.compile(r"\b(?:un|non|not|bi)[- ]?directed|directed\W+(?:false|no|0)\b")


@dataclass(frozen=True)
class Layout:
    """All that is needed to read any line of an edge list."""

    first_line: int  # of the edges
    delimiter: str
    comments: tuple[str, ...]
    titles: list[str] | None
    repeated: list[str] | None  # the header, if a row like it is no edge
    columns: list[int]  # source, target and perhaps weight
    width: int
    ragged: bool  # rows may be longer than `width`
    weights: Weights
    keys: list[str] | None  # of the weight, if the rows end in dictionaries of attributes
    directed: bool
    kind: tuple[int, str] | None  # a column that must call all edges directed, or all undirected
    doubt_header: bool  # the first edge could be a header
    doubt_comments: bool  # a name could start with a comment's mark


class _Sample(NamedTuple):
    """The first rows of a file, from its header or first edge on."""

    delimiter: str
    remarks: list[str]  # the comments above them
    line: int  # of the first
    first: list[str]
    body: list[list[str]]
    first_text: str
    last_text: str
    has_attributes: bool


def comment_marks(options: Options) -> tuple[str, ...]:
    return tuple("#%" if options.comments is None else options.comments)


def text_format(text: Text, options: Options) -> str:
    """Return the format of a text. Matrices and SIF show only in their rows."""
    if options.format is not None:
        return options.format
    kind = format_of(text.name, text.head)
    if kind not in ("edgelist", "sif"):
        return kind
    if options.columns is not None:
        return "edgelist"
    if is_lgl(text.head):
        return supported("LGL", is_guess=False)
    sample = first_rows(text.head, comment_marks(options), options)
    rows = [sample.first, *sample.body]
    is_whole = len(text.head) < BLOCK_SIZE and len(rows) < _SAMPLE_ROWS
    is_declared = bool(sample.remarks and _KONECT.fullmatch(sample.remarks[0]))
    if is_declared or _commented_titles(sample.remarks, sample.delimiter, len(sample.first)):
        return "edgelist"
    if kind == "edgelist" and is_matrix(rows, is_whole):
        return "matrix"
    if (mark := sample.delimiter) not in "\t ":
        # Only blanks part SIF's fields, so the mark may be within names, as in sp|P04637.
        rows = [mark.join(row).split() for row in rows]
        if options.delimiter or len(rows[0]) < 3 or mark in rows[0][1]:
            return "edgelist"
    return "sif" if is_sif(rows, kind == "sif") else "edgelist"


def find_layout(text: Text, options: Options) -> Layout:
    """Return the layout that the start of a file and the user's options give."""
    marks = comment_marks(options)
    sample, keys = first_rows(text.head, marks, options), None
    if sample.has_attributes:
        keys, options = _weight_keys(text, options), replace(options, weight=None)
    delimiter, remarks, line, first, body = sample[:5]
    has_header = _has_header(sample, options)
    if has_header:
        titles: list[str] | None = [""] * _has_row_names(first, body, sample.last_text) + first
    else:
        body, titles = [first, *body], _commented_titles(remarks, delimiter, len(first))
    columns, width = _columns_and_width(sample._replace(body=body), titles, has_header, options)
    if options.columns is None and titles is None:
        check_middle(body, line, text.name, options.weighted)
    kind = titled.edge_kind(titles or (), body)
    header = first if has_header else titles

    # Semicolons come from countries that write a thousand as 1.000.
    weights = Weights(options.decimal, doubt_points=delimiter == ";", signed=options.signed)
    weights.learn(row[k] for row in body for k in columns[2:] if k < len(row))
    are_numbers = all(NUMBER.fullmatch(row[k]) for row in body for k in columns[:2] if k < len(row))
    return Layout(
        first_line=line + has_header * (1 + sum(title.count("\n") for title in first)),
        delimiter=delimiter,
        comments=marks,
        titles=titles,
        repeated=header if titled.is_well_known(header or (), body) else None,
        columns=columns,
        width=width,
        ragged=options.columns is not None and titles is None,
        weights=weights,
        keys=keys,
        directed=_says_directed(remarks) or (kind is not None and kind[1] == "directed"),
        kind=kind if options.directed is None else None,
        doubt_header=options.header is None
        and not titles
        and not any(map(NUMBER.fullmatch, first)),
        doubt_comments=options.comments is None and not are_numbers,
    )


def _weight_keys(text: Text, options: Options) -> list[str]:
    found = [attributes_in(line) or {} for line in text.head.split("\n")]
    try:
        return chosen_keys(found, options.weight, {}, text.name) if options.weighted else []
    except ValueError as error:
        raise Misread(None, str(error)) from None


def first_rows(head: str, marks: tuple[str, ...], options: Options) -> _Sample:
    lines = list(enumerate(head.split("\n"), 1))
    delimiter = options.delimiter
    if excel := re.fullmatch(r'"?sep=([^\w"])"?[,;\t]*', lines[0][1]):
        delimiter, lines = delimiter or excel[1], lines[1:]
    content = list(islice((pair for pair in lines if _is_content(pair[1], marks)), _SAMPLE_ROWS))
    if not content:
        advice = "; if names start with # or %, pass comments=''" if marks else ""
        raise Misread(None, f"it has no edges{advice}")
    remarks = [line.strip() for number, line in lines if number < content[0][0] and line.strip()]
    has_attributes = attributes_in(content[0][1]) is not None
    if options.columns is None:
        check_spaced_names(content)
    if has_attributes:
        content = [(number, without_attributes(line)) for number, line in content]
    delimiter = delimiter or find_delimiter(content)
    numbers, rows = _rows(content, delimiter)
    start = 0 if options.header is False else _past_title(rows)
    line, (first, *body) = numbers[start], rows[start:]
    texts = dict(content)[line], content[-1][1]
    return _Sample(delimiter, remarks, line, first, body, *texts, has_attributes)


def _has_header(sample: _Sample, options: Options) -> bool:
    if options.header is not None:
        return bool(options.header)
    by_title = any(isinstance(column, str) for column in options.columns or ())
    by_title |= options.weight is not None and options.columns is None
    if by_title or titled.is_header(sample.first, sample.body):
        return True
    if titled.titled_ends(sample.first) and not all(map(NUMBER.fullmatch, sample.first[2:])):
        advice = "pass header=True or header=False"
        raise Misread(sample.line, f"this may be a header or an edge; {advice}")
    return False


def _columns_and_width(
    sample: _Sample, titles: list[str] | None, has_header: bool, options: Options
) -> tuple[list[int], int]:
    """Return the columns to read, and how many a row may have."""
    delimiter, remarks, line, first, edges = sample[:5]
    if len(first) < 2:
        raise Misread(line, "an edge needs two columns, but there is one; pass delimiter")
    is_cytoscape = "shared interaction" in (titles or ()) and options.columns is None
    if is_cytoscape and not titled.titled_ends(titles or ()):
        raise Misread(
            line, "it is Cytoscape's table of edges; export the network as SIF or GraphML"
        )
    width = len(titles or first)
    konect = _KONECT.fullmatch(remarks[0]) if remarks else None
    if konect and konect[1] == "bip":
        raise Misread(1, "the two sides of a bipartite KONECT graph share their numbers")
    if options.weight is not None and len(options.columns or ()) < 3:
        ends = options.columns or (titles and titled.titled_ends(titles))
        ends = ends or titled.guess_columns(titles, edges, width, False, line)
        columns = titled.given_columns([*ends, options.weight], titles, line)
    elif options.columns is not None:
        columns = titled.given_columns(options.columns, titles, line)
    elif konect:
        columns = [0, 1, 2][: len(first)]  # a fourth is a time
    else:
        columns = titled.guess_columns(titles, edges, width, options.weighted, line)
    used = columns if options.weighted else columns[:2]
    # R writes no title above its row names, so a header may be one short.
    if max(used) >= len(first) + has_header:
        raise Misread(line, f"there are only {width} columns, which count from 0")
    if has_header and options.columns is not None:
        # A spreadsheet leaves empty titles above its last columns.
        written = split(sample.first_text, delimiter) or ()
        width = max(width, len(written), min(max(columns), len(first)) + 1)
    return used, width


def _is_content(line: str, marks: tuple[str, ...]) -> bool:
    return bool(re.search(r'[^\s,;"]', line)) and not line.lstrip().startswith(marks)


def _rows(sample: Sequence[tuple[int, str]], delimiter: str) -> tuple[list[int], list[list[str]]]:
    numbers: list[int] = []
    rows: list[list[str]] = []
    rest = iter(sample)
    for number, line in rest:
        try:
            fields = split_record(number, line, rest, delimiter)
        except Misread:
            if rows:
                break  # the sample may end inside a quoted field
            raise
        while len(fields) > 1 and not fields[-1]:
            fields.pop()
        numbers.append(number)
        rows.append(fields)
    return numbers, rows


def _past_title(rows: Sequence[Sequence[str]]) -> int:
    """Return the position of a well-known header below a few lines of words, or else 0."""
    for k, row in enumerate(rows[:5]):
        if titled.is_well_known(row, rows[k + 1 :]):
            is_title = [len(above) != len(row) for above in rows[:k]]
            return k if all(is_title) else 0
    return 0


def _has_row_names(header: Sequence[str], body: titled.Rows, last_line: str) -> bool:
    """Say whether rows start with R's quoted numbers. A bare one may as well be a node."""
    is_numbered = all(len(row) == len(header) + 1 and row[0].isdecimal() for row in body)
    return (
        is_numbered and last_line.startswith('"') and len({row[0] for row in body}) == len(body) > 0
    )


def _commented_titles(remarks: Sequence[str], delimiter: str, width: int) -> list[str] | None:
    for mark in (delimiter, BLANKS) if remarks else ():
        titles = split(remarks[-1][1:].strip(), mark) or []
        if len(titles) == width and titled.titled_ends(titles):
            return titles
    return None


def _says_directed(remarks: Sequence[str]) -> bool:
    if remarks and (konect := _KONECT.fullmatch(remarks[0])):
        return konect[1] == "asym"
    words = "\n".join(remarks).casefold()
    return bool(re.search(r"\bdirected\b", words)) and not _NOT_DIRECTED.search(words)
