"""Reducing an image to cells between given rows and columns, and enlarging labels from them."""

import numpy as np

from parcella._base.team cimport Team, grain_for
from parcella._base.types cimport Vector, f32, f64, i32, i64


cdef struct Cells:
    const i64* rows
    const i64* columns
    i64 height
    i64 width
    const f32* values
    f32* means
    const i32* labels
    i32* enlarged


cdef Cells _cells(const i64[::1] rows, const i64[::1] columns):
    return Cells(
        &rows[0], &columns[0], rows.shape[0] - 1, columns.shape[0] - 1, NULL, NULL, NULL, NULL
    )


cdef void _average(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Cells job = (<Cells*>context)[0]
    cdef i64 row, column, y, x, full_width = job.columns[job.width]
    cdef Vector[f64] storage
    cdef f64* band
    cdef f64 total
    for row in range(begin, end):
        storage.assign(full_width, 0)
        band = storage.data()
        for y in range(job.rows[row], job.rows[row + 1]):
            for x in range(full_width):
                band[x] += job.values[y * full_width + x]
        for column in range(job.width):
            total = 0
            for x in range(job.columns[column], job.columns[column + 1]):
                total += band[x]
            x = job.columns[column + 1] - job.columns[column]
            job.means[row * job.width + column] = total / (x * (job.rows[row + 1] - job.rows[row]))


def cell_means(const f32[:, ::1] values, edges, Team team):
    cdef Cells job = _cells(edges[0], edges[1])
    cdef f32[:, ::1] means = np.empty((job.height, job.width), np.float32)
    job.values, job.means = &values[0, 0], &means[0, 0]
    team.run(_average, &job, job.height, grain_for(job.height, values.size))
    return means.base


cdef inline void _spline(i64 at, i64 start, i64 stop, f32* shares) noexcept nogil:
    """Share a pixel among its cell and the two beside it, by a quadratic B-spline."""
    cdef f32 after = (at - start + <f32>0.5) / (stop - start)
    shares[0], shares[2] = (1 - after) * (1 - after) / 2, after * after / 2
    shares[1] = 1 - shares[0] - shares[2]


cdef void _paint_cell(const Cells* job, i64 row, i64 column) noexcept nogil:
    cdef i32[9] rivals, rival_at
    cdef f32[3] down, across
    cdef f32[9][3] votes
    cdef f32 vote, most
    cdef i32 label, best, n_rivals = 1
    cdef i64 y, x, j, k
    rivals[0] = job.labels[row * job.width + column]
    for k in range(9):
        y = min(max(row + k // 3 - 1, 0), job.height - 1)
        label = job.labels[y * job.width + min(max(column + k % 3 - 1, 0), job.width - 1)]
        j = 0
        while label >= 0 and rivals[0] >= 0 and j < n_rivals and rivals[j] != label:
            j += 1
        if j == n_rivals:
            rivals[j], n_rivals = label, n_rivals + 1
        rival_at[k] = j
    for y in range(job.rows[row], job.rows[row + 1]):
        if n_rivals > 1:
            _spline(y, job.rows[row], job.rows[row + 1], down)
            for j in range(n_rivals):
                votes[j][0] = votes[j][1] = votes[j][2] = 0
            for k in range(9):
                votes[rival_at[k]][k % 3] += down[k // 3]
        for x in range(job.columns[column], job.columns[column + 1]):
            best, most = rivals[0], 0
            if n_rivals > 1:
                _spline(x, job.columns[column], job.columns[column + 1], across)
                for j in range(n_rivals):
                    vote = votes[j][0] * across[0] + votes[j][2] * across[2]
                    vote += votes[j][1] * across[1]
                    if vote > most:
                        best, most = rivals[j], vote
            job.enlarged[y * job.columns[job.width] + x] = best


cdef void _enlarge(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef const Cells* job = <Cells*>context
    cdef i64 row, column
    for row in range(begin, end):
        for column in range(job.width):
            _paint_cell(job, row, column)


def enlarge_smoothly(const i32[:, ::1] labels, edges, Team team):
    """Give each pixel the label that has most of the cells around it. Cells of -1 stay so."""
    cdef Cells job = _cells(edges[0], edges[1])
    cdef i32[:, ::1] enlarged = np.empty((job.rows[job.height], job.columns[job.width]), np.int32)
    job.labels, job.enlarged = &labels[0, 0], &enlarged[0, 0]
    team.run(_enlarge, &job, job.height, grain_for(job.height, enlarged.size))
    return enlarged.base
