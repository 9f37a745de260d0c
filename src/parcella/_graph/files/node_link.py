"""Read graphs in JSON: NetworkX's and D3's nodes and links, and Cytoscape's and Gephi's forms."""

import json
from collections.abc import Hashable
from typing import Any

from ..edges import Edges
from .listed import Row, distinct_labels, numbered_ends, weights_of
from .options import Options
from .text import Misread, Text, as_sound

_HOLDERS = ("attributes", "data", "properties", "metadata")
_UNKNOWN = (
    "this JSON is no node-link graph, with 'nodes' and 'links' or 'edges'{}; "
    "save the graph as GraphML or CSV"
)


def read(text: Text, options: Options) -> Edges:
    """Return the graph. Names are the ids, but for Cytoscape's and Gephi's, which only count."""
    content = text.whole()
    with as_sound("JSON"):
        top = json.loads(content)
    if not isinstance(top, dict):
        is_cx = '"CXVersion"' in content or '"numberVerification"' in content
        raise Misread(None, _UNKNOWN.format(", but Cytoscape's CX" * is_cx))
    body = top.get("elements", top)
    links = [body[key] for key in ("links", "edges") if isinstance(body, dict) and key in body]
    if len(links) != 1 or not all(map(_are_objects, (body.get("nodes"), links[0]))):
        raise Misread(None, _UNKNOWN.format(""))
    nodes, edges = list(map(_flat, body["nodes"])), list(map(_flat, links[0]))
    source, target = ("from", "to") if edges and "source" not in edges[0] else ("source", "target")
    if not all(source in edge and target in edge for edge in edges):
        raise Misread(None, "an edge has no source or no target")
    with as_sound("node-link JSON"):
        ids = [_name(node.get("id", node.get("key", k))) for k, node in enumerate(nodes)]
        rows: list[Row] = [
            (_name(edge.pop(source)), _name(edge.pop(target)), edge) for edge in edges
        ]
        labels = distinct_labels(nodes)
        has_ids = all("id" in node for node in nodes) and "elements" not in top
        known, used = set(ids), {end for row in rows for end in row[:2]}
        keys = ids if used <= known else _keys(ids, labels, used)
        if keys is not ids:
            rows = [(str(row[0]), str(row[1]), row[2]) for row in rows]
    settings = top.get("options")
    directed = top.get("directed") is True
    directed |= isinstance(settings, dict) and settings.get("type") == "directed"
    weights = weights_of(rows, {}, options, text.name)
    return Edges(ids if has_ids else labels or ids, numbered_ends(keys, rows), weights, directed)


def _keys(
    ids: list[Hashable], labels: list[Hashable] | None, used: set[Hashable]
) -> list[Hashable]:
    """Return as text what the edges call the nodes: 7 for "7", their labels, or D3's positions."""
    are_counts = all(type(end) is int for end in used) and all(type(i) is str for i in ids)
    for names in ids, labels or (), range(len(ids) * are_counts):
        keys: list[Hashable] = list(map(str, names))
        if set(map(str, used)) <= set(keys):
            return keys
    return ids


def _are_objects(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def _flat(item: dict[str, Any]) -> dict[str, Any]:
    inner = (item[key] for key in _HOLDERS if isinstance(item.get(key), dict))
    return {**next(inner, {}), **item}


def _name(value: Any) -> Hashable:
    """JSON has no tuples, so NetworkX writes them as lists."""
    return tuple(map(_name, value)) if isinstance(value, list) else value
