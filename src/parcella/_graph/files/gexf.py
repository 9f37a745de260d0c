"""Read Gephi's GEXF, of any version. NetworkX's reader knows only some, and drops defaults."""

from typing import Any
from xml.etree import ElementTree

import numpy as np

from ..edges import Edges
from .edgelist import typed_names
from .listed import distinct_labels, numbered_ends, weights_of
from .options import Options
from .text import Misread, Text, as_sound

_NUMERIC = ("integer", "long", "short", "byte", "float", "double", "bigdecimal", "biginteger")
_NO_WEIGHTS = (
    "source",
    "target",
    "type",
    "kind",
    "start",
    "end",
    "startopen",
    "endopen",
    "timestamp",
)


def read(text: Text, options: Options) -> Edges:
    """Return the graph. Names are the labels if all differ. Beside arcs, an edge goes both ways."""
    content = text.whole().lstrip()
    if "<!ENTITY" in content:
        raise Misread(None, "it defines XML entities, which GEXF has no use for")
    with as_sound("GEXF"):
        graphs = ElementTree.fromstring(content).findall("{*}graph")
    if len(graphs) != 1:
        raise Misread(None, f"it holds {len(graphs)} graphs, not one")
    graph, columns, defaults = graphs[0], {}, {}
    for column in graph.iterfind("{*}attributes[@class='edge']/{*}attribute"):
        title = column.get("title") or column.get("id", "")
        columns[column.get("id")] = title, column.get("type", "").lower() in _NUMERIC
        if (default := column.findtext("{*}default")) is not None:
            defaults[title] = default
    nodes, edges = graph.findall(".//{*}node"), graph.findall(".//{*}edge")
    ids = [node.get("id", "") for node in nodes]
    rows = [(edge.get("source"), edge.get("target"), _attributes(edge, columns)) for edge in edges]
    ends, weights = numbered_ends(ids, rows), weights_of(rows, defaults, options, text.name)

    usual = graph.get("defaultedgetype", "undirected")
    is_arc = np.array([edge.get("type", usual).lower() == "directed" for edge in edges], bool)
    if is_arc.any() and options.directed is not False:
        back = ~is_arc & (ends[:, 0] != ends[:, 1])
        ends = np.vstack([ends, ends[back, ::-1]])
        weights = None if weights is None else np.append(weights, weights[back])
    labels = distinct_labels([node.attrib for node in nodes]) or ids
    names, ends = typed_names(list(map(str, labels)), ends)
    return Edges(names, ends, weights, bool(is_arc.any()) or (usual == "directed" and not edges))


def _attributes(edge: ElementTree.Element, columns: dict[Any, tuple[str, bool]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for entry in edge.iterfind("{*}attvalues/{*}attvalue"):
        key = entry.get("for", entry.get("id", ""))
        (title, is_numeric), value = columns.get(key, (key, False)), entry.get("value", "")
        with as_sound("GEXF"):
            number = float(value) if is_numeric else value
        # Values that change over time are no one weight.
        found[title] = number if found.get(title, number) == number else [found[title], number]
    for key, value in edge.attrib.items():
        if key not in _NO_WEIGHTS:
            found.setdefault("weight" if key == "cardinal" else key, value)  # GEXF 1.0's name
    return found
