"""The graph of the regions of a label image: their sizes and centres, and which of them touch."""

import numpy as np

cimport cython

from parcella._base.team cimport Team, Workers
from parcella._base.types cimport Vector, f64, i32, i64


@cython.final
cdef class _Scanner:
    cdef const i32[:, :, ::1] labels
    cdef const f64[::1] face_areas
    cdef f64[:, ::1] moments
    cdef i32[::1] newest  # each region's latest contact with a region of a higher number
    cdef Vector[i32] older, pairs
    cdef Vector[f64] areas
    cdef Workers* workers

    cdef inline void touch(self, i32 a, i32 b, f64 area) noexcept nogil:
        cdef i32 low = min(a, b), high = max(a, b), k = self.newest[low]
        while k >= 0 and self.pairs[2 * <i64>k + 1] != high:
            k = self.older[k]
        if k >= 0:
            self.areas[k] += area
            return
        self.older.push_back(self.newest[low])
        self.newest[low] = self.areas.size()
        self.pairs.push_back(low)
        self.pairs.push_back(high)
        self.areas.push_back(area)

    cdef inline void touch_all(
        self, i32 own, const i32* beside, i64 count, f64 area
    ) noexcept nogil:
        cdef i64 start, stop = 0
        while stop < count:
            start = stop
            while stop < count and beside[stop] == beside[start]:
                stop += 1
            if beside[start] != own and beside[start] >= 0:
                self.touch(own, beside[start], area * (stop - start))

    cdef void scan(self, i32 thread) noexcept nogil:
        cdef i64 depth = self.labels.shape[0], height = self.labels.shape[1]
        cdef i64 width = self.labels.shape[2], row, z, y, start, stop, count
        cdef const i32* label
        cdef i32 own
        for row in range(depth * height):
            if row % 64 == 0 and self.workers.stopped(thread):
                return
            z, y, stop = row // height, row % height, 0
            label = &self.labels[z, y, 0]
            while stop < width:
                start, own = stop, label[stop]
                while stop < width and label[stop] == own:
                    stop += 1
                if own < 0:
                    continue
                count = stop - start
                if z + 1 < depth:
                    self.touch_all(own, label + start + height * width, count, self.face_areas[0])
                if y + 1 < height:
                    self.touch_all(own, label + start + width, count, self.face_areas[1])
                self.touch_all(own, label + stop, stop < width, self.face_areas[2])
                self.moments[own, 0] += count
                self.moments[own, 1] += count * z
                self.moments[own, 2] += count * y
                self.moments[own, 3] += count * (start + stop - 1) / 2.0


cdef void _scan_task(void* scanner, i64 _begin, i64 _end, i32 thread) noexcept nogil:
    (<_Scanner>scanner).scan(thread)


def contacts_of(labels, i32 n_regions, face_areas, Team team):
    """Return the regions' sizes and centres, the pairs that touch, and the area of each contact.

    Labels are (z, y, x) and count from 0, with -1 where masked.
    """
    cdef _Scanner scanner = _Scanner()
    moments = np.zeros((n_regions, 4))
    scanner.labels, scanner.face_areas, scanner.moments = labels, face_areas, moments
    scanner.newest, scanner.workers = np.full(n_regions, -1, np.int32), team.workers
    team.run(_scan_task, <void*>scanner, 1, 1)
    cdef i64 count = scanner.areas.size()
    pairs, areas = np.empty((0, 2), np.int32), np.empty(0)
    if count:
        pairs = np.array(<i32[:count, :2]>scanner.pairs.data())
        areas = np.array(<f64[:count]>scanner.areas.data())
    return moments[:, 0].copy(), moments[:, 1:] / np.maximum(moments[:, :1], 1), pairs, areas
