"""The methods of `parcella communities`. Each is the public function of the same name."""

from typing import NamedTuple


class Method(NamedTuple):
    """How to call a method."""

    keywords: tuple[str, ...]
    is_hierarchical: bool = False  # it returns a Hierarchy to cut, not a Partition


_OPTIMISER = Method(("resolution", "seed", "threads", "progress"))

METHODS = {
    "leiden": _OPTIMISER,
    "louvain": _OPTIMISER,
    "fce": _OPTIMISER,
    "meta_lpam": _OPTIMISER,
    "roles": _OPTIMISER,
    "local_community": Method(("threads", "progress")),
    "local_communities": Method(("threads", "progress")),
    "paris": Method(("seed", "threads", "progress"), is_hierarchical=True),
}
DEFAULT_METHOD = "leiden"
