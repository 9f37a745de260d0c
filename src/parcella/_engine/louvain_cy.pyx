"""Louvain's local moves, in synchronous batches so that threads cannot change the result."""

import numpy as np

cimport cython

from parcella._engine.gain cimport (
    ALONE, NOWHERE, Communities, Move, Parts, best_move, join, leave, look_ahead, null_bound,
    own_null_bound,
)
from parcella._engine.network cimport Net
from parcella._base.tally cimport Tally
from parcella._base.team cimport Team, Workers, prefetch
from parcella._base.types cimport f64, i32, i64, mix, u8, u64

cdef enum:
    MAX_SWEEPS = 1000
    MIN_BATCHES = 32  # so that two neighbours seldom decide at the same time
    MAX_BATCH = 8192
    RUN = 16  # the most consecutive nodes that share a batch, and so their cache lines


cdef struct Wish:
    i32 own
    i32 target
    f64 gain  # without the null model's part, which earlier moves of the batch may change
    f64 noise


cdef struct Sweep:
    const Net* net
    Parts* parts
    Tally* tallies
    u8* waiting  # whether a neighbour has moved since the node last decided
    i32* queue
    i64 n_queued
    i32* nodes  # of the batch
    Wish* batch
    i32* unused  # a stack of empty communities
    i64 n_unused
    i64 grain
    i64 n_chunks  # the fewest in a batch
    u64 salt
    f64 gain


cdef inline f64 _null_cost(const Net* net, const Parts* parts, i32 node, i32 target) noexcept nogil:
    cdef f64 there = 0 if target == ALONE else null_bound(net, parts, node, target)
    return there - own_null_bound(net, parts, node)


cdef void _decide(void* job, i64 begin, i64 end, i32 thread) noexcept nogil:
    cdef Sweep* sweep = <Sweep*>job
    cdef Net net = sweep.net[0]
    cdef Parts parts = sweep.parts[0]
    cdef u8* waiting = sweep.waiting
    cdef Tally* tally = &sweep.tallies[thread]
    cdef Wish* wish
    cdef Move move
    cdef i64 k, edge
    cdef i32 node, other
    for k in range(begin, end):
        look_ahead(&net, &parts, sweep.nodes + k, end - k)
        node, wish = sweep.nodes[k], &sweep.batch[k]
        move = best_move(&net, &parts, node, tally, sweep.salt, True, thread, NULL)
        wish.target = move.target
        if move.target == NOWHERE:
            continue
        wish.gain = move.gain + _null_cost(&net, &parts, node, move.target)
        wish.own, wish.noise = parts.label[node], move.noise
        for edge in range(net.start[node], net.stop[node]):
            other = net.target[edge]
            if (parts.label[other] != move.target) & (not waiting[other]):
                waiting[other] = True


cdef void _commit(Sweep* sweep, i64 count) noexcept nogil:
    """Make the moves of a batch in order, but not those that earlier ones have spoiled."""
    cdef const Net* net = sweep.net
    cdef Parts* parts = sweep.parts
    cdef Wish wish
    cdef i32 node
    cdef i64 k
    cdef f64 gain
    for k in range(count):
        if k + 8 < count and sweep.batch[k + 8].target >= 0:
            node, wish = sweep.nodes[k + 8], sweep.batch[k + 8]
            prefetch(&parts.label[node])
            prefetch(&net.out_weight[node])
            prefetch(&parts.size[wish.own])
            prefetch(&parts.size[wish.target])
            prefetch(&parts.out_total[wish.own])
            prefetch(&parts.out_total[wish.target])
        node, wish = sweep.nodes[k], sweep.batch[k]
        if wish.target == NOWHERE:
            continue
        gain = wish.gain - _null_cost(net, parts, node, wish.target)
        if gain <= wish.noise or (
            parts.size[wish.own] == 1 if wish.target == ALONE else parts.size[wish.target] == 0
        ):
            sweep.waiting[node] = True
            continue
        if wish.target == ALONE:
            wish.target = _unused_community(sweep)
        leave(net, parts, node)
        join(net, parts, node, wish.target)
        sweep.gain += gain


cdef i32 _unused_community(Sweep* sweep) noexcept nogil:
    # There is one, since the node that asks shares its community. None on the stack can have been
    # filled, because nobody moves to an empty community but through here.
    cdef i32 community
    if sweep.n_unused == 0:
        for community in range(sweep.net.n):
            sweep.unused[sweep.n_unused] = community
            sweep.n_unused += sweep.parts.size[community] == 0
    sweep.n_unused -= 1
    return sweep.unused[sweep.n_unused]


cdef int _sweep(Sweep* sweep, Workers* workers) except -1 nogil:
    """Let every waiting node decide once."""
    cdef i64 count = 0, turn, first, k
    cdef i32 node
    for node in range(sweep.net.n):
        sweep.queue[count] = node
        count += sweep.waiting[node]
    sweep.n_queued, sweep.gain = count, 0

    # A batch takes short runs from all over the queue: nodes with close numbers are often linked.
    cdef i64 run = min(1 + count // 8192, <i64>RUN)
    cdef i64 n_batches = MIN_BATCHES
    while n_batches * (MAX_BATCH - RUN) < count:
        n_batches *= 2
    cdef i64 shuffle = sweep.salt % n_batches
    for turn in range(n_batches):
        count = 0
        first = (turn ^ shuffle) * run
        while first < sweep.n_queued:
            for k in range(first, min(first + run, sweep.n_queued)):
                sweep.nodes[count] = sweep.queue[k]
                sweep.waiting[sweep.queue[k]] = False
                count += 1
            first += n_batches * run
        # Small batches are shared too: the nodes that wait longest are the hubs.
        workers.run(_decide, sweep, count, min(sweep.grain, 1 + count // sweep.n_chunks))
        _commit(sweep, count)
    return 0


@cython.boundscheck(False)
def move_nodes(Communities communities, f64 tolerance, u64 salt, Team team):
    """Move nodes until a sweep raises H by no more than `tolerance`. Return whether one did."""
    cdef i32 n = communities.network.net.n
    cdef u8[::1] waiting = np.ones(n, np.uint8)
    cdef i32[::1] queue = np.empty(n + 1, np.int32), unused = np.empty(n + 1, np.int32)
    cdef u8[::1] batch = np.empty(MAX_BATCH * sizeof(Wish), np.uint8)
    cdef i32[::1] nodes = np.empty(MAX_BATCH, np.int32)
    cdef Sweep sweep
    cdef int number
    sweep.net, sweep.parts = &communities.network.net, &communities.parts
    sweep.tallies, sweep.batch = communities.tallies.of_thread, <Wish*>&batch[0]
    sweep.waiting, sweep.queue, sweep.nodes = &waiting[0], &queue[0], &nodes[0]
    sweep.unused, sweep.n_unused = &unused[0], 0
    sweep.grain = max(1, min(128, 2048 * <i64>n // (communities.network.n_entries + 1)))
    sweep.n_chunks = 16 if communities.network.n_entries > 65536 else 1
    for number in range(MAX_SWEEPS):
        sweep.salt = mix(salt + number)
        with nogil:
            _sweep(&sweep, team.workers)
        if 2 * sweep.gain <= tolerance:
            return True
    return False
