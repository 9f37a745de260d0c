"""What the formats share that list nodes and edges with their attributes."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..attributes import stated_weights
from ..edges import number_names
from .options import Options
from .text import Misread

Row = tuple[Hashable, Hashable, Mapping[str, Any]]  # source, target and attributes


def distinct_labels(nodes: Sequence[Mapping[str, Any]]) -> list[Hashable] | None:
    """Return the nodes' labels or names, if all have one of their own."""
    for key in ("label", "name"):
        labels: list[Hashable] = [n[key] for n in nodes if isinstance(n.get(key), str | int)]
        if len(set(labels)) == len(nodes):
            return labels
    return None


def numbered_ends(ids: Sequence[Hashable], rows: Sequence[Row]) -> NDArray[np.int32]:
    positions = {name: k for k, name in enumerate(ids)}
    if len(positions) < len(ids):
        twice = next(name for k, name in enumerate(ids) if positions[name] != k)
        raise Misread(None, f"two nodes have the id {twice!r}")
    ends = number_names((end for row in rows for end in row[:2]), positions)
    if len(positions) > len(ids):
        raise Misread(None, f"an edge names {list(positions)[len(ids)]!r}, which is no node")
    return ends


def weights_of(
    rows: Sequence[Row], defaults: Mapping[str, Any], options: Options, file: str
) -> NDArray[np.float64] | None:
    if not options.weighted:
        return None
    try:
        stated = stated_weights([row[2] for row in rows], options.weight, defaults, file)
    except ValueError as error:
        raise Misread(None, str(error)) from None
    if stated is None:
        return None
    weights = np.empty(len(rows))
    for k, weight in enumerate(stated):
        try:
            weights[k] = float(weight)
        except (TypeError, ValueError, OverflowError):
            raise Misread(
                None,
                f"the edge from {rows[k][0]!r} to {rows[k][1]!r} has the weight {weight!r}, which "
                "is not a number; to ignore weights, pass weighted=False",
            ) from None
    return weights
