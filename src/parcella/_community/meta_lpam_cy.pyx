"""The steps of Meta-LPAm+. Each move depends on the one before, so they run on one thread."""

import numpy as np

from libc.string cimport memcpy

from parcella._engine.gain cimport (
    ALONE, NOWHERE, Communities, Move, Parts, best_move, join, leave, null_weight, rounding,
)
from parcella._engine.network cimport Net, Network, edge_weight
from parcella._base.tally cimport Tally
from parcella._base.team cimport Team, Workers
from parcella._base.types cimport Vector, f64, i32, i64, mix, u8, u64

cdef enum:
    POLL = 1023  # a mask: Ctrl-C is looked for once in so many nodes
    MAX_SWEEPS = 1000


cdef struct Trip:
    const Net* net
    Parts* parts
    Tally* tally
    Workers* workers
    u8* waiting  # whether a neighbour has moved since the node last decided
    i32* order
    i32* record  # the best labels so far
    u64 counter  # of random draws
    i32 vacancy  # where the search for an empty community goes on
    f64 lead  # the present H less the record's, halved as gains are
    f64 deviation
    f64 noise
    i64 patience


cdef inline i64 _draw(Trip* trip, i64 bound) noexcept nogil:
    trip.counter += 1
    return ((mix(trip.counter) >> 32) * <u64>bound) >> 32


cdef void _shuffle(Trip* trip) noexcept nogil:
    cdef i64 k, other
    for k in range(trip.net.n):
        other = _draw(trip, k + 1)
        trip.order[k] = trip.order[other]
        trip.order[other] = k


cdef inline void _move(Trip* trip, i32 node, i32 target, f64 gain) noexcept nogil:
    cdef const Net* net = trip.net
    cdef i64 edge
    if target == ALONE:  # the node shares its community, so some other is empty
        while trip.parts.size[trip.vacancy]:
            trip.vacancy = (trip.vacancy + 1) % net.n
        target = trip.vacancy
    leave(net, trip.parts, node)
    join(net, trip.parts, node, target)
    trip.lead += gain
    for edge in range(net.start[node], net.stop[node]):
        trip.waiting[net.target[edge]] |= trip.parts.label[net.target[edge]] != target


cdef i64 _sweep(Trip* trip, bint everyone) noexcept nogil:
    """Make the best move of each waiting node, or of every node. Return how many moved."""
    cdef i64 k, count = 0
    cdef i32 node
    cdef Move move
    trip.counter += 1
    cdef u64 salt = mix(trip.counter)
    for k in range(trip.net.n):
        if k & POLL == 0 and trip.workers.stopped(0):
            return 0
        node = trip.order[k]
        if everyone or trip.waiting[node]:
            trip.waiting[node] = False
            move = best_move(trip.net, trip.parts, node, trip.tally, salt, True, 0, NULL)
            if move.target != NOWHERE:
                _move(trip, node, move.target, move.gain)
                count += 1
    return count


cdef void _descend(Trip* trip, bint everyone) noexcept nogil:
    """LPAm, Le's Algorithm 10."""
    for _ in range(MAX_SWEEPS):
        if not _sweep(trip, everyone):
            return


cdef void _stray(Trip* trip) noexcept nogil:
    """Give each node a random neighbour's label, unless that falls too far behind the record."""
    cdef const Net* net = trip.net
    cdef const i32* label = trip.parts.label
    cdef i64 k, edge, degree
    cdef i32 node, other, own, target
    cdef f64 gain
    for k in range(net.n):
        if k & POLL == 0 and trip.workers.stopped(0):
            return
        node = trip.order[k]
        degree = net.stop[node] - net.start[node]
        if degree == 0:
            continue
        own, target = label[node], label[net.target[net.start[node] + _draw(trip, degree)]]
        if target == own:
            continue
        gain = null_weight(net, trip.parts, node, own, 0)
        gain -= null_weight(net, trip.parts, node, target, 0)
        for edge in range(net.start[node], net.stop[node]):
            other = net.target[edge]
            gain += edge_weight(net, edge) * (
                <int>(label[other] == target) - <int>((label[other] == own) & (other != node))
            )
        if trip.lead + gain >= -trip.deviation:
            _move(trip, node, target, gain)
            trip.waiting[node] = True


cdef void _record_to_record(void* job, i64 _begin, i64 _end, i32 _thread) noexcept nogil:
    cdef Trip* trip = <Trip*>job
    cdef i64 n_failures = 0
    _shuffle(trip)
    _descend(trip, True)
    while True:
        trip.lead, n_failures = 0, 0
        memcpy(trip.record, trip.parts.label, trip.net.n * sizeof(i32))
        while trip.lead <= trip.noise:
            if n_failures == trip.patience or trip.workers.stopped(0):
                return
            _shuffle(trip)
            _stray(trip)
            _descend(trip, False)
            n_failures += 1
        # A move also changes what is expected of nodes that are no neighbours of it.
        _descend(trip, True)


def record_to_record(
    Communities communities, f64 total_weight, f64 deviation, i64 patience, u64 salt, Team team
):
    """Return the best labels that LPAm and then meta-LPAm (Le's Algorithm 12) come across.

    `deviation` is a share of `total_weight`. `communities` is left where the search ended.
    """
    cdef i32 n = communities.network.net.n
    cdef u8[::1] waiting = np.zeros(n, np.uint8)
    cdef i32[::1] order = np.zeros(n, np.int32), record = np.empty(n, np.int32)
    cdef Trip trip = Trip(
        &communities.network.net, &communities.parts, communities.tallies.of_thread, team.workers,
        &waiting[0], &order[0], &record[0], mix(salt), 0, 0, deviation * total_weight / 2,
        rounding(total_weight), patience,
    )
    team.run(_record_to_record, &trip, 1, 1)
    return np.asarray(record)


cdef struct Pairing:
    const Net* net
    const Parts* parts
    Tally* tally
    i32* pair
    u64 salt


cdef void _pair(void* context, i64 _begin, i64 _end, i32 _thread) noexcept nogil:
    cdef Pairing* job = <Pairing*>context
    cdef Vector[Move] wishes
    cdef i32 node, other
    for node in range(job.net.n):
        wishes.push_back(best_move(job.net, job.parts, node, job.tally, job.salt, False, 0, NULL))
    for node in range(job.net.n):
        other = wishes[node].target
        if other == NOWHERE or job.pair[node] >= 0 or job.pair[other] >= 0:
            continue
        # Gains are compared, not targets: among ties, choices need not be mutual.
        if wishes[other].gain <= wishes[node].gain + wishes[node].noise:
            job.pair[node] = job.pair[other] = node
    for node in range(job.net.n):
        if job.pair[node] < 0:
            job.pair[node] = node


def pair_up(Network network, u64 salt, Team team):
    """Return labels that join two nodes where they gain by it, and neither more with a third."""
    cdef Communities alone = Communities(network, team)
    cdef i32[::1] pair = np.full(network.net.n, -1, np.int32)
    cdef Pairing job = Pairing(&network.net, &alone.parts, alone.tallies.of_thread, &pair[0], salt)
    team.run(_pair, &job, 1, 1)
    return np.asarray(pair)
