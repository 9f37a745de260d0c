"""Paris (Hollocou, Chapter 4) by the nearest-neighbour chain.

A cluster's nearest neighbour b has the least strength(b) / weight(a, b), whatever the cluster's own
strength. So each cluster keeps its edges in a heap by that ratio, and a hub is not searched anew
after each leaf that it takes in. Ratios only rise as neighbours grow, and are mended when they
come to the top.
"""

import numpy as np

cimport cython
from libcpp.algorithm cimport make_heap, pop_heap, push_heap

from parcella._base.heap cimport Candidate
from parcella._engine.network cimport Net, Network, edge_weight
from parcella._base.team cimport Team, Workers, prefetch
from parcella._base.types cimport Vector, f64, i32, i64, mix, u8, u64


cdef struct Edge:
    i32 low
    i32 high  # -1 once the edge is gone
    f64 weight


@cython.final
cdef class _Chain:
    cdef const Net* net
    cdef Vector[Edge] edges
    cdef Vector[Vector[Candidate]] heaps
    cdef Vector[i32] table  # edges by their two ends, in open addressing; -1 is free
    cdef u64 mask
    cdef f64[::1] strength, height
    cdef i32[::1] cluster
    cdef i32[:, ::1] merges
    cdef i32 n_merges
    cdef Workers* workers

    cdef inline u64 home(self, i32 a, i32 b) noexcept nogil:
        return mix(<u64>min(a, b) << 32 | <u64>max(a, b)) & self.mask

    cdef inline u64 place_of(self, i32 a, i32 b) noexcept nogil:
        """Where the edge between two clusters is, or would go."""
        cdef u64 place = self.home(a, b)
        while self.table[place] >= 0 and not (
            self.edges[self.table[place]].low == min(a, b)
            and self.edges[self.table[place]].high == max(a, b)
        ):
            place = (place + 1) & self.mask
        return place

    cdef void unlist(self, i32 edge) noexcept nogil:
        """Take an edge out of the table, and close the gap so that later ones are still found."""
        cdef u64 gap = self.home(self.edges[edge].low, self.edges[edge].high), place, home
        while self.table[gap] != edge:
            gap = (gap + 1) & self.mask
        place = (gap + 1) & self.mask
        while self.table[place] >= 0:
            home = self.home(self.edges[self.table[place]].low, self.edges[self.table[place]].high)
            if (place - home) & self.mask >= (place - gap) & self.mask:
                self.table[gap], gap = self.table[place], place
            place = (place + 1) & self.mask
        self.table[gap] = -1

    cdef inline i32 across(self, i32 edge, i32 node) noexcept nogil:
        return self.edges[edge].low ^ self.edges[edge].high ^ node

    cdef inline Candidate seen_from(self, i32 edge, i32 node) noexcept nogil:
        return Candidate(self.strength[self.across(edge, node)] / self.edges[edge].weight, edge, 0)

    cdef inline void push(self, i32 edge, i32 node) noexcept nogil:
        cdef Vector[Candidate]* heap = &self.heaps[node]
        heap.push_back(self.seen_from(edge, node))
        push_heap(heap.data(), heap.data() + heap.size())

    cdef void load(self, i64 n_entries, i32 thread) noexcept nogil:
        cdef const Net* net = self.net
        cdef i64 entry
        cdef i32 node, other, edge
        self.mask = 15
        while self.mask < <u64>(2 * n_entries):
            self.mask = 2 * self.mask + 1
        self.table.assign(self.mask + 1, -1)
        self.edges.reserve(n_entries // 2)
        self.heaps.resize(net.n)
        for node in range(net.n):
            self.heaps[node].reserve(net.stop[node] - net.start[node])
        for node in range(net.n):
            if node % 4096 == 0 and self.workers.stopped(thread):
                return
            for entry in range(net.start[node], net.stop[node]):
                other, edge = net.target[entry], self.edges.size()
                if other > node:
                    self.edges.push_back(Edge(node, other, edge_weight(net, entry)))
                    self.table[self.place_of(node, other)] = edge
                    self.heaps[node].push_back(self.seen_from(edge, node))
                    self.heaps[other].push_back(self.seen_from(edge, other))
            make_heap(self.heaps[node].data(), self.heaps[node].data() + self.heaps[node].size())

    cdef i32 nearest(self, i32 node) noexcept nogil:
        """The edge to the nearest neighbour, or -1."""
        cdef Vector[Candidate]* heap = &self.heaps[node]
        cdef i32 edge
        while not heap.empty():
            edge = heap[0][0].item
            if self.edges[edge].high >= 0 and self.seen_from(edge, node).key <= heap[0][0].key:
                return edge
            pop_heap(heap.data(), heap.data() + heap.size())
            heap.pop_back()
            if self.edges[edge].high >= 0:
                self.push(edge, node)
        return -1

    cdef inline f64 distance(self, i32 edge) noexcept nogil:
        cdef Edge* ends = &self.edges[edge]
        return self.net.scale * self.strength[ends.low] * self.strength[ends.high] / ends.weight

    cdef void merge(self, i32 joining) noexcept nogil:
        cdef i32 kept = self.edges[joining].low, gone = self.edges[joining].high, edge, other, twin
        cdef i32 made = self.net.n + self.n_merges
        cdef Vector[Candidate] moving
        cdef u64 place
        cdef i64 k
        if self.heaps[kept].size() < self.heaps[gone].size():
            kept, gone = gone, kept
        self.merges[self.n_merges, 0] = self.cluster[kept]
        self.merges[self.n_merges, 1] = self.cluster[gone]
        # In exact arithmetic the distance alone is the greatest of the three.
        self.height[made] = max(
            self.distance(joining), self.height[self.cluster[kept]], self.height[self.cluster[gone]]
        )
        self.cluster[kept] = made
        self.strength[kept] += self.strength[gone]
        self.n_merges += 1
        self.unlist(joining)
        self.edges[joining].high = -1

        moving.swap(self.heaps[gone])
        for k in range(moving.size()):
            if k + 4 < moving.size():
                prefetch(&self.edges[moving[k + 4].item])
            edge = moving[k].item
            if self.edges[edge].high < 0:
                continue
            if gone != self.edges[edge].low and gone != self.edges[edge].high:
                continue  # it stood twice in the heap, and has moved already
            other = self.across(edge, gone)
            prefetch(&self.table[self.home(kept, other)])
            self.unlist(edge)
            place = self.place_of(kept, other)
            twin = self.table[place]
            if twin < 0:
                self.edges[edge].low, self.edges[edge].high = min(kept, other), max(kept, other)
                self.table[place] = edge
                self.push(edge, kept)
            else:
                self.edges[twin].weight += self.edges[edge].weight
                self.edges[edge].high = -1
                self.push(twin, kept)
                self.push(twin, other)

    cdef void run(self, i64 n_entries, i32 thread) noexcept nogil:
        cdef Vector[i32] chain, links  # each link is strictly shorter than the one before
        cdef Vector[u8] chained
        cdef i32 first, tip, edge, _step
        self.load(n_entries, thread)
        if self.workers.stopped(thread):
            return
        chained.resize(self.net.n)
        for first in range(self.net.n):
            tip = first
            while True:
                edge = self.nearest(tip)
                if edge < 0:
                    break
                if links.empty() or (
                    self.distance(edge) < self.distance(links.back())
                    and not chained[self.across(edge, tip)]
                ):
                    chained[tip] = True
                    chain.push_back(tip)
                    links.push_back(edge)
                    tip = self.across(edge, tip)
                    continue
                self.merge(links.back())
                if self.n_merges % 64 == 0 and self.workers.stopped(thread):
                    return
                # Step back over the merged pair, to the cluster that led to it.
                for _step in range(min(2, chain.size())):
                    tip, chained[chain.back()] = chain.back(), False
                    chain.pop_back()
                    links.pop_back()


cdef struct Job:
    void* chain
    i64 n_entries


cdef void _chain_task(void* context, i64 _begin, i64 _end, i32 thread) noexcept nogil:
    (<_Chain>(<Job*>context).chain).run((<Job*>context).n_entries, thread)


def agglomerate(Network network, Team team):
    """Return the merges, in the order found, and their heights. No merge lies below its parts."""
    cdef i32 n = network.net.n
    cdef _Chain chain = _Chain()
    merges, heights = np.empty((n, 2), np.int32), np.zeros(2 * <i64>n)
    chain.net, chain.workers = &network.net, team.workers
    chain.strength = (network.out_weights + network.in_weights) / 2
    chain.merges, chain.height, chain.cluster = merges, heights, np.arange(n, dtype=np.int32)
    cdef Job job = Job(<void*>chain, network.n_entries)
    team.run(_chain_task, &job, 1, 1)
    return merges[:chain.n_merges], heights[n:n + chain.n_merges]
