"""Finding the cells that stand far above or below a closed ring around them, and painting them."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs

from parcella._base.team cimport Team, Workers
from parcella._base.types cimport f32, f64, i32, i64, u8

cdef enum:
    RING = 4  # cells from the centre
    INSIDE = 7  # cells across
    LEAST_ON_RING = 12  # of its 32 cells; a frame or a mask can cut off the rest

# How far a speck lies beyond the ring's range of values, in widths of that range. For white noise
# it comes to some ten deviations of a cell.
cdef f64 CLEARANCE = 2
cdef f64 FOUND = 3  # A region of up to this many times its size is the speck already.


@cython.final
cdef class _Finder:
    cdef const f32[:, :, ::1] means
    cdef const u8[:, ::1] kept
    cdef const i64[::1] rows, columns
    cdef const f64[::1] region_sizes
    cdef i32[:, ::1] leaves
    cdef i64 height, width
    cdef i32 count
    cdef f64 floor, cell_size
    cdef Workers* workers

    cdef inline bint has(self, i64 y, i64 x) noexcept nogil:
        return 0 <= y < self.height and 0 <= x < self.width and self.kept[y, x]

    cdef inline bint clears(self, f32 value, f32 low, f32 high) noexcept nogil:
        return max(value - high, low - value) > CLEARANCE * (high - low) + self.floor

    cdef void examine(self, const f32* plane, i64 y, i64 x) noexcept nogil:
        cdef f32 value = plane[y * self.width + x], low = INFINITY, high = -INFINITY, ground
        cdef f32[INSIDE * INSIDE] shares  # of the way from the ground to this cell
        cdef i64 dy, dx, k, count = 0
        for k in range(8 * RING):
            dy, dx = RING, k // 4 - RING
            if k & 1:
                dy, dx = -dy, -dx
            if k & 2:
                dy, dx = dx, -dy
            if self.has(y + dy, x + dx):
                ground = plane[(y + dy) * self.width + x + dx]
                low, high, count = min(low, ground), max(high, ground), count + 1
                if not self.clears(value, low, high):
                    return
        if count < LEAST_ON_RING:
            return
        ground, count = (low + high) / 2, 0
        for k in range(INSIDE * INSIDE):
            dy, dx = y + k // INSIDE - INSIDE // 2, x + k % INSIDE - INSIDE // 2
            shares[k] = 0
            if self.has(dy, dx):
                shares[k] = (plane[dy * self.width + dx] - ground) / (value - ground)
            if fabs(shares[k]) > 1:  # Only the peak speaks for a speck.
                return
            count += shares[k] > 0.5
        if self.is_lost(y, x, FOUND * count * self.cell_size):
            for k in range(INSIDE * INSIDE):
                if shares[k] > 0.5:
                    self.paint(y + k // INSIDE - INSIDE // 2, x + k % INSIDE - INSIDE // 2)
            self.count += 1

    cdef bint is_lost(self, i64 row, i64 column, f64 largest) noexcept nogil:
        """Whether all of a cell went to regions that are too large to be the speck itself."""
        cdef i64 y, x
        cdef i32 leaf
        for y in range(self.rows[row], self.rows[row + 1]):
            for x in range(self.columns[column], self.columns[column + 1]):
                leaf = self.leaves[y, x]
                if leaf >= self.region_sizes.shape[0]:
                    return False
                if leaf >= 0 and self.region_sizes[leaf] <= largest:
                    return False
        return True

    cdef void paint(self, i64 row, i64 column) noexcept nogil:
        cdef i64 y, x
        for y in range(self.rows[row], self.rows[row + 1]):
            for x in range(self.columns[column], self.columns[column + 1]):
                if 0 <= self.leaves[y, x] < self.region_sizes.shape[0]:
                    self.leaves[y, x] = self.count

    cdef void run(self, i32 thread) noexcept nogil:
        cdef const f32* plane
        cdef const f32* line
        cdef i64 channel, y, x, down = RING * self.width
        cdef f32 low, high
        for channel in range(self.means.shape[0]):
            plane = &self.means[channel, 0, 0]
            for y in range(self.height):
                if y % 64 == 0 and self.workers.stopped(thread):
                    return
                line = plane + y * self.width
                for x in range(self.width):
                    # Four cells of the ring rule out nearly all.
                    if RING <= y < self.height - RING and RING <= x < self.width - RING:
                        low = min(line[x - RING], line[x + RING], line[x - down], line[x + down])
                        high = max(line[x - RING], line[x + RING], line[x - down], line[x + down])
                        if not self.clears(line[x], low, high):
                            continue
                    if self.kept[y, x]:
                        self.examine(plane, y, x)


cdef void _find_task(void* finder, i64 _begin, i64 _end, i32 thread) noexcept nogil:
    (<_Finder>finder).run(thread)


def paint_specks(leaves, region_sizes, i32 count, means, kept, edges, f64 floor, Team team):
    """Paint new leaves from `count` on, in place, and return the new count.

    `means` are (channel, y, x) in the cells between `edges`, and `region_sizes` are by old leaf.
    """
    cdef _Finder finder = _Finder()
    finder.means, finder.kept, finder.leaves = means, kept.view(np.uint8), leaves
    finder.rows, finder.columns = edges
    finder.height, finder.width = kept.shape
    finder.region_sizes, finder.count, finder.floor = region_sizes, count, floor
    finder.cell_size = leaves.size / kept.size
    finder.workers = team.workers
    team.run(_find_task, <void*>finder, 1, 1)
    return finder.count
