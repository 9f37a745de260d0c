"""The graph whose nodes are another graph's communities."""

import numpy as np

from libc.string cimport memcpy
from libcpp.atomic cimport atomic

from parcella._engine.groups cimport Groups
from parcella._engine.network cimport Net, Network, edge_weight
from parcella._base.tally cimport Tallies, Tally, tally_add
from parcella._base.team cimport Team, prefetch
from parcella._base.types cimport Vector, f32, f64, i32, i64


cdef struct Job:
    const Net* net
    const i32* label
    const i32* member
    const i32* first
    Tally* tallies
    atomic[i64]* used
    i64* start
    i64* stop
    i32* target
    f32* weight
    f64* out_weight
    f64* in_weight


cdef void _sum_rows(void* context, i64 begin, i64 end, i32 thread) noexcept nogil:
    cdef Job* job = <Job*>context
    cdef Net net = job.net[0]
    cdef Tally tally = job.tallies[thread]
    cdef const i32* label = job.label
    cdef Vector[i32] targets
    cdef Vector[f32] weights
    cdef i64 group, k, edge, count = 0, last = job.first[end]
    cdef i32 node
    cdef f64 total_out, total_in
    for group in range(begin, end):
        total_out = total_in = 0
        for k in range(job.first[group], job.first[group + 1]):
            if k + 8 < last:
                prefetch(&net.start[job.member[k + 8]])
                prefetch(&net.out_weight[job.member[k + 8]])
                edge = net.start[job.member[k + 4]]
                prefetch(&net.target[edge])
                prefetch(&net.weight[edge & net.weight_mask])
                if net.scattered:
                    for edge in range(net.start[job.member[k + 1]], net.stop[job.member[k + 1]]):
                        prefetch(&label[net.target[edge]])
            node = job.member[k]
            total_out += net.out_weight[node]
            total_in += net.in_weight[node]
            for edge in range(net.start[node], net.stop[node]):
                tally_add(&tally, label[net.target[edge]], edge_weight(&net, edge))
        job.out_weight[group], job.in_weight[group] = total_out, total_in
        if count + tally.count > targets.size():
            targets.resize(2 * (count + tally.count))
            weights.resize(2 * (count + tally.count))
        job.start[group] = count
        for k in range(tally.count):
            targets[count + k] = tally.keys[k]
            weights[count + k] = <f32>tally.total[tally.keys[k]]
            tally.total[tally.keys[k]] = 0
        count += tally.count
        job.stop[group], tally.count = count, 0

    # Where a chunk's rows land depends on timing; what they hold does not.
    cdef i64 offset = job.used.fetch_add(count)
    if count:
        memcpy(job.target + offset, targets.data(), count * sizeof(i32))
        memcpy(job.weight + offset, weights.data(), count * sizeof(f32))
    for group in range(begin, end):
        job.start[group] += offset
        job.stop[group] += offset


def aggregate(Network network, Groups groups, Team team):
    """Return the network with each group as one node, on which every partition keeps its H."""
    cdef i32 n = groups.n
    # Pages past the rows that get written are never touched, so they cost no memory.
    cdef i64 room = min(network.n_entries, <i64>n * n) + 1
    starts, stops = np.empty(n, np.int64), np.empty(n, np.int64)
    targets, weights = np.empty(room, np.int32), np.empty(room, np.float32)
    out_weights = np.empty(n)
    in_weights = np.empty(n) if network.net.directed else out_weights
    cdef i64[::1] start = starts, stop = stops
    cdef i32[::1] target = targets
    cdef f32[::1] weight = weights
    cdef f64[::1] out_weight = out_weights, in_weight = in_weights
    cdef Tallies tallies = Tallies(team.size, n)
    cdef atomic[i64] used
    used.store(0)
    cdef Job job = Job(
        &network.net, groups.label, groups.member, groups.first, tallies.of_thread, &used,
        &start[0], &stop[0], &target[0], &weight[0], &out_weight[0], &in_weight[0],
    )
    team.run(_sum_rows, &job, n, network.grain(n))
    window = None if network.window is None else network.window.merged(groups.labels, n, team)
    cdef i64 count = used.load()
    rules = network.rules
    if rules is not None:
        repulsion = None if rules.repulsion is None else aggregate(rules.repulsion, groups, team)
        rules = rules.merged(groups.labels, n, repulsion)
    return Network(
        starts, stops, targets[:count], weights[:count], out_weights, in_weights,
        network.net.scale, window, rules,
    )
