"""Edge betweenness by Brandes's method, kept up as edges are removed."""

import numpy as np

cimport cython

from parcella._base.team cimport Team
from parcella._base.types cimport f64, i32, i64

cdef enum:
    N_SHARES = 4  # of the sources, each with its own sums, so that threads cannot change them


cdef struct Step:
    i32 node
    i32 edge


cdef struct Visit:
    f64 n_paths
    f64 onward  # the dependency on this node, plus 1, over its paths
    i32 distance  # -1 between searches


cdef struct Job:
    const i64* start
    i64* stop
    Step* steps
    i32* sources  # the nodes of the parts that have changed
    i64 n_sources
    i64 n_nodes
    i64 n_edges
    # For each share.
    Visit* visits
    i32* queues
    f64* sums


cdef i64 _search(const Job* job, i32 source, Visit* visits, i32* queue) noexcept nogil:
    """Count the shortest paths to each node. Return how many nodes the queue then holds."""
    cdef i64 done = 0, count = 1, k
    cdef Visit here
    cdef Visit* there
    queue[0], visits[source] = source, Visit(1, 0, 0)
    while done < count:
        here = visits[queue[done]]
        for k in range(job.start[queue[done]], job.stop[queue[done]]):
            there = &visits[job.steps[k].node]
            if there.distance < 0:
                there[0], queue[count] = Visit(0, 0, here.distance + 1), job.steps[k].node
                count += 1
            there.n_paths += here.n_paths * (there.distance > here.distance)
        done += 1
    return count


cdef void _add_up(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Job job = (<Job*>context)[0]
    cdef i64 share, number, count, at, k
    cdef Visit* visits
    cdef Visit* here
    cdef Visit there
    cdef i32* queue
    cdef f64* sums
    cdef f64 flow, total
    for share in range(begin, end):
        visits, queue = job.visits + share * job.n_nodes, job.queues + share * job.n_nodes
        sums = job.sums + share * job.n_edges
        for number in range((job.n_sources - share + N_SHARES - 1) // N_SHARES):
            count = _search(&job, job.sources[share + N_SHARES * number], visits, queue)
            for at in range(count - 1, -1, -1):
                here, total = &visits[queue[at]], 1
                for k in range(job.start[queue[at]], job.stop[queue[at]]):
                    there = visits[job.steps[k].node]
                    flow = here.n_paths * there.onward * (there.distance > here.distance)
                    sums[job.steps[k].edge] += flow
                    total += flow
                here.onward = total / here.n_paths
            for at in range(count):
                visits[queue[at]].distance = -1


@cython.final
cdef class Remover:
    """The edges of a COO matrix that has each once."""

    cdef Job job
    cdef Team team
    cdef tuple arrays
    cdef const i32[:, ::1] ends
    cdef const f64[::1] weights
    cdef f64[::1] scores  # -1 once an edge is removed

    def __init__(self, edges, Team team):
        cdef i64 n = edges.shape[0], m = edges.nnz
        self.ends, self.team = np.column_stack([edges.row, edges.col]).astype(np.int32), team
        self.weights, self.scores = edges.data, np.zeros(m)
        tails, order = np.ravel(self.ends), np.argsort(np.ravel(self.ends), kind="stable")
        cdef i64[::1] start = np.searchsorted(tails[order], np.arange(n + 1))
        cdef i64[::1] stop = start[1:].copy()
        cdef i32[::1] steps = np.append(np.c_[tails[order ^ 1], order // 2], 0).astype(np.int32)
        cdef i32[::1] sources = np.arange(n, dtype=np.int32)
        cdef i32[::1] visits = np.full(N_SHARES * n * sizeof(Visit) // 4, -1, np.int32)
        cdef i32[::1] queues = np.empty(N_SHARES * n, np.int32)
        cdef f64[::1] sums = np.zeros(N_SHARES * m + 1)
        self.arrays = start, stop, steps, sources, visits, queues, sums
        self.job = Job(
            &start[0], &stop[0], <Step*>&steps[0], &sources[0], n, n, m, <Visit*>&visits[0],
            &queues[0], &sums[0],
        )

    def remove_next(self):
        """Remove the first of the edges with the highest score, and return its number."""
        cdef Job* job = &self.job
        cdef i64 best = 0, k
        self.team.run(_add_up, job, N_SHARES, 1 if job.n_sources > 48 else N_SHARES)
        with nogil:
            self._collect()
            for k in range(job.n_edges):
                if self.scores[k] > self.scores[best] * (1 + 1e-10):
                    best = k
            self._remove(best)
        return best

    cdef void _collect(self) noexcept nogil:
        cdef Job* job = &self.job
        cdef i64 number, k, share, edge
        for number in range(job.n_sources):
            for k in range(job.start[job.sources[number]], job.stop[job.sources[number]]):
                edge = job.steps[k].edge
                if job.steps[k].node > job.sources[number]:
                    self.scores[edge] = 0
                    for share in range(N_SHARES):
                        self.scores[edge] += job.sums[share * job.n_edges + edge]
                        job.sums[share * job.n_edges + edge] = 0
                    self.scores[edge] /= self.weights[edge]

    cdef void _remove(self, i64 edge) noexcept nogil:
        cdef Job* job = &self.job
        cdef i64 side, k
        cdef i32 node
        self.scores[edge], job.n_sources = -1, 0
        for side in range(2):
            node, k = self.ends[edge, side], job.start[self.ends[edge, side]]
            while job.steps[k].edge != edge:
                k += 1
            job.stop[node] -= 1
            job.steps[k] = job.steps[job.stop[node]]
        for side in range(2):
            node = self.ends[edge, side]
            if job.visits[node].distance < 0:
                job.n_sources += _search(job, node, job.visits, job.sources + job.n_sources)
        for k in range(job.n_sources):
            job.visits[job.sources[k]].distance = -1
