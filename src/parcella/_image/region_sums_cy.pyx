"""Sums over the regions of a label image, and over the faces between them.

Labels are (z, y, x) and count from 0, with -1 where masked.
"""

import numpy as np

cimport cython
from libcpp.atomic cimport atomic

from parcella._base.tally cimport Tallies, Tally, tally_add
from parcella._base.team cimport Team, Workers
from parcella._base.types cimport Vector, f32, f64, i32, i64, u8


@cython.final
cdef class _Faces:
    cdef const i32[:, :, ::1] labels
    cdef const f32[:, :, :, ::1] affinities
    cdef const f32[:, :, :, ::1] cues
    cdef const f64[::1] areas
    cdef f64[:, ::1] moments
    cdef i32[::1] newest  # each region's latest contact with a region of a higher number
    cdef Vector[i32] older, pairs
    cdef Vector[f64] sums
    cdef i64 reach
    cdef Workers* workers

    cdef f64* contact(self, i32 a, i32 b) noexcept nogil:
        cdef i32 low = min(a, b), high = max(a, b), k = self.newest[low]
        cdef i64 width = 3 + self.cues.shape[0]
        while k >= 0 and self.pairs[2 * <i64>k + 1] != high:
            k = self.older[k]
        if k < 0:
            k = self.older.size()
            self.older.push_back(self.newest[low])
            self.newest[low] = k
            self.pairs.push_back(low)
            self.pairs.push_back(high)
            self.sums.resize((k + 1) * width)
        return &self.sums[k * width]

    cdef void scan(self, i32 thread) noexcept nogil:
        cdef const i32* label = &self.labels[0, 0, 0]
        cdef const f32* affinity = &self.affinities[0, 0, 0, 0]
        cdef const f32* cue = &self.cues[0, 0, 0, 0]
        cdef i64[3] shape = [self.labels.shape[0], self.labels.shape[1], self.labels.shape[2]]
        cdef i64[3] stride = [shape[1] * shape[2], shape[2], 1]
        cdef i64[3] at
        cdef i64 n_pixels = shape[0] * stride[0], first_axis = 3 - self.affinities.shape[0]
        cdef i64 row, pixel, other, axis, k
        cdef f64 weight, weakest
        cdef const f32* face
        cdef f64* sums
        cdef f64* moment
        for row in range(shape[0] * shape[1]):
            at[0], at[1] = row // shape[1], row % shape[1]
            if row % 64 == 0 and self.workers.stopped(thread):
                return
            for pixel in range(row * shape[2], (row + 1) * shape[2]):
                if label[pixel] < 0:
                    continue
                at[2], moment = pixel - row * shape[2], &self.moments[label[pixel], 0]
                moment[0] += 1
                for axis in range(first_axis, 3):
                    moment[2 + axis] += at[axis]
                    other = pixel + stride[axis]
                    if at[axis] + 1 == shape[axis] or label[other] < 0:
                        continue
                    face = affinity + (axis - first_axis) * n_pixels + pixel
                    weight = face[0]
                    if label[other] == label[pixel]:
                        moment[1] += 2 * weight
                        continue
                    moment[1] += weight
                    self.moments[label[other], 1] += weight
                    sums = self.contact(label[pixel], label[other])
                    sums[0] += self.areas[axis]
                    sums[1] += weight
                    weakest = weight
                    for k in range(
                        -min(self.reach, at[axis]), min(self.reach, shape[axis] - 2 - at[axis]) + 1
                    ):
                        if label[pixel + k * stride[axis]] | label[other + k * stride[axis]] >= 0:
                            weakest = min(weakest, face[k * stride[axis]])
                    sums[2] += self.areas[axis] * weakest / weight
                    for k in range(self.cues.shape[0]):
                        sums[3 + k] += 0.5 * self.areas[axis] * (
                            <f64>cue[k * n_pixels + pixel] + cue[k * n_pixels + other]
                        )


cdef void _scan_task(void* faces, i64 _begin, i64 _end, i32 thread) noexcept nogil:
    (<_Faces>faces).scan(thread)


def sum_faces(labels, i32 n_regions, affinities, cues, areas, i64 reach, Team team):
    """Return moments by region, the pairs of regions that touch, and sums by pair.

    Moments are the size, the strength, and the sums of z, y and x. A pair's sums are the area of
    its faces, their affinity, the area times their crest, and the area times each cue. The crest
    of a face is 1 if no face within `reach` along its axis has a lower affinity, and else less.
    """
    cdef _Faces faces = _Faces()
    faces.labels, faces.affinities, faces.cues, faces.areas = labels, affinities, cues, areas
    faces.moments, faces.workers = np.zeros((n_regions, 5)), team.workers
    faces.reach = reach
    faces.newest = np.full(n_regions, -1, np.int32)
    team.run(_scan_task, <void*>faces, 1, 1)
    cdef i64 count = faces.older.size(), width = 3 + len(cues)
    if count == 0:
        return np.asarray(faces.moments), np.empty((0, 2), np.int32), np.empty((0, width))
    return (
        np.asarray(faces.moments),
        np.array(<i32[:count, :2]>faces.pairs.data()),
        np.array(<f64[:count, :width]>faces.sums.data()),
    )


cdef enum:
    CHROMA_KNEE = 40


cdef struct Histograms:
    const i32* pixel
    const i32* first
    const f32* colors
    const u8* texture
    i64 n_pixels
    i32 n_axes
    i32 n_bins[3]
    i32 n_colors
    Tally* tallies
    atomic[i64]* used
    i64* start
    i64* stop
    i32* bin
    f32* count


cdef inline void _count_color(const Histograms* job, i64 pixel, Tally* tally) noexcept nogil:
    """Share a pixel among the nearest bins, so that a small change of colour changes little."""
    cdef f32[3] above
    cdef i32[3] below
    cdef i32 axis, key, row = job.n_bins[2], plane = job.n_bins[1] * job.n_bins[2]
    cdef f32 value
    for axis in range(3):
        value = job.colors[axis * job.n_pixels + pixel] if axis < job.n_axes else 0
        if axis == 0:
            value = min(max(value / 100, 0), 1)
        else:  # chroma bins are finest near grey, where most colours lie
            value = <f32>0.5 + <f32>0.5 * value / (abs(value) + CHROMA_KNEE)
        value *= job.n_bins[axis] - 1
        below[axis] = max(min(<i32>value, job.n_bins[axis] - 2), 0)
        above[axis] = value - below[axis]
    key = below[0] * plane + below[1] * row + below[2]
    if job.n_axes == 1:
        _count_pair(tally, key, 1, 1, above[0])
        return
    _count_pair(tally, key, plane, (1 - above[1]) * (1 - above[2]), above[0])
    _count_pair(tally, key + row, plane, above[1] * (1 - above[2]), above[0])
    if job.n_axes == 3:
        _count_pair(tally, key + 1, plane, (1 - above[1]) * above[2], above[0])
        _count_pair(tally, key + row + 1, plane, above[1] * above[2], above[0])


cdef inline void _count_pair(Tally* tally, i32 key, i32 step, f32 share, f32 above) noexcept nogil:
    tally_add(tally, key, share * (1 - above) + 1e-30)
    tally_add(tally, key + step, share * above + 1e-30)


cdef void _count(void* context, i64 begin, i64 end, i32 thread) noexcept nogil:
    cdef Histograms job = (<Histograms*>context)[0]
    cdef Tally tally = job.tallies[thread]
    cdef i64 region, k, kept, offset
    cdef f64 least
    for region in range(begin, end):
        for k in range(job.first[region], job.first[region + 1]):
            _count_color(&job, job.pixel[k], &tally)
            tally_add(&tally, job.n_colors + job.texture[job.pixel[k]], 1)
        # Bins with next to nothing would cost time in every comparison.
        least, kept = min(0.5, 5e-3 * (job.first[region + 1] - job.first[region])), 0
        for k in range(tally.count):
            kept += tally.total[tally.keys[k]] > least
        job.start[region] = offset = job.used.fetch_add(kept)
        for k in range(tally.count):
            if tally.total[tally.keys[k]] > least:
                job.bin[offset], job.count[offset] = tally.keys[k], <f32>tally.total[tally.keys[k]]
                offset += 1
            tally.total[tally.keys[k]] = 0
        job.stop[region], tally.count = offset, 0


@cython.boundscheck(False)
def count_appearance(
    labels, i32 n_regions, const f32[:, :, :, ::1] colors, n_bins, const u8[:, :, ::1] texture,
    i32 n_textures, Team team,
):
    """Return each region's sparse histogram: starts, stops, bins and counts.

    `n_bins` counts the bins for each plane of `colors`. The texture bins follow the colour bins.
    """
    cdef const i32[::1] label = labels.ravel()
    cdef i32[::1] first = np.zeros(n_regions + 3, np.int32), pixel = np.empty(labels.size, np.int32)
    cdef i64 k, n_pixels = label.shape[0]
    with nogil:
        for k in range(n_pixels):
            first[label[k] + 3] += 1
        for k in range(n_regions + 1):
            first[k + 2] += first[k + 1]
        for k in range(n_pixels):
            pixel[first[label[k] + 2]] = k
            first[label[k] + 2] += 1

    cdef Histograms job
    cdef atomic[i64] used
    used.store(0)
    job.n_axes, job.n_colors = len(n_bins), np.prod(n_bins)
    for k in range(3):
        job.n_bins[k] = n_bins[k] if k < job.n_axes else 1
    sizes = np.diff(first[1:n_regions + 2]).astype(np.int64)
    room = np.minimum(sizes * ((1 << job.n_axes) + 1), job.n_colors + n_textures).sum()
    arrays = (
        np.empty(n_regions, np.int64), np.empty(n_regions, np.int64),
        np.empty(room, np.int32), np.empty(room, np.float32),
    )
    cdef i64[::1] start = arrays[0], stop = arrays[1]
    cdef i32[::1] bins = arrays[2]
    cdef f32[::1] counts = arrays[3]
    cdef Tallies tallies = Tallies(team.size, job.n_colors + n_textures)
    job.pixel, job.first, job.n_pixels = &pixel[0], &first[1], n_pixels
    job.colors, job.texture = &colors[0, 0, 0, 0], &texture[0, 0, 0]
    job.tallies, job.used = tallies.of_thread, &used
    job.start, job.stop, job.bin, job.count = &start[0], &stop[0], &bins[0], &counts[0]
    team.run(_count, &job, n_regions, 64)
    return arrays[0], arrays[1], arrays[2][:used.load()], arrays[3][:used.load()]
