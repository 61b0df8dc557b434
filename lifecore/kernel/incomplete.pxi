# The incomplete gamma and beta functions as logits, with derivatives in their shapes.
#
# Each row integrates one tail, in the `direction` 1 or -1, and the other tail is 1 less that.

cdef extern from *:
    """
    #define LEAST_EXPANDED_SHAPE 0.05
    #define GREATEST_EXPANDED_SHAPE 1000.0
    """
    # Below the first, the tail that an expansion gives can be so near 1 that the other loses three digits.
    # Above the second, the derivatives in the shape lose as many.
    const double LEAST_EXPANDED_SHAPE
    const double GREATEST_EXPANDED_SHAPE


cdef void scatter(
    const Integrals* found, const int* rows, Py_ssize_t count, int shapes, bint mirrored, Integrals* out, bint derive
) noexcept nogil:
    """Put results back in their rows. The mirror image of a beta has -z, and its shapes exchanged."""
    cdef double sign = -1.0 if mirrored else 1.0
    cdef Py_ssize_t i
    cdef int j
    for i in range(count):
        out.value[rows[i]] = found.value[i]
    for i in range(count if derive else 0):
        out.z[rows[i]], out.zz[rows[i]] = sign * found.z[i], found.zz[i]
        for j in range(shapes):
            out.c[j][rows[i]], out.zc[j][rows[i]] = found.c[j ^ mirrored][i], sign * found.zc[j ^ mirrored][i]
        for j in range(2 * shapes - 1):
            out.cc[j][rows[i]] = found.cc[2 - j if mirrored else j][i]


cdef void expand_tails(
    double a, double b, Input z, Integrals* out, Output direction, Py_ssize_t n, bint derive
) noexcept nogil:
    """Gather the rows on each side of a point in the body, and expand. Rows that are left have direction 0."""
    cdef double x[BLOCK]
    cdef double gathered[PITCH]
    cdef int rows[2][PITCH]
    cdef Py_ssize_t[2] counts = [0, 0]
    # The gamma's series is the cheaper, and runs until the upper tail is down to a few per cent.
    cdef double split = log((a + 1.0) / (b + 1.0) if b > 0.0 else (a + 1.0 + 1.5 * sqrt(a)) / a), worst
    cdef Integrals found
    cdef Py_ssize_t count, padded, i
    cdef int upper
    for i in range(n if b > 0.0 else 0):
        x[i] = logistic(select(z[i] > split, -z[i], z[i]))
    for i in range(0 if b > 0.0 else n):
        x[i] = a * vexp(z[i])
    for i in range(n):
        direction[i] = select(z[i] > split, 1.0, -1.0)
    for i in range(n):
        rows[0][i - counts[1]] = rows[1][counts[1]] = <int>i
        counts[1] += z[i] > split
    counts[0] = n - counts[1]
    for upper in range(2):
        count = counts[upper]
        if count == 0:
            continue
        padded, worst = (count + LANES - 1) & ~(<Py_ssize_t>LANES - 1), INFINITY if upper and b == 0.0 else 0.0
        for i in range(count):
            gathered[i] = x[rows[upper][i]]
            worst = at_most(worst, gathered[i]) if upper and b == 0.0 else at_least(worst, gathered[i])
        fill(gathered + count, gathered[0], LANES)
        if upper and b == 0.0:
            upper_fraction(a, gathered, worst, &found, padded, derive)
        elif not lower_series(b if upper else a, a if upper else b, gathered, worst, &found, padded, derive):
            for i in range(count):
                direction[rows[upper][i]] = 0.0
            continue
        scatter(&found, rows[upper], count, 1 + (b > 0.0), upper and b > 0.0, out, derive)


cdef void integrate_tails(
    double a, double b, Input z, Input density, Input slope, Integrals* out, Output direction, Py_ssize_t n, bint derive
) noexcept nogil:
    """The rows that have no direction yet, by quadrature of their smaller tail."""
    cdef LogIntegral integral
    cdef double last = NAN, way = 0.0
    cdef Py_ssize_t i
    cdef int j, k
    memset(&integral, 0, sizeof(integral))
    for i in range(n):
        if direction[i] != 0.0:
            continue
        if z[i] != last:  # Ties and padding reuse the last integral.
            last, way = z[i], select(slope[i] < 0.0, 1.0, -1.0)
            integral = integrate_tail(a, b, z[i], way, derive)
            if density[i] + integral.value > -0.3:  # With a small shape the mode is far from the median.
                way = -way
                integral = integrate_tail(a, b, z[i], way, derive)
        direction[i], out.value[i], out.z[i], out.zz[i] = way, integral.value, integral.first[0], integral.second[0][0]
        for k in range(2):
            out.c[k][i], out.zc[k][i] = integral.first[k + 1], integral.second[0][k + 1]
            for j in range(k + 1):
                out.cc[j + k][i] = integral.second[j + 1][k + 1]


cdef void tail_to_logit(
    int shapes, Input density, const Integrals* tail, Input direction, Tape* t, Output g, Py_ssize_t n, bint derive
) noexcept nogil:
    """Turn the tape of a log density into that of the logit of its distribution function.

    With l the log of the integrated tail and o = log(1 - exp l): y = +-(o - l) and g = -log J - o.
    """
    cdef double odds[BLOCK]
    cdef double slopes[3][BLOCK]  # Of l, in z and the shapes.
    cdef double rest, bend, second
    cdef Py_ssize_t i
    cdef int j, k
    for i in range(n):
        t.scratch[0][i] = density[i] + tail.value[i]
        t.scratch[1][i] = -expm1_bounded(at_least(t.scratch[0][i], -NEGLIGIBLE_LOG))
        odds[i] = exp_bounded(at_least(t.scratch[0][i], -NEGLIGIBLE_LOG))
    for i in range(n):
        rest = log_bounded(t.scratch[1][i])
        t.y[i] = direction[i] * (rest - t.scratch[0][i])
        t.scratch[2][i] = -tail.value[i] - rest
        g[i] += t.scratch[2][i]
    if not derive:
        return
    for i in range(n):
        odds[i] = select(t.scratch[0][i] > -NEGLIGIBLE_LOG, odds[i] / t.scratch[1][i], 0.0)
        slopes[0][i] = t.g_z[i] + tail.z[i]
        t.f_z[i] = vexp(t.scratch[2][i])
        t.g_z[i] = odds[i] * slopes[0][i] - tail.z[i]
        bend = odds[i] * (1.0 + odds[i]) * slopes[0][i]
        t.g_zz[i] = odds[i] * (t.g_zz[i] + tail.zz[i]) + bend * slopes[0][i] - tail.zz[i]
    for k in range(shapes):
        for i in range(n):
            slopes[k + 1][i] = t.g_c[k][i] + tail.c[k][i]
            t.f_c[k][i] = -direction[i] * (1.0 + odds[i]) * slopes[k + 1][i]
            t.g_c[k][i] = odds[i] * slopes[k + 1][i] - tail.c[k][i]
            bend = odds[i] * (1.0 + odds[i]) * slopes[k + 1][i]
            t.g_zc[k][i] = odds[i] * (t.g_zc[k][i] + tail.zc[k][i]) + bend * slopes[0][i] - tail.zc[k][i]
        for j in range(k + 1):
            for i in range(n):
                second = t.g_cc[j + k][i] + tail.cc[j + k][i]
                bend = odds[i] * (1.0 + odds[i]) * slopes[j + 1][i] * slopes[k + 1][i]
                t.f_cc[j + k][i] = -direction[i] * ((1.0 + odds[i]) * second + bend)
                t.g_cc[j + k][i] = odds[i] * second + bend - tail.cc[j + k][i]


cdef void incomplete(int shapes, const double* c, Input z, Tape* t, Output g, Py_ssize_t n, bint derive) noexcept nogil:
    """y = logit of the gamma (one shape) or beta (two) distribution function."""
    cdef double a = vexp(c[0]), b = vexp(c[1]) if shapes == 2 else 0.0
    cdef double density[BLOCK]
    cdef double direction[BLOCK]
    cdef Integrals tail
    n &= ~(<Py_ssize_t>LANES - 1)
    fill(density, 0.0, n)
    fill(direction, 0.0, n)
    if shapes == 2:
        beta_density(c, z, t, density, n)
    else:
        gamma_density(c[0], z, t, density, n)
    if min(a, b if shapes == 2 else a) >= LEAST_EXPANDED_SHAPE and max(a, b) <= GREATEST_EXPANDED_SHAPE:
        expand_tails(a, b, z, &tail, direction, n, derive)
    if dot(direction, direction, n) < n:
        integrate_tails(a, b, z, density, t.g_z, &tail, direction, n, derive)
    tail_to_logit(shapes, density, &tail, direction, t, g, n, derive)


cdef void guess_gamma(double log_shape, Input logit, Output z, Py_ssize_t n) noexcept nogil:
    """Near the z with these logits: the greater of Wilson and Hilferty's, and where the series' first term gives F."""
    cdef double k = vexp(log_shape), spread = 1.0 / (3.0 * sqrt(k)), offset = log_shape - stirling(k).value, t, root
    cdef Py_ssize_t i
    if k < LEAST_EXPANDED_SHAPE:
        return
    for i in range(n):
        t = at_least(at_most(logit[i], 1e300), -1e300)
        root = 3.0 * vlog(at_least(1.0 + spread * (guess_normal(t) - spread), 0.0))
        root = at_most(root, log_bounded(1.0 + (fabs(t) + 3.0) / k + sqrt(2.0 * fabs(t) / k)))  # Far out, x grows as t.
        z[i] = at_least(root, (offset - softplus(-t)) / k - 1.0)
