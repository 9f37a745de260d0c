# Clusters that merge along their links, with a lazy heap of those. A cluster lives on in the slot
# of the one of its two parts that had more links, so a hub's links are never moved.

from libcpp.algorithm cimport pop_heap, push_heap

from parcella._base.heap cimport Candidate
from parcella._base.types cimport Vector, f64, i32, i64
from parcella._engine.network cimport Net, edge_weight


cdef extern from "<unordered_map>" nogil:
    cdef cppclass Places "std::unordered_map<int64_t, int32_t>":
        i32& operator[](i64) noexcept
        size_t erase(i64) noexcept
        void reserve(size_t) noexcept


cdef struct Link:
    i32 a
    i32 b
    i32 version  # of its entry on the heap; -1 once it is gone
    bint is_exact
    f64 value


cdef cppclass Clusters:
    Vector[Link] links
    Vector[Vector[i32]] links_of  # by slot; some are gone
    Vector[i32] name  # by slot: its number in the tree
    Places place  # of the link between two slots, from 1
    Vector[Candidate] heap
    i32* merges
    i32 n_merges


cdef inline i64 key_of(i32 a, i32 b) noexcept nogil:
    return <i64>min(a, b) << 32 | max(a, b)


cdef inline i32 across(const Link* link, i32 slot) noexcept nogil:
    return link.a ^ link.b ^ slot


cdef inline void load(Clusters* clusters, const Net* net) noexcept nogil:
    """Start from single nodes, with the edges' weights as the values of the links."""
    cdef i32 node, other
    cdef i64 edge
    clusters.links_of.resize(net.n)
    clusters.place.reserve((net.stop[net.n - 1] - net.start[0]) // 2)
    for node in range(net.n):
        clusters.name.push_back(node)
        for edge in range(net.start[node], net.stop[node]):
            other = net.target[edge]
            if other > node:
                clusters.links_of[node].push_back(clusters.links.size())
                clusters.links_of[other].push_back(clusters.links.size())
                clusters.links.push_back(Link(node, other, 0, True, edge_weight(net, edge)))
                clusters.place[key_of(node, other)] = clusters.links.size()


cdef inline void offer(Clusters* clusters, i32 link, f64 key) noexcept nogil:
    clusters.links[link].version += 1
    clusters.heap.push_back(Candidate(key, link, clusters.links[link].version))
    push_heap(clusters.heap.data(), clusters.heap.data() + clusters.heap.size())


cdef inline bint take(Clusters* clusters, Candidate* best) noexcept nogil:
    """Pop the least entry that is still in force, if there is one."""
    while not clusters.heap.empty():
        best[0] = clusters.heap[0]
        pop_heap(clusters.heap.data(), clusters.heap.data() + clusters.heap.size())
        clusters.heap.pop_back()
        if best.version == clusters.links[best.item].version:
            return True
    return False


cdef inline (i32, i32) begin_merge(Clusters* clusters, i32 number) noexcept nogil:
    """Record the merge along a link. Return the slot that stays, and the one that goes."""
    cdef Link* link = &clusters.links[number]
    cdef i32 kept = link.a, gone = link.b
    if clusters.links_of[kept].size() < clusters.links_of[gone].size():
        kept, gone = gone, kept
    clusters.merges[2 * <i64>clusters.n_merges] = clusters.name[kept]
    clusters.merges[2 * <i64>clusters.n_merges + 1] = clusters.name[gone]
    clusters.name[kept] = clusters.name.size() + clusters.n_merges
    clusters.n_merges += 1
    link.version = -1
    clusters.place.erase(key_of(kept, gone))
    return kept, gone


cdef inline i32 move_link(Clusters* clusters, i32 number, i32 gone, i32 kept) noexcept nogil:
    """Hand a link over. If the slot has one to that cluster already, end this and return that."""
    cdef Link* link = &clusters.links[number]
    cdef i32 other = across(link, gone)
    clusters.place.erase(key_of(gone, other))
    cdef i32* twin = &clusters.place[key_of(kept, other)]
    if twin[0]:
        link.version = -1
    else:
        link.a, link.b, twin[0] = kept, other, number + 1
        clusters.links_of[kept].push_back(number)
    return twin[0] - 1
