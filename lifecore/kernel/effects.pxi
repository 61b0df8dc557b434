# Covariates: from coefficients to each row's constants, and from each row's derivatives to X'g and X'WX.
# The chain runs once for a block, however many covariates there are.


cdef const Lane* gather_covariates(
    Arena* arena, const Program* program, const Effects* effects, const Py_ssize_t* origin
) noexcept nogil:
    """A lane for each coefficient: its column, centred, at the block's rows."""
    cdef Lane* lanes = arena.free
    cdef Covariate column
    cdef Output target
    cdef Py_ssize_t i
    cdef int k
    arena.free += program.coefficients
    for k in range(program.coefficients):
        column, target = effects.covariates[k], lanes[k].at
        for i in range(arena.n):
            target[i] = column.values[origin[i] * column.stride] - column.centre
    return lanes


cdef inline void add_scaled(Output target, double factor, Input a, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n & ~(<Py_ssize_t>LANES - 1)):
        target[i] += factor * a[i]


cdef inline double* zero_lane(Arena* arena) noexcept nogil:
    fill(arena.free.at, 0.0, arena.n)
    return new_lane(arena)


cdef void vary_constants(
    Arena* arena, const Program* program, const Effects* effects, const Lane* covariates, const double* constants,
    double* ones, Dual* by_row
) noexcept nogil:
    cdef const Predictor* predictor
    cdef double* linear
    cdef Py_ssize_t n = arena.n, i
    cdef int c, j, k
    for c in range(program.constants):
        by_row[c] = Dual(NULL, c, c + 1, <Lane*>ones, NULL)
    for j in range(program.predictors):
        predictor, linear = &effects.predictors[j], zero_lane(arena)
        for k in range(predictor.first, predictor.stop):
            add_scaled(linear, effects.coefficients[k], covariates[k].at, n)
        for c in range(program.constants):
            if predictor.loading[c] != 0.0:
                if by_row[c].value == NULL:
                    by_row[c].value = zero_lane(arena)
                add_scaled(by_row[c].value, predictor.loading[c], linear, n)
    for c in range(program.constants):
        linear = by_row[c].value
        if linear != NULL and effects.exp_sign[c] != 0.0:
            by_row[c].first = <Lane*>new_lane(arena)
            exp_all(linear, by_row[c].first.at, n)
            affine(constants[c], 0.0, by_row[c].first.at, linear, n)
        elif linear != NULL:
            for i in range(n):
                linear[i] += constants[c]


cdef void note_peak(Effects* effects, const double* densities, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        effects.peak = at_least(effects.peak, densities[i])


cdef inline double reach_of(const Effects* effects, int j, int c, const double* constants) noexcept nogil:
    """d constant / d predictor. A row's constant is a factor times the shared one if it is an exp."""
    return effects.predictors[j].loading[c] * (constants[c] if effects.exp_sign[c] != 0.0 else 1.0)


cdef void add_bends(
    const Program* program, const Effects* effects, int a, int b, const Lane* covariates, const double* bend,
    Py_ssize_t n
) noexcept nogil:
    """X'WX, for the columns of predictors a and b."""
    cdef Lane product
    cdef int j, k
    for j in range(effects.predictors[a].first, effects.predictors[a].stop):
        multiply(product.at, bend, covariates[j].at, n)
        for k in range(max(j, effects.predictors[b].first), effects.predictors[b].stop):
            effects.hessian[j * program.coefficients + k] += dot(product.at, covariates[k].at, n)


cdef void add_effects(
    Arena* arena, const Program* program, const Effects* effects, const Lane* covariates, const double* constants,
    const Dual* terms, const double* weight
) noexcept nogil:
    cdef int q = program.constants, low = terms.low, size = terms.high - low, a, b, c, j
    cdef Py_ssize_t n = arena.n
    cdef double* slope = new_lane(arena)  # Of the rows' terms, in predictor a.
    cdef double* bend = new_lane(arena)  # In predictors a and b.
    cdef Lane* cross = arena.free  # In predictor a and each constant.
    cdef double reach
    for a in range(program.predictors):
        fill(slope, 0.0, n)
        for c in range(size):
            fill(cross[c].at, 0.0, n)
        for c in range(size):
            reach = reach_of(effects, a, low + c, constants)
            if reach != 0.0:
                add_scaled(slope, reach, terms.first[c].at, n)
                for j in range(size):
                    add_scaled(cross[j].at, reach, terms.second[triangle(min(c, j), max(c, j))].at, n)
                if effects.exp_sign[low + c] != 0.0:
                    add_scaled(cross[c].at, effects.predictors[a].loading[low + c], terms.first[c].at, n)
        rescale(slope, weight, n)
        for c in range(size):
            rescale(cross[c].at, weight, n)
        for j in range(effects.predictors[a].first, effects.predictors[a].stop):
            effects.gradient[j] += dot(slope, covariates[j].at, n)
            for c in range(size):
                effects.cross[j * q + low + c] += dot(cross[c].at, covariates[j].at, n)
        for b in range(a, program.predictors):
            fill(bend, 0.0, n)
            for c in range(size):
                reach = reach_of(effects, b, low + c, constants)
                if reach != 0.0:
                    add_scaled(bend, reach, cross[c].at, n)
            add_bends(program, effects, a, b, covariates, bend, n)


cdef bint only_shifts_time(const Program* program, const Effects* effects) noexcept nogil:
    cdef int c
    for c in range(1, program.constants):
        if effects.predictors[0].loading[c] != 0.0:
            return False
    return program.predictors == 1 and program.tail.stages[0].op == Op.SHIFT and not program.tail.joined


cdef void add_shifted_rows(
    const Program* program, const double* constants, const Segment* segment, int kind, Py_ssize_t start,
    Workspace* space, Totals* totals, Py_ssize_t n
) noexcept nogil:
    """Accelerated failure time alone needs no duals: the backward pass ends with each row's derivatives in log x."""
    cdef Effects* effects = totals.effects
    cdef Arena arena = Arena(space.arena, n)
    cdef const Lane* covariates = gather_covariates(&arena, program, effects, segment.origin + start)
    cdef double* z = <double*>memcpy(new_lane(&arena), segment.z + start, n * sizeof(double))
    cdef double loading = effects.predictors[0].loading[0], owed
    cdef int q = program.constants, j, c
    for j in range(program.coefficients):
        add_scaled(z, loading * effects.coefficients[j], covariates[j].at, n)
    owed = add_points(program, constants, kind, z, NULL, segment.weight + start, space, totals, n)
    if totals.gradient == NULL:
        if kind == EXACT:
            note_peak(effects, space.g, n)
        return
    loading *= owed
    for j in range(program.coefficients):
        effects.gradient[j] += loading * dot(space.first, covariates[j].at, n)
        effects.cross[j * q] += loading * owed * dot(space.second, covariates[j].at, n)
        for c in range(1, q):
            effects.cross[j * q + c] += loading * dot(space.cross[c].at, covariates[j].at, n)
    stretch(space.second, loading * loading, n)
    add_bends(program, effects, 0, 0, covariates, space.second, n)
