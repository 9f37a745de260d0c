# Communities, and the one computation of what a node gains by leaving its own for another.

cimport cython
from libc.string cimport memset

from parcella._engine.network cimport Net, Network, edge_weight, plain_null
from parcella._base.tally cimport Tallies, Tally, tally_add, tally_drain
from parcella._base.team cimport prefetch
from parcella._base.types cimport Vector, f64, i32, i64, mix, u8, u32, u64
from parcella._engine.window cimport Box, Entry, Window, enclose, near


cdef enum:
    NOWHERE = -1  # no community
    ALONE = -2  # a new community
    SHORT_ROW = 100
    SLOT_BITS = 9


cdef struct Parts:
    i32* label  # by node; the rest is by community
    i32* size
    f64* out_total
    f64* in_total  # the same array as out_total unless the network is directed
    Box* box  # encloses the community, perhaps loosely; NULL with no window


cdef struct Move:
    i32 target  # NOWHERE if no move gains
    f64 gain
    f64 noise  # what rounding could have added to the gain


@cython.final
cdef class Communities:
    cdef Parts parts
    cdef readonly Network network
    cdef readonly object labels
    cdef Tallies tallies
    cdef list arrays


cdef inline f64 rounding(f64 magnitude) noexcept nogil:
    """A gain below this, from terms of this size, is a tie. Taking ties may never end."""
    return 1e-11 * magnitude


cdef inline void join(const Net* net, Parts* parts, i32 node, i32 community) noexcept nogil:
    parts.label[node] = community
    if parts.box != NULL:
        if parts.size[community] == 0:
            parts.box[community] = net.box[node]
        else:
            enclose(&parts.box[community], &net.box[node])
    parts.size[community] += 1
    parts.out_total[community] += net.out_weight[node]
    if net.directed:
        parts.in_total[community] += net.in_weight[node]


cdef inline void leave(const Net* net, Parts* parts, i32 node) noexcept nogil:
    cdef i32 community = parts.label[node]
    parts.size[community] -= 1
    parts.out_total[community] -= net.out_weight[node]
    if net.directed:
        parts.in_total[community] -= net.in_weight[node]
    if parts.size[community] == 0:
        parts.out_total[community] = parts.in_total[community] = 0


cdef inline f64 null_bound(
    const Net* net, const Parts* parts, i32 node, i32 community
) noexcept nogil:
    """The weight expected between a node and all of a community if there were no window."""
    if net.directed:
        return plain_null(
            net, net.out_weight[node], net.in_weight[node],
            parts.out_total[community], parts.in_total[community],
        )
    return net.scale * (net.out_weight[node] * parts.out_total[community])


cdef inline f64 own_null_bound(const Net* net, const Parts* parts, i32 node) noexcept nogil:
    """Likewise with the rest of the node's own community."""
    cdef i32 own = parts.label[node]
    return plain_null(
        net, net.out_weight[node], net.in_weight[node],
        parts.out_total[own] - net.out_weight[node], parts.in_total[own] - net.in_weight[node],
    )


cdef inline bint is_plain(
    const Net* net, const Parts* parts, i32 node, i32 community
) noexcept nogil:
    return net.window == NULL or near(&net.box[node], &parts.box[community], net.reach)


cdef inline f64 null_weight(
    const Net* net, const Parts* parts, i32 node, i32 community, i32 thread
) noexcept nogil:
    """The weight expected between a node and the other nodes of a community."""
    if is_plain(net, parts, node, community):
        if community == parts.label[node]:
            return own_null_bound(net, parts, node)
        return null_bound(net, parts, node, community)
    cdef Vector[Entry]* row = (<Window>net.window).row(node, thread)
    cdef const Entry* entry = row.data()
    cdef f64 total = 0
    cdef i64 k
    for k in range(row.size()):
        if parts.label[entry[k].node] == community and entry[k].node != node:
            total += entry[k].value
    return net.scale * total


cdef inline f64 list_links(
    const Net* net, const i32* label, i32 node, Tally* tally, const i32* side
) noexcept nogil:
    """List the node's weight to each label, and return that to its own. Its loop is left out.

    So are neighbours on another side, unless `side` is NULL.
    """
    cdef const i32* target = net.target
    cdef i32* keys = tally.keys
    cdef f64* sums = tally.sums
    cdef i64 edge, count = 1, start = net.start[node], stop = net.stop[node]
    cdef u8[1 << SLOT_BITS] place_of
    cdef Tally local  # so that the compiler can keep the count in a register
    cdef i32 key, own = label[node]
    cdef u32 slot
    cdef u8 place
    cdef f64 inside
    if stop - start > SHORT_ROW or not net.scattered:
        local.total, local.keys, local.sums, local.count = tally.total, keys, sums, 0
        for edge in range(start, stop):
            if target[edge] != node and (side == NULL or side[target[edge]] == side[node]):
                tally_add(&local, label[target[edge]], edge_weight(net, edge))
        inside, tally.count = local.total[own], local.count
        tally_drain(&local)
        return inside

    # The dense array would cost a cache miss for each edge, and this small table costs none.
    memset(place_of, 0, sizeof(place_of))
    keys[0], sums[0], place_of[_slot(own)] = own, 0, 1
    for edge in range(start, stop):
        if target[edge] == node or (side != NULL and side[target[edge]] != side[node]):
            continue
        key = keys[count] = label[target[edge]]
        sums[count], slot = 0, _slot(key)
        while True:
            place = place_of[slot] + (place_of[slot] == 0) * (count + 1)
            if keys[place - 1] == key:
                break
            slot = (slot + 1) & ((1 << SLOT_BITS) - 1)
        place_of[slot] = place
        count += place > count
        sums[place - 1] += edge_weight(net, edge)
    tally.count = count
    return sums[0]


cdef inline u32 _slot(i32 key) noexcept nogil:
    return <u32>(<u32>key * 2654435769U) >> (32 - SLOT_BITS)


cdef inline void look_ahead(
    const Net* net, const Parts* parts, const i32* nodes, i64 count
) noexcept nogil:
    """Start fetching what best_move will need for the nodes after the first, in stages."""
    cdef i64 edge
    if count > 8:
        prefetch(&net.start[nodes[8]])
        prefetch(&net.out_weight[nodes[8]])
    if count > 4:
        edge = net.start[nodes[4]]
        prefetch(&net.target[edge])
        prefetch(&net.target[edge] + 16)
        prefetch(&net.weight[edge & net.weight_mask])
    if count > 2 and net.scattered:
        for edge in range(net.start[nodes[2]], net.stop[nodes[2]]):
            prefetch(&parts.label[net.target[edge]])
        for edge in range(net.start[nodes[1]], net.stop[nodes[1]]):
            prefetch(&parts.out_total[parts.label[net.target[edge]]])


cdef inline Move best_move(
    const Net* net, const Parts* parts, i32 node, Tally* tally, u64 salt, bint may_leave,
    i32 thread, const i32* side,
) noexcept nogil:
    """The best move to a neighbour's community, or into a new one if `may_leave`.

    Ties are broken by `salt`. Unless `side` is NULL, only neighbours on the node's side count.
    """
    cdef i32 own = parts.label[node], other, best = NOWHERE
    cdef f64 inside = list_links(net, parts.label, node, tally, side), link, value
    # Not the exact worth of staying but a floor under it, which spares most window sums.
    cdef f64 stay = inside - own_null_bound(net, parts, node), best_value = stay
    cdef i64 k
    cdef Move move
    salt += mix(node)
    if may_leave and stay < 0 and parts.size[own] > 1:
        best, best_value = ALONE, 0
    for k in range(tally.count):
        other, link = tally.keys[k], tally.sums[k]
        if link <= best_value or other == own:
            continue
        if net.window == NULL:
            value = link - null_bound(net, parts, node, other)
        else:
            value = link - null_weight(net, parts, node, other, thread)
        if value > best_value or (
            value == best_value and best >= 0 and mix(salt + other) > mix(salt + best)
        ):
            best, best_value = other, value
    tally.count = 0

    move.target, move.gain, move.noise = NOWHERE, 0, 0
    if best != NOWHERE:
        if net.window != NULL:
            stay = inside - null_weight(net, parts, node, own, thread)
        move.gain = best_value - stay
        move.noise = rounding(inside + abs(best_value) + null_bound(net, parts, node, own))
        if move.gain > move.noise:
            move.target = best
    return move
