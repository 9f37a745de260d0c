"""Fit the tables with which markers spread, and write them to `_community/markers/weights.py`.

The strokes are made up. They are drawn on BSDS500 `train` (without the photographs that have
people's strokes in `scribbles`), on frames of DAVIS 2016, on the tuning half of the micrographs and
on made-up images.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import made_up
import made_up_strokes as draw
import numpy as np
import region_data
from common import parser, photographs
from PIL import Image
from scipy import sparse
from scores import berkeley_truths

import parcella as pc
from parcella._base.team import Team
from parcella._community.hierarchy_file import Stored
from parcella._community.markers import contest, weights
from parcella._community.markers.pieces import split
from parcella._community.markers.terrain import Terrain
from parcella._graph.grid import Grid

N_SUMS, N_SAMPLES, BATCH, N_STEPS, RIDGE = 32, 600_000, 1024, 6000, 1e-4
# People cross the parts of an object, so even the tolls alone overlap it this much.
SENSIBLE = 0.72
SHARES = {
    "spines": 4.5, "dots": 0.3, "dashes": 3.5, "video": 1, "scribbles": 0.7, "organs": 2,
    "vessels": 0.6, "made_up": 2, "micrographs": 0.4, "flat": 1,
}  # fmt: skip
SCENES = (
    made_up.mosaic, made_up.things, made_up.phases, made_up.textures, made_up.dim_beside_bright,
    made_up.wide_edges, made_up.walled_cells,
)  # fmt: skip
Example = tuple[str, Stored, np.ndarray, np.ndarray]  # a kind, a tree, the truth and markers


def tree_of(image: Any, **settings: Any) -> Stored:
    return pc.segment_hierarchy(np.asarray(image), **settings)._stored


def on_photographs(data: Path, rng: np.random.Generator) -> Iterator[Example]:
    held_out = {path.stem for path in (data / "scribbles" / "photographs").iterdir()}
    for number, path in enumerate(photographs(data, "train")):
        if path.stem in held_out:
            continue
        image = Image.open(path)
        tree, truths = tree_of(image), [t.astype(int) for t in berkeley_truths(path)]
        for truth, share in zip(truths, (0.5, 0.5, 0.5, 0.5, rng.uniform(0.3, 0.8)), strict=False):
            yield "spines", tree, truth, draw.spines(truth, share)
        if number % 3 == 0:
            yield "dots", tree, truths[-1], draw.dots(truths[-1], rng)
        things = [thing for truth in truths for thing in draw.things_in(truth)]
        for k in rng.integers(len(things), size=12) if things else []:
            yield "dashes", tree, 2 - things[k], draw.dashes(things[k], rng)
        if things:
            thing = things[rng.integers(len(things))][::2, ::2]
            tree = tree_of(image.convert("L").resize(thing.shape[::-1]))
            yield "scribbles", tree, 2 - thing, draw.sloppy(draw.scribbles(thing, rng), rng)
    for video in sorted((data / "davis2016").iterdir()):
        frames, masks = (sorted((video / name).iterdir()) for name in ("frames", "masks"))
        for k in np.linspace(0, len(frames) - 1, 8).astype(int):
            thing = np.asarray(Image.open(masks[k]).convert("L").resize((534, 300))) > 127
            if thing.mean() > 0.01:
                tree = tree_of(Image.open(frames[k]).resize((534, 300)))
                yield from (("video", tree, 2 - thing, draw.dashes(thing, rng)) for _ in range(4))


def on_science(data: Path, rng: np.random.Generator) -> Iterator[Example]:
    for seed in range(300):
        image, thing = draw.organ(seed)
        tree = tree_of(image)
        yield "organs", tree, 2 - thing, draw.sloppy(draw.scribbles(thing, rng), rng)
        if seed % 5 == 0:
            yield "organs", tree, 2 - thing, draw.dashes(thing, rng)
            image, thing, markers = draw.vessels(seed)
            yield "vessels", tree_of(image), 2 - thing, draw.sloppy(markers, rng)
    for scene in SCENES:
        for seed in range(24):
            image, truth = scene(seed, 2 + (seed % 4 == 3))
            tree = tree_of(image, boundaries="bright" if scene is made_up.walled_cells else None)
            yield "made_up", tree, truth, draw.dots(truth, rng)
            if truth.ndim == 2:
                yield "made_up", tree, truth, draw.spines(truth)
                yield "made_up", tree, truth, draw.overshot(draw.dots(truth, rng), truth, rng)
                if 0 < (thing := truth == truth.max()).mean() < 0.5:
                    markers = draw.overshot(draw.dashes(thing, rng), 2 - thing, rng)
                    yield "made_up", tree, 2 - thing, markers
    for _ in range(150):
        shape = tuple(rng.integers(60, 260, 2))
        tree = tree_of(rng.normal(size=(*shape, rng.choice([1, 1, 3]))).squeeze())
        yield from (("flat", tree, *draw.rival_lines(shape, rng)) for _ in range(3))
    sets = region_data.grains, region_data.neurons, region_data.nuclei
    for image, truth, settings in (one for pictures in sets for one in pictures(data)[::2]):
        yield "micrographs", tree_of(image, **settings), truth, draw.dots(truth.astype(int), rng)


class Case(NamedTuple):
    contest: contest.Contest
    overlaps: sparse.csr_array  # (piece, label): the pixels that truly have the label

    @classmethod
    def of(cls, tree: Stored, truth: np.ndarray, markers: np.ndarray, team: Team) -> "Case":
        grid = Grid.checked(truth.shape)
        pieces = split(tree.leaves, markers.astype(np.int32), grid, team)
        is_scored = np.isin(truth.ravel(), pieces.ids)
        cells = pieces.of_pixel.ravel(), np.searchsorted(pieces.ids, truth.ravel())
        overlaps = sparse.csr_array(
            (np.ones(is_scored.sum()), tuple(axis[is_scored] for axis in cells)),
            shape=(len(pieces.sizes), len(pieces.ids)),
        )
        terrain = Terrain.of(pieces._replace(of_pixel=None), tree, truth.ndim)
        return cls(contest.Contest(terrain, team), overlaps)

    def iou(self) -> np.ndarray:
        winners, n = self.contest.winners(), self.overlaps.shape[1]
        both = np.bincount(winners, self.overlaps[np.arange(len(winners)), winners], n)
        either = np.bincount(winners, self.overlaps.sum(1), n) + self.overlaps.sum(0) - both
        return both / np.maximum(either, 1)

    def samples(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Draw pieces by what an error on them costs in IoU: terms and truths of three claims."""
        claims, odds = self.contest.claims, self.contest.odds
        true = np.asarray(self.overlaps[claims.pieces, claims.labels], np.float32)
        right = claims.ranked(true)[0]
        is_right = right == np.arange(len(true))
        rivals = claims.ranked(np.where(is_right, -1e20, odds).astype(np.float32))
        stakes = 1 / np.maximum(self.overlaps.sum(0), 30)[claims.labels]
        worth = true * (stakes + stakes[rivals[0]]) * is_right * (rivals[0] != right)
        drawn = rng.choice(len(true), count * bool(worth.any()), p=_normed(worth + 1e-30))
        trio = np.column_stack([drawn, rivals[0][drawn], rivals[1][drawn]])
        truths = np.where((trio == drawn[:, np.newaxis]) & (np.arange(3) > 0), np.nan, true[trio])
        truths /= np.nansum(truths, 1, keepdims=True)
        return self.contest.evidence().matrix().T[trio].astype(np.float16), truths


def _normed(values: np.ndarray) -> np.ndarray:
    return values / values.sum()


def sampled(cases: dict[str, list[Case]], rng: np.random.Generator) -> list[np.ndarray]:
    unit = N_SAMPLES / sum(SHARES.values())
    parts = [
        case.samples(int(unit * share / len(cases[kind])), rng)
        for kind, share in SHARES.items()
        for case in cases[kind]
    ]
    return [np.concatenate(part) for part in zip(*parts, strict=True)]


def fitted(terms: np.ndarray, truths: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Lower the cross-entropy among each piece's claims, by Adam. A NaN truth is no claim."""
    table = rng.normal(0, 0.1, (terms.shape[2] + 1, N_SUMS)).astype(np.float32)
    mean, square, slope = (np.zeros_like(table) for _ in range(3))
    centre = terms[::100].mean((0, 1), np.float32) - np.eye(terms.shape[2], dtype=np.float32)[-1]
    for step in range(N_STEPS):
        batch = rng.integers(len(terms), size=BATCH)
        rows, wanted = terms[batch].reshape(3 * BATCH, -1) - centre, truths[batch]
        sums = rows @ table[:-1]
        hinged = np.maximum(sums, 0)
        odds = np.where(np.isnan(wanted), -1e9, (sums[:, 0] + hinged @ table[-1]).reshape(-1, 3))
        chances = np.exp(odds - odds.max(1, keepdims=True))
        errors = (chances / chances.sum(1, keepdims=True) - np.nan_to_num(wanted)).ravel() / BATCH
        by_sum = (sums > 0) * table[-1]
        by_sum[:, 0] += 1
        slope[:-1], slope[-1] = rows.T @ (by_sum * errors[:, np.newaxis]), errors @ hinged
        slope += RIDGE * table
        mean += 0.1 * (slope - mean)
        square += 0.01 * (slope**2 - square)
        rate = 0.012 * min((step + 1) / 100, 1) * (1 - step / N_STEPS)
        table -= rate * mean / (np.sqrt(square / (1 - 0.99 ** (step + 1))) + 1e-8)
    table[-2] -= centre @ table[:-1]  # The last term is the constant.
    return table.round(2)


def as_text(table: np.ndarray, case: Case) -> str:
    names = case.contest.row_names()
    rows = ("".join(f"{round(100 * value):5}" for value in row) for row in table)
    return "\n".join(f"{name:22}{row}" for name, row in zip(names, rows, strict=True))


def hold_round(cases: dict[str, list[Case]], table: np.ndarray) -> None:
    for kind, listed in cases.items():
        for case in listed:
            case.contest.weigh(table)
        print(f"{kind} {np.mean([case.iou().mean() for case in listed]):.3f}", end="  ")
    print(flush=True)


def tune(cases: dict[str, list[Case]], rng: np.random.Generator) -> None:
    """The later rounds share a table, which is fitted to the examples of all of them."""
    some = cases["spines"][0]
    first = fitted(*sampled(cases, rng), rng)
    first_text = as_text(first, some)
    hold_round(cases, first)
    starts = [(case.contest, case.contest.odds) for listed in cases.values() for case in listed]
    seen = []
    for _ in range(contest.N_ROUNDS - 1):
        seen.append(sampled(cases, rng))
        later = fitted(*map(np.concatenate, zip(*seen, strict=True)), rng)
        hold_round(cases, later)
    for one, odds in starts:
        one.odds = odds
    for _ in range(contest.N_ROUNDS - 1):
        hold_round(cases, later)
    path = Path(weights.__file__)
    heading = path.read_text().partition("FIRST =")[0]
    tables = f'FIRST = """\n{first_text}\n"""\n\nLATER = """\n{as_text(later, some)}\n"""\n'
    path.write_text(heading + tables)


def cases_of(examples: list[Example], team: Team) -> dict[str, list[Case]]:
    cases = {}
    for number, (kind, tree, truth, markers) in enumerate(examples):
        if len(np.unique(markers)) > 2:
            # Trees that were saved in the first format have no looks.
            seen = tree if number % 11 else tree._replace(looks=None)
            case = Case.of(seen, truth, markers, team)
            if kind not in ("dashes", "video") or case.iou()[0] > SENSIBLE:
                cases.setdefault(kind, []).append(case)
    return cases


if __name__ == "__main__":
    data, rng = parser(__doc__).parse_args().data, np.random.default_rng(0)
    with Team(1) as team:
        tune(cases_of([*on_photographs(data, rng), *on_science(data, rng)], team), rng)
