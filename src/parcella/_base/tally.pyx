"""Storage for the accumulators of a team."""

import numpy as np

from parcella._base.types cimport f64, i32, i64, u8


cdef class Tallies:
    """One empty accumulator a thread, for keys below `n_keys`."""

    def __cinit__(self, i32 n_threads, i64 n_keys):
        cdef u8[::1] structs = np.zeros(n_threads * sizeof(Tally), np.uint8)
        cdef f64[:, ::1] totals = np.zeros((n_threads, n_keys + 16))
        cdef i32[:, ::1] keys = np.empty((n_threads, n_keys + 16), np.int32)
        cdef f64[:, ::1] sums = np.empty((n_threads, n_keys + 16))
        cdef i32 thread
        self.arrays = [structs, totals, keys, sums]
        self.of_thread = <Tally*>&structs[0]
        for thread in range(n_threads):
            self.of_thread[thread].total = &totals[thread, 0]
            self.of_thread[thread].keys = &keys[thread, 0]
            self.of_thread[thread].sums = &sums[thread, 0]
