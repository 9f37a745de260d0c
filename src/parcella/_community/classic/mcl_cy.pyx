"""The rounds of Markov clustering, a row at a time: square, prune, raise to a power, normalise."""

import numpy as np
from scipy import sparse

cimport cython
from libc.math cimport pow
from libc.stdint cimport INT32_MAX
from libcpp.algorithm cimport nth_element
from libcpp.atomic cimport atomic

from parcella._base.heap cimport Candidate
from parcella._base.tally cimport Tallies, Tally, tally_add
from parcella._base.team cimport Team
from parcella._base.types cimport Vector, f32, f64, i32, i64

cdef f64 LEAST = 1e-4  # of a row's largest entry


cdef struct Rows:
    i64* start
    i64* stop
    i32* column
    f32* value


cdef struct Job:
    Rows now
    Rows later
    bint expands
    f64 inflation
    i64 n_kept
    Tally* tallies
    atomic[i64]* used
    f32* chaos
    i32* likeliest


cdef inline void _expand(const Job* job, i64 row, Tally* tally) noexcept nogil:
    cdef Rows now = job.now
    cdef i64 k, j
    cdef f64 share
    for k in range(now.start[row], now.stop[row]):
        share = now.value[k]
        if not job.expands:
            tally_add(tally, now.column[k], share)
            continue
        for j in range(now.start[now.column[k]], now.stop[now.column[k]]):
            tally_add(tally, now.column[j], share * now.value[j])


cdef void _advance(void* context, i64 begin, i64 end, i32 thread) noexcept nogil:
    cdef Job job = (<Job*>context)[0]
    cdef Tally tally = job.tallies[thread]
    cdef Vector[Candidate] kept  # which sort by falling key, and then item
    cdef i64 row, k, at, count
    cdef i32 column, rank
    cdef f64 largest, least, value, total, squares
    for row in range(begin, end):
        _expand(&job, row, &tally)
        largest = total = squares = 0
        for k in range(tally.count):
            largest = max(largest, tally.total[tally.keys[k]])
        least = largest * pow(LEAST, 1 / job.inflation)
        kept.clear()
        for k in range(tally.count):
            value, tally.total[tally.keys[k]] = tally.total[tally.keys[k]], 0
            if value >= least:
                column = tally.keys[k]
                rank = INT32_MAX if column == row else ~column  # Of equals, its loop is kept.
                kept.push_back(Candidate(<f32>(value / largest), rank, column))
        count, tally.count = min(kept.size(), job.n_kept), 0
        if count < kept.size():
            nth_element(kept.data(), kept.data() + count, kept.data() + kept.size())
        at = job.later.start[row] = job.used.fetch_add(count)
        job.later.stop[row], job.likeliest[row] = at + count, INT32_MAX
        for k in range(count):
            value = kept[k].key
            if value > 1 - 1e-5:
                job.likeliest[row] = min(job.likeliest[row], kept[k].version)
            kept[k].key = value * value if job.inflation == 2 else pow(value, job.inflation)
            total += kept[k].key
            squares += kept[k].key * kept[k].key
        for k in range(count):
            job.later.column[at + k] = kept[k].version
            job.later.value[at + k] = <f32>(kept[k].key / total)
        job.chaos[row] = <f32>(count * (1 - squares / total) / total)  # 0 if all are equal


@cython.final
cdef class Chain:
    """A random walk's matrix, from weights in which no row is empty."""

    cdef tuple arrays
    cdef Team team
    cdef Tallies tallies
    cdef readonly object likeliest  # of each row's columns

    def __init__(self, weights, i64 n_kept, Team team):
        starts = weights.indptr.astype(np.int64)
        self.team, self.tallies = team, Tallies(team.size, weights.shape[0])
        self.arrays = (
            starts[:len(starts) - 1], starts[1:], weights.indices.astype(np.int32),
            weights.data.astype(np.float32),
        )
        self.likeliest = np.empty(weights.shape[0], np.int32)
        self._round(False, 1, n_kept, weights.nnz)

    def advance(self, f64 inflation, i64 n_kept):
        """Make a round. Return how far the least settled row is from having equal entries."""
        n = len(self.likeliest)
        return self._round(True, inflation, n_kept, n * min(n_kept, n))

    def matrix(self):
        starts, stops, columns, values = self.arrays
        order, shape = np.argsort(starts), (len(starts),) * 2
        rows = np.repeat(order, (stops - starts)[order])
        return sparse.csr_array((values[:len(rows)], (rows, columns[:len(rows)])), shape)

    cdef _round(self, bint expands, f64 inflation, i64 n_kept, room):
        # Pages past the rows that get written are never touched, so they cost no memory.
        cdef i64 n = len(self.likeliest)
        later = (
            np.empty(n, np.int64), np.empty(n, np.int64), np.empty(room, np.int32),
            np.empty(room, np.float32),
        )
        cdef f32[::1] chaos = np.empty(n, np.float32)
        cdef i32[::1] likeliest = self.likeliest
        cdef atomic[i64] used
        used.store(0)
        cdef Job job = Job(
            _rows(self.arrays), _rows(later), expands, inflation, n_kept, self.tallies.of_thread,
            &used, &chaos[0], &likeliest[0],
        )
        self.team.run(_advance, &job, n, 32)
        self.arrays = later
        return float(chaos.base.max())


cdef Rows _rows(tuple arrays):
    cdef i64[::1] start = arrays[0], stop = arrays[1]
    cdef i32[::1] column = arrays[2]
    cdef f32[::1] value = arrays[3]
    return Rows(&start[0], &stop[0], &column[0], &value[0])
