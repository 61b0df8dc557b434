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
    cdef Py_ssize_t start = 0, n, padded
    function &= ~Function.ON_LOG_TIME
    chain = &program.density if is_density(function) else &program.tail
    while start < count:
        n = min(<Py_ssize_t>BLOCK, count - start)
        padded = load_block(source + start, z, n)
        if not on_log_time:
            log_all(z, z, padded)
        u = forward(chain, constants, z, space.tapes[0], &space, padded, False)
        finish(function, z, u, space.g, out, padded)
        memcpy(target + start, out, n * sizeof(double))
        start += n


cdef inline double compress(double y) noexcept nogil:
    """Linear near zero and logarithmic far out, where stages grow as a power or an exponential."""
    return copysign(vlog1p(at_most(fabs(y), 1e300)), y)


cdef inline double expand(double y) noexcept nogil:
    return copysign(expm1_bounded(at_most(fabs(y), 700.0)), y)


cdef void solve_stages(
    const Stage* stages, int length, const double* constants, Output z, Workspace* space, Py_ssize_t n
) noexcept nogil:
    """Replace each z by its preimage under one increasing stage, or under those from a fork to its join.

    Newton's method, with bisection whenever a step leaves the bracket or fails to halve the error.
    """
    cdef const double* reached = space.tapes[0].y
    cdef double* goal = space.spare[1].at
    cdef double* low = space.spare[2].at
    cdef double* high = space.spare[3].at
    cdef double* last = space.spare[4].at
    cdef double* active = space.spare[5].at
    cdef double error, step, trial, middle, y
    cdef bint usable
    cdef Py_ssize_t i
    cdef int _
    for i in range(n):
        goal[i] = z[i]
        z[i] = compress(z[i])
        low[i], high[i], last[i], active[i] = -1e300, 1e300, INFINITY, 1.0
    for _ in range(200):
        if length > 1:
            reached = forward_joined(stages, length, constants, z, space, n)
        else:
            fill(space.g, 0.0, n)
            apply_stage(stages.op, constants + stages.constant, z, space.tapes[0], space, n, False)
        for i in range(n):
            y = select(reached[i] == reached[i], reached[i], copysign(INFINITY, z[i]))
            low[i] = select(y < goal[i], z[i], low[i])
            high[i] = select(y > goal[i], z[i], high[i])
            error = compress(y) - compress(goal[i])
            # Far above the goal, a step on the compressed scale undoes exponential growth at once.
            step = select(error > 0.5, select(y > 0.0, error * (1.0 + y), y - goal[i]), y - goal[i]) * vexp(-space.g[i])
            trial = z[i] - step
            middle = expand(0.5 * (
                select(low[i] > -1e300, compress(low[i]), compress(high[i]) - 2.0 - fabs(compress(high[i])))
                + select(high[i] < 1e300, compress(high[i]), compress(low[i]) + 2.0 + fabs(compress(low[i])))
            ))
            usable = (trial >= low[i]) & (trial <= high[i]) & ((fabs(error) < 0.5 * last[i]) | (fabs(error) < 1e-6))
            z[i] = select(active[i] > 0.0, select(usable, trial, middle), z[i])
            last[i] = select(usable, fabs(error), INFINITY)
            # Newton's error squares, so the step from 1e-9 is the last one needed.
            active[i] = select(usable & (fabs(error) < 1e-9), 0.0, active[i])
            active[i] = select(high[i] - low[i] <= 4e-16 * fabs(z[i]), 0.0, active[i])
        if add_up(active, n) == 0.0:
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
    return forward(&program.tail, constants, space.spare[0].at, space.tapes[0], space, LANES, False)[0]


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
    cdef int k, op, first
    function &= ~Function.ON_LOG_TIME
    while start < count:
        n = min(<Py_ssize_t>BLOCK, count - start)
        padded = load_block(source + start, z, n)
        if function == Function.CDF:
            for i in range(padded):
                z[i] = vlog(-vlog1p(-z[i]))
        elif function == Function.SF:
            for i in range(padded):
                z[i] = vlog(-vlog(z[i]))
        for i in range(padded if limit < INFINITY else 0):
            endless[i] = select(z[i] >= limit, INFINITY, 0.0)
            z[i] = select(z[i] >= limit, at_most(limit, 0.0) - 1.0, z[i])
        k = program.tail.length - 1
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
                apply_stage(opposite(op), c, z, space.tapes[0], &space, padded, False)
                memcpy(z, space.tapes[0].y, padded * sizeof(double))
            else:
                solve_stages(program.tail.stages + first, k + 1 - first, constants, z, &space, padded)
            k = first - 1
        for i in range(padded if limit < INFINITY else 0):
            z[i] += endless[i]
        if not on_log_time:
            exp_all(z, z, padded)
        memcpy(target + start, z, n * sizeof(double))
        start += n
