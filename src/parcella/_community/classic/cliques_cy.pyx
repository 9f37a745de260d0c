"""Maximal cliques by Bron and Kerbosch's search with a pivot, and the chains that they form."""

import numpy as np

cimport cython
from libcpp.algorithm cimport binary_search

from parcella._base.team cimport Team, Workers
from parcella._base.types cimport Vector, i32, i64, u8


@cython.final
cdef class _Cliques:
    cdef const i64[::1] start
    cdef const i32[::1] target
    cdef i32[::1] place  # by node: among the neighbours of the node in hand, or -1
    cdef Vector[i32] near, chosen  # those neighbours, and the clique so far
    cdef Vector[u8] is_linked  # (later neighbour, neighbour)
    cdef i64 first_later
    cdef Vector[i32] members
    cdef Vector[i64] firsts
    cdef Vector[i32] found_nodes, found_groups
    cdef i64 k, most_entries, steps_left, next_poll
    cdef Workers* workers
    cdef bint is_stopped

    cdef inline bint spend(self, i64 n_steps) noexcept nogil:
        """Return whether the work may go on."""
        self.steps_left -= n_steps
        if self.steps_left < self.next_poll:
            self.next_poll = self.steps_left - 1000000
            self.is_stopped |= self.steps_left < 0 or self.workers.stopped(0)
        self.is_stopped |= self.members.size() > self.most_entries
        return not self.is_stopped

    cdef inline const u8* row(self, i32 later) noexcept nogil:
        return self.is_linked.data() + (later - self.first_later) * self.near.size()

    cdef void grow(self, Vector[i32]* free, Vector[i32]* barred) noexcept nogil:
        """List the maximal cliques that add `free` nodes to the chosen, and no `barred` one."""
        cdef Vector[i32] next_free, next_barred, rest, turns
        cdef i64 i, j, count, most = -1, n_free = free.size()
        cdef i32 node, pivot = 0
        if self.chosen.size() + n_free < self.k:
            return
        if not self.spend(20 + n_free * (n_free + barred.size())):
            return
        if n_free == 0:
            if barred.empty():
                for i in range(self.chosen.size()):
                    self.members.push_back(self.chosen[i])
                self.firsts.push_back(self.members.size())
            return
        for i in range(barred.size() + n_free):
            node, count = barred[0][i] if i < barred.size() else free[0][i - barred.size()], 0
            for j in range(n_free):
                count += self.row(free[0][j])[node]
            if count > most:
                pivot, most = node, count
            if count >= n_free - (i >= barred.size()):  # None could leave fewer turns.
                break
        for i in range(n_free):
            if self.row(free[0][i])[pivot]:
                rest.push_back(free[0][i])
            else:
                turns.push_back(free[0][i])
        while not turns.empty():
            node = turns.back()
            turns.pop_back()
            next_free.clear()
            next_barred.clear()
            _keep_linked(&rest, self.row(node), &next_free)
            _keep_linked(&turns, self.row(node), &next_free)
            _keep_linked(barred, self.row(node), &next_barred)
            self.chosen.push_back(self.near[node])
            self.grow(&next_free, &next_barred)
            self.chosen.pop_back()
            barred.push_back(node)

    cdef void start_from(self, i32 node) noexcept nogil:
        """List the maximal cliques whose first node this is."""
        cdef Vector[i32] free, barred
        cdef i64 i, j, count = self.start[node + 1] - self.start[node]
        cdef const i32* theirs
        cdef const i32* end
        cdef u8* row
        self.near.clear()
        for i in range(count):
            self.near.push_back(self.target[self.start[node] + i])
            self.place[self.near[i]] = i
            if self.near[i] < node:
                barred.push_back(i)
            else:
                free.push_back(i)
        self.first_later = barred.size()
        self.is_stopped |= free.size() > 5000  # The search goes as deep as a clique is large.
        if free.size() + 1 >= self.k and self.spend(free.size() * count):
            self.is_linked.assign(free.size() * count, 0)
            for i in range(self.first_later, count):
                row, theirs = <u8*>self.row(i), &self.target[self.start[self.near[i]]]
                end = theirs + self.start[self.near[i] + 1] - self.start[self.near[i]]
                if end - theirs > 16 * count:
                    for j in range(count):
                        row[j] = binary_search(theirs, end, self.near[j])
                else:
                    for j in range(end - theirs):
                        if self.place[theirs[j]] >= 0:
                            row[self.place[theirs[j]]] = True
            self.chosen.assign(1, node)
            self.grow(&free, &barred)
        for i in range(count):
            self.place[self.near[i]] = -1

    cdef void chain(self) noexcept nogil:
        """Search from clique to clique. One that has been reached leaves its nodes' lists."""
        cdef i64 n_cliques = self.firsts.size() - 1, seed, i, j, clique, other, kept, count
        cdef Vector[Vector[i32]] cliques_of
        cdef Vector[i32] waiting, shared, touched, group_of
        cdef Vector[i32]* listed
        cdef i32 node, group = 0
        cliques_of.resize(self.place.shape[0])
        group_of.assign(self.place.shape[0], -1)
        shared.resize(n_cliques)  # -1 once reached
        for clique in range(n_cliques):
            for i in range(self.firsts[clique], self.firsts[clique + 1]):
                cliques_of[self.members[i]].push_back(clique)
        for seed in range(n_cliques):
            if shared[seed] < 0:
                continue
            shared[seed] = -1
            waiting.push_back(seed)
            while not waiting.empty():
                clique, count = waiting.back(), 0
                waiting.pop_back()
                for i in range(self.firsts[clique], self.firsts[clique + 1]):
                    node, kept = self.members[i], 0
                    if group_of[node] != group:
                        group_of[node] = group
                        self.found_nodes.push_back(node)
                        self.found_groups.push_back(group)
                    listed = &cliques_of[node]
                    for j in range(listed.size()):
                        other = listed[0][j]
                        if shared[other] >= 0:
                            listed[0][kept] = other
                            kept += 1
                            if shared[other] == 0:
                                touched.push_back(other)
                            shared[other] += 1
                    listed.resize(kept)
                    count += kept
                for j in range(touched.size()):
                    if shared[touched[j]] >= self.k - 1:
                        waiting.push_back(touched[j])
                    shared[touched[j]] = -(shared[touched[j]] >= self.k - 1)
                touched.clear()
                if not self.spend(count + 1):
                    return
            group += 1


cdef inline void _keep_linked(Vector[i32]* nodes, const u8* row, Vector[i32]* kept) noexcept nogil:
    cdef i64 i
    for i in range(nodes.size()):
        if row[nodes[0][i]]:
            kept.push_back(nodes[0][i])


cdef void _task(void* cliques, i64 _begin, i64 end, i32 _thread) noexcept nogil:
    cdef i32 node
    (<_Cliques>cliques).firsts.push_back(0)
    for node in range(end):
        if not (<_Cliques>cliques).is_stopped:
            (<_Cliques>cliques).start_from(node)
    if not (<_Cliques>cliques).is_stopped:
        (<_Cliques>cliques).chain()


def percolate(edges, i64 k, i64 most_entries, i64 most_steps, Team team):
    """Return the nodes and numbers of the communities, in pairs, or None if a limit was passed."""
    cdef _Cliques cliques = _Cliques()
    cdef i64 n = edges.shape[0]
    cliques.start, cliques.target = edges.indptr.astype(np.int64), edges.indices.astype(np.int32)
    cliques.place, cliques.k, cliques.workers = np.full(n, -1, np.int32), k, team.workers
    cliques.most_entries = most_entries
    cliques.steps_left = cliques.next_poll = most_steps
    team.run(_task, <void*>cliques, n, n)
    cdef i64 count = cliques.found_nodes.size()
    if cliques.is_stopped:
        return None
    if count == 0:
        return np.empty((2, 0), np.int32)
    return np.array(
        [<i32[:count]>cliques.found_nodes.data(), <i32[:count]>cliques.found_groups.data()]
    )
