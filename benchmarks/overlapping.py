"""F1 of overlapping communities, the rate of streaming, and label propagation beside Louvain."""

import tempfile
from pathlib import Path

import numpy as np
from common import THREADS, describe_machine, median_time, parser, timed
from graphs import planted

import parcella as pc

METHODS = {
    "louvain": pc.louvain,
    "soft": pc.soft_communities,
    "soft from louvain": lambda graph, threads: pc.soft_communities(
        graph, initial=pc.louvain(graph, threads=threads), threads=threads
    ),
    "edge": pc.edge_communities,
    "stream": pc.stream_communities,
    "label propagation": pc.label_propagation,
}


def accuracy(folder: Path) -> None:
    for title in ("amazon-1.90", "dblp-1.90"):
        graph = pc.read_graph(folder / f"{title}.ungraph.txt")
        lines = (folder / f"{title}.cmty.txt").read_text().splitlines()
        truth = [set(map(int, line.split())) for line in lines]
        for name, method in METHODS.items():
            seconds, result = median_time(3, method, graph, threads=THREADS)
            f1 = pc.metrics.average_f1(result.communities(), truth)
            print(
                f"{title:14} {name:18} {seconds:7.3f} s  F1 {f1:.3f}  quality {result.quality:.4f}"
                f"  {result.n_communities:,} communities"
            )


def random_edges(n: int, m: int) -> np.ndarray:
    """Edges in random order, 70% of them inside groups of 50 nodes."""
    rng = np.random.default_rng(0)
    a = rng.integers(0, n, m)
    inside = a // 50 * 50 + rng.integers(0, 50, m)
    return np.column_stack([a, np.where(rng.random(m) < 0.3, rng.integers(0, n, m), inside)])


def rate(title: str, source: object, m: int, max_volume: int | None) -> None:
    runs = range(3 if max_volume else 1)
    keywords = {"max_volume": max_volume, "threads": THREADS}
    seconds = np.median([timed(pc.stream_communities, source, **keywords)[0] for _ in runs])
    limits = "one limit" if max_volume else "seven limits"
    print(f"stream {title:26} {limits:13} {m / seconds / 1e6:5.1f} million edges a second")


def streaming() -> None:
    for n in (100_000, 1_000_000):
        edges = random_edges(n, 10**7)
        for max_volume in (256, None):
            rate(f"arrays, {n:,} nodes", [edges], len(edges), max_volume)
    with tempfile.TemporaryDirectory() as folder:
        path, edges = Path(folder, "edges.txt"), random_edges(100_000, 10**6)
        path.write_text("".join(f"{a} {b}\n" for a, b in edges.tolist()))
        rate("a file, 100,000 nodes", path, len(edges), 256)


def streaming_among_hubs(folder: Path) -> None:
    edges = np.loadtxt(folder / "wiki-Vote.txt", int)
    edges = np.unique(edges, return_inverse=True)[1].reshape(-1, 2)
    graph = pc.Graph.from_edges(edges)
    for order, rows in (
        ("the file's", edges),
        ("random", np.random.default_rng(0).permutation(edges)),
    ):
        found = pc.stream_communities([rows]).communities()
        print(f"wiki-Vote, stream in {order} order: Q {pc.Modularity().score(graph, found):.3f}")
    print(f"wiki-Vote, leiden: Q {pc.leiden(graph).quality:.3f}")


def propagation(folder: Path) -> None:
    graphs = {
        "cond-mat-2005": pc.read_graph(folder / "cond-mat-2005.graph"),
        "dblp-1.90": pc.read_graph(folder / "dblp-1.90.ungraph.txt"),
        "cnr-2000": pc.read_graph(folder / "cnr-2000.txt.gz", directed=False),
        "planted": pc.Graph(planted(100_000)),
    }
    for title, graph in graphs.items():
        runs = [
            [timed(method, graph, seed=seed, threads=THREADS) for seed in range(3)]
            for method in (pc.label_propagation, pc.louvain)
        ]
        mine, louvain = np.median([[(s, part.quality) for s, part in each] for each in runs], 1)
        print(
            f"{title:14} label propagation {mine[0]:.3f} s  Q {mine[1]:.4f}   louvain "
            f"{louvain[0]:.3f} s  Q {louvain[1]:.4f}   {louvain[0] / mine[0]:.2f}×"
        )


if __name__ == "__main__":
    folder = parser(__doc__).parse_args().data / "graphs"
    describe_machine("numpy", "scipy")
    accuracy(folder)
    streaming()
    streaming_among_hubs(folder)
    propagation(folder)
