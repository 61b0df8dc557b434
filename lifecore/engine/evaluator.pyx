from libc.math cimport INFINITY, exp, fabs, isfinite
from libc.string cimport memset

from lifecore.codes cimport Op
from lifecore.engine.covariates cimport equip_effects, open_effects
from lifecore.engine.cpu cimport active_kernel
from lifecore.engine.model cimport MAX_TERMS, Links, Model, Term, to_constants, to_links
from lifecore.engine.parts cimport PART_ROWS, equip_parts, row_cost, sum_in_parts
from lifecore.engine.pool cimport Pool, take, take_doubles
from lifecore.engine.rows cimport count_rows
from lifecore.engine.watch cimport Watch, must_stop
from lifecore.interface cimport MAX_CONSTANTS, Chain, Totals


cdef int equip_point(Point* point, Pool* pool, int dimension) except -1:
    point.w, point.gradient = take_doubles(pool, dimension), take_doubles(pool, dimension)
    point.information = take_doubles(pool, dimension * dimension)
    return 0


cdef int equip_evaluator(Evaluator* e, Pool* pool, const Extent* extent, int threads) except -1:
    e.kernel, e.evaluations, e.watch = active_kernel(), 0, Watch(False, 0, NULL, NULL)
    e.workspace = take(pool, extent.workspace)
    e.kernel.prepare(e.workspace)
    e.constants, e.gradient = take_doubles(pool, extent.constants), take_doubles(pool, extent.constants)
    e.hessian = take_doubles(pool, extent.constants * extent.constants)
    e.parts.kernel, e.parts.watch = e.kernel, &e.watch
    equip_parts(&e.parts, pool, threads, e.workspace, extent.workspace, extent.constants, extent.coefficients)
    return equip_effects(&e.effects, pool, extent.coefficients, extent.constants)


cdef Totals open_totals(Evaluator* e, bint derive) noexcept nogil:
    cdef int q = e.model.program.constants
    cdef Totals totals = Totals(0.0, 0.0, NULL, e.hessian, &e.effects)
    if derive:
        totals.gradient = e.gradient
        memset(e.gradient, 0, q * sizeof(double))
        memset(e.hessian, 0, q * q * sizeof(double))
    return totals


cdef inline double term_factor(const Evaluator* e, int k) noexcept nogil:
    """The slope of term k's constant in its link value."""
    cdef const Term* term = &e.model.terms[k]
    return term.coefficient * (e.constants[term.constant] if e.model.exp_sign[term.constant] != 0.0 else 1.0)


cdef void pull_back(const Evaluator* e, const Links* links, int p, Point* point) noexcept nogil:
    """The chain rule, from derivatives in the constants to the gradient and information in p coordinates."""
    cdef const Model* model = e.model
    cdef double slopes[MAX_TERMS]
    cdef int slots[MAX_TERMS]
    cdef int constants[MAX_TERMS]
    cdef int q = model.program.constants, m = model.program.coefficients, first = model.size - m, count = 0, k, j, c, i
    cdef const double* column
    cdef double* row
    cdef double factor, slope, entry
    cdef int slot
    memset(point.gradient, 0, p * sizeof(double))
    memset(point.information, 0, p * p * sizeof(double))
    for k in range(model.term_count):  # Terms come in the order of their constants.
        c, i = model.terms[k].constant, model.terms[k].parameter
        slot = links.slot[i]
        if slot < 0:
            continue
        factor, row, column = term_factor(e, k), point.information + slot * p, e.hessian + c
        slope = factor * links.first[i]
        if model.exp_sign[c] != 0.0:  # Then the constant is not linear in the link values.
            entry = model.terms[k].coefficient * links.first[i] * e.gradient[c]
            row[slot] -= slope * entry
            for j in range(count):
                if constants[j] == c:
                    row[slots[j]] -= slopes[j] * entry
                    point.information[slots[j] * p + slot] -= slopes[j] * entry
        point.gradient[slot] += slope * e.gradient[c]
        for j in range(count):
            entry = slope * slopes[j] * column[constants[j] * q]
            row[slots[j]] -= entry
            point.information[slots[j] * p + slot] -= entry
        row[slot] -= slope * slope * column[c * q] + factor * links.second[i] * e.gradient[c]
        slopes[count], slots[count], constants[count] = slope, slot, c
        count += 1
    for k in range(m):
        i, factor = links.slot[first + k], links.first[first + k]
        if i < 0:
            continue
        point.gradient[i] = factor * e.effects.gradient[k]
        for j in range(count):
            point.information[i * p + slots[j]] -= factor * slopes[j] * e.effects.cross[k * q + constants[j]]
            point.information[slots[j] * p + i] = point.information[i * p + slots[j]]
        for j in range(k, m):
            c = links.slot[first + j]
            if c >= 0:
                entry = -factor * links.first[first + j] * e.effects.hessian[k * m + j]
                point.information[i * p + c] = point.information[c * p + i] = entry


cdef void load_constants(Evaluator* e, const double* w, Links* links) noexcept nogil:
    to_links(e.model, &e.table.frame, w, links)
    to_constants(e.model, links.value, e.constants)


cdef void trace_hazard(Evaluator* e, const double* w, const double* z, double* u, double* slopes) noexcept nogil:
    """The log cumulative hazard at two log times, and its two gradients, as rows of e.dimension."""
    cdef double tangents[2 * MAX_CONSTANTS]
    cdef const Term* term
    cdef Links links
    cdef int k, j
    load_constants(e, w, &links)
    e.kernel.differentiate(&e.model.program, e.constants, z, u, tangents, 2, e.workspace)
    memset(slopes, 0, 2 * e.dimension * sizeof(double))
    for k in range(e.model.term_count):
        term = &e.model.terms[k]
        for j in range(2 if links.slot[term.parameter] >= 0 else 0):
            slopes[j * e.dimension + links.slot[term.parameter]] += (
                term_factor(e, k) * links.first[term.parameter] * tangents[2 * term.constant + j]
            )


cdef bint evaluate(Evaluator* e, Point* point, bint derive) noexcept nogil:
    """Fill in the point at its w. False, and a value of -inf, where the result cannot be trusted."""
    cdef Totals totals = open_totals(e, derive)
    cdef Links links
    cdef const Chain* tail = &e.model.program.tail
    cdef const double* shapes
    cdef double check = 0.0
    cdef Py_ssize_t rows = count_rows(&e.table.rows)
    cdef int p = e.dimension, i
    load_constants(e, point.w, &links)
    if e.model.program.coefficients:
        open_effects(&e.effects, e.model, e.table, links.value, derive)
    if rows > 2 * PART_ROWS:
        sum_in_parts(&e.parts, &e.model.program, e.constants, &e.table.rows, &totals)
    elif not must_stop(&e.watch, rows * row_cost(&e.model.program)):
        e.kernel.loglik(&e.model.program, e.constants, &e.table.rows, &totals, e.workspace)
    if e.watch.cancelled:
        point.value = -INFINITY
        return False
    e.evaluations += 1
    for i in range(tail.length):
        if tail.stages[i].op == Op.BETA:  # With both shapes large, its log density is a difference of terms that size.
            shapes = e.constants + tail.stages[i].constant
            totals.magnitude += 0.01 * e.table.frame.evidence * exp(min(shapes[0], shapes[1]))
    point.value, point.noise = totals.value, 1e-15 * totals.magnitude
    if derive:
        pull_back(e, &links, p, point)
        for i in range(p):
            check += point.gradient[i] * point.gradient[i] + fabs(point.information[i * (p + 1)])
    # Under truncation two huge terms can cancel to anything, and a search would climb the noise.
    if isfinite(check + totals.value) and totals.magnitude < 1e6 * (fabs(totals.value) + e.table.frame.evidence):
        return True
    point.value = -INFINITY
    return False
