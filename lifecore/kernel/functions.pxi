# The distribution's functions of x, and their inverses. Callers settle end points and NaN.


cdef void log_all(const double* source, double* target, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        target[i] = vlog(source[i])


cdef void exp_all(const double* source, double* target, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        target[i] = vexp(source[i])


cdef double dot_all(const double* a, const double* b, Py_ssize_t count) noexcept nogil:
    return dot(a, b, count)


cdef inline Py_ssize_t load_block(const double* source, double* block, Py_ssize_t n) noexcept nogil:
    """Copy n values, and repeat the last up to the padded length, which is returned."""
    cdef Py_ssize_t padded = (n + LANES - 1) & ~(<Py_ssize_t>LANES - 1)
    memcpy(block, source, n * sizeof(double))
    fill(block + n, source[n - 1], padded - n)
    return padded


cdef inline bint is_density(int function) noexcept nogil:
    return function in (Function.PDF, Function.LOGPDF, Function.LOGPDF_OF_LOG)


cdef void finish(int function, Input z, Input u, Input g, Output out, Py_ssize_t n) noexcept nogil:
    """A function from u and g = log du/dz; for the density, g is that of log x."""
    cdef Py_ssize_t i
    if function == Function.PDF or function == Function.LOGPDF:
        for i in range(n):
            out[i] = g[i] - z[i]
    elif function == Function.LOGPDF_OF_LOG:
        memcpy(out, g, n * sizeof(double))
    elif function == Function.HAZARD or function == Function.LOG_HAZARD:
        for i in range(n):
            out[i] = g[i] + (u[i] - z[i])
    elif function == Function.REVERSED_HAZARD:
        for i in range(n):
            out[i] = g[i] - z[i] + (u[i] - log_failure(u[i])) - vexp(u[i])
    elif function == Function.LOGCDF:
        for i in range(n):
            out[i] = log_failure(u[i])
    elif function == Function.CDF:
        for i in range(n):
            out[i] = -expm1_bounded(-at_most(vexp(u[i]), NEGLIGIBLE_LOG))
    elif function == Function.SF or function == Function.LOGSF:
        for i in range(n):
            out[i] = -vexp(u[i])
    else:
        memcpy(out, u, n * sizeof(double))
    if is_density(function) or function == Function.REVERSED_HAZARD:
        for i in range(n):  # Infinities meet only where the cumulative hazard has overflowed.
            out[i] = select(out[i] == out[i], out[i], -INFINITY)
    elif function == Function.HAZARD or function == Function.LOG_HAZARD:
        for i in range(n):
            out[i] = select(out[i] == out[i], out[i], INFINITY)
    if function in (Function.PDF, Function.SF, Function.HAZARD, Function.CUMHAZARD, Function.REVERSED_HAZARD):
        exp_all(out, out, n)


cdef int length_to_logit(const Chain* chain) noexcept nogil:
    """If the chain ends by turning t into u, how many stages come before that; otherwise 0."""
    cdef int last = chain.length - 1 - (chain.stages[chain.length - 1].op == Op.RELEASE)
    return last if chain.stages[last].op == Op.T_TO_U else 0


cdef void probability(double sign, Input logit, Output out, Py_ssize_t n) noexcept nogil:
    """F from t with sign 1, and S with sign -1. What a HOLD set aside is beyond the range of both."""
    cdef double small
    cdef Py_ssize_t i
    for i in range(n):
        small = vexp(-fabs(logit[i]))
        out[i] = select(sign * logit[i] > 0.0, 1.0, small) / (1.0 + small)


cdef void logit(double sign, Output p, Py_ssize_t n) noexcept nogil:
    """The reverse, in place."""
    cdef Py_ssize_t i
    for i in range(n):
        p[i] = sign * vlog(p[i] / (1.0 - p[i]))


cdef void evaluate(
    const Program* program, const double* constants, int function, const double* source, double* target,
    Py_ssize_t count, void* memory
) noexcept nogil:
    cdef Workspace space
    lay_out(program, memory, &space)
    cdef bint on_log_time = function & Function.ON_LOG_TIME
    cdef double* z = space.spare[0].at
    cdef double* out = space.spare[1].at
    cdef const Chain* chain
    cdef const double* u
    cdef Carry carry
    cdef Py_ssize_t start = 0, n, padded
    function &= ~Function.ON_LOG_TIME
    chain = &program.density if is_density(function) else &program.tail
    cdef int logit_at = length_to_logit(chain) if function in (Function.CDF, Function.SF) else 0
    cdef bint is_normal = logit_at and chain.stages[logit_at - 1].op == Op.NORMAL
    cdef double sign = 1.0 if function == Function.CDF else -1.0
    cdef bint needs_g = is_density(function) or function in (
        Function.HAZARD, Function.LOG_HAZARD, Function.REVERSED_HAZARD
    )
    while start < count:
        n = min(<Py_ssize_t>BLOCK, count - start)
        padded = load_block(source + start, z, n)
        if not on_log_time:
            log_all(z, z, padded)
        if logit_at:
            carry = new_carry(z, space.exponentials, NULL)
            forward_through(chain, logit_at - is_normal, constants, &carry, space.tapes[0], &space, padded, False)
            if is_normal:
                normal_probability(sign, as_log(&carry, padded), out, padded)
            else:
                probability(sign, as_log(&carry, padded), out, padded)
        else:
            u = forward(chain, constants, z, space.tapes[0], &space, padded, False, needs_g)
            finish(function, z, u, space.g, out, padded)
        memcpy(target + start, out, n * sizeof(double))
        start += n


cdef void differentiate(
    const Program* program, const double* constants, const double* z, double* u, double* tangents, int count,
    void* memory
) noexcept nogil:
    """u at a few log times, at most LANES, and a row of its derivatives for each constant."""
    cdef Workspace space
    lay_out(program, memory, &space)
    cdef Walk walk = new_walk(&space, constants, LANES, True)
    cdef double* block = space.spare[0].at
    cdef Dual end = Dual(NULL, 0, program.constants, space.tangents[0], NULL)
    cdef int c, i
    load_block(z, block, count)
    if program.tail.joined:
        end = walk_along(&walk, program.tail.stages, program.tail.length, block).y
    else:
        end.value = <double*>forward(&program.tail, constants, block, space.tapes[0], &space, LANES, True, False)
        trace_tangents(&program.tail, space.tapes[0], &space, end.first, space.spare[1].at, LANES)
    for i in range(count):
        u[i] = end.value[i]
        for c in range(program.constants):
            tangents[c * count + i] = end.first[c - end.low].at[i] if end.low <= c < end.high else 0.0


cdef inline double compress(double y) noexcept nogil:
    """Linear near zero and logarithmic far out, where stages grow as a power or an exponential."""
    return copysign(vlog1p(at_most(fabs(y), 1e300)), y)


cdef inline double expand(double y) noexcept nogil:
    return copysign(expm1_bounded(at_most(fabs(y), 700.0)), y)


# The state of the search for each row's preimage.
cdef struct Roots:
    double goal[PITCH]
    double compressed[PITCH]  # The goal.
    double low[PITCH]
    double high[PITCH]
    double last[PITCH]  # The size of the error before the last Newton step.
    double active[PITCH]
    double stuck[PITCH]  # Newton's step was refused.


cdef void step_roots(Roots* r, Input reached, Input log_slope, Output z, Py_ssize_t n) noexcept nogil:
    """Take Newton's step, unless it leaves the bracket or the last one failed to halve the error."""
    cdef double errors[BLOCK]
    cdef double error, step, trial, y
    cdef bint usable, settled
    cdef Py_ssize_t i
    for i in range(n):
        errors[i] = compress(select(reached[i] == reached[i], reached[i], copysign(INFINITY, z[i]))) - r.compressed[i]
    for i in range(n):
        y, error = select(reached[i] == reached[i], reached[i], copysign(INFINITY, z[i])), fabs(errors[i])
        r.low[i] = select(y < r.goal[i], z[i], r.low[i])
        r.high[i] = select(y > r.goal[i], z[i], r.high[i])
        # Far above the goal, a step on the compressed scale undoes exponential growth at once.
        step = select((errors[i] > 0.5) & (y > 0.0), error * (1.0 + y), y - r.goal[i]) * vexp(-log_slope[i])
        trial = z[i] - step
        usable = (trial >= r.low[i]) & (trial <= r.high[i]) & ((error < 0.5 * r.last[i]) | (error < 1e-6))
        # Newton's error squares, so the step from 1e-9 is the last one needed. On a plateau the step is still long
        # then, and it goes on until only rounding is left.
        settled = usable & (error < 1e-9) & ((fabs(step) < 1e-7 * (1.0 + fabs(z[i]))) | (error > 0.9 * r.last[i]))
        z[i] = select(usable & (r.active[i] > 0.0), trial, z[i])
        r.last[i] = select(usable, error, INFINITY)
        r.stuck[i] = select(usable, 0.0, r.active[i])
        r.active[i] = select(settled | (r.high[i] - r.low[i] <= 4e-16 * fabs(z[i])), 0.0, r.active[i])


cdef void bisect_roots(const Roots* r, Output z, Py_ssize_t n) noexcept nogil:
    """On the compressed scale; a bracket that is still open doubles."""
    cdef double low, high, middle
    cdef Py_ssize_t i
    for i in range(n):
        low, high = compress(r.low[i]), compress(r.high[i])
        middle = select(r.low[i] > -1e300, low, high - 2.0 - fabs(high))
        middle += select(r.high[i] < 1e300, high, low + 2.0 + fabs(low))
        z[i] = select(r.stuck[i] > 0.0, expand(0.5 * middle), z[i])


cdef void solve_stages(
    const Stage* stages, int length, const double* constants, Output z, Workspace* space, Py_ssize_t n
) noexcept nogil:
    """Replace each z by its preimage under one increasing stage, or under those from a fork to its join."""
    cdef const double* reached = space.tapes[0].y
    cdef Roots r
    cdef Py_ssize_t i
    cdef int _
    for i in range(n):
        r.goal[i] = z[i]
        z[i] = r.compressed[i] = compress(z[i])
        r.low[i], r.high[i], r.last[i], r.active[i] = -1e300, 1e300, INFINITY, 1.0
    if stages.op == Op.GAMMA:
        guess_gamma(constants[stages.constant], r.goal, z, n)
    for _ in range(200):
        if length > 1:
            reached = forward_joined(stages, length, constants, z, space, n)
        else:
            fill(space.g, 0.0, n)
            apply_stage(stages, constants + stages.constant, z, space.tapes[0], space, n, False)
        step_roots(&r, reached, space.g, z, n)
        if add_up(r.stuck, n) > 0.0:
            bisect_roots(&r, z, n)
        if add_up(r.active, n) == 0.0:
            break


cdef int opposite(int op) noexcept nogil:
    """The stage that undoes op with the same constants, or -1."""
    if op == Op.U_TO_T or op == Op.T_TO_U:
        return Op.U_TO_T + Op.T_TO_U - op
    if op == Op.V_TO_T or op == Op.T_TO_V:
        return Op.V_TO_T + Op.T_TO_V - op
    if op == Op.HOLD or op == Op.RELEASE:
        return Op.HOLD + Op.RELEASE - op
    if op == Op.POISSON or op == Op.LOGARITHMIC:
        return Op.POISSON + Op.LOGARITHMIC - op
    return op if op == Op.FLIP or op == Op.NEGATE else -1


cdef int fork_of(const Stage* stages, int k) noexcept nogil:
    """Where the branches start that stage k joins; k itself if it is no join."""
    cdef int depth = is_join(stages[k].op)
    while depth:
        k -= 1
        depth += is_join(stages[k].op) - (stages[k].op == Op.FORK or stages[k].op == Op.FORK_CAUSE)
    return k


cdef double final_u(const Program* program, const double* constants, Workspace* space) noexcept nogil:
    """The limit of u, which is finite if some lives never end."""
    if not may_never_fail(&program.tail):
        return INFINITY
    fill(space.spare[0].at, 1e18, LANES)
    return forward(&program.tail, constants, space.spare[0].at, space.tapes[0], space, LANES, False, False)[0]


cdef void invert(
    const Program* program, const double* constants, int function, const double* source, double* target,
    Py_ssize_t count, void* memory
) noexcept nogil:
    """The x at which CDF, SF or LOG_CUMHAZARD has the given values: the tail chain, backwards."""
    cdef Workspace space
    lay_out(program, memory, &space)
    cdef bint on_log_time = function & Function.ON_LOG_TIME
    cdef double* z = space.spare[0].at
    cdef const double* c
    cdef Py_ssize_t start = 0, n, padded, i
    cdef double limit = final_u(program, constants, &space)
    cdef double endless[BLOCK]
    cdef Stage reverse = Stage(0, 0, 0, NULL)
    cdef Carry carry
    cdef int logit_at = 0, k, op, first
    function &= ~Function.ON_LOG_TIME
    if function != Function.LOG_CUMHAZARD and limit == INFINITY:
        logit_at = length_to_logit(&program.tail)
    while start < count:
        n = min(<Py_ssize_t>BLOCK, count - start)
        padded = load_block(source + start, z, n)
        if logit_at:
            logit(1.0 if function == Function.CDF else -1.0, z, padded)
            fill(space.excess, 0.0, padded)
        elif function == Function.CDF:
            for i in range(padded):
                z[i] = vlog(-vlog1p(-z[i]))
        elif function == Function.SF:
            for i in range(padded):
                z[i] = vlog(-vlog(z[i]))
        for i in range(padded if limit < INFINITY else 0):
            endless[i] = select(z[i] >= limit, INFINITY, 0.0)
            z[i] = select(z[i] >= limit, at_most(limit, 0.0) - 1.0, z[i])
        k = (logit_at or program.tail.length) - 1
        while k >= 0:
            first = fork_of(program.tail.stages, k)
            op, c = program.tail.stages[k].op, constants + program.tail.stages[k].constant
            if op == Op.SHIFT:
                for i in range(padded):
                    z[i] -= c[0]
            elif op == Op.SCALE:
                stretch(z, vexp(-c[0]), padded)
            elif op == Op.THRESHOLD:
                add_threshold(c[0], z, padded)
            elif op == Op.NORMAL:
                invert_normal(z, space.tapes[0], padded)
            elif opposite(op) >= 0:
                reverse.op, carry = opposite(op), new_carry(z, space.exponentials, NULL)
                advance(&reverse, c, &carry, space.tapes[0], &space, padded, False)
                memcpy(z, as_log(&carry, padded), padded * sizeof(double))
            else:
                solve_stages(program.tail.stages + first, k + 1 - first, constants, z, &space, padded)
            k = first - 1
        for i in range(padded if limit < INFINITY else 0):
            z[i] += endless[i]
        if not on_log_time:
            exp_all(z, z, padded)
        memcpy(target + start, z, n * sizeof(double))
        start += n
