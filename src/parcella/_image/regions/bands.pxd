# Sharing a pass over a label image among threads. Each takes a band of labels, and passes over the
# rows that hold none of them. Regions are numbered roughly as they appear, so that is most rows.
# A region's pixels are met in the same order however the bands fall.

from parcella._base.team cimport Team
from parcella._base.types cimport i32, i64, u32


cdef struct Band:
    i32 first
    u32 count


cdef inline i64 band_size(i64 n_pixels, i64 n_labels, Team team):
    return 1 + n_labels // min(team.size, 1 + n_pixels // 32768)


cdef inline bint holds(Band band, i32 label) noexcept nogil:
    return <u32>(label - band.first) < band.count


cdef inline bint meets(Band band, const i32* labels, i64 count) noexcept nogil:
    cdef i32 found = 0
    cdef i64 x
    for x in range(count):
        found |= holds(band, labels[x])
    return found
