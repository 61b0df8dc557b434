# Stages that end a density chain: g is the log density of z, and there is no y.
# They spare an exact row the tail probability, which is the dear part of gamma and beta.

cdef struct Stirling:
    double value, first, second


cdef Stirling stirling(double k) noexcept nogil:
    """s = k log k - k - lgamma(k), with k s' and k^2 s''; free of cancellation for large k."""
    cdef double x = k, product = 1.0, harmonic = 0.0, squares = 0.0, r, r2, value, first, second, step
    while x < 12.0:  # From 12 on, the seven terms below give full precision.
        product *= x
        harmonic += k / x
        squares += (k / x) * (k / x)
        x += 1.0
    r = 1.0 / x
    r2 = r * r
    value = 0.5 * log(x) - LOG_ROOT_TWO_PI - r * (1.0 / 12 - r2 * (1.0 / 360 - r2 * (
        1.0 / 1260 - r2 * (1.0 / 1680 - r2 * (1.0 / 1188 - r2 * (691.0 / 360360 - r2 / 156))))))
    first = 0.5 + r * (1.0 / 12 - r2 * (1.0 / 120 - r2 * (
        1.0 / 252 - r2 * (1.0 / 240 - r2 * (1.0 / 132 - r2 * (691.0 / 32760 - r2 / 12))))))
    second = -0.5 - r * (1.0 / 6 - r2 * (1.0 / 30 - r2 * (
        1.0 / 42 - r2 * (1.0 / 30 - r2 * (5.0 / 66 - r2 * (691.0 / 2730 - r2 * 7.0 / 6))))))
    if x == k:
        return Stirling(value, first, second)
    step = log(k * r)
    return Stirling(
        value + k * step + (x - k) * (1.0 - log(x)) + log(product),
        k * (r * first + step) + harmonic,
        k * k * r2 * second + k * (1.0 - k * r) - squares,
    )


cdef void extreme_density(Input z, Tape* t, Output g, Py_ssize_t n) noexcept nogil:
    """g = z - exp z: the density of u, and of v."""
    cdef double hazard
    cdef Py_ssize_t i
    for i in range(n):
        hazard = exp_floored(z[i])
        g[i] += z[i] - hazard
        t.g_z[i] = 1.0 - hazard
        t.g_zz[i] = -hazard


cdef void density_of_hazard(Carry* carry, Tape* t, Output g, Py_ssize_t n) noexcept nogil:
    """The same, from an exponential."""
    cdef double factor = as_hazard(carry, n), hazard
    cdef Input size = carry.size, beyond = carry.beyond, slopes = carry.slopes
    cdef Py_ssize_t i
    for i in range(n & ~(<Py_ssize_t>LANES - 1)):
        hazard = unless_clamped(beyond[i], factor * size[i])
        g[i] += log_clamped(slopes[i] * (factor * size[i])) + beyond[i] - hazard
        t.g_z[i] = 1.0 - hazard
        t.g_zz[i] = -hazard


cdef void logistic_density(Carry* carry, Tape* t, Output g, Py_ssize_t n) noexcept nogil:
    """g = log F + log S: the density of t."""
    cdef double sign = carry.sign, factor = as_odds(carry, sign, n), survival, failure
    cdef Input size = carry.size, beyond = carry.beyond, slopes = carry.slopes
    cdef Py_ssize_t i
    n &= ~(<Py_ssize_t>LANES - 1)
    for i in range(n):
        survival = 1.0 / (1.0 + factor * size[i])
        failure = factor * size[i] * survival
        t.scratch[0][i] = slopes[i] * (failure * survival)
        t.g_z[i] = sign * (survival - failure)
        t.g_zz[i] = -2.0 * unless_clamped(beyond[i], failure * survival)
    for i in range(n):
        g[i] += log_clamped(t.scratch[0][i]) - fabs(beyond[i])


cdef void normal_density(Input z, Tape* t, Output g, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        g[i] -= 0.5 * z[i] * z[i] + LOG_ROOT_TWO_PI
        t.g_z[i] = -z[i]
        t.g_zz[i] = -1.0


cdef void gamma_density(double log_shape, Input z, Tape* t, Output g, Py_ssize_t n) noexcept nogil:
    """g = s(k) - k (expm1 z - z), where z = log(x / k) for a standard gamma x of shape k."""
    cdef double k = vexp(log_shape), growth, drop
    cdef Stirling s = stirling(k)
    cdef Py_ssize_t i
    for i in range(n):
        t.g_z[i] = k * expm1_bounded(at_least(at_most(z[i], 700.0), -700.0))
    for i in range(n if exceeds(z, 1.0, 700.0, n) else 0):
        t.g_z[i] = select(z[i] > 700.0, vexp(z[i] + log_shape), t.g_z[i])
    for i in range(n):
        growth = t.g_z[i]
        drop = growth - k * z[i]
        g[i] += s.value - drop
        t.g_z[i] = -growth
        t.g_zz[i] = -growth - k
        t.g_c[0][i] = s.first - drop
        t.g_zc[0][i] = -growth
        t.g_cc[0][i] = s.first + s.second - drop


cdef void beta_density(const double* c, Input z, Tape* t, Output g, Py_ssize_t n) noexcept nogil:
    """g = a log F + b log S - log B(a, b), where z = logit F and c = (log a, log b)."""
    cdef double a = vexp(c[0]), b = vexp(c[1]), share_a = a / (a + b), share_b = b / (a + b)
    cdef Stirling s_a = stirling(a), s_b = stirling(b), s_n = stirling(a + b)
    cdef double spread_a = a * log1p(b / a), spread_b = b * log1p(a / b)
    cdef double value = s_a.value + s_b.value - s_n.value + spread_a + spread_b
    cdef double first_a = s_a.first - share_a * s_n.first + spread_a
    cdef double first_b = s_b.first - share_b * s_n.first + spread_b
    cdef double second_a = s_a.second - share_a * share_a * s_n.second - a * share_b
    cdef double second_b = s_b.second - share_b * share_b * s_n.second - a * share_b
    cdef double mixed = a * share_b - share_a * share_b * s_n.second
    cdef double lower, upper, failure, survival
    cdef Py_ssize_t i
    for i in range(n):
        lower = -a * softplus(-z[i])
        upper = -b * softplus(z[i])
        failure = logistic(z[i])
        survival = logistic(-z[i])
        g[i] += value + lower + upper
        t.g_z[i] = a * survival - b * failure
        t.g_zz[i] = -(a + b) * failure * survival
        t.g_c[0][i] = first_a + lower
        t.g_c[1][i] = first_b + upper
        t.g_zc[0][i] = a * survival
        t.g_zc[1][i] = -b * failure
        t.g_cc[0][i] = first_a + lower + second_a
        t.g_cc[1][i] = mixed
        t.g_cc[2][i] = first_b + upper + second_b
