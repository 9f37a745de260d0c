"""Time a large LFR graph, and plot the methods' accuracy against mixing, beside their time."""

import argparse
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from common import THREADS, describe_machine, timed
from matplotlib import colormaps
from matplotlib.figure import Figure
from PIL import Image

import parcella as pc

METHODS = {
    "leiden": pc.leiden,
    "louvain": pc.louvain,
    "fce": pc.fce,
    "fce, as printed": partial(pc.fce, refine=False),
    "infomap": pc.infomap,
    "Surprise": partial(pc.leiden, objective=pc.Surprise()),
    "consensus": pc.consensus,
    "block_model": pc.block_model,
    "anneal": partial(pc.anneal, n_cycles=3),
    "meta_lpam": pc.meta_lpam,
    "spectral": pc.spectral,
    "walktrap": pc.walktrap,
    "paris": pc.paris,
    "greedy": pc.greedy,
    "mcl": pc.mcl,
    "label_propagation": pc.label_propagation,
    "clique_percolation": partial(pc.clique_percolation, k=3),
    "girvan_newman": pc.girvan_newman,
}
MIXINGS = np.arange(1, 9) / 10
# The smallest setting of Browet's Section 4.1.
SMALL = {"n_nodes": 1000, "mean_degree": 10, "max_degree": 20, "community_sizes": (10, 100)}
PANELS = {
    "undirected": ("mixing", SMALL),
    "directed": ("mixing", {**SMALL, "directed": True}),
    "weighted, at mixing 0.5": ("weight_mixing", {**SMALL, "mixing": 0.5}),
}


def trial(name: str, seed: int, **settings: object) -> tuple[float, float]:
    """Return the adjusted Rand index, which many tiny communities cannot raise, and the time."""
    if name == "girvan_newman" and (
        seed or settings["mixing"] not in (0.2, 0.4) or len(settings) > 5
    ):
        return np.nan, np.nan  # It takes longer than all the rest together.
    graph, truth = pc.generators.lfr(**settings, seed=seed, threads=1)
    seconds, found = timed(METHODS[name], graph, seed=seed, threads=THREADS)
    labels = found.cut() if isinstance(found, pc.Hierarchy) else found.labels
    return pc.metrics.adjusted_rand_index(labels, truth), seconds


def draw(results: dict[str, np.ndarray], output: Path) -> None:
    """`results` has an array (method, mixing, graph, score or time) for each panel."""
    figure = Figure(figsize=(11, 5.6), dpi=100, layout="constrained")
    *panels, times = figure.subplots(1, len(PANELS) + 1, sharey=True)
    order = np.argsort(-np.nan_to_num(results["undirected"][..., 0]).mean((1, 2)), kind="stable")
    for axes, (title, found) in zip(panels, results.items(), strict=True):
        scores = np.nanmean(found[order, ..., 0], 2)
        axes.imshow(scores, colormaps["Blues"], vmin=0, vmax=1, aspect="auto")
        for (row, column), score in np.ndenumerate(scores):
            text, color = (
                "" if np.isnan(score) else f"{abs(100 * score):.0f}",
                "w" if score > 0.6 else "k",
            )
            axes.text(column, row, text, color=color, ha="center", va="center", size=8)
        axes.set_xticks(range(len(MIXINGS)), MIXINGS, size=8)
        axes.set(title=title, xlabel=PANELS[title][0])
    panels[0].set_yticks(range(len(order)), np.array(list(METHODS))[order])
    seconds = np.nanmedian(results["undirected"][order, ..., 1], (1, 2))
    times.barh(range(len(order)), seconds, log=True, color="#888888")
    times.set(title="time, undirected", xlabel="seconds")
    times.grid(axis="x", alpha=0.3)
    figure.suptitle("Adjusted Rand index with the truth, in hundredths", size=11)
    output.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(output)
    # A palette makes the file much smaller.
    palette = Image.open(output).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
    palette.save(output, optimize=True)


if __name__ == "__main__":
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("--graphs", type=int, default=3, help="how many graphs for each point")
    arguments.add_argument(
        "--output", type=Path, default=Path(__file__).parents[1] / "docs/images/lfr.png"
    )
    options = arguments.parse_args()
    describe_machine("numpy", "scipy")
    warnings.simplefilter("ignore")  # of ignored weights, and of points that are left out
    seconds, (graph, _) = timed(pc.generators.lfr, 1_000_000, threads=THREADS)
    print(f"{graph} in {seconds:.1f} s")
    shape, results = (len(METHODS), len(MIXINGS), options.graphs), {}
    for title, (varied, settings) in PANELS.items():
        trials = [
            trial(list(METHODS)[method], seed, **settings, **{varied: MIXINGS[step]})
            for method, step, seed in np.ndindex(shape)
        ]
        results[title] = np.reshape(trials, (*shape, 2))
        for name, found in zip(METHODS, results[title], strict=True):
            scores = (f"{score:.2f}" for score in np.nanmean(found[..., 0], 1))
            print(
                f"{title:24} {name:19}", *scores, f"{np.nanmedian(found[..., 1]):.3f} s", flush=True
            )
    draw(results, options.output)
