"""Read METIS files: a line of sizes, then a line of neighbours for each node."""

import re
from array import array

import numpy as np

from ..._base.interrupt import interruptibly
from ..edges import Edges
from .options import Options
from .text import Misread, Text
from .values import Weights, check_declared_nodes, count, node

_ADVICE = "; if it is an edge list, pass format='edgelist'"


def read(text: Text, options: Options) -> Edges:
    """Return each edge once. Nodes are named by their numbers, from 1."""
    content = text.whole()
    lines = (
        (number, line.split())
        for number, line in enumerate(content.split("\n"), 1)
        if not line.lstrip().startswith(("%", "#"))
    )
    top, sizes = next(((number, row) for number, row in lines if row), (1, []))
    n_nodes, n_edges, n_skipped, has_weights = _sizes(sizes, top)
    check_declared_nodes(n_nodes, len(content), top)

    reader, weights = Weights(".", signed=options.signed), array("d")
    degrees: list[int] = []
    targets, line_of = array("q"), []
    for number, row in lines:
        if len(degrees) == n_nodes:
            if row:
                raise Misread(number, f"line {top} declares only {n_nodes:,} nodes{_ADVICE}")
            continue
        row = row[n_skipped:]
        if has_weights:
            if len(row) % 2:
                raise Misread(number, "a neighbour has no weight")
            if options.weighted:
                weights.extend(reader.read(field, number) for field in row[1::2])
            row = row[::2]
        try:
            targets.extend([node(field, number, n_nodes) for field in row])
        except Misread as error:
            raise Misread(None, f"{error}{_ADVICE}") from None
        degrees.append(len(row))
        line_of.append(number)

    sources = np.repeat(np.arange(len(degrees)), degrees)
    ends = np.column_stack([sources, np.asarray(targets)])
    values = np.asarray(weights) if weights else None
    edges = Edges(range(1, n_nodes + 1), ends, values, False)
    # Editors trim the blank lines of the last, isolated nodes. The count tells that from damage.
    once = ends[:, 0] <= ends[:, 1]
    if once.sum() != n_edges and len(ends) != 2 * n_edges:
        raise Misread(top, f"it declares {n_edges:,} edges but holds {once.sum():,}{_ADVICE}")
    arcs = edges.arcs(options.signed)
    if (unmatched := interruptibly(len(ends), lambda: (arcs > arcs.T).tocoo())).nnz:
        a, b = int(unmatched.row[0]), int(unmatched.col[0])
        raise Misread(line_of[a], f"the edge to node {b + 1} is not the same on that node's line")
    return edges._replace(ends=ends[once], weights=None if values is None else values[once])


def _sizes(fields: list[str], line: int) -> tuple[int, int, int, bool]:
    """Return the nodes, the edges, the values before a node's neighbours, and if edges weigh."""
    code = fields[2] if len(fields) > 2 else "0"
    if not re.fullmatch(r"\d+ \d+(?: [01]{1,3}(?: \d+)?)?", " ".join(fields)):
        raise Misread(line, f"expected METIS's numbers of nodes and edges{_ADVICE}")
    n_nodes, n_edges, *rest = (count(field, line, "a size") for field in fields)
    has_size, has_node_weights, has_weights = (digit == "1" for digit in code.zfill(3))
    n_node_weights = max(rest[1:] or [1]) if has_node_weights else 0
    return n_nodes, n_edges, has_size + n_node_weights, has_weights
