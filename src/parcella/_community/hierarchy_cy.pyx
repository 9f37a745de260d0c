"""Operations on a sequence of merges. Merge k joins two clusters into cluster n_leaves + k."""

import numpy as np

from parcella._base.team cimport Team
from parcella._base.types cimport i32, i64


def clusters(const i32[:, ::1] merges, i32 n_leaves):
    """Return each leaf's cluster after the merges, numbered from 0 in the order of the leaves."""
    cdef i64 total = n_leaves + merges.shape[0], k
    cdef i32[::1] top = np.arange(total, dtype=np.int32), number = np.full(total, -1, np.int32)
    cdef i32 count = 0
    with nogil:
        for k in range(merges.shape[0] - 1, -1, -1):
            top[merges[k, 0]] = top[merges[k, 1]] = top[n_leaves + k]
        for k in range(n_leaves):
            if number[top[k]] < 0:
                number[top[k]] = count
                count += 1
            top[k] = number[top[k]]
    return np.asarray(top)[:n_leaves]


def cluster_sizes(const i32[:, ::1] merges, i32 n_leaves):
    """Return the number of leaves under each merge."""
    cdef i32[::1] size = np.ones(n_leaves + merges.shape[0], np.int32)
    cdef i64 k
    with nogil:
        for k in range(merges.shape[0]):
            size[n_leaves + k] = size[merges[k, 0]] + size[merges[k, 1]]
    return np.asarray(size)[n_leaves:]


def joining_merges(const i32[:, ::1] merges, i32 n_leaves, const i32[::1] a, const i32[::1] b):
    """Return the merge that joins each two different leaves, or the number of merges if none."""
    cdef i64 n_merges = merges.shape[0], k
    # A union by size without shortcuts: its paths are short, and their merges rise.
    cdef i32[::1] parent = np.arange(n_leaves, dtype=np.int32), size = np.ones(n_leaves, np.int32)
    cdef i32[::1] when = np.full(n_leaves, n_merges, np.int32)
    cdef i32[::1] root = np.arange(n_leaves + n_merges, dtype=np.int32)
    cdef i32[::1] joined = np.empty(a.shape[0], np.int32)
    cdef i32 x, y, last
    with nogil:
        for k in range(n_merges):
            x, y = root[merges[k, 0]], root[merges[k, 1]]
            if size[x] > size[y]:
                x, y = y, x
            parent[x], when[x], root[n_leaves + k] = y, k, y
            size[y] += size[x]
        for k in range(a.shape[0]):
            x, y, last = a[k], b[k], -1
            while x != y and last < n_merges:
                if when[x] > when[y]:
                    x, y = y, x
                x, last = parent[x], when[x]
            joined[k] = last
    return np.asarray(joined)


cdef struct Lookup:
    const i32* table
    const i32* keys
    i32* values


cdef void _look_up(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Lookup job = (<Lookup*>context)[0]
    cdef i64 k
    for k in range(begin, end):
        job.values[k] = job.table[job.keys[k]]


def look_up(const i32[::1] table, keys, Team team):
    """Return `table[keys]` in one pass; NumPy would first widen the keys."""
    values = np.empty(keys.shape, np.int32)
    cdef const i32[::1] key = keys.ravel()
    cdef i32[::1] value = values.ravel()
    cdef Lookup job = Lookup(&table[0], &key[0], &value[0])
    team.run(_look_up, &job, key.shape[0], 1 << 20)
    return values
