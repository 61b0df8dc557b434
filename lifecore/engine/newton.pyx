from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy, memset

from lifecore.engine.evaluator cimport Extent, Point, equip_evaluator, equip_point, evaluate, within_bounds
from lifecore.engine.linalg cimport inner, invert, largest
from lifecore.engine.model cimport is_multiplier
from lifecore.engine.pool cimport Pool, take_doubles
from lifecore.engine.spikes cimport is_spike

# The factors were tuned for optima found per evaluation, on real and simulated samples;
# benchmarks/search.py measures that. None is critical within a factor of two.

cdef enum:
    WINDOW = 5  # Iterations between looks at whether a climb is worth going on with.


cdef int equip_climber(Climber* c, Pool* pool, const Extent* extent, int threads) except -1:
    cdef int p = extent.dimension, i
    equip_evaluator(&c.e, pool, extent, threads)
    for i in range(3):
        equip_point(&c.points[i], pool, p)
    c.held, c.leeway = -1, 0.0
    c.here, c.trial, c.spare = &c.points[0], &c.points[1], &c.points[2]
    c.step.move, c.correction.move, c.previous = take_doubles(pool, p), take_doubles(pool, p), take_doubles(pool, p)
    c.quadratic = Quadratic(take_doubles(pool, p), take_doubles(pool, p * p))
    c.floors, c.ceilings = take_doubles(pool, p), take_doubles(pool, p)
    c.factor, c.covariance = take_doubles(pool, p * (p + 1)), take_doubles(pool, p * p)
    return 0


cdef void solve_step(
    Climber* c, const double* gradient, const double* matrix, double radius, Step* step
) noexcept nogil:
    """Maximise a quadratic within about `radius`, after Moré and Sorensen. step.damping arrives as a first guess."""
    cdef double low = 0.0, high = INFINITY, damping = 0.0, guess = step.damping, length
    cdef double norms[2]
    cdef bint solved = False
    cdef int p = c.e.dimension, i, attempt
    step.newton = False
    for attempt in range(40):
        if c.e.kernel.solve_damped(matrix, damping, gradient, step.move, norms, c.factor, p):
            length = sqrt(norms[0])
            step.length, step.damping, solved = length, damping, True
            if length <= 1.15 * radius and (attempt == 0 or length >= 0.7 * radius or damping < 1.5 * low):
                step.newton = attempt == 0
                break
            if length > radius:
                low = damping
            else:
                high = damping
            damping += (length - radius) * norms[0] / (radius * norms[1])
        else:
            for i in range(p if attempt == 0 else 0):
                low = max(low, -matrix[i * p + i])
            # The floor keeps rounding noise from driving long steps along a flat direction.
            low = max(low, damping, 1e-13 * c.e.table.frame.evidence)
            damping = guess if attempt == 0 else 4.0 * damping if not solved and attempt < 4 else 0.0
        if not low < damping < high:
            if high == INFINITY:
                high = sqrt(inner(gradient, gradient, p)) / radius + p * largest(matrix, p * p) + 1e-300
            damping = sqrt(max(low, 1e-9 * high) * high)
    if not solved:
        memset(step.move, 0, p * sizeof(double))
        step.length = 0.0
    step.gain = 0.5 * (inner(gradient, step.move, p) + step.damping * step.length * step.length)


cdef void leave_out(Quadratic* quadratic, int i, int p) noexcept nogil:
    cdef int j
    for j in range(p):
        quadratic.information[i * p + j] = quadratic.information[j * p + i] = 0.0
    quadratic.information[i * p + i], quadratic.gradient[i] = 1.0, 0.0


cdef inline bint is_blocked(const Climber* c, const Point* point, int i, double way) noexcept nogil:
    return way != 0.0 and point.w[i] == (c.ceilings[i] if way > 0.0 else c.floors[i])


cdef void trust_step(Climber* c, const Point* point, double radius, Step* step) noexcept nogil:
    """The step from a point. A held coordinate stays, and so does one that is pressed against its bound.

    In a narrow valley the step can press a coordinate that the gradient does not. Clipping it would leave the valley.
    """
    cdef bint pressed = c.held >= 0, again = True
    cdef int p = c.e.dimension, i
    for i in range(p):
        pressed |= (point.w[i] == c.floors[i]) | (point.w[i] == c.ceilings[i])
    if not pressed:
        solve_step(c, point.gradient, point.information, radius, step)
        return
    pressed = False
    memcpy(c.quadratic.information, point.information, p * p * sizeof(double))
    for i in range(p):
        c.quadratic.gradient[i] = point.gradient[i]
        if i == c.held or is_blocked(c, point, i, point.gradient[i]):
            leave_out(&c.quadratic, i, p)
            pressed = True
    while again:
        solve_step(c, c.quadratic.gradient, c.quadratic.information, radius, step)
        again = False
        for i in range(p):
            if c.quadratic.gradient[i] != 0.0 and is_blocked(c, point, i, step.move[i]):
                leave_out(&c.quadratic, i, p)
                pressed = again = True
    step.newton &= not pressed


cdef bint try_move(Climber* c, const Point* origin, const double* move, Point* target) noexcept nogil:
    cdef int i
    for i in range(c.e.dimension):
        target.w[i] = min(max(origin.w[i] + move[i], c.floors[i]), c.ceilings[i])
    return evaluate(&c.e, target, True)


cdef inline void take_on_trust(Climber* c) noexcept nogil:
    """Take the last step without evaluating its end."""
    cdef int i
    for i in range(c.e.dimension):
        c.here.w[i] += c.step.move[i]
    c.here.value += c.step.gain


cdef bint well_determined(Climber* c) noexcept nogil:
    """Whether the information stands clear of rounding noise. Leaves its inverse in c.covariance."""
    cdef double floor = 2e-8 * c.e.table.frame.evidence
    cdef int p = c.e.dimension, i
    if not invert(c.here.information, c.covariance, c.factor, p):
        return False
    for i in range(p):
        if c.covariance[i * (p + 1)] * max(floor, 1e-12 * c.here.information[i * (p + 1)]) > 1.0:
            return False
    return True


cdef inline bint is_firm(const Climber* c) noexcept nogil:
    """Beside a flat line that bends, the gradient that is left passes for curvature. Whether it is too small to."""
    return largest(c.here.gradient, c.e.dimension) * largest(c.covariance, c.e.dimension * c.e.dimension) < 1e-3


cdef inline bint gives_height(const Climber* c) noexcept nogil:
    """Whether the model is right about the end of the step: its cubic term is nothing, and so is a valley's bend."""
    cdef double length = c.step.length, tolerance = 1e-11 * c.e.table.frame.evidence
    if not (length < 1e-3 and c.step.gain * length < tolerance):
        return False
    return largest(c.here.information, c.e.dimension * c.e.dimension) * length**4 < tolerance


cdef inline int at_top(Climber* c) noexcept nogil:
    """Time zero has a finite stand-in, so a spike there has a top."""
    return SPIKE if c.e.table.frame.zeros > 0.0 and is_spike(&c.e, c.here.w, INFINITY) else CONVERGED


cdef bint heads_for_known(const Climber* c, const Step* step, const Effort* effort) noexcept nogil:
    """Whether a Newton step lands beside a known maximum, at about its height."""
    cdef const Mode* mode
    cdef double miss
    cdef int k, i
    for k in range(effort.known_count):
        mode = &effort.known[k]
        if mode.outcome == CONVERGED and fabs(c.here.value + step.gain - mode.value) < 0.3 * step.gain + 1e-9:
            miss = 0.0
            for i in range(c.e.dimension):
                miss += (c.here.w[i] + step.move[i] - mode.w[i]) ** 2
            if miss < min(0.04, 0.25 * step.length * step.length + 1e-8):
                return True
    return False


cdef bint is_near_top(Climber* c) noexcept nogil:
    """Whether c.here, which has been evaluated, is within a Newton step of a maximum, or has little to gain nearby."""
    c.step.damping = 0.0
    solve_step(c, c.here.gradient, c.here.information, 1.0, &c.step)
    return c.step.newton or c.step.gain < 0.1


cdef inline double prospect(const Effort* effort, double gained, double evidence) noexcept nogil:
    """What a climb might yet gain, after a window that gained so much. A huge gain only tells of a bad start."""
    return 0.03 + (effort.windows * min(gained, 0.3 * evidence) if effort.windows else 2.0 * gained)


cdef int climb(Climber* c, const Effort* effort) noexcept nogil:
    """Climb from c.here.w, leave the end in c.here, and return the Outcome."""
    cdef Step* step = &c.step
    cdef Step* correction = &c.correction
    cdef double* previous = c.previous
    cdef double evidence = c.e.table.frame.evidence, radius = 1.0, boost = 0.0, marker, gained, along
    cdef bint doubted = False
    cdef int p = c.e.dimension, outcome = STALLED, quiet = 0, iteration, i
    if not evaluate(&c.e, c.here, True):
        return INVALID
    for i in range(p):
        c.floors[i], c.ceilings[i] = within_bounds(&c.e, i, -INFINITY), within_bounds(&c.e, i, INFINITY)
        if c.leeway and is_multiplier(c.e.model, i):
            c.floors[i], c.ceilings[i] = c.floors[i] - c.leeway, c.ceilings[i] + c.leeway
    marker = c.here.value
    step.damping = correction.damping = 0.0
    for iteration in range(1, effort.iterations + 1):
        if c.e.watch.cancelled:
            return ABANDONED
        trust_step(c, c.here, radius, step)
        if step.newton and step.length < 1e-6 and step.gain < 1e-11 * evidence:
            take_on_trust(c)
            if not well_determined(c):
                outcome = LEVEL
                break
            if doubted or is_firm(c):
                return at_top(c)
            if not evaluate(&c.e, c.here, True):
                return INVALID
            doubted = True
            continue
        if c.e.table.frame.is_abridged and step.newton and gives_height(c) and well_determined(c) and is_firm(c):
            take_on_trust(c)
            return at_top(c)
        # Across a ridge only the height and the place are wanted. The model's error in the height is gain * length.
        if c.held >= 0 and step.damping == 0.0 and step.length < 0.03 and step.gain * step.length < 1e-10 * evidence:
            take_on_trust(c)
            break
        if step.newton and step.gain < effort.enough:
            break
        if step.newton and heads_for_known(c, step, effort):
            return ABANDONED
        quiet = quiet + 1 if step.gain < 1e-11 * evidence + c.here.noise else 0
        if quiet > (3 if step.newton and step.length < 0.1 else 1):
            outcome = LEVEL if radius > 1e-3 else STALLED
            break

        # Where the likelihood levels off as exp(-w), Newton's step is always 1: go further.
        if boost > 0.0 and step.newton:
            along = boost * inner(step.move, previous, p) / inner(previous, previous, p)
            for i in range(p):
                step.move[i] += along * previous[i]
        try_move(c, c.here, step.move, c.trial)
        gained = c.trial.value - c.here.value + c.here.noise

        # A step along a curved valley climbs its wall. Come down the wall before judging the step.
        if gained < 0.25 * step.gain and c.trial.value > -INFINITY and p > 1:
            trust_step(c, c.trial, 0.1 * step.length, correction)
            if gained + correction.gain > 0.3 * step.gain:
                try_move(c, c.trial, correction.move, c.spare)
                if c.spare.value > c.trial.value:
                    c.trial, c.spare = c.spare, c.trial
                    gained = c.trial.value - c.here.value + c.here.noise

        if gained > 0.0:
            for i in range(p):
                previous[i] = c.trial.w[i] - c.here.w[i]
            c.here, c.trial = c.trial, c.here
        if gained < 0.1 * step.gain:  # Failure mostly means a cliff, which is far nearer than the step was long.
            radius = radius if boost > 0.0 and step.newton else 0.06 * step.length
        elif gained > 0.75 * step.gain:
            radius = min(max(radius, 2.2 * step.length), 16.0)
        if step.newton and gained > 1.2 * step.gain and step.length > 0.2 and largest(previous, p) > 0.0:
            boost = min(2.0 * boost + 1.0, 4.0)
        else:
            boost = 0.0

        if iteration % WINDOW == 0:
            gained, marker = c.here.value - marker, c.here.value
            if step.newton and step.length < 0.3 and iteration < 0.8 * effort.iterations and gained > 0.0:
                continue  # About to converge, which is cheap and gives the user another mode.
            if iteration % (2 * WINDOW) == 0 and is_spike(&c.e, c.here.w, 3.0):
                return SPIKE
            if c.here.value + prospect(effort, gained, evidence) < effort.bar:
                return ABANDONED
            if gained < effort.stall * evidence:
                break
    return SPIKE if is_spike(&c.e, c.here.w, 0.1) else outcome
