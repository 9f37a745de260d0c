"""The methods of `parcella communities`. Each is the public function of the same name."""

import argparse
from typing import NamedTuple


class Method(NamedTuple):
    """How to call a method."""

    keywords: tuple[str, ...]
    is_hierarchical: bool = False  # it returns a Hierarchy to cut, not a Partition
    streams: bool = False  # it reads the file itself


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
    "soft_communities": _OPTIMISER,
    "edge_communities": _OPTIMISER,
    "stream_communities": Method(("max_volume", "seed", "threads", "progress"), streams=True),
    "label_propagation": Method(("seed", "threads", "progress")),
}
DEFAULT_METHOD = "leiden"


def check_flags(args: argparse.Namespace) -> None:
    """Refuse a flag that the method would ignore."""
    method = METHODS[args.method]
    keywords = (*method.keywords, "resolution") if method.is_hierarchical else method.keywords
    for keyword in ("resolution", "max_volume"):
        if getattr(args, keyword) is not None and keyword not in keywords:
            raise ValueError(f"--method {args.method} takes no --{keyword.replace('_', '-')}")
