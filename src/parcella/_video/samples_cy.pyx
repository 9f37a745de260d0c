"""A few pixels of each region, as (region, sample, axis), and the regions that they came from."""

import numpy as np

from parcella._base.team cimport Team
from parcella._base.types cimport f64, i32, i64


cdef struct Job:
    i32 shape[3]
    i64 n_samples
    i32* samples
    const i32* by_region  # a place or a shift
    const i32* pattern
    const i32* pixels
    const i32* firsts
    i32* sources


cdef inline i32 _within(const Job* job, i32 place, i64 axis) noexcept nogil:
    return min(max(place, 0), job.shape[axis] - 1)


cdef void _spread(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Job job = (<Job*>context)[0]
    cdef i64 region, k
    cdef i32 pixel, size
    cdef i32* at
    cdef f64 share
    for region in range(begin, end):
        size, share = job.firsts[region + 1] - job.firsts[region], 0.3
        for k in range(job.n_samples):
            pixel = job.pixels[job.firsts[region] + <i32>(size * share)]
            at = job.samples + 3 * (region * job.n_samples + k)
            pixel, at[2] = pixel // job.shape[2], pixel % job.shape[2]
            at[0], at[1] = pixel // job.shape[1], pixel % job.shape[1]
            share += 0.618034  # the golden ratio spreads any number evenly
            share -= <i32>share


def spread_samples(const i32[::1] pixels, const i32[::1] firsts, shape, i64 n_samples, Team team):
    """Return pixels from all over each region, of those that `pixels_by_region` lists."""
    cdef i32[:, :, ::1] samples = np.empty((firsts.shape[0] - 1, n_samples, 3), np.int32)
    cdef Job job
    job.shape, job.n_samples, job.samples = shape, n_samples, &samples[0, 0, 0]
    job.pixels, job.firsts = &pixels[0], &firsts[0]
    team.run(_spread, &job, samples.shape[0], 4096)
    return samples.base


cdef void _stamp(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Job job = (<Job*>context)[0]
    cdef i64 region, k, axis
    for region in range(begin, end):
        for k in range(job.n_samples):
            for axis in range(3):
                job.samples[3 * (region * job.n_samples + k) + axis] = _within(
                    &job, job.by_region[3 * region + axis] + job.pattern[3 * k + axis], axis
                )


def patch_samples(const i32[:, ::1] centres, const i32[:, ::1] pattern, shape, Team team):
    """Return a pattern of places around each centre, or the nearest ones in the frame."""
    cdef i32[:, :, ::1] samples = np.empty((centres.shape[0], pattern.shape[0], 3), np.int32)
    cdef Job job
    job.shape, job.n_samples, job.samples = shape, pattern.shape[0], &samples[0, 0, 0]
    job.by_region, job.pattern = &centres[0, 0], &pattern[0, 0]
    team.run(_stamp, &job, samples.shape[0], 4096)
    return samples.base


cdef void _trace(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Job job = (<Job*>context)[0]
    cdef i64 region, k, axis, pixel
    for region in range(begin, end):
        for k in range(region * job.n_samples, (region + 1) * job.n_samples):
            pixel = 0
            for axis in range(3):
                pixel = pixel * job.shape[axis] + _within(
                    &job, job.samples[3 * k + axis] + job.by_region[3 * region + axis], axis
                )
            job.sources[k] = job.pixels[pixel]


def sources_of(
    const i32[:, :, ::1] samples, const i32[:, ::1] shifts, const i32[:, :, ::1] before, Team team
):
    """Return the label of `before` at each shifted sample, or at the nearest place in the frame."""
    cdef i32[:, ::1] sources = np.empty((samples.shape[0], samples.shape[1]), np.int32)
    cdef Job job
    job.shape[:] = [before.shape[0], before.shape[1], before.shape[2]]
    job.n_samples, job.samples = samples.shape[1], <i32*>&samples[0, 0, 0]
    job.by_region, job.pixels, job.sources = &shifts[0, 0], &before[0, 0, 0], &sources[0, 0]
    team.run(_trace, &job, samples.shape[0], 4096)
    return sources.base
