# The log-likelihood of each kind of row, with its gradient and Hessian.


cdef inline void add_terms(Totals* totals, Output terms, Input weight, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        terms[i] = select(weight[i] == 0.0, 0.0, weight[i] * terms[i])  # Padding may repeat an infinite term.
    totals.value += add_up(terms, n)
    for i in range(n):
        terms[i] = fabs(terms[i])
    totals.magnitude += add_up(terms, n)


cdef inline void right_censored(
    Carry* carry, Input weight, Output terms, Output first, Output second, Py_ssize_t n
) noexcept nogil:
    """log S = -exp u"""
    cdef const double* u
    cdef Py_ssize_t i
    if carry.form == HAZARD and not exceeds(carry.beyond, -1.0, 0.0, n):
        affine(-as_hazard(carry, n), 0.0, carry.size, terms, n)
    else:
        u = as_log(carry, n)
        for i in range(n):
            terms[i] = -exp_floored(u[i])
    for i in range(n):
        first[i] = weight[i] * terms[i]
        second[i] = first[i]


cdef inline void left_censored(
    Input u, Input weight, Output terms, Output first, Output second, Py_ssize_t n
) noexcept nogil:
    """log F = log(1 - exp(-exp u))"""
    cdef double hazard, q
    cdef Py_ssize_t i
    for i in range(n):
        hazard = clamped_hazard(u[i])
        q = log_failure_slope(hazard)
        terms[i] = log_failure(u[i])
        first[i] = weight[i] * q
        second[i] = weight[i] * q * (1.0 - hazard - q)


cdef double add_points(
    const Program* program, const double* constants, int kind, const double* z, const double* exp_z,
    const double* weight, Workspace* space, Totals* totals, Py_ssize_t n
) noexcept nogil:
    """Rows with one time each. Returns what `backward` does."""
    cdef const Chain* chain = &program.density if kind == EXACT else &program.tail
    cdef bint derive = totals.gradient != NULL
    cdef Carry carry = new_carry(z, space.exponentials, space.g if kind == EXACT else NULL)
    cdef double total
    n &= ~(<Py_ssize_t>LANES - 1)
    spare_first_exp(&carry, chain, constants, exp_z, n)
    forward_through(chain, chain.length, constants, &carry, space.tapes[0], space, n, derive)
    if kind == RIGHT:
        right_censored(&carry, weight, space.g, space.first, space.second, n)
    elif kind == LEFT:
        left_censored(as_log(&carry, n), weight, space.g, space.first, space.second, n)
    if kind == EXACT:
        total = dot(space.g, weight, n)
        totals.value += total
        totals.magnitude += fabs(total) + n * fabs(weight[0])
    else:
        add_terms(totals, space.g, weight, n)
    if not derive:
        return 1.0
    weight = weight if kind == EXACT else space.zeros
    return backward(chain, program.constants, space.tapes[0], weight, space, totals, n)


cdef inline void log_hazard_gap(Input lower, Input upper, Output gap, Output ratio, Py_ssize_t n) noexcept nogil:
    """gap = log(H_upper - H_lower), and ratio = H_lower / (H_upper - H_lower).

    Where some lives never end, u levels off. A width that is only rounding then counts as none, or a search would
    buy a far interval for the price of the noise.
    """
    cdef double width, share
    cdef Py_ssize_t i
    for i in range(n):
        width = at_most(upper[i] - lower[i], NEGLIGIBLE_LOG)
        width = select(width < 3e-14 * (1.0 + at_most(fabs(upper[i]), NEGLIGIBLE_LOG)), 0.0, width)
        share = -expm1_bounded(-width)
        gap[i] = upper[i] + vlog(share)
        ratio[i] = exp_bounded(-width) / share


cdef void add_outer_products(
    const Lane* tangents, int constants, const double* weight, double* spare, Totals* totals, Py_ssize_t n
) noexcept nogil:
    cdef int j, k
    for j in range(constants):
        multiply(spare, weight, tangents[j].at, n)
        for k in range(j, constants):
            totals.hessian[j * constants + k] += dot(spare, tangents[k].at, n)


cdef void add_intervals(
    const Program* program, const double* constants, const double* z, const double* z_upper, const double* weight,
    Workspace* space, Totals* totals, Py_ssize_t n
) noexcept nogil:
    """log(S_lower - S_upper): survival to the lower end, then left-censoring on the hazard that remains.

    The Hessian is assembled in the difference of the two ends' tangents, because on a narrow
    interval each end's own second derivative is huge and they cancel.
    """
    cdef const Chain* chain = &program.tail
    cdef bint derive = totals.gradient != NULL
    cdef const double* lower = forward(chain, constants, z, space.tapes[0], space, n, derive, False)
    cdef const double* upper = forward(chain, constants, z_upper, space.tapes[1], space, n, derive, False)
    cdef double* spare = space.spare[0].at
    cdef double* gap = space.spare[1].at
    cdef double* ratio = space.spare[2].at
    cdef double* slope = space.spare[3].at
    cdef double* curvature = space.spare[4].at
    cdef Carry carry = new_carry(lower, space.exponentials, NULL)
    cdef double* near
    cdef double* far
    cdef Py_ssize_t i
    cdef int j
    log_hazard_gap(lower, upper, gap, ratio, n)
    left_censored(gap, weight, space.g, slope, curvature, n)
    right_censored(&carry, weight, spare, space.first, space.second, n)
    release(space.g, gap, spare, n)
    add_terms(totals, gap, weight, n)
    if not derive:
        return
    for i in range(n):
        space.first[i] -= slope[i] * ratio[i]
    backward(chain, program.constants, space.tapes[0], space.zeros, space, totals, n)
    for i in range(n):
        space.first[i] = slope[i] * (1.0 + ratio[i])
        gap[i] = -space.first[i] * ratio[i]
    fill(space.second, 0.0, n)
    backward(chain, program.constants, space.tapes[1], space.zeros, space, totals, n)
    for j in range(2):
        trace_tangents(chain, space.tapes[j], space, space.tangents[j], spare, n)
    for j in range(program.constants):
        near, far = space.tangents[0][j].at, space.tangents[1][j].at
        for i in range(n):
            near[i] = far[i] - near[i]
            far[i] += ratio[i] * near[i]
    add_outer_products(space.tangents[0], program.constants, gap, spare, totals, n)
    add_outer_products(space.tangents[1], program.constants, curvature, spare, totals, n)


cdef void loglik(
    const Program* program, const double* constants, const Rows* rows, Totals* totals, void* memory
) noexcept nogil:
    """Add the rows' log-likelihood to the totals; exact rows give the density of log x."""
    cdef Workspace space
    lay_out(program, memory, &space)
    cdef const Segment* segment
    cdef bint shifted = program.coefficients and only_shifts_time(program, totals.effects)
    cdef Py_ssize_t start, n
    cdef int kind
    for kind in range(ROW_KINDS):
        segment = &rows.segments[kind]
        start = 0
        while start < segment.count:
            n = min(<Py_ssize_t>BLOCK, (segment.count - start + LANES - 1) & ~(<Py_ssize_t>LANES - 1))
            if shifted and kind != INTERVAL:
                add_shifted_rows(program, constants, segment, kind, start, &space, totals, n)
            elif program.coefficients or program.tail.joined:
                add_rows(program, constants, rows, kind, start, &space, totals, n)
            elif kind == INTERVAL:
                add_intervals(
                    program, constants, segment.z + start, segment.z_upper + start, segment.weight + start, &space,
                    totals, n,
                )
            else:
                add_points(
                    program, constants, kind, segment.z + start, segment.exp_z + start if segment.exp_z else NULL,
                    segment.weight + start, &space, totals, n,
                )
            start += n
