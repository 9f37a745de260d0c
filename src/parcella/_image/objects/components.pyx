"""The face-connected components of a label image, as runs: holes to fill, and crumbs to drop."""

import numpy as np

cimport cython

from parcella._base.team cimport Team, Workers
from parcella._base.types cimport Vector, f64, i32, i64, u8

ctypedef fused Label:
    u8
    i32

cdef enum:
    UNSEEN = -2
    VARIOUS = -1  # which masked pixels and the array's edge count as


cdef struct Run:
    i32 start
    i32 stop
    i32 label
    i32 parent  # an earlier run of the same component, or itself
    i32 size  # This and the next describe the component, at its first run.
    i32 around  # the one label that touches it


cdef inline void _meets(Run* run, i32 label) noexcept nogil:
    if label != UNSEEN and label != run.around:
        run.around = label if run.around == UNSEEN else VARIOUS


@cython.final
cdef class _Runs:
    cdef const u8* flags  # or...
    cdef i32* labels  # ...these, which are painted in either case
    cdef i64 depth, height, width, n_labels
    cdef f64 largest_hole, largest_pinhole, least_share
    cdef i32 count
    cdef Vector[Run] runs
    cdef Vector[i32] first_run  # of each row
    cdef Workers* workers

    def __cinit__(self, i32[:, :, ::1] labels, f64 largest_hole, Team team):
        self.depth, self.height, self.width = labels.shape[0], labels.shape[1], labels.shape[2]
        self.labels, self.largest_hole, self.workers = &labels[0, 0, 0], largest_hole, team.workers

    cdef i32 root(self, i32 run) noexcept nogil:
        cdef Run* runs = self.runs.data()
        while runs[run].parent != run:
            runs[run].parent = runs[runs[run].parent].parent
            run = runs[run].parent
        return run

    cdef void touch(self, i32 a, i32 b) noexcept nogil:
        cdef Run* runs = self.runs.data()
        a, b = self.root(a), self.root(b)
        if runs[a].label != runs[b].label:
            _meets(&runs[a], runs[b].label)
            _meets(&runs[b], runs[a].label)
        elif a != b:
            a, b = min(a, b), max(a, b)
            runs[b].parent = a
            runs[a].size += runs[b].size
            _meets(&runs[a], runs[b].around)

    cdef void join_rows(self, i64 earlier, i64 later) noexcept nogil:
        cdef Run* runs = self.runs.data()
        cdef i32 a = self.first_run[earlier], b = self.first_run[later], stop
        while b < self.first_run[later + 1]:
            self.touch(a, b)
            stop = min(runs[a].stop, runs[b].stop)
            a += runs[a].stop == stop
            b += runs[b].stop == stop

    cdef void add_row(self, const Label* line, bint on_edge) noexcept nogil:
        cdef i32 x = 0, start, k, around
        while x < self.width:
            start, k = x, self.runs.size()
            while x < self.width and line[x] == line[start]:
                x += 1
            around = VARIOUS if on_edge or start == 0 or x == self.width else UNSEEN
            self.runs.push_back(Run(start, x, line[start], k, x - start, around))
            if start:
                self.touch(k - 1, k)
        self.first_run.push_back(self.runs.size())

    cdef bint find(self, i32 thread) noexcept nogil:
        cdef i64 row, z, y
        cdef bint on_edge
        self.first_run.push_back(0)
        for row in range(self.depth * self.height):
            if row % 256 == 0 and self.workers.stopped(thread):
                return False
            z, y = row // self.height, row % self.height
            on_edge = y == 0 or y == self.height - 1
            on_edge |= self.depth > 1 and (z == 0 or z == self.depth - 1)
            if self.flags != NULL:
                self.add_row(self.flags + row * self.width, on_edge)
            else:
                self.add_row(<const i32*>self.labels + row * self.width, on_edge)
            if y:
                self.join_rows(row - 1, row)
            if z:
                self.join_rows(row - self.height, row)
        return True

    cdef bint is_hole(self, const Run* run) noexcept nogil:
        return run.label == 0 and run.around > 0 and run.size <= self.largest_hole

    cdef void number_holes(self) noexcept nogil:
        cdef Run* run
        cdef i64 k
        for k in range(<i64>self.runs.size()):
            run = &self.runs[k]
            if run.parent != k:
                continue
            if not self.is_hole(run):
                run.label = 0
            elif run.size <= self.largest_pinhole:
                run.label = -1
            else:
                self.count += 1
                run.label = self.count

    cdef void number_objects(self) noexcept nogil:
        cdef Vector[i32] largest
        cdef Run* runs = self.runs.data()
        cdef i64 k
        largest.resize(self.n_labels + 1)
        for k in range(<i64>self.runs.size()):
            if runs[k].parent == k and runs[k].label > 0:
                largest[runs[k].label] = max(largest[runs[k].label], runs[k].size)
        for k in range(<i64>self.runs.size()):
            if runs[k].parent != k:
                continue
            if self.is_hole(&runs[k]):  # The run before it is its wall, which has its number.
                runs[k].label = runs[self.root(k - 1)].label
            elif runs[k].label > 0 and runs[k].size >= self.least_share * largest[runs[k].label]:
                self.count += 1
                runs[k].label = self.count
            else:
                runs[k].label = 0

    cdef void paint(self) noexcept nogil:
        cdef i64 row, k, x
        cdef Run* run
        cdef i32* line
        for row in range(self.depth * self.height):
            line = self.labels + row * self.width
            for k in range(self.first_run[row], self.first_run[row + 1]):
                run = &self.runs[k]
                run.label = self.runs[run.parent].label
                for x in range(run.start, run.stop):
                    line[x] = run.label


cdef void _run(void* runs, i64 _begin, i64 _end, i32 thread) noexcept nogil:
    if (<_Runs>runs).find(thread):
        if (<_Runs>runs).flags != NULL:
            (<_Runs>runs).number_holes()
        else:
            (<_Runs>runs).number_objects()
        (<_Runs>runs).paint()


def label_holes(inside, f64 largest_pinhole, f64 largest, Team team):
    """Return (z, y, x) labels from 1 for the holes of up to `largest` pixels, and their number.

    Those of up to `largest_pinhole` pixels get -1.
    """
    cdef const u8[:, :, ::1] flags = inside.view(np.uint8)
    holes = np.empty(inside.shape, np.int32)
    cdef _Runs runs = _Runs(holes, largest, team)
    runs.flags, runs.largest_pinhole = &flags[0, 0, 0], largest_pinhole
    team.run(_run, <void*>runs, 1, 1)
    return holes, runs.count


def tidy(labels, i64 n_labels, f64 largest_hole, f64 least_share, Team team):
    """Number the components of labels from 1 in order of first pixel, in place. Return how many.

    One that is under `least_share` of the largest of its label is dropped. A hole that a single
    label surrounds is filled. Masked pixels, which are -1, become 0.
    """
    cdef _Runs runs = _Runs(labels, largest_hole, team)
    runs.n_labels, runs.least_share = n_labels, least_share
    team.run(_run, <void*>runs, 1, 1)
    return runs.count
