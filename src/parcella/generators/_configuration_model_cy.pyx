"""The configuration model without loops or repeats, within communities or between them."""

import numpy as np

from parcella._base.team cimport Team, Workers, grain_for
from parcella._base.types cimport Vector, i32, i64, mix, u8, u64

cdef enum:
    BETWEEN = -1  # the owner of two nodes that share no community
    PATIENCE = 4096  # fruitless trades after which a large pool is given up
    TRADES_PER_PAIR = 64  # bounds the time, whatever the degrees


cdef struct Model:
    Workers* workers
    i32* tails
    i32* heads
    u8* joined
    const i64* bounds
    const i64* first
    const i32* community
    bint inside
    bint directed
    bint overlaps
    u64 salt


cdef struct Pool:
    const Model* model
    i32* tails
    i32* heads
    u8* joined
    i64 count
    i32 owner
    u64* table  # the joined pairs, by linear probing; 0, a loop, marks a free slot
    u64 mask
    u64 counter


cdef inline i64 _below(Pool* pool, i64 bound) noexcept nogil:
    pool.counter += 1
    return mix(pool.counter) % <u64>bound


cdef inline u64 _key(const Model* model, i32 a, i32 b) noexcept nogil:
    if a > b and not model.directed:
        a, b = b, a
    return (<u64>a << 32) | <u64>b


cdef inline u64 _slot(const Pool* pool, u64 key) noexcept nogil:
    cdef u64 slot = mix(key) & pool.mask
    while pool.table[slot] != 0 and pool.table[slot] != key:
        slot = (slot + 1) & pool.mask
    return slot


cdef inline i32 _owner(const Model* model, i32 a, i32 b) noexcept nogil:
    """The one community that may join two nodes, so that no two pools make the same edge."""
    if not model.overlaps:
        return model.community[a] if model.community[a] == model.community[b] else BETWEEN
    cdef i64 i, j
    cdef i32 owner = BETWEEN, shared = 0
    for i in range(model.first[a], model.first[a + 1]):
        for j in range(model.first[b], model.first[b + 1]):
            if model.community[i] == model.community[j]:
                shared += 1
                if mix(mix(_key(model, a, b)) + shared) % shared == 0:
                    owner = model.community[i]
    return owner


cdef inline bint _allowed(const Pool* pool, i32 a, i32 b) noexcept nogil:
    return (
        a != b
        and pool.table[_slot(pool, _key(pool.model, a, b))] == 0
        and _owner(pool.model, min(a, b), max(a, b)) == pool.owner
    )


cdef inline void _join(Pool* pool, i64 k) noexcept nogil:
    """Make pair `k` an edge, if it may be one."""
    cdef u64 key = _key(pool.model, pool.tails[k], pool.heads[k])
    if _allowed(pool, pool.tails[k], pool.heads[k]):
        pool.table[_slot(pool, key)] = key
        pool.joined[k] = True


cdef inline void _forget(Pool* pool, u64 key) noexcept nogil:
    cdef u64 slot = _slot(pool, key)
    pool.table[slot] = 0
    # Keys that had probed past this slot must be placed again.
    slot = (slot + 1) & pool.mask
    while pool.table[slot] != 0:
        key, pool.table[slot] = pool.table[slot], 0
        pool.table[_slot(pool, key)] = key
        slot = (slot + 1) & pool.mask


cdef void _trade(Pool* pool, i64 k, i64 other) noexcept nogil:
    """Swap an end of the loose pair `k` with one of `other`, unless that would lose an edge.

    If only one new pair can be an edge, the fault moves on to other nodes. That lets it find the
    last gaps of a nearly complete community, which swaps that must mend both pairs cannot.
    """
    cdef i32* tails = pool.tails
    cdef i32* heads = pool.heads
    if not pool.model.directed and _below(pool, 2):
        tails[other], heads[other] = heads[other], tails[other]
    if pool.joined[other]:
        if _allowed(pool, tails[k], heads[other]):
            _forget(pool, _key(pool.model, tails[other], heads[other]))
            tails[k], tails[other] = tails[other], tails[k]
        elif _allowed(pool, tails[other], heads[k]):
            _forget(pool, _key(pool.model, tails[other], heads[other]))
            heads[k], heads[other] = heads[other], heads[k]
        else:
            return
    else:
        heads[k], heads[other] = heads[other], heads[k]
    _join(pool, other)
    _join(pool, k)


cdef void _wire_pool(Pool* pool, Vector[i64]& loose, i32 thread) noexcept nogil:
    cdef Workers* workers = pool.model.workers
    cdef i64 k, other, at, trades, fruitless = 0
    loose.clear()
    for k in range(pool.count):
        if k % 4096 == 4095 and workers.stopped(thread):
            return
        _join(pool, k)
        if not pool.joined[k]:
            loose.push_back(k)
    for trades in range(PATIENCE + TRADES_PER_PAIR * pool.count):
        if loose.empty() or fruitless > min(256 + 16 * pool.count, PATIENCE + pool.count):
            return
        if trades % 4096 == 4095 and workers.stopped(thread):
            return
        at = _below(pool, loose.size())
        k = loose[at]
        # Between two communities only another loose pair can help, and they grow rare.
        other = _below(pool, pool.count) if trades % 4 else loose[_below(pool, loose.size())]
        if other != k and not pool.joined[k]:
            _trade(pool, k, other)
        fruitless += 1
        if pool.joined[k]:
            loose[at] = loose.back()
            loose.pop_back()
            fruitless = 0


cdef void _shuffle(Pool* pool) noexcept nogil:
    """Pair the ends at random. A tail stays a tail only in a directed graph."""
    cdef i64 k, pick
    cdef i32* a
    cdef i32* b
    for k in range((pool.count if pool.model.directed else 2 * pool.count) - 1, 0, -1):
        pick = _below(pool, k + 1)
        a = &pool.heads[k] if k < pool.count else &pool.tails[k - pool.count]
        b = &pool.heads[pick] if pick < pool.count else &pool.tails[pick - pool.count]
        a[0], b[0] = b[0], a[0]


cdef void _match_stubs(void* job, i64 begin, i64 end, i32 thread) noexcept nogil:
    cdef const Model* model = <Model*>job
    cdef Vector[u64] table
    cdef Vector[i64] loose
    cdef Pool pool
    cdef i64 p, start, slots
    pool.model = model
    for p in range(begin, end):
        start = model.bounds[p]
        pool.count = model.bounds[p + 1] - start
        pool.tails, pool.heads = model.tails + start, model.heads + start
        pool.joined = model.joined + start
        pool.owner = p if model.inside else BETWEEN
        pool.counter = mix(model.salt + p)
        slots = 4
        while slots < 2 * pool.count:
            slots *= 2
        table.assign(slots, 0)
        pool.table, pool.mask = table.data(), slots - 1
        _shuffle(&pool)
        _wire_pool(&pool, loose, thread)


def match_stubs(
    i32[::1] tails,
    i32[::1] heads,
    const i64[::1] bounds,
    const i64[::1] first,
    const i32[::1] community,
    bint inside,
    bint directed,
    u64 salt,
    Team team,
):
    """Pair up ends at random, in place, and return which pairs are edges.

    Pool p holds the pairs `bounds[p]` up to `bounds[p + 1]`. If `inside`, it is community p;
    otherwise it joins nodes that share no community. Node i is in the communities
    `community[first[i]:first[i + 1]]`.
    """
    joined = np.zeros(tails.shape[0], np.bool_)
    if tails.shape[0] == 0:
        return joined
    cdef u8[::1] flags = joined.view(np.uint8)
    cdef i64 n_pools = bounds.shape[0] - 1
    cdef Model model = Model(
        team.workers, &tails[0], &heads[0], &flags[0], &bounds[0], &first[0], &community[0],
        inside, directed, community.shape[0] >= first.shape[0], salt,
    )
    team.run(_match_stubs, &model, n_pools, grain_for(n_pools, tails.shape[0]))
    return joined
