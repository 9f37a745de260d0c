"""Read Pajek's networks."""

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..edges import Edges
from .fields import BLANKS, split
from .options import Options
from .text import Misread, Text, shown
from .values import Weights, check_declared_nodes, count, node

_DIRECTED = ("*arcs", "*arcslist", "*matrix")
_UNDIRECTED = ("*edges", "*edgeslist")
_NODE_DATA = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
# An edge's line may go straight from its ends to how it is drawn.
_STYLES = {"c", "p", "w", "s", "a", "ap", "l", "lp", "lr", "lphi", "lc", "la", "fos", "font"}


class _Section(NamedTuple):
    line: int
    kind: str
    arguments: list[str]
    rows: list[tuple[int, str]]


def read(text: Text, options: Options) -> Edges:
    """Return the network. If it has any arc, its edges count as arcs both ways."""
    content = text.whole()
    top, *sections = _sections(content)
    n_nodes = count("".join(top.arguments[:1]), top.line, "the number of vertices")
    check_declared_nodes(n_nodes, len(content), top.line)
    reader = Weights(None, signed=options.signed)
    directed = any(section.kind in _DIRECTED and section.rows for section in sections)
    ends, weights = [], []
    for section in sections:
        if section.kind == "*matrix":
            links = _matrix(section, n_nodes, top)
        else:
            links = _listed(section, n_nodes)
        for line, a, b, weight in links:
            value = reader.read(weight, line) if options.weighted else 1.0
            both = directed and section.kind in _UNDIRECTED and a != b
            ends += [a, b, b, a] if both else [a, b]
            weights += [value] * (1 + both)
    pairs = np.array(ends, np.int32).reshape(-1, 2)
    return Edges(_names(top, n_nodes), pairs, np.array(weights), directed)


def _sections(content: str) -> list[_Section]:
    found: list[_Section] = []
    skipping = False
    for number, line in enumerate(map(str.strip, content.split("\n")), 1):
        if not line or line.startswith(("%", "#")):
            continue
        if not line.startswith("*"):
            if not found:
                raise Misread(number, f"expected *Vertices, not {shown(line)}")
            if not skipping:
                found[-1].rows.append((number, line))
            continue
        kind, *arguments = line.lower().split()
        if found and (kind == "*network" or (kind == "*vertices" and not skipping)):
            raise Misread(number, "a second network starts; save each in a file of its own")
        skipping = kind in _NODE_DATA or (skipping and kind == "*vertices")
        if skipping or kind == "*network":
            continue
        if kind not in ((*_DIRECTED, *_UNDIRECTED) if found else ("*vertices",)):
            expected = "*Edges, *Arcs or *Matrix" if found else "*Vertices"
            raise Misread(number, f"expected {expected}, not {shown(line)}")
        found.append(_Section(number, kind, arguments, []))
    if not found:
        raise Misread(None, "it has no *Vertices")
    return found


def _names(vertices: _Section, n_nodes: int) -> Sequence[Hashable]:
    labels: dict[int, str] = {}
    for number, line in vertices.rows:
        fields = split(line, BLANKS)
        if not fields:
            raise Misread(number, f"the quotes in {shown(line)} do not enclose whole fields")
        if (position := node(fields[0], number, n_nodes)) in labels:
            raise Misread(number, f"vertex {position + 1} is listed twice; is *Edges missing?")
        labels[position] = "".join(fields[1:2])
    if len(set(labels.values()) - {""}) < n_nodes:
        return range(1, n_nodes + 1)
    return [labels[k] for k in range(n_nodes)]


def _listed(section: _Section, n_nodes: int) -> Iterator[tuple[int, int, int, str]]:
    for number, line in section.rows:
        first, *rest = line.split()
        source = node(first, number, n_nodes)
        if section.kind.endswith("list"):
            yield from ((number, source, node(field, number, n_nodes), "1") for field in rest)
        else:
            weight = "1" if len(rest) < 2 or rest[1].lower() in _STYLES else rest[1]
            yield number, source, node("".join(rest[:1]), number, n_nodes), weight


def _matrix(section: _Section, n_nodes: int, top: _Section) -> Iterator[tuple[int, int, int, str]]:
    # In a two-mode network, the rows are the first so many vertices and the columns the rest.
    start = count(top.arguments[1], top.line, "a size") if len(top.arguments) > 1 else 0
    n_rows, n_columns = start or n_nodes, n_nodes - start
    cells = [(number, field) for number, line in section.rows for field in line.split()]
    if len(cells) != n_rows * n_columns:
        raise Misread(section.line, f"expected {n_rows} × {n_columns} values, not {len(cells)}")
    for k, (number, field) in enumerate(cells):
        if field.strip("0.,"):
            yield number, k // n_columns, start + k % n_columns, field
