"""The quick way through an edge list whose nodes are plain integers."""

import numpy as np

from cpython.conversion cimport PyOS_string_to_double
from libc.math cimport INFINITY

from parcella._base.types cimport f64, i64


cdef inline bint is_digit(char c) noexcept:
    return c'0' <= c <= c'9'


cdef inline const char* past_blanks(const char* at, char delimiter) noexcept:
    while (at[0] == c' ' or at[0] == c'\t') and at[0] != delimiter:
        at += 1
    return at


cdef inline const char* past_id(const char* at, i64* value) noexcept:
    """Return NULL for a name that an integer would not give back, such as 007."""
    cdef const char* start = at
    cdef i64 number = 0
    while is_digit(at[0]) and at - start < 18:
        number = 10 * number + (at[0] - c'0')
        at += 1
    value[0] = number
    if at == start or (start[0] == c'0' and at - start > 1):
        return NULL
    return at


def integer_edges(bytes text not None, char delimiter, int width, int source, int target,
                  int weight):
    """Return the ends and weights of lines of `width` fields, or None if one needs more care.

    A `delimiter` of 0 is any run of blanks, and a `weight` column of -1 is none.
    """
    if not text.endswith(b"\n"):
        return None
    # Every scan below stops at a line end, so none can leave the text.
    cdef const char* at = text
    cdef const char* end = at + len(text)
    cdef const char* after
    cdef char* number_end
    cdef i64 n_lines = text.count(b"\n"), row = 0
    cdef i64[:, ::1] ends = np.empty((n_lines, 2), np.int64)
    cdef f64[::1] weights = np.empty(n_lines if weight >= 0 else 0)
    cdef int column
    while at < end:
        if past_blanks(at, 0)[0] == c'\n':
            at = past_blanks(at, 0) + 1
            continue
        for column in range(width):
            at = past_blanks(at, delimiter)
            if column == source or column == target:
                at = past_id(at, &ends[row, 1 if column == target else 0])
                if at == NULL:
                    return None
            elif column == weight:
                if not is_digit(at[0]):
                    return None
                weights[row] = PyOS_string_to_double(at, &number_end, NULL)
                if weights[row] == INFINITY:
                    return None
                at = number_end
            elif is_digit(at[0]):
                while is_digit(at[0]) or at[0] == c'.':
                    at += 1
            else:
                return None
            after = past_blanks(at, delimiter)
            if column == width - 1:
                if after[0] != c'\n':
                    return None
                at = after + 1
            elif delimiter and after[0] == delimiter:
                at = after + 1
            elif delimiter or after == at:
                return None
        row += 1
    return np.asarray(ends)[:row], np.asarray(weights)[:row] if weight >= 0 else None
