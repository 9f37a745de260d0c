"""Speed, quality, threads, memory and scaling of community detection, beside the fastest peers.

Our time runs from a SciPy matrix to the result; a peer's from its own ready-built graph.
"""

import tempfile
from collections.abc import Callable
from pathlib import Path

import igraph
import networkit
import networkx as nx
import numpy as np
from common import THREADS, describe_machine, median_time, parser, peak_bytes, timed
from scipy import sparse
from sklearn.datasets import make_blobs
from sklearn.neighbors import kneighbors_graph
from sknetwork.hierarchy import Paris

import parcella as pc

FILES = {
    "PGPgiantcompo": "PGPgiantcompo.graph",
    "wiki-Vote": "wiki-Vote.txt",
    "cond-mat-2005": "cond-mat-2005.graph",
    "dblp-1.90": "dblp-1.90.ungraph.txt",
    "cnr-2000": "cnr-2000.txt.gz",
}
PEER_OF = {"louvain": "PLM", "fce": "PLM", "leiden": "igraph"}
CPM_RESOLUTION = 0.1


def simple(arcs: sparse.sparray) -> sparse.csr_array:
    """Return the symmetric, unweighted graph with no loops."""
    upper = sparse.triu(arcs + arcs.T, 1)
    matrix = sparse.csr_array(upper + upper.T, dtype=float)
    matrix.data[:] = 1
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    return matrix


def planted(n: int, size: int = 500, mixing: float = 0.4) -> sparse.csr_array:
    rng = np.random.default_rng(0)
    a = rng.integers(0, n, 10 * n)
    inside = a // size * size + rng.integers(0, size, len(a))
    b = np.where(rng.random(len(a)) < mixing, rng.integers(0, n, len(a)), inside)
    shuffled = rng.permutation(n)
    return simple(sparse.coo_array((np.ones(len(a)), (shuffled[a], shuffled[b])), shape=(n, n)))


def made_up() -> dict[str, sparse.csr_array]:
    hubs = nx.to_scipy_sparse_array(nx.powerlaw_cluster_graph(7000, 25, 0.5, seed=0))
    points = make_blobs(10_000, 10, centers=30, random_state=0)[0]
    neighbours = sparse.csr_array(kneighbors_graph(points, 15))
    return {"hubs": simple(hubs), "neighbours": simple(neighbours), "planted": planted(500_000)}


def peers(matrix: sparse.csr_array) -> dict[str, Callable[[int], object]]:
    upper = sparse.triu(matrix).tocoo()
    kit = networkit.Graph(matrix.shape[0])
    kit.addEdges((upper.row.astype(np.uint64), upper.col.astype(np.uint64)))
    graph = igraph.Graph(matrix.shape[0], np.column_stack([upper.row, upper.col]))
    return {
        "PLM": lambda seed: networkit.community.PLM(kit).run().getPartition(),
        "igraph": lambda seed: graph.community_leiden("modularity", n_iterations=2),
    }


def ours(matrix: sparse.csr_array, name: str, threads: int, **more: bool) -> Callable:
    return lambda seed: getattr(pc, name)(matrix, seed=seed, threads=threads, **more)


def labels_of(result: object) -> object:
    if isinstance(result, pc.Partition):
        return result.labels
    return result.getVector() if hasattr(result, "getVector") else result.membership


def geometric_mean(values: list[float]) -> float:
    return np.exp(np.log(values).mean())


def compare(graphs: dict[str, sparse.csr_array], n_seeds: int) -> None:
    ratios = {name: [] for name in PEER_OF}
    for title, matrix in graphs.items():
        methods = peers(matrix) | {name: ours(matrix, name, THREADS) for name in PEER_OF}
        methods |= {f"{name} alone": ours(matrix, name, 1) for name in PEER_OF}
        methods["thesis"] = ours(matrix, "fce", THREADS, refine=False)
        runs = {name: [] for name in methods}
        for seed in range(n_seeds * (1 if matrix.nnz > 10**6 else 4)):
            for name, method in methods.items():
                seconds, result = timed(method, seed)
                runs[name].append((seconds, pc.Modularity().score(matrix, labels_of(result))))
        seconds = {name: np.median([run[0] for run in runs[name]]) for name in runs}
        reading = median_time(9, matrix.dot, np.ones(matrix.shape[0]))[0]
        print(f"{title}: {matrix.nnz // 2:,} edges; a product with a vector takes {reading:.5f} s")
        for name in ("PLM", "igraph", *PEER_OF, "thesis"):
            line = f"  {name:8} {seconds[name]:7.4f} s  Q {np.mean(runs[name], 0)[1]:.4f}"
            if name in PEER_OF:
                ratios[name].append(seconds[PEER_OF[name]] / seconds[name])
                line += f"  {ratios[name][-1]:5.2f}× {PEER_OF[name]:6}"
                line += f"  {seconds[f'{name} alone'] / seconds[name]:.2f}× one thread"
                line += f"  {seconds[name] / reading:.0f} products"
            print(line, flush=True)
    for name, values in ratios.items():
        print(f"{name}: geometric mean {geometric_mean(values):.2f}× {PEER_OF[name]}")


def compare_under_cpm(graphs: dict[str, sparse.csr_array], n_seeds: int) -> None:
    """Scores count from that of single nodes."""
    objective = pc.CPM(CPM_RESOLUTION)
    for title, matrix in graphs.items():
        graph = pc.Graph(matrix)
        fce, louvain = (
            np.mean([method(graph, objective, seed=seed).quality for seed in range(n_seeds)])
            - objective.score(graph, np.arange(matrix.shape[0]))
            for method in (pc.fce, pc.louvain)
        )
        print(f"{title:14} under CPM, fce scores {fce / louvain:.3f} of louvain", flush=True)


def ramps() -> None:
    nodes = np.arange(400 * 400).reshape(400, 400)
    edges = np.vstack([np.c_[grid[:-1].ravel(), grid[1:].ravel()] for grid in (nodes, nodes.T)])
    rising = 1.0 + edges.sum(1)
    pair = [
        pc.Graph.from_edges(edges, w)
        for w in (rising, np.random.default_rng(0).permutation(rising))
    ]
    for name in [*PEER_OF, "label_propagation"]:
        ramp, shuffled = (median_time(5, getattr(pc, name), g, threads=THREADS)[0] for g in pair)
        print(f"{name}: a ramp of weights takes {ramp / shuffled:.1f}× the time of shuffled ones")


def compare_paris(graphs: dict[str, sparse.csr_array]) -> None:
    for title, matrix in graphs.items():
        mine = median_time(3, pc.paris, matrix)[0]
        peer = median_time(3, Paris().fit, sparse.csr_matrix(matrix))[0]
        print(f"{title:14} paris {mine:.3f} s, scikit-network {peer:.3f} s: {peer / mine:.1f}×")


def memory(graphs: dict[str, sparse.csr_array]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for title, matrix in graphs.items():
            path = Path(folder, "matrix.npz")
            sparse.save_npz(path, matrix, compressed=False)
            size = matrix.data.nbytes + matrix.indices.nbytes + matrix.indptr.nbytes
            load = f"from scipy import sparse; matrix = sparse.load_npz({str(path)!r}); pc.fce"
            for name in PEER_OF:
                before, peak = peak_bytes(load, f"pc.{name}(matrix, threads={THREADS})")
                print(
                    f"{title:14} {name:8} peak {1 + (peak - before) / size:.2f}× the input, with it"
                )


def scaling() -> None:
    def chain(n: int, hub: bool) -> sparse.csr_array:
        ends = np.arange(1, n)
        return simple(sparse.coo_array((ends, (ends, (ends - 1) * (not hub))), shape=(n, n)))

    families = {
        "planted": planted,
        "star": lambda n: chain(n, hub=True),
        "path": lambda n: chain(n, hub=False),
    }
    for title, make in families.items():
        pair = make(50_000), make(500_000)
        for name in [*PEER_OF, "paris"][: 3 if title == "planted" else 4]:
            small, large = (
                median_time(3, getattr(pc, name), matrix, threads=THREADS)[0] for matrix in pair
            )
            print(f"{title:14} {name:8} ten times the edges: {large / small:.1f}× the time")


if __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("--seeds", type=int, default=3)
    arguments.add_argument(
        "--only", nargs="+", default=["peers", "cpm", "ramps", "paris", "memory", "scaling"]
    )
    options = arguments.parse_args()
    describe_machine("networkit", "igraph", "scikit-network")
    networkit.setNumberOfThreads(THREADS)
    graphs = {
        title: simple(pc.read_graph(options.data / "graphs" / name, directed=True).adjacency)
        for title, name in FILES.items()
    } | made_up()
    if "peers" in options.only:
        compare(graphs, options.seeds)
    if "cpm" in options.only:
        compare_under_cpm(graphs, options.seeds)
    if "ramps" in options.only:
        ramps()
    if "paris" in options.only:
        compare_paris({title: graphs[title] for title in ("cond-mat-2005", "dblp-1.90")})
    if "memory" in options.only:
        memory({title: graphs[title] for title in ("cnr-2000", "planted")})
    if "scaling" in options.only:
        scaling()
