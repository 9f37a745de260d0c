"""Write a table with one row for each node."""

import csv
import os
from collections.abc import Hashable, Sequence

import numpy as np

from .._output import whole_file
from .cells import inert


def write_communities(
    path: str | os.PathLike[str], names: Sequence[Hashable], labels: np.ndarray
) -> None:
    """Write each node's name and community."""
    cells = (name if isinstance(name, int) else inert(str(name)) for name in names)
    with (
        whole_file(path) as draft,
        draft.open("w", newline="", encoding="utf-8", errors="backslashreplace") as file,
    ):
        csv.writer(file).writerow(["node", "community"])
        # Quoting all text keeps it in one cell where spreadsheets also split at semicolons.
        rows = zip(cells, labels.tolist(), strict=True)
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
