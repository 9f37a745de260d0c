"""Projected gradient ascent of soft modularity, one node at a time (Hollocou, Section 2.6)."""

import numpy as np

cimport cython
from libcpp.algorithm cimport nth_element, sort

from parcella._engine.network cimport Net, Network, edge_weight, plain_null
from parcella._base.tally cimport Tallies, Tally, tally_add, tally_drain
from parcella._base.team cimport Team, Workers, prefetch
from parcella._base.types cimport Vector, f64, i32, i64

cdef enum:
    MAX_SHARES = 64  # or a hub would pass a share of every community to each of its neighbours

cdef f64 MAX_STEP = 1e9  # a longer one would drown the shares that it is added to
cdef f64 DUST = 1e-12  # a smaller share is rounding error


cdef struct Share:
    i32 community
    f64 value

ctypedef Vector[Share] Row


cdef inline bint _larger(const Share& a, const Share& b) noexcept nogil:
    return a.value > b.value or (a.value == b.value and a.community < b.community)


cdef i64 _project(Share* shares, i64 count, f64 floor) noexcept nogil:
    """Make the first shares the nearest distribution with at most MAX_SHARES; return how many."""
    cdef f64 top = shares[0].value, total = 0
    cdef i64 k, kept = 0
    for k in range(count):
        top = max(top, shares[k].value)
    # Nothing that trails the largest by 1 survives, which spares most of the sorting.
    for k in range(count):
        shares[kept] = Share(shares[k].community, shares[k].value - top)
        kept += shares[kept].value > -1
    if kept > MAX_SHARES:
        nth_element(shares, shares + <i64>MAX_SHARES, shares + kept, _larger)
    count, kept = min(kept, <i64>MAX_SHARES), 0
    sort(shares, shares + count, _larger)
    while kept < count and kept * shares[kept].value - total + 1 > floor * (kept + 1):
        total += shares[kept].value
        kept += 1
    for k in range(kept):
        shares[k].value -= (total - 1) / kept
    return kept


@cython.final
cdef class Memberships:
    """Each node's shares in communities. At first it lies wholly in the one of its label."""

    cdef Network network
    cdef const Net* net
    cdef Team team
    cdef Workers* workers
    cdef Tallies tallies
    cdef Vector[Row] rows
    cdef Row draft
    cdef f64[::1] out_total, in_total, slope
    cdef f64[::1] slack  # how much a node's neighbours can change before it may want to
    cdef const i32[::1] labels, order
    cdef i64[::1] offsets
    cdef i32[::1] columns
    cdef f64[::1] values
    cdef f64 step, floor, gain

    def __init__(self, Network network, labels, f64 step, Team team):
        self.network, self.net, self.labels = network, &network.net, labels
        self.step, self.team, self.workers = step, team, team.workers
        self.floor = DUST
        self.tallies, self.slope = Tallies(1, network.n), np.zeros(network.n)
        self.slack = np.zeros(network.n)
        self.out_total = np.bincount(labels, network.out_weights, network.n)
        self.in_total = np.bincount(labels, network.in_weights, network.n)
        team.run(_start, <void*>self, 1, 1)

    def sweep(self, const i32[::1] order, bint whole):
        """Update all nodes, or those that their neighbours have unsettled. Return the rise of H."""
        if whole:
            self.slack[:] = 0
        self.order, self.gain = order, 0
        self.team.run(_sweep, <void*>self, 1, 1)
        return self.gain

    def prune(self, f64 floor):
        """Drop the shares below `floor`, which is under 1 / MAX_SHARES. Return the change of H."""
        cdef f64 step = self.step
        self.step, self.floor = DUST, floor
        gain = self.sweep(self.order, True)
        self.step, self.floor = step, DUST
        return gain

    def arrays(self):
        """Return the values, columns and offsets of a CSR matrix."""
        cdef i32 node
        self.offsets = np.zeros(self.net.n + 1, np.int64)
        with nogil:
            for node in range(self.net.n):
                self.offsets[node + 1] = self.offsets[node] + self.rows[node].size()
        self.columns = np.empty(self.offsets[self.net.n], np.int32)
        self.values = np.empty(self.offsets[self.net.n])
        self.team.run(_export, <void*>self, self.net.n, 16384)
        return np.asarray(self.values), np.asarray(self.columns), np.asarray(self.offsets)

    cdef void _gradient(self, i32 node) noexcept nogil:
        """List in `draft` the communities at and around a node, and set their `slope`."""
        cdef const Net* net = self.net
        cdef Tally tally = self.tallies.of_thread[0]
        cdef Row* row = &self.rows[node]
        cdef const Share* shares = row.data()
        cdef i64 edge, k
        cdef i32 key
        for k in range(row.size()):
            tally_add(&tally, shares[k].community, 1e-300)  # listed, though no neighbour shares it
        for edge in range(net.start[node], net.stop[node]):
            prefetch(self.rows[net.target[edge]].data())
        for edge in range(net.start[node], net.stop[node]):
            row = &self.rows[net.target[edge]]
            shares = row.data()
            for k in range(row.size()):
                tally_add(&tally, shares[k].community, edge_weight(net, edge) * shares[k].value)
        tally_drain(&tally)
        self.draft.resize(tally.count)
        for k in range(tally.count):
            key = self.draft[k].community = tally.keys[k]
            self.slope[key] = tally.sums[k] - plain_null(
                net, net.out_weight[node], net.in_weight[node],
                self.out_total[key], self.in_total[key],
            )

    cdef void _update(self, i32 node) noexcept nogil:
        cdef const Net* net = self.net
        cdef f64 out = net.out_weight[node], into = net.in_weight[node]
        if out + into == 0:
            return
        cdef f64 bend = net.scale * out * into, loop = 0, moved = 0, shift = 0, change
        # Theorem 2.5.3 allows twice 1 / bend, but only this much is safe with MAX_SHARES.
        cdef f64 rate = 1 / max(0.5 * (out + into) / min(self.step, MAX_STEP), bend)
        cdef Row* row = &self.rows[node]
        cdef i64 k, count, n_old = row.size()
        cdef i32 key
        self._gradient(node)
        cdef Share* old = row.data()
        cdef Share* new = self.draft.data()
        cdef f64 rival = 0
        for k in range(self.draft.size()):
            new[k].value = rate * self.slope[new[k].community] + (old[k].value if k < n_old else 0)
            if k >= n_old:
                rival = max(rival, self.slope[new[k].community])
        count = _project(new, self.draft.size(), self.floor)
        if count == n_old == 1 and new[0].community == old[0].community:
            self.slack[node] = self.slope[old[0].community] - rival
            return

        cdef f64* was = self.tallies.of_thread.total  # all zero between uses
        for k in range(n_old):
            was[old[k].community] = old[k].value
        for k in range(count + n_old):
            key = new[k].community if k < count else old[k - count].community
            change, was[key] = (new[k].value if k < count else 0) - was[key], 0
            self.out_total[key] += out * change
            self.in_total[key] += into * change
            self.gain += 2 * change * self.slope[key]
            moved += change * change
            shift += abs(change)
        for k in range(net.start[node], net.stop[node]):
            loop += edge_weight(net, k) * (net.target[k] == node)
            self.slack[net.target[k]] -= edge_weight(net, k) * shift
        self.gain += (loop - bend) * moved
        row.resize(count)
        for k in range(count):
            row[0][k] = new[k]


cdef void _start(void* job, i64 _begin, i64 _end, i32 _thread) noexcept nogil:
    cdef i32 node
    (<Memberships>job).rows.resize((<Memberships>job).net.n)
    for node in range((<Memberships>job).net.n):
        (<Memberships>job).rows[node].push_back(Share((<Memberships>job).labels[node], 1))


cdef void _sweep(void* job, i64 _begin, i64 _end, i32 thread) noexcept nogil:
    cdef i64 k
    cdef i32 node
    for k in range((<Memberships>job).order.shape[0]):
        if k % 256 == 0 and (<Memberships>job).workers.stopped(thread):
            return
        node = (<Memberships>job).order[k]
        if (<Memberships>job).slack[node] <= 0:
            (<Memberships>job)._update(node)


cdef void _export(void* job, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Row* row
    cdef i64 node, k, first
    for node in range(begin, end):
        row, first = &(<Memberships>job).rows[node], (<Memberships>job).offsets[node]
        for k in range(row.size()):
            (<Memberships>job).columns[first + k] = row[0][k].community
            (<Memberships>job).values[first + k] = row[0][k].value
