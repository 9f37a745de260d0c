"""Motion: for each region of a frame, the shift that finds it in the frame before."""

import numpy as np

from parcella._base.team cimport Team
from parcella._base.types cimport f32, i32, i64, u8, u64, unit_random

cdef enum:
    N_FEATURES = 4


cdef struct Job:
    const f32* now
    const f32* before
    i32 shape[3]
    const i32* samples  # region, sample, axis
    i64 n_regions
    i64 n_samples
    const i32* start
    const i32* neighbour
    const f32* stiffness
    f32 step[3]  # the length of a pixel along each axis
    f32 radius
    f32 worst  # the most that one sample can cost
    f32 slack  # neighbours whose shifts differ by more than this pull no harder
    i64 sweep
    i32* shift
    i32* old_shift  # as the sweep began, for regions that another thread may be changing
    f32* mismatch
    const u8* is_due
    i64 begin
    i64 end


cdef inline f32 _mismatch(
    const Job* job, i64 region, const i32* shift, f32 enough
) noexcept nogil:
    """The mean difference of the samples, or anything above `enough` once that is certain."""
    cdef const i32* at = job.samples + 3 * job.n_samples * region
    cdef const f32* a
    cdef const f32* b
    cdef f32 total = 0, limit = enough * job.n_samples
    cdef i64 _sample, z, y, x
    for _sample in range(job.n_samples):
        z, y, x = at[0] + shift[0], at[1] + shift[1], at[2] + shift[2]
        if 0 <= z < job.shape[0] and 0 <= y < job.shape[1] and 0 <= x < job.shape[2]:
            a = job.now + N_FEATURES * ((<i64>at[0] * job.shape[1] + at[1]) * job.shape[2] + at[2])
            b = job.before + N_FEATURES * ((z * job.shape[1] + y) * job.shape[2] + x)
            total += min(
                (abs(a[0] - b[0]) + abs(a[1] - b[1])) + (abs(a[2] - b[2]) + abs(a[3] - b[3])),
                job.worst,
            )
        else:
            total += job.worst * <f32>0.7
        if total > limit:
            break
        at += 3
    return total / job.n_samples


cdef inline const i32* _shift_of(const Job* job, i64 region) noexcept nogil:
    return (job.shift if job.begin <= region < job.end else job.old_shift) + 3 * region


cdef inline f32 _strain(const Job* job, i64 region, const i32* shift) noexcept nogil:
    cdef f32 total = 0, apart
    cdef const i32* other
    cdef i64 k, axis
    for k in range(job.start[region], job.start[region + 1]):
        apart, other = 0, _shift_of(job, job.neighbour[k])
        for axis in range(3):
            apart += job.step[axis] * abs(<f32>(shift[axis] - other[axis]))
        total += job.stiffness[k] * min(apart, job.slack)
    return total


cdef inline bint _equal(const i32* a, const i32* b) noexcept nogil:
    return (a[0] == b[0]) & (a[1] == b[1]) & (a[2] == b[2])


cdef inline bint _is_repeated(const Job* job, i64 first, i64 entry) noexcept nogil:
    """Whether one of the last few neighbours moves as this one does. Most do."""
    cdef const i32* shift = _shift_of(job, job.neighbour[entry])
    cdef bint is_repeated = False
    cdef i64 k
    for k in range(max(first, entry - 6), entry):
        is_repeated |= _equal(shift, _shift_of(job, job.neighbour[k]))
    return is_repeated


cdef inline void _try(Job* job, i64 region, const i32* shift, f32* best) noexcept nogil:
    cdef i32* own = job.shift + 3 * region
    cdef f32 strain, mismatch
    if _equal(shift, own):
        return
    strain = _strain(job, region, shift)
    if strain < best[0]:
        mismatch = _mismatch(job, region, shift, best[0] - strain)
        if mismatch + strain < best[0] - <f32>1e-4:
            best[0], job.mismatch[region] = mismatch + strain, mismatch
            own[0], own[1], own[2] = shift[0], shift[1], shift[2]


cdef inline bint _stays_inside(const Job* job, i64 region, const i32* shift) noexcept nogil:
    cdef const i32* at = job.samples + 3 * job.n_samples * region
    cdef int axis
    for axis in range(3):
        if not 0 <= at[axis] + shift[axis] < job.shape[axis]:
            return False
    return True


cdef void _sweep(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Job stripe = (<Job*>context)[0]
    cdef Job* job = &stripe
    cdef i64 turn, region, k, axis
    cdef i32[3] trial
    cdef f32 best, radius
    cdef u64 draw = (<u64>job.sweep << 56) + (<u64>begin << 24)
    job.begin, job.end = begin, end
    for turn in range(begin, end):
        region = begin + end - 1 - turn if job.sweep % 2 else turn
        if not job.is_due[region]:
            continue
        if job.sweep == 0:
            job.mismatch[region] = _mismatch(job, region, job.shift + 3 * region, job.worst + 1)
        best = job.mismatch[region] + _strain(job, region, job.shift + 3 * region)
        for k in range(job.start[region], job.start[region + 1]):
            if not _is_repeated(job, job.start[region], k):
                _try(job, region, _shift_of(job, job.neighbour[k]), &best)
        trial[0] = trial[1] = trial[2] = 0  # cameras follow what matters
        _try(job, region, trial, &best)
        radius = job.radius
        while radius >= 1:
            for axis in range(3):
                draw += 1
                trial[axis] = job.shift[3 * region + axis]
                if job.shape[axis] > 1:
                    k = max(<i64>(radius / job.step[axis]), 1)
                    trial[axis] += <i32>(unit_random(draw) * (2 * k + 1)) - k
            # Nothing contradicts a shift out of the frame, so only a neighbour may suggest one.
            if _stays_inside(job, region, trial):
                _try(job, region, trial, &best)
            radius *= <f32>0.6


def match(
    const f32[:, :, :, ::1] now, const f32[:, :, :, ::1] before, const i32[:, :, ::1] samples,
    neighbours, steps, i32[:, ::1] shifts, f32 radius, f32 worst, f32 slack, i32 n_sweeps,
    followed, Team team,
):
    """Improve `shifts` as PatchMatch does: try each neighbour's, then random ones ever closer.

    Frames are (z, y, x, 4). `neighbours` is a CSR array of what it costs two regions to move a
    pixel apart. Return each region's mean difference from where it came from.

    Only the `followed` regions take part in all sweeps. The rest, which are scenery, take one.
    """
    cdef u8[::1] is_due = np.ones(samples.shape[0], np.uint8)
    cdef const i32[::1] start = neighbours.indptr.astype(np.int32)
    cdef const i32[::1] neighbour = np.append(neighbours.indices, 0).astype(np.int32)
    cdef const f32[::1] stiffness = np.append(neighbours.data, 0).astype(np.float32)
    cdef f32[::1] mismatch = np.empty(samples.shape[0], np.float32)
    cdef i32[:, ::1] old_shifts = shifts.copy()
    cdef Job job
    job.now, job.before, job.samples = &now[0, 0, 0, 0], &before[0, 0, 0, 0], &samples[0, 0, 0]
    job.shape[:] = [now.shape[0], now.shape[1], now.shape[2]]
    job.step[:] = [steps[0], steps[1], steps[2]]
    job.n_regions, job.n_samples = samples.shape[0], samples.shape[1]
    job.start, job.neighbour, job.stiffness = &start[0], &neighbour[0], &stiffness[0]
    job.radius, job.worst, job.slack = radius, worst, slack
    job.shift, job.old_shift, job.mismatch = &shifts[0, 0], &old_shifts[0, 0], &mismatch[0]
    for sweep in range(n_sweeps):
        job.sweep, job.is_due = sweep, &is_due[0]
        old_shifts[:] = shifts
        team.run(_sweep, &job, job.n_regions, min(job.n_regions // 4 + 1, 4096))
        is_due.base[:] = followed
    return np.asarray(mismatch)
