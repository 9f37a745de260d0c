"""Search for the weights of the merging criterion on BSDS500 train and on made-up pictures.

The search is an evolution strategy: each step tries opposite random changes of the weights on a
batch of photographs, and moves towards those that scored better. It prints a Criterion for
src/parcella/_image/settings.py.
"""

import dataclasses
from multiprocessing import Pool
from pathlib import Path
from typing import NamedTuple

import numpy as np
from common import parser, photographs, scorer
from made_up import phases, walled_cells
from PIL import Image
from scipy import sparse

from parcella._base.team import Team
from parcella._community import hierarchy_cy
from parcella._image import pipeline, settings
from parcella._image.intensities import quantize
from parcella._image.merging import merge
from parcella._image.picture import Picture
from parcella._image.region_sums import Regions

# The size of a trial change of each weight: about a tenth of the key's spread over the term's.
STEPS = {
    "null": 0.04, "size": 0.05, "size_floor": 0.5, "enclosure": 0.1, "color": 0.2, "texture": 0.1,
    "crest": 0.4, "contrast": 0.2, "salience": 0.4,
}  # fmt: skip
BATCH = 40
WORTH = np.array([1, 0.8, -0.1])  # of covering, Rand index and variation of information
MADE_UP = {
    "COLOR": 24,
    "GREY": 80,
    "LINES": 120,
    "VOLUME": 40,
}  # pictures beside the 200 photographs


class Example(NamedTuple):
    regions: Regions
    min_size: int
    overlaps: sparse.coo_array  # fine regions × the regions of all truths
    n_truths: int


def prepare(image: np.ndarray, truths: list[np.ndarray], lines: bool = False) -> Example:
    picture, team = Picture.checked(image, None, None, "auto"), Team(1)
    options = pipeline.Options.checked(None, None, "fce", 0)
    scales = pipeline.Scales.choose(picture.grid, lines, options)
    labels, regions = pipeline.find_regions(
        quantize(picture), picture.grid, None, scales, lines, options, team, lambda _: None
    )
    ones = np.ones(labels.size)
    tables = [sparse.csr_array((ones, (labels.ravel(), t.ravel() - 1))) for t in truths]
    overlaps = sparse.hstack(tables).tocoo()
    return Example(regions, scales.min_size, overlaps, len(truths))


def make_up(seed: int, kind: str) -> Example:
    image, truth = (
        walled_cells(seed)
        if kind == "LINES"
        else phases(seed, 3 if kind == "COLOR" else 1, 3 if kind == "VOLUME" else 2)
    )
    return prepare(image, [truth], lines=kind == "LINES")


def load(path: Path, data: Path, grey: bool) -> Example:
    image = np.asarray(Image.open(path).convert("L" if grey else "RGB"))
    return prepare(image, scorer(data, "region_scores").read_truths(path.with_suffix(".mat")))


def scores(example: Example, merges: np.ndarray) -> np.ndarray:
    """Return covering, Rand index and variation of information after the merges."""
    overlaps, k = example.overlaps, example.n_truths
    rows, width = hierarchy_cy.clusters(merges, overlaps.shape[0])[overlaps.row], overlaps.shape[1]
    table = np.bincount(rows * width + overlaps.col, overlaps.data, (rows.max() + 1) * width)
    table = table.reshape(-1, width)
    found, true = table.sum(1) / k, table.sum(0)
    n, cells = found.sum(), table[table > 0]
    covering = true @ (table / (found[:, None] + true - table)).max(0) / (n * k)
    rand = 1 - (k * found @ found + true @ true - 2 * cells @ cells) / (k * n * (n - 1))
    bits = k * found @ np.log2(found) + true @ np.log2(true + 1e-9) - 2 * cells @ np.log2(cells)
    return np.array([covering, rand, bits / (k * n)])


def true_key(index: int, criterion: settings.Criterion) -> float:
    """Return the key of the cut that has as many regions as the truths have on average."""
    example = EXAMPLES[index]
    heights = merge(example.regions, criterion, example.min_size, Team(1))[1]
    return float(np.log(heights[-(example.overlaps.shape[1] // example.n_truths)]))


def reward(index: int, criterion: settings.Criterion) -> float:
    example = EXAMPLES[index]
    merges, heights = merge(example.regions, criterion, example.min_size, Team(1))
    # Three cuts, for a smoother reward.
    cuts = np.searchsorted(heights, np.exp([-0.25, 0, 0.2]))
    return np.mean([scores(example, merges[:cut]) for cut in cuts], axis=0) @ WORTH


def search(start: settings.Criterion, fixed: list[str], n_steps: int) -> settings.Criterion:
    names = [name for name in STEPS if name not in fixed]
    steps, rng = np.array([STEPS[name] for name in names]), np.random.default_rng(0)

    with Pool() as pool:

        def cut_key(criterion: settings.Criterion, stride: int) -> float:
            jobs = [(k, criterion) for k in range(0, len(EXAMPLES), stride)]
            return float(np.mean(pool.starmap(true_key, jobs)))

        def changed(weights: np.ndarray, offset: float) -> settings.Criterion:
            values = np.array([getattr(start, name) for name in names]) + weights * steps
            fields = dict(zip(names, values.tolist(), strict=True))
            if "size_floor" in fields:  # searched by its logarithm
                fields["size_floor"] = start.size_floor * np.exp(
                    fields["size_floor"] - start.size_floor
                )
            return dataclasses.replace(start, **fields, offset=start.offset + float(offset))

        # Changing a weight shifts all keys. The offset follows, so that trials keep their scale.
        start = dataclasses.replace(start, offset=start.offset - cut_key(start, 2))
        base = cut_key(start, 4)
        drift = np.array([cut_key(changed(e, 0), 4) - base for e in np.eye(len(names))])

        def at(point: np.ndarray) -> settings.Criterion:
            return changed(point[:-1], 0.12 * point[-1] - drift @ point[:-1])

        point, momentum, path = np.zeros(len(names) + 1), 0, []
        for step in range(n_steps):
            trials = rng.normal(size=(BATCH, len(point)))
            batch = rng.choice(len(EXAMPLES), BATCH, replace=False)
            jobs = [
                (k, at(point + sign * trial))
                for k, trial in zip(batch, trials, strict=True)
                for sign in (1, -1)
            ]
            rewards = np.reshape(pool.starmap(reward, jobs), (BATCH, 2))
            slope = np.clip(rewards[:, 0] - rewards[:, 1], -0.25, 0.25) @ trials
            momentum = 0.6 * momentum + 0.4 * slope / np.sqrt(np.mean(slope**2))
            point = point + 0.4 * (1.1 - step / n_steps) * momentum
            path.append(point)
        return at(np.mean(path[n_steps // 2 :], axis=0))


def search_lift(criterion: settings.Criterion) -> settings.Criterion:
    """Return the criterion with the best `top` and `lift` of a grid, at the default cut."""
    lifts, tops = np.arange(14) / 10, np.arange(-5, 20) / 10
    totals = np.zeros((len(tops), len(lifts)))
    unlifted = dataclasses.replace(criterion, lift=0)
    for example in EXAMPLES:
        merges, heights = merge(example.regions, unlifted, example.min_size, Team(1))
        cuts = np.searchsorted(heights, np.exp(-lifts))
        rewards = [scores(example, merges[:cut]) @ WORTH for cut in cuts]
        wanted = tops[:, np.newaxis] - np.log(heights[-1])
        totals += np.interp(np.minimum(wanted, lifts), lifts, rewards)
    row, column = np.unravel_index(totals.argmax(), totals.shape)
    return dataclasses.replace(criterion, top=tops[row], lift=lifts[column])


def report(criterion: settings.Criterion) -> None:
    results, logs = [], np.arange(-0.75, 0.51, 0.125)
    for example in EXAMPLES:
        merges, heights = merge(example.regions, criterion, example.min_size, Team(1))
        results.append(
            [scores(example, merges[:k]) for k in np.searchsorted(heights, np.exp(logs))]
        )
    covering, rand, variation = np.mean(results, axis=0).T
    print(f"Criterion({', '.join(f'{k}={v:.3g}' for k, v in vars(criterion).items())})")
    print(
        f"train: covering {covering[6]:.4f} (best {covering.max():.4f} at log height "
        f"{logs[covering.argmax()]}), Rand {rand.max():.4f}, VI {variation.min():.4f}"
    )


if __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("--criterion", choices=list(MADE_UP), default="COLOR")
    arguments.add_argument("--steps", type=int, default=100)
    arguments.add_argument("--lift", action="store_true", help="then search for top and lift")
    arguments.add_argument("--fix", nargs="*", default=[], metavar="NAME=VALUE")
    options = arguments.parse_args()
    with Pool() as loaders:
        kind = options.criterion
        EXAMPLES = loaders.starmap(make_up, [(seed, kind) for seed in range(MADE_UP[kind])])
        if kind in ("COLOR", "GREY"):
            paths = photographs(options.data, "train")
            EXAMPLES += loaders.starmap(load, [(p, options.data, kind == "GREY") for p in paths])
    given = {name: float(value) for name, value in (text.split("=") for text in options.fix)}
    first = dataclasses.replace(getattr(settings, options.criterion), **given)
    found = search(first, list(given), options.steps) if options.steps else first
    report(search_lift(found) if options.lift else found)
