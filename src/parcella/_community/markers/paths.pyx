"""Shortest paths from marked nodes. No path crosses a node that has another label.

A graph is a CSR structure with a cost for each entry. `marks` has each node's label, or -1.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libcpp.algorithm cimport pop_heap, push_heap

from parcella._base.heap cimport Candidate
from parcella._base.team cimport Team, Workers
from parcella._base.types cimport Vector, f64, i32, i64


@cython.final
cdef class _Search:
    cdef const i64[::1] starts
    cdef const i32[::1] ends, marks
    cdef const f64[::1] costs
    cdef i32[:, ::1] labels
    cdef f64[:, ::1] lengths
    cdef Vector[Candidate] heap  # of a length, a node and a label
    cdef Workers* workers

    cdef inline void push(self, f64 length, i32 node, i32 label) noexcept nogil:
        self.heap.push_back(Candidate(length, node, label))
        push_heap(self.heap.data(), self.heap.data() + self.heap.size())

    cdef inline Candidate pop(self) noexcept nogil:
        cdef Candidate top = self.heap[0]
        pop_heap(self.heap.data(), self.heap.data() + self.heap.size())
        self.heap.pop_back()
        return top

    cdef inline i64 place(self, i32 node, i32 label) noexcept nogil:
        """Return where a node lists a label, or else its last place."""
        cdef i64 k = 0
        while k + 1 < self.labels.shape[1] and self.labels[node, k] != label:
            k += 1
        return k

    cdef inline void offer(self, f64 length, i32 node, i32 label) noexcept nogil:
        """Keep a node's list in the order of length."""
        cdef i64 k = self.place(node, label)
        if length >= self.lengths[node, k]:
            return
        while k > 0 and self.lengths[node, k - 1] > length:
            self.labels[node, k] = self.labels[node, k - 1]
            self.lengths[node, k] = self.lengths[node, k - 1]
            k -= 1
        self.labels[node, k], self.lengths[node, k] = label, length
        self.push(length, node, label)

    cdef void find_nearest(self, i32 thread) noexcept nogil:
        cdef Candidate top
        cdef i64 k, n_steps = 0
        for k in range(self.marks.shape[0]):
            if self.marks[k] >= 0:
                self.offer(0, k, self.marks[k])
        while not self.heap.empty():
            n_steps += 1
            if n_steps % 4096 == 0 and self.workers.stopped(thread):
                return
            top = self.pop()
            k = self.place(top.item, top.version)
            if self.labels[top.item, k] != top.version or self.lengths[top.item, k] < top.key:
                continue
            for k in range(self.starts[top.item], self.starts[top.item + 1]):
                if self.marks[self.ends[k]] < 0:
                    self.offer(top.key + self.costs[k], self.ends[k], top.version)


cdef void _nearest_task(void* search, i64 _begin, i64 _end, i32 thread) noexcept nogil:
    (<_Search>search).find_nearest(thread)


def nearest_labels(starts, ends, costs, marks, i64 count, Team team):
    """Return each node's `count` nearest labels and how far they are; then -1 and infinity."""
    cdef _Search search = _Search()
    search.starts, search.ends, search.costs, search.marks = starts, ends, costs, marks
    search.labels = np.full((len(marks), count), -1, np.int32)
    search.lengths, search.workers = np.full((len(marks), count), INFINITY), team.workers
    team.run(_nearest_task, <void*>search, 1, 1)
    return search.labels.base, search.lengths.base


@cython.final
cdef class _Growth:
    cdef _Search search
    cdef const f64[:, ::1] regrets
    cdef i32[::1] owners
    cdef f64[::1] least  # of the offers that each node has had

    cdef void grow(self, i32 thread) noexcept nogil:
        cdef Candidate top
        cdef i64 k, place, n_steps = 0
        cdef i32 node
        cdef f64 regret
        for k in range(self.owners.shape[0]):
            if self.search.marks[k] >= 0:
                self.least[k] = -1
                self.search.push(-1, k, self.search.marks[k])
        while not self.search.heap.empty():
            n_steps += 1
            if n_steps % 4096 == 0 and self.search.workers.stopped(thread):
                return
            top = self.search.pop()
            if self.owners[top.item] >= 0:
                continue
            self.owners[top.item] = top.version
            for k in range(self.search.starts[top.item], self.search.starts[top.item + 1]):
                node = self.search.ends[k]
                place = self.search.place(node, top.version)
                regret = self.search.costs[k] + (
                    self.regrets[node, place] if self.search.labels[node, place] == top.version
                    else 1
                )
                if self.owners[node] < 0 and regret < self.least[node]:
                    self.least[node] = regret
                    self.search.push(regret, node, top.version)


cdef void _growth_task(void* growth, i64 _begin, i64 _end, i32 thread) noexcept nogil:
    (<_Growth>growth).grow(thread)


def grown(starts, ends, costs, marks, labels, regrets, Team team):
    """Grow the marks over the graph, by the least cost and regret first; -1 is never reached.

    `regrets` are from 0 to 1, for the `labels` that each node lists. Any other label has 1.
    """
    cdef _Growth growth = _Growth()
    cdef _Search search = _Search()
    search.starts, search.ends, search.costs, search.marks = starts, ends, costs, marks
    search.labels, search.workers = labels, team.workers
    growth.search, growth.regrets = search, regrets
    growth.owners, growth.least = np.full(len(marks), -1, np.int32), np.full(len(marks), INFINITY)
    team.run(_growth_task, <void*>growth, 1, 1)
    return growth.owners.base
