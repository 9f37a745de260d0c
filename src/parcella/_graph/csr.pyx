"""CSR arrays from entries in any order. SciPy's own conversion is deaf to Ctrl-C."""

import numpy as np

from libcpp.algorithm cimport sort

from parcella._base.team cimport Team, Workers, grain_for, prefetch
from parcella._base.types cimport Vector, f64, i32, i64

cdef enum:
    POLL = 4095  # a mask: Ctrl-C is looked for once in so many entries or rows
    AHEAD = 16


cdef struct Entry:
    i32 column
    f64 value


cdef struct Job:
    Workers* workers
    const i32* row_of
    const i32* column_of
    const f64* value_of
    i64 n_entries
    i64 n
    i64* offset
    i64* stop  # of what each row holds so far
    i32* column
    f64* value


cdef inline bint _before(const Entry& a, const Entry& b) noexcept nogil:
    # Repeats add up in order of value, so that mirror images get the very same sum.
    return a.column < b.column or (a.column == b.column and a.value < b.value)


cdef void _scatter(void* context, i64 _begin, i64 _end, i32 thread) noexcept nogil:
    cdef Job job = (<Job*>context)[0]
    cdef i64 k, place
    for k in range(job.n_entries):
        if k & POLL == 0 and job.workers.stopped(thread):
            return
        job.offset[job.row_of[k] + 1] += 1
    for k in range(job.n):
        job.stop[k] = job.offset[k]
        job.offset[k + 1] += job.offset[k]
    for k in range(job.n_entries):
        if k & POLL == 0 and job.workers.stopped(thread):
            return
        if k + 2 * AHEAD < job.n_entries:
            prefetch(&job.stop[job.row_of[k + 2 * AHEAD]])
            place = job.stop[job.row_of[k + AHEAD]]
            prefetch(&job.column[place])
            prefetch(&job.value[place])
        place = job.stop[job.row_of[k]]
        job.stop[job.row_of[k]] = place + 1
        job.column[place], job.value[place] = job.column_of[k], job.value_of[k]


cdef void _tidy(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    """Sort each row that needs it, and add up its repeats."""
    cdef Job job = (<Job*>context)[0]
    cdef Vector[Entry] entries
    cdef i64 row, k, place
    cdef bint rising
    for row in range(begin, end):
        rising = True
        for k in range(job.offset[row] + 1, job.stop[row]):
            rising &= job.column[k - 1] < job.column[k]
        if rising:
            continue
        entries.clear()
        for k in range(job.offset[row], job.stop[row]):
            entries.push_back(Entry(job.column[k], job.value[k]))
        sort(entries.data(), entries.data() + entries.size(), _before)
        place = job.offset[row]
        for k in range(entries.size()):
            if k and entries[k].column == entries[k - 1].column:
                job.value[place - 1] += entries[k].value
            else:
                job.column[place], job.value[place] = entries[k].column, entries[k].value
                place += 1
        job.stop[row] = place


cdef void _close_gaps(void* context, i64 _begin, i64 _end, i32 thread) noexcept nogil:
    cdef Job job = (<Job*>context)[0]
    cdef i64 row, k, first, place = 0
    for row in range(job.n):
        if row & POLL == 0 and job.workers.stopped(thread):
            return
        first, job.offset[row] = job.offset[row], place
        if first != place:
            for k in range(job.stop[row] - first):
                job.column[place + k] = job.column[first + k]
                job.value[place + k] = job.value[first + k]
        place += job.stop[row] - first
    job.offset[job.n] = place


def compress(
    const i32[::1] rows, const i32[::1] columns, const f64[::1] values, i64 n, Team team
):
    """Return the values, columns and offsets of n rows, with columns distinct and rising.

    No value may be NaN.
    """
    cdef i64 count = rows.shape[0]
    data, indices, indptr = np.empty(count), np.empty(count, np.int32), np.zeros(n + 1, np.int64)
    if count == 0:
        return data, indices, indptr
    cdef f64[::1] value = data
    cdef i32[::1] column = indices
    cdef i64[::1] offset = indptr, stop = np.empty(n, np.int64)
    cdef Job job = Job(
        team.workers, &rows[0], &columns[0], &values[0], count, n, &offset[0], &stop[0],
        &column[0], &value[0],
    )
    team.run(_scatter, &job, 1, 1)
    team.run(_tidy, &job, n, grain_for(n, count))
    team.run(_close_gaps, &job, 1, 1)
    return data[:offset[n]], indices[:offset[n]], indptr
