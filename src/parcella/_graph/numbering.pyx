"""Numbers from 0 for integer ids that arrive a chunk at a time."""

import numpy as np

cimport cython

from parcella._base.team cimport Team, prefetch
from parcella._base.types cimport i32, i64, mix, u64


cdef struct Slot:
    i64 id
    i32 rank  # the id's number plus 1, or 0 if the slot is free


cdef struct Job:
    u64 size  # of both tables: a power of two, at least twice the count
    i32* direct  # the ranks of ids below the size, which are the usual kind and need no search
    Slot* table
    i64* known
    i64 count
    const i64* ids
    i32* numbers


cdef inline i32* _rank(const Job* job, i64 id) noexcept nogil:
    if <u64>id < job.size:
        return &job.direct[id]
    cdef u64 place = mix(id) & (job.size - 1)
    while job.table[place].rank and job.table[place].id != id:
        place = (place + 1) & (job.size - 1)
    job.table[place].id = id
    return &job.table[place].rank


cdef void _number(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Job job = (<Job*>context)[0]
    cdef i32* rank
    cdef i64 k
    cdef u64 later
    for k in range(begin, end):
        later = job.ids[min(k + 32, end - 1)]
        if later < job.size:
            prefetch(&job.direct[later])
        else:
            prefetch(&job.table[mix(later) & (job.size - 1)])
        rank = _rank(&job, job.ids[k])
        if not rank[0]:
            job.known[job.count] = job.ids[k]
            job.count += 1
            rank[0] = job.count
        job.numbers[k] = rank[0] - 1
    (<Job*>context).count = job.count


@cython.final
cdef class Numbering:
    """Numbers ids in order of first appearance. Its memory follows their count, not their size."""

    cdef Job job
    cdef i32[::1] direct
    cdef i64[:, ::1] table
    cdef i64[::1] known

    def __len__(self):
        return self.job.count

    def numbers(self, const i64[::1] ids, Team team):
        """Return the number of each id. There must be at least one."""
        cdef u64 needed = 2 * (self.job.count + ids.shape[0])
        if self.job.size < needed:
            self._grow(2 ** int(needed).bit_length(), team)
        return self._look_up(ids, team)

    def ids(self):
        """Return the id of each number."""
        return np.asarray(self.known)[:self.job.count] if self.job.size else np.empty(0, np.int64)

    cdef _grow(self, i64 size, Team team):
        ids = self.ids()
        self.direct, self.table = np.zeros(size, np.int32), np.zeros((size, 2), np.int64)
        self.known = np.empty(size // 2, np.int64)
        self.job = Job(
            size, &self.direct[0], <Slot*>&self.table[0, 0], &self.known[0], 0, NULL, NULL
        )
        if len(ids):
            self._look_up(ids, team)

    cdef _look_up(self, const i64[::1] ids, Team team):
        cdef i32[::1] numbers = np.empty(ids.shape[0], np.int32)
        self.job.ids, self.job.numbers = &ids[0], &numbers[0]
        team.run(_number, &self.job, ids.shape[0], ids.shape[0])
        return np.asarray(numbers)
