"""Fitting a short weighted sum of named terms and of their products."""

import itertools
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

# Takes each sample's sum; returns the loss, and its first and second derivatives by sample.
Loss = Callable[[np.ndarray], tuple[float, np.ndarray, np.ndarray]]


def logistic(is_true: np.ndarray, weights: np.ndarray) -> Loss:
    weights = weights / weights.sum()

    def loss(sums: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        chance = expit(sums)
        value = weights @ np.logaddexp(0, np.where(is_true, -sums, sums))
        return value, weights * (chance - is_true), weights * chance * (1 - chance)

    return loss


def fit(
    terms: dict[str, np.ndarray], loss: Loss, n_terms: int, ridge: float, start: float = 0
) -> dict[str, float]:
    """Return the weights of `n_terms` terms, by adding the most useful and dropping the least."""
    pairs = itertools.combinations_with_replacement(terms, 2)
    columns = {"1": np.ones(len(terms["size"]))} | terms
    columns |= {f"{a} * {b}": terms[a] * terms[b] for a, b in pairs}
    names, table = list(columns), np.array(list(columns.values()))
    spread = np.append(1, table[1:].std(1) + 1e-9)
    middle = np.append(0, table[1:].mean(1))
    table = (table - middle[:, np.newaxis]) / spread[:, np.newaxis]
    # A product must help clearly more than a plain term, which carries over better to other data.
    handicap = np.array([0.7 if "*" in name else 1 for name in names])

    def solved(chosen: list[int], weights: np.ndarray) -> np.ndarray:
        rows, shrink = table[chosen], ridge * (np.array(chosen) > 0)

        def objective(point: np.ndarray) -> tuple[float, np.ndarray]:
            value, slope, _ = loss(point @ rows)
            return value + shrink @ point**2 / 2, rows @ slope + shrink * point

        return minimize(objective, weights, jac=True, method="BFGS", options={"gtol": 1e-4}).x

    chosen, weights = [0], solved([0], np.array([start]))
    for adds in [True] * n_terms + [True, True, True, False, False, False] * 2:
        rows = table[chosen]
        _, slope, bend = loss(weights @ rows)
        inverse = np.linalg.inv((rows * bend) @ rows.T + ridge * np.eye(len(rows)))
        if adds:
            shared = table @ (rows * bend).T
            own = table**2 @ bend + ridge - ((shared @ inverse) * shared).sum(1)
            gains = handicap * (table @ slope) ** 2 / own
            gains[chosen] = -1
            chosen, weights = [*chosen, int(gains.argmax())], np.append(weights, 0)
        else:
            least = 1 + int((weights**2 / inverse.diagonal() * handicap[chosen])[1:].argmin())
            chosen, weights = chosen[:least] + chosen[least + 1 :], np.delete(weights, least)
        weights = solved(chosen, weights)
    weights = weights / spread[chosen]
    weights[0] -= weights @ middle[chosen]
    return {names[k]: float(f"{w:.4g}") for k, w in sorted(zip(chosen, weights, strict=True))}
