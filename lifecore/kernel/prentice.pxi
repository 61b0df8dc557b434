# Prentice's log-gamma law of z = (log x - mu) / sigma, with any real Q.
#
# Its log density is s(Q) - b(z), with b = (exp(Q z) - 1 - Q z) / Q^2, which is z^2 / 2 at Q = 0. Elsewhere Q z is the
# z of a gamma of shape 1 / Q^2, but near 0 that divides rounding errors by powers of Q, so a quadrature takes over.

cdef extern from *:
    """
    #define SMALL_Q 0.2
    """
    const double SMALL_Q

cdef enum:
    PANELS = 2  # Of 16 nodes each, which is exact for an integrand between a half normal and an exponential.
    GAP_TERMS = 16

cdef double GAP_SERIES[3][GAP_TERMS]  # (exp y - 1 - y) / y^2 and its two derivatives, in powers of y.


cdef void expand_gap() noexcept nogil:
    cdef double factorial = 1.0
    cdef int k
    for k in range(GAP_TERMS):
        factorial *= k + 2
        GAP_SERIES[0][k] = 1.0 / factorial
        GAP_SERIES[1][k] = (k + 1) / (factorial * (k + 3))
        GAP_SERIES[2][k] = (k + 1) * (k + 2) / (factorial * (k + 3) * (k + 4))


expand_gap()

# b, and its slope a = expm1(Q z) / Q, as jets in z and Q.
cdef struct Drop:
    Jet a, b


cdef inline Drop prentice_drop(double q, double z) noexcept nogil:
    """By series where |Q z| < 0.7 and the closed forms would cancel."""
    cdef double y = q * z, growth = vexp(y), over = 1.0 / select(q == 0.0, 1.0, q), square = z * z
    cdef bint near = fabs(y) < 0.7
    cdef double a = (growth - 1.0) * over, a_q = (z * growth - a) * over, a_qq = (square * growth - 2.0 * a_q) * over
    cdef double b = select(near, square * polynomial(GAP_SERIES[0], GAP_TERMS, y), (a - z) * over)
    cdef double b_q = select(near, square * z * polynomial(GAP_SERIES[1], GAP_TERMS, y), (a_q - b) * over)
    cdef double b_qq = square * square * polynomial(GAP_SERIES[2], GAP_TERMS, y)
    b_qq = select(near, b_qq, (a_qq - 2.0 * b_q) * over)
    a, a_q, a_qq = select(near, z + q * b, a), select(near, b + q * b_q, a_q), select(near, 2.0 * b_q + q * b_qq, a_qq)
    return Drop(Jet(a, growth, a_q, q * growth, z * growth, a_qq), Jet(b, a, b_q, growth, a_q, b_qq))


cdef Stirling prentice_height(double q) noexcept nogil:
    """s(Q) and its two derivatives: by Stirling's series in r = Q^2 where that is short."""
    cdef double[6] series = [-1.0 / 12, 1.0 / 360, -1.0 / 1260, 1.0 / 1680, -1.0 / 1188, 691.0 / 360360]
    cdef double r = q * q, power = 1.0
    cdef Stirling s = Stirling(-LOG_ROOT_TWO_PI, 0.0, 0.0)
    cdef int k, m
    if fabs(q) >= SMALL_Q:
        s = stirling(1.0 / r)
        return Stirling(s.value + log(fabs(q)), (1.0 - 2.0 * s.first) / q, (6.0 * s.first + 4.0 * s.second - 1.0) / r)
    for k in range(6):
        m = 4 * k + 2
        s.value += series[k] * power * r
        s.first += series[k] * power * m * q
        s.second += series[k] * power * m * (m - 1)
        power *= r * r
    return s


cdef void prentice_density(double q, Input z, Tape* t, Output g, Py_ssize_t n) noexcept nogil:
    cdef Stirling s = prentice_height(q)
    cdef Jet b
    cdef Py_ssize_t i
    for i in range(n):
        b = prentice_drop(q, z[i]).b
        g[i] += s.value - b.value
        t.g_z[i], t.g_zz[i] = -b.z, -b.zz
        t.g_c[0][i], t.g_zc[0][i], t.g_cc[0][i] = s.first - b.c, -b.zc, s.second - b.cc


cdef void integrate_prentice(
    double q, const Tape* t, Input z, Input direction, Integrals* out, Py_ssize_t n
) noexcept nogil:
    """Outwards from z, where the log density falls by b(z + h) - b(z) = a(z) a(h) + b(h), until that is 39."""
    cdef double reach[BLOCK]
    cdef double a, weight, share
    cdef Drop step
    cdef Py_ssize_t i
    cdef int k
    for i in range(n):
        a = -t.g_z[i]
        reach[i] = 78.0 / (a + direction[i] * sqrt(at_most(a * a, 1e300) + 78.0))
        reach[i] = select(fabs(a) > 1e100, 39.0 / a, reach[i])
        out.value[i] = out.z[i] = out.zz[i] = out.c[0][i] = out.zc[0][i] = out.cc[0][i] = 0.0
    for k in range(3):  # Newton's method, from the normal's reach.
        for i in range(n):
            step = prentice_drop(q, reach[i])
            reach[i] -= (step.b.value - t.g_z[i] * step.a.value - 39.0) / (step.b.z - t.g_z[i] * step.a.z)
    for k in range(PANELS * NODES):
        share = (k // NODES + NODE[k % NODES]) / <double>PANELS
        for i in range(n):
            step = prentice_drop(q, share * reach[i])
            weight = NODE_WEIGHT[k % NODES] * vexp(t.g_z[i] * step.a.value - step.b.value)
            add_node(out, i, weight, t.g_zz[i] * step.a.value, q, t, z[i], step)
    for i in range(n):
        weight = 1.0 / out.value[i]
        out.z[i], out.c[0][i] = weight * out.z[i], weight * out.c[0][i]
        out.zz[i] = weight * out.zz[i] - out.z[i] * out.z[i]
        out.zc[0][i] = weight * out.zc[0][i] - out.z[i] * out.c[0][i]
        out.cc[0][i] = weight * out.cc[0][i] - out.c[0][i] * out.c[0][i]
        out.value[i] = vlog(out.value[i] * fabs(reach[i]) / <double>PANELS)


cdef inline void add_node(
    Integrals* out, Py_ssize_t i, double weight, double e_z, double q, const Tape* t, double z, Drop step
) noexcept nogil:
    """The moments of the derivatives of the exponent e = -a(z) a(h) - b(h). The tape has those of -a(z)."""
    cdef double e_q = t.g_zc[0][i] * step.a.value + t.g_z[i] * step.a.c - step.b.c
    cdef double e_qq = t.f_cc[0][i] * step.a.value + 2.0 * t.g_zc[0][i] * step.a.c + t.g_z[i] * step.a.cc - step.b.cc
    out.value[i] += weight
    out.z[i] += weight * e_z
    out.c[0][i] += weight * e_q
    out.zz[i] += weight * e_z * (q + e_z)
    out.zc[0][i] += weight * (e_z * (z + e_q) + t.g_zz[i] * step.a.c)
    out.cc[0][i] += weight * (e_qq + e_q * e_q)


cdef void prentice_from_gamma(double q, Input z, Tape* t, Output g, Py_ssize_t n, bint derive) noexcept nogil:
    """The gamma's stage at Q z and c = -2 log |Q|, turned over if Q < 0."""
    cdef double scaled_z[BLOCK]
    cdef double log_size = log(fabs(q)), c = -2.0 * log_size, c_q = -2.0 / q, c_qq = 2.0 / (q * q)
    cdef double sign = copysign(1.0, q), w, f_z, g_z, g_c
    cdef Py_ssize_t i
    memcpy(scaled_z, z, n * sizeof(double))
    for i in range(n):
        scaled_z[i] *= q
    incomplete(1, &c, scaled_z, t, g, n, derive)
    for i in range(n):
        t.y[i] *= sign
        g[i] += log_size
    for i in range(n if derive else 0):
        w, f_z, g_z, g_c = z[i], t.f_z[i], t.g_z[i], t.g_c[0][i]
        t.f_cc[0][i] = sign * (w * f_z * (w * g_z + 2.0 * c_q * g_c) + c_q * c_q * t.f_cc[0][i] + c_qq * t.f_c[0][i])
        t.f_c[0][i] = sign * (w * f_z + c_q * t.f_c[0][i])
        t.g_cc[0][i] = w * (w * t.g_zz[i] + 2.0 * c_q * t.g_zc[0][i]) + c_q * c_q * t.g_cc[0][i] + c_qq * (g_c - 0.5)
        t.g_zc[0][i] = g_z + q * (w * t.g_zz[i] + c_q * t.g_zc[0][i])
        t.g_c[0][i] = w * g_z + c_q * (g_c - 0.5)
        t.f_z[i], t.g_z[i], t.g_zz[i] = fabs(q) * f_z, q * g_z, q * q * t.g_zz[i]


cdef void prentice(double q, Input z, Tape* t, Output g, Py_ssize_t n, bint derive) noexcept nogil:
    """y = logit F"""
    cdef double density[BLOCK]
    cdef double direction[BLOCK]
    cdef Integrals tail
    cdef Py_ssize_t i
    if fabs(q) >= SMALL_Q:
        prentice_from_gamma(q, z, t, g, n, derive)
        return
    for i in range(n):
        density[i], direction[i] = 0.0, copysign(1.0, z[i])
        t.f_cc[0][i] = -prentice_drop(q, z[i]).a.cc  # For add_node, until the tape's own is known.
    prentice_density(q, z, t, density, n)
    integrate_prentice(q, t, z, direction, &tail, n)
    for i in range(n):  # Where a(z) has overflowed, so has the cumulative hazard.
        tail.value[i] = select(fabs(t.g_z[i]) < INFINITY, tail.value[i], -INFINITY)
    tail_to_logit(1, density, &tail, direction, t, g, n, derive)
