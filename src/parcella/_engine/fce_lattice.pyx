"""FCE's assignment step (Browet, Section 3.4.1) on pixels, with no stored edges.

The weight between two pixels that touch, at a corner too, is the slope from one up to the other.
Each points at its best neighbour, so the components of the assignment graph are the hills of the
landscape. Ties go to the later pixel, which is the same one in any crop.
"""

import numpy as np

from parcella._base.team cimport Team, grain_for
from parcella._base.types cimport Vector, f32, f64, i32, i64


cdef struct Lattice:
    const f32* height
    i64 shape[3]
    i64 n_neighbours
    i64 offset[26]
    i64 dx[26]
    f32 nearness[26]
    i32 sides[26]  # a bit for each side in z and y that the neighbour would lie beyond
    i32* parent


cdef inline void _offer(
    const f32* height, i64 count, i32 offset, f32 nearness, f32* steepest, i32* best
) noexcept nogil:
    """Let each pixel of a run take the neighbour at `offset`, if that is its best so far."""
    cdef i32 wins, takes_ties = offset > 0
    cdef f32 slope
    cdef i64 x
    for x in range(count):
        slope = (height[x + offset] - height[x]) * nearness
        wins = -(<i32>(slope > steepest[x]) | (takes_ties & <i32>(slope == steepest[x])))
        best[x] = (offset & wins) | (best[x] & ~wins)
        steepest[x] = max(steepest[x], slope)


cdef void _assign(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef const Lattice* job = <Lattice*>context
    cdef i64 row, x, z, y, k, start, first, stop, width = job.shape[2]
    cdef const f32* height
    cdef i32* parent
    cdef i32 sides
    cdef Vector[f32] steepest
    steepest.resize(width)
    for row in range(begin, end):
        z, y, x = row // job.shape[1], row % job.shape[1], 0
        height, parent = job.height + row * width, job.parent + row * width
        sides = (
            (z == 0) | (z == job.shape[0] - 1) << 1 | (y == 0) << 2 | (y == job.shape[1] - 1) << 3
        )
        while x < width:
            while x < width and not height[x] > 0:
                parent[x] = -1
                x += 1
            start = x
            while x < width and height[x] > 0:
                parent[x], steepest[x] = 0, 0
                x += 1
            for k in range(job.n_neighbours * (x > start)):
                if not sides & job.sides[k]:
                    first, stop = max(start, -job.dx[k]), min(x, width - job.dx[k])
                    _offer(
                        height + first, stop - first, job.offset[k], job.nearness[k],
                        steepest.data() + first, parent + first,
                    )
            for k in range(start, x):
                parent[k] += row * width + k


def assign_uphill(const f32[:, :, ::1] heights, const f64[::1] steps, Team team):
    """Return each pixel's best neighbour, itself on a peak, and -1 where the height is not > 0."""
    cdef i32[::1] parents = np.empty(heights.size, np.int32)
    cdef Lattice job
    cdef i64 dz, dy, dx, k = 0
    job.height, job.parent = &heights[0, 0, 0], &parents[0]
    job.shape[:] = [heights.shape[0], heights.shape[1], heights.shape[2]]
    for dz in range(-1, 2) if job.shape[0] > 1 else [0]:
        for dy in range(-1, 2):
            for dx in range(-1, 2):
                if dz or dy or dx:
                    job.offset[k] = (dz * job.shape[1] + dy) * job.shape[2] + dx
                    job.nearness[k] = (
                        (dz * steps[0]) ** 2 + (dy * steps[1]) ** 2 + (dx * steps[2]) ** 2
                    ) ** -0.5
                    job.sides[k] = (dz < 0) | (dz > 0) << 1 | (dy < 0) << 2 | (dy > 0) << 3
                    job.dx[k] = dx
                    k += 1
    job.n_neighbours = k
    team.run(_assign, &job, job.shape[0] * job.shape[1], grain_for(1, job.shape[2]))
    return parents.base


cdef struct Roots:
    const i32* parent
    i64 n
    i32* label
    i32 count


cdef void _name_trees(void* context, i64 _begin, i64 _end, i32 _thread) noexcept nogil:
    cdef Roots* job = <Roots*>context
    cdef const i32* parent = job.parent
    cdef i32* label = job.label
    cdef i32 first, node, found, count = 0
    for first in range(job.n):
        if parent[first] < 0 or label[first]:
            continue
        node = first
        while not label[node] and parent[node] != node:
            node = parent[node]
        if not label[node]:
            count += 1
            label[node] = count
        found, node = label[node], first
        while not label[node]:
            label[node] = found
            node = parent[node]
    job.count = count


def trees(const i32[::1] parents, Team team):
    """Return each node's tree, from 1 in order of first node and 0 for none, and their number."""
    cdef i32[::1] labels = np.zeros(parents.shape[0], np.int32)
    if parents.shape[0] == 0:
        return labels.base, 0
    cdef Roots job = Roots(&parents[0], parents.shape[0], &labels[0], 0)
    team.run(_name_trees, &job, 1, 1)
    return labels.base, job.count
