"""Loops over claims, each of which is a piece and a label, in the order of the pieces."""

import numpy as np

from parcella._base.team cimport Team
from parcella._base.types cimport f32, f64, i32, i64


cdef struct Linking:
    const i64* starts
    const i32* ends
    const i64* firsts
    const i64* labels
    const i64* pieces
    i64 n_claims
    i64* link_starts
    i32* others
    i64* entries


cdef void _link(void* context, i64 _begin, i64 _end, i32 _thread) noexcept nogil:
    cdef Linking job = (<Linking*>context)[0]
    cdef i64 claim, entry, other, count = 0
    for claim in range(job.n_claims):
        for entry in range(job.starts[job.pieces[claim]], job.starts[job.pieces[claim] + 1]):
            for other in range(job.firsts[job.ends[entry]], job.firsts[job.ends[entry] + 1]):
                job.others[count], job.entries[count] = other, entry
                count += job.labels[other] == job.labels[claim]
        job.link_starts[claim + 1] = count


def link_claims(
    const i64[::1] starts, const i32[::1] ends, const i64[::1] pieces, const i64[::1] labels,
    Team team,
):
    """Link the claims of one label on pieces that touch, as some pieces must.

    Return a CSR structure, and each link's entry in the graph of pieces.
    """
    counts = np.bincount(pieces, minlength=starts.shape[0] - 1)
    cdef i64 most = int(counts @ np.diff(starts)) + 1
    cdef i64[::1] firsts = np.append(0, np.cumsum(counts)), entries = np.empty(most, np.int64)
    cdef i64[::1] link_starts = np.zeros(pieces.shape[0] + 1, np.int64)
    cdef i32[::1] others = np.empty(most, np.int32)
    cdef Linking job = Linking(
        &starts[0], &ends[0], &firsts[0], &labels[0], &pieces[0], pieces.shape[0],
        &link_starts[0], &others[0], &entries[0],
    )
    team.run(_link, &job, 1, 1)
    cdef i64 count = link_starts[job.n_claims]
    return link_starts.base, others.base[:count], entries.base[:count]


cdef struct Matching:
    const f32* palette
    i64 n_swatches
    const i64* pieces
    const i64* labels
    f64* values
    f64* models


cdef void _learn(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Matching job = (<Matching*>context)[0]
    cdef const f32* shares
    cdef f64* model
    cdef f64 weight
    cdef i64 claim, k
    for claim in range(begin, end):
        shares, weight = job.palette + job.pieces[claim] * job.n_swatches, job.values[claim]
        model = job.models + job.labels[claim] * job.n_swatches
        for k in range(job.n_swatches):
            model[k] += weight * shares[k]


cdef void _match(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Matching job = (<Matching*>context)[0]
    cdef const f32* shares
    cdef const f64* model
    cdef f64 total
    cdef i64 claim, k
    for claim in range(begin, end):
        shares = job.palette + job.pieces[claim] * job.n_swatches
        model, total = job.models + job.labels[claim] * job.n_swatches, 0
        for k in range(job.n_swatches):
            total += model[k] * shares[k]
        job.values[claim] = total


def likeness(
    const f32[:, ::1] palette, const i64[::1] pieces, const i64[::1] labels, weights, i64 n_labels,
    Team team,
):
    """Return how much commoner each claim's look is among its label's claims than among all."""
    cdef f64[::1] values = np.array(weights, np.float64)
    cdef f64[:, ::1] models = np.zeros((n_labels, palette.shape[1]))
    cdef Matching job = Matching(
        &palette[0, 0], palette.shape[1], &pieces[0], &labels[0], &values[0], &models[0, 0]
    )
    team.run(_learn, &job, values.shape[0], values.shape[0])
    sums = models.base
    sums /= sums.sum(1, keepdims=True) * (sums.sum(0) / sums.sum() + 1e-9)
    team.run(_match, &job, values.shape[0], 1 << 14)
    return values.base
