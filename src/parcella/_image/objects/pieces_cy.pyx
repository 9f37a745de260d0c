"""Sums and maxima of cues over the pieces of the foreground, and over the faces between them."""

import numpy as np

cimport cython
from libc.math cimport M_PI, log

from parcella._base.team cimport Team, Workers
from parcella._base.types cimport Vector, f32, f64, i32, i64

cdef enum:
    N_MOMENTS = 10
    MOST_CUES = 12
    TOPS = 2

N_TOPS = TOPS  # the first cues, whose maxima are kept too


@cython.final
cdef class _Survey:
    cdef const i32[:, :, ::1] labels
    cdef const f32* cues[MOST_CUES]
    cdef i64 n_cues
    cdef const f64[::1] steps
    cdef f64[:, ::1] totals
    cdef i32[::1] newest  # each piece's latest contact with one of a lower number
    cdef Vector[i32] older, pairs
    cdef Vector[f64] faces
    cdef Workers* workers

    cdef void add_face(self, i32 a, i32 b, i64 here, i64 there, f64 area) noexcept nogil:
        cdef i32 low = min(a, b), high = max(a, b), k = self.newest[high]
        cdef i64 cue, n_cues = self.n_cues, width = 1 + n_cues + TOPS
        cdef f64 value
        while k >= 0 and self.pairs[2 * <i64>k] != low:
            k = self.older[k]
        if k < 0:
            k = self.older.size()
            self.older.push_back(self.newest[high])
            self.newest[high] = k
            self.pairs.push_back(low)
            self.pairs.push_back(high)
            self.faces.resize((k + 1) * width)
        cdef f64* row = &self.faces[k * width]
        row[0] += area
        for cue in range(n_cues):
            value = 0.5 * (<f64>self.cues[cue][here] + self.cues[cue][there])
            row[1 + cue] += area * value
            if cue < TOPS:
                row[1 + n_cues + cue] = max(row[1 + n_cues + cue], value)

    cdef void add_run(self, i32 piece, i64 pixel, i64 count, const i64* at) noexcept nogil:
        """Add `count` pixels of one row."""
        cdef f64* row = &self.totals[piece, 0]
        cdef f64 z = at[0] * self.steps[0], y = at[1] * self.steps[1], total
        cdef f64 x = (at[2] + 0.5 * (count - 1)) * self.steps[2]
        cdef f64[N_MOMENTS] moments = [
            1, z, y, x, z * z, y * y, x * x + (count * count - 1) * self.steps[2] ** 2 / 12,
            z * y, z * x, y * x,
        ]
        cdef const f32* values
        cdef f32 most
        cdef i64 k, cue
        for k in range(N_MOMENTS):
            row[k] += count * moments[k]
        row += N_MOMENTS
        for cue in range(self.n_cues):
            values, total = self.cues[cue] + pixel, 0
            for k in range(count):
                total += values[k]
            row[cue] += total
        for cue in range(TOPS):
            values, most = self.cues[cue] + pixel, row[self.n_cues + cue]
            for k in range(count):
                most = max(most, values[k])
            row[self.n_cues + cue] = most

    cdef void scan(self, i32 thread) noexcept nogil:
        cdef const i32* label = &self.labels[0, 0, 0]
        cdef i64[3] shape = [self.labels.shape[0], self.labels.shape[1], self.labels.shape[2]]
        cdef i64[3] stride = [shape[1] * shape[2], shape[2], 1]
        cdef i64[3] at
        cdef i64 row, first, stop, pixel, axis, side, other
        cdef i32 piece
        cdef f64 area
        for row in range(shape[0] * shape[1]):
            at[0], at[1], stop = row // shape[1], row % shape[1], row * shape[2]
            if row % 64 == 0 and self.workers.stopped(thread):
                return
            while stop < (row + 1) * shape[2]:
                first, piece = stop, label[stop]
                while stop < (row + 1) * shape[2] and label[stop] == piece:
                    stop += 1
                if piece <= 0:
                    continue
                at[2] = first - row * shape[2]
                self.add_run(piece, first, stop - first, at)
                for axis in range(3):
                    if shape[axis] == 1:
                        continue
                    area = 1 / self.steps[axis]
                    for side in range(2):
                        for pixel in range(
                            stop - 1 if axis == 2 and side else first,
                            first + 1 if axis == 2 and not side else stop,
                        ):
                            at[2] = pixel - row * shape[2]
                            other = pixel + (2 * side - 1) * stride[axis]
                            if at[axis] == side * (shape[axis] - 1):
                                self.add_face(-1, piece, pixel, pixel, area)
                            elif label[other] < piece:
                                self.add_face(label[other], piece, pixel, other, area)


cdef void _scan(void* survey, i64 _begin, i64 _end, i32 thread) noexcept nogil:
    (<_Survey>survey).scan(thread)


def sum_pieces(labels, i32 n_pieces, cues, steps, Team team):
    """Return totals by piece, the pairs that touch, and totals by pair.

    Pieces count from 1; 0 is the background, and -1 all that is masked or beyond the edge. A
    piece's totals are its moments 1, z, y, x, zz, yy, xx, zy, zx and yx, the sum of each cue, and
    the maxima, which are at least 0. A pair's are its area in volumes of a pixel over a length,
    the area times each cue, and the maxima. The lower number of a pair comes first.
    """
    cdef _Survey survey = _Survey()
    cdef const f32[:, :, ::1] cue
    cdef i64 k, n_cues = len(cues)
    for k in range(n_cues):
        cue = cues[k]
        survey.cues[k] = &cue[0, 0, 0]
    totals = np.zeros((n_pieces + 1, N_MOMENTS + n_cues + TOPS))
    survey.labels, survey.n_cues, survey.steps, survey.totals = labels, n_cues, steps, totals
    survey.newest, survey.workers = np.full(n_pieces + 1, -1, np.int32), team.workers
    team.run(_scan, <void*>survey, 1, 1)
    cdef i64 count = survey.older.size(), width = 1 + n_cues + TOPS
    if count == 0:
        return totals, np.empty((0, 2), np.int32), np.empty((0, width))
    return (
        totals,
        np.array(<i32[:count, :2]>survey.pairs.data()),
        np.array(<f64[:count, :width]>survey.faces.data()),
    )


def add_rows(const f64[:, :] rows, const i32[::1] into, i64 count, i64 n_maxima):
    """Return `count` columns, each the sum of those that `into` sends to it; -1 sends to none.

    The last `n_maxima` rows take the maximum instead, which is at least 0.
    """
    cdef f64[:, ::1] added = np.zeros((rows.shape[0], count))
    cdef i64 row, k
    with nogil:
        for row in range(rows.shape[0]):
            for k in range(rows.shape[1]):
                if into[k] < 0:
                    continue
                if row < rows.shape[0] - n_maxima:
                    added[row, into[k]] += rows[row, k]
                else:
                    added[row, into[k]] = max(added[row, into[k]], rows[row, k])
    return added.base


def measure_shapes(
    const f64[:, :] moments, const f64[::1] surfaces, const f64[::1] steps, i32 d, f64 unit
):
    """Return the rows of a `Shape`, in `d` axes, where a typical object has `unit` pixels."""
    cdef f64[:, ::1] shapes = np.empty((4, moments.shape[1]))
    cdef f64 n, z, y, x, zz, yy, xx, zy, zx, yx, determinant, trace, spread, radius
    cdef f64 pixel = steps[1] * steps[2] / M_PI * (0.75 * steps[0] if d == 3 else 1)
    # Faces lie along the axes, so a ball has 2d times its cross-section of them.
    cdef f64 faces = 4.5 if d == 3 else 8 / M_PI
    cdef i64 k
    with nogil:
        for k in range(moments.shape[1]):
            n = moments[0, k]
            z, y, x = moments[1, k] / n, moments[2, k] / n, moments[3, k] / n
            zz = moments[4, k] / n - z * z + steps[0] * steps[0] / 12
            yy = moments[5, k] / n - y * y + steps[1] * steps[1] / 12
            xx = moments[6, k] / n - x * x + steps[2] * steps[2] / 12
            zy, zx = moments[7, k] / n - z * y, moments[8, k] / n - z * x
            yx = moments[9, k] / n - y * x
            determinant, trace = yy * xx - yx * yx, yy + xx
            if d == 3:
                determinant = zz * determinant - zy * zy * xx - zx * zx * yy + 2 * zy * zx * yx
                trace += zz
            spread, radius = log(max(determinant, 1e-9)) / d, log(n * pixel) / d
            shapes[0, k] = log(n / unit) / d
            shapes[1, k] = 2 * radius - spread - log(d + 2)
            shapes[2, k] = log(trace / d) - spread
            shapes[3, k] = (log(faces * n / surfaces[k]) - radius) / (d - 1)
    return shapes.base
