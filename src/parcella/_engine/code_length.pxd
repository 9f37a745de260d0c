# The map equation as a gain. Weights are flows, and a node is visited as often as flow enters it.
# Nodes lie in parents, which have no edges between them. A parent's code is a constant plus
#
#     plogp(its exit + the sum of its modules' entries) + the sum of module_cost over its modules.

from libc.math cimport log

from parcella._base.types cimport f64


cdef struct Flow:
    # Of a node or a module. The first two count the flow inside too.
    f64 out_total
    f64 in_total
    f64 inside


cdef inline f64 plogp(f64 x) noexcept nogil:
    return x * log(x) if x > 0 else 0


cdef inline f64 module_cost(Flow flow) noexcept nogil:
    cdef f64 leaving = flow.out_total - flow.inside, entering = flow.in_total - flow.inside
    if leaving == entering:
        return plogp(leaving + flow.in_total) - 2 * plogp(leaving)
    return plogp(leaving + flow.in_total) - plogp(leaving) - plogp(entering)


cdef inline Flow with_node(Flow module, Flow node, f64 link, f64 sign) noexcept nogil:
    """Add a node to a module, or take it away. `link` is half the flow between the two."""
    return Flow(
        module.out_total + sign * node.out_total, module.in_total + sign * node.in_total,
        module.inside + sign * (node.inside + 2 * link),
    )
