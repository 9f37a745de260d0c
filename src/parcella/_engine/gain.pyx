"""A partition with the totals that gains need."""

import numpy as np

cimport cython

from parcella._base.team cimport Team
from parcella._engine.rules cimport Load


cdef struct Offers:
    void* communities
    const u8* is_open
    i32* targets
    f64* gains


@cython.final
cdef class Communities:
    """Communities named by numbers below the node count: `labels`, or else one for each node."""

    def __init__(self, Network network, Team team, const i32[::1] labels=None):
        cdef const Net* net = &network.net
        self.network, self.labels = network, np.empty(net.n, np.int32)
        cdef i32[::1] label = self.labels, size = np.zeros(net.n, np.int32)
        cdef f64[::1] out_total = np.zeros(net.n)
        cdef f64[::1] in_total = np.zeros(net.n) if net.directed else out_total
        cdef i32[:, ::1] boxes = np.empty((1 if net.window == NULL else net.n, 6), np.int32)
        cdef i32[:, ::1] loads = np.zeros((1 if net.rules == NULL else net.n, 2), np.int32)
        if net.rules != NULL and net.rules.first_share != NULL:
            self.shares.resize(net.n)
        cdef bint has_flows = net.rules != NULL and net.rules.parent != NULL
        cdef f64[:, ::1] flows = np.zeros((2, net.n if has_flows else 1))
        cdef f64[::1] rates = network.rules.parents[1].copy() if has_flows else flows[0]
        self.arrays = [size, out_total, in_total, boxes, loads, flows, rates]
        self.parts = Parts(
            &label[0], &size[0], &out_total[0], &in_total[0], NULL,
            Holdings(
                <Load*>&loads[0, 0], self.shares.data(), &flows[0, 0], &flows[1, 0], &rates[0]
            ),
        )
        if net.window != NULL:
            self.parts.box = <Box*>&boxes[0, 0]
        self.tallies = Tallies(team.size, net.n)
        if labels is None:
            team.run(_singletons_task, <void*>self, net.n, 16384)
        else:
            self.labels[:] = labels
            team.run(_members_task, <void*>self, net.n, net.n)
        if has_flows:
            team.run(_flows_task, <void*>self, 1, 1)

    def best_move(self, i32 node):
        """Return the node's best community (-1: stay, -2: a new one) and the change of H."""
        cdef Move move = best_move(
            &self.network.net, &self.parts, node, self.tallies.of_thread, 0, True, 0, NULL
        )
        return move.target, 2 * move.gain

    def offers(self, Team team, const u8[::1] is_open=None):
        """Return each node's best other community under the rules, or -1, and what it would gain.

        `is_open` says which communities to consider; by default, those that have room.
        """
        cdef i32[::1] targets = np.empty(self.network.net.n, np.int32)
        cdef f64[::1] gains = np.empty(self.network.net.n)
        cdef Offers job = Offers(<void*>self, NULL, &targets[0], &gains[0])
        if is_open is not None:
            job.is_open = &is_open[0]
        team.run(_offer_task, &job, targets.shape[0], self.network.grain(targets.shape[0]))
        return targets.base, gains.base


cdef void _offer_task(void* context, i64 begin, i64 end, i32 thread) noexcept nogil:
    cdef Offers job = (<Offers*>context)[0]
    cdef const Net* net = &(<Communities>job.communities).network.net
    cdef const Parts* parts = &(<Communities>job.communities).parts
    cdef Tally* tally = &(<Communities>job.communities).tallies.of_thread[thread]
    cdef Move move
    cdef i64 node
    for node in range(begin, end):
        move = ruled_offer(
            net, parts, node, tally, <u32>mix(node) | 1, False, thread, NULL, job.is_open
        )
        job.targets[node], job.gains[node] = move.target, move.gain


cdef void _flows_task(void* job, i64 _begin, i64 _end, i32 _thread) noexcept nogil:
    cdef const Net* net = &(<Communities>job).network.net
    cdef Parts* parts = &(<Communities>job).parts
    cdef f64 loop, link, _none
    cdef i32 k
    for k in range(net.n):
        loop, link, _none = links_of(net, parts.label, k, NOWHERE)
        parts.held.inside[parts.label[k]] += loop + link
        parts.held.index_rate[net.rules.parent[k]] += net.in_weight[k] - loop - link
    for k in range(net.n):
        parts.held.cost[k] = module_cost(flow_of(parts, k))


cdef void _members_task(void* job, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Parts* parts = &(<Communities>job).parts
    cdef i64 node
    for node in range(begin, end):
        join(&(<Communities>job).network.net, parts, node, parts.label[node])


cdef void _singletons_task(void* job, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef i64 node
    for node in range(begin, end):
        join(&(<Communities>job).network.net, &(<Communities>job).parts, node, node)
