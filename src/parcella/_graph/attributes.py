"""Which attribute of a graph's edges is their weight."""

import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from .._base.warn import warn
from .files.columns import titled_weights
from .files.values import NUMBER

Attributes = Mapping[Any, Any]

DEFAULT_WEIGHT = "weight"
# Numbers that only name an edge, or say how it is drawn.
_NO_WEIGHTS = {"id", "key", "suid", "label", "name", "edgeid", "r", "g", "b", "selected"}
_NO_WEIGHTS |= {"edge label", "shared name", "shared_name", "networkx_key", "id_original"}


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


def stated_keys(edges: Iterable[Attributes]) -> list[str]:
    """Return the keys of a file's weights. Words under a name like `strength` are no weights."""
    keys = {k for edge in edges for k in edge if _is_weight(k) or _reads_as_number(edge[k])}
    # `value` is GML's own name for a weight, so only `weight` goes before it.
    return weight_keys(filter(_is_weight, keys)) or weight_keys(keys & {"value"} or keys)


def chosen_keys(
    edges: Sequence[Attributes], weight: str | None, defaults: Attributes, where: str
) -> list[str]:
    """Return the keys to read a file's weights from, and warn of numbers that may be meant."""
    stated = [defaults, *edges]
    if weight is not None:
        if edges:
            check_present(weight, set().union(*stated))
        return [weight]
    if not (chosen := stated_keys(stated)):
        words = {key for edge in stated for key in edge if not _may_be_number(edge[key])}
        numeric = {key for edge in stated for key in edge if _is_number(edge[key])}
        spelt = {key for edge in stated for key in edge if _reads_as_number(edge[key])}
        warn_of_numbers(numeric | (spelt - words), where)
        return []
    # Some programs give every edge a weight of 1, beside the user's own.
    are_ones = all(edge.get(key, 1) in (1, "1", "1.0") for edge in stated for key in chosen)
    bare = (edge for edge in edges if are_ones or edge.keys().isdisjoint(chosen))
    if others := stated_keys({k: edge[k] for k in edge if k not in chosen} for edge in bare):
        warn(
            f"{where}: the weights are read from {chosen[0]!r}, but edges also have numbers under "
            f"{others[0]!r}; choose with weight=NAME"
        )
    return chosen


def stated_weights(
    edges: Sequence[Attributes], weight: str | None, defaults: Attributes, where: str
) -> list[Any] | None:
    """Return what a file gives as each edge's weight."""
    if not (chosen := chosen_keys(edges, weight, defaults, where)):
        return None
    default = next((defaults[key] for key in chosen if key in defaults), 1)
    return [
        next((edge[key] for key in chosen if edge.get(key) is not None), default) for edge in edges
    ]


def warn_of_numbers(keys: Iterable[Hashable], where: str) -> None:
    if found := sorted(str(key) for key in keys if str(key).casefold() not in _NO_WEIGHTS):
        warn(
            f"{where}: the edges are read without weights, but have numbers under "
            f"{', '.join(map(repr, found))}; pass weight=NAME to use one, or weighted=False"
        )


def _is_weight(key: Hashable) -> bool:
    return isinstance(key, str) and key.casefold() == DEFAULT_WEIGHT


def _reads_as_number(value: Any) -> bool:
    return bool(NUMBER.fullmatch(value.strip())) if isinstance(value, str) else _is_number(value)


def _may_be_number(value: Any) -> bool:
    return value is None or value == "" or _reads_as_number(value)


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)
