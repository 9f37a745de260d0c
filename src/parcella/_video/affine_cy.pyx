"""The affine motion that fits a group of regions, whatever some of them do."""

import numpy as np

from libc.math cimport sqrt

from parcella._base.types cimport f64, i64

cdef enum:
    N_ROUNDS = 3
    MOST_MEMBERS = 400

cdef f64 STIFFNESS = 20  # keeps a few regions from being explained by a wild stretch


cdef struct Model:
    f64 middle[3]
    f64 terms[4][3]  # the shift at the middle, then its slope along each axis


cdef inline f64 _squared_error(
    const Model* model, const f64* centre, const f64* shift
) noexcept nogil:
    cdef f64 total = 0, error
    cdef int axis, k
    for axis in range(3):
        error = shift[axis] - model.terms[0][axis]
        for k in range(3):
            error -= (centre[k] - model.middle[k]) * model.terms[k + 1][axis]
        total += error * error
    return total


cdef void _refit(
    Model* model, const f64* centres, const f64* shifts, const f64* weights, const i64* members,
    i64 count,
) noexcept nogil:
    """Solve the normal equations, with less trust in members that fit worse so far."""
    cdef f64[4][7] system
    cdef f64[7] row
    cdef f64 trust, total = 0, factor
    cdef i64 k, member
    cdef int i, j, column
    for i in range(4):
        system[i][:] = [0, 0, 0, 0, 0, 0, 0]
    for k in range(count):
        member, row[0] = members[k], 1
        trust = weights[member]
        trust /= 1 + _squared_error(model, centres + 3 * member, shifts + 3 * member)
        total += trust
        for i in range(3):
            row[1 + i] = centres[3 * member + i] - model.middle[i]
            row[4 + i] = shifts[3 * member + i]
        for i in range(4):
            for j in range(7):
                system[i][j] += trust * row[i] * row[j]
    for i in range(1, 4):
        system[i][i] += STIFFNESS * total
    for i in range(4):  # The matrix is positive definite, so it needs no pivoting.
        for j in range(4):
            factor = (i != j) * system[j][i] / system[i][i]
            for column in range(7):
                system[j][column] -= factor * system[i][column]
    for i in range(4):
        for j in range(3):
            model.terms[i][j] = system[i][4 + j] / system[i][i]


def misfit(const f64[:, ::1] centres, const f64[:, ::1] shifts, const f64[::1] weights):
    """Return how far each shift lies from the motion that fits the weighted ones best.

    Some weight must be positive.
    """
    chosen = np.flatnonzero(weights)
    chosen = np.ascontiguousarray(chosen[:: 1 + len(chosen) // MOST_MEMBERS])
    cdef const i64[::1] members = chosen
    cdef const f64[:, :] ranked = np.sort(np.asarray(shifts)[chosen], axis=0)
    cdef f64[::1] errors = np.empty(centres.shape[0])
    cdef Model model
    cdef i64 _round, k, axis, count = members.shape[0]
    cdef f64 total
    with nogil:
        for axis in range(3):
            model.middle[axis] = total = 0
            for k in range(count):
                model.middle[axis] += weights[members[k]] * centres[members[k], axis]
                total += weights[members[k]]
            model.middle[axis] /= total
            model.terms[0][axis] = (ranked[(count - 1) // 2, axis] + ranked[count // 2, axis]) / 2
            for k in range(1, 4):
                model.terms[k][axis] = 0
        for _round in range(N_ROUNDS):
            _refit(&model, &centres[0, 0], &shifts[0, 0], &weights[0], &members[0], count)
        for k in range(centres.shape[0]):
            errors[k] = sqrt(_squared_error(&model, &centres[k, 0], &shifts[k, 0]))
    return errors.base
