"""Tell a graph file's format. Apart from the readers, so that the command line can list them."""

import gzip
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
    "Graphviz DOT": r'(?:(?://|#).*\s*|/\*(?s:.*?)\*/\s*)*+(?:strict\s+)?(?:di)?graph\b[\s\w"]*\{'
    r"""(?!['}]|"[^"]*":)""",  # and not NetworkX's attributes, after a node named graph
    "GDF": r"nodedef>",
    "UCINET DL": r"dl\s[^=]{0,20}\bn\w?\s*=",
    "Netdraw VNA": r"\*(?:node|tie) data",
    "Tulip TLP": r"\(tlp\b",
    "LEDA": r"(?:#.*\s*)*+LEDA\.GRAPH",
    "DIMACS": r"(?:c\b.*\s*)*+p +[a-z]+ +\d+ +\d+",
    "graph6": r">>(?:di)?graph6<<",
    "sparse6": r">>sparse6<<",
    "HTML": r"<(?:html|table)(?:>\s*<|\s+\w+=)",
    "adjacency list": r"#.*\n# GMT \w{3} \w{3} ",  # as NetworkX heads it
}
# METIS has no opening of its own. Pajek's .net is left out: edge lists use it too.
_SUFFIXES = {".graph": "metis", ".metis": "metis", ".gml": "gml", ".graphml": "graphml"}
_SUFFIXES |= {".mtx": "mtx", ".sif": "sif", ".gexf": "gexf", ".json": "json", ".cyjs": "json"}
_SUFFIXES |= {".lgl": "LGL", ".adjlist": "adjacency list", ".g6": "graph6", ".s6": "sparse6"}
_SUFFIXES |= {".dot": "Graphviz DOT", ".gv": "Graphviz DOT", ".xgmml": "XGMML", ".gdf": "GDF"}
_BRACKETED = ("gexf", "json", "Graphviz DOT", "XGMML", "GDF")

# Long enough that no edge list starts so: PAR1 is a gene too.
_SIGNATURES = {
    b"PAR1\x15": "parquet",
    b"\x93NUMPY": "npz",
    b"\x89HDF": "HDF5 (as AnnData's .h5ad is)",
    b"\xd0\xcf\x11\xe0": "old Excel .xls",
    b"ARROW1\0": "Feather",
    b"MATLAB 5.0 MAT": "MATLAB",
    b"MATLAB 7.3 MAT": "MATLAB",
    b"<stata_dta>": "Stata",
    b"\xe2\x9b\xbe gt": "graph-tool",
    b"nkbg00": "NetworKit binary",
    b"SQLite format 3\0": "SQLite",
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
        return supported(kind, is_guess=False)
    kind = _SUFFIXES.get(_suffix(name), "edgelist")
    if kind in _BRACKETED and not re.search("[{[<>]", head):
        return "edgelist"
    return supported(kind, is_guess=True)


def outer_format(path: str | os.PathLike[str], given: str | None) -> str | None:
    """Return the format to open a file as. The user's word may be for the table inside it."""
    if given in ("edgelist", "matrix"):
        with suppress(Misread):
            if (kind := _binary_format_of(path)) in ("parquet", "xlsx"):
                return kind
    return given or _binary_format_of(path)


def _binary_format_of(path: str | os.PathLike[str]) -> str | None:
    """Return None for what may be text, and for a pipe, which can be read only once."""
    if not os.path.isfile(path):
        return None
    with open(path, "rb") as file:
        start = file.read(16)
    kind = next((kind for magic, kind in _SIGNATURES.items() if start.startswith(magic)), None)
    kind = kind or _BINARY_SUFFIXES.get(_suffix(os.fsdecode(path)))
    if kind is None and start.startswith(b"\x1f\x8b"):
        with suppress(Exception), gzip.open(path) as packed:
            kind = "pickle" if _SIGNATURES.get(packed.read(2)) == "pickle" else None
    if kind is None and start.startswith(b"PK\3\4"):
        import zipfile

        with suppress(Exception), zipfile.ZipFile(path) as archive:
            names = archive.namelist()
            kind = next((_MEMBERS[name] for name in names if name in _MEMBERS), None)
            kind = kind or ("npz" if all(name.endswith(".npy") for name in names) else None)
    return kind and supported(kind, is_guess=False)


def _suffix(name: str) -> str:
    return PurePath(re.sub(r"\.(gz|bz2|xz)$", "", name.lower())).suffix


def supported(kind: str, is_guess: bool) -> str:
    if kind not in FORMATS:
        # Rows of LGL look like edges, but are none.
        is_guess &= kind != "LGL"
        advice = ", or pass format='edgelist' if each row is just one edge" * is_guess
        raise Misread(
            None, f"the {kind} format is not supported; save the graph as GraphML or CSV{advice}"
        )
    return kind
