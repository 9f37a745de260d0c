"""Moves of one node at a time, until none gains. Each raises H, so they must end."""

import numpy as np

from libcpp.algorithm cimport pop_heap, push_heap

from parcella._engine.gain cimport NOWHERE, Communities, Parts, best_move, join, leave
from parcella._base.heap cimport Candidate
from parcella._engine.network cimport Net, edge_weight
from parcella._base.tally cimport Tally
from parcella._base.team cimport Team, Workers, grain_for
from parcella._base.types cimport Vector, f64, i32, i64, u8, u64


cdef struct Job:
    const Net* net
    Parts* parts
    Tally* tallies
    Workers* workers
    u8* waiting
    u64 salt


cdef inline i32 _wish(const Job* job, i32 node, i32 thread) noexcept nogil:
    cdef Tally* tally = &job.tallies[thread]
    return best_move(job.net, job.parts, node, tally, job.salt, False, thread, NULL).target


cdef void _survey(void* context, i64 begin, i64 end, i32 thread) noexcept nogil:
    cdef Job* job = <Job*>context
    cdef i64 node, edge
    for node in range(begin, end):
        # Most nodes have no neighbour elsewhere, which is quicker to see than their best move.
        for edge in range(job.net.start[node], job.net.stop[node]):
            if job.parts.label[job.net.target[edge]] != job.parts.label[node]:
                job.waiting[node] = _wish(job, node, thread) != NOWHERE
                break


cdef inline void _enqueue(const Net* net, Vector[Candidate]* heap, i32 node) noexcept nogil:
    # Labels flow away from heavy edges. In another order, each may creep along a whole chain.
    cdef f64 heaviest = 0
    cdef i64 edge
    for edge in range(net.start[node], net.stop[node]):
        heaviest = max(heaviest, edge_weight(net, edge))
    heap.push_back(Candidate(-heaviest, node, 0))
    push_heap(heap.data(), heap.data() + heap.size())


cdef void _move(void* context, i64 _begin, i64 _end, i32 thread) noexcept nogil:
    cdef Job* job = <Job*>context
    cdef Vector[Candidate] heap
    cdef Vector[i32] later
    cdef Vector[i64] last_round  # One turn a round, or a hub would take one after every move.
    cdef i64 k, turns = 0, rounds = 0
    cdef i32 node, other, target
    last_round.resize(job.net.n)
    for node in range(job.net.n):
        if job.waiting[node]:
            later.push_back(node)
    while not (heap.empty() and later.empty()):
        if heap.empty():
            rounds += 1
            for k in range(later.size()):
                _enqueue(job.net, &heap, later[k])
            later.clear()
        turns += 1
        if turns % 256 == 0 and job.workers.stopped(thread):
            return
        node = heap[0].item
        pop_heap(heap.data(), heap.data() + heap.size())
        heap.pop_back()
        job.waiting[node], last_round[node], target = False, rounds, _wish(job, node, thread)
        if target == NOWHERE:
            continue
        leave(job.net, job.parts, node)
        join(job.net, job.parts, node, target)
        for k in range(job.net.start[node], job.net.stop[node]):
            other = job.net.target[k]
            if job.parts.label[other] != target and not job.waiting[other]:
                job.waiting[other] = True
                if last_round[other] == rounds:
                    later.push_back(other)
                else:
                    _enqueue(job.net, &heap, other)


def move_until_stable(Communities communities, u64 salt, Team team):
    """Leave every node in a best community. The network must have no null model."""
    cdef const Net* net = &communities.network.net
    cdef u8[::1] waiting = np.zeros(net.n, np.uint8)
    cdef Job job = Job(
        net, &communities.parts, communities.tallies.of_thread, team.workers, &waiting[0], salt
    )
    team.run(_survey, &job, net.n, grain_for(net.n, communities.network.n_entries))
    team.run(_move, &job, 1, 1)
