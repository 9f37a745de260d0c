"""Classes of appearance under uneven light, fitted to leaves by expectation and maximisation."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.interrupt import checkpoint
from .specimen import Floats, Leaves

_STIFFNESS = 0.02  # holds the light even, as far as the classes overlap
_LEAST_SHADE, _LEAST_TEXTURE = 0.7, 0.12  # deviations within a class
_FREEDOM = 12  # of Student's distribution: edges and dirt are no class of their own
_VOTE = 0.5  # what the other leaves of a region count, in log odds
_DISSENT = 0.05  # the chance of a class that no leaf in the region has


class Light(NamedTuple):
    """A shade s shows as s + field × (1 + slope × (s − pivot)): an offset, a gain, or between."""

    waves: Floats  # (wave, channel): the field
    slope: Floats  # for each channel, as is the pivot
    pivot: Floats

    def evened(self, shades: NDArray[np.floating], field: NDArray[np.floating]) -> Floats:
        """Return (..., channel) shades as they would be under even light."""
        return (shades - self.pivot - field) / self.gains(field) + self.pivot

    def gains(self, field: NDArray[np.floating]) -> Floats:
        return np.clip(1 + self.slope * field, 0.2, 5)


class Mixture(NamedTuple):
    means: Floats  # (class, feature): shades, then texture if that counts
    spread: Floats  # the covariance that all classes share
    light: Light


class Fitting:
    """The steps of a fit to one set of leaves."""

    def __init__(self, leaves: Leaves, with_texture: bool) -> None:
        self.leaves, self.weights = leaves, leaves.sizes / leaves.sizes.sum()
        self.texture = leaves.texture[:, : None if with_texture else 0]
        self.waves = leaves.waves
        n = self.n_channels = leaves.shades.shape[1]
        self.even_light = Light(np.zeros((self.waves.shape[1], n)), np.zeros(n), np.zeros(n))
        self.floor = np.diag([_LEAST_SHADE] * n + [_LEAST_TEXTURE] * self.texture.shape[1]) ** 2

    def features(self, light: Light) -> Floats:
        shades = light.evened(self.leaves.shades, self.waves @ light.waves)
        return np.column_stack([shades, self.texture])

    def expect(self, mixture: Mixture, n_votes: int = 1) -> tuple[Floats, Floats, float]:
        """Return (leaf, class) chances and how typical the leaf would be; and the likelihood."""
        whitening = np.linalg.inv(np.linalg.cholesky(mixture.spread)).T
        features, power = self.features(mixture.light) @ whitening, _FREEDOM + len(whitening)
        squares = np.array([np.square(features - m).sum(1) for m in mixture.means @ whitening]).T
        odds = -power / 2 * np.log1p(squares / _FREEDOM)
        chances = prior = _softmax(odds)
        for _ in range(n_votes):
            shares = [self.votes(cut, chances) + _DISSENT for cut in self.leaves.regions.T]
            prior = _softmax(_VOTE * np.log(shares).sum(0))
            chances = _softmax(odds + np.log(prior))
        gains = mixture.light.gains(self.waves @ mixture.light.waves)
        fits = np.logaddexp.reduce(odds + np.log(prior), 1) - np.log(gains).sum(1)
        bending = self._stiffness(mixture) * mixture.light.waves**2
        bending /= np.diag(mixture.spread)[: self.n_channels]
        likelihood = self.weights @ fits + np.log(np.diag(whitening)).sum() - bending.sum() / 2
        return chances, power / (_FREEDOM + squares), float(likelihood)

    def likelihood(self, mixture: Mixture) -> float:
        return self.expect(mixture)[2]

    def votes(self, regions: NDArray[np.int32], values: Floats) -> Floats:
        """Return the means of the columns over each leaf's region."""
        sums = np.column_stack([np.bincount(regions, self.weights * v) for v in values.T])
        return sums[regions] / np.bincount(regions, self.weights)[regions, np.newaxis]

    def classes(self, light: Light, weights: Floats, before: Floats | float = 0) -> Mixture:
        """Return the classes that fit (leaf, class) `weights`. An empty one stays as `before`."""
        features, totals = self.features(light), weights.sum(0)[:, np.newaxis]
        means = (weights.T @ features + 1e-12 * before) / (totals + 1e-12)
        spread = self.floor.copy()
        for mean, own in zip(means, weights.T / weights.sum(), strict=True):
            spread += ((features - mean).T * own) @ (features - mean)
        return Mixture(means, spread, light)

    def _stiffness(self, mixture: Mixture) -> Floats:
        noise = np.diag(mixture.spread)[: self.n_channels]
        contrast = np.ptp(mixture.means[:, : self.n_channels], axis=0) ** 2 + noise
        return _STIFFNESS * noise / contrast

    def light(self, mixture: Mixture, weights: Floats) -> Light:
        """Return the light that best explains the shades, with the classes as they are."""
        totals = weights.sum(1) + 1e-300
        expected = weights @ mixture.means[:, : self.n_channels] / totals[:, np.newaxis]
        totals /= totals.sum()
        pivot, errors = totals @ expected, self.leaves.shades - expected
        fields = self.waves @ mixture.light.waves
        levers = fields * (expected - pivot)
        slope = totals @ (levers * (errors - fields)) / (totals @ levers**2 + 100)
        darkest = mixture.means[:, : self.n_channels].min(0)
        slope = np.clip(slope, 0, 1 / (pivot - darkest + 1))
        waves, stiffness = np.empty_like(mixture.light.waves), self._stiffness(mixture)
        for k in range(self.n_channels):
            design = self.waves * (1 + slope[k] * (expected[:, k, np.newaxis] - pivot[k]))
            moments = (design.T * totals) @ design + stiffness[k] * np.eye(len(waves))
            waves[:, k] = np.linalg.solve(moments, design.T @ (totals * errors[:, k]))
        return Light(waves, slope, pivot)

    def drift(self, regions: NDArray[np.int32]) -> Light:
        """Return the light that explains how shades drift inside regions, whatever their class."""
        waves, shades = (v - self.votes(regions, v) for v in (self.waves, self.leaves.shades))
        weights = self.weights
        for _ in range(3):
            moments = (waves.T * weights) @ waves + 2e-5 * np.eye(waves.shape[1])
            field = np.linalg.solve(moments, (waves.T * weights) @ shades)
            errors = np.square(shades - waves @ field).sum(1)
            weights = self.weights / (1 + errors / (weights @ errors + 1e-9))
            weights /= weights.sum()
        return self.even_light._replace(waves=field)

    def members(self, mixture: Mixture) -> Floats:
        """Return what each leaf counts for each class."""
        checkpoint()
        chances, typical, _ = self.expect(mixture)
        return chances * typical * self.weights[:, np.newaxis]

    def improved(self, mixture: Mixture, n_steps: int, known: Floats | float = 0) -> Mixture:
        """`known` has (leaf, class) weights that count beside those that are inferred."""
        for _ in range(n_steps):
            weights = self.members(mixture) + known
            mixture = self.classes(self.light(mixture, weights), weights, mixture.means)
        return mixture

    def relit(self, mixture: Mixture, n_steps: int) -> Mixture:
        """Improve the light alone."""
        for _ in range(n_steps):
            mixture = mixture._replace(light=self.light(mixture, self.members(mixture)))
        return mixture


def _softmax(odds: Floats) -> Floats:
    weights = np.exp(odds - odds.max(1, keepdims=True))
    return weights / weights.sum(1, keepdims=True)
