"""FCE's maximal correction: move branches to better communities, all at once (3.4.4)."""

import numpy as np

from libc.string cimport memcpy

from parcella._engine.fce_assignment cimport (
    Forest, Link, Trees, best_neighbour, branch_move, list_branch, reassign, wake,
)
from parcella._engine.gain cimport NOWHERE, Move, Parts, best_move, join, leave, look_ahead
from parcella._engine.network cimport Net
from parcella._base.tally cimport Tally
from parcella._base.team cimport Team, Workers, prefetch
from parcella._base.types cimport Vector, f32, f64, i32, i64, mix, u32, u64, unit_random


cdef struct Job:
    Trees* trees
    Workers* workers
    Tally* tallies
    f64 acceptance
    u64 salt
    bint by_weight
    i64 grain
    # Chunk c lists its moves from place c * grain on.
    i32* mover
    i32* parent
    i64* n_movers
    i64* n_undecided
    f64* gains
    i64 n_chunks
    i32* carried  # the nodes of all branches that moved
    i64 n_carried


cdef inline bint _is_accepted(const Job* job, i32 node) noexcept nogil:
    cdef u32 key = node
    cdef f32 weight
    if job.by_weight:
        weight = <f32>job.trees.net.out_weight[node]
        memcpy(&key, &weight, sizeof(key))
        return unit_random(key) < job.acceptance
    return unit_random(job.salt + key) < job.acceptance


cdef void _decide(void* context, i64 begin, i64 end, i32 thread) noexcept nogil:
    cdef Job* job = <Job*>context
    cdef Trees trees = job.trees[0]
    cdef Net net = trees.net[0]
    cdef Parts parts = trees.parts[0]
    cdef Vector[i32] branch
    cdef Move move
    cdef i64 node, count = 0, undecided = 0
    cdef f64 gain = 0
    # Drawing first gives the same moves as drawing last, and saves working out the refused.
    cdef i32* accepted = job.mover + begin  # movers overwrite it from behind
    cdef i64 k, n_accepted = 0
    for node in range(begin, end):
        if trees.waiting[node]:
            trees.waiting[node] = not _is_accepted(job, node)
            accepted[n_accepted] = node
            n_accepted += not trees.waiting[node]
            undecided += trees.waiting[node]
    for k in range(n_accepted):
        look_ahead(&net, &parts, accepted + k, n_accepted - k)
        node = accepted[k]
        move = best_move(&net, &parts, node, &job.tallies[thread], job.salt, False, thread, NULL)
        if move.target != NOWHERE and (
            trees.link[node].child >= 0 or parts.label[node] == node
        ):
            branch.clear()
            list_branch(trees.link, node, &branch)
            if branch.size() > 4096 and job.workers.stopped(thread):
                return
            move = branch_move(&trees, branch.data(), branch.size(), move.target, thread)
        if move.target != NOWHERE:
            job.mover[begin + count] = node
            job.parent[begin + count] = best_neighbour(&trees, node, move.target, thread)
            gain += move.gain
            count += 1
    job.n_movers[begin // job.grain] = count
    job.n_undecided[begin // job.grain] = undecided
    job.gains[begin // job.grain] = gain


cdef void _apply(void* context, i64 _begin, i64 _end, i32 _thread) noexcept nogil:
    """Rewire all movers, then name the new components, in time linear in the nodes carried."""
    cdef Job* job = <Job*>context
    cdef Trees* trees = job.trees
    cdef Parts* parts = trees.parts
    cdef Link* link = trees.link
    cdef i32* carried = job.carried
    cdef i32* piece = trees.slot
    cdef i64 chunk, k, n_movers = 0
    cdef i32 node, child, name, at, first
    cdef Vector[i32] names

    for chunk in range(job.n_chunks):
        for k in range(chunk * job.grain, chunk * job.grain + job.n_movers[chunk]):
            carried[n_movers], job.parent[n_movers] = job.mover[k], job.parent[k]
            n_movers += 1
    for k in range(n_movers):
        reassign(link, carried[k], carried[k])
        piece[carried[k]] = k

    # Each mover is now the root of the piece that it carries.
    job.n_carried, k = n_movers, 0
    while k < job.n_carried:
        if k + 8 < job.n_carried:
            prefetch(&link[carried[k + 8]])
            prefetch(&parts.label[carried[k + 8]])
        node = carried[k]
        trees.changed[parts.label[node]] = True
        leave(trees.net, parts, node)
        parts.label[node] = NOWHERE
        child = link[node].child
        while child >= 0:
            carried[job.n_carried], piece[child] = child, piece[node]
            job.n_carried += 1
            child = link[child].next
        k += 1

    # A chain of pieces ends in a node that stayed, or closes into the cycle of a new community.
    names.assign(n_movers, -1)
    for first in range(n_movers):
        at = first
        while names[at] == -1:
            names[at] = parts.label[job.parent[at]]
            if names[at] == NOWHERE:
                names[at] = -2
                at = piece[job.parent[at]]
        name = carried[at] if names[at] == -2 else names[at]
        at = first
        while names[at] == -2:
            names[at] = name
            at = piece[job.parent[at]]
        reassign(link, carried[first], job.parent[first])
        trees.changed[name] = True
    for k in range(job.n_carried):
        join(trees.net, parts, carried[k], names[piece[carried[k]]])


cdef void _wake(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Job* job = <Job*>context
    cdef const Net* net = job.trees.net
    cdef i64 k
    for k in range(begin, end):
        if k + 8 < end:
            prefetch(&net.start[job.carried[k + 8]])
            prefetch(&net.target[net.start[job.carried[k + 4]]])
        wake(job.trees, job.carried[k])


def correct_maximal(Forest forest, f64 acceptance, u64 salt, bint by_weight, Team team):
    """Let the waiting nodes move their branches, each with probability `acceptance`.

    With `by_weight` a node's draw follows from its weight alone, not its number or `salt`.
    Return the count of moves, the sum of the changes of H that each would make alone, and the
    count of refused nodes.
    """
    cdef i32 n = forest.trees.net.n
    cdef i64 grain = forest.communities.network.grain(n)
    cdef i64 n_chunks = (n + grain - 1) // grain
    cdef i32[:, ::1] lists = np.empty((3, n), np.int32)
    cdef i64[::1] n_movers = np.empty(n_chunks, np.int64)
    cdef i64[::1] n_undecided = np.empty(n_chunks, np.int64)
    cdef f64[::1] gains = np.empty(n_chunks)
    cdef Job job = Job(
        &forest.trees, team.workers, forest.communities.tallies.of_thread, acceptance, mix(salt),
        by_weight, grain, &lists[0, 0], &lists[1, 0], &n_movers[0], &n_undecided[0], &gains[0],
        n_chunks, &lists[2, 0], 0,
    )
    team.run(_decide, &job, n, grain)
    team.run(_apply, &job, 1, 1)
    team.run(_wake, &job, job.n_carried, grain)
    return int(np.sum(n_movers)), 2 * float(np.sum(gains)), int(np.sum(n_undecided))
