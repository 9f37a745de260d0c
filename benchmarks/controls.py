"""Controls and further objectives of `leiden`, beside leidenalg; and what a scan costs.

Both libraries' labels are scored by our objectives, which the tests check against dense formulas.
"""

import warnings
from collections.abc import Callable
from pathlib import Path

import igraph
import leidenalg as la
import numpy as np
from common import THREADS, describe_machine, median_time, parser, timed
from graphs import planted, simple
from scipy import sparse
from sklearn.datasets import load_digits
from sklearn.neighbors import kneighbors_graph

import parcella as pc

N_SEEDS = 3
Run = Callable[[int], object]  # from a seed to labels


def peer_graph(matrix: sparse.sparray, directed: bool = False) -> igraph.Graph:
    entries = sparse.coo_array(matrix if directed else sparse.triu(matrix))
    edges, weights = np.column_stack([entries.row, entries.col]), {"weight": entries.data}
    return igraph.Graph(matrix.shape[0], edges, directed, edge_attrs=weights)


def optimised(partitions: list, seed: int, signs: list[int] | None = None, **more: object) -> list:
    optimiser = la.Optimiser()
    optimiser.set_rng_seed(seed)
    optimiser.optimise_partition_multiplex(partitions, signs, **more)
    return partitions[0].membership


def row(name: str, score: Callable, ours: Run, theirs: Run) -> None:
    runs = np.array(
        [[timed(run, seed) for seed in range(N_SEEDS)] for run in (ours, theirs)], object
    )
    mine, peer = np.median(runs[..., 0].astype(float), 1)
    scores = [np.mean([score(labels) for labels in own]) for own in runs[..., 1]]
    print(
        f"| {name} | {scores[0]:.6g} | {scores[1]:.6g} | {mine:.3f} | {peer / mine:.0f}× |",
        flush=True,
    )


def limited(matrix: sparse.csr_array) -> None:
    peer, n = peer_graph(matrix), matrix.shape[0]

    def score(labels: object) -> float:
        return pc.Modularity().score(matrix, labels)

    def ours(**demands: object) -> Run:
        return lambda seed: pc.leiden(matrix, **demands, seed=seed, threads=THREADS).labels

    kind = la.ModularityVertexPartition

    def bounded(seed: int) -> list:
        optimiser, partition = la.Optimiser(), kind(peer)
        optimiser.set_rng_seed(seed)
        optimiser.community_constraint_enforcement = 1  # By default it ignores the bounds.
        optimiser.max_comm_size = 100
        optimiser.optimise_partition(partition)
        if max(partition.sizes()) > 100:
            print(f"leidenalg's largest community has {max(partition.sizes())} nodes")
        return partition.membership

    row("`max_size=100`", score, ours(max_size=100), bounded)
    known = pc.leiden(matrix, resolution=3).labels
    is_fixed = np.random.default_rng(0).random(n) < 0.05
    fixed = {int(node): int(known[node]) for node in np.flatnonzero(is_fixed)}
    start = np.unique(np.where(is_fixed, known, n + np.arange(n)), return_inverse=True)[1].tolist()
    row(
        "A twentieth of the nodes `fixed`", score, ours(fixed=fixed),
        lambda seed: optimised([kind(peer, start)], seed, is_membership_fixed=is_fixed.tolist()),
    )  # fmt: skip


def signed() -> None:
    friends, foes = planted(20_000, 200, 0.3), planted(20_000, 200, 0.95)
    matrix = sparse.csr_array(friends - sparse.triu(foes, 10_000) - sparse.tril(foes, -10_000))
    matrix.eliminate_zeros()
    graph, whole = pc.Graph(matrix, signed=True), peer_graph(matrix)
    halves = peer_graph(matrix.maximum(0)), peer_graph((-matrix).maximum(0))
    kind = la.RBConfigurationVertexPartition

    def compare(name: str, objective: object, theirs: Run) -> None:
        def ours(seed: int) -> pc.Partition:
            return pc.leiden(matrix, objective, signed=True, seed=seed, threads=THREADS)

        row(name, lambda labels: objective.score(graph, labels), ours, theirs)

    compare(
        "Signed modularity",
        pc.Modularity(),
        lambda seed: optimised([*map(kind, halves)], seed, [1, -1]),
    )
    compare(
        "Signed CPM",
        pc.CPM(0.01),
        lambda seed: optimised([la.CPMVertexPartition(whole, None, "weight", None, 0.01)], seed),
    )


def bipartite(data: Path) -> None:
    """Voters by candidates. Barber's modularity is the directed one of arcs between the sides."""
    votes = pc.read_graph(data / "graphs" / "wiki-Vote.txt", directed=True).adjacency
    votes = votes[votes.sum(1) > 0][:, votes.sum(0) > 0]
    graph = pc.Graph(votes, bipartite=True)
    peer = peer_graph(graph.adjacency, directed=True)
    row(
        "Bipartite",
        lambda labels: pc.Modularity().score(graph, labels),
        lambda seed: pc.leiden(votes, bipartite=True, seed=seed, threads=THREADS),
        lambda seed: la.find_partition(peer, la.ModularityVertexPartition, seed=seed).membership,
    )


def slices(n_nodes: int = 1000, n_slices: int = 6) -> None:
    whole, rng = sparse.triu(planted(n_nodes, 100, 0.4)).tocoo(), np.random.default_rng(0)
    kept = [rng.random(whole.nnz) < 0.5 for _ in range(n_slices)]
    graphs = [simple(sparse.coo_array((1 * k, whole.coords), whole.shape)) for k in kept]
    peers = [peer_graph(graph) for graph in graphs]
    for peer in peers:
        peer.vs["id"] = range(n_nodes)

    def score(labels: object) -> float:
        labels = np.reshape(labels, (n_slices, n_nodes))
        inside = sum(
            g.sum() * pc.Modularity().score(g, own) for g, own in zip(graphs, labels, strict=True)
        )
        total = sum(graph.sum() for graph in graphs) + 2 * labels[1:].size
        return (inside + 2 * np.sum(labels[1:] == labels[:-1])) / total

    kind = la.RBConfigurationVertexPartition
    row(
        "`multislice`",
        score,
        lambda seed: pc.multislice(graphs, seed=seed, threads=THREADS).labels,
        lambda seed: la.find_partition_temporal(peers, kind, seed=seed)[0],
    )


def scans(graph: pc.Graph) -> None:
    seconds, result = median_time(3, pc.scan, graph, threads=THREADS)
    apart, parts = median_time(
        3, lambda: [pc.leiden(graph, resolution=r, threads=THREADS) for r in result.resolutions]
    )
    gaps = [warm.quality - cold.quality for warm, cold in zip(result, parts, strict=True)]
    print(
        f"scan: {seconds:.2f} s, separate runs {apart:.2f} s; "
        f"its scores differ from theirs by {min(gaps):+.4f} to {max(gaps):+.4f}"
    )


def known_counts() -> None:
    samples, digits = load_digits(return_X_y=True)
    for k in 10, 15, 30:
        nearest = kneighbors_graph(samples, k)
        for method in pc.leiden, pc.louvain, pc.fce:
            found = [method(nearest + nearest.T, n_communities=10, seed=s) for s in range(9)]
            scores = [pc.metrics.adjusted_rand_index(part, digits) for part in found]
            print(
                f"digits, {k} neighbours, {method.__name__}: "
                f"adjusted Rand index {np.median(scores):.3f}, at least {min(scores):.3f}"
            )


def agreement() -> None:
    graph, truth = pc.generators.lfr(5000, mixing=0.6)
    for method in pc.leiden, pc.consensus:
        runs = [timed(method, graph, seed=seed, threads=THREADS) for seed in range(4)]
        (seconds, found), index = zip(*runs, strict=True), pc.metrics.adjusted_rand_index
        print(
            f"{method.__name__}: {np.median(seconds):.2f} s; adjusted Rand index "
            f"{np.mean([index(part, truth) for part in found]):.3f} with the truth, "
            f"{np.mean([index(part, found[0]) for part in found[1:]]):.3f} between seeds"
        )


if __name__ == "__main__":
    data = parser(__doc__).parse_args().data
    describe_machine("leidenalg")
    warnings.simplefilter("error", UserWarning)
    authors = simple(pc.read_graph(data / "graphs" / "cond-mat-2005.graph").adjacency)
    print("| | Our score | leidenalg's | Our seconds | Speed |")
    limited(authors)
    signed()
    bipartite(data)
    slices()
    scans(pc.Graph(authors))
    known_counts()
    agreement()
