"""Write what a method of `parcella communities` returns."""

from .._community.overlap import SoftPartition
from .._community.partition import Partition
from .._io.communities import write_communities
from .._io.overlaps import write_shares


def write_result(path: str, result: Partition | SoftPartition) -> None:
    """Write a row for each node, or for each of its shares if communities overlap."""
    if isinstance(result, SoftPartition):
        write_shares(path, result.names, result.membership)
    else:
        write_communities(path, result.names, result.labels)
