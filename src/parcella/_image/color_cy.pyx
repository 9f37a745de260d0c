"""From sRGB to CIELAB, with its two curves as tables."""

import numpy as np

from parcella._base.team cimport Team
from parcella._base.types cimport f32, i32, i64, u16


cdef struct Job:
    const u16* intensities
    i64 n_pixels
    const f32* linear
    const f32* curve
    i64 curve_steps
    f32 chroma_gain
    f32* planes


cdef inline f32 _compress(const Job* job, f32 light) noexcept nogil:
    cdef f32 place = light * job.curve_steps
    cdef i32 below = <i32>place
    return job.curve[below] + (place - below) * (job.curve[below + 1] - job.curve[below])


cdef void _convert(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Job job = (<Job*>context)[0]
    cdef i64 k, n = job.n_pixels
    cdef f32 r, g, b, x, y, z
    for k in range(begin, end):
        r, g = job.linear[job.intensities[k]], job.linear[job.intensities[n + k]]
        b = job.linear[job.intensities[2 * n + k]]
        # XYZ over the white point D65.
        x = _compress(&job, <f32>0.433953 * r + <f32>0.376219 * g + <f32>0.189828 * b)
        y = _compress(&job, <f32>0.212671 * r + <f32>0.715160 * g + <f32>0.072169 * b)
        z = _compress(&job, <f32>0.017758 * r + <f32>0.109477 * g + <f32>0.872765 * b)
        job.planes[k] = 116 * y - 16
        job.planes[n + k] = 500 * job.chroma_gain * (x - y)
        job.planes[2 * n + k] = 200 * job.chroma_gain * (y - z)


def to_lab(
    const u16[:, :, :, ::1] intensities, const f32[::1] linear, const f32[::1] curve,
    f32 chroma_gain, Team team,
):
    """Return three planes. `curve` has even steps from 0 to one step past 1."""
    cdef f32[:, :, :, ::1] planes = np.empty(np.shape(intensities), np.float32)
    cdef Job job = Job(
        &intensities[0, 0, 0, 0], intensities.size // 3, &linear[0], &curve[0], curve.shape[0] - 2,
        chroma_gain, &planes[0, 0, 0, 0],
    )
    team.run(_convert, &job, job.n_pixels, 8192)
    return np.asarray(planes)
