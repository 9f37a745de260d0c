"""Go through an edge list a block at a time, in bounded memory."""

import os
import re
from collections.abc import Generator, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.warn import warn
from ..attributes import stated_keys
from .chunks_cy import integer_edges
from .fields import BLANKS, attributes_in, split, split_record, without_attributes
from .layout import Layout, find_layout, text_format
from .options import Options
from .text import BLOCK_SIZE, Misread, Text, open_text, shown

ID = re.compile(r"-?[0-9]+(?:\.0+)?")
_PLAIN_ID = re.compile(r"0|[1-9][0-9]{0,17}")
_CELL_ERROR = re.compile(r"#(?:N/A|NAME\?|[A-Z/0]+!)")
_KINDS = {"directed", "undirected"}
_SWAP_MARKS = bytes.maketrans(b".,", b",.")


class Chunk(NamedTuple):
    """Consecutive rows of an edge list, as they stand: repeats are not added up.

    `ends` has two names a row: int64 if all in this chunk are plain integers, and else objects
    of type str. So 7 in one chunk and "7" in another are the same node.
    """

    ends: NDArray[Any]
    weights: NDArray[np.float64] | None
    first_word: tuple[int, str] | None = None  # the line and name of the first end that is no id


def edge_chunks(
    path: str | os.PathLike[str], options: Options | None = None, block_size: int = BLOCK_SIZE
) -> Generator[Chunk, None, None]:
    """Yield an edge-list file's edges. After the first, a chunk is about `block_size` of text."""
    options = options or Options()
    with open_text(path, options.encoding, block_size) as text:
        if (kind := text_format(text, options)) != "edgelist":
            raise Misread(None, f"only an edge list can be read in pieces, and this is {kind}")
        yield from chunks_of(text, find_layout(text, options))


def chunks_of(text: Text, layout: Layout) -> Iterator[Chunk]:
    """Yield the edges of an open file."""
    chunks = _chunks(text, layout)
    return _doubting_the_first(chunks, text.name, layout) if layout.doubt_header else chunks


def _doubting_the_first(chunks: Iterator[Chunk], name: str, layout: Layout) -> Iterator[Chunk]:
    first: set[str] = set()
    is_alone, n_rows = True, 0
    for chunk in chunks:
        first = first or set(chunk.ends[0])
        if is_alone and chunk.ends.dtype == object:
            is_alone = first.isdisjoint(chunk.ends[0 if n_rows else 1 :].flat)
        n_rows += len(chunk.ends)
        yield chunk
    if is_alone and n_rows > 1:
        warn(
            f"{name}: line {layout.first_line} is read as an edge, but may be a header, since "
            "its names appear nowhere else; pass header=True or header=False"
        )


def _chunks(text: Text, layout: Layout) -> Iterator[Chunk]:
    for line, block in text.blocks():
        if line == 1:
            *opening, block = block.split("\n", layout.first_line - 1)
            for number, remark in enumerate(opening, 1):
                if remark.lstrip().startswith(layout.comments):
                    _check_comment(number, remark, layout)
            line = layout.first_line
        chunk = _quickly(block, layout) or _carefully(line, block, layout)
        if len(chunk.ends):
            yield chunk


def _quickly(block: str, layout: Layout) -> Chunk | None:
    if not (block.isascii() and layout.delimiter.isascii()):
        return None
    data, (source, target, weight) = block.encode(), [*layout.columns, -1][:3]
    if weight >= 0 and layout.weights.decimal != "." and b"." in data:
        return None
    if layout.weights.decimal == "," and layout.delimiter != ",":
        data = data.translate(_SWAP_MARKS)
    delimiter = 0 if layout.delimiter == BLANKS else ord(layout.delimiter)
    found = integer_edges(data, delimiter, layout.width, source, target, weight)
    return None if found is None else Chunk(*found)


def _carefully(first_line: int, block: str, layout: Layout) -> Chunk:
    source, target, weight = [*layout.columns, -1][:3]
    names: list[str] = []
    weights, first_word = [], None
    header, kind = layout.repeated, layout.kind  # files that were joined repeat their header
    lines = enumerate(block.split("\n"), first_line)
    for number, line in lines:
        if line.lstrip().startswith(layout.comments):
            _check_comment(number, line, layout)
            continue
        row = line if layout.keys is None else without_attributes(line)
        fields = split_record(number, row, lines, layout.delimiter)
        if not any(fields) or fields[: layout.width] == header:
            continue
        if len(fields) != layout.width:
            fields = _fitted(number, line, fields, layout)
        if not fields[source] or not fields[target]:
            raise Misread(number, f"an end of the edge {shown(line)} is missing")
        if kind and fields[kind[0]].casefold() in _KINDS - {kind[1]}:
            raise Misread(
                number,
                "it mixes directed and undirected edges; "
                "to read all alike, pass directed=True or directed=False",
            )
        names += fields[source], fields[target]
        if first_word is None:
            first_word = next(((number, end) for end in names[-2:] if not ID.fullmatch(end)), None)
        if weight >= 0:
            spelt = fields[weight]
            may_have_keys = layout.delimiter == BLANKS or layout.keys is not None
            if may_have_keys and (attributes := attributes_in(line)):
                # The first weight may come after the lines that the layout was found from.
                keys = layout.keys or stated_keys([attributes])
                spelt = next((attributes[key] for key in keys if key in attributes), "1")
            weights.append(layout.weights.read(spelt, number))
    if all(map(_PLAIN_ID.fullmatch, names)):
        ends = np.fromiter(map(int, names), np.int64, len(names))
    else:
        ends = np.array(names, object)
    return Chunk(ends.reshape(-1, 2), np.array(weights) if weight >= 0 else None, first_word)


def _fitted(number: int, line: str, fields: list[str], layout: Layout) -> list[str]:
    if any(fields[layout.width :]) and not layout.ragged:
        advice = "choose columns, as in columns=(0, 1), unless rows list several neighbours"
        if layout.titles:
            advice = "give each column a title"
        raise Misread(
            number,
            f"{shown(line)} has {len(fields)} columns, not {layout.width}; quote any name or "
            f"number that holds the delimiter, or {advice}",
        )
    return fields + [""] * (layout.width - len(fields))


def _check_comment(number: int, line: str, layout: Layout) -> None:
    """Refuse to drop a line that may be an edge from a name such as #python."""
    line = line.lstrip()
    if error := _CELL_ERROR.match(line):
        raise Misread(number, f"{error[0]} is a spreadsheet's error, not a node")
    if layout.doubt_comments and line[1:2].isalnum():
        fields = split(line[1:], layout.delimiter) or []
        if len(fields) == layout.width and fields != layout.titles:
            raise Misread(
                number,
                f"{shown(line)} may be a comment or an edge; "
                f"pass comments={line[0]!r} or comments=''",
            )
