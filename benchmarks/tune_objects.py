"""Find the settings of `segment_objects`, on half of the nuclei and on made-up scenes.

Each round fits the tables of weights to the decisions that the current settings face, then moves
the other numbers by an evolution strategy. It prints the Settings for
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
from made_up_objects import Scene, blurred_balls, noise, scene
from nuclei import half, lies_in, nuclei
from scipy.interpolate import PchipInterpolator
from scipy.special import expit
from sparse_fit import Loss, fit, logistic

from parcella._base.team import Team
from parcella._graph.grid import Grid
from parcella._image.filters import Filters
from parcella._image.objects import survey
from parcella._image.objects.brightness import brightness
from parcella._image.objects.pieces import Pieces, unit_volume
from parcella._image.objects.pipeline import LEVELS, draft_objects, outlined, redrawn
from parcella._image.objects.settings import SETTINGS, Settings
from parcella._image.picture import Picture

SHARES = {"fluorescent": 1, "stained": 0.3, "volumes": 0.2, "made up": 0.35, "balls": 0.1, "noise": 0.03}
N_TERMS = {"fill": 4, "merge": 16, "keep": 18, "outline": 12}
FIXED = ("least_significance", "noise_reach", "ground_reach")  # by pure noise, and by the halo
TRIED_LEVELS = np.linspace(*LEVELS, 11)
BATCH = 96


class Example(NamedTuple):
    kind: str
    values: np.ndarray
    grid: Grid
    radius: float
    truth: np.ndarray
    scored: np.ndarray | None  # an object counts if most of it lies here
    weight: float

    @property
    def tools(self) -> Filters:
        return Filters(self.grid, self.radius, Team(1))


def prepare(kind: str, source: Scene, weight: float) -> Example:
    """Take the radius that the survey finds, unless it is far from the truth."""
    picture = Picture.checked(source.image, None, source.spacing, "auto")
    grid, truth = picture.grid, source.truth.reshape(picture.grid.shape3)
    plain = brightness(picture, False)
    dark = source.dark
    true = 3 + len(truth[0]) % 9  # for noise
    if truth.any():
        sizes = np.sort(np.bincount(truth.ravel())[1:])
        size = sizes[np.searchsorted(sizes.cumsum(), sizes.sum() / 2)]
        size *= np.prod(np.divide(grid.spacing, min(grid.spacing))) / unit_volume(grid.n_axes)
        true = size ** (1 / grid.n_axes)
    guesses = survey.blob_spectrum(plain, grid, Team(1)).peaks()
    near = [g.radius for g in guesses if g.dark == dark and abs(math.log(g.radius / true)) < 0.35]
    return Example(kind, brightness(picture, dark), grid, [*near, true][0], truth, source.scored, weight)


def load(data: Path) -> list[Example]:
    sets = {kind: half(nuclei(data, kind), False) for kind in ("fluorescent", "stained", "volumes")}
    sets |= {"made up": [*map(scene, range(110))], "balls": [*map(blurred_balls, range(30))]}
    sets["noise"] = [*map(noise, range(16))]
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
            counts, true_counts = lies_in(labels, count, scored), lies_in(truth, len(true) - 1, scored)
            counts, n_true = np.where(iou > 0.5, true_counts[best - 1], counts), true_counts.sum()
        return cls(best, iou * counts, found / true[best], counts, n_true)


def merit(example: Example, match: Match) -> np.ndarray:
    """Return a smooth count of the labels that match, at a loose and a strict overlap."""
    strict = 0.5 if example.kind in ("fluorescent", "made up") else 0.2
    hits = (1 - strict) * expit((match.iou - 0.5) / 0.03)
    return hits + strict * expit((match.iou - 0.75) / 0.03)


def decisions(index: int, settings: Settings) -> dict[str, list]:
    """Return the terms, right answers and weights of each decision in an example."""
    example, seen = EXAMPLES[index], defaultdict(list)

    def witness(decision: str, terms: dict, labels: np.ndarray, pieces: Pieces) -> None:
        match = Match.of(labels, len(pieces), example)
        bulk = pieces.body.extent / pieces.ball.n_pixels
        if decision == "merge":
            a, b = match.truth[pieces.pairs]
            right = (a == b) & (a > 0)
            part = np.where(match.truth > 0, match.size, bulk)[pieces.pairs].min(0)
            weight = np.minimum(3 * part, 1) * np.where(a + b > 0, 1, 0.1)
            weight *= match.counts[pieces.pairs].all(0)
        elif decision == "keep":
            right, weight = match.iou > 0.45, match.counts
        else:
            right, weight = match.truth > 0, np.minimum(10 * bulk, 1) * match.counts
        seen[decision].append((terms, right, weight * example.weight / (match.n_true + 5)))

    draft_objects(example.values, example.tools, settings, witness)
    return seen


def outline_costs(index: int, settings: Settings) -> tuple[dict, np.ndarray, np.ndarray]:
    """Return the objects' terms, what each tried level would cost each, and their weights."""
    example, costs = EXAMPLES[index], []
    draft = draft_objects(example.values, example.tools, settings)
    for level in TRIED_LEVELS:
        labels = redrawn(draft, level, example.tools, settings)
        match = Match.of(labels, len(draft.sizes), example)
        costs.append(-merit(example, match) - 0.5 * match.iou)
        if example.kind == "balls":
            costs[-1] = 8 * np.hypot(np.log(np.clip(match.size, 0.5, 2)), 0.03)
    weights = match.counts * example.weight / (match.n_true + 5)
    return draft.terms, np.transpose(costs), weights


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
            table = fit(terms, logistic(right, weights), N_TERMS[name], 2e-4)
            settings = dataclasses.replace(settings, **{name: table})
    terms, costs, weights = stacked(pool.starmap(outline_costs, [(k, settings) for k in jobs]))
    table = fit(terms, interpolated(costs, weights), N_TERMS["outline"], 0.02, start=0.6)
    return dataclasses.replace(settings, outline=table)


def scores(index: int, settings: Settings) -> tuple[float, float, float]:
    """Return the reward, and the F1 at overlaps of 0.5 and 0.75."""
    example = EXAMPLES[index]
    draft = draft_objects(example.values, example.tools, settings)
    labels = outlined(draft, example.tools, settings)
    match = Match.of(labels, labels.max(), example)
    if match.n_true == 0:
        return (1 / (1 + len(match.iou) / 5),) * 3
    half_count = (match.counts.sum() + match.n_true) / 2
    reward = merit(example, match).sum() / half_count
    if example.kind == "balls":
        reward -= 2 * abs(np.log(np.median(match.size))) if len(match.size) else 1
    return reward, *((match.iou > least).sum() / half_count for least in (0.5, 0.75))


def search(start: Settings, n_steps: int, pool: Pool, rng: np.random.Generator) -> Settings:
    names = [k for k, v in vars(start).items() if not isinstance(v, dict) and k not in FIXED]
    chances = np.array([example.weight for example in EXAMPLES])

    def at(point: np.ndarray) -> Settings:
        moved = {k: getattr(start, k) * math.exp(0.15 * x) for k, x in zip(names, point[2:], strict=True)}
        for name, x in zip(("merge", "keep"), point, strict=False):
            moved[name] = getattr(start, name) | {"1": getattr(start, name)["1"] + 0.4 * x}
        return dataclasses.replace(start, **moved)

    point, path = np.zeros(len(names) + 2), []
    reach = np.array([1, 1] + [0.4 if name == "level" else 1 for name in names])
    for step in range(n_steps):
        trials = rng.normal(size=(BATCH, len(point))) * reach
        batch = rng.choice(len(EXAMPLES), BATCH, p=chances / chances.sum())
        jobs = [
            (k, at(point + sign * trial))
            for k, trial in zip(batch, trials, strict=True)
            for sign in (1, -1)
        ]
        rewards = np.reshape(pool.starmap(scores, jobs, 4), (BATCH, 2, 3))[..., 0]
        slope = np.clip(rewards[:, 0] - rewards[:, 1], -0.08, 0.08) @ trials
        point = point + 0.3 * (1.2 - step / n_steps) * slope / np.sqrt(np.mean(slope**2))
        path.append(point)
    return at(np.mean(path[n_steps // 2 :], axis=0))


def report(settings: Settings, pool: Pool) -> None:
    found = np.array(pool.starmap(scores, [(k, settings) for k in range(len(EXAMPLES))], 4))
    kinds = np.array([example.kind for example in EXAMPLES])
    means = {kind: found[kinds == kind].mean(0) for kind in SHARES}
    reward = sum(SHARES[kind] * mean[0] for kind, mean in means.items()) / sum(SHARES.values())
    print(f"{reward:.4f}", *(f"{k} {m[1]:.3f} {m[2]:.3f}," for k, m in means.items()), flush=True)


def rounded(value: float | dict) -> float | dict:
    if isinstance(value, dict):
        return {name: float(f"{weight:.4g}") for name, weight in value.items()}
    return float(f"{value:.2g}")


if __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("--rounds", type=int, default=4)
    arguments.add_argument("--steps", type=int, default=30, help="of the search, in each round")
    options = arguments.parse_args()
    EXAMPLES = load(options.data)
    best, generator = SETTINGS, np.random.default_rng(0)
    with Pool() as workers:
        for _ in range(options.rounds):
            best = search(refit(best, workers), options.steps, workers, generator)
            report(best, workers)
    print(Settings(**{name: rounded(value) for name, value in vars(best).items()}))
