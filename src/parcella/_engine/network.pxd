# A graph with its objective, as the optimisers see it. They maximise
#
#     H = sum over i, j in one community of  W[i, j] - scale * out[i] * in[j] * inside_window[i, j]
#
# with W symmetric and positive. An objective is only a choice of the node weights, the scale and
# the window. Gains in the kernels are half the change of H, since each pair counts twice.

cimport cython

from parcella._base.types cimport f32, f64, i32, i64
from parcella._engine.rules cimport Rules, Terms
from parcella._engine.window cimport Box, Window


cdef struct Net:
    i32 n
    const i64* start  # row i is start[i]:stop[i]; rows may lie in any order
    const i64* stop
    const i32* target
    const f32* weight
    i64 weight_mask  # 0 if one weight stands for all edges, otherwise all ones
    const f64* out_weight
    const f64* in_weight
    bint directed  # whether the two node weights differ
    bint scattered  # whether what is known of a node's neighbours is likely out of the cache
    f64 scale
    void* window  # a Window, or NULL, and then so are the next two
    const Box* box
    const i32* reach
    const Terms* rules  # NULL for most networks


@cython.final
cdef class Network:
    cdef Net net
    cdef readonly object starts, stops, targets, weights, out_weights, in_weights
    cdef readonly Window window
    cdef readonly Rules rules
    cdef readonly i64 n_entries

    cdef i64 grain(self, i64 count) noexcept


cdef inline f64 edge_weight(const Net* net, i64 edge) noexcept nogil:
    return net.weight[edge & net.weight_mask]


cdef inline f64 plain_null(
    const Net* net, f64 out_a, f64 in_a, f64 out_b, f64 in_b
) noexcept nogil:
    """The weight expected between two sets that lie within each other's window."""
    if net.directed:
        return 0.5 * net.scale * (out_a * in_b + in_a * out_b)
    return net.scale * (out_a * out_b)
