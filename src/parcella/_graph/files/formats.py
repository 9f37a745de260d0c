"""Tell a graph file's format. Apart from the readers, so that the command line can list them."""

import re
from pathlib import PurePath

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


def format_of(name: str, head: str) -> str:
    """Return the format that the start of a file shows, or else that its name suggests."""
    head = head.lstrip()
    for key, opening in _OPENINGS.items():
        if re.match(opening, head, re.IGNORECASE):
            return key
    suffix = PurePath(re.sub(r"\.(gz|bz2|xz)$", "", name.lower())).suffix
    return _SUFFIXES.get(suffix, "edgelist")
