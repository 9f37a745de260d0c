"""Sums over the regions of a label image, and over the faces between them.

Labels are (z, y, x) and count from 0, with -1 where masked.
"""

import numpy as np

cimport cython
from libc.math cimport fabs, sqrtf
from libcpp.atomic cimport atomic

from parcella._base.tally cimport Tallies, Tally, tally_add
from parcella._base.team cimport Team, Workers
from parcella._base.types cimport Vector, f32, f64, i32, i64, u8
from parcella._image.regions cimport terms


cdef const f32* _start(const f32[:, :, ::1] plane):
    if plane is None:
        return NULL
    return &plane[0, 0, 0]


@cython.final
cdef class _Faces:
    cdef const i32[:, :, ::1] labels
    cdef const f32* affinities[3]  # by axis; NULL counts as 0
    cdef const f32* cues[16]
    cdef i64 n_cues
    cdef const f64[::1] areas
    cdef f64[:, ::1] moments
    cdef i32[::1] newest  # each region's latest contact with a region of a higher number
    cdef Vector[i32] older, pairs
    cdef Vector[f64] sums
    cdef Workers* workers

    cdef f64* contact(self, i32 a, i32 b) noexcept nogil:
        cdef i32 low = min(a, b), high = max(a, b), k = self.newest[low]
        cdef i64 width = terms.FINE + self.n_cues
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

    cdef void add_face(self, i64 pixel, i64 other, i64 axis, f64 weight) noexcept nogil:
        cdef const i32* label = &self.labels[0, 0, 0]
        cdef f64* sums = self.contact(label[pixel], label[other])
        cdef f64 half = self.areas[axis] / 2
        cdef i64 k
        self.moments[label[other], <i64>terms.STRENGTH] += weight
        sums[<i64>terms.AREA] += 2 * half
        sums[<i64>terms.AFFINITY] += weight
        for k in range(self.n_cues):
            if self.cues[k] != NULL:
                sums[terms.FINE + k] += half * (<f64>self.cues[k][pixel] + self.cues[k][other])

    cdef void scan(self, i32 thread) noexcept nogil:
        cdef const i32* label = &self.labels[0, 0, 0]
        cdef i64[3] shape = [self.labels.shape[0], self.labels.shape[1], self.labels.shape[2]]
        cdef i64[3] stride = [shape[1] * shape[2], shape[2], 1]
        cdef i64[3] at
        cdef i64 row, pixel, start, stop, other, axis
        cdef f64 weight, strength
        cdef f64* moment
        cdef i32 own
        for row in range(shape[0] * shape[1]):
            at[0], at[1], stop = row // shape[1], row % shape[1], row * shape[2]
            if row % 64 == 0 and self.workers.stopped(thread):
                return
            while stop < (row + 1) * shape[2]:
                start, own, strength = stop, label[stop], 0
                while stop < (row + 1) * shape[2] and label[stop] == own:
                    stop += 1
                if own < 0:
                    continue
                for axis in range(3):
                    if axis < 2 and at[axis] + 1 == shape[axis]:
                        continue
                    for pixel in range(start, stop - (axis == 2 and stop % shape[2] == 0)):
                        other, weight = pixel + stride[axis], 0
                        if self.affinities[axis] != NULL:
                            weight = self.affinities[axis][pixel]
                        if label[other] == own:
                            strength += 2 * weight
                        elif label[other] >= 0:
                            strength += weight
                            self.add_face(pixel, other, axis, weight)
                moment = &self.moments[own, 0]
                moment[<i64>terms.SIZE] += stop - start
                moment[<i64>terms.STRENGTH] += strength
                for axis in range(2):
                    moment[terms.CENTRE + axis] += (stop - start) * at[axis]
                moment[terms.CENTRE + 2] += (stop - start) * (
                    (start + stop - 1) / 2.0 - row * shape[2]
                )


cdef void _scan_task(void* faces, i64 _begin, i64 _end, i32 thread) noexcept nogil:
    (<_Faces>faces).scan(thread)


def sum_faces(labels, i32 n_regions, affinities, cues, areas, Team team):
    """Return moments by region, the pairs of regions that touch, and sums by pair.

    Of the moments it fills in the size, the strength and the centre.
    """
    cdef _Faces faces = _Faces()
    cdef i64 k
    faces.labels, faces.areas, faces.n_cues = labels, areas, len(cues)
    for k in range(len(affinities)):
        faces.affinities[3 - len(affinities) + k] = _start(affinities[k])
    for k in range(len(cues)):
        faces.cues[k] = _start(cues[k])
    faces.moments = np.zeros((n_regions, terms.N_MOMENTS if cues else terms.SHADES))
    faces.newest, faces.workers = np.full(n_regions, -1, np.int32), team.workers
    team.run(_scan_task, <void*>faces, 1, 1)
    cdef i64 count = faces.older.size(), width = terms.FINE + faces.n_cues
    if count == 0:
        return faces.moments.base, np.empty((0, 2), np.int32), np.empty((0, width))
    return (
        faces.moments.base,
        np.array(<i32[:count, :2]>faces.pairs.data()),
        np.array(<f64[:count, :width]>faces.sums.data()),
    )


cdef struct Interiors:
    const i32* label
    i64 shape[3]
    const f32* lightness
    const f32* detail
    const f32* fine
    const f32* soft
    const f32* shades[3]
    f32 slopes[3]
    f32 floor
    f64* moments
    Workers* workers


cdef enum:
    N_TEXTURE_SUMS = 9  # from SPECKLE on


cdef void _texture_of_row(const Interiors* job, i64 row, f32* out) noexcept nogil:
    """Write each of the sums of texture for each pixel of a row, one sum after another."""
    cdef i64 x, width = job.shape[2], z = row // job.shape[1], y = row % job.shape[1]
    cdef i64 start = row * width, plane = job.shape[1] * width
    cdef const f32* line = job.detail + start
    cdef const f32* above = line - width * (y > 0)
    cdef const f32* below = line + width * (y + 1 < job.shape[1])
    cdef const f32* front = line - plane * (z > 0)
    cdef const f32* back = line + plane * (z + 1 < job.shape[0])
    cdef f32 dz, dy, dx, energy, weight, least = job.floor * job.floor / 100
    cdef f32 depth = 0.57735 if job.shape[0] > 1 else 0
    for x in range(width):
        out[x] = sqrtf(<f32>fabs(job.lightness[start + x] - line[x]) + job.floor / 2)
        out[width + x] = sqrtf(job.fine[start + x])
        out[2 * width + x] = sqrtf(job.soft[start + x])
    for x in range(width):
        dz, dy = job.slopes[0] * (back[x] - front[x]), job.slopes[1] * (below[x] - above[x])
        dx = job.slopes[2] * (line[min(x + 1, width - 1)] - line[max(x - 1, 0)])
        energy = dz * dz + (dy * dy + dx * dx) + least
        # By the root of the gradient, so that a region's own outline does not decide.
        out[8 * width + x] = sqrtf(sqrtf(energy))
        weight = out[8 * width + x] / energy
        out[3 * width + x], out[4 * width + x] = weight * (dx * dx - dy * dy), 2 * weight * dx * dy
        out[5 * width + x] = weight * depth * (2 * dz * dz - (dy * dy + dx * dx))
        out[6 * width + x], out[7 * width + x] = 2 * weight * dx * dz, 2 * weight * dy * dz


cdef void _sum_interiors(void* context, i64 _begin, i64 _end, i32 thread) noexcept nogil:
    cdef Interiors* job = <Interiors*>context
    cdef i64 row, x, k, width = job.shape[2]
    cdef Vector[f32] texture
    cdef f64* moment
    cdef f64 shade
    texture.resize(N_TEXTURE_SUMS * width)
    for row in range(job.shape[0] * job.shape[1]):
        if row % 64 == 0 and job.workers.stopped(thread):
            return
        _texture_of_row(job, row, texture.data())
        for x in range(width):
            if job.label[row * width + x] < 0:
                continue
            moment = job.moments + <i64>job.label[row * width + x] * terms.N_MOMENTS
            for k in range(3):
                if job.shades[k] != NULL:
                    shade = job.shades[k][row * width + x]
                    moment[terms.SHADES + k] += shade
                    moment[terms.SQUARED_SHADES + k] += shade * shade
            for k in range(N_TEXTURE_SUMS):
                moment[terms.SPECKLE + k] += texture[k * width + x]


def sum_interiors(
    const i32[:, :, ::1] labels, f64[:, ::1] moments, lightness, detail, fine, soft, shades, slopes,
    f32 floor, Team team,
):
    """Fill in the moments of shade and of texture. `slopes` scale the differences by axis."""
    cdef Interiors job
    cdef i64 k
    job.label, job.moments, job.floor = &labels[0, 0, 0], &moments[0, 0], floor
    job.lightness, job.detail = _start(lightness), _start(detail)
    job.fine, job.soft, job.workers = _start(fine), _start(soft), team.workers
    for k in range(3):
        job.shape[k], job.slopes[k] = labels.shape[k], slopes[k]
        job.shades[k] = _start(shades[k]) if k < len(shades) else NULL
    team.run(_sum_interiors, &job, 1, 1)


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
