# The normal distribution function as a logit, and its inverse.

# (x + 4) (hazard - x) in powers of (x - 4) / (x + 4), for x >= 0: mpmath.chebyfit with 28 terms, good to 6e-17.
cdef double[28] HAZARD_EXCESS = [
    1.8048571559157687, -1.1822045015192797, 0.40195670380623516, 0.06751792792283014,
    -0.13822449147914684, 0.0337036676512472, 0.0316565274896319, -0.020800454273858873,
    -0.004488589888986743, 0.00796141079607631, -0.00037358598026898405, -0.0024857901680142395,
    0.0005948560376954562, 0.0006654877420034621, -0.0002892919343453747, -0.0001503099414745899,
    0.00010488780723204895, 2.5559015582861455e-05, -3.170894333965478e-05, -1.4060247434863265e-06,
    8.114491573713766e-06, -1.1708386948108753e-06, -1.6907513438144842e-06, 5.856091601311411e-07,
    2.5575598560518874e-07, -1.4360935380845031e-07, -2.0720960346813525e-08, 1.6032788795386732e-08,
]
# logit Phi(z) / z in powers of z^2: its Taylor series.
cdef double[4] LOGIT_SERIES = [1.5957691216057308, 0.07267120471499672, -7.396147437696369e-05, -0.00010432000367952683]
# z / (t w) in powers of w = sqrt(2 / (2 + |t|)), where t = logit Phi(z): least squares, good to 4e-5.
cdef double[12] QUANTILE_GUESS = [
    1.000030254, -0.01129499827, -0.4488372378, -0.5954060942, 24.63150448, -168.4376416,
    599.9196177, -1275.031447, 1651.148806, -1273.649136, 538.0198129, -95.91934864,
]


cdef inline double polynomial(const double* c, int terms, double x) noexcept nogil:
    """Four terms at a time, for a short dependency chain. `terms` is a constant, so that the loop unrolls."""
    cdef double square = x * x, total = 0.0
    cdef int k
    for k in range(terms - 4, -1, -4):
        total = total * (square * square) + ((c[k] + x * c[k + 1]) + square * (c[k + 2] + x * c[k + 3]))
    return total


cdef inline void hazard_excess(Input z, Output excess, Py_ssize_t n) noexcept nogil:
    """The hazard of the smaller tail, less |z|."""
    cdef double inverse
    cdef Py_ssize_t i
    for i in range(n):
        inverse = 1.0 / (fabs(z[i]) + 4.0)
        excess[i] = inverse * polynomial(HAZARD_EXCESS, 28, 1.0 - 8.0 * inverse)


cdef void normal_probability(double sign, Input z, Output out, Py_ssize_t n) noexcept nogil:
    """Phi(sign z). The way through the logit would cost a log and an exp more."""
    cdef double smaller
    cdef Py_ssize_t i
    hazard_excess(z, out, n)
    for i in range(n):
        smaller = vexp(-0.5 * z[i] * z[i] - LOG_ROOT_TWO_PI) / (fabs(z[i]) + out[i])
        out[i] = select(sign * z[i] > 0.0, 1.0 - smaller, smaller)


cdef void normal(Input z, Tape* t, Output g, Py_ssize_t n, bint derive) noexcept nogil:
    """y = logit Phi(z), through the hazard of the smaller tail, which is |z| + excess. g may be NULL."""
    cdef double size, excess, hazard, ratio
    cdef Py_ssize_t i
    hazard_excess(z, t.scratch[0], n)
    for i in range(n):
        t.y[i] = 0.5 * z[i] * z[i] + LOG_ROOT_TWO_PI
        t.scratch[1][i] = exp_bounded(-at_most(t.y[i], NEGLIGIBLE_LOG))
    for i in range(n):
        t.scratch[2][i] = fabs(z[i]) + t.scratch[0][i] - t.scratch[1][i]
        t.y[i] = copysign(t.y[i] + log_bounded(t.scratch[2][i]), z[i])
    if derive or g != NULL:
        for i in range(n):
            hazard = fabs(z[i]) + t.scratch[0][i]
            t.g_z[i] = hazard / t.scratch[2][i]  # One over the larger tail.
            t.f_z[i] = hazard * t.g_z[i]
    if g != NULL:
        for i in range(n):
            g[i] += log_bounded(t.f_z[i])
    if derive:
        for i in range(n):
            size, excess = fabs(z[i]), t.scratch[0][i]
            hazard = size + excess
            ratio = t.scratch[1][i] * t.g_z[i]
            t.g_z[i] = copysign(1.0, z[i]) * (excess - ratio)
            t.g_zz[i] = hazard * excess - 1.0 + ratio * (size + ratio)


cdef void refine_centre(Input z, Output y, Py_ssize_t n) noexcept nogil:
    """`normal` gives y to absolute accuracy. Near zero, this gives it to relative accuracy."""
    cdef Py_ssize_t i
    for i in range(n):
        y[i] = select(fabs(z[i]) < 0.03, z[i] * polynomial(LOGIT_SERIES, 4, z[i] * z[i]), y[i])


cdef inline double guess_normal(double logit) noexcept nogil:
    cdef double w = sqrt(2.0 / (2.0 + fabs(logit)))
    return logit * w * polynomial(QUANTILE_GUESS, 12, w)


cdef void invert_normal(Output y, Tape* t, Py_ssize_t n) noexcept nogil:
    """Replace each logit by its z: a guess, and one step whose error is the fourth power of the guess's."""
    cdef double z[BLOCK]
    cdef double w, step, bend
    cdef Py_ssize_t i
    for i in range(n):
        y[i] = at_least(at_most(y[i], 1e300), -1e300)
        z[i] = guess_normal(y[i])
    normal(z, t, NULL, n, True)
    for i in range(n):
        step = (y[i] - t.y[i]) / t.f_z[i]
        w = step * t.g_z[i]
        # g_zz is a difference of terms near 1, and far out, where it is about -g_z^2, only rounding is left of it.
        bend = select(fabs(z[i]) < 1e4, step * step * t.g_zz[i], -w * w)
        y[i] = z[i] + step * (1.0 - 0.5 * w + (2.0 * w * w - bend) * (1.0 / 6.0))
