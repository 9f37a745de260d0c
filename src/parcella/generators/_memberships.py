"""Which communities each node of an LFR graph is in, and how its degree is shared among them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.team import Team
from ._draws import Counts, Reals, draw_degrees, draw_sizes, rounded
from ._memberships_cy import draw_memberships
from ._settings import Settings, UnluckyDrawError


class Plan(NamedTuple):
    """Memberships, in order of node: node i has those from `first[i]` up to `first[i + 1]`.

    Communities are numbered largest first. The outliers, if any, are wired as one more.
    """

    first: Counts
    node: NDArray[np.int32]  # by membership
    community: NDArray[np.int32]
    degree: Counts  # the membership's part of its node's degree, or in-degree
    sizes: Counts  # by community
    mixing: Reals


def draw_plan(settings: Settings, density: float, rng: np.random.Generator, team: Team) -> Plan:
    """Place nodes, if possible, where they link to at most `density` of the other members."""
    degrees = draw_degrees(
        settings.n_nodes, settings.mean_degree, settings.max_degree, settings.degree_exponent, rng
    )
    low, high = settings.community_sizes
    sizes = -np.sort(-draw_sizes(settings.n_seats, low, high, settings.size_exponent, rng))
    slices = (rng.permutation(len(sizes)) + rng.random(len(sizes))) / len(sizes)
    mixing = (settings.mixing + settings.mixing_spread * (2 * slices - 1)).clip(0, 1)

    counts = np.ones(settings.n_nodes, np.int64)
    special = rng.choice(settings.n_nodes, settings.n_outliers + settings.n_overlapping, False)
    outliers = special[: settings.n_outliers]
    counts[outliers], counts[special[settings.n_outliers :]] = 0, settings.n_memberships
    capacity = density * (sizes - 1) / np.maximum(1 - mixing, 1e-12)  # as a degree
    seated = _draw_memberships(counts, degrees, sizes, capacity, rng, team)

    first, node = _memberships(np.maximum(counts, 1))
    community = np.full(len(node), len(sizes), np.int32)
    community[counts[node] > 0] = seated
    if len(outliers):
        # Le's Eq. 5.4: an outlier prefers other outliers no more than chance does.
        mixing = np.append(mixing, 1 - degrees[outliers].sum() / degrees.sum())
        sizes = np.append(sizes, len(outliers))

    # Le's Eq. 5.6: a node shares its edges in proportion to its communities' total degrees.
    volume = np.bincount(community, degrees[node] / np.diff(first)[node])[community]
    degree = rounded(degrees[node] * (volume / np.bincount(node, volume)[node]), rng)
    return Plan(first, node, community, degree, sizes, mixing)


def _memberships(counts: Counts) -> tuple[Counts, NDArray[np.int32]]:
    return np.append(0, np.cumsum(counts)), np.repeat(
        np.arange(len(counts), dtype=np.int32), counts
    )


def _draw_memberships(
    counts: Counts,
    degrees: Counts,
    sizes: Counts,
    capacity: Reals,
    rng: np.random.Generator,
    team: Team,
) -> NDArray[np.int32]:
    first, node = _memberships(counts)
    need = degrees[node] / counts[node]
    community = draw_memberships(first, node, need, sizes, capacity, int(rng.integers(2**62)), team)
    if community is None:
        raise UnluckyDrawError(
            "there are too few communities for the overlapping nodes; "
            "lower n_memberships, n_overlapping or community_sizes"
        )
    return community
