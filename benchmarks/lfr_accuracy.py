"""Time a large LFR graph, and plot the accuracy of FCE and Louvain against mixing."""

import argparse
from pathlib import Path

import numpy as np
from common import THREADS, describe_machine, timed
from matplotlib.figure import Figure
from PIL import Image

import parcella as pc

METHODS = {"FCE": (pc.fce, "#d55e00", "o-"), "Louvain": (pc.louvain, "#0072b2", "s--")}
MIXINGS = np.arange(1, 10) / 10
# The two smaller settings of Browet's Section 4.1.
SMALL = {"n_nodes": 1000, "mean_degree": 10, "max_degree": 20, "community_sizes": (10, 100)}
LARGE = {"n_nodes": 5000, "mean_degree": 15, "max_degree": 40, "community_sizes": (15, 150)}
COLUMNS = [
    ("1,000 nodes", "mixing", SMALL),
    ("5,000 nodes", "mixing", LARGE),
    ("1,000 nodes, weighted", "weight_mixing", {**SMALL, "mixing": 0.5}),
]


def accuracies(seed: int, **settings: object) -> list[float]:
    graph, truth = pc.generators.lfr(**settings, seed=seed, threads=1)
    found = (method(graph, seed=seed, threads=1) for method, _, _ in METHODS.values())
    return [pc.metrics.normalized_mutual_information(part, truth) for part in found]


arguments = argparse.ArgumentParser(description=__doc__)
arguments.add_argument("--graphs", type=int, default=5, help="how many graphs for each point")
arguments.add_argument(
    "--output", type=Path, default=Path(__file__).parents[1] / "docs/images/lfr.png"
)
options = arguments.parse_args()
describe_machine("numpy", "scipy")

seconds, (graph, _) = timed(pc.generators.lfr, 1_000_000, threads=THREADS)
print(f"{graph} in {seconds:.1f} s")

figure = Figure(figsize=(9, 5.2), dpi=100, layout="constrained")
rows = figure.subplots(2, len(COLUMNS), sharex=True, sharey=True)
print(f"{'NMI at':59}", *(f"{value:5.1f}" for value in MIXINGS))
for row, kind in zip(rows, ("undirected", "directed"), strict=True):
    for axes, (title, varied, settings) in zip(row, COLUMNS, strict=True):
        fixed = {**settings, "directed": kind == "directed"}
        scores = np.array(
            [
                [accuracies(seed, **fixed, **{varied: value}) for seed in range(options.graphs)]
                for value in MIXINGS
            ]
        )
        for (name, (_, color, style)), runs in zip(METHODS.items(), scores.T, strict=True):
            means = runs.mean(axis=0)
            axes.fill_between(MIXINGS, runs.min(0), runs.max(0), color=color, alpha=0.2, lw=0)
            axes.plot(MIXINGS, means, style, color=color, markersize=3.5, label=name)
            print(f"{f'{title}, {kind}':35}{varied:15}{name:9}", *(f"{x:.3f}" for x in means))
        axes.set_title(f"{title}, {kind}", fontsize=10)
        axes.set_ylim(0, 1.03)
        axes.grid(alpha=0.3)
    row[0].set_ylabel("normalised mutual information")
for axes, (_, varied, settings) in zip(rows[-1], COLUMNS, strict=True):
    axes.set_xlabel(varied + (f", at mixing {settings['mixing']}" if "mixing" in settings else ""))
rows[0, 0].legend(loc="lower left")

options.output.parent.mkdir(parents=True, exist_ok=True)
figure.savefig(options.output)
# A palette makes the file much smaller.
palette = Image.open(options.output).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
palette.save(options.output, optimize=True)
