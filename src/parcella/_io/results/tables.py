"""Write CSV tables that a spreadsheet opens safely."""

import csv
import os
import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..._base.output import whole_file

if TYPE_CHECKING:
    from scipy import sparse

# Text that already has apostrophes gets one more, so that no two texts become the same.
_RISKY = re.compile(r"'*(?:\s*[-=+@]|[\t\r])")


def inert(text: str) -> str:
    """Keep a spreadsheet from running `text` as a formula."""
    return f"'{text}" if _RISKY.match(text) else text


def write_table(
    path: str | os.PathLike[str], titles: list[str], rows: Iterable[Iterable[object]]
) -> None:
    """Write rows of numbers and `inert` text."""
    with (
        whole_file(path) as draft,
        draft.open("w", newline="", encoding="utf-8", errors="backslashreplace") as file,
    ):
        csv.writer(file).writerow(titles)
        # Quoting all text keeps it in one cell where spreadsheets also split at semicolons.
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)


def write_communities(
    path: str | os.PathLike[str], names: Sequence[Hashable], labels: np.ndarray
) -> None:
    """Write each node's name and community."""
    write_table(path, ["node", "community"], zip(_cells(names), labels.tolist(), strict=True))


def write_shares(
    path: str | os.PathLike[str], names: Sequence[Hashable], membership: "sparse.csr_array"
) -> None:
    """Write a row for each share that a node has in a community."""
    cells, shares = list(_cells(names)), membership.tocoo()
    nodes = (cells[node] for node in shares.row.tolist())
    rows = zip(nodes, shares.col.tolist(), shares.data.tolist(), strict=True)
    write_table(path, ["node", "community", "share"], rows)


def _cells(names: Iterable[Hashable]) -> Iterator[int | str]:
    return (name if isinstance(name, int) else inert(str(name)) for name in names)
