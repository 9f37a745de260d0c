"""Read Matrix Market files, through SciPy."""

import inspect
import io
import re

import numpy as np
from scipy import sparse
from scipy.io import mmread

from ..._base.interrupt import interruptibly
from ..edges import Edges
from .options import Options
from .text import Misread, Text, shown
from .values import check_declared_nodes, count

_BANNER = re.compile(
    r"\s*%+ ?MatrixMarket[ \t]+matrix[ \t]+(coordinate|array)[ \t]+"
    r"(real|double|(?:unsigned-)?integer|pattern)"
    r"[ \t]+(general|symmetric)[ \t]*\n(?:\s*%.*\n)*+\s*(.*)\n",
    re.IGNORECASE,
)
_REAL = r"[ \t]*+-?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
_INDICES = r"[ \t]*+[0-9]++[ \t]++[0-9]++(?!\S)"
# SciPy has this keyword from 1.15, and from 1.18 warns if it is left out.
_AS_ARRAY = {"spmatrix": False} if "spmatrix" in inspect.signature(mmread).parameters else {}


def read(text: Text, options: Options) -> Edges:
    """Return the entries. Nodes are named by their numbers, from 1."""
    content = text.whole()
    if not (banner := _BANNER.match(content)):
        raise Misread(
            1,
            "expected the banner of a real, integer or pattern matrix that is general or "
            f"symmetric, not {shown(content.lstrip().partition(chr(10))[0])}",
        )
    layout, field, symmetry = (word.lower() for word in banner.groups()[:3])
    top, body = content.count("\n", 0, banner.end()), content[banner.end() :]
    sizes = [count(size, top, "a size") for size in banner[4].split()]
    if len(sizes) != (3 if layout == "coordinate" else 2):
        raise Misread(top, f"expected the sizes of the matrix, not {shown(banner[4])}")
    n = sizes[0]
    if sizes[1] != n or not n:
        raise Misread(
            top, f"an adjacency matrix must be square and not empty, not {n} × {sizes[1]}"
        )
    check_declared_nodes(n, len(content), top)
    n_entries = sizes[2] if sizes[2:] else n * n if symmetry == "general" else n * (n + 1) // 2
    _check_entries(body, top, layout, field, n_entries)

    # Padding keeps SciPy's line numbers true. As reals, integers cannot overflow or be cut short.
    field = field if field == "pattern" else "real"
    opening = f"%%MatrixMarket matrix {layout} {field} {symmetry}\n" + "%\n" * (top - 2)
    plain = f"{opening}{' '.join(map(str, sizes))}\n{body}"
    try:
        entries = sparse.coo_array(mmread(_Listening(plain.encode()), **_AS_ARRAY))
    except (ValueError, OverflowError) as error:
        raise Misread(None, re.sub("^Line", "line", str(error))) from None
    is_symmetric = symmetry == "symmetric"
    return interruptibly(n_entries, lambda: _edges(entries, is_symmetric, options.weighted))


def _edges(entries: sparse.coo_array, is_symmetric: bool, weighted: bool) -> Edges:
    ends = np.column_stack([entries.row, entries.col])
    keep = entries.data != 0
    if is_symmetric:
        keep &= entries.row <= entries.col
    weights = entries.data[keep].astype(np.float64) if weighted else None
    return Edges(range(1, entries.shape[0] + 1), ends[keep], weights, not is_symmetric)


class _Listening(io.BytesIO):
    """Python code that SciPy calls often, so that Ctrl-C is noticed."""

    def read(self, size: int | None = -1) -> bytes:
        return super().read(size)


def _check_entries(body: str, top: int, layout: str, field: str, n_entries: int) -> None:
    """SciPy reserves room for whatever is declared, and reads 2,5 as 2."""
    entry = _REAL if layout == "array" else _INDICES + ("" if field == "pattern" else _REAL)
    sound = re.match(rf"(?:(?:{entry})?[ \t]*+\n)*+", body)
    if sound and (end := sound.end()) < len(body):
        line = body[end : body.index("\n", end)]
        raise Misread(top + 1 + body.count("\n", 0, end), f"{shown(line)} is not a {field} entry")
    n_held = body.count("\n") - len(re.findall(r"\n[ \t]*(?=\n)", "\n" + body))
    if n_held != n_entries:
        raise Misread(top, f"it declares {n_entries:,} entries but holds {n_held:,}")
