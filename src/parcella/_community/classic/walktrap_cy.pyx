"""Walktrap's walks, and its merging by Ward's cost.

As in its authors' program, the cost to a neighbour of only one of two merged clusters is first
estimated, and computed only when it comes to the top. So the tree is theirs.
"""

import numpy as np

cimport cython
from libc.math cimport sqrt

from parcella._base.heap cimport Candidate
from parcella._base.tally cimport Tallies, Tally, tally_add, tally_clear
from parcella._base.team cimport Team, Workers
from parcella._base.types cimport Vector, f32, f64, i32, i64
from parcella._base.vectors cimport widest
from parcella._community.classic.clusters cimport (
    Clusters, Link, across, begin_merge, load, move_link, offer, take,
)
from parcella._engine.network cimport Network


cdef cppclass Chances:
    # Of reaching each node, over the root of its strength. With no `nodes`, there is one for all.
    Vector[i32] nodes
    Vector[f32] values
    f64 square  # their sum
    f64 size  # of the cluster


cdef inline void _add(const Chances* chances, f32 factor, f32* dense) noexcept nogil:
    cdef const f32* values = chances.values.data()
    cdef const i32* nodes = chances.nodes.data()
    cdef i64 k
    if chances.nodes.empty():
        for k in range(chances.values.size()):
            dense[k] += factor * values[k]
    else:
        for k in range(chances.values.size()):
            dense[nodes[k]] += factor * values[k]


cdef inline f64 _dot(const Vector[f32]* a, const f32* b, const i32* places) noexcept nogil:
    """With `places`, those say which of `b` to take."""
    cdef const f32* values = a.data()
    cdef f64[8] sums = [0, 0, 0, 0, 0, 0, 0, 0]
    cdef i64 k, lane, count = a.size(), whole = count // 8 * 8
    if places == NULL:
        for k in range(0, whole, 8):
            for lane in range(8):
                sums[lane] += <f64>values[k + lane] * b[k + lane]
    else:
        for k in range(0, whole, 8):
            for lane in range(8):
                sums[lane] += <f64>values[k + lane] * b[places[k + lane]]
    for k in range(whole, count):
        sums[0] += <f64>values[k] * b[k if places == NULL else places[k]]
    return ((sums[0] + sums[1]) + (sums[2] + sums[3])) + ((sums[4] + sums[5]) + (sums[6] + sums[7]))


cdef inline void _release(Chances* chances) noexcept nogil:
    cdef Chances nothing
    chances.nodes.swap(nothing.nodes)
    chances.values.swap(nothing.values)


@cython.final
cdef class Walks:
    cdef Clusters clusters
    cdef Vector[Chances] chances
    cdef Network network
    cdef Team team
    cdef Workers* workers
    cdef Tallies tallies  # two for each thread
    cdef const i64[::1] starts
    cdef const i32[::1] targets
    cdef const f64[::1] weights, strengths
    cdef f32[:, ::1] scratch  # a row of zeros for each thread
    cdef const i32[::1] probes
    cdef i64 n, n_steps, n_reached

    def __init__(self, Network network, edges, i64 n_steps, Team team):
        self.network, self.n, self.n_steps, self.team = network, network.n, n_steps, team
        self.starts, self.targets = edges.indptr.astype(np.int64), edges.indices.astype(np.int32)
        self.weights, self.strengths = edges.data, edges.sum(1)
        self.tallies, self.workers = Tallies(2 * team.size, self.n), team.workers
        self.scratch = np.zeros((team.size, self.n), np.float32)

    cdef Tally walk(self, i32 start, i32 thread) noexcept nogil:
        """Return the chances of each node after the steps. The caller clears them."""
        cdef Tally now = self.tallies.of_thread[2 * thread]
        cdef Tally later = self.tallies.of_thread[2 * thread + 1]
        cdef const i32* targets = &self.targets[0]
        cdef const f64* weights = &self.weights[0]
        cdef f64 share
        cdef i64 _step, k, edge
        tally_add(&now, start, 1)
        for _step in range(self.n_steps):
            for k in range(now.count):
                share = max(now.total[now.keys[k]] / self.strengths[now.keys[k]], 1e-200)
                for edge in range(self.starts[now.keys[k]], self.starts[now.keys[k] + 1]):
                    tally_add(&later, targets[edge], share * weights[edge])
            tally_clear(&now)
            now, later = later, now
        return now

    cdef void start(self, i32 node, i32 thread) noexcept nogil:
        cdef Tally found = self.walk(node, thread)
        cdef Chances* own = &self.chances[node]
        cdef bint is_dense = 4 * found.count > self.n
        cdef f32 value
        cdef i64 k
        own.square, own.size = 0, 1
        own.values.resize(self.n if is_dense else found.count)
        own.nodes.resize(0 if is_dense else found.count)
        for k in range(found.count):
            value = <f32>(found.total[found.keys[k]] / sqrt(self.strengths[found.keys[k]]))
            own.values[found.keys[k] if is_dense else k] = value
            own.square += <f64>value * value
            if not is_dense:
                own.nodes[k] = found.keys[k]
        tally_clear(&found)

    cdef f64 cost(self, Link link, i32 thread) noexcept nogil:
        cdef Chances* a = &self.chances[link.a]
        cdef Chances* b = &self.chances[link.b]
        cdef f32* dense = &self.scratch[thread, 0]
        cdef f64 product
        cdef i64 k
        if a.nodes.size() > b.nodes.size():
            a, b = b, a
        if b.nodes.empty():
            product = _dot(&b.values, a.values.data(), NULL)
        elif a.nodes.empty():
            product = _dot(&b.values, a.values.data(), b.nodes.data())
        else:
            _add(a, 1, dense)
            product = _dot(&b.values, dense, b.nodes.data())
            for k in range(a.nodes.size()):
                dense[a.nodes[k]] = 0
        return max(a.square + b.square - 2 * product, 0) / (1 / a.size + 1 / b.size)

    cdef void blend(self, Chances* kept, Chances* gone) noexcept nogil:
        cdef f32* dense = &self.scratch[0, 0]
        cdef f64 size = kept.size + gone.size
        cdef Chances mean
        cdef Chances* part
        cdef i64 k, side
        cdef bint is_dense = (
            kept.nodes.empty() or gone.nodes.empty()
            or 3 * (kept.nodes.size() + gone.nodes.size()) > self.n
        )
        if is_dense:
            mean.values.resize(self.n)
            dense = mean.values.data()
        _add(kept, <f32>(kept.size / size), dense)
        _add(gone, <f32>(gone.size / size), dense)
        for side in range(0 if is_dense else 2):
            part = gone if side else kept
            for k in range(part.nodes.size()):
                if dense[part.nodes[k]] != 0 or mean.nodes.empty():
                    mean.nodes.push_back(part.nodes[k])
                    mean.values.push_back(dense[part.nodes[k]])
                    dense[part.nodes[k]] = 0
        kept.nodes.swap(mean.nodes)
        kept.values.swap(mean.values)
        kept.size, kept.square = size, _dot(&kept.values, kept.values.data(), NULL)
        _release(gone)

    cdef void merge(self, i32 number) noexcept nogil:
        cdef Clusters* clusters = &self.clusters
        cdef Vector[i32] moving, staying
        cdef Link* link
        cdef Link* twin
        cdef f64 joined = clusters.links[number].value, size, own, other
        cdef i32 kept, gone, found
        cdef i64 k
        kept, gone = begin_merge(clusters, number)
        own, other = self.chances[kept].size, self.chances[gone].size
        staying.swap(clusters.links_of[kept])
        moving.swap(clusters.links_of[gone])
        for k in range(moving.size()):
            link = &clusters.links[moving[k]]
            if link.version >= 0:
                size = self.chances[across(link, gone)].size
                found = move_link(clusters, moving[k], gone, kept)
                twin = &clusters.links[found]
                if twin == link:
                    link.value, link.is_exact = (other + size) * link.value + own * joined, False
                else:  # Lance and Williams's formula
                    twin.value = (own + size) * twin.value + (other + size) * link.value
                    twin.value -= size * joined
                    twin.is_exact &= link.is_exact
                    twin.a, twin.b = ~kept, across(twin, kept)
                twin.value /= own + other + size
                offer(clusters, found, twin.value)
        for k in range(staying.size()):
            link = &clusters.links[staying[k]]
            if link.version >= 0:
                clusters.links_of[kept].push_back(staying[k])
                if link.a < 0:  # just renewed
                    link.a = kept
                    continue
                size = self.chances[across(link, kept)].size
                link.value = ((own + size) * link.value + other * joined) / (own + other + size)
                link.is_exact = False
                offer(clusters, staying[k], link.value)
        self.blend(&self.chances[kept], &self.chances[gone])

    def reach(self, const i32[::1] probes):
        """Return the mean number of nodes that walks from these reach."""
        self.probes, self.n_reached = probes, 0
        self.team.run(_probe_task, <void*>self, 1, 1)
        return self.n_reached / <f64>probes.shape[0]

    def merges(self):
        """Return the merges, as in a SciPy linkage."""
        cdef i32[:, ::1] merges = np.empty((self.n, 2), np.int32)
        self.clusters.merges, self.clusters.n_merges = &merges[0, 0], 0
        self.team.run(_load_task, <void*>self, 1, 1)
        self.team.run(_start_task, <void*>self, self.n, 16)
        self.team.run(widest(_cost_task), <void*>self, self.clusters.links.size(), 256)
        self.team.run(widest(_merge_task), <void*>self, 1, 1)
        return merges.base[:self.clusters.n_merges]


cdef void _probe_task(void* walks, i64 _begin, i64 _end, i32 thread) noexcept nogil:
    cdef Tally found
    cdef i64 k
    for k in range((<Walks>walks).probes.shape[0]):
        if not (<Walks>walks).workers.stopped(thread):
            found = (<Walks>walks).walk((<Walks>walks).probes[k], thread)
            (<Walks>walks).n_reached = (<Walks>walks).n_reached + found.count
            tally_clear(&found)


cdef void _load_task(void* walks, i64 _begin, i64 _end, i32 _thread) noexcept nogil:
    load(&(<Walks>walks).clusters, &(<Walks>walks).network.net)
    (<Walks>walks).chances.resize((<Walks>walks).n)


cdef void _start_task(void* walks, i64 begin, i64 end, i32 thread) noexcept nogil:
    cdef i64 node
    for node in range(begin, end):
        (<Walks>walks).start(node, thread)


cdef void _cost_task(void* walks, i64 begin, i64 end, i32 thread) noexcept nogil:
    cdef Link* links = (<Walks>walks).clusters.links.data()
    cdef i64 k
    for k in range(begin, end):
        links[k].value = (<Walks>walks).cost(links[k], thread)


cdef void _merge_task(void* walks, i64 _begin, i64 _end, i32 thread) noexcept nogil:
    cdef Clusters* clusters = &(<Walks>walks).clusters
    cdef Candidate top
    cdef Link* link
    cdef i64 k
    for k in range(clusters.links.size()):
        offer(clusters, k, clusters.links[k].value)
    while not (<Walks>walks).workers.stopped(thread) and take(clusters, &top):
        link = &clusters.links[top.item]
        if link.is_exact:
            (<Walks>walks).merge(top.item)
        else:
            link.value, link.is_exact = (<Walks>walks).cost(link[0], thread), True
            offer(clusters, top.item, link.value)
