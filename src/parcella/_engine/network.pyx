"""The graph that the optimisers work on."""

cimport cython

from parcella._base.team cimport grain_for

cdef enum:
    CACHED = 100000  # entries that one core reads sooner than another can fetch them from it
    NEARBY = 32768  # nodes whose labels and totals fit in a core's own cache


cdef bint _is_scattered(const Net* net) noexcept nogil:
    cdef i64 node, middle, far = 0, k
    if net.n <= NEARBY:
        return False
    for k in range(256):
        node = k * <i64>net.n // 256
        if net.stop[node] > net.start[node]:
            middle = (net.start[node] + net.stop[node]) // 2
            far += not -NEARBY < net.target[middle] - node < NEARBY
    return far > 64


@cython.final
cdef class Network:
    """Symmetric rows and a null model. `weights` may hold one value that all edges share."""

    def __init__(
        self, starts, stops, targets, weights, out_weights, in_weights, f64 scale, Window window,
        Rules rules=None,
    ):
        cdef const i64[::1] start = starts, stop = stops
        cdef const i32[::1] target = targets
        cdef const f32[::1] weight = weights
        cdef const f64[::1] out_weight = out_weights, in_weight = in_weights
        self.starts, self.stops, self.targets, self.weights = starts, stops, targets, weights
        self.out_weights, self.in_weights, self.window = out_weights, in_weights, window
        self.n_entries = (stops - starts).sum()  # Rows may have gaps between them.
        with cython.boundscheck(False):  # there may be no edge
            self.net.start, self.net.stop = &start[0], &stop[0]
            self.net.target, self.net.weight = &target[0], &weight[0]
            self.net.out_weight, self.net.in_weight = &out_weight[0], &in_weight[0]
        self.net.n = start.shape[0]
        self.net.weight_mask = 0 if weight.shape[0] == 1 else -1
        self.net.directed = in_weights is not out_weights
        self.net.scale = scale
        self.net.scattered = _is_scattered(&self.net)
        if window is not None:
            self.net.window, self.net.box, self.net.reach = <void*>window, window.box, window.reach
        if rules is not None:
            self.rules, self.net.rules = rules, &rules.terms

    def ruled(self, Rules rules, f64 factor=1):
        """Return the same graph under other rules, with `factor` times the resolution."""
        if rules is not None and rules.layers is not None:
            layers = *rules.layers[:2], factor * rules.layers[2]
            rules = Rules(rules.loads, rules.repulsion, layers, rules.min_size, rules.max_size)
        return Network(
            self.starts, self.stops, self.targets, self.weights, self.out_weights, self.in_weights,
            factor * self.net.scale, self.window, rules,
        )

    cdef i64 grain(self, i64 count) noexcept:
        """Items a chunk, for a pass over all rows in `count` parts. Few rows are one chunk."""
        cdef bint is_worth_sharing = self.n_entries > CACHED or self.net.window != NULL
        return grain_for(count, self.n_entries) if is_worth_sharing else max(count, 1)

    @property
    def n(self):
        return self.net.n

    @property
    def scale(self):
        return self.net.scale
