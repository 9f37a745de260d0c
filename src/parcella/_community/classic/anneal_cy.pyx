"""Moves of single nodes in a heat bath."""

from libc.math cimport exp

from parcella._base.tally cimport Tally, tally_add, tally_drain
from parcella._base.team cimport Team
from parcella._base.types cimport Vector, f64, i32, i64, mix, u64, unit_random
from parcella._engine.gain cimport Communities, Parts, null_weight, transfer
from parcella._engine.network cimport Net, edge_weight


cdef struct Bath:
    const Net* net
    Parts* parts
    Tally* tally
    const f64* temperatures
    u64 salt


cdef i32 _draw(Bath* bath, i32 node, i32 vacant, f64 temperature, u64 salt) noexcept nogil:
    """Choose among the node's community, its neighbours' and a vacant one, by their worth."""
    cdef const Net* net = bath.net
    cdef Parts* parts = bath.parts
    cdef Tally* tally = bath.tally
    cdef f64 best = 0, total = 0
    cdef i64 k, count
    tally_add(tally, parts.label[node], 1e-30)
    if parts.size[parts.label[node]] > 1:
        tally_add(tally, vacant, 1e-30)
    for k in range(net.start[node], net.stop[node]):
        if net.target[k] != node:
            tally_add(tally, parts.label[net.target[k]], edge_weight(net, k))
    tally_drain(tally)
    count, tally.count = tally.count, 0
    for k in range(count):
        if tally.keys[k] != vacant:
            tally.sums[k] -= null_weight(net, parts, node, tally.keys[k], 0)
        best = max(best, tally.sums[k])
    for k in range(count):
        if tally.sums[k] > best - 20 * temperature:
            total += exp((tally.sums[k] - best) / temperature)
        tally.sums[k] = total
    total *= unit_random(salt)
    k = 0
    while k + 1 < count and tally.sums[k] <= total:
        k += 1
    return tally.keys[k]


cdef void _sweeps(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Bath* bath = <Bath*>context
    cdef Parts* parts = bath.parts
    cdef Vector[i32] vacant
    cdef i32 node, own, target
    cdef i64 sweep
    cdef u64 salt
    vacant.push_back(-1)  # Only a node that is alone can see this.
    for node in range(bath.net.n):
        if parts.size[node] == 0:
            vacant.push_back(node)
    for sweep in range(begin, end):
        salt = mix(bath.salt + sweep)
        for node in range(bath.net.n):
            own = parts.label[node]
            target = _draw(bath, node, vacant.back(), bath.temperatures[sweep], salt + node)
            if target != own:
                if target == vacant.back():
                    vacant.pop_back()
                transfer(bath.net, parts, node, target, True)
                if parts.size[own] == 0:
                    vacant.push_back(own)


def cool(Communities communities, const f64[::1] temperatures, u64 salt):
    """Make one sweep at each temperature."""
    cdef Bath bath = Bath(
        &communities.network.net, &communities.parts, communities.tallies.of_thread,
        &temperatures[0], salt,
    )
    with Team(1) as alone:
        (<Team>alone).run(_sweeps, &bath, temperatures.shape[0], 1)
