"""The face-connected pieces of label images."""

import numpy as np

cimport cython

from parcella._base.team cimport Team, Workers
from parcella._base.types cimport Vector, i32, i64


@cython.final
cdef class _Labeller:
    cdef const i32[:, :, ::1] labels, within
    cdef i32[:, :, ::1] pieces
    cdef Vector[i32] parent  # of each run of pixels: an earlier run of its piece, or itself
    cdef Vector[i64] firsts
    cdef Workers* workers

    cdef inline i32 root(self, i32 run) noexcept nogil:
        cdef i32* parent = self.parent.data()
        while parent[run] != run:
            parent[run] = parent[parent[run]]
            run = parent[run]
        return run

    cdef void join_rows(self, i64 start, i64 back) noexcept nogil:
        cdef const i32* label = &self.labels[0, 0, 0]
        cdef const i32* within = &self.within[0, 0, 0]
        cdef const i32* run = &self.pieces[0, 0, 0]
        cdef i32 a, b
        cdef i64 k
        for k in range(start, start + self.labels.shape[2]):
            if k > start and run[k] == run[k - 1] and run[k - back] == run[k - back - 1]:
                continue
            if run[k] >= 0 and label[k] == label[k - back] and within[k] == within[k - back]:
                a, b = self.root(run[k]), self.root(run[k - back])
                self.parent[max(a, b)] = min(a, b)

    cdef void run(self, i32 thread) noexcept nogil:
        cdef const i32* label = &self.labels[0, 0, 0]
        cdef const i32* within = &self.within[0, 0, 0]
        cdef i32* piece = &self.pieces[0, 0, 0]
        cdef i64 height = self.labels.shape[1], width = self.labels.shape[2], row, k, count = 0
        for row in range(self.labels.shape[0] * height):
            if row % 256 == 0 and self.workers.stopped(thread):
                return
            for k in range(row * width, (row + 1) * width):
                if label[k] < 0:
                    piece[k] = -1
                elif k > row * width and label[k] == label[k - 1] and within[k] == within[k - 1]:
                    piece[k] = piece[k - 1]
                else:
                    piece[k] = self.parent.size()
                    self.parent.push_back(piece[k])
                    self.firsts.push_back(k)
            if row % height:
                self.join_rows(row * width, width)
            if row >= height:
                self.join_rows(row * width, height * width)
        for k in range(self.parent.size()):
            if self.parent[k] == k:
                self.parent[k], self.firsts[count] = count, self.firsts[k]
                count += 1
            else:
                self.parent[k] = self.parent[self.parent[k]]
        self.firsts.resize(count)
        for k in range(self.labels.shape[0] * height * width):
            if piece[k] >= 0:
                piece[k] = self.parent[piece[k]]


cdef void _label_task(void* labeller, i64 _begin, i64 _end, i32 thread) noexcept nogil:
    (<_Labeller>labeller).run(thread)


def connected_pieces(labels, Team team, within=None):
    """Return the pieces of equal label, from 0 with -1 where it is < 0, and each one's first pixel.

    No piece crosses a boundary of `within` either.
    """
    cdef _Labeller labeller = _Labeller()
    labeller.labels, labeller.within = labels, labels if within is None else within
    labeller.pieces, labeller.workers = np.empty_like(labels), team.workers
    team.run(_label_task, <void*>labeller, 1, 1)
    cdef i64 count = labeller.firsts.size()
    firsts = np.array(<i64[:count]>labeller.firsts.data()) if count else np.empty(0, np.int64)
    return labeller.pieces.base, firsts
