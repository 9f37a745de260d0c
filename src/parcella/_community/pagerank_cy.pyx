"""Personalised PageRank by pushes, and the cuts of a sweep, in time free of the graph's size."""

import numpy as np

cimport cython

from parcella._engine.network cimport Net, Network, edge_weight
from parcella._base.tally cimport Tallies, Tally, tally_add, tally_clear
from parcella._base.team cimport Team, Workers
from parcella._base.types cimport Vector, f64, i32, i64

cdef enum:
    POLL = 255  # a mask: Ctrl-C is looked for once in so many nodes


cdef struct Query:
    const Net* net
    Workers* workers
    # What a node has yet to pass on is the difference of these, which only grow, as tallies must.
    Tally* received
    Tally* passed
    const i32* nodes
    i64 n_nodes
    f64 damping
    f64 tolerance
    f64* cuts


cdef inline bint _is_due(const Query* query, i32 node) noexcept nogil:
    # By the count of edges, not their weight: that bounds the work, whatever the weights.
    cdef i64 cost = query.net.stop[node] - query.net.start[node]
    return query.received.total[node] - query.passed.total[node] > query.tolerance * cost


cdef void _push(void* job, i64 _begin, i64 _end, i32 _thread) noexcept nogil:
    cdef Query* query = <Query*>job
    cdef const Net* net = query.net
    cdef Vector[i32] due, next_due
    cdef i64 k, edge
    cdef i32 node, other
    cdef f64 rest, share, amount
    cdef bint was_due
    for k in range(query.n_nodes):
        tally_add(query.received, query.nodes[k], 1.0 / query.n_nodes)
        due.push_back(query.nodes[k])
    while not due.empty():
        for k in range(due.size()):
            if k & POLL == 0 and query.workers.stopped(0):
                return
            node = due[k]
            rest = query.received.total[node] - query.passed.total[node]
            if rest == 0:  # a start that was queued again before its first turn
                continue
            tally_add(query.passed, node, rest)
            query.passed.total[node] = query.received.total[node]  # rounding leaves no crumbs
            if net.stop[node] == net.start[node]:
                continue
            share = 2 * query.damping * rest / (net.out_weight[node] + net.in_weight[node])
            for edge in range(net.start[node], net.stop[node]):
                other, amount = net.target[edge], share * edge_weight(net, edge)
                if amount > 0:
                    was_due = _is_due(query, other)
                    tally_add(query.received, other, amount)
                    if not was_due and _is_due(query, other):
                        next_due.push_back(other)
        due.swap(next_due)
        next_due.clear()


cdef void _sweep(void* job, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Query* query = <Query*>job
    cdef const Net* net = query.net
    cdef const f64* inside = query.passed.total
    cdef i64 k, edge
    cdef i32 node, other
    cdef f64 cut = 0
    for k in range(begin, end):
        if k & POLL == 0 and query.workers.stopped(0):
            return
        node = query.nodes[k]
        for edge in range(net.start[node], net.stop[node]):
            other = net.target[edge]
            if other != node:
                cut += edge_weight(net, edge) * (1 - 2 * inside[other])
        tally_add(query.passed, node, 1)
        query.cuts[k] = cut


@cython.final
cdef class Walker:
    """Scratch space for one query at a time. Each call clears only what the last one used."""

    cdef Network network
    cdef Tallies tallies

    def __init__(self, Network network):
        self.network, self.tallies = network, Tallies(2, network.net.n)

    cdef Query _query(self, const i32[::1] nodes, Team team):
        cdef Tally* tallies = self.tallies.of_thread
        with nogil:
            tally_clear(&tallies[0])
            tally_clear(&tallies[1])
        return Query(
            &self.network.net, team.workers, &tallies[0], &tallies[1], &nodes[0], nodes.shape[0],
            0, 0, NULL,
        )

    def page_rank(self, const i32[::1] starts, f64 damping, f64 tolerance, Team team):
        """Return the nodes that were pushed, the distinct `starts` first, and their PageRank."""
        cdef Query query = self._query(starts, team)
        query.damping, query.tolerance = damping, tolerance
        team.run(_push, &query, 1, 1)
        cdef i32[::1] nodes = np.empty(query.passed.count, np.int32)
        cdef f64[::1] ranks = np.empty(query.passed.count)
        cdef i64 k
        with nogil:
            for k in range(query.passed.count):
                nodes[k] = query.passed.keys[k]
                ranks[k] = (1 - damping) * query.received.total[nodes[k]]
        return np.asarray(nodes), np.asarray(ranks)

    def cuts(self, const i32[::1] order, Team team):
        """Return the weight that leaves the first one, two, three... of some distinct nodes."""
        cdef Query query = self._query(order, team)
        cdef f64[::1] cuts = np.empty(query.n_nodes)
        query.cuts = &cuts[0]
        team.run(_sweep, &query, query.n_nodes, query.n_nodes)
        return np.asarray(cuts)
