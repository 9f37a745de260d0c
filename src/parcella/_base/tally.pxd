# The one accumulator: positive weights summed by key, and emptied in time linear in the keys used.

from parcella._base.types cimport f64, i32, i64


cdef struct Tally:
    f64* total  # zero for every key that is not listed
    i32* keys
    i64 count
    f64* sums  # beside the keys, after tally_drain
    char padding[96]  # keeps the tallies of two threads off one cache line


cdef class Tallies:
    cdef Tally* of_thread
    cdef list arrays


cdef inline void tally_add(Tally* tally, i32 key, f64 weight) noexcept nogil:
    # No branch: whether a key is new is what a processor cannot predict.
    cdef f64 before = tally.total[key]
    tally.keys[tally.count] = key
    tally.count += not before > 0
    tally.total[key] = before + weight


cdef inline void tally_clear(Tally* tally) noexcept nogil:
    cdef i64 k
    for k in range(tally.count):
        tally.total[tally.keys[k]] = 0
    tally.count = 0


cdef inline void tally_drain(Tally* tally) noexcept nogil:
    """Move the totals beside their keys. Setting the count to zero then empties the tally."""
    cdef i64 k
    for k in range(tally.count):
        tally.sums[k] = tally.total[tally.keys[k]]
        tally.total[tally.keys[k]] = 0
