# FCE's assignment graph. Every node points to one node, perhaps itself, so each component is a
# cycle with trees hanging from it. The components are the communities, and each is named after a
# node of its cycle. The branch of a node is everything that leads to it.

cimport cython
from libc.stdint cimport INT64_MIN

from parcella._engine.gain cimport NOWHERE, Communities, Move, Parts, ranked, rounding
from parcella._engine.network cimport Net, edge_weight, plain_null
from parcella._base.team cimport prefetch
from parcella._base.types cimport Vector, f64, i32, i64, mix, u8, u32, u64
from parcella._engine.window cimport Box, Entry, Window, enclose, near


cdef struct Link:
    i32 parent
    i32 child  # the first of a doubly linked list; a node is never its own child
    i32 next
    i32 previous


cdef struct Trees:
    const Net* net
    Parts* parts
    Link* link
    u8* waiting  # by node: it or a neighbour changed community since it last looked for a move
    u8* changed  # by community: since its last positive correction
    f64* inside  # by node: its weight to its own community, out of date while it is waiting
    i32* slot  # by node: scratch for whoever works on its community
    u8* marks  # n for each thread, all zero between uses
    u64 salt


@cython.final
cdef class Forest:
    cdef Trees trees
    cdef readonly Communities communities
    cdef list arrays


cdef inline void attach(Link* link, i32 node, i32 parent) noexcept nogil:
    link[node].parent = parent
    if parent != node:
        link[node].previous, link[node].next = -1, link[parent].child
        if link[parent].child >= 0:
            link[link[parent].child].previous = node
        link[parent].child = node


cdef inline void reassign(Link* link, i32 node, i32 parent) noexcept nogil:
    cdef Link old = link[node]
    if old.parent != node:
        if old.previous >= 0:
            link[old.previous].next = old.next
        else:
            link[old.parent].child = old.next
        if old.next >= 0:
            link[old.next].previous = old.previous
    attach(link, node, parent)


cdef inline void list_branch(const Link* link, i32 root, Vector[i32]* nodes) noexcept nogil:
    """Append the branch of `root`, which for a node of the cycle is the whole community."""
    cdef i64 k = nodes.size()
    cdef i32 child
    nodes.push_back(root)
    while k < nodes.size():
        child = link[nodes[0][k]].child
        while child >= 0:
            if child != root:
                nodes.push_back(child)
            child = link[child].next
        k += 1


cdef inline void wake(const Trees* trees, i32 node) noexcept nogil:
    cdef u8* waiting = trees.waiting
    cdef const i32* target = trees.net.target
    cdef i64 edge
    waiting[node] = True
    for edge in range(trees.net.start[node], trees.net.stop[node]):
        if not waiting[target[edge]]:  # a needless write would take the line from another core
            waiting[target[edge]] = True


cdef inline Move branch_move(
    const Trees* trees, const i32* branch, i64 count, i32 target, i32 thread
) noexcept nogil:
    """The exact gain of moving some nodes of one community to `target`, or else to a new one."""
    cdef const Net* net = trees.net
    cdef const Parts* parts = trees.parts
    cdef u8* moving = trees.marks + <i64>thread * net.n
    cdef i32 own = parts.label[branch[0]], node, other, there
    cdef f64 pull = 0, hold = 0, out_sum = 0, in_sum = 0, null_pull = 0, null_hold = 0, weight
    cdef i64 k, edge
    cdef Vector[Entry]* row
    cdef bint plain = True
    cdef Box box
    cdef Move move
    for k in range(count):
        moving[branch[k]] = True
        out_sum += net.out_weight[branch[k]]
        in_sum += net.in_weight[branch[k]]
        prefetch(&net.target[net.start[branch[k]]])
    for k in range(count):
        node = branch[k]
        for edge in range(net.start[node], net.stop[node]):
            other, weight = net.target[edge], edge_weight(net, edge)
            there = parts.label[other]
            pull += weight * (there == target)
            # Looking only where it matters spares a cache miss for most edges.
            hold += weight * (not moving[other if there == own else node])

    if net.window != NULL:
        box = net.box[branch[0]]
        for k in range(1, count):
            enclose(&box, &net.box[branch[k]])
        plain = (count == parts.size[own] or near(&box, &parts.box[own], net.reach)) and (
            target < 0 or near(&box, &parts.box[target], net.reach)
        )
    if plain:
        null_hold = plain_null(
            net, out_sum, in_sum, parts.out_total[own] - out_sum, parts.in_total[own] - in_sum
        )
        if target >= 0:
            null_pull = plain_null(
                net, out_sum, in_sum, parts.out_total[target], parts.in_total[target]
            )
    else:
        for k in range(count):
            row = (<Window>net.window).row(branch[k], thread)
            for edge in range(row.size()):
                other, weight = row[0][edge].node, net.scale * row[0][edge].value
                there = parts.label[other]
                null_pull += weight * (there == target)
                null_hold += weight * ((there == own) & (not moving[other]))
    for k in range(count):
        moving[branch[k]] = False

    move.gain = (pull - null_pull) - (hold - null_hold)
    move.noise = rounding(
        pull + hold + plain_null(net, out_sum, in_sum, parts.out_total[own], parts.in_total[own])
    )
    move.target = target if move.gain > move.noise else NOWHERE
    return move


cdef inline f64 pair_null(const Net* net, i32 node, i32 other, i32 thread) noexcept nogil:
    cdef Vector[Entry]* row
    cdef i64 k
    if net.window == NULL or near(&net.box[node], &net.box[other], net.reach):
        if not net.directed:
            return net.scale * (net.out_weight[node] * net.out_weight[other])
        return plain_null(
            net, net.out_weight[node], net.in_weight[node],
            net.out_weight[other], net.in_weight[other],
        )
    row = (<Window>net.window).row(node, thread)
    for k in range(row.size()):
        if row[0][k].node == other:
            return net.scale * row[0][k].value
    return 0


cdef inline i32 best_neighbour(
    const Trees* trees, i32 node, i32 community, i32 thread
) noexcept nogil:
    """The neighbour in `community` that the node gains most from as a pair.

    With NOWHERE: any neighbour, or the node itself if none gains. Ties are ranked by the pair, the
    same from both ends, which keeps chains short and cycles at two nodes.
    """
    cdef const Net* net = trees.net
    cdef const i32* label = <i32*>NULL if community == NOWHERE else trees.parts.label
    cdef i32 other
    cdef f64 gain, weight
    cdef u32 salt = <u32>mix(trees.salt) | 1, pair
    cdef i64 edge, rank, better, best = node, best_rank = INT64_MIN
    for edge in range(net.start[node], net.stop[node]):
        other, weight = net.target[edge], edge_weight(net, edge)
        if label != NULL and label[other] != community:
            continue
        gain = weight - pair_null(net, node, other, thread)
        pair = (<u32>node * salt + 1) * (<u32>other * salt + 1)
        rank = ranked(gain, pair ^ pair >> 15, salt)
        better = -<i64>(
            (rank > best_rank) & (other != node) & ((label != NULL) | (gain > rounding(weight)))
        )
        best_rank ^= (rank ^ best_rank) & better
        best ^= (other ^ best) & better
    return best
