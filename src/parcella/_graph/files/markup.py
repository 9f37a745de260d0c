"""Read GML and GraphML, through NetworkX."""

import re
import warnings
from collections.abc import Hashable, Sequence
from typing import Any

import networkx as nx
import numpy as np

from ..edges import Edges, number_names
from .options import Options
from .text import Misread, Text

# Strings and comments come first, so that nothing inside them is touched.
_GML_REPAIRS = re.compile(
    r'"[^"]*"|#.*|(?P<opening>\bgraph\s*\[)|(?P<flag>\bmultigraph\s+\d+)'
    r"|(?<![\w.])(?P<mantissa>\d+)(?=[eE][-+]?\d)"
)


def read_gml(text: Text, options: Options) -> Edges:
    """Return the graph. Names are the labels if all differ, and else the ids."""
    content = _GML_REPAIRS.sub(_repair, text.whole())
    try:
        graph = nx.parse_gml(content.split("\n"), label=None)
    except MemoryError:
        raise
    except Exception as error:  # NetworkX trusts the types of values
        place = re.search(r" at \((\d+), \d+\)$", str(error))
        cause = str(error)[: place.start() if place else None][:200]
        raise Misread(int(place[1]) if place else None, f"it is not sound GML: {cause}") from None
    return _edges(graph, _labels(graph), {}, options)


def _repair(found: re.Match[str]) -> str:
    """NetworkX refuses repeated edges unless told, and reads 1e-05 as 1."""
    if found["opening"]:
        return f"{found[0]} multigraph 1 "
    if found["flag"]:
        return "\n" * found[0].count("\n")
    if found["mantissa"]:
        return f"{found[0]}.0"
    if found[0].startswith("#"):
        return ""
    return found[0].replace("\n", " ") + "\n" * found[0].count("\n")


def read_graphml(text: Text, options: Options) -> Edges:
    """Return the graph. Names are the ids, unless those only count off labelled nodes."""
    content = text.whole().lstrip()
    if "<!ENTITY" in content:
        raise Misread(None, "it defines XML entities, which GraphML has no use for")
    if not (root := re.search(r"<graphml\b[^>]*>", content)):
        raise Misread(None, "it has no <graphml> element")
    if "xmlns=" not in root[0]:
        content = content.replace("<graphml", f'<graphml xmlns="{nx.GraphMLReader.NS_GRAPHML}"', 1)
    reader = _GraphMLReader(force_multigraph=True)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about ports and untyped keys, which do not matter
            graphs = list(reader(string=content))
    except MemoryError:
        raise
    except Exception as error:
        raise Misread(None, f"it is not sound GraphML: {str(error)[:200]}") from None
    if len(graphs) != 1:
        raise Misread(None, f"it holds {len(graphs)} graphs, not one")
    graph = graphs[0]
    if reader.xml is not None:
        n_listed = len(reader.xml.findall(f".//{{{reader.NS_GRAPHML}}}edge"))
        if n_listed != graph.number_of_edges():
            raise Misread(None, "it has edges in nested graphs, or edges that share a key")
    is_counted = all(name == f"n{k}" for k, name in enumerate(graph))
    names = _labels(graph) if is_counted else list(graph)
    return _edges(graph, names, graph.graph.get("edge_default", {}), options)


class _GraphMLReader(nx.GraphMLReader):
    def add_edge(self, graph: Any, edge: Any, keys: Any) -> None:
        if edge.get("source") is None or edge.get("target") is None:
            raise ValueError("an edge has no source or no target")
        # NetworkX writes the same id on many edges, and would merge parallel ones that share it.
        edge.attrib.pop("id", None)
        super().add_edge(graph, edge, keys)


def _labels(graph: Any) -> Sequence[Hashable]:
    for key in ("label", "name"):
        labels = [label for _, label in graph.nodes(data=key) if isinstance(label, str | int)]
        if len(set(labels)) == len(graph):
            return labels
    return list(graph)


def _edges(
    graph: Any, names: Sequence[Hashable], defaults: dict[str, Any], options: Options
) -> Edges:
    rows = list(graph.edges(data=True))
    position = {name: k for k, name in enumerate(graph)}
    ends = number_names((end for row in rows for end in row[:2]), position)
    keys = {key for row in rows for key in row[2]} | set(defaults)
    key = next((key for key in ("weight", "Weight", "value") if key in keys), None)
    if key is None or not options.weighted:
        return Edges(names, ends, None, graph.is_directed())
    weights = np.empty(len(rows))
    for k, (source, target, attributes) in enumerate(rows):
        weight = attributes.get(key, defaults.get(key, 1))
        try:
            weights[k] = float(weight)
        except (TypeError, ValueError, OverflowError):
            raise Misread(
                None,
                f"the edge from {source!r} to {target!r} has the {key} {weight!r}, which is not "
                "a number; to ignore weights, pass weighted=False",
            ) from None
    return Edges(names, ends, weights, graph.is_directed())
