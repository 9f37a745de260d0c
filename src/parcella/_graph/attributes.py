"""Which attribute of a graph's edges is their weight."""

import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from .._base.warn import warn
from .files.columns import titled_weights

Attributes = Mapping[Any, Any]

DEFAULT_WEIGHT = "weight"
# Numbers that only name an edge, or say how it is drawn.
_NO_WEIGHTS = {"id", "key", "suid", "label", "name", "edgeid", "r", "g", "b", "selected"}


def is_default(weight: Any) -> bool:
    return isinstance(weight, str) and weight == DEFAULT_WEIGHT


def check_present(weight: Hashable, keys: Iterable[Hashable]) -> None:
    if weight not in (keys := list(keys)):
        listed = ", ".join(sorted(map(repr, keys))) or "none"
        raise ValueError(f"no edge has the attribute {weight!r}; they have {listed}")


def weight_keys(keys: Iterable[Hashable]) -> list[str]:
    """Return the keys that have the likeliest name of a weight, in any spelling."""
    titles = sorted((key for key in keys if isinstance(key, str)), reverse=True)
    return [titles[k] for k in titled_weights(titles)]


def stated_weights(
    edges: Sequence[Attributes], weight: str | None, defaults: Attributes, where: str
) -> list[Any] | None:
    """Return what a file gives as each edge's weight, and warn of numbers that may be meant."""
    keys = set(defaults).union(*edges)
    if weight is not None and edges:
        check_present(weight, keys)
    if chosen := weight_keys(keys) if weight is None else [weight]:
        default = next((defaults[key] for key in chosen if key in defaults), 1)
        return [
            next((edge[key] for key in chosen if edge.get(key) is not None), default)
            for edge in edges
        ]
    warn_of_numbers({key for edge in edges for key in edge if _is_number(edge[key])}, where)
    return None


def warn_of_numbers(keys: Iterable[Hashable], where: str) -> None:
    if found := sorted(str(key) for key in keys if str(key).casefold() not in _NO_WEIGHTS):
        warn(
            f"{where}: the edges are read without weights, but have numbers under "
            f"{', '.join(map(repr, found))}; pass weight=NAME to use one, or weighted=False"
        )


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)
