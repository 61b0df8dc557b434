# A block's way through a chain: forward for values, backward for derivatives.

# Views into one allocation. An interval has two ends, hence two of some things.
cdef struct Workspace:
    Tape* tapes[2]
    Lane* tangents[2]  # du/dc for each constant
    Lane* registers[2]  # Of the formulas.
    Lane* cross  # d2L / (dz dc) for each constant behind the current stage
    double* g  # The log density so far.
    double* first  # dL/dz
    double* second  # d2L/dz2
    double* excess
    double* zeros
    double* ones
    Lane* exponentials  # The three of a Carry.
    Lane* spare
    Lane* arena  # For rowwise.pxi.
    const double** by_row  # Each constant of the present formula, row by row; or NULL.

cdef enum:
    SPARE_LANES = 8


cdef size_t workspace_size(const Program* program) noexcept nogil:
    cdef size_t lanes = 3 * program.constants + 2 * program.registers + 9 + SPARE_LANES + arena_size(program)
    return 64 + 2 * max(program.tail.length, program.density.length) * sizeof(Tape) + lanes * sizeof(Lane)


cdef inline Lane* aligned(void* memory) noexcept nogil:
    return <Lane*>((<size_t>memory + 63) & ~(<size_t>63))


cdef void prepare(void* memory) noexcept nogil:
    fill(aligned(memory)[4].at, 0.0, BLOCK)
    fill(aligned(memory)[5].at, 1.0, BLOCK)


cdef void lay_out(const Program* program, void* memory, Workspace* space) noexcept nogil:
    cdef Lane* lanes = aligned(memory)
    cdef int stages = max(program.tail.length, program.density.length), constants = program.constants
    space.g, space.first, space.second = lanes[0].at, lanes[1].at, lanes[2].at
    space.excess, space.zeros, space.ones = lanes[3].at, lanes[4].at, lanes[5].at
    space.exponentials, space.spare = lanes + 6, lanes + 9
    space.cross = space.spare + <int>SPARE_LANES
    space.tangents[0] = space.cross + constants
    space.tangents[1] = space.tangents[0] + constants
    space.tapes[0] = <Tape*>(space.tangents[1] + constants)
    space.tapes[1] = space.tapes[0] + stages
    space.registers[0] = <Lane*>(space.tapes[1] + stages)
    space.registers[1] = space.registers[0] + program.registers
    space.arena, space.by_row = space.registers[1] + program.registers, NULL


cdef inline Lane* registers_of(const Stage* stage, const Tape* t, const Workspace* space) noexcept nogil:
    return <Lane*>space.registers[t >= space.tapes[1]] + stage.formula.first_register


cdef inline Partials partials_of(const Stage* stage, const Tape* t, const Workspace* space) noexcept nogil:
    if stage.op == Op.FORMULA:
        return formula_partials(registers_of(stage, t, space), stage.arity)
    return Partials(<Lane*>t.f_c, <Lane*>t.g_c, <Lane*>t.g_zc, <Lane*>t.f_cc, <Lane*>t.g_cc)


cdef void apply_to_log(
    const Stage* stage, const double* c, const double* z, Tape* t, Workspace* space, Py_ssize_t n, bint derive
) noexcept nogil:
    """The stages that take z itself, and leave y on their tape."""
    cdef double* g = space.g
    cdef int op = stage.op
    n &= ~(<Py_ssize_t>LANES - 1)  # Tells the compiler that no loop has a remainder.
    if op == Op.SHIFT:
        affine(1.0, c[0], z, t.y, n)
    elif op == Op.SCALE:
        scale(c[0], z, t, g, n)
    elif op == Op.HOLD:
        hold(z, t.y, space.excess, n)
    elif op == Op.RELEASE:
        release(z, t.y, space.excess, n)
    elif op == Op.GWG:
        gwg(c, z, t, g, n, derive)
    elif op == Op.LINEAR_HAZARD:
        linear_hazard(z, t, g, n)
    elif op == Op.GAMMA or op == Op.BETA:
        incomplete(1 if op == Op.GAMMA else 2, c, z, t, g, n, derive)
    elif op == Op.POISSON:
        poisson(c[0], z, t, g, n)
    elif op == Op.LOGARITHMIC:
        logarithmic(c[0], z, t, g, n)
    elif op == Op.TRANSMUTED:
        transmuted(c[0], z, t, g, n)
    elif op == Op.NEGATE:
        negate(z, t, n)
    elif op == Op.THRESHOLD:
        threshold(c[0], z, t, g, n)
    elif op == Op.CURE:
        cure(c[0], z, t, g, n)
    elif op == Op.PROMOTION:
        promotion(c[0], z, t, g, n)
    elif op == Op.SIGNED_GROWTH:
        signed_growth(c[0], z, t, g, n)
    elif op == Op.PRENTICE:
        prentice(c[0], z, t, g, n, derive)
    elif op == Op.FORMULA:
        formula(stage, c, space.by_row, z, registers_of(stage, t, space), t, g, n, derive)
    elif op == Op.PRENTICE_DENSITY:
        prentice_density(c[0], z, t, g, n)
    elif op == Op.EXTREME_DENSITY:
        extreme_density(z, t, g, n)
    elif op == Op.NORMAL_DENSITY:
        normal_density(z, t, g, n)
    elif op == Op.GAMMA_DENSITY:
        gamma_density(c[0], z, t, g, n)
    elif op == Op.BETA_DENSITY:
        beta_density(c, z, t, g, n)


cdef inline void advance(
    const Stage* stage, const double* c, Carry* carry, Tape* t, Workspace* space, Py_ssize_t n, bint derive
) noexcept nogil:
    """Take the number through a stage, in whichever form is quickest."""
    cdef int op = stage.op
    if (op == Op.SHIFT and owe_shift(carry, c[0])) or convert(op, carry, t, n):
        return
    if op == Op.SUSHILA:
        sushila(c[0], carry, t, n, derive)
        carry.y = t.y
    elif op == Op.LOGISTIC_DENSITY:
        logistic_density(carry, t, space.g, n)
        carry.form = LOG  # No number is left, and the slopes are in g.
    elif op == Op.EXTREME_DENSITY and carry.form != LOG:
        density_of_hazard(carry, t, space.g, n)
        carry.form = LOG
    elif op == Op.NORMAL:
        normal(as_log(carry, n), t, carry.g, n & ~(<Py_ssize_t>LANES - 1), derive)
        carry.z = t.y
    else:
        apply_to_log(stage, c, as_log(carry, n), t, space, n, derive)
        carry.z = t.y


cdef void apply_stage(
    const Stage* stage, const double* c, const double* z, Tape* t, Workspace* space, Py_ssize_t n, bint derive
) noexcept nogil:
    """One stage alone: its y goes on the tape, and its g is added to space.g."""
    cdef Carry carry = new_carry(z, space.exponentials, space.g)
    advance(stage, c, &carry, t, space, n, derive)
    as_log(&carry, n)


cdef void forward_through(
    const Chain* chain, int length, const double* constants, Carry* carry, Tape* tapes, Workspace* space,
    Py_ssize_t n, bint derive
) noexcept nogil:
    """Take the number through the chain's first stages. Once it is a log again, space.g holds the sum of their g."""
    cdef const Stage* stage
    cdef bint holding = False
    cdef int k
    n &= ~(<Py_ssize_t>LANES - 1)
    if chain.joined:
        carry.z = forward_joined(chain.stages, length, constants, carry.z, space, n)
        return
    copy(space.g, space.zeros, n)
    for k in range(length):
        stage = &chain.stages[k]
        if stage.op == Op.HOLD:
            holding = needs_hold(carry, n)
        if holding or (stage.op != Op.HOLD and stage.op != Op.RELEASE):
            advance(stage, constants + stage.constant, carry, &tapes[k], space, n, derive)


cdef inline const double* forward(
    const Chain* chain, const double* constants, const double* z, Tape* tapes, Workspace* space, Py_ssize_t n,
    bint derive, bint needs_g
) noexcept nogil:
    """Return the last y."""
    cdef Carry carry = new_carry(z, space.exponentials, space.g if needs_g else NULL)
    forward_through(chain, chain.length, constants, &carry, tapes, space, n, derive)
    return as_log(&carry, n)


cdef inline void multiply(Output target, Input a, Input b, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        target[i] = a[i] * b[i]


cdef inline void rescale(Output target, Input factor, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        target[i] *= factor[i]


cdef inline void stretch(Output target, double factor, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        target[i] *= factor


cdef inline void step_back(const Tape* t, Input weight, Output first, Output second, Py_ssize_t n) noexcept nogil:
    """Carry dL/dy and d2L/dy2 to a stage's input."""
    cdef double carried
    cdef Py_ssize_t i
    for i in range(n):
        carried = first[i] * t.f_z[i]
        second[i] = second[i] * t.f_z[i] * t.f_z[i] + carried * t.g_z[i] + weight[i] * t.g_zz[i]
        first[i] = carried + weight[i] * t.g_z[i]


cdef inline void cross_term(
    const Tape* t, const Partials* own, int j, Input weight, Input first, Input second, Output cross, Py_ssize_t n
) noexcept nogil:
    """d2L / (dz dc) at the input of the stage that owns c."""
    cdef Input f_c = own.f_c[j].at, g_c = own.g_c[j].at, g_zc = own.g_zc[j].at
    cdef Py_ssize_t i
    for i in range(n):
        cross[i] = t.f_z[i] * (second[i] * f_c[i] + first[i] * g_c[i]) + weight[i] * g_zc[i]


cdef inline void scale_cross_term(const Tape* t, Input first, Input second, Output cross, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        cross[i] = second[i] * t.y[i] + first[i]


cdef double backward(
    const Chain* chain, int constants, const Tape* tapes, const double* weight, Workspace* space, Totals* totals,
    Py_ssize_t n
) noexcept nogil:
    """Add the gradient and Hessian of L = sum(weight g) + a function of the last y.

    space.first and space.second arrive holding that function's derivatives. Constants are
    numbered along the chain, so those behind a stage are the ones with higher numbers.

    If the chain starts with a shift, each row's derivatives in its input are left in space.first,
    space.second and space.cross, less the factor that is returned for each order in that input.
    """
    cdef double* first = space.first
    cdef double* second = space.second
    cdef double* spare = space.spare.at
    cdef double* row
    cdef double* cross
    cdef double owed = 1.0  # A leading stretch multiplies the last sums, which is cheaper than their terms.
    cdef const double* slope = NULL  # A shift applies it to the cross terms as it adds them up.
    cdef const Tape* t
    cdef Partials own
    cdef int behind = constants, k, op, c, i, j
    n &= ~(<Py_ssize_t>LANES - 1)
    for k in range(chain.length - 1, -1, -1):
        t, op, c = &tapes[k], chain.stages[k].op, chain.stages[k].constant
        row = totals.hessian + c * constants
        if op == Op.HOLD or op == Op.RELEASE:
            continue
        if op == Op.SHIFT:
            totals.gradient[c] += owed * add_up(first, n)
            row[c] += owed * owed * add_up(second, n)
            for j in range(behind, constants):
                cross = space.cross[j].at
                row[j] += owed * (add_up(cross, n) if slope == NULL else rescale_and_add_up(cross, slope, n))
            slope = NULL
            if k:
                copy(space.cross[c].at, second, n)
        elif op == Op.SCALE:
            totals.gradient[c] += dot(first, t.y, n) + add_up(weight, n)
            scale_cross_term(t, first, second, space.cross[c].at, n)
            for j in range(c, constants):
                row[j] += dot(space.cross[j].at, t.y, n)
            if k == 0 or (k == 1 and chain.stages[0].op == Op.SHIFT):
                owed = t.f_z[0]
            else:
                for j in range(c, constants):
                    stretch(space.cross[j].at, t.f_z[0], n)
                stretch(first, t.f_z[0], n)
                stretch(second, t.f_z[0] * t.f_z[0], n)
        elif op >= Op.EXTREME_DENSITY:
            for i in range(chain.stages[k].arity):
                totals.gradient[c + i] += dot(weight, t.g_c[i], n)
                multiply(space.cross[c + i].at, weight, t.g_zc[i], n)
                for j in range(i, chain.stages[k].arity):
                    row[i * constants + c + j] += dot(weight, t.g_cc[i + j], n)
            multiply(first, weight, t.g_z, n)
            multiply(second, weight, t.g_zz, n)
        else:
            own = partials_of(&chain.stages[k], t, space)
            for i in range(chain.stages[k].arity):
                totals.gradient[c + i] += dot(first, own.f_c[i].at, n) + dot(weight, own.g_c[i].at, n)
                multiply(spare, second, own.f_c[i].at, n)
                for j in range(i, chain.stages[k].arity):
                    row[i * constants + c + j] += (
                        dot(spare, own.f_c[j].at, n) + dot(first, own.f_cc[triangle(i, j)].at, n)
                        + dot(weight, own.g_cc[triangle(i, j)].at, n)
                    )
                for j in range(behind, constants):
                    row[i * constants + j] += dot(space.cross[j].at, own.f_c[i].at, n)
                cross_term(t, &own, i, weight, first, second, space.cross[c + i].at, n)
            if k and chain.stages[k - 1].op == Op.SHIFT and not chain.stages[k].arity:
                slope = t.f_z
            else:
                for j in range(behind, constants):
                    rescale(space.cross[j].at, t.f_z, n)
            step_back(t, weight, first, second, n)
        behind -= chain.stages[k].arity
    return owed


cdef void trace_tangents(
    const Chain* chain, const Tape* tapes, const Workspace* space, Lane* tangents, double* reach, Py_ssize_t n
) noexcept nogil:
    """du/dc for every constant of a tail chain."""
    cdef const Tape* t
    cdef int k, op, c, i
    fill(reach, 1.0, n)
    for k in range(chain.length - 1, -1, -1):
        t, op, c = &tapes[k], chain.stages[k].op, chain.stages[k].constant
        if op == Op.SHIFT:
            memcpy(tangents[c].at, reach, n * sizeof(double))
        elif op == Op.SCALE:
            multiply(tangents[c].at, reach, t.y, n)
            stretch(reach, t.f_z[0], n)
        elif op != Op.HOLD and op != Op.RELEASE:
            for i in range(chain.stages[k].arity):
                multiply(tangents[c + i].at, reach, partials_of(&chain.stages[k], t, space).f_c[i].at, n)
            rescale(reach, t.f_z, n)
