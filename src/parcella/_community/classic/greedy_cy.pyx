"""Merging by the gain in modularity.

A cluster that grows only lowers the gains of its other links, so an old key is a bound, and is
renewed when it comes to the top.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY

from parcella._base.heap cimport Candidate
from parcella._base.team cimport Team, Workers
from parcella._base.types cimport Vector, f64, i32, i64
from parcella._community.classic.clusters cimport (
    Clusters, Link, begin_merge, load, move_link, offer, take,
)
from parcella._engine.network cimport Net, Network, plain_null

# Each merge into a hub outdates all of its links, which would take quadratic time. So renewals are
# rationed. When they run out, the best link that was seen is taken, though it may not be the best.
cdef i64 FREE_RENEWALS = 4000000, RENEWALS_A_MERGE = 48


@cython.final
cdef class _Merger:
    cdef Clusters clusters
    cdef const Net* net
    cdef f64[::1] outs, ins
    cdef i32[::1] joined_in  # by slot: the last step
    cdef i64 n_joins, credit
    cdef Workers* workers

    cdef inline f64 loss(self, i32 number) noexcept nogil:
        cdef Link link = self.clusters.links[number]
        return plain_null(
            self.net, self.outs[link.a], self.ins[link.a], self.outs[link.b], self.ins[link.b]
        ) - link.value

    cdef i32 best_link(self) noexcept nogil:
        cdef Candidate top
        cdef f64 loss, least = INFINITY
        cdef i32 best = -1
        self.credit += RENEWALS_A_MERGE
        while take(&self.clusters, &top):
            loss = self.loss(top.item)
            if loss <= top.key:
                return top.item
            offer(&self.clusters, top.item, loss)
            if loss < least:
                best, least = top.item, loss
            self.credit -= 1
            if self.credit <= 0:
                break
        if best >= 0:
            self.clusters.links[best].version += 1
        return best

    cdef void merge(self, i32 number, i32 step) noexcept nogil:
        cdef Clusters* clusters = &self.clusters
        cdef Vector[i32] moving
        cdef i32 kept, gone, twin
        cdef i64 k
        kept, gone = begin_merge(clusters, number)
        self.outs[kept] += self.outs[gone]
        self.ins[kept] += self.ins[gone]
        self.joined_in[kept] = step
        moving.swap(clusters.links_of[gone])
        for k in range(moving.size()):
            if clusters.links[moving[k]].version >= 0:
                twin = move_link(clusters, moving[k], gone, kept)
                if twin != moving[k]:
                    clusters.links[twin].value += clusters.links[moving[k]].value
                offer(clusters, twin, self.loss(twin))

    cdef void run(self, i32 thread) noexcept nogil:
        cdef Clusters* clusters = &self.clusters
        cdef Vector[i32] chosen
        cdef Link link
        cdef i32 number, step = 0
        cdef i64 k
        load(clusters, self.net)
        for k in range(clusters.links.size()):
            offer(clusters, k, self.loss(k))
        while step % 64 or not self.workers.stopped(thread):
            step += 1
            chosen.clear()
            # Merges that lose are made one at a time, and only when none gains.
            while chosen.size() < self.n_joins and (chosen.empty() or self.loss(chosen.back()) < 0):
                number = self.best_link()
                if number < 0:
                    break
                chosen.push_back(number)
                if chosen.size() > 1 and self.credit <= 0:
                    break
            if chosen.empty():
                return
            for k in range(chosen.size()):
                link = clusters.links[chosen[k]]
                if link.version < 0:
                    continue
                if k and (
                    max(self.joined_in[link.a], self.joined_in[link.b]) == step
                    or self.loss(chosen[k]) >= 0
                ):
                    offer(clusters, chosen[k], self.loss(chosen[k]))
                    self.credit -= RENEWALS_A_MERGE + 1
                else:
                    self.merge(chosen[k], step)


cdef void _merge_task(void* merger, i64 _begin, i64 _end, i32 thread) noexcept nogil:
    (<_Merger>merger).run(thread)


def merge_greedily(Network network, i64 n_joins, Team team):
    """Return the merges, as in a SciPy linkage."""
    cdef _Merger merger = _Merger()
    cdef i32[:, ::1] merges = np.empty((network.n, 2), np.int32)
    merger.net, merger.workers, merger.n_joins = &network.net, team.workers, n_joins
    merger.outs, merger.ins = network.out_weights.copy(), network.in_weights.copy()
    merger.joined_in, merger.credit = np.zeros(network.n, np.int32), FREE_RENEWALS
    merger.clusters.merges, merger.clusters.n_merges = &merges[0, 0], 0
    team.run(_merge_task, <void*>merger, 1, 1)
    return merges.base[:merger.clusters.n_merges]
