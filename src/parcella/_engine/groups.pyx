"""Grouping nodes by label."""

import numpy as np

cimport cython

from parcella._engine.network cimport Net, Network
from parcella._base.team cimport Team, prefetch
from parcella._base.types cimport Vector, i64


@cython.final
cdef class Groups:
    """The groups of `labels`, whose values lie below their count."""

    def __init__(self, const i32[::1] labels):
        cdef i32 n_nodes = labels.shape[0]
        self.labels = np.empty(n_nodes, np.int32)
        cdef i32[::1] label = self.labels, member = np.full(n_nodes, -1, np.int32)
        cdef i32[::1] first = np.zeros(n_nodes + 2, np.int32)
        self.arrays = [member, first]
        self.label, self.member, self.first = &label[0], &member[0], &first[0]
        with nogil:
            self._sort(&labels[0], n_nodes)

    @property
    def firsts(self):
        """The first node of each group."""
        return np.asarray(self.arrays[0]).take(np.asarray(self.arrays[1])[:self.n])

    cdef void _sort(self, const i32* labels, i32 n_nodes) noexcept nogil:
        cdef i32* number = self.member  # not needed yet
        cdef i32* label = self.label
        cdef i32* first = self.first
        cdef i32 node, group, count = 0
        for node in range(n_nodes):
            group = number[labels[node]]
            group = count if group < 0 else group
            count += group == count
            number[labels[node]] = label[node] = group
            first[group + 2] += 1
        for group in range(count):
            first[group + 2] += first[group + 1]
        for node in range(n_nodes):
            self.member[first[label[node] + 1]] = node
            first[label[node] + 1] += 1
        self.n = count


cdef struct Search:
    const Net* net
    const i32* member
    const i32* first
    const i32* side
    i32* piece  # the complement of the group's number until the node is reached
    bint split


cdef void _search(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Search* job = <Search*>context
    cdef Net net = job.net[0]
    cdef i32* piece = job.piece
    cdef const i32* side = job.side
    cdef Vector[i32] storage
    cdef i32* found
    cdef i64 group, k, edge, size, n_found, done
    cdef i32 root, node, other, unreached
    for group in range(begin, end):
        size, unreached = job.first[group + 1] - job.first[group], ~group
        storage.resize(size)
        found, n_found, done = storage.data(), 0, 0
        for k in range(job.first[group], job.first[group + 1]):
            root = job.member[k]
            if piece[root] >= 0:
                continue
            if n_found:
                job.split = True
            piece[root] = found[n_found] = root
            n_found += 1
            while done < n_found < size:
                node = found[done]
                done += 1
                if done + 2 < n_found:
                    prefetch(&net.target[net.start[found[done + 2]]])
                for edge in range(net.start[node], net.stop[node]):
                    other = net.target[edge]
                    if piece[other] == unreached and (side == NULL or side[other] == side[root]):
                        piece[other], found[n_found] = root, other
                        n_found += 1
                        prefetch(&net.start[other])


def connected(Network network, Groups groups, Team team, const i32[::1] sides=None):
    """Return the groups split into their connected pieces, each on one of the nodes' `sides`."""
    cdef i32[::1] piece = ~groups.labels
    cdef Search job = Search(&network.net, groups.member, groups.first, NULL, &piece[0], False)
    if sides is not None:
        job.side = &sides[0]
    team.run(_search, &job, groups.n, network.grain(groups.n))
    return Groups(piece) if job.split else groups
