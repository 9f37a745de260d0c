"""Filters on (z, y, x) planes of float32, written so that compilers vectorise them.

Each adds opposite samples first, so a mirrored plane gives the mirrored result to the last bit.
"""

import numpy as np

from libc.string cimport memcpy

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


cdef inline void _pad(const Plane* plane, f32* line, i64 margin) noexcept nogil:
    cdef i64 x
    for x in range(margin):
        line[-1 - x] = line[_inside(plane, -1 - x, plane.width)]
        line[plane.width + x] = line[_inside(plane, plane.width + x, plane.width)]


cpdef enum Combine:
    SUM
    LEAST  # which ignores the taps' values
    GREATEST


cdef enum:
    MOST_PASSES = 16


cdef struct Pass:
    const f32* taps
    i64 n_taps
    i64 stride
    i32 axis


cdef struct Convolution:
    Plane plane
    Pass passes[MOST_PASSES]
    i64 n_passes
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


cdef inline void _filter_row(
    const Convolution* job, Pass step, i64 row, const f32* centre, f32* spare, f32* out
) noexcept nogil:
    """Along x, `centre` must be padded. Along z or y, it must be the plane's own row."""
    cdef const Plane* plane = &job.plane
    cdef const f32* rows[6]
    cdef f32[3] taps
    cdef f32 own = step.taps[0]
    cdef const f32* so_far = centre
    cdef f32* target
    cdef i64 fold, j, k, before, after, at = 0, n_folds = max((step.n_taps + 1) // 3, 1)
    cdef i64 length = plane.depth if step.axis == 0 else plane.height
    cdef i64 pitch = plane.width * plane.height if step.axis == 0 else plane.width
    if step.axis < 2:
        at = row // plane.height if step.axis == 0 else row % plane.height
    for fold in range(n_folds):
        for j in range(3):
            k = min(3 * fold + j + 1, step.n_taps - 1)  # To repeat a tap changes no extreme.
            taps[j] = step.taps[k] * (job.combine != SUM or k == 3 * fold + j + 1)
            before, after = -k * step.stride, k * step.stride
            if step.axis < 2:
                before = (_inside(plane, at + before, length) - at) * pitch
                after = (_inside(plane, at + after, length) - at) * pitch
            rows[2 * j], rows[2 * j + 1] = centre + before, centre + after
        # Reading and writing one row would keep the loops from being vectorised.
        target = out if (n_folds - fold) % 2 else spare
        _fold(job.combine, so_far, own, rows, taps, plane.width, target)
        so_far, own = target, 1


cdef void _convolve(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Convolution job = (<Convolution*>context)[0]
    cdef Vector[f32] storage
    cdef const f32* centre
    cdef f32* lines[2]
    cdef f32* out
    cdef Pass step
    cdef i64 row, k, margin = 0, width = job.plane.width
    for k in range(job.n_passes):
        if job.passes[k].axis == 2:
            margin = max(margin, (job.passes[k].n_taps - 1) * job.passes[k].stride)
    storage.resize(3 * (width + margin))
    lines[0] = storage.data() + width + margin
    lines[1] = lines[0] + width + margin  # The two share a margin, and never need it at once.
    for row in range(begin, end):
        centre = job.plane.values + row * width
        if job.passes[0].axis == 2:
            memcpy(lines[1], centre, width * sizeof(f32))
        for k in range(job.n_passes):
            step = job.passes[k]
            if step.axis == 2:
                _pad(&job.plane, lines[1 - k % 2], (step.n_taps - 1) * step.stride)
                centre = lines[1 - k % 2]
            out = lines[k % 2] if k + 1 < job.n_passes else job.out + row * width
            _filter_row(&job, step, row, centre, storage.data(), out)


def convolve(values, passes, Combine combine, bint mirrors, Team team):
    """Return the plane filtered by symmetric kernels in turn.

    Each pass is (taps, stride, axis). The taps go from the centre on, and lie `stride` pixels
    apart. Passes along x are made while the row of the pass before is still in the cache.
    """
    cdef const f32[::1] taps
    cdef f32[:, :, ::1] out
    cdef Convolution job
    job.n_passes, job.combine = 0, combine
    for number, (taps, stride, axis) in enumerate(passes, 1):
        job.passes[job.n_passes] = Pass(&taps[0], taps.shape[0], stride, axis)
        job.n_passes += 1
        if number == len(passes) or passes[number][2] != 2 or job.n_passes == MOST_PASSES:
            out = np.empty_like(values)
            job.plane, job.out = _plane(values, mirrors), &out[0, 0, 0]
            team.run(widest(_convolve), &job, _n_rows(&job.plane), grain_for(2, job.plane.width))
            values, job.n_passes = out.base, 0
    return values


cdef struct Steps:
    Plane plane
    i64 n_axes
    f32* energies


cdef void _add_steps(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Steps job = (<Steps*>context)[0]
    cdef i64 row, axis, x, width = job.plane.width
    cdef const f32* line
    cdef const f32* beyond
    cdef f32* energy
    for row in range(begin, end):
        line = job.plane.values + row * width
        for axis in range(3 - job.n_axes, 3):
            energy = job.energies + ((axis - 3 + job.n_axes) * _n_rows(&job.plane) + row) * width
            beyond = line + 1 if axis == 2 else _row(&job.plane, row, axis == 0, axis == 1)
            for x in range(width - (axis == 2)):
                energy[x] += (line[x] - beyond[x]) * (line[x] - beyond[x])


def add_squared_steps(values, f32[:, :, :, ::1] energies, Team team):
    """Add the squared difference to the next pixel, along each of the last axes, to its plane."""
    cdef Steps job = Steps(_plane(values, False), energies.shape[0], &energies[0, 0, 0, 0])
    team.run(widest(_add_steps), &job, _n_rows(&job.plane), grain_for(2, job.plane.width))


cdef struct Slopes:
    Plane plane
    f32 scale[3]
    f32* energy
    u8* texture


cdef void _slopes(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Slopes job = (<Slopes*>context)[0]
    cdef Vector[f32] storage
    storage.resize(job.plane.width + 2)
    cdef f32* line = storage.data() + 1
    cdef const f32* above
    cdef const f32* below
    cdef const f32* front
    cdef const f32* back
    cdef f32 dz, dy, dx, scale_z = job.scale[0], scale_y = job.scale[1], scale_x = job.scale[2]
    cdef f32* energy
    cdef u8* texture
    cdef i64 row, x, width = job.plane.width
    for row in range(begin, end):
        memcpy(line, job.plane.values + row * width, width * sizeof(f32))
        _pad(&job.plane, line, 1)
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
