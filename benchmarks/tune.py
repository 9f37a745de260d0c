"""Fit the merging criterion, and write src/parcella/_image/regions/weights.py.

It merges the fine regions of the training images, and notes the pairs that were priced. The truth
says what each merge would do to the variation of information, and the table is fitted to that.
The next round merges with the new table, so that it learns from its own mistakes.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads; each core has a process

import math
from collections.abc import Callable, Iterator
from functools import partial
from multiprocessing import Pool
from pathlib import Path
from typing import NamedTuple

import hinge_fit
import made_up
import numpy as np
import region_data
from common import parser, photographs
from hinge_fit import Model, Samples
from PIL import Image
from region_data import Micrograph
from scipy import sparse
from scipy.special import xlogy
from scores import berkeley_truths
from skimage.transform import rescale

from parcella._base.team import Team
from parcella._community.hierarchy_cy import clusters
from parcella._graph.grid import Grid
from parcella._image.intensities import line_strengths, quantize
from parcella._image.picture import Picture
from parcella._image.regions import weights
from parcella._image.regions.division import find_cues, find_leaves
from parcella._image.regions.like_cells import typical_size
from parcella._image.regions.line_width import line_detail, octave_variances
from parcella._image.regions.merging import Criterion, kind_of, merge
from parcella._image.regions.merging_cy import merge_regions
from parcella._image.regions.scales import Options, Scales
from parcella._image.regions.sums import Regions, describe

N_SUMS = 24
STEPS = [10_000, 15_000, 20_000, 20_000, 30_000]  # of each round's fit
N_CANDIDATES, LAST_STEPS = 4, 50_000
SAMPLES = 650  # for each unit of an image's worth, in a round
CAUTION = 0.15  # added to the log odds: covering likes a finer cut than variation of information
FIRST_GUESS = {"size": 0.5, "color": 1, "light_salience": 1.5, "enclosure": -0.5, "light_edge": 0.5}
MADE_UP = {  # the number of images, with a third as many volumes; and the worth of each
    made_up.mosaic: (48, 0.5),
    made_up.crowded_mosaic: (30, 0.5),
    made_up.phases: (18, 0.5),
    made_up.things: (60, 0.5),
    made_up.dim_beside_bright: (42, 0.4),
    made_up.wide_edges: (66, 0.6),
    made_up.textures: (90, 0.8),
    made_up.nothing: (18, 0.5),
    made_up.walled_cells: (54, 0.5),
}


class Use(NamedTuple):
    worth: float
    sized: float  # how often a diameter is given
    is_exact: bool = False  # whether each true region counts, however small


class Example(NamedTuple):
    regions: Regions
    grid: Grid
    scales: Scales
    has_lines: bool
    is_grey: bool
    overlaps: sparse.coo_array  # fine regions × the regions of all truths
    typical: float  # a true region's size
    use: Use


def prepare(image: np.ndarray, truths: list[np.ndarray], use: Use, **settings: object) -> Example:
    picture, team = Picture.checked(image, None, settings.get("spacing"), "auto"), Team(1)
    grid, options, has_lines = picture.grid, Options.checked(), "boundaries" in settings
    values, detail = quantize(picture), None
    if has_lines:
        values = line_strengths(values, settings["boundaries"] == "dark")
        detail = line_detail(octave_variances(values[0], grid))
    scales = Scales.choose(grid, options, None, detail)
    cues = find_cues(values, grid, scales, has_lines, team)
    leaves = find_leaves(cues, grid, scales, options, team, lambda _: None)
    regions = describe(leaves, cues, grid, scales.window, team)
    regions = regions._replace(histograms=tuple(map(np.copy, regions.histograms)))
    tables = []
    for truth in map(np.ravel, truths):
        places = leaves.ravel()[truth > 0], np.unique(truth[truth > 0], return_inverse=True)[1]
        shape = len(regions.sizes), places[1].max() + 1
        tables.append(sparse.csr_array((np.ones(len(places[0]), np.float32), places), shape))
    typical = math.exp(
        np.mean([np.log(typical_size(table.sum(0), grid.n_axes)) for table in tables])
    )
    overlaps = sparse.hstack(tables).tocoo()
    return Example(regions, grid, scales, has_lines, len(values) == 1, overlaps, typical, use)


def from_photograph(path: Path, mode: str) -> Example:
    truths = berkeley_truths(path)
    return prepare(np.asarray(Image.open(path).convert(mode)), truths, Use(1, 0.12))


def from_micrograph(one: Micrograph, use: Use, turns: int = 0, zoom: float = 1) -> Example:
    image, truth = (np.rot90(plane, turns) for plane in one[:2])
    if zoom != 1:
        image, truth = rescale(image, zoom), rescale(truth, zoom, order=0)
    return prepare(image, [truth], use, **one.settings)


def from_scene(scene: Callable[[int, int], made_up.Scene], seed: int, n_axes: int) -> Example:
    image, truth = scene(seed, n_axes)
    settings = {"boundaries": "bright"} if scene is made_up.walled_cells else {}
    return prepare(image, [truth], Use(MADE_UP[scene][1], 0.3, True), **settings)


def recipes(data: Path) -> Iterator[Callable[[], Example]]:
    paths = photographs(data, "train")
    yield from (partial(from_photograph, path, "RGB") for path in paths)
    yield from (partial(from_photograph, path, "L") for path in paths[::3])
    for one in region_data.grains(data)[::2]:
        yield from (partial(from_micrograph, one, Use(4, 0.9), turns) for turns in range(2))
    for one in region_data.neurons(data)[::2]:
        yield from (partial(from_micrograph, one, Use(2, 0.3), 0, z) for z in (0.5, 0.7, 1, 1.4))
    yield from (partial(from_micrograph, m, Use(0.5, 0.35)) for m in region_data.nuclei(data)[::4])
    yield from (partial(from_micrograph, m, Use(4, 0.1)) for m in region_data.superalloy(data)[::2])
    for volume in (region_data.ovule(data), region_data.fly_brain(data)):
        half = np.s_[:, : volume.truth.shape[1] // 2]
        part = volume._replace(image=volume.image[half], truth=volume.truth[half])
        yield from (partial(from_micrograph, part, Use(3, 0.3), turns) for turns in (0, 2))
    for scene, (count, _) in MADE_UP.items():
        yield from (partial(from_scene, scene, seed, 2) for seed in range(count))
        yield from (partial(from_scene, scene, seed, 3) for seed in range(count // 3))


def followed(recipe: Callable[[], Example]) -> Example:
    return recipe()


def gained_entropy(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the information, times their size, that tells two parts apart."""
    return xlogy(a + b, a + b) - xlogy(a, a) - xlogy(b, b)


def sample(example: Example, model: Model, rng: np.random.Generator) -> Samples:
    """Merge an example, and return some of the pairs that were priced, with their truth."""
    scales, use = example.scales, example.use
    if rng.random() < use.sized:
        scales = scales.sized(example.typical * math.exp(rng.normal(0, 0.4)))
    elif use.is_exact and not example.has_lines and rng.random() < 0.4:  # part of a larger image
        scales = scales._replace(scene=scales.scene * math.exp(rng.uniform(0, 4)))
    kind = example.grid, scales, example.has_lines, example.is_grey
    criterion = Criterion.choose(*kind, *model)
    merges, keys, (pairs, terms) = merge_regions(
        example.regions, criterion, scales.min_size, True, Team(1)
    )
    n_leaves = len(example.regions.sizes)
    counts = np.pad(example.overlaps.toarray(), [(0, len(merges)), (0, 0)])
    for cluster, (a, b) in enumerate(merges.tolist(), n_leaves):
        np.add(counts[a], counts[b], out=counts[cluster])
    sizes = counts.sum(1, dtype=float) + 1e-6
    stakes = gained_entropy(*sizes[pairs.T])
    joins = np.full(len(counts), -1)
    joins[merges.T] = np.arange(len(merges))
    was_made = np.equal(*joins[pairs.T])
    worths = stakes**0.7 * np.where(was_made, 1, 0.12)
    if use.is_exact:
        # A true region that is lost counts, and a false one, however little information they hold.
        owner, held = counts.argmax(1)[pairs.T], counts.max(1)[pairs.T]
        lost = np.minimum(held[0] / counts[-1, owner[0]], 1) * (held / sizes[pairs.T]).min(0) ** 2
        regrets = np.where(np.equal(*owner), keys[joins[pairs[:, 0]]] > -1, lost)
        worths += was_made * regrets * 0.2 * worths.sum() / max(counts.shape[1], 10)
    worths *= use.worth / worths.sum()
    odds = np.minimum(SAMPLES * worths, 1)
    kept = rng.random(len(odds)) < odds
    # A merge lowers the variation of information if over half of what it forgets is not true.
    untrue = gained_entropy(*counts[pairs[kept].T].astype(float)).sum(1)
    chances = np.clip(1 - untrue / stakes[kept], 0, 1).astype(np.float32)
    terms = np.hstack([terms[kept], np.tile(kind_of(*kind), (kept.sum(), 1))], dtype=np.float32)
    return Samples(terms, chances, worths[kept] / odds[kept])


def sample_one(index: int, model: Model, number: int) -> Samples:
    return sample(EXAMPLES[index], model, np.random.default_rng([index, number]))


def score(example: Example, model: Model) -> tuple[float, float]:
    """Return the default cut's covering, and the mean IoU of the true regions."""
    grid, scales, overlaps = example.grid, example.scales, example.overlaps
    if example.use.sized > 0.5:
        scales = scales.sized(example.typical)
    criterion = Criterion.choose(grid, scales, example.has_lines, example.is_grey, *model)
    merges, heights = merge(example.regions, criterion, scales.min_size, Team(1))
    cut = clusters(merges[: np.searchsorted(heights, 1)], overlaps.shape[0])
    table = sparse.coo_array((overlaps.data, (cut[overlaps.row], overlaps.col))).toarray()
    n_truths = math.ceil(table.sum() / grid.n_nodes - 1e-3)
    found, true = table.sum(1) / n_truths, table.sum(0)
    best = (table / (found[:, np.newaxis] + true - table + 1e-9)).max(0)
    return np.average(best, weights=true), best.mean()


def score_one(index: int, model: Model) -> float:
    return score(EXAMPLES[index], model)[EXAMPLES[index].use.is_exact]


def search(pool: Pool, n_examples: int, seed: int) -> Model:
    table = [[FIRST_GUESS.get(name, 0.0)] for name in weights.TERMS + weights.KINDS]
    model, rounds = Model(np.array(table), np.eye(len(weights.KINDS))[:, -1:]), []
    rng = np.random.default_rng(seed)
    for number, n_steps in enumerate(STEPS):
        jobs = [(index, model, number + 100 * seed) for index in range(n_examples)]
        rounds.append(Samples.joined(pool.starmap(sample_one, jobs, 4)))
        # The first guess leads to pairs that later tables never meet.
        samples = Samples.joined(rounds[1:] if number > 1 else rounds)
        if number == 0:
            model = hinge_fit.random_model(samples, len(weights.KINDS), N_SUMS, rng)
        model = hinge_fit.fit(samples, model, n_steps, rng)
    # Fits of equal loss differ by a few large merges, which only merging shows.
    candidates, worths = [], [example.use.worth for example in EXAMPLES]
    for _ in range(N_CANDIDATES):
        model = hinge_fit.fit(samples, model, LAST_STEPS, rng)
        candidate = model._replace(table=model.table.copy())
        candidate.table[-1, 0] += CAUTION
        scores = pool.starmap(score_one, [(index, candidate) for index in range(n_examples)], 4)
        candidates.append((np.average(scores, weights=worths), candidate))
    return max(candidates, key=lambda pair: pair[0])[1]


def write(model: Model) -> None:
    def text(name: str, labels: tuple[str, ...], table: np.ndarray) -> str:
        rows = (
            f"{label:14}" + "".join(f" {round(100 * weight):4}" for weight in row) + "\n"
            for label, row in zip(labels, table, strict=True)
        )
        return f'{name} = """\n{"".join(rows)}"""\n'

    # A sum and its count can trade a factor. This one keeps three digits of each.
    factors = np.abs(model.table).max(0) / 9.9
    sums = text("SUMS", weights.TERMS + weights.KINDS, model.table / factors)
    path = Path(weights.__file__)
    head = path.read_text().partition("SUMS =")[0]
    path.write_text(head + sums + text("COUNTS", weights.KINDS, model.hinges * factors))


if __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("--seed", type=int, default=0)
    options = arguments.parse_args()
    with Pool() as loaders:
        EXAMPLES = loaders.map(followed, list(recipes(options.data)), 4)
    with Pool() as workers:
        write(search(workers, len(EXAMPLES), options.seed))
