"""Tell a graph file's format. Apart from the readers, so that the command line can list them."""

import re
from pathlib import PurePath

from .text import Misread

FORMATS = ("edgelist", "gml", "graphml", "metis", "mtx", "pajek")

_OPENINGS = {
    "mtx": r"%+ ?MatrixMarket",
    "graphml": r"<(?:\?xml|!--|!DOCTYPE|graphml)",
    "pajek": r"(?:[%#].*\s*)*+\*(?:vertices|network)\b",
    "gml": r"(?:(?:#|Creator\b|Version\b).*\s*)*+graph\s*\[",
}
# METIS has no opening of its own. Pajek's .net is left out: edge lists use it too.
_SUFFIXES = {".graph": "metis", ".metis": "metis", ".gml": "gml", ".graphml": "graphml"}
_SUFFIXES |= {".mtx": "mtx"}
# These would pass for edge lists, and give another graph.
_REFUSED = {".lgl": "an LGL file", ".adjlist": "an adjacency list"}


def format_of(name: str, head: str) -> str:
    """Return the format that the start of a file shows, or else that its name suggests."""
    head = head.lstrip()
    for key, opening in _OPENINGS.items():
        if re.match(opening, head, re.IGNORECASE):
            return key
    suffix = PurePath(re.sub(r"\.(gz|bz2|xz)$", "", name.lower())).suffix
    if suffix in _REFUSED:
        raise Misread(
            None,
            f"{_REFUSED[suffix]} is not supported; save the graph as GraphML, "
            "or pass format='edgelist' if each row is an edge",
        )
    return _SUFFIXES.get(suffix, "edgelist")
