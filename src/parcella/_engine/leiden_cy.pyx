"""Leiden's refinement: grow connected pieces inside each community, from single nodes."""

from parcella._engine.gain cimport NOWHERE, Communities, Parts, best_move, transfer
from parcella._engine.groups cimport Groups
from parcella._engine.network cimport Net, Network
from parcella._base.tally cimport Tally
from parcella._base.team cimport Team, prefetch
from parcella._base.types cimport Vector, i32, i64, mix, u64


cdef struct Job:
    const Net* net
    Parts* pieces
    Tally* tallies
    const i32* community
    const i32* member
    const i32* first
    u64 salt


cdef void _refine(void* context, i64 begin, i64 end, i32 thread) noexcept nogil:
    # Pieces are named after their own nodes, so two communities share nothing that is written.
    cdef Job* job = <Job*>context
    cdef Net net = job.net[0]
    cdef Parts pieces = job.pieces[0]
    cdef Tally tally = job.tallies[thread]
    cdef Vector[i32] order
    cdef i64 group, k, other_place, edge, size
    cdef i32 node, target
    for group in range(begin, end):
        size = job.first[group + 1] - job.first[group]
        order.resize(size)
        for k in range(size):
            node = job.member[job.first[group] + k]
            other_place = ((mix(job.salt + node) >> 32) * <u64>(k + 1)) >> 32
            order[k] = order[other_place]
            order[other_place] = node
        for k in range(size):
            if k + 6 < size:
                prefetch(&net.start[order[k + 6]])
                prefetch(&pieces.size[order[k + 6]])
                prefetch(&net.target[net.start[order[k + 3]]])
                if net.scattered:
                    for edge in range(net.start[order[k + 1]], net.stop[order[k + 1]]):
                        prefetch(&job.community[net.target[edge]])
            node = order[k]
            if pieces.size[node] != 1:
                continue
            target = best_move(
                &net, &pieces, node, &tally, job.salt, False, thread, job.community
            ).target
            if target != NOWHERE:
                transfer(&net, &pieces, node, target, False)


def refine(Network network, Groups groups, u64 salt, Team team):
    """Return labels of pieces: in random order, each lone node joins the piece it gains most by."""
    cdef Communities pieces = Communities(network, team)
    cdef Job job = Job(
        &network.net, &pieces.parts, pieces.tallies.of_thread, groups.label, groups.member,
        groups.first, mix(salt),
    )
    team.run(_refine, &job, groups.n, network.grain(groups.n))
    return pieces.labels
