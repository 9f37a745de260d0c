# What some networks have beyond positive edges and one null model. With rules,
#
#     H -= sum over i, j in one community of  R[i, j] + sum over layers l of s[l] out[l, i] in[l, j]
#
# where R holds the negative edges of a signed graph. A layer is a further null model: that of the
# negative edges, or that of one slice among several. Rules also limit what a community may hold.
# With `parent`, H is instead minus the code length of code_length.pxd.

cimport cython

from parcella._base.types cimport Vector, f32, f64, i32, i64


cdef struct Share:
    i32 layer
    i32 count  # of the nodes that are summed in it
    f64 out_weight
    f64 in_weight


cdef struct Load:
    i32 size  # in nodes of the first level
    i32 anchors  # groups of fixed nodes; a community may hold one


cdef struct Terms:
    const i64* start  # the rows of R; NULL if there is none
    const i64* stop
    const i32* target
    const f32* weight
    const i64* first_share  # by node; NULL if there are no layers
    const Share* share  # each node's in the order of the layers
    const f64* scale  # by layer; may be negative
    const i32* parent  # by node; NULL but for the map equation
    const f64* parent_exit
    const Load* load
    i32 max_size
    i32 min_size  # no node leaves a community that would then be smaller


cdef struct Holdings:
    # By community.
    Load* load
    Vector[Share]* shares
    f64* inside  # for the map equation: the flow, and the module's cost
    f64* cost
    f64* index_rate  # by parent: its exit, and its modules' entries


@cython.final
cdef class Rules:
    cdef Terms terms
    cdef readonly object loads, repulsion, layers, parents


cdef inline i64 place_of(const Vector[Share]* shares, i32 layer) noexcept nogil:
    """Where a layer's share stands among a community's, or would."""
    cdef i64 low = 0, high = shares.size(), middle
    while low < high:
        middle = (low + high) // 2
        if shares[0][middle].layer < layer:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline void hold(
    const Terms* terms, Holdings held, i32 node, i32 community, i32 sign
) noexcept nogil:
    """Add a node to what a community holds, or take it away if `sign` is -1."""
    held.load[community].size += sign * terms.load[node].size
    held.load[community].anchors += sign * terms.load[node].anchors
    if terms.first_share == NULL:
        return
    cdef Vector[Share]* shares = &held.shares[community]
    cdef Share* total
    cdef Share own
    cdef i64 k, at
    for k in range(terms.first_share[node], terms.first_share[node + 1]):
        own = terms.share[k]
        at = place_of(shares, own.layer)
        if at == shares.size() or shares[0][at].layer != own.layer:
            shares.push_back(own)
            for at in range(shares.size() - 1, at, -1):
                shares[0][at], shares[0][at - 1] = shares[0][at - 1], own
            continue
        total = &shares[0][at]
        total.count += sign * own.count
        # Rounding must leave nothing behind.
        total.out_weight = (total.out_weight + sign * own.out_weight) * (total.count > 0)
        total.in_weight = (total.in_weight + sign * own.in_weight) * (total.count > 0)


cdef inline bint has_room(
    const Terms* terms, Holdings held, i32 node, i32 community
) noexcept nogil:
    cdef Load own = terms.load[node], there = held.load[community]
    return own.size <= terms.max_size - there.size and not (own.anchors and there.anchors)


cdef inline bint can_spare(
    const Terms* terms, Holdings held, i32 node, i32 community
) noexcept nogil:
    return held.load[community].size - terms.load[node].size >= terms.min_size


cdef inline f64 layered_null(
    const Terms* terms, Holdings held, i32 node, i32 community, bint is_member, f64* magnitude
) noexcept nogil:
    """What the layers expect between a node and a community's other nodes."""
    if terms.first_share == NULL:
        return 0
    cdef const Vector[Share]* shares = &held.shares[community]
    cdef Share own, there
    cdef f64 total = 0, scale, product
    cdef i64 k, at
    for k in range(terms.first_share[node], terms.first_share[node + 1]):
        own = terms.share[k]
        at = place_of(shares, own.layer)
        if at < shares.size() and shares[0][at].layer == own.layer:
            there, scale = shares[0][at], terms.scale[own.layer]
            product = (own.out_weight * there.in_weight + own.in_weight * there.out_weight) / 2
            total += scale * (product - is_member * own.out_weight * own.in_weight)
            magnitude[0] += abs(scale) * product
    return total
