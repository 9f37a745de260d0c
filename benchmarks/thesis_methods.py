"""Hold Meta-LPAm+, roles and local communities against the results of their theses."""

import csv
from pathlib import Path

import networkx as nx
import numpy as np
from common import THREADS, describe_machine, median_time, parser, timed
from scipy import sparse

import parcella as pc
from parcella.metrics import normalized_mutual_information as nmi

# Le's Table 4.9: the mean modularity, and how many seeds to take here.
TABLE = {
    "karate.gml": (0.418, 50),
    "dolphins.gml": (0.526, 50),
    "polbooks.gml": (0.527, 50),
    "football.gml": (0.604, 50),
    "jazz.graph": (0.445, 50),
    "celegans_metabolic.graph": (0.444, 20),
    "email.graph": (0.578, 10),
    "PGPgiantcompo.graph": (0.883, 5),
}
LFR = {"mean_degree": 20, "max_degree": 50, "community_sizes": (20, 100)}
LFR |= {"degree_exponent": 2, "size_exponent": 2}
N_LIVING = 122  # of the Florida Bay web; detritus and the like come after


def real_networks(folder: Path) -> None:
    print(f"\n{'Modularity':26}thesis   mean   best  seconds")
    for name, (published, n_seeds) in TABLE.items():
        graph = pc.read_graph(folder / name, weighted=False)
        runs = [timed(pc.meta_lpam, graph, seed=seed, threads=THREADS) for seed in range(n_seeds)]
        seconds, scores = np.mean([run[0] for run in runs]), [run[1].quality for run in runs]
        print(f"{name:26}{published:6.3f} {np.mean(scores):.4f} {max(scores):.4f} {seconds:8.3f}")


def weak_structure() -> None:
    methods = (pc.louvain, pc.leiden, pc.meta_lpam)
    print(f"\n{'Modularity, 3 LFR graphs of 1,000':34}", *(f"{m.__name__:>9}" for m in methods))
    for directed in (False, True):
        for mixing in (0.7, 0.8):
            settings = {**LFR, "mixing": mixing, "directed": directed}
            graphs = [pc.generators.lfr(1000, **settings, seed=seed)[0] for seed in range(3)]
            scores = [[m(graph, threads=THREADS).quality for m in methods] for graph in graphs]
            title = f"mixing {mixing}{', directed' * directed}"
            print(f"{title:34}", *(f"{score:9.4f}" for score in np.mean(scores, axis=0)))


def block_graph(n: int, size: int, degree: int, shift: int) -> sparse.coo_array:
    """Send four arcs in five to the block `shift` places on, and the rest anywhere."""
    rng = np.random.default_rng(0)
    sources = rng.integers(0, n, n * degree)
    aimed = (sources // size + shift) * size % n + rng.integers(0, size, len(sources))
    targets = np.where(rng.random(len(sources)) < 0.8, aimed, rng.integers(0, n, len(sources)))
    return sparse.coo_array((np.ones(len(sources)), (sources, targets)), shape=(n, n))


def block_cycles() -> None:
    print(f"\n{'NMI, 5 cycles of 4 × 50 nodes':30}rank 10   exact louvain")
    truth = np.repeat(np.arange(4), 50)
    for chance in (0.9, 0.8, 0.7, 0.6):
        chances = np.where((truth[:, None] + 1) % 4 == truth, chance, 1 - chance)
        graphs = np.random.default_rng(0).random((5, *chances.shape)) < chances
        found = [(pc.roles(a), pc.roles(a, rank=None), pc.louvain(a)) for a in graphs]
        scores = np.mean([[nmi(part, truth) for part in parts] for parts in found], axis=0)
        print(f"{f'p {chance} / {1 - chance:.1f}':29}", *(f"{score:7.3f}" for score in scores))
    graph = pc.Graph(block_graph(100_000, 20_000, 10, shift=1))
    seconds, roles = median_time(3, pc.roles, graph, threads=THREADS)
    print(f"{graph}: {roles}, NMI {nmi(roles, np.arange(100_000) // 20_000):.3f}, {seconds:.1f} s")


def food_web(folder: Path) -> None:
    web = pc.read_graph(folder / "florida-bay-wet.txt", directed=True)
    with (folder / "Florida-bay-meta.csv").open(newline="") as file:
        species = {int(row["id"]): row["name"] for row in csv.DictReader(file)}
    living = [k for k, name in enumerate(web.names) if name < N_LIVING]
    eaten = web.adjacency.toarray()[np.ix_(living, living)]
    diet = eaten / np.maximum(eaten.sum(axis=0), 1)
    levels = np.linalg.solve(np.eye(N_LIVING) - diet.T, np.ones(N_LIVING))
    for title, weights in (("who eats whom", eaten), ("shares of diet", diet)):
        labels = pc.roles(weights).labels
        print(f"\nFlorida Bay, {title}: size, trophic level, some members")
        roles = [np.flatnonzero(labels == role) for role in range(labels.max() + 1)]
        for nodes in sorted(roles, key=lambda nodes: levels[nodes].mean()):
            some = ", ".join(species[web.names[living[k]]] for k in nodes[:: 1 + len(nodes) // 5])
            print(f"{len(nodes):3} {levels[nodes].mean():.1f} ± {levels[nodes].std():.1f}  {some}")


def local_queries() -> None:
    print("\n    nodes  block  first query, s  later, ms     F1  five communities, ms")
    for n, size in ((10**4, 50), (10**5, 50), (10**6, 50), (10**5, 200), (10**5, 1000)):
        arcs = block_graph(n, size, 8, shift=0)
        graph, starts = pc.Graph(arcs + arcs.T), range(0, n, n // 20)
        first, _ = timed(pc.local_community, graph, 0, threads=THREADS)
        seconds, found = zip(*(timed(pc.local_community, graph, k) for k in starts), strict=True)
        several = [timed(pc.local_communities, graph, k)[0] for k in starts[:5]]
        score = pc.metrics.average_f1(list(found), [set(range(k, k + size)) for k in starts])
        print(
            f"{n:9,} {size:6} {first:15.3f} {1000 * np.median(seconds):10.1f} {score:6.3f}"
            f"{1000 * np.median(several):22.1f}"
        )
    print("\nlocal_communities on 30 graphs of 5 × 20 nodes; Hollocou's Table 6.2 has F1 0.98")
    for inside in (0.7, 0.5):
        graphs = [nx.planted_partition_graph(5, 20, inside, 0.02, seed=seed) for seed in range(30)]
        blocks = graphs[0].graph["partition"]
        scores = [pc.metrics.average_f1(pc.local_communities(g, 0), blocks) for g in graphs]
        leak = np.mean([pc.metrics.conductance(graph, blocks) for graph in graphs])
        print(f"p {inside} / 0.02, conductance {leak:.2f}: F1 {np.mean(scores):.3f}")


if __name__ == "__main__":
    graph_folder = parser(__doc__).parse_args().data / "graphs"
    describe_machine("numpy", "scipy")
    real_networks(graph_folder)
    weak_structure()
    block_cycles()
    food_web(graph_folder)
    local_queries()
