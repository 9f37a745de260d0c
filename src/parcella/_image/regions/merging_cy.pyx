"""Merging touching regions, best pair first, into one tree."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, sqrt, sqrtf
from libcpp.algorithm cimport pop_heap, push_heap

from parcella._base.heap cimport Candidate
from parcella._base.team cimport Team, Workers, prefetch
from parcella._base.types cimport Vector, f32, f64, i32, i64
from parcella._base.vectors cimport exponential, logarithm, widest
from parcella._image.regions cimport terms
from parcella._image.regions.terms cimport AREA, N_LANES, N_MOMENTS, N_TERMS, Pair, Units

cdef enum:
    # A region's profile is three sparse vectors. It holds square roots of the two histograms, so
    # that each of the three comparisons is a dot product.
    POSITION = 0
    COLOR = 1
    TEXTURE = 2
    N_SUMS = 24  # in the criterion, at most
    AHEAD = 3  # contacts
    CACHE_LINE = 64

# All of a region's pairs are priced again only when it has grown by this factor. To do it after
# every merge would improve no score, and take quadratic time on a background full of specks.
cdef f64 GROWTH = 1.2
cdef f64 TOO_SMALL = -1e9  # added to the key, so that regions below the least size merge first
# Of the pairs that are likely to belong together, those that cost least merge first, as in Ward's
# method. So a fine cut is made of even regions, and decisions wait for larger samples.
cdef f32 THRIFT = 0.4  # a power of the cost
cdef f64 SPECK = 0.005  # of the scene; above the default cut, smaller regions give way sooner
# Whatever the table says, a thing stays apart if it has an edge all round whose gradient is over
# e to this power times that of its ground.
cdef f64 CLEAR = 1.6


cdef struct Bin:
    i32 key
    f32 value


cdef cppclass Region:
    f64 surface
    f64 size_when_renewed
    i32 cluster
    Vector[i32] contacts
    Vector[Bin] profile[3]


@cython.final
cdef class _Merger:
    cdef Vector[Region] regions
    cdef Vector[Candidate] heap
    cdef Vector[f32] dense  # one region's profile, spread out; otherwise zero
    cdef Vector[i32] moved
    cdef i32[:, ::1] ends
    cdef f64[:, ::1] sums, moments
    cdef i32[::1] version  # of each contact's key; -1 once the contact is gone
    # By contact. A key that has risen keeps its place on the heap until that comes up.
    cdef f64[::1] key_now, key_on_heap
    cdef const f32[:, ::1] table
    cdef const f32[::1] hinges
    cdef const i64[::1] starts, stops, cell_starts
    cdef const i32[::1] bins, cells
    cdef const f32[::1] counts, masses
    cdef i32 n_cells, n_colors, n_bins, n_merges
    cdef f64 min_size
    cdef Units units
    cdef bint keeps_record
    cdef Vector[f32] recorded_terms
    cdef Vector[i32] recorded_pairs
    cdef i32[:, ::1] merges
    cdef f64[::1] keys
    cdef Workers* workers

    cdef void load(self, i32 thread) noexcept nogil:
        cdef Region* region
        cdef i64 at, k
        self.regions.resize(self.moments.shape[0])
        self.dense.resize(self.n_cells + self.n_bins)
        for at in range(self.moments.shape[0]):
            if at % 4096 == 0 and self.workers.stopped(thread):
                return
            region = &self.regions[at]
            region.size_when_renewed = self.size(at)
            region.surface, region.cluster = 0, at
            region.profile[POSITION].reserve(self.cell_starts[at + 1] - self.cell_starts[at])
            for k in range(self.cell_starts[at], self.cell_starts[at + 1]):
                region.profile[POSITION].push_back(Bin(self.cells[k], self.masses[k]))
            region.profile[COLOR].reserve(2 * (self.stops[at] - self.starts[at]))
            region.profile[TEXTURE].reserve(self.n_bins - min(self.n_colors, self.n_bins))
            region.contacts.reserve(16)
            for k in range(self.starts[at], self.stops[at]):
                region.profile[COLOR if self.bins[k] < self.n_colors else TEXTURE].push_back(
                    Bin(self.n_cells + self.bins[k], sqrtf(self.counts[k]))
                )
        for at in range(self.ends.shape[0]):
            for k in range(2):
                self.regions[self.ends[at, k]].contacts.push_back(at)
                self.regions[self.ends[at, k]].surface += self.sums[at, <i64>AREA]

    cdef inline f64 size(self, i32 region) noexcept nogil:
        return self.moments[region, 0]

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
        cdef f64 even = 0, odd = 0  # Two sums, so that one need not wait for the other.
        cdef i64 k, count = region.profile[part].size()
        for k in range(count // 2):
            even += dense[bins[2 * k].key] * bins[2 * k].value
            odd += dense[bins[2 * k + 1].key] * bins[2 * k + 1].value
        if count % 2:
            even += dense[bins[count - 1].key] * bins[count - 1].value
        return even + odd

    cdef inline i32 across(self, i32 contact, i32 region) noexcept nogil:
        return self.ends[contact, 0] ^ self.ends[contact, 1] ^ region

    cdef f64 log_odds(self, const f32* found) noexcept nogil:
        cdef const f32* table = &self.table[0, 0]
        cdef const f32* hinges = &self.hinges[0]
        cdef f32[N_SUMS] sums
        cdef i64 j, k, n_sums = self.hinges.shape[0]
        # The compiler vectorises the outer loops, as the inner ones are short enough to unroll.
        for j in range(n_sums):
            sums[j] = table[N_TERMS * N_SUMS + j]
            for k in range(N_TERMS // 2):
                sums[j] += table[k * N_SUMS + j] * found[k]
        for j in range(n_sums):
            for k in range(N_TERMS // 2, N_TERMS):
                sums[j] += table[k * N_SUMS + j] * found[k]
        cdef f64 total = hinges[0] * min(sums[0], <f32>0)  # The first counts whatever its sign.
        for j in range(n_sums):
            sums[j] = hinges[j] * max(sums[j], <f32>0)
        for j in range(N_SUMS // 4):
            total += (sums[4 * j] + sums[4 * j + 1]) + (sums[4 * j + 2] + sums[4 * j + 3])
        cdef f64 standing = found[<i64>terms.CLARITY] + 8 * found[<i64>terms.ENCLOSURE] - CLEAR
        return max(total, standing) if standing > 0 else total

    cdef inline void enqueue(self, i32 contact) noexcept nogil:
        self.version[contact] += 1
        self.key_on_heap[contact] = self.key_now[contact]
        self.heap.push_back(Candidate(self.key_now[contact], contact, self.version[contact]))
        push_heap(self.heap.data(), self.heap.data() + self.heap.size())

    cdef void offer(self, i32 contact, i32 spread_out) noexcept nogil:
        """Price a contact."""
        cdef i32 other = self.across(contact, spread_out), small = spread_out, large = other
        if self.size(small) > self.size(large):
            small, large = large, small
        cdef Region* region = &self.regions[other]
        cdef f64 product = self.size(small) * self.size(large), norm = 1 / sqrt(product), cost
        cdef Pair pair = Pair(
            &self.moments[small, 0], &self.moments[large, 0], self.regions[small].surface,
            &self.sums[contact, 0], self.overlap(region, POSITION),
            norm * self.overlap(region, COLOR), norm * self.overlap(region, TEXTURE),
        )
        cdef f32[N_LANES] found
        cdef f64 distance = terms.find_terms(&pair, &self.units, found), key = self.log_odds(found)
        cdef i64 k
        cost = product / (self.size(small) + self.size(large)) / self.units.scene
        if key < 0:
            distance += self.units.floor / 10
            key *= exponential(-THRIFT * logarithm(<f32>(cost * distance * sqrt(distance) + 1e-30)))
        elif cost < SPECK:
            key *= exponential(THRIFT * logarithm(<f32>(cost / SPECK + 1e-30)))
        if self.size(small) < self.min_size:
            key += TOO_SMALL
        if self.keeps_record:
            self.recorded_pairs.push_back(self.regions[small].cluster)
            self.recorded_pairs.push_back(self.regions[large].cluster)
            for k in range(N_TERMS):
                self.recorded_terms.push_back(found[k])
        self.key_now[contact] = key
        if key < self.key_on_heap[contact]:
            self.enqueue(contact)

    cdef inline void fetch_sums(self, i32 contact, i32 region) noexcept nogil:
        """Start loading what a contact's price needs. A volume's regions far outgrow the cache."""
        cdef i32 other = self.across(contact, region)
        prefetch(&self.regions[other].profile[POSITION])
        prefetch(&self.regions[other].profile[TEXTURE])
        _fetch(&self.moments[other, 0], N_MOMENTS * sizeof(f64))
        _fetch(&self.sums[contact, 0], self.sums.shape[1] * sizeof(f64))
        prefetch(&self.key_now[contact])
        prefetch(&self.key_on_heap[contact])

    cdef inline void fetch_profile(self, i32 region) noexcept nogil:
        cdef Vector[Bin]* bins = self.regions[region].profile
        cdef i64 part
        for part in range(3):
            _fetch(bins[part].data(), bins[part].size() * sizeof(Bin))

    cdef void offer_all(self, Vector[i32]* contacts, i32 spread_out) noexcept nogil:
        cdef i64 k, count = contacts.size()
        for k in range(-AHEAD, count):
            if k + AHEAD < count:
                self.fetch_sums(contacts[0][k + AHEAD], spread_out)
            if 0 <= k + 1 < count:
                self.fetch_profile(self.across(contacts[0][k + 1], spread_out))
            if k >= 0:
                self.offer(contacts[0][k], spread_out)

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
            other = self.across(self.regions[gone].contacts[k], gone)
            prefetch(self.regions[other].contacts.data())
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
        if self.size(a) < self.size(b):
            a, b = b, a
        cdef Region* kept = &self.regions[a]
        cdef Region* gone = &self.regions[b]
        cdef Vector[i32]* due = &self.moved
        cdef i64 k, count = 0
        cdef bint was_small = self.size(a) < self.min_size
        self.merges[self.n_merges, 0], self.merges[self.n_merges, 1] = kept.cluster, gone.cluster
        kept.cluster = self.regions.size() + self.n_merges
        for k in range(N_MOMENTS):
            self.moments[a, k] += self.moments[b, k]
        kept.surface += gone.surface - 2 * self.sums[contact, <i64>AREA]
        self.version[contact] = -1
        self.add_profile(kept, gone)
        self.move_contacts(a, b)
        if was_small or self.size(a) > GROWTH * kept.size_when_renewed:
            kept.size_when_renewed, due = self.size(a), &kept.contacts
            for k in range(due.size()):
                due[0][count] = due[0][k]
                count += self.version[due[0][k]] >= 0
            due.resize(count)
        self.offer_all(due, a)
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
            if self.key_now[best.item] > best.key:
                self.enqueue(best.item)
                continue
            self.keys[self.n_merges] = -INFINITY if best.key < TOO_SMALL / 2 else best.key
            self.merge(best.item)
            self.n_merges += 1


cdef inline void _fetch(const void* start, i64 n_bytes) noexcept nogil:
    cdef i64 line
    for line in range(min(n_bytes // CACHE_LINE + 1, 4)):
        prefetch(<const char*>start + line * CACHE_LINE)


cdef inline void _release(Vector[Bin]* bins) noexcept nogil:
    cdef Vector[Bin] nothing
    bins.swap(nothing)


cdef void _merge_task(void* merger, i64 _begin, i64 _end, i32 thread) noexcept nogil:
    (<_Merger>merger).run(thread)


def merge_regions(regions, criterion, f64 min_size, bint keeps_record, Team team):
    """Return the merges, as in a SciPy linkage, and their keys: -inf where `min_size` forced one.

    With `keeps_record`, also each pair of clusters that was priced, and its terms.
    """
    cdef _Merger merger = _Merger()
    cdef i64 n = len(regions.moments), count
    positions, histograms = regions.positions, regions.histograms
    merger.moments, merger.min_size, merger.workers = regions.moments.copy(), min_size, team.workers
    merger.cell_starts = positions.indptr.astype(np.int64)
    merger.cells = positions.indices.astype(np.int32, copy=False)
    merger.masses, merger.n_cells = positions.data, positions.shape[1]
    merger.starts, merger.stops, merger.bins, merger.counts = histograms
    merger.n_colors, merger.n_bins = regions.n_colors, histograms[2].max(initial=0) + 1
    merger.ends, merger.sums = regions.pairs.copy(), regions.sums.copy()
    merger.version = np.zeros(len(regions.pairs), np.int32)
    if len(criterion.table) != N_TERMS + 1 or criterion.table.shape[1] > N_SUMS:
        raise ValueError(f"a table of shape {criterion.table.shape} does not fit the terms")
    table = np.zeros((N_TERMS + 2, N_SUMS), np.float32)
    table[:, :len(criterion.hinges)] = np.vstack([criterion.table, criterion.hinges])
    merger.table, merger.hinges = table, table[N_TERMS + 1]
    merger.key_now, merger.key_on_heap = np.full((2, len(regions.pairs)), np.inf)
    merger.units, merger.keeps_record = criterion.units | {"floor": regions.floor}, keeps_record
    merges, keys = np.empty((n, 2), np.int32), np.empty(n)
    merger.merges, merger.keys = merges, keys
    team.run(widest(_merge_task), <void*>merger, 1, 1)
    record, count, n = None, merger.recorded_pairs.size() // 2, N_TERMS
    if count:
        record = (
            np.array(<i32[:count, :2]>merger.recorded_pairs.data()),
            np.array(<f32[:count, :n]>merger.recorded_terms.data()),
        )
    return merges[:merger.n_merges], keys[:merger.n_merges], record
