# The terms of the merging criterion: what is known of two regions that touch, from their sums.
# Each is a logarithm, kept within bounds so that no image leads far from those tuned on.

from libc.math cimport INFINITY, fabs, sqrt

from parcella._base.types cimport f32, f64, i32
from parcella._base.vectors cimport logarithm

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
    N_LANES = 32  # as many, in whole vectors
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


cdef struct Ratios:
    # A term is the logarithm of `least` + 1 / (`under` / `over` + 1 / `most`).
    f32 over[N_LANES]
    f32 under[N_LANES]
    f32 least[N_LANES]
    f32 per_most[N_LANES]


cdef inline void _put(
    Ratios* ratios, i32 k, f64 over, f64 under, f64 least, f64 most
) noexcept nogil:
    ratios.over[k], ratios.under[k] = <f32>over, <f32>under
    ratios.least[k], ratios.per_most[k] = <f32>least, <f32>(1 / most)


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
    cdef f64 per_a = 1 / a[SIZE], per_b = 1 / b[SIZE], area = contact[AREA]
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
    cdef f64 weakness = contact[WEAKNESS], rougher = max(soft_a, soft_b)
    cdef f64 noise = min(fine_a, fine_b) * min(fine_a, fine_b)
    cdef Ratios ratios
    cdef Ratios* r = &ratios

    _put(r, 0, a[SIZE], units.speck, 1, 1e5)
    _put(r, 1, b[SIZE], units.speck, 1, 1e5)
    _put(r, 2, a[SIZE], units.scene, 3e-4, 1)
    _put(r, 3, a[SIZE], pair.surface * units.detail, 0.1, 40)
    _put(r, ENCLOSURE, area, pair.surface, 0.01, 100)
    _put(r, 5, pair.expected, contact[AFFINITY] + 1e-30, 0.01, 1e5)
    _put(r, 6, contact[FINE_SALIENCE], area, 0.1, 30)
    _put(r, 7, contact[LIGHT_SALIENCE], area, 0.1, 30)
    _put(r, 8, contact[CREST], area, 0.1, 30)
    _put(r, CLARITY, area, weakness * soft_b * soft_b, 0.1, 50)
    _put(r, 10, area, weakness * rougher * rougher, 0.1, 50)
    _put(r, 11, contact[WIDE], area * noise, 0.003, 10)
    _put(r, 12, distance, noise, 0.1, 200)
    _put(r, 13, sqrt(separation), 1, 0.2, 30)
    _put(r, 14, sqrt(spread), fine_a * fine_a + fine_b * fine_b, 0.1, 30)
    _put(r, 15, max(1.01 - pair.color_overlap, 0), 1, 0.01, INFINITY)
    _put(r, 16, contact[FINE], area, 0.3, 100)
    _put(r, 17, contact[LIGHT], area, 0.3, 100)
    _put(r, 18, contact[WIDE], area, 0.3, 100)
    _put(r, 19, contact[CHROMA], area, 0.3, 100)
    _put(r, 20, max(1.005 - pair.texture_overlap, 0), 1, 0.005, INFINITY)
    _put(r, 21, contact[TEXTURE_EDGE], area, 0.005, 1)
    _put(r, 22, grain_b, 1, 0.05, 30)
    _put(r, 23, fabs(grain_a - grain_b), grain_a + grain_b, 0.015, INFINITY)
    _put(r, 24, fabs(fine_a - fine_b), fine_a + fine_b, 0.015, INFINITY)
    _put(r, 25, _turn(a + DIRECTIONS, b + DIRECTIONS), 1, 0.05, INFINITY)
    for k in range(N_TERMS, N_LANES):
        _put(r, k, 0, 1, 1, 1)
    for k in range(N_LANES):
        terms[k] = logarithm(r.least[k] + r.over[k] / (r.under[k] + r.over[k] * r.per_most[k]))
    for k in range(2):  # A volume counts as the area of the same width.
        terms[k] *= <f32>2 / units.n_axes
    # Cells between lines all have one shade.
    return contact[FINE] / area if units.has_lines else distance
