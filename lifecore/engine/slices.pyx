from libc.math cimport INFINITY, copysign, fabs
from libc.string cimport memcpy, memset

from lifecore.engine.evaluator cimport Extent, aim, copy_coordinates, evaluate, within_bounds
from lifecore.engine.model cimport Model, Parameter, from_user, widen_bounds
from lifecore.engine.newton cimport SPIKE, Climber, Effort, climb
from lifecore.engine.pool cimport Pool, take, take_doubles
from lifecore.engine.rows cimport Frame
from lifecore.engine.starts cimport Anchors, match, read_anchors
from lifecore.interface cimport MAX_PARAMETERS

cdef enum:
    MAX_STRIDES = 40

# A closed end of a range has a link value of 1e300, for which this one stands on the way there.
cdef double CLOSED_END = 40.0


cdef int equip_walker(Walker* walker, Pool* pool, const Extent* extent) except -1:
    walker.model = <Model*>take(pool, sizeof(Model))
    walker.parameters = <Parameter*>take(pool, extent.size * sizeof(Parameter))
    walker.reached, walker.heading = take_doubles(pool, extent.dimension), take_doubles(pool, extent.dimension)
    return 0


cdef inline double within_reach(double link) noexcept nogil:
    return link if fabs(link) < 1e299 else copysign(CLOSED_END, link)


cdef void copy_model(Walker* walker, const Model* model) noexcept nogil:
    walker.model[0] = model[0]
    walker.model.parameters = <Parameter*>memcpy(walker.parameters, model.parameters, model.size * sizeof(Parameter))


cdef const Model* fix_at(Walker* walker, const Model* model, const double* links) noexcept nogil:
    """A copy of the model whose fixed parameters have these link values. It lasts until the walker's next use."""
    cdef bint moved = False
    cdef int i
    copy_model(walker, model)
    for i in range(model.size):
        if model.parameters[i].slot < 0 and model.parameters[i].fixed != links[i]:
            walker.parameters[i].fixed, moved = links[i], True
    if moved:
        widen_bounds(walker.model)
    return walker.model


cdef void move_fixed(Model* moving, const Model* goal, const double* origin, double share) noexcept nogil:
    cdef double end
    cdef int i
    for i in range(goal.size):
        end = goal.parameters[i].fixed
        if goal.parameters[i].slot < 0 and origin[i] != end:
            moving.parameters[i].fixed = (
                end if share == 1.0 else (1.0 - share) * within_reach(origin[i]) + share * within_reach(end)
            )


cdef void predict(Walker* walker, Climber* c, const Anchors* anchors, double stride) noexcept nogil:
    """Leave in c.here the better of going straight on, and that moved back to the last point's quantiles."""
    cdef int i
    for i in range(c.e.dimension):
        c.here.w[i] = c.trial.w[i] = within_bounds(&c.e, i, walker.reached[i] + stride * walker.heading[i])
    match(&c.e, anchors, c.trial.w)
    evaluate(&c.e, c.here, False)
    evaluate(&c.e, c.trial, False)
    if c.trial.value > c.here.value:
        c.here, c.trial = c.trial, c.here


cdef void walk_to_slice(Walker* walker, Climber* c, const Frame* frame, double* origin) noexcept nogil:
    """From link values in the frame's unit, which may disagree with the fixed ones, to a start in c.here.w."""
    cdef const Model* goal = c.e.model
    cdef Effort effort = Effort(20, 1e-6, -INFINITY, NULL, 0, 0.0, 0.0)
    cdef double values[MAX_PARAMETERS]
    cdef double distance = 0.0, done = 0.0, stride, share
    cdef Anchors anchors
    cdef int i, _
    for i in range(goal.size):
        if goal.parameters[i].slot < 0:
            distance = max(distance, fabs(within_reach(goal.parameters[i].fixed) - within_reach(origin[i])))
    if not 0.0 < distance < INFINITY:
        from_user(goal, frame, origin, c.here.w)
        return
    copy_model(walker, goal)
    aim(&c.e, walker.model, c.e.table)
    move_fixed(walker.model, goal, origin, 0.0)
    memcpy(values, origin, goal.size * sizeof(double))
    from_user(walker.model, frame, values, c.here.w)
    copy_coordinates(&c.e, walker.reached, c.here.w)
    memset(walker.heading, 0, c.e.dimension * sizeof(double))
    anchors.z[0], anchors.z[1], stride = -frame.spread, frame.spread, max(0.5 / distance, 1e-3)
    read_anchors(&c.e, walker.reached, &anchors)
    for _ in range(MAX_STRIDES):
        share = min(done + stride, 1.0)
        move_fixed(walker.model, goal, origin, share)
        predict(walker, c, &anchors, share - done)
        if share == 1.0 and c.here.value > -INFINITY:
            break
        if climb(c, &effort) >= SPIKE:
            stride = 0.25 * (share - done)
            continue
        for i in range(c.e.dimension):
            walker.heading[i] = (c.here.w[i] - walker.reached[i]) / (share - done) if done > 0.0 else 0.0
        copy_coordinates(&c.e, walker.reached, c.here.w)
        read_anchors(&c.e, walker.reached, &anchors)
        done, stride = share, 1.6 * stride
    aim(&c.e, goal, c.e.table)
