"""From bytes to intensities, and from sRGB to CIELAB."""

import numpy as np

from parcella._base.team cimport Team
from parcella._base.types cimport f32, i32, i64, u8
from parcella._base.vectors cimport exponential, logarithm, widest

cdef enum:
    BLOCK = 512  # pixels


def look_up_bytes(const u8[:, :, :, :] pixels, const f32[::1] table, f32[:, :, :, :] planes):
    """Fill (channel, z, y, x) planes with the table's entries for (z, y, x, channel) pixels."""
    cdef i64 z, y, x, channel
    with nogil:
        for z in range(pixels.shape[0]):
            for y in range(pixels.shape[1]):
                for channel in range(pixels.shape[3]):
                    for x in range(pixels.shape[2]):
                        planes[channel, z, y, x] = table[pixels[z, y, x, channel]]


cdef struct Job:
    const f32* intensities
    i64 n_pixels
    f32 top
    f32 chroma_gain
    f32* planes


cdef inline f32 _decoded(f32 value) noexcept nogil:
    """Undo sRGB's gamma."""
    cdef f32 power = exponential(<f32>2.4 * logarithm((value + <f32>0.055) * <f32>(1 / 1.055)))
    return value * <f32>(1 / 12.92) if value <= <f32>0.04045 else power


cdef inline f32 _compressed(f32 light) noexcept nogil:
    """Apply CIELAB's curve: a cube root with a straight toe."""
    cdef f32 root = exponential(logarithm(light + <f32>1e-30) * <f32>(1 / 3.0))
    return root if light > <f32>0.008856 else <f32>7.787 * light + <f32>(16 / 116.0)


cdef void _convert(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Job job = (<Job*>context)[0]
    cdef i64 k, channel, count, n = job.n_pixels
    cdef f32[BLOCK] beyond
    cdef f32[3][BLOCK] light
    cdef const f32* values
    cdef f32* out
    cdef f32 r, g, b, shown, scale = 1 / job.top
    while begin < end:
        count, out = min(end - begin, <i64>BLOCK), job.planes + begin
        for k in range(count):
            beyond[k] = 0
        for channel in range(3):
            values = job.intensities + channel * n + begin
            for k in range(count):
                shown = min(max(values[k], <f32>0), job.top)
                light[channel][k] = _decoded(shown * scale)
                beyond[k] += values[k] - shown
        for k in range(count):  # XYZ over the white point D65
            r, g, b = light[0][k], light[1][k], light[2][k]
            light[0][k] = <f32>0.433953 * r + <f32>0.376219 * g + <f32>0.189828 * b
            light[1][k] = <f32>0.212671 * r + <f32>0.715160 * g + <f32>0.072169 * b
            light[2][k] = <f32>0.017758 * r + <f32>0.109477 * g + <f32>0.872765 * b
        for channel in range(3):
            for k in range(count):
                light[channel][k] = _compressed(light[channel][k])
        for k in range(count):
            out[k] = 116 * light[1][k] - 16 + beyond[k] / 3
        for k in range(count):
            out[n + k] = 500 * job.chroma_gain * (light[0][k] - light[1][k])
        for k in range(count):
            out[2 * n + k] = 200 * job.chroma_gain * (light[1][k] - light[2][k])
        begin += count


def to_lab(const f32[:, :, :, ::1] intensities, f32 top, f32 chroma_gain, Team team):
    """Return three planes. What lies beyond 0 and `top` adds to lightness."""
    cdef f32[:, :, :, ::1] planes = np.empty(np.shape(intensities), np.float32)
    cdef Job job = Job(
        &intensities[0, 0, 0, 0], intensities.size // 3, top, chroma_gain, &planes[0, 0, 0, 0]
    )
    team.run(widest(_convert), &job, job.n_pixels, 16 * BLOCK)
    return np.asarray(planes)
