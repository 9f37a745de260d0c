"""One small call of each function that does work, for the promises that they all make.

Each takes a number of threads and returns an array. The inputs are large enough to be shared out.
"""

from types import SimpleNamespace

import numpy as np
import skimage.data
from dense import planted

import parcella as pc

PHOTO = skimage.data.coffee()[::4, ::4]
COINS = skimage.data.coins()[::2, ::2]
VOLUME = np.random.default_rng(0).normal(np.indices((16, 24, 24))[2] // 8, 0.1)
LABELS = 1 + np.indices((40, 40)).sum(0) // 30
GRAPH = pc.Graph(planted(2000, 40, 10, 0.2))
SMALL_GRAPH = pc.Graph(planted(300, 30, 8, 0.1))
TINY_GRAPH = pc.Graph(planted(60, 15, 6, 0.1))


def of_graph(method, graph=GRAPH):
    return lambda threads: method(graph, threads=threads).labels


def windowed(threads):
    graph = pc.pixel_graph(PHOTO[:50, :60], threads=threads)
    return pc.fce(graph, pc.WindowedModularity(4), threads=threads).labels


def tracked(threads):
    frames = [PHOTO[:48, k : k + 64] for k in range(3)]
    return np.stack(list(pc.track(frames, points=[(24, 40)], threads=threads)))


def in_blocks(threads):
    labels = pc.segment_blocks(PHOTO[:40, :80], chunks=40, threads=threads)
    return labels.compute(scheduler="synchronous")  # Dask's own threads keep no such promises


def clustered_cells(threads):
    cells = SimpleNamespace(obs={}, uns={}, obsp={"connectivities": GRAPH.adjacency})
    pc.cluster_cells(cells, n_communities=30, max_size=100, threads=threads)
    return cells.obs["leiden"].codes


CALLS = {
    "segment": lambda threads: pc.segment(PHOTO, threads=threads),
    "segment_hierarchy": lambda threads: pc.segment_hierarchy(VOLUME, threads=threads).contours(),
    "markers": lambda threads: pc.segment(
        COINS[:40, :40], markers=LABELS * np.eye(40), threads=threads
    ),
    "segment_phases": lambda threads: pc.segment_phases(COINS[:60, :90], 2, threads=threads),
    "segment_blocks": in_blocks,
    "segment_objects": lambda threads: pc.segment_objects(COINS, threads=threads),
    "pixel_graph": windowed,
    "track": tracked,
    "track_cells": lambda threads: list(
        pc.track_cells([COINS[k:, k:][:90, :90] for k in range(3)], threads=threads)
    ),
    "link": lambda _: list(pc.link([LABELS, LABELS.T[::-1]])),
    "measure": lambda _: pc.measure(LABELS, PHOTO[:40, :40]),
    "outlines": lambda _: repr(pc.outlines(LABELS).__geo_interface__),
    "mesh": lambda threads: pc.mesh(1 + (VOLUME > 0.9), threads=threads).points,
    "paris": lambda threads: pc.paris(GRAPH, threads=threads).linkage(),
    "local_community": lambda threads: sorted(pc.local_community(GRAPH, 0, threads=threads)),
    "local_communities": lambda threads: sorted(
        pc.local_communities(SMALL_GRAPH, 0, 2, threads=threads)[-1]
    ),
    "generators.lfr": lambda threads: pc.generators.lfr(2000, threads=threads)[0].adjacency.indices,
    "fce": of_graph(pc.fce),
    "louvain": of_graph(pc.louvain),
    "leiden": of_graph(pc.leiden),
    "infomap": of_graph(pc.infomap),
    "greedy": lambda threads: pc.greedy(GRAPH, threads=threads).linkage(),
    "walktrap": lambda threads: pc.walktrap(SMALL_GRAPH, threads=threads).linkage(),
    "girvan_newman": lambda threads: pc.girvan_newman(TINY_GRAPH, threads=threads).linkage(),
    "spectral": of_graph(pc.spectral, TINY_GRAPH),
    "anneal": lambda threads: pc.anneal(TINY_GRAPH, n_cycles=2, threads=threads).labels,
    "mcl": of_graph(pc.mcl, SMALL_GRAPH),
    "block_model": of_graph(pc.block_model, TINY_GRAPH),
    "clique_percolation": of_graph(pc.clique_percolation, SMALL_GRAPH),
    "consensus": of_graph(pc.consensus, SMALL_GRAPH),
    "scan": lambda threads: pc.scan(GRAPH, resolutions=[1, 2], threads=threads).stability,
    "multislice": of_graph(pc.multislice, [GRAPH, SMALL_GRAPH]),
    "cluster_cells": clustered_cells,
    "label_propagation": of_graph(pc.label_propagation),
    "stream_communities": of_graph(pc.stream_communities),
    "soft_communities": of_graph(pc.soft_communities, SMALL_GRAPH),
    "edge_communities": of_graph(pc.edge_communities, SMALL_GRAPH),
    "meta_lpam": of_graph(pc.meta_lpam, SMALL_GRAPH),
    "roles": of_graph(pc.roles, SMALL_GRAPH),
}


def results(threads):
    return {name: call(threads) for name, call in CALLS.items()}


def differing(first, second):
    return [name for name in CALLS if not np.array_equal(first[name], second[name])]
