"""Local moves for edge modularity (Hollocou, Section 3.5).

The network lists bundles of edges first, and then the graph's own nodes, here called ends. A
bundle's row holds its weight at each end; an end's row is empty. With w[u, C] the weight of
community C at the end u, the moves raise

    H = sum over C of  (sum over u of  w[u, C]² / (2 * out[u]))  -  scale * out[C]²
"""

from parcella._engine.gain cimport (
    Communities, Parts, join, leave, null_bound, own_null_bound, rounding,
)
from parcella._engine.network cimport Net, edge_weight
from parcella._base.tally cimport Tally, tally_add, tally_clear
from parcella._base.team cimport Team, Workers, prefetch
from parcella._base.types cimport Vector, f64, i32, i64, mix, u64

cdef enum:
    MAX_SWEEPS = 1000
    CROWD = 256  # to try more communities than this at one end would take quadratic time
    SAMPLE = 16  # how many of a crowd are tried in a sweep

cdef f64 TINY = 1e-300  # a tally takes only positive weights


cdef extern from "<unordered_map>" nogil:
    # Without `except +`, for the reason given at Vector.
    cdef cppclass Places "std::unordered_map<uint64_t, int32_t>":
        i32& operator[](u64) noexcept
        size_t count(u64) noexcept
        size_t erase(u64) noexcept


cdef struct Stake:  # of a community in an end
    i32 community
    i32 n_bundles
    f64 weight


cdef struct End:
    Stake* stakes
    i32 count
    i32 changed  # the last sweep in which a stake did
    bint indexed  # whether it can hold a crowd, so that its stakes are found through `places`


cdef struct Job:
    const Net* net
    Parts* parts
    Tally* tally
    Workers* workers
    const i32* order
    i32 n_bundles
    End* ends  # by node of the network, less n_bundles
    Places* places
    i32 sweep
    u64 salt
    f64 tolerance
    bint converged


cdef inline End* _end(const Job* job, i32 node) noexcept nogil:
    return &job.ends[node - job.n_bundles]


cdef inline u64 _key(i32 node, i32 community) noexcept nogil:
    return <u64>node << 32 | <u64>community


cdef inline i32 _find(const Job* job, i32 node, i32 community) noexcept nogil:
    """The place of a community's stake in an end, or the number of stakes if it has none."""
    cdef End* end = _end(job, node)
    cdef u64 key = _key(node, community)
    cdef i32 place = 0
    if end.indexed:
        return job.places[0][key] if job.places.count(key) else end.count
    while place < end.count and end.stakes[place].community != community:
        place += 1
    return place


cdef void _add(Job* job, i32 bundle, i32 community, i32 sign) noexcept nogil:
    """Add a bundle to a community's stakes, or with a sign of -1 take it out."""
    cdef End* end
    cdef Stake* stake
    cdef i64 edge
    cdef i32 node, place
    for edge in range(job.net.start[bundle], job.net.stop[bundle]):
        node = job.net.target[edge]
        end, place = _end(job, node), _find(job, node, community)
        stake, end.changed = &end.stakes[place], job.sweep
        if place == end.count:
            stake[0] = Stake(community, 0, 0)
            end.count += 1
            if end.indexed:
                job.places[0][_key(node, community)] = place
        stake.n_bundles += sign
        stake.weight = max(stake.weight + sign * edge_weight(job.net, edge), 0)
        if stake.n_bundles == 0:
            end.count -= 1
            stake[0] = end.stakes[end.count]
            if end.indexed:
                job.places[0][_key(node, stake.community)] = place
                job.places.erase(_key(node, community))


cdef inline f64 _pull(const Net* net, i64 edge) noexcept nogil:
    return edge_weight(net, edge) / (2 * net.out_weight[net.target[edge]])


cdef f64 _list_links(Job* job, i32 bundle) noexcept nogil:
    """Tally the bundle's weight in the line graph to communities. Return that to itself."""
    cdef const Net* net = job.net
    cdef Tally* tally = job.tally
    cdef End* end
    cdef i64 edge, k, first
    cdef f64 pull, itself = 0
    cdef bint crowded = False
    tally_add(tally, job.parts.label[bundle], TINY)
    for edge in range(net.start[bundle], net.stop[bundle]):
        end, pull = _end(job, net.target[edge]), _pull(net, edge)
        itself += pull * edge_weight(net, edge)
        if end.count <= CROWD:
            for k in range(end.count):
                tally_add(tally, end.stakes[k].community, pull * end.stakes[k].weight + TINY)
        else:
            crowded, first = True, mix(job.salt + _key(net.target[edge], bundle)) % end.count
            for k in range(first, first + SAMPLE):
                tally_add(tally, end.stakes[k % end.count].community, TINY)
    if crowded:
        for edge in range(net.start[bundle], net.stop[bundle]):
            if _end(job, net.target[edge]).count > CROWD:
                _complete(job, net.target[edge], _pull(net, edge))
    return itself


cdef void _complete(Job* job, i32 node, f64 pull) noexcept nogil:
    """Add a crowded end's part to the communities already listed, so that gains are exact."""
    cdef End* end = _end(job, node)
    cdef Tally* tally = job.tally
    cdef i64 k
    cdef i32 place
    if end.count < 16 * tally.count:  # a look-up costs about 16 steps of a scan
        for k in range(end.count):
            if tally.total[end.stakes[k].community] > 0:
                tally.total[end.stakes[k].community] += pull * end.stakes[k].weight
        return
    for k in range(tally.count):
        place = _find(job, node, tally.keys[k])
        if place < end.count:
            tally.total[tally.keys[k]] += pull * end.stakes[place].weight


cdef f64 _move(Job* job, i32 bundle) noexcept nogil:
    """Make the bundle's best move, and return the rise of H."""
    cdef Tally* tally = job.tally
    cdef i32 own = job.parts.label[bundle], best = own, other
    cdef f64 itself = _list_links(job, bundle), value
    cdef f64 stay = tally.total[own] - itself - own_null_bound(job.net, job.parts, bundle)
    cdef f64 top = stay + rounding(tally.total[own] + null_bound(job.net, job.parts, bundle, own))
    cdef i64 k
    for k in range(1, tally.count):
        other = tally.keys[k]
        if tally.total[other] > top:
            value = tally.total[other] - null_bound(job.net, job.parts, bundle, other)
            if value > top:
                best, top = other, value
    tally_clear(tally)
    if best == own:
        return 0
    _add(job, bundle, own, -1)
    _add(job, bundle, best, 1)
    leave(job.net, job.parts, bundle)
    join(job.net, job.parts, bundle, best)
    return 2 * (top - stay)


cdef inline bint _is_unsettled(const Job* job, i32 bundle) noexcept nogil:
    cdef i64 edge
    for edge in range(job.net.start[bundle], job.net.stop[bundle]):
        if _end(job, job.net.target[edge]).changed >= job.sweep - 1:
            return True
    return False


cdef void _search(void* context, i64 _begin, i64 _stop, i32 thread) noexcept nogil:
    cdef Job* job = <Job*>context
    cdef const Net* net = job.net
    cdef Vector[End] ends
    cdef Vector[Stake] stakes
    cdef Places places
    cdef i64 k, edge, used = 0
    cdef i32 sweep
    cdef f64 gain
    ends.resize(net.n - job.n_bundles)
    job.ends, job.places = ends.data(), &places
    for k in range(job.n_bundles):
        for edge in range(net.start[k], net.stop[k]):
            _end(job, net.target[edge]).count += 1
        used += net.stop[k] - net.start[k]
    stakes.resize(used)
    for k in range(ends.size()):
        used -= ends[k].count
        ends[k] = End(stakes.data() + used, 0, 0, ends[k].count > CROWD)
    for k in range(job.n_bundles):
        if k % 4096 == 0 and job.workers.stopped(thread):
            return
        _add(job, k, job.parts.label[k], 1)

    for sweep in range(MAX_SWEEPS):
        gain, job.sweep, job.salt = 0, sweep, mix(job.salt)
        for k in range(job.n_bundles):
            if k % 256 == 0 and job.workers.stopped(thread):
                return
            if k + 8 < job.n_bundles:
                prefetch(&net.start[job.order[k + 8]])
                prefetch(&net.target[net.start[job.order[k + 4]]])
            if _is_unsettled(job, job.order[k]):
                gain += _move(job, job.order[k])
        if gain <= job.tolerance:
            job.converged = True
            return


def move_bundles(Communities communities, const i32[::1] order, f64 tolerance, u64 salt, Team team):
    """Move all bundles, in `order`, until H rises by at most `tolerance`. Return whether it did."""
    cdef Job job = Job(
        &communities.network.net, &communities.parts, communities.tallies.of_thread, team.workers,
        &order[0], order.shape[0], NULL, NULL, 0, salt, tolerance, False,
    )
    team.run(_search, &job, 1, 1)
    return job.converged
