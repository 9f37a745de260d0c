"""Finding the classes: from their number, from strokes, or from those of another image."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._base.types import Labels
from ..intensities import TOP
from .mixture import Fitting, Light, Mixture
from .specimen import Floats, Leaves, Specimen

_SAMPLE = 8000  # leaves
_TRIAL_STEPS, _STEPS = 5, 15
# Edges are rough and flat zones are smooth, so texture counts only where shade plainly fails.
_TEXTURE_GAIN, _TEXTURE_AGREEMENT = 0.4, 0.15
_MARKS = 0.3  # what all strokes count, beside 1 for the image
_MOST_LOOKS, _OTHER_LOOK = 3, 4.0  # of one label; and how many deviations they lie apart
_EXPOSURE_DOUBT = 0.15  # the likelihood that a change of exposure must gain


class Phases(NamedTuple):
    mixture: Mixture
    ids: Labels  # of each class; a label that was drawn on unlike things has several

    @property
    def with_texture(self) -> bool:
        return self.mixture.means.shape[1] > len(self.mixture.light.pivot)


def _sample(leaves: Leaves, rng: np.random.Generator) -> np.ndarray:
    return np.sort(rng.permutation(len(leaves.sizes))[:_SAMPLE])


def _lights(fitting: Fitting) -> list[Light]:
    """Return guesses: even light, that which shows inside regions, and the trend of all shades."""
    regions = fitting.leaves.regions[:, -1]
    return [fitting.even_light, fitting.drift(regions), fitting.drift(np.zeros_like(regions))]


def _whitened(fitting: Fitting, light: Light) -> Floats:
    """Return the features in units of their scatter inside regions."""
    features = fitting.features(light)
    errors = features - fitting.votes(fitting.leaves.regions[:, -1], features)
    return features / np.sqrt(fitting.weights @ errors**2 + np.diag(fitting.floor))


def _k_means(points: Floats, weights: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Return (point, cluster) weights."""

    def squares(centres: Floats) -> Floats:
        return np.array([np.square(points - centre).sum(1) for centre in centres])

    centres = points[[rng.choice(len(points), p=weights / weights.sum())]]
    while len(centres) < count:
        odds = squares(centres).min(0) * weights + 1e-300
        centres = np.vstack([centres, points[rng.choice(len(points), p=odds / odds.sum())]])
    for _ in range(8):
        members = np.eye(count)[squares(centres).argmin(0)] * weights[:, np.newaxis]
        centres = (members.T @ points + 1e-12 * centres) / (members.sum(0)[:, np.newaxis] + 1e-12)
    return members


def from_count(leaves: Leaves, count: int, rng: np.random.Generator) -> Phases:
    """Return up to `count` classes, from dark to bright."""
    sample = leaves.chosen(_sample(leaves, rng))
    plain, textured = Fitting(sample, False), Fitting(sample, True)
    by_shade, by_both = (_best_mixture(fitting, count, rng) for fitting in (plain, textured))
    members = plain.expect(by_shade)[0] * plain.weights[:, np.newaxis]
    gain = textured.likelihood(by_both) - textured.likelihood(
        textured.classes(by_shade.light, members)
    )
    agreement = _agreement(textured, by_both) - _agreement(plain, by_shade)
    needs_texture = gain > _TEXTURE_GAIN and agreement > _TEXTURE_AGREEMENT
    fitting, mixture = (textured, by_both) if needs_texture else (plain, by_shade)
    means = mixture.means[np.unique(fitting.expect(mixture)[0].argmax(1))]
    # Classes of one shade go from smooth to rough.
    shades, texture = (part.sum(1) for part in np.hsplit(means, [fitting.n_channels]))
    step = np.sqrt(mixture.spread[0, 0]) if needs_texture else 0
    means = means[np.argsort(shades + 2 * step * texture, kind="stable")]
    return Phases(mixture._replace(means=means), np.arange(1, len(means) + 1, dtype=np.int32))


def _best_mixture(fitting: Fitting, count: int, rng: np.random.Generator) -> Mixture:
    trials = []
    for light in _lights(fitting):
        points = _whitened(fitting, light)
        for blurred in (points, fitting.votes(fitting.leaves.regions[:, -1], points)):
            start = fitting.classes(light, _k_means(blurred, fitting.weights, count, rng))
            trials.append(fitting.improved(start, _TRIAL_STEPS))
    return fitting.improved(max(trials, key=fitting.likelihood), _STEPS)


def _agreement(fitting: Fitting, mixture: Mixture) -> float:
    """Return how often two leaves of a region fall in one class, each by its own look."""
    chances = fitting.expect(mixture, 0)[0]
    votes = fitting.votes(fitting.leaves.regions[:, -1], chances)
    return float(fitting.weights @ (chances * votes).sum(1))


def from_marks(specimen: Specimen, markers: Labels, rng: np.random.Generator) -> Phases:
    """Return classes that start from the marked leaves, and settle on the whole image."""
    marked = np.flatnonzero(markers)
    ids, labels = np.unique(markers.ravel()[marked], return_inverse=True)
    cells, shape = (specimen.labels.ravel()[marked], labels), (len(specimen.leaves.sizes), len(ids))
    marks = sparse.csr_array((np.ones(len(marked)), cells), shape=shape).toarray()
    some = [rng.permutation(np.flatnonzero(own))[: _SAMPLE // len(ids)] for own in marks.T]
    rows = np.unique(np.concatenate([_sample(specimen.leaves, rng), *some]))
    sample, marks = specimen.leaves.chosen(rows), marks[rows] / marks[rows].sum(0) / len(ids)
    (by_shade, plain), (by_both, textured) = (
        _anchored(Fitting(sample, with_texture), marks, ids, rng) for with_texture in (False, True)
    )
    return by_both if textured - plain > _TEXTURE_AGREEMENT else by_shade


def _anchored(
    fitting: Fitting, marks: Floats, ids: Labels, rng: np.random.Generator
) -> tuple[Phases, float]:
    """Return the classes, and the share of the marks that they would get right."""
    trials = []
    for light in _lights(fitting):
        points = _whitened(fitting, light)
        looks = [_looks(points, own, rng) for own in marks.T]
        known = _MARKS * np.hstack(looks)
        owners = np.repeat(np.arange(len(ids)), [own.shape[1] for own in looks])
        mixture = fitting.improved(fitting.classes(light, known), _STEPS, known)
        right = float((fitting.expect(mixture, 0)[0] * marks[:, owners]).sum())
        trials.append(
            (fitting.likelihood(mixture) + 5 * right, Phases(mixture, ids[owners]), right)
        )
    return max(trials, key=lambda trial: trial[0])[1:]


def _looks(points: Floats, marks: Floats, rng: np.random.Generator) -> Floats:
    """Divide one label's marks among its distinct looks. A stroke that strays makes none."""
    rows = np.flatnonzero(marks)
    for count in range(_MOST_LOOKS, 1, -1):
        members = _k_means(points[rows], marks[rows], count, rng)
        if members.sum(0).min() > 0.1 * marks.sum():
            centres = members.T @ points[rows] / members.sum(0)[:, np.newaxis]
            apart = np.linalg.norm(centres[:, np.newaxis] - centres, axis=2)
            if apart[np.triu_indices(count, 1)].min() > _OTHER_LOOK:
                looks = np.zeros((len(marks), count))
                looks[rows] = members
                return looks
    return marks[:, np.newaxis]


def carried_over(
    phases: Phases, reference: Specimen, specimen: Specimen, rng: np.random.Generator
) -> Phases:
    """Return the classes of `reference` in the intensities and the light of `specimen`.

    Stored values are taken to mean the same, unless another exposure explains them far better.
    """
    if len(reference.values) != len(specimen.values):
        raise ValueError(
            f"the reference has {len(reference.values)} channels that differ, "
            f"but the image has {len(specimen.values)}"
        )
    fitting = Fitting(specimen.leaves.chosen(_sample(specimen.leaves, rng)), phases.with_texture)
    ours, theirs = (
        np.quantile(one.leaves.shades.mean(1), [0.02, 0.98]) for one in (specimen, reference)
    )
    stretch = (np.ptp(ours) + 0.1) / (np.ptp(theirs) + 0.1)
    (low, high, _), (their_low, their_high, _) = specimen.span, reference.span
    width = (high / 2 - low / 2) or (their_high / 2 - their_low / 2) or 1.0
    same = min((their_high / 2 - their_low / 2) / width, 1e6)
    offset = np.clip(TOP * (their_low / 2 - low / 2) / width, -1e8, 1e8)
    exposures = [
        (same, offset, 0.0),
        (same, ours.mean() - same * theirs.mean(), _EXPOSURE_DOUBT),
        (stretch, ours.mean() - stretch * theirs.mean(), _EXPOSURE_DOUBT),
    ]
    trials = []
    for light in _lights(fitting):
        for gain, shift, doubt in exposures:
            mixture = _exposed(phases.mixture, gain, shift, fitting)._replace(light=light)
            mixture = fitting.relit(mixture, _TRIAL_STEPS)
            trials.append((fitting.likelihood(mixture) - doubt, mixture))
    best = max(trials, key=lambda trial: trial[0])[1]
    return phases._replace(mixture=fitting.relit(best, _STEPS))


def _exposed(mixture: Mixture, gain: float, shift: float, fitting: Fitting) -> Mixture:
    is_shade, gain = np.arange(len(mixture.spread)) < fitting.n_channels, max(gain, 1e-6)
    means = np.where(is_shade, gain * mixture.means + shift, mixture.means + np.log(gain))
    gains = np.where(is_shade, gain, 1)
    spread = mixture.spread * np.outer(gains, gains) + fitting.floor
    return mixture._replace(means=means, spread=spread)
