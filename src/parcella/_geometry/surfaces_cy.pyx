"""How the faces of voxels join along their edges.

Corner c of a face starts the edge that ends at its next corner. An edge runs in one of six
directions: twice its axis, plus 1 if it runs forwards.
"""

import numpy as np

cimport cython

from parcella._base.team cimport Team, Workers
from parcella._base.types cimport Vector, f64, i32, i64, u8


cdef inline i64 _next(i64 corner) noexcept nogil:
    return (corner & ~3) | ((corner + 1) & 3)


cdef inline i64 _direction(const f64* points, const i64* faces, i64 corner) noexcept nogil:
    cdef const f64* tail = points + 3 * faces[corner]
    cdef const f64* head = points + 3 * faces[_next(corner)]
    cdef i64 axis = <i64>(head[1] != tail[1]) + 2 * <i64>(head[2] != tail[2])
    return 2 * axis + (head[axis] > tail[axis])


cdef inline i64 _cross(i64 a, i64 b) noexcept nogil:
    cdef i64 is_cyclic = (a // 2 + 1) % 3 == b // 2
    return 2 * (3 - a // 2 - b // 2) + ((a ^ b ^ is_cyclic) & 1)


cdef struct Edges:
    const f64* points
    const i64* faces
    i32* ends
    u8* n_faces


cdef void _list_edges(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Edges job = (<Edges*>context)[0]
    cdef i64 corner, way, tail, head
    for corner in range(4 * begin, 4 * end):
        way = _direction(job.points, job.faces, corner)
        tail, head = job.faces[corner], job.faces[_next(corner)]
        job.ends[6 * tail + way], job.ends[6 * head + (way ^ 1)] = head, tail
        job.n_faces[6 * tail + way] += 1
        job.n_faces[6 * head + (way ^ 1)] += 1


cdef void _keep_to_seams(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Edges job = (<Edges*>context)[0]
    cdef i64 point, k, n_seams
    cdef u8 least
    for point in range(begin, end):
        n_seams = 0
        for k in range(6 * point, 6 * point + 6):
            n_seams += job.n_faces[k] > 2
        least = 1 if n_seams == 0 else 3 if n_seams == 2 else 5
        for k in range(6 * point, 6 * point + 6):
            job.ends[k] = job.ends[k] if job.n_faces[k] >= least else <i32>point


def neighbours(const f64[:, ::1] points, const i64[:, ::1] faces):
    """Return each point's neighbour in each direction, or else itself.

    Where three pieces meet, only those along that seam count, and none where seams meet.
    """
    cdef i32[:, ::1] ends = np.zeros((points.shape[0], 6), np.int32)
    cdef u8[:, ::1] n_faces = np.zeros((points.shape[0], 6), np.uint8)
    cdef Edges job = Edges(&points[0, 0], &faces[0, 0], &ends[0, 0], &n_faces[0, 0])
    with Team(1) as alone:
        (<Team>alone).run(_list_edges, &job, faces.shape[0], 1 << 16)
        (<Team>alone).run(_keep_to_seams, &job, points.shape[0], 1 << 16)
    return ends.base


@cython.final
cdef class _Sheets:
    cdef const f64* points
    cdef const i64* faces  # of the piece at hand, as are the next five
    cdef i64* own
    cdef i64 n_corners
    cdef Vector[u8] ways
    cdef Vector[i32] twin  # the corner that starts the same edge backwards, on the next face
    cdef Vector[i32] doubled  # pairs of corners that start the same edge forwards
    cdef i32* starter  # by point and direction: a corner that starts that edge, or -1
    cdef Vector[i64] sources
    cdef const i64[:, ::1] all_faces
    cdef const i64[::1] bounds
    cdef i64[:, ::1] all_own
    cdef Workers* workers

    cdef inline i32* edge(self, i64 corner) noexcept nogil:
        return self.starter + 6 * self.faces[corner] + self.ways[corner]

    cdef void pair_faces(self, i32 thread) noexcept nogil:
        """Where four faces meet at an edge, those of the same voxel are paired."""
        cdef Vector[i32] earlier
        cdef i64 corner, way
        cdef i32 other
        earlier.resize(self.n_corners)
        self.ways.resize(self.n_corners)
        self.twin.resize(self.n_corners)
        self.doubled.clear()
        for corner in range(self.n_corners):
            self.ways[corner] = _direction(self.points, self.faces, corner)
            earlier[corner] = self.edge(corner)[0]
            self.edge(corner)[0] = corner
            if earlier[corner] >= 0 and self.ways[corner] % 2:
                self.doubled.push_back(corner)
                self.doubled.push_back(earlier[corner])
        self.workers.stopped(thread)
        for corner in range(self.n_corners):
            way = self.ways[corner]
            other = self.starter[6 * self.faces[_next(corner)] + (way ^ 1)]
            if earlier[other] >= 0:
                if self.ways[_next(other)] != _cross(self.ways[_next(corner)], way):
                    other = earlier[other]
            self.twin[corner] = other
        for corner in range(self.n_corners):
            self.edge(corner)[0] = -1

    cdef void number_points(self) noexcept nogil:
        """Each ring of faces around a point gets a point of its own."""
        cdef i64 corner, at
        for corner in range(self.n_corners):
            self.own[corner] = -1
        for corner in range(self.n_corners):
            if self.own[corner] < 0:
                at = corner
                while self.own[at] < 0:
                    self.own[at] = self.sources.size()
                    at = _next(self.twin[at])
                self.sources.push_back(self.faces[corner])

    cdef bint part_doubled_edges(self) noexcept nogil:
        """Two pairs of faces may still be joined at both ends. Swapping partners parts them."""
        cdef i32* twin = self.twin.data()
        cdef bint has_swapped = False
        cdef i32 a, b
        cdef i64 k
        for k in range(self.doubled.size() // 2):
            a, b = self.doubled[2 * k], self.doubled[2 * k + 1]
            if self.own[a] == self.own[b] and self.own[twin[a]] == self.own[twin[b]]:
                twin[a], twin[b], has_swapped = twin[b], twin[a], True
                twin[twin[a]], twin[twin[b]] = a, b
        return has_swapped

    cdef void run(self, i32 thread) noexcept nogil:
        cdef i64 piece, count
        for piece in range(self.bounds.shape[0] - 1):
            if self.workers.stopped(thread):
                return
            self.faces = &self.all_faces[self.bounds[piece], 0]
            self.own = &self.all_own[self.bounds[piece], 0]
            self.n_corners = 4 * (self.bounds[piece + 1] - self.bounds[piece])
            count = self.sources.size()
            self.pair_faces(thread)
            self.number_points()
            if self.part_doubled_edges():
                self.sources.resize(count)
                self.number_points()


cdef void _sheets_task(void* sheets, i64 _begin, i64 _end, i32 thread) noexcept nogil:
    (<_Sheets>sheets).run(thread)


def own_points(const f64[:, ::1] points, faces, bounds, Team team):
    """Number the faces' corners so that each sheet of surface has its own points.

    Every edge then has exactly two faces, even where a piece touches itself diagonally. Piece k
    has the faces from `bounds[k]` on. Also return the point that each new one is a copy of.
    """
    cdef _Sheets sheets = _Sheets()
    cdef i32[::1] starter = np.full(6 * points.shape[0], -1, np.int32)
    sheets.points, sheets.starter, sheets.workers = &points[0, 0], &starter[0], team.workers
    sheets.all_faces, sheets.bounds, sheets.all_own = faces, bounds, np.empty_like(faces)
    team.run(_sheets_task, <void*>sheets, 1, 1)
    return sheets.all_own.base, np.array(<i64[:sheets.sources.size()]>sheets.sources.data())
