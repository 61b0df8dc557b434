# The stage of a typed formula: a short program, each of whose instructions is one loop over the block.

cdef enum:
    Y, G, F_Z, G_Z, G_ZZ, PARTIALS  # The first registers.

# log((exp x - 1) / x) - x / 2 has the derivative x times this series in x^2, whose terms are B_2k / (2k)!.
cdef double[8] BERNOULLI = [
    1.0 / 12, -1.0 / 720, 1.0 / 30240, -1.0 / 1209600, 1.0 / 47900160, -691.0 / 1307674368000.0,
    1.0 / 74724249600.0, -3617.0 / 10670622842880000.0,
]


cdef void log_exprel(Input z, Tape* t, Py_ssize_t n) noexcept nogil:
    """y = log(expm1(z) / z), by its series where |z| < 1/2 and the closed forms would cancel."""
    cdef double x, square, size, inverse, failure, odds, value, first, second, third
    cdef Py_ssize_t i
    cdef int k
    for i in range(n):
        x, square, size = z[i], z[i] * z[i], at_least(fabs(z[i]), 0.5)
        value = first = second = third = 0.0
        for k in range(7, -1, -1):
            value, first = value * square + BERNOULLI[k] / (2 * k + 2), first * square + BERNOULLI[k]
            third, second = third * square + 2.0 * second, second * square + BERNOULLI[k] * (2 * k + 1)
        inverse, failure = 1.0 / size, -expm1_bounded(-at_most(size, NEGLIGIBLE_LOG))
        odds = vexp(-size) / failure
        t.y[i] = select(size > 0.5, at_least(x, 0.0) + vlog(failure * inverse), 0.5 * x + square * value)
        first = select(size > 0.5, select(x > 0.0, 1.0 + odds - inverse, inverse - odds), 0.5 + x * first)
        second = select(size > 0.5, inverse * inverse - odds * (1.0 + odds), second)
        value = odds * (1.0 + odds) * (1.0 + 2.0 * odds) - 2.0 * inverse * inverse * inverse
        third = select(size > 0.5, copysign(1.0, x) * value, x * third)
        t.f_z[i], t.g_z[i] = first, second / first
        t.g_zz[i] = third / first - t.g_z[i] * t.g_z[i]


cdef void inner_stage(int op, const double* z, Tape* t, Py_ssize_t n) noexcept nogil:
    if op == Op.FLIP or op == Op.T_TO_U or op == Op.U_TO_T:
        convert_alone(op, z, t, n)
    elif op == Op.NORMAL:
        normal(z, t, NULL, n, True)
        refine_centre(z, t.y, n)
    else:
        log_exprel(z, t, n)


cdef inline void arithmetic(int step, Output out, Input a, Input b, Input c, Py_ssize_t n) noexcept nogil:
    """A loop this short is bound by its own jump, so each turn takes LANES rows."""
    cdef Py_ssize_t turns = n // LANES, i, j
    if step == Step.MULTIPLY:
        for i in range(turns):
            for j in range(LANES):
                out[LANES * i + j] = a[LANES * i + j] * b[LANES * i + j]
    elif step == Step.MULTIPLY_ADD:
        for i in range(turns):
            for j in range(LANES):
                out[LANES * i + j] = a[LANES * i + j] * b[LANES * i + j] + c[LANES * i + j]
    elif step == Step.ADD:
        for i in range(turns):
            for j in range(LANES):
                out[LANES * i + j] = a[LANES * i + j] + b[LANES * i + j]
    else:
        for i in range(turns):
            for j in range(LANES):
                out[LANES * i + j] = a[LANES * i + j] - b[LANES * i + j]


cdef void elementary(int step, Output out, Input a, Py_ssize_t n) noexcept nogil:
    """NaN outside a function's domain, so that the search turns back there."""
    cdef Py_ssize_t i
    if step == Step.RECIPROCAL:
        for i in range(n):
            out[i] = 1.0 / a[i]
    elif step == Step.EXP:
        for i in range(n):
            out[i] = vexp(a[i])
    elif step == Step.EXPM1:
        for i in range(n):
            out[i] = select(a[i] > 708.0, INFINITY, expm1_bounded(at_least(at_most(a[i], 708.0), -708.0)))
    elif step == Step.LOG:
        for i in range(n):
            out[i] = select(a[i] < 0.0, NAN, vlog(a[i]))
    elif step == Step.LOG1P:
        for i in range(n):
            out[i] = select(a[i] > -1.0, select(a[i] < INFINITY, vlog1p(a[i]), a[i]), NAN)
    else:
        for i in range(n):
            out[i] = sin(a[i]) if step == Step.SIN else cos(a[i]) if step == Step.COS else atan(a[i])


cdef inline Partials formula_partials(const Lane* registers, int arity) noexcept nogil:
    cdef const Lane* f_c = registers + <int>PARTIALS
    return Partials(f_c, f_c + arity, f_c + 2 * arity, f_c + 3 * arity, f_c + 3 * arity + triangle(0, arity))


cdef void interpret(
    const Stage* stage, const double* c, const double** by_row, const double* z, Lane* registers, Tape* t,
    Py_ssize_t n, bint derive
) noexcept nogil:
    """If the constants are the same in all rows, what does not depend on z is computed for one vector of them."""
    cdef const double* results[4]
    cdef const Instruction* now
    cdef double* out
    cdef Py_ssize_t width
    cdef int k
    results[0], results[1], results[2], results[3] = t.y, t.f_z, t.g_z, t.g_zz
    for k in range(stage.formula.length[derive]):
        now = &stage.formula.code[derive][k]
        out, width = registers[now.target].at, n if now.varies or by_row != NULL else <Py_ssize_t>LANES
        width &= ~(<Py_ssize_t>LANES - 1)
        if Step.ADD <= now.step <= Step.MULTIPLY_ADD:
            arithmetic(now.step, out, registers[now.a].at, registers[now.b].at, registers[now.c].at, width)
        elif now.step == Step.NUMBER or (now.step == Step.CONSTANT and by_row == NULL):
            fill(out, stage.formula.numbers[now.b] if now.step == Step.NUMBER else c[now.b], width)
        elif now.step == Step.CONSTANT or now.step == Step.INPUT:
            copy(out, z if now.step == Step.INPUT else by_row[now.b], width)
        elif now.step == Step.COPY:
            copy(out, registers[now.a].at, width)
        elif now.step >= Step.STAGE:
            if now.step == Step.STAGE:
                inner_stage(now.b, registers[now.a].at, t, width)
            copy(out, results[now.c], width)
        else:
            elementary(now.step, out, registers[now.a].at, width)
        fill(out + width, out[0], (n - width) & ~(<Py_ssize_t>LANES - 1))


cdef inline bint is_lost(double y, double z) noexcept nogil:
    """Whether infinities have met, as they do far out in a tail."""
    return (y != y) | ((y == -INFINITY) & (z > 600.0))


cdef void formula(
    const Stage* stage, const double* c, const double** by_row, const double* z, Lane* registers, Tape* t, double* g,
    Py_ssize_t n, bint derive
) noexcept nogil:
    """A y that is lost counts as the nearer end. The NaN in g and the derivatives still turns a search back."""
    cdef double* y = registers[<int>Y].at
    cdef double nearer[BLOCK]
    cdef double limit[BLOCK]
    cdef bint is_endless = False
    cdef Py_ssize_t i
    for i in range(n):
        limit[i], nearer[i] = select(z[i] < 0.0, -INFINITY, INFINITY), at_most(z[i], 600.0)
    for i in range(0 if derive else n):
        is_endless |= (z[i] > 1e17) & (z[i] < INFINITY)
    if is_endless:  # The caller asks for the limit of y, which is finite if some lives never end.
        interpret(stage, c, by_row, nearer, registers, t, n, False)
        for i in range(n):
            limit[i] = select((z[i] > 1e17) & (y[i] > -INFINITY), y[i], limit[i])
    interpret(stage, c, by_row, z, registers, t, n, derive)
    for i in range(n):
        t.y[i] = select(is_lost(y[i], z[i]), limit[i], y[i])
        g[i] += registers[<int>G].at[i]
    if derive:
        copy(t.f_z, registers[<int>F_Z].at, n)
        copy(t.g_z, registers[<int>G_Z].at, n)
        copy(t.g_zz, registers[<int>G_ZZ].at, n)
