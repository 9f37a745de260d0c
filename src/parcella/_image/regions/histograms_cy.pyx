"""Histograms of the colours and textures of each region of a label image.

A pixel is shared among the nearest bins of colour, so that a small change of it changes little.
Those bins are the corners of a cell, and most of a region's pixels lie in a few cells.
"""

import numpy as np

cimport cython
from libc.math cimport fabsf
from libcpp.atomic cimport atomic

from parcella._base.tally cimport Tallies, Tally, tally_add
from parcella._base.team cimport Team
from parcella._base.types cimport Vector, f32, f64, i32, i64, u8
from parcella._base.vectors cimport widest

cdef enum:
    CHROMA_KNEE = 40
    BLOCK = 256  # pixels


cdef struct Histograms:
    const i32* pixel
    const i32* first
    const f32* colors
    const u8* texture
    i64 n_pixels
    i32 n_axes
    i32 n_bins[3]
    i32 stride[3]
    i32 n_colors
    i32 n_textures
    Tally* tallies
    atomic[i64]* used
    i64* start
    i64* stop
    i32* bin
    f32* count


cdef inline void _locate(
    const Histograms* job, const i32* pixels, i64 count, i32* cells, f32* places
) noexcept nogil:
    """Find each pixel's cell, by its lowest corner, and its place in it along each axis."""
    cdef const f32* plane
    cdef f32* place
    cdef f32 last
    cdef i32 axis, below, highest, stride
    cdef i64 k
    for k in range(count):
        cells[k] = 0
    for axis in range(job.n_axes):
        plane, place = job.colors + axis * job.n_pixels, places + axis * BLOCK
        last, highest, stride = job.n_bins[axis] - 1, job.n_bins[axis] - 2, job.stride[axis]
        if axis == 0:
            for k in range(count):
                place[k] = min(max(plane[pixels[k]] / 100, <f32>0), <f32>1)
        else:  # Chroma bins are finest near grey, where most colours lie.
            for k in range(count):
                place[k] = plane[pixels[k]]
                place[k] = <f32>0.5 + <f32>0.5 * place[k] / (fabsf(place[k]) + CHROMA_KNEE)
        for k in range(count):
            below = min(<i32>(place[k] * last), highest)
            place[k] = place[k] * last - below
            cells[k] += below * stride


cdef inline void _add_corners(f64* corners, f64 a, f64 b, f64 c) noexcept nogil:
    """Add the products that `_share_out` needs: 1, a, b, ab, and each of those times c."""
    cdef f64[4] products = [1, a, b, a * b]
    cdef i32 k
    for k in range(4):
        corners[k] += products[k]
        corners[4 + k] += products[k] * c


cdef inline void _share_out(
    const Histograms* job, i32 cell, f64* sums, Tally* tally
) noexcept nogil:
    """Turn a cell's sums of products into the shares of its corners, and empty it."""
    cdef i32 axis, k, key
    for axis in range(3):
        for k in range(8):
            if k >> axis & 1:
                sums[k ^ 1 << axis] -= sums[k]
    for k in range(1 << job.n_axes):
        key = cell + (k & 1) * job.stride[0] + (k >> 1 & 1) * job.stride[1] + (k >> 2)
        tally_add(tally, key, max(sums[k], 1e-30))
    for k in range(8):
        sums[k] = 0


cdef void _count(void* context, i64 begin, i64 end, i32 thread) noexcept nogil:
    cdef Histograms job = (<Histograms*>context)[0]
    cdef Tally tally = job.tallies[thread]
    cdef Vector[f64] sums
    cdef Vector[i32] used, bins
    cdef Vector[f32] counts
    cdef i32[BLOCK] cells
    cdef i32[256] textures
    cdef f32[3 * BLOCK] places
    cdef i64 region, k, at, count, n_used, kept = 0
    cdef f64 least
    cdef f64* corners
    sums.resize(8 * job.n_colors)
    used.resize(job.n_colors + 1)
    for k in range(3 * BLOCK):
        places[k] = 0
    for region in range(begin, end):
        at, n_used = job.first[region], 0
        for k in range(job.n_textures):
            textures[k] = 0
        while at < job.first[region + 1]:
            count = min(job.first[region + 1] - at, <i64>BLOCK)
            _locate(&job, job.pixel + at, count, cells, places)
            for k in range(count):
                corners = &sums[8 * cells[k]]
                used[n_used] = cells[k]
                n_used += corners[0] == 0
                _add_corners(corners, places[k], places[BLOCK + k], places[2 * BLOCK + k])
                textures[job.texture[job.pixel[at + k]]] += 1
            at += count
        for k in range(n_used):
            _share_out(&job, used[k], &sums[8 * used[k]], &tally)
        if bins.size() <= kept + tally.count + job.n_textures:
            bins.resize(2 * (kept + tally.count + job.n_textures) + 1)
            counts.resize(bins.size())
        # Bins with next to nothing would cost time in every comparison.
        least, job.start[region] = min(0.5, 5e-3 * (at - job.first[region])), kept
        for k in range(tally.count):
            bins[kept], counts[kept] = tally.keys[k], <f32>tally.total[tally.keys[k]]
            kept += tally.total[tally.keys[k]] > least
            tally.total[tally.keys[k]] = 0
        for k in range(job.n_textures):
            bins[kept], counts[kept] = job.n_colors + k, textures[k]
            kept += textures[k] > 0
        job.stop[region], tally.count = kept, 0

    at = job.used.fetch_add(kept)
    for k in range(kept):
        job.bin[at + k], job.count[at + k] = bins[k], counts[k]
    for region in range(begin, end):
        job.start[region] += at
        job.stop[region] += at


@cython.boundscheck(False)
def pixels_by_region(labels, i32 n_regions):
    """Return the pixels in the order of their regions, and where each region's start and end."""
    cdef const i32[::1] label = labels.ravel()
    cdef i32[::1] first = np.zeros(n_regions + 3, np.int32), pixel = np.empty(labels.size, np.int32)
    cdef i64 k
    with nogil:
        for k in range(label.shape[0]):
            first[label[k] + 3] += 1
        for k in range(n_regions + 1):
            first[k + 2] += first[k + 1]
        for k in range(label.shape[0]):
            pixel[first[label[k] + 2]] = k
            first[label[k] + 2] += 1
    return pixel.base, first.base[1:n_regions + 2]


@cython.boundscheck(False)
def count_appearance(
    const i32[::1] pixels, const i32[::1] firsts, const f32[:, :, :, ::1] colors, n_bins,
    const u8[:, :, ::1] texture, i32 n_textures, Team team,
):
    """Return each region's sparse histogram: starts, stops, bins and counts.

    The regions come from `pixels_by_region`. `n_bins` counts the bins for each plane of `colors`.
    The texture bins follow the colour bins.
    """
    cdef i64 k, n_regions = firsts.shape[0] - 1
    cdef Histograms job
    cdef atomic[i64] used
    used.store(0)
    job.n_axes, job.n_colors, job.n_textures = len(n_bins), np.prod(n_bins), n_textures
    for k in range(3):
        job.n_bins[k] = n_bins[k] if k < job.n_axes else 1
    job.stride[:] = [job.n_bins[1] * job.n_bins[2], job.n_bins[2], 1]
    sizes = np.diff(firsts).astype(np.int64)
    room = np.minimum(sizes * ((1 << job.n_axes) + 1), job.n_colors + n_textures).sum()
    arrays = (
        np.empty(n_regions, np.int64), np.empty(n_regions, np.int64),
        np.empty(room, np.int32), np.empty(room, np.float32),
    )
    cdef i64[::1] start = arrays[0], stop = arrays[1]
    cdef i32[::1] bins = arrays[2]
    cdef f32[::1] counts = arrays[3]
    cdef Tallies tallies = Tallies(team.size, job.n_colors)
    job.pixel, job.first, job.n_pixels = &pixels[0], &firsts[0], pixels.shape[0]
    job.colors, job.texture = &colors[0, 0, 0, 0], &texture[0, 0, 0]
    job.tallies, job.used = tallies.of_thread, &used
    job.start, job.stop, job.bin, job.count = &start[0], &stop[0], &bins[0], &counts[0]
    team.run(widest(_count), &job, n_regions, 256)
    return arrays[0], arrays[1], arrays[2][:used.load()], arrays[3][:used.load()]
