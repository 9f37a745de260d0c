"""A partition with the totals that gains need."""

import numpy as np

cimport cython

from parcella._base.team cimport Team


@cython.final
cdef class Communities:
    """Communities named by numbers below the node count: `labels`, or else one for each node."""

    def __init__(self, Network network, Team team, const i32[::1] labels=None):
        cdef const Net* net = &network.net
        cdef i32 node
        self.network, self.labels = network, np.empty(net.n, np.int32)
        cdef i32[::1] label = self.labels, size = np.zeros(net.n, np.int32)
        cdef f64[::1] out_total = np.zeros(net.n)
        cdef f64[::1] in_total = np.zeros(net.n) if net.directed else out_total
        cdef i32[:, ::1] boxes = np.empty((1 if net.window == NULL else net.n, 6), np.int32)
        self.arrays = [size, out_total, in_total, boxes]
        self.parts = Parts(&label[0], &size[0], &out_total[0], &in_total[0], NULL)
        if net.window != NULL:
            self.parts.box = <Box*>&boxes[0, 0]
        self.tallies = Tallies(team.size, net.n)
        if labels is None:
            team.run(_singletons_task, <void*>self, net.n, 16384)
        else:
            with nogil:
                for node in range(net.n):
                    join(net, &self.parts, node, labels[node])

    def best_move(self, i32 node):
        """Return the node's best community (-1: stay, -2: a new one) and the change of H."""
        cdef Move move = best_move(
            &self.network.net, &self.parts, node, self.tallies.of_thread, 0, True, 0, NULL
        )
        return move.target, 2 * move.gain


cdef void _singletons_task(void* job, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef i64 node
    for node in range(begin, end):
        join(&(<Communities>job).network.net, &(<Communities>job).parts, node, node)
