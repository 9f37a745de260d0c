"""The graph of pixels that share a face.

`affinities[axis, z, y, x]` is the weight between that pixel and the next along the axis. It has as
many axes as the picture: the last two, or all three.
"""

import numpy as np

from parcella._base.team cimport Team
from parcella._base.types cimport f32, f64, i32, i64


cdef struct Job:
    const i32* node_at
    const f32* affinity
    i64 shape[3]
    i64 n_axes
    i64* start
    i64* stop
    i32* target
    f32* weight
    f64* strength


cdef void _link_rows(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Job job = (<Job*>context)[0]
    cdef i64[3] stride = [job.shape[1] * job.shape[2], job.shape[2], 1]
    cdef i64[3] at
    cdef i64 row, pixel, axis, entry, n_pixels = job.shape[0] * stride[0]
    cdef const f32* affinity
    cdef i32 node
    cdef f64 strength
    for row in range(begin, end):
        at[0], at[1] = row // job.shape[1], row % job.shape[1]
        for pixel in range(row * stride[1], (row + 1) * stride[1]):
            node, at[2] = job.node_at[pixel], pixel - row * stride[1]
            if node < 0:
                continue
            job.start[node] = entry = 2 * job.n_axes * node
            for axis in range(3 - job.n_axes, 3):
                affinity = job.affinity + (axis - 3 + job.n_axes) * n_pixels + pixel
                if at[axis] > 0 and job.node_at[pixel - stride[axis]] >= 0:
                    job.target[entry] = job.node_at[pixel - stride[axis]]
                    job.weight[entry] = affinity[-stride[axis]]
                    entry += 1
                if at[axis] + 1 < job.shape[axis] and job.node_at[pixel + stride[axis]] >= 0:
                    job.target[entry] = job.node_at[pixel + stride[axis]]
                    job.weight[entry] = affinity[0]
                    entry += 1
            job.stop[node], strength = entry, 0
            for entry in range(job.start[node], job.stop[node]):
                strength += job.weight[entry]
            job.strength[node] = strength


def lattice_rows(
    const f32[:, :, :, ::1] affinities, const i32[:, :, ::1] node_of_pixel, i64 n_nodes, Team team
):
    """Return the starts, stops, targets and weights of the rows, and the nodes' strengths."""
    cdef i64 room = 2 * affinities.shape[0] * n_nodes
    arrays = (
        np.empty(n_nodes, np.int64), np.empty(n_nodes, np.int64), np.empty(room, np.int32),
        np.empty(room, np.float32), np.empty(n_nodes),
    )
    cdef i64[::1] start = arrays[0], stop = arrays[1]
    cdef i32[::1] target = arrays[2]
    cdef f32[::1] weight = arrays[3]
    cdef f64[::1] strength = arrays[4]
    cdef Job job
    job.node_at, job.affinity = &node_of_pixel[0, 0, 0], &affinities[0, 0, 0, 0]
    job.shape[:] = [affinities.shape[1], affinities.shape[2], affinities.shape[3]]
    job.n_axes, job.start, job.stop = affinities.shape[0], &start[0], &stop[0]
    job.target, job.weight, job.strength = &target[0], &weight[0], &strength[0]
    team.run(_link_rows, &job, job.shape[0] * job.shape[1], 1 + 8192 // job.shape[2])
    return arrays
