"""Flooding each object outwards from its core, down to a level of its own."""

import numpy as np

cimport cython

from parcella._base.team cimport Team, Workers
from parcella._base.types cimport Vector, f32, f64, i32, i64


cdef struct Front:
    i32 pixel
    i32 at[3]
    f32 beyond  # the length of its path outside the object's first outline


@cython.final
cdef class _Flood:
    cdef const i32[:, :, ::1] owners
    cdef const f32[:, :, ::1] heights, depths
    cdef const f64[::1] levels, cores, steps
    cdef f64 reach
    cdef i32[:, :, ::1] labels
    cdef Workers* workers

    cdef void run(self, i32 thread) noexcept nogil:
        cdef const i32* owner = &self.owners[0, 0, 0]
        cdef const f32* height = &self.heights[0, 0, 0]
        cdef const f32* depth = &self.depths[0, 0, 0]
        cdef i32* label = &self.labels[0, 0, 0]
        cdef i64[3] shape = [self.owners.shape[0], self.owners.shape[1], self.owners.shape[2]]
        cdef i64[3] stride = [shape[1] * shape[2], shape[2], 1]
        cdef Vector[Front] ring, next_ring
        cdef Front here, there
        cdef i64 row, x, k, axis, side, pixel
        cdef i32 own
        here.beyond = 0
        for row in range(shape[0] * shape[1]):
            here.at[0], here.at[1] = row // shape[1], row % shape[1]
            for x in range(shape[2]):
                pixel = row * shape[2] + x
                own = owner[pixel]
                if own > 0 and depth[pixel] >= self.cores[own]:
                    label[pixel], here.pixel, here.at[2] = own, pixel, x
                    ring.push_back(here)
        while not ring.empty():
            for k in range(ring.size()):
                if k % 65536 == 0 and self.workers.stopped(thread):
                    return
                here = ring[k]
                own = label[here.pixel]
                for axis in range(shape[0] == 1, 3):
                    for side in range(2):
                        pixel = here.pixel + (2 * side - 1) * stride[axis]
                        if here.at[axis] == side * (shape[axis] - 1) or label[pixel]:
                            continue
                        there = here
                        there.beyond = 0 if owner[pixel] else here.beyond + self.steps[axis]
                        if (
                            height[pixel] > self.levels[own]
                            and (owner[pixel] == own or owner[pixel] == 0)
                            and there.beyond <= self.reach
                        ):
                            label[pixel], there.pixel = own, pixel
                            there.at[axis] += 2 * side - 1
                            next_ring.push_back(there)
            ring.swap(next_ring)
            next_ring.clear()


cdef void _run(void* flood, i64 _begin, i64 _end, i32 thread) noexcept nogil:
    (<_Flood>flood).run(thread)


def flood(owners, heights, depths, levels, cores, steps, f64 reach, Team team):
    """Return the objects of `owners`, where -1 is masked, redrawn.

    Object k keeps its pixels that are `cores[k]` deep. From there it takes those above `levels[k]`
    that were its own, or were background within `reach` of those.
    """
    cdef _Flood job = _Flood()
    labels = np.zeros(owners.shape, np.int32)
    job.owners, job.heights, job.depths, job.labels = owners, heights, depths, labels
    job.levels, job.cores, job.steps, job.reach = levels, cores, steps, reach
    job.workers = team.workers
    team.run(_run, <void*>job, 1, 1)
    return labels
