"""Louvain's local moves, in synchronous batches so that threads cannot change the result."""

import numpy as np

cimport cython

from parcella._engine.gain cimport (
    ALONE, NOWHERE, Communities, Move, Parts, arrival_gain, best_move, departure, links_of,
    look_ahead, null_bound, own_null_bound, ruled_null, transfer,
)
from parcella._engine.network cimport Net, edge_weight
from parcella._engine.rules cimport Terms, can_spare, has_room
from parcella._base.tally cimport Tally
from parcella._base.team cimport Team, Workers, prefetch
from parcella._base.types cimport f32, f64, i32, i64, mix, u8, u64

cdef enum:
    MAX_SWEEPS = 1000
    MIN_BATCHES = 32  # so that two neighbours seldom decide at the same time
    MAX_BATCH = 8192
    LEAST_SHARED = 4096  # entries in a batch; with fewer, passing data between cores costs more
    SAMPLE = 512  # nodes
    RUN = 16  # the most consecutive nodes that share a batch, and so their cache lines


cdef struct Wish:
    i32 own
    i32 target
    f32 slack
    i32 size  # of the target, when the node decided
    f64 pull
    f64 gain  # without the null model's part, which earlier moves of the batch may change
    f64 noise


cdef struct Sweep:
    const Net* net
    Parts* parts
    Tally* tallies
    # By node: its lead when it last decided, less what its neighbours' moves may have taken from
    # it since. It decides again once that is negative, so a hub does not whenever a leaf moves.
    f32* slack
    i64 moved  # the entries in the rows of the nodes that this sweep has moved
    bint wakes_all  # whether so many move that keeping count would not pay
    i64 n_entries
    i32* queue
    i64 n_queued
    i32* nodes  # of the batch
    Wish* batch
    i32* unused  # a stack of empty communities
    i64 n_unused
    i64 grain
    u64 salt
    f64 gain


cdef inline f64 _null_cost(const Net* net, const Parts* parts, i32 node, i32 target) noexcept nogil:
    cdef f64 there = 0 if target == ALONE else null_bound(net, parts, node, target)
    return there - own_null_bound(net, parts, node)


cdef inline f64 _pull(const Net* net, const i32* label, i32 node, Wish wish) noexcept nogil:
    cdef f64 pull = 0
    cdef i32 there
    cdef i64 edge
    for edge in range(net.start[node], net.stop[node]):
        there = label[net.target[edge]]
        pull += edge_weight(net, edge) * (
            <i32>(there == wish.target) - <i32>((there == wish.own) & (net.target[edge] != node))
        )
    return pull


cdef f64 _ruled_gain(const Net* net, const Parts* parts, i32 node, Wish wish) noexcept nogil:
    """What a move gains now, or 0 if the rules have come to forbid it."""
    cdef const Terms* rules = net.rules
    cdef f64 magnitude = 0, loop, own, link
    cdef i32 there
    cdef i64 edge
    loop, own, link = links_of(net, parts.label, node, wish.target)
    if rules.parent != NULL:
        return arrival_gain(parts, departure(net, parts, node, loop, own), wish.target, link)
    cdef f64 gain = link - own
    if not can_spare(rules, parts.held, node, wish.own):
        return 0
    gain += ruled_null(net, parts, node, wish.own, 0, &magnitude)
    if wish.target != ALONE:
        if not has_room(rules, parts.held, node, wish.target):
            return 0
        gain -= ruled_null(net, parts, node, wish.target, 0, &magnitude)
    if rules.start != NULL:
        for edge in range(rules.start[node], rules.stop[node]):
            there = NOWHERE if rules.target[edge] == node else parts.label[rules.target[edge]]
            gain -= rules.weight[edge] * (<i32>(there == wish.target) - <i32>(there == wish.own))
    return gain


cdef void _decide(void* job, i64 begin, i64 end, i32 thread) noexcept nogil:
    cdef Sweep* sweep = <Sweep*>job
    cdef Net net = sweep.net[0]
    cdef Parts parts = sweep.parts[0]
    cdef Tally* tally = &sweep.tallies[thread]
    cdef Wish* wish
    cdef Move move
    cdef i64 k
    cdef i32 node
    for k in range(begin, end):
        look_ahead(&net, &parts, sweep.nodes + k, end - k)
        node, wish = sweep.nodes[k], &sweep.batch[k]
        move = best_move(&net, &parts, node, tally, sweep.salt, True, thread, NULL)
        wish.target, wish.slack = move.target, <f32>move.lead
        if move.target != NOWHERE:
            wish.gain = move.gain + _null_cost(&net, &parts, node, move.target)
            wish.own, wish.noise = parts.label[node], move.noise
            wish.pull, wish.size = move.pull, parts.size[max(move.target, 0)]


cdef inline void _press_neighbours(const Sweep* sweep, i32 node, Wish wish) noexcept nogil:
    cdef Net net = sweep.net[0]
    cdef const i32* label = sweep.parts.label
    cdef f32* slack = sweep.slack
    cdef i32 there, other
    cdef i64 edge
    for edge in range(net.start[node], net.stop[node]):
        other = net.target[edge]
        there = label[other]
        slack[other] -= net.weight[edge & net.weight_mask] * (
            <i32>(there != wish.target) + <i32>(there == wish.own)
        )
    if net.rules != NULL and net.rules.start != NULL:
        for edge in range(net.rules.start[node], net.rules.stop[node]):
            slack[net.rules.target[edge]] -= 2 * net.rules.weight[edge]


cdef void _commit(Sweep* sweep, i64 count) noexcept nogil:
    """Make the moves of a batch in order, but not those that earlier ones have spoiled."""
    cdef const Net* net = sweep.net
    cdef Parts* parts = sweep.parts
    cdef Wish wish
    cdef i32 node
    cdef i64 k
    cdef f64 gain
    for k in range(count):
        sweep.slack[sweep.nodes[k]] = sweep.batch[k].slack
    for k in range(count):
        if k + 8 < count and sweep.batch[k + 8].target >= 0:
            node, wish = sweep.nodes[k + 8], sweep.batch[k + 8]
            prefetch(&parts.label[node])
            prefetch(&net.target[net.start[node]])
            prefetch(&net.out_weight[node])
            prefetch(&parts.size[wish.own])
            prefetch(&parts.size[wish.target])
            prefetch(&parts.out_total[wish.own])
            prefetch(&parts.out_total[wish.target])
        node, wish = sweep.nodes[k], sweep.batch[k]
        if wish.target == NOWHERE:
            continue
        gain = wish.gain - _null_cost(net, parts, node, wish.target)
        if net.rules != NULL:
            gain = _ruled_gain(net, parts, node, wish)
        elif wish.target >= 0 and 4 * parts.size[wish.target] <= 3 * wish.size:
            # Its neighbours have likely left the target, and would be chased for ever along a ramp.
            gain += _pull(net, parts.label, node, wish) - wish.pull
        if gain <= wish.noise or (
            parts.size[wish.own] == 1 if wish.target == ALONE else parts.size[wish.target] == 0
        ):
            sweep.slack[node] = -1
            continue
        if wish.target == ALONE:
            wish.target = _unused_community(sweep)
        transfer(net, parts, node, wish.target, True)
        sweep.gain += gain
        sweep.moved += net.stop[node] - net.start[node]
        if not sweep.wakes_all:
            _press_neighbours(sweep, node, wish)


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
    cdef i64 count = 0, volume = 0, grain, turn, first, k
    cdef i32 node
    for node in range(sweep.net.n):
        sweep.queue[count] = node
        count += sweep.wakes_all | (sweep.slack[node] < 0)
    for k in range(0, count, 8):
        volume += 8 * (sweep.net.stop[sweep.queue[k]] - sweep.net.start[sweep.queue[k]])
    sweep.n_queued, sweep.gain, sweep.moved, sweep.wakes_all = count, 0, 0, False

    # A batch takes short runs from all over the queue: nodes with close numbers are often linked.
    cdef i64 run = min(1 + count // 8192, <i64>RUN)
    cdef i64 n_batches = MIN_BATCHES
    while n_batches * (MAX_BATCH - RUN) < count:
        n_batches *= 2
    cdef bint shares = volume > LEAST_SHARED * n_batches or sweep.net.window != NULL
    cdef i64 shuffle = sweep.salt % n_batches
    for turn in range(n_batches):
        count = 0
        first = (turn ^ shuffle) * run
        while first < sweep.n_queued:
            for k in range(first, min(first + run, sweep.n_queued)):
                sweep.nodes[count] = sweep.queue[k]
                count += 1
            first += n_batches * run
        grain = min(sweep.grain, 1 + count // 16) if shares else MAX_BATCH
        workers.run(_decide, sweep, count, grain)
        _commit(sweep, count)
        sweep.wakes_all |= 2.0 * sweep.moved * n_batches > <f64>sweep.n_entries * (turn + 1)
    return 0


cdef (f64, f64) _weight_inside(const Net* net, const i32* label) noexcept nogil:
    """Estimate the weight of the edges within communities, and of all, from some of the nodes."""
    cdef f64 inside = 0, total = 0, scale = max(<f64>net.n / SAMPLE, 1)
    cdef i64 k, edge, node
    for k in range(min(net.n, <i32>SAMPLE)):
        node = k if net.n <= SAMPLE else mix(k) % net.n
        for edge in range(net.start[node], net.stop[node]):
            total += edge_weight(net, edge)
            inside += edge_weight(net, edge) * (label[net.target[edge]] == label[node])
    return scale * inside, scale * total


cdef bint _creeps(const Sweep* sweep, f64 least_gain) noexcept nogil:
    """Whether many nodes keep moving for little, as up a ramp of weights.

    The next level then gets further at less cost. That is not so while little weight lies inside
    communities: there, such sweeps often come before a real structure appears.
    """
    cdef f64 inside, total
    if sweep.gain < 0.7 * least_gain or sweep.n_queued < max(sweep.net.n // 8, <i32>SAMPLE):
        return False
    inside, total = _weight_inside(sweep.net, sweep.parts.label)
    return inside > total / 3 and 2 * sweep.gain < 0.03 * inside


@cython.boundscheck(False)
def move_nodes(Communities communities, f64 tolerance, u64 salt, Team team):
    """Move nodes until a sweep raises H by no more than `tolerance`. Return whether one did."""
    cdef i32 n = communities.network.net.n
    cdef f32[::1] slack = np.zeros(n, np.float32)
    cdef i32[::1] queue = np.empty(n + 1, np.int32), unused = np.empty(n + 1, np.int32)
    cdef u8[::1] batch = np.empty(MAX_BATCH * sizeof(Wish), np.uint8)
    cdef i32[::1] nodes = np.empty(MAX_BATCH, np.int32)
    cdef Sweep sweep
    cdef f64 least_gain = np.inf
    cdef int number
    sweep.net, sweep.parts = &communities.network.net, &communities.parts
    sweep.tallies, sweep.batch = communities.tallies.of_thread, <Wish*>&batch[0]
    sweep.wakes_all, sweep.n_entries = True, communities.network.n_entries
    sweep.slack, sweep.queue, sweep.nodes = &slack[0], &queue[0], &nodes[0]
    sweep.unused, sweep.n_unused = &unused[0], 0
    sweep.grain = max(1, min(128, 2048 * <i64>n // (communities.network.n_entries + 1)))
    for number in range(MAX_SWEEPS):
        sweep.salt = mix(salt + number)
        with nogil:
            _sweep(&sweep, team.workers)
        if 2 * sweep.gain <= tolerance or _creeps(&sweep, least_gain):
            return True
        least_gain = min(least_gain, sweep.gain)
    return False
