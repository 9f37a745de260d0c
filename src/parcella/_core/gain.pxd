# Communities, and the one computation of what a node gains by leaving its own for another.

cimport cython

from parcella._core.network cimport Net, Network, edge_weight, plain_null
from parcella._core.tally cimport Tallies, Tally, tally_add, tally_clear
from parcella._core.types cimport Vector, f64, i32, i64, mix, u64
from parcella._core.window cimport Box, Entry, Window, enclose, near


cdef enum:
    NOWHERE = -1  # no community
    ALONE = -2  # a new community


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


cdef inline void tally_links(
    const Net* net, const i32* label, i32 node, Tally* tally
) noexcept nogil:
    """Add the node's edges, but for its loop, by the label of their other end."""
    cdef Tally local  # so that the compiler can keep the count in a register
    cdef const i32* target = net.target
    cdef i64 edge
    local.total, local.keys, local.count = tally.total, tally.keys, tally.count
    for edge in range(net.start[node], net.stop[node]):
        if target[edge] != node:
            tally_add(&local, label[target[edge]], edge_weight(net, edge))
    tally.count = local.count


cdef inline Move choose(
    const Net* net, const Parts* parts, i32 node, Tally* tally, u64 salt, bint may_leave,
    i32 thread,
) noexcept nogil:
    """The best move among the tallied communities, or into a new one if `may_leave`.

    Ties are broken by `salt`. The tally is left empty.
    """
    cdef i32 own = parts.label[node], other, best = NOWHERE
    cdef f64 inside = tally.total[own], link, value
    # Not the exact worth of staying but a floor under it, which spares most window sums.
    cdef f64 stay = inside - own_null_bound(net, parts, node), best_value = stay
    cdef i64 k
    cdef Move move
    salt += mix(node)
    tally.total[own] = 0
    if may_leave and stay < 0 and parts.size[own] > 1:
        best, best_value = ALONE, 0
    for k in range(tally.count):
        other = tally.keys[k]
        link = tally.total[other]
        tally.total[other] = 0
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


cdef inline Move best_move(
    const Net* net, const Parts* parts, i32 node, Tally* tally, u64 salt, bint may_leave,
    i32 thread,
) noexcept nogil:
    tally_links(net, parts.label, node, tally)
    return choose(net, parts, node, tally, salt, may_leave, thread)
