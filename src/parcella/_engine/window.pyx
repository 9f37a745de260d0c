"""Exact sums of the windowed null model, with nothing stored per pair of pixels."""

import numpy as np

cimport cython
from libc.stdlib cimport llabs

from parcella._base.tally cimport tally_add, tally_clear
from parcella._base.team cimport Team

# Kept rows may hold this many entries for each pixel; past that they are computed when asked for.
cdef i64 CACHE_PER_PIXEL = 8


@cython.final
cdef class Window:
    """Nodes as sets of pixels.

    `node_of_pixel` is (z, y, x), with -1 where masked, and uses every node below `n`. The weights
    are per pixel; `in_weights` is `out_weights` itself if the graph is undirected.
    """

    def __init__(self, node_of_pixel, i32 n, out_weights, in_weights, reaches, Team team):
        cdef const i32[:, :, ::1] nodes = node_of_pixel
        cdef const f64[::1] pixel_out = out_weights, pixel_in = in_weights
        cdef i32[:, ::1] boxes = np.empty((n, 6), np.int32)
        cdef int axis
        self.node_of_pixel, self.reaches, self.boxes, self.n = node_of_pixel, reaches, boxes, n
        self.out_weights, self.in_weights = out_weights, in_weights
        self.node_at, self.box = &nodes[0, 0, 0], <Box*>&boxes[0, 0]
        self.pixel_out, self.pixel_in = &pixel_out[0], &pixel_in[0]
        for axis in range(3):
            self.shape[axis], self.reach[axis] = nodes.shape[axis], reaches[axis]
        self.tallies = Tallies(team.size, n)
        merged = n < 0.9 * node_of_pixel.size
        self.cache = new RowCache(n, CACHE_PER_PIXEL * node_of_pixel.size if merged else 0)
        self.scratch.resize(team.size)
        for axis in range(team.size):
            self.scratch[axis].row_node = -1
        team.run(_boxes_task, <void*>self, 1, 1)

    def __dealloc__(self):
        del self.cache

    def merged(self, labels, i32 n_labels, Team team):
        """Return the window of the graph whose nodes are the groups of `labels`."""
        nodes = np.append(labels, np.int32(-1)).take(self.node_of_pixel)
        return Window(nodes, n_labels, self.out_weights, self.in_weights, self.reaches, team)

    def own_sums(self, Team team):
        """Return, for each node, the sum over the ordered pairs of its own pixels."""
        flat = self.node_of_pixel.ravel()
        cdef const i64[::1] pixels = np.argsort(flat, kind="stable").astype(np.int64, copy=False)
        cdef const i64[::1] first = np.bincount(flat + 1).cumsum(dtype=np.int64)
        cdef f64[::1] sums = np.empty(self.n)
        cdef OwnSums job = OwnSums(<void*>self, &pixels[0], &first[0], &sums[0])
        team.run(_own_sums_task, &job, self.n, 16)
        return np.asarray(sums)

    cdef void _find_boxes(self) noexcept nogil:
        cdef const i32* node = self.node_at
        cdef Box run
        cdef i32 z, y, x, k
        for k in range(3):
            run.low[k], run.high[k] = self.shape[k], -1
        for k in range(self.n):
            self.box[k] = run
        for z in range(self.shape[0]):
            for y in range(self.shape[1]):
                run.low[0] = run.high[0] = z
                run.low[1] = run.high[1] = y
                run.low[2] = 0
                for x in range(self.shape[2]):
                    if x + 1 == self.shape[2] or node[x + 1] != node[x]:
                        run.high[2] = x
                        if node[x] >= 0:
                            enclose(&self.box[node[x]], &run)
                        run.low[2] = x + 1
                node += self.shape[2]

    cdef void _spread(
        self, i32 node, const f64* source, const f64* sink, bint own_box, i32 thread
    ) noexcept nogil:
        """Tally, by the node of each pixel, `sink` there times `node`'s `source` in its window."""
        cdef Box box = self.box[node], area = box
        cdef WindowScratch* scratch = &self.scratch[thread]
        cdef Tally* tally = &self.tallies.of_thread[thread]
        cdef i64 depth = box.high[0] - box.low[0] + 1, height = box.high[1] - box.low[1] + 1
        cdef i64 width = box.high[2] - box.low[2] + 1
        cdef i64 row = width + 1, plane = row * (height + 1)
        cdef i64 z, y, x, at, z0, z1, y0, y1, x0, x1
        cdef i32 owner
        cdef f64 total
        cdef f64* cell
        scratch.table.assign(plane * (depth + 1), 0)
        scratch.line.resize(row)
        cdef f64* table = scratch.table.data()
        cdef f64* line = scratch.line.data()

        for z in range(depth):
            for y in range(height):
                at = ((z + box.low[0]) * self.shape[1] + y + box.low[1]) * self.shape[2]
                at += box.low[2]
                cell = table + (z + 1) * plane + (y + 1) * row + 1
                total = 0
                for x in range(width):
                    total += source[at + x] * (self.node_at[at + x] == node)
                    cell[x] = total + cell[x - row] + (cell[x - plane] - cell[x - plane - row])

        if not own_box:
            for x in range(3):
                area.low[x] = max(box.low[x] - self.reach[x], 0)
                area.high[x] = min(<i64>box.high[x] + self.reach[x], self.shape[x] - 1)
        for z in range(area.low[0], area.high[0] + 1):
            z0 = max(z - self.reach[0] - box.low[0], 0) * plane
            z1 = min(z + self.reach[0] - box.low[0] + 1, depth) * plane
            for y in range(area.low[1], area.high[1] + 1):
                y0 = max(y - self.reach[1] - box.low[1], 0) * row
                y1 = min(y + self.reach[1] - box.low[1] + 1, height) * row
                for x in range(row):
                    line[x] = (table[z1 + y1 + x] - table[z1 + y0 + x]) - (
                        table[z0 + y1 + x] - table[z0 + y0 + x]
                    )
                at = (z * self.shape[1] + y) * self.shape[2]
                for x in range(area.low[2], area.high[2] + 1):
                    x0 = max(x - self.reach[2] - box.low[2], 0)
                    x1 = min(x + self.reach[2] - box.low[2] + 1, width)
                    total = (line[x1] - line[x0]) * sink[at + x]
                    owner = self.node_at[at + x]
                    if total > 0 and owner >= 0:
                        tally_add(tally, owner, total)

    cdef Vector[Entry]* row(self, i32 node, i32 thread) noexcept nogil:
        cdef WindowScratch* scratch = &self.scratch[thread]
        cdef Tally* tally = &self.tallies.of_thread[thread]
        cdef Vector[Entry]* kept = self.cache.find(node)
        cdef bint directed = self.pixel_in != self.pixel_out
        cdef i64 k
        if kept != NULL:
            return kept
        if scratch.row_node != node:
            self._spread(node, self.pixel_out, self.pixel_in, False, thread)
            if directed:
                self._spread(node, self.pixel_in, self.pixel_out, False, thread)
            scratch.row.resize(tally.count)
            for k in range(tally.count):
                scratch.row[k].node = tally.keys[k]
                scratch.row[k].value = tally.total[tally.keys[k]] * (0.5 if directed else 1.0)
            tally_clear(tally)
            scratch.row_node = node
            self.cache.offer(node, scratch.row)
        return &scratch.row

    cdef f64 _own_sum(self, i32 node, const i64* pixels, i64 count, i32 thread) noexcept nogil:
        cdef Box* box = &self.box[node]
        cdef Tally* tally = &self.tallies.of_thread[thread]
        cdef i64 a, b, width = self.shape[2], height = self.shape[1]
        cdef f64 total = 0, total_in = 0, volume = 1
        if near(box, box, self.reach):
            for a in range(count):
                total += self.pixel_out[pixels[a]]
                total_in += self.pixel_in[pixels[a]]
            return total * total_in
        for a in range(3):
            volume *= box.high[a] - box.low[a] + 1
        if 4.0 * count * count > volume:
            self._spread(node, self.pixel_out, self.pixel_in, True, thread)
            total = tally.total[node]
            tally_clear(tally)
            return total
        # A few scattered pixels: their pairs are cheaper than a table over their box.
        for a in range(count):
            for b in range(count):
                if (
                    llabs(pixels[a] % width - pixels[b] % width) <= self.reach[2]
                    and llabs(pixels[a] // width % height - pixels[b] // width % height)
                    <= self.reach[1]
                    and llabs(pixels[a] // width // height - pixels[b] // width // height)
                    <= self.reach[0]
                ):
                    total += self.pixel_out[pixels[a]] * self.pixel_in[pixels[b]]
        return total


cdef void _boxes_task(void* window, i64 _begin, i64 _end, i32 _thread) noexcept nogil:
    (<Window>window)._find_boxes()


cdef struct OwnSums:
    void* window
    const i64* pixels
    const i64* first
    f64* sums


cdef void _own_sums_task(void* context, i64 begin, i64 end, i32 thread) noexcept nogil:
    cdef OwnSums* job = <OwnSums*>context
    cdef i64 node
    for node in range(begin, end):
        job.sums[node] = (<Window>job.window)._own_sum(
            node, job.pixels + job.first[node], job.first[node + 1] - job.first[node], thread
        )
