"""Fitting log odds as a weighted sum of terms, plus hinges of further such sums."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

BATCH, RATE, RIDGE = 512, 0.02, 4e-5
WHITENING = 0.35  # 0.5 would remove all correlation between terms, and so amplify their noise


class Model(NamedTuple):
    """The last terms are the kinds of image, each 0 or 1, and the very last is always 1."""

    table: np.ndarray  # a row for each term, and a column for each sum
    hinges: np.ndarray  # a row for each kind: what each sum counts where it is positive


class Samples(NamedTuple):
    terms: np.ndarray  # (sample, term)
    chances: np.ndarray
    weights: np.ndarray

    @classmethod
    def joined(cls, parts: list["Samples"]) -> "Samples":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


def random_model(samples: Samples, n_kinds: int, n_sums: int, rng: np.random.Generator) -> Model:
    hinges = np.zeros((n_kinds, n_sums))
    hinges[-1] = np.append(1, np.resize([-0.5, 0.5], n_sums - 1))
    table = 0.15 * rng.normal(size=(samples.terms.shape[1], n_sums))
    return Model(_whitening(samples.terms) @ table, hinges)


def fit(samples: Samples, start: Model, n_steps: int, rng: np.random.Generator) -> Model:
    """Lower the logistic loss by Adam. The first sum has no hinge."""
    weights = samples.weights.astype(float)
    drawn = rng.permutation(
        np.repeat(np.arange(len(weights)), rng.poisson(1.5 * weights / weights.mean()))
    )
    terms, chances = samples.terms[drawn], samples.chances[drawn]
    whitening, n_terms = _whitening(terms), len(start.table)
    kinds, terms = terms[:, -len(start.hinges) :].copy(), terms @ whitening.astype(np.float32)
    point = np.vstack([np.linalg.solve(whitening, start.table), start.hinges]).astype(np.float32)
    table, hinges = point[:n_terms], point[n_terms:]
    mean, square, slope = (np.zeros_like(point) for _ in range(3))
    for step in range(n_steps):
        batch = slice(first := step * BATCH % (len(terms) - BATCH), first + BATCH)
        sums, counts = terms[batch] @ table, kinds[batch] @ hinges
        is_on = sums > 0
        is_on[:, 0] = True
        sums *= is_on
        errors = (expit((sums * counts).sum(1)) - chances[batch])[:, np.newaxis] / BATCH
        slope[:n_terms] = terms[batch].T @ (errors * counts * is_on)
        slope[n_terms:] = kinds[batch].T @ (errors * sums)
        slope += RIDGE * point
        slope[n_terms:, 0] = 0
        mean += 0.1 * (slope - mean)
        square += 0.01 * (slope**2 - square)
        rate = RATE * min((step + 1) / 200, 1) * (1 - step / n_steps)
        point -= rate * mean / (np.sqrt(square / (1 - 0.99 ** (step + 1))) + 1e-8)
    return Model(whitening @ table, hinges.astype(float))


def _whitening(terms: np.ndarray) -> np.ndarray:
    """Return the matrix that makes the terms centred, alike in spread and less correlated."""
    varied = terms[:: 1 + len(terms) // 200_000, :-1].astype(float)
    spreads = varied.std(0) + 1e-3
    values, vectors = np.linalg.eigh(np.cov((varied / spreads).T))
    matrix = np.eye(terms.shape[1])
    matrix[:-1, :-1] = (
        (vectors * (values + 0.02) ** -WHITENING) @ vectors.T / spreads[:, np.newaxis]
    )
    matrix[-1, :-1] = -varied.mean(0) @ matrix[:-1, :-1]
    return matrix


def without(model: Model, rows: list[int], samples: Samples) -> Model:
    """Return the model with some terms replaced by what the others predict of them."""
    terms = samples.terms.astype(float)
    moments = (terms.T * samples.weights) @ terms
    others = np.setdiff1d(np.arange(len(moments)), rows)
    stand_ins = np.linalg.solve(moments[np.ix_(others, others)], moments[np.ix_(others, rows)])
    table = np.zeros_like(model.table)
    table[others] = model.table[others] + stand_ins @ model.table[rows]
    return model._replace(table=table)
