"""Negative edges, further null models, and limits on communities. See rules.pxd."""

import numpy as np

cimport cython

from parcella._base.types cimport u8

SHARE = np.dtype([("layer", "i4"), ("count", "i4"), ("out_weight", "f8"), ("in_weight", "f8")])


@cython.final
cdef class Rules:
    """`loads` has a size and a count of anchors for each node.

    `repulsion` is a Network with a weight for each entry, and `layers` holds each node's first
    share, the shares and the scales. `parents` holds each node's, and their exit flows.
    """

    @cython.boundscheck(False)  # there may be no edge or share
    def __init__(
        self, loads, repulsion=None, layers=None, i32 min_size=0, i32 max_size=2**31 - 1,
        parents=None,
    ):
        cdef const i32[:, ::1] load = loads
        cdef const i64[::1] start, stop
        cdef const i32[::1] target
        cdef const f32[::1] weight
        cdef const u8[::1] share
        cdef const f64[::1] scale
        cdef Terms* terms = &self.terms
        self.loads, self.repulsion, self.layers = loads, repulsion, layers
        terms.load, terms.min_size, terms.max_size = <const Load*>&load[0, 0], min_size, max_size
        if repulsion is not None:
            start, stop, target = repulsion.starts, repulsion.stops, repulsion.targets
            weight = repulsion.weights
            terms.start, terms.stop = &start[0], &stop[0]
            terms.target, terms.weight = &target[0], &weight[0]
        if parents is not None:
            target, scale = self.parents = parents
            terms.parent, terms.parent_exit = &target[0], &scale[0]
        if layers is not None:
            start, share, scale = layers[0], layers[1].view(np.uint8), layers[2]
            terms.first_share, terms.scale = &start[0], &scale[0]
            terms.share = <const Share*>&share[0]

    @property
    def min_size(self):
        return self.terms.min_size

    @property
    def max_size(self):
        return self.terms.max_size

    def dissolved(self, labels):
        """Return labels with each community that holds too much broken into single nodes."""
        sizes, anchors = [np.bincount(labels, load)[labels] for load in self.loads.T]
        nodes, members = np.arange(len(labels), dtype=np.int32), np.empty(len(labels), np.int32)
        members[labels] = nodes
        return np.where((sizes > self.max_size) | (anchors > 1), nodes, members[labels])

    def merged(self, labels, i64 n_groups, repulsion):
        """Return the rules with each group as one node, given the merged `repulsion`."""
        sums = [np.bincount(labels, column, n_groups) for column in self.loads.T]
        layers = self.layers
        if layers is not None:
            firsts, shares, scales = layers
            keys = np.repeat(labels.astype(np.int64), np.diff(firsts)) * len(scales)
            keys, places = np.unique(keys + shares["layer"], return_inverse=True)
            summed = np.empty(len(keys), SHARE)
            summed["layer"] = keys % len(scales)
            for field in SHARE.names[1:]:
                summed[field] = np.bincount(places, shares[field], len(keys))
            layers = np.searchsorted(keys, np.arange(n_groups + 1) * len(scales)), summed, scales
        loads = np.column_stack(sums).astype(np.int32)
        parents = self.parents
        if parents is not None:
            parents = np.empty(n_groups, np.int32), parents[1]
            parents[0][labels] = self.parents[0]
        return Rules(loads, repulsion, layers, self.min_size, self.max_size, parents)


def free_loads(i64 n_nodes):
    """Return the loads of single nodes that are not fixed."""
    return np.tile(np.array([1, 0], np.int32), (n_nodes, 1))


def one_layer_each(layers, out_weights, in_weights, scales):
    """Return the `layers` of Rules for nodes that lie in one layer each."""
    shares = np.ones(len(out_weights), SHARE)
    shares["layer"], shares["out_weight"], shares["in_weight"] = layers, out_weights, in_weights
    return np.arange(len(shares) + 1, dtype=np.int64), shares, np.array(scales, float)
