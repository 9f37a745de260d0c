"""Filters on (z, y, x) planes of float32, written so that compilers vectorise them.

Each adds opposite samples first, so a mirrored plane gives the mirrored result to the last bit.
"""

import numpy as np

from parcella._base.team cimport Team, grain_for
from parcella._base.types cimport Vector, f32, i32, i64, u8
from parcella._base.vectors cimport widest


cdef struct Plane:
    const f32* values
    i64 depth
    i64 height
    i64 width
    bint mirrors  # whether its mirror image lies past an edge, or its last pixel


cdef Plane _plane(const f32[:, :, ::1] values, bint mirrors):
    return Plane(&values[0, 0, 0], values.shape[0], values.shape[1], values.shape[2], mirrors)


cdef inline i64 _n_rows(const Plane* plane) noexcept nogil:
    return plane.depth * plane.height


cdef inline i64 _inside(const Plane* plane, i64 at, i64 length) noexcept nogil:
    if 0 <= at < length or not plane.mirrors:
        return min(max(at, 0), length - 1)
    at = at if at >= 0 else -1 - at
    if at >= 2 * length:
        at %= 2 * length
    return at if at < length else 2 * length - 1 - at


cdef inline const f32* _row(const Plane* plane, i64 row, i64 dz, i64 dy) noexcept nogil:
    cdef i64 z = _inside(plane, row // plane.height + dz, plane.depth)
    cdef i64 y = _inside(plane, row % plane.height + dy, plane.height)
    return plane.values + (z * plane.height + y) * plane.width


cdef inline const f32* _padded(
    const Plane* plane, i64 row, i64 margin, Vector[f32]* storage
) noexcept nogil:
    cdef const f32* values = plane.values + row * plane.width
    cdef i64 x
    storage.resize(plane.width + 2 * margin)
    cdef f32* line = storage.data() + margin
    for x in range(plane.width):
        line[x] = values[x]
    for x in range(margin):
        line[-1 - x] = values[_inside(plane, -1 - x, plane.width)]
        line[plane.width + x] = values[_inside(plane, plane.width + x, plane.width)]
    return line


cpdef enum Combine:
    SUM
    LEAST  # which ignores the taps' values
    GREATEST


cdef struct Convolution:
    Plane plane
    const f32* taps
    i64 n_taps
    i64 stride
    i32 axis
    Combine combine
    f32* out


cdef inline void _fold(
    Combine combine, const f32* so_far, f32 own, const f32** rows, const f32* taps, i64 width,
    f32* out,
) noexcept nogil:
    """Take in three pairs of rows at once, which spares most of the loads and stores."""
    cdef const f32* a = rows[0]
    cdef const f32* b = rows[1]
    cdef const f32* c = rows[2]
    cdef const f32* d = rows[3]
    cdef const f32* e = rows[4]
    cdef const f32* f = rows[5]
    cdef f32 u = taps[0], v = taps[1], w = taps[2], near, far
    cdef i64 x
    if combine == SUM:
        for x in range(width):
            near = own * so_far[x] + u * (a[x] + b[x])
            out[x] = (near + v * (c[x] + d[x])) + w * (e[x] + f[x])
    elif combine == LEAST:
        for x in range(width):
            near = min(so_far[x], min(a[x], b[x]))
            far = min(min(c[x], d[x]), min(e[x], f[x]))
            out[x] = min(near, far)
    else:
        for x in range(width):
            near = max(so_far[x], u * max(a[x], b[x]))
            far = max(v * max(c[x], d[x]), w * max(e[x], f[x]))
            out[x] = max(near, far)


cdef void _convolve(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Convolution job = (<Convolution*>context)[0]
    cdef Plane plane = job.plane
    cdef Vector[f32] storage, spare
    cdef const f32* centre
    cdef const f32* rows[6]
    cdef f32[3] taps
    cdef f32 own
    cdef const f32* so_far
    cdef f32* target
    cdef f32* out
    cdef i64 row, fold, j, k, at, before, after, width = plane.width
    cdef i64 length = plane.depth if job.axis == 0 else plane.height
    cdef i64 pitch = width * plane.height if job.axis == 0 else width
    cdef i64 n_folds = max((job.n_taps + 1) // 3, 1)
    spare.resize(width)
    for row in range(begin, end):
        out, centre = job.out + row * width, plane.values + row * width
        at = row // plane.height if job.axis == 0 else row % plane.height
        if job.axis == 2:
            centre = _padded(&plane, row, (job.n_taps - 1) * job.stride, &storage)
        so_far, own = centre, job.taps[0]
        for fold in range(n_folds):
            for j in range(3):
                k = min(3 * fold + j + 1, job.n_taps - 1)  # To repeat a tap changes no extreme.
                taps[j] = job.taps[k] * (job.combine != SUM or k == 3 * fold + j + 1)
                if job.axis == 2:
                    rows[2 * j], rows[2 * j + 1] = centre - k * job.stride, centre + k * job.stride
                else:
                    before = _inside(&plane, at - k * job.stride, length) - at
                    after = _inside(&plane, at + k * job.stride, length) - at
                    rows[2 * j], rows[2 * j + 1] = centre + before * pitch, centre + after * pitch
            # Reading and writing one row would keep the loops from being vectorised.
            target = out if (n_folds - fold) % 2 else spare.data()
            _fold(job.combine, so_far, own, rows, taps, width, target)
            so_far, own = target, 1


def convolve(
    values, const f32[::1] taps, i64 stride, i32 axis, Combine combine, bint mirrors, Team team
):
    """Return the plane filtered along an axis by a symmetric kernel, given from its centre on.

    The taps lie `stride` pixels apart.
    """
    cdef f32[:, :, ::1] out = np.empty_like(values)
    cdef Convolution job = Convolution(
        _plane(values, mirrors), &taps[0], taps.shape[0], stride, axis, combine, &out[0, 0, 0]
    )
    team.run(widest(_convolve), &job, _n_rows(&job.plane), grain_for(2, job.plane.width))
    return out.base


cdef struct Slopes:
    Plane plane
    f32 scale[3]
    f32* energy
    u8* texture


cdef void _slopes(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Slopes job = (<Slopes*>context)[0]
    cdef Vector[f32] storage
    cdef const f32* line
    cdef const f32* above
    cdef const f32* below
    cdef const f32* front
    cdef const f32* back
    cdef f32 dz, dy, dx, scale_z = job.scale[0], scale_y = job.scale[1], scale_x = job.scale[2]
    cdef f32* energy
    cdef u8* texture
    cdef i64 row, x, width = job.plane.width
    for row in range(begin, end):
        line = _padded(&job.plane, row, 1, &storage)
        above, below = _row(&job.plane, row, 0, -1), _row(&job.plane, row, 0, 1)
        front, back = _row(&job.plane, row, -1, 0), _row(&job.plane, row, 1, 0)
        if job.energy != NULL:
            energy = job.energy + row * width
            for x in range(width):
                dz, dy = scale_z * (back[x] - front[x]), scale_y * (below[x] - above[x])
                dx = scale_x * (line[x + 1] - line[x - 1])
                energy[x] += dz * dz + (dy * dy + dx * dx)
        else:
            texture = job.texture + row * width
            for x in range(width):
                dz, dy = scale_z * (back[x] - front[x]), scale_y * (below[x] - above[x])
                texture[x] = _texture(dz, dy, scale_x * (line[x + 1] - line[x - 1]))


cdef inline i32 _texture(f32 dz, f32 dy, f32 dx) noexcept nogil:
    cdef f32 zz = dz * dz, yy = dy * dy, xx = dx * dx, energy = zz + (yy + xx)
    cdef f32 tan2 = 0.171573  # of 22.5 degrees
    cdef i32 octave = (
        <i32>(energy > 1) + <i32>(energy > 4) + <i32>(energy > 16) + <i32>(energy > 64)
        + <i32>(energy > 256)
    )
    cdef i32 direction = 2 + <i32>(dy * dx > 0)
    direction = 0 if yy < tan2 * xx else direction
    direction = 1 if xx < tan2 * yy else direction
    direction = 4 if zz > yy + xx else direction
    return 0 if energy < <f32>0.01 else 1 + 5 * octave + direction


N_TEXTURES = 31


cdef _run_slopes(values, scales, f32* energy, u8* texture, Team team):
    cdef Slopes job
    job.plane, job.energy, job.texture = _plane(values, False), energy, texture
    job.scale[:] = [scales[0] / 2, scales[1] / 2, scales[2] / 2]
    team.run(widest(_slopes), &job, _n_rows(&job.plane), grain_for(2, job.plane.width))


def add_gradient_energy(values, scales, f32[:, :, ::1] energy, Team team):
    """Add the squared gradient to `energy`, with the slope along each axis times its scale."""
    _run_slopes(values, scales, &energy[0, 0, 0], NULL, team)


def texture_classes(values, scales, Team team):
    """Return each pixel's class of gradient: flat, or one of 6 octaves in one of 5 directions."""
    cdef u8[:, :, ::1] texture = np.empty(values.shape, np.uint8)
    _run_slopes(values, scales, NULL, &texture[0, 0, 0], team)
    return np.asarray(texture)
