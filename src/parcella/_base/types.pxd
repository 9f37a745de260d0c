# Fixed-width types. Nodes are i32, offsets into edges or pixels i64, weights f32, sums f64.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t

ctypedef uint8_t u8
ctypedef uint16_t u16
ctypedef uint32_t u32
ctypedef uint64_t u64
ctypedef int32_t i32
ctypedef int64_t i64
ctypedef float f32
ctypedef double f64

ctypedef fused real:
    f32
    f64


# Declared without `except +`: a failed allocation unwinds to Team.run, which raises MemoryError.
# So a vector may grow only inside a task.
cdef extern from "<vector>" nogil:
    cdef cppclass Vector "std::vector"[T]:
        T& operator[](size_t) noexcept
        T& back() noexcept
        T* data() noexcept
        bint empty() noexcept
        i64 size() noexcept
        void assign(size_t, const T&) noexcept
        void clear() noexcept
        void pop_back() noexcept
        void push_back(const T&) noexcept
        void reserve(size_t) noexcept
        void resize(size_t) noexcept
        void swap(Vector[T]&) noexcept


cdef inline u64 mix(u64 value) noexcept nogil:
    """Scramble a counter. Every random number comes from here, so none depends on timing."""
    value = (value + 0x9E3779B97F4A7C15ULL) * 0xBF58476D1CE4E5B9ULL
    value = (value ^ (value >> 29)) * 0x94D049BB133111EBULL
    return value ^ (value >> 32)


cdef inline f64 unit_random(u64 value) noexcept nogil:
    return (mix(value) >> 11) * (1.0 / 9007199254740992.0)
