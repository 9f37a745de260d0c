"""Communities from one pass over edges, at several volume limits (Hollocou, Algorithm 3)."""

import numpy as np

cimport cython
from libc.float cimport FLT_MIN

from parcella._base.team cimport Team, prefetch
from parcella._base.types cimport Vector, f32, f64, i32, i64, u64, unit_random

cdef enum:
    SAMPLE = 65536  # edges kept, to estimate modularity within about 0.002


cdef struct Node:
    f64 degree  # in edges of average weight
    f64 strength  # in the stream's own units


cdef struct Arrival:  # what every limit needs to know of an edge
    i32 a
    i32 b
    f64 amount
    f64 degree_a
    f64 degree_b


cdef struct State:
    i64 room  # for nodes
    Node* nodes
    # Both by limit, then node. A community is named by the node that it started from. None can
    # enter or leave it once it is over the limit, so a node that has seen this complements its
    # label, and need never fetch the volume again.
    i32* labels
    f64* volumes
    const f64* limits
    i32* sample_ends
    f64* sample_weights
    u64 salt
    i64 n_edges
    f64 mean_weight
    # The batch in hand.
    const i32* ends
    const f64* weights  # NULL for all ones
    Vector[Arrival]* arrivals


cdef inline void _sample(State* state, i32 a, i32 b, f64 weight) noexcept nogil:
    """Keep a uniform sample of the edges so far."""
    cdef i64 place = state.n_edges - 1
    if place >= SAMPLE:
        place = <i64>(unit_random(state.salt + place) * state.n_edges)
    if place < SAMPLE:
        state.sample_ends[2 * place], state.sample_ends[2 * place + 1] = a, b
        state.sample_weights[place] = weight


cdef void _count(void* context, i64 _begin, i64 end, i32 _thread) noexcept nogil:
    cdef State state = (<State*>context)[0]
    state.arrivals.resize(end)
    cdef Arrival* arrivals = state.arrivals.data()
    cdef Node* nodes = state.nodes
    cdef i64 edge, count = 0
    cdef i32 a, b
    cdef f64 weight = 1, amount
    for edge in range(end):
        if edge + 16 < end:
            prefetch(&nodes[state.ends[2 * edge + 32]])
            prefetch(&nodes[state.ends[2 * edge + 33]])
        if state.weights != NULL:
            weight = state.weights[edge]
            if weight == 0:
                continue
        a, b, amount = state.ends[2 * edge], state.ends[2 * edge + 1], 1
        state.n_edges += 1
        _sample(&state, a, b, weight)
        if weight != state.mean_weight:
            state.mean_weight += (weight - state.mean_weight) / state.n_edges
            # Rounded, so that the unit of the weights cannot break a tie.
            amount = <f32>max(weight / state.mean_weight, FLT_MIN)
        nodes[a].degree += amount
        nodes[b].degree += amount
        nodes[a].strength += weight
        nodes[b].strength += weight
        arrivals[count] = Arrival(a, b, amount, nodes[a].degree, nodes[b].degree)
        count += 1
    state.arrivals.resize(count)
    (<State*>context)[0] = state


cdef inline void _meet(const Arrival* edge, i32* label, f64* volume, f64 limit) noexcept nogil:
    cdef i32 a = label[edge.a], b = label[edge.b]
    if a >= 0:
        volume[a] += edge.amount
    if b >= 0:
        volume[b] += edge.amount
        if volume[b] > limit:
            b = label[edge.b] = ~b
    if a >= 0 and volume[a] > limit:
        a = label[edge.a] = ~a
    if a < 0 or b < 0 or a == b:
        return
    if volume[a] <= volume[b]:
        volume[a] -= edge.degree_a
        volume[b] += edge.degree_a
        label[edge.a] = b
    else:
        volume[b] -= edge.degree_b
        volume[a] += edge.degree_b
        label[edge.b] = a


cdef void _join(void* context, i64 which, i64 _end, i32 _thread) noexcept nogil:
    """Take the batch at one limit."""
    cdef const State* state = <State*>context
    cdef const Arrival* arrivals = state.arrivals.data()
    cdef i32* label = state.labels + which * state.room
    cdef f64* volume = state.volumes + which * state.room
    cdef i64 k, count = state.arrivals.size()
    for k in range(count):
        if k + 24 < count:
            prefetch(&label[arrivals[k + 24].a])
            prefetch(&label[arrivals[k + 24].b])
            prefetch(&volume[max(label[arrivals[k + 12].a], 0)])
            prefetch(&volume[max(label[arrivals[k + 12].b], 0)])
        _meet(&arrivals[k], label, volume, state.limits[which])


@cython.final
cdef class Stream:
    """What is remembered of the edges so far: a few numbers a node, and a sample of fixed size."""

    cdef State state
    cdef Vector[Arrival] arrivals
    cdef const f64[::1] limits
    cdef f64[:, ::1] nodes, volumes
    cdef i32[:, ::1] marks, sample_ends
    cdef f64[::1] sample_weights
    cdef i64 n_nodes

    def __init__(self, const f64[::1] limits, u64 salt):
        self.limits = limits
        self.sample_ends, self.sample_weights = np.empty((SAMPLE, 2), np.int32), np.empty(SAMPLE)
        self.state = State(
            0, NULL, NULL, NULL, &limits[0], &self.sample_ends[0, 0], &self.sample_weights[0],
            salt, 0, 0, NULL, NULL, &self.arrivals,
        )

    def feed(self, const i32[:, ::1] ends, const f64[::1] weights, i64 n_nodes, Team team):
        """Take edges between nodes below `n_nodes`. `weights` may be None."""
        if n_nodes > self.state.room:
            self._grow(max(n_nodes, min(2 * self.state.room, 2**31 - 1)))
        self.n_nodes = n_nodes
        if ends.shape[0] == 0:
            return
        self.state.ends = &ends[0, 0]
        self.state.weights = NULL
        if weights is not None:
            self.state.weights = &weights[0]
        team.run(_count, &self.state, ends.shape[0], ends.shape[0])
        team.run(_join, &self.state, self.limits.shape[0], 1)

    cdef _grow(self, i64 room):
        cdef i64 old = self.state.room
        nodes, volumes = np.zeros((room, 2)), np.zeros((self.limits.shape[0], room))
        marks = np.tile(np.arange(room, dtype=np.int32), (self.limits.shape[0], 1))
        if old:
            nodes[:old], volumes[:, :old], marks[:, :old] = self.nodes, self.volumes, self.marks
        self.nodes, self.volumes, self.marks = nodes, volumes, marks
        self.state.room, self.state.nodes = room, <Node*>&self.nodes[0, 0]
        self.state.labels, self.state.volumes = &self.marks[0, 0], &self.volumes[0, 0]

    def labels(self, i64 which):
        """Return each node's community at one of the limits."""
        marks = np.asarray(self.marks)[which, :self.n_nodes]
        return np.maximum(marks, ~marks)

    def strengths(self):
        """Return the weight at each node."""
        return np.asarray(self.nodes)[:self.n_nodes, 1]

    def sample(self):
        """Return the ends and weights of the sample."""
        cdef i64 count = min(self.state.n_edges, <i64>SAMPLE)
        return np.asarray(self.sample_ends)[:count], np.asarray(self.sample_weights)[:count]
