"""Read a whole edge list: CSV and its kin, SNAP and KONECT."""

import re
import unicodedata
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.interrupt import interruptibly
from ..._base.warn import warn
from ..edges import Edges, number_integers, number_names, sort_integers
from .chunks import ID, Chunk, chunks_of
from .layout import find_layout
from .options import Options
from .text import Misread, Text, shown

_INTEGER = re.compile(r"(0|-?[1-9][0-9]{0,99})(?:\.0+)?")
# R writes 100000 as 1e+05, and NumPy writes every number so. Both keep all its digits.
_SCIENTIFIC = re.compile(r"[0-9](?:\.[0-9]{1,18})?e\+(?:0[0-9]|1[0-4])")
_ROUNDED = re.compile(r"[0-9](?:\.[0-9]+)?E\+[0-9]{2}")


def read(text: Text, options: Options) -> Edges:
    """Return the file's rows. `directed` is the user's word, or else the file's."""
    layout = find_layout(text, options)
    positions: dict[str, int] = {}
    chunks: list[Chunk] = []
    for chunk in chunks_of(text, layout):
        if chunk.ends.dtype == object and not positions:
            chunks = [_numbered(earlier, positions) for earlier in chunks]
        is_text = bool(positions) or chunk.ends.dtype == object
        chunks.append(_numbered(chunk, positions) if is_text else chunk)
    if not chunks:
        raise Misread(None, "it has no edges")
    n_rows = sum(len(chunk.ends) for chunk in chunks)
    names, ends = interruptibly(n_rows, lambda: _joined(chunks, list(positions)))
    weights = [chunk.weights for chunk in chunks if chunk.weights is not None]

    if isinstance(names[0], str):
        word = next((chunk.first_word for chunk in chunks if chunk.first_word), None)
        warn_of_odd_names(text.name, list(positions), word)
    directed = layout.directed if options.directed is None else options.directed
    return Edges(names, ends, np.concatenate(weights) if weights else None, directed)


def _joined(chunks: list[Chunk], names: list[str]) -> tuple[Sequence[Hashable], NDArray[Any]]:
    ends = np.concatenate([chunk.ends for chunk in chunks])
    return typed_names(names, ends) if names else number_integers(ends)


def warn_of_odd_names(file: str, names: list[str], word: tuple[int, str] | None) -> None:
    """Report names that are more likely slips than nodes. `word` is the first that is no id."""
    for doubt in _odd_names(names, word):
        warn(f"{file}: {doubt}")


def _odd_names(names: list[str], word: tuple[int, str] | None) -> Iterator[str]:
    if word and sum(bool(ID.fullmatch(name)) for name in names) >= 0.75 * len(names):
        yield f"line {word[0]}: {shown(word[1])} is read as a node, though most nodes are integers"
    if rounded := next(filter(_ROUNDED.fullmatch, names), None):
        yield f"{rounded!r} is read as a name, but may be several ids that a spreadsheet rounded"
    seen: dict[str, str] = {}
    for name in names:
        if (twin := seen.setdefault(unicodedata.normalize("NFKC", name), name)) != name:
            yield f"{twin!a} and {name!a} look alike, but are read as two nodes"
            break


def _numbered(chunk: Chunk, positions: dict[str, int]) -> Chunk:
    return chunk._replace(ends=number_names(map(str, chunk.ends.ravel().tolist()), positions))


def typed_names(names: list[str], ends: NDArray[Any]) -> tuple[Sequence[Hashable], NDArray[Any]]:
    """Make the names integers if all are, even where a program wrote them as floats."""
    ids = []
    for name in names:
        if found := _INTEGER.fullmatch(name):
            ids.append(int(found[1]))
        elif _SCIENTIFIC.fullmatch(name) and float(name).is_integer():
            ids.append(int(float(name)))
        else:
            return names, ends
    return sort_integers(ids, ends)
