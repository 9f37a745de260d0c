# Threads. Every kernel runs as tasks of a Team, even a serial one, which is how it gets Ctrl-C
# and MemoryError. A result may depend on the chunk bounds, never on `thread`, which only picks
# scratch space.

from parcella._base.types cimport i32, i64

ctypedef void (*Task)(void* job, i64 begin, i64 end, i32 thread) noexcept nogil


cdef extern from "team.hpp" namespace "parcella" nogil:
    void prefetch(const void* address) noexcept

    cdef cppclass Workers:
        Workers(i32 size) except +
        int run(Task task, void* job, i64 count, i64 grain) except -1
        bint stopped(i32 thread) noexcept


cdef class Team:
    cdef Workers* workers
    cdef readonly i32 size

    cdef int run(self, Task task, void* job, i64 count, i64 grain) except -1


cdef inline i64 grain_for(i64 count, i64 work) noexcept nogil:
    """Items a chunk, so that a chunk holds some 16,000 of `work` simple steps."""
    return max(1, min(<i64>(16384.0 * count / max(work, 1)), 16384))
