"""Merging touching regions, best pair first, into one tree."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, logf, sqrt, sqrtf
from libcpp.algorithm cimport pop_heap, push_heap

from parcella._base.heap cimport Candidate
from parcella._base.team cimport Team, Workers
from parcella._base.types cimport Vector, f32, f64, i32, i64

cdef enum:
    # A region's profile is three sparse vectors. It holds square roots of the two histograms, so
    # that each of the three comparisons is a dot product.
    POSITION = 0
    COLOR = 1
    TEXTURE = 2
    # A region with more neighbours has its keys renewed only when it has grown by a twentieth.
    # Renewing after every merge would take quadratic time on a background full of specks.
    CROWD = 64

cdef f64 TOO_SMALL = -1e6  # added to the key, so that regions below the least size merge first


cdef struct Bin:
    i32 key
    f32 value


cdef cppclass Region:
    f64 size
    f64 surface
    f64 size_when_renewed
    i32 cluster
    Vector[i32] contacts
    Vector[Bin] profile[3]


cdef struct Weights:
    f64 null
    f64 size
    f64 size_floor
    f64 enclosure
    f64 sliver
    f64 sliver_depth
    f64 color
    f64 texture


@cython.final
cdef class _Merger:
    cdef Vector[Region] regions
    cdef Vector[Candidate] heap
    cdef Vector[f32] dense  # one region's profile, spread out; otherwise zero
    cdef Vector[i32] moved
    cdef i32[:, ::1] ends
    cdef f64[:, ::1] sums
    cdef i32[::1] version  # of each contact's key; -1 once the contact is gone
    cdef const f64[::1] sizes, cue_weights
    cdef const i64[::1] starts, stops, cell_starts
    cdef const i32[::1] bins, cells
    cdef const f32[::1] counts, masses
    cdef i32 n_cells, n_colors, n_bins, n_merges
    cdef f64 min_size, total
    cdef Weights weights
    cdef i32[:, ::1] merges
    cdef f64[::1] keys
    cdef Workers* workers

    cdef void load(self, i32 thread) noexcept nogil:
        cdef Region* region
        cdef i64 at, k
        self.regions.resize(self.sizes.shape[0])
        self.dense.resize(self.n_cells + self.n_bins)
        for at in range(self.sizes.shape[0]):
            if at % 4096 == 0 and self.workers.stopped(thread):
                return
            region = &self.regions[at]
            region.size = region.size_when_renewed = self.sizes[at]
            region.surface, region.cluster = 0, at
            region.profile[POSITION].reserve(self.cell_starts[at + 1] - self.cell_starts[at])
            for k in range(self.cell_starts[at], self.cell_starts[at + 1]):
                region.profile[POSITION].push_back(Bin(self.cells[k], self.masses[k]))
            for k in range(self.starts[at], self.stops[at]):
                region.profile[COLOR if self.bins[k] < self.n_colors else TEXTURE].push_back(
                    Bin(self.n_cells + self.bins[k], sqrtf(self.counts[k]))
                )
        for at in range(self.ends.shape[0]):
            for k in range(2):
                self.regions[self.ends[at, k]].contacts.push_back(at)
                self.regions[self.ends[at, k]].surface += self.sums[at, 0]

    cdef void spread(self, Region* region, f32 factor) noexcept nogil:
        cdef f32* dense = self.dense.data()
        cdef const Bin* bins
        cdef i64 part, k
        for part in range(3):
            bins = region.profile[part].data()
            for k in range(region.profile[part].size()):
                dense[bins[k].key] = factor * bins[k].value

    cdef f64 overlap(self, Region* region, i32 part) noexcept nogil:
        cdef const f32* dense = self.dense.data()
        cdef const Bin* bins = region.profile[part].data()
        cdef f64 total = 0
        cdef i64 k
        for k in range(region.profile[part].size()):
            total += dense[bins[k].key] * bins[k].value
        return total

    cdef inline i32 across(self, i32 contact, i32 region) noexcept nogil:
        return self.ends[contact, 0] ^ self.ends[contact, 1] ^ region

    cdef void offer(self, i32 contact, i32 spread_out) noexcept nogil:
        """Put a contact on the heap. docs/how-it-works.md explains the terms of its key."""
        cdef Region* a = &self.regions[spread_out]
        cdef Region* b = &self.regions[self.across(contact, spread_out)]
        cdef const f64* sums = &self.sums[contact, 0]
        cdef const Weights* weights = &self.weights
        cdef f64 pairs = a.size * b.size, norm = 1 / sqrt(pairs)
        cdef i64 k
        cdef f64 key = (
            weights.null * logf(1e-9 + self.overlap(b, POSITION) / sums[1])
            + weights.size * logf(weights.size_floor + pairs / (a.size + b.size) / self.total)
            + weights.enclosure * logf(max(min(a.surface, b.surface) / sums[0], 1))
            + weights.color * logf(1.02 - norm * self.overlap(b, COLOR))
            + weights.texture * logf(1.02 - norm * self.overlap(b, TEXTURE))
        )
        cdef f64 depth = min(a.size / a.surface, b.size / b.surface)
        if depth < weights.sliver_depth:
            key += weights.sliver * logf(depth / weights.sliver_depth)
        for k in range(self.cue_weights.shape[0]):
            key += self.cue_weights[k] * logf(sums[2 + k] / sums[0])
        if min(a.size, b.size) < self.min_size:
            key += TOO_SMALL
        self.version[contact] += 1
        self.heap.push_back(Candidate(key, contact, self.version[contact]))
        push_heap(self.heap.data(), self.heap.data() + self.heap.size())

    cdef void add_profile(self, Region* kept, Region* gone) noexcept nogil:
        """Add one profile to another, and leave the sum spread out."""
        cdef f32* dense = self.dense.data()
        cdef Vector[Bin]* bins
        cdef Bin added
        cdef f32 held
        cdef i64 part, k
        self.spread(kept, 1)
        for part in range(3):
            bins = &kept.profile[part]
            for k in range(gone.profile[part].size()):
                added = gone.profile[part][k]
                held = dense[added.key]
                if held == 0:
                    bins.push_back(added)
                if part == POSITION:
                    dense[added.key] = held + added.value
                else:
                    dense[added.key] = sqrtf(held * held + added.value * added.value)
            for k in range(bins.size()):
                bins[0][k].value = dense[bins[0][k].key]
            _release(&gone.profile[part])

    cdef i32 find_contact(self, i32 a, i32 b) noexcept nogil:
        if self.regions[a].contacts.size() > self.regions[b].contacts.size():
            a, b = b, a
        cdef Vector[i32]* contacts = &self.regions[a].contacts
        cdef i64 k
        for k in range(contacts.size()):
            if self.across(contacts[0][k], a) == b and self.version[contacts[0][k]] >= 0:
                return contacts[0][k]
        return -1

    cdef void move_contacts(self, i32 kept, i32 gone) noexcept nogil:
        cdef i32 contact, other, twin
        cdef i64 k, column
        self.moved.clear()
        for k in range(self.regions[gone].contacts.size()):
            contact = self.regions[gone].contacts[k]
            if self.version[contact] < 0:
                continue
            other = self.across(contact, gone)
            twin = self.find_contact(kept, other)
            if twin < 0:
                self.ends[contact, 0], self.ends[contact, 1] = kept, other
                self.regions[kept].contacts.push_back(contact)
                self.moved.push_back(contact)
            else:
                for column in range(self.sums.shape[1]):
                    self.sums[twin, column] += self.sums[contact, column]
                self.version[contact] = -1
                self.moved.push_back(twin)

    cdef void merge(self, i32 contact) noexcept nogil:
        cdef i32 a = self.ends[contact, 0], b = self.ends[contact, 1]
        if self.regions[a].size < self.regions[b].size:
            a, b = b, a
        cdef Region* kept = &self.regions[a]
        cdef Region* gone = &self.regions[b]
        cdef Vector[i32]* due = &self.moved
        cdef i64 k, count = 0
        cdef bint was_small = kept.size < self.min_size
        self.merges[self.n_merges, 0], self.merges[self.n_merges, 1] = kept.cluster, gone.cluster
        kept.cluster = self.regions.size() + self.n_merges
        kept.size += gone.size
        kept.surface += gone.surface - 2 * self.sums[contact, 0]
        self.version[contact] = -1
        self.add_profile(kept, gone)
        self.move_contacts(a, b)
        if was_small or kept.contacts.size() <= CROWD or kept.size > 1.05 * kept.size_when_renewed:
            kept.size_when_renewed, due = kept.size, &kept.contacts
            for k in range(due.size()):
                due[0][count] = due[0][k]
                count += self.version[due[0][k]] >= 0
            due.resize(count)
        for k in range(due.size()):
            self.offer(due[0][k], a)
        self.spread(kept, 0)

    cdef void run(self, i32 thread) noexcept nogil:
        cdef Candidate best
        cdef i32 region, contact
        cdef i64 k, n_popped = 0
        self.load(thread)
        for region in range(self.regions.size()):
            if region % 1024 == 0 and self.workers.stopped(thread):
                return
            self.spread(&self.regions[region], 1)
            for k in range(self.regions[region].contacts.size()):
                contact = self.regions[region].contacts[k]
                if self.ends[contact, 0] == region:
                    self.offer(contact, region)
            self.spread(&self.regions[region], 0)
        while self.n_merges + 1 < self.regions.size() and not self.heap.empty():
            best = self.heap[0]
            pop_heap(self.heap.data(), self.heap.data() + self.heap.size())
            self.heap.pop_back()
            n_popped += 1
            if n_popped % 1024 == 0 and self.workers.stopped(thread):
                return
            if best.version != self.version[best.item]:
                continue
            self.keys[self.n_merges] = -INFINITY if best.key < TOO_SMALL / 2 else best.key
            self.merge(best.item)
            self.n_merges += 1


cdef inline void _release(Vector[Bin]* bins) noexcept nogil:
    cdef Vector[Bin] nothing
    bins.swap(nothing)


cdef void _merge_task(void* merger, i64 _begin, i64 _end, i32 thread) noexcept nogil:
    (<_Merger>merger).run(thread)


def merge_regions(
    sizes, positions, histograms, i32 n_colors, pairs, sums, Weights weights, cue_weights,
    f64 min_size, f64 total_size, Team team,
):
    """Return the merges, as in a SciPy linkage, and their keys: -inf where `min_size` forced one.

    `positions` is a CSR array whose rows' dot products are the null model's expectations.
    `histograms`, `pairs` and `sums` are as `regions` returns them.
    """
    cdef _Merger merger = _Merger()
    merger.sizes, merger.min_size, merger.workers = sizes, min_size, team.workers
    merger.total = total_size
    merger.cell_starts = positions.indptr.astype(np.int64)
    merger.cells = positions.indices.astype(np.int32, copy=False)
    merger.masses, merger.n_cells = positions.data, positions.shape[1]
    merger.starts, merger.stops, merger.bins, merger.counts = histograms
    merger.n_colors, merger.n_bins = n_colors, histograms[2].max(initial=0) + 1
    merger.ends, merger.sums = pairs.copy(), sums.copy()
    merger.version = np.zeros(len(pairs), np.int32)
    merger.weights, merger.cue_weights = weights, cue_weights
    merges, keys = np.empty((len(sizes), 2), np.int32), np.empty(len(sizes))
    merger.merges, merger.keys = merges, keys
    team.run(_merge_task, <void*>merger, 1, 1)
    return merges[:merger.n_merges], keys[:merger.n_merges]
