"""The threads of one call."""

from parcella._base.types cimport i32, i64


cdef class Team:
    """A context manager whose threads start when first needed and end with the block."""

    def __cinit__(self, i32 size):
        self.size = size
        self.workers = new Workers(size)

    def __dealloc__(self):
        del self.workers

    def __enter__(self):
        return self

    def __exit__(self, *_):
        # A traceback may keep this object alive; it must not keep the threads.
        cdef Workers* ending = self.workers
        self.workers = new Workers(1)
        with nogil:
            del ending

    cdef int run(self, Task task, void* job, i64 count, i64 grain) except -1:
        with nogil:
            self.workers.run(task, job, count, grain)
        return 0
