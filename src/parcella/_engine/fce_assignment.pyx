"""Building FCE's assignment graph (Browet, Section 3.4.1)."""

import numpy as np

cimport cython

from parcella._engine.gain cimport best_move
from parcella._engine.network cimport Network
from parcella._base.team cimport Team, prefetch


@cython.final
cdef class Forest:
    """The assignment graph in which node i points to `parents[i]`."""

    def __init__(self, Network network, const i32[::1] parents, u64 salt, Team team):
        cdef i32 n = network.net.n, node
        cdef i32[:, ::1] links = np.full((n, 4), -1, np.int32)
        cdef i32[::1] slot = np.full(n, -1, np.int32)
        cdef u8[::1] waiting = np.ones(n, np.uint8), changed = np.ones(n, np.uint8)
        cdef u8[::1] marks = np.zeros(<i64>team.size * n, np.uint8)
        cdef f64[::1] inside = np.empty(n)
        cdef Link* link = <Link*>&links[0, 0]
        self.arrays = [links, slot, waiting, changed, marks, inside]
        with nogil:
            for node in range(n):
                attach(link, node, parents[node])
            _name_components(&parents[0], n, &slot[0])
        self.communities = Communities(network, team, slot)
        self.trees = Trees(
            &network.net, &self.communities.parts, link, &waiting[0], &changed[0], &inside[0],
            &slot[0], &marks[0], salt,
        )

    @property
    def parents(self):
        return np.asarray(self.arrays[0])[:, 0].copy()


cdef void _name_components(const i32* parent, i32 n, i32* name) noexcept nogil:
    cdef i32 first, node, found
    for first in range(n):
        node = first
        while name[node] == -1:
            name[node] = -2
            node = parent[node]
        found = node if name[node] == -2 else name[node]
        node = first
        while name[node] == -2:
            name[node] = found
            node = parent[node]


cdef struct Assignment:
    Trees trees
    i32* parent
    void* communities


cdef void _assign(void* context, i64 begin, i64 end, i32 thread) noexcept nogil:
    cdef Assignment* job = <Assignment*>context
    cdef Net net = job.trees.net[0]
    cdef Trees trees = job.trees
    cdef i64 node, edge
    trees.net = &net
    for node in range(begin, end):
        if net.scattered and node + 1 < end:
            for edge in range(net.start[node + 1], net.stop[node + 1]):
                prefetch(&net.out_weight[net.target[edge]])
        job.parent[node] = best_neighbour(&trees, node, NOWHERE, thread)


def assign(Network network, u64 salt, Team team):
    """Return each node's best neighbour, or the node itself where none gains."""
    cdef i32[::1] parents = np.empty(network.net.n, np.int32)
    cdef Assignment job
    job.trees.net, job.trees.salt, job.parent = &network.net, salt, &parents[0]
    team.run(_assign, &job, network.net.n, network.grain(network.net.n))
    return np.asarray(parents)


cdef void _span(void* context, i64 _begin, i64 _end, i32 thread) noexcept nogil:
    cdef Assignment* job = <Assignment*>context
    cdef const Net* net = job.trees.net
    cdef const Parts* parts = job.trees.parts
    cdef Vector[u8] restless
    cdef Vector[i32] settled, deferred
    cdef i32 root, node, other, turn
    cdef i64 edge, done = 0
    restless.resize(net.n)
    for node in range(net.n):
        restless[node] = best_move(
            net, parts, node, (<Communities>job.communities).tallies.of_thread, 0, True, thread,
            NULL,
        ).target != NOWHERE
    for turn in range(2):
        for root in range(net.n):
            if job.parent[root] >= 0 or restless[root] != turn:
                continue
            job.parent[root] = root
            settled.push_back(root)
            while done < settled.size() or not deferred.empty():
                if done < settled.size():
                    node = settled[done]
                    done += 1
                else:
                    node = deferred.back()
                    deferred.pop_back()
                for edge in range(net.start[node], net.stop[node]):
                    other = net.target[edge]
                    if job.parent[other] < 0 and parts.label[other] == parts.label[node]:
                        job.parent[other] = node
                        if restless[other]:
                            deferred.push_back(other)
                        else:
                            settled.push_back(other)


def span(Communities communities, Team team):
    """Return assignments whose components are the connected pieces of the communities.

    Nodes that would gain by moving become leaves where possible, so that they can move alone.
    """
    cdef i32[::1] parents = np.full(communities.network.net.n, -1, np.int32)
    cdef Assignment job
    job.trees.net, job.trees.parts = &communities.network.net, &communities.parts
    job.parent, job.communities = &parents[0], <void*>communities
    team.run(_span, &job, 1, 1)
    return np.asarray(parents)
