# Stages of the baselines that shifts, stretches and conversions cannot make.


cdef inline void sushila_hazard(
    double log_theta, double factor, Output size, Output slopes, Tape* t, Py_ssize_t n, bint derive
) noexcept nogil:
    """H = T - log1p(T / (1 + theta)), from T = exp z.

    With w = T / (1 + theta), H = w (theta + m) and du/dz = (theta + s) / (theta + m), where
    m = 1 - log1p(w) / w and s = w / (1 + w), so m <= s <= 2 m. In log w, m' = s - m and s' = s (1 - s).
    """
    cdef double theta = vexp(log_theta), shrink = 1.0 / (1.0 + theta), pull = theta * shrink, bend = pull * shrink
    cdef double w, inverse, m, s, over_n, over_d, a, b, a2, b2, p, q, g_w, g_ww, g_wc
    cdef Py_ssize_t i
    for i in range(n):
        w = at_most(at_least(factor * shrink * size[i], 1e-130), 1e130)
        inverse = 1.0 / (w + w * w)
        t.scratch[1][i] = log1p_gap(w) * ((1.0 + w) * inverse)
        t.scratch[2][i] = w * w * inverse
    for i in range(n):
        m, s = t.scratch[1][i], t.scratch[2][i]
        # One division serves both reciprocals; `shrink` keeps the product finite.
        t.scratch[0][i] = 1.0 / ((shrink * (theta + s)) * (theta + m))
        size[i] *= factor * (shrink * (theta + m))
        slopes[i] *= 1.0 + (s - m) * (t.scratch[0][i] * (shrink * (theta + s)))
    if derive:
        for i in range(n):
            m = t.scratch[1][i]
            s = t.scratch[2][i]
            inverse = t.scratch[0][i]
            over_n = inverse * (shrink * (theta + m))
            over_d = inverse * (shrink * (theta + s))
            # a, p are derivatives of log(theta + s) in log w and log theta; b, q those of log(theta + m).
            a = s * (1.0 - s) * over_n
            b = (s - m) * over_d
            p = theta * over_n
            q = theta * over_d
            a2 = a * (1.0 - 2.0 * s - a)
            b2 = s * (1.0 - s) * over_d - b * (1.0 + b)
            g_w = a - b
            g_ww = a2 - b2
            g_wc = b * q - a * p
            t.f_z[i] = 1.0 + b
            t.g_z[i] = g_w
            t.g_zz[i] = g_ww
            t.f_c[0][i] = q - pull * (1.0 + b)
            t.f_cc[0][i] = q * (1.0 - q) + pull * (2.0 * b * q + pull * b2) - bend * (1.0 + b)
            t.g_c[0][i] = p - q - pull * g_w
            t.g_zc[0][i] = g_wc - pull * g_ww
            t.g_cc[0][i] = p * (1.0 - p) - q * (1.0 - q) - pull * (2.0 * g_wc - pull * g_ww) - bend * g_w


cdef void sushila(double log_theta, Carry* carry, Tape* t, Py_ssize_t n, bint derive) noexcept nogil:
    cdef double factor = as_odds(carry, 1.0, n)
    sushila_hazard(log_theta, factor, carry.size, carry.slopes, t, n & ~(<Py_ssize_t>LANES - 1), derive)
    carry.drift += at_least(-log_theta, 0.0)


cdef void gwg(const double* c, Input z, Tape* t, Output g, Py_ssize_t n, bint derive) noexcept nogil:
    """y = log(expm1(exp(z + c0))) + c1 z, where z = d log x, c0 = log c and c1 = b / d >= 0."""
    cdef double ratio = c[1], inverse, share, g_z, g_zz
    cdef Py_ssize_t i
    affine(1.0, c[0], z, t.g_cc[0], n)
    convert_alone(Op.U_TO_T, t.g_cc[0], t, n)
    for i in range(n):
        t.y[i] += ratio * z[i]
        g[i] += log_bounded(t.f_z[i] + ratio)
    if derive:
        for i in range(n):
            inverse = 1.0 / (t.f_z[i] + ratio)
            share = t.f_z[i] * inverse
            g_z = share * t.g_z[i]
            g_zz = share * (t.g_zz[i] + t.g_z[i] * t.g_z[i]) - g_z * g_z
            t.f_c[0][i] = t.f_z[i]
            t.f_c[1][i] = z[i]
            t.f_cc[0][i] = t.f_z[i] * t.g_z[i]
            t.f_cc[1][i] = 0.0
            t.f_cc[2][i] = 0.0
            t.f_z[i] += ratio
            t.g_z[i] = g_z
            t.g_zz[i] = g_zz
            t.g_c[0][i] = g_z
            t.g_c[1][i] = inverse
            t.g_zc[0][i] = g_zz
            t.g_zc[1][i] = -g_z * inverse
            t.g_cc[0][i] = g_zz
            t.g_cc[1][i] = -g_z * inverse
            t.g_cc[2][i] = -inverse * inverse


cdef void linear_hazard(Input z, Tape* t, Output g, Py_ssize_t n) noexcept nogil:
    """y = log(w + w^2), from z = log w."""
    cdef double s, g_z
    cdef Py_ssize_t i
    for i in range(n):
        t.y[i] = z[i] + softplus(z[i])
        t.scratch[0][i] = logistic(z[i])
    for i in range(n):
        s = t.scratch[0][i]
        g_z = s * (1.0 - s) / (1.0 + s)
        g[i] += log_bounded(1.0 + s)
        t.f_z[i] = 1.0 + s
        t.g_z[i] = g_z
        t.g_zz[i] = g_z * (1.0 - 2.0 * s - g_z)
