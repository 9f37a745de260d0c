"""Random places in communities for the nodes of a generated graph."""

import numpy as np

from parcella._core.team cimport Team, Workers
from parcella._core.types cimport f64, i32, i64, mix, u64

cdef enum:
    CHOOSY_TRIES = 200  # after these, a trade need not respect capacities
    MAX_TRIES = 2000


cdef struct Hall:
    Workers* workers
    const i64* first
    const i32* node
    const f64* need
    const i64* order
    const f64* capacity
    i32* seats
    i32* community
    i64 count
    u64 counter
    bint failed


cdef inline i64 _below(Hall* hall, i64 bound) noexcept nogil:
    hall.counter += 1
    return mix(hall.counter) % <u64>bound


cdef inline i32 _times_in(const Hall* hall, i32 node, i32 community) noexcept nogil:
    cdef i32 times = 0
    cdef i64 k
    for k in range(hall.first[node], hall.first[node + 1]):
        times += hall.community[k] == community
    return times


cdef bint _trade(Hall* hall, i64 k) noexcept nogil:
    """Swap the place of membership `k` with another, so that neither node repeats a community."""
    cdef i32 here = hall.community[k], there, tries
    cdef i64 other
    for tries in range(MAX_TRIES):
        other = _below(hall, hall.count)
        there = hall.community[other]
        if tries < CHOOSY_TRIES and (
            hall.need[k] > hall.capacity[there] or hall.need[other] > hall.capacity[here]
        ):
            continue
        if not _times_in(hall, hall.node[k], there) and not _times_in(hall, hall.node[other], here):
            hall.community[k], hall.community[other] = there, here
            return True
    return False


cdef void _seat(void* job, i64 _begin, i64 _end, i32 thread) noexcept nogil:
    cdef Hall* hall = <Hall*>job
    cdef i64 k, pick, reach = 0
    # A shuffle whose range widens as needs fall. If no free seat will do, the best one must.
    for k in range(hall.count):
        while reach < hall.count and (
            reach <= k or hall.capacity[hall.seats[reach]] >= hall.need[hall.order[k]]
        ):
            reach += 1
        pick = k + _below(hall, reach - k)
        hall.community[hall.order[k]] = hall.seats[pick]
        hall.seats[pick] = hall.seats[k]
    for k in range(hall.count):
        if k % 1024 == 0 and hall.workers.stopped(thread):
            return
        if _times_in(hall, hall.node[k], hall.community[k]) > 1 and not _trade(hall, k):
            hall.failed = True
            return


def seat(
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
    cdef i32[::1] seats = np.repeat(roomiest.astype(np.int32), np.take(sizes, roomiest))
    cdef const i64[::1] order = np.argsort(np.negative(need), kind="stable").astype(np.int64)
    cdef i32[::1] community = np.empty(node.shape[0], np.int32)
    cdef Hall hall = Hall(
        team.workers, &first[0], &node[0], &need[0], &order[0], &capacity[0], &seats[0],
        &community[0], node.shape[0], salt, False,
    )
    team.run(_seat, &hall, 1, 1)
    return None if hall.failed else np.asarray(community)
