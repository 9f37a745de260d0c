# An entry of a lazy heap, for the standard library's heap functions.

from parcella._base.types cimport f64, i32


cdef extern from *:
    """
    struct Candidate {
        double key;
        int32_t item, version;
        // Reversed, so that a heap yields the least key, and the first item among equals.
        bool operator<(const Candidate& other) const {
            return key > other.key || (key == other.key && item > other.item);
        }
    };
    """
    ctypedef struct Candidate:
        f64 key
        i32 item
        i32 version
