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


cdef void add_effects(
    Arena* arena, const Program* program, const Effects* effects, const Lane* covariates, const double* constants,
    const Dual* terms, const double* weight
) noexcept nogil:
    cdef int q = program.constants, m = program.coefficients, low = terms.low, size = terms.high - low, a, b, c, j, k
    cdef Py_ssize_t n = arena.n
    cdef double* slope = new_lane(arena)  # Of the rows' terms, in predictor a.
    cdef double* bend = new_lane(arena)  # In predictors a and b.
    cdef double* product = new_lane(arena)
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
            for j in range(effects.predictors[a].first, effects.predictors[a].stop):
                multiply(product, bend, covariates[j].at, n)
                for k in range(max(j, effects.predictors[b].first), effects.predictors[b].stop):
                    effects.hessian[j * m + k] += dot(product, covariates[k].at, n)
