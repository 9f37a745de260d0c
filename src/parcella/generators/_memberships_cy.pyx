"""Random places in communities for the nodes of a generated graph."""

import numpy as np

from parcella._base.team cimport Team, Workers
from parcella._base.types cimport f64, i32, i64, mix, u64

cdef enum:
    CHOOSY_TRIES = 200  # after these, a trade need not respect capacities
    MAX_TRIES = 2000


cdef struct Draw:
    Workers* workers
    const i64* first
    const i32* node
    const f64* need
    const i64* order
    const f64* capacity
    i32* slots
    i32* community
    i64 count
    u64 counter
    bint failed


cdef inline i64 _below(Draw* draw, i64 bound) noexcept nogil:
    draw.counter += 1
    return mix(draw.counter) % <u64>bound


cdef inline i32 _times_in(const Draw* draw, i32 node, i32 community) noexcept nogil:
    cdef i32 times = 0
    cdef i64 k
    for k in range(draw.first[node], draw.first[node + 1]):
        times += draw.community[k] == community
    return times


cdef bint _trade(Draw* draw, i64 k) noexcept nogil:
    """Swap the place of membership `k` with another, so that neither node repeats a community."""
    cdef i32 here = draw.community[k], there, tries
    cdef i64 other
    for tries in range(MAX_TRIES):
        other = _below(draw, draw.count)
        there = draw.community[other]
        if tries < CHOOSY_TRIES and (
            draw.need[k] > draw.capacity[there] or draw.need[other] > draw.capacity[here]
        ):
            continue
        if not _times_in(draw, draw.node[k], there) and not _times_in(draw, draw.node[other], here):
            draw.community[k], draw.community[other] = there, here
            return True
    return False


cdef void _draw_memberships(void* job, i64 _begin, i64 _end, i32 thread) noexcept nogil:
    cdef Draw* draw = <Draw*>job
    cdef i64 k, pick, reach = 0
    # A shuffle whose range widens as needs fall. If no free slot will do, the best one must.
    for k in range(draw.count):
        while reach < draw.count and (
            reach <= k or draw.capacity[draw.slots[reach]] >= draw.need[draw.order[k]]
        ):
            reach += 1
        pick = k + _below(draw, reach - k)
        draw.community[draw.order[k]] = draw.slots[pick]
        draw.slots[pick] = draw.slots[k]
    for k in range(draw.count):
        if k % 1024 == 0 and draw.workers.stopped(thread):
            return
        if _times_in(draw, draw.node[k], draw.community[k]) > 1 and not _trade(draw, k):
            draw.failed = True
            return


def draw_memberships(
    const i64[::1] first,
    const i32[::1] node,
    const f64[::1] need,
    const i64[::1] sizes,
    const f64[::1] capacity,
    u64 salt,
    Team team,
):
    """Return a community for each membership, or None if some node would be twice in one.

    Node i has memberships `first[i]` up to `first[i + 1]`, and the sizes add up to their number.
    Where it can, a membership gets a community whose capacity is at least its need.
    """
    roomiest = np.argsort(np.negative(capacity), kind="stable")
    cdef i32[::1] slots = np.repeat(roomiest.astype(np.int32), np.take(sizes, roomiest))
    cdef const i64[::1] order = np.argsort(np.negative(need), kind="stable").astype(np.int64)
    cdef i32[::1] community = np.empty(node.shape[0], np.int32)
    cdef Draw draw = Draw(
        team.workers, &first[0], &node[0], &need[0], &order[0], &capacity[0], &slots[0],
        &community[0], node.shape[0], salt, False,
    )
    team.run(_draw_memberships, &draw, 1, 1)
    return None if draw.failed else np.asarray(community)
