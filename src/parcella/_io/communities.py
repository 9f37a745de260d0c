"""Write a table with one row for each node."""

import csv
import os
from collections.abc import Hashable, Iterable, Iterator, Sequence

import numpy as np

from .._output import whole_file
from .cells import inert


def write_communities(
    path: str | os.PathLike[str], names: Sequence[Hashable], labels: np.ndarray
) -> None:
    """Write each node's name and community."""
    write_table(path, ["node", "community"], zip(name_cells(names), labels.tolist(), strict=True))


def name_cells(names: Iterable[Hashable]) -> Iterator[int | str]:
    return (name if isinstance(name, int) else inert(str(name)) for name in names)


def write_table(
    path: str | os.PathLike[str], titles: list[str], rows: Iterable[Iterable[object]]
) -> None:
    with (
        whole_file(path) as draft,
        draft.open("w", newline="", encoding="utf-8", errors="backslashreplace") as file,
    ):
        csv.writer(file).writerow(titles)
        # Quoting all text keeps it in one cell where spreadsheets also split at semicolons.
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
