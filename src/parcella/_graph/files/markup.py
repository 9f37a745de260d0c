"""Read GML and GraphML, through NetworkX."""

import re
import warnings
from collections.abc import Hashable, Sequence
from typing import Any

import networkx as nx

from ..attributes import weight_keys
from ..edges import Edges, number_names
from .listed import distinct_labels, weights_of
from .options import Options
from .text import Misread, Text

# Strings and comments come first, so that nothing inside them is touched.
_GML_REPAIRS = re.compile(
    r'"[^"]*"|#.*|(?P<opening>\bgraph\s*\[)|(?P<flag>\bmultigraph\s+\d+)'
    r"|(?<![\w.])(?P<mantissa>\d+)(?=[eE][-+]?\d)"
    r"|(?i:\bnp\.\w+\()(?=[^()\s]*\))|(?<=[\w.])\)|(?<=\w )[-+]?(?P<special>Inf|NaN)\b"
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
    return _edges(graph, _labels(graph), {}, options, text.name)


def _repair(found: re.Match[str]) -> str:
    """NetworkX refuses repeated edges unless told, reads 1e-05 as 1, and knows only INF and NAN.

    It also cannot read the NP.FLOAT64(0.5) that it writes for a NumPy number.
    """
    if found["special"]:
        return found[0].upper()
    if found[0][-1] in "()" and found[0][0] not in '"#':
        return ""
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
    return _edges(graph, names, reader.edge_defaults, options, text.name)


class _GraphMLReader(nx.GraphMLReader):
    edge_defaults: dict[str, Any]

    def find_graphml_keys(self, root: Any) -> Any:
        # NetworkX needs a name for each key, and passes over the defaults that are "for all".
        for key in root.findall(f"{{{self.NS_GRAPHML}}}key"):
            if key.get("yfiles.type") is None:
                key.attrib.setdefault("attr.name", key.get("id", ""))
        keys, defaults = super().find_graphml_keys(root)
        self.edge_defaults = {
            keys[key]["name"]: value
            for key, value in defaults.items()
            if keys[key]["for"] in ("edge", "all", None)
        }
        return keys, defaults

    def add_edge(self, graph: Any, edge: Any, keys: Any) -> None:
        if edge.get("source") is None or edge.get("target") is None:
            raise ValueError("an edge has no source or no target")
        # NetworkX writes the same id on many edges, and would merge parallel ones that share it.
        edge.attrib.pop("id", None)
        for name in weight_keys(edge.attrib):  # GraphML may be extended with XML attributes
            keys[f"@{name}"] = {"name": name, "type": str, "for": "edge"}
            data = edge.makeelement(f"{{{self.NS_GRAPHML}}}data", {"key": f"@{name}"})
            data.text = edge.get(name)
            edge.insert(0, data)
        super().add_edge(graph, edge, keys)


def _labels(graph: Any) -> Sequence[Hashable]:
    return distinct_labels([attributes for _, attributes in graph.nodes(data=True)]) or list(graph)


def _edges(
    graph: Any, names: Sequence[Hashable], defaults: dict[str, Any], options: Options, file: str
) -> Edges:
    rows = list(graph.edges(data=True))
    position = {name: k for k, name in enumerate(graph)}
    ends = number_names((end for row in rows for end in row[:2]), position)
    weights = weights_of(rows, defaults, options, file)
    return Edges(names, ends, weights, graph.is_directed())
