"""Read NumPy's and SciPy's arrays, and the tables in workbooks and Parquet files."""

import csv
import io
import json
import os
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ..._base.extras import require
from ..._base.memory import check_memory
from ..._base.warn import warn
from ..edges import Edges, real_weights
from ..entries import checked_entries
from ..matrix import check_square, real_matrix
from .options import Options
from .text import BLOCK_SIZE, Misread, Text, as_sound

Path = str | os.PathLike[str]

_EDGE_SHEETS = ("edges", "links", "edgelist", "edge list")


def read_arrays(path: Path) -> Edges:
    """Return the entries of a sparse matrix, or of a file's one dense array."""
    with open(path, "rb") as file, as_sound("NumPy or SciPy data"):
        loaded = np.load(file, allow_pickle=False)
        if not isinstance(loaded, np.ndarray):
            check_memory(sum(member.file_size for member in loaded.zip.infolist()), "unpacking it")
            if "format" in loaded:
                file.seek(0)
                loaded = sparse.load_npz(file)
            elif len(loaded) == 1:
                loaded = loaded[loaded.files[0]]
            else:
                raise Misread(None, f"it holds the arrays {loaded.files}, and no one matrix")
        try:
            check_square(real_matrix(loaded).shape)
        except (TypeError, ValueError) as error:  # the file is sound, but no graph
            raise Misread(None, str(error)) from None
        rows, columns, values = checked_entries(loaded)
        ends = np.column_stack([rows, columns])[values != 0]
        return Edges(range(loaded.shape[0]), ends, real_weights(values[values != 0]), True)


def as_text(path: Path, kind: str, options: Options) -> tuple[Text, Options]:
    """Return a table as CSV, so that its layout is found as any other's is."""
    if options.delimiter is not None or options.encoding is not None:
        raise Misread(None, f"delimiter and encoding are for text, and the format here is {kind}")
    settings: dict[str, Any] = {"delimiter": ",", "decimal": options.decimal or "."}
    settings["format"] = None if options.format == kind else options.format
    settings["comments"] = options.comments or ""
    with open(path, "rb") as file:
        if kind == "parquet":
            content, settings["header"] = _parquet(file), True
        else:
            content = _workbook(file, os.fsdecode(path))
    stream = io.TextIOWrapper(io.BytesIO(content), "utf-8", "surrogateescape")
    return Text(os.fsdecode(path), stream, BLOCK_SIZE), replace(options, **settings)


def _parquet(file: Any) -> bytes:
    parquet, writer = (
        require(f"pyarrow.{name}", "parquet", "read Parquet") for name in ("parquet", "csv")
    )
    with as_sound("Parquet"):
        table, sink = parquet.read_table(file), io.BytesIO()
        frame = json.loads((table.schema.metadata or {}).get(b"pandas", "{}"))
        # pandas stores its index last. Lists and other nested values are no ends or weights.
        index = [name for name in frame.get("index_columns", ()) if isinstance(name, str)]
        flat = [field.name for field in table.schema if not field.type.num_fields]
        names = [*index, *(name for name in flat if name not in index)]
        titles = ["" if name.startswith("__index_level_") else name for name in names]
        writer.write_csv(table.select(names).rename_columns(titles), sink)
    return sink.getvalue()


def _workbook(file: Any, name: str) -> bytes:
    openpyxl, sink = require("openpyxl", "xlsx", "read a workbook"), io.StringIO()
    with as_sound("xlsx"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles
        sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
        for sheet in sheets:
            sheet.reset_dimensions()  # Some programs declare wrong ones.
        filled = [s for s in sheets if any(any(c is not None for c in row) for row in s.values)]
        titled = [sheet for sheet in filled if sheet.title.casefold() in _EDGE_SHEETS]
        for sheet in (titled or filled)[:1]:
            csv.writer(sink, lineterminator="\n").writerows(sheet.values)
    if len(titled or filled) > 1:
        warn(f"{name}: only the sheet {sheet.title!r} is read; to choose one, name it 'edges'")
    return sink.getvalue().encode()
