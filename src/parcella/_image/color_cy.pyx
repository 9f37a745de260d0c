"""From sRGB to CIELAB, with its two curves as tables."""

import numpy as np

from parcella._base.team cimport Team
from parcella._base.types cimport f32, i32, i64


cdef struct Job:
    const f32* intensities
    i64 n_pixels
    f32 top
    const f32* linear
    const f32* curve
    f32 n_steps
    f32 chroma_gain
    f32* planes


cdef inline f32 _look_up(const f32* table, f32 place) noexcept nogil:
    cdef i32 below = <i32>place
    return table[below] + (place - below) * (table[below + 1] - table[below])


cdef void _convert(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Job job = (<Job*>context)[0]
    cdef i64 k, channel, n = job.n_pixels
    cdef f32[3] light
    cdef f32 r, g, b, x, y, z, value, shown, beyond, scale = job.n_steps / job.top
    for k in range(begin, end):
        beyond = 0
        for channel in range(3):
            value = job.intensities[channel * n + k]
            shown = min(max(value, <f32>0), job.top)
            light[channel] = job.n_steps * _look_up(job.linear, shown * scale)
            beyond += value - shown
        r, g, b = light[0], light[1], light[2]
        # XYZ over the white point D65.
        x = _look_up(job.curve, <f32>0.433953 * r + <f32>0.376219 * g + <f32>0.189828 * b)
        y = _look_up(job.curve, <f32>0.212671 * r + <f32>0.715160 * g + <f32>0.072169 * b)
        z = _look_up(job.curve, <f32>0.017758 * r + <f32>0.109477 * g + <f32>0.872765 * b)
        job.planes[k] = 116 * y - 16 + beyond / 3
        job.planes[n + k] = 500 * job.chroma_gain * (x - y)
        job.planes[2 * n + k] = 200 * job.chroma_gain * (y - z)


def to_lab(
    const f32[:, :, :, ::1] intensities, f32 top, const f32[::1] linear, const f32[::1] curve,
    f32 chroma_gain, Team team,
):
    """Return three planes. What lies beyond 0 and `top` adds to lightness.

    The two tables have the same even steps, from 0 to one step past 1.
    """
    cdef f32[:, :, :, ::1] planes = np.empty(np.shape(intensities), np.float32)
    cdef Job job = Job(
        &intensities[0, 0, 0, 0], intensities.size // 3, top, &linear[0], &curve[0],
        curve.shape[0] - 2, chroma_gain, &planes[0, 0, 0, 0],
    )
    team.run(_convert, &job, job.n_pixels, 8192)
    return np.asarray(planes)
