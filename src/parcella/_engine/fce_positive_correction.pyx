"""FCE's positive correction: split communities that hold a node of negative gain (3.4.2)."""

import numpy as np

from libcpp.algorithm cimport sort
from libcpp.utility cimport pair

from parcella._engine.fce_assignment cimport (
    Forest, Link, Trees, branch_move, list_branch, reassign, wake,
)
from parcella._engine.gain cimport (
    ALONE, NOWHERE, Parts, join, null_bound, null_weight, own_null_bound, leave, rounding,
)
from parcella._engine.network cimport Net, edge_weight, plain_null
from parcella._base.team cimport Team, Workers, prefetch
from parcella._base.types cimport Vector, f64, i32, i64, u8
from parcella._engine.window cimport Entry, Window, near

cdef enum:
    # In a larger community, one survey of the cuts serves for many splits. One split for each
    # survey would take quadratic time on a star.
    SMALL = 32
    LEAST_OVERSIZED = 6  # nodes


cdef struct Place:
    # A community is laid out tree by tree in the order of its cycle, each tree in preorder.
    i32 node
    i32 up  # the place of the parent; -1 on the cycle
    i32 end  # the branch is this place up to, but not with, that one
    i32 tree
    i32 jump  # a shortcut towards the root
    f64 hold  # what binds the branch to the rest; the plain null model is not subtracted
    f64 out_sum
    f64 in_sum


cdef struct Crossing:
    i32 earlier_tree
    i32 tree
    f64 weight


cdef cppclass Survey:
    Vector[Place] places
    Vector[i32] roots  # the places of the cycle's nodes
    Vector[Crossing] crossings
    Vector[pair[i32, i32]] stack
    Vector[f64] toward
    Vector[pair[f64, i32]] ranking
    Vector[u8] blocked
    Vector[i32] branch
    Vector[i32] pending
    bint plain  # whether the whole community lies within one window


cpdef enum class Scope:
    NEGATIVE  # communities with a node of negative gain, as in the thesis
    OVERSIZED  # those whose halves are expected to share over half of what holds their root
    EVERY


cdef struct Job:
    Trees* trees
    Workers* workers
    u8* suspect
    const i32* suspects
    Scope scope


cdef inline bint _is_negative(const Trees* trees, i32 node, i32 thread) noexcept nogil:
    cdef const Net* net = trees.net
    cdef i32 own = trees.parts.label[node]
    cdef f64 inside = trees.inside[node]
    if inside >= own_null_bound(net, trees.parts, node):
        return False
    return null_weight(net, trees.parts, node, own, thread) - inside > rounding(
        null_bound(net, trees.parts, node, own)
    )


cdef inline void _weigh_inside(const Trees* trees, i32 node) noexcept nogil:
    cdef const Net* net = trees.net
    cdef const i32* label = trees.parts.label
    cdef i32 own = label[node], other
    cdef f64 inside = 0
    cdef i64 edge
    for edge in range(net.start[node], net.stop[node]):
        other = net.target[edge]
        inside += edge_weight(net, edge) * ((label[other] == own) & (other != node))
    trees.inside[node] = inside


cdef void _find_suspects(void* context, i64 begin, i64 end, i32 thread) noexcept nogil:
    cdef Job* job = <Job*>context
    cdef Trees trees = job.trees[0]
    cdef i32 own
    cdef i64 node, edge
    for node in range(begin, end):
        if trees.net.scattered and node + 1 < end and trees.waiting[node + 1]:
            for edge in range(trees.net.start[node + 1], trees.net.stop[node + 1]):
                prefetch(&trees.parts.label[trees.net.target[edge]])
        own = trees.parts.label[node]
        if trees.changed[own]:
            if trees.waiting[node]:
                _weigh_inside(&trees, node)
            if _is_negative(&trees, node, thread):
                job.suspect[own] = True


cdef void _lay_out(const Trees* trees, i32 community, Survey* survey) noexcept nogil:
    cdef const Link* link = trees.link
    cdef i32 root = link[community].parent, before = community, child, at = 0
    cdef pair[i32, i32] item
    cdef Place* place
    survey.places.resize(trees.parts.size[community])
    survey.roots.clear()
    while True:
        survey.roots.push_back(at)
        item.first, item.second = root, -1
        survey.stack.push_back(item)
        while not survey.stack.empty():
            item = survey.stack.back()
            survey.stack.pop_back()
            place = &survey.places[at]
            place.node, place.end = item.first, at + 1
            place.up = place.jump = item.second
            place.tree, place.hold = survey.roots.size() - 1, 0
            place.out_sum = trees.net.out_weight[place.node]
            place.in_sum = trees.net.in_weight[place.node]
            trees.slot[place.node] = at
            prefetch(&trees.net.target[trees.net.start[place.node]])
            child = link[place.node].child
            while child >= 0:
                if child != before:
                    item.first, item.second = child, at
                    survey.stack.push_back(item)
                child = link[child].next
            at += 1
        if root == community:
            break
        before, root = root, link[root].parent
    for at in range(survey.places.size() - 1, 0, -1):
        place = &survey.places[at]
        if place.up >= 0:
            survey.places[place.up].end = max(survey.places[place.up].end, place.end)


cdef inline void _bind(Survey* survey, i32 earlier, i32 at, f64 weight) noexcept nogil:
    """Count a weight between two places, so that summing over a branch gives what leaves it."""
    cdef Place* places = survey.places.data()
    cdef i32 top = earlier, step
    places[earlier].hold += weight
    places[at].hold += weight
    if places[earlier].tree != places[at].tree:
        survey.crossings.push_back(Crossing(places[earlier].tree, places[at].tree, weight))
        return
    # The lowest common ancestor. Branches that have ended stay ended, so shortcuts stay right.
    while places[top].end <= at:
        top = places[top].jump
    while earlier != top:
        step = places[earlier].jump
        places[earlier].jump = top
        earlier = step
    places[top].hold -= 2 * weight


cdef void _weigh_branches(
    const Trees* trees, i32 community, Survey* survey, i32 thread
) noexcept nogil:
    """Find what holds every branch, in one pass over the community's edges."""
    cdef const Net* net = trees.net
    cdef const Parts* parts = trees.parts
    cdef Vector[Entry]* row
    cdef Place* place
    cdef Place* above
    cdef i32 at, node, other
    cdef i64 edge
    survey.plain = net.window == NULL or near(
        &parts.box[community], &parts.box[community], net.reach
    )
    survey.crossings.clear()
    for at in range(survey.places.size()):
        node = survey.places[at].node
        for edge in range(net.start[node], net.stop[node]):
            other = net.target[edge]
            if parts.label[other] == community and trees.slot[other] < at:
                _bind(survey, trees.slot[other], at, edge_weight(net, edge))
        if not survey.plain:
            row = (<Window>net.window).row(node, thread)
            for edge in range(row.size()):
                other = row[0][edge].node
                if parts.label[other] == community and trees.slot[other] < at:
                    _bind(survey, trees.slot[other], at, -net.scale * row[0][edge].value)
    for at in range(survey.places.size() - 1, 0, -1):
        place = &survey.places[at]
        if place.up >= 0:
            above = &survey.places[place.up]
            above.hold += place.hold
            above.out_sum += place.out_sum
            above.in_sum += place.in_sum


cdef inline f64 _cut_gain(
    const Trees* trees, i32 community, const Survey* survey, const Place* part
) noexcept nogil:
    """The gain of cutting a part off, less what rounding could have added."""
    cdef f64 out_total = trees.parts.out_total[community]
    cdef f64 in_total = trees.parts.in_total[community]
    cdef f64 gain = -part.hold
    if survey.plain:
        gain += plain_null(
            trees.net, part.out_sum, part.in_sum, out_total - part.out_sum, in_total - part.in_sum
        )
    return gain - rounding(plain_null(trees.net, part.out_sum, part.in_sum, out_total, in_total))


cdef f64 _best_arc(
    const Trees* trees, i32 community, Survey* survey, i32* best_first, i32* best_last
) noexcept nogil:
    """Find the run of trees that gains most by leaving. The last tree always stays."""
    cdef i32 n_trees = survey.roots.size(), first, last
    cdef i64 k = 0
    cdef f64 gain, best = 0
    cdef Place arc
    cdef Place* root
    survey.toward.assign(n_trees, 0)
    for last in range(n_trees - 1):
        while k < survey.crossings.size() and survey.crossings[k].tree == last:
            survey.toward[survey.crossings[k].earlier_tree] += survey.crossings[k].weight
            k += 1
        arc.hold = arc.out_sum = arc.in_sum = 0
        for first in range(last, -1, -1):
            root = &survey.places[survey.roots[first]]
            arc.hold += root.hold - 2 * survey.toward[first]
            arc.out_sum += root.out_sum
            arc.in_sum += root.in_sum
            gain = _cut_gain(trees, community, survey, &arc)
            if gain > best:
                best, best_first[0], best_last[0] = gain, first, last
    return best


cdef void _found(Trees* trees, i32 root, Survey* survey) noexcept nogil:
    """Make a community of the branch of a node that was just assigned to itself."""
    cdef i64 k
    survey.branch.clear()
    list_branch(trees.link, root, &survey.branch)
    for k in range(survey.branch.size()):
        leave(trees.net, trees.parts, survey.branch[k])
        join(trees.net, trees.parts, survey.branch[k], root)
        wake(trees, survey.branch[k])
    survey.pending.push_back(root)


cdef void _cut_branches(Trees* trees, Survey* survey, i32 thread) noexcept nogil:
    """Cut the best branch; in a large community also the next best that are apart and gain."""
    cdef i64 k, count = survey.ranking.size() if survey.places.size() > SMALL else 1
    cdef i32 at, above, node
    survey.blocked.assign(survey.places.size(), False)
    for k in range(count):
        at = survey.ranking[k].second
        if survey.blocked[at]:
            continue
        for above in range(at, survey.places[at].end):
            survey.blocked[above] = True
        above = survey.places[at].up
        while above >= 0 and not survey.blocked[above]:
            survey.blocked[above] = True
            above = survey.places[above].up
        node = survey.places[at].node
        if k > 0:
            survey.branch.clear()
            list_branch(trees.link, node, &survey.branch)
            if branch_move(
                trees, survey.branch.data(), survey.branch.size(), ALONE, thread
            ).target == NOWHERE:
                continue
        reassign(trees.link, node, node)
        _found(trees, node, survey)


cdef void _split(Trees* trees, i32 community, Survey* survey, i32 thread) noexcept nogil:
    """Make the best split if it gains, and put the pieces on the pending list."""
    cdef i32 at, first = 0, last = 0, head, tail
    cdef pair[f64, i32] cut
    _lay_out(trees, community, survey)
    _weigh_branches(trees, community, survey, thread)
    survey.ranking.clear()
    for at in range(survey.places.size()):
        if survey.places[at].up >= 0:
            cut.first, cut.second = -_cut_gain(trees, community, survey, &survey.places[at]), at
            if cut.first < 0:
                survey.ranking.push_back(cut)
    sort(survey.ranking.data(), survey.ranking.data() + survey.ranking.size())

    if _best_arc(trees, community, survey, &first, &last) > (
        0 if survey.ranking.empty() else -survey.ranking[0].first
    ):
        head = survey.places[survey.roots[last]].node
        tail = survey.places[survey.roots[first - 1]].node if first else community
        reassign(trees.link, head, head)
        reassign(trees.link, tail, tail)
        _found(trees, head, survey)
        if tail == community:
            survey.pending.push_back(community)
        else:
            _found(trees, tail, survey)
    elif not survey.ranking.empty():
        _cut_branches(trees, survey, thread)
        survey.pending.push_back(community)


cdef bint _still_suspect(Trees* trees, i32 community, Survey* survey, i32 thread) noexcept nogil:
    cdef i64 k
    cdef i32 node
    cdef bint suspect = False
    survey.branch.clear()
    list_branch(trees.link, community, &survey.branch)
    for k in range(survey.branch.size()):
        node = survey.branch[k]
        _weigh_inside(trees, node)
        suspect = suspect or _is_negative(trees, node, thread)
    return suspect


cdef inline bint _may_split(const Job* job, i32 community) noexcept nogil:
    """Whether two parts could be expected to share more than a split is thought to cut."""
    cdef const Trees* trees = job.trees
    cdef f64 cut = trees.net.weight[0] if trees.net.weight_mask == 0 else 0
    cdef f64 product = trees.parts.out_total[community] * trees.parts.in_total[community]
    cdef f64 most_expected = trees.net.scale * product / (2 if trees.net.directed else 4)
    if trees.parts.size[community] <= 1 or most_expected <= cut:
        return False
    if job.scope == Scope.OVERSIZED:
        if trees.parts.size[community] < LEAST_OVERSIZED:
            return False
        _weigh_inside(trees, community)
        cut = trees.inside[community] / 2
    return most_expected > cut


cdef void _find_splittable(void* context, i64 begin, i64 end, i32 _thread) noexcept nogil:
    cdef Job* job = <Job*>context
    cdef i64 community
    for community in range(begin, end):
        job.suspect[community] = _may_split(job, community)


cdef void _correct(void* context, i64 begin, i64 end, i32 thread) noexcept nogil:
    # Other threads relabel other communities meanwhile. That is harmless: a label is only ever
    # compared with the names of this community's pieces, which are its own nodes.
    cdef Job* job = <Job*>context
    cdef Survey survey
    cdef i32 community
    cdef i64 k
    for k in range(begin, end):
        _split(job.trees, job.suspects[k], &survey, thread)
        while not survey.pending.empty():
            community = survey.pending.back()
            survey.pending.pop_back()
            if (
                _still_suspect(job.trees, community, &survey, thread) if job.scope == Scope.NEGATIVE
                else _may_split(job, community)
            ):
                if job.trees.parts.size[community] > SMALL and job.workers.stopped(thread):
                    return
                _split(job.trees, community, &survey, thread)


def correct_positive(Forest forest, Team team, Scope scope=Scope.NEGATIVE):
    """Split until no community within the scope has a split that gains."""
    cdef i32 n = forest.trees.net.n
    cdef u8[::1] suspect = np.zeros(n, np.uint8)
    cdef u8[::1] changed = <u8[:n]>forest.trees.changed
    cdef Job job = Job(&forest.trees, team.workers, &suspect[0], NULL, scope)
    if scope != Scope.NEGATIVE:
        team.run(_find_splittable, &job, n, 65536)
    else:
        team.run(_find_suspects, &job, n, forest.communities.network.grain(n))
    changed[:] = 0
    cdef const i32[::1] suspects = np.flatnonzero(np.asarray(suspect).view(bool)).astype(np.int32)
    if suspects.shape[0]:
        job.suspects = &suspects[0]
        team.run(_correct, &job, suspects.shape[0], 1 + suspects.shape[0] // 64)
