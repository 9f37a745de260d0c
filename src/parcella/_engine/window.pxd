# The windowed null model: sums of out-weight times in-weight over pixel pairs within a box.
#
# Two sets of pixels that are `near` need nothing from here, since their sum is the plain product.
# For others, `Window.row` gives a node's sums with all nodes, from a summed-area table.

cimport cython

from parcella._base.tally cimport Tallies, Tally
from parcella._base.types cimport Vector, f64, i32, i64


cdef extern from "rowcache.hpp" namespace "parcella" nogil:
    ctypedef struct Entry "parcella::Entry":
        i32 node
        f64 value

    cdef cppclass RowCache:
        RowCache(i64 n_rows, i64 budget) except +
        Vector[Entry]* find(i32 node) noexcept
        void offer(i32 node, const Vector[Entry]& row) noexcept


cdef struct Box:
    i32 low[3]  # z, y, x, both ends included
    i32 high[3]


cdef cppclass WindowScratch:
    Vector[f64] table
    Vector[f64] line
    Vector[Entry] row
    i32 row_node


@cython.final
cdef class Window:
    cdef readonly object node_of_pixel, out_weights, in_weights, reaches
    cdef i32 n
    cdef i32 shape[3]
    cdef i32 reach[3]
    cdef const i32* node_at
    cdef const f64* pixel_out
    cdef const f64* pixel_in
    cdef Box* box
    cdef object boxes
    cdef Tallies tallies
    cdef RowCache* cache
    cdef Vector[WindowScratch] scratch

    cdef void _find_boxes(self) noexcept nogil
    cdef void _spread(
        self, i32 node, const f64* source, const f64* sink, bint own_box, i32 thread
    ) noexcept nogil
    cdef f64 _own_sum(self, i32 node, const i64* pixels, i64 count, i32 thread) noexcept nogil
    # Valid until the same thread asks for another row.
    cdef Vector[Entry]* row(self, i32 node, i32 thread) noexcept nogil


cdef inline bint near(const Box* a, const Box* b, const i32* reach) noexcept nogil:
    """Whether every pixel of `a` lies in the window of every pixel of `b`."""
    return (
        (max(a.high[0] - b.low[0], b.high[0] - a.low[0]) <= reach[0])
        & (max(a.high[1] - b.low[1], b.high[1] - a.low[1]) <= reach[1])
        & (max(a.high[2] - b.low[2], b.high[2] - a.low[2]) <= reach[2])
    )


cdef inline void enclose(Box* box, const Box* other) noexcept nogil:
    cdef int axis
    for axis in range(3):
        box.low[axis] = min(box.low[axis], other.low[axis])
        box.high[axis] = max(box.high[axis], other.high[axis])
