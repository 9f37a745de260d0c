"""Sums over the regions of a label image, and over the faces between them.

Labels are (z, y, x) and count from 0, with -1 where masked.
"""

import numpy as np

cimport cython
from libc.math cimport fabs, sqrtf
from libc.string cimport memset

from parcella._base.team cimport Team, Workers
from parcella._base.types cimport Vector, f32, f64, i32, i64
from parcella._base.vectors cimport widest
from parcella._image.regions cimport terms
from parcella._image.regions.bands cimport Band, band_size, holds, meets


cdef const f32* _start(const f32[:, :, ::1] plane):
    if plane is None:
        return NULL
    return &plane[0, 0, 0]


@cython.final
cdef class _Faces:
    """The sums of a band's regions, and of their contacts with regions of higher numbers."""

    cdef Band band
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
        cdef Band band = self.band
        cdef const i32* line
        cdef i32 own, beside
        for row in range(shape[0] * shape[1]):
            at[0], at[1], stop = row // shape[1], row % shape[1], row * shape[2]
            if row % 64 == 0 and self.workers.stopped(thread):
                return
            line = label + stop
            if not (
                meets(band, line, shape[2] * (1 + (at[1] + 1 < shape[1])))
                or at[0] + 1 < shape[0] and meets(band, line + stride[0], shape[2])
            ):
                continue
            while stop < (row + 1) * shape[2]:
                start, own, strength = stop, label[stop], 0
                while stop < (row + 1) * shape[2] and label[stop] == own:
                    stop += 1
                if own < 0:
                    continue
                for axis in range(3):
                    if axis < 2 and at[axis] + 1 == shape[axis]:
                        continue
                    for pixel in range(start, stop - (axis == 2 and stop == (row + 1) * shape[2])):
                        other, weight = pixel + stride[axis], 0
                        if self.affinities[axis] != NULL:
                            weight = self.affinities[axis][pixel]
                        beside = label[other]
                        if beside == own:
                            strength += 2 * weight
                        elif beside >= 0:
                            strength += weight
                            if holds(band, beside):
                                self.moments[beside, <i64>terms.STRENGTH] += weight
                            if holds(band, min(own, beside)):
                                self.add_face(pixel, other, axis, weight)
                if not holds(band, own):
                    continue
                moment = &self.moments[own, 0]
                moment[<i64>terms.SIZE] += stop - start
                moment[<i64>terms.STRENGTH] += strength
                for axis in range(2):
                    moment[terms.CENTRE + axis] += (stop - start) * at[axis]
                moment[terms.CENTRE + 2] += (stop - start) * (
                    (start + stop - 1) / 2.0 - row * shape[2]
                )

    cdef void write(self, i32[:, ::1] pairs, f64[:, ::1] sums) noexcept nogil:
        """List the contacts by their lower region."""
        cdef i64 low, k, column, count = 0, width = sums.shape[1]
        for low in range(self.band.first, self.band.first + self.band.count):
            k = self.newest[low]
            while k >= 0:
                pairs[count, 0], pairs[count, 1] = low, self.pairs[2 * k + 1]
                for column in range(width):
                    sums[count, column] = self.sums[k * width + column]
                k, count = self.older[k], count + 1


cdef void _scan_task(void* bands, i64 begin, i64 _end, i32 thread) noexcept nogil:
    (<_Faces>(<void**>bands)[begin]).scan(thread)


def sum_faces(labels, i32 n_regions, affinities, cues, areas, Team team):
    """Return moments by region, the pairs of regions that touch, and sums by pair.

    Of the moments it fills in the size, the strength and the centre.
    """
    moments = np.zeros((n_regions, terms.N_MOMENTS if cues else terms.SHADES))
    newest, bands = np.full(n_regions, -1, np.int32), []
    cdef i64 k, first, size = band_size(labels.size, n_regions, team)
    cdef size_t[::1] addresses = np.empty(team.size, np.uintp)
    cdef _Faces faces
    for first in range(0, n_regions, size):
        faces = _Faces()
        faces.band = Band(first, min(size, n_regions - first))
        faces.labels, faces.areas, faces.n_cues = labels, areas, len(cues)
        faces.moments, faces.newest, faces.workers = moments, newest, team.workers
        for k in range(len(affinities)):
            faces.affinities[3 - len(affinities) + k] = _start(affinities[k])
        for k in range(len(cues)):
            faces.cues[k] = _start(cues[k])
        addresses[len(bands)] = <size_t><void*>faces
        bands.append(faces)
    team.run(widest(_scan_task), &addresses[0], len(bands), 1)
    starts = np.cumsum([0, *[(<_Faces>band).older.size() for band in bands]])
    pairs = np.empty((starts[len(bands)], 2), np.int32)
    sums = np.empty((len(pairs), terms.FINE + len(cues)))
    for k, faces in enumerate(bands):
        faces.write(pairs[starts[k]:], sums[starts[k]:])
    return moments, pairs, sums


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
    N_SUMS = 15  # from SHADES on
    STRIP = 136  # columns, whose sums fit in the fastest cache; a power of two would collide there


cdef struct Columns:
    # What each column of a strip has added up since its label last changed. Adding along columns
    # is vectorised, and only a change of label costs a visit to the region's sums.
    i32 label[STRIP]
    f64 sums[N_SUMS][STRIP]


cdef inline void _add_row(
    const Interiors* job, i64 row, i64 left, i64 count, Columns* columns
) noexcept nogil:
    cdef i64 x, k, width = job.shape[2], z = row // job.shape[1], y = row % job.shape[1]
    cdef i64 start = row * width + left, plane = job.shape[1] * width
    cdef const f32* line = job.detail + start
    cdef const f32* above = line - width * (y > 0)
    cdef const f32* below = line + width * (y + 1 < job.shape[1])
    cdef const f32* front = line - plane * (z > 0)
    cdef const f32* back = line + plane * (z + 1 < job.shape[0])
    cdef const f32* shade
    cdef f32 dz, dy, dx, energy, weight, floor = job.floor, least = floor * floor / 100
    cdef f32 depth = 0.57735 if job.shape[0] > 1 else 0
    cdef f32 by_z = job.slopes[0], by_y = job.slopes[1], by_x = job.slopes[2]
    cdef f32[STRIP + 2] padded
    cdef f32[9][STRIP] texture
    for x in range(count):
        padded[x + 1] = line[x]
    padded[0], padded[count + 1] = line[-(left > 0)], line[count - (left + count == width)]
    for x in range(count):
        texture[0][x] = sqrtf(<f32>fabs(job.lightness[start + x] - line[x]) + floor / 2)
        texture[1][x], texture[2][x] = sqrtf(job.fine[start + x]), sqrtf(job.soft[start + x])
    for x in range(count):
        dz, dy = by_z * (back[x] - front[x]), by_y * (below[x] - above[x])
        dx = by_x * (padded[x + 2] - padded[x])
        energy = dz * dz + (dy * dy + dx * dx) + least
        # By the root of the gradient, so that a region's own outline does not decide.
        texture[8][x] = sqrtf(sqrtf(energy))
        weight = texture[8][x] / energy
        texture[3][x], texture[4][x] = weight * (dx * dx - dy * dy), 2 * weight * dx * dy
        texture[5][x] = weight * depth * (2 * dz * dz - (dy * dy + dx * dx))
        texture[6][x], texture[7][x] = 2 * weight * dx * dz, 2 * weight * dy * dz
    for k in range(3):
        if job.shades[k] != NULL:
            shade = job.shades[k] + start
            for x in range(count):
                columns.sums[k][x] += shade[x]
                columns.sums[3 + k][x] += <f64>shade[x] * shade[x]
    for k in range(9):
        for x in range(count):
            columns.sums[6 + k][x] += texture[k][x]


cdef inline void _hand_in(
    const Interiors* job, Band band, const i32* labels, i64 count, Columns* columns
) noexcept nogil:
    """Empty the columns whose label is about to change; all, if `labels` is NULL."""
    cdef i32[STRIP + 1] due
    cdef i64 x, k, j, n_due = 0
    cdef f64* moment
    for x in range(count):
        due[n_due] = x
        n_due += labels == NULL or labels[x] != columns.label[x]
    for j in range(n_due):
        x = due[j]
        if holds(band, columns.label[x]):
            moment = job.moments + <i64>columns.label[x] * terms.N_MOMENTS + terms.SHADES
            for k in range(N_SUMS):
                moment[k] += columns.sums[k][x]
        for k in range(N_SUMS):
            columns.sums[k][x] = 0
        columns.label[x] = -1 if labels == NULL else labels[x]


cdef void _sum_interiors(void* context, i64 begin, i64 end, i32 thread) noexcept nogil:
    cdef Interiors job = (<Interiors*>context)[0]
    cdef Band band = Band(begin, end - begin)
    cdef i64 row, count, left = 0
    cdef const i32* labels
    cdef bint is_open
    cdef Columns columns
    while left < job.shape[2]:
        count, is_open = min(job.shape[2] - left, <i64>STRIP), False
        memset(&columns, 0, sizeof(columns))
        for row in range(job.shape[0] * job.shape[1]):
            if row % 256 == 0 and job.workers.stopped(thread):
                return
            labels = job.label + row * job.shape[2] + left
            if meets(band, labels, count):
                _hand_in(&job, band, labels, count, &columns)
                _add_row(&job, row, left, count, &columns)
                is_open = True
            elif is_open:
                _hand_in(&job, band, NULL, count, &columns)
                is_open = False
        _hand_in(&job, band, NULL, count, &columns)
        left += count


def sum_interiors(
    const i32[:, :, ::1] labels, f64[:, ::1] moments, lightness, detail, fine, soft, shades, slopes,
    f32 floor, Team team,
):
    """Fill in the moments of shade and of texture. `slopes` scale the differences by axis."""
    cdef Interiors job
    cdef i64 k, n_regions = moments.shape[0]
    job.label, job.moments, job.floor = &labels[0, 0, 0], &moments[0, 0], floor
    job.lightness, job.detail = _start(lightness), _start(detail)
    job.fine, job.soft, job.workers = _start(fine), _start(soft), team.workers
    for k in range(3):
        job.shape[k], job.slopes[k] = labels.shape[k], slopes[k]
        job.shades[k] = _start(shades[k]) if k < len(shades) else NULL
    team.run(widest(_sum_interiors), &job, n_regions, band_size(labels.size, n_regions, team))
