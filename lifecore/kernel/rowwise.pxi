# A block's way through a chain that has branches, or constants that differ from row to row.
# The stages are the usual ones; their tapes are read forwards, into duals.

cdef struct Walk:
    Workspace* space
    Arena arena
    const Stage* stage  # The next one.
    const Stage* end
    const double* constants
    Dual* by_row  # For each constant, its values and their slopes in it; a NULL value if it is the same in all rows.
    const double* causes  # Or NULL.
    int cause  # The number of the next cause that branches off.
    bint derive


cdef size_t arena_size(const Program* program) noexcept nogil:
    """In lanes: a join makes at most 24 duals and a stage 4, for each end of an interval."""
    cdef int duals = 12, q = program.constants, k
    if not (program.tail.joined or program.coefficients):
        return 0
    for k in range(program.tail.length):
        duals += 28 if is_join(program.tail.stages[k].op) else 4
    return 2 * <size_t>duals * (2 + q + triangle(0, q)) + program.coefficients + (q + 3) * (program.predictors + 2)


cdef inline bint is_join(int op) noexcept nogil:
    return Op.MIX <= op <= Op.COMPETE


cdef inline bint varies(const Walk* walk, int c) noexcept nogil:
    return walk.by_row != NULL and walk.by_row[c].value != NULL


cdef inline bint any_varies(const Walk* walk, const Stage* stage) noexcept nogil:
    cdef int j
    for j in range(stage.arity):
        if varies(walk, stage.constant + j):
            return True
    return False


cdef Dual constant_of(Walk* walk, int c) noexcept nogil:
    cdef Dual result
    if varies(walk, c):
        result = walk.by_row[c]
    else:
        result = Dual(new_lane(&walk.arena), c, c + 1, <Lane*>walk.space.ones, NULL)
        fill(result.value, walk.constants[c], walk.arena.n)
    return result if walk.derive else plain(result.value)


cdef void apply_in_runs(Walk* walk, const Stage* stage, const Dual* c, const double* z, double* g) noexcept nogil:
    """Fill the tape a run of rows at a time, for a stage whose constants differ from row to row."""
    cdef Workspace* space = walk.space
    cdef Lane* whole = <Lane*>space.tapes[0]
    cdef Lane* run = <Lane*>space.tapes[1]
    cdef double block[BLOCK]
    cdef double values[2]
    cdef Py_ssize_t start = 0, stop, padded, i
    cdef int last = stage.arity - 1, k
    while start < walk.arena.n:
        values[0], values[1], stop = c[0].value[start], c[last].value[start], start + 1
        while stop < walk.arena.n and c[0].value[stop] == values[0] and c[last].value[stop] == values[1]:
            stop += 1
        padded = load_block(z + start, block, stop - start)
        fill(space.g, 0.0, padded)
        apply_stage(stage, values, block, space.tapes[1], space, padded, walk.derive)
        for i in range(start, stop):
            g[i] = space.g[i - start]
            for k in range(<int>(sizeof(Tape) // sizeof(Lane))):
                whole[k].at[i] = run[k].at[i - start]
        start = stop


cdef void add_constants(
    Dual* out, const Dual* z, const Dual* c, int arity, const Lane* f_c, const Lane* f_zc, const Lane* f_cc,
    Py_ssize_t n
) noexcept nogil:
    """What the chain rule has from a stage's own constants."""
    cdef int j, k
    for j in range(arity):
        add_slope(out, &c[j], f_c[j].at, n)
        add_twist(out, z, &c[j], f_zc[j].at, n)
        add_bend(out, &c[j], f_cc[triangle(j, j)].at, n)
        for k in range(j):
            add_twist(out, &c[k], &c[j], f_cc[triangle(k, j)].at, n)


cdef Carried through_scale(Arena* arena, Carried now, Dual c) noexcept nogil:
    cdef Dual y = new_dual(arena, &now.y, &c)
    cdef double factor[BLOCK]
    exp_all(c.value, factor, arena.n)
    multiply(y.value, factor, now.y.value, arena.n)
    add_slope(&y, &now.y, factor, arena.n)
    add_slope(&y, &c, y.value, arena.n)
    add_twist(&y, &now.y, &c, factor, arena.n)
    add_bend(&y, &c, y.value, arena.n)
    return Carried(y, dual_sum(arena, now.g, c, 1.0))


cdef Carried through_stage(Walk* walk, const Stage* stage, Carried now) noexcept nogil:
    cdef Arena* arena = &walk.arena
    cdef Workspace* space = walk.space
    cdef Tape* t = space.tapes[0]
    cdef Dual c[MAX_ARITY]
    cdef const double* by_row[MAX_ARITY]
    cdef Partials own = partials_of(stage, t, space)
    cdef Dual reach = now.y
    cdef Carried after = now
    cdef Lane mixed[MAX_ARITY]
    cdef double bend[BLOCK]
    cdef double* slope = space.g
    cdef Py_ssize_t n = arena.n, i
    cdef int j
    for j in range(stage.arity):
        c[j] = constant_of(walk, stage.constant + j)
        by_row[j] = c[j].value
    if stage.op == Op.SHIFT:
        return Carried(dual_sum(arena, now.y, c[0], 1.0), now.g)
    if stage.op == Op.SCALE:
        return through_scale(arena, now, c[0])
    if stage.op != Op.FORMULA and any_varies(walk, stage):
        slope = new_lane(arena)
        apply_in_runs(walk, stage, c, now.y.value, slope)
    else:
        fill(slope, 0.0, n)
        space.by_row = <const double**>by_row if any_varies(walk, stage) else NULL
        apply_stage(stage, walk.constants + stage.constant, now.y.value, t, space, n, walk.derive)
        space.by_row = NULL
    if stage.op == Op.HOLD or stage.op == Op.RELEASE:
        after.y.value = <double*>memcpy(new_lane(arena), t.y, n * sizeof(double))
        return after
    if stage.arity and walk.derive:
        reach.low, reach.high = now.y.low if now.y.high > now.y.low else stage.constant, stage.constant + stage.arity
    after.g = new_dual(arena, &now.g, &reach)
    for i in range(n):
        after.g.value[i] = now.g.value[i] + slope[i]
    add_multiple(&after.g, &now.g, 1.0, n)
    add_slope(&after.g, &now.y, t.g_z, n)
    add_bend(&after.g, &now.y, t.g_zz, n)
    add_constants(&after.g, &now.y, c, stage.arity, own.g_c, own.g_zc, own.g_cc, n)
    if stage.op >= Op.EXTREME_DENSITY:
        return after
    after.y = new_dual(arena, &reach, &reach)
    memcpy(after.y.value, t.y, n * sizeof(double))
    if walk.derive:
        multiply(bend, t.f_z, t.g_z, n)
        for j in range(stage.arity):
            multiply(mixed[j].at, t.f_z, own.g_c[j].at, n)
        add_slope(&after.y, &now.y, t.f_z, n)
        add_bend(&after.y, &now.y, bend, n)
        add_constants(&after.y, &now.y, c, stage.arity, own.f_c, mixed, own.f_cc, n)
    return after


cdef Carried through_branches(Walk* walk, const Stage* fork, Carried now) noexcept nogil:
    """From just after a FORK to just after its join."""
    cdef Carried first = follow(walk, now), second
    cdef const Stage* join
    cdef int own = walk.cause
    walk.cause += fork.op == Op.FORK_CAUSE
    walk.stage += 1
    second = follow(walk, now)
    join = walk.stage
    walk.stage += 1
    if join.op == Op.MIX:
        return mix(&walk.arena, first, second, constant_of(walk, join.constant))
    if join.op == Op.MIX_DENSITIES:
        return mix_densities(&walk.arena, first, second, constant_of(walk, join.constant))
    return compete(&walk.arena, first, second, walk.causes if fork.op == Op.FORK_CAUSE else NULL, own)


cdef Carried follow(Walk* walk, Carried now) noexcept nogil:
    """To the end of the chain, or of the branch that the walk is in."""
    cdef const Stage* stage
    while walk.stage < walk.end and walk.stage.op != Op.BRANCH and not is_join(walk.stage.op):
        stage = walk.stage
        walk.stage += 1
        if stage.op == Op.FORK or stage.op == Op.FORK_CAUSE:
            now = through_branches(walk, stage, now)
        else:
            now = through_stage(walk, stage, now)
    return now


cdef inline Walk new_walk(Workspace* space, const double* constants, Py_ssize_t n, bint derive) noexcept nogil:
    return Walk(space, Arena(space.arena, n), NULL, NULL, constants, NULL, NULL, 0, derive)


cdef Carried walk_along(Walk* walk, const Stage* stages, int length, const double* z) noexcept nogil:
    walk.stage, walk.end, walk.cause = stages, stages + length, 0
    return follow(walk, Carried(plain(z), plain(walk.space.zeros)))


cdef const double* forward_joined(
    const Stage* stages, int length, const double* constants, const double* z, Workspace* space, Py_ssize_t n
) noexcept nogil:
    """Values alone, as from `forward`."""
    cdef Walk walk = new_walk(space, constants, n, False)
    cdef Carried end = walk_along(&walk, stages, length, z)
    memcpy(space.g, end.g.value, n * sizeof(double))
    return end.y.value


cdef Dual row_terms(
    Walk* walk, const Program* program, int kind, const double* z, const double* z_upper
) noexcept nogil:
    """Each row's log-likelihood. likelihood.pxi gives the reasons for these forms."""
    cdef Arena* arena = &walk.arena
    cdef double ratio[BLOCK]
    cdef double bend[BLOCK]
    cdef Dual u, upper, gap
    cdef double* value
    cdef Py_ssize_t i
    if kind == EXACT:
        return walk_along(walk, program.density.stages, program.density.length, z).g
    u = walk_along(walk, program.tail.stages, program.tail.length, z).y
    if kind == RIGHT:
        return dual_log_survival(arena, u, INFINITY)
    if kind == LEFT:
        return dual_log_failure(arena, u)
    upper, value = walk_along(walk, program.tail.stages, program.tail.length, z_upper).y, new_lane(arena)
    log_hazard_gap(u.value, upper.value, value, ratio, arena.n)
    for i in range(arena.n):
        bend[i] = -ratio[i] * (1.0 + ratio[i])
    gap = function_of(arena, dual_sum(arena, upper, u, -1.0), value, ratio, bend)
    add_multiple(&gap, &upper, 1.0, arena.n)
    return dual_sum(arena, dual_log_survival(arena, u, INFINITY), dual_log_failure(arena, gap), 1.0)


cdef void add_rows(
    const Program* program, const double* constants, const Rows* rows, int kind, Py_ssize_t start, Workspace* space,
    Totals* totals, Py_ssize_t n
) noexcept nogil:
    """Add a block of rows to the totals."""
    cdef const Segment* segment = &rows.segments[kind]
    cdef const double* weight = segment.weight + start
    cdef Walk walk = new_walk(space, constants, n, totals.gradient != NULL)
    cdef Dual by_row[MAX_CONSTANTS]
    cdef double causes[BLOCK]
    cdef const Lane* covariates = NULL
    cdef Dual terms
    cdef Py_ssize_t i
    cdef int j, k
    if kind == EXACT and program.causes and rows.cause != NULL:
        for i in range(n):
            causes[i] = rows.cause[segment.origin[start + i]]
        walk.causes = causes
    if program.coefficients:
        covariates = gather_covariates(&walk.arena, program, totals.effects, segment.origin + start)
        vary_constants(&walk.arena, program, totals.effects, covariates, constants, space.ones, by_row)
        walk.by_row = by_row
    terms = row_terms(&walk, program, kind, segment.z + start, segment.z_upper + start)
    if program.coefficients and kind == EXACT and not walk.derive:
        note_peak(totals.effects, terms.value, n)
    add_terms(totals, terms.value, weight, n)
    for k in range(terms.high - terms.low):
        totals.gradient[terms.low + k] += dot(weight, terms.first[k].at, n)
        for j in range(k + 1):
            totals.hessian[(terms.low + j) * program.constants + terms.low + k] += dot(
                weight, terms.second[triangle(j, k)].at, n
            )
    if program.coefficients and walk.derive:
        add_effects(&walk.arena, program, totals.effects, covariates, constants, &terms, weight)
