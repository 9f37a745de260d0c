"""Tell a graph file's format. Apart from the readers, so that the command line can list them."""

import os
import re
from contextlib import suppress
from pathlib import PurePath

from .text import Misread

FORMATS = (
    *("edgelist", "gexf", "gml", "graphml", "json", "matrix", "metis", "mtx", "npz", "pajek"),
    *("parquet", "sif", "xlsx"),
)

_XML = r"(?:<\?.*?\?>\s*|<!--(?s:.*?)-->\s*|<!DOCTYPE[^>]*>\s*)*+"
_OPENINGS = {
    "mtx": r"%+ ?MatrixMarket",
    "gexf": _XML + r"<(?:\w+:)?gexf\b",
    "XGMML": _XML + r"<graph\s[^>]*XGMML",
    "graphml": r"<(?:\?xml|!--|!DOCTYPE|graphml)",
    "pajek": r"(?:[%#].*\s*)*+\*(?:vertices|network)\b",
    "gml": r"(?:(?:#|Creator\b|Version\b).*\s*)*+graph\s*\[",
    "json": r'\{\s*"[^"\n]*"\s*:|\[\s*[\[{]\s*(?:"[^"\n]*"\s*[:,]|\d+\s*,[^\]]*\]\s*,)',
    "Graphviz DOT": r'(?:(?://|#).*\s*|/\*(?s:.*?)\*/\s*)*+(?:strict\s+)?(?:di)?graph\b[\s\w"]*\{',
    "GDF": r"nodedef>",
    "UCINET DL": r"dl\s[^=]{0,20}\bn\w?\s*=",
    "Netdraw VNA": r"\*(?:node|tie) data",
    "Tulip TLP": r"\(tlp\b",
    "LEDA": r"(?:#.*\s*)*+LEDA\.GRAPH",
    "DIMACS": r"(?:c\b.*\s*)*+p +[a-z]+ +\d+ +\d+",
    "graph6": r">>(?:di)?(?:graph|sparse)6<<",
    "adjacency list": r"#.*\n# GMT \w{3} \w{3} ",  # as NetworkX heads it
}
# METIS has no opening of its own. Pajek's .net is left out: edge lists use it too.
_SUFFIXES = {".graph": "metis", ".metis": "metis", ".gml": "gml", ".graphml": "graphml"}
_SUFFIXES |= {".mtx": "mtx", ".sif": "sif", ".gexf": "gexf", ".json": "json", ".cyjs": "json"}
_SUFFIXES |= {".lgl": "LGL", ".adjlist": "adjacency list", ".g6": "graph6", ".s6": "sparse6"}
_SUFFIXES |= {".dot": "Graphviz DOT", ".gv": "Graphviz DOT", ".xgmml": "XGMML", ".gdf": "GDF"}

_SIGNATURES = {
    b"PAR1": "parquet",
    b"\x93NUMPY": "npz",
    b"\x89HDF": "HDF5 (as AnnData's .h5ad is)",
    b"\xd0\xcf\x11\xe0": "old Excel .xls",
    b"ARROW1": "Feather",
    b"MATLAB ": "MATLAB",
    b"\xe2\x9b\xbe gt": "graph-tool",
    b"nkbg00": "NetworKit binary",
    b"SQLite format": "SQLite",
    **{bytes([0x80, protocol]): "pickle" for protocol in range(2, 6)},
}
_BINARY_SUFFIXES = {".rds": "R RDS", ".rdata": "RData", ".rda": "RData", ".gephi": "Gephi project"}
_BINARY_SUFFIXES |= {".cys": "Cytoscape session", ".ods": "OpenDocument spreadsheet"}
_MEMBERS = {"xl/workbook.xml": "xlsx", "format.npy": "npz"}  # of a zip archive


def format_of(name: str, head: str) -> str:
    """Return the format that the start of a text shows, or else that its name suggests."""
    head = head.lstrip()
    shown = (key for key, opening in _OPENINGS.items() if re.match(opening, head, re.IGNORECASE))
    if kind := next(shown, None):
        return _supported(kind, is_guess=False)
    return _supported(_SUFFIXES.get(_suffix(name), "edgelist"), is_guess=True)


def binary_format_of(path: str | os.PathLike[str]) -> str | None:
    """Return None for what may be text, and for a pipe, which can be read only once."""
    if not os.path.isfile(path):
        return None
    with open(path, "rb") as file:
        start = file.read(16)
    kind = next((kind for magic, kind in _SIGNATURES.items() if start.startswith(magic)), None)
    kind = kind or _BINARY_SUFFIXES.get(_suffix(os.fsdecode(path)))
    if kind is None and start.startswith(b"PK\3\4"):
        import zipfile

        with suppress(Exception), zipfile.ZipFile(path) as archive:
            names = archive.namelist()
            kind = next((_MEMBERS[name] for name in names if name in _MEMBERS), None)
            kind = kind or ("npz" if all(name.endswith(".npy") for name in names) else None)
    if kind == "MATLAB" and not re.match(rb"MATLAB \d", start):
        return None
    return kind and _supported(kind, is_guess=False)


def _suffix(name: str) -> str:
    return PurePath(re.sub(r"\.(gz|bz2|xz)$", "", name.lower())).suffix


def _supported(kind: str, is_guess: bool) -> str:
    if kind not in FORMATS:
        advice = ", or pass format='edgelist' if each row is just one edge" * is_guess
        raise Misread(
            None, f"the {kind} format is not supported; save the graph as GraphML or CSV{advice}"
        )
    return kind
