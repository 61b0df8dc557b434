from libc.math cimport INFINITY, copysign, exp, fabs
from libc.string cimport memset

from lifecore.codes cimport Role
from lifecore.engine.branches cimport has_collapsed, put_in_order
from lifecore.engine.evaluator cimport Evaluator, Extent, aim, copy_coordinates, evaluate
from lifecore.engine.findings cimport Findings, add_mode, best_height, copy_findings, equip_findings, remove_mode
from lifecore.engine.linalg cimport invert, largest
from lifecore.engine.model cimport Model, from_user, is_multiplier, to_user
from lifecore.engine.newton cimport (
    CONVERGED, CUT_OFF, INVALID, LEVEL, SPIKE, STALLED, Climber, Effort, Mode, climb, equip_climber,
)
from lifecore.engine.pool cimport Pool, take, take_doubles
from lifecore.engine.rows cimport Frame, Table, count_rows
from lifecore.engine.sketch cimport MAX_DISTINCT
from lifecore.engine.slices cimport equip_walker, walk_to_slice
from lifecore.engine.starts cimport BODY, EXTREMES, move_onto_data, place_start
from lifecore.engine.strides cimport equip_path, start_path, stride
from lifecore.interface cimport MAX_PARAMETERS

# A limiting family is entered from e^NEAR, to see whether the interior is better, and stands
# for itself at e^DISTANT, where the gap in log-likelihood is about 1e-13 an observation.
cdef double NEAR = 2.5
cdef double DISTANT = 29.0
cdef double WEAK_VARIANCE = 4.0  # Of a working coordinate.

cdef enum:
    FALLS_AWAY, LEVELS_OFF, RISES_AGAIN


cdef int equip_search(
    Search* s, Pool* pool, const Extent* extent, const Node* nodes, int node_count, int threads
) except -1:
    cdef int k
    s.nodes, s.node_count, s.results = nodes, node_count, <Result*>take(pool, node_count * sizeof(Result))
    equip_climber(&s.c, pool, extent, threads)
    equip_walker(&s.walker, pool, extent)
    equip_path(&s.path, pool, extent.dimension)
    s.weakest, s.kept = take_doubles(pool, extent.dimension), take_doubles(pool, extent.dimension)
    for k in range(node_count):
        equip_findings(&s.results[k].rough, pool, extent.dimension)
        equip_findings(&s.results[k].settled, pool, extent.dimension)
        s.results[k].is_settled = True
    return 0


cdef const Table* scene_of(const Search* s, int k) noexcept nogil:
    """The table to explore. A part of a mixture can be too narrow for a sketch."""
    if is_rowwise(s, k) or s.nodes[k].patience > 1.0 or s.nodes[k].model.branches:
        return finest_scene(s, k)
    return s.tables.sketch


cdef inline bint brings_unit(const Search* s, int k, const Embedding* embedding) noexcept nogil:
    """Whether the child's fit depends on the unit of time, and node k's must not. It then seeds nothing."""
    return s.nodes[k].model.has_scale and not s.nodes[embedding.child].model.has_scale


cdef bint is_sliced(const Search* s, int k) noexcept nogil:
    """Whether node k has such a child. Each unit of time makes that another slice of it."""
    cdef int j
    for j in range(s.nodes[k].embedding_count):
        if brings_unit(s, k, &s.nodes[k].embeddings[j]):
            return True
    return False


cdef void embed(Search* s, int k, const Embedding* embedding, const Mode* mode, double far) noexcept nogil:
    """Put a child's mode in s.c.here.w."""
    cdef const Model* model = s.nodes[k].model
    cdef const EmbeddingTerm* term
    cdef Frame frame = s.c.e.table.frame
    cdef double child[MAX_PARAMETERS]
    cdef double parent[MAX_PARAMETERS]
    cdef double value
    cdef int i
    if model.has_scale and s.nodes[embedding.child].model.has_scale:
        frame.centre = 0.0  # Any unit will do, and this one is the sample's own.
    to_user(s.nodes[embedding.child].model, &frame, mode.w, child)
    memset(parent, 0, model.size * sizeof(double))
    for i in range(embedding.term_count):
        term = &embedding.terms[i]
        value = term.coefficient * (child[term.factor] if term.factor >= 0 else far if term.factor == FAR else 1.0)
        if term.exponent >= 0:
            value *= exp(term.exponent_weight * child[term.exponent] + term.far_weight * far)
        if term.factor == FAR and model.parameters[term.target].role == Role.ONSET:
            value += frame.centre + frame.first  # Far below the first failure, in any unit.
        parent[term.target] += value
    if embedding.is_scout:
        walk_to_slice(&s.walker, &s.c, &frame, parent)
    else:
        from_user(model, &frame, parent, s.c.here.w)


cdef bint stopped_below_spike(Search* s) noexcept nogil:
    """Whether only the size of a float kept the last climb out of a spike.

    Without a scale, a multiplier must do its work, so where that climb stops would depend on the unit of time.
    """
    cdef Effort effort = Effort(60, 1e-5, -INFINITY, NULL, 0, 0.0, 0.0)
    cdef Climber* c = &s.c
    cdef double height = c.here.value
    cdef bint pressed = False
    cdef int outcome, i
    for i in range(c.e.dimension):
        pressed |= is_multiplier(c.e.model, i) and not c.floors[i] + 0.1 < c.here.w[i] < c.ceilings[i] - 0.1
    if not pressed:
        return False
    copy_coordinates(&c.e, s.kept, c.here.w)
    c.leeway = 72.0  # Its log can then reach 3e5.
    outcome = climb(c, &effort)
    c.leeway, c.here.value = 0.0, height
    copy_coordinates(&c.e, c.here.w, s.kept)
    return outcome == SPIKE


cdef int note(Search* s, Findings* found, int outcome, bint polished) noexcept nogil:
    """Record where a climb ended, and return how."""
    cdef bint reordered
    cdef Mode* mode
    s.converged = NULL
    if outcome in (LEVEL, STALLED) and not s.c.e.model.has_scale and s.c.here.value > best_height(found):
        outcome = SPIKE if stopped_below_spike(s) else outcome
    found.saw_spike |= outcome == SPIKE
    if outcome >= SPIKE:
        return outcome
    reordered = s.c.e.model.branches and put_in_order(&s.c.e, s.c.here.w)
    mode = add_mode(found, &s.c.e, s.c.here, outcome, polished)
    if mode != NULL and outcome == CONVERGED and not reordered:
        mode.is_sharp = largest(s.c.covariance, s.c.e.dimension * s.c.e.dimension) < 0.9 * WEAK_VARIANCE
        s.converged = s.c.e.model if mode == &found.modes[0] else NULL
    return outcome


cdef int climb_soundly(Search* s, const Effort* effort) noexcept nogil:
    """A true maximum at which a part of a mixture has collapsed counts as a spike."""
    cdef int outcome = climb(&s.c, effort), onset = s.c.e.model.onset
    if onset >= 0 and CONVERGED < outcome < SPIKE and s.c.here.w[onset] < -10.0 and s.c.here.gradient[onset] > 0.0:
        s.c.here.w[onset] = -4.0  # Zero is no end for a threshold that would rather rise.
        outcome = climb(&s.c, effort)
    return SPIKE if outcome < SPIKE and s.c.e.model.branches and has_collapsed(&s.c.e, s.c.here.w) else outcome


cdef int try_start(Search* s, int k, Findings* found, double bar) noexcept nogil:
    """Climb from s.c.here.w until it is clear where that leads."""
    cdef double patience = s.nodes[k].patience
    cdef Effort effort = Effort(<int>(150 * patience), 1e-5 / patience, bar, &found.modes[0], found.count, 0.0, 0.0)
    effort.bar = max(bar, best_height(found)) - 0.5 * (patience - 1.0)
    if s.nodes[k].chosen_count:  # A slice has fewer rivals to cut a slow climb short, and what it finds must be found.
        effort.windows = 6.0 if s.nodes[k].model.free > 4 and is_sliced(s, k) else 2.0
    return note(s, found, climb_soundly(s, &effort), False)


cdef int finish(Search* s, int k, Findings* found, double bar) noexcept nogil:
    """Climb from s.c.here.w to the end."""
    cdef double patience = s.nodes[k].patience
    cdef Effort effort = Effort(<int>(200 * patience), 1e-6 / patience**4, bar, NULL, 0, 0.0, 0.0)
    return note(s, found, climb_soundly(s, &effort), True)


cdef void polish(Search* s, int k, Findings* found) noexcept nogil:
    """Finish the stalled climbs, best first. One may yet converge, or turn out to be a spike."""
    cdef int i = 0
    while i < found.count:
        if found.modes[i].polished:
            i += 1
            continue
        copy_coordinates(&s.c.e, s.c.here.w, found.modes[i].w)
        remove_mode(found, i)
        finish(s, k, found, found.modes[0].value if i > 0 else -INFINITY)
        i = 0


cdef void inherit(Search* s, int k, Findings* found, const Embedding* embedding, const Findings* child) noexcept nogil:
    """Make sure that the family ends no lower than a sub-model."""
    cdef const Frame* frame = &s.c.e.table.frame
    if found.saw_spike and found.count == 0 and frame.lone:
        return  # The whole distribution collapses onto the one failure; a sub-model that cannot is no answer.
    if best_height(found) >= floor_height(s.nodes[embedding.child].model, child) - 1e-10 * frame.evidence:
        return
    embed(s, k, embedding, &child.modes[0], DISTANT)
    # If a threshold only climbs to the first failure, a sub-model is no estimate of it.
    if finish(s, k, found, -INFINITY) >= SPIKE and s.c.e.model.onset < 0:
        embed(s, k, embedding, &child.modes[0], DISTANT)
        if evaluate(&s.c.e, s.c.here, False):
            note(s, found, CUT_OFF, True)


cdef void try_seeds(Search* s, int k, Findings* found, double bar) noexcept nogil:
    cdef const Node* node = &s.nodes[k]
    cdef const Embedding* embedding
    cdef const Findings* child
    cdef int i, j
    for j in range(node.embedding_count):
        embedding = &node.embeddings[j]
        child = &s.results[embedding.child].rough
        for i in range(0 if brings_unit(s, k, embedding) else min(child.count, <int>(2 * node.patience))):
            embed(s, k, embedding, &child.modes[i], NEAR)
            try_start(s, k, found, bar)


cdef void place_spread_start(Evaluator* e, const Node* node, int i, double* w) noexcept nogil:
    cdef int p = node.model.free
    if i < node.chosen_count:
        copy_coordinates(e, w, node.chosen + i * (p + 1) + 1)
        move_onto_data(e, <int>node.chosen[i * (p + 1)], w)
    else:
        place_start(e, node.unit_points + (i - node.chosen_count) * p, i - node.chosen_count, w)


cdef void try_spread_starts(Search* s, int k, Findings* found, double bar) noexcept nogil:
    cdef const Node* node = &s.nodes[k]
    cdef const Model* model = node.model
    cdef int count = node.start_count, i, j
    if is_rowwise(s, k) and s.tables.full.data.count > MAX_DISTINCT:  # It has no sketch, so it gets few starts instead.
        count = min(count, <int>(4 * node.patience))
    for i in range(count):
        if s.c.e.watch.cancelled:
            return
        place_spread_start(&s.c.e, node, i, s.c.here.w)
        for j in range(model.family_free, model.free if found.count else 0):  # Coefficients differ little by optimum.
            s.c.here.w[j] = found.modes[0].w[j] if fabs(found.modes[0].w[j]) < 4.0 else 0.0
        if try_start(s, k, found, bar) == INVALID and count == 1:  # Matching two quantiles can rule out a far row.
            place_start(&s.c.e, node.unit_points, BODY, s.c.here.w)
            try_start(s, k, found, bar)


cdef void try_other_units(Search* s, int k, Findings* found) noexcept nogil:
    """Where the best point is at a limit, come back in from either end of what runs away.

    Slices lie between those ends, where the likelihood is so flat that a climb from afar passes over what they find.
    """
    cdef const Node* node = &s.nodes[k]
    cdef double w[4]
    cdef int side, i
    if not (node.model.free <= 4 and found.count and found.modes[0].outcome != CONVERGED and is_sliced(s, k)):
        return
    copy_coordinates(&s.c.e, w, found.modes[0].w)
    for side in range(-1, 2, 2):
        for i in range(node.model.free):
            s.c.here.w[i] = w[i] if fabs(w[i]) < 3.0 * NEAR else side * copysign(NEAR, w[i])
        move_onto_data(&s.c.e, BODY, s.c.here.w)
        finish(s, k, found, best_height(found))


cdef inline bint is_rough_floor(const Search* s, int k, const Embedding* embedding) noexcept nogil:
    """Heights on different tables cannot be compared closely."""
    cdef bint same_scene = scene_of(s, embedding.child) == scene_of(s, k)
    return same_scene and is_floor(s, k, embedding) and not brings_unit(s, k, embedding)


cdef void explore_node(Search* s, int k, const double* starts, int start_count, bint spread_starts) noexcept nogil:
    """`starts` are the caller's own, in working coordinates."""
    cdef const Node* node = &s.nodes[k]
    cdef const Embedding* embedding
    cdef Result* result = &s.results[k]
    cdef Findings* found = &result.rough
    cdef double bar = -INFINITY
    cdef int i, j
    found.count, found.saw_spike, result.settled.count, result.settled.saw_spike = 0, False, 0, False
    result.promise, result.reach, result.levels_off = -INFINITY, INFINITY, False
    result.is_settled = s.c.e.watch.cancelled or not causes_fit(s, k) or (
        s.tables.full.frame.zeros > 0.0 and not node.takes_zeros
    )
    if result.is_settled:
        return
    aim(&s.c.e, node.model, scene_of(s, k))
    for i in range(start_count):
        copy_coordinates(&s.c.e, s.c.here.w, starts + i * s.c.e.dimension)
        try_start(s, k, found, bar)
    for j in range(node.embedding_count):
        embedding = &node.embeddings[j]
        if is_floor(s, k, embedding):
            result.promise = max(result.promise, s.results[embedding.child].promise)
        if is_rough_floor(s, k, embedding):
            bar = max(bar, floor_height(s.nodes[embedding.child].model, &s.results[embedding.child].rough))
    try_seeds(s, k, found, bar)
    if spread_starts:
        try_spread_starts(s, k, found, bar)
    polish(s, k, found)
    if spread_starts:
        try_other_units(s, k, found)
    for j in range(node.embedding_count):
        if is_rough_floor(s, k, &node.embeddings[j]):
            inherit(s, k, found, &node.embeddings[j], &s.results[node.embeddings[j].child].rough)
    result.promise = max(result.promise, best_height(found))


cdef void refine(Search* s, int k) noexcept nogil:
    """Take the rough optima to the table that the evaluator is aimed at."""
    cdef const Findings* rough = &s.results[k].rough
    cdef Findings* found = &s.results[k].settled
    cdef int i
    found.saw_spike = rough.saw_spike
    for i in range(rough.count):
        if not found.count or rough.modes[i].outcome == CONVERGED or rough.modes[i].value > best_height(rough) - 2.0:
            copy_coordinates(&s.c.e, s.c.here.w, rough.modes[i].w)
            finish(s, k, found, best_height(found))


cdef int follow_weakest(Search* s, const double* w, int sign, double tolerance) noexcept nogil:
    """What the height does along s.weakest from a maximum. If it RISES_AGAIN, c.here is where."""
    cdef double height, lowest
    cdef int strides = 0
    start_path(&s.path, w, s.weakest, sign, s.c.e.dimension)
    if not stride(&s.path, &s.c, 0.0):
        return FALLS_AWAY
    height = lowest = s.path.height
    while strides < 6 and lowest > height - 0.5 and stride(&s.path, &s.c, 1.5):
        strides, lowest = strides + 1, min(lowest, s.path.height)
        if s.path.height > max(lowest + 1e-3 * tolerance, height - 0.1):
            return RISES_AGAIN
    return LEVELS_OFF if strides >= 3 and lowest > height - tolerance else FALLS_AWAY


cdef bint find_weakest(Search* s, const Mode* mode) noexcept nogil:
    """Set s.weakest, if some coordinate of this maximum is weak."""
    cdef int p = s.c.e.dimension, weakest = 0, i
    if mode.is_sharp:
        return False
    if s.converged != s.c.e.model:
        copy_coordinates(&s.c.e, s.c.here.w, mode.w)
        if not (evaluate(&s.c.e, s.c.here, True) and invert(s.c.here.information, s.c.covariance, s.c.factor, p)):
            return False
    for i in range(p):
        if s.c.covariance[i * (p + 1)] > s.c.covariance[weakest * (p + 1)]:
            weakest = i
    copy_coordinates(&s.c.e, s.weakest, s.c.covariance + weakest * p)
    return p > 0 and s.weakest[weakest] > WEAK_VARIANCE


cdef void look_beyond(Search* s, int k) noexcept nogil:
    """Follow the weakest direction of a weak maximum both ways, first on the table that was explored."""
    cdef Result* result = &s.results[k]
    cdef const Mode* best = &result.settled.modes[0]
    cdef double height = best.value
    cdef int sign, course
    if not find_weakest(s, best):
        return
    s.converged = NULL
    for sign in range(-1, 2, 2):
        aim(&s.c.e, s.nodes[k].model, scene_of(s, k))
        if s.c.e.table != s.tables.ground and follow_weakest(s, best.w, sign, 0.01) == FALLS_AWAY:
            continue
        aim(&s.c.e, s.nodes[k].model, s.tables.ground)
        course = follow_weakest(s, best.w, sign, limit_tolerance(s))
        result.levels_off |= course == LEVELS_OFF
        if course == RISES_AGAIN:
            finish(s, k, &result.settled, height)
        if best.value > height:
            result.levels_off = False
            return


cdef void look_inside(Search* s, int k, const Embedding* limit) noexcept nogil:
    """A maximum that is barely above a limit can be lost on a sketch, so a limit that is best is entered anew."""
    cdef const Findings* child = &s.results[limit.child].settled
    cdef Findings* found = &s.results[k].settled
    if child.count and best_height(found) < child.modes[0].value + limit_tolerance(s) and not brings_unit(s, k, limit):
        embed(s, k, limit, &child.modes[0], NEAR)
        finish(s, k, found, best_height(found))


cdef void try_blunter(Search* s, int k) noexcept nogil:
    """A corner or a cliff that grows sharp is caught between two failures. Start again from a blunter form of it."""
    cdef const Model* model = s.nodes[k].model
    cdef Findings* found = &s.results[k].settled
    cdef int attempt, i
    if model.free < 5 or model.branches or is_rowwise(s, k) or count_rows(&s.tables.ground.rows) > 300:
        return
    for attempt in range(2):
        if found.count and found.modes[0].outcome != CONVERGED:
            for i in range(model.free):
                s.c.here.w[i] = 0.7 * found.modes[0].w[i]
            move_onto_data(&s.c.e, EXTREMES if attempt else BODY, s.c.here.w)
            finish(s, k, found, best_height(found) - 2.0)


cdef void settle_node(Search* s, int k) noexcept nogil:
    cdef const Node* node = &s.nodes[k]
    cdef const Embedding* embedding
    cdef const Table* ground = s.tables.ground
    cdef Result* result = &s.results[k]
    cdef Findings* found = &result.settled
    cdef int j
    if result.is_settled:
        return
    if s.c.e.table != ground:
        s.converged = NULL
    aim(&s.c.e, node.model, ground)
    if scene_of(s, k) == ground:
        copy_findings(found, &result.rough, s.c.e.dimension)
    else:
        refine(s, k)
        if found.count == 0 and ground == s.tables.merged:  # A sketch alone cannot show that there is no estimate.
            try_seeds(s, k, found, -INFINITY)
            try_spread_starts(s, k, found, -INFINITY)
            polish(s, k, found)
    if node.start_count > 1:
        try_blunter(s, k)
    result.is_settled, result.reach = True, -INFINITY
    if count_rows(&ground.rows) > MAX_DISTINCT:
        result.reach = min(best_height(&result.rough), best_height(found)) - 3.0 - 1e-3 * ground.frame.evidence
    elif node.model.size <= 3 and not node.model.branches and node.model.onset < 0 and not ground.frame.truncated:
        # Its sub-models are too smooth for a sketch to misjudge.
        result.reach = min(best_height(&result.rough), best_height(found)) - 1.0 - 1e-3 * ground.frame.evidence
    for j in range(node.embedding_count):
        embedding = &node.embeddings[j]
        if is_close_floor(s, k, embedding):
            settle_node(s, embedding.child)
            aim(&s.c.e, node.model, ground)
            inherit(s, k, found, embedding, &s.results[embedding.child].settled)
            if embedding.is_limit and scene_of(s, k) != ground and node.model.family_free <= 3:
                look_inside(s, k, embedding)
    if found.count and found.modes[0].outcome == CONVERGED and node.start_count != 1:
        look_beyond(s, k)


cdef void search_all(Search* s, const double* starts, int start_count, bint spread_starts) noexcept nogil:
    cdef int last = s.node_count - 1, k
    for k in range(last):
        explore_node(s, k, NULL, 0, True)
    explore_node(s, last, starts, start_count, spread_starts)
    settle_node(s, last)
