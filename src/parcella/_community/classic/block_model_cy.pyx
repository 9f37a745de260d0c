"""Gains in a block model's likelihood. Any block may suit a node, linked to it or not."""

import numpy as np

cimport cython
from libc.math cimport log

from parcella._base.tally cimport Tallies, Tally, tally_add, tally_clear
from parcella._base.team cimport Team
from parcella._base.types cimport f64, i32, i64

cdef enum:
    MOST_SWEEPS = 12


cdef struct Blocks:
    i64 count
    i64* arcs  # (from, to)
    i64* totals  # (out or in, block)
    const f64* between
    const f64* inside
    f64* gains
    # For moves: each node's arcs out and in.
    const i64* start[2]
    const i32* target[2]
    Tally* tallies
    i32* label
    i64* size
    i64 n_moves


cdef inline void _shift(Blocks* blocks, i32 block, i64 sign) noexcept nogil:
    """Add the arcs of the node in hand to a block, or take them away."""
    cdef Tally* tally
    cdef i64 side, k, other, amount
    blocks.size[block] += sign
    for side in range(2):
        tally = &blocks.tallies[side]
        for k in range(tally.count):
            other, amount = tally.keys[k], sign * <i64>tally.total[tally.keys[k]]
            blocks.totals[side * blocks.count + block] += amount
            if side:
                blocks.arcs[other * blocks.count + block] += amount
            else:
                blocks.arcs[block * blocks.count + other] += amount


cdef inline f64 _joining(const Blocks* blocks, i64 block, const i64* degrees) noexcept nogil:
    cdef const f64* between = blocks.between
    cdef const Tally* tally
    cdef i64 side, k, other, before, within = 0, n = blocks.count
    cdef f64 gain = log(blocks.size[block] + 1)
    for side in range(2):
        tally, before = &blocks.tallies[side], blocks.totals[side * blocks.count + block]
        gain -= between[before + degrees[side]] - between[before]
        within += <i64>tally.total[block]
        for k in range(tally.count):
            other = tally.keys[k]
            if other != block:
                before = blocks.arcs[other * n + block if side else block * n + other]
                gain += between[before + <i64>tally.total[other]] - between[before]
    before = blocks.arcs[block * blocks.count + block]
    return gain + blocks.inside[before + within] - blocks.inside[before]


cdef void _move(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Blocks* blocks = <Blocks*>context
    cdef i64[2] degrees
    cdef i64 node, side, k
    cdef i32 own, best
    cdef f64 gain, most
    for node in range(begin, end):
        own = best = blocks.label[node]
        if blocks.size[own] == 1:
            continue
        for side in range(2):
            degrees[side] = blocks.start[side][node + 1] - blocks.start[side][node]
            for k in range(blocks.start[side][node], blocks.start[side][node + 1]):
                tally_add(&blocks.tallies[side], blocks.label[blocks.target[side][k]], 1)
        _shift(blocks, own, -1)
        most = _joining(blocks, own, degrees)
        for k in range(blocks.count):
            gain = _joining(blocks, k, degrees)
            if gain > most + 1e-7:
                best, most = k, gain
        _shift(blocks, best, 1)
        blocks.label[node] = best
        blocks.n_moves += best != own
        for side in range(2):
            tally_clear(&blocks.tallies[side])


@cython.boundscheck(False)  # there may be no arc
def move_between_blocks(
    arcs, back, i32[::1] labels, i64[:, ::1] counts, const f64[::1] between, const f64[::1] inside,
):
    """Move nodes to their likeliest blocks, until few do. `labels` and `counts` change in place."""
    cdef i64[:, ::1] totals = np.array([np.sum(counts, 1), np.sum(counts, 0)])
    cdef i64[::1] sizes = np.bincount(labels)
    cdef const i64[::1] starts = arcs.indptr.astype(np.int64), backs = back.indptr.astype(np.int64)
    cdef const i32[::1] heads = arcs.indices.astype(np.int32), tails = back.indices.astype(np.int32)
    cdef Tallies tallies = Tallies(2, counts.shape[0])
    cdef Blocks blocks
    blocks.count, blocks.arcs, blocks.totals = counts.shape[0], &counts[0, 0], &totals[0, 0]
    blocks.between, blocks.inside, blocks.tallies = &between[0], &inside[0], tallies.of_thread
    blocks.start[0], blocks.start[1] = &starts[0], &backs[0]
    blocks.target[0], blocks.target[1] = &heads[0], &tails[0]
    blocks.label, blocks.size = &labels[0], &sizes[0]
    with Team(1) as alone:
        for _ in range(MOST_SWEEPS):
            blocks.n_moves = 0
            (<Team>alone).run(_move, &blocks, labels.shape[0], 256)
            if blocks.n_moves <= labels.shape[0] // 200:
                break


cdef inline f64 _pooling(const f64* orders, i64 a, i64 b) noexcept nogil:
    return orders[a + b] - orders[a] - orders[b]


cdef void _price_merges(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Blocks blocks = (<Blocks*>context)[0]
    cdef const i64* arcs = blocks.arcs
    cdef i64 a, b, k, n = blocks.count
    cdef f64 gain
    for a in range(begin, end):
        for b in range(a + 1, n):
            k = arcs[a * n + a] + arcs[a * n + b] + arcs[b * n + a] + arcs[b * n + b]
            gain = blocks.inside[k]
            gain -= blocks.inside[arcs[a * n + a]] + blocks.inside[arcs[b * n + b]]
            gain -= blocks.between[arcs[a * n + b]] + blocks.between[arcs[b * n + a]]
            for k in range(2):
                gain -= _pooling(blocks.between, blocks.totals[k * n + a], blocks.totals[k * n + b])
            for k in range(n):
                if k != a and k != b:
                    gain += _pooling(blocks.between, arcs[a * n + k], arcs[b * n + k])
                    gain += _pooling(blocks.between, arcs[k * n + a], arcs[k * n + b])
            blocks.gains[a * n + b] = gain


def merge_gains(i64[:, ::1] counts, const f64[::1] between, const f64[::1] inside, Team team):
    """Return what merging each two blocks does to the log likelihood, above the diagonal."""
    cdef i64[:, ::1] totals = np.array([np.sum(counts, 1), np.sum(counts, 0)])
    cdef f64[:, ::1] gains = np.zeros(np.shape(counts))
    cdef Blocks blocks
    blocks.count, blocks.arcs, blocks.totals = counts.shape[0], &counts[0, 0], &totals[0, 0]
    blocks.between, blocks.inside, blocks.gains = &between[0], &inside[0], &gains[0, 0]
    team.run(_price_merges, &blocks, counts.shape[0], 8)
    return gains.base
