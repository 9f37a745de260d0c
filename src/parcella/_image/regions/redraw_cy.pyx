"""Kruskal's algorithm on the contacts between pieces."""

import numpy as np

from parcella._base.types cimport f64, i32, i64


cdef inline i32 _root(i32* parent, i32 node) noexcept nogil:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


def join_in_order(const i32[:, ::1] pairs, sizes, least_sizes):
    """Return each piece's leaf, the merges of the leaves, and the pair that made each merge.

    First each piece that is under its least size joins another, by the earliest of its pairs.
    """
    cdef f64[::1] size = np.array(sizes), least = np.array(least_sizes)
    cdef i32 n = size.shape[0], n_leaves = 0, n_merges = 0, a, b
    cdef i32[::1] parent = np.arange(n, dtype=np.int32), leaf = np.empty(n, np.int32)
    cdef i32[::1] cluster = np.empty(n, np.int32)
    cdef i32[:, ::1] merges = np.empty((n, 2), np.int32)
    cdef i64[::1] used = np.empty(n, np.int64)
    cdef i64 k
    with nogil:
        for k in range(pairs.shape[0]):
            a, b = _root(&parent[0], pairs[k, 0]), _root(&parent[0], pairs[k, 1])
            if a != b and (size[a] < least[a] or size[b] < least[b]):
                a, b = min(a, b), max(a, b)
                parent[b], size[a], least[a] = a, size[a] + size[b], min(least[a], least[b])
        for k in range(n):
            if parent[k] == k:
                cluster[k] = n_leaves
                n_leaves += 1
            leaf[k] = cluster[_root(&parent[0], k)]
        for k in range(pairs.shape[0]):
            a, b = _root(&parent[0], pairs[k, 0]), _root(&parent[0], pairs[k, 1])
            if a != b:
                merges[n_merges, 0], merges[n_merges, 1], used[n_merges] = cluster[a], cluster[b], k
                parent[max(a, b)], cluster[min(a, b)] = min(a, b), n_leaves + n_merges
                n_merges += 1
    return leaf.base, merges.base[:n_merges], used.base[:n_merges]
