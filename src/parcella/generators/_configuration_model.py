"""The edges of an LFR graph: first within each community, then between them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.team import Team
from ._configuration_model_cy import match_stubs
from ._draws import Counts, Reals, rounded
from ._memberships import Plan
from ._settings import UnluckyDrawError

_TOLERANCE = 0.01  # the share of all ends that may be lost, or be outside instead of inside
_IMBALANCE = 0.05  # the share of outside ends that may lack a partner in another community
_CROWDED = (
    "the communities are too small for their nodes' degrees; "
    "raise community_sizes or mixing, or lower the degrees or any overlap"
)
_LOPSIDED = (
    "the edges that leave one community, or the outliers, find too few partners elsewhere; "
    "raise n_nodes, lower community_sizes or n_outliers, or change mixing"
)


class Edges(NamedTuple):
    tails: NDArray[np.int32]
    heads: NDArray[np.int32]


def draw_edges(
    plan: Plan, directed: bool, rng: np.random.Generator, team: Team
) -> tuple[Edges, Edges]:
    """Return the edges within communities, and those between nodes that share none."""
    n_nodes, n_ends = len(plan.first) - 1, int(plan.degree.sum())
    order = np.argsort(plan.community, kind="stable")
    node, community, degree = plan.node[order], plan.community[order], plan.degree[order]
    volume = np.bincount(community, degree)
    leaving = plan.mixing * volume
    if 2 * leaving.max() > (1 + _IMBALANCE) * leaving.sum():
        raise UnluckyDrawError(_LOPSIDED)

    def spread(totals: Counts | Reals, shares: Counts | Reals) -> Counts:
        sums = np.bincount(community, shares)
        return rounded(shares * (totals / np.where(sums > 0, sums, 1))[community], rng)

    def join(ends: Edges, bounds: Counts, inside: bool) -> Edges:
        salt = int(rng.integers(2**62))
        kept = match_stubs(*ends, bounds, plan.first, plan.community, inside, directed, salt, team)
        return Edges(ends.tails[kept], ends.heads[kept])

    # An undirected edge takes two ends from its community's total, so that must be even.
    step = 1 if directed else 2
    wanted = spread(step * rounded((volume - leaving) / step, rng), degree)
    inward = np.minimum(wanted, np.minimum(degree, plan.sizes[community] - 1))
    # Parity alone can cost a community an end or two.
    allowance = _TOLERANCE * n_ends + 2
    if (np.minimum(wanted, degree) - inward).sum() > allowance:
        raise UnluckyDrawError(_CROWDED)
    totals = np.bincount(community, inward).astype(np.int64)

    degrees = np.bincount(node, degree).astype(np.int64)
    if directed:
        # As in the original benchmark, only in-degrees follow the power law.
        out_degree = spread(volume, degree / degrees[node])
        ends = Edges(np.repeat(node, spread(totals, out_degree)), np.repeat(node, inward))
    else:
        ends = _halves(np.repeat(node, inward), totals, rng)
    within = join(ends, np.append(0, np.cumsum(totals // step)), True)
    parity = 0 if directed else np.count_nonzero(plan.mixing == 0)
    if (volume - leaving).sum() - step * len(within.tails) > allowance + parity:
        raise UnluckyDrawError(_CROWDED)
    if not leaving.any():
        return within, Edges(node[:0], node[:0])

    # Ends that found no partner inside go outside, so that degrees are kept.
    nodes = np.arange(n_nodes, dtype=np.int32)
    sent, received = (np.bincount(side, minlength=n_nodes) for side in within)
    if directed:
        out_degrees = np.bincount(node, out_degree).astype(np.int64)
        ends = Edges(np.repeat(nodes, out_degrees - sent), np.repeat(nodes, degrees - received))
    else:
        rest = np.repeat(nodes, degrees - sent - received)
        ends = _halves(rest, np.array([len(rest)]), rng)
    between = join(ends, np.array([0, len(ends.tails)], np.int64), False)
    if step * (len(ends.tails) - len(between.tails)) > allowance:
        raise UnluckyDrawError(_LOPSIDED)
    return within, between


def _halves(ends: NDArray[np.int32], totals: Counts, rng: np.random.Generator) -> Edges:
    """Split pools of undirected ends in two, dropping one at random from each odd pool."""
    odd = totals % 2 == 1
    ends = np.delete(ends, np.cumsum(totals)[odd] - 1 - rng.integers(totals[odd]))
    return Edges(ends[::2].copy(), ends[1::2].copy())
