"""Reducing a picture, and moving the boundaries of enlarged labels onto its edges."""

import numpy as np

cimport cython

from parcella._base.team cimport Team, Workers
from parcella._base.types cimport Vector, f64, i32, i64, u8, u16

# The eight pixels around one, in a ring. Even places share a face with it.
cdef i32[8] RING_Y = [-1, -1, 0, 1, 1, 1, 0, -1]
cdef i32[8] RING_X = [0, 1, 1, 1, 0, -1, -1, -1]


def cell_means(const u16[:, ::1] intensities, const i64[::1] rows, const i64[::1] columns):
    """Return the rounded mean of each cell between the given rows and columns."""
    cdef u16[:, ::1] means = np.empty((rows.shape[0] - 1, columns.shape[0] - 1), np.uint16)
    cdef i64[::1] band = np.empty(intensities.shape[1], np.int64)
    cdef i64 row, column, y, x, total
    with nogil:
        for row in range(means.shape[0]):
            band[:] = 0
            for y in range(rows[row], rows[row + 1]):
                for x in range(intensities.shape[1]):
                    band[x] += intensities[y, x]
            for column in range(means.shape[1]):
                total = 0
                for x in range(columns[column], columns[column + 1]):
                    total += band[x]
                x = (rows[row + 1] - rows[row]) * (columns[column + 1] - columns[column])
                means[row, column] = <u16>(<f64>total / x + 0.5)
    return np.asarray(means)


cdef bint _can_leave(const i32* ring, i32 own, i32 target) noexcept nogil:
    """Whether the region stays in one piece, and still touches all that it touches here."""
    cdef i32 k, j, arcs = 0
    cdef bint touches
    for k in range(0, 8, 2):
        if ring[k] == own:
            arcs += not (ring[k + 1] == own and ring[(k + 2) % 8] == own)
        elif ring[k] != target and ring[k] >= 0:
            touches = False
            for j in range(8):
                touches |= ring[j] == ring[k] and (
                    ring[(j + 1) % 8] == own or ring[(j + 7) % 8] == own
                )
            if not touches:
                return False
    return arcs == 1


@cython.final
cdef class _Sharpener:
    cdef i32[:, ::1] labels
    cdef const u16[:, :, ::1] intensities
    cdef f64[:, ::1] means
    cdef i64[::1] sizes
    cdef u8[:, ::1] queued
    cdef f64 min_size, smoothness
    cdef i32 n_sweeps
    cdef Workers* workers

    cdef void find_means(self) noexcept nogil:
        cdef i64 y, x, channel
        cdef i32 label
        for y in range(self.labels.shape[0]):
            for x in range(self.labels.shape[1]):
                label = self.labels[y, x]
                if label >= 0:
                    self.sizes[label] += 1
                    for channel in range(self.intensities.shape[0]):
                        self.means[label, channel] += self.intensities[channel, y, x]
        for label in range(self.means.shape[0]):
            for channel in range(self.intensities.shape[0]):
                self.means[label, channel] /= self.sizes[label]

    cdef f64 cost(self, i64 y, i64 x, const i32* ring, i32 label) noexcept nogil:
        cdef f64 distance = 0, strangers = 0
        cdef i64 k
        for k in range(self.intensities.shape[0]):
            distance += (self.intensities[k, y, x] - self.means[label, k]) ** 2
        for k in range(8):
            strangers += ring[k] != label
        return distance ** 0.5 + self.smoothness * strangers

    cdef void enqueue(self, i64 y, i64 x, Vector[i64]* queue) noexcept nogil:
        if not self.queued[y, x]:
            self.queued[y, x] = True
            queue.push_back(y * self.labels.shape[1] + x)

    cdef void visit(self, i64 y, i64 x, Vector[i64]* queue) noexcept nogil:
        cdef i32[8] ring
        cdef i32 k, own = self.labels[y, x], best = own
        cdef f64 cost, least
        self.queued[y, x] = False
        if own < 0 or self.sizes[own] - 1 < self.min_size:
            return
        for k in range(8):
            ring[k] = -1
            if 0 <= y + RING_Y[k] < self.labels.shape[0]:
                if 0 <= x + RING_X[k] < self.labels.shape[1]:
                    ring[k] = self.labels[y + RING_Y[k], x + RING_X[k]]
        least = self.cost(y, x, ring, own)
        for k in range(0, 8, 2):
            if ring[k] >= 0 and ring[k] != own and ring[k] != best:
                cost = self.cost(y, x, ring, ring[k])
                if cost < least and _can_leave(ring, own, ring[k]):
                    best, least = ring[k], cost
        if best != own:
            self.labels[y, x] = best
            self.sizes[own] -= 1
            self.sizes[best] += 1
            for k in range(8):
                if ring[k] >= 0 and ring[k] != best:
                    self.enqueue(y + RING_Y[k], x + RING_X[k], queue)

    cdef void run(self, i32 thread) noexcept nogil:
        cdef Vector[i64] now, later
        cdef i64 y, x, k, _sweep, width = self.labels.shape[1]
        self.find_means()
        for y in range(self.labels.shape[0]):
            for x in range(width):
                if self.labels[y, x] < 0:
                    continue
                if x and 0 <= self.labels[y, x - 1] != self.labels[y, x]:
                    self.enqueue(y, x - 1, &later)
                    self.enqueue(y, x, &later)
                if y and 0 <= self.labels[y - 1, x] != self.labels[y, x]:
                    self.enqueue(y - 1, x, &later)
                    self.enqueue(y, x, &later)
        for _sweep in range(self.n_sweeps):
            now.swap(later)
            later.clear()
            for k in range(now.size()):
                if k % 65536 == 0 and self.workers.stopped(thread):
                    return
                self.visit(now[k] // width, now[k] % width, &later)


cdef void _sharpen_task(void* sharpener, i64 _begin, i64 _end, i32 thread) noexcept nogil:
    (<_Sharpener>sharpener).run(thread)


def sharpen(
    labels, i32 n_regions, intensities, f64 min_size, f64 smoothness, i32 n_sweeps, Team team
):
    """Hand boundary pixels of a 2D label image to the neighbour of the nearest mean colour.

    Each unlike pixel around costs `smoothness`. No region is split or shrunk below `min_size`, and
    no two stop touching, so a tree over the regions stays a tree of connected pieces.
    """
    cdef _Sharpener sharpener = _Sharpener()
    sharpener.labels, sharpener.intensities = labels, intensities
    sharpener.means = np.zeros((n_regions, len(intensities)))
    sharpener.sizes = np.zeros(n_regions, np.int64)
    sharpener.queued = np.zeros(labels.shape, np.uint8)
    sharpener.min_size, sharpener.smoothness = max(min_size, 1), smoothness
    sharpener.n_sweeps, sharpener.workers = n_sweeps, team.workers
    team.run(_sharpen_task, <void*>sharpener, 1, 1)
