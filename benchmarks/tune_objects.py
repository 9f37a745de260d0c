"""Find the settings of `segment_objects`, on half of the nuclei and on made-up scenes.

Each round fits the tables of weights to the decisions that the current settings face, then moves
the other numbers along the slopes of the score. It prints the Settings for
src/parcella/_image/objects/settings.py.
"""

import dataclasses
import math
from collections import defaultdict
from multiprocessing import Pool
from pathlib import Path
from typing import NamedTuple

import numpy as np
from common import parser
from made_up_objects import Scene, blurred_balls, confocal, faint_spots, noise, scene
from nuclei import half, lies_in, nuclei
from scipy.interpolate import PchipInterpolator
from scipy.special import expit
from sparse_fit import Loss, fit, logistic

from parcella._base.team import Team
from parcella._graph.grid import Grid
from parcella._image.objects import survey
from parcella._image.objects.brightness import Brightness, brightness
from parcella._image.objects.choice import weighted_median
from parcella._image.objects.evidence import of_outlines
from parcella._image.objects.pieces import Pieces, unit_volume
from parcella._image.objects.pipeline import (
    LEVELS,
    draft_objects,
    outlined,
    redrawn,
    significance_of,
)
from parcella._image.objects.settings import SETTINGS, Settings
from parcella._image.picture import Picture
from parcella._image.wide_filters import WideFilters

SHARES = {
    "fluorescent": 1, "stained": 0.35, "volumes": 0.08,
    "made up": 0.45, "confocal": 0.15, "balls": 0.25, "spots": 0.05, "rings": 0.03, "noise": 0.02,
}  # fmt: skip
N_TERMS = {"fill": 9, "merge": 36, "keep": 40, "outline_2d": 28, "outline_3d": 12}
# Pure noise sets the first, and the halo of a block the others.
FIXED = "least_significance", "noise_reach", "ground_reach", "brightest_reach"
TRIED_LEVELS = np.linspace(*LEVELS, 11)
STEPS = {"level": 0.07, "haze_reach": 0.15, "least_blur": 0.15, "core": 0.4}


class Example(NamedTuple):
    kind: str
    seen: Brightness
    grid: Grid
    radius: float
    truth: np.ndarray
    scored: np.ndarray | None  # an object counts if most of it lies here
    weight: float

    @property
    def tools(self) -> WideFilters:
        return WideFilters(self.grid, self.radius, Team(1))


def prepare(kind: str, source: Scene, weight: float) -> Example:
    """Take the radius that the survey finds, unless it is far from the truth."""
    picture = Picture.checked(source.image, None, source.spacing, "auto")
    grid, truth = picture.grid, source.truth.reshape(picture.grid.shape3)
    plain, dark = brightness(picture, Team(1), False).plane, source.dark
    guesses = survey.blob_spectrum(plain, grid, Team(1)).peaks()
    # Noise gets a radius at random; one that is near its grain would make it objects.
    true = 2.5 + truth.shape[2] % 9 if source.name == "white noise" else 7 + truth.shape[2] % 7
    if truth.any():
        sizes = np.bincount(truth.ravel())[1:]
        size = weighted_median(sizes, sizes)
        size *= np.prod(np.divide(grid.spacing, min(grid.spacing))) / unit_volume(grid.n_axes)
        true = size ** (1 / grid.n_axes)
    near = [g.radius for g in guesses if g.dark == dark and abs(math.log(g.radius / true)) < 0.27]
    # Where the size is exactly known, people often give it.
    radius = true if kind == "balls" and truth.max() % 2 else [*near, true][0]
    if kind == "rings":  # as the survey first sees them
        radius = max(true * (0.35, 0.5)[truth.max() % 2], 2.5)
    return Example(
        kind, brightness(picture, Team(1), dark), grid, radius, truth, source.scored, weight
    )


def load(data: Path) -> list[Example]:
    sets = {kind: half(nuclei(data, kind), False) for kind in ("fluorescent", "stained", "volumes")}
    sets |= {"made up": [*map(scene, range(204))], "balls": [*map(blurred_balls, range(150))]}
    sets |= {"confocal": [*map(confocal, range(24))], "noise": [*map(noise, range(24))]}
    sets["spots"] = [*map(faint_spots, range(16))]
    sets["rings"] = [s for s in sets["made up"] if "hollow" in s.name]
    return [prepare(kind, s, SHARES[kind] / len(sets[kind])) for kind in sets for s in sets[kind]]


class Match(NamedTuple):
    """Each label's best true object, or 0 if it is mostly background."""

    truth: np.ndarray
    iou: np.ndarray
    size: np.ndarray  # as a share of that object's
    counts: np.ndarray  # whether it lies in the part that is scored
    n_true: int

    @classmethod
    def of(cls, labels: np.ndarray, count: int, example: Example) -> "Match":
        truth, scored = example.truth, example.scored
        true = np.bincount(truth.ravel())
        keys, both = np.unique(
            (labels[labels > 0] - 1).astype(np.int64) * len(true) + truth[labels > 0],
            return_counts=True,
        )
        row, column = np.divmod(keys, len(true))
        found = np.bincount(row, both, count)
        order = np.argsort(both * np.where(column > 0, 1, 0.5))
        best, shared = np.zeros(count, int), np.zeros(count)
        best[row[order]], shared[row[order]] = column[order], both[order]
        iou = (best > 0) * shared / (found + true[best] - shared)
        if scored is None:
            counts, n_true = np.ones(count, bool), np.count_nonzero(true[1:])
        else:
            true_counts = lies_in(truth, len(true) - 1, scored)
            counts = lies_in(labels, count, scored)
            counts, n_true = np.where(iou > 0.5, true_counts[best - 1], counts), true_counts.sum()
        return cls(best, iou * counts, found / true[best], counts, n_true)


def merit(example: Example, match: Match) -> np.ndarray:
    """Return a smooth count of the labels that match, at a loose and a strict overlap."""
    strict = 0.5 if example.kind in ("fluorescent", "made up") else 0.2
    hits = (1 - strict) * expit((match.iou - 0.5) / 0.03)
    return hits + strict * expit((match.iou - 0.75) / 0.03)


def decisions(index: int, settings: Settings) -> dict[str, list]:
    """Return the terms, right answers and weights of each decision in an example."""
    example, seen, met = EXAMPLES[index], defaultdict(list), set()

    def witness(decision: str, terms: dict, labels: np.ndarray, pieces: Pieces) -> None:
        match = Match.of(labels, len(pieces), example)
        bulk = pieces.body.extent / pieces.ball.n_pixels
        if decision == "merge":
            a, b = match.truth[pieces.pairs]
            right = (a == b) & (a > 0)
            part = np.where(match.truth > 0, match.size, bulk)[pieces.pairs].min(0)
            weight = np.minimum(3 * part, 1) * np.where(a + b > 0, 1, 0.1)
            # A contact counts once, however many rounds it lasts.
            names = [*map(tuple, pieces.moments[:4, pieces.pairs].reshape(8, -1).T.tolist())]
            is_new = np.array([name not in met for name in names], bool)
            weight *= match.counts[pieces.pairs].all(0) & is_new
            weight *= np.minimum(1.5 * (1 + terms["contact"]), 1) ** right
            met.update(names)
        elif decision == "keep":
            # A clump or a part of an object is wrong, but less so than clutter.
            right = match.iou > 0.45
            weight = match.counts * np.where(right | (match.truth == 0), 1, 0.4)
            significance = significance_of(pieces, example.tools, settings)
            weight *= significance > 0.7 * settings.least_significance
        else:
            right, weight = match.truth > 0, np.minimum(10 * bulk, 1) * match.counts
        kept = weight > 0.02
        weight = weight[kept] * example.weight / (match.n_true + 15)
        seen[decision].append(({k: v[kept] for k, v in terms.items()}, right[kept], weight))

    draft_objects(example.seen, example.tools, settings, witness)
    return seen


def outline_costs(index: int, settings: Settings) -> tuple[dict, np.ndarray, np.ndarray]:
    """Return the objects' terms, what each tried level would cost each, and their weights."""
    example, costs = EXAMPLES[index], []
    draft = draft_objects(example.seen, example.tools, settings)
    for level in TRIED_LEVELS:
        labels = redrawn(draft, level, example.tools, settings)
        match = Match.of(labels, len(draft.sizes), example)
        costs.append(-merit(example, match) - 0.5 * match.iou)
        if example.kind == "balls":
            costs[-1] = 16 * np.hypot(np.log(np.clip(match.size, 0.5, 2)), 0.015)
    weights = match.counts * example.weight / (match.n_true + 5)
    return of_outlines(draft.terms), np.transpose(costs), weights


def interpolated(costs: np.ndarray, weights: np.ndarray) -> Loss:
    cubics, weights = PchipInterpolator(TRIED_LEVELS, costs.T).c, weights / weights.sum()

    def loss(levels: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        within = np.clip(levels, *LEVELS)
        k = np.clip(np.searchsorted(TRIED_LEVELS, within) - 1, 0, len(TRIED_LEVELS) - 2)
        (a, b, c, d), x = cubics[:, k, np.arange(len(k))], within - TRIED_LEVELS[k]
        value = ((a * x + b) * x + c) * x + d + (levels - within) ** 2
        slope = ((3 * a * x + 2 * b) * x + c) * (levels == within) + 2 * (levels - within)
        return weights @ value, weights * slope, 10 * weights

    return loss


def stacked(parts: list[tuple]) -> tuple:
    terms, *rest = zip(*parts, strict=True)
    joined = {name: np.concatenate([part[name] for part in terms]) for name in terms[0]}
    return joined, *map(np.concatenate, rest)


def refit(settings: Settings, pool: Pool) -> Settings:
    jobs = range(len(EXAMPLES))
    for names in (["fill", "merge"], ["keep"]):
        seen = pool.starmap(decisions, [(k, settings) for k in jobs])
        for name in names:
            terms, right, weights = stacked([part for one in seen for part in one[name]])
            table = fit(terms, logistic(right, weights), N_TERMS[name], 3e-4)
            settings = dataclasses.replace(settings, **{name: table})
    return refit_outlines(settings, pool)


def refit_outlines(settings: Settings, pool: Pool) -> Settings:
    for n_axes, name in (2, "outline_2d"), (3, "outline_3d"):
        jobs = [
            (k, settings)
            for k, example in enumerate(EXAMPLES)
            if example.grid.n_axes == n_axes and example.kind not in ("rings", "noise")
        ]
        terms, costs, weights = stacked(pool.starmap(outline_costs, jobs))
        table = fit(terms, interpolated(costs, weights), N_TERMS[name], 0.005, start=0.6)
        settings = dataclasses.replace(settings, **{name: table})
    return settings


def scores(index: int, settings: Settings) -> tuple[float, float, float]:
    """Return the reward, and the F1 at overlaps of 0.5 and 0.75.

    For balls, those two are the error of their size and whether it is under 3%.
    """
    example = EXAMPLES[index]
    draft = draft_objects(example.seen, example.tools, settings)
    labels = outlined(draft, example.tools, settings)
    match = Match.of(labels, labels.max(), example)
    if match.n_true == 0:
        return (1 / (1 + len(match.iou) / 5),) * 3
    half_count = (match.counts.sum() + match.n_true) / 2
    reward = merit(example, match).sum() / half_count
    if example.kind == "balls":
        error = abs(np.count_nonzero(labels) / np.count_nonzero(example.truth) - 1)
        return reward - 2 * error, error, error < 0.03
    return reward, *((match.iou > least).sum() / half_count for least in (0.5, 0.75))


def search(start: Settings, n_trials: int, pool: Pool, rng: np.random.Generator) -> Settings:
    """Try opposite random changes, and follow the slopes that stand out from their errors."""
    numbers = [k for k, v in vars(start).items() if not isinstance(v, dict) and k not in FIXED]
    names, chances = [*numbers, "merge", "keep"], np.array([e.weight for e in EXAMPLES])

    def at(point: np.ndarray) -> Settings:
        moved = {}
        for name, change in zip(names, point, strict=True):
            old = getattr(start, name)
            if isinstance(old, dict):
                moved[name] = old | {"1": old["1"] + 0.6 * change}
            else:
                moved[name] = old * math.exp(STEPS.get(name, 0.25) * change)
        return dataclasses.replace(start, **moved)

    trials = rng.choice([-1, 0, 1], (n_trials, len(names)), p=[0.2, 0.6, 0.2])
    batch = rng.choice(len(EXAMPLES), n_trials, p=chances / chances.sum())
    jobs = [(k, at(sign * t)) for k, t in zip(batch, trials, strict=True) for sign in (1, -1)]
    rewards = np.reshape(pool.starmap(scores, jobs, 4), (n_trials, 2, 3))[..., 0]
    gains = np.clip(rewards[:, 0] - rewards[:, 1], -0.12, 0.12)
    slopes, (unexplained,), *_ = np.linalg.lstsq(trials, gains)
    sureness = slopes / np.sqrt(unexplained / n_trials / np.count_nonzero(trials, axis=0))
    return at(np.sign(slopes) * np.clip((np.abs(sureness) - 1) / 4, 0, 0.8))


def report(settings: Settings, pool: Pool) -> float:
    found = np.array(pool.starmap(scores, [(k, settings) for k in range(len(EXAMPLES))], 4))
    kinds = np.array([example.kind for example in EXAMPLES])
    means = {kind: found[kinds == kind].mean(0) for kind in SHARES}
    reward = sum(SHARES[kind] * mean[0] for kind, mean in means.items()) / sum(SHARES.values())
    print(f"{reward:.4f}", *(f"{k} {m[1]:.3f} {m[2]:.3f}," for k, m in means.items()), flush=True)
    return reward


def tune(settings: Settings, n_rounds: int, n_trials: int, pool: Pool) -> Settings:
    """Return the best settings that any step comes to."""
    tried, rng = [], np.random.default_rng(0)
    for _ in range(n_rounds):
        settings = refit(settings, pool)
        tried.append((report(settings, pool), settings))
        settings = search(settings, n_trials, pool, rng)
        tried.append((report(settings, pool), settings))
    return max(tried, key=lambda pair: pair[0])[1]


def rounded(value: float | dict) -> float | dict:
    if isinstance(value, dict):
        return {name: float(f"{weight:.4g}") for name, weight in value.items()}
    return float(f"{value:.2g}")


if __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("--rounds", type=int, default=4)
    arguments.add_argument("--trials", type=int, default=1000, help="of the search, in each round")
    options = arguments.parse_args()
    EXAMPLES = load(options.data)
    with Pool() as workers:
        best = tune(SETTINGS, options.rounds, options.trials, workers)
    print(Settings(**{name: rounded(value) for name, value in vars(best).items()}))
