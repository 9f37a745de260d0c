"""How strongly the planes of a blurred image curve both ways at once, as they do on a blob."""

import numpy as np

from libc.math cimport copysignf, fabsf, sqrtf

from parcella._base.team cimport Team, grain_for
from parcella._base.types cimport Vector, f32, f64, i32, i64, u8


cdef struct Job:
    const f32* values
    const u8* counted  # or NULL for all
    i64 height
    i64 width
    f32 floor
    f64* energy


cdef void _sum_rows(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Job job = (<Job*>context)[0]
    cdef i64 row, x, down = job.width
    cdef f32 yy, xx, yx, excess
    cdef const f32* here
    cdef const f32* above
    cdef const f32* below
    cdef Vector[f32] line_storage
    cdef Vector[f64] sum_storage  # by column, so that the additions run side by side
    line_storage.resize(job.width)
    sum_storage.resize(2 * job.width)
    cdef f32* line = line_storage.data()
    cdef f64* sums = sum_storage.data()
    for row in range(begin, end):
        if row % job.height == 0 or row % job.height == job.height - 1:
            continue
        here = job.values + row * down
        above, below = here - down, here + down
        for x in range(1, job.width - 1):
            xx = here[x + 1] + here[x - 1] - (here[x] + here[x])
            yy = below[x] + above[x] - (here[x] + here[x])
            yx = <f32>0.25 * ((below[x + 1] + above[x - 1]) - (below[x - 1] + above[x + 1]))
            excess = max(sqrtf(max(xx * yy - yx * yx, <f32>0)) - job.floor, <f32>0)
            line[x] = copysignf(excess * excess, xx)
        if job.counted != NULL:
            for x in range(job.width):
                line[x] *= job.counted[row * down + x]
        for x in range(job.width):
            sums[x] += fabsf(line[x])
            sums[down + x] += line[x]
    for x in range(job.width):
        job.energy[2 * begin] += (sums[x] - sums[down + x]) / 2
        job.energy[2 * begin + 1] += (sums[x] + sums[down + x]) / 2


def blob_energy(const f32[:, :, ::1] values, const u8[:, :, ::1] counted, f32 floor, Team team):
    """Return the sums, over caps and over cups, of the squared excess of curvature over `floor`.

    Curvature is the root of the determinant of the Hessian in y and x, in pixels. The outermost
    rows and columns do not count.
    """
    cdef f64[:, ::1] energy = np.zeros((values.shape[0] * values.shape[1], 2))
    cdef Job job = Job(
        &values[0, 0, 0], NULL, values.shape[1], values.shape[2], floor, &energy[0, 0]
    )
    if counted is not None:
        job.counted = &counted[0, 0, 0]
    team.run(_sum_rows, &job, energy.shape[0], grain_for(1, job.width))
    return energy.base.sum(0)
