"""A camera's hot and dead pixels, which lie far outside the range of all their neighbours."""

import numpy as np

from parcella._base.team cimport Team, grain_for
from parcella._base.types cimport f32, i32, i64


cdef struct Job:
    const f32* values
    i64 height
    i64 width
    f32 margin
    f32* out


cdef inline f32 _mended(
    const f32* above, const f32* here, const f32* below, i64 left, i64 x, i64 right, f32 margin
) noexcept nogil:
    cdef f32 low = min(
        min(min(above[left], above[x]), min(above[right], here[left])),
        min(min(below[left], below[x]), min(below[right], here[right])),
    )
    cdef f32 high = max(
        max(max(above[left], above[x]), max(above[right], here[left])),
        max(max(below[left], below[x]), max(below[right], here[right])),
    )
    cdef f32 nearest = min(max(here[x], low), high)
    cdef f32 excess = max(here[x] - nearest, nearest - here[x])
    # Among equal neighbours it may be a single photon.
    return nearest if (excess > margin * (high - low)) & (high > low) else here[x]


cdef void _mend(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Job job = (<Job*>context)[0]
    cdef i64 row, x, last = job.width - 1
    cdef const f32* here
    cdef const f32* above
    cdef const f32* below
    cdef f32* out
    for row in range(begin, end):
        here, out = job.values + row * job.width, job.out + row * job.width
        above = here + (-job.width if row % job.height else job.width)
        below = here + (job.width if (row + 1) % job.height else -job.width)
        out[0] = _mended(above, here, below, 1, 0, 1, job.margin)
        for x in range(1, last):
            out[x] = _mended(above, here, below, x - 1, x, x + 1, job.margin)
        out[last] = _mended(above, here, below, last - 1, last, last - 1, job.margin)


def without_stuck_pixels(values, f32 margin, Team team):
    """Return the planes, with each pixel that lies over `margin` times the range of its eight
    neighbours outside that range moved to its end."""
    cdef const f32[:, :, ::1] view = values
    if view.shape[1] < 3 or view.shape[2] < 3:
        return values
    cdef f32[:, :, ::1] out = np.empty_like(values)
    cdef Job job = Job(&view[0, 0, 0], view.shape[1], view.shape[2], margin, &out[0, 0, 0])
    team.run(_mend, &job, view.shape[0] * job.height, grain_for(2, job.width))
    return out.base
