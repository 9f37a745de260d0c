# The nodes of each community, listed together.

cimport cython

from parcella._base.types cimport i32


@cython.final
cdef class Groups:
    cdef readonly i32 n
    cdef readonly object labels  # from 0, in the order of each group's first node
    cdef i32* label
    cdef i32* member  # those of group g are member[first[g]:first[g + 1]]
    cdef i32* first
    cdef list arrays

    cdef void _sort(self, const i32* labels, i32 n_nodes) noexcept nogil
