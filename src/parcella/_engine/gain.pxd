# Communities, and the one computation of what a node gains by leaving its own for another.

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MIN
from libc.string cimport memcpy, memset

from parcella._engine.code_length cimport Flow, module_cost, plogp, with_node
from parcella._engine.network cimport Net, Network, edge_weight, plain_null
from parcella._engine.rules cimport Holdings, Share, Terms, can_spare, has_room, hold, layered_null
from parcella._base.tally cimport Tallies, Tally, tally_add, tally_drain
from parcella._base.team cimport prefetch
from parcella._base.types cimport Vector, f64, i32, i64, mix, u8, u32, u64
from parcella._engine.window cimport Box, Entry, Window, enclose, near


cdef enum:
    NOWHERE = -1  # no community
    ALONE = -2  # a new community
    SHORT_ROW = 100
    SLOT_BITS = 9
    TIE_BITS = 12  # of a float64's 52: far under what `rounding` allows for


cdef struct Parts:
    i32* label  # by node; the rest is by community
    i32* size
    f64* out_total
    f64* in_total  # the same array as out_total unless the network is directed
    Box* box  # encloses the community, perhaps loosely; NULL with no window
    Holdings held  # if the network has rules


cdef struct Move:
    i32 target  # NOWHERE if no move gains
    f64 gain
    f64 noise  # what rounding could have added to the gain
    f64 pull  # the node's weight to the target, less that to its own community
    f64 lead  # if none does: at least what staying is worth over any other community


@cython.final
cdef class Communities:
    cdef Parts parts
    cdef readonly Network network
    cdef readonly object labels
    cdef Tallies tallies
    cdef list arrays
    cdef Vector[Vector[Share]] shares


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
    if net.rules != NULL:
        hold(net.rules, parts.held, node, community, 1)


cdef inline void leave(const Net* net, Parts* parts, i32 node) noexcept nogil:
    cdef i32 community = parts.label[node]
    parts.size[community] -= 1
    parts.out_total[community] -= net.out_weight[node]
    if net.directed:
        parts.in_total[community] -= net.in_weight[node]
    if parts.size[community] == 0:
        parts.out_total[community] = parts.in_total[community] = 0
    if net.rules != NULL:
        hold(net.rules, parts.held, node, community, -1)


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


cdef inline void _tally_links(
    const Net* net, const i32* label, i32 node, Tally* tally, const i32* side
) noexcept nogil:
    """Add the node's weight to each label. Its loop is left out.

    So are neighbours on another side, unless `side` is NULL.
    """
    cdef const i32* target = net.target
    cdef Tally local  # so that the compiler can keep the count in a register
    cdef i64 edge
    cdef i32 other, own_side = 0 if side == NULL else side[node]
    local.total, local.keys, local.count = tally.total, tally.keys, 0
    for edge in range(net.start[node], net.stop[node]):
        other = target[edge]
        if other != node and (side == NULL or side[other] == own_side):
            tally_add(&local, label[other], edge_weight(net, edge))
    tally.count = local.count


cdef inline void _hash_links(
    const Net* net, const i32* label, i32 node, Tally* tally, const i32* side
) noexcept nogil:
    """Likewise for a short row, into the tally's list of sums, with the node's own label first.

    The dense array would cost a cache miss for each edge, and this small table costs none.
    """
    cdef const i32* target = net.target
    cdef i32* keys = tally.keys
    cdef f64* sums = tally.sums
    cdef i64 edge, count = 1
    cdef u8[1 << SLOT_BITS] place_of
    cdef i32 key
    cdef u32 slot
    cdef u8 place
    memset(place_of, 0, sizeof(place_of))
    keys[0], sums[0], place_of[_slot(label[node])] = label[node], 0, 1
    for edge in range(net.start[node], net.stop[node]):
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


cdef inline i64 ranked(f64 value, u32 key, u32 salt) noexcept nogil:
    """An integer in the order of the values, whose last bits break ties at random."""
    cdef i64 bits
    memcpy(&bits, &value, sizeof(bits))
    bits ^= <i64>(<u64>(bits >> 63) >> 1)
    return bits >> TIE_BITS << TIE_BITS | <u32>((key + 1) * salt) >> (32 - TIE_BITS)


cdef inline i64 _best_offer(
    const Net* net, const Parts* parts, i32 node, Tally* tally, u32 salt, bint is_listed
) noexcept nogil:
    """The place in the tally of the best other community under the plain null model, or -1.

    It leaves the sums listed. The loop has no branch, as a processor cannot predict the best.
    """
    cdef f64 by_out = 0.5 * net.scale * net.in_weight[node], link, null
    cdef f64 by_in = 0.5 * net.scale * net.out_weight[node]
    cdef const i32* keys = tally.keys
    cdef const f64* out_total = parts.out_total
    cdef const f64* in_total = parts.in_total
    cdef f64* total = tally.total
    cdef f64* sums = tally.sums
    cdef i64 k, rank, better, best = -1, best_rank = INT64_MIN
    cdef i32 other, own = parts.label[node]
    for k in range(tally.count):
        other = keys[k]
        if is_listed:
            link = sums[k]
        else:
            link = sums[k] = total[other]
            total[other] = 0
        null = by_out * out_total[other] + by_in * in_total[other]
        rank = ranked(link - null, other, salt)
        better = -<i64>((rank > best_rank) & (other != own))
        best_rank ^= (rank ^ best_rank) & better
        best ^= (k ^ best) & better
    return best


cdef inline i64 _best_offer_in_window(
    const Net* net, const Parts* parts, i32 node, const Tally* tally, u32 salt, f64 least,
    i32 thread,
) noexcept nogil:
    """Likewise from listed sums, under the window. It may pass over those worth under `least`."""
    cdef i64 k, rank, best = -1, best_rank = INT64_MIN
    cdef f64 value
    cdef i32 other
    for k in range(tally.count):
        other = tally.keys[k]
        if tally.sums[k] > least and other != parts.label[node]:
            value = tally.sums[k] - null_weight(net, parts, node, other, thread)
            rank = ranked(value, other, salt)
            if rank > best_rank:
                best, best_rank, least = k, rank, max(least, value)
    return best


cdef inline f64 ruled_null(
    const Net* net, const Parts* parts, i32 node, i32 community, i32 thread, f64* magnitude
) noexcept nogil:
    """As `null_weight`, with the layers. It adds the size of its terms to `magnitude`."""
    cdef bint is_member = community == parts.label[node]
    cdef f64 null = null_weight(net, parts, node, community, thread)
    magnitude[0] += null_bound(net, parts, node, community)
    return null + layered_null(net.rules, parts.held, node, community, is_member, magnitude)


cdef inline f64 _list_signed_links(
    const Net* net, const i32* label, i32 node, Tally* tally, const i32* side
) noexcept nogil:
    """List the node's own community and those that it has a positive edge to, with the net weights.

    Return the size of the terms.
    """
    cdef const Terms* rules = net.rules
    cdef f64 magnitude = 0
    cdef i64 k, edge
    _tally_links(net, label, node, tally, side)
    if not tally.total[label[node]] > 0:
        tally.keys[tally.count] = label[node]
        tally.count += 1
    tally_drain(tally)
    for k in range(tally.count):
        magnitude += tally.sums[k]
    if rules.start != NULL:
        for k in range(tally.count):
            tally.total[tally.keys[k]] = k + 1
        for edge in range(rules.start[node], rules.stop[node]):
            k = <i64>tally.total[label[rules.target[edge]]]
            if k and rules.target[edge] != node:
                tally.sums[k - 1] -= rules.weight[edge]
                magnitude += rules.weight[edge]
        for k in range(tally.count):
            tally.total[tally.keys[k]] = 0
    return magnitude


cdef inline Move ruled_offer(
    const Net* net, const Parts* parts, i32 node, Tally* tally, u32 salt, bint may_leave,
    i32 thread, const i32* side, const u8* is_open,
) noexcept nogil:
    """The best move, even at a loss, to a community that has room, or else that `is_open`."""
    cdef f64 magnitude = _list_signed_links(net, parts.label, node, tally, side), value, stay = 0
    cdef i32 other, own = parts.label[node]
    cdef i64 k, rank, best_rank = INT64_MIN
    cdef Holdings held = parts.held
    cdef Move move = Move(NOWHERE, -INFINITY, 0, 0, 0)
    for k in range(tally.count):
        other = tally.keys[k]
        if other == own:
            stay = tally.sums[k] - ruled_null(net, parts, node, own, thread, &magnitude)
        elif is_open[other] > 0 if is_open != NULL else has_room(net.rules, held, node, other):
            value = tally.sums[k] - ruled_null(net, parts, node, other, thread, &magnitude)
            rank = ranked(value, other, salt)
            if rank > best_rank:
                move.target, move.gain, best_rank = other, value, rank
    if may_leave and move.gain <= 0 and parts.size[own] > 1:
        move.target, move.gain = ALONE, 0
    move.lead = max(stay - max(move.gain, 0), 0)
    move.gain, move.noise, tally.count = move.gain - stay, rounding(magnitude), 0
    return move


cdef struct Departure:
    # A node on its way out of its module, under the map equation.
    Flow node
    f64 index_rate  # once it has left, and before it has joined another
    f64 saving  # in all but the index's term, with that term as it was


cdef inline Flow flow_of(const Parts* parts, i32 community) noexcept nogil:
    return Flow(parts.out_total[community], parts.in_total[community], parts.held.inside[community])


cdef inline (f64, f64, f64) links_of(
    const Net* net, const i32* label, i32 node, i32 target
) noexcept nogil:
    """A node's loop, and its weights to the rest of its community and to `target`."""
    cdef f64 loop = 0, own = 0, there = 0, weight
    cdef i32 other
    cdef i64 edge
    for edge in range(net.start[node], net.stop[node]):
        other, weight = net.target[edge], edge_weight(net, edge)
        loop += weight * (other == node)
        own += weight * ((label[other] == label[node]) & (other != node))
        there += weight * (label[other] == target)
    return loop, own, there


cdef inline Departure departure(
    const Net* net, const Parts* parts, i32 node, f64 loop, f64 link
) noexcept nogil:
    cdef i32 own = parts.label[node]
    cdef f64 rate = parts.held.index_rate[net.rules.parent[node]]
    cdef Flow flow = Flow(net.out_weight[node], net.in_weight[node], loop)
    cdef f64 saving = plogp(rate) + parts.held.cost[own]
    if parts.size[own] > 1:
        saving -= module_cost(with_node(flow_of(parts, own), flow, link, -1))
    return Departure(flow, rate - flow.in_total + loop + 2 * link, saving)


cdef inline f64 arrival_gain(
    const Parts* parts, Departure leaving, i32 target, f64 link
) noexcept nogil:
    """Half the fall in code length, as all gains are halves."""
    cdef Flow flow = leaving.node
    cdef f64 rate = leaving.index_rate + flow.in_total - flow.inside - 2 * link
    if target == ALONE:
        return (leaving.saving - plogp(rate) - module_cost(flow)) / 2
    flow = with_node(flow_of(parts, target), flow, link, 1)
    return (leaving.saving + parts.held.cost[target] - plogp(rate) - module_cost(flow)) / 2


cdef inline Move _best_flow_move(
    const Net* net, const Parts* parts, i32 node, Tally* tally, u32 salt, bint may_leave,
    const i32* side,
) noexcept nogil:
    cdef i32 other, own = parts.label[node]
    cdef f64 loop = 0, gain
    cdef i64 k, rank, best_rank = INT64_MIN
    for k in range(net.start[node], net.stop[node]):
        loop += edge_weight(net, k) * (net.target[k] == node)
    _tally_links(net, parts.label, node, tally, side)
    cdef f64 link = tally.total[own]
    tally_drain(tally)
    cdef Move move = Move(NOWHERE, 0, 0, 0, 0)
    cdef Departure leaving
    may_leave &= parts.size[own] > 1
    if tally.count > (link > 0) or may_leave:
        leaving = departure(net, parts, node, loop, link)
        move.noise = 1e-6 * (leaving.node.in_total + leaving.node.out_total)
        move.noise += rounding(abs(leaving.saving))
    for k in range(tally.count + may_leave):
        other = tally.keys[k] if k < tally.count else ALONE
        if other != own:
            gain = arrival_gain(parts, leaving, other, tally.sums[k] if k < tally.count else 0)
            rank = ranked(gain, other, salt)
            if rank > best_rank and gain > move.noise:
                move.target, move.gain, best_rank = other, gain, rank
    tally.count = 0
    return move


cdef inline void transfer(
    const Net* net, Parts* parts, i32 node, i32 target, bint is_alone
) noexcept nogil:
    """Move a node. What other communities share is kept up only if this thread `is_alone`."""
    cdef i32 own = parts.label[node]
    cdef bint has_flows = net.rules != NULL and net.rules.parent != NULL
    cdef f64 loop = 0, here = 0, there = 0
    if has_flows:
        loop, here, there = links_of(net, parts.label, node, target)
    leave(net, parts, node)
    join(net, parts, node, target)
    if has_flows:
        parts.held.inside[own] = (parts.held.inside[own] - loop - 2 * here) * (parts.size[own] > 0)
        parts.held.inside[target] += loop + 2 * there
        parts.held.cost[own] = module_cost(flow_of(parts, own))
        parts.held.cost[target] = module_cost(flow_of(parts, target))
        if is_alone:
            parts.held.index_rate[net.rules.parent[node]] += 2 * (here - there)


cdef inline Move _best_ruled_move(
    const Net* net, const Parts* parts, i32 node, Tally* tally, u32 salt, bint may_leave,
    i32 thread, const i32* side,
) noexcept nogil:
    cdef Move move = Move(NOWHERE, 0, 0, 0, 0)
    if net.rules.parent != NULL:
        return _best_flow_move(net, parts, node, tally, salt, may_leave, side)
    # Pieces within the sides of a refinement are no communities, and may be of any size.
    if side != NULL or can_spare(net.rules, parts.held, node, parts.label[node]):
        may_leave &= net.rules.min_size == 0
        move = ruled_offer(net, parts, node, tally, salt, may_leave, thread, side, NULL)
        if not move.gain > move.noise:
            move.target, move.gain = NOWHERE, 0
    return move


cdef inline Move best_move(
    const Net* net, const Parts* parts, i32 node, Tally* tally, u64 salt, bint may_leave,
    i32 thread, const i32* side,
) noexcept nogil:
    """The best move to a neighbour's community, or into a new one if `may_leave`.

    Ties are broken by `salt`. Unless `side` is NULL, only neighbours on the node's side count.
    """
    cdef i32 own = parts.label[node]
    cdef bint is_hashed = net.scattered and net.stop[node] - net.start[node] <= SHORT_ROW
    cdef u32 tie_salt = <u32>mix(salt + node) | 1
    cdef f64 inside, stay, value = -INFINITY
    cdef i64 best
    cdef Move move
    if net.rules != NULL:
        return _best_ruled_move(net, parts, node, tally, tie_salt, may_leave, thread, side)
    if is_hashed:
        _hash_links(net, parts.label, node, tally, side)
        inside = tally.sums[0]
        best = _best_offer(net, parts, node, tally, tie_salt, True)
    else:
        _tally_links(net, parts.label, node, tally, side)
        inside = tally.total[own]
        best = _best_offer(net, parts, node, tally, tie_salt, False)
    # Under a window this is a floor under the worth of staying, which spares most window sums.
    stay = inside - own_null_bound(net, parts, node)
    if net.window != NULL:
        best = _best_offer_in_window(net, parts, node, tally, tie_salt, stay, thread)
    tally.count, move.target, move.pull = 0, NOWHERE, -inside
    if best >= 0:
        move.target, move.pull = tally.keys[best], tally.sums[best] - inside
        value = tally.sums[best] - null_weight(net, parts, node, move.target, thread)
    if may_leave and value <= 0 and parts.size[own] > 1:
        move.target, move.pull, value = ALONE, -inside, 0
    if net.window != NULL and value > stay:
        stay = inside - null_weight(net, parts, node, own, thread)
    move.gain, move.lead = value - stay, 0
    move.noise = rounding(inside + abs(value) + null_bound(net, parts, node, own))
    if not move.gain > move.noise:
        move.target, move.gain, move.noise = NOWHERE, 0, 0
        if net.window == NULL:
            move.lead = max(stay - max(value, 0), 0)
    return move
