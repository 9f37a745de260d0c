"""Single passes over the rows of a CSR matrix."""

import numpy as np

cimport cython
from libc.float cimport FLT_MIN
from libc.math cimport INFINITY, NAN
from libc.string cimport memcpy

from parcella._base.team cimport Team, grain_for
from parcella._base.types cimport f32, f64, i32, i64, mix, u64


cdef struct Rows:
    const i64* offset
    const i32* column
    const void* data
    bint is_double
    i64 stride  # of data, in entries: 0 if one value stands for all
    i64 n
    i64 grain


@cython.boundscheck(False)
cdef Rows _rows(const i64[::1] indptr, const i32[::1] indices, data):
    cdef const f32[:] singles
    cdef const f64[:] doubles
    cdef Rows rows
    rows.offset, rows.column, rows.n = &indptr[0], &indices[0], indptr.shape[0] - 1
    rows.grain = grain_for(rows.n, indices.shape[0] // 4)
    rows.is_double, rows.stride = data.dtype == np.float64, data.strides[0] // data.itemsize
    if rows.is_double:
        doubles = data
        rows.data = &doubles[0]
    else:
        singles = data
        rows.data = &singles[0]
    return rows


cdef inline f64 _value(const Rows* rows, i64 entry) noexcept nogil:
    if rows.is_double:
        return (<const f64*>rows.data)[entry * rows.stride]
    return (<const f32*>rows.data)[entry * rows.stride]


cdef struct Inspection:
    Rows rows
    f64* extremes
    u64* counts


cdef void _inspect(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Inspection* job = <Inspection*>context
    cdef Rows rows = job.rows
    cdef f64 lowest = INFINITY, highest = -INFINITY, value, last = NAN
    cdef u64 outside = 0, unordered = 0, missing = 0, loops = 0, imbalance = 0, bits = 0
    cdef u64 own, other
    cdef i64 row, entry, column, before
    for row in range(begin, end):
        before, own = -1, mix(row)
        for entry in range(rows.offset[row], rows.offset[row + 1]):
            column, value = rows.column[entry], _value(&rows, entry)
            if value != last:  # Many graphs have one weight.
                missing += value != value
                lowest, highest, last = min(value, lowest), max(value, highest), value
                memcpy(&bits, &value, sizeof(bits))
                bits = mix(bits ^ bits >> 32) | 1
            outside |= <u64>column >= <u64>rows.n
            unordered |= column <= before
            loops += column == row
            # An entry and its mirror image add opposite fingerprints.
            other, before = mix(column), column
            imbalance += (own - other) * ((own ^ other) >> 1 | 1) * bits
    cdef f64* extremes = job.extremes + 2 * (begin // rows.grain)
    cdef u64* counts = job.counts + 5 * (begin // rows.grain)
    extremes[0], extremes[1] = lowest, highest
    counts[0], counts[1], counts[2] = outside, unordered, missing
    counts[3], counts[4] = loops, imbalance


def inspect(indptr, indices, data, Team team):
    """Return the least and greatest value, and five numbers. `indptr` must be known to be sound.

    They are not zero if there are columns out of range, columns out of order and NaN; then come
    the count of loops, and a fingerprint that is zero for a symmetric matrix.
    """
    cdef Rows rows = _rows(indptr, indices, data)
    extremes = np.tile([np.inf, -np.inf], (rows.n // rows.grain + 1, 1))
    counts = np.zeros((len(extremes), 5), np.uint64)
    cdef f64[:, ::1] extreme = extremes
    cdef u64[:, ::1] count = counts
    cdef Inspection job = Inspection(rows, &extreme[0, 0], &count[0, 0])
    team.run(_inspect, &job, rows.n, rows.grain)
    return float(extremes[:, 0].min()), float(extremes[:, 1].max()), *counts.sum(0).tolist()


cdef struct Sums:
    Rows rows
    f64 unit
    f64 loop_factor
    const i32* label
    f64* total
    f64* inside
    f32* scaled


cdef void _sum_rows(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Sums job = (<Sums*>context)[0]
    cdef f64 total, inside, value
    cdef i64 row, entry
    for row in range(begin, end):
        total = inside = 0
        for entry in range(job.rows.offset[row], job.rows.offset[row + 1]):
            value = _value(&job.rows, entry) / job.unit
            if job.rows.column[entry] == row:
                value *= job.loop_factor
            if job.scaled != NULL:
                job.scaled[entry] = <f32>max(value, FLT_MIN)
                value = job.scaled[entry]
            else:
                inside += value * (job.label[job.rows.column[entry]] == job.label[row])
            total += value
        job.total[row] = total
        if job.inside != NULL:
            job.inside[row] = inside


cdef void _count_rows(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Sums job = (<Sums*>context)[0]
    cdef i64 row, entry, inside
    for row in range(begin, end):
        inside = 0
        for entry in range(job.rows.offset[row], job.rows.offset[row + 1]):
            inside += job.label[job.rows.column[entry]] == job.label[row]
        job.total[row], job.inside[row] = job.rows.offset[row + 1] - job.rows.offset[row], inside


def label_sums(indptr, indices, data, f64 unit, f64 loop_factor, const i32[::1] labels, Team team):
    """Return each row's sum, and its sum over columns of the row's label, in units of `unit`."""
    cdef Rows rows = _rows(indptr, indices, data)
    cdef f64[::1] total = np.empty(rows.n), inside = np.empty(rows.n)
    cdef Sums job = Sums(rows, unit, loop_factor, &labels[0], &total[0], &inside[0], NULL)
    team.run(_sum_rows, &job, rows.n, rows.grain)
    return np.asarray(total), np.asarray(inside)


def label_counts(indptr, indices, data, const i32[::1] labels, Team team):
    """Likewise, and faster, where every entry counts 1."""
    cdef Rows rows = _rows(indptr, indices, data)
    cdef f64[::1] total = np.empty(rows.n), inside = np.empty(rows.n)
    cdef Sums job = Sums(rows, 1, 1, &labels[0], &total[0], &inside[0], NULL)
    team.run(_count_rows, &job, rows.n, rows.grain)
    return np.asarray(total), np.asarray(inside)


def rescale(indptr, indices, data, f64 unit, f64 loop_factor, Team team):
    """Return the values as positive float32 in units of `unit`, and the row sums of those."""
    cdef Rows rows = _rows(indptr, indices, data)
    cdef f64[::1] total = np.empty(rows.n)
    cdef f32[::1] scaled = np.empty(len(indices) + 1, np.float32)
    cdef Sums job = Sums(rows, unit, loop_factor, NULL, &total[0], NULL, &scaled[0])
    team.run(_sum_rows, &job, rows.n, rows.grain)
    return np.asarray(scaled)[:len(indices)], np.asarray(total)
