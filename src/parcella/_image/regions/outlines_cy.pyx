"""Handing the pixels on an outline to the side whose level they are nearer to.

Labels are (z, y, x) and count from 0, with -1 where masked.
"""

import numpy as np

cimport cython
from libc.math cimport copysign, fabs, sqrt

from parcella._base.team cimport Team, Workers
from parcella._base.types cimport Vector, f32, f64, i32, i64, u8
from parcella._base.vectors cimport widest
from parcella._image.regions.bands cimport Band, band_size, holds, meets

cdef f64 SIDE_SHARE = 0.4  # what a neighbour counts in a pixel's blur, beside its own 1
cdef f64 TENSION = 6  # the deviations of evidence that it takes to stand against all neighbours
# Two levels must differ by this many deviations of their sides to move an outline, in the first
# sweep and in the last. So outlines travel far between plain sides, and stay put in clutter.
cdef f64 FIRST_DOUBT = 2, LAST_DOUBT = 14
cdef f64 CONVICTION = 3  # further deviations, over which the evidence comes to count in full
cdef f64 VETO = 2.5  # deviations of a pixel's own value
cdef f64 MOST_FLANK = 0.25  # of the gap between two levels


cdef struct Totals:
    const i32* label
    const f32* values
    i64 n_rows
    i64 width
    i64 n_channels
    f64* sums  # by label: its size, then a sum and a sum of squares for each channel


cdef inline void _add_row(Totals job, Band band, i64 start, i64 n_channels) noexcept nogil:
    cdef i64 k, channel, n_pixels = job.n_rows * job.width
    cdef f64* sums
    cdef f64 value
    for k in range(start, start + job.width):
        if holds(band, job.label[k]):
            sums = job.sums + (1 + 2 * n_channels) * job.label[k]
            sums[0] += 1
            for channel in range(n_channels):
                value = job.values[channel * n_pixels + k]
                sums[1 + 2 * channel] += value
                sums[2 + 2 * channel] += value * value


cdef void _add_up(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Totals job = (<Totals*>context)[0]
    cdef Band band = Band(begin, end - begin)
    cdef i64 row
    for row in range(job.n_rows):
        if not meets(band, job.label + row * job.width, job.width):
            continue
        if job.n_channels == 3:  # A constant count lets the loop over channels be unrolled.
            _add_row(job, band, row * job.width, 3)
        else:
            _add_row(job, band, row * job.width, job.n_channels)


def levels_of(const i32[:, :, ::1] labels, i64 n_labels, const f32[:, :, :, ::1] values, Team team):
    """Return each label's size, and its mean and variance in each channel."""
    cdef f64[:, ::1] sums = np.zeros((n_labels, 1 + 2 * values.shape[0]))
    cdef Totals job = Totals(
        &labels[0, 0, 0], &values[0, 0, 0, 0], labels.shape[0] * labels.shape[1], labels.shape[2],
        values.shape[0], &sums[0, 0],
    )
    team.run(widest(_add_up), &job, n_labels, band_size(labels.size, n_labels, team))
    sizes = np.maximum(sums.base[:, :1], 1)
    means = sums.base[:, 1::2] / sizes
    return sums.base[:, 0], means, np.maximum(sums.base[:, 2::2] / sizes - means**2, 0)


def averaged(const i32[:, ::1] pairs, values, i64 n_hops):
    """Return the rows of `values` after each has `n_hops` times become the mean of those around it.

    A row lies around itself, and around the rows that it is paired with.
    """
    cdef f64[:, ::1] now = np.array(values, order="C"), later = np.array(values, order="C")
    cdef const f64[::1] shares = 1 / (1.0 + np.bincount(np.ravel(pairs), None, now.shape[0]))
    cdef i64 _hop, k, column, a, b
    with nogil:
        for _hop in range(n_hops):
            for k in range(pairs.shape[0]):
                a, b = pairs[k, 0], pairs[k, 1]
                for column in range(now.shape[1]):
                    later[a, column] += now[b, column]
                    later[b, column] += now[a, column]
            for k in range(now.shape[0]):
                for column in range(now.shape[1]):
                    now[k, column] = later[k, column] = shares[k] * later[k, column]
    return now.base


@cython.final
cdef class _Settler:
    cdef i32* label
    cdef const f32* values
    cdef u8* queued
    cdef const i32[::1] region
    cdef const f64[:, ::1] means, variances, scatters
    cdef i64[3] shape, stride
    cdef i64 n_pixels, n_sweeps
    cdef f64 doubt
    cdef f64[3] nearness  # one over the squared step
    # The pixel in hand and those around it, with their weights in its blur and in its tension.
    cdef i64[27] around
    cdef f64[27] blur, pull
    cdef f64 total_blur, total_pull
    cdef f64 noise  # the share of white noise's variance that the blur leaves
    cdef i32[27] regions_around
    cdef i32[6] faces  # those of `around` that share one with it
    cdef i32 n_around, n_faces
    cdef i64 last_inner  # that pixel, if none around it is missing, and else -1
    cdef Vector[f64] smoothed
    cdef Workers* workers

    cdef void look_around(self, i64 pixel) noexcept nogil:
        cdef i64 z = pixel // self.stride[0], x = pixel % self.shape[2], dz, dy, dx, other
        cdef i64 y = pixel // self.shape[2] - z * self.shape[1]
        cdef f64* near = self.nearness
        cdef i32 k = 0, least = 0
        cdef bint is_inner = (
            (self.shape[0] == 1 or 0 < z < self.shape[0] - 1) and 0 < y < self.shape[1] - 1
            and 0 < x < self.shape[2] - 1
        )
        # Nearly all pixels have every neighbour, and so the same weights as the last one.
        if is_inner and self.last_inner >= 0:
            for k in range(self.n_around):
                self.around[k] += pixel - self.last_inner
                least = min(least, self.label[self.around[k]])
            if least == 0:
                self.last_inner = pixel
                return
        k, self.n_faces, self.last_inner = 0, 0, pixel if is_inner else -1
        self.total_blur = self.total_pull = self.noise = 0
        for dz in range(-(z > 0), 1 + (z + 1 < self.shape[0])):
            for dy in range(-(y > 0), 1 + (y + 1 < self.shape[1])):
                for dx in range(-(x > 0), 1 + (x + 1 < self.shape[2])):
                    other = pixel + dz * self.stride[0] + dy * self.stride[1] + dx
                    if self.label[other] < 0:
                        self.last_inner = -1
                        continue
                    self.around[k] = other
                    if dz * dz + dy * dy + dx * dx == 1:
                        self.faces[self.n_faces] = k
                        self.n_faces += 1
                    self.blur[k] = (
                        (SIDE_SHARE * near[0] if dz else 1) * (SIDE_SHARE * near[1] if dy else 1)
                        * (SIDE_SHARE * near[2] if dx else 1)
                    )
                    self.pull[k] = 0 if other == pixel else sqrt(self.blur[k])
                    self.total_blur += self.blur[k]
                    self.total_pull += self.pull[k]
                    self.noise += self.blur[k] * self.blur[k]
                    k += 1
        self.n_around = k
        self.noise /= self.total_blur * self.total_blur

    cdef void survey(self) noexcept nogil:
        """Blur the pixel in hand, and note the regions around it."""
        cdef f64 value
        cdef i64 channel, k
        for channel in range(self.smoothed.size()):
            value = 0
            for k in range(self.n_around):
                value += self.blur[k] * self.values[channel * self.n_pixels + self.around[k]]
            self.smoothed[channel] = value / self.total_blur
        for k in range(self.n_around):
            self.regions_around[k] = self.region[self.label[self.around[k]]]

    cdef f64 gain(self, i64 pixel, i32 own, i32 other, f64 most) noexcept nogil:
        """Return how much better the pixel in hand fits the other label, in deviations.

        It may return 0 for what cannot exceed `most`.
        """
        cdef f64 gap, weight, variance, flank, noise = self.noise
        cdef f64 beyond = 0, raw = 0, apart = 0, clarity = 0, support = 0
        cdef i32 region, ours = self.region[own], theirs = self.region[other]
        cdef i64 k
        for k in range(self.smoothed.size()):
            gap = self.means[other, k] - self.means[own, k]
            variance = noise * (self.variances[own, k] + self.variances[other, k]) / 2
            weight = gap / variance
            # A small thing's mean takes in its own flank, and its plateau lies further out.
            flank = self.variances[other, k] - self.variances[own, k]
            flank = copysign(min(sqrt(fabs(flank) / (gap * gap + 1e-30)), MOST_FLANK), flank)
            beyond += weight * (self.smoothed[k] - self.means[own, k] - gap * (1 + flank / 2) / 2)
            raw += weight * (self.values[k * self.n_pixels + pixel] - self.means[own, k] - gap / 2)
            apart += weight * gap
            variance += (self.scatters[own, k] + self.scatters[other, k]) / 2
            clarity += gap * gap / variance
        cdef f64 trust = (sqrt(clarity / self.smoothed.size()) - self.doubt) / CONVICTION
        # Blur makes a sharp edge look like a third shade, which would creep along it.
        if trust <= 0 or raw * sqrt(noise / apart) < -VETO:
            return 0
        cdef f64 evidence = min(trust, 1) * beyond / sqrt(apart)
        if evidence + TENSION < most:
            return 0
        for k in range(self.n_around):
            region = self.regions_around[k]
            support += self.pull[k] * (<i32>(region == theirs) - <i32>(region == ours))
        return evidence + TENSION * support / self.total_pull

    cdef inline void enqueue(self, i64 pixel, Vector[i64]* queue) noexcept nogil:
        if not self.queued[pixel]:
            self.queued[pixel] = True
            queue.push_back(pixel)

    cdef void visit(self, i64 pixel, Vector[i64]* queue) noexcept nogil:
        cdef i32 j, k, other, own = self.label[pixel], best = own, n_rivals = 0
        cdef i32[6] rivals
        cdef bint is_new
        cdef f64 gain, most = 0
        self.queued[pixel] = False
        self.look_around(pixel)
        for k in range(self.n_faces):
            other = self.label[self.around[self.faces[k]]]
            is_new = self.region[other] != self.region[own]
            for j in range(n_rivals):
                is_new &= other != rivals[j]
            rivals[n_rivals] = other
            n_rivals += is_new
        if n_rivals:
            self.survey()
        for k in range(n_rivals):
            gain = self.gain(pixel, own, rivals[k], most)
            if gain > most:
                best, most = rivals[k], gain
        if best != own:
            self.label[pixel] = best
            for k in range(self.n_around):
                if self.around[k] != pixel and self.regions_around[k] != self.region[best]:
                    self.enqueue(self.around[k], queue)

    cdef inline bint may_move(self, i32 one, i32 other) noexcept nogil:
        """Whether an outline lies between two labels, and they differ, as blank ones do not."""
        cdef i64 k
        for k in range(self.smoothed.size() * (self.region[one] != self.region[other])):
            if self.means[one, k] != self.means[other, k]:
                return True
        return False

    cdef void find_outlines(self, Vector[i64]* queue, i32 thread) noexcept nogil:
        cdef const i32* label = self.label
        cdef i64 row, axis, k, start, step, count
        cdef bint[3] has_next
        cdef Vector[i64] storage
        storage.resize(self.shape[2] + 1)
        cdef i64* found = storage.data()
        for row in range(self.shape[0] * self.shape[1]):
            if row % 256 == 0 and self.workers.stopped(thread):
                return
            has_next[0] = row // self.shape[1] + 1 < self.shape[0]
            has_next[1], has_next[2] = row % self.shape[1] + 1 < self.shape[1], True
            for axis in range(3):
                start, step, count = row * self.shape[2], self.stride[axis], 0
                for k in range(start, start + has_next[axis] * (self.shape[2] - (axis == 2))):
                    found[count] = k
                    count += (label[k] != label[k + step]) & (label[k] | label[k + step] >= 0)
                for k in range(count):
                    if self.may_move(label[found[k]], label[found[k] + step]):
                        self.enqueue(found[k], queue)
                        self.enqueue(found[k] + step, queue)

    cdef void run(self, i32 thread) noexcept nogil:
        cdef Vector[i64] now, later
        cdef i64 k, sweep
        self.smoothed.resize(self.means.shape[1])
        self.last_inner = -1
        self.find_outlines(&later, thread)
        for sweep in range(self.n_sweeps):
            self.doubt = FIRST_DOUBT + (LAST_DOUBT - FIRST_DOUBT) * sweep / self.n_sweeps
            now.swap(later)
            later.clear()
            for k in range(now.size()):
                if k % 4096 == 0 and self.workers.stopped(thread):
                    return
                self.visit(now[k], &later)


cdef void _settle_task(void* settler, i64 _begin, i64 _end, i32 thread) noexcept nogil:
    (<_Settler>settler).run(thread)


def move_outlines(
    i32[:, :, ::1] labels, regions, const f32[:, :, :, ::1] values, means, variances, scatters,
    steps, i64 n_sweeps, Team team,
):
    """Move the boundaries between labels of different `regions`, in place, a pixel a sweep.

    `variances` are of pixels about their label's mean, and positive. `scatters` are of the means
    nearby. Labels may come apart or vanish.
    """
    cdef _Settler settler = _Settler()
    cdef u8[::1] queued = np.zeros(labels.size, np.uint8)
    settler.label, settler.values = &labels[0, 0, 0], &values[0, 0, 0, 0]
    settler.region, settler.means, settler.variances = regions, means, variances
    settler.shape[:] = [labels.shape[0], labels.shape[1], labels.shape[2]]
    settler.stride[:] = [labels.shape[1] * labels.shape[2], labels.shape[2], 1]
    settler.nearness[:] = [steps[0] ** -2, steps[1] ** -2, steps[2] ** -2]
    settler.queued, settler.n_pixels, settler.n_sweeps = &queued[0], labels.size, n_sweeps
    settler.scatters = scatters
    settler.workers = team.workers
    team.run(_settle_task, <void*>settler, 1, 1)
