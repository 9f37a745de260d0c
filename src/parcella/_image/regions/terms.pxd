# The terms of the merging criterion: what is known of two regions that touch, from their sums.
# Each is a logarithm, kept within bounds so that no picture leads far from those tuned on.

from libc.math cimport fabs, logf, sqrt

from parcella._base.types cimport f32, f64, i32

# The columns of a region's sums.
cdef enum:
    SIZE = 0
    STRENGTH = 1
    CENTRE = 2  # z, y and x
    SHADES = 5  # three planes
    SQUARED_SHADES = 8
    SPECKLE = 11  # These three are roots: of what the fine blur removes, and of two gradients.
    FINE_SLOPE = 12
    SOFT_SLOPE = 13
    DIRECTIONS = 14  # the structure tensor: its five parts that have no trace, then the trace
    N_MOMENTS = 20

# The columns of a contact's sums. From FINE on they are `cues.Edges`, times the area.
cdef enum:
    AREA = 0
    AFFINITY = 1
    FINE = 2
    WIDE = 3
    WEAKNESS = 4
    LIGHT = 5
    CHROMA = 6
    FINE_SALIENCE = 7
    LIGHT_SALIENCE = 8
    CREST = 9
    TEXTURE_EDGE = 10

cdef enum:
    N_TERMS = 26
    ENCLOSURE = 4
    CLARITY = 9


cdef struct Pair:
    const f64* small  # the regions' sums
    const f64* large
    f64 surface  # of the small one
    const f64* contact
    f64 expected  # the weight between them, under the windowed null model
    f64 color_overlap
    f64 texture_overlap


cdef struct Units:
    f64 detail  # in pixels
    f64 speck  # the pixels in a square or cube of that side
    f64 scene
    f64 floor
    i32 n_axes
    bint has_lines


cdef inline f64 _mismatch(f64 a, f64 b) noexcept nogil:
    return fabs(a - b) / (a + b)


cdef inline f64 _bounded(f64 value, f64 least, f64 most) noexcept nogil:
    return least + value * most / (value + most)


cdef inline f64 _turn(const f64* a, const f64* b) noexcept nogil:
    """Return how far two structure tensors differ, whatever their strengths."""
    cdef f64 total = 0, over_a = 1 / a[5], over_b = 1 / b[5], gap
    cdef i32 k
    for k in range(5):
        gap = a[k] * over_a - b[k] * over_b
        total += gap * gap
    return sqrt(total)


cdef inline f64 find_terms(const Pair* pair, const Units* units, f32* terms) noexcept nogil:
    """Fill in the terms, in the order of `weights.TERMS`. Return how unlike the two look."""
    cdef const f64* a = pair.small
    cdef const f64* b = pair.large
    cdef const f64* contact = pair.contact
    cdef f64 per_a = 1 / a[SIZE], per_b = 1 / b[SIZE], per_area = 1 / contact[AREA]
    cdef f64 distance = 0, separation = 0, spread = 0, mean_a, mean_b, gap, variance
    cdef i32 k
    for k in range(3):
        mean_a, mean_b = a[SHADES + k] * per_a, b[SHADES + k] * per_b
        gap = (mean_a - mean_b) * (mean_a - mean_b)
        variance = a[SQUARED_SHADES + k] * per_a - mean_a * mean_a
        variance = max(variance + b[SQUARED_SHADES + k] * per_b - mean_b * mean_b, 0)
        distance += gap
        spread += variance
        separation += gap / (variance + units.floor * units.floor)
    distance = sqrt(distance)
    cdef f64 fine_a = a[FINE_SLOPE] * per_a, fine_b = b[FINE_SLOPE] * per_b
    cdef f64 soft_a = a[SOFT_SLOPE] * per_a, soft_b = b[SOFT_SLOPE] * per_b
    cdef f64 grain_a = a[SPECKLE] / a[SOFT_SLOPE], grain_b = b[SPECKLE] / b[SOFT_SLOPE]
    cdef f64 edge = contact[AREA] / contact[WEAKNESS], rougher = max(soft_a, soft_b)
    cdef f64 noise = min(fine_a, fine_b) * min(fine_a, fine_b)

    terms[0] = _bounded(a[SIZE] / units.speck, 1, 1e5)
    terms[1] = _bounded(b[SIZE] / units.speck, 1, 1e5)
    terms[2] = _bounded(a[SIZE] / units.scene, 3e-4, 1)
    terms[3] = _bounded(a[SIZE] / (pair.surface * units.detail), 0.1, 40)
    terms[ENCLOSURE] = _bounded(contact[AREA] / pair.surface, 0.01, 100)
    terms[5] = _bounded(pair.expected / (contact[AFFINITY] + 1e-30), 0.01, 1e5)
    terms[6] = _bounded(contact[FINE_SALIENCE] * per_area, 0.1, 30)
    terms[7] = _bounded(contact[LIGHT_SALIENCE] * per_area, 0.1, 30)
    terms[8] = _bounded(contact[CREST] * per_area, 0.1, 30)
    terms[CLARITY] = _bounded(edge / (soft_b * soft_b), 0.1, 50)
    terms[10] = _bounded(edge / (rougher * rougher), 0.1, 50)
    terms[11] = _bounded(contact[WIDE] * per_area / noise, 0.003, 10)
    terms[12] = _bounded(distance / noise, 0.1, 200)
    terms[13] = _bounded(sqrt(separation), 0.2, 30)
    terms[14] = _bounded(sqrt(spread) / (fine_a * fine_a + fine_b * fine_b), 0.1, 30)
    terms[15] = max(1.02 - pair.color_overlap, 0.01)
    terms[16] = _bounded(contact[FINE] * per_area, 0.3, 100)
    terms[17] = _bounded(contact[LIGHT] * per_area, 0.3, 100)
    terms[18] = _bounded(contact[WIDE] * per_area, 0.3, 100)
    terms[19] = _bounded(contact[CHROMA] * per_area, 0.3, 100)
    terms[20] = max(1.01 - pair.texture_overlap, 0.005)
    terms[21] = _bounded(contact[TEXTURE_EDGE] * per_area, 0.005, 1)
    terms[22] = _bounded(grain_b, 0.05, 30)
    terms[23] = _mismatch(grain_a, grain_b) + 0.015
    terms[24] = _mismatch(fine_a, fine_b) + 0.015
    terms[25] = _turn(a + DIRECTIONS, b + DIRECTIONS) + 0.05
    for k in range(N_TERMS):
        terms[k] = logf(terms[k])
    for k in range(2):  # A volume counts as the area of the same width.
        terms[k] *= <f32>2 / units.n_axes
    # Cells between lines all have one shade.
    return contact[FINE] * per_area if units.has_lines else distance
