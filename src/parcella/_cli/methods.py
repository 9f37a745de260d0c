"""The methods of `parcella communities`. Each is the public function of the same name."""

import argparse
from typing import NamedTuple


class Method(NamedTuple):
    """How to call a method."""

    keywords: tuple[str, ...]
    is_hierarchical: bool = False  # it returns a Hierarchy to cut, not a Partition
    streams: bool = False  # it reads the file itself

    @property
    def flags(self) -> tuple[str, ...]:
        """The keywords of the function, and of the cut that follows it."""
        return self.keywords + (("n_communities", "resolution") if self.is_hierarchical else ())


_USUAL = "seed", "threads", "progress"
_OPTIMISER = Method(("resolution", *_USUAL))
_CONTROLLED = Method((*_OPTIMISER.keywords, "n_communities", "min_size", "max_size", "surprise"))
_LOCAL, _TREE = Method(("start", *_USUAL)), Method(_USUAL, is_hierarchical=True)
_OWN_FLAGS = "surprise", "multilevel", "n_joins", "n_steps", "inflation", "k"

METHODS = {
    "leiden": _CONTROLLED,
    "louvain": _CONTROLLED,
    "fce": _CONTROLLED,
    "meta_lpam": _OPTIMISER,
    "roles": _OPTIMISER,
    "local_community": _LOCAL,
    "local_communities": _LOCAL,
    "paris": _TREE,
    "infomap": Method(("multilevel", *_USUAL)),
    "greedy": Method(("n_joins", *_USUAL), is_hierarchical=True),
    "walktrap": Method(("n_steps", *_USUAL), is_hierarchical=True),
    "girvan_newman": _TREE,
    "spectral": Method(("n_communities", *_OPTIMISER.keywords)),
    "anneal": _OPTIMISER,
    "mcl": Method(("inflation", *_USUAL)),
    "block_model": Method(("n_communities", *_USUAL)),
    "clique_percolation": Method(("k", *_USUAL)),
    "soft_communities": _OPTIMISER,
    "edge_communities": _OPTIMISER,
    "stream_communities": Method(("max_volume", *_USUAL), streams=True),
    "label_propagation": Method(_USUAL),
}
DEFAULT_METHOD = "leiden"


def methods_with(keyword: str) -> str:
    """Name the methods that take a flag."""
    *others, last = (name for name, method in METHODS.items() if keyword in method.flags)
    return f"{', '.join(others)} or {last}" if others else last


def check_flags(args: argparse.Namespace) -> None:
    """Refuse a flag that the method would ignore, and the lack of one that it needs."""
    taken = METHODS[args.method].flags
    for keyword in ("resolution", "max_volume"):
        if getattr(args, keyword) is not None and keyword not in taken:
            raise ValueError(f"--method {args.method} takes no --{keyword.replace('_', '-')}")
    for keyword in ("n_communities", "min_size", "max_size", "start", *_OWN_FLAGS):
        if getattr(args, keyword) is not None and keyword not in taken:
            raise ValueError(
                f"--{keyword.replace('_', '-')} needs --method {methods_with(keyword)}"
            )
    if METHODS[args.method].is_hierarchical and args.n_communities and args.resolution:
        raise ValueError("--n-communities and --resolution are two ways to cut the tree; give one")
    if args.surprise and args.resolution:
        raise ValueError("--surprise has no --resolution")
    if "start" in taken and not args.start:
        raise ValueError(f"--method {args.method} needs --start NODE")
