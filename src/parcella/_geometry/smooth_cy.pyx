"""The loops of smoothing: over the points of walls, and over the pieces that those enclose."""

import numpy as np

cimport cython

from parcella._base.team cimport Task, Team
from parcella._base.types cimport f32, f64, i32, i64, u8

cdef enum:
    LANES = 4  # A point's coordinates are padded to one vector register.
    GRAIN = 16384


cdef struct Descent:
    const i32* neighbours
    i64 n_neighbours
    const f32* weight  # one over the number of neighbours
    const f32* reach
    const f32* staircase  # how bent the walls were
    f32* bent
    f32* shift
    f32* ahead
    f32 fidelity
    f32 rate
    f32 momentum


cdef inline void _bend(const Descent* job, const f32* values, i64 point, f32* out) noexcept nogil:
    """A point's value less its neighbours' mean. On a straight wall that is exactly 0."""
    cdef const i32* neighbours = job.neighbours + job.n_neighbours * point
    cdef const f32* own = values + LANES * point
    cdef const f32* a
    cdef const f32* b
    cdef i64 k, lane
    for lane in range(LANES):
        out[lane] = 0
    for k in range(job.n_neighbours // 2):
        a, b = values + LANES * <i64>neighbours[2 * k], values + LANES * <i64>neighbours[2 * k + 1]
        for lane in range(LANES):
            out[lane] += (own[lane] - a[lane]) + (own[lane] - b[lane])
    for lane in range(LANES):
        out[lane] *= job.weight[point]


cdef void _find_bends(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Descent job = (<Descent*>context)[0]
    cdef f32[LANES] bend
    cdef i64 point, lane
    for point in range(begin, end):
        _bend(&job, job.ahead, point, bend)
        for lane in range(LANES):
            bend[lane] += job.staircase[LANES * point + lane]
        for lane in range(LANES):
            job.bent[LANES * point + lane] = bend[lane]


cdef void _descend(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Descent job = (<Descent*>context)[0]
    cdef f32[LANES] force, moved, ahead
    cdef i64 point, lane, at
    for point in range(begin, end):
        _bend(&job, job.bent, point, force)
        for lane in range(LANES):
            at = LANES * point + lane
            moved[lane] = job.ahead[at] - job.rate * (force[lane] + job.fidelity * job.ahead[at])
            moved[lane] = min(max(moved[lane], -job.reach[at]), job.reach[at])
            ahead[lane] = moved[lane] + job.momentum * (moved[lane] - job.shift[at])
        for lane in range(LANES):
            job.shift[LANES * point + lane] = moved[lane]
        for lane in range(LANES):
            job.ahead[LANES * point + lane] = ahead[lane]


def relaxed(
    start, const i32[:, ::1] neighbours, const f32[::1] weights, reach, f32 fidelity, i64 n_steps,
    Team team,
):
    """Return the shifts that trade bending against displacement, by descent with momentum."""
    n, n_axes = start.shape
    planes = np.zeros((5, n, LANES), np.float32)
    planes[0, :, :n_axes], planes[4, :, :n_axes] = reach, start
    cdef f32[:, :, ::1] plane = planes
    cdef f32 rate = 1 / (4 + fidelity), root = np.sqrt(rate * fidelity)
    cdef Descent job = Descent(
        &neighbours[0, 0], neighbours.shape[1], &weights[0], &plane[0, 0, 0], &plane[1, 0, 0],
        &plane[2, 0, 0], &plane[3, 0, 0], &plane[4, 0, 0], fidelity, rate, (1 - root) / (1 + root),
    )
    team.run(_find_bends, &job, n, GRAIN)
    planes[1], planes[4] = planes[2], 0
    for _ in range(n_steps):
        team.run(_find_bends, &job, n, GRAIN)
        team.run(_descend, &job, n, GRAIN)
    return planes[3, :, :n_axes].astype(np.float64)


cdef struct Mesh:
    i64 n_axes
    const f64* start
    const f64* reach
    f64* shift
    const i64* corners
    const i32* sides
    # An entry is a point and one of the pieces around it. A pair is two entries of one point.
    i32* around  # while they are being listed: a padded row for each point
    const i64* first
    const i32* piece
    const i64* first_pair
    i64* pair
    i64 n_pieces
    f64* slope  # by entry and axis: how the piece grows as the point moves
    f64* by_piece  # sizes, couplings or pressures
    f64* coupling
    u8* is_folded


cdef void _list_pieces(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Mesh job = (<Mesh*>context)[0]
    cdef i64 wall, corner, side, k, n_corners = 2 * job.n_axes - 2
    cdef i32* around
    for wall in range(begin, end):
        for corner in range(n_corners):
            around = job.around + (job.corners[n_corners * wall + corner] << job.n_axes)
            for side in range(2):
                k = 0
                while around[k] >= 0 and around[k] != job.sides[2 * wall + side]:
                    k += 1
                around[k] = job.sides[2 * wall + side]


cdef void _list_pairs(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Mesh job = (<Mesh*>context)[0]
    cdef i64 point, i, j, at
    for point in range(begin, end):
        at = job.first_pair[point]
        for i in range(job.first[point], job.first[point + 1]):
            for j in range(job.first[point], i):
                job.pair[at] = job.piece[i] * job.n_pieces + job.piece[j]
                at += 1


cdef inline void _place(const Mesh* job, i64 point, f64* out) noexcept nogil:
    cdef i64 axis
    for axis in range(3):
        out[axis] = job.start[3 * point + axis] + job.shift[3 * point + axis]


cdef inline void _area(const f64* a, const f64* b, const f64* c, f64* out) noexcept nogil:
    """The normal of a triangle, as long as its area."""
    cdef i64 axis, u, v
    for axis in range(3):
        u, v = (axis + 1) % 3, (axis + 2) % 3
        out[axis] = ((b[u] - a[u]) * (c[v] - a[v]) - (b[v] - a[v]) * (c[u] - a[u])) / 2


cdef inline void _push(
    const Mesh* job, i64 wall, i64 point, const f64* normal, i64 n_axes
) noexcept nogil:
    cdef i64 side, entry, axis
    for side in range(2):
        entry = job.first[point]
        while job.piece[entry] != job.sides[2 * wall + side]:
            entry += 1
        for axis in range(n_axes):
            job.slope[n_axes * entry + axis] += normal[axis] * ((1 - 2 * side) / <f64>n_axes)


cdef void _measure_edges(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Mesh job = (<Mesh*>context)[0]
    cdef f64[2] normal
    cdef f64 x, y, swept
    cdef i64 wall, a, b
    for wall in range(begin, end):
        a, b = job.corners[2 * wall], job.corners[2 * wall + 1]
        x, y = job.start[2 * a] + job.shift[2 * a], job.start[2 * a + 1] + job.shift[2 * a + 1]
        normal[0] = job.start[2 * b + 1] + job.shift[2 * b + 1] - y
        normal[1] = x - (job.start[2 * b] + job.shift[2 * b])
        swept = (x * normal[0] + y * normal[1]) / 2
        job.by_piece[job.sides[2 * wall]] += swept
        job.by_piece[job.sides[2 * wall + 1]] -= swept
        _push(&job, wall, a, normal, 2)
        _push(&job, wall, b, normal, 2)


cdef void _measure_faces(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Mesh job = (<Mesh*>context)[0]
    cdef f64[4][3] at
    cdef f64[3] first, second, both, facing
    cdef const i64* corners
    cdef f64 swept, first_faces, second_faces
    cdef i64 wall, k
    for wall in range(begin, end):
        corners = job.corners + 4 * wall
        for k in range(4):
            _place(&job, corners[k], at[k])
        _area(at[0], at[1], at[2], first)
        _area(at[0], at[2], at[3], second)
        _area(
            job.start + 3 * corners[0], job.start + 3 * corners[1], job.start + 3 * corners[2],
            facing,
        )
        swept = first_faces = second_faces = 0
        for k in range(3):
            both[k] = first[k] + second[k]
            swept += at[0][k] * both[k]
            first_faces += first[k] * facing[k]
            second_faces += second[k] * facing[k]
        job.by_piece[job.sides[2 * wall]] += swept / 3
        job.by_piece[job.sides[2 * wall + 1]] -= swept / 3
        job.is_folded[wall] = min(first_faces, second_faces) <= 0
        _push(&job, wall, corners[0], both, 3)
        _push(&job, wall, corners[1], first, 3)
        _push(&job, wall, corners[2], both, 3)
        _push(&job, wall, corners[3], second, 3)


cdef inline f64 _free_product(const Mesh* job, i64 point, i64 i, i64 j) noexcept nogil:
    cdef f64 total = 0
    cdef i64 axis, n = job.n_axes
    for axis in range(n):
        if job.reach[n * point + axis] > 0:
            total += job.slope[n * i + axis] * job.slope[n * j + axis]
    return total


cdef void _couple(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Mesh job = (<Mesh*>context)[0]
    cdef i64 point, i, j, at = job.first_pair[begin]
    for point in range(begin, end):
        for i in range(job.first[point], job.first[point + 1]):
            job.by_piece[job.piece[i]] += _free_product(&job, point, i, i)
            for j in range(job.first[point], i):
                job.coupling[job.pair[at]] += _free_product(&job, point, i, j)
                at += 1


cdef void _press(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Mesh job = (<Mesh*>context)[0]
    cdef i64 point, entry, axis, at
    cdef f64 moved
    for point in range(begin, end):
        for axis in range(job.n_axes):
            at = job.n_axes * point + axis
            moved = job.shift[at]
            for entry in range(job.first[point], job.first[point + 1]):
                moved += job.slope[job.n_axes * entry + axis] * job.by_piece[job.piece[entry]]
            job.shift[at] = min(max(moved, -job.reach[at]), job.reach[at])


@cython.final
cdef class Enclosures:
    """The pieces that walls enclose. The caller may change `corners` and `shift` in place."""

    cdef Mesh mesh
    cdef Team team
    cdef tuple arrays
    cdef i64 n_points, n_walls
    cdef object slopes
    cdef readonly object pairs  # of pieces that share a point: two arrays
    cdef readonly object folded  # when last measured: the faces with a triangle that looks back

    def __init__(
        self, const f64[:, ::1] start, const i64[:, ::1] corners, const i32[:, ::1] sides,
        const f64[:, ::1] reach, f64[:, ::1] shift, Team team,
    ):
        cdef Mesh* mesh = &self.mesh
        self.team, self.n_points, self.n_walls = team, start.shape[0], corners.shape[0]
        mesh.n_axes, mesh.n_pieces = start.shape[1], np.max(sides) + 1
        mesh.start, mesh.reach, mesh.shift = &start[0, 0], &reach[0, 0], &shift[0, 0]
        mesh.corners, mesh.sides = &corners[0, 0], &sides[0, 0]
        cdef i32[:, ::1] around = np.full((self.n_points, 1 << mesh.n_axes), -1, np.int32)
        mesh.around = &around[0, 0]
        self._in_order(_list_pieces, self.n_walls)
        listed = np.flatnonzero(around.base >= 0)
        counts = np.bincount(listed >> mesh.n_axes)
        cdef const i32[::1] piece = around.base.take(listed)
        cdef const i64[::1] first = np.append(0, np.cumsum(counts))
        cdef const i64[::1] first_pair = np.append(0, np.cumsum(counts * (counts - 1) // 2))
        cdef i64[::1] pair = np.empty(first_pair[self.n_points], np.int64)
        mesh.first, mesh.piece = &first[0], &piece[0]
        mesh.first_pair, mesh.pair = &first_pair[0], &pair[0]
        team.run(_list_pairs, mesh, self.n_points, GRAIN)
        keys, pair.base[:] = np.unique(pair, return_inverse=True)
        self.pairs = np.divmod(keys, mesh.n_pieces)
        self.slopes, self.folded = np.empty(len(piece) * mesh.n_axes), np.zeros(self.n_walls, bool)
        cdef f64[::1] slope = self.slopes
        cdef u8[::1] is_folded = self.folded.view(np.uint8)
        mesh.slope, mesh.is_folded = &slope[0], &is_folded[0]
        self.arrays = start, corners, sides, reach, shift, first, piece, first_pair, pair

    cdef int _in_order(self, Task task, i64 count) except -1:
        """Run a task whose items add to the same sums. A team of one keeps their order."""
        with Team(1) as alone:
            (<Team>alone).run(task, &self.mesh, count, GRAIN)
        return 0

    def measure(self):
        """Return each piece's area or volume."""
        cdef f64[::1] sizes = np.zeros(self.mesh.n_pieces)
        self.slopes[:], self.mesh.by_piece = 0, &sizes[0]
        self._in_order(_measure_faces if self.mesh.n_axes == 3 else _measure_edges, self.n_walls)
        return sizes.base

    def couplings(self):
        """Return how a piece, as last measured, grows by its own pressure, and by each pair's."""
        cdef f64[::1] own = np.zeros(self.mesh.n_pieces), shared = np.zeros(len(self.pairs[0]))
        self.mesh.by_piece, self.mesh.coupling = &own[0], &shared[0]
        self._in_order(_couple, self.n_points)
        return own.base, shared.base

    def press(self, f64[::1] pressures):
        """Shift the points as a pressure in each piece would, within their reach."""
        self.mesh.by_piece = &pressures[0]
        self.team.run(_press, &self.mesh, self.n_points, GRAIN)
