# Stages that change where a lifetime can lie: only after a threshold, or possibly never.

cdef extern from *:
    """
    #define BEFORE_THRESHOLD -1e20
    #define EXHAUSTED 140.0
    """
    # Stands for log 0. It is finite, and its fourth power times exp(-NEGLIGIBLE_LOG) is still nothing.
    const double BEFORE_THRESHOLD
    # A u past which nobody is left but the cured. H squared times exp(-NEGLIGIBLE_LOG) is small there.
    const double EXHAUSTED


cdef void threshold(double c, Input z, Tape* t, Output g, Py_ssize_t n) noexcept nogil:
    """y = log(exp z - exp c). Before the threshold nothing fails, whatever the constants are."""
    cdef double gap, share, odds, log_share
    cdef bint after
    cdef Py_ssize_t i
    for i in range(n):
        after = z[i] > c
        gap = select(after, at_most(z[i] - c, NEGLIGIBLE_LOG), 1.0)
        share = -expm1_bounded(-gap)
        log_share = log_near_one(share, exp_bounded(-gap))
        odds = select(after, exp_bounded(-gap) / share, 0.0)
        t.y[i] = select(after, z[i] + log_share, BEFORE_THRESHOLD)
        g[i] += select(after, -log_share, -INFINITY)
        t.f_z[i] = select(after, 1.0 + odds, 0.0)
        t.g_z[i] = -odds
        t.g_zz[i] = odds * (1.0 + odds)
        t.f_c[0][i] = -odds
        t.f_cc[0][i] = -t.g_zz[i]
        t.g_c[0][i] = odds
        t.g_zc[0][i] = -t.g_zz[i]
        t.g_cc[0][i] = t.g_zz[i]


cdef void add_threshold(double c, Output z, Py_ssize_t n) noexcept nogil:
    """The inverse, in place."""
    cdef Py_ssize_t i
    for i in range(n):
        z[i] = at_least(z[i], c) + softplus(-fabs(z[i] - c))


cdef void negate(Input z, Tape* t, Py_ssize_t n) noexcept nogil:
    affine(-1.0, 0.0, z, t.y, n)
    fill(t.f_z, -1.0, n)
    fill(t.g_z, 0.0, n)
    fill(t.g_zz, 0.0, n)


cdef inline Jet jet_log_failure(double u) noexcept nogil:
    cdef double hazard = clamped_hazard(u), q = exactly_one_below(hazard, log_failure_slope(hazard))
    return Jet(log_failure(u), q, 0.0, q * (1.0 - hazard - q), 0.0, 0.0)


cdef inline Jet jet_hazard(double u) noexcept nogil:
    cdef double hazard = exp_floored(u)
    return Jet(hazard, hazard, 0.0, hazard, 0.0, 0.0)


cdef void cure(double constant, Input z, Tape* t, Output g, Py_ssize_t n) noexcept nogil:
    """S = p + (1 - p) S0, so t = log F0 - log(exp c + S0), from u; c = logit p."""
    cdef Jet c = Jet(constant, 0.0, 1.0, 0.0, 0.0, 0.0), whole = jet_softplus(c), u, hazard, failed, log_slope
    cdef Py_ssize_t i
    for i in range(n):
        u = Jet(at_most(z[i], EXHAUSTED), 1.0, 0.0, 0.0, 0.0, 0.0)
        hazard, failed = jet_hazard(u.value), jet_log_failure(u.value)
        log_slope = plus(minus(u, failed), minus(whole, jet_softplus(plus(c, hazard))))
        g[i] += log_slope.value
        record(t, i, minus(failed, jet_logaddexp(c, scaled(-1.0, hazard))), log_slope)


cdef void promotion(double constant, Input z, Tape* t, Output g, Py_ssize_t n) noexcept nogil:
    """S = p^F0, so u = log(-log p) + log F0, from u; c = logit p."""
    cdef Jet limit = jet_log(jet_softplus(Jet(-constant, 0.0, -1.0, 0.0, 0.0, 0.0))), u, failed, log_slope
    cdef Py_ssize_t i
    for i in range(n):
        u = Jet(at_most(z[i], EXHAUSTED), 1.0, 0.0, 0.0, 0.0, 0.0)
        failed = jet_log_failure(u.value)
        log_slope = minus(minus(u, failed), jet_hazard(u.value))
        g[i] += log_slope.value
        record(t, i, plus(limit, failed), log_slope)


cdef void signed_growth(double b, Input z, Tape* t, Output g, Py_ssize_t n) noexcept nogil:
    """y = log(expm1(b x) / b), from z = log x, for any real b.

    With B as in series.pxi, y = z + B(|b| x) + max(b x, 0) and g = min(b x, 0) - B(|b| x).
    """
    cdef double sign = select(b < 0.0, -1.0, 1.0), rising = b >= 0.0, clamped, x
    cdef Jet size, decay, y, log_slope
    cdef Py_ssize_t i
    for i in range(n):
        clamped = at_most(z[i], NEGLIGIBLE_LOG)
        x = vexp(clamped)
        size = Jet(fabs(b) * x, fabs(b) * x, sign * x, fabs(b) * x, sign * x, 0.0)
        decay = log_mean_decay(size)
        y = plus(decay, scaled(rising, size))
        y.value += select(b < 0.0, clamped, z[i])
        log_slope = minus(scaled(rising - 1.0, size), decay)
        g[i] += log_slope.value
        record(t, i, y, log_slope)


cdef inline bint may_never_fail(const Chain* chain) noexcept nogil:
    cdef int k
    for k in range(chain.length):
        if chain.stages[k].op in (Op.CURE, Op.PROMOTION, Op.SIGNED_GROWTH, Op.FORMULA):
            return True
    return False
