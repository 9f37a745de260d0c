"""Graphs whose nodes are pixels."""

import numpy as np

from libc.float cimport FLT_MIN
from libc.math cimport exp

from parcella._base.team cimport Team, grain_for
from parcella._base.types cimport f32, f64, i32, i64


cdef struct Job:
    const i32* node_at
    i64 shape[3]
    const i32* steps  # z, y, x of each
    const f64* closeness
    i64 n_steps
    const f64* values
    i64 n_channels
    f64 sigma
    i64* offset
    i32* column  # NULL while counting
    f32* weight


cdef void _link_rows(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Job job = (<Job*>context)[0]
    cdef i64 pixel, other, z, y, x, k, channel, entry
    cdef const i32* step
    cdef f64 distance, difference
    cdef i32 node
    for pixel in range(begin, end):
        node = job.node_at[pixel]
        if node < 0:
            continue
        x, y = pixel % job.shape[2], pixel // job.shape[2]
        z, y = y // job.shape[1], y % job.shape[1]
        entry = 0 if job.column == NULL else job.offset[node]
        for k in range(job.n_steps):
            step = job.steps + 3 * k
            if not (
                0 <= z + step[0] < job.shape[0]
                and 0 <= y + step[1] < job.shape[1]
                and 0 <= x + step[2] < job.shape[2]
            ):
                continue
            other = pixel + (step[0] * job.shape[1] + step[1]) * job.shape[2] + step[2]
            if job.node_at[other] < 0:
                continue
            if job.column != NULL:
                distance = 0
                for channel in range(job.n_channels):
                    difference = (
                        job.values[pixel * job.n_channels + channel]
                        - job.values[other * job.n_channels + channel]
                    ) / job.sigma
                    distance += difference * difference
                # A weight too small for float32 is raised, so that the edge is not lost.
                job.column[entry] = job.node_at[other]
                job.weight[entry] = <f32>max(exp(-min(distance, 99)) * job.closeness[k], FLT_MIN)
            entry += 1
        if job.column == NULL:
            job.offset[node + 1] = entry


def gaussian_rows(
    const f64[:, :, :, ::1] values, const i32[:, :, ::1] node_of_pixel, i64 n_nodes,
    const i32[:, ::1] steps, const f64[::1] closeness, f64 sigma, Team team,
):
    """Return CSR arrays of Browet's Eq. 4.12, for the given steps in C order and their weights."""
    offsets = np.zeros(n_nodes + 1, np.int64)
    cdef i64[::1] offset = offsets
    cdef i64 n_pixels = node_of_pixel.size
    cdef Job job
    if steps.shape[0] == 0:
        return offsets, np.empty(0, np.int32), np.empty(0, np.float32)
    job.node_at, job.values, job.n_channels = (
        &node_of_pixel[0, 0, 0], &values[0, 0, 0, 0], values.shape[3]
    )
    job.shape[:] = [values.shape[0], values.shape[1], values.shape[2]]
    job.steps, job.closeness, job.n_steps = &steps[0, 0], &closeness[0], steps.shape[0]
    job.sigma, job.offset = sigma, &offset[0]
    job.column = NULL
    cdef i64 grain = grain_for(1, job.n_steps)
    team.run(_link_rows, &job, n_pixels, grain)
    np.cumsum(offsets, out=offsets)
    cdef i64 count = offset[n_nodes]
    cdef i32[::1] column = np.empty(count + 1, np.int32)
    cdef f32[::1] weight = np.empty(count + 1, np.float32)
    job.column, job.weight = &column[0], &weight[0]
    team.run(_link_rows, &job, n_pixels, grain)
    return offsets, np.asarray(column)[:count], np.asarray(weight)[:count]
