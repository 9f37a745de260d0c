"""The map equation, Surprise and the classic methods, each beside the program that people use."""

import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path

import igraph
import infomap
import leidenalg
import networkx as nx
import numpy as np
from common import THREADS, describe_machine, median_time, parser, peak_bytes, timed
from controls import peer_graph
from graphs import planted, simple
from scipy import sparse

import parcella as pc

BEST_KNOWN = {
    "karate.gml": 0.4198, "dolphins.gml": 0.5285, "polbooks.gml": 0.5272, "football.gml": 0.6046,
    "jazz.graph": 0.4451,
}  # fmt: skip
EMAIL, PGP, AUTHORS, VOTES = (
    "email.graph",
    "PGPgiantcompo.graph",
    "cond-mat-2005.graph",
    "wiki-Vote.txt",
)


def read(name: str) -> sparse.csr_array:
    return simple(pc.read_graph(DATA / "graphs" / name, directed=True).adjacency)


def row(method: str, name: str, ours: Callable, theirs: Callable, score: Callable) -> None:
    (mine, found), (peer, known) = median_time(3, ours), median_time(3, theirs)
    scores = " | ".join(f"{score(result):.6g}" for result in (found, known))
    print(f"| {method} | {name} | {scores} | {mine:.3f} | {peer / mine:.1f}× |", flush=True)


def map_equation(name: str, matrix: sparse.csr_array, multilevel: bool) -> None:
    graph = pc.Graph(matrix)
    entries = sparse.coo_array(matrix if graph.directed else sparse.triu(matrix))
    program = infomap.Infomap(silent=True, directed=graph.directed, two_level=not multilevel)
    program.add_links(zip(entries.row.tolist(), entries.col.tolist(), strict=True))
    row(
        "`infomap`" + ", multilevel" * multilevel,
        name,
        lambda: pc.infomap(matrix, multilevel=multilevel, threads=THREADS).quality,
        lambda: program.run().codelength,
        float,
    )


def beside_igraph(method: Callable, name: str, theirs: Callable) -> None:
    matrix = read(name)
    peer = peer_graph(matrix)

    def score(found: object) -> float:
        if isinstance(found, igraph.VertexDendrogram):
            found = found.as_clustering()
        return pc.Modularity().score(
            matrix, found.cut() if isinstance(found, pc.Hierarchy) else found
        )

    row(
        f"`{method.__name__}`",
        name,
        lambda: method(matrix, threads=THREADS),
        lambda: theirs(peer),
        score,
    )


def surprise(name: str) -> None:
    matrix = read(name)
    peer, kind = peer_graph(matrix), leidenalg.SurpriseVertexPartition
    row(
        "`Surprise`",
        name,
        lambda: pc.leiden(matrix, pc.Surprise(), threads=THREADS),
        lambda: leidenalg.find_partition(peer, kind, seed=0).membership,
        lambda labels: pc.Surprise().score(matrix, labels),
    )


def cliques(name: str) -> None:
    matrix = read(name)
    peer = nx.from_scipy_sparse_array(matrix)
    row(
        "`clique_percolation`",
        name,
        lambda: pc.clique_percolation(matrix, threads=THREADS).communities(),
        lambda: list(nx.community.k_clique_communities(peer, 4)),
        len,
    )


def with_peers() -> None:
    print("| Method | Graph | Ours | The peer's | Our seconds | Speed |")
    arcs = pc.read_graph(DATA / "graphs" / VOTES, directed=True).adjacency
    for multilevel in False, True:
        for name, matrix in {
            PGP: read(PGP),
            AUTHORS: read(AUTHORS),
            f"{VOTES}, directed": arcs,
        }.items():
            map_equation(name, matrix, multilevel)
    for name in EMAIL, PGP, VOTES, AUTHORS:
        surprise(name)
    for name in PGP, VOTES, AUTHORS:
        beside_igraph(pc.greedy, name, igraph.Graph.community_fastgreedy)
    for name in "jazz.graph", EMAIL:
        beside_igraph(pc.spectral, name, igraph.Graph.community_leading_eigenvector)
    for name in EMAIL, PGP:
        beside_igraph(pc.walktrap, name, igraph.Graph.community_walktrap)
        cliques(name)
    for name in "football.gml", "jazz.graph":
        beside_igraph(pc.girvan_newman, name, igraph.Graph.community_edge_betweenness)


def alone() -> None:
    for name, best in BEST_KNOWN.items():
        runs = [timed(pc.anneal, read(name), seed=seed) for seed in range(5)]
        scores, seconds = (
            [round(part.quality, 4) for _, part in runs],
            np.median([run[0] for run in runs]),
        )
        print(f"anneal, {name}: {scores}, best known {best}; {seconds:.2f} s", flush=True)
    print(f"spectral, karate: {pc.spectral(read('karate.gml')).quality:.4f}")
    authors = read(AUTHORS)
    seconds, tree = timed(pc.greedy, authors, n_joins=100)
    score = pc.Modularity().score(authors, tree.cut())
    print(f"greedy with n_joins=100, {AUTHORS}: {score:.4f}, {seconds:.2f} s")
    football = nx.from_scipy_sparse_array(read("football.gml"))
    for graph in football, nx.double_edge_swap(football.copy(), 5000, 50000, seed=0):
        print(pc.metrics.significance(graph, pc.leiden(graph)))
    print(f"block_model, football: {pc.block_model(football)}")
    large = planted(112_000, 50, 0.3)
    with tempfile.TemporaryDirectory() as folder:
        sparse.save_npz(path := Path(folder, "large.npz"), large)
        for inflation in 2, 1.5:
            seconds, part = median_time(3, pc.mcl, large, inflation=inflation, threads=THREADS)
            work = f"pc.mcl(graph, inflation={inflation}, threads={THREADS})"
            peak = peak_bytes(f"graph = pc.read_graph({str(path)!r})", work)[1] / 1e9
            print(
                f"mcl {inflation}, {large.nnz // 2:,} edges: {part}, {seconds:.0f} s, {peak:.2f} GB"
            )


if __name__ == "__main__":
    DATA = parser(__doc__).parse_args().data
    describe_machine("infomap", "igraph", "leidenalg", "networkx")
    warnings.simplefilter("ignore")
    with_peers()
    alone()
