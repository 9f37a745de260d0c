"""The Euclidean distance from each pixel of the foreground to the background."""

import numpy as np

from libc.math cimport INFINITY

from parcella._base.team cimport Team, grain_for
from parcella._base.types cimport Vector, f32, f64, i32, i64


cdef struct Lines:
    f32* square
    i64 length
    i64 pitch
    f64 step


cdef struct Parabola:
    i64 vertex
    f64 height
    f64 start  # of the stretch where it is the lowest


cdef void _lower_envelope(
    f32* line, i64 first, i64 last, const Lines* job, Parabola* hull
) noexcept nogil:
    """Felzenszwalb and Huttenlocher's transform of one run, with the zeros at its ends."""
    cdef f64 unit = job.step * job.step, height, start = 0
    cdef i64 at, top = -1, k = 0
    for at in range(last - first + 1):
        height = line[(first + at) * job.pitch]
        while top >= 0:
            start = (height - hull[top].height) / (unit * (at - hull[top].vertex))
            start = 0.5 * (start + at + hull[top].vertex)
            if start > hull[top].start:
                break
            top -= 1
        top += 1
        hull[top] = Parabola(at, height, start if top else -INFINITY)
    for at in range(last - first + 1):
        while k < top and hull[k + 1].start < at:
            k += 1
        line[(first + at) * job.pitch] = hull[k].height + unit * (at - hull[k].vertex) ** 2


cdef void _transform_row(f32* row, const Lines* job, Parabola* hull) noexcept nogil:
    cdef i64 at = 0, first
    while at < job.length:
        first = at
        while at < job.length and row[at] > 0:
            at += 1
        if at > first:
            _lower_envelope(row, max(first - 1, 0), min(at, job.length - 1), job, hull)
        at += 1


cdef enum:
    BUNDLE = 16  # neighbouring lines share their cache lines, so they are walked together


cdef void _transform(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef const Lines* job = <Lines*>context
    cdef i64 bundles = (job.pitch + BUNDLE - 1) // BUNDLE, item, at, k, count
    cdef i64[BUNDLE] first
    cdef Vector[Parabola] hull
    cdef f32* lines
    hull.resize(job.length)
    for item in range(begin, end):
        lines = job.square + item // bundles * job.length * job.pitch + item % bundles * BUNDLE
        count = min(BUNDLE, job.pitch - item % bundles * BUNDLE)
        if job.pitch == 1:
            _transform_row(lines, job, hull.data())
            continue
        for k in range(count):
            first[k] = -1
        for at in range(job.length):
            for k in range(count):
                if lines[at * job.pitch + k] > 0:
                    if first[k] < 0:
                        first[k] = max(at - 1, 0)
                elif first[k] >= 0:
                    _lower_envelope(lines + k, first[k], at, job, hull.data())
                    first[k] = -1
        for k in range(count):
            if first[k] >= 0:
                _lower_envelope(lines + k, first[k], job.length - 1, job, hull.data())


cdef struct Sweep:
    f32* square
    i64 length
    i64 pitch
    f32 step


cdef void _sweep(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    """Along the first axis, the distance is that of the pixel before or after, plus a step."""
    cdef Sweep job = (<Sweep*>context)[0]
    cdef f32* line
    cdef i64 at, k
    for at in range(1, job.length):
        line = job.square + at * job.pitch
        for k in range(begin, end):
            line[k] = min(line[k], line[k - job.pitch] + job.step)
    for at in range(job.length - 2, -1, -1):
        line = job.square + at * job.pitch
        for k in range(begin, end):
            line[k] = min(line[k], line[k + job.pitch] + job.step)


def depth_within(inside, const f64[::1] steps, f64 most, Team team):
    """Return the distance, up to `most`, to the nearest (z, y, x) pixel that is not `inside`."""
    squares = inside * np.float32(most)
    cdef f32[:, :, ::1] view = squares
    cdef i64 axis, n_bundles, size = squares.size, first = view.shape[0] == 1
    cdef Sweep sweep = Sweep(
        &view[0, 0, 0], view.shape[first], size // view.shape[first], steps[first]
    )
    team.run(_sweep, &sweep, sweep.pitch, 512)
    np.square(squares, out=squares)
    cdef Lines job = Lines(sweep.square, 1, sweep.pitch, 0)
    for axis in range(first + 1, 3):
        job.length, job.step = view.shape[axis], steps[axis]
        job.pitch //= job.length
        n_bundles = size // (job.length * job.pitch) * ((job.pitch + BUNDLE - 1) // BUNDLE)
        team.run(_transform, &job, n_bundles, grain_for(1, job.length * min(job.pitch, BUNDLE)))
    return np.sqrt(squares, out=squares)
