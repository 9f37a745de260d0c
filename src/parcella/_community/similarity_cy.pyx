"""Products with a matrix that has a row of numbers for each node."""

import numpy as np

cimport cython

from parcella._base.team cimport Team, grain_for, prefetch
from parcella._base.types cimport Vector, f64, i32, i64


cdef struct Product:
    const i64* indptr
    const i32* indices
    const f64* data
    const f64* rows
    f64* result
    i64 width


cdef void _multiply(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Product job = (<Product*>context)[0]
    cdef i64 node, edge, k, last = job.indptr[end]
    cdef const f64* row
    cdef f64* total
    cdef f64 weight
    for node in range(begin, end):
        total = job.result + node * job.width
        for edge in range(job.indptr[node], job.indptr[node + 1]):
            if edge + 8 < last:
                row = job.rows + job.indices[edge + 8] * job.width
                prefetch(row)
                prefetch(row + job.width // 2)
                prefetch(row + job.width - 1)
            row, weight = job.rows + job.indices[edge] * job.width, job.data[edge]
            for k in range(job.width):
                total[k] += weight * row[k]


@cython.boundscheck(False)  # there may be no edge
def multiply(
    const i64[::1] indptr, const i32[::1] indices, const f64[::1] data, const f64[:, ::1] rows,
    Team team,
):
    """Return a sparse matrix times a dense one."""
    cdef i64 n = indptr.shape[0] - 1, width = rows.shape[1]
    cdef f64[:, ::1] result = np.zeros((n, width))
    cdef Product job = Product(&indptr[0], &indices[0], &data[0], &rows[0, 0], &result[0, 0], width)
    team.run(_multiply, &job, n, grain_for(n, indices.shape[0] * width // 8))
    return np.asarray(result)


cdef struct Match:
    const f64* rows
    const f64* columns
    i32* best
    i64 width
    i64 n_columns


cdef void _match(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Match job = (<Match*>context)[0]
    cdef Vector[f64] storage
    cdef f64* products
    cdef i64 node, k, column, best
    cdef f64 value
    for node in range(begin, end):
        storage.assign(job.n_columns, 0)
        products = storage.data()
        for k in range(job.width):
            value = job.rows[node * job.width + k]
            for column in range(job.n_columns):
                products[column] += value * job.columns[k * job.n_columns + column]
        best, value = 0, products[0]
        for column in range(job.n_columns):
            if products[column] > value:
                best, value = column, products[column]
        job.best[node] = best


def best_columns(const f64[:, ::1] rows, const f64[:, ::1] columns, Team team):
    """Return ``(rows @ columns).argmax(axis=1)`` without holding the product."""
    cdef i64 n = rows.shape[0], width = rows.shape[1], n_columns = columns.shape[1]
    cdef i32[::1] best = np.empty(n, np.int32)
    cdef Match job = Match(&rows[0, 0], &columns[0, 0], &best[0], width, n_columns)
    team.run(_match, &job, n, grain_for(n, n * width * n_columns // 8))
    return np.asarray(best)
