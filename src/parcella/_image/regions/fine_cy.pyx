"""FCE's assignment step on the pixels that share a face, and the graph of the groups that it makes.

The pixels' own graph is never stored. `affinities[axis, z, y, x]` is the weight between that pixel
and the next along the axis. It has as many axes as the image: the last two, or all three.
"""

import numpy as np

cimport cython

from parcella._base.tally cimport Tallies, Tally, tally_add
from parcella._base.team cimport Task, Team, grain_for
from parcella._base.types cimport Vector, f32, f64, i32, i64, mix, u8, u32, u64
from parcella._base.vectors cimport widest
from parcella._image.regions.bands cimport Band, band_size, holds, meets


cdef struct Lattice:
    const f32* affinity
    const u8* free  # NULL if all pixels are
    i64 shape[3]
    i64 stride[3]
    i64 n_axes
    f32* strength
    f32 scale
    u32 salt
    i32* parent


cdef struct Side:
    # The faces on one side of the pixels of a row, from `first` up to `stop`.
    i64 first
    i64 stop
    i64 offset  # of the neighbour
    i64 face  # the index of the affinity, less x


cdef inline Side _side(const Lattice* lattice, i64 row, i64 number) noexcept nogil:
    """Even sides look back along their axis, and odd ones on."""
    cdef i64 axis = 3 - lattice.n_axes + number // 2, looks_on = number % 2
    cdef i64 at = row // lattice.shape[1] if axis == 0 else row % lattice.shape[1]
    cdef Side side = Side(0, lattice.shape[2], (2 * looks_on - 1) * lattice.stride[axis], 0)
    side.face = number // 2 * lattice.shape[0] * lattice.stride[0] + row * lattice.shape[2]
    side.face += min(side.offset, 0)
    if axis == 2:
        side.first, side.stop = 1 - looks_on, side.stop - looks_on
    elif not 0 <= at + 2 * looks_on - 1 < lattice.shape[axis]:
        side.stop = 0
    return side


cdef inline void _weigh(const Lattice* lattice, i64 row, Side side, f32* weights) noexcept nogil:
    """Write the weights of a side's faces, with 0 where either pixel is missing."""
    cdef i64 x, width = lattice.shape[2]
    cdef const f32* affinity = lattice.affinity
    cdef const u8* free
    for x in range(width * (side.stop == 0)):
        weights[x] = 0
    weights[0] = weights[width - 1] = 0
    for x in range(side.first, side.stop):
        weights[x] = affinity[side.face + x]
    if lattice.free != NULL:
        free = lattice.free + row * width
        for x in range(side.first, side.stop):
            weights[x] *= free[x] & free[x + side.offset]


cdef void _add_strengths(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Lattice lattice = (<Lattice*>context)[0]
    cdef i64 row, axis, x, width = lattice.shape[2]
    cdef Vector[f32] storage
    storage.resize(2 * width)
    cdef f32* back = storage.data()
    cdef f32* on = back + width
    cdef f32* strength
    for row in range(begin, end):
        strength = lattice.strength + row * width
        for axis in range(lattice.n_axes):
            _weigh(&lattice, row, _side(&lattice, row, 2 * axis), back)
            _weigh(&lattice, row, _side(&lattice, row, 2 * axis + 1), on)
            for x in range(width):  # in an order that a mirror leaves alone
                strength[x] += back[x] + on[x]


cdef inline void _offer(
    const Lattice* lattice, i64 row, Side side, const f32* weights, f32* gains, i32* ranks
) noexcept nogil:
    """Let each pixel of a row take its neighbour on one side, if that is its best so far.

    Ties are ranked by the face, the same from both ends, so no cycle has over two pixels.
    """
    cdef i64 x, start = row * lattice.shape[2]
    cdef const f32* strength = lattice.strength + start
    cdef i32* parent = lattice.parent + start
    cdef f32 gain, scale = lattice.scale
    cdef u32 scrambled, face = <u32>side.face + lattice.salt
    cdef i32 wins, offset = side.offset
    for x in range(side.first, side.stop):
        gain = weights[x] - scale * (strength[x] * strength[x + offset])
        scrambled = (face + <u32>x) * 2654435769U
        scrambled = (scrambled ^ scrambled >> 15) * 2246822519U
        wins = <i32>(gain == gains[x]) & <i32>(<i32>scrambled > ranks[x])
        wins = -(wins | <i32>(gain > gains[x]))
        parent[x] ^= (offset ^ parent[x]) & wins
        ranks[x] ^= (<i32>scrambled ^ ranks[x]) & wins
        gains[x] = max(gains[x], gain)


cdef void _assign(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Lattice lattice = (<Lattice*>context)[0]
    cdef i64 row, number, x, start, width = lattice.shape[2]
    cdef Vector[f32] weights, gains
    cdef Vector[i32] ranks
    cdef Side side
    weights.resize(width)
    for row in range(begin, end):
        gains.assign(width, 0)
        ranks.assign(width, 0x7FFFFFFF)  # so that a gain of 0 is not taken
        for number in range(2 * lattice.n_axes):
            side = _side(&lattice, row, number)
            _weigh(&lattice, row, side, weights.data())
            _offer(&lattice, row, side, weights.data(), gains.data(), ranks.data())
        start = row * width
        for x in range(start, start + width):
            lattice.parent[x] += <i32>x


cdef struct Groups:
    Lattice* lattice
    i32* label
    i32 count
    i32 largest
    i64* start
    i64* stop
    i32* target
    f32* weight
    f64* strength
    Tally* tallies


cdef void _name_groups(void* context, i64 _begin, i64 _end, i32 _thread) noexcept nogil:
    """Number the components of the assignment graph, in the order of their cycles."""
    cdef Groups* groups = <Groups*>context
    cdef i32* parent = groups.lattice.parent
    cdef const u8* free = groups.lattice.free
    cdef i32* label = groups.label
    cdef i32 pixel, up, above, count = 0, n = groups.lattice.shape[0] * groups.lattice.stride[0]
    cdef bint is_root
    for pixel in range(n):
        up = parent[pixel]
        is_root = (parent[up] == pixel) & (up >= pixel)
        parent[pixel] = up + (pixel - up) * is_root
        if free != NULL:
            is_root = is_root & (free[pixel] != 0)
        label[pixel] = (count + 1) * is_root - 1
        count += is_root
    # Nearly all paths are short, and two steps each cost less than a branch that asks.
    for pixel in range(n):
        parent[pixel] = parent[parent[parent[pixel]]]
    for pixel in range(n - 1, -1, -1):
        up = parent[parent[pixel]]
        while parent[up] != up:
            above = parent[parent[up]]
            parent[up], up = above, above
        parent[pixel], label[pixel] = up, label[up]
    groups.count = count


cdef void _dissolve_large(void* context, i64 _begin, i64 _end, i32 _thread) noexcept nogil:
    cdef Groups* groups = <Groups*>context
    cdef i32* label = groups.label
    cdef Vector[i32] storage
    storage.resize(2 * <i64>groups.count + 2)
    cdef i32* sizes = storage.data() + 1  # with a place for the label -1
    cdef i32* number = sizes + groups.count + 1
    cdef i32 own, largest = groups.largest, count = 0
    cdef i64 k, n = groups.lattice.shape[0] * groups.lattice.stride[0]
    for k in range(n):
        sizes[label[k]] += 1
    for k in range(groups.count):
        number[k] = count
        count += sizes[k] if sizes[k] > largest else 1
    if count > groups.count:
        sizes[-1], number[-1], groups.count = 0, -1, count
        for k in range(n):
            own = label[k]
            label[k] = number[own]
            if sizes[own] > largest:
                number[own] += 1


cdef void _make_room(void* context, i64 _begin, i64 _end, i32 _thread) noexcept nogil:
    cdef Groups groups = (<Groups*>context)[0]
    cdef const f32* strength = groups.lattice.strength
    cdef i64 k, used = 0
    for k in range(groups.lattice.shape[0] * groups.lattice.stride[0]):
        if groups.label[k] >= 0:
            groups.stop[groups.label[k]] += 1
            groups.strength[groups.label[k]] += strength[k]
    for k in range(groups.count):
        groups.start[k] = used
        # A tree of pixels has all their faces but two for each link. One more entry is scratch.
        used += (2 * groups.lattice.n_axes - 2) * groups.stop[k] + 3
        groups.stop[k] = groups.start[k]


cdef inline void _list_row(
    Groups* groups, Band band, i64 row, const f32* weights, const i64* offsets, i64 n_sides
) noexcept nogil:
    cdef i64 x, number, at, width = groups.lattice.shape[2]
    cdef const i32* label = groups.label + row * width
    cdef i32* target = groups.target
    cdef f32* weight = groups.weight
    cdef i64* stop = groups.stop
    cdef f32 value
    cdef i32 own, other
    for x in range(width):
        own = label[x]
        if not holds(band, own):
            continue
        at = stop[own]
        for number in range(n_sides):
            value = weights[number * width + x]
            other = label[x + (offsets[number] & -<i64>(value > 0))]
            target[at], weight[at] = other, value
            at += other != own
        stop[own] = at


cdef void _sum_faces(Groups groups, i64 begin, i64 end, Tally tally) noexcept nogil:
    cdef i64 group, k, start
    for group in range(begin, end):
        start = groups.start[group]
        for k in range(start, groups.stop[group]):
            tally_add(&tally, groups.target[k], groups.weight[k])
        for k in range(tally.count):
            groups.target[start + k] = tally.keys[k]
            groups.weight[start + k] = <f32>tally.total[tally.keys[k]]
            tally.total[tally.keys[k]] = 0
        groups.stop[group], tally.count = start + tally.count, 0


cdef void _list_faces(void* context, i64 begin, i64 end, i32 thread) noexcept nogil:
    cdef Groups* groups = <Groups*>context
    cdef const Lattice* lattice = groups.lattice
    cdef i64 row, number, width = lattice.shape[2]
    cdef Band band = Band(begin, end - begin)
    cdef i64[6] offsets
    cdef Vector[f32] weights
    cdef Side side
    weights.resize(6 * width)
    for row in range(lattice.shape[0] * lattice.shape[1]):
        if not meets(band, groups.label + row * width, width):
            continue
        for number in range(2 * lattice.n_axes):
            side = _side(lattice, row, number)
            offsets[number] = side.offset
            _weigh(lattice, row, side, &weights[number * width])
        if lattice.n_axes == 2:  # A constant count lets the loop over sides be unrolled.
            _list_row(groups, band, row, weights.data(), offsets, 4)
        else:
            _list_row(groups, band, row, weights.data(), offsets, 6)
    _sum_faces(groups[0], begin, end, groups.tallies[thread])


@cython.final
cdef class PixelLattice:
    """The graph of the `free` pixels of a tile; of all, if that is None."""

    cdef Lattice lattice
    cdef object affinities, free
    cdef readonly object strengths  # of the pixels

    def __init__(self, const f32[:, :, :, ::1] affinities, const u8[:, :, ::1] free, Team team):
        cdef Lattice* lattice = &self.lattice
        lattice.shape[:] = [affinities.shape[1], affinities.shape[2], affinities.shape[3]]
        lattice.stride[:] = [lattice.shape[1] * lattice.shape[2], lattice.shape[2], 1]
        self.affinities, self.free = affinities, free
        self.strengths = np.zeros(lattice.shape[0] * lattice.stride[0], np.float32)
        cdef f32[::1] strengths = self.strengths
        lattice.affinity, lattice.n_axes = &affinities[0, 0, 0, 0], affinities.shape[0]
        lattice.strength = &strengths[0]
        if free is not None:
            lattice.free = &free[0, 0, 0]
        self._each_row(widest(_add_strengths), team)

    cdef int _each_row(self, Task task, Team team) except -1:
        cdef const i64* shape = self.lattice.shape
        return team.run(task, &self.lattice, shape[0] * shape[1], grain_for(1, shape[2]))

    def assigned(self, f32 scale, i32 largest, u64 salt, Team team):
        """Point each pixel at its best neighbour, under a plain null model of this scale.

        Return the components, from 0 with -1 where a pixel is not free, and their number. Those
        of over `largest` pixels are left as single pixels, for a level that corrects to group.
        """
        cdef i32[::1] parents = np.zeros(len(self.strengths), np.int32)
        cdef i32[::1] labels = np.empty(len(self.strengths), np.int32)
        cdef Groups groups
        self.lattice.scale, self.lattice.salt = scale, <u32>mix(salt)
        self.lattice.parent, groups.lattice, groups.label = &parents[0], &self.lattice, &labels[0]
        self._each_row(widest(_assign), team)
        groups.largest = largest
        team.run(_name_groups, &groups, 1, 1)
        team.run(_dissolve_large, &groups, 1, 1)
        return labels.base, groups.count

    def aggregated(self, i32[::1] labels, i32 count, Team team):
        """Return the starts, stops, targets, weights and strengths of the graph of some groups.

        Each must be connected. Their loops are left out.
        """
        cdef i64 room = (2 * self.lattice.n_axes - 2) * labels.shape[0] + 3 * <i64>count
        arrays = (
            np.empty(count, np.int64), np.zeros(count, np.int64), np.empty(room, np.int32),
            np.empty(room, np.float32), np.zeros(count),
        )
        cdef i64[::1] start = arrays[0], stop = arrays[1]
        cdef i32[::1] target = arrays[2]
        cdef f32[::1] weight = arrays[3]
        cdef f64[::1] strength = arrays[4]
        cdef Tallies tallies = Tallies(team.size, count)
        cdef Groups groups = Groups(
            &self.lattice, &labels[0], count, 0, &start[0], &stop[0], &target[0], &weight[0],
            &strength[0], tallies.of_thread,
        )
        team.run(_make_room, &groups, 1, 1)
        team.run(widest(_list_faces), &groups, count, band_size(labels.shape[0], count, team))
        return arrays
