from libc.math cimport INFINITY, exp, fabs
from libc.string cimport memmove, memset

from lifecore.codes cimport Role
from lifecore.engine.branches cimport has_collapsed, put_in_order
from lifecore.engine.evaluator cimport Extent, Point, aim, copy_coordinates, evaluate
from lifecore.engine.model cimport Model, from_user, to_user
from lifecore.engine.newton cimport CONVERGED, CUT_OFF, SPIKE, STALLED, Effort, Mode, climb, equip_climber
from lifecore.engine.pool cimport Pool, take, take_doubles
from lifecore.engine.slices cimport equip_walker, walk_to_slice
from lifecore.engine.starts cimport place_start
from lifecore.interface cimport MAX_PARAMETERS

# A limiting family is entered from e^NEAR, to see whether the interior is better, and stands
# for itself at e^DISTANT, where the gap in log-likelihood is about 1e-13 an observation.
cdef double NEAR = 2.5
cdef double DISTANT = 29.0


cdef int equip_findings(Findings* found, Pool* pool, int dimension) except -1:
    cdef double* memory = take_doubles(pool, MAX_MODES * dimension)
    cdef int i
    found.count, found.saw_spike = 0, False
    for i in range(MAX_MODES):
        found.modes[i].w = memory + i * dimension
    return 0


cdef int equip_search(
    Search* s, Pool* pool, const Extent* extent, const Node* nodes, int node_count, int threads
) except -1:
    cdef int k
    s.nodes, s.node_count, s.findings = nodes, node_count, <Findings*>take(pool, node_count * sizeof(Findings))
    equip_climber(&s.c, pool, extent, threads)
    equip_walker(&s.walker, pool, extent)
    equip_findings(&s.rough, pool, extent.dimension)
    for k in range(node_count):
        equip_findings(&s.findings[k], pool, extent.dimension)
    return 0


cdef void embed(Search* s, int k, const Embedding* embedding, const Mode* mode, double far) noexcept nogil:
    """Put a child's mode in s.c.here.w."""
    cdef const Model* model = s.nodes[k].model
    cdef const EmbeddingTerm* term
    cdef double child[MAX_PARAMETERS]
    cdef double parent[MAX_PARAMETERS]
    cdef double value
    cdef int i
    to_user(s.nodes[embedding.child].model, &s.full.frame, mode.w, child)
    memset(parent, 0, model.size * sizeof(double))
    for i in range(embedding.term_count):
        term = &embedding.terms[i]
        value = term.coefficient * (child[term.factor] if term.factor >= 0 else far if term.factor == FAR else 1.0)
        if term.exponent >= 0:
            value *= exp(term.exponent_weight * child[term.exponent] + term.far_weight * far)
        if term.factor == FAR and model.parameters[term.target].role == Role.ONSET:
            value += s.full.frame.centre + s.full.frame.first  # Far below the first failure, in any unit.
        parent[term.target] += value
    if embedding.is_scout:
        walk_to_slice(&s.walker, &s.c, parent)
    else:
        from_user(model, &s.full.frame, parent, s.c.here.w)


cdef bint same_mode(const Mode* mode, const Point* point, int outcome, int p, double evidence) noexcept nogil:
    """Two maxima are one if they coincide. A ridge has no end, so its height alone identifies it."""
    cdef double gap = point.value - mode.value
    cdef int i
    if outcome == CONVERGED and mode.outcome == CONVERGED:
        for i in range(p):
            if fabs(mode.w[i] - point.w[i]) > 1e-3:
                return False
        return True
    if outcome == CONVERGED or mode.outcome == CONVERGED:
        gap = gap if outcome == CONVERGED else -gap
        return -1e-9 * evidence < gap < 1e-6 * evidence
    return fabs(gap) < 1e-6 * evidence


cdef void remove_mode(Findings* found, int index) noexcept nogil:
    cdef Mode removed = found.modes[index]
    found.count -= 1
    memmove(&found.modes[index], &found.modes[index + 1], (found.count - index) * sizeof(Mode))
    found.modes[found.count] = removed  # Its memory serves the next.


cdef void note(Search* s, Findings* found, int outcome, bint polished) noexcept nogil:
    """Record where a climb ended."""
    cdef const Point* point = s.c.here
    cdef double* vacant
    cdef int p = s.c.e.dimension, i
    cdef bint reordered = False
    s.inverse_ready = False
    found.saw_spike |= outcome == SPIKE
    if outcome >= SPIKE:
        return
    if s.c.e.model.branches:
        reordered = put_in_order(&s.c.e, point.w)
    for i in range(found.count - 1, -1, -1):
        if same_mode(&found.modes[i], point, outcome, p, s.full.frame.evidence):
            if found.modes[i].outcome == CONVERGED or (outcome != CONVERGED and found.modes[i].value >= point.value):
                return
            remove_mode(found, i)
    i = found.count
    while i > 0 and found.modes[i - 1].value < point.value:
        i -= 1
    if i == MAX_MODES:
        return
    found.count = min(found.count + 1, <int>MAX_MODES)
    vacant = found.modes[found.count - 1].w
    memmove(&found.modes[i + 1], &found.modes[i], (found.count - 1 - i) * sizeof(Mode))
    found.modes[i] = Mode(point.value, outcome, polished or outcome != STALLED, vacant)
    s.inverse_ready = i == 0 and outcome == CONVERGED and not reordered
    copy_coordinates(&s.c.e, vacant, point.w)


cdef int climb_soundly(Search* s, const Effort* effort) noexcept nogil:
    """A true maximum at which a part of a mixture has collapsed counts as a spike."""
    cdef int outcome = climb(&s.c, effort), onset = s.c.e.model.onset
    if onset >= 0 and CONVERGED < outcome < SPIKE and s.c.here.w[onset] < -10.0 and s.c.here.gradient[onset] > 0.0:
        s.c.here.w[onset] = -4.0  # Zero is no end for a threshold that would rather rise.
        outcome = climb(&s.c, effort)
    return SPIKE if outcome < SPIKE and s.c.e.model.branches and has_collapsed(&s.c.e, s.c.here.w) else outcome


cdef void explore(Search* s, int k, double bar) noexcept nogil:
    """Climb from s.c.here.w until it is clear where that leads."""
    cdef Findings* found = &s.findings[k]
    cdef double patience = s.nodes[k].patience
    cdef Effort effort = Effort(<int>(150 * patience), 1e-5 / patience, bar, &found.modes[0], found.count)
    if found.count:
        effort.bar = max(bar, found.modes[0].value)
    effort.bar -= 0.5 * (patience - 1.0)
    note(s, found, climb_soundly(s, &effort), False)


cdef int finish(Search* s, int k, double bar) noexcept nogil:
    """Climb from s.c.here.w to the end."""
    cdef double patience = s.nodes[k].patience
    cdef Effort effort = Effort(<int>(200 * patience), 1e-6 / patience**4, bar, NULL, 0)
    cdef int outcome = climb_soundly(s, &effort)
    note(s, &s.findings[k], outcome, True)
    return outcome


cdef void polish(Search* s, int k) noexcept nogil:
    """Finish the stalled climbs, best first. One may yet converge, or turn out to be a spike."""
    cdef Findings* found = &s.findings[k]
    cdef int i = 0
    while i < found.count:
        if found.modes[i].polished:
            i += 1
            continue
        copy_coordinates(&s.c.e, s.c.here.w, found.modes[i].w)
        remove_mode(found, i)
        finish(s, k, found.modes[0].value if i > 0 else -INFINITY)
        i = 0


cdef void refine(Search* s, int k) noexcept nogil:
    """Take the optima of the thinned sample to the full one."""
    cdef Findings* found = &s.findings[k]
    cdef const Findings* rough = &s.rough
    cdef int i
    s.rough, found[0] = found[0], s.rough
    found.count, found.saw_spike = 0, rough.saw_spike
    aim(&s.c.e, s.nodes[k].model, &s.full)
    for i in range(rough.count):
        if i == 0 or rough.modes[i].outcome == CONVERGED or rough.modes[i].value > rough.modes[0].value - 2.0:
            copy_coordinates(&s.c.e, s.c.here.w, rough.modes[i].w)
            finish(s, k, found.modes[0].value if found.count else -INFINITY)


cdef void inherit(Search* s, int k) noexcept nogil:
    """Make sure that the family ends no lower than its sub-models."""
    cdef const Embedding* embedding
    cdef const Findings* child
    cdef Findings* found = &s.findings[k]
    cdef double slack = 1e-10 * s.full.frame.evidence
    cdef int j
    if found.saw_spike and found.count == 0 and s.full.frame.lone:
        return  # The whole distribution collapses onto the one failure; a sub-model that cannot is no answer.
    for j in range(s.nodes[k].embedding_count):
        embedding = &s.nodes[k].embeddings[j]
        child = &s.findings[embedding.child]
        if not is_floor(s, k, embedding):
            continue
        if found.count and found.modes[0].value >= child.modes[0].value - slack:
            continue
        embed(s, k, embedding, &child.modes[0], DISTANT)
        # If a threshold only climbs to the first failure, a sub-model is no estimate of it.
        if finish(s, k, -INFINITY) >= SPIKE and s.nodes[k].model.onset < 0:
            embed(s, k, embedding, &child.modes[0], DISTANT)
            if evaluate(&s.c.e, s.c.here, False):
                note(s, found, CUT_OFF, True)


cdef void search_node(Search* s, int k, const double* starts, int start_count, bint spread_starts) noexcept nogil:
    """`starts` are the caller's own, in working coordinates."""
    cdef const Node* node = &s.nodes[k]
    cdef const Findings* child
    cdef Findings* found = &s.findings[k]
    cdef const Model* model = node.model
    # Rows cannot be merged if each has covariates or a cause of its own, so a large sample gets few starts instead.
    cdef bint large = s.coarse.frame.size > 0.0
    cdef bint thinned = large and not (model.program.coefficients or model.program.causes and s.full.frame.causes)
    cdef int spread_count = min(node.start_count, <int>(4 * node.patience)) if large > thinned else node.start_count
    cdef double bar = -INFINITY
    cdef int i, j
    found.count, found.saw_spike = 0, False
    if s.c.e.watch.cancelled or s.full.frame.zeros > 0.0 and not node.takes_zeros or not causes_fit(s, k):
        return
    aim(&s.c.e, node.model, &s.coarse if thinned else &s.full)
    for i in range(start_count):
        copy_coordinates(&s.c.e, s.c.here.w, starts + i * s.c.e.dimension)
        explore(s, k, bar)
    for j in range(node.embedding_count):
        child = &s.findings[node.embeddings[j].child]
        if not thinned and is_floor(s, k, &node.embeddings[j]):
            bar = max(bar, child.modes[0].value)
    for j in range(node.embedding_count):
        child = &s.findings[node.embeddings[j].child]
        for i in range(min(child.count, <int>(2 * node.patience))):
            embed(s, k, &node.embeddings[j], &child.modes[i], NEAR)
            explore(s, k, bar)
    for i in range(spread_count if spread_starts else 0):
        place_start(&s.c.e, node.unit_points + i * node.model.free, i, s.c.here.w)
        for j in range(model.family_free, model.free if found.count else 0):  # Coefficients differ little by optimum.
            s.c.here.w[j] = found.modes[0].w[j] if fabs(found.modes[0].w[j]) < 4.0 else 0.0
        explore(s, k, bar)
    polish(s, k)
    if thinned:
        refine(s, k)
    inherit(s, k)


cdef void search_all(Search* s, const double* starts, int start_count, bint spread_starts) noexcept nogil:
    cdef int k
    for k in range(s.node_count - 1):
        search_node(s, k, NULL, 0, True)
    search_node(s, s.node_count - 1, starts, start_count, spread_starts)
