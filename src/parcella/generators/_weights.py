"""The weights of an LFR graph (Browet, Section 4.1)."""

import numpy as np
from scipy import sparse

from ._configuration_model import Edges
from ._draws import Reals
from ._memberships import Plan
from ._settings import Settings

# Where no positive weights give every strength, further rounds only push some weights towards 0.
_ROUNDS = 20


def fit_weights(within: Edges, between: Edges, plan: Plan, settings: Settings) -> Reals:
    """Return the weights of the edges within communities, followed by those between."""
    degrees = sum(np.bincount(side, minlength=settings.n_nodes) for side in (*within, *between))
    strengths = np.power(degrees, settings.weight_exponent, dtype=np.float64)
    shares = _weight_mixing(plan, settings)[plan.community] * plan.degree
    outside = np.bincount(plan.node, shares) / np.bincount(plan.node, plan.degree)
    return np.append(_fit(within, (1 - outside) * strengths), _fit(between, outside * strengths))


def _weight_mixing(plan: Plan, settings: Settings) -> Reals:
    """Return each community's share of weight outside, which varies as its share of edges does."""
    edges, weight = settings.mixing, settings.weight_mixing
    if weight is None or weight == edges:
        return plan.mixing
    # Scaling the odds takes `edges` to `weight`, and keeps every share between 0 and 1.
    outside = plan.mixing * weight * (1 - edges)
    shares = outside / (outside + (1 - plan.mixing) * (1 - weight) * edges)
    if settings.n_outliers:
        shares[-1] = plan.mixing[-1]
    return shares


def _fit(edges: Edges, strengths: Reals) -> Reals:
    """Return positive weights that give about these strengths, and exactly their total.

    Each weight is the product of a factor for either end, found by symmetric Sinkhorn scaling.
    """
    n = len(strengths)
    if not len(edges.tails):
        if strengths.any():
            raise ValueError(
                "mixing is so near 0 or 1 that no edge inside, or none outside, is there to carry "
                "the share that weight_mixing gives it"
            )
        return np.empty(0)
    links = sparse.coo_array((np.ones(len(edges.tails)), tuple(edges)), shape=(n, n))
    reverse = links.T
    shares = np.maximum(strengths / max(strengths.max(), 1e-300), 1e-100)
    factors = np.ones(n)
    for _ in range(_ROUNDS):
        around = links @ factors + reverse @ factors
        factors = np.sqrt(factors * shares / np.where(around > 0, around, 1))
    weights = factors[edges.tails] * factors[edges.heads]
    # An edge of weight 0 would vanish from the graph.
    return np.maximum(weights * (strengths.sum() / 2 / weights.sum()), 1e-300)
